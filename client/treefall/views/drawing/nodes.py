"""A model as the graph that is drawn: each event's symbol, words and inputs."""

from collections.abc import Iterator, Mapping
from contextlib import suppress
from dataclasses import dataclass, replace

from treefall import laws
from treefall import model as schema
from treefall.api.estimates import Estimate
from treefall.errors import ModelError
from treefall.expressions import Scope
from treefall.laws import Quantity
from treefall.spelling import composed, composed_keys
from treefall.units import read_number
from treefall.views.rounding import bounds_range, value_cell

LAW_NAMES: dict[type, str] = {
    laws.Exponential: "exponential",
    laws.Probability: "probability",
    laws.Weibull: "Weibull",
    laws.Lognormal: "lognormal",
    laws.Bertholon: "Bertholon",
    laws.OnDemand: "on demand",
    laws.Unquantified: "no data",
    laws.PeriodicTest: "proof-tested",
}
COMMON_CAUSE, TIMES = "CCF", "\N{MULTIPLICATION SIGN}"
CHANCE_TOLERANCE, _CHANCE_DIGITS = 1e-4, 3
_FIRST_INPUTS = {"fdep": "trigger", "pdep": "trigger", "por": "first"} | dict.fromkeys(
    schema.SPARE_KINDS, "primary"
)


@dataclass(frozen=True, slots=True)
class DrawnNode:
    """`symbol` is a gate's kind or an event's role. `figure` is written in it, and `captions` below it."""

    name: str
    symbol: str
    inputs: tuple[str, ...] = ()
    description: str = ""
    figure: str = ""
    captions: tuple[str, ...] = ()
    # The model does not name it.
    nameless: bool = False
    # Its probability, in words.
    chance: str = ""

    def role_of(self, place: int) -> str:
        """A word for the line to an input."""
        if self.symbol in ("pand", "seq"):
            return str(place + 1)
        return "" if place else _FIRST_INPUTS.get(self.symbol, "")


