"""A part's only output together with each of its events, at one time: what importance measures need."""

from typing import NamedTuple

import numpy as np

from treefall.v1.simulation_pb2 import SIMULATION_GOAL_EVENTS, SIMULATION_SIDE_FAILED
from treefall_services.coordinator.methods.method import Resources
from treefall_services.coordinator.methods.simulation.intervals import (
    Limits,
    batch_limits,
    is_refuted,
)
from treefall_services.coordinator.methods.simulation.series import Experiment, Rounds, RunSeries, drive
from treefall_services.parts.samples import FAILED_ROW, FIRST_OWN_ROW, UNFINISHED_ROW
from treefall_services.parts.tasks import Task
from treefall_services.support.arrays import Longs

# An event's share of the failures is brought within this many tolerances, if it is at least so large.
_SLACK, _LEAST_SHARE = 3.0, 0.01
# Less than a solve may spend, since some share is nearly always slow to settle.
_MOST_WORK = 6e7


class JointSample(NamedTuple):
    """Probabilities with their limits, by `part.events`. Limits that are not `sound` are 0 and 1."""

    # One entry: the output holds.
    output: Limits
    # The output holds and the event is failed; it holds and the event works; the event is failed.
    with_failed: Limits
    with_working: Limits
    failed: Limits
    runs: int


def sample_events(task: Task, resources: Resources) -> JointSample:
    """For a task with one output and one finite time, which `Simulation` does not decline."""
    experiment, times = Experiment(task, resources.budget.seed), task.question.times
    request = experiment.request(times, goal=SIMULATION_GOAL_EVENTS, side=SIMULATION_SIDE_FAILED)
    joint = RunSeries(experiment, request)
    # A bias towards the output's failure would hide each event's failures without it. Splitting aims at all.
    unaimed = experiment.request(times, goal=SIMULATION_GOAL_EVENTS)
    alone = joint if task.part.schedule else RunSeries(experiment, unaimed)
    rows = FIRST_OWN_ROW + 3 * np.arange(len(task.part.events))

    def limits(series: RunSeries, chosen: Longs) -> Limits:
        found = batch_limits(series, task.effort.level, 0.9 * task.effort.tolerance)
        none = np.zeros(len(chosen))
        lost = series.moments.sums[UNFINISHED_ROW, 0] or is_refuted(series, found.upper[FAILED_ROW, 0])
        if not series.runs or (lost and series is joint):
            return Limits(none, none, none + 1, none > 0)
        estimate, lower, upper = (each[chosen, 0].clip(max=1.0) for each in found[:3])
        return Limits(estimate, lower, upper, found.sound[chosen, 0])

    def width(series: RunSeries) -> float:
        if series is not joint:
            events = limits(alone, rows + 2)
            return float(np.max(1 - events.lower / events.upper, where=events.sound, initial=0.0)) / _SLACK
        output, events = limits(joint, np.array([FAILED_ROW])), limits(joint, rows)
        large = events.estimate > _LEAST_SHARE * output.estimate
        widest = np.max(1 - events.lower / events.upper, where=large, initial=0.0)
        return max(float(1 - output.lower[0] / output.upper[0]), float(widest) / _SLACK)

    def rounds(series: RunSeries) -> Rounds[None]:
        if not (yield from series.start_biased()) and task.part.schedule:
            yield from series.start_crude(experiment.wanted_hits)
        while series.runs and width(series) > task.effort.tolerance and experiment.work < _MOST_WORK:
            yield from series.refine(width(series))

    drive([*map(rounds, dict.fromkeys([joint, alone]))], [experiment], resources.dispatcher)
    parts = (limits(joint, np.array([FAILED_ROW])), limits(joint, rows), limits(joint, rows + 1))
    return JointSample(*parts, limits(alone, rows + 2), experiment.runs)
