"""RankEvents: the importance measures of each basic event. Arrays have a row (lower, upper) for each."""

import math

import numpy as np

from treefall.errors import ModelError
from treefall.v1 import analysis_pb2, solver_pb2
from treefall_services.coordinator.analyses.given_events import (
    Conditioned,
    Conditioner,
    Sampled,
    is_mended_mission,
)
from treefall_services.coordinator.combine.bands import NEGLIGIBLE, Band
from treefall_services.coordinator.combine.sets import fussell_vesely
from treefall_services.coordinator.combine.sets.families import Causes, find_causes
from treefall_services.coordinator.combine.sets.shortfall import Shortfall
from treefall_services.coordinator.combine.subject import Subject, read_subject
from treefall_services.coordinator.combine.tightening import BUDGET, DEADLINE
from treefall_services.coordinator.decompose.plan import Plan
from treefall_services.coordinator.prepare.coherence import incoherence
from treefall_services.coordinator.prepare.problems import listed
from treefall_services.serving.dispatcher import Dispatcher
from treefall_services.serving.work import Work
from treefall_services.support.arrays import Flags, Floats

Measures = dict[str, Floats]

# Chains that have taken this share of the time allowed wait for a simulation. Each round takes far longer.
_SHARE_BEFORE_SAMPLING = 0.05


def rank_events(
    request: analysis_pb2.RankEventsRequest, work: Work, dispatcher: Dispatcher
) -> analysis_pb2.RankEventsResponse:
    if request.subject.measure:
        from treefall_services.coordinator.analyses.standards import studies

        return studies.rank_events(request, work, dispatcher)
    subject = read_subject(request.subject)
    subject.warnings += subject.prepared.one_instant()
    conditioner = Conditioner(subject, dispatcher)
    conditioned, sampled, shortfall = _tighten(conditioner, subject, work)
    measures = _measures(conditioned)
    subject.warnings += conditioner.evaluator.warnings()
    values: Measures = {}
    obstacle = ""
    if conditioned.truncated:
        obstacle = "no exact diagram fits the budget"
    elif not conditioner.fits_chains:
        obstacle = "a core is too large for a chain"
    if not request.skip_fussell_vesely:
        if obstacle and not shortfall:
            shortfall = Shortfall(BUDGET, obstacle)
        _add_fussell_vesely(subject, conditioner.plan, conditioned, measures, values, dispatcher, shortfall)
    stop = shortfall.stop
    loose = {name: _is_loose(bounds, subject.budget.tolerance) for name, bounds in measures.items()}
    if wide := [name for name, flags in loose.items() if flags.any()]:
        stop = max(stop, BUDGET if dispatcher.sooner().remaining() > 0 else DEADLINE)
        limit = "time allowed" if stop == DEADLINE else "budget"
        subject.warn(f"the {limit} left some values of {listed(wide)} known only within bounds")
    under_repair = subject.number in subject.prepared.tree.recovering
    _warn_of_meaning(subject, conditioned, under_repair)
    response = analysis_pb2.RankEventsResponse(
        event=subject.name,
        time=subject.time,
        probability=Band.between(
            conditioned.root[0, 0], conditioned.root[0, 1], conditioned.error, 1.0
        ).to_estimate(),
        unavailability=under_repair,
        events=_messages(conditioned, measures, values, loose),
        stop=stop,
    )
    if sampled:
        _add_sampled(subject, conditioned, sampled, response)
    # Equal events differ by rounding, which should not decide their order.
    response.events.sort(key=lambda each: (-float(f"{each.criticality:.10g}"), each.name))
    response.warnings.extend(subject.warning_messages())
    response.seconds = subject.seconds()
    return response


def condition(subject: Subject, work: Work, dispatcher: Dispatcher) -> tuple[Conditioned, solver_pb2.Stop]:
    """The bounds that the measures are made from, as tight as the budget allows."""
    conditioned, _, shortfall = _tighten(Conditioner(subject, dispatcher), subject, work)
    loose = any(_is_loose(each, subject.budget.tolerance).any() for each in _measures(conditioned).values())
    return conditioned, max(shortfall.stop, BUDGET) if loose else shortfall.stop


