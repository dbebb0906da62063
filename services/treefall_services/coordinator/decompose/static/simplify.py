"""Rewrites that keep the Boolean function of the leaves, and make its modules and diagrams smaller.

Each changes the graph in place, in about linear time.
"""

from treefall_services.coordinator.decompose.static.assumptions import assume_inputs
from treefall_services.coordinator.decompose.static.factoring import factor_common_inputs
from treefall_services.coordinator.decompose.static.graph import ALL, Aliases, LogicGraph


def simplify(graph: LogicGraph) -> None:
    merge_gates(graph)
    if max(graph.usage.readers) > 1:
        if assume_inputs(graph) | factor_common_inputs(graph):
            merge_gates(graph)
        group_companions(graph)


def merge_gates(graph: LogicGraph) -> None:
    """Let each AND take over the inputs of the ANDs that it alone reads."""
    (gates, readers), inputs = graph.usage, graph.inputs
    ands = [gate for gate in gates if graph.thresholds[gate] == ALL]
    lone = {2 * gate for gate in ands if readers[gate] == 1}
    takers = {gate for gate in ands if not lone.isdisjoint(inputs[gate])}
    merged = lone.intersection([literal for gate in takers for literal in inputs[gate]])

    def flattened(gate: int, aliases: Aliases) -> list[int] | None:
        if 2 * gate in merged:
            return None
        terms, pending = [], inputs[gate][::-1]
        while pending:
            literal = pending.pop()
            if literal in merged:
                pending += inputs[literal >> 1][::-1]
            else:
                terms.append(literal)
        return aliases.translate(terms)

    if merged:
        graph.rewrite(takers.union([literal >> 1 for literal in merged]), flattened)


def group_companions(graph: LogicGraph) -> None:
    """Give a gate of their own to literals that occur in the same several ANDs and nowhere else."""
    gates, readers = graph.usage
    parents: dict[int, list[int]] = {}
    for gate in gates:
        if graph.thresholds[gate] == ALL:
            for literal in graph.inputs[gate]:
                if readers[literal >> 1] > 1:
                    parents.setdefault(literal, []).append(gate)
    groups: dict[tuple[int, ...], list[int]] = {}
    for literal, its_parents in parents.items():
        if len(its_parents) == readers[literal >> 1]:
            groups.setdefault(tuple(its_parents), []).append(literal)
    due: dict[int, list[list[int]]] = {}
    for common_parents, group in groups.items():
        if len(group) > 1:
            due.setdefault(common_parents[0], []).append(group)

    def grouped(gate: int, aliases: Aliases) -> list[int]:
        for group in due[gate]:
            aliases.update(dict.fromkeys(group, graph.all_of(aliases.translate(group), graph.names[gate])))
        return aliases.translate(graph.inputs[gate])

    if due:
        graph.rewrite(due, grouped)
