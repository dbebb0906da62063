"""The one model that every format is read into: a flat list of named elements, in file order."""

import re
from collections.abc import Mapping, Sequence, Set
from dataclasses import KW_ONLY, dataclass, field, replace
from typing import Literal

from treefall.errors import Problem
from treefall.laws import Law, Quantity
from treefall.notebook_hook import render
from treefall.records import quickly_built

__all__ = [
    "BasicEvent", "Branch", "Choice", "CommonCauseGroup", "Component", "Crew", "EndState", "EventTree",
    "Gate", "Group", "Initiator", "Maintenance", "MarkovChain", "Mission", "Mode", "Model", "Option",
    "Parameter", "Path", "Phase", "Stock", "Substitution", "Subsystem", "Transition",
]  # fmt: skip

GateKind = Literal[
    "and", "or", "atleast", "inhibit",
    "not", "xor", "nand", "nor", "iff", "imply", "cardinality",
    "pand", "por", "csp", "wsp", "hsp", "spare",
    "seq", "mutex", "fdep", "pdep",
]  # fmt: skip
Role = Literal["basic", "undeveloped", "house", "conditioning"]

SPARE_KINDS = frozenset({"csp", "wsp", "hsp", "spare"})
DEPENDENCY_KINDS = frozenset({"fdep", "pdep"})
NON_COHERENT_KINDS = frozenset({"not", "xor", "nand", "nor", "iff", "imply", "cardinality"})
# These never fail. Listed as a gate's input, they are dropped.
DUMMY_KINDS = DEPENDENCY_KINDS | {"mutex"}


@dataclass(frozen=True, slots=True)
class Named:
    """What all elements have. Where an element was read from plays no part in equality."""

    name: str
    _: KW_ONLY
    description: str = ""
    file: str = field(default="", compare=False, repr=False)
    line: int = field(default=0, compare=False, repr=False)

    def problem(self, message: str) -> Problem:
        return Problem(message, self.file, self.line, self.name)


@dataclass(frozen=True, slots=True)
class Parameter(Named):
    """A name that expressions can read. With no value, each request must give one."""

    value: Quantity | None = None
    _: KW_ONLY
    source: str = ""


@quickly_built
@dataclass(frozen=True, slots=True)
class BasicEvent(Named):
    """A leaf. A house event has `Probability` 0 or 1. Replicas are named `name[1]`, `name[2]`, ...

    A `detected` fault trips the plant, so it is not counted in the PFH. For ISO 26262, the safety `mechanism`
    is another event; `diagnostic_coverage` is against residual faults, `latent_coverage` latent ones.
    `variant_of` names the event that this one stands for, with other numbers, in some sequences of a plant.
    An inspection sees wear once it has finished `threshold` stages. In place of the rate `repair`, it may
    have a mean `repair_time`: fixed, or lognormal with `repair_spread` as the standard deviation of its
    logarithm. A `minimal_repair` leaves it as worn as it was.
    """

    law: Law
    _: KW_ONLY
    dormancy: Quantity | None = None
    replicas: Quantity = 1
    repair: Quantity = 0.0
    crew: str = ""
    coverage: Quantity = 1.0
    restoration: Quantity = 0.0
    detected: bool = False
    mechanism: str = ""
    diagnostic_coverage: Quantity | None = None
    latent_coverage: Quantity | None = None
    safe_fraction: Quantity | None = None
    transient: bool = False
    role: Role = "basic"
    variant_of: str = ""
    source: str = ""
    threshold: Quantity | None = None
    priority: Quantity = 0.0
    minimal_repair: bool = False
    repair_time: Quantity | None = None
    repair_spread: Quantity = 0.0
    failure_cost: Quantity = 0.0
    downtime_cost: Quantity = 0.0


@quickly_built
@dataclass(frozen=True, slots=True)
class Gate(Named):
    """A gate, a restriction or a dependency, whose first input is its trigger.

    `at_least` belongs to atleast and cardinality, `at_most` to cardinality, `inclusive` (ties count) to
    pand and por, and `probability` to pdep. `implicit` marks a gate that a reader made for a nested formula.
    `downtime_cost` is for each unit of time for which it holds.
    """

    kind: GateKind
    inputs: tuple[str, ...]
    _: KW_ONLY
    at_least: Quantity | None = None
    at_most: Quantity | None = None
    inclusive: bool = True
    probability: Quantity | None = None
    implicit: bool = False
    downtime_cost: Quantity = 0.0


@dataclass(frozen=True, slots=True)
class Mode:
    """One way for a component to fail: at a constant rate, or from the start with a probability."""

    name: str
    _: KW_ONLY
    rate: Quantity | None = None
    probability: Quantity | None = None


@dataclass(frozen=True, slots=True)
class Component(Named):
    """A part with exclusive, final failure modes. Defines the events `name.mode`, and `name` (any mode)."""

    modes: tuple[Mode, ...]


@dataclass(frozen=True, slots=True)
class Transition:
    source: str
    target: str
    rate: Quantity


