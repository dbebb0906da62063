"""Minimal path sets: the smallest sets of events that leave no cut set whole while they do not fail."""

from treefall_services.coordinator.combine.sets.families import Causes, SetFamily
from treefall_services.coordinator.combine.sets.items import UNCOVERED, Item, Variable, plain_event
from treefall_services.coordinator.combine.subject import Subject
from treefall_services.coordinator.decompose.formula import Formula
from treefall_services.serving.dispatcher import Dispatcher
from treefall_services.support.arrays import unpack_ints


def path_family(subject: Subject, causes: Causes, dispatcher: Dispatcher) -> SetFamily:
    """Sets have probabilities only if their events are independent."""
    causes.require_complete(subject, "path sets")
    weighted = causes.is_plain and causes.times is not None
    survivals = _survivals(causes) if weighted else {}
    if causes.is_plain and causes.coherent:
        formula = causes.plan.formula
        variables = [_working(variable, survivals) for variable in causes.variables]
    else:
        formula = _formula_of_cuts(SetFamily.of_cuts(subject, causes, dispatcher))
        names = formula.names[: len(formula.leaf_variables)]
        variables = [plain_event(name, survivals.get(name, 1.0)) for name in names]
    return SetFamily(subject, formula, variables, dispatcher, weighted=weighted, paths=True)


def _survivals(causes: Causes) -> dict[str, float]:
    plan, times = causes.plan, causes.times
    assert times is not None
    chances = [float(part.lifetime.chances(times)[1][0]) for part in plan.parts if part.lifetime]
    return dict(zip(plan.formula.names, map(chances.__getitem__, plan.formula.part_numbers), strict=False))


def _working(variable: Variable, survivals: dict[str, float]) -> Variable:
    if not variable.items:
        return variable
    (name,) = variable.items[0].events
    return plain_event(name, survivals.get(name, 1.0))


def _formula_of_cuts(cuts: SetFamily) -> Formula:
    """The OR of all cut sets, over independent events, in the factored form of the family's graph."""
    response = cuts.ask(graph=True)
    names = list(dict.fromkeys(name for item in cuts.items for name in _needs(item)))
    leaves = {name: leaf for leaf, name in enumerate(names)}
    count = len(names)
    formula = Formula(list(range(count)), [0] * count, [], [], [], names, list(range(count)), [1] * count)
    gate = formula.add_gate
    literals = [gate(1, []), gate(0, [])]
    literals += [gate(len(needs), [leaves[name] for name in needs]) for needs in map(_needs, cuts.items)]
    for factor, high, low in unpack_ints(response.graph).reshape(-1, 3).tolist():
        literals.append(gate(1, [gate(2, [literals[factor], literals[high]]), literals[low]]))
    return formula._replace(roots=[literals[response.root]])


def _needs(item: Item) -> list[str]:
    """An uncovered fault is ruled out by the event's not failing, or by its failing only covered."""
    pairs = zip(item.events, item.members, strict=False)
    plain = [name.removesuffix(UNCOVERED) for name, own in pairs if name != own and name.endswith(UNCOVERED)]
    return [*item.events, *plain]
