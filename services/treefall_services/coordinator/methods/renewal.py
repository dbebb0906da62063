"""One event that is as new after each repair, whatever the laws of its life and repair, by renewal theory.

Times become masses on a grid that keep their means, so the error falls with the square of the step. The
renewal equation is then a division of power series, by Fourier transform. Halving the step estimates the
error.
"""

import math
from collections.abc import Callable, Sequence
from typing import NamedTuple

import numpy as np

from treefall.errors import Problem
from treefall_services.coordinator.methods.method import Resources
from treefall_services.parts.distributions.ageing import Ageing
from treefall_services.parts.distributions.lifetime import Lifetime
from treefall_services.parts.outcomes import OutcomeFlows, bounded_table
from treefall_services.parts.part import Part
from treefall_services.parts.schedule import EXPONENTIAL
from treefall_services.parts.tasks import Answer, ErrorKind, Task
from treefall_services.support.arrays import EPSILON, Floats
from treefall_services.support.panels import gauss

_FIRST_CELLS, _MOST_CELLS = 2**10, 2**18
# Times share a grid if they lie within this factor; earlier ones than the last band reaches need none.
_BAND, _BANDS = 8.0, 8
# A frequency gets further bands, until the closed form for the first life has this relative error.
_EARLY = 1e-8
# What wraps around in the transform is damped by this factor.
_DAMPING = 1e-13
# A repair that is quicker than this stands for one that takes no time.
_AT_ONCE = 1e-90


class _Cycle(NamedTuple):
    life: Lifetime
    # The age at which it is replaced; may be infinite.
    limit: float
    mean_repair: float
    spread: float


def _cycle_of(part: Part) -> _Cycle | None:
    schedule, node = part.schedule, part.nodes[0]
    if not schedule or schedule.actions or schedule.supplies:
        return None
    if len(part.nodes) > 1 or node.chance or node.transient:
        return None
    (leaf,) = schedule.leaves
    repairs, life = [move for move in leaf.moves if move.repairs], node._replace(repair=0.0).lifetime()
    if (
        not life
        or len(repairs) != 1
        or not repairs[0].renews
        or not (node.rate and life.time_scale < math.inf)
    ):
        return None
    if leaf.is_markovian() and not isinstance(life, Ageing):
        return None
    return _Cycle(life, leaf.age_limit or math.inf, 1 / repairs[0].rates[0], leaf.spread)


class Renewal:
    def declines(self, task: Task) -> Problem | None:
        question = task.question
        if not (cycle := task.part.derived(_cycle_of)):
            cause = "it is not one event that each repair makes new"
        elif question.mean_time or question.settled:
            cause = "it gives probabilities, frequencies and counts"
        elif question.flows and question.times[0] < math.inf and cycle.limit < math.inf:
            cause = "with an age limit it gives a failure frequency in the long run only"
        else:
            return None
        return task.part.origin.problem(f"renewal theory does not apply, as {cause}")

    def solve(self, tasks: Sequence[Task], resources: Resources) -> list[Answer]:
        return [_answer(task, resources) for task in tasks]


def _answer(task: Task, resources: Resources) -> Answer:
    cycle, times, counts = task.part.derived(_cycle_of), task.question.times, task.question.counts
    assert cycle
    # Rows: the chance of being down; the failure frequency; the expected faults, down time, and replacements
    # by age.
    values, errors = np.zeros((2, 5, len(times)))
    judged = slice(2, 5) if counts else slice(2 if task.question.flows else 1)
    finite = np.isfinite(times)
    # At first it is down if it has failed, but for the chance of a repair, which these shares bound.
    failed, doubled = cycle.life.chances(times[finite])[0], 2 * times[finite].clip(1e-300)
    shares = (
        2 * (1 - _time_in_repair(cycle, doubled) / doubled).clip(1e-15) + failed + (doubled > cycle.limit)
    )
    values[0, finite], errors[0, finite] = failed, failed * shares
    latest = float(times[finite].max(initial=1e-300))
    bands = np.log(latest / np.where(finite & (times > 0), times, latest)) // math.log(_BAND)
    late = finite & (times > 0) & (bands < _BANDS)
    if task.question.flows:
        late[finite] |= (shares > _EARLY) & (times[finite] > 0)
    for band in np.unique(bands[late]):
        own = late & (bands == band)
        values[:, own], errors[:, own] = _refined(cycle, times[own], judged, task.effort.tolerance, resources)
    if math.isinf(times[-1]):
        values[:, -1], error = _long_run(cycle)
        errors[:, -1] = error * values[:, -1]
    least, most = np.maximum(values[0] - errors[0], 0), np.minimum(values[0] + errors[0], 1)
    relative = 1e-12
    if task.question.flows:
        values[1, finite] += cycle.life.rates_of_change(times[finite])[0]
        least = most = values[0]
        relative += _EARLY * finite.any()
    if counts or task.question.flows:
        relative += float((errors[judged] / np.maximum(values[judged], 1e-280)).max())
    table = bounded_table(least, most, 1 - most, 1 - least)
    table = table._replace(outcomes=table.outcomes.repeat(len(task.part.outputs), axis=1))
    flows = OutcomeFlows(np.array([0]), np.array([1]), values[1:2]) if task.question.flows else None
    return Answer(
        table, "renewal", relative, ErrorKind.ESTIMATED, flows=flows, counts=values[2:] if counts else None
    )


