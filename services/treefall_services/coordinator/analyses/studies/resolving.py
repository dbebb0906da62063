"""Studies that solve the whole model anew for each set of values."""

import math
from collections import Counter
from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from treefall.errors import ModelError, Problem
from treefall.laws import Exponential, OnDemand, PeriodicTest, Probability
from treefall.model import BasicEvent, Maintenance
from treefall.v1 import solver_pb2, studies_pb2
from treefall_services.coordinator.analyses.standards.studies import require_risk, risk_gauge
from treefall_services.coordinator.analyses.studies import monotony
from treefall_services.coordinator.analyses.studies.box_search import (
    BoxAxis,
    UnenclosedError,
    enclosed,
    estimated,
)
from treefall_services.coordinator.analyses.studies.interval_arithmetic import Interval, IntervalScope
from treefall_services.coordinator.analyses.studies.risk import SolvedRisk, risk_plan, solve_risk
from treefall_services.coordinator.analyses.studies.variation import NO_PHASE, Number, Variation
from treefall_services.coordinator.combine.sampling import VARIANT_TOLERANCE
from treefall_services.coordinator.combine.tightening import CONVERGED
from treefall_services.coordinator.prepare.budget import read_budget
from treefall_services.coordinator.prepare.preparation import Prepared
from treefall_services.serving.dispatcher import Dispatcher
from treefall_services.serving.work import Work
from treefall_services.support.arrays import Floats


class Resolver:
    """`nominal` is the model at its point values, unless the request names a measure."""

    def __init__(
        self,
        request: studies_pb2.UncertaintyRequest,
        prepared: Prepared,
        nominal: SolvedRisk | None,
        work: Work,
        dispatcher: Dispatcher,
    ) -> None:
        self._asked, self._prepared, self._nominal = request.risk, prepared, nominal
        self._budget, self._work, self._dispatcher = read_budget(request.budget), work, dispatcher
        self.variation = Variation(request.input, spread=request.HasField("error_factor"))
        self.stop = CONVERGED
        if nominal:
            self.risk = nominal.risk
            self.figure = nominal.figure.to_estimate()
            self.warnings = nominal.warnings
            return
        if (measure := request.risk.measure) == "rrf":
            require_risk(measure)
        self._gauge = gauge = risk_gauge(request.risk, request.input, request.budget, work, dispatcher)
        self.figure, self.warnings = gauge.read(measure, prepared), list(gauge.warnings)
        self.risk = studies_pb2.Risk(event=gauge.event, time=gauge.time, measure=measure)
        self.stop = gauge.stop

    def solve(self, values: Sequence[float]) -> solver_pb2.Estimate:
        """With a value for each of the variation's numbers."""
        self._work.check()
        try:
            return self._solve(self.variation.prepared(values))
        except ModelError as error:
            first = error.problems[0]
            raise ModelError(replace(first, message=f"in one sample, {first.message}")) from None

    def _solve(self, prepared: Prepared) -> solver_pb2.Estimate:
        if not self._nominal:
            # A mission's own length may vary.
            self._gauge.time = self._asked.time if self._asked.HasField("time") else None
            estimate, self.stop = self._gauge.read(self._asked.measure, prepared), self._gauge.stop
            return estimate
        budget, like = self._budget, self._nominal.evaluator
        if like.sampler:
            budget = budget._replace(tolerance=VARIANT_TOLERANCE, confidence=budget.level)
        solved = solve_risk(prepared, self._asked, budget, self._dispatcher, like)
        self.stop = max(self.stop, solved.stop)
        return solved.figure.to_estimate()

    def ranges(self, alpha: float) -> list[Interval]:
        """Of each number, at an alpha-cut."""
        variation = self.variation
        scope = IntervalScope(variation.point, variation.census, self.risk.time, alpha)
        scopes = [*(scope.within(phase.parameters) for phase in variation.phases), scope]
        entries, ranges = Counter(number.parameter for number in variation.numbers), []
        for number in variation.numbers:
            low, high = scopes[number.phase].range_of(number.owners[0], number.field, number.quantity)
            is_unread = number.phase == NO_PHASE and entries[number.parameter] == len(scopes) > 1
            ranges.append(Interval(low, low if is_unread else high))
        return ranges

    def at_corners(self, ranges: list[Interval]) -> Interval:
        """The best case and the worst, if they are proved to be that."""
        numbers = self.variation.numbers
        harmful = list(map(monotony.is_harmful, numbers))
        held = self._asked.HasField("time") or self._asked.measure
        if None in harmful or (held and any(number.field == "duration" for number in numbers)):
            raise UnenclosedError
        self._require_probability()
        best, worst = zip(
            *(ends[:: 1 if bad else -1] for ends, bad in zip(ranges, harmful, strict=True)), strict=True
        )
        for prepared in map(self.variation.prepared, (best, worst)):
            plan, incoherent = risk_plan(prepared, self.risk, self._budget)
            if incoherent or not monotony.is_monotone_plan(plan, numbers):
                raise UnenclosedError
        return Interval(self.solve(best).lower, self.solve(worst).upper)

    def by_boxes(self, ranges: list[Interval], most_points: int) -> Interval:
        self._require_probability()
        numbers = self.variation.numbers
        axes = [BoxAxis(*ends, *self._exposure(number)) for number, ends in zip(numbers, ranges, strict=True)]
        lower, upper = enclosed(axes, self._bounds_at, most_points)
        return Interval(lower.item(), upper.item())

    def by_search(self, ranges: list[Interval]) -> Interval:
        """An estimate."""
        low, high = np.array(ranges).T
        return Interval(*estimated(low, high, self._bounds_at))

    def _bounds_at(self, points: Floats) -> tuple[Floats, Floats]:
        figures = [self.solve(point) for point in points.tolist()]
        if any(figure.HasField("confidence") for figure in figures):
            cause = "only simulation solves it, which gives no bounds over intervals"
            raise ModelError(Problem(f"{cause}; give distributions", element=self.risk.event))
        return np.array([[each.lower] for each in figures]), np.array([[each.upper] for each in figures])

    def _require_probability(self) -> None:
        """The proofs are about probabilities, and their means over time."""
        if self._asked.measure not in ("", "pfd_avg"):
            raise UnenclosedError

    def _exposure(self, number: Number) -> tuple[float, bool]:
        """The last two fields of a `BoxAxis`."""
        tree, time = self._prepared.tree, self.risk.time
        count, field = len(monotony.events_reading(tree, number)), number.field
        laws = {type(each.law) if isinstance(each, BasicEvent) else type(each) for each in number.owners}
        if field in ("rate", "repair_rate") and laws <= {Exponential, OnDemand, PeriodicTest}:
            return count * time, False
        if field == "repair" and all(isinstance(each, BasicEvent) for each in number.owners):
            return count * time, False
        if field == "probability" and laws <= {Probability, OnDemand}:
            return count, True
        if field in ("detection", "success") and laws == {Maintenance}:
            plans = (plan for plan in tree.plans if plan.origin.name in {o.name for o in number.owners})
            actions = (math.inf if p.origin.stages else 1 + (p.every and time / p.every) for p in plans)
            return count * sum(actions), True
        return math.inf, False
