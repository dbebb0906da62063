"""Rewrites dependencies as logic: each dependent becomes `dependent OR trigger`."""

from collections.abc import Container

from treefall.errors import ModelError
from treefall.limits import MAX_ELEMENTS
from treefall_services.coordinator.prepare.trees.tree import Tree, is_or
from treefall_services.parts.kinds import Kind
from treefall_services.support.graphs import postorder


def make_static(tree: Tree, chosen: Container[int]) -> None:
    """Rewrite the chosen dependents, and take them out of their dependencies."""
    triggers: dict[int, list[int]] = {}
    remaining = []
    for dependency in tree.dependencies:
        static = [number for number in dependency.dependents if number in chosen]
        trigger = dependency.trigger
        if static and dependency.draw is not None:
            trigger = tree.at_least(2, (trigger, dependency.draw), dependency.origin)
        for number in static:
            triggers.setdefault(number, []).append(trigger)
        if dynamic := tuple(number for number in dependency.dependents if number not in chosen):
            remaining.append(dependency._replace(dependents=dynamic))
    tree.dependencies = remaining
    moved = {number: tree.wrap(number, inputs) for number, inputs in triggers.items()}
    tree.recovering |= {own for number, own in moved.items() if number in tree.recovering}
    order = postorder(triggers, tree.inputs)
    if _read_too_early(tree, order):
        _take_least_fixed_point(tree, order)


def _read_too_early(tree: Tree, order: list[int]) -> set[int]:
    """The nodes that one before them in `order` reads. Each loop holds one."""
    places = {number: place for place, number in enumerate(order)}
    return {
        read
        for place, number in enumerate(order)
        for read in tree.inputs(number)
        if places.get(read, -1) >= place
    }


def _take_least_fixed_point(tree: Tree, numbers: list[int]) -> None:
    ors = [number for number in numbers if is_or(tree.nodes[number])]
    for loop in _loops(tree, ors):
        _merge_ors(tree, loop)
    order = postorder(numbers, tree.inputs)
    if _read_too_early(tree, order):
        for loop in _loops(tree, order):
            _unroll(tree, loop)


def _loops(tree: Tree, numbers: list[int]) -> list[list[int]]:
    import networkx

    among = set(numbers)
    graph: networkx.DiGraph[int] = networkx.DiGraph()
    graph.add_edges_from(
        (number, read) for number in numbers for read in tree.inputs(number) if read in among
    )
    groups = map(sorted, networkx.strongly_connected_components(graph))
    return [group for group in groups if len(group) > 1 or graph.has_edge(group[0], group[0])]


def _merge_ors(tree: Tree, loop: list[int]) -> None:
    """ORs that read each other are all the same event."""
    members = set(loop)
    outside = dict.fromkeys(read for number in loop for read in tree.inputs(number) if read not in members)
    merged = tree.at_least(1, outside, tree.nodes[loop[0]].origin)
    for number in loop:
        tree.nodes[number] = tree.nodes[number]._replace(inputs=(merged,))


def _unroll(tree: Tree, loop: list[int]) -> None:
    """Evaluate the loop again and again, from all working. Each round settles one more early read."""
    members = set(loop)
    order = postorder(loop, lambda number: [read for read in tree.inputs(number) if read in members])
    early = _read_too_early(tree, order)
    gates = {number: tree.nodes[number] for number in order}
    for gate in gates.values():
        if gate.kind is not Kind.THRESHOLD:
            message = "triggers one of its own inputs, which is not defined under repair; break the loop"
            raise ModelError(gate.origin.problem(message))
    origin = gates[order[-1]].origin
    if len(order) * len(early) > MAX_ELEMENTS:
        message = (
            f"lies in a loop of dependencies that unfolds to over {MAX_ELEMENTS:,} gates; break the loop"
        )
        raise ModelError(origin.problem(message))

    latest = dict.fromkeys(early, tree.at_least(1, (), origin))
    for rounds_left in range(len(early), -1, -1):
        for number, gate in gates.items():
            copy = gate._replace(inputs=tuple(latest.get(read, read) for read in gate.inputs))
            if rounds_left:
                latest[number] = tree.add(copy._replace(name=""))
            else:
                tree.nodes[number], latest[number] = copy, number
