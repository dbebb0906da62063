"""A part whose faults stay hidden until a proof test: a three-state chain that each test stirs.

Matrices run over (working, failed unnoticed, in repair), from row to column, and hold only sums of
products of non-negative numbers. At the very instant of a test, the value is that from just before it.
"""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from functools import reduce
from typing import Any

import numpy as np
from numpy.typing import NDArray

from treefall.laws import PERIODIC_TEST_ARGUMENTS

Floats = NDArray[np.float64]
Number = float | Floats

MAX_TESTS = 10**9
_EVER_SO_MANY = 2.0**62
_WORKING, _FAILED, _IN_REPAIR = range(3)


def _matrix(*rows: tuple[Number, Number, Number]) -> Floats:
    entries = np.broadcast_arrays(*(np.asarray(entry, dtype=np.float64) for row in rows for entry in row))
    return np.stack(entries, axis=-1).reshape(*entries[0].shape, 3, 3)


def _after(state: Floats, matrix: Floats) -> Floats:
    return np.asarray((state[..., None] * matrix).sum(axis=-2))


def _repair_then_failure(repair: Number, failure: Number) -> tuple[Floats, Floats]:
    """Given both exposures: the chances that only the repair has happened, and that both have."""
    low, high = np.minimum(repair, failure), np.maximum(repair, failure)
    gap = np.maximum(high - low, 1e-300)
    overlap = np.exp(-low) * (-np.expm1(-gap) / gap)
    # The closed form cancels when both are small, where the power series converges fast.
    small_low, small_high = np.minimum(low, 1.0), np.minimum(high, 1.0)
    series, products = np.zeros_like(gap), np.zeros_like(gap)
    for degree in range(20):
        products = products * small_high + small_low**degree
        series = series + (-1) ** degree * products / math.factorial(degree + 2)
    both = np.where(high < 1, small_low * small_high * series, -np.expm1(-low) - low * overlap)
    return repair * overlap, both


