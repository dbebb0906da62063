"""The time at which reliability falls to a level, bracketed between times where it is known not to have."""

import math

import numpy as np

from treefall.errors import ModelError
from treefall_services.coordinator.analyses.measures.periodic import PeriodicRegime
from treefall_services.coordinator.analyses.measures.time_scale import rough_lifetime
from treefall_services.coordinator.combine.bands import Band
from treefall_services.coordinator.combine.evaluator import Evaluation, Evaluator
from treefall_services.coordinator.combine.tightening import Finding
from treefall_services.parts.tasks import Question
from treefall_services.support.arrays import Flags, Floats

# Under a schedule, each time is a solve of its own.
_PIECES, _SCHEDULED_PIECES = 128, 12
_MOST_ROUNDS = 40
# The search leaves the times that it has tried by at most this factor in one round.
_STRIDE = 1e3


def time_to_level(evaluator: Evaluator, level: float, end: float = math.inf) -> Finding:
    """After `end`, the reliability stays as it is."""
    scheduled = any(
        core.schedule and (core.schedule.is_timed or core.ages) for core in evaluator.cores.values()
    )
    last = _late_enough(evaluator, level) if scheduled and math.isinf(end) else end
    scale, pieces = (
        min(rough_lifetime(evaluator.plan), last / 10),
        _SCHEDULED_PIECES if scheduled else _PIECES,
    )
    times = np.array([0.0, *np.geomspace(scale / _STRIDE**2, scale * 10, pieces)])
    for _ in range(_MOST_ROUNDS):
        evaluation = evaluator.evaluate(Question(np.append(times[times < last], last), horizon=last))
        columns = evaluation.distributions.times
        maybe, surely = _has_fallen(evaluation, level)
        if not maybe[-1]:
            return Finding(
                {
                    f"time to {level}": Band.between(
                        math.inf if last == end or _stays_above(evaluator, level) else last, math.inf
                    )
                },
                evaluation,
                0,
            )
        first_maybe = int(maybe.argmax())
        first_sure = int(surely.argmax()) if surely.any() else len(columns) - 1
        brackets = {(columns[max(first - 1, 0)], columns[first]) for first in (first_maybe, first_sure)}
        # Where it is never sure, no later time can make it so.
        if not surely[-1] and maybe[-2]:
            brackets.discard((columns[-2], last))
        wide = [
            (start, stop) for start, stop in brackets if start < stop * (1 - evaluator.budget.tolerance / 4)
        ]
        if not wide:
            break
        inner = (_inside(start, stop, pieces) for start, stop in wide)
        times = np.unique(np.concatenate([[0.0], *map(np.array, brackets), *inner]))
    band = Band.between(columns[max(first_maybe - 1, 0)], columns[first_sure] if surely.any() else math.inf)
    return Finding({f"time to {level}": band}, evaluation, min(first_maybe, len(columns) - 2))


def _late_enough(evaluator: Evaluator, level: float) -> float:
    """A schedule has no limit to ask for, and the later the time, the more actions there are to follow."""
    actions = (
        action for core in evaluator.cores.values() if core.schedule for action in core.schedule.actions
    )
    time = min(
        [rough_lifetime(evaluator.plan), *filter(None, (max(each.first, each.every) for each in actions))]
    )
    for _ in range(_MOST_ROUNDS):
        maybe, surely = _has_fallen(evaluator.evaluate(Question(np.array([time]))), level)
        if surely[0]:
            break
        time *= 4
        if maybe[0]:
            break
    return time


def _stays_above(evaluator: Evaluator, level: float) -> bool:
    regime = PeriodicRegime(Evaluator(evaluator.plan, evaluator.resources.dispatcher, evaluator.budget))
    try:
        return bool(regime.mean("working")().bands["mean"].lower[0] > level)
    except ModelError:
        return False


def _has_fallen(evaluation: Evaluation, level: float) -> tuple[Flags, Flags]:
    """Where R may be, and where it surely is, at most `level`, judged on the side that has the digits."""
    if level > 0.5:
        return evaluation.failed.upper >= 1 - level, evaluation.failed.lower >= 1 - level
    return evaluation.working.lower <= level, evaluation.working.upper <= level


def _inside(start: float, end: float, pieces: int) -> Floats:
    return np.geomspace(start or end / _STRIDE**3, start * _STRIDE if math.isinf(end) else end, pieces)
