"""The modules of a formula, each in the self-contained form that the BDD service reads."""

from collections import Counter
from collections.abc import Sequence
from typing import NamedTuple

from treefall_services.coordinator.decompose.formula import Formula
from treefall_services.coordinator.decompose.static.graph import LogicGraph, graph_of
from treefall_services.coordinator.decompose.static.modules import find_modules
from treefall_services.coordinator.decompose.static.simplify import simplify

GATE = -1


class Shape(NamedTuple):
    """A module over nodes of its own, leaves first. Modules with equal shapes have equal chances."""

    # For each leaf: its place within its variable, its part's number or `~module`, and the output it reads.
    ranks: tuple[int, ...]
    laws: tuple[int, ...]
    outputs: tuple[int, ...]
    # For each gate.
    thresholds: tuple[int, ...]
    input_counts: tuple[int, ...]
    inputs: tuple[int, ...]
    root: int


class Module(NamedTuple):
    shape: Shape
    name: str
    # For each leaf of the first copy: the formula's leaf, or -1 if it stands for a module.
    leaves: list[int]


class RootLogic(NamedTuple):
    """The simplified logic of one root. `leaves` has the whole formula's leaf for each of `formula`'s."""

    formula: Formula
    leaves: Sequence[int]
    graph: LogicGraph
    module_gates: set[int]


def root_logics(formula: Formula, disabled: frozenset[str]) -> list[RootLogic]:
    logics = []
    for root in formula.roots:
        own, leaves = (
            formula.below(root) if formula.roots[1:] else (formula, range(len(formula.leaf_variables)))
        )
        graph = graph_of(own)
        if "simplification" not in disabled:
            simplify(graph)
        gates = set() if "modules" in disabled else find_modules(graph, own.leaf_variables)
        logics.append(RootLogic(own, leaves, graph, gates))
    return logics


def plan_modules(logics: Sequence[RootLogic], sharing: bool) -> tuple[list[Module], list[Counter[int]]]:
    """Modules before their readers, with the roots last; and for each root, how often it uses each.

    With `sharing`, equal modules are listed once.
    """
    modules: list[Module] = []
    tops: list[Module] = []
    by_shape: dict[Shape, int] = {}
    copies: list[Counter[int]] = []
    for logic in logics:
        formula, _, graph, module_gates = logic
        outlines = [_outline(graph, graph.root >> 1, module_gates)]
        for _, _, leaves in outlines:
            outlines += [_outline(graph, leaf, module_gates) for leaf in leaves if leaf >= graph.first_gate]
        by_gate: dict[int, int] = {}
        for root, gates, leaves in outlines[:0:-1]:
            module = _describe(logic, 2 * root, gates, leaves, by_gate)
            number = by_gate[root] = (
                by_shape.setdefault(module.shape, len(modules)) if sharing else len(modules)
            )
            if number == len(modules):
                modules.append(module)
            elif module.name:
                modules[number] = Module(module.shape, module.name, modules[number].leaves)
        top = _describe(logic, graph.root, *outlines[0][1:], by_gate)
        tops.append(top._replace(name=formula.names[max(formula.roots[0], ~formula.roots[0])] or top.name))
        copies.append(Counter(by_gate.values()))
    for number, used in enumerate(copies, len(modules)):
        used[number] = 1
    return modules + tops, copies


def _outline(graph: LogicGraph, root: int, module_gates: set[int]) -> tuple[int, list[int], list[int]]:
    """A module's root, its gates with inputs first, and the leaves and modules that they read."""
    if root < graph.first_gate:
        return (root, [], [root]) if root else (root, [root], [])
    gates, leaves = [], []
    seen = set()
    pending = [~root, *graph.inputs[root][::-1]]
    while pending:
        literal = pending.pop()
        if literal < 0:
            gates.append(~literal)
        elif (node := literal >> 1) not in seen:
            seen.add(node)
            if node < graph.first_gate or node in module_gates:
                leaves.append(node)
            else:
                pending.append(~node)
                pending += graph.inputs[node][::-1]
    return root, gates, leaves


def _describe(
    logic: RootLogic, root: int, gates: list[int], leaves: list[int], by_gate: dict[int, int]
) -> Module:
    formula, whole_leaves, graph, _ = logic
    first_gate, gate_inputs = graph.first_gate, graph.inputs
    variables = [formula.leaf_variables[node - 1] if node < first_gate else ~node for node in leaves]
    ranks = [0] * len(leaves)
    if len(set(variables)) < len(leaves):
        by_variable: dict[int, list[int]] = {}
        for variable, node in zip(variables, leaves, strict=True):
            by_variable.setdefault(variable, []).append(node)
        leaves = [node for nodes in by_variable.values() for node in nodes]
        ranks = [rank for nodes in by_variable.values() for rank in range(len(nodes))]
    laws, outputs, formula_leaves = [], [], []
    literals: dict[int, int] = {}
    for node in leaves:
        literals[node] = 2 * len(literals)
        if node < first_gate:
            laws.append(formula.part_numbers[formula.leaf_variables[node - 1]])
            outputs.append(formula.leaf_outputs[node - 1])
            formula_leaves.append(whole_leaves[node - 1])
        else:
            laws.append(~by_gate[node])
            outputs.append(0)
            formula_leaves.append(-1)
    thresholds, counts = [], []
    for gate in gates:
        literals[gate] = 2 * len(literals)
        counts.append(count := len(gate_inputs[gate]))
        # The constant false is one out of no inputs.
        thresholds.append(graph.thresholds[gate] or count or 1)
    inputs = [literals[literal >> 1] | literal & 1 for gate in gates for literal in gate_inputs[gate]]
    shape = Shape(
        tuple(ranks),
        tuple(laws),
        tuple(outputs),
        tuple(thresholds),
        tuple(counts),
        tuple(inputs),
        literals[root >> 1] | root & 1,
    )
    return Module(shape, graph.names[root >> 1], formula_leaves)
