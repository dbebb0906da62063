"""Expected counts and down times under a schedule, over a mission or per unit of time in the long run.

The long run is the mean over the second half of a long run. A Hann window keeps the calendar and other
cycles from biasing it, and the quarter before it shows whether the start still does.
"""

import math
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from treefall.errors import ModelError
from treefall.v1.simulation_pb2 import SIMULATION_GOAL_COUNTS, SIMULATION_GOAL_RATES
from treefall_services.coordinator.methods.choice import order_can_matter
from treefall_services.coordinator.methods.method import Resources
from treefall_services.coordinator.methods.simulation import Simulation
from treefall_services.coordinator.methods.simulation.series import (
    MOST_WORK,
    Experiment,
    Rounds,
    RunSeries,
    drive,
)
from treefall_services.coordinator.prepare.budget import SAMPLED_TOLERANCE
from treefall_services.parts.part import Part
from treefall_services.parts.samples import FIRST_OWN_ROW, UNFINISHED_ROW
from treefall_services.parts.schedule import Jump, Leaf, Move
from treefall_services.parts.tasks import Effort, Question, Task
from treefall_services.support.arrays import Floats

# The last counters.
OUTPUT_FAILURES, OUTPUT_DOWN_TIME = -2, -1
_FIRST_RUNS, _BLIND_WORK = 1000, 5e6
# A long run lasts this many times as long as the slowest leaf takes to forget its past.
_MEMORIES = 40
# For the tables of laws, rounding, and what the window leaves of a cycle.
_LEAST_ERROR = {SIMULATION_GOAL_COUNTS: 1e-6, SIMULATION_GOAL_RATES: 3e-4}


class SampledCounts(NamedTuple):
    values: Floats
    lower: Floats
    upper: Floats
    runs: int
    doubts: list[str]


def sampled_counts(
    part: Part,
    until: float,
    sums: Sequence[list[int]],
    judged: Floats,
    resources: Resources,
    *,
    shares: int = 1,
) -> SampledCounts:
    """Of these sums of counters. Runs go on until each row of `judged` times them is within the tolerance.

    So many `shares` divide the chance of a miss.
    """
    budget, settles = resources.budget, math.isinf(until)
    tolerance = budget.tolerance if budget.confidence else max(budget.tolerance, SAMPLED_TOLERANCE)
    effort = Effort(0, tolerance, level=1 - (1 - budget.level) / shares)
    task = Task(part, Question(np.array([until]), counts=True), effort)
    if problem := Simulation().declines(task):
        raise ModelError(problem)
    if budget.all_orders and order_can_matter(part):
        raise ModelError(part.origin.problem("counts follow one order of the dependents; drop --all-orders"))
    times = _MEMORIES * _longest_memory(part) * np.array([0.5, 1.0]) if settles else task.question.times
    goal = SIMULATION_GOAL_RATES if settles else SIMULATION_GOAL_COUNTS
    experiment = Experiment(task, budget.seed, MOST_WORK / (1 if budget.confidence else 5))
    series = RunSeries(experiment, experiment.request(times, goal=goal))

    def limits(level: float) -> Floats:
        estimate, lower, upper = _gamma_limits(
            series, sums, _largest_gains(part, sums, times, settles), level
        )
        return np.array([estimate, lower * (1 - _LEAST_ERROR[goal]), upper * (1 + _LEAST_ERROR[goal])])

    def width() -> float:
        """What no run has shown may be impossible. It is waited for only a while, and if nothing else has."""
        values, lower, upper = limits(effort.level)[:, :, -1] @ judged.T
        if not values.any():
            return float(experiment.work < _BLIND_WORK)
        return float((1 - lower / upper).max(initial=0, where=values > 0))

    def rounds() -> Rounds[None]:
        yield from series.start_crude(_FIRST_RUNS)
        while not (experiment.exhausted or series.moments.sums[UNFINISHED_ROW].any()) and width() > tolerance:
            yield from series.refine(width())

    drive([rounds()], [experiment], resources.dispatcher.sooner())
    if series.moments.sums[UNFINISHED_ROW].any():
        raise ModelError(
            part.origin.problem(f"too much happens by time {times[-1]:g} for it to be simulated")
        )
    doubts = ["the simulation reached its limit of work or time before the tolerance"] * (width() > tolerance)
    if settles:
        _, lower, upper = limits(1 - 1e-4 / len(sums))
        if (lower.max(axis=1) > upper.min(axis=1)).any():
            raise ModelError(
                part.origin.problem(f"its simulated runs have not settled by time {times[-1]:g}")
            )
        doubts.append(f"its long run is taken to be the mean from time {times[0]:g} to {times[1]:g}")
    values, lower, upper = limits(effort.level)[:, :, -1]
    return SampledCounts(values, lower, upper, series.runs, doubts)


