"""Takes runs through the graph. Each lane makes one run after another, and waits at a way that has no
branches yet."""

import math
from typing import NamedTuple

from treefall_services.dynamics.gates import Record
from treefall_services.dynamics.tables import Records, record_type
from treefall_services.parts.part import NONE
from treefall_services.parts.samples import FAILED_ROW, LIFETIME_ROW, UNFINISHED_ROW, WORKING_ROW
from treefall_services.support.arrays import Floats, Longs
from treefall_services.support.kernels import inlined, kernel
from treefall_services.workers.simulation.hazards import age_at, hazard_at
from treefall_services.workers.simulation.plans import COUNTS, LIFETIME
from treefall_services.workers.simulation.scheduled.graph import CLOCKS, JOB, LIFE, LIMIT, GraphArrays
from treefall_services.workers.simulation.streams import exponential, open_stream, uniform

# `state` is NONE between runs, and `way` until one is drawn. `column` is the first time not yet scored.
# `before` is the state before the last step, or before all the actions of its instant if it `acted`.
LANE = record_type(u8="stream random", i8="run batch state way column steps before acted", f8="now")
# Of a clocked leaf: the range of its knots, the spread of its repair time, and its age limit.
LAW = record_type(i8="law law_end", f8="spread limit")
# Of a clocked leaf in one run: its age, the age at which it fails, and the work left on its repair, or NaN.
CLOCK = record_type(f8="age life job")
# `made` counts the runs that have started. A run is given up after `most_steps`.
JOB_SHEET = record_type(i8="goal first_run made batch_runs most_steps", f8="ticks")


class Lanes(NamedTuple):
    lanes: Records
    # By lanes and clocked leaves.
    clocks: Records
    # By lanes and timed actions: the tick at which each is next due.
    due: Floats
    laws: Records
    knots: Records
    # By timed actions: the first tick, and the ticks until each next one, which may be infinite.
    calendar: Floats
    times: Floats
    # The first state of each run.
    starts: Longs
    sheet: Records
    # By batches, rows and times: the changes from one time to the next, and the counts.
    changes: Floats
    counts: Floats


@inlined
def _next_trigger(graph: GraphArrays, lanes: Lanes, number: int) -> tuple[int, float]:
    """With its time. In one instant, actions go first, and then age limits."""
    lane, clocked = lanes.lanes[number], len(lanes.laws)
    trigger = NONE
    soonest = math.inf
    for action in range(len(lanes.calendar)):
        due = lanes.due[number, action] / lanes.sheet[0].ticks
        if due < soonest:
            trigger = 1 + CLOCKS * clocked + action
            soonest = due
    for kind in (LIMIT, LIFE, JOB):
        for leaf in range(clocked):
            speed = graph.speeds[lane.state, CLOCKS * leaf + kind]
            if speed > 0:
                left = _left(lanes.knots, lanes.laws[leaf], lanes.clocks[number, leaf], lane, kind)
                time = lane.now + max(left, 0.0) / speed
                if time < soonest:
                    trigger = CLOCKS * leaf + kind
                    soonest = time
    rate = graph.speeds[lane.state, 0]
    drawn = lane.now + exponential(lane) / rate if rate > 0 else math.inf
    return (0, drawn) if drawn < soonest else (trigger, soonest)


@inlined
def _left(knots: Records, law: Record, clock: Record, lane: Record, kind: int) -> float:
    """On one of a leaf's clocks, which is drawn when it first runs. A repair's work has the mean 1."""
    if kind == LIMIT:
        return float(law.limit - clock.age)
    if kind == LIFE:
        if math.isnan(clock.life):
            spent = hazard_at(knots, law, clock.age) if clock.age else 0.0
            clock.life = age_at(knots, law, spent + exponential(lane))
        return float(clock.life - clock.age)
    if math.isnan(clock.job):
        clock.job = 1.0
        if law.spread:
            normal = math.sqrt(2 * exponential(lane)) * math.cos(2 * math.pi * uniform(lane))
            clock.job = math.exp(law.spread * (normal - law.spread / 2))
    return float(clock.job)


@inlined
def _window(goal: int, time: float, end: float) -> tuple[float, float]:
    """The weight of what happens at a time, and the integral of that weight until then."""
    if goal == COUNTS:
        return 1.0 if time < end else 0.0, min(time, end)
    turn = 2 * math.pi * min(max(2 * time / end - 1, 0.0), 1.0)
    return 2 * (1 - math.cos(turn)) / end, (turn - math.sin(turn)) / (2 * math.pi)


@inlined
def _add(changes: Floats, lane: Record, row: int, end: int, amount: float) -> None:
    changes[lane.batch, row, lane.column] += amount
    changes[lane.batch, row, end] -= amount


@inlined
def _score_stay(graph: GraphArrays, lanes: Lanes, lane: Record, until: float) -> None:
    goal, times, row = lanes.sheet[0].goal, lanes.times, graph.outcome_rows[lane.state]
    for column in range(lane.column, len(times) if goal >= COUNTS else 0):
        if goal == COUNTS or 2 * until > times[column]:
            span = _window(goal, until, times[column])[1] - _window(goal, lane.now, times[column])[1]
            for counter in range(graph.held.shape[1]):
                lanes.counts[lane.batch, counter, column] += span * graph.held[lane.state, counter]
    if times[lane.column] > until:
        return
    end, beyond = lane.column + 1, len(times)
    while end < beyond:
        middle = (end + beyond) >> 1
        end, beyond = (middle + 1, beyond) if times[middle] <= until else (end, middle)
    _add(lanes.changes, lane, row, end, 1.0)
    if row > FAILED_ROW:
        _add(lanes.changes, lane, FAILED_ROW, end, 1.0)
    if goal == LIFETIME and row != WORKING_ROW:
        _add(lanes.changes, lane, LIFETIME_ROW, end, lane.now)
    lane.column = end


