"""Works out one named measure of one event, for as many variants of a model as a study needs."""

import math
from collections.abc import Callable, Mapping
from functools import partial

from treefall.errors import ModelError, Problem
from treefall.measures import MEASURES
from treefall.model import Model
from treefall.spelling import Speller, shorten
from treefall.v1 import solver_pb2
from treefall_services.coordinator.analyses.measures.curves import curves
from treefall_services.coordinator.analyses.measures.means import Derive, TimeMeans, as_pfd, as_pfh
from treefall_services.coordinator.analyses.measures.mission import (
    mean_failure_frequency,
    mean_unavailability,
)
from treefall_services.coordinator.analyses.standards import fault_classes, flights
from treefall_services.coordinator.combine.evaluator import Evaluator
from treefall_services.coordinator.combine.tightening import CONVERGED, Finding, Progress, tightest
from treefall_services.coordinator.decompose.plan import Plan, first_failure_plan, plan_for
from treefall_services.coordinator.prepare.budget import Budget
from treefall_services.coordinator.prepare.coherence import incoherence
from treefall_services.coordinator.prepare.lowering import lower
from treefall_services.coordinator.prepare.lowering.missions import drop_repeated_tops
from treefall_services.coordinator.prepare.preparation import Prepared
from treefall_services.coordinator.prepare.trees.naming import number_of
from treefall_services.serving.dispatcher import Dispatcher
from treefall_services.serving.work import Work


class Gauge:
    """Gathers the `warnings` and the `stop` of all that it is asked. `time` is the mission, or one flight."""

    def __init__(
        self,
        event: str,
        time: float | None,
        assumed: Mapping[str, bool],
        budget: Budget,
        work: Work,
        workers: Dispatcher,
    ) -> None:
        self.event, self.time, self.budget = event, time, budget
        self._assumed, self._work, self._workers = dict(assumed), work, workers
        self.stop = CONVERGED
        self.warnings: dict[Problem, None] = {}

    def read(
        self, measure: str, prepared: Prepared, assumed: Mapping[str, bool] | None = None
    ) -> solver_pb2.Estimate:
        """What is `assumed` comes on top of the request's own assumptions."""
        if measure not in MEASURES:
            hint = Speller(MEASURES).hint(measure, f"choose from {', '.join(MEASURES)}")
            raise ModelError(Problem(f'there is no measure "{shorten(measure)}"{hint}'))
        self._work.check()
        self.event = prepared.event(self.event)
        self.warnings |= dict.fromkeys(prepared.warnings)
        if measure in ("spfm", "lfm"):
            return fault_classes.metric(measure, self.faults(prepared), self.event)
        length = self._length(measure, prepared.model)
        if measure in ("per_flight_hour", "worst_flight"):
            return self._of_flights(measure, prepared, assumed or {}, length)
        if assumed:
            prepared = self._lowered(prepared, prepared.model, assumed)
        if measure in ("pfd_avg", "rrf"):
            mean = self._mean(prepared, mean_unavailability, length, as_pfd)
            return mean if measure == "pfd_avg" else reciprocal(mean)
        self._require_coherence(prepared, measure)
        if measure == "pfh" or number_of(prepared.tree, self.event) in prepared.tree.recovering:
            return self._mean(prepared, mean_failure_frequency, length, as_pfh)
        return self._first_failure_rate(prepared, length)

    def faults(self, prepared: Prepared) -> list[fault_classes.PartFaults]:
        self._require_coherence(prepared, "the class of a fault")
        found, warnings = fault_classes.classify(prepared, self.event, self.budget, self._work, self._workers)
        self.warnings |= dict.fromkeys(warnings)
        return found

    def _length(self, measure: str, model: Model) -> float:
        self.time = model.mission_time if self.time is None else self.time
        if self.time is None or not 0 < self.time < math.inf:
            span = "one flight" if "flight" in measure else "the mission"
            raise ModelError(Problem(f"{measure} needs the length of {span}, above 0; give --time"))
        return self.time

    def _of_flights(
        self, measure: str, prepared: Prepared, assumed: Mapping[str, bool], length: float
    ) -> solver_pb2.Estimate:
        self._require_coherence(prepared, measure)
        cycle = flights.cycle_of(prepared, self.event, length)
        if cycle is None:
            return self._first_failure_rate(self._lowered(prepared, prepared.model, assumed), length)
        self.warnings |= dict.fromkeys(cycle.warnings)
        plan = self._plan(self._lowered(prepared, cycle.model, assumed))
        ask = partial(flights.over_cycle, cycle=cycle, worst=measure == "worst_flight")
        return _divided(self._solve(plan, ask), length)

    def _first_failure_rate(self, prepared: Prepared, length: float) -> solver_pb2.Estimate:
        tree = prepared.tree.copy()
        drop_repeated_tops(tree, length)
        plan = first_failure_plan(tree, number_of(tree, self.event), self.budget.disabled)
        return _divided(
            self._solve(plan, lambda evaluator: curves(evaluator, [length], ["mean"], [])), length
        )

    def _lowered(self, prepared: Prepared, model: Model, assumed: Mapping[str, bool]) -> Prepared:
        return Prepared(
            model, prepared.scope, lower(model, prepared.scope, self._assumed | dict(assumed))[0], []
        )

    def _plan(self, prepared: Prepared) -> Plan:
        return plan_for(prepared.tree.copy(), [number_of(prepared.tree, self.event)], self.budget.disabled)

    def _require_coherence(self, prepared: Prepared, what: str) -> None:
        if problem := incoherence(
            prepared, number_of(prepared.tree, self.event), f"so {what} is not defined"
        ):
            raise ModelError(problem)

    def _solve(self, plan: Plan, ask: Callable[[Evaluator], Callable[[], Finding]]) -> solver_pb2.Estimate:
        evaluator = Evaluator(plan, self._workers, self.budget)
        return self._noted(evaluator, tightest(evaluator, ask(evaluator)))

    def _mean(
        self,
        prepared: Prepared,
        ask: Callable[[Evaluator, float], Callable[[], Finding]],
        length: float,
        derive: Derive,
    ) -> solver_pb2.Estimate:
        means = TimeMeans(evaluator := Evaluator(self._plan(prepared), self._workers, self.budget))
        progress = means.tightest(ask(evaluator, length), length, derive)
        self.warnings |= dict.fromkeys(means.warnings)
        return self._noted(evaluator, progress)

    def _noted(self, evaluator: Evaluator, progress: Progress) -> solver_pb2.Estimate:
        self.stop = max(self.stop, progress.stop)
        self.warnings |= dict.fromkeys(evaluator.warnings())
        return progress.figures["mean"].to_estimate()


def _mapped(estimate: solver_pb2.Estimate, monotone: Callable[[float], float]) -> solver_pb2.Estimate:
    result = solver_pb2.Estimate()
    result.CopyFrom(estimate)
    result.value = monotone(estimate.value)
    for each in (result, result.confidence)[: 1 + result.HasField("confidence")]:
        each.lower, each.upper = sorted((monotone(each.lower), monotone(each.upper)))
    return result


def _divided(estimate: solver_pb2.Estimate, length: float) -> solver_pb2.Estimate:
    return _mapped(estimate, lambda value: value / length)


def reciprocal(estimate: solver_pb2.Estimate) -> solver_pb2.Estimate:
    return _mapped(estimate, lambda value: 1 / value if value else math.inf)