@dataclass(frozen=True, slots=True)
class MarkovChain(Named):
    """A chain written by the user. Each label is a set of states, and defines the event `name.label`."""

    states: tuple[str, ...]
    transitions: tuple[Transition, ...]
    initial: Mapping[str, Quantity]
    labels: Mapping[str, tuple[str, ...]]


@dataclass(frozen=True, slots=True)
class Crew(Named):
    """Repairs at most `size` of the events that name it at a time.

    In the `order` of the file, it drops a later event for an earlier one. Otherwise it finishes each job.
    """

    size: int = 1
    _: KW_ONLY
    order: Literal["file", "arrival", "priority"] = "file"


@dataclass(frozen=True, slots=True)
class Maintenance(Named):
    """A plan that replaces its parts, or inspects them and renews those that are worn or failed.

    It acts at `first` and then after each `every`; on an Erlang clock of `stages` with the mean `every`; or
    when a part reaches an `age`. `together` renews all the parts if any needs it. Their failures stay hidden
    until an inspection, unless they are `revealed`. `cost` is for each time that it acts.
    """

    kind: Literal["replace", "inspect"]
    parts: tuple[str, ...]
    _: KW_ONLY
    every: Quantity | None = None
    first: Quantity | None = None
    age: Quantity | None = None
    stages: int = 0
    threshold: Quantity | None = None
    detection: Quantity = 1.0
    success: Quantity = 1.0
    together: bool = False
    revealed: bool = False
    cost: Quantity = 0.0
    renewal_cost: Quantity = 0.0


@dataclass(frozen=True, slots=True)
class Stock(Named):
    """`size` spares, of which each repair or renewal of one of the `parts` takes one, and orders another.

    The `lead_time` is fixed, or the mean of an Erlang law of `stages`. `cost` is for each order, and
    `holding_cost` for each of the `size` spares and each unit of time.
    """

    parts: tuple[str, ...]
    size: Quantity
    lead_time: Quantity
    _: KW_ONLY
    stages: int = 0
    cost: Quantity = 0.0
    holding_cost: Quantity = 0.0


@dataclass(frozen=True, slots=True)
class Phase:
    """While it lasts, the mission fails if `top` holds, and the parameters have these values."""

    name: str
    duration: Quantity
    top: str
    parameters: Mapping[str, Quantity] = field(default_factory=dict)


@dataclass(frozen=True, slots=True)
class Mission(Named):
    """Phases in order. Defines the events `name`, it has failed, and `name.phase`, it has by that
    one's end.
    """

    phases: tuple[Phase, ...]


@dataclass(frozen=True, slots=True)
class CommonCauseGroup(Named):
    """Defines its members as events, each of which fails by `law` in total, alone or with others.

    `factors` holds beta (beta), the levels from 2 up (mgl), or the levels from 1 up (alpha, phi).
    """

    members: tuple[str, ...]
    model: Literal["beta", "mgl", "alpha", "phi"]
    law: Law
    factors: tuple[Quantity, ...]
    _: KW_ONLY
    repair: Quantity = 0.0
    source: str = ""


@dataclass(frozen=True, slots=True)
class Subsystem(Named):
    """Like channels with a vote such as "2oo3" (IEC 61508). As an event, it has failed dangerously.

    `beta_detected` is `beta` unless given. What the proof test misses stays until an overhaul, if any.
    """

    architecture: str
    dangerous_rate: Quantity | None = None
    _: KW_ONLY
    diagnostic_coverage: Quantity = 0.0
    beta: Quantity | None = None
    beta_detected: Quantity | None = None
    proof_test_interval: Quantity | None = None
    proof_test_coverage: Quantity = 1.0
    overhaul_interval: Quantity | None = None
    mttr: Quantity | None = None
    source: str = ""


@dataclass(frozen=True, slots=True)
class Path:
    """One way out of a branch, to another branch or a sequence.

    It is taken when all of `failed` hold and none of `working` do, weighted by `probability`.

    Only the classic method reads the last two fields. It takes a success as a delete term, unless the path
    is `negated`, and keeps the negated logic, or has the `stored` probability of the tree that works.
    """

    target: str
    _: KW_ONLY
    state: str = ""
    failed: tuple[str, ...] = ()
    working: tuple[str, ...] = ()
    probability: Quantity = 1.0
    negated: bool = False
    stored: Quantity | None = None


@dataclass(frozen=True, slots=True)
class Branch:
    """A fork on one functional event. Its name is local to its event tree."""

    name: str
    paths: tuple[Path, ...]
    functional_event: str = ""


@dataclass(frozen=True, slots=True)
class EventTree(Named):
    """Starts at its first branch, and defines each of its sequences as an event.

    The `linked` sequences go on in another tree, and so add nothing to a total. `cutoff` is the frequency
    below which the classic method drops a cut set.
    """

    branches: tuple[Branch, ...]
    sequences: tuple[str, ...]
    initiating_event: str = ""
    _: KW_ONLY
    linked: tuple[str, ...] = ()
    cutoff: Quantity | None = None


