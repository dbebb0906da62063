"""Writes each core as a `Part`, with its nodes in order of their shape, so that equal cores match."""

from collections.abc import Iterable, Iterator
from dataclasses import dataclass, field, replace
from itertools import pairwise

from treefall.model import Named
from treefall_services.coordinator.decompose.claims import claim_order
from treefall_services.coordinator.decompose.schedules import with_schedule
from treefall_services.coordinator.prepare.trees.tree import (
    Dependency,
    Event,
    Label,
    Restriction,
    Tree,
    TreeGate,
)
from treefall_services.parts.kinds import LEAVES, TRAITS, Kind
from treefall_services.parts.machines import machine_of
from treefall_services.parts.part import NONE, Node, Part, Provenance, event_node
from treefall_services.support.graphs import postorder


@dataclass
class _Members:
    """What lies in one core, by the numbers of the tree."""

    nodes: list[int] = field(default_factory=list)
    outputs: list[int] = field(default_factory=list)
    spares: list[int] = field(default_factory=list)
    dependencies: list[Dependency] = field(default_factory=list)
    restrictions: list[Restriction] = field(default_factory=list)


def gather_cores(tree: Tree, owners: dict[int, int], static_part: list[int]) -> Iterator[Part]:
    """The cores that the static part reads."""
    cores: dict[int | None, _Members] = {}
    for number in static_part:
        if number in owners:
            cores.setdefault(owners[number], _Members()).outputs.append(number)
    unread = _Members()
    for number, owner in owners.items():
        cores.get(owner, unread).nodes.append(number)
    for spare in tree.spares:
        cores.get(owners[spare], unread).spares.append(spare)
    for restriction in tree.restrictions:
        if len(restriction.inputs) > 1:
            cores.get(owners[restriction.inputs[0]], unread).restrictions.append(restriction)
    for dependency in tree.dependencies:
        home = owners.get(dependency.trigger)
        if dependents := tuple(each for each in dependency.dependents if owners.get(each, -1) == home):
            cores.get(home, unread).dependencies.append(dependency._replace(dependents=dependents))
    return (_write(tree, members) for members in cores.values())


def component_part(tree: Tree, labels: list[int]) -> Part:
    """A component outside the cores, whose outputs are these labels."""
    return _PartWriter(tree, labels, {}).part(_Members(labels, labels))


def leaf_node(event: Event) -> Node:
    """The numbers of an event within a core, without its ties to other nodes."""
    return event_node(event.lifetime)._replace(
        dormancy=event.dormancy, repair=event.repair, transient=event.counts_with is not None
    )


def _write(tree: Tree, core: _Members) -> Part:
    nodes = tree.nodes
    shapes: dict[int, int] = {}
    # The inputs of each gate, sorted where their order does not matter.
    inputs: dict[int, tuple[int, ...]] = {}
    inputs_first = postorder(core.nodes, tree.inputs)
    for number in inputs_first:
        node = nodes[number]
        if isinstance(node, Event):
            # A hash of the whole law could differ between processes, and with it the truncated bounds.
            shapes[number] = hash((node.dormancy, node.repair, node.lifetime.time_scale))
        elif isinstance(node, Label):
            shapes[number] = hash(node.states)
        else:
            ordered = node.kind is not Kind.THRESHOLD
            inputs[number] = node.inputs if ordered else tuple(sorted(node.inputs, key=shapes.__getitem__))
            shapes[number] = hash((node.kind, node.threshold, *map(shapes.__getitem__, inputs[number])))
    core.outputs.sort(key=shapes.__getitem__)
    starts = [*claim_order(tree, core.spares, inputs_first), *core.outputs]
    starts += [number for restriction in core.restrictions for number in restriction.inputs]
    starts += [number for link in core.dependencies for number in (link.trigger, *link.dependents)]
    leaves, gates = [], {}
    for number in postorder([*starts, *sorted(core.nodes)], lambda each: inputs.get(each, ())):
        if nodes[number].inputs and TRAITS[nodes[number].kind].gate:
            gates[number] = inputs[number]
        else:
            leaves.append(number)
    if tree.crews or tree.stocks:
        # Replicas share a rank, and are numbered in their order.
        leaves.sort(key=lambda number: (getattr(nodes[number], "rank", 0), number))
    return with_schedule(tree, _PartWriter(tree, leaves, gates).part(core))


