"""Groups, subsystems, safety mechanisms, event trees and substitutions, written out as plain elements."""

from dataclasses import replace

from treefall.errors import ModelError, Problem
from treefall.expressions import Scope
from treefall.model import (
    BasicEvent,
    CommonCauseGroup,
    Element,
    EndState,
    EventTree,
    Group,
    Initiator,
    Model,
    Parameter,
    Substitution,
    Subsystem,
    has_coverages,
)
from treefall_services.coordinator.prepare.risk import mechanisms, subsystems
from treefall_services.coordinator.prepare.risk.common_causes import CommonCauses
from treefall_services.coordinator.prepare.risk.event_trees import EventTrees
from treefall_services.coordinator.prepare.risk.substitutions import substitute

__all__ = ["expand"]

_WRITTEN_OUT = frozenset({CommonCauseGroup, EventTree, Substitution, Subsystem})
_OWN_NAMES = CommonCauseGroup | EventTree | Initiator | EndState | Group | Substitution | Subsystem


def expand(model: Model, scope: Scope) -> tuple[Model, list[Problem]]:
    """A valid model without its groups and event trees (the same object if it has none), and warnings.

    Numbers stay expressions, so that they can be sampled. That adds parameters: read the result through a
    new scope.
    """
    covered = {e.name: e for e in model.elements if type(e) is BasicEvent and has_coverages(e)}
    if not covered and _WRITTEN_OUT.isdisjoint(map(type, model.elements)):
        return model, []
    causes, trees = CommonCauses(model, scope), EventTrees(model, scope)
    taken = {_key(e) for e in model.elements if not isinstance(e, _OWN_NAMES)}
    taken -= {(name, False) for name in covered}
    elements: list[Element] = []
    problems: list[Problem] = []
    for element in model.elements:
        try:
            if isinstance(element, CommonCauseGroup):
                made = causes.elements(element)
            elif isinstance(element, EventTree):
                made = trees.elements(element)
            elif isinstance(element, Subsystem):
                made = subsystems.elements(element)
            elif isinstance(element, BasicEvent) and element.name in covered:
                made = mechanisms.elements(element, covered)
            else:
                elements.append(element)
                continue
        except ModelError as error:
            problems += error.problems
            continue
        for key in map(_key, made):
            if key in taken:
                problems.append(
                    element.problem(f'it needs the name "{key[0]}", which is in use; rename that')
                )
            taken.add(key)
        elements += (replace(new, file=element.file, line=element.line) for new in made)
    if problems:
        raise ModelError(problems)
    return replace(model, elements=tuple(substitute(model, elements, scope))), trees.warnings


def _key(element: Element) -> tuple[str, bool]:
    """Parameters have names of their own."""
    return element.name, isinstance(element, Parameter)
