"""Follows a chain from action to action. Once the calendar repeats, the squares of one period's matrix skip
ahead.

At the very instant of an action, a value is that from just before it.
"""

import math
from collections.abc import Mapping
from functools import cached_property

import numpy as np

from treefall_services.parts.schedule import Calendar
from treefall_services.serving.work import Work
from treefall_services.support.arrays import EPSILON, Flags, Floats, Longs
from treefall_services.workers.markov.numerics.curves import TINY
from treefall_services.workers.markov.scheduled.flows import AgeingFlow, Flow, Matrix, squared

# 2 to this power periods stand for the limit.
_SQUARINGS = 256
_DRAINED = 1e-30
_CELLS_AT_ONCE = 2_000_000
# A distribution has settled when a period changes no entry by more than this share.
SETTLED = 1e-12


_PERIODS_PER_CHECK = 32


class Unsettled(Exception):
    """The periods that could be afforded have not brought the chain to its limit."""


class _Settling:
    """Watches a distribution from period to period, and gives up once it changes too slowly to settle."""

    def __init__(self, most_periods: int) -> None:
        self._left, self._periods, self._checked = most_periods, 0, math.inf

    def is_done(self, before: Floats, after: Floats) -> bool:
        change = float((np.abs(after - before) / np.maximum(after, 1e-100 * after.sum() + TINY)).max())
        self._left, self._periods = self._left - 1, self._periods + 1
        if change <= SETTLED:
            return True
        if not self._periods % _PERIODS_PER_CHECK:
            trend, self._checked = min(change / self._checked, 1.0), change
            if change * trend ** (self._left / _PERIODS_PER_CHECK) > SETTLED:
                raise Unsettled
        if not self._left:
            raise Unsettled
        return False


