"""Makes static whatever cannot depend on the order of failures, and finds what bears on the root."""

from collections import Counter
from collections.abc import Iterator

from treefall_services.coordinator.prepare.trees.static_dependencies import make_static
from treefall_services.coordinator.prepare.trees.tree import Event, Tree, TreeGate, is_dormant
from treefall_services.parts.kinds import ORDER_SENSITIVE, Kind
from treefall_services.support.graphs import closure, reverse


def simplify(tree: Tree, roots: list[int]) -> None:
    _replace_hot_spares(tree)
    if tree.dependencies:
        live = live_nodes(tree, roots)
        make_static(tree, live - _order_sensitive(tree, live))


def live_nodes(tree: Tree, roots: list[int]) -> set[int]:
    """A superset of the nodes that can change a root. Spare gates and restrictions act from anywhere."""
    causes = tree.causes()
    live = closure([*roots, *tree.spares, *tree.restricted_inputs()], causes)
    teams = tree.teams()
    while extra := set(_tied_to(tree, live, teams)) - live:
        live |= closure(extra, causes)
    return live


def _tied_to(tree: Tree, live: set[int], teams: list[list[int]]) -> Iterator[int]:
    for members in teams:
        if not live.isdisjoint(members):
            yield from members
    yield from _tops_of_transients(tree, live)


def _tops_of_transients(tree: Tree, numbers: set[int]) -> set[int]:
    events = (node for number in numbers if isinstance(node := tree.nodes[number], Event))
    return {event.counts_with for event in events if event.counts_with is not None}


def _replace_hot_spares(tree: Tree) -> None:
    """A spare gate that shares nothing, and has nothing dormant below it, is an AND."""
    users = Counter(tree.spare_inputs())
    below = closure(users, tree.inputs)
    dormant = (number for number in below if is_dormant(tree.nodes[number]))
    above_dormant = closure(dormant, reverse(below, tree.inputs))
    remaining = []
    for spare in tree.spares:
        name, origin, *_ = tree.nodes[spare]
        inputs = tree.inputs(spare)
        if above_dormant.isdisjoint(inputs) and all(users[number] == 1 for number in inputs):
            tree.nodes[spare] = TreeGate(name, origin, Kind.THRESHOLD, inputs, len(inputs))
        else:
            remaining.append(spare)
    tree.spares = remaining


def _order_sensitive(tree: Tree, live: set[int]) -> set[int]:
    """The nodes of which it matters in which step of an instant they fail."""
    starts = tree.restricted_inputs()
    for number in live:
        node = tree.nodes[number]
        if node.kind in ORDER_SENSITIVE or node.kind is Kind.UNCOVERED:
            starts += node.inputs
    causes = tree.causes()
    # The dependents of a PDEP share its draw, so they stay together.
    fellows: dict[int, list[int]] = {}
    for dependency in tree.dependencies:
        if dependency.draw is not None:
            ring = [number for number in dependency.dependents if number in live]
            for place, number in enumerate(ring):
                fellows.setdefault(number, []).append(ring[place - 1])
    # A transient fault that passes takes its draw with it, so the draw cannot be made at the start.
    if fellows and _tops_of_transients(tree, live):
        starts += fellows
    # So it is with a trigger that recovers.
    starts += (
        n
        for link in tree.dependencies
        if link.draw is not None and link.trigger in tree.recovering
        for n in link.dependents
    )
    return closure(starts, lambda number: (*causes(number), *fellows.get(number, ())))
