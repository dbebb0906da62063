"""Puts one question to two models, and to those between them."""

import math
from collections.abc import Mapping
from contextlib import suppress
from dataclasses import dataclass, replace
from time import monotonic
from typing import Any, cast

from treefall.api.account import Stop
from treefall.api.availability import MISSION_MEASURES, AvailabilityResult
from treefall.api.estimates import Curve, Estimate
from treefall.api.importance import EventImportance, importance
from treefall.api.inputs import ModelSettings, RequestSettings
from treefall.api.risk import Risk
from treefall.api.sets import cut_sets
from treefall.api.solve import Result
from treefall.api.structure import decompose
from treefall.client import Client
from treefall.errors import ModelError, Problem, ServiceError
from treefall.model import Initiator, Model, event_names
from treefall.review.changes import Side
from treefall.review.hybrids import with_change
from treefall.spelling import composed_keys, listed
from treefall.views.drawing.subject import open_choices
from treefall.views.report.features import features_of
from treefall.views.rounding import is_vague

MEASURES = ("unreliability", "unavailability", "mttf", *MISSION_MEASURES, "frequency")
_MOST_TRIED = 50
_PATIENCE_SECONDS = 60.0


@dataclass(frozen=True, slots=True)
class ChangeEffect:
    """`alone` is the figure of the old model with only this change, and `shift` how far that is from before.

    Both are None if the change makes no model by itself. `shift` is also None if the solver's error hides it.
    """

    name: str
    alone: Estimate | None
    shift: float | None


def shift(before: Estimate, after: Estimate) -> float | None:
    """None if the solver's error could account for it."""
    one, other = before.confidence or before, after.confidence or after
    if is_vague(before) or is_vague(after):
        return None
    if one.upper < other.lower or other.upper < one.lower:
        return after.value - before.value
    return 0.0 if all(each.lower >= (1 - 1e-5) * each.upper for each in (one, other)) else None


