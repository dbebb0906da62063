"""Compare: two static trees are equivalent if their XOR has no minimal set; its smallest tells them apart."""

from collections.abc import Collection
from dataclasses import replace

import numpy as np

from treefall.errors import ModelError
from treefall.model import Component
from treefall.v1 import analysis_pb2
from treefall_services.coordinator.combine.sets.families import ANY_ORDER, SetFamily
from treefall_services.coordinator.combine.sets.items import Item, Variable, exclusive_modes, plain_event
from treefall_services.coordinator.combine.subject import Subject, read_subject
from treefall_services.coordinator.decompose.formula import Formula
from treefall_services.coordinator.decompose.plan import Plan, plan_for
from treefall_services.coordinator.prepare.lowering.static_missions import is_marker
from treefall_services.coordinator.prepare.problems import listed
from treefall_services.coordinator.prepare.trees.tree import Event, Label, Tree
from treefall_services.serving.dispatcher import Dispatcher
from treefall_services.serving.work import Work


def compare(
    request: analysis_pb2.CompareRequest, work: Work, dispatcher: Dispatcher
) -> analysis_pb2.CompareResponse:
    first, second = (read_subject(each, qualitative=True) for each in (request.first, request.second))
    sides = _Side(first), _Side(second)
    first.warnings += second.warnings
    for side, other, place in ((*sides, "first"), (*sides[::-1], "second")):
        if alone := [name for name in side.owners if name not in other.owners]:
            first.warnings.append(side.subject.problem(f"only the {place} tree has {listed(alone)}"))
    formula, variables = _exclusive_or(*sides)
    family = SetFamily(first, formula, variables, dispatcher, weighted=False)
    found = family.ask(max_order=ANY_ORDER, limit=1)
    response = analysis_pb2.CompareResponse(
        first=first.name, second=second.name, warnings=first.warning_messages()
    )
    for items in family.sets(found.listed):
        failed = [name for item in items for name in item.events]
        response.counter_example.failed.extend(failed)
        response.counter_example.first_holds = sides[0].holds(set(failed))
    return response


def _without_upkeep(tree: Tree) -> Tree:
    """Repairs and plans change how likely a state is, but not in which states a static tree fails."""
    nodes = [
        node._replace(repair=0.0, care=None) if isinstance(node, Event) and not is_marker(node) else node
        for node in tree.nodes
    ]
    return replace(tree.copy(), nodes=nodes, plans=[], stocks=[])


class _Side:
    """One tree's formula, with each leaf as a threshold over the names of events and modes."""

    def __init__(self, subject: Subject) -> None:
        self.subject = subject
        plan = plan_for(_without_upkeep(subject.prepared.tree), [subject.number], frozenset())
        if core := next(iter(plan.cores.values()), None):
            message = (
                f'depends on the order of failures, through "{core.origin.name}"; '
                "only static trees can be compared"
            )
            raise ModelError(subject.problem(message))
        self.formula = plan.formula
        # For each event or mode: the variable that it belongs to, which is itself or its component.
        self.owners: dict[str, str] = {}
        self.leaves = [
            self._read_leaf(plan, variable, number)
            for variable, numbers in enumerate(plan.outputs)
            for number in numbers
        ]

    def _read_leaf(self, plan: Plan, variable: int, number: int) -> tuple[int, list[str]]:
        node, law = plan.tree.nodes[number], plan.part_of(variable).modes
        names = [node.name] if node.name else []
        if isinstance(node, Label) and isinstance(node.origin, Component) and law:
            if 1 in law.initial[1:]:
                return int(law.initial.index(1) not in node.states), []
            possible = (state for state in sorted(node.states) if law.initial[state] or law.rates[state])
            names = [f"{node.origin.name}.{node.origin.modes[state - 1].name}" for state in possible]
        self.owners |= {name: node.origin.name if isinstance(node, Label) else name for name in names}
        return 1, names

    def holds(self, failed: Collection[str]) -> bool:
        values = [sum(name in failed for name in names) >= threshold for threshold, names in self.leaves]

        def value(literal: int) -> bool:
            return values[literal] if literal >= 0 else not values[~literal]

        for threshold, inputs in zip(self.formula.thresholds, self.formula.inputs, strict=True):
            values.append(sum(map(value, inputs)) >= threshold)
        return value(self.formula.roots[0])


def _exclusive_or(first: _Side, second: _Side) -> tuple[Formula, list[Variable]]:
    groups: dict[str, list[str]] = {}
    for name, owner in (first.owners | second.owners).items():
        if first.owners.get(name, owner) != owner:
            raise ModelError(first.subject.problem(f'"{name}" is a failure mode in just one of the trees'))
        groups.setdefault(owner, []).append(name)
    if clash := [owner for owner, names in groups.items() if owner in names and len(names) > 1]:
        raise ModelError(first.subject.problem(f"{listed(clash)} has failure modes in just one of the trees"))
    formula = Formula(
        leaf_variables=[variable for variable, names in enumerate(groups.values()) for _ in names],
        leaf_outputs=[output for names in groups.values() for output in range(len(names))],
        thresholds=[],
        inputs=[],
        roots=[],
        names=[name for names in groups.values() for name in names],
        part_numbers=list(range(len(groups))),
        output_counts=[len(names) for names in groups.values()],
    )
    leaves = {name: leaf for leaf, name in enumerate(formula.names)}
    one, other = (_copy_into(formula, side, leaves) for side in (first, second))
    root = formula.add_gate(1, [formula.add_gate(2, [one, ~other]), formula.add_gate(2, [~one, other])])
    return formula._replace(roots=[root]), [_variable(names) for names in groups.values()]


def _copy_into(formula: Formula, side: _Side, leaves: dict[str, int]) -> int:
    """Returns the literal of its root."""
    offset = len(formula.names)

    def moved(literal: int) -> int:
        return literal + offset if literal >= 0 else literal - offset

    for threshold, names in side.leaves:
        formula.add_gate(threshold, [leaves[name] for name in names])
    for threshold, inputs in zip(side.formula.thresholds, side.formula.inputs, strict=True):
        formula.add_gate(threshold, [*map(moved, inputs)])
    return moved(side.formula.roots[0])


def _variable(names: list[str]) -> Variable:
    if len(names) == 1:
        return plain_event(names[0], 1.0)
    return exclusive_modes(
        [Item((name,), (), 1.0) for name in names], np.eye(len(names) + 1, len(names), -1, np.uint8)
    )
