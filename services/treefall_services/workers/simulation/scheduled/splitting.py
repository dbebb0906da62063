"""Splitting by RESTART (Villén-Altamirano and Villén-Altamirano, 1991), with copies made before a rare step.

A run's *level* is the importance of its state, and its weight falls as that rises. Copies take the branches
that raise the level, as often as makes up for that. Each has a *floor* between the two levels, and ends when
the importance falls to it. So the expected weight on every path is kept, whatever the importance. Unlike a
likelihood ratio, a weight does not drift over a long mission, and all runs that fail weigh about the same.
"""

import math

from treefall_services.dynamics.gates import Record
from treefall_services.parts.part import NONE
from treefall_services.support.kernels import inlined, subkernel
from treefall_services.workers.simulation.hazards import age_at, hazard_at
from treefall_services.workers.simulation.scheduled.graph import CLOCKS, LIFE, GraphArrays
from treefall_services.workers.simulation.scheduled.lanes import Lanes
from treefall_services.workers.simulation.streams import exponential, uniform

# Of one run in one instant.
_MOST_COPIES = 256


@inlined
def _level_on(graph: GraphArrays, slot: Record, branch: int) -> float:
    return float(max(graph.branch_levels[branch, slot.span], slot.level))


@inlined
def _set_level(slot: Record, level: float) -> None:
    slot.weight *= slot.level / level
    slot.level = level


@inlined
def rise(graph: GraphArrays, slot: Record, branch: int) -> None:
    if graph.splits[slot.state]:
        _set_level(slot, _level_on(graph, slot, branch))


@inlined
def survives(graph: GraphArrays, lanes: Lanes, slot: Record) -> bool:
    """At the start of a stay. It also finds the span that the next time to be scored lies within."""
    slot.span = 0
    while slot.span + 1 < len(lanes.spans) and _span_end(lanes, slot) <= slot.now:
        slot.span += 1
    if slot.branch != NONE:
        _set_level(slot, min(graph.branch_levels[slot.branch, slot.span], slot.level))
    return bool(slot.level > slot.floor)


@inlined
def _span_end(lanes: Lanes, slot: Record) -> float:
    if slot.span + 1 < len(lanes.spans):
        return float(lanes.times[slot.column] - lanes.spans[slot.span + 1])
    return float(lanes.times[slot.column]) if slot.span else math.inf


@inlined
def _copies(graph: GraphArrays, lanes: Lanes, slot: Record, trigger: int, cursor: float) -> tuple[float, int]:
    """How many are due for each firing of a trigger, and the branch of the one at `cursor` among them."""
    first, end = graph.spans[slot.state, trigger], graph.spans[slot.state, trigger + 1]
    rate, copies, chosen = 0.0, 0.0, NONE
    for way in range(first, end):
        rate += graph.rates[way]
    for way in range(first, end):
        for branch in range(graph.reach[way, 0], graph.reach[way, 1]):
            more = _level_on(graph, slot, branch) / slot.level - 1
            if more > 0:
                chosen = branch if copies <= cursor else chosen
                copies += more * graph.chances[branch] * graph.rates[way] / rate
    return copies, chosen


@subkernel
def next_split(graph: GraphArrays, lanes: Lanes, number: int) -> tuple[int, float]:
    """The hazard that next fires for a copy alone, or NONE for the end of the span. With its time."""
    slot = lanes.slots[number]
    trigger, soonest = NONE, _span_end(lanes, slot)
    for leaf in range(-1, len(lanes.laws) if graph.splits[slot.state] else -1):
        own = max(CLOCKS * leaf + LIFE, 0)
        speed = graph.speeds[slot.state, own]
        copies = _copies(graph, lanes, slot, own, 0.0)[0] if speed > 0 else 0.0
        if copies > 0:
            left = exponential(slot) / copies
            if own:
                law, age = lanes.laws[leaf], lanes.clocks[number, leaf].age
                spent = hazard_at(lanes.knots, law, age) if age else 0.0
                left = max(age_at(lanes.knots, law, spent + left) - age, 0.0)
            if slot.now + left / speed < soonest:
                trigger, soonest = own, slot.now + left / speed
    return trigger, soonest


@subkernel
def split(graph: GraphArrays, lanes: Lanes, number: int) -> int:
    """Put the next copy in the slot above, and return the branch that it is to take; or NONE."""
    slot, sheet = lanes.slots[number], lanes.sheet[0]
    trigger, stride = slot.trigger, 1.0
    copies = _copies(graph, lanes, slot, trigger, 0.0)[0]
    if slot.way == NONE:
        cursor, slot.trigger = copies * slot.cursor, NONE
    else:
        # At a set time, copies are spread evenly over the branches.
        stride = max(copies / _MOST_COPIES, 1.0)
        cursor = slot.cursor * stride
        slot.cursor += 1
    if cursor < copies and (number + 1) % sheet.depth == 0:
        slot.steps, copies = sheet.most_steps, 0.0
    if cursor >= copies:
        slot.trigger = NONE
        return NONE
    branch = _copies(graph, lanes, slot, trigger, cursor)[1]
    lanes.slots[number + 1] = slot
    copy = lanes.slots[number + 1]
    copy.trigger, copy.weight = NONE, stride * slot.weight
    copy.floor = slot.level + uniform(copy) * (_level_on(graph, slot, branch) - slot.level)
    for leaf in range(len(lanes.laws)):
        lanes.clocks[number + 1, leaf] = lanes.clocks[number, leaf]
        lanes.clocks[number + 1, leaf].life = math.nan
    for action in range(len(lanes.calendar)):
        lanes.due[number + 1, action] = lanes.due[number, action]
    return branch