@inlined
def _stay(graph: GraphArrays, lanes: Lanes, number: int) -> None:
    """Until the next trigger, whose way is then drawn, or to the end of the run."""
    lane, sheet, state = lanes.lanes[number], lanes.sheet[0], lanes.lanes[number].state
    trigger, until = (NONE, math.inf) if graph.final[state] else _next_trigger(graph, lanes, number)
    _score_stay(graph, lanes, lane, until)
    lane.steps += 1
    if lane.column < len(lanes.times) and lane.steps > sheet.most_steps:
        _add(lanes.changes, lane, UNFINISHED_ROW, len(lanes.times), 1.0)
        _add(lanes.changes, lane, LIFETIME_ROW, len(lanes.times), until * (sheet.goal == LIFETIME))
        lane.column = len(lanes.times)
    if lane.column == len(lanes.times):
        lane.state = NONE
        return
    for leaf in range(len(lanes.laws)):
        clock = lanes.clocks[number, leaf]
        clock.age += graph.ageing[state, leaf] * (until - lane.now)
        clock.job -= graph.speeds[state, CLOCKS * leaf + JOB] * (until - lane.now)
    action = trigger - 1 - CLOCKS * len(lanes.laws)
    if not (action >= 0 and lane.acted and until == lane.now):
        lane.before = state
    lane.acted = action >= 0
    if action >= 0:
        lanes.due[number, action] += lanes.calendar[action, 1]
    lane.now, lane.way = (
        until,
        _drawn(graph.rates, graph.spans[state, trigger], graph.spans[state, trigger + 1], lane),
    )


@inlined
def _drawn(weights: Floats, first: int, end: int, lane: Record) -> int:
    if end == first + 1:
        return first
    rest = 0.0
    for place in range(first, end):
        rest += weights[place]
    rest *= uniform(lane)
    for place in range(first, end - 1):
        rest -= weights[place]
        if rest < 0:
            return place
    return end - 1


@inlined
def _has_failed(graph: GraphArrays, lane: Record, state: int) -> float:
    return float(max(graph.held[state, -1] - graph.held[lane.before, -1], 0.0))


@inlined
def _branch(graph: GraphArrays, lanes: Lanes, number: int) -> None:
    lane, goal = lanes.lanes[number], lanes.sheet[0].goal
    branch = _drawn(graph.chances, graph.reach[lane.way, 0], graph.reach[lane.way, 1], lane)
    source = lane.state
    lane.state, lane.way = graph.targets[branch], NONE
    for leaf in range(len(lanes.laws)):
        clock = lanes.clocks[number, leaf]
        if graph.renewed[branch, leaf]:
            clock.age = 0.0
        if graph.renewed[branch, leaf] or graph.faulty[lane.state, leaf]:
            clock.life = math.nan
        if not graph.waiting[lane.state, leaf]:
            clock.job = math.nan
    for column in range(lane.column, len(lanes.times) if goal >= COUNTS else 0):
        if goal == COUNTS or 2 * lane.now > lanes.times[column]:
            weight = _window(goal, lane.now, lanes.times[column])[0]
            for counter in range(graph.gains.shape[1]):
                lanes.counts[lane.batch, counter, column] += weight * graph.gains[branch, counter]
            # Only the end of an instant counts, so a later action in it can take a failure back.
            failures = _has_failed(graph, lane, lane.state) - _has_failed(graph, lane, source)
            lanes.counts[lane.batch, -2, column] += weight * failures


@inlined
def _start(lanes: Lanes, number: int) -> None:
    lane, sheet = lanes.lanes[number], lanes.sheet[0]
    lane.run, lane.batch = sheet.first_run + sheet.made, sheet.made // sheet.batch_runs
    lane.state, lane.column, lane.steps, lane.now = lanes.starts[sheet.made], 0, 0, 0.0
    lane.acted = 0
    sheet.made += 1
    open_stream(lane)
    for leaf in range(len(lanes.laws)):
        clock = lanes.clocks[number, leaf]
        clock.age, clock.life, clock.job = 0.0, math.nan, math.nan
    for action in range(len(lanes.calendar)):
        lanes.due[number, action] = lanes.calendar[action, 0]


@kernel
def advance(graph: GraphArrays, lanes: Lanes, most_steps: int) -> int:
    """Until each lane waits or has no run left. Returns the steps that were made."""
    steps = 0
    for number in range(len(lanes.lanes)):
        lane = lanes.lanes[number]
        while steps < most_steps:
            if lane.way != NONE:
                if graph.reach[lane.way, 0] == NONE:
                    break
                _branch(graph, lanes, number)
            elif lane.state == NONE:
                if lanes.sheet[0].made == len(lanes.starts):
                    break
                _start(lanes, number)
            _stay(graph, lanes, number)
            steps += 1
    return steps
