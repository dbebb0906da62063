"""Splitting and Russian roulette in a weight window (Booth and Hendricks, 1984).

A run should weigh about one over the importance of its state. Copies take the branches that lead towards
failure, as often as brings their weight down to that, and runs that fall back are thinned. Both keep the
expected weight on every path, so any importance is unbiased. Unlike a likelihood ratio, a weight does not
drift over a long mission, and all runs that fail weigh about the same.
"""

import math

from treefall_services.dynamics.gates import Record
from treefall_services.parts.part import NONE
from treefall_services.support.kernels import inlined, subkernel
from treefall_services.workers.simulation.hazards import age_at, hazard_at
from treefall_services.workers.simulation.scheduled.graph import CLOCKS, LIFE, GraphArrays
from treefall_services.workers.simulation.scheduled.lanes import Lanes
from treefall_services.workers.simulation.streams import exponential, uniform

# A weight may be this factor away from its aim.
_WINDOW = 2.0
# Of one run in one instant.
_MOST_COPIES = 256


@inlined
def weight_on(lanes: Lanes, slot: Record, branch: int) -> float:
    """That of a run, and of each of its copies, once it has taken this branch."""
    if branch < len(lanes.importance) and slot.weight * lanes.importance[branch, slot.span] > _WINDOW:
        return float(1 / lanes.importance[branch, slot.span])
    return float(slot.weight)


@inlined
def survives(lanes: Lanes, slot: Record) -> bool:
    """At the start of a stay. It also finds the span that the next time to be scored lies within."""
    slot.span = 0
    while slot.span + 1 < len(lanes.spans) and _span_end(lanes, slot) <= slot.now:
        slot.span += 1
    if not 0 <= slot.branch < len(lanes.importance):
        return True
    chance = slot.weight * lanes.importance[slot.branch, slot.span]
    if chance * _WINDOW >= 1:
        return True
    slot.weight /= chance
    return bool(uniform(slot) < chance)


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
            more = slot.weight / weight_on(lanes, slot, branch) - 1
            if more > 0:
                chosen = branch if copies <= cursor else chosen
                copies += more * graph.chances[branch] * graph.rates[way] / rate
    return copies, chosen


@subkernel
def next_split(graph: GraphArrays, lanes: Lanes, number: int) -> tuple[int, float]:
    """The hazard that next fires for a copy alone, or NONE for the end of the span. With its time."""
    slot = lanes.slots[number]
    trigger, soonest = NONE, _span_end(lanes, slot)
    for leaf in range(-1, len(lanes.laws)):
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
    copy.trigger, copy.weight = NONE, stride * weight_on(lanes, slot, branch)
    for leaf in range(len(lanes.laws)):
        lanes.clocks[number + 1, leaf] = lanes.clocks[number, leaf]
        lanes.clocks[number + 1, leaf].life = math.nan
    for action in range(len(lanes.calendar)):
        lanes.due[number + 1, action] = lanes.due[number, action]
    return branch
