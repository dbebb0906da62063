"""Approximate: the classic figures from the minimal sets, beside the exact probability."""

import math
from collections.abc import Iterator

import numpy as np

from treefall.errors import ModelError, Problem
from treefall.v1 import analysis_pb2
from treefall.v1.analysis_pb2 import Approximation
from treefall_services.coordinator.analyses import expansions
from treefall_services.coordinator.analyses.measures.curves import curves
from treefall_services.coordinator.combine.bands import Band
from treefall_services.coordinator.combine.evaluator import Evaluator
from treefall_services.coordinator.combine.sets.families import (
    ANY_ORDER,
    Causes,
    Listing,
    SetFamily,
    find_causes,
    item_numbers,
)
from treefall_services.coordinator.combine.sets.leading import Reach, leading_sets
from treefall_services.coordinator.combine.sets.paths import path_family
from treefall_services.coordinator.combine.sets.shortfall import Shortfall
from treefall_services.coordinator.combine.subject import Subject, read_subject
from treefall_services.coordinator.combine.tightening import BUDGET, CONVERGED, DEADLINE, tightest
from treefall_services.coordinator.decompose.plan import plan_for
from treefall_services.serving.dispatcher import Dispatcher
from treefall_services.serving.work import Work
from treefall_services.support.arrays import Floats, unpack_floats

_MAX_DEPTH = 100
_LISTED_PRODUCTS = 1000
_METHODS = (
    "rare_event",
    "min_cut_upper_bound",
    "path_set_bound",
    "inclusion_exclusion_1",
    "disjoint_products",
)
_NEEDS_ALL = "needs all cut sets"
# With this many sets above one half, the product of their complements underflows. Below one half, this many
# powers give a logarithm to the last digit.
_LIKELIEST, _POWERS = 1100, 55


def approximate(
    request: analysis_pb2.ApproximateRequest, work: Work, dispatcher: Dispatcher
) -> analysis_pb2.ApproximateResponse:
    if not 1 <= request.depth <= _MAX_DEPTH:
        raise ModelError(Problem(f"the depth is {request.depth}; give one from 1 to {_MAX_DEPTH}"))
    subject = read_subject(request.subject)
    plan = plan_for(subject.prepared.tree.copy(), [subject.number], subject.budget.disabled)
    times = subject.required_times(plan)
    response = analysis_pb2.ApproximateResponse(event=subject.name, time=subject.time, stop=CONVERGED)
    # The bounds on a large core would take all the time, and so would the cut-offs of a large static tree.
    if plan.cores:
        _add_classic(subject, request.depth, dispatcher, work, response)
    evaluator, shortfall = Evaluator(plan, dispatcher, subject.budget), Shortfall()
    response.exact.CopyFrom(Band.between(0.0, 1.0).to_estimate())
    with shortfall.allowed():
        bands, shortfall.stop = tightest(evaluator, curves(evaluator, times.tolist(), ["exact"], []))
        response.exact.CopyFrom(bands["exact"].to_estimate())
    if not plan.cores:
        _add_classic(subject, request.depth, dispatcher, work, response)
    subject.warnings += evaluator.warnings()
    if subject.number in subject.prepared.tree.recovering:
        subject.warn("events are repaired, so all figures are unavailabilities")
    response.stop = max(response.stop, shortfall.stop)
    response.warnings.extend(subject.warning_messages())
    return response


def _add_classic(
    subject: Subject,
    depth: int,
    dispatcher: Dispatcher,
    work: Work,
    response: analysis_pb2.ApproximateResponse,
) -> None:
    classic, shortfall = None, Shortfall()
    with shortfall.allowed():
        causes = find_causes(subject, dispatcher)
        if not causes.coherent:
            text = (
                "the tree is not coherent, and these figures come from cut sets that leave out negated events"
            )
            subject.warn(text)
        classic = _Classic(subject, causes, dispatcher, work, shortfall)
    if not classic:
        subject.warn(f"no cut set is known, as {shortfall.cause}")
        response.approximations.extend(Approximation(method=name, note=_NEEDS_ALL) for name in _METHODS)
        response.stop = shortfall.stop
        return
    methods = [*classic.from_cut_sets(), classic.path_set_bound(), *classic.inclusion_exclusion(depth)]
    disjoint, products = classic.disjoint_products()
    for method in (*methods, disjoint):
        if classic.extent or not (causes.is_plain and causes.coherent and method.HasField("value")):
            method.ClearField("bound")
    response.approximations.extend([*methods, disjoint])
    response.products.extend(products)
    if classic.extent:
        text = (
            f"the budget reached only the cut sets {classic.extent}, so the figures from them may be too low"
        )
        subject.warn(text)
    response.stop = max(shortfall.stop, BUDGET if classic.extent else CONVERGED)


