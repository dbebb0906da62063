"""What two models say differently. How a format happens to write a thing is no difference."""

import re
from collections.abc import Iterator, Mapping
from dataclasses import dataclass, fields, is_dataclass
from typing import Any, Literal, NamedTuple

from treefall import laws
from treefall import model as schema
from treefall.api.inputs import ModelSettings
from treefall.views.drawing.nodes import LAW_NAMES, Nodes
from treefall.views.report.features import is_uncertain

# The name under which the model's own settings are compared.
SETTINGS = "(model)"
_DIGITS = 12
_UNORDERED = {"and", "or", "atleast", "xor", "nand", "nor", "iff", "cardinality", "mutex", "inhibit"}
_IDLE = {field.name for field in fields(schema.Named)} | {"implicit", "role", "dormancy", "source"}


class Fact(NamedTuple):
    """Facts agree if their `meaning` does. `value` is what is shown."""

    value: float | str | None
    meaning: object
    is_number: bool = False


@dataclass(frozen=True, slots=True)
class FieldChange:
    """A side is None where that model says nothing of the field."""

    field: str
    before: float | str | None
    after: float | str | None


@dataclass(frozen=True, slots=True)
class Change:
    """An element that both models have. If its logic and its numbers both differ, `kind` is "logic"."""

    name: str
    kind: Literal["logic", "numbers"]
    fields: tuple[FieldChange, ...]


