"""Means over a mission, by the tanh-sinh rule on each stretch where the curves are smooth.

The rule crowds its nodes towards the ends of a stretch, where repairs and proof tests leave steep edges.
"""

import math
from collections.abc import Callable

import numpy as np

from treefall.errors import ModelError, Problem
from treefall_services.coordinator.analyses.measures.frequency import frequency
from treefall_services.coordinator.combine.bands import Band
from treefall_services.coordinator.combine.evaluator import Evaluation, Evaluator
from treefall_services.coordinator.combine.tightening import Finding
from treefall_services.parts.schedule import Calendar
from treefall_services.parts.tasks import Question
from treefall_services.support.arrays import Floats
from treefall_services.support.panels import REACH, tanh_sinh

# The integrand at ascending times.
Integrand = Callable[[Floats], tuple[Band, Evaluation]]

_MOST_NODES = 4_000_000
_FINEST_STEP = 2.0**-10
# One evaluation holds about this many columns times variables.
_CELLS = 1_000_000
_MOST_COLUMNS = 20_000


def breakpoints(evaluator: Evaluator, length: float) -> Floats:
    found = [np.empty(0)]
    for part in evaluator.plan.parts:
        if part.schedule and Calendar(part.schedule.actions).legs_until(length) > _MOST_NODES:
            raise ModelError(
                part.origin.problem(f"the mission holds over {_MOST_NODES:,} actions; shorten it")
            )
        if source := part.lifetime or part.schedule:
            found.append(source.breakpoints(length))
    return np.concatenate(found)


class MissionMean:
    def __init__(
        self,
        evaluator: Evaluator,
        integrand: Integrand,
        length: float,
        edges: Floats | None = None,
        ceiling: float = math.inf,
    ) -> None:
        """`edges` are the times at which the curves jump or bend; by default, those of the plan's parts."""
        self._integrand, self._ceiling = integrand, ceiling
        self._tolerance = evaluator.budget.tolerance
        self._length = length
        self._columns = min(max(64, _CELLS // max(1, len(evaluator.plan.outputs))), _MOST_COLUMNS)
        self._edges = np.union1d([0.0, length], breakpoints(evaluator, length) if edges is None else edges)
        self._step = 1 / 8
        # The last times, stretches by nodes, and the upper bounds there.
        self._curve = np.zeros((2, 0, 0))
        if self._node_count(self._step) > _MOST_NODES:
            message = f"the mission holds {len(self._edges) - 2:,} tests and actions, too many; shorten it"
            raise ModelError(Problem(message))

    def __call__(self) -> Finding:
        while True:
            times, widths = tanh_sinh(self._edges, self._step)
            weights = widths / self._length
            columns, places = np.unique(times, return_inverse=True)
            chunks = np.array_split(columns, math.ceil(len(columns) / self._columns))
            bands = []
            for chunk in chunks:
                band, evaluation = self._integrand(chunk)
                bands.append(band)
            _, lower, upper = (weights * column[places].reshape(times.shape) for column in Band.joined(bands))
            self._curve = np.array([times, Band.joined(bands).upper[places].reshape(times.shape)])
            # Every other node is the rule at twice the step, whose error far exceeds that of this one.
            error = float(np.abs(lower[:, ::2].sum(axis=1) - lower[:, 1::2].sum(axis=1)).sum())
            finer = self._step / 2
            if (
                error <= self._tolerance / 8 * lower.sum()
                or finer < _FINEST_STEP
                or self._node_count(finer) > _MOST_NODES
            ):
                mean = Band.between(max(lower.sum() - error, 0), upper.sum() + error, evaluation.error)
                mean = Band(*np.minimum(mean, self._ceiling))
                return Finding({"mean": mean}, evaluation, len(chunks[-1]) - 1)
            self._step = finer

    def share_below(self, limit: float) -> float:
        """Of the mission, with the integrand taken as straight between nodes."""
        times, values = self._curve
        low, high = np.minimum(values[:, :-1], values[:, 1:]), np.maximum(values[:, :-1], values[:, 1:])
        with np.errstate(divide="ignore", invalid="ignore"):
            shares = np.where(high < limit, 1, np.where(low >= limit, 0, (limit - low) / (high - low)))
        return float((shares * np.diff(times)).sum() / self._length)

    def _node_count(self, step: float) -> float:
        return (len(self._edges) - 1) * 2 * REACH / step


def mean_unavailability(evaluator: Evaluator, length: float) -> MissionMean:
    def unavailability(times: Floats) -> tuple[Band, Evaluation]:
        evaluation = evaluator.evaluate(Question(times, horizon=length))
        return evaluation.failed, evaluation

    return MissionMean(evaluator, unavailability, length, ceiling=1.0)


def mean_failure_frequency(evaluator: Evaluator, length: float) -> Callable[[], Finding]:
    """The PFH, for a coherent root."""
    tree = evaluator.plan.tree

    def at_most_once() -> Finding:
        evaluation = evaluator.evaluate(Question(np.array([length])))
        return Finding({"mean": evaluation.failed.over(Band.between(length, length))}, evaluation, 0)

    # A mission can also fail in the instant in which a phase begins, which no rate of change tells.
    if tree.phase_ends and evaluator.plan.roots[0] not in tree.recovering:
        for origin in (node.origin for node in tree.nodes if getattr(node.origin, "detected", False)):
            raise ModelError(origin.problem("a mission counts every failure; drop `detected`"))
        return at_most_once
    return MissionMean(evaluator, lambda times: frequency(evaluator, times, length, undetected=True), length)
