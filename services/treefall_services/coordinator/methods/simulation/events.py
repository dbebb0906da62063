"""A part's only output together with each of its events, at one time: what importance measures need."""

from typing import NamedTuple

import numpy as np

from treefall.v1.simulation_pb2 import SIMULATION_GOAL_EVENTS, SIMULATION_SIDE_FAILED
from treefall_services.coordinator.methods.method import Resources
from treefall_services.coordinator.methods.simulation.intervals import (
    Limits,
    batch_limits,
    binomial_limits,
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
# Under a schedule, each combination of events that occurs has a row of its own.
MOST_WATCHED = 30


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
    # A bias towards the output's failure would hide how often each event fails without it.
    alone = RunSeries(experiment, experiment.request(times, goal=SIMULATION_GOAL_EVENTS))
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
        if series is alone:
            events = limits(alone, rows + 2)
            return float(np.max(1 - events.lower / events.upper, where=events.sound, initial=0.0)) / _SLACK
        output, events = limits(joint, np.array([FAILED_ROW])), limits(joint, rows)
        large = events.estimate > _LEAST_SHARE * output.estimate
        widest = np.max(1 - events.lower / events.upper, where=large, initial=0.0)
        return max(float(1 - output.lower[0] / output.upper[0]), float(widest) / _SLACK)

    def rounds(series: RunSeries) -> Rounds[None]:
        if (yield from series.start_biased()):
            while width(series) > task.effort.tolerance and experiment.work < _MOST_WORK:
                yield from series.refine(width(series))

    drive([rounds(joint), rounds(alone)], [experiment], resources.dispatcher)
    parts = (limits(joint, np.array([FAILED_ROW])), limits(joint, rows), limits(joint, rows + 1))
    return JointSample(*parts, limits(alone, rows + 2), experiment.runs)


def sample_scheduled_events(task: Task, resources: Resources) -> JointSample:
    """The same by crude runs, in which each event is one more output."""
    part, (_, tolerance, level, *_) = task.part, task.effort
    watched = part.extended((), (*part.outputs, *part.events))
    experiment = Experiment(task._replace(part=watched), resources.budget.seed, _MOST_WORK)
    series = RunSeries(experiment, experiment.request(task.question.times))

    def sample() -> JointSample:
        words = np.array([*series.outcomes], np.int64)
        counts = series.moments.sums[[*series.outcomes.values()], 0]
        output, events = words & 1, words >> 1 + np.arange(len(part.events))[:, None] & 1
        lost = series.moments.sums[UNFINISHED_ROW, 0]
        found = []
        for holds in (output[None], events * output, (1 - events) * output, events):
            upper = binomial_limits(holds @ counts + lost, series.runs, level).upper
            found.append(binomial_limits(holds @ counts, series.runs, level)._replace(upper=upper))
        return JointSample(found[0], found[1], found[2], found[3], series.runs)

    def width() -> float:
        output = sample().output
        return float(1 - output.lower[0] / output.upper[0])

    def rounds() -> Rounds[None]:
        yield from series.start_crude(experiment.wanted_hits)
        while not experiment.exhausted and width() > tolerance:
            yield from series.refine(width())

    drive([rounds()], [experiment], resources.dispatcher)
    return sample()
