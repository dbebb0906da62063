"""Recognises a core that one recurring action leaves as good as new."""

import math
from dataclasses import replace
from typing import NamedTuple

from treefall_services.parts.kinds import Kind
from treefall_services.parts.part import NONE, Node, Part
from treefall_services.parts.schedule import Leaf, Schedule
from treefall_services.support.graphs import closure

# With more, the clock is so regular that its curves take very long to settle.
_MOST_STAGES = 30


class Cycle(NamedTuple):
    # The core between two overhauls.
    part: Part
    # Its output is that it has failed in any cycle, and not only in the present one.
    latched: bool
    # The lengths of the first cycle and of each later one; with `stages`, the mean of their Erlang law.
    first: float
    every: float
    stages: int

    @property
    def longest(self) -> float:
        """The chance of a longer cycle is negligible, even beside a high power of its length."""
        stages = self.stages
        return (
            self.every * (stages + 10 * math.sqrt(stages) + 60) / stages
            if stages
            else max(self.first, self.every)
        )


def cycle_of(part: Part) -> Cycle | None:
    schedule, nodes = part.schedule, part.nodes
    if not schedule or len(part.outputs) > 1 or schedule.clock != NONE or schedule.supplies:
        return None
    if any(
        node.machine or node.transient or node.uncovered_share or node.chance
        for node in nodes
        if not node.inputs
    ):
        return None
    latches = part.of_kind(Kind.LATCH)

    def alternatives(number: int) -> tuple[int, ...]:
        return nodes[number].inputs if nodes[number].is_or() or number in latches else ()

    fatal = closure(part.outputs, alternatives) if latches else set()
    unlatched = closure(part.outputs, lambda number: () if number in latches else alternatives(number))
    leaves = {leaf.labels[0].node: leaf for leaf in schedule.leaves if leaf.labels}
    lasting = {*latches, *(number for number, leaf in leaves.items() if leaf.final)}
    if latches and not (
        fatal.issuperset(latches) and all(nodes[n].is_or() or n in lasting for n in unlatched)
    ):
        return None
    if not (clock := _clock(schedule)) or (clock[2] and part.ages):
        return None
    if not all(_is_made_new(schedule, leaf, nodes[n], n in fatal) for n, leaf in leaves.items()):
        return None
    plain = {n: nodes[n]._replace(repair=0.0, crew=NONE) for n in leaves}
    plain |= {n: Node(Kind.THRESHOLD, nodes[n].inputs, threshold=1) for n in latches}
    return Cycle(replace(part.with_nodes(plain), schedule=None, crews=()), bool(latches), *clock)


def _clock(schedule: Schedule) -> tuple[float, float, int] | None:
    """If all actions take place together, again and again."""
    clocks = [leaf for leaf in schedule.leaves if not leaf.labels]
    if len(clocks) == len(schedule.actions) == 1 and (stages := len(clocks[0].moves)) <= _MOST_STAGES:
        mean = stages / clocks[0].moves[0].rates[0]
        return mean, mean, stages
    calendars = {(action.first, action.every) for action in schedule.actions}
    return (*min(calendars), 0) if len(calendars) == 1 and all(min(calendars)) and not clocks else None


def _is_made_new(schedule: Schedule, leaf: Leaf, node: Node, is_fatal: bool) -> bool:
    """A leaf with a constant rate is as good as new while it is in its first place."""
    if not leaf.is_markovian() or not all(move.wears for move in leaf.moves):
        return False
    if any(jump.target or jump.chance != 1 for jump in leaf.jumps):
        return False
    used = {move.target for move in leaf.moves}.union([0] if node.law else []).difference(
        leaf.faulty * is_fatal
    )
    for number in {jump.action for jump in leaf.jumps}:
        action, jumps = schedule.actions[number], leaf.jumps_at(number)
        renewed = {jump.source for jump in jumps if jump.renews or not node.law}
        shown = {place for worn in action.worn if worn.node == leaf.labels[0].node for place in worn.places}
        if used <= renewed and (not action.watched or used <= shown):
            return True
    return not used
