"""Whether a model is well formed: its names, its numbers and its structure."""

from collections.abc import Callable
from typing import Any

from treefall import model as schema
from treefall.errors import Problem
from treefall.expressions import Scope
from treefall.limits import MAX_ELEMENTS, too_many_elements
from treefall.model import BasicEvent, Model, event_names
from treefall.validation import events, gates, parts, plants, shadowing, standards, structure, units, upkeep
from treefall.validation.diagnostics import Diagnostics, in_file_order
from treefall.validation.names import Names

__all__ = ["event_names", "in_file_order", "validate"]

_CHECKS: dict[type, Callable[[Any, Names, Diagnostics], None]] = {
    schema.BasicEvent: events.check_event,
    schema.CommonCauseGroup: events.check_group,
    schema.Gate: gates.check_gate,
    schema.Parameter: parts.check_parameter,
    schema.Component: parts.check_component,
    schema.MarkovChain: parts.check_chain,
    schema.Crew: parts.check_crew,
    schema.EventTree: parts.check_event_tree,
    schema.Choice: parts.check_choice,
    schema.Initiator: plants.check_initiator,
    schema.EndState: plants.check_end_state,
    schema.Group: plants.check_group,
    schema.Substitution: plants.check_substitution,
    schema.Maintenance: upkeep.check_plan,
    schema.Mission: upkeep.check_mission,
    schema.Stock: upkeep.check_stock,
    schema.Subsystem: standards.check_subsystem,
}


def validate(model: Model, scope: Scope | None = None) -> list[Problem]:
    """Returns the warnings, the model's own notes first. Raises ModelError with all the errors.

    With no `scope`, a parameter may still lack its value, and what depends on it is not checked.
    """
    if len(model.elements) > MAX_ELEMENTS:
        raise too_many_elements(model.file)
    diagnostics = Diagnostics(model, scope)
    names = Names(model, diagnostics)
    for element in model.elements:
        _CHECKS[type(element)](element, names, diagnostics)
        if type(element) is BasicEvent:
            upkeep.check_event(element, diagnostics)
    parts.check_settings(model, diagnostics)
    units.check(model, diagnostics)
    shadowing.check(diagnostics)
    structure.check(model, names, diagnostics)
    return [*model.notes, *diagnostics.conclude(), *units.likely_slips(model, diagnostics.scope)]
