"""An input of an AND is true for every gate that is read only by way of that AND: x AND (x OR a) is x."""

from treefall_services.coordinator.decompose.static.graph import ALL, FALSE, TRUE, LogicGraph


def assume_inputs(graph: LogicGraph) -> bool:
    """Returns whether that changed anything."""
    gates, readers = graph.usage
    dominated = _dominator_tree(graph)
    rewritten: dict[int, list[int]] = {}
    # For each shared node: the literal of it that is true in the gate being visited.
    assumed: dict[int, int] = {}
    # Gates to visit, and `~node` for an assumption to take back.
    pending = gates[-1:]
    while pending:
        gate = pending.pop()
        if gate < 0:
            del assumed[~gate]
            continue
        for place, literal in enumerate(graph.inputs[gate]):
            node = literal >> 1
            if node in assumed:
                if gate not in rewritten:
                    rewritten[gate] = graph.inputs[gate].copy()
                rewritten[gate][place] = TRUE if assumed[node] == literal else FALSE
            elif readers[node] > 1 and graph.thresholds[gate] == ALL:
                assumed[node] = literal
                pending.append(~node)
        pending += dominated.get(gate, ())
    if rewritten:
        graph.rewrite(rewritten, lambda gate, aliases: aliases.translate(rewritten[gate]))
    return bool(rewritten)


def _dominator_tree(graph: LogicGraph) -> dict[int, list[int]]:
    """For each gate: those for which it is the lowest gate that all paths from the root pass through.

    That gate is the lowest common ancestor of the readers. Skew-binary jump
    pointers (Myers, 1983) climb any distance in logarithmic time.
    """
    root, count = graph.root >> 1, len(graph.inputs)
    parents, jumps, depths = [0] * count, [root] * count, [0] * count
    parents[root] = root
    children: dict[int, list[int]] = {}
    for gate in reversed(graph.usage.gates):
        if gate != root:
            parent = parents[gate]
            children.setdefault(parent, []).append(gate)
            jump, depths[gate] = jumps[parent], depths[parent] + 1
            even = depths[parent] - depths[jump] == depths[jump] - depths[jumps[jump]]
            jumps[gate] = jumps[jump] if even else parent
        for literal in graph.inputs[gate]:
            if (node := literal >> 1) >= graph.first_gate:
                parents[node] = _meet(parents[node], gate, parents, jumps, depths) if parents[node] else gate
    return children


def _meet(first: int, second: int, parents: list[int], jumps: list[int], depths: list[int]) -> int:
    while first != second:
        if depths[first] < depths[second]:
            first, second = second, first
        if depths[first] > depths[second]:
            first = jumps[first] if depths[jumps[first]] >= depths[second] else parents[first]
        elif jumps[first] == jumps[second]:
            first, second = parents[first], parents[second]
        else:
            first, second = jumps[first], jumps[second]
    return first
