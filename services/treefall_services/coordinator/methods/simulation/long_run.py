"""How long a part with a schedule remembers its start, and so how long a run must be to forget it."""

import math
from collections import defaultdict

import numpy as np

from treefall.errors import ModelError
from treefall_services.dynamics.recovery import fatal_nodes
from treefall_services.parts.kinds import DYNAMIC, Kind
from treefall_services.parts.part import NONE, Part
from treefall_services.parts.schedule import DELIVERY, Calendar, Jump, Leaf, Move, Schedule
from treefall_services.support.graphs import closure

# A long run lasts this many times as long as the slowest leaf takes to forget its past.
_MEMORIES = 40


def long_run(part: Part) -> float:
    """Raises `ModelError` if no run reaches it."""
    assert part.schedule
    if any(node.uncovered_share for node in part.nodes):
        raise ModelError(
            part.origin.problem("an uncovered fault lasts, so no simulated run reaches the long run")
        )
    return _MEMORIES * _longest_memory(part, part.schedule.leaves)


def steady_hazard_by(part: Part) -> float | None:
    """A time by whose half the only output's hazard is steady, and is the same whatever has happened."""
    assert part.schedule
    fatal, schedule = fatal_nodes(part), part.schedule
    if any(node.uncovered_event not in (NONE, *fatal) for node in part.nodes):
        return None
    if not fatal.issuperset(part.of_kind(Kind.LATCH)):
        return None
    # A fatal fault at a constant rate only adds to the hazard.
    leaves = tuple(
        leaf
        for leaf in schedule.leaves
        if not (len(leaf.initial) == 2 and leaf.labels and _is_fatal_at_once(part, leaf, fatal))
    )
    keeps_order = part.of_kind(*DYNAMIC - {Kind.LATCH})
    for leaf in leaves:
        if leaf.faulty and leaf.labels and leaf.labels[0].node in fatal:
            continue
        may_wear_out = not keeps_order and any(move.wears for move in leaf.moves)
        ends = (int(np.argmax(leaf.initial)), *leaf.faulty * may_wear_out)
        if not any(_always_reaches(schedule, leaf, end) for end in ends):
            return None
    calendar = Calendar(schedule.actions)
    try:
        return _MEMORIES * max(_longest_memory(part, leaves), calendar.period / calendar.ticks / 4)
    except ModelError:
        return None


def _is_fatal_at_once(part: Part, leaf: Leaf, fatal: set[int]) -> bool:
    return any(node in fatal and places == (1,) and not part.nodes[node].law for node, places in leaf.labels)


def _always_reaches(schedule: Schedule, leaf: Leaf, goal: int) -> bool:
    """Whether it can get to this place from wherever it gets to, however late."""
    once = {n for n, action in enumerate(schedule.actions) if action.first and not action.every}
    after, before = defaultdict[int, list[int]](list), defaultdict[int, list[int]](list)
    steps: list[Jump | Move] = [*leaf.moves, *(jump for jump in leaf.jumps if jump.chance)]
    for step in steps:
        after[step.source].append(step.target)
        if not (isinstance(step, Jump) and step.action in once):
            before[step.target].append(step.source)
    return closure(np.flatnonzero(leaf.initial).tolist(), after.__getitem__) <= closure(
        [goal], before.__getitem__
    )


def _recovers(part: Part, leaf: Leaf) -> bool:
    """Whether it soon comes back to rest. A joint inspection acts only after a fault that it can see, and
    does not try again."""
    assert part.schedule
    for jump in leaf.jumps:
        watched = part.schedule.actions[jump.action].watched if jump.action < DELIVERY else ()
        if watched and (
            jump.chance < 1 or leaf.labels[0].node not in watched or part.of_kind(Kind.DEPENDENCY)
        ):
            return False
    return _always_reaches(part.schedule, leaf, int(np.argmax(leaf.initial)))


def _longest_memory(part: Part, leaves: tuple[Leaf, ...]) -> float:
    assert part.schedule
    # An inspection may miss a fault, and a renewal may not work.
    mended: dict[tuple[int, int, int], float] = defaultdict(float)
    for index, leaf in enumerate(leaves):
        for jump in leaf.jumps:
            if jump.source in leaf.faulty and jump.target != jump.source and jump.action != DELIVERY:
                mended[index, jump.action, jump.source] += jump.chance
    tries = 1 / min(filter(None, mended.values()), default=1.0)
    calendar = (max(action.first, tries * action.every) for action in part.schedule.actions)
    memories = (_memory(part, leaf) * (1.0 if leaf.labels else tries) for leaf in leaves)
    return max([0.0, *calendar, *memories]) or 1.0


def _memory(part: Part, leaf: Leaf) -> float:
    """About the longest that it takes to go once through its places, but for a wait that has no memory."""
    stays: dict[int, float] = {}
    for move in (move for move in leaf.moves if not move.wears):
        stays[move.source] = stays.get(move.source, 0.0) + move.rates[0]
    spread = math.exp(2 * max(leaf.spread, 0.0) ** 2)
    memory = spread * sum(1 / rate for rate in stays.values() if rate)
    if not any(move.wears for move in leaf.moves):
        return memory
    node, origin = part.nodes[leaf.labels[0].node], part.source(leaf.labels[0].node).origin
    renewals: list[Jump | Move] = [*leaf.jumps, *leaf.moves]
    if not (node.law or node.phases > 1) and _recovers(part, leaf):
        return memory
    if not node.dormancy or (node.law and not (leaf.age_limit or any(step.renews for step in renewals))):
        raise ModelError(
            origin.problem("it ages with no renewal, or rests cold, so no simulated run reaches its long run")
        )
    life = node.law.time_scale if node.law else node.phases / node.rate
    life = min(life, leaf.age_limit or math.inf)
    if node.law and leaf.age_limit and _has_other_cycles(part, leaf):
        # Its replacements stay in step with those until it fails.
        life /= max(float(node.law.chances(np.array([life]))[0][0]), 1e-12)
    return memory + life / min(node.dormancy, 1.0)


def _has_other_cycles(part: Part, leaf: Leaf) -> bool:
    assert part.schedule
    limited = (other.age_limit for other in part.schedule.leaves if other is not leaf)
    return any(limited) or any(action.every for action in part.schedule.actions)
