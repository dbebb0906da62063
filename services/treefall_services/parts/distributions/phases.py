"""The events into which a phased mission is written."""

from dataclasses import dataclass

import numpy as np

from treefall_services.parts.distributions.lifetime import Lifetime, Number
from treefall_services.support.arrays import EPSILON, Flags, Floats


def has_begun(start: Number, times: Floats) -> Flags:
    """At the very instant of its start, the phase before it still lasts."""
    return np.asarray(times * (1 - 4 * EPSILON) > start)


@dataclass(frozen=True, slots=True)
class Begun(Lifetime):
    """Holds after `start`."""

    start: float

    def chances(self, times: Floats) -> tuple[Floats, Floats]:
        begun = has_begun(self.start, times)
        return begun.astype(float), (~begun).astype(float)

    def cumulative_hazard(self, ages: Floats) -> Floats:
        """A sampler resolves a jump to twelve digits only, and must not round this one back to `start`."""
        return np.where(ages > self.start * (1 + 1e-10), np.inf, 0.0)

    def rates_of_change(self, times: Floats) -> tuple[Floats, Floats]:
        """Its jump is no flow, so these do not add up to a mission's failures."""
        return np.zeros(len(times)), np.zeros(len(times))

    def residual_life(self, time: float) -> float:
        return max(self.start - time, 0.0)

    @property
    def time_scale(self) -> float:
        return self.start

    def breakpoints(self, until: float) -> Floats:
        return np.array([self.start] if self.start < until else [])


@dataclass(frozen=True, slots=True)
class InPhase(Lifetime):
    """A part fails between `start` and `end`, given that it has not before.

    It is then `age` old, and ages at `speed`.
    """

    law: Lifetime
    start: float
    end: float
    age: float
    speed: float

    def _ages(self, times: Floats) -> Floats:
        return self.age + self.speed * (np.clip(times, self.start, self.end) - self.start)

    def chances(self, times: Floats) -> tuple[Floats, Floats]:
        hazard = np.minimum(self.law.cumulative_hazard(self._ages(times)), 1e300)
        if self.start:
            before = np.minimum(self.law.cumulative_hazard(np.array([self.age])), 1e300)
            hazard = np.maximum(hazard - before, 0.0)
        return -np.expm1(-hazard), np.exp(-hazard)

    def rates_of_change(self, times: Floats) -> tuple[Floats, Floats]:
        lasts = (has_begun(self.start, times) | (not self.start)) & ~has_begun(self.end, times)
        before = self.law.chances(np.array([self.age]))[1] if self.start else 1.0
        density = self.speed * self.law.rates_of_change(self._ages(times))[0]
        return np.where(lasts, density / np.maximum(before, 1e-300), 0.0), np.zeros(len(times))

    def residual_life(self, time: float) -> float:
        return max(self.end - time, 0.0)

    @property
    def time_scale(self) -> float:
        return self.end

    @property
    def relative_error(self) -> float:
        """The subtraction errs by a share of the hazard so far, and this event is read only with
        the earlier ones.
        """
        return 4 * self.law.relative_error

    def breakpoints(self, until: float) -> Floats:
        return np.array([time for time in (self.start, self.end) if 0 < time < until])