class _Classic:
    def __init__(
        self, subject: Subject, causes: Causes, dispatcher: Dispatcher, work: Work, shortfall: Shortfall
    ) -> None:
        self._subject, self._causes, self._dispatcher, self._work = subject, causes, dispatcher, work
        self._shortfall = shortfall
        self._family = family = SetFamily.of_cuts(subject, causes, dispatcher)
        self._leading, reach = leading_sets(family, Reach(), _LIKELIEST, _POWERS, shortfall)
        limits = [f"down to a probability of {reach.cutoff:g}"] * (reach.cutoff > 0)
        limits += [f"up to order {causes.complete_to}"] * (causes.complete_to is not None)
        # How far the sets are known, if not all are.
        self.extent = " and ".join(limits)
        self._count = sum(map(int.from_bytes, self._leading.counts.values()))
        self._chances = np.array([item.probability for item in family.items])
        self._obstacle = "" if causes.is_plain else "needs independent basic events: no cores and no modes"
        self._obstacle = self._obstacle or _NEEDS_ALL * bool(self.extent)
        self._cuts: list[list[int]] | None = None
        if not self._obstacle and self._count <= expansions.MAX_CUT_SETS:
            self._cuts = list(item_numbers(family.ask(max_order=ANY_ORDER, limit=self._count).listed))

    def from_cut_sets(self) -> Iterator[Approximation]:
        if self.extent and not self._count:
            yield from (Approximation(method=name, note=f"no cut set {self.extent}") for name in _METHODS[:2])
            return
        partial = self.extent and f"complete only {self.extent}"
        note = partial or (f"{self._count:,} cut sets" if self._count < 10**18 else "")
        yield Approximation(method="rare_event", value=self._leading.power_sums[0], bound="upper", note=note)
        with np.errstate(divide="ignore"):
            logs = np.log1p(-unpack_floats(self._leading.listed.probabilities))
        value = 0.0 - math.expm1(_log_of_complements(self._leading, logs))
        yield Approximation(method="min_cut_upper_bound", value=value, bound="upper", note=partial)

    def path_set_bound(self) -> Approximation:
        result = Approximation(method="path_set_bound", bound="lower", note=self._obstacle)
        if self._obstacle:
            return result
        leading = None
        with self._shortfall.allowed():
            paths = path_family(self._subject, self._causes, self._dispatcher)
            leading = paths.ask(max_order=ANY_ORDER, limit=_LIKELIEST, powers=_POWERS)
        if not leading:
            result.note = self._shortfall.cause
            return result
        with np.errstate(divide="ignore"):
            # A path set is nearly certain to work, so its complement comes from its events' own failures.
            working = {item.events: np.log1p(-item.probability) for item in self._family.items}
            exponents = [sum(working[item.events] for item in items) for items in paths.sets(leading.listed)]
            result.value = math.exp(
                _log_of_complements(leading, np.log(-np.expm1(np.array(exponents, float))))
            )
        return result

    def inclusion_exclusion(self, depth: int) -> Iterator[Approximation]:
        sums: list[float] = []
        for size in range(1, depth + 1):
            bound = "exact" if size >= self._count else "upper" if size % 2 else "lower"
            result = Approximation(method=f"inclusion_exclusion_{size}", bound=bound)
            term = self._leading.power_sums[0] if size == 1 else self._intersections(size)
            if term is None or self.extent:
                result.note = _NEEDS_ALL if self.extent else self._why_not()
                yield result
                return
            sums.append(term if size % 2 else -term)
            result.value = math.fsum(sums)
            yield result

    def _why_not(self) -> str:
        if self._obstacle or self._cuts is None or not expansions.is_late(self._work):
            return self._obstacle or "has too many terms"
        self._shortfall.stop = DEADLINE
        return "the time ran out"

    def _intersections(self, size: int) -> float | None:
        if self._cuts is None:
            return None
        return expansions.intersections(self._cuts, self._chances, size, self._work)

    def disjoint_products(self) -> tuple[Approximation, list[analysis_pb2.DisjointProduct]]:
        result = Approximation(method="disjoint_products", bound="exact")
        terms = None if self._cuts is None else expansions.disjoint_products(self._cuts, self._work)
        if terms is None:
            result.note = self._why_not()
            return result, []
        chances, names = self._chances.tolist(), [item.events[0] for item in self._family.items]
        values = [
            math.prod(chances[event] for event in failed) * math.prod(1 - chances[event] for event in working)
            for failed, working in terms
        ]
        result.value, result.note = math.fsum(values), f"{len(terms):,} terms"
        return result, [
            analysis_pb2.DisjointProduct(
                failed=sorted(names[event] for event in failed),
                working=sorted(names[event] for event in working),
                probability=value,
            )
            for (failed, working), value in zip(terms[:_LISTED_PRODUCTS], values, strict=False)
        ]


def _log_of_complements(leading: Listing, logs: Floats) -> float:
    """The sum of log(1 - p) over all sets, given it for those listed. The rest come from its power series."""
    if len(logs) == sum(map(int.from_bytes, leading.counts.values())):
        return float(logs.sum())
    powers = np.arange(1, _POWERS + 1)
    listed = (unpack_floats(leading.listed.probabilities)[:, None] ** powers).sum(axis=0)
    return float(logs.sum() - (np.maximum(np.array(leading.power_sums) - listed, 0) / powers).sum())
