"""A model in the terms that Galileo and Storm's JSON share, with nothing left to a tool's defaults.

Tools differ on a missing dormancy and on dummy inputs, and Storm has no replicas and no gates as dependents.
So each dormancy is stated, dummy inputs are dropped, replicas are written out, and a gate that is a dependent
becomes an OR of its own logic and an event that only the dependency fails.
"""

import itertools
from collections.abc import Callable, Iterator
from dataclasses import fields, replace
from typing import Any, TypeVar

from treefall import model as schema
from treefall.errors import ModelError, Problem
from treefall.expressions import quote
from treefall.formats.arithmetic import Arithmetic
from treefall.formats.draft import MistakeError
from treefall.laws import Bertholon, Exponential, OnDemand, PeriodicTest, Unquantified, Weibull
from treefall.spelling import listed

Lowered = schema.Parameter | schema.BasicEvent | schema.Gate
T = TypeVar("T")

UNSAYABLE: dict[type, str] = {
    schema.Component: "a component with exclusive failure modes",
    schema.MarkovChain: "a Markov chain",
    schema.Crew: "a shared repair crew",
    schema.Maintenance: "a maintenance plan",
    schema.Mission: "a phased mission",
    schema.Stock: "a stock of spares",
    schema.CommonCauseGroup: "a common-cause group",
    schema.Subsystem: "a voted subsystem",
    schema.EventTree: "an event tree",
    schema.Choice: "a design choice",
    schema.Initiator: "an initiating event",
    schema.EndState: "an end state",
    schema.Group: "a group",
    schema.Substitution: "a substitution",
    Bertholon: "the Bertholon law",
    OnDemand: "a failure on demand together with a rate (GLM)",
    PeriodicTest: "a periodic test",
}


def refuse_upkeep(element: object) -> None:
    """For the formats that know repair only as a rate."""
    if isinstance(element, schema.BasicEvent) and (element.minimal_repair or element.repair_time is not None):
        raise MistakeError("a minimal repair, or a fixed or lognormal repair time")


def lower(model: schema.Model, format: str, write: Callable[[Lowered], T]) -> list[T]:
    """Applies `write` to each element of a valid model. It raises MistakeError for what it cannot say."""
    problems = []
    if len(model.tops) > 1:
        message = f"{format} has one top event, and the model has {listed(model.tops)}; pick one with --top"
        problems.append(Problem(message, model.file, model.line))
    lowering = _Lowering(model)
    written: list[T] = []
    for element in model.elements:
        try:
            refuse_upkeep(element)
            written.extend(map(write, lowering.lowered(element)))
        except MistakeError as mistake:
            problems.append(element.problem(f"{format} cannot say {mistake.message}; Treefall's YAML can"))
    if model.instantaneous and not problems:
        problems.append(Problem(f"{format} cannot say that the events are states at an instant", model.file))
    if problems:
        raise ModelError(problems)
    return written