@dataclass(frozen=True, slots=True)
class Initiator(Named):
    """An initiating event. Given the `event` of a fault tree, it occurs at `frequency` while that holds."""

    frequency: Quantity = 1.0
    event: str = ""


@dataclass(frozen=True, slots=True)
class EndState(Named):
    """Sequences with the same outcome."""

    sequences: tuple[str, ...]


@dataclass(frozen=True, slots=True)
class Group(Named):
    """Members of one kind that are reported together. A gate stands for all the events below it."""

    _: KW_ONLY
    events: tuple[str, ...] = ()
    initiators: tuple[str, ...] = ()
    end_states: tuple[str, ...] = ()


@dataclass(frozen=True, slots=True)
class Substitution(Named):
    """Where the event `hypothesis` holds, the events `source` give way to `target`, in each top and sequence.

    With neither, it is a delete term: the hypothesis cannot hold.
    """

    hypothesis: str
    _: KW_ONLY
    source: tuple[str, ...] = ()
    target: str = ""


@dataclass(frozen=True, slots=True)
class Option:
    name: str
    _: KW_ONLY
    cost: Quantity = 0.0
    value: float | None = None
    event: str = ""


@dataclass(frozen=True, slots=True)
class Choice(Named):
    """A variation point. Its name stands for the chosen option's `value` (a parameter) or its `event`."""

    options: tuple[Option, ...]


Element = (
    Parameter | BasicEvent | Gate | Component | MarkovChain | Crew | CommonCauseGroup | EventTree | Choice
    | Initiator | EndState | Group | Substitution | Maintenance | Mission | Stock | Subsystem
)  # fmt: skip


@dataclass(frozen=True, slots=True)
class Model:
    """A fault tree. `tops` are the events that are solved when a request names none.

    The events of an `instantaneous` model are states at an instant, not occurrences, so it has no MTTF.
    `time_unit` is "h" once any number has a unit, and else empty.
    `notes` are the warnings that arose while it was read. `file` and `line` are where it names its top.
    """

    elements: tuple[Element, ...]
    tops: tuple[str, ...]
    _: KW_ONLY
    name: str = ""
    description: str = ""
    mission_time: float | None = None
    instantaneous: bool = False
    time_unit: str = field(default="", compare=False, repr=False)
    notes: tuple[Problem, ...] = field(default=(), compare=False, repr=False)
    file: str = field(default="", compare=False, repr=False)
    line: int = field(default=0, compare=False, repr=False)

    def _repr_svg_(self) -> str | None:
        return render("model_svg", self) if self.tops else None


def default_dormancy(kinds: Set[str]) -> float | None:
    """For an event that states none, below spare gates of these kinds. None if cold and warmer ones clash."""
    return 1.0 if "csp" not in kinds else 0.0 if len(kinds) == 1 else None


def with_default_tops(model: Model) -> Model:
    """A model that names no top event has the sequences of its event trees as tops."""
    if model.tops:
        return model
    trees = (element for element in model.elements if isinstance(element, EventTree))
    return replace(model, tops=tuple(dict.fromkeys(name for tree in trees for name in tree.sequences)))


def event_names(model: Model) -> dict[str, Element]:
    """Each name that a gate or a request can refer to, in file order, with the element that defines it."""
    return {name: element for element in model.elements for name in events_of(element)}


def events_of(element: Element) -> Sequence[str]:
    match element:
        case Gate() | BasicEvent() | Subsystem():
            return (element.name,)
        case Component():
            return (element.name, *(f"{element.name}.{mode.name}" for mode in element.modes))
        case Mission():
            return (element.name, *(f"{element.name}.{phase.name}" for phase in element.phases))
        case MarkovChain():
            return [f"{element.name}.{label}" for label in element.labels]
        case CommonCauseGroup():
            return element.members
        case EventTree():
            return element.sequences
        case Choice() if not is_parameter(element):
            return (element.name,)
    return ()


def voting(architecture: str) -> tuple[int, int]:
    """How many channels must work, and how many there are. Both are 0 if it is not MooN."""
    found = re.fullmatch(r"\s*([0-9]{1,4})\s*oo\s*([0-9]{1,4})\s*", architecture, re.IGNORECASE)
    return (int(found[1]), int(found[2])) if found else (0, 0)


def has_coverages(event: BasicEvent) -> bool:
    """Whether ISO 26262 divides its faults into classes."""
    shares = (event.diagnostic_coverage, event.latent_coverage, event.safe_fraction)
    return bool(event.mechanism) or shares != (None, None, None)


def is_priced(element: Element) -> bool:
    prices = ("failure_cost", "downtime_cost", "cost", "renewal_cost", "holding_cost")
    return any(getattr(element, price, 0) for price in prices)


def is_parameter(element: Element) -> bool:
    if isinstance(element, Choice):
        return any(option.value is not None for option in element.options)
    return isinstance(element, Parameter)
