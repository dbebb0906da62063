"""The distribution of a part's outputs at each time.

Crude runs come first, for all times at once. Where they would take too long, the rarer side gets a bias of
its own, tuned to the latest such time; it also serves the earlier times for which it is nearly as good.
"""

import math
from typing import NamedTuple

import numpy as np

from treefall.v1.simulation_pb2 import SIMULATION_SIDE_FAILED, SIMULATION_SIDE_WORKING
from treefall_services.coordinator.methods.simulation.intervals import (
    batch_limits,
    binomial_limits,
    is_refuted,
)
from treefall_services.coordinator.methods.simulation.series import Experiment, Rounds, RunSeries
from treefall_services.dynamics.recovery import all_recover, never_stops, settled_by, starts_certain
from treefall_services.parts.kinds import DYNAMIC, Kind
from treefall_services.parts.outcomes import Table
from treefall_services.parts.part import Part
from treefall_services.parts.samples import FAILED_ROW, UNFINISHED_ROW, WORKING_ROW
from treefall_services.support.arrays import UNKNOWN, Flags, Floats, Longs

# Crude runs are kept where they need no more work than this; a search would cost as much.
_CRUDE_WORK = 4e6
_FIRST_RUNS = 4000
_MOST_SEARCHES, _MOST_MISSES = 60, 4
# A bias serves a time whose interval is no more than this much wider than that of its own time.
_WIDER = 2.0


class SampledReading(NamedTuple):
    """What one series says, by times. Outcomes are words with a bit for each output that has failed."""

    estimates: dict[int, Floats]
    limits: dict[int, Floats]
    unfinished: Floats
    # What the limits leave, and that as a share of the upper limit of the rarer side.
    unknown: Floats
    width: Floats
    # The side on which they were worked out is the failed one.
    failing: Flags
    sound: Flags


def _forgets(part: Part) -> bool:
    lasting = any(node.uncovered_share or node.kind in DYNAMIC - {Kind.SPARE} for node in part.nodes)
    return all_recover(part) and not lasting


def _simulated_times(part: Part, times: Floats) -> Floats:
    """A late time stands for the steady state, and for all later times if every leaf can be repaired."""
    if not never_stops(part) or part.of_kind(Kind.LATCH):
        return times
    late = settled_by(part)
    return np.minimum(times, late) if _forgets(part) else np.where(np.isinf(times), late, times)