class _Lowering:
    def __init__(self, model: schema.Model) -> None:
        taken = {element.name for element in model.elements}
        # An event with no numbers gets a rate that is a parameter with no value.
        fresh = (name for number in itertools.count(1) if (name := f"rate_{number}") not in taken)
        self.rates = {e.name: next(fresh) for e in model.elements if getattr(e, "law", 0) == Unquantified()}
        declared = tuple(map(schema.Parameter, self.rates.values()))
        self.plain = Arithmetic(replace(model, elements=model.elements + declared)).plain
        self.gates = {element.name: element for element in model.elements if isinstance(element, schema.Gate)}
        self.events = {
            element.name: element for element in model.elements if isinstance(element, schema.BasicEvent)
        }
        self.dummies = {name for name, gate in self.gates.items() if gate.kind in schema.DUMMY_KINDS}
        dependencies = (gate for gate in self.gates.values() if gate.kind in schema.DEPENDENCY_KINDS)
        dependents = {name for gate in dependencies for name in gate.inputs[1:]} - self.dummies
        self.forced = {name: self.fresh(f"{name}/forced") for name in dependents & self.gates.keys()}
        self.modules = {kind: self.modules_below(kind) for kind in schema.SPARE_KINDS}

    def fresh(self, name: str) -> str:
        while name in self.gates or name in self.events:
            name += "'"
        return name

    def modules_below(self, kind: str) -> set[str]:
        pending = [name for gate in self.gates.values() if gate.kind == kind for name in gate.inputs]
        reached = set()
        while pending:
            if (name := pending.pop()) not in reached and name not in self.dummies:
                reached.add(name)
                if (gate := self.gates.get(name)) and gate.kind not in schema.SPARE_KINDS:
                    pending.extend(gate.inputs)
        return reached

    def lowered(self, element: schema.Element) -> Iterator[Lowered]:
        if isinstance(element, schema.Gate):
            gate = self.gate(element)
            if forced := self.forced.get(gate.name):
                own = self.fresh(f"{gate.name}/own")
                yield schema.Gate(gate.name, "or", (own, forced), description=gate.description)
                yield schema.BasicEvent(forced, Exponential(0.0), dormancy=1.0)
                gate = replace(gate, name=own, description="")
            yield gate
        elif isinstance(element, schema.BasicEvent):
            if rate := self.rates.get(element.name):
                yield schema.Parameter(rate)
                element = replace(element, law=Exponential(rate))
            event = self.event(element)
            if isinstance(self.plain(element.replicas), str):
                raise MistakeError("a number of replicas that is a parameter with no value")
            yield from (replace(event, name=name) for name in self.copies(element.name))
        elif not isinstance(element, schema.Parameter):
            raise MistakeError(UNSAYABLE[type(element)])
        elif element.value is None:
            if quote(element.name) != element.name:
                raise MistakeError("a parameter whose name is not a plain word")
            yield element

    def copies(self, name: str) -> list[str]:
        replicas = self.events[name].replicas if name in self.events else 1
        if replicas == 1 or isinstance(count := self.plain(replicas), str):
            return [name]
        return [f"{name}[{number}]" for number in range(1, int(count) + 1)]

    def gate(self, gate: schema.Gate) -> schema.Gate:
        if gate.kind in schema.NON_COHERENT_KINDS:
            raise MistakeError(f"a gate of the kind {gate.kind}, which is not coherent")
        inputs = [copy for name in gate.inputs if name not in self.dummies for copy in self.copies(name)]
        kind = "and" if gate.kind == "inhibit" else gate.kind
        if kind in ("and", "or"):
            inputs = list(dict.fromkeys(inputs))
        elif kind in schema.DEPENDENCY_KINDS:
            inputs[1:] = (self.forced.get(name, name) for name in inputs[1:])
        numbers = self.numbers(gate, "at_least", "probability")
        if isinstance(numbers.get("at_least"), str):
            raise MistakeError("a threshold K that is a parameter with no value")
        return replace(gate, kind=kind, inputs=tuple(inputs), **numbers)

    def event(self, event: schema.BasicEvent) -> schema.BasicEvent:
        if type(event.law) in UNSAYABLE:
            raise MistakeError(UNSAYABLE[type(event.law)])
        law = replace(event.law, **self.numbers(event.law, *(field.name for field in fields(event.law))))
        if isinstance(law, Weibull) and law.onset:
            raise MistakeError("a Weibull law with an onset")
        numbers = self.numbers(event, "dormancy", "repair", "coverage", "restoration")
        kinds = {kind for kind, members in self.modules.items() if event.name in members}
        if event.dormancy is None:
            numbers["dormancy"] = schema.default_dormancy(kinds)
            if numbers["dormancy"] is None:
                raise MistakeError(
                    "an event with no dormancy below both a cold spare gate and another (state one)"
                )
        elif not kinds and not isinstance(numbers["dormancy"], str):
            # It has no effect here, and Storm refuses more than 1.
            numbers["dormancy"] = min(numbers["dormancy"], 1.0)
        return replace(event, law=law, replicas=1, **numbers)

    def numbers(self, part: object, *names: str) -> dict[str, Any]:
        return {name: self.plain(value) for name in names if (value := getattr(part, name)) is not None}
