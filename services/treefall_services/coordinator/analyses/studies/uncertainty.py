"""The Uncertainty RPC."""

import math
import time
from collections.abc import Iterator
from contextlib import suppress
from functools import cache, partial

import numpy as np

from treefall import wire
from treefall.errors import ModelError, Problem
from treefall.quantities import expressions_in
from treefall.v1 import plant_pb2, studies_pb2
from treefall_services.coordinator.analyses.measures.periodic import PeriodicRegime
from treefall_services.coordinator.analyses.studies.box_search import UnenclosedError
from treefall_services.coordinator.analyses.studies.enclosures import Encloser
from treefall_services.coordinator.analyses.studies.interval_arithmetic import Interval, IntervalScope
from treefall_services.coordinator.analyses.studies.quantities import Census
from treefall_services.coordinator.analyses.studies.resolving import Resolver
from treefall_services.coordinator.analyses.studies.risk import SolvedRisk, solve_risk
from treefall_services.coordinator.analyses.studies.variants import Variants
from treefall_services.coordinator.combine.bands import Band
from treefall_services.coordinator.combine.sampling import VARIANT_TOLERANCE
from treefall_services.coordinator.combine.tightening import BUDGET, CONVERGED
from treefall_services.coordinator.prepare.budget import read_budget
from treefall_services.coordinator.prepare.preparation import prepare
from treefall_services.coordinator.prepare.problems import refuse_any
from treefall_services.coordinator.prepare.trees.tree import Event
from treefall_services.serving.dispatcher import Dispatcher
from treefall_services.serving.work import Work

DEFAULT_SAMPLES, _MOST_SAMPLES = 1000, 1_000_000
DEFAULT_QUANTILES, _MOST_QUANTILES = (0.05, 0.5, 0.95), 200
_ALPHAS = [step / 10 for step in range(11)]
_RANGE_KINDS = {"interval", "fuzzy"}
# Where each sample is solved anew.
_FEWER_SAMPLES = 200
# For the search of each core, over all alpha-cuts.
_MOST_POINTS, _FEWEST_POINTS = 600, 100
_FEW_NUMBERS = 2
_SIMULATED = (
    f"each sample is itself simulated, to ±{VARIANT_TOLERANCE / 2:.0%}, which widens the spread a little"
)
_ESTIMATED = (
    "the range is an estimate: a search found these extremes, and values within the intervals may lie beyond"
)


def uncertainty(
    request: studies_pb2.UncertaintyRequest, work: Work, dispatcher: Dispatcher
) -> studies_pb2.UncertaintyResponse:
    started = time.perf_counter()
    refuse_any(request_problems(request))
    study = _Propagation(request, work, dispatcher)
    kinds = study.census.kinds
    if kinds.isdisjoint(_RANGE_KINDS):
        study.add_statistics()
    elif kinds <= _RANGE_KINDS and not request.HasField("error_factor"):
        study.add_alpha_cuts()
    else:
        raise ModelError(
            Problem("distributions cannot be mixed with intervals or fuzzy numbers; keep to one kind")
        )
    study.response.warnings.extend(map(wire.problem_to_proto, study.warnings))
    study.response.seconds = time.perf_counter() - started
    return study.response


def request_problems(
    request: studies_pb2.UncertaintyRequest | plant_pb2.PlantUncertaintyRequest,
) -> Iterator[Problem]:
    if request.HasField("samples") and not 2 <= request.samples <= _MOST_SAMPLES:
        yield Problem(f"{request.samples:,} samples cannot be taken; give 2 to {_MOST_SAMPLES:,}")
    if len(request.quantiles) > _MOST_QUANTILES or not all(0 < level < 1 for level in request.quantiles):
        yield Problem(f"give at most {_MOST_QUANTILES} quantiles, each above 0 and below 1")
    if request.HasField("error_factor") and not 1 <= request.error_factor < math.inf:
        yield Problem(f"the error factor is {request.error_factor:g}; give a finite number, 1 or more")


def _keeps_its_plan(nominal: SolvedRisk, census: Census) -> bool:
    """Whether only the laws and repair rates of parts vary, so that all samples can share one plan."""
    tree = nominal.evaluator.plan.tree
    services = [*(plan.origin for plan in tree.plans), *(stock.origin for stock in tree.stocks)]
    numbers = [text for each in services for field, text in expressions_in(each) if "cost" not in field]
    for event in (node.origin for node in tree.nodes if isinstance(node, Event) and node.care):
        numbers += map(
            str, filter(None, (event.repair_time, event.repair_spread, event.threshold, event.priority))
        )
    is_period_mean = math.isinf(nominal.risk.time) and PeriodicRegime(nominal.evaluator).periodic
    return not (tree.phase_ends or is_period_mean or any(map(census.is_uncertain, numbers)))