def _long_run(cycle: _Cycle) -> tuple[Floats, float]:
    """Each is its mean over a cycle, divided by the cycle's mean length."""
    life, totals = cycle.life, []
    for step in (1 / 32, 1 / 64):
        ages = min(life.time_scale, cycle.limit) * 2.0 ** np.arange(-60, 100, step)
        edges = np.union1d(np.minimum(np.append(ages, life.breakpoints(math.inf)), cycle.limit), [0.0])
        totals.append(_integrals(lambda ages: life.chances(ages)[1], edges).sum())
    beyond = edges[-1] * life.chances(edges[-1:])[1][0] * (edges[-1] < cycle.limit)
    in_service, error = totals[1], abs(totals[1] - totals[0]) + beyond
    fails, lasts = (float(each[0]) for each in life.chances(np.array([cycle.limit])))
    down = fails * cycle.mean_repair * (cycle.mean_repair > _AT_ONCE)
    return np.array([down, fails, fails, down, lasts]) / (in_service + down), float(
        error / in_service
    ) + 1e-11


def _refined(
    cycle: _Cycle, times: Floats, judged: slice, tolerance: float, resources: Resources
) -> tuple[Floats, Floats]:
    cells = _FIRST_CELLS
    # Grids that are all too coarse for a life or a repair could agree by chance.
    shortest = min(
        cycle.life.time_scale, cycle.limit, cycle.mean_repair if cycle.mean_repair > _AT_ONCE else math.inf
    )
    while cells < _MOST_CELLS / 4 and times[-1] / cells > shortest:
        cells *= 2
    coarse, before = _on_grid(cycle, times, cells), _on_grid(cycle, times, cells // 2)
    while True:
        resources.dispatcher.check()
        cells *= 2
        fine = _on_grid(cycle, times, cells)
        errors = np.maximum(np.abs(fine - coarse), np.abs(coarse - before) / 4)
        errors[:4] += 1e-11 * np.abs(fine[:4]).max(axis=1, keepdims=True)
        whole = fine + np.outer(np.arange(5) == 1, cycle.life.rates_of_change(times)[0])
        if cells == _MOST_CELLS or np.all(errors[judged] <= 2 * tolerance * whole[judged]):
            return np.maximum(fine, 0.0), errors
        coarse, before = fine, coarse


def _on_grid(cycle: _Cycle, times: Floats, cells: int) -> Floats:
    """The running sum of some masses is the mean of their distribution function over each cell."""
    step = float(times[-1]) / (cells - 1.5)
    edges, size = np.linspace(0.0, step * cells, cells + 1), 4 * cells
    tilt = _DAMPING ** (np.arange(cells) / size)

    def transform(masses: Floats) -> Floats:
        return np.fft.rfft(masses * tilt, size)  # type: ignore[return-value]

    def masses(transformed: Floats) -> Floats:
        return np.fft.irfft(transformed, size)[:cells] / tilt

    fails, lasts = (float(each[0]) for each in cycle.life.chances(np.array([cycle.limit])))
    past_limit = np.clip((edges[1:] - cycle.limit) / step, 0, 1)
    failed = _integrals(lambda ages: cycle.life.chances(ages)[0], np.minimum(edges, cycle.limit)) / step
    life = transform(np.diff(failed + fails * past_limit, prepend=0.0))
    limit = transform(np.diff(lasts * past_limit, prepend=0.0))
    in_repair = np.diff(_time_in_repair(cycle, edges)) / step
    repair = transform(-np.diff(in_repair, prepend=1.0))
    starts = 1 / (1 - life * repair - limit)
    down = masses(starts * life * transform(in_repair))
    # A part that has never failed is replaced at exact multiples of the limit, which no grid should blur.
    later = np.cumsum(masses((starts - 1 / (1 - limit)) * limit)) if lasts else np.zeros(cells)
    multiples = np.maximum(np.ceil(times * (1 - 4 * EPSILON) / cycle.limit) - 1, 0)
    unfailed = (
        lasts * -np.expm1(multiples * math.log1p(-min(fails, 1 - 1e-16))) / fails if fails else multiples
    )
    curves = down, np.cumsum(masses(starts * life)), step * (np.cumsum(down) - down / 2), later
    found = np.array([np.interp(times, edges[:-1] + step / 2, curve) for curve in curves])
    # The frequency of the failures after the first.
    found = np.insert(found, 1, np.interp(times, edges[:-1], masses((starts - 1) * life)) / step, axis=0)
    found[4] = (found[4] + unfailed) * (multiples > 0)
    found[::3] *= cycle.mean_repair > _AT_ONCE
    return found


def _integrals(function: Callable[[Floats], Floats], edges: Floats) -> Floats:
    points, weights = gauss(edges, 4)
    return np.asarray((function(points) * weights).sum(axis=1))


def _time_in_repair(cycle: _Cycle, times: Floats) -> Floats:
    """The mean of a repair's duration, if that is cut off at each of these times."""
    from scipy.special import ndtr

    mean, spread = cycle.mean_repair, cycle.spread
    if spread == EXPONENTIAL:
        return -mean * np.expm1(-times / mean)
    if not spread:
        return np.minimum(times, mean)
    scores = np.log(np.maximum(times, 1e-300) / mean) / spread + spread / 2
    return np.asarray(mean * ndtr(scores - spread) + times * ndtr(-scores))
