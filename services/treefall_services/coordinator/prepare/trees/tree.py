"""A model with its numbers filled in and its names resolved: what the coordinator's passes work on.

Nodes are numbered by their place in `Tree.nodes`, in no particular order. A node never changes: a pass
puts another in its place, and so every reader of that number follows.
"""

from collections.abc import Callable, Iterable
from dataclasses import dataclass, field, replace
from typing import NamedTuple

from treefall.laws import Probability, Quantity
from treefall.model import BasicEvent, Component, Maintenance, MarkovChain, Named, Stock
from treefall_services.parts.distributions import Lifetime
from treefall_services.parts.distributions.constant_rates import TwoState
from treefall_services.parts.kinds import Kind
from treefall_services.support.graphs import Successors, reverse


class Upkeep(NamedTuple):
    """A maintenance plan. `chance` is that it finds and renews a part.

    `watched` are the nodes that call for it.
    """

    origin: Maintenance
    first: float
    every: float
    age: float
    threshold: int
    chance: float
    watched: tuple[int, ...]


class Spares(NamedTuple):
    """A stock, with its numbers filled in."""

    origin: Stock
    size: int
    lead_time: float


class Care(NamedTuple):
    """What ties an event to a schedule. `plans` are places in `Tree.plans`, and `stock` in `Tree.stocks`."""

    plans: tuple[int, ...] = ()
    threshold: int = 0
    priority: float = 0.0
    # Of the logarithm of its repair time, unless that is exponential.
    spread: float | None = None
    # Its law and repair rate in each phase, if they differ.
    by_phase: tuple[tuple[Lifetime, float], ...] = ()
    # Set if it is no fault, but holds during this phase.
    phase: int | None = None
    stock: int | None = None


class Event(NamedTuple):
    """`dormancy` is 1 for an event that is active from the start. `uncovered` is a share of its faults.

    `rank` is its place in the file, by which a crew serves it. A transient fault counts only if it fails
    the node `counts_with` in the same instant.
    """

    name: str
    origin: BasicEvent
    lifetime: Lifetime
    repair: float = 0.0
    dormancy: float = 1.0
    uncovered: float = 0.0
    rank: int = 0
    counts_with: int | None = None
    care: Care | None = None
    kind: Kind = Kind.EVENT
    inputs: tuple[int, ...] = ()


class TreeMachine(NamedTuple):
    """A component or a user's chain. A component works in state 0. Transitions are (source, target, rate)."""

    origin: Component | MarkovChain
    initial: tuple[float, ...]
    transitions: tuple[tuple[int, int, float], ...]


class Label(NamedTuple):
    """Holds while `Tree.machines[machine]` is in one of `states`."""

    name: str
    origin: Component | MarkovChain
    machine: int
    states: frozenset[int]
    kind: Kind = Kind.LABEL
    inputs: tuple[int, ...] = ()


class TreeGate(NamedTuple):
    """`name` is empty for a gate that the user did not write. With no inputs, a threshold is a constant."""

    name: str
    origin: Named
    kind: Kind
    inputs: tuple[int, ...]
    threshold: int = 0
    exclusive: bool = False


Node = Event | Label | TreeGate


def is_or(node: Node) -> bool:
    return isinstance(node, TreeGate) and node.kind is Kind.THRESHOLD and node.threshold == 1


def is_dormant(node: Node) -> bool:
    """Whether it is an event that fails more slowly until its module wakes."""
    return isinstance(node, Event) and node.dormancy != 1


class Dependency(NamedTuple):
    """An FDEP or a PDEP. `draw` is the event that a PDEP fires, for when it turns out to be static."""

    origin: Named
    trigger: int
    dependents: tuple[int, ...]
    probability: float = 1.0
    draw: int | None = None


class Restriction(NamedTuple):
    origin: Named
    mutex: bool
    inputs: tuple[int, ...]


