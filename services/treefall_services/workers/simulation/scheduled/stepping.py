"""Takes runs through the graph. A lane waits at a way that has no branches yet, or where it splits at any."""

import math

from treefall_services.dynamics.gates import Record
from treefall_services.dynamics.tables import Records
from treefall_services.parts.part import NONE
from treefall_services.support.arrays import Floats
from treefall_services.support.kernels import inlined, kernel
from treefall_services.workers.simulation.hazards import age_at, hazard_at
from treefall_services.workers.simulation.scheduled.graph import CLOCKS, JOB, LIFE, LIMIT, GraphArrays
from treefall_services.workers.simulation.scheduled.lanes import Lanes
from treefall_services.workers.simulation.scheduled.scores import give_up, score_branch, score_stay
from treefall_services.workers.simulation.scheduled.splitting import next_split, rise, split, survives
from treefall_services.workers.simulation.streams import exponential, open_stream, uniform


@inlined
def _next_trigger(graph: GraphArrays, lanes: Lanes, number: int) -> tuple[int, float]:
    """With its time. In one instant, actions go first, and then age limits."""
    slot, clocked = lanes.slots[number], len(lanes.laws)
    trigger = NONE
    soonest = math.inf
    for action in range(len(lanes.calendar)):
        due = lanes.due[number, action] / lanes.sheet[0].ticks
        if due < soonest:
            trigger = 1 + CLOCKS * clocked + action
            soonest = due
    for kind in (LIMIT, LIFE, JOB):
        for leaf in range(clocked):
            speed = graph.speeds[slot.state, CLOCKS * leaf + kind]
            if speed > 0:
                left = _left(lanes.knots, lanes.laws[leaf], lanes.clocks[number, leaf], slot, kind)
                time = slot.now + max(left, 0.0) / speed
                if time < soonest:
                    trigger = CLOCKS * leaf + kind
                    soonest = time
    rate = graph.speeds[slot.state, 0]
    drawn = slot.now + exponential(slot) / rate if rate > 0 else math.inf
    return (0, drawn) if drawn < soonest else (trigger, soonest)


@inlined
def _left(knots: Records, law: Record, clock: Record, slot: Record, kind: int) -> float:
    """On one of a leaf's clocks, which is drawn when it first runs. A repair's work has the mean 1."""
    if kind == LIMIT:
        return float(law.limit - clock.age)
    if kind == LIFE:
        if math.isnan(clock.life):
            spent = hazard_at(knots, law, clock.age) if clock.age else 0.0
            clock.life = age_at(knots, law, spent + exponential(slot))
        return float(clock.life - clock.age)
    if math.isnan(clock.job):
        clock.job = 1.0
        if law.spread:
            normal = math.sqrt(2 * exponential(slot)) * math.cos(2 * math.pi * uniform(slot))
            clock.job = math.exp(law.spread * (normal - law.spread / 2))
    return float(clock.job)


@inlined
def _stay(graph: GraphArrays, lanes: Lanes, number: int) -> None:
    """Until the next trigger, whose way is then drawn; until the next split; or to the end of the run."""
    slot, sheet, state = lanes.slots[number], lanes.sheet[0], lanes.slots[number].state
    guided, splits = sheet.depth > 1 and not graph.final[state], False
    if guided and not survives(graph, lanes, slot):
        slot.state = NONE
        return
    trigger, until = (NONE, math.inf) if graph.final[state] else _next_trigger(graph, lanes, number)
    if guided:
        hazard, time = next_split(graph, lanes, number)
        if time < until:
            trigger, until, splits = hazard, time, True
    score_stay(graph, lanes, slot, until)
    slot.steps += 1
    if slot.column < len(lanes.times) and slot.steps > sheet.most_steps:
        give_up(lanes, slot, until)
    if slot.column == len(lanes.times):
        slot.state = NONE
        return
    for leaf in range(len(lanes.laws)):
        clock = lanes.clocks[number, leaf]
        clock.age += graph.ageing[state, leaf] * (until - slot.now)
        clock.job -= graph.speeds[state, CLOCKS * leaf + JOB] * (until - slot.now)
    action = trigger - 1 - CLOCKS * len(lanes.laws)
    if not (action >= 0 and slot.acted and until == slot.now):
        slot.before = state
    slot.now, slot.acted = until, action >= 0
    if action >= 0:
        lanes.due[number, action] += lanes.calendar[action, 1]
    is_timed = action >= 0 or (trigger > 0 and trigger % CLOCKS != LIFE)
    if splits or (is_timed and graph.splits[state]):
        slot.trigger, slot.cursor = trigger, uniform(slot)
    if not splits:
        slot.way = _drawn(graph.rates, graph.spans[state, trigger], graph.spans[state, trigger + 1], slot)


