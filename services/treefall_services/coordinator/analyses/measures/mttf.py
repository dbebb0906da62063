"""The mean time to failure, as the integral of the reliability R.

The trapezoid rule in log t converges geometrically, so a few hundred times give all the digits. Both tails
are bounded, and the limit of R decides whether the integral is finite.
"""

import math
from typing import NamedTuple

import numpy as np

from treefall.errors import ModelError, Problem, ServiceError
from treefall_services.coordinator.analyses.measures.periodic_life import (
    is_timed,
    periodic_mean_life,
    plan_for_mean_life,
)
from treefall_services.coordinator.analyses.measures.time_scale import rough_lifetime
from treefall_services.coordinator.combine.bands import NEGLIGIBLE, Band
from treefall_services.coordinator.combine.evaluator import Evaluation, Evaluator
from treefall_services.coordinator.combine.sampling import SamplingEvaluator
from treefall_services.coordinator.decompose.formula import Distributions
from treefall_services.coordinator.methods.solver import is_integrable
from treefall_services.parts.part import Part
from treefall_services.parts.tasks import Question
from treefall_services.support.arrays import CONSTANT, Floats

_MOST_TIMES = 40_000
_LARGEST_LOG = 690.0
_SMALL_CORE_STAGES = 10
# Each tail and the step get this share of the tolerance.
_SHARE = 0.05
# Quadrature may leave this much of R unknown, unless the integral or a time that was asked for shows it.
_NEGLIGIBLE_RELIABILITY = 1e-17


class _Grid(NamedTuple):
    """The times exp(k * step) from exp(start) to exp(end). All three are exact in binary."""

    start: float
    end: float
    step: float

    def times(self) -> Floats:
        return np.asarray(np.exp(np.arange(self.start, self.end + self.step, self.step)))


class _Integral(NamedTuple):
    """Bounds on the integral, and the parts of their width that another grid would reduce."""

    lower: float
    upper: float
    early_gap: float = 0.0
    late_gap: float = 0.0
    step_error: float = 0.0