def _tighten(
    conditioner: Conditioner, subject: Subject, work: Work
) -> tuple[Conditioned, Sampled | None, Shortfall]:
    """Where the bounds stall, simulation gives the user a figure."""
    conditioned, sampled, shortfall, budget = None, None, Shortfall(), subject.budget
    with shortfall.allowed():
        may_sample = True
        for number, conditioned in enumerate(conditioner.rounds()):
            if not any(_is_loose(each, budget.tolerance).any() for each in _measures(conditioned).values()):
                return conditioned, None, shortfall
            is_due = subject.seconds() > _SHARE_BEFORE_SAMPLING * work.remaining() or budget.confidence
            if number and may_sample and is_due and (sampled := conditioner.sample()):
                may_sample = False
                if budget.confidence:
                    break
        sampled = sampled or conditioner.sample()
    return conditioned or conditioner.unsolved(), sampled, shortfall


def _add_sampled(
    subject: Subject, given: Conditioned, sampled: Sampled, response: analysis_pb2.RankEventsResponse
) -> None:
    """`response.events` are still in the order of `given`."""

    def improve(estimate: solver_pb2.Estimate, limits: Floats, value: float) -> bool:
        lower, upper = max(limits[0], estimate.lower), min(limits[1], estimate.upper)
        if math.isnan(value) or not 0 <= upper - lower < (estimate.upper - estimate.lower) / 2:
            return False
        estimate.value = min(max(value, lower), upper)
        estimate.confidence.CopyFrom(
            solver_pb2.Confidence(lower=lower, upper=upper, level=sampled.level, runs=sampled.runs)
        )
        return True

    used = _is_loose(given.root, subject.budget.tolerance)[0] and improve(
        response.probability, sampled.limits.root[0], sampled.estimates.root.mean()
    )
    limits, estimates = _measures(sampled.limits), _measures(sampled.estimates)
    for measure in limits:
        with np.errstate(invalid="ignore", over="ignore"):
            values = _middle(estimates[measure]).tolist()
        for event, pair, value in zip(response.events, limits[measure], values, strict=True):
            if measure in event.bounds and improve(event.bounds[measure], pair, value):
                setattr(event, measure, event.bounds[measure].value)
                used = True
    if used:
        text = (
            f"some values are sampled; their {100 * sampled.level:.12g}% intervals, unlike bounds, can miss"
        )
        subject.warn(text)


def _measures(given: Conditioned) -> Measures:
    never = given.probability[:, 1:] == 0
    products = given.difference[:, :, None] * given.probability[:, None, :]
    critical = np.stack([products[:, 0].min(axis=1), products[:, 1].max(axis=1)], axis=1)
    return {
        "probability": given.probability,
        "birnbaum": given.difference,
        "criticality": np.minimum(ratio(np.where(never, 0, critical), given.root), 1),
        "diagnostic": np.minimum(
            ratio(np.where(never, 0, given.if_failed * given.probability), given.root), 1
        ),
        "raw": ratio(given.if_failed, given.root),
        "rrw": np.where(given.root[0, 1] > 0, ratio(given.root, given.if_working, math.inf), np.nan),
    }


def ratio(above: Floats, below: Floats, over_zero: float = np.nan) -> Floats:
    """Bounds on a ratio whose divisor is not negative."""
    divisors = np.where(above < 0, below, below[:, ::-1])
    with np.errstate(divide="ignore", invalid="ignore", over="ignore"):
        return np.where(below[:, 1:] == 0, over_zero, np.where(above == 0, 0, above / divisors))


def _is_loose(bounds: Floats, tolerance: float) -> Flags:
    lower, upper = bounds.T
    size = np.abs(bounds).max(axis=1)
    with np.errstate(invalid="ignore"):
        is_tight = (upper - lower <= tolerance * size) & np.isfinite(size)
    return np.array((lower < upper) & (size > NEGLIGIBLE) & ~is_tight)


