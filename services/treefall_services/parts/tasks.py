"""What a method is asked about a part, and what it answers."""

import math
from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from enum import IntEnum
from typing import NamedTuple

import numpy as np

from treefall_services.parts.kinds import Kind
from treefall_services.parts.outcomes import OutcomeFlows, Table, bounded_table
from treefall_services.parts.part import Node, Part
from treefall_services.support.arrays import EPSILON, UNKNOWN, Floats, Longs

# Errors that are each negligible add up to at most about this many times that.
_SLACK = 1e4


@dataclass(frozen=True, eq=False)
class Question:
    """The distribution of the outputs at each of `times`, which ascend. The last may be infinite."""

    times: Floats
    # Also the mean time until the only output first fails.
    mean_time: bool = False
    # Also the flows in which outputs fail.
    flows: bool = False
    # The time by which a truncating method ranks states; by default the last.
    horizon: float | None = None
    # A probability of working that is too small to matter.
    negligible: float = 0.0
    # The circumstances of a sub-part, for each column; with any, the times may come in any order.
    # When its spare module wakes; by default it is active from the start.
    woken: Floats | None = None
    # The time of each given failure, by slot.
    given: Mapping[int, Floats] = field(default_factory=dict)
    # Under a schedule: the times count from an infinitely late multiple of its period.
    settled: bool = False
    # Under a schedule: also the expected faults, down time and work; at infinity, per unit of time.
    counts: bool = False
    # Under a schedule: each outcome holds the outputs twice, the second time after the actions then due.
    across: bool = False

    @property
    def is_plain(self) -> bool:
        return self.woken is None and not self.given

    def at(self, columns: Longs, times: Floats | None = None) -> "Question":
        """The distribution in some of the columns, with their own times or with others."""
        return Question(
            self.times[columns] if times is None else times,
            horizon=self.horizon,
            negligible=self.negligible,
            woken=None if self.woken is None else self.woken[columns],
            given={slot: row[columns] for slot, row in self.given.items()},
        )

    def under(self, woken: Floats | None, given: Mapping[int, Floats] | None) -> "Question":
        """With another time of waking, and if they are named, other given failures."""
        given = self.given if given is None else given
        return Question(
            self.times, horizon=self.horizon, negligible=self.negligible, woken=woken, given=given
        )

    def ages(self, dormancy: float) -> Floats:
        """The age at each time of a leaf that is slowed by this factor until it wakes."""
        if self.woken is None or dormancy == 1:
            return self.times
        asleep = np.minimum(self.woken, self.times)
        return dormancy * asleep + (self.times - asleep)

    def time_of(self, given: Node) -> Floats:
        """Dependents follow their trigger one by one, a few units in the last place apart."""
        return self.given[given.slot] * (1 + 4 * EPSILON * given.lag)

    def breakpoints(self, part: Part) -> Floats:
        """Rows of times at which the part's distribution may jump or bend."""
        given = {(node.slot, node.lag): node for node in part.nodes if node.kind == Kind.GIVEN}
        rows = [*map(self.time_of, given.values()), *([] if self.woken is None else [self.woken])]
        return np.reshape(rows, (len(rows), len(self.times)))

    @property
    def ranked_at(self) -> float:
        return float(self.times[-1]) if self.horizon is None else self.horizon

    def repeats(self, other: "Question") -> bool:
        mine, theirs = (
            (q.times.tobytes(), q.mean_time, q.flows, q.horizon, q.negligible, q.settled, q.counts, q.across)
            for q in (self, other)
        )
        return mine == theirs


class Effort(NamedTuple):
    """How hard to work on one task."""

    # The most states to expand.
    states: int
    # The relative error to aim at.
    tolerance: float
    # For a sampling method: the probability with which each of its intervals should hold the truth.
    level: float = 0.99
    # A chain would be costly, so the other methods go first, and all that take it add their bounds.
    thorough: bool = False
    # The part is a piece of another.
    nested: bool = False
    # How many integrals it lies within.
    integrals: int = 0


class Task(NamedTuple):
    part: Part
    question: Question
    effort: Effort