class Side:
    """One of the two models."""

    def __init__(self, model: schema.Model, settings: ModelSettings, other: schema.Model) -> None:
        self.model = model
        self.nodes = Nodes(model, **settings)
        self.elements = {element.name: element for element in model.elements}
        # A nested formula counts as part of the gate that holds it.
        self.nested = _nested(model, other)
        self.spare_kinds: dict[str, set[str]] = {}
        spares = [
            each
            for each in model.elements
            if isinstance(each, schema.Gate) and each.kind in schema.SPARE_KINDS
        ]
        self._dormant = self.nodes.reached(tuple(name for gate in spares for name in gate.inputs[1:]))
        for gate in spares:
            for name in self.module_of(gate):
                self.spare_kinds.setdefault(name, set()).add(gate.kind)

    def names(self) -> list[str]:
        return [name for name in self.elements if name not in self.nested]

    def knows(self, name: str) -> bool:
        return (name in self.elements and name not in self.nested) or (
            name in self.nodes.elements and name not in self.elements
        )

    def module_of(self, gate: schema.Gate) -> set[str]:
        """All that may lie dormant below a spare gate, down to the next one."""
        found, waiting = set(), list(gate.inputs if gate.name in self._dormant else gate.inputs[1:])
        while waiting:
            if (name := waiting.pop()) not in found:
                found.add(name)
                below = self.elements.get(name)
                if (
                    isinstance(below, schema.Gate)
                    and below.kind not in schema.SPARE_KINDS | schema.DUMMY_KINDS
                ):
                    waiting += below.inputs
        return found

    def facts(self, name: str) -> dict[str, Fact]:
        if (element := self.elements.get(name)) is None:
            return {"defined by": _word(self.nodes.elements[name].name)}
        if isinstance(element, schema.Gate):
            return self._gate_facts(element)
        facts = {"element": _word(type(element).__name__), **dict(self._facts("", element))}
        if isinstance(element, schema.Parameter):
            facts["value"] = self._number(self.nodes.scope.overrides.get(name, element.value))
        if isinstance(element, schema.BasicEvent) and (dormancy := self.dormancy(name)) is not None:
            facts["dormancy"] = self._number(dormancy)
        return facts

    def dormancy(self, name: str) -> laws.Quantity | None:
        """None where it has no effect."""
        event = self.elements.get(name)
        if not isinstance(event, schema.BasicEvent) or name not in self.spare_kinds:
            return None
        return schema.default_dormancy(self.spare_kinds[name]) if event.dormancy is None else event.dormancy

    def _gate_facts(self, gate: schema.Gate) -> dict[str, Fact]:
        inputs = [self._input(name) for name in gate.inputs if not self._is_dummy(name)]
        meanings = [repr(each.meaning) for each in inputs]
        kind = self._kind(gate, len(inputs))
        facts = {
            "gate": kind,
            "inputs": Fact(
                ", ".join(str(each.value) for each in inputs),
                sorted(meanings) if gate.kind in _UNORDERED else meanings,
            ),
        }
        if kind.meaning == "fdep" or gate.probability is None:
            return facts
        return facts | {"probability": self._number(gate.probability)}

    def _kind(self, gate: schema.Gate, count: int) -> Fact:
        words: str = gate.kind
        least, most = (self._number(each).meaning for each in (gate.at_least, gate.at_most))
        if gate.kind == "atleast":
            words = f"at least {least}"
        elif gate.kind == "cardinality":
            words = f"{least} to {most}"
        elif not gate.inclusive:
            words += ", ties excluded"
        # An event with replicas is several inputs.
        plain = all(getattr(self.elements.get(name), "replicas", 1) == 1 for name in gate.inputs)
        same = {"at least 1": "or", "inhibit": "and"} | dict.fromkeys(schema.SPARE_KINDS, "spare")
        same |= {f"at least {count}": "and"} if plain and count > 1 else {}
        same |= {"and": "or"} if plain and count == 1 else {}
        same |= {"pdep": "fdep"} if gate.probability == 1 else {}
        return Fact(words, same.get(words, words))

    def _input(self, name: str) -> Fact:
        gate = self.elements.get(name)
        if name not in self.nested or not isinstance(gate, schema.Gate):
            return _word(name)
        facts = self._gate_facts(gate)
        return Fact(f"{facts['gate'].value}({facts['inputs'].value})", [f.meaning for f in facts.values()])

    def _is_dummy(self, name: str) -> bool:
        return isinstance(gate := self.elements.get(name), schema.Gate) and gate.kind in schema.DUMMY_KINDS

    def _facts(self, path: str, value: Any) -> Iterator[tuple[str, Fact]]:
        """It goes by the dataclasses' fields, so that a new field is compared with no word here."""
        if is_dataclass(value):
            for field in fields(value):
                inner = getattr(value, field.name)
                key = f"{path} {field.name.replace('_', ' ')}".strip()
                if field.name == "law":
                    yield "law", _word(LAW_NAMES.get(type(inner), type(inner).__name__))
                    yield from self._facts(path, inner)
                elif field.name in _IDLE or not field.compare or inner is None:
                    continue
                elif type(inner) in (int, float) or (isinstance(inner, str) and _is_quantity(field.type)):
                    yield key, self._number(inner)
                elif field.name == "members" and isinstance(value, schema.CommonCauseGroup):
                    yield key, Fact(", ".join(inner), sorted(inner))
                elif field.name in ("factors", "initial"):
                    entries = inner.items() if isinstance(inner, Mapping) else enumerate(inner, 1)
                    yield from ((f"{key} {place}", self._number(each)) for place, each in entries)
                else:
                    yield from self._facts(key, inner)
        elif isinstance(value, Mapping):
            for name, each in value.items():
                yield from self._facts(f"{path} {name}", each)
        elif isinstance(value, tuple) and any(map(is_dataclass, value)):
            for place, each in enumerate(value, 1):
                yield from self._facts(f"{path} {getattr(each, 'name', place)}:", each)
        else:
            yield path, _word(", ".join(map(str, value)) if isinstance(value, tuple) else str(value))

    def _number(self, quantity: Any) -> Fact:
        """By its value, unless it is uncertain, reads the time or has none."""
        if quantity is None:
            return Fact(None, None, True)
        text = self.nodes.number(quantity, _DIGITS)
        if isinstance(quantity, str) and (text == quantity or is_uncertain(quantity)):
            return Fact(quantity, quantity.replace(" ", ""), True)
        return Fact(float(text), text, True)


