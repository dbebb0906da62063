"""What a run adds to the sums of its batch."""

import math

from treefall_services.dynamics.gates import Record
from treefall_services.parts.samples import FAILED_ROW, LIFETIME_ROW, UNFINISHED_ROW, WORKING_ROW
from treefall_services.support.kernels import inlined
from treefall_services.workers.simulation.plans import COUNTS, EVENTS, LIFETIME
from treefall_services.workers.simulation.scheduled.graph import GraphArrays
from treefall_services.workers.simulation.scheduled.lanes import Lanes


@inlined
def _window(goal: int, time: float, end: float) -> tuple[float, float]:
    """The weight of what happens at a time, and the integral of that weight until then."""
    if goal == COUNTS:
        return 1.0 if time < end else 0.0, min(time, end)
    turn = 2 * math.pi * min(max(2 * time / end - 1, 0.0), 1.0)
    return 2 * (1 - math.cos(turn)) / end, (turn - math.sin(turn)) / (2 * math.pi)


@inlined
def _add(lanes: Lanes, slot: Record, row: int, end: int, amount: float) -> None:
    if lanes.sheet[0].depth == 1:
        lanes.outcomes[slot.batch, row, slot.column] += amount
        lanes.outcomes[slot.batch, row, end] -= amount
    elif row != WORKING_ROW:
        # As changes, small weights would be lost in the rounding of large ones.
        for column in range(slot.column, end):
            lanes.outcomes[slot.batch, row, column] += slot.weight * amount


@inlined
def score_stay(graph: GraphArrays, lanes: Lanes, slot: Record, until: float) -> None:
    goal, times, row = lanes.sheet[0].goal, lanes.times, graph.outcome_rows[slot.state]
    for column in range(slot.column, len(times) if goal >= COUNTS else 0):
        if goal == COUNTS or 2 * until > times[column]:
            span = _window(goal, until, times[column])[1] - _window(goal, slot.now, times[column])[1]
            for counter in range(graph.held.shape[1]):
                lanes.counts[slot.batch, counter, column] += (
                    slot.weight * span * graph.held[slot.state, counter]
                )
    if times[slot.column] > until:
        return
    end, beyond = slot.column + 1, len(times)
    while end < beyond:
        middle = (end + beyond) >> 1
        end, beyond = (middle + 1, beyond) if times[middle] <= until else (end, middle)
    _add(lanes, slot, row, end, 1.0)
    for counter in range(graph.held.shape[1] if goal == EVENTS else 0):
        lanes.counts[slot.batch, counter, 0] += slot.weight * graph.held[slot.state, counter]
    if row > FAILED_ROW:
        _add(lanes, slot, FAILED_ROW, end, 1.0)
    if goal == LIFETIME and row != WORKING_ROW:
        _add(lanes, slot, LIFETIME_ROW, end, slot.now)
    slot.column = end


@inlined
def give_up(lanes: Lanes, slot: Record, until: float) -> None:
    _add(lanes, slot, UNFINISHED_ROW, len(lanes.times), 1.0)
    _add(lanes, slot, LIFETIME_ROW, len(lanes.times), until * (lanes.sheet[0].goal == LIFETIME))
    slot.column = len(lanes.times)


@inlined
def _has_failed(graph: GraphArrays, slot: Record, state: int) -> float:
    return float(max(graph.held[state, -1] - graph.held[slot.before, -1], 0.0))


@inlined
def score_branch(graph: GraphArrays, lanes: Lanes, slot: Record, branch: int) -> None:
    """Before it is taken."""
    goal = lanes.sheet[0].goal
    for column in range(slot.column, len(lanes.times) if goal >= COUNTS else 0):
        if goal == COUNTS or 2 * slot.now > lanes.times[column]:
            weight = slot.weight * _window(goal, slot.now, lanes.times[column])[0]
            for counter in range(graph.gains.shape[1]):
                lanes.counts[slot.batch, counter, column] += weight * graph.gains[branch, counter]
            # Only the end of an instant counts, so a later action in it can take a failure back.
            failures = _has_failed(graph, slot, graph.targets[branch]) - _has_failed(graph, slot, slot.state)
            lanes.counts[slot.batch, -2, column] += weight * failures