class _Propagation:
    """With an `_encloser`, only the parts that vary are solved again; without, the whole model is."""

    def __init__(self, request: studies_pb2.UncertaintyRequest, work: Work, dispatcher: Dispatcher) -> None:
        self._request, self._work = request, work
        self._budget, self._prepared = budget, prepared = read_budget(request.budget), prepare(request.input)
        self.census = Census(prepared.model, prepared.scope)
        self._nominal = nominal = (
            None if request.risk.measure else solve_risk(prepared, request.risk, budget, dispatcher)
        )
        self._resolver = cache(lambda: Resolver(request, prepared, nominal, work, dispatcher))
        self._encloser: Encloser | None = None
        if nominal and _keeps_its_plan(nominal, self.census):
            self._variants = Variants(nominal.evaluator, prepared.scope, nominal.risk.time)
            self._encloser = Encloser(self._variants, self.census, coherent=nominal.coherent)
            risk, figure, self.warnings = nominal.risk, nominal.figure.to_estimate(), nominal.warnings
            varies = self._encloser.varying or request.HasField("error_factor")
        else:
            resolver = self._resolver()
            risk, figure, self.warnings = resolver.risk, resolver.figure, resolver.warnings
            varies, self.census = bool(resolver.variation.numbers), resolver.variation.census
        if not varies:
            advice = "give some a distribution or an interval, or use --error-factor"
            raise ModelError(Problem(f"no uncertain number bears on it; {advice}", element=risk.event))
        stop = nominal.stop if nominal else CONVERGED
        self.response = studies_pb2.UncertaintyResponse(risk=risk, nominal=figure, stop=stop)

    def add_statistics(self) -> None:
        # These load SciPy, which no plain solve needs.
        from treefall_services.coordinator.analyses.studies.draws import Draws
        from treefall_services.coordinator.analyses.studies.hypercube import Hypercube
        from treefall_services.coordinator.analyses.studies.sampling import Sampler, mean_of, quantiles_of

        request, response, prepared = self._request, self.response, self._prepared
        response.samples = request.samples or (DEFAULT_SAMPLES if self._encloser else _FEWER_SAMPLES)
        hypercube, at = Hypercube(response.samples, request.seed), response.risk.time
        draws = Draws(prepared, self.census, hypercube, at, request.error_factor, truncate=request.truncate)
        simulator = self._nominal and self._nominal.evaluator.sampler
        if self._encloser:
            sampler = Sampler(Variants(simulator, prepared.scope, at) if simulator else self._variants, draws)
            if not sampler.varying:
                message = "reads no rate or probability that could be uncertain"
                raise ModelError(Problem(message, element=response.risk.event))
            samples = Band.joined(sampler.evaluate(response.samples, self._budget.tolerance, self._work))
            stop = CONVERGED if samples.within(self._budget.tolerance) else BUDGET
        else:
            resolver = self._resolver()
            figures = map(resolver.solve, draws.of_variation(resolver.variation).tolist())
            rows = [
                [e.value] * 3 if e.HasField("confidence") else [e.value, e.lower, e.upper] for e in figures
            ]
            samples, stop = Band(*np.transpose(rows)), resolver.stop
        response.stop = max(response.stop, stop)
        response.mean.CopyFrom(mean_of(samples))
        response.standard_deviation = samples.value.std(ddof=1)
        levels = list(request.quantiles) or DEFAULT_QUANTILES
        for level, estimate in zip(levels, quantiles_of(samples, levels), strict=True):
            response.quantiles.add(level=level, estimate=estimate)
        self.warnings += [Problem(_SIMULATED)] * bool(simulator) + draws.warnings()

    def add_alpha_cuts(self) -> None:
        alphas, response = _ALPHAS if "fuzzy" in self.census.kinds else [0.0], self.response
        cuts = [self._cut(alpha, max(_MOST_POINTS // len(alphas), _FEWEST_POINTS)) for alpha in alphas]
        lows, highs = np.transpose(cuts)
        # The inputs of a higher cut lie within those of a lower one.
        if response.estimated:
            lows, highs = np.minimum.accumulate(lows[::-1])[::-1], np.maximum.accumulate(highs[::-1])[::-1]
            lows, highs = np.minimum(lows, response.nominal.lower), np.maximum(highs, response.nominal.upper)
            self.warnings.append(Problem(_ESTIMATED))
        else:
            lows, highs = np.maximum.accumulate(lows), np.minimum.accumulate(highs)
        for alpha, low, high in zip(alphas, lows, highs, strict=True):
            response.alpha_cuts.add(alpha=alpha, lower=low, upper=high)

    def _cut(self, alpha: float, most_points: int) -> Interval:
        """By the first of these that has a proof: corners, or a search of each core or of the whole."""
        self._work.check()
        scope = IntervalScope(self._prepared.scope, self.census, self.response.risk.time, alpha)
        if self._encloser and not self._encloser.needs_search:
            return self._encloser.bounds(scope, most_points)
        resolver = self._resolver()
        ranges = resolver.ranges(alpha)
        searches = [partial(resolver.by_boxes, ranges, most_points)]
        if self._encloser:
            # A search of the whole is the tighter, but costs twice as much with each number.
            searches.insert(len(ranges) <= _FEW_NUMBERS, partial(self._encloser.bounds, scope, most_points))
        for attempt in (partial(resolver.at_corners, ranges), *searches):
            with suppress(UnenclosedError):
                return attempt()
        self.response.estimated = True
        return resolver.by_search(ranges)