@dataclass
class Tree:
    nodes: list[Node] = field(default_factory=list)
    # Every event that a request can name. A top event's number includes the uncovered faults.
    numbers: dict[str, int] = field(default_factory=dict)
    # The replicas of each event that has any number of them but one.
    replicas: dict[str, list[int]] = field(default_factory=dict)
    dependencies: list[Dependency] = field(default_factory=list)
    restrictions: list[Restriction] = field(default_factory=list)
    machines: list[TreeMachine] = field(default_factory=list)
    crews: dict[str, int] = field(default_factory=dict)
    # Spare gates in file order, and those of them that are active from the start.
    spares: list[int] = field(default_factory=list)
    awake: frozenset[int] = frozenset()
    # The nodes that can go from failed back to working.
    recovering: frozenset[int] = frozenset()
    # The gate over all events whose faults can be uncovered.
    uncovered: int | None = None
    plans: list[Upkeep] = field(default_factory=list)
    stocks: list[Spares] = field(default_factory=list)
    # The crews that finish each job, and keep a queue.
    queues: frozenset[str] = frozenset()
    # When each phase of the mission ends.
    phase_ends: tuple[float, ...] = ()
    # For a gate over the phases of a static mission: when its last begins, and the inputs that count from
    # then on.
    last_phases: dict[int, tuple[float, tuple[int, ...]]] = field(default_factory=dict)

    def copy(self) -> "Tree":
        """A copy whose nodes and dependencies a pass may replace."""
        return replace(self, nodes=self.nodes.copy(), dependencies=self.dependencies.copy())

    def inputs(self, number: int) -> tuple[int, ...]:
        return self.nodes[number].inputs

    def spare_inputs(self) -> list[int]:
        """The inputs of all spare gates. A shared one is there once for each gate."""
        return [number for spare in self.spares for number in self.inputs(spare)]

    def restricted_inputs(self) -> list[int]:
        return [number for restriction in self.restrictions for number in restriction.inputs]

    def teams(self) -> list[list[int]]:
        """The nodes that a stock, a plan, or a crew that can be too busy ties together.

        A plan by the calendar that judges each part by itself ties none.
        """
        plans = {
            n: [*plan.watched] for n, plan in enumerate(self.plans) if plan.watched or plan.origin.stages
        }
        crews: dict[str, list[int]] = {}
        stocks: dict[int, list[int]] = {}
        for number, node in enumerate(self.nodes if plans or self.crews or self.stocks else ()):
            if not isinstance(node, Event):
                continue
            if node.origin.crew and node.repair:
                crews.setdefault(node.origin.crew, []).append(number)
            for plan in plans.keys() & node.care.plans if node.care else ():
                plans[plan].append(number)
            if node.care and node.care.stock is not None:
                stocks.setdefault(node.care.stock, []).append(number)
        busy = (events for crew, events in crews.items() if len(events) > self.crews[crew])
        return [*busy, *filter(None, plans.values()), *stocks.values()]

    def event(self, number: int) -> Event:
        event = self.nodes[number]
        assert isinstance(event, Event)
        return event

    def add(self, node: Node) -> int:
        self.nodes.append(node)
        return len(self.nodes) - 1

    def at_least(self, threshold: int, inputs: Iterable[int], origin: Named) -> int:
        return self.add(TreeGate("", origin, Kind.THRESHOLD, tuple(inputs), threshold))

    def chance(self, name: str, quantity: Quantity, probability: float, origin: Named) -> int:
        """Add an event that is decided at the start."""
        event = BasicEvent(
            name, Probability(quantity), role="conditioning", file=origin.file, line=origin.line
        )
        return self.add(Event(name, event, TwoState(event, probability, 0.0, 0.0)))

    def wrap(self, number: int, others: Iterable[int], *, threshold: int = 1) -> int:
        """Make a node's readers read a gate over it and `others`. Returns the node's new number."""
        node = self.nodes[number]
        moved = self.add(node)
        self.nodes[number] = TreeGate(node.name, node.origin, Kind.THRESHOLD, (moved, *others), threshold)
        if node.kind is Kind.SPARE:
            self.spares = [moved if spare == number else spare for spare in self.spares]
            if number in self.awake:
                self.awake |= {moved}
        return moved

    def with_rivals(self, causes: Successors) -> Successors:
        """Extend `causes`, for a spare gate, by the gates that it shares a spare with."""
        users = reverse(self.spares, self.inputs)

        def extended(number: int) -> list[int]:
            shared = self.inputs(number) if self.nodes[number].kind is Kind.SPARE else ()
            return [*causes(number), *(rival for spare in shared for rival in users(spare))]

        return extended

    def causes(self) -> Callable[[int], tuple[int, ...]]:
        """A function from a node to its inputs and the triggers that it depends on."""
        triggers: dict[int, list[int]] = {}
        for dependency in self.dependencies:
            for dependent in dependency.dependents:
                triggers.setdefault(dependent, []).append(dependency.trigger)
        if not triggers:
            return self.inputs
        return lambda number: (*self.nodes[number].inputs, *triggers.get(number, ()))