class Outcomes:
    def __init__(self, experiment: Experiment) -> None:
        self._experiment = experiment
        self._part, question, self._effort = experiment.task
        self._asked = question.times
        self._times, self._places = np.unique(
            _simulated_times(self._part, question.times), return_inverse=True
        )
        self._certain_at_zero = 0 in self._times[:1] and starts_certain(self._part)
        # Each series with the columns that it scores, and its side if it has one. Crude ones come first.
        self._series: list[tuple[RunSeries, Longs, int]] = []
        # By column: the series that is to bring it within the tolerance, or -1 if none can.
        self._owners = np.full(len(self._times), -1)

    def rounds(self) -> Rounds[None]:
        for columns in self._crude_groups():
            series = RunSeries(self._experiment, self._experiment.request(self._times[columns]))
            self._owners[columns] = len(self._series)
            self._series.append((series, columns, 0))
            yield from series.start_crude(max(self._experiment.wanted_hits / 2, _FIRST_RUNS))
        if self._certain_at_zero:
            self._owners[0] = -1
        yield from self._find_biases()
        while not self._experiment.exhausted:
            widths = [self._width(number) for number in range(len(self._series))]
            if max(widths, default=0.0) <= self._effort.tolerance:
                break
            # They take turns, so that a hopeless time does not starve the others.
            for (series, _, _), width in zip(self._series, widths, strict=True):
                if width > self._effort.tolerance and not self._experiment.exhausted:
                    yield from series.refine(width)

    def _crude_groups(self) -> list[Longs]:
        """Under repair, runs to the limit are long, so they are kept apart."""
        columns = np.arange(len(self._times))
        if not len(columns) or math.isfinite(self._asked[-1]) or not never_stops(self._part):
            return [columns] if len(columns) else []
        return [group for group in (columns[:-1], columns[-1:]) if len(group)]

    def _find_biases(self) -> Rounds[None]:
        for number, (series, columns, _) in enumerate(self._series.copy()):
            reading = self._read(number)
            needed = series.runs * series.run_work * (reading.width / self._effort.tolerance) ** 2
            rarer = np.where(reading.failing, 1 - reading.estimates[0], reading.estimates[0])
            unseen = (rarer - reading.unfinished) * series.runs < 30
            rare = (unseen | ((needed > _CRUDE_WORK) & (rarer < 0.1))) & (self._owners[columns] >= 0)
            rare &= reading.width > self._effort.tolerance
            for side, chosen in (
                (SIMULATION_SIDE_FAILED, reading.failing),
                (SIMULATION_SIDE_WORKING, ~reading.failing),
            ):
                yield from self._cover(columns[rare & chosen], side, series, columns[unseen])

    def _cover(self, columns: Longs, side: int, crude: RunSeries, unseen: Longs) -> Rounds[None]:
        """`unseen` are the columns in which crude runs get nowhere."""
        self._owners[np.intersect1d(columns, unseen)] = -1
        misses = 0
        while len(columns) and misses < _MOST_MISSES:
            if len(self._series) > _MOST_SEARCHES or self._experiment.work > self._experiment.most_work / 2:
                return
            series = RunSeries(self._experiment, self._experiment.request(self._times[columns], side=side))
            self._series.append((series, columns, side))
            if not (yield from series.start_biased()):
                self._series.pop()
                misses += 1
                columns = columns[: -1 if misses == 1 else len(columns) // 2]
                continue
            reading = self._read(len(self._series) - 1)
            good = max(_WIDER * reading.width[-1] * reading.sound[-1], 1.5 * self._effort.tolerance)
            served = reading.sound & (reading.width <= good)
            served[-1] = True
            # A bias that is no better than none is dropped, where none will do.
            rarer = np.where(reading.failing, 1 - reading.estimates[0], reading.estimates[0]).clip(1e-300)
            crude_work = crude.run_work * self._experiment.wanted_hits / rarer
            better = (
                series.runs * series.run_work * (reading.width / self._effort.tolerance) ** 2 < crude_work
            )
            self._owners[columns[served & (better | (self._owners[columns] < 0))]] = len(self._series) - 1
            columns = columns[~served]

    def _width(self, number: int) -> float:
        """The widest of a series' own intervals that more runs can bring within the tolerance."""
        series, columns, _ = self._series[number]
        reading, own = self._read(number), self._owners[columns] == number
        own &= reading.unfinished * reading.width <= self._effort.tolerance * reading.unknown / 2
        if series.biased and is_refuted(series, batch_limits(series, self._effort.level).upper[:2, -1].min()):
            return 0.0
        return float(reading.width.max(where=own, initial=0.0))

    def _read(self, number: int) -> SampledReading:
        series, columns, side = self._series[number]
        sums, level, every = series.moments.sums, self._effort.level, np.arange(len(columns))
        several, unfinished = len(self._part.outputs) > 1, sums[UNFINISHED_ROW] / max(series.runs, 1)
        if side:
            failing = np.full(len(columns), side == SIMULATION_SIDE_FAILED)
        else:
            failing = (sums[FAILED_ROW] <= sums[WORKING_ROW]) | several
        rows = np.where(failing, FAILED_ROW, WORKING_ROW)
        if side:
            found = batch_limits(series, level, self._effort.tolerance * (0.5 if several else 0.9))
            upper = found.upper[rows, every]
            sound = found.sound[rows, every] & (not is_refuted(series, upper[-1]))
            sound &= unfinished <= 1e-3 * upper
            upper = np.where(sound, np.minimum(upper + unfinished, 1.0), 1.0)
            lowers = found.lower.clip(max=upper) * sound
        else:
            found = binomial_limits(sums, series.runs, level)
            upper = binomial_limits(sums[rows, every] + sums[UNFINISHED_ROW], series.runs, level).upper
            sound, lowers = found.sound[0], found.lower
        unfinished = unfinished.clip(max=1.0) if series.runs else np.ones(len(columns))
        estimate, lower = found.estimate[rows, every].clip(max=1.0), lowers[rows, every]
        rest = np.maximum(1 - estimate - unfinished, 0.0)
        estimates, limits = {0: np.where(failing, rest, estimate)}, {0: np.where(failing, 1 - upper, lower)}
        if several:
            estimates |= {outcome: found.estimate[row] for outcome, row in series.outcomes.items()}
            limits |= {outcome: lowers[row] for outcome, row in series.outcomes.items()}
            lower = np.minimum(lowers[list(series.outcomes.values())].sum(axis=0), upper)
        else:
            estimates[1], limits[1] = np.where(failing, estimate, rest), np.where(failing, lower, 1 - upper)
        return SampledReading(estimates, limits, unfinished, upper - lower, 1 - lower / upper, failing, sound)

    def tables(self) -> tuple[Table, Table, list[str]]:
        """The estimates, the lower limits, and the doubts."""
        readings = [self._read(number) for number in range(len(self._series))]
        words = sorted({0, *(word for reading in readings for word in reading.estimates)})
        count, outputs = len(self._times), len(self._part.outputs)
        estimates, limits = np.zeros((2, len(words) + 1, count))
        estimates[-1] = limits[-1] = 1.0
        widths, sources = np.ones(count), np.full(count, -1)
        for number, ((_, columns, side), reading) in enumerate(zip(self._series, readings, strict=True)):
            owners = self._owners[columns]
            spare = (owners < 0) & (reading.width < widths[columns])
            taken = reading.sound & ((owners == number) | spare) if side else reading.sound
            at = columns[taken]
            estimates[:, at] = limits[:, at] = 0.0
            for word in reading.estimates:
                row = words.index(word)
                estimates[row, at] = reading.estimates[word][taken]
                limits[row, at] = reading.limits[word][taken]
            estimates[-1, at], limits[-1, at] = reading.unfinished[taken], reading.unknown[taken]
            widths[at], sources[at] = reading.width[taken], number
        if self._certain_at_zero and not estimates[-1, 0]:
            limits[:, 0], widths[0] = estimates[:, 0], 0.0
        outcomes = np.array(
            [[word >> bit & 1 for bit in range(outputs)] for word in words] + [[UNKNOWN] * outputs], np.uint8
        )
        doubts = self._doubts(widths > self._effort.tolerance, estimates, sources)
        return Table(outcomes, estimates[:, self._places]), Table(outcomes, limits[:, self._places]), doubts

    def _doubts(self, wide: Flags, estimates: Floats, sources: Longs) -> list[str]:
        causes = {
            "runs were too long to finish": estimates[-1] > 0,
            "a few runs carried most of the weight, so importance sampling gives no interval": (
                (self._owners >= 0) & (self._owners != sources)
            ),
            "no run ended otherwise, so the interval has only one end": (estimates[:-1] > 0).sum(axis=0) < 2,
            "the simulation reached its limit of work or time before the tolerance": wide,
        }
        doubts = []
        for cause, holds in causes.items():
            if len(times := self._asked[(wide & holds)[self._places]]):
                when = (
                    f"time {times[0]:g}"
                    if len(times) == 1
                    else f"{len(times)} times from {times[0]:g} to {times[-1]:g}"
                )
                doubts.append(f"at {when}, {cause}")
            wide = wide & ~holds
        return doubts