class Study:
    def __init__(
        self,
        client: Client,
        models: tuple[Model, Model],
        time: float | None,
        event: str | None,
        measure: str | None,
        settings: RequestSettings,
    ) -> None:
        self._client, self._models, self._time, self._event = client, models, time, event
        self._settings = settings
        self._asked = measure is not None
        self.warnings: list[str] = []
        self.stop: Stop = "converged"
        self.measure = self._choose_measure(measure)
        if disabled := settings.get("disable"):
            settings["disable"] = [disabled] if isinstance(disabled, str) else list(disabled)
        self._check()

    def concrete(self, model: Model) -> ModelSettings:
        """A setting applies to the model that has its name. If neither has, the solver will say so."""

        def applies(name: str) -> bool:
            base = name.partition("[")[0]
            holders = [each for each in (model, *self._models) if {name, base} & _all_names(each)]
            return not holders or holders[0] is model

        def own(key: str) -> dict[str, Any]:
            given = composed_keys(cast(Mapping[str, Any], self._settings.get(key) or {}))
            return {name: value for name, value in given.items() if applies(name)}

        choose = open_choices(model, self._settings) | own("choose")
        return {"parameters": own("parameters"), "assume": own("assume"), "choose": choose}

    def event_of(self, model: Model) -> str:
        if self.measure == "frequency":
            return self._event or "all"
        old, new = self._models
        shared = (top for top in new.tops if top in old.tops)
        return self._event or next(shared, model.tops[0])

    def time_of(self, model: Model) -> float | None:
        times = (self._time, model.mission_time, *(each.mission_time for each in self._models))
        return next((time for time in times if time is not None), None)

    def headline(self, model: Model) -> Estimate | None:
        """Unless a figure was asked for, a model with no time or no numbers just has none."""
        try:
            estimate, stop, warnings = self._solve(model)
        except ModelError as error:
            message = error.problems[0].message.removesuffix(", or ask for the MTTF alone")
            lacks_time = "(--time)" in message and not self._asked
            if not lacks_time and not features_of(model).unquantified:
                raise
            self.warnings.append(f"there is no figure: {replace(error.problems[0], message=message)}")
            return None
        self.stop = self.stop if stop == "converged" else stop
        self.warnings += warnings
        return estimate

    def effects(self, old: Side, new: Side, names: list[str], before: Estimate) -> tuple[ChangeEffect, ...]:
        if len(names) > _MOST_TRIED:
            names = self._likeliest_first(names)
        effects, until = [], monotonic() + _PATIENCE_SECONDS
        for name in names[:_MOST_TRIED]:
            try:
                alone, _, _ = self._solve(with_change(old, new, name))
                effects.append(ChangeEffect(name, alone, shift(before, alone)))
            except ModelError:
                effects.append(ChangeEffect(name, None, None))
            if monotonic() > until:
                break
        if left := names[len(effects) :]:
            self.warnings.append(f"{len(left):,} changes were not tried alone: {listed(left)}")
        return tuple(sorted(effects, key=lambda each: math.inf if each.shift is None else -abs(each.shift)))

    def single_points(self, model: Model) -> tuple[str, ...] | None:
        if self.measure == "frequency":
            self.warnings.append("single points of failure were not compared; name a sequence (--event)")
            return None
        # Which events suffice does not depend on the time.
        time = self.time_of(model) or 1.0
        call = cut_sets(
            model, event=self.event_of(model), time=time, max_order=1, limit=0, **self._for(model)
        )
        try:
            found = self._client._send(replace(call, timeout=_PATIENCE_SECONDS))
        except (ModelError, ServiceError) as error:
            self.warnings.append(f"single points of failure were not compared: {str(error).splitlines()[0]}")
            return None
        if found.complete_to == 0:
            self.warnings.append("single points of failure were not compared: the budget ran out")
            return None
        return found.single_points

    def _for(self, model: Model) -> RequestSettings:
        return {**self._settings, **self.concrete(model)}

    def _choose_measure(self, asked: str | None) -> str:
        if asked and asked.lower() not in MEASURES:
            raise ModelError(Problem(f'there is no measure "{asked}"; give one of {", ".join(MEASURES)}'))
        plants = all(any(isinstance(each, Initiator) for each in model.elements) for model in self._models)
        if plants and not asked and not any(self._event in event_names(model) for model in self._models):
            return "frequency"
        features = list(map(features_of, self._models))
        if any(each.proof_tests for each in features):
            return (asked or "pfd_avg").lower()
        return (
            asked or ("unavailability" if any(each.repair for each in features) else "unreliability")
        ).lower()

    def _check(self) -> None:
        event = None if self.measure == "frequency" else self._event
        for age, model in zip(("old", "new"), self._models, strict=True):
            self._client._send(decompose(model, event, self.concrete(model)))
            self.warnings += (
                f'the {age} model is solved with the option "{option}" for "{name}"'
                for name, option in open_choices(model, self._settings).items()
            )
            if len(model.tops) > 1 and not self._event and self.measure != "frequency":
                self.warnings.append(f'the figure is that of "{self.event_of(model)}"; --event names another')

    def _solve(self, model: Model) -> tuple[Estimate, Stop, tuple[str, ...]]:
        event, time = self.event_of(model), self.time_of(model)
        measure, settings = self.measure, self._for(model)
        result: AvailabilityResult | Result | Risk
        if measure == "frequency":
            result = self._client.risk(model, end_state=self._event, time=time, **settings)
        elif measure in MISSION_MEASURES:
            result = self._client.availability(model, time=time, event=event, **settings)
        else:
            times, mttf, down = () if time is None else time, measure == "mttf", measure == "unavailability"
            result = self._client.solve(
                model, times=times, event=event, mttf=mttf, unavailability=down, **settings
            )
        if not (found := getattr(result, measure)):
            why = "give a time (--time)" if time is None else "; ".join(result.warnings)
            raise ModelError(Problem(f"it has no {measure}: {why}", element=event))
        point = found[0] if isinstance(found, Curve) else found
        estimate = Estimate(point.value, point.lower, point.upper, confidence=point.confidence)
        return estimate, result.stop, result.warnings

    def _likeliest_first(self, names: list[str]) -> list[str]:
        """An event's change moves the figure by about its Birnbaum value times that of its probability."""
        guesses: dict[str, float] = {}
        with suppress(ModelError, ServiceError):
            before, after = map(self._ranking, self._models)
            for name in before.keys() & after.keys():
                step = (after[name].probability or 0.0) - (before[name].probability or 0.0)
                guesses[name] = abs(step * (before[name].birnbaum or 0.0))
        return sorted(names, key=lambda name: -guesses.get(name, math.inf))

    def _ranking(self, model: Model) -> dict[str, EventImportance]:
        event, time = self.event_of(model), self.time_of(model)
        call = importance(model, event=event, time=time, fussell_vesely=False, **self._for(model))
        return {
            each.name: each for each in self._client._send(replace(call, timeout=_PATIENCE_SECONDS)).events
        }


def _all_names(model: Model) -> set[str]:
    return {*event_names(model), *(each.name for each in model.elements)}
