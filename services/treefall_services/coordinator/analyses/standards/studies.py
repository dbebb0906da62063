"""Sweeps, importance and cut sets for a named measure, by solving again for each variant."""

import math
import time
from collections.abc import Iterator

from treefall import wire
from treefall.errors import ModelError, Problem
from treefall.laws import Probability
from treefall.measures import HIGHER_IS_SAFER
from treefall.v1 import analysis_pb2, solver_pb2, studies_pb2
from treefall_services.coordinator.analyses import sets
from treefall_services.coordinator.analyses.standards.gauge import Gauge
from treefall_services.coordinator.combine.subject import Subject
from treefall_services.coordinator.prepare.budget import read_budget
from treefall_services.coordinator.prepare.lowering.missions import mission_with, reach
from treefall_services.coordinator.prepare.lowering.static_missions import is_marker
from treefall_services.coordinator.prepare.preparation import Prepared, prepare
from treefall_services.coordinator.prepare.trees.naming import number_of
from treefall_services.coordinator.prepare.trees.tree import Event, Label
from treefall_services.serving.dispatcher import Dispatcher
from treefall_services.serving.work import Work
from treefall_services.support.graphs import closure

_MOST_SETS = 2000


def solve(
    request: solver_pb2.SolveRequest, measure: str, work: Work, dispatcher: Dispatcher
) -> solver_pb2.SolveResponse:
    if len(request.times) > 1 or request.mttf or request.unavailability:
        raise ModelError(Problem("--measure takes at most one --time, and no --mttf or --unavailability"))
    started, prepared = time.perf_counter(), prepare(request.input)
    response, budget = solver_pb2.SolveResponse(), read_budget(request.budget)
    for event in prepared.events(request.event):
        gauge = Gauge(
            event, next(iter(request.times), None), request.input.assumptions, budget, work, dispatcher
        )
        response.results.add(
            measures={measure: gauge.read(measure, prepared)},
            event=event,
            measured_over=gauge.time,
            stop=gauge.stop,
            warnings=map(wire.problem_to_proto, gauge.warnings),
            time_unit=prepared.model.time_unit,
            seconds=time.perf_counter() - started,
        )
    return response


def risk_gauge(
    risk: studies_pb2.Risk,
    given: solver_pb2.ModelInput,
    budget: solver_pb2.Budget,
    work: Work,
    dispatcher: Dispatcher,
) -> Gauge:
    if risk.unavailability:
        raise ModelError(Problem("give only one of --measure and --unavailability"))
    asked = risk.time if risk.HasField("time") else None
    return Gauge(risk.event, asked, given.assumptions, read_budget(budget), work, dispatcher)


def require_risk(measure: str) -> None:
    if measure in HIGHER_IS_SAFER:
        raise ModelError(
            Problem(f"this analysis ranks by risk, and {measure} is none; use {HIGHER_IS_SAFER[measure]}")
        )


def _subject_gauge(subject: analysis_pb2.Subject, work: Work, dispatcher: Dispatcher) -> Gauge:
    require_risk(subject.measure)
    risk = studies_pb2.Risk(event=subject.event, time=subject.time if subject.HasField("time") else None)
    return risk_gauge(risk, subject.input, subject.budget, work, dispatcher)


def _leaves(prepared: Prepared, event: str) -> Iterator[Event | Label]:
    """For a mission, the parts as the model has them, and not by phase."""
    tree, mission = prepared.tree, mission_with(prepared.model, event)
    names = [phase.top for phase in mission.phases] if mission else [event]
    for number in sorted(closure((number_of(tree, name) for name in names), tree.causes())):
        node = tree.nodes[number]
        if is_marker(node):
            continue
        if isinstance(node, Event | Label) and node.name and getattr(node.origin, "role", "") != "house":
            yield node


