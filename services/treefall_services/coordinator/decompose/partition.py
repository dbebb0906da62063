"""Finds the cores: connected sets of order-sensitive elements, with everything below them."""

from collections.abc import Iterator, Sequence

from treefall.laws import Exponential
from treefall.model import MarkovChain
from treefall_services.coordinator.decompose.simplify import live_nodes
from treefall_services.coordinator.prepare.trees.tree import Event, Label, Tree, TreeGate
from treefall_services.parts.kinds import DYNAMIC, Kind
from treefall_services.support.graphs import Groups


def partition(tree: Tree, live: set[int], together: Sequence[int] = ()) -> dict[int, int]:
    """The core of each node that lies in one. The nodes in `together` are put in one core."""
    groups = Groups(tree.inputs)
    for seed in _seeds(tree, live):
        groups.join(seed)
    groups.join(together)
    _join_labels(tree, live, groups)
    if tree.uncovered is not None and tree.uncovered in live and tree.uncovered not in groups:
        _split_uncovered(tree, tree.uncovered, groups)
    return groups.by_node()


def independent_parts(tree: Tree, roots: list[int]) -> dict[int, int]:
    """A number for each node below the roots, such that nodes with different numbers are independent."""
    live = live_nodes(tree, roots)
    groups = Groups(tree.inputs)
    for seed in [*([root] for root in roots), *_seeds(tree, live)]:
        groups.join(seed)
    _join_labels(tree, live, groups)
    return groups.by_node()


def _join_labels(tree: Tree, live: set[int], groups: Groups) -> None:
    labels: dict[int, list[int]] = {}
    for number in sorted(live) if tree.machines else ():
        if isinstance(node := tree.nodes[number], Label):
            labels.setdefault(node.machine, []).append(number)
    for machine, numbers in labels.items():
        if isinstance(tree.machines[machine].origin, MarkovChain) or any(each in groups for each in numbers):
            groups.join(numbers)


def _seeds(tree: Tree, live: set[int]) -> Iterator[Sequence[int]]:
    for number in sorted(live):
        node = tree.nodes[number]
        if node.kind in DYNAMIC:
            yield [number]
        elif isinstance(node, Event):
            if node.counts_with is not None:
                yield [number, node.counts_with]
            elif node.care or (
                node.repair and isinstance(node.origin.law, Exponential) and node.origin.law.phases > 1
            ):
                yield [number]
    for restriction in tree.restrictions:
        yield restriction.inputs
    for dependency in tree.dependencies:
        if dependents := [number for number in dependency.dependents if number in live]:
            yield [dependency.trigger, *dependents]
    for members in tree.teams():
        if members[0] in live:
            yield members


def _split_uncovered(tree: Tree, number: int, groups: Groups) -> None:
    """Each core tells of its own uncovered faults. Elsewhere, such a fault is the event AND a draw."""
    gate = tree.nodes[number]
    terms: list[int] = []
    by_core: dict[int, list[int]] = {}
    for each in gate.inputs:
        event = tree.event(each)
        if event.repair:
            groups.join([each])
        if each in groups:
            by_core.setdefault(groups.group_of(each), []).append(each)
        else:
            quantity = f"1 - ({event.origin.coverage})"
            draw = tree.chance(f"{event.name} (uncovered)", quantity, event.uncovered, event.origin)
            terms.append(tree.at_least(2, (each, draw), event.origin))
    for events in by_core.values():
        terms.append(tree.add(TreeGate("", tree.nodes[events[0]].origin, Kind.UNCOVERED, tuple(events))))
        groups.join(terms[-1:])
    tree.nodes[number] = TreeGate("", gate.origin, Kind.THRESHOLD, tuple(terms), 1)