def _nested(model: schema.Model, other: schema.Model) -> set[str]:
    """Gates that either model writes in place, also if a conversion had to name and respell them."""
    theirs = {each.name for each in other.elements}
    unnamed = {each.name for each in other.elements if isinstance(each, schema.Gate) and each.implicit}
    respelt = {re.sub(r"\W", "_", name) for name in unnamed} - theirs
    gates = (each for each in model.elements if isinstance(each, schema.Gate))
    return {gate.name for gate in gates if gate.implicit or gate.name in unnamed or gate.name in respelt}


def acts_alone(element: schema.Element) -> bool:
    """Whether it has an effect even if no gate reads it."""
    if isinstance(element, schema.Gate):
        return element.kind in schema.DUMMY_KINDS | schema.SPARE_KINDS | {"seq"}
    return not (schema.events_of(element) or schema.is_parameter(element) or isinstance(element, schema.Crew))


def changes(old: Side, new: Side) -> Iterator[Change]:
    shared = [
        name for name in dict.fromkeys(new.names() + old.names()) if old.knows(name) and new.knows(name)
    ]
    pairs = [(SETTINGS, _settings(old, new), _settings(new, old))]
    for name, before, after in (*pairs, *((name, old.facts(name), new.facts(name)) for name in shared)):
        _compare_spare_kinds(old, new, name, before, after)
        absent = Fact(None, None, True)
        sides = {key: (before.get(key, absent), after.get(key, absent)) for key in before | after}
        differing = {key: pair for key, pair in sides.items() if pair[0].meaning != pair[1].meaning}
        if differing:
            numbers = all(fact.is_number or key == "law" for key, pair in differing.items() for fact in pair)
            listed = tuple(
                FieldChange(key, one.value, other.value) for key, (one, other) in differing.items()
            )
            yield Change(name, "numbers" if numbers else "logic", listed)


def reworded(old: Side, new: Side) -> Iterator[str]:
    """Some formats hold no descriptions or sources, so one that is missing is no change."""
    for name in filter(old.elements.__contains__, new.names()):
        for note in ("description", "source"):
            before, after = (getattr(side.elements[name], note, "").split() for side in (old, new))
            if before and after and before != after:
                yield name
                break


def _compare_spare_kinds(old: Side, new: Side, name: str, *facts: dict[str, Fact]) -> None:
    """Cold, warm and hot spare gates differ only in the dormancy of events that state none."""
    gate = new.elements.get(name)
    if not isinstance(gate, schema.Gate) or any(
        each.get("gate", _word("")).meaning != "spare" for each in facts
    ):
        return
    if any(old.dormancy(event) != new.dormancy(event) for event in new.module_of(gate) if old.knows(event)):
        for each in facts:
            each["gate"] = _word(str(each["gate"].value))


def _settings(side: Side, other: Side) -> dict[str, Fact]:
    model = side.model
    # Their order in the file decides who goes first.
    ranked: dict[str, list[str]] = {}
    for each in model.elements:
        if (rank := _rank(each)) and each.name in other.elements and rank == _rank(other.elements[each.name]):
            ranked.setdefault(rank, []).append(each.name)
    facts = {"top events": Fact(", ".join(model.tops), sorted(model.tops))}
    facts["instantaneous"] = _word(str(model.instantaneous))
    facts |= {f"order of {rank}": _word(", ".join(names)) for rank, names in ranked.items()}
    if model.mission_time is not None and other.model.mission_time is not None:
        facts["mission time"] = Fact(model.mission_time, model.mission_time, True)
    return facts


def _rank(element: schema.Element) -> str:
    if isinstance(element, schema.Gate) and element.kind in schema.SPARE_KINDS | schema.DEPENDENCY_KINDS:
        return "spare gates" if element.kind in schema.SPARE_KINDS else "dependencies"
    return f"repairs by {element.crew}" if isinstance(element, schema.BasicEvent) and element.crew else ""


def _is_quantity(annotation: object) -> bool:
    return float in getattr(annotation, "__args__", ())


def _word(text: str) -> Fact:
    return Fact(text, text)
