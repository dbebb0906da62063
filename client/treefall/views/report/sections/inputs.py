"""The model's data, as it was given."""

from collections.abc import Iterator, Sequence
from typing import TypeVar

from treefall import model as schema
from treefall.laws import Quantity
from treefall.views.drawing.chains import chain_of, chain_svg
from treefall.views.drawing.markup import Content, Pieces, tag
from treefall.views.drawing.nodes import LAW_NAMES
from treefall.views.drawing.symbols import SYMBOLS
from treefall.views.report.features import is_uncertain, quantities
from treefall.views.report.findings import Findings
from treefall.views.report.pieces import figure, names, table

Kind = TypeVar("Kind")
Rows = Iterator[Sequence[Content]]

_MOST_STATES_DRAWN = 24
_MOST_CHAINS_DRAWN = 20
_FACTOR_MODELS = {
    "beta": "beta factor",
    "mgl": "multiple Greek letter",
    "alpha": "alpha factor",
    "phi": "phi factor",
}


def inputs(findings: Findings) -> Pieces:
    data = _Data(findings)
    tables = {
        "Data sources": (("Source", "Gives the numbers of"), data.sources()),
        "Parameters": (("Name", "Value"), data.parameters()),
        "Initiators": (("Name", "Frequency", "Fault tree"), data.initiators()),
        "Subsystems": (("Name", "Architecture", "Data"), data.subsystems()),
        "Basic events": (("Name", "Law", "Data"), data.events()),
        "Common-cause groups": (("Name", "Members", "Model", "Data"), data.groups()),
        "Components with exclusive modes": (("Name", "Modes"), data.components()),
        "Repair crews": (("Name", "Size", "Order of work"), data.crews()),
        "Variation points": (("Name", "Option", "Stands for", "Cost"), data.options()),
        "Gates": (("Name", "Kind", "Inputs, in order"), data.gates()),
    }
    for title, (header, rows) in tables.items():
        body = table(header, rows, whole=findings.whole)
        yield [tag("h3", title), body] if body else None


def markov_chains(findings: Findings) -> Pieces:
    data = _Data(findings)
    for place, chain in enumerate(data.of(schema.MarkovChain)):
        yield tag("h3", chain.name)
        if len(chain.states) <= _MOST_STATES_DRAWN and place < _MOST_CHAINS_DRAWN:
            caption = "States and rates. Below a state stand the events that hold in it."
            yield figure(chain_svg(chain_of(chain, findings.nodes)), caption)
        rows: list[Sequence[Content]] = [(words, data.shown(value)) for words, value in quantities(chain)]
        rows += [(f"{chain.name}.{label} holds in", names(states)) for label, states in chain.labels.items()]
        yield table(("Transition, start or event", "Rate, probability or states"), rows)


class _Data:
    def __init__(self, findings: Findings) -> None:
        self._findings = findings

    def of(self, kind: type[Kind]) -> Iterator[Kind]:
        return (element for element in self._findings.model.elements if isinstance(element, kind))

    def shown(self, quantity: Quantity) -> str:
        """An expression comes with its value."""
        if not isinstance(quantity, str):
            return f"{quantity:.15g}"
        value = self._findings.nodes.number(quantity, 7)
        if value == quantity:
            return quantity
        return (
            f"{quantity}, with the point value {value}" if is_uncertain(quantity) else f"{quantity} = {value}"
        )

    def sources(self) -> Rows:
        by_source: dict[str, list[str]] = {}
        for element in self._findings.model.elements:
            if not isinstance(element, schema.Gate) and next(quantities(element), None):
                by_source.setdefault(_source_of(element), []).append(element.name)
        for source, supplied in by_source.items():
            yield source, names(supplied) if by_source.keys() - {source} else "all events and parameters"

    def parameters(self) -> Rows:
        overrides = self._findings.settings.get("parameters") or {}
        for parameter in self.of(schema.Parameter):
            value = overrides.get(parameter.name, parameter.value)
            shown = "none" if value is None else self.shown(value)
            yield _name(parameter), f"{shown} (set for this report)" if parameter.name in overrides else shown

    def initiators(self) -> Rows:
        return ((_name(each), self.shown(each.frequency), each.event) for each in self.of(schema.Initiator))

    def events(self) -> Rows:
        for event in self.of(schema.BasicEvent):
            kind = [
                LAW_NAMES[type(event.law)],
                "" if event.role == "basic" else event.role,
                "transient" if event.transient else "",
                "minimal repair" if event.minimal_repair else "",
                "detected" if event.detected else "",
                f"covered by {event.mechanism}" if event.mechanism else "",
            ]
            crew = event.crew and tag("span", "crew ", tag("b", event.crew), class_="datum")
            yield _name(event), ", ".join(filter(None, kind)), [self._numbers(event), crew]

    def subsystems(self) -> Rows:
        return ((_name(each), each.architecture, self._numbers(each)) for each in self.of(schema.Subsystem))

    def groups(self) -> Rows:
        for group in self.of(schema.CommonCauseGroup):
            kind = f"{_FACTOR_MODELS[group.model]}, {LAW_NAMES[type(group.law)]}"
            yield _name(group), names(group.members), kind, self._numbers(group)

    def components(self) -> Rows:
        return ((_name(component), self._numbers(component)) for component in self.of(schema.Component))

    def crews(self) -> Rows:
        return ((_name(crew), str(crew.size), crew.order) for crew in self.of(schema.Crew))

    def options(self) -> Rows:
        for choice in self.of(schema.Choice):
            for option in choice.options:
                taken = self._findings.choices[choice.name] == option.name
                meaning = option.event if option.value is None else self.shown(option.value)
                name = f"{option.name} (this report)" if taken else option.name
                yield choice.name, name, meaning, self.shown(option.cost)

    def gates(self) -> Rows:
        for gate in self.of(schema.Gate):
            kind = SYMBOLS[gate.kind].word or gate.kind.upper()
            if not gate.inclusive:
                kind += ", ties excluded"
            yield _name(gate), [kind, " ", self._numbers(gate)], names(gate.inputs)

    def _numbers(self, element: schema.Element) -> Pieces:
        for words, value in quantities(element):
            yield [tag("span", f"{words} ", tag("b", self.shown(value)), class_="datum"), " "]


def _source_of(element: schema.Element) -> str:
    if (
        isinstance(element, schema.BasicEvent | schema.CommonCauseGroup | schema.Parameter | schema.Subsystem)
        and element.source
    ):
        return element.source
    return f"none stated, in the file {element.file}" if element.file else "none stated"


def _name(element: schema.Element) -> Content:
    return [element.name, element.description and tag("div", element.description, class_="note")]
