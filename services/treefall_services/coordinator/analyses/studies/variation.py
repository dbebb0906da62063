"""A model with a parameter in place of each uncertain number, so that it can be solved anew for any values.

That is slower than `Variants`, but any number may vary: an interval between tests, or a phase's duration.
"""

from collections.abc import Sequence
from dataclasses import replace
from functools import partial
from typing import NamedTuple

from treefall.errors import ModelError
from treefall.expressions import Scope
from treefall.laws import Quantity
from treefall.model import BasicEvent, CommonCauseGroup, Element, Mission, Named, Parameter, Subsystem
from treefall.quantities import expressions_in, rewritten
from treefall.spelling import composed, composed_keys
from treefall.v1 import solver_pb2
from treefall_services.coordinator.analyses.studies.quantities import Census, draws_itself
from treefall_services.coordinator.prepare.lowering.choices import chosen_values
from treefall_services.coordinator.prepare.lowering.missions import mission_of, phases_setting
from treefall_services.coordinator.prepare.preparation import Prepared, prepare_model, read_model

NO_PHASE = -1


class Number(NamedTuple):
    """An uncertain number. It has an entry of its own for each `phase` that sets a parameter in it."""

    parameter: str
    phase: int
    field: str
    quantity: Quantity
    owners: list[Named]
    # It is certain, but for the request's error factor.
    is_spread: bool


class Variation:
    def __init__(self, given: solver_pb2.ModelInput, *, spread: bool) -> None:
        self._given, self.model = given, read_model(given)
        choices = {composed(name): composed(option) for name, option in given.choices.items()}
        self.point = Scope(
            self.model, {**chosen_values(self.model, choices), **composed_keys(given.parameters)}
        )
        self.census = Census(self.model, self.point)
        self.phases = mission.phases if (mission := mission_of(self.model)) else ()
        self.numbers: list[Number] = []
        self._parameters: list[Parameter] = []
        self._shared: dict[tuple[str, str], Number] = {}
        self._elements = [self._varied(element, spread) for element in self.model.elements]

    def prepared(self, values: Sequence[float]) -> Prepared:
        """With a value for each of `numbers`."""
        settings: list[dict[str, float]] = [{} for _ in range(len(self.phases) + 1)]
        for number, value in zip(self.numbers, values, strict=True):
            settings[number.phase][number.parameter] = float(value)

        def phased(mission: Mission) -> Mission:
            pairs = zip(mission.phases, settings[:-1], strict=True)
            return replace(
                mission, phases=tuple(replace(p, parameters={**p.parameters, **own}) for p, own in pairs)
            )

        elements = (phased(each) if isinstance(each, Mission) else each for each in self._elements)
        model, given = replace(self.model, elements=(*elements, *self._parameters), time_unit=""), self._given
        values_given = {**given.parameters, **settings[NO_PHASE]}
        return prepare_model(model, values_given, given.assumptions, given.choices)

    def _varied(self, element: Element, spread: bool) -> Element:
        if type(element) is Parameter:
            return element
        new = element
        if any(self._is_uncertain(field, text) for field, text in expressions_in(element)):
            new = rewritten(element, partial(self._if_uncertain, element))
        if not spread or getattr(new, "role", "") in ("house", "conditioning"):
            return new
        if isinstance(new, Subsystem) and isinstance(element, Subsystem) and element.dangerous_rate:
            if new.dangerous_rate == element.dangerous_rate:
                return replace(new, dangerous_rate=self._named(element, "rate", element.dangerous_rate, True))
        elif isinstance(new, BasicEvent | CommonCauseGroup):
            field = next((each for each in ("rate", "probability") if hasattr(new.law, each)), "scale")
            own, stated = (getattr(each.law, field, None) for each in (new, element))  # type: ignore[union-attr]
            if own and own == stated and not self.point.reads_time(own):
                return replace(new, law=replace(new.law, **{field: self._named(element, field, own, True)}))  # type: ignore[arg-type]
        return new

    def _setting(self, field: str, quantity: Quantity) -> list[int]:
        return [] if field == "duration" else phases_setting(self.phases, quantity, self.point)

    def _is_uncertain(self, field: str, text: str) -> bool:
        # Costs bear on no risk. What a phase sets is varied where it is read.
        if field.endswith("cost") or field == "parameters":
            return False
        setting = (self.phases[phase].parameters for phase in self._setting(field, text))
        return any([self.census.is_uncertain(text), *(self.census.is_uncertain(text, s) for s in setting)])

    def _if_uncertain(self, owner: Named, field: str, text: str) -> str:
        if not self._is_uncertain(field, text):
            return text
        if self.point.reads_time(text):
            cause = f"its {field} is uncertain and reads the time, which this study cannot vary"
            raise ModelError(owner.problem(f"{cause}; give it a failure law with uncertain numbers"))
        if shared := self._shared.get((field, text)):
            shared.owners.append(owner)
            return f"'{shared.parameter}'"
        name = self._named(owner, field, text, False)
        if not draws_itself(text):
            self._shared[field, text] = self.numbers[-1]
        return name

    def _named(self, owner: Named, field: str, quantity: Quantity, is_spread: bool) -> str:
        name, owners = f"[sample {len(self._parameters)}]", [owner]
        self._parameters.append(Parameter(name))
        for phase in (NO_PHASE, *self._setting(field, quantity)):
            self.numbers.append(Number(name, phase, field, quantity, owners, is_spread))
        return f"'{name}'"
