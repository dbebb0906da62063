"""The Design RPC: every combination of options, the cost-risk front, and the cheapest that will do."""

import math
import time
from collections.abc import Iterator, Mapping
from dataclasses import replace
from itertools import product

from treefall import wire
from treefall.errors import ModelError, Problem
from treefall.model import Choice, Model, is_priced
from treefall.v1 import solver_pb2, studies_pb2
from treefall_services.coordinator.analyses.measures.ledger import CostLedger, total_cost
from treefall_services.coordinator.analyses.standards.studies import require_risk, risk_gauge
from treefall_services.coordinator.analyses.studies.risk import solve_risk
from treefall_services.coordinator.methods.method import Resources
from treefall_services.coordinator.prepare.budget import read_budget
from treefall_services.coordinator.prepare.preparation import Prepared, prepare_model, read_model
from treefall_services.serving.dispatcher import Dispatcher
from treefall_services.serving.work import Work

_MOST_DESIGNS = 20_000
_MOST_WARNINGS = 50
# Risks that differ by less than this share are the same risk, worked out in another order.
_TIE = 1e-9


def design(
    request: studies_pb2.DesignRequest, work: Work, dispatcher: Dispatcher
) -> studies_pb2.DesignResponse:
    started = time.perf_counter()
    given, model = request.input, read_model(request.input)
    if not 0 <= request.target <= 1:
        raise ModelError(
            Problem(f"the target is {request.target:g}; give the highest acceptable probability")
        )
    choices = {element.name: element for element in model.elements if isinstance(element, Choice)}
    response = studies_pb2.DesignResponse()
    designs: dict[frozenset[tuple[str, str]], studies_pb2.Design] = {}
    warnings: dict[Problem, None] = {}
    invalid: list[tuple[dict[str, str], ModelError]] = []
    for chosen in _combinations(model, choices, given.choices):
        work.check()
        try:
            prepared = prepare_model(model, given.parameters, given.assumptions, chosen)
        except ModelError as error:
            invalid.append((chosen, error))
            continue
        present = {each.name: chosen[each.name] for each in prepared.model.elements if each.name in choices}
        if (key := frozenset(present.items())) not in designs:
            risk, estimate, stop, doubts = _solved(prepared, request, work, dispatcher)
            cost = _cost(prepared, choices, present)
            if any(map(is_priced, prepared.model.elements)):
                if math.isinf(risk.time):
                    raise ModelError(Problem("the cost of upkeep needs a length of time; give one (--time)"))
                ledger = CostLedger(prepared, Resources(dispatcher, read_budget(request.budget)))
                upkeep = total_cost(*ledger.counts(risk.time).values())
                cost, stop, doubts = cost + upkeep.value, max(stop, ledger.stop), doubts + ledger.warnings
                if upkeep.HasField("confidence"):
                    doubts.append(Problem("the cost of upkeep is sampled, so close designs may swap places"))
            designs[key] = studies_pb2.Design(choices=present, cost=cost, risk=estimate)
            warnings |= dict.fromkeys(doubts[: max(0, _MOST_WARNINGS - len(warnings))])
            response.risk.CopyFrom(risk)
            response.stop = max(response.stop, stop)
    if not designs:
        raise invalid[0][1]
    response.designs.extend(sorted(designs.values(), key=lambda each: (each.cost, each.risk.value)))
    _mark_front(response)
    doubts = _pick_cheapest(response, request) if request.HasField("target") else []
    response.warnings.extend(map(wire.problem_to_proto, [*warnings, *_left_out(invalid), *doubts]))
    response.seconds = time.perf_counter() - started
    return response


def _solved(
    prepared: Prepared, request: studies_pb2.DesignRequest, work: Work, dispatcher: Dispatcher
) -> tuple[studies_pb2.Risk, solver_pb2.Estimate, solver_pb2.Stop, list[Problem]]:
    if not (measure := request.risk.measure):
        solved = solve_risk(prepared, request.risk, read_budget(request.budget), dispatcher)
        return solved.risk, solved.figure.to_estimate(), solved.stop, solved.warnings
    require_risk(measure)
    gauge = risk_gauge(request.risk, request.input, request.budget, work, dispatcher)
    estimate = gauge.read(measure, prepared)
    risk = studies_pb2.Risk(event=gauge.event, time=gauge.time, measure=measure)
    return risk, estimate, gauge.stop, list(gauge.warnings)


def _combinations(
    model: Model, choices: Mapping[str, Choice], fixed: Mapping[str, str]
) -> Iterator[dict[str, str]]:
    if not choices:
        raise ModelError(Problem("the model has no variation point; add `choices` to it", model.file))
    options = {name: [option.name for option in choice.options] or [""] for name, choice in choices.items()}
    options |= {name: [option] for name, option in fixed.items()}
    if math.prod(map(len, options.values())) > _MOST_DESIGNS:
        message = (
            f"the choices make more than {_MOST_DESIGNS:,} designs, which is the limit; fix some (--choose)"
        )
        raise ModelError(Problem(message, model.file))
    return (dict(zip(options, picks, strict=True)) for picks in product(*options.values()))


def _cost(prepared: Prepared, choices: Mapping[str, Choice], chosen: Mapping[str, str]) -> float:
    options = (option for name in chosen for option in choices[name].options if option.name == chosen[name])
    return math.fsum(prepared.scope.value(option.cost) for option in options)


def _mark_front(response: studies_pb2.DesignResponse) -> None:
    safest = math.inf
    for each in response.designs:
        if each.risk.value < safest * (1 - _TIE):
            each.on_front, safest = True, each.risk.value


def _pick_cheapest(response: studies_pb2.DesignResponse, request: studies_pb2.DesignRequest) -> list[Problem]:
    """Returns a warning if the bounds cannot rule out a cheaper design."""
    undecided: list[studies_pb2.Design] = []
    for place, each in enumerate(response.designs):
        accepted = request.budget.confidence and each.risk.HasField("confidence")
        risk = each.risk.confidence if accepted else each.risk
        if risk.upper <= request.target:
            response.cheapest = place
            undecided = [other for other in undecided if other.cost < each.cost]
            break
        if risk.lower <= request.target:
            undecided.append(each)
    message = "may meet the target too, but its bounds do not prove it"
    return [Problem(f"the design {_shown(each.choices)} {message}") for each in undecided[:1]]


def _left_out(invalid: list[tuple[dict[str, str], ModelError]]) -> Iterator[Problem]:
    for chosen, error in invalid[:1]:
        first = error.problems[0]
        message = f"{len(invalid):,} designs are not valid and are left out, such as {_shown(chosen)}"
        yield replace(first, message=f"{message}: {first.message}")


def _shown(chosen: Mapping[str, str]) -> str:
    return ", ".join(f"{name}={option}" for name, option in sorted(chosen.items()))