def _gamma_limits(series: RunSeries, sums: Sequence[list[int]], gains: Floats, level: float) -> Floats:
    """Estimates and limits, by sums and times, as Fay and Feuer (1997) give them for weighted counts.

    They allow for one more hit as large as any, so they hold for few hits, and for none.
    """
    from scipy.special import gammainccinv, gammaincinv

    totals, norms, peaks = (each[FIRST_OWN_ROW:] for each in series.moments)
    batches, tail = max(series.batches, 2), (1 - level) / 2
    deviations = np.sqrt(np.maximum(norms**2 - totals**2 / batches, 0) * batches / (batches - 1))
    # The deviation of a sum is at most the sum of the deviations.
    total, deviation, peak = (
        np.array([each[counters].sum(axis=0) for counters in sums])
        for each in (totals, 1.05 * deviations, peaks - totals / batches)
    )
    hit = np.where(total < 30 * peak, np.maximum(peak, gains), np.where(total > 0, peak, gains)).clip(
        1e-9 * total
    )
    variance, more = deviation**2 + hit**2, total + hit
    with np.errstate(all="ignore"):
        lower = np.where(
            total > 0, gammaincinv((total / np.sqrt(variance)) ** 2, tail) * variance / total, 0.0
        )
        upper = gammainccinv(more**2 / variance, tail) * variance / more
    return np.divide([total, np.nan_to_num(lower), upper], max(series.runs, 1))


def _largest_gains(part: Part, sums: Sequence[list[int]], times: Floats, settles: bool) -> Floats:
    """By sums and times: what one hit that no run has shown could add. A fault may last a whole run."""
    assert part.schedule
    down_times = {OUTPUT_DOWN_TIME, *range(1, 2 * len(part.schedule.leaves), 2)}
    spans, events = (np.ones(len(times)), 4 / times) if settles else (times, np.ones(len(times)))
    return np.array([spans if counters[0] in down_times else events for counters in sums])


def _longest_memory(part: Part) -> float:
    assert part.schedule
    if any(node.uncovered_share for node in part.nodes):
        raise ModelError(
            part.origin.problem("an uncovered fault lasts, so no simulated run reaches the long run")
        )
    calendar = (max(action.first, action.every) for action in part.schedule.actions)
    return max([*calendar, *(_memory(part, leaf) for leaf in part.schedule.leaves)]) or 1.0


def _memory(part: Part, leaf: Leaf) -> float:
    """About the longest that it takes to go once through its places, but for a wait that has no memory."""
    stays: dict[int, float] = {}
    for move in (move for move in leaf.moves if not move.wears):
        stays[move.source] = stays.get(move.source, 0.0) + move.rates[0]
    spread = math.exp(2 * max(leaf.spread, 0.0) ** 2)
    memory = spread * sum(1 / rate for rate in stays.values() if rate)
    if not any(move.wears for move in leaf.moves):
        return memory
    node, origin = part.nodes[leaf.labels[0].node], part.source(leaf.labels[0].node).origin
    renewals: list[Jump | Move] = [*leaf.jumps, *leaf.moves]
    if not (node.law or node.phases > 1) and any(step.source in leaf.faulty for step in renewals):
        return memory
    if not node.dormancy or (node.law and not (leaf.age_limit or any(step.renews for step in renewals))):
        raise ModelError(
            origin.problem("it ages with no renewal, or rests cold, so no simulated run reaches its long run")
        )
    life = node.law.time_scale if node.law else node.phases / node.rate
    return memory + min(life, leaf.age_limit or math.inf) / min(node.dormancy, 1.0)
