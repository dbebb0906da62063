"""Checks of maintenance plans, stocks, missions, and what an event says about its upkeep."""

from collections import Counter

from treefall.limits import MAX_PHASES
from treefall.model import BasicEvent, Maintenance, Mission, Stock
from treefall.spelling import listed, shorten
from treefall.validation.diagnostics import (
    FINITE,
    NOT_NEGATIVE,
    POSITIVE,
    PROBABILITY,
    Diagnostics,
    whole_numbers,
)
from treefall.validation.names import Names
from treefall.validation.parts import require_known

_STAGE = whole_numbers(1, MAX_PHASES)
_MOST_PHASES = _MOST_SPARES = 1000


def check_event(event: BasicEvent, diagnostics: Diagnostics) -> None:
    if event.threshold is not None:
        diagnostics.number(event, "threshold (interval)", event.threshold, _STAGE)
    if event.priority:
        diagnostics.number(event, "priority", event.priority, FINITE)
    if event.failure_cost or event.downtime_cost:
        diagnostics.number(event, "failure cost", event.failure_cost, NOT_NEGATIVE)
        diagnostics.number(event, "cost of down time", event.downtime_cost, NOT_NEGATIVE)
    if event.repair_time is not None:
        diagnostics.number(event, "repair time", event.repair_time, POSITIVE)
        diagnostics.number(event, "repair spread", event.repair_spread, NOT_NEGATIVE)
        if event.repair:
            diagnostics.error(event, "it has both a repair rate and a repair time; keep one")
    elif event.repair_spread:
        diagnostics.error(event, "it has a repair spread but no repair time; give one")


def _check_service(service: Maintenance | Stock, names: Names, diagnostics: Diagnostics) -> None:
    if not service.parts:
        diagnostics.error(service, "it names no parts; give one or more")
    names.require(service, "the part", service.parts)
    if dummies := [name for name in service.parts if name in names.dummies]:
        diagnostics.error(service, f"{listed(dummies)} never fails; name events or gates")
    diagnostics.number(service, "number of stages", service.stages, whole_numbers(0, MAX_PHASES))
    diagnostics.number(service, "cost", service.cost, NOT_NEGATIVE)


def check_stock(stock: Stock, names: Names, diagnostics: Diagnostics) -> None:
    _check_service(stock, names, diagnostics)
    diagnostics.number(stock, "size", stock.size, whole_numbers(0, _MOST_SPARES))
    diagnostics.number(stock, "lead time", stock.lead_time, POSITIVE)
    diagnostics.number(stock, "holding cost", stock.holding_cost, NOT_NEGATIVE)


def check_plan(plan: Maintenance, names: Names, diagnostics: Diagnostics) -> None:
    _check_service(plan, names, diagnostics)
    times = {"interval (every)": plan.every, "first time": plan.first, "age": plan.age}
    for what, time in times.items():
        if time is not None:
            diagnostics.number(plan, what, time, POSITIVE)
    if plan.threshold is not None:
        diagnostics.number(plan, "threshold", plan.threshold, _STAGE)
    diagnostics.number(plan, "chance of detection", plan.detection, PROBABILITY)
    diagnostics.number(plan, "chance of success", plan.success, PROBABILITY)
    diagnostics.number(plan, "renewal cost", plan.renewal_cost, NOT_NEGATIVE)
    by_calendar = plan.every is not None or plan.first is not None
    judges = plan.threshold is not None or plan.detection != 1 or plan.together or plan.revealed
    mistakes = {
        'it does not say when it acts; give "every"': not by_calendar and plan.age is None,
        '"age" goes with "replace", and with none of "every", "first" and "success"': plan.age is not None
        and (by_calendar or plan.kind != "replace" or plan.success != 1),
        '"stages" goes with "every", and not with "first"': plan.stages
        and (plan.every is None or plan.first is not None),
        '"threshold", "detection", "together" and "revealed" go with "inspect"': judges
        and plan.kind == "replace",
        '"detection" is for parts that are judged one by one; drop it or "together"': plan.together
        and plan.detection != 1,
    }
    for message in filter(mistakes.get, mistakes):
        diagnostics.error(plan, message)


def check_mission(mission: Mission, names: Names, diagnostics: Diagnostics) -> None:
    if len(names.others[Mission]) > 1:
        diagnostics.error(mission, "a model has one mission at most; keep one")
    if not 1 <= len(mission.phases) <= _MOST_PHASES:
        diagnostics.error(mission, f"it has {len(mission.phases)} phases; give from 1 to {_MOST_PHASES:,}")
    if twice := [
        name for name, count in Counter(phase.name for phase in mission.phases).items() if count > 1
    ]:
        diagnostics.error(mission, f"two of its phases share the name {listed(twice)}; rename one")
    for phase in mission.phases:
        label = f'phase "{shorten(phase.name)}"'
        names.require_single(mission, f"in the {label}, the top event", [phase.top])
        diagnostics.number(mission, f"duration of the {label}", phase.duration, POSITIVE)
        require_known(mission, "parameter", phase.parameters, diagnostics.scope.parameters, diagnostics)
        for name, value in phase.parameters.items():
            diagnostics.number(mission, f'value of "{shorten(name)}" in the {label}', value, FINITE)