@inlined
def _drawn(weights: Floats, first: int, end: int, slot: Record) -> int:
    if end == first + 1:
        return first
    rest = 0.0
    for place in range(first, end):
        rest += weights[place]
    rest *= uniform(slot)
    for place in range(first, end - 1):
        rest -= weights[place]
        if rest < 0:
            return place
    return end - 1


@inlined
def _take(graph: GraphArrays, lanes: Lanes, number: int, branch: int) -> None:
    slot = lanes.slots[number]
    rise(graph, slot, branch)
    score_branch(graph, lanes, slot, branch)
    slot.state, slot.way, slot.branch = graph.targets[branch], NONE, branch
    for leaf in range(len(lanes.laws)):
        clock = lanes.clocks[number, leaf]
        if graph.renewed[branch, leaf]:
            clock.age = 0.0
        if graph.renewed[branch, leaf] or graph.faulty[slot.state, leaf]:
            clock.life = math.nan
        if not graph.waiting[slot.state, leaf]:
            clock.job = math.nan


@inlined
def _start(lanes: Lanes, number: int) -> None:
    slot, sheet = lanes.slots[number], lanes.sheet[0]
    slot.run, slot.batch = sheet.first_run + sheet.made, sheet.made // sheet.batch_runs
    first = lanes.starts[sheet.made]
    slot.state, slot.weight, slot.level, slot.floor = first.state, first.weight, first.level, first.floor
    slot.column, slot.steps, slot.now, slot.acted, slot.branch = 0, 0, 0.0, 0, NONE
    sheet.made += 1
    open_stream(slot)
    for leaf in range(len(lanes.laws)):
        clock = lanes.clocks[number, leaf]
        clock.age, clock.life, clock.job = 0.0, math.nan, math.nan
    for action in range(len(lanes.calendar)):
        lanes.due[number, action] = lanes.calendar[action, 0]


@kernel
def advance(graph: GraphArrays, lanes: Lanes, most_steps: int) -> int:
    """Until each lane waits or has no run left. Returns the steps that were made."""
    steps, sheet = 0, lanes.sheet[0]
    for lane in range(len(lanes.tops)):
        number = lanes.tops[lane]
        while steps < most_steps:
            slot, branch = lanes.slots[number], NONE
            if slot.trigger != NONE:
                branch = split(graph, lanes, number)
                if branch == NONE:
                    continue
                number += 1
            elif slot.way != NONE:
                if graph.reach[slot.way, 0] == NONE:
                    break
                branch = _drawn(graph.chances, graph.reach[slot.way, 0], graph.reach[slot.way, 1], slot)
            elif slot.state == NONE and number > lane * sheet.depth:
                number -= 1
                lanes.slots[number].random, lanes.slots[number].steps = slot.random, slot.steps
                continue
            elif slot.state == NONE:
                if sheet.made == len(lanes.starts):
                    break
                _start(lanes, number)
            if branch != NONE:
                _take(graph, lanes, number, branch)
            state = lanes.slots[number].state
            end = graph.spans[state, -1]
            if graph.splits[state] and end > graph.spans[state, 0] and graph.reach[end - 1, 0] == NONE:
                break
            _stay(graph, lanes, number)
            steps += 1
        lanes.tops[lane] = number
    return steps
