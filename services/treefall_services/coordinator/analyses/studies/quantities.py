"""Finds the uncertain numbers of an element, and puts other values in their place."""

from collections.abc import Callable, Iterator, Mapping, Sequence
from dataclasses import fields, replace
from itertools import count
from typing import NamedTuple, TypeVar

import numpy as np

from treefall.errors import ModelError
from treefall.expressions import Deviate, Operation, Scope, parse
from treefall.expressions.deviates import DEVIATES
from treefall.expressions.functions import Values
from treefall.laws import Exponential, Probability, Quantity, Weibull
from treefall.model import BasicEvent, Component, Element, Gate, MarkovChain, Model, Named
from treefall.validation.diagnostics import FINITE, NOT_NEGATIVE, POSITIVE, PROBABILITY, Range

Subject = BasicEvent | Component | MarkovChain
Part = TypeVar("Part")

_PROBABILITIES = (
    "probability",
    "coverage",
    "restoration",
    "dormancy",
    "failure_at_test",
    "detection",
    "bad_restart",
    "success",
)
_RANGES = {
    **dict.fromkeys(_PROBABILITIES, PROBABILITY),
    **dict.fromkeys(("shape", "scale", "stddev", "interval"), POSITIVE),
    **dict.fromkeys(("every", "first", "age", "duration", "repair_time", "lead_time"), POSITIVE),
    **dict.fromkeys(("mean", "priority"), FINITE),
}
_EVENT_FIELDS = ("dormancy", "repair", "coverage", "restoration")
# At these values the tree is built without dormancy, repair or uncovered faults.
_ABSENT_AT = {"dormancy": 1.0, "repair": 0.0, "coverage": 1.0}


class Slot(NamedTuple):
    """One number of an element. `place` counts them in the order of `rewrite`."""

    place: int
    field: str
    quantity: Quantity

    @property
    def allowed(self) -> Range:
        return allowed_range(self.field)


def allowed_range(field: str) -> Range:
    return _RANGES.get(field, NOT_NEGATIVE)


def draws_itself(text: str) -> bool:
    """Whether an expression holds an uncertain number of its own, and not only by way of parameters."""
    return any(isinstance(step, Operation) and step.function in DEVIATES for step in parse(text).steps)


def rewrite(subject: Subject, change: Callable[[str, Quantity], Quantity]) -> Subject:
    """The element with `change(field, quantity)` in place of each of its numbers."""

    def changed(part: Part, names: Sequence[str]) -> Part:
        given = ((name, getattr(part, name)) for name in names)
        numbers = {name: change(name, value) for name, value in given if isinstance(value, float | int | str)}
        return replace(part, **numbers)  # type: ignore[type-var]

    if isinstance(subject, Component):
        return replace(subject, modes=tuple(changed(mode, ("rate", "probability")) for mode in subject.modes))
    if isinstance(subject, MarkovChain):
        return replace(subject, transitions=tuple(changed(step, ("rate",)) for step in subject.transitions))
    names = [
        field.name for field in fields(subject.law) if field.name not in ("phases", "available_during_test")
    ]
    return changed(replace(subject, law=changed(subject.law, names)), _EVENT_FIELDS)


def slots_of(subject: Subject) -> list[Slot]:
    slots: list[Slot] = []

    def note(field: str, quantity: Quantity) -> Quantity:
        slots.append(Slot(len(slots), field, quantity))
        return quantity

    rewrite(subject, note)
    return slots


def with_values(subject: Subject, values: dict[int, Quantity]) -> Subject:
    """`values` are by the place of their slot."""
    places = count()
    return rewrite(subject, lambda _, quantity: values.get(next(places), quantity))


def main_slot(subject: Subject) -> Slot | None:
    """The rate or the probability that an error factor applies to."""
    if not isinstance(subject, BasicEvent) or subject.role in ("house", "conditioning"):
        return None
    field = {Exponential: "rate", Probability: "probability", Weibull: "scale"}.get(type(subject.law), "rate")
    return next((slot for slot in slots_of(subject) if slot.field == field), None)


class Census:
    """Tells which numbers are uncertain, and notes the kinds of uncertainty that it meets."""

    def __init__(self, model: Model, point: Scope) -> None:
        self.kinds: set[str] = set()
        self._model, self._point = model, point
        self._scope = Scope(model, point.overrides, self._mark)
        for element in model.elements:
            if any(map(self.is_uncertain, _structural(element))):
                _refuse(element, "a count, a house event or the start of a chain cannot be uncertain")
            if isinstance(element, BasicEvent | MarkovChain):
                self._require_steady_structure(element)

    def is_uncertain(self, quantity: Quantity | None, settings: Mapping[str, Quantity] | None = None) -> bool:
        """`settings` are those of a phase."""
        scope = self._scope
        if settings:
            own = {name: scope.values(value) for name, value in settings.items()}
            scope = Scope(self._model, scope.overrides | own, self._mark)
        return isinstance(quantity, str) and np.ndim(scope.values(quantity)) > 0

    def uncertain_slots(self, subject: Subject) -> list[Slot]:
        return [slot for slot in slots_of(subject) if self.is_uncertain(slot.quantity)]

    def _mark(self, deviate: Deviate) -> Values:
        self.kinds.add(deviate.kind)
        return np.atleast_1d(deviate.point)

    def _require_steady_structure(self, subject: BasicEvent | MarkovChain) -> None:
        absent_at = _ABSENT_AT if isinstance(subject, BasicEvent) else {"rate": 0.0}
        for slot in self.uncertain_slots(subject):
            if self._point.value(slot.quantity) == absent_at.get(slot.field):
                value = absent_at[slot.field]
                _refuse(
                    subject,
                    f"its uncertain {slot.field} has the point value {value:g}, which switches it off",
                )


def _structural(element: Element) -> Iterator[Quantity | None]:
    if isinstance(element, Gate):
        yield from (element.at_least, element.at_most)
    elif isinstance(element, MarkovChain):
        yield from element.initial.values()
    elif isinstance(element, BasicEvent):
        yield element.replicas
        if element.role == "house" and isinstance(element.law, Probability):
            yield element.law.probability


def _refuse(element: Named, cause: str) -> None:
    raise ModelError(element.problem(f"{cause}; give it a plain value"))