class Nodes:
    """Makes each node when it is asked for, since most of a huge model is never drawn."""

    def __init__(
        self,
        model: schema.Model,
        parameters: Mapping[str, float | str] | None = None,
        assume: Mapping[str, str] | None = None,
        choose: Mapping[str, str] | None = None,
        probabilities: Mapping[str, Estimate] | None = None,
    ) -> None:
        self.probabilities = probabilities or {}
        self.model = model
        self.elements = schema.event_names(model)
        self._assumed = composed_keys(assume or {})
        chosen = composed_keys(choose or {})
        self._chosen = {
            choice.name: option
            for choice in model.elements
            if isinstance(choice, schema.Choice)
            for option in choice.options
            if option.name == composed(str(chosen.get(choice.name)))
        }
        values = {name: option.value for name, option in self._chosen.items() if option.value is not None}
        given = {name: read_number(name, value) for name, value in (parameters or {}).items()}
        self.scope = Scope(model, {**values, **composed_keys(given)})
        self._dependents = {
            name: gate.kind.upper()
            for gate in self._gates()
            if gate.kind in schema.DEPENDENCY_KINDS
            for name in gate.inputs[1:]
        }

    def __getitem__(self, name: str) -> DrawnNode:
        if name not in self.elements:
            # One replica, or an event that a common-cause group adds.
            return DrawnNode(name, "basic")
        element = self.elements[name]
        node = self._node(name, element)
        remarks = [f"hit by {self._dependents[name]}"] if name in self._dependents else []
        remarks += [f"assumed {self._assumed[name]}"] if name in self._assumed else []
        description = element.description if element.name == name else ""
        chance = _chance(self.probabilities[name]) if name in self.probabilities else ""
        return replace(node, description=description, captions=(*node.captions, *remarks), chance=chance)

    def constraints(self, roots: tuple[str, ...]) -> tuple[str, ...]:
        """What acts on the events without being read: dependencies, restrictions and rival spare gates."""
        acting = [
            gate.name
            for gate in self._gates()
            if gate.kind in schema.DUMMY_KINDS | schema.SPARE_KINDS | {"seq"}
        ]
        reached = self.reached(roots) if acting else {}
        return tuple(name for name in acting if name not in reached)

    def reached(self, roots: tuple[str, ...]) -> dict[str, None]:
        """All that lies below the roots, from the top down."""
        order, reached = list(roots), dict.fromkeys(roots)
        for name in order:
            fresh = {each: None for each in self._inputs(name) if each not in reached}
            reached |= fresh
            order += fresh
        return reached

    def number(self, quantity: Quantity, digits: int = 3) -> str:
        """Its value, or else its expression."""
        with suppress(ModelError):
            if not self.scope.reads_time(quantity):
                return f"{self.scope.value(quantity):.{digits}g}"
        return str(quantity)

    def _gates(self) -> Iterator[schema.Gate]:
        return (element for element in self.model.elements if isinstance(element, schema.Gate))

    def _inputs(self, name: str) -> tuple[str, ...]:
        match element := self.elements.get(name):
            case schema.Gate():
                return tuple(each for each in element.inputs if not self._is_dummy(each))
            case schema.Choice():
                options = [self._chosen[name]] if name in self._chosen else element.options
                return tuple(option.event for option in options)
            case schema.EventTree():
                return _deciding_events(element, name)
            case schema.Mission():
                names = [f"{element.name}.{phase.name}" for phase in element.phases]
                flown = element.phases[: names.index(name) + 1] if name in names else element.phases
                return tuple(dict.fromkeys(phase.top for phase in flown))
        return ()

    def _is_dummy(self, name: str) -> bool:
        return (
            isinstance(element := self.elements.get(name), schema.Gate) and element.kind in schema.DUMMY_KINDS
        )

    def _node(self, name: str, element: schema.Element) -> DrawnNode:
        match element:
            case schema.Gate():
                figure = self._figure(element)
                return DrawnNode(
                    name, element.kind, self._inputs(name), figure=figure, nameless=element.implicit
                )
            case schema.BasicEvent():
                copies = self.number(element.replicas, 7)
                figure = "" if copies == "1" else TIMES + copies
                return DrawnNode(name, element.role, figure=figure, captions=(self._law(element.law),))
            case schema.CommonCauseGroup():
                return DrawnNode(name, "basic", figure=COMMON_CAUSE, captions=(self._law(element.law),))
            case schema.Subsystem():
                captions = (element.architecture, f"\u03bbD = {self.number(element.dangerous_rate or 0)}")
                return DrawnNode(name, "undeveloped", captions=captions)
            case schema.Component():
                return DrawnNode(
                    name, "basic", captions=("any mode" if name == element.name else "one mode",)
                )
            case schema.Mission():
                return DrawnNode(name, "or", self._inputs(name), captions=("each in its phase",))
            case schema.MarkovChain():
                return DrawnNode(name, "chain", captions=("Markov chain",))
        return DrawnNode(
            name, "sequence" if isinstance(element, schema.EventTree) else "choice", self._inputs(name)
        )

    def _figure(self, gate: schema.Gate) -> str:
        if gate.probability is not None:
            return self.number(gate.probability)
        if gate.at_least is None:
            return "" if gate.inclusive else "<"
        least = self.number(gate.at_least, 7)
        return f"\u2265{least}" if gate.at_most is None else f"{least}-{self.number(gate.at_most, 7)}"

    def _law(self, law: laws.Law) -> str:
        if isinstance(law, laws.Exponential):
            return f"\u03bb = {self.number(law.rate)}" + (f", {law.phases} stages" if law.phases > 1 else "")
        if isinstance(law, laws.Probability):
            return f"p = {self.number(law.probability)}"
        return LAW_NAMES[type(law)]


def chance_key(time: float | None, unit: str) -> str:
    when = "" if time is None else f" at time {time:.15g} {unit}".rstrip()
    return f"P is the probability that the gate holds{when}. A range is its bounds; ~ marks a sampled value."


def _chance(probability: Estimate) -> str:
    """With no room for its bounds, a value stands alone only if its digits are right."""
    if probability.confidence or probability.lower >= (1 - CHANCE_TOLERANCE) * probability.upper:
        return f"P = {value_cell(probability, _CHANCE_DIGITS)}"
    return f"P = {bounds_range(probability, _CHANCE_DIGITS)}"


def _deciding_events(tree: schema.EventTree, sequence: str) -> tuple[str, ...]:
    """The events that are read on some way to a sequence."""
    ways_in: dict[str, list[tuple[str, tuple[str, ...]]]] = {}
    for branch in tree.branches:
        for path in branch.paths:
            ways_in.setdefault(path.target, []).append((branch.name, path.failed + path.working))
    events: list[str] = []
    pending = [sequence]
    while pending:
        for branch_name, read in ways_in.pop(pending.pop(), ()):
            events += read[::-1]
            pending.append(branch_name)
    return tuple(dict.fromkeys(events[::-1]))
