"""Takes common inputs out of gates: (x OR a) AND (x OR b) is x OR (a AND b), and so for its dual."""

from treefall_services.coordinator.decompose.static.graph import ALL, Aliases, LogicGraph


def factor_common_inputs(graph: LogicGraph) -> bool:
    """Only ORs with one reader are taken apart, so the logic does not grow. Returns whether any were."""
    gates, readers = graph.usage
    ands = [gate for gate in gates if graph.thresholds[gate] == ALL]
    lone = {2 * gate + 1 for gate in ands if readers[gate] == 1}
    due = {}
    for gate in ands:
        if len(lone.intersection(graph.inputs[gate])) > 1:
            ors = [each for each in graph.inputs[gate] if each in lone]
            terms = [term for literal in ors for term in graph.inputs[literal >> 1]]
            if len(set(terms)) < len(terms):
                due[gate] = ors

    def with_factors(gate: int, aliases: Aliases) -> list[int]:
        factored = _factor(graph, aliases.translate(due[gate]), graph.names[gate])
        return [factored.get(literal, literal) for literal in aliases.translate(graph.inputs[gate])]

    if due:
        graph.rewrite(due, with_factors)
    return bool(due)


def _factor(graph: LogicGraph, literals: list[int], name: str) -> dict[int, int]:
    """Join the ORs that share a term, the commonest term first. Maps each of them to its joined gate."""
    holders: dict[int, list[int]] = {}
    for literal in dict.fromkeys(literals):
        if graph.is_or(literal):
            for term in graph.inputs[literal >> 1]:
                holders.setdefault(term, []).append(literal)
    factored: dict[int, int] = {}
    for candidates in sorted([each for each in holders.values() if len(each) > 1], key=len, reverse=True):
        group = [literal for literal in candidates if literal not in factored]
        if len(group) > 1:
            terms = [graph.inputs[literal >> 1] for literal in group]
            common = set(terms[0]).intersection(*terms[1:])
            rests = [graph.all_of([term for term in each if term not in common], name) for each in terms]
            joined = [term for term in terms[0] if term in common] + [graph.any_of(rests, name)]
            factored |= dict.fromkeys(group, graph.all_of(joined, name) ^ 1)
    return factored