def rank_events(
    request: analysis_pb2.RankEventsRequest, work: Work, dispatcher: Dispatcher
) -> analysis_pb2.RankEventsResponse:
    started, measure = time.perf_counter(), request.subject.measure
    gauge, prepared = _subject_gauge(request.subject, work, dispatcher), prepare(request.subject.input)
    whole = gauge.read(measure, prepared)
    response = analysis_pb2.RankEventsResponse(
        event=gauge.event, time=gauge.time, probability=whole, measure=measure, stop=gauge.stop
    )
    warnings = list(gauge.warnings)
    if not whole.lower:
        raise ModelError(
            Problem(f"its {measure} may be 0, so nothing has a share in it", element=gauge.event)
        )
    tolerance = gauge.budget.tolerance
    for leaf in _leaves(prepared, gauge.event):
        without = gauge.read(measure, prepared, {leaf.name: False})
        found = {
            "criticality": [max(1 - part / total, 0) for part, total in _corners(without, whole)],
            "rrw": [total / part if part else math.inf for part, total in _corners(without, whole)],
        }
        # A part that is failed for good fails no more, so a rate of failures says nothing of it.
        if measure == "pfd_avg" and isinstance(leaf, Event):
            failed = gauge.read(measure, prepared, {leaf.name: True})
            found["raw"] = [part / total for part, total in _corners(failed, whole)]
            found["birnbaum"] = [one - other for one, other in _corners(failed, without)]
        entry = response.events.add(name=leaf.name)
        for name, (value, *ends) in found.items():
            setattr(entry, name, value)
            if max(ends) - min(ends) > 10 * tolerance * abs(value):
                entry.bounds[name].CopyFrom(
                    solver_pb2.Estimate(value=value, lower=min(ends), upper=max(ends))
                )
    response.events.sort(key=lambda each: (-float(f"{each.criticality:.6g}"), each.name))
    response.warnings.extend(map(wire.problem_to_proto, warnings))
    response.stop, response.seconds = gauge.stop, time.perf_counter() - started
    return response


def _corners(one: solver_pb2.Estimate, other: solver_pb2.Estimate) -> list[tuple[float, float]]:
    return [(one.value, other.value), (one.lower, other.upper), (one.upper, other.lower)]


def find_sets(
    request: analysis_pb2.FindSetsRequest, work: Work, dispatcher: Dispatcher
) -> analysis_pb2.FindSetsResponse:
    return (_weigh_sets if request.query.subject.measure else sets.find_sets)(request, work, dispatcher)


def _weigh_sets(
    request: analysis_pb2.FindSetsRequest, work: Work, dispatcher: Dispatcher
) -> analysis_pb2.FindSetsResponse:
    """A set's figure is the measure that the event would have if only that set's events could fail."""
    started, query, measure = time.perf_counter(), request.query, request.query.subject.measure
    if query.paths or query.prime_implicants:
        raise ModelError(Problem("--measure weighs cut sets, not path sets or prime implicants"))
    gauge, prepared = _subject_gauge(query.subject, work, dispatcher), prepare(query.subject.input)
    gauge.read(measure, prepared)
    warnings, leaves = list(gauge.warnings), list(_leaves(prepared, gauge.event))
    if label := next((leaf for leaf in leaves if isinstance(leaf, Label)), None):
        raise ModelError(label.origin.problem("--measure weighs only sets of basic events; drop it"))
    if mission := mission_with(prepared.model, gauge.event):
        if measure == "pfd_avg":
            raise ModelError(mission.problem("a mission's cut sets have no pfd_avg; drop --measure"))
        reach(prepared.tree, gauge.time)
    subject = Subject(
        prepared,
        gauge.event,
        number_of(prepared.tree, gauge.event),
        gauge.time,
        gauge.budget,
        warnings,
        started,
    )
    plain, most = analysis_pb2.SetQuery(), max(_MOST_SETS, request.limit)
    if query.HasField("max_order"):
        plain.max_order = query.max_order
    response = sets.sets_of(subject, plain, most + 1, work, dispatcher)
    if len(response.sets) > most:
        message = f"each set is solved for its {measure}, and there are more than {most:,}"
        raise ModelError(subject.problem(f"{message}; give a --max-order, or a higher --limit"))
    summary = response.summary
    # An event that is certain may be left out of the sets, and stays as it is.
    members = {leaf.name for leaf in leaves if getattr(leaf.origin, "law", None) != Probability(1.0)}
    for each in response.sets:
        others = dict.fromkeys(members.difference(each.events), False)
        # A mission fails at most once, so its rates are its probability over its length.
        each.probability = (
            each.probability / (gauge.time or 1) if mission else gauge.read(measure, prepared, others).value
        )
    summary.total, summary.measure = math.fsum(each.probability for each in response.sets), measure
    response.sets.sort(key=lambda each: -float(f"{each.probability:.6g}"))
    del response.sets[min(request.limit, sum(each.probability >= query.cutoff for each in response.sets)) :]
    summary.stop, summary.seconds = max(summary.stop, gauge.stop), time.perf_counter() - started
    return response
