"""Groups, subsystems, safety mechanisms, event trees and substitutions, written out as plain elements."""

from dataclasses import replace

from treefall import model as schema
from treefall.errors import ModelError, Problem
from treefall.expressions import Scope
from treefall_services.coordinator.prepare.risk import mechanisms, subsystems
from treefall_services.coordinator.prepare.risk.common_causes import CommonCauses
from treefall_services.coordinator.prepare.risk.event_trees import EventTrees
from treefall_services.coordinator.prepare.risk.substitutions import substitute

__all__ = ["expand"]

_WRITTEN_OUT = frozenset({schema.CommonCauseGroup, schema.EventTree, schema.Substitution, schema.Subsystem})
_OWN_NAMES = (
    schema.CommonCauseGroup
    | schema.EventTree
    | schema.Initiator
    | schema.EndState
    | schema.Group
    | schema.Substitution
    | schema.Subsystem
)


def expand(model: schema.Model, scope: Scope) -> tuple[schema.Model, list[Problem]]:
    """A valid model without its groups and event trees (the same object if it has none), and warnings.

    Numbers stay expressions, so that they can be sampled. That adds parameters: read the result through a
    new scope.
    """
    covered = {e.name: e for e in model.elements if type(e) is schema.BasicEvent and schema.has_coverages(e)}
    if not covered and _WRITTEN_OUT.isdisjoint(map(type, model.elements)):
        return model, []
    causes, trees = CommonCauses(model, scope), EventTrees(model, scope)
    taken = {_key(e) for e in model.elements if not isinstance(e, _OWN_NAMES)}
    taken -= {(name, False) for name in covered}
    elements: list[schema.Element] = []
    problems: list[Problem] = []
    for element in model.elements:
        try:
            if isinstance(element, schema.CommonCauseGroup):
                made = causes.elements(element)
            elif isinstance(element, schema.EventTree):
                made = trees.elements(element)
            elif isinstance(element, schema.Subsystem):
                made = subsystems.elements(element)
            elif isinstance(element, schema.BasicEvent) and element.name in covered:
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


def _key(element: schema.Element) -> tuple[str, bool]:
    """Parameters have names of their own."""
    return element.name, isinstance(element, schema.Parameter)
