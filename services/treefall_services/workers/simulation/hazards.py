"""Channels that age. Each has a clock, which fires when its biased hazard reaches a random budget.

In a crude run the budget is exponential. Under a bias it has the heavy tail of a Lomax law, since a large
factor on a rising hazard would make a long life all but impossible, and its weight enormous.
"""

import math
from collections.abc import Iterable

import numpy as np

from treefall_services.dynamics.gates import Record
from treefall_services.dynamics.tables import Records, record_type
from treefall_services.support.arrays import Floats
from treefall_services.support.kernels import subkernel

_LOMAX_SHAPE = 3.0
_KNOT = record_type(f8="age hazard power")


def knots_of(tables: Iterable[tuple[Floats, Floats]]) -> Records:
    """Of tables of ages and cumulative hazards, one after another."""
    return np.concatenate([np.empty(0, _KNOT), *(_knots(*table) for table in tables)]).view(_KNOT)


def _knots(ages: Floats, hazards: Floats) -> Records:
    knots = np.zeros(len(ages), _KNOT)
    knots["age"], knots["hazard"] = ages, hazards
    rising = np.flatnonzero(hazards[:-1] > 0)
    growth, stretch = (np.log1p(np.diff(values)[rising] / values[rising]) for values in (hazards, ages))
    knots["power"][rising] = growth / stretch
    return knots


@subkernel
def hazard_at(knots: Records, channel: Record, age: float) -> float:
    """The cumulative hazard."""
    low, high = channel.law, channel.law_end - 1
    if age >= knots[high].age:
        return float(knots[high].hazard)
    while high - low > 1:
        middle = (low + high) >> 1
        low, high = (middle, high) if knots[middle].age <= age else (low, middle)
    left, right = knots[low], knots[high]
    if left.hazard == 0:
        return float(right.hazard * ((age - left.age) / (right.age - left.age)))
    return float(left.hazard * (age / left.age) ** left.power)


@subkernel
def age_at(knots: Records, channel: Record, hazard: float) -> float:
    low, high = channel.law, channel.law_end - 1
    if hazard >= knots[high].hazard:
        return math.inf
    while high - low > 1:
        middle = (low + high) >> 1
        low, high = (middle, high) if knots[middle].hazard <= hazard else (low, middle)
    left, right = knots[low], knots[high]
    if left.hazard == 0:
        return float(left.age + (right.age - left.age) * (hazard / right.hazard))
    return float(left.age * (hazard / left.hazard) ** (1 / left.power))


@subkernel
def exposure_until(knots: Records, channel: Record, clock: Record, time: float) -> float:
    """The channel's true hazard since its clock was last settled."""
    if clock.speed == 0 or time == clock.since:
        return 0.0
    age = clock.age + clock.speed * (time - clock.since)
    return float(clock.share * (hazard_at(knots, channel, age) - clock.hazard))


@subkernel
def settle(knots: Records, channel: Record, clock: Record, time: float) -> float:
    """Bring a clock up to a time, and return the true hazard that has passed."""
    passed = exposure_until(knots, channel, clock, time)
    if clock.speed > 0:
        clock.age += clock.speed * (time - clock.since)
        clock.hazard += passed / clock.share
        clock.spent += clock.factor * passed
    clock.since = time
    return passed


@subkernel
def extend_budget(clock: Record, draw: float, biased: bool) -> None:
    """By an exponential draw, for the next firing."""
    clock.budget += (_LOMAX_SHAPE + clock.budget) * math.expm1(draw / _LOMAX_SHAPE) if biased else draw


@subkernel
def firing_factor(clock: Record) -> float:
    """The biased hazard over the true one, when the budget is reached."""
    return float(clock.factor / (1 + clock.budget / _LOMAX_SHAPE))


@subkernel
def log_survival_ratio(knots: Records, channel: Record, clock: Record, time: float) -> float:
    """The log of the true chance of not firing until then over the biased one, but for the true hazard
    that has been settled."""
    passed = exposure_until(knots, channel, clock, time)
    return _LOMAX_SHAPE * math.log1p((clock.spent + clock.factor * passed) / _LOMAX_SHAPE) - passed


@subkernel
def set_alarm(knots: Records, channel: Record, clock: Record) -> None:
    """For a clock that has just been settled."""
    clock.due = math.inf
    if clock.speed > 0:
        age = age_at(
            knots, channel, clock.hazard + max(clock.budget - clock.spent, 0.0) / (clock.factor * clock.share)
        )
        clock.due = clock.since + max(age - clock.age, 0.0) / clock.speed
