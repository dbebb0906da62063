"""Some roots of a tree as a static formula over independent variables: events, components and cores."""

from collections.abc import Callable, Hashable
from dataclasses import dataclass, field, replace
from typing import TypeVar

from treefall.errors import Problem
from treefall_services.coordinator.decompose.absorption import absorb, static_part
from treefall_services.coordinator.decompose.cores import component_part, gather_cores
from treefall_services.coordinator.decompose.early_stop import stop_early
from treefall_services.coordinator.decompose.formula import Formula
from treefall_services.coordinator.decompose.partition import partition
from treefall_services.coordinator.decompose.pruning import first_failure
from treefall_services.coordinator.decompose.races import race_warnings
from treefall_services.coordinator.decompose.simplify import live_nodes, simplify
from treefall_services.coordinator.decompose.start import start_problems
from treefall_services.coordinator.prepare.problems import refuse_any
from treefall_services.coordinator.prepare.trees.tree import Event, Label, Tree, TreeGate
from treefall_services.parts.distributions.constant_rates import Erlang, TwoState
from treefall_services.parts.kinds import Kind
from treefall_services.parts.part import Part, event_node

T = TypeVar("T")


@dataclass
class Plan:
    """Variable v is a copy of `parts[formula.part_numbers[v]]`, whose outputs are the nodes `outputs[v]`."""

    tree: Tree
    roots: list[int]
    # The core of each node that lies in one.
    owners: dict[int, int]
    formula: Formula
    parts: list[Part] = field(default_factory=list)
    outputs: list[list[int]] = field(default_factory=list)
    # Each variable that is a dynamic core, with its own names.
    cores: dict[int, Part] = field(default_factory=dict)
    # The formula's literal for each node of the static part.
    literals: dict[int, int] = field(default_factory=dict)
    # By variable.
    warnings: dict[int, list[Problem]] = field(default_factory=dict)

    def part_of(self, variable: int) -> Part:
        return self.parts[self.formula.part_numbers[variable]]

    def distinct_cores(self) -> dict[int, Part]:
        """By their numbers in `parts`."""
        return {
            number: self.parts[number] for number in map(self.formula.part_numbers.__getitem__, self.cores)
        }

    def all_warnings(self) -> list[Problem]:
        return [problem for problems in self.warnings.values() for problem in problems]


def first_failure_plan(tree: Tree, root: int, disabled: frozenset[str]) -> Plan:
    """A plan for whether a coherent root has held. It tells nothing of other nodes. This changes `tree`."""
    return plan_for(tree, [first_failure(tree, root, disabled)], disabled, root_alone=True)


def plan_for(tree: Tree, roots: list[int], disabled: frozenset[str], *, root_alone: bool = False) -> Plan:
    """Simplify, and cut into cores and static logic. This changes `tree`."""
    if "cores" not in disabled:
        simplify(tree, roots)
    live = live_nodes(tree, roots)
    owners = partition(tree, live, roots if "cores" in disabled and _fits_one_chain(tree, live) else ())
    order = static_part(tree, roots, owners)
    if "absorption" not in disabled and absorb(tree, roots, owners, order):
        order = static_part(tree, roots, owners)
    if root_alone and "pruning" not in disabled and stop_early(tree, owners, order):
        order = static_part(tree, roots, owners)
    return assemble(tree, roots, owners, order, sharing="sharing" not in disabled)


def assemble(
    tree: Tree, roots: list[int], owners: dict[int, int], order: list[int], *, sharing: bool = True
) -> Plan:
    """`order` is the static part."""
    builder = _Builder(Plan(tree, roots, owners, Formula([], [], [], [], [], [], [], [])), sharing=sharing)
    for core in gather_cores(tree, owners, order):
        builder.add_core(core)
    return builder.finish([number for number in order if number not in owners])


def _fits_one_chain(tree: Tree, live: set[int]) -> bool:
    nodes = [tree.nodes[number] for number in live]
    return all(node.kind is not Kind.NOT for node in nodes) and all(
        isinstance(node.lifetime, TwoState | Erlang) for node in nodes if isinstance(node, Event)
    )


class _Builder:
    def __init__(self, plan: Plan, *, sharing: bool) -> None:
        self._plan = plan
        self._sharing = sharing
        self._part_numbers: dict[Hashable, int] = {}

    def add_core(self, core: Part) -> None:
        plan = self._plan
        key = (core, None if self._sharing else len(plan.parts))
        if key not in self._part_numbers:
            refuse_any(start_problems(core))
        plan.warnings[len(plan.outputs)] = list(race_warnings(core))
        plan.cores[len(plan.outputs)] = core
        self._add_variable(
            key, lambda part: part, core, [core.sources[output].number for output in core.outputs]
        )

    def finish(self, static: list[int]) -> Plan:
        plan, nodes = self._plan, self._plan.tree.nodes
        gates: list[tuple[int, TreeGate]] = []
        labels: dict[int, list[int]] = {}
        for number in static:
            node = nodes[number]
            if isinstance(node, Event):
                self._add_variable(node.lifetime, _event_part, node, [number])
            elif isinstance(node, Label):
                labels.setdefault(node.machine, []).append(number)
            else:
                gates.append((number, node))
        for numbers in labels.values():
            component = component_part(plan.tree, numbers)
            self._add_variable(component, replace, component, numbers)
        self._add_gates(gates)
        plan.formula.roots.extend(plan.literals[root] for root in plan.roots)
        return plan

    def _add_variable(
        self, key: Hashable, make_part: Callable[[T], Part], source: T, outputs: list[int]
    ) -> None:
        plan, formula = self._plan, self._plan.formula
        part_number = self._part_numbers.setdefault(key, len(plan.parts))
        if part_number == len(plan.parts):
            plan.parts.append(make_part(source))
        for output, number in enumerate(outputs):
            plan.literals[number] = formula.add_leaf(len(plan.outputs), output, plan.tree.nodes[number].name)
        formula.part_numbers.append(part_number)
        formula.output_counts.append(len(outputs))
        plan.outputs.append(outputs)

    def _add_gates(self, gates: list[tuple[int, TreeGate]]) -> None:
        formula, literals = self._plan.formula, self._plan.literals
        for number, gate in gates:
            if gate.kind is Kind.NOT:
                literals[number] = ~literals[gate.inputs[0]]
            else:
                literals[number] = formula.add_gate(
                    gate.threshold, [literals[n] for n in gate.inputs], gate.name
                )


def _event_part(event: Event) -> Part:
    return Part((event_node(event.lifetime),), (0,), origin=event.origin)
