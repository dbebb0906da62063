"""The mean time until a part's only output first fails.

Runs go on until it does. If the part starts afresh whenever all is repaired, the mean is instead the length
of such a cycle over the chance that one ends in failure, which importance sampling finds however rare it is
(Goyal, Shahabuddin, Heidelberger, Nicola and Glynn, 1992).
"""

import math

import numpy as np

from treefall.v1 import simulation_pb2
from treefall_services.coordinator.methods.simulation.intervals import batch_limits, is_refuted
from treefall_services.coordinator.methods.simulation.series import Experiment, Rounds, RunSeries
from treefall_services.dynamics.recovery import regenerates, starts_certain
from treefall_services.parts.samples import FAILED_ROW, LIFETIME_ROW, UNFINISHED_ROW, WORKING_ROW

_FOR_EVER = np.array([math.inf])


class SampledMeanTime:
    def __init__(self, experiment: Experiment) -> None:
        self._experiment = experiment
        self._series: RunSeries | None = None
        self._may_never_fail = False

    def rounds(self) -> Rounds[None]:
        experiment = self._experiment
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

    def result(self) -> tuple[tuple[float, float, float], list[str]]:
        """The estimate with its limits, and the doubts."""
        series, effort = self._series, self._experiment.task.effort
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
        cut_short = [
            "the simulation reached its limit of work or time before the mean time was within the tolerance"
        ]
        return (estimate, lower, upper), cut_short * (1 - lower / upper > effort.tolerance)