class ErrorKind(IntEnum):
    """How far an answer's error can be trusted, the most first."""

    BOUNDED = 0
    ESTIMATED = 1
    SAMPLED = 2


class Sample(NamedTuple):
    """What simulation found. Nothing in it is guaranteed."""

    estimates: Table
    # Each outcome's lower confidence limit. What they leave is an unknown outcome.
    limits: Table
    runs: int
    # The estimate and its confidence limits, if asked for.
    mean_time: tuple[float, float, float] | None = None
    # Why an interval is missing or wide, in words for the user.
    doubts: tuple[str, ...] = ()


@dataclass(frozen=True)
class Answer:
    """What a method could not decide is an unknown outcome, which widens the root's bounds."""

    table: Table
    # For people to read, such as "markov (uniformisation)".
    method: str
    # Of each probability and flow above 1e-280.
    relative_error: float = 0.0
    error_kind: ErrorKind = ErrorKind.BOUNDED
    # States, nodes or runs.
    size: int = 0
    truncated: bool = False
    # More effort would leave less unknown.
    refinable: bool = False
    # A bound on the mean wait, from any state at the last finite time, until the outputs stop changing.
    settling_time: float = math.inf
    # Lower and upper bounds, if asked for.
    mean_time: tuple[float, float] | None = None
    flows: OutcomeFlows | None = None
    sample: Sample | None = None
    # Counters by columns, if asked for.
    counts: Floats | None = None
    seconds: float = field(default=0.0, compare=False)
    # The deadline cut the work short.
    out_of_time: bool = False

    @classmethod
    def unknown(cls, task: Task) -> "Answer":
        columns, nowhere = len(task.question.times), np.empty(0, np.int64)
        outputs = len(task.part.outputs) * (1 + task.question.across)
        table = Table(np.full((1, outputs), UNKNOWN, np.uint8), np.ones((1, columns)))
        flows = OutcomeFlows(nowhere, nowhere, np.empty((0, columns)))
        return cls(table, "none", truncated=True, mean_time=(0.0, math.inf), flows=flows)

    def is_tight(self, tolerance: float, negligible: float = 0.0) -> bool:
        """Whether what is unknown is small beside both outcomes of one output, or is nothing for several."""
        if self.relative_error > tolerance or (
            self.mean_time and self.mean_time[0] < self.mean_time[1] * (1 - tolerance)
        ):
            return False
        if self.table.known().all():
            return True
        unknown = self.table.probabilities[~self.table.known()].sum(axis=0)
        if self.table.outcomes.shape[1] > 1:
            return bool(np.all(unknown <= _SLACK * negligible))
        _, failed_upper, _, working_upper = self.table.bounds()
        allowed = np.minimum(tolerance * failed_upper, tolerance * working_upper + _SLACK * negligible)
        return bool(np.all(unknown <= allowed))

    def with_bounds_of(self, earlier: "Answer") -> "Answer":
        """The best of two answers to one task. Those for one output are intersected."""
        if not self.truncated or self.flows or self.mean_time or self.table.outcomes.shape[1] > 1:
            unknown, before = (
                each.table.probabilities[~each.table.known()].sum() for each in (self, earlier)
            )
            return (
                self if unknown <= before else replace(earlier, refinable=self.refinable or earlier.refinable)
            )
        ours, theirs = self.table.bounds(), earlier.table.bounds()
        best = np.where([[True], [False]] * 2, np.maximum(ours, theirs), np.minimum(ours, theirs))
        if np.array_equal(best, theirs):
            return replace(earlier, refinable=self.refinable or earlier.refinable, seconds=self.seconds)
        return replace(
            earlier,
            table=bounded_table(*best),
            method=f"{earlier.method}, {self.method}",
            relative_error=max(self.relative_error, earlier.relative_error),
            error_kind=max(self.error_kind, earlier.error_kind),
            size=max(self.size, earlier.size),
            refinable=self.refinable or earlier.refinable,
            settling_time=min(self.settling_time, earlier.settling_time),
            seconds=self.seconds,
        )
