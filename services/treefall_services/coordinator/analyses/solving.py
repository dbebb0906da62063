"""Solve, SolveStream and Check."""

import math
import time
from collections.abc import Iterator
from dataclasses import replace

from treefall import wire
from treefall.errors import ModelError, Problem
from treefall.model import BasicEvent, Choice, Component, Gate
from treefall.v1 import solver_pb2
from treefall.validation.units import certain_failures
from treefall_services.coordinator.analyses.cross_check import cross_check
from treefall_services.coordinator.analyses.goals import Goal, goals_of
from treefall_services.coordinator.analyses.measures.curves import curves
from treefall_services.coordinator.analyses.tally import Tally
from treefall_services.coordinator.combine.evaluator import Evaluator
from treefall_services.coordinator.combine.tightening import CONVERGED, RUNNING, tighten, tightest, unsampled
from treefall_services.coordinator.decompose.plan import plan_for
from treefall_services.coordinator.decompose.schedules import is_scheduled
from treefall_services.coordinator.methods.solver import require_method
from treefall_services.coordinator.prepare.budget import NO_TIME, Budget, read_budget, read_times
from treefall_services.coordinator.prepare.lowering.missions import drop_repeated_tops
from treefall_services.coordinator.prepare.preparation import Prepared, prepare, prepare_model, read_model
from treefall_services.coordinator.prepare.trees.naming import number_of
from treefall_services.coordinator.prepare.trees.tree import Event
from treefall_services.serving.dispatcher import Dispatcher
from treefall_services.serving.work import Work

# When unavailability is what was asked for, unreliability gets about this many states times events.
_SIDE_EFFORT = 2**21
_SIDE_SCHEDULED_STATES, _SIDE_SCHEDULED_EVENTS = 256, 24
_TOO_COSTLY = "unreliability is left out, as it takes much longer under repair; ask for it alone"


def solve(request: solver_pb2.SolveRequest, work: Work, dispatcher: Dispatcher) -> solver_pb2.SolveResponse:
    *_, tally = _rounds(request, work, dispatcher)
    return solver_pb2.SolveResponse(results=_results(request, tally, work, dispatcher))


def solve_stream(
    request: solver_pb2.SolveStreamRequest, work: Work, dispatcher: Dispatcher
) -> Iterator[solver_pb2.SolveStreamResponse]:
    for tally in _rounds(request.request, work, dispatcher):
        yield solver_pb2.SolveStreamResponse(
            results=_results(request.request, tally, work, dispatcher), final=tally.is_final()
        )


def check(request: solver_pb2.CheckRequest, work: Work, dispatcher: Dispatcher) -> solver_pb2.CheckResponse:
    given = request.input
    try:
        model = read_model(given)
        firsts = {
            each.name: each.options[0].name
            for each in model.elements
            if isinstance(each, Choice) and each.options
        }
        prepared = prepare_model(model, given.parameters, given.assumptions, firsts | dict(given.choices))
        warnings = prepared.warnings.copy()
        if missing := prepared.missing_numbers(model.tops, "only qualitative analyses are possible"):
            warnings.append(missing)
        for name in prepared.model.tops:
            work.check()
            plan = plan_for(prepared.tree.copy(), [number_of(prepared.tree, name)], frozenset())
            warnings += plan.all_warnings()
            for core in plan.distinct_cores().values():
                require_method(core)
    except ModelError as error:
        return solver_pb2.CheckResponse(errors=map(wire.problem_to_proto, error.problems))
    return solver_pb2.CheckResponse(
        warnings=map(wire.problem_to_proto, dict.fromkeys(warnings)),
        tops=model.tops,
        events=sum(isinstance(element, BasicEvent | Component) for element in model.elements),
        gates=sum(isinstance(element, Gate) and not element.implicit for element in model.elements),
    )


def _results(
    request: solver_pb2.SolveRequest, tally: Tally, work: Work, dispatcher: Dispatcher
) -> list[solver_pb2.EventResult]:
    results = tally.messages()
    for result in results if request.cross_check and tally.is_final() else ():
        cross_check(request, result, lambda second: list(solve(second, work, dispatcher).results))
    return results


def _rounds(request: solver_pb2.SolveRequest, work: Work, dispatcher: Dispatcher) -> Iterator[Tally]:
    """The stages of a solve. Pauses each time that there are new bounds, and at the end."""
    started = time.perf_counter()
    # Prepare: read, validate and lower the model, and find the roots that the measures need.
    budget, prepared = read_budget(request.budget), prepare(request.input)
    names = prepared.events(request.event)
    times = _times(request, prepared)
    drop_repeated_tops(prepared.tree, min(times, default=0.0))
    goals, notes = goals_of(prepared, names, request)
    model, warnings = prepared.model, prepared.warnings.copy()
    if times and not model.mission_time and (last := max(times)) < math.inf:
        warnings += certain_failures(model, prepared.scope, last)
    tally = Tally(goals, times, warnings, notes, started)
    tally.time_unit = model.time_unit
    for goal in goals:
        work.check()
        if goal.optional:
            _add_if_cheap(goal, prepared, budget, dispatcher, tally)
            continue
        # Decompose: cut the tree into independent parts under static logic.
        plan = goal.plan(prepared.tree, budget.disabled)
        # Solve each part by a method that takes it, and combine the answers in decision diagrams.
        evaluator = Evaluator(plan, dispatcher, budget)
        mttf = request.mttf and "unreliability" in goal.failed
        # Tighten: give more effort to the parts that widen the bounds most.
        for progress in tighten(evaluator, curves(evaluator, times, goal.failed, goal.working, mttf=mttf)):
            tally.record(goal, evaluator, progress)
            if progress.stop == RUNNING:
                yield tally
    yield tally


def _times(request: solver_pb2.SolveRequest, prepared: Prepared) -> list[float]:
    times = read_times(request.times, prepared.model.mission_time)
    if times or (request.mttf and not request.unavailability and not request.safety):
        return times
    if not prepared.is_timeless():
        raise ModelError(Problem(f"{NO_TIME}, or ask for the MTTF alone"))
    return [0.0]


def _add_if_cheap(
    goal: Goal, prepared: Prepared, budget: Budget, dispatcher: Dispatcher, tally: Tally
) -> None:
    """Unreliability under repair needs a chain over the whole tree, which must not hold up the rest."""
    scheduled = sum(isinstance(node, Event) and is_scheduled(node) for node in prepared.tree.nodes)
    if scheduled > _SIDE_SCHEDULED_EVENTS and not (budget.max_states or budget.confidence):
        tally.leave_out(goal, Problem(_TOO_COSTLY, element=goal.events[0]))
        return
    try:
        plan = goal.plan(prepared.tree, budget.disabled)
        largest = max((len(core.events) for core in plan.cores.values()), default=1)
        states = max(1, _SIDE_EFFORT // largest // max(1, largest // 32))
        if any(core.schedule for core in plan.cores.values()):
            states = min(states, _SIDE_SCHEDULED_STATES)
        evaluator = Evaluator(plan, dispatcher, budget._replace(state_cap=states))
    except ModelError as error:
        message = "unreliability is left out: a Markov chain would have to hold this element, and cannot"
        tally.leave_out(goal, replace(error.problems[0], message=message))
        return
    ask = curves(evaluator, tally.times, goal.failed, goal.working)
    progress = tightest(evaluator, ask if budget.max_states or budget.confidence else unsampled(ask))
    if progress.stop == CONVERGED or budget.max_states or budget.all_orders:
        tally.record(goal, evaluator, progress)
    else:
        tally.leave_out(goal, Problem(_TOO_COSTLY, element=goal.events[0]))
