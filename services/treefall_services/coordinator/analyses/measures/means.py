"""Means over time. Where a schedule leaves them with wide bounds or none, the whole tree is simulated."""

import math
from collections.abc import Callable
from functools import cache, partial

import numpy as np

from treefall.errors import ModelError, Problem
from treefall_services.coordinator.analyses.measures.curves import curves
from treefall_services.coordinator.analyses.measures.mission import mean_unavailability
from treefall_services.coordinator.analyses.measures.periodic import PeriodicRegime
from treefall_services.coordinator.combine.bands import Band
from treefall_services.coordinator.combine.evaluator import Evaluator
from treefall_services.coordinator.combine.figures import Reported
from treefall_services.coordinator.combine.tightening import BUDGET, CONVERGED, Finding, Progress, tightest
from treefall_services.coordinator.decompose.widening import as_one_part
from treefall_services.coordinator.methods.simulation.counters import OUTPUT_SUMS
from treefall_services.coordinator.methods.simulation.counts import SampledCounts, sampled_counts
from treefall_services.coordinator.prepare.budget import SAMPLED_TOLERANCE
from treefall_services.coordinator.prepare.trees.tree import Event

# From the mean unavailability and the mean failure frequency to some measures, by name.
Derive = Callable[[Band, Band], dict[str, Band]]


def lazily(make: Callable[[], Callable[[], Finding]]) -> Callable[[], Finding]:
    """So that simulation can take over if the question is refused."""
    made = cache(make)
    return lambda: made()()


def as_pfd(down: Band, _: Band) -> dict[str, Band]:
    return {"mean": down}


def as_pfh(_: Band, failures: Band) -> dict[str, Band]:
    return {"mean": failures}


class TimeMeans:
    """One simulation serves all the measures of one span of time."""

    def __init__(self, evaluator: Evaluator) -> None:
        self._evaluator = evaluator
        self._sampled: dict[float, SampledCounts] = {}
        self.warnings: list[Problem] = []

    def unavailability(self, until: float) -> Progress:
        """As the figure "mean"."""
        evaluator = self._evaluator
        if math.isfinite(until):
            ask: Callable[[], Finding] = mean_unavailability(evaluator, until)
        elif (regime := PeriodicRegime(evaluator)).periodic:
            ask = lazily(partial(regime.mean, "failed"))
        else:
            ask = curves(evaluator, [math.inf], ["mean"], [])
        return self.tightest(ask, until, as_pfd)

    def tightest(self, ask: Callable[[], Finding], until: float, derive: Derive) -> Progress:
        """`derive` gives the same measures as `ask`. Infinity stands for the long run."""
        budget, refusal = self._evaluator.budget, None
        if not self._may_sample(derive):
            return tightest(self._evaluator, ask)
        try:
            figures, stop = tightest(self._evaluator, ask)
        except ModelError as error:
            blank = derive(Band.between(0, 1), Band.between(0, math.inf))
            figures, stop, refusal = {name: Reported(band) for name, band in blank.items()}, BUDGET, error
        wanted = budget.tolerance if budget.confidence else SAMPLED_TOLERANCE
        if all(figure.bounds.within(wanted) for figure in figures.values()) or self._evaluator.out_of_time:
            if refusal:
                raise refusal
            return Progress(figures, stop)
        try:
            found = self._sample(until)
        except ModelError:
            if refusal:
                raise
            return Progress(figures, stop)
        columns = np.array(found[:3]) / (1.0 if math.isinf(until) else until)
        intervals = derive(Band(*columns[:, :1].clip(max=1)), Band(*columns[:, 1:]))
        figures = {
            name: each.sampled(intervals[name], budget.level, found.runs) for name, each in figures.items()
        }
        return Progress(
            figures, CONVERGED if all(each.meets(budget) for each in figures.values()) else BUDGET
        )

    def _may_sample(self, derive: Derive) -> bool:
        """Runs do not tell detected failures from others."""
        plan, budget = self._evaluator.plan, self._evaluator.budget
        return (
            budget.method in ("", "simulation")
            and any(core.schedule for core in plan.cores.values())
            and not (
                derive is as_pfh and any(isinstance(n, Event) and n.origin.detected for n in plan.tree.nodes)
            )
        )

    def _sample(self, until: float) -> SampledCounts:
        if until not in self._sampled:
            (whole,) = as_one_part(self._evaluator.plan).cores.values()
            budget, resources = self._evaluator.budget, self._evaluator.resources
            if budget.confidence and math.isinf(until):
                # The mean down time is the quotient of both.
                resources = resources._replace(budget=budget._replace(tolerance=budget.tolerance / 2))
            # A share is left for the costs that an outage is added to.
            found = sampled_counts(whole, until, OUTPUT_SUMS, np.eye(2), resources, shares=4)
            self.warnings += (Problem(doubt, element=whole.origin.name) for doubt in found.doubts)
            self._sampled[until] = found
        return self._sampled[until]
