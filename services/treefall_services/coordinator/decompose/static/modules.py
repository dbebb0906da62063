"""Finds the gates that share nothing with the rest of the logic, in linear time.

One depth-first walk dates the first and last visit to each node. A gate is a module if all visits to what
lies below it fall between entering and leaving it (Dutuit and Rauzy, 1996). The outputs of one variable
depend on each other, so a visit to one of them counts as a visit to all.
"""

from typing import NamedTuple

from treefall_services.coordinator.decompose.static.graph import ALL, LogicGraph


class _Dates(NamedTuple):
    # The gates in the order in which the walk left them.
    gates: list[int]
    entered: list[int]
    left: list[int]
    # The first and the last visit to a node or to anything below it.
    earliest: list[int]
    latest: list[int]


def find_modules(graph: LogicGraph, leaf_variables: list[int]) -> set[int]:
    """The gates that are modules. Independent sets of an AND's inputs are first given gates of their own.

    This changes the graph in place, and leaves some gates before their inputs: simplify it first.
    """
    dates = _walk(graph, leaf_variables)
    earliest, latest = dates.earliest, dates.latest
    modules = set()
    for gate in dates.gates:
        inputs = graph.inputs[gate]
        first, last = earliest[inputs[0] >> 1], 0
        for literal in inputs:
            if earliest[node := literal >> 1] < first:
                first = earliest[node]
            if latest[node] > last:
                last = latest[node]
        if dates.entered[gate] < first and last < dates.left[gate]:
            modules.add(gate)
        if len(inputs) > 2 and graph.thresholds[gate] == ALL:
            _split(graph, gate, dates, modules)
        if first < earliest[gate]:
            earliest[gate] = first
        if last > latest[gate]:
            latest[gate] = last
    return modules


def _walk(graph: LogicGraph, leaf_variables: list[int]) -> _Dates:
    count, first_gate = len(graph.inputs), graph.first_gate
    entered, left, latest = [0] * count, [0] * count, [0] * count
    gates = []
    pending = [graph.root]
    clock = 0
    while pending:
        clock += 1
        literal = pending.pop()
        if literal < 0:
            left[~literal] = latest[~literal] = clock
            gates.append(~literal)
            continue
        node = literal >> 1
        latest[node] = clock
        if not entered[node]:
            entered[node] = clock
            if node >= first_gate:
                pending.append(~node)
                pending += graph.inputs[node][::-1]
    earliest = entered.copy()
    if len(set(leaf_variables)) < len(leaf_variables):
        spans: dict[int, tuple[int, int]] = {}
        for leaf, variable in enumerate(leaf_variables, 1):
            if entered[leaf]:
                first, last = spans.get(variable, (clock, 0))
                spans[variable] = min(first, entered[leaf]), max(last, latest[leaf])
        for leaf, variable in enumerate(leaf_variables, 1):
            if entered[leaf]:
                earliest[leaf], latest[leaf] = spans[variable]
    return _Dates(gates, entered, left, earliest, latest)


def _split(graph: LogicGraph, gate: int, dates: _Dates, modules: set[int]) -> None:
    """Cluster an AND's inputs by overlapping dates, and gather the independent clusters into one module."""
    inputs, earliest, latest = graph.inputs[gate], dates.earliest, dates.latest
    alone: list[int] = []
    entangled: list[int] = []
    for literal in inputs:
        node = literal >> 1
        visited_once = earliest[node] == latest[node] or (
            node in modules and latest[node] == dates.left[node]
        )
        (alone if visited_once and earliest[node] > dates.entered[gate] else entangled).append(literal)
    if not entangled:
        return
    clusters: list[list[int]] = []
    ends: list[int] = []
    for literal in sorted(entangled, key=lambda literal: earliest[literal >> 1]):
        if not ends or earliest[literal >> 1] > ends[-1]:
            clusters.append([])
            ends.append(0)
        clusters[-1].append(literal)
        if latest[literal >> 1] > ends[-1]:
            ends[-1] = latest[literal >> 1]

    def add_module(members: list[int]) -> int:
        modules.add(len(graph.inputs))
        graph.thresholds.append(ALL)
        graph.inputs.append(members)
        graph.names.append(graph.names[gate])
        return 2 * len(graph.inputs) - 2

    shared = set()
    for cluster, end in zip(clusters, ends, strict=True):
        if earliest[cluster[0] >> 1] < dates.entered[gate] or end > dates.left[gate]:
            shared.update(cluster)
        elif len(cluster) == len(inputs):
            return
        else:
            alone.append(add_module(cluster))
    if shared and len(alone) > 1:
        alone = [add_module(alone)]
    graph.inputs[gate] = alone + [literal for literal in inputs if literal in shared]
