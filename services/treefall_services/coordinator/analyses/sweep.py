"""Sweep: one solve for each value of a parameter. The workers' caches carry the diagrams across."""

import math
from collections.abc import Iterator
from dataclasses import replace

from treefall import wire
from treefall.errors import ModelError, Problem
from treefall.limits import MAX_TIME_POINTS
from treefall.v1 import analysis_pb2, measures_pb2
from treefall_services.coordinator.analyses.measures.costs import costs
from treefall_services.coordinator.analyses.solving import solve
from treefall_services.coordinator.analyses.standards import studies
from treefall_services.coordinator.prepare.preparation import prepare
from treefall_services.coordinator.prepare.problems import refuse_any
from treefall_services.serving.dispatcher import Dispatcher
from treefall_services.serving.work import Work

_MAX_POINTS = 1_000_000


def sweep(
    request: analysis_pb2.SweepRequest, work: Work, dispatcher: Dispatcher
) -> analysis_pb2.SweepResponse:
    refuse_any(_problems(request))
    response = analysis_pb2.SweepResponse()
    for value in request.values:
        request.request.input.parameters[request.parameter] = value
        try:
            if request.costs:
                response.costs.append(costs(_costs_request(request), work, dispatcher))
            if request.measure:
                response.responses.append(studies.solve(request.request, request.measure, work, dispatcher))
            else:
                response.responses.append(solve(request.request, work, dispatcher))
                for result in response.responses[-1].results:
                    result.ClearField("phases")
                    result.ClearField("by_phase")
        except ModelError as error:
            setting = f" (with {request.parameter} = {value:g})"
            raise ModelError(
                replace(each, message=each.message + setting) for each in error.problems
            ) from None
    if not request.measure and response.responses[0].results[0].unavailability.times:
        instant = prepare(request.request.input).one_instant()
        response.responses[0].results[0].warnings.extend(map(wire.problem_to_proto, instant))
    return response


def _costs_request(request: analysis_pb2.SweepRequest) -> measures_pb2.CostsRequest:
    each = request.request
    return measures_pb2.CostsRequest(
        input=each.input,
        event=each.event,
        mission_time=max(each.times, default=None),
        outage_cost=request.outage_cost,
        budget=each.budget,
    )


def _problems(request: analysis_pb2.SweepRequest) -> Iterator[Problem]:
    name, values = request.parameter, request.values
    if not 1 <= len(values) <= MAX_TIME_POINTS:
        yield Problem(f"a sweep takes from 1 to {MAX_TIME_POINTS:,} values", element=name)
    if len(values) * len(request.request.times) > _MAX_POINTS:
        yield Problem(f"a sweep has at most {_MAX_POINTS:,} points, values times times; ask for fewer")
    if not all(map(math.isfinite, values)):
        yield Problem("the values of a sweep must be finite numbers", element=name)
    if name in request.request.input.parameters:
        yield Problem("is both swept and set to one value; drop one of the two", element=name)