class MeanTime:
    """The integral of R from `origin` on, for a root that never stops holding. From 0, that is the MTTF."""

    def __init__(self, evaluator: Evaluator, origin: float = 0.0) -> None:
        self._evaluator = evaluator
        self._origin = origin
        self._given_grid: _Grid | None = None
        self._negligible = 0.0 if origin else _NEGLIGIBLE_RELIABILITY

    @property
    def _grid(self) -> _Grid:
        if self._given_grid is None:
            plan = self._evaluator.plan
            middle = min(max(round(math.log(rough_lifetime(plan))), -600), 600)
            # With small cores, spare columns cost less than a second round.
            frugal = not all(map(_is_small, plan.cores.values()))
            self._given_grid = (
                _Grid(middle - 9, middle + 4, 1 / 8) if frugal else _Grid(middle - 10, middle + 8, 1 / 16)
            )
        return self._given_grid

    def _is_direct(self) -> bool:
        """Whether the tree is one core, whose chain or simulation gives the mean time by itself."""
        evaluator = self._evaluator
        plan, solver = evaluator.plan, evaluator.solver
        only_core = len(plan.formula.leaf_variables) == len(plan.cores) == 1
        if self._origin or not (
            only_core and set(plan.formula.thresholds) <= {1} and all(plan.formula.inputs)
        ):
            return False
        if isinstance(evaluator, SamplingEvaluator) or plan.parts[0].schedule:
            return True
        if "direct_mttf" in evaluator.budget.disabled or evaluator.budget.method not in (
            "",
            "markov",
            "simulation",
        ):
            return False
        return not (solver.is_thorough(0) and is_integrable(plan.parts[0], solver.resources))

    def evaluate(self, times: Floats) -> tuple[Band, Evaluation, int]:
        """The integral, an evaluation at the origin and at later `times`, and its weightiest column."""
        if self._is_direct():
            columns = np.union1d([0.0], times)
            evaluation = self._evaluator.evaluate(Question(columns, mean_time=True, horizon=math.inf))
            (answer,) = self._evaluator.answers().values()
            if answer.sample and answer.sample.mean_time:
                return Band(*np.array(answer.sample.mean_time)[:, None]), evaluation, 0
            return Band.between(*answer.mean_time or (0.0, math.inf)), evaluation, 0
        if isinstance(self._evaluator, SamplingEvaluator):
            return (
                Band.between(0.0, math.inf),
                self._evaluator.evaluate(Question(np.union1d([0.0], times))),
                0,
            )
        if is_timed(self._evaluator.plan):
            if self._origin or plan_for_mean_life(self._evaluator.plan) is not self._evaluator.plan:
                raise ModelError(Problem("under this schedule, a mean life needs one chain for the tree"))
            life = periodic_mean_life(self._evaluator)
            late = np.union1d([0.0, life.lower[0]], times)
            evaluation = self._evaluator.evaluate(Question(late, horizon=math.inf))
            return life, evaluation, int(np.searchsorted(late, life.lower[0]))
        while True:
            grid = self._origin + self._grid.times()
            columns = np.unique(np.concatenate([[self._origin, math.inf], grid, times]))
            evaluation = self._evaluator.evaluate(Question(columns, negligible=self._negligible))
            if self._hides_an_asked_time(evaluation, np.searchsorted(columns, times)):
                continue
            if self._may_last_for_ever(evaluation):
                return Band.between(math.inf, math.inf), evaluation, 0
            integral = self._integrate(evaluation, np.searchsorted(columns, grid))
            if not self._improve_grid(integral, evaluation) and not (
                self._tail_is_in_doubt(integral, evaluation) and self._neglect_less(1e-50)
            ):
                typical = self._origin + 2 * integral.lower / max(evaluation.working.upper[0], NEGLIGIBLE)
                weightiest = min(int(np.searchsorted(columns, typical)), len(columns) - 2)
                return Band.between(integral.lower, integral.upper), evaluation, weightiest

    def _tail_is_in_doubt(self, integral: _Integral, evaluation: Evaluation) -> bool:
        wide = integral.lower < integral.upper * (1 - self._evaluator.budget.tolerance)
        return wide and bool(0 < evaluation.working.upper[-2] < 1e6 * self._negligible)

    def _hides_an_asked_time(self, evaluation: Evaluation, places: np.typing.NDArray[np.intp]) -> bool:
        """If so, nothing is negligible from now on."""
        asked = evaluation.working.at(places)
        small = asked.upper < 1e12 * self._negligible
        return bool(
            np.any(asked.relative_width()[small] > self._evaluator.budget.tolerance)
        ) and self._neglect_less(1e-250)

    def _neglect_less(self, factor: float) -> bool:
        """False if that would change nothing."""
        integrated = any("quadrature" in each.method for each in self._evaluator.answers().values())
        if not integrated or self._negligible < 1e-60 or self._evaluator.out_of_time:
            return False
        self._negligible *= factor
        return True

    def _may_last_for_ever(self, evaluation: Evaluation) -> bool:
        if evaluation.working.lower[-1] > 0:
            return True
        limit = _last_column(evaluation.distributions)
        if _smallest_log_probability(limit) > math.log(NEGLIGIBLE):
            return False
        try:
            return bool(self._evaluator.logic.evaluate(limit, support_only=True).working_lower[0])
        except ServiceError as error:
            self._evaluator.note_deadline(error)
            return False

    def _integrate(self, evaluation: Evaluation, places: np.typing.NDArray[np.intp]) -> _Integral:
        working, times, step = evaluation.working, self._grid.times(), self._grid.step
        lower, upper = step * times * working.lower[places], step * times * working.upper[places]
        # Before the grid, R lies between its first value and R(0), and the terms form a geometric series.
        early = step * times[0] / math.expm1(step)
        early_lower, early_upper = early * working.lower[places[0]], early * working.upper[0]
        step_error = _step_error(lower, step)
        total = float(lower.sum() + early_lower)

        # What still works at T has failed once all has settled, so the rest is at most R(T) x that wait.
        # R is known less well as time goes on, so the sum stops where that gives the best bound.
        wait = self._settling_time(times[-1])
        if working.upper[-1] > 0 or math.isinf(wait):
            best = math.inf
        else:
            sums = np.cumsum(upper) + early_upper
            ends = {int(np.argmin(sums + 2 * wait * working.upper[places])), len(sums) - 1}
            best = min(
                float(sums[end] + 2 * self._settling_time(times[end]) * working.upper[places[end]])
                for end in ends
            )
        remaining = working.lower[places[-1]]
        late_gap = 2 * (times[-1] if math.isinf(wait) else max(wait, times[-1])) * remaining
        early_gap = early * (working.lower[0] - working.lower[places[0]])
        return _Integral(max(total - step_error, 0.0), best + step_error, early_gap, late_gap, step_error)

    def _improve_grid(self, integral: _Integral, evaluation: Evaluation) -> bool:
        allowed = (
            _SHARE * max(self._evaluator.budget.tolerance, 1e-12) * (integral.lower + integral.step_error)
        )
        start, end, step = self._grid
        if integral.early_gap > allowed:
            start = max(start - 8, -_LARGEST_LOG)
        if integral.late_gap > allowed:
            first, *_, last, _ = evaluation.working.lower
            end = min(end + (6 if last > first / 2 else 3 if last > first / 1000 else 1.5), _LARGEST_LOG)
        if (start, end, step) == self._grid and integral.step_error > allowed:
            step /= 2
        grid = _Grid(start, end, step)
        if grid == self._grid or (end - start) / step > _MOST_TIMES:
            return False
        self._given_grid = grid
        return True

    def _settling_time(self, elapsed: float) -> float:
        """A bound on the mean wait, from any state so long after the origin, until nothing changes."""
        evaluator = self._evaluator
        waits = (
            law.residual_life(self._origin + elapsed)
            if (law := part.lifetime or part.modes)
            else evaluator.solver.answers[number].settling_time
            for number, part in enumerate(evaluator.plan.parts)
        )
        return sum(wait * evaluator.copies[number] for number, wait in enumerate(waits))


def _is_small(core: Part) -> bool:
    return not core.ages and sum(core.nodes[event].phases for event in core.events) <= _SMALL_CORE_STAGES


def _step_error(terms: Floats, step: float) -> float:
    """The rule's error at two and three times the step, at its worst phase. That far exceeds its own."""
    errors = []
    for stride in (2, 3):
        turn = np.exp(2j * math.pi / stride)
        waves = sum(terms[offset::stride].sum() * turn**offset for offset in range(stride))
        before_grid = terms[0] / (math.exp(step) * turn - 1)
        errors.append(2 * abs(waves + before_grid))
    return float(max(errors))


def _last_column(distributions: Distributions) -> Distributions:
    tables = [table._replace(probabilities=table.probabilities[:, -1:]) for table in distributions.tables]
    return distributions._replace(times=distributions.times[-1:], tables=tables)


def _smallest_log_probability(limit: Distributions) -> float:
    """The logarithm of the least likely combination of outcomes that is possible at all."""
    constants = limit.parameters[limit.sources == CONSTANT]
    smaller = np.minimum(constants, 1 - constants)
    tables = np.array([np.log(table.probabilities[table.probabilities > 0].min()) for table in limit.tables])
    return float(np.log(smaller[smaller > 0]).sum() + tables[limit.sources[limit.sources >= 0]].sum())
