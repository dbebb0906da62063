"""The samples of each uncertain number. Each is drawn once, whoever reads it."""

import math
from collections import Counter
from collections.abc import Callable
from functools import partial

import numpy as np
from scipy import optimize, special

from treefall.errors import ModelError, Problem
from treefall.expressions import Deviate, Scope
from treefall.expressions.deviates import deviate_of
from treefall.expressions.functions import Values
from treefall.laws import Quantity
from treefall.model import Component, Named
from treefall.validation.diagnostics import POSITIVE, PROBABILITY, Range
from treefall_services.coordinator.analyses.studies import quantities
from treefall_services.coordinator.analyses.studies.hypercube import Hypercube
from treefall_services.coordinator.analyses.studies.variation import NO_PHASE, Variation
from treefall_services.coordinator.prepare.preparation import Prepared
from treefall_services.coordinator.prepare.problems import one_warning
from treefall_services.support.arrays import Floats

_ROUNDING = 1e-9
_LEVEL = 0.95


class Draws:
    """Elements are known by their `id`. The replicas of an event share its numbers."""

    def __init__(
        self,
        prepared: Prepared,
        census: quantities.Census,
        hypercube: Hypercube,
        time: float,
        error_factor: float,
        *,
        truncate: bool,
    ) -> None:
        """An `error_factor` of 0 is none."""
        self._census, self._hypercube, self._time = census, hypercube, time
        self._point, self._scope = prepared.scope, Scope(prepared.model, prepared.scope.overrides, hypercube)
        self._error_factor, self._truncate = error_factor, truncate
        self._draws: dict[int, dict[int, Floats]] = {}
        self._clipped: list[Named] = []
        self._truncated: list[Named] = []

    def of(self, subject: quantities.Subject) -> dict[int, Floats]:
        """By the place of their slot."""
        if id(subject) not in self._draws:
            self._draws[id(subject)] = self._sample(subject)
        return self._draws[id(subject)]

    def of_number(self, owner: Named, quantity: Quantity, allowed: Range) -> Floats | None:
        """None if it is certain. The error factor applies to it."""
        row = (
            self._scope.values(quantity, self._time)
            if self._census.is_uncertain(quantity)
            else self._spread(quantity)
        )
        if row is None:
            return None
        return self._within(owner, partial(self._point.value, quantity, self._time), allowed, np.asarray(row))

    def of_variation(self, variation: Variation) -> Floats:
        """Samples by numbers. An uncertain number that several phases read has one rank in all."""
        model, overrides, rows = variation.model, variation.point.overrides, []
        # How many draws have been made so far, in each phase and for each parameter.
        drawn = Counter[tuple[int, str]]()

        def draw(phase: int, deviate: Deviate) -> Values:
            owner = deviate.parameter or reading
            drawn[phase, owner] += 1
            return self._hypercube(deviate, (owner, drawn[phase, owner]))

        reading = ""
        scopes = {NO_PHASE: (Scope(model, overrides, partial(draw, NO_PHASE)), variation.point)}
        for place, phase in enumerate(variation.phases):
            samples, points = (
                overrides | {name: scope.values(value) for name, value in phase.parameters.items()}
                for scope in scopes[NO_PHASE]
            )
            scopes[place] = Scope(model, samples, partial(draw, place)), Scope(model, points)
        for reading, phase_number, field, quantity, (owner, *_), is_spread in variation.numbers:
            scope, point = scopes[phase_number]
            row, allowed = scope.values(quantity), quantities.allowed_range(field)
            if is_spread:
                row = row * self._hypercube(self._lognormal(1.0), reading)
            self._hypercube.reserve()
            row = np.broadcast_to(row, self._hypercube.samples)
            if allowed is POSITIVE and row.min() <= 0:
                cause = f"some samples of its {field} are not above 0"
                raise ModelError(
                    owner.problem(f"{cause}; give it a distribution that is, such as a lognormal")
                )
            rows.append(self._within(owner, partial(point.value, quantity), allowed, row))
        return np.transpose(rows)

    def warnings(self) -> list[Problem]:
        advice = "" if self._truncate else "; --truncate keeps the mean of a probability"
        clipped = f"some of its samples lay out of range, and were moved to the nearest end{advice}"
        truncated = "its samples would leave 0 to 1, so it has a truncated lognormal law with the same mean"
        return one_warning(self._clipped, clipped) + one_warning(self._truncated, truncated)

    def _spread(self, quantity: Quantity) -> Floats | None:
        if not self._error_factor or not (mean := self._point.value(quantity, self._time)):
            return None
        return np.asarray(self._hypercube(self._lognormal(mean)))

    def _lognormal(self, mean: float) -> Deviate:
        return deviate_of("lognormal_deviate", (mean, self._error_factor, _LEVEL), "")

    def _sample(self, subject: quantities.Subject) -> dict[int, Floats]:
        slots = self._census.uncertain_slots(subject)
        slots += [main] if (main := quantities.main_slot(subject)) and main not in slots else []
        drawn = {slot.place: self.of_number(subject, slot.quantity, slot.allowed) for slot in slots}
        rows = {place: row for place, row in drawn.items() if row is not None}
        self._hypercube.reserve(len(rows))
        if rows and isinstance(subject, Component):
            shares = (slot for slot in quantities.slots_of(subject) if slot.field == "probability")
            total = sum(rows[s.place] if s.place in rows else self._scope.value(s.quantity) for s in shares)
            if np.any(total > 1 + _ROUNDING):
                message = (
                    "in some samples its probabilities add up to more than 1; narrow their distributions"
                )
                raise ModelError(subject.problem(message))
        return rows

    def _within(self, owner: Named, mean: Callable[[], float], allowed: Range, row: Floats) -> Floats:
        clipped = np.clip(row, allowed.lowest, allowed.highest)
        if np.all(clipped == row):
            return row
        if self._truncate and allowed is PROBABILITY and np.median(row) > 0:
            self._truncated.append(owner)
            return truncated(row, mean())
        self._clipped.append(owner)
        return clipped


def truncated(samples: Floats, mean: float) -> Floats:
    """A lognormal cut off at 1, moved until it has this mean. It has the samples' error factor and ranks."""
    median, high = np.quantile(samples, [0.5, _LEVEL])
    sigma = math.log(high / median) / special.ndtri(_LEVEL)
    if not 0 < mean < 1 - _ROUNDING or not sigma:
        return np.full(len(samples), mean)

    def excess(mu: float) -> float:
        """Of the logarithm of the truncated mean."""
        end = -mu / sigma
        if end > 0:
            return float(
                mu + sigma**2 / 2 + special.log_ndtr(end - sigma) - special.log_ndtr(end) - math.log(mean)
            )
        # The same, with the two large squares cancelled.
        return math.log(
            special.erfcx((sigma - end) / math.sqrt(2)) / special.erfcx(-end / math.sqrt(2)) / mean
        )

    mu = optimize.brentq(excess, math.log(mean) - sigma**2 / 2 - 1, 1 + 2 * sigma**2 / (1 - mean))
    shares = (np.argsort(np.argsort(samples)) + 0.5) / len(samples)
    scores = special.ndtri_exp(np.log(shares) + special.log_ndtr(-mu / sigma))
    return np.asarray(np.minimum(np.exp(mu + sigma * scores), 1))