class _PartWriter:
    """Leaves come first, then gates, dependencies, restrictions and machines."""

    def __init__(self, tree: Tree, leaves: list[int], gates: dict[int, tuple[int, ...]]) -> None:
        self._tree, self._leaves, self._gates = tree, leaves, gates
        self._places = {number: place for place, number in enumerate([*leaves, *gates])}
        self._nodes: list[Node] = []
        self._sources = [Provenance(tree.nodes[n].name, tree.nodes[n].origin, n) for n in self._places]
        self._crews: dict[str, int] = {}
        self._top = NONE

    def part(self, core: _Members) -> Part:
        tree, places = self._tree, self._places
        self._nodes += map(self._leaf, self._leaves)
        for number, inputs in self._gates.items():
            gate = tree.nodes[number]
            assert isinstance(gate, TreeGate)
            self._nodes.append(Node(gate.kind, self._placed(inputs), (), gate.threshold, gate.exclusive))
        for origin, trigger, dependents, chance, draw in core.dependencies:
            link = Node(Kind.DEPENDENCY, (places[trigger],), self._placed(dependents), chance=chance)
            self._add(link, origin, NONE if draw is None else draw)
        for origin, mutex, inputs in core.restrictions:
            for members in [inputs] if mutex else pairwise(inputs):
                self._add(Node(Kind.MUTEX if mutex else Kind.SEQ, self._placed(members)), origin)
        self._tie_uncovered_faults()
        self._add_machines()
        part = Part(
            tuple(self._nodes),
            self._placed(core.outputs),
            frozenset(places[spare] for spare in core.spares if spare in tree.awake),
            self._top,
            tuple(tree.crews[name] for name in self._crews),
            tuple(self._sources),
        )
        return replace(part, origin=_first_dynamic_element(part))

    def _placed(self, numbers: Iterable[int]) -> tuple[int, ...]:
        return tuple(map(self._places.__getitem__, numbers))

    def _add(self, node: Node, origin: Named, number: int = NONE) -> None:
        self._nodes.append(node)
        self._sources.append(Provenance("", origin, number))

    def _leaf(self, number: int) -> Node:
        leaf = self._tree.nodes[number]
        if isinstance(leaf, Label):
            return Node(Kind.LABEL)
        if isinstance(leaf, TreeGate):
            return Node(Kind.EVENT, chance=float(leaf.kind is Kind.THRESHOLD and leaf.threshold == 0))
        if leaf.counts_with is not None:
            self._top = self._places[leaf.counts_with]
        if leaf.origin.crew and leaf.repair:
            return leaf_node(leaf)._replace(crew=self._crews.setdefault(leaf.origin.crew, len(self._crews)))
        return leaf_node(leaf)

    def _tie_uncovered_faults(self) -> None:
        """The only leaf that has inputs in the tree is the one that records their uncovered faults."""
        for witness in self._leaves if self._tree.uncovered is not None else ():
            for number in self._tree.inputs(witness):
                place, share = self._places[number], self._tree.event(number).uncovered
                self._nodes[place] = self._nodes[place]._replace(
                    uncovered_share=share, uncovered_event=self._places[witness]
                )

    def _add_machines(self) -> None:
        labels: dict[int, dict[int, frozenset[int]]] = {}
        for place, number in enumerate(self._leaves):
            if isinstance(leaf := self._tree.nodes[number], Label):
                labels.setdefault(leaf.machine, {})[place] = leaf.states
        for number, driven in labels.items():
            origin, initial, transitions = self._tree.machines[number]
            machine = machine_of(initial, transitions, driven.values())
            self._add(Node(Kind.MACHINE, targets=tuple(driven), machine=machine), origin)


def _first_dynamic_element(part: Part) -> Named:
    """The first order-sensitive element in the file, or else what the core was built for."""
    unnamed = (*LEAVES, Kind.THRESHOLD)
    origins = (
        source.origin
        for node, source in zip(part.nodes, part.sources, strict=True)
        if node.kind not in unnamed
    )
    return min(origins, key=lambda origin: origin.line, default=part.sources[part.outputs[0]].origin)
