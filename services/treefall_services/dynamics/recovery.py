"""How a part starts, how its leaves come back to rest, and what that means for its long run."""

import math
from graphlib import CycleError, TopologicalSorter

import numpy as np

from treefall_services.parts.kinds import DYNAMIC, PRIORITY, Kind
from treefall_services.parts.machines import Machine
from treefall_services.parts.part import NONE, Node, Part
from treefall_services.support.graphs import closure

# What is left of the start after this many relaxation times is below 1e-17.
_RELAXATIONS = 40


def home_of(machine: Machine) -> int:
    """The place in which it rests."""
    return max(machine.initial, key=lambda start: start[1])[0]


def recovery_rate(node: Node) -> float:
    """The rate of a leaf's slowest step on the way back to rest, or 0 if it may never get there."""
    if not node.machine:
        return node.repair
    moves, home = node.machine.moves, home_of(node.machine)
    sources: list[list[int]] = [[] for _ in moves]
    for place, row in enumerate(moves):
        for target, _ in row:
            sources[target].append(place)
    if len(closure([home], sources.__getitem__)) < len(moves):
        return 0.0
    exits = (math.fsum(rate for _, rate in row) for place, row in enumerate(moves) if place != home)
    return min(exits, default=0.0)


def starts_certain(part: Part) -> bool:
    """Whether nothing at time 0 is left to chance."""
    set_off = any(
        node.machine or node.kind == Kind.NOT or (node.kind == Kind.EVENT and node.chance)
        for node in part.nodes
    )
    for node in part.nodes:
        drawn = 0 < node.chance < 1 or (node.chance and node.uncovered_share)
        if (drawn and (node.kind == Kind.EVENT or set_off)) or (
            node.machine and len(node.machine.initial) > 1
        ):
            return False
        if node.law and node.law.chances(np.zeros(1))[0][0] > 0:
            return False
    return True


def never_stops(part: Part) -> bool:
    """Whether some leaf can go on moving for ever, and settles by its rates alone."""
    loops = (node.repair or (node.machine and _has_loop(node.machine)) for node in part.nodes)
    return not part.schedule and any(loops)


def _has_loop(machine: Machine) -> bool:
    try:
        TopologicalSorter({place: dict(row) for place, row in enumerate(machine.moves)}).prepare()
    except CycleError:
        return True
    return False


def all_recover(part: Part) -> bool:
    """Whether whatever moves by itself comes back to rest."""
    return all(recovery_rate(node) for node in part.nodes if node.rate or node.machine)


def fatal_nodes(part: Part) -> set[int]:
    """Those whose failure is one of the first output."""
    nodes = part.nodes
    return closure(
        part.outputs[:1], lambda n: nodes[n].inputs * (nodes[n].is_or() or nodes[n].kind == Kind.LATCH)
    )


def regenerates(part: Part) -> bool:
    """Whether it is as new whenever all its leaves are at rest, until its only output first fails."""
    if part.schedule:
        return False
    nodes, fatal = part.nodes, fatal_nodes(part)
    for number, node in enumerate(nodes):
        remembers = node.kind in DYNAMIC and node.kind != Kind.SPARE and number not in fatal
        if remembers or node.kind in (*PRIORITY, Kind.NOT) or node.chance or node.phases > 1:
            return False
        if node.uncovered_event not in (NONE, *fatal) or (node.machine and len(node.machine.initial) > 1):
            return False
    return all_recover(part) and any(node.rate or node.machine for node in nodes)


def settled_by(part: Part) -> float:
    """A time by which a part with no latch has all but reached its limit, judged by its slowest leaves."""
    loads = [0.0] * len(part.crews)
    for node in part.nodes:
        if node.crew != NONE:
            loads[node.crew] += node.rate / node.repair / part.crews[node.crew]
    slowest, in_turn = 0.0, 0.0
    for node in part.nodes:
        life = 0.0
        if node.rate:
            speed = node.rate * min(node.dormancy or 1.0, 1.0)
            life = (node.law.residual_life(0.0) if node.law else node.phases) / speed
        if node.machine:
            time = _relaxation_time(node.machine)
        elif not node.repair:
            time = life
        else:
            queues = node.crew != NONE and loads[node.crew] > 0.25
            time = 1 / node.repair + (life * node.phases if queues or node.phases > 1 else 0.0)
        if node.uncovered_share:
            time += life / node.uncovered_share
        slowest = max(slowest, time)
        in_turn += time if node.crew != NONE or not node.repair else 0.0
    return _RELAXATIONS * slowest + 2 * in_turn


def _relaxation_time(machine: Machine) -> float:
    generator = np.array([machine.spread(row) for row in machine.moves])
    generator -= np.diag(generator.sum(axis=1))
    decays = -np.linalg.eigvals(generator).real
    return float(np.sum(1 / decays[decays > 1e-13 * decays.max()]))