def _add_fussell_vesely(
    subject: Subject,
    plan: Plan,
    given: Conditioned,
    measures: Measures,
    values: Measures,
    dispatcher: Dispatcher,
    shortfall: Shortfall,
) -> None:
    """Its bounds go into `measures`. A figure that rests on only some of the sets goes into `values`."""
    try:
        found = _unions(subject, given, measures, dispatcher, shortfall)
    except ModelError as error:
        subject.warn(f"Fussell-Vesely is left out: {error.problems[0]}")
        return
    # A cut set fails both the event and a coherent root, and a critical event completes one of its cut sets.
    coherent = plan.formula.is_coherent()
    is_plain = not plan.cores and all(part.lifetime for part in plan.parts)
    most = measures["diagnostic"][:, 1:]
    least = measures["criticality"][:, :1] if is_plain else 0 * most
    if not found:
        if coherent:
            measures["fussell_vesely"] = np.hstack([least, most])
        else:
            subject.warn(f"Fussell-Vesely is left out, as {shortfall.cause}")
        return
    causes, shares, whole = found
    if is_plain and coherent and causes.is_plain:
        ratios = ratio(shares, given.root)
        bounds = np.where(ratios[:, :1] < ratios[:, 1:], np.clip(ratios, least, most), ratios)
    else:
        bounds = ratio(shares, whole)
        if coherent and all(len(part.nodes) == 1 for part in plan.parts):
            # Each part is one event, if with a schedule, so the same limits hold.
            loose = _is_loose(bounds, subject.budget.tolerance)[:, None]
            bounds = np.where(loose, np.clip(bounds, measures["criticality"][:, :1], most), bounds)
    if causes.complete_to is not None:
        shortfall.stop = max(shortfall.stop, BUDGET)
        text = (
            f"Fussell-Vesely leaves out a large core's cut sequences of more than {causes.complete_to} events"
        )
        subject.warn(text)
        values["fussell_vesely"] = bounds.mean(axis=1)
        bounds[:] = 0, 1
        if coherent:
            bounds = np.hstack([np.minimum(ratio(shares, given.root)[:, :1], most), most])
    measures["fussell_vesely"] = np.minimum(bounds, 1)


def _unions(
    subject: Subject, given: Conditioned, measures: Measures, dispatcher: Dispatcher, shortfall: Shortfall
) -> tuple[Causes, Floats, Floats] | None:
    """For each event, the union of the cut sets that hold it; and the union of all."""
    if shortfall:
        return None
    by_criticality = np.argsort(-measures["criticality"][:, 1])
    with shortfall.allowed():
        causes = find_causes(subject, dispatcher, for_unions=True)
        names = [given.names[place] for place in by_criticality]
        unions = fussell_vesely.unions(subject, causes, names, dispatcher)
        return causes, unions[:-1][np.argsort(by_criticality)], unions[-1:]
    return None


def _warn_of_meaning(subject: Subject, given: Conditioned, under_repair: bool) -> None:
    consequence = "so importance refers to its state at that time, and may be negative"
    if problem := incoherence(subject.prepared, subject.number, consequence):
        subject.warnings.append(problem)
    if under_repair:
        subject.warn("events are repaired, so importance refers to the unavailability, not the unreliability")
    if is_mended_mission(subject):
        text = "parts are repaired or renewed, so a part counts as failed if it has failed at any time so far"
        subject.warn(text)
    if not given.root.any():
        subject.warn("its probability is 0, so no measure relative to it is defined")


def _messages(
    given: Conditioned, measures: Measures, values: Measures, loose: dict[str, Flags]
) -> list[analysis_pb2.EventImportance]:
    with np.errstate(invalid="ignore", over="ignore"):
        middles = {name: _middle(bounds) for name, bounds in measures.items()}
    for name, best in values.items():
        middles[name] = np.where(np.isnan(best), middles[name], np.clip(best, *measures[name].T))
    rows = np.transpose([*middles.values()]).tolist()
    messages = [
        analysis_pb2.EventImportance(
            name=name,
            dynamic=dynamic,
            **{measure: value for measure, value in zip(middles, row, strict=True) if not math.isnan(value)},
        )
        for name, dynamic, row in zip(given.names, given.dynamic, rows, strict=True)
    ]
    for measure, flags in loose.items():
        for place in np.flatnonzero(flags):
            estimate = messages[place].bounds[measure]
            estimate.value = middles[measure][place]
            estimate.lower, estimate.upper = measures[measure][place]
    return messages


def _middle(bounds: Floats) -> Floats:
    """With one bound infinite, the other one."""
    finite = np.where(np.isinf(bounds), bounds[:, ::-1], bounds)
    return np.array(finite.mean(axis=1))
