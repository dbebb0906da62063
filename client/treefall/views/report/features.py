"""The numbers that a model's elements hold, and from them, which analyses suit the model."""

from collections.abc import Iterator, Mapping
from contextlib import suppress
from dataclasses import fields
from typing import Any, NamedTuple

from treefall import laws
from treefall import model as schema
from treefall.expressions import ExpressionError, Operation, parse
from treefall.expressions.deviates import DEVIATES
from treefall.laws import Quantity
from treefall.units import measured

_EVENT_DEFAULTS = {"dormancy": None, "replicas": 1, "repair": 0, "coverage": 1, "restoration": 0} | {
    **dict.fromkeys(("threshold", "repair_time", "diagnostic_coverage", "latent_coverage", "safe_fraction")),
    **dict.fromkeys(("priority", "repair_spread", "failure_cost", "downtime_cost"), 0),
}
_PLAN_DEFAULTS = {
    **dict.fromkeys(("every", "first", "age", "threshold")),
    **dict.fromkeys(("stages", "cost", "renewal_cost"), 0),
    **dict.fromkeys(("detection", "success"), 1),
}
_STOCK_DEFAULTS = {"size": None, "lead_time": None, "stages": 0, "cost": 0, "holding_cost": 0}
_TEXTS = ("name", "description", "file", "line", "architecture", "source")
_AGEING = (laws.Weibull, laws.Lognormal, laws.Bertholon)


class Features(NamedTuple):
    """`instantaneous`: an event may be a state at an instant, or the outcome of a demand.

    `mechanisms` are those of ISO 26262, and `latent` faults are those of ARP4761.
    """

    costs: bool
    repair: bool
    proof_tests: bool
    chains: bool
    coverage: bool
    ageing: bool
    uncertainty: bool
    instantaneous: bool
    unquantified: bool
    mechanisms: bool
    latent: bool


def features_of(model: schema.Model) -> Features:
    events = [
        each for each in model.elements if isinstance(each, schema.BasicEvent | schema.CommonCauseGroup)
    ]
    voted = any(isinstance(each, schema.Subsystem) for each in model.elements)
    texts = {text for each in model.elements for _, text in quantities(each) if isinstance(text, str)}
    planned = any(
        isinstance(each, schema.Maintenance) or getattr(each, "repair_time", None) for each in model.elements
    )
    return Features(
        costs=any(map(schema.is_priced, model.elements)),
        repair=planned
        or voted
        or any(event.repair or isinstance(event.law, laws.PeriodicTest) for event in events),
        proof_tests=voted or any(isinstance(event.law, laws.PeriodicTest) for event in events),
        mechanisms=any(
            isinstance(event, schema.BasicEvent) and schema.has_coverages(event) for event in events
        ),
        latent=any(_outlasts(event.law, model) for event in events),
        chains=any(isinstance(each, schema.MarkovChain) for each in model.elements),
        coverage=any(isinstance(event, schema.BasicEvent) and event.coverage != 1 for event in events),
        ageing=any(isinstance(event.law, _AGEING) for event in events),
        uncertainty=any(map(is_uncertain, texts)),
        instantaneous=model.instantaneous or any(map(_negates, model.elements)),
        unquantified=any(isinstance(event.law, laws.Unquantified) for event in events),
    )


def _outlasts(law: laws.Law, model: schema.Model) -> bool:
    """Whether the part is checked only after many missions of a day or less, as on an aircraft."""
    if (
        not isinstance(law, laws.PeriodicTest)
        or not model.time_unit
        or not 0 < (model.mission_time or 0) <= 24
    ):
        return False
    interval = measured(law.interval) if isinstance(law.interval, str) else law.interval
    return interval is None or interval > (model.mission_time or 0)


def quantities(element: schema.Element) -> Iterator[tuple[str, Quantity]]:
    """Each number that was given for an element, with the words for it."""
    given: dict[str, Quantity | None] = {}
    match element:
        case schema.Parameter():
            given = {"value": element.value}
        case schema.BasicEvent() | schema.CommonCauseGroup():
            defaults = {field.name: field.default for field in fields(element.law)}
            given = _changed(element.law, defaults) | _changed(element, _EVENT_DEFAULTS)
            if isinstance(element, schema.CommonCauseGroup):
                first = 2 if element.model in ("beta", "mgl") else 1
                given |= {f"factor {level}": factor for level, factor in enumerate(element.factors, first)}
        case schema.Initiator():
            given = {"frequency": element.frequency}
        case schema.Maintenance():
            given = _changed(element, _PLAN_DEFAULTS)
        case schema.Stock():
            given = _changed(element, _STOCK_DEFAULTS)
        case schema.Subsystem():
            numbers = (field.name for field in fields(element) if field.name not in _TEXTS)
            given = _changed(element, dict.fromkeys(numbers))
        case schema.Gate():
            given = _changed(
                element, dict.fromkeys(("at_least", "at_most", "probability")) | {"downtime_cost": 0}
            )
        case schema.Component():
            for mode in element.modes:
                given |= {f"{mode.name}: rate": mode.rate, f"{mode.name}: probability": mode.probability}
        case schema.MarkovChain():
            given = {f"starts in {state}": chance for state, chance in element.initial.items()}
            yield from ((f"{move.source} \u2192 {move.target}", move.rate) for move in element.transitions)
        case schema.EventTree():
            paths = ((branch, path) for branch in element.branches for path in branch.paths)
            yield from (
                (f"{b.name} \u2192 {p.target}", p.probability) for b, p in paths if p.probability != 1
            )
    yield from ((words, value) for words, value in given.items() if value is not None)


def _changed(owner: object, defaults: Mapping[str, Any]) -> dict[str, Quantity | None]:
    values = {name: getattr(owner, name, default) for name, default in defaults.items()}
    return {name.replace("_", " "): value for name, value in values.items() if value != defaults[name]}


def is_uncertain(text: str) -> bool:
    # The solver reports a bad expression, with its file and line.
    with suppress(ExpressionError):
        return any(isinstance(step, Operation) and step.function in DEVIATES for step in parse(text).steps)
    return False


def _negates(element: schema.Element) -> bool:
    return isinstance(element, schema.EventTree) or (
        isinstance(element, schema.Gate) and element.kind in schema.NON_COHERENT_KINDS
    )
