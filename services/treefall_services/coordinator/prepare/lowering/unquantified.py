"""Events that have no numbers yet. They get a placeholder rate, on which no result may depend."""

from dataclasses import astuple, replace

from treefall.errors import Problem
from treefall.expressions import ExpressionError, Scope, UnsetParameterError
from treefall.laws import Unquantified
from treefall.model import BasicEvent, CommonCauseGroup, Element, Model
from treefall.spelling import listed
from treefall_services.coordinator.prepare.trees.tree import Event, Tree
from treefall_services.support.graphs import closure, reverse

_MOST_LISTED = 1000


def without_unset_laws(model: Model, scope: Scope) -> Model:
    """The model in which each law that reads a parameter with no value is `Unquantified`."""
    if all(parameter.value is not None for parameter in scope.parameters.values()):
        return model

    def is_unset(quantity: object) -> bool:
        try:
            scope.value(quantity if isinstance(quantity, str) else 0.0)
        except ExpressionError as error:
            return isinstance(error, UnsetParameterError)
        return False

    def kept(element: Element) -> Element:
        if not isinstance(element, BasicEvent | CommonCauseGroup) or getattr(element, "role", "") == "house":
            return element
        return replace(element, law=Unquantified()) if any(map(is_unset, astuple(element.law))) else element

    return replace(model, elements=tuple(map(kept, model.elements)))


def missing_numbers(tree: Tree, roots: list[int], advice: str) -> Problem | None:
    """Lists the unquantified events that bear on the roots, if there are any."""
    events = {number: node for number, node in enumerate(tree.nodes) if isinstance(node, Event)}
    lacking = {number for number, event in events.items() if type(event.origin.law) is Unquantified}
    if lacking:
        lacking &= _bearing_on(tree, roots, events)
    if not lacking:
        return None
    origins = {events[number].origin.name: events[number].origin for number in sorted(lacking)}
    first, verb = next(iter(origins.values())), "has" if len(origins) == 1 else "have"
    message = f"{listed(origins, _MOST_LISTED)} {verb} no failure rate or probability; {advice}"
    return Problem(message, first.file, first.line)


def _bearing_on(tree: Tree, roots: list[int], events: dict[int, Event]) -> set[int]:
    """A spare gate, a restriction or upkeep ties together all that lies below it."""
    causes = tree.causes()
    groups = [*map(tree.inputs, tree.spares), *(each.inputs for each in tree.restrictions)]
    groups += map(tuple, tree.teams())
    groups_of = reverse(range(len(groups)), lambda group: closure(groups[group], tree.inputs))

    def influences(number: int) -> list[int]:
        top = events[number].counts_with if number in events else None
        tied = (member for group in groups_of(number) for member in groups[group])
        return [*causes(number), *tied, *([] if top is None else [top])]

    return closure(roots, influences)