class Legs:
    """Results are rows times `readout`.

    `renewals` gives, for each action, the ageing leaves that it renews. With `most_periods`, the limit is
    found by following up to so many, one by one, and needs no dense matrix.
    """

    def __init__(
        self,
        calendar: Calendar,
        flow: Flow | AgeingFlow,
        jumps: Mapping[int, Matrix],
        renewals: Mapping[int, list[int]],
        start: Floats,
        size: int,
        work: Work,
        most_periods: int = 0,
    ) -> None:
        self._calendar, self._flow, self._jumps, self._renewals = calendar, flow, jumps, renewals
        self._start, self._size, self._work = start[None], size, work
        # Ages repeat one period later than the calendar does.
        self._settled = calendar.settled + calendar.period * bool(renewals)
        self._powers: list[Floats] = []
        self._most_periods = most_periods

    def at(self, times: Floats, readout: Matrix, *, skipping: bool) -> Floats:
        """Times by columns. `skipping` needs dense matrices, and a calendar and ages that repeat."""
        begin, period = self._time(self._settled), self._time(self._calendar.period)
        early = times * (1 - 4 * EPSILON) <= (begin + period if skipping else math.inf)
        values = np.empty((len(times), readout.shape[1]))
        values[early] = self._read(self._start, 0, times[early], np.zeros(early.sum(), np.int64), readout)
        if not early.all():
            late = times[~early]
            periods = np.ceil((late * (1 - 4 * EPSILON) - begin) / period) - 1
            distinct, owners = np.unique(periods, return_inverse=True)
            rows = np.repeat(self._at_settling, len(distinct), axis=0)
            for level in range(math.frexp(distinct[-1])[1]):
                distinct, digits = np.divmod(distinct, 2.0)
                rows[digits > 0] = rows[digits > 0] @ self._power(level)
            within = np.clip(late - periods * period, begin, begin + period)
            values[~early] = self._read(rows, self._settled, within, owners, readout, 4 * EPSILON * late)
        return values

    def in_the_limit(self, times: Floats, readout: Matrix) -> Floats:
        """At these times after an infinitely late multiple of the period."""
        begin, period = self._time(self._settled), self._time(self._calendar.period)
        periods = np.ceil((times * (1 - 4 * EPSILON) - begin) / period) - 1
        within = np.clip(times - periods * period, begin, begin + period)
        owners = np.zeros(len(times), np.int64)
        slack = 4 * EPSILON * np.maximum(times, within)
        return self._read(self._limit(), self._settled, within, owners, readout, slack)

    def counts_per_time(self) -> Floats:
        """In the long run."""
        return np.asarray(
            (self._limit() @ self._power(0))[0, self._size :] / self._time(self._calendar.period)
        )

    def total_count(self, counting: Flags) -> tuple[float, float]:
        """Bounds on the first count for all time, if it grows only in the states that are `counting`."""
        if self._most_periods:
            total = self._total_by_periods(counting)
            return total, total
        row = self._at_settling
        for level in range(_SQUARINGS):
            row = self._at_settling @ self._power(level)
            if (
                row[0, : self._size][counting].sum()
                <= _DRAINED * self._at_settling[0, : self._size][counting].sum()
            ):
                return float(row[0, self._size]), float(row[0, self._size])
        leaks = self._power(_SQUARINGS - 1)[: self._size, : self._size][:, ~counting].any(axis=1)
        return math.inf if row[0, : self._size][counting & ~leaks].any() else float(
            row[0, self._size]
        ), math.inf

    def _total_by_periods(self, counting: Flags) -> float:
        """Once the survivors' distribution has settled, each period counts and loses the same share."""
        kept = np.append(counting, False)
        total, row = float(self._at_settling[0, self._size]), self._at_settling * kept
        settling = _Settling(self._most_periods)
        while (mass := row.sum()) > _DRAINED * total / self._time(self._calendar.period):
            after = self._after_period(row)
            counted, lost = after[0, self._size], after[0, : self._size][~counting].sum()
            after *= kept
            if settling.is_done(row * (after.sum() / mass), after):
                return total + float(counted * mass / lost) if lost else math.inf
            total, row = total + float(counted), after
        return total

    def _after_period(self, rows: Floats) -> Floats:
        return self._through(rows, self._settled, self._settled + self._calendar.period)

    def _limit(self) -> Floats:
        """A lazy chain has the same limit on average, and cannot oscillate."""
        if self._most_periods:
            row, settling = self._at_settling, _Settling(self._most_periods)
            while not settling.is_done(row, after := self._after_period(row)):
                row = after
            return np.asarray(after / after.sum())
        size = self._size
        matrix = (self._power(0)[:size, :size] + np.eye(size)) / 2
        for _ in range(_SQUARINGS):
            self._work.check()
            matrix, before = squared(matrix, size), matrix
            if np.allclose(matrix, before, rtol=1e-13, atol=0):
                break
        return np.pad(self._at_settling[:, :size] @ matrix, ((0, 0), (0, self._start.shape[1] - size)))

    def _time(self, ticks: int) -> float:
        return ticks / self._calendar.ticks

    @cached_property
    def _at_settling(self) -> Floats:
        return self._through(self._start, 0, self._settled)

    def _power(self, level: int) -> Floats:
        """The matrix of 2 to this power periods."""
        while level >= len(self._powers):
            self._work.check()
            if self._powers:
                self._powers.append(squared(self._powers[-1], self._size))
            else:
                self._powers.append(self._after_period(np.eye(self._start.shape[1])))
        return self._powers[level]

    def _through(self, rows: Floats, begin: int, end: int) -> Floats:
        """From just after one tick to just after another."""
        self._rewind(begin)
        for tick, actions in self._calendar.instants(begin):
            if tick > end:
                break
            rows, begin = self._leg(rows, begin, tick, actions), tick
        return self._leg(rows, begin, end, []) if begin < end else rows

    def _leg(self, rows: Floats, begin: int, end: int, actions: list[int]) -> Floats:
        rows = self._flow.advance(rows, self._time(begin), np.full(len(rows), self._time(end - begin)))
        for action in actions:
            rows = rows @ self._jumps[action]
        self._renew(end, actions)
        return rows

    def _renew(self, tick: int, actions: list[int]) -> None:
        if isinstance(self._flow, AgeingFlow):
            for action in actions:
                self._flow.renewed |= dict.fromkeys(self._renewals.get(action, ()), self._time(tick))

    def _rewind(self, until: int) -> None:
        """Give the leaves the ages that they have at this tick."""
        if isinstance(self._flow, AgeingFlow):
            self._flow.renewed = dict.fromkeys(self._flow.renewed, 0.0)
            for tick, actions in self._calendar.instants():
                if tick > until:
                    break
                self._renew(tick, actions)

    def _read(
        self,
        rows: Floats,
        begin: int,
        times: Floats,
        owners: Longs,
        readout: Matrix,
        slack: Floats | None = None,
    ) -> Floats:
        """Each time is read from the row of its owner, which holds just after the tick `begin`."""
        values, instants = np.empty((len(times), readout.shape[1])), self._calendar.instants(begin)
        earliest = times - (4 * EPSILON * times if slack is None else slack)
        order, done = np.argsort(earliest, kind="stable"), 0
        earliest = earliest[order]
        self._rewind(begin)
        while done < len(times):
            tick, actions = next(instants, (None, []))
            due = len(times) if tick is None else int(np.searchsorted(earliest, self._time(tick), "right"))
            size = max(_CELLS_AT_ONCE // rows.shape[1], 1)
            for first in range(done, due, size):
                chunk = order[first : min(first + size, due)]
                spans = np.maximum(times[chunk] - self._time(begin), 0.0)
                values[chunk] = self._flow.advance(rows[owners[chunk]], self._time(begin), spans) @ readout
            done = due
            if tick is not None and done < len(times):
                rows, begin = self._leg(rows, begin, tick, actions), tick
        return values
