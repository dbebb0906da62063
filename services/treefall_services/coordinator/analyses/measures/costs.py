"""The Costs RPC: expected faults, down time and work, part by part, over a mission and in the long run."""

import math
import time
from dataclasses import replace

from treefall import wire
from treefall.errors import ModelError, Problem
from treefall.v1 import measures_pb2, solver_pb2
from treefall_services.coordinator.analyses.measures.ledger import CostLedger, Count, Counts, total_cost
from treefall_services.coordinator.methods.method import Resources
from treefall_services.coordinator.prepare.budget import Budget, read_budget
from treefall_services.coordinator.prepare.preparation import prepare
from treefall_services.serving.dispatcher import Dispatcher
from treefall_services.serving.work import Work


def costs(
    request: measures_pb2.CostsRequest, work: Work, dispatcher: Dispatcher
) -> measures_pb2.CostsResponse:
    started = time.perf_counter()
    budget, prepared = read_budget(request.budget), prepare(request.input)
    mission = request.mission_time if request.HasField("mission_time") else prepared.model.mission_time
    if mission is not None and not 0 < mission < math.inf:
        raise ModelError(Problem(f"the mission time is {mission:g}; give a finite time above 0"))
    if not 0 <= request.outage_cost < math.inf:
        raise ModelError(
            Problem(f"the outage cost is {request.outage_cost:g}; give a finite number, 0 or more")
        )
    response = measures_pb2.CostsResponse(event=prepared.event(request.event), mission_time=mission)
    ledger = CostLedger(prepared, Resources(dispatcher, budget))
    if request.outage_cost:
        ledger.outages[response.event] = request.outage_cost
    over_mission = {} if mission is None else ledger.counts(mission)
    try:
        in_long_run = ledger.counts(math.inf)
    except ModelError as error:
        if mission is None:
            raise
        first, in_long_run = error.problems[0], {}
        ledger.warnings.append(replace(first, message=f"the long run is left out: {first.message}"))
    if not over_mission and not in_long_run:
        raise ModelError(
            Problem("nothing is repaired, maintained or has a cost; give failure_cost or a plan")
        )
    response.stop = ledger.stop
    _write(response, over_mission, in_long_run, budget)
    response.warnings.extend(map(wire.problem_to_proto, dict.fromkeys(prepared.warnings + ledger.warnings)))
    response.seconds = time.perf_counter() - started
    return response


def _write(
    response: measures_pb2.CostsResponse, over_mission: Counts, in_long_run: Counts, budget: Budget
) -> None:
    items = {
        key: response.items.add(name=key[0], kind=key[1], plan=key[2]) for key in over_mission | in_long_run
    }
    for counts, number, cost in ((over_mission, "count", "cost"), (in_long_run, "rate", "cost_rate")):
        for key, count in counts.items():
            getattr(items[key], number).CopyFrom(total_cost(count._replace(price=1.0), level=budget.level))
            getattr(items[key], cost).CopyFrom(total_cost(count, level=budget.level))
        if counts:
            getattr(response, cost).CopyFrom(total_cost(*counts.values(), level=budget.level))
            stop = (
                solver_pb2.STOP_CONVERGED if _is_tight([*counts.values()], budget) else solver_pb2.STOP_BUDGET
            )
            response.stop = max(response.stop, stop)


def _is_tight(counts: list[Count], budget: Budget) -> bool:
    """Intervals count only for a user who names a confidence level. Of those, the total cost is judged."""
    judged = [(count.lower, count.upper) for count in counts]
    if any(count.runs for count in counts):
        if not budget.confidence:
            return False
        if (total := total_cost(*counts).confidence).runs:
            judged = [(total.lower, total.upper)]
    return all(lower >= upper * (1 - budget.tolerance) for lower, upper in judged)
