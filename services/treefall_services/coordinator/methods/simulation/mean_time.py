"""The mean time until a part's only output first fails.

Runs go on until it does. If the part starts afresh whenever all is repaired, the mean is instead the length
of such a cycle over the chance that one ends in failure, which importance sampling finds however rare it is
(Goyal, Shahabuddin, Heidelberger, Nicola and Glynn, 1992). Under a schedule, a failure that is still rare
once its hazard is steady comes after an exponential time (Keilson, 1979), so that hazard gives the mean.
"""

import math

import numpy as np

from treefall.v1 import simulation_pb2
from treefall_services.coordinator.methods.simulation.counters import OUTPUT_SUMS, CountingRuns
from treefall_services.coordinator.methods.simulation.intervals import batch_limits, is_refuted
from treefall_services.coordinator.methods.simulation.long_run import steady_hazard_by
from treefall_services.coordinator.methods.simulation.series import Experiment, Rounds, RunSeries
from treefall_services.dynamics.recovery import regenerates, starts_certain
from treefall_services.parts.samples import FAILED_ROW, LIFETIME_ROW, UNFINISHED_ROW, WORKING_ROW

_FOR_EVER = np.array([math.inf])
_CUT_SHORT = [
    "the simulation reached its limit of work or time before the mean time was within the tolerance"
]


class SampledMeanTime:
    def __init__(self, experiment: Experiment) -> None:
        self._experiment = experiment
        self._series: RunSeries | None = None
        self._may_never_fail = False
        self._steady: CountingRuns | None = None

    def rounds(self) -> Rounds[None]:
        experiment = self._experiment
        if experiment.task.part.schedule and (yield from self._by_steady_hazard()):
            return
        if regenerates(experiment.task.part):
            goal, side = simulation_pb2.SIMULATION_GOAL_CYCLE, simulation_pb2.SIMULATION_SIDE_FAILED
            self._series = RunSeries(experiment, experiment.request(_FOR_EVER, goal=goal, side=side))
            if not (yield from self._series.start_biased()):
                self._series = None
        if not self._series:
            goal, side = simulation_pb2.SIMULATION_GOAL_LIFETIME, simulation_pb2.SIMULATION_SIDE_WORKING
            found = yield from experiment.search(
                experiment.request(_FOR_EVER, goal=goal, side=side), any_hit=True
            )
            self._may_never_fail = found.HasField("bias")
            if self._may_never_fail:
                experiment.runs += found.runs
                return
            self._series = RunSeries(experiment, experiment.request(_FOR_EVER, goal=goal))
            yield from self._series.start_crude(max(experiment.wanted_hits / 2, 2000))
        while not experiment.exhausted and not self._series.moments.sums[UNFINISHED_ROW, 0]:
            (estimate, lower, upper), doubts = self.result()
            if not doubts or not estimate:
                break
            yield from self._series.refine(1 - lower / upper)

    def _by_steady_hazard(self) -> Rounds[bool]:
        """False if the hazard is never steady, or if too many runs have failed by then."""
        part, _, effort = self._experiment.task
        if not (until := steady_hazard_by(part)):
            return False
        runs = CountingRuns(self._experiment, until, OUTPUT_SUMS, settles=True)
        yield from runs.start()
        if runs.is_unfinished or runs.limits(effort.level)[0, 0, -1] ** 2 > effort.tolerance / 4:
            return False
        yield from runs.aim()
        if not runs.limits(effort.level)[0, 1, -1]:
            return False
        self._steady = runs
        yield from runs.refine(lambda: 1 - float(np.divide(*_steady_mean(runs, effort.level)[1:])))
        return True

    def result(self) -> tuple[tuple[float, float, float], list[str]]:
        """The estimate with its limits, and the doubts."""
        series, effort = self._series, self._experiment.task.effort
        if self._steady:
            estimate, lower, upper = _steady_mean(self._steady, effort.level)
            start, end = self._steady.times
            if self._steady.is_unfinished or not _has_settled(self._steady):
                return (estimate, 0.0, math.inf), [f"its hazard has not settled by time {end:g}"]
            steady = f"its hazard is taken to stay at its mean from time {start:g} to {end:g}"
            return (estimate, lower, upper), [steady, *_CUT_SHORT * (1 - lower / upper > effort.tolerance)]
        if self._may_never_fail and self._experiment.task.part.schedule:
            return (0.0, 0.0, math.inf), [
                "it has a state from which it never fails, so the mean time may be infinite"
            ]
        if self._may_never_fail or (series and series.moments.sums[WORKING_ROW, 0]):
            return (math.inf, math.inf, math.inf), []
        if not series or not series.runs:
            return (0.0, 0.0, math.inf), ["the time allowed ran out before any run for the mean time"]
        found = batch_limits(series, effort.level, effort.tolerance / 2)
        estimate, lower, upper = (float(each[LIFETIME_ROW, 0]) for each in found[:3])
        if series.biased:
            chance, least, most = (float(each[FAILED_ROW, 0]) for each in found[:3])
            if is_refuted(series, most):
                least, most = 0.0, math.inf
            estimate /= chance or 1.0
            lower /= most
            upper = upper / least if least else math.inf
        if series.moments.sums[UNFINISHED_ROW, 0]:
            lower *= not series.biased
            return (estimate, lower, math.inf), [
                "runs were too long to finish, so the mean time has no upper limit"
            ]
        if not estimate and starts_certain(self._experiment.task.part):
            return (0.0, 0.0, 0.0), []
        if not estimate:
            # It has failed at the start of every run, which says nothing of how long it might last otherwise.
            return (0.0, 0.0, math.inf), ["every run failed at time 0, so the mean time has no upper limit"]
        if math.isinf(upper):
            return (estimate, 0.0, upper), ["a few runs carried most of the mean time, so it has no interval"]
        return (estimate, lower, upper), _CUT_SHORT * (1 - lower / upper > effort.tolerance)


def _steady_mean(runs: CountingRuns, level: float) -> tuple[float, float, float]:
    """For a time t in the window, it is the integral of R up to t, plus R(t) over the hazard."""
    failed, density = runs.limits((1 + level) / 2)[[0, 2, 1], :, -1].T
    working = (1 - failed).clip(0)
    with np.errstate(divide="ignore"):
        estimate, lower, upper = runs.times.mean() * working ** np.array([0.5, 2, 0]) + working**2 / density
    return float(estimate), float(lower), float(upper)


def _has_settled(runs: CountingRuns) -> bool:
    _, (least_failed, least), (most_failed, most) = runs.limits(1 - 1e-4)
    return bool((least * (1 - most_failed[::-1]) <= most[::-1] * (1 - least_failed)).all())
