"""A common-cause group becomes one independent event for each set of members that can fail together.

A law with rates is divided by its rates, so a member keeps exactly its own law. A probability is divided as
it stands, as Open-PSA prescribes.
"""

import math
from collections.abc import Iterator
from dataclasses import replace
from itertools import combinations
from typing import Any

from treefall import laws
from treefall import model as schema
from treefall.errors import ModelError
from treefall.expressions import Scope, quote
from treefall.limits import MAX_ELEMENTS
from treefall_services.coordinator.prepare.risk.shares import shares
from treefall_services.support.graphs import closure

# The fields that are multiplied by a share.
_DIVISIBLE: dict[type, tuple[str, ...]] = {
    laws.Exponential: ("rate",),
    laws.Bertholon: ("rate",),
    laws.Probability: ("probability",),
    laws.OnDemand: ("probability", "rate"),
    laws.PeriodicTest: ("rate", "rate_during_test", "failure_at_test", "bad_restart"),
}
_MOST_LEVELS = 1000


class CommonCauses:
    def __init__(self, model: schema.Model, scope: Scope) -> None:
        self.scope = scope
        self.room = MAX_ELEMENTS
        self.governed = _governed(model)

    def elements(self, group: schema.CommonCauseGroup) -> list[schema.Element]:
        if isinstance(group.law, laws.Exponential) and group.law.phases > 1:
            raise ModelError(group.problem("a law with phases cannot be divided among causes; use a Weibull"))
        numbers = _Numbers(group.name)
        whole, found = numbers.shared(group), self.shares(group, numbers)
        events = {
            size: _portion(whole, numbers.named(f"share {size}", share), nil=not value)
            for size, (share, value) in found.items()
        }
        causes = {
            members: replace(event, name=f"{group.name}[{', '.join(members)}]", description=_story(members))
            for size, event in events.items()
            for members in combinations(group.members, size)
        }
        return [*numbers.parameters.values(), *self.members(group, causes)]

    def shares(self, group: schema.CommonCauseGroup, numbers: "_Numbers") -> dict[int, tuple[str, float]]:
        """Each share and its point value. Leaves out common causes that are nil for any parameters."""
        too_many = group.problem(
            f"its sets of members need more than {MAX_ELEMENTS:,} gate inputs; give factors for fewer "
            "levels, split the group, or use a beta factor"
        )
        if len(group.factors) > _MOST_LEVELS:
            raise ModelError(too_many)
        factors = [numbers.named(f"factor {place}", factor) for place, factor in enumerate(group.factors, 1)]
        fixed = not any(isinstance(factor, str) for factor in group.factors)
        values = shares(group, [repr(self.scope.value(factor)) for factor in group.factors])
        found = {
            size: (share, value)
            for size, share in shares(group, factors).items()
            if (value := self.scope.value(values[size])) or size == 1 or not fixed
        }
        self.room -= sum(size * math.comb(len(group.members), size) for size in found)
        if self.room < 0:
            raise ModelError(too_many)
        return found

    def members(
        self, group: schema.CommonCauseGroup, causes: dict[tuple[str, ...], schema.BasicEvent]
    ) -> Iterator[schema.Element]:
        """A member is the OR of its causes, but where gates act on it, it is an event that they trigger."""
        causes_of: dict[str, list[str]] = {member: [] for member in group.members}
        for members, cause in causes.items():
            dependents = tuple(member for member in members if member in self.governed)
            if dependents and len(members) == 1:
                yield replace(cause, name=members[0])
                continue
            yield cause
            if dependents:
                yield schema.Gate(f"{cause.name} strikes", "fdep", (cause.name, *dependents), implicit=True)
            for member in members:
                causes_of[member].append(cause.name)
        for member, inputs in causes_of.items():
            if member not in self.governed:
                yield schema.Gate(member, "or", tuple(inputs), description=group.description)


class _Numbers:
    """Gives each expression of a group a name, so that all its causes see one draw of a deviate in it."""

    def __init__(self, group: str) -> None:
        self.group = group
        self.parameters: dict[str, schema.Parameter] = {}

    def named(self, label: str, quantity: laws.Quantity) -> str:
        if not isinstance(quantity, str):
            return repr(float(quantity))
        name = f"{self.group}/{label}"
        self.parameters[name] = schema.Parameter(name, quantity)
        return quote(name)

    def shared(self, group: schema.CommonCauseGroup) -> schema.BasicEvent:
        """An event with the group's whole law."""
        given = {field: getattr(group.law, field) for field in group.law.__match_args__}
        named: dict[str, Any] = {
            field: self.named(field, value) for field, value in given.items() if isinstance(value, str)
        }
        repair = self.named("repair", group.repair) if isinstance(group.repair, str) else group.repair
        return schema.BasicEvent(group.name, replace(group.law, **named), repair=repair)


def _portion(event: schema.BasicEvent, share: str, *, nil: bool) -> schema.BasicEvent:
    law = event.law
    fields: dict[str, Any] = {
        field: f"{share} * {value}"
        for field in _DIVISIBLE.get(type(law), ())
        if (value := getattr(law, field))
    }
    if isinstance(law, laws.Weibull | laws.Bertholon) and not nil:
        fields["scale"] = f"{law.scale} / {share} ^ (1 / {law.shape})"
    elif isinstance(law, laws.Bertholon) or type(law) not in (*_DIVISIBLE, laws.Unquantified):
        # No law of the same kind has this hazard, so the faults are thinned instead.
        return replace(event, restoration=f"1 - {share}")
    return replace(event, law=replace(law, **fields))


def _story(members: tuple[str, ...]) -> str:
    return f"{members[0]} fails alone" if len(members) == 1 else f"common cause of {', '.join(members)}"


def _governed(model: schema.Model) -> set[str]:
    """All that lies below a spare gate or a restriction, which slow down or block its events."""
    gates = {element.name: element for element in model.elements if isinstance(element, schema.Gate)}
    governors = (gate for gate in gates.values() if gate.kind in schema.SPARE_KINDS | {"seq", "mutex"})

    def inputs(name: str) -> tuple[str, ...]:
        gate = gates.get(name)
        return gate.inputs if gate and gate.kind not in schema.DEPENDENCY_KINDS else ()

    return closure((name for gate in governors for name in gate.inputs), inputs)