@dataclass(frozen=True, slots=True)
class ProofTestCycle:
    """The fields are those of `PeriodicTest`. A part that is in repair when a test begins is not tested."""

    rate: Number
    interval: Number
    first_test: Number
    repair_rate: Number | None = None
    rate_during_test: Number = 0.0
    failure_at_test: Number = 0.0
    test_duration: Number = 0.0
    available_during_test: bool | NDArray[np.bool_] = True
    detection: Number = 1.0
    bad_restart: Number = 0.0

    @property
    def takes_down(self) -> bool:
        """Whether a test can take a working part down in an instant."""
        taken_out = np.logical_and(np.logical_not(self.available_during_test), self.test_duration)
        return bool(np.any(taken_out) or np.any(self.failure_at_test) or np.any(self.bad_restart))

    def reaches(self, times: Floats) -> NDArray[np.bool_]:
        """Whether each time lies within `MAX_TESTS` tests. Past that, the chances are NaN."""
        return np.asarray((times - self.first_test <= MAX_TESTS * self.interval) & (self.interval > 0))

    def _service(self, span: Number) -> Floats:
        """Time passes, with no test."""
        wear, bad = self.rate * span, self.bad_restart
        from_repair: tuple[Number, Number, Number] = (0.0, 0.0, 1.0)
        if self.repair_rate is not None:
            repair = self.repair_rate * span
            mended, failed_again = _repair_then_failure(repair, wear)
            spoiled = bad * -np.expm1(-repair) + (1 - bad) * failed_again
            from_repair = ((1 - bad) * mended, spoiled, np.exp(-repair))
        return _matrix((np.exp(-wear), -np.expm1(-wear), 0.0), (0.0, 1.0, 0.0), from_repair)

    def _under_test(self, span: Number) -> tuple[Floats, Floats]:
        """The chances that a part which began the test working still works, and that it does not."""
        wear, spared = self.rate_during_test * span, 1 - self.failure_at_test
        return spared * np.exp(-wear), self.failure_at_test - spared * np.expm1(-wear)

    def _test(self) -> Floats:
        """From just before a test to just after it."""
        bad, found = self.bad_restart, self.detection
        if self.repair_rate is None:
            failed = (found * (1 - bad), 1 - found + found * bad, 0.0 * found)
        else:
            failed = (0.0 * found, 1 - found, found)
        passed, broken = self._under_test(self.test_duration)
        working = (
            passed * (1 - bad) + broken * failed[0],
            passed * bad + broken * failed[1],
            broken * failed[2],
        )
        untested = self._service(self.test_duration)[..., _IN_REPAIR, :]
        return _matrix(working, failed, (untested[..., 0], untested[..., 1], untested[..., 2]))

    def _place(self, times: Floats) -> tuple[Floats, Floats]:
        """The whole intervals since the first test, and the time since the latest test began."""
        elapsed = np.maximum(times - self.first_test, 0.0)
        cycles, since = np.divmod(np.where(self.reaches(times), elapsed, 0.0), self.interval)
        # 0.9 is three intervals of 0.3, although floating point puts it a hair later.
        on_a_test = (since <= 4 * math.ulp(1.0) * times) & (cycles > 0)
        return cycles - on_a_test, np.where(on_a_test, self.interval, since)

    def _before_test(self, cycles: Floats) -> Floats:
        cycle = self._test() @ self._service(self.interval - self.test_duration)
        state = self._service(self.first_test)[..., _WORKING, :]
        remaining = np.nan_to_num(cycles).astype(np.int64)
        while remaining.any():
            state = np.where((remaining & 1)[..., None], _after(state, cycle), state)
            cycle = cycle @ cycle
            cycle /= cycle.sum(axis=-1, keepdims=True)
            remaining = remaining >> 1
        return state

    def _states(self, times: Floats, settled: bool = False) -> tuple[Floats, Floats]:
        """The distribution of a part in service, and (working, failed) of one under test, side by side."""
        if settled:
            times = self.first_test + self.interval - (self.first_test - times) % self.interval
        cycles, since = self._place(times)
        before = self._before_test(np.full_like(cycles, _EVER_SO_MANY) if settled else cycles)
        early = (times <= self.first_test)[..., None]
        testing = (since <= self.test_duration)[..., None] & ~early

        between = _after(
            _after(before, self._test()), self._service(np.maximum(since - self.test_duration, 0))
        )
        untested = before[..., _IN_REPAIR, None] * self._service(since)[..., _IN_REPAIR, :]
        in_service = np.where(
            early, self._service(times)[..., _WORKING, :], np.where(testing, untested, between)
        )

        passed, broken = self._under_test(since)
        working = before[..., _WORKING]
        tested = np.stack(np.broadcast_arrays(working * passed, working * broken + before[..., _FAILED]), -1)
        return in_service, np.where(testing, tested, 0.0)

    def chances(self, times: Floats, *, settled: bool = False) -> tuple[Floats, Floats]:
        """The probabilities of being down and of being up; if `settled`, at that point of a far
        later cycle.
        """
        in_service, tested = self._states(times, settled)
        serving = np.where(self.available_during_test, tested[..., _WORKING], 0.0)
        taken_out = np.where(self.available_during_test, 0.0, tested[..., _WORKING])
        down = in_service[..., _FAILED] + in_service[..., _IN_REPAIR] + tested[..., _FAILED] + taken_out
        ceiling = np.where(self.reaches(times), 1.0, np.nan)
        return np.minimum(down, ceiling), np.minimum(in_service[..., _WORKING] + serving, ceiling)

    def flows(self, times: Floats, *, settled: bool = False) -> tuple[Floats, Floats]:
        """Failures and repairs per unit time, without those that a test brings about in an instant."""
        in_service, tested = self._states(times, settled)
        serving = np.where(self.available_during_test, tested[..., _WORKING], 0.0)
        mending = (0.0 if self.repair_rate is None else self.repair_rate) * (1 - self.bad_restart)
        failing = self.rate * in_service[..., _WORKING] + self.rate_during_test * serving
        return failing, mending * in_service[..., _IN_REPAIR]


def cycle_of(numbers: Sequence[Number]) -> ProofTestCycle:
    """From the arguments that Open-PSA's built-in takes before the time."""
    fields: dict[str, Any] = dict(zip(PERIODIC_TEST_ARGUMENTS[len(numbers)], numbers, strict=True))
    available = np.not_equal(fields.pop("available_during_test", 1.0), 0)
    return ProofTestCycle(**fields, available_during_test=available)


def periodic_test(*arguments: Number) -> Floats:
    """Open-PSA's built-in, with 4, 5 or 11 arguments. It is NaN where one is out of range."""
    cycle = cycle_of(arguments[:-1])
    ceilings = (1 - cycle.failure_at_test, 1 - cycle.detection, 1 - cycle.bad_restart)
    least = reduce(np.minimum, (*arguments, *ceilings, cycle.interval - cycle.test_duration))
    return np.where(least >= 0, cycle.chances(np.asarray(arguments[-1], dtype=np.float64))[0], np.nan)
