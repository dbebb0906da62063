"""Expected counts and down times under a schedule, over a mission or per unit of time in the long run.

The long run is the mean over the second half of a long run. A Hann window keeps the calendar and other
cycles from biasing it, and the quarter before it shows whether the start still does.
"""

import math
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from treefall.errors import ModelError
from treefall_services.coordinator.methods.choice import order_can_matter
from treefall_services.coordinator.methods.method import Resources
from treefall_services.coordinator.methods.simulation import Simulation
from treefall_services.coordinator.methods.simulation.counters import CountingRuns
from treefall_services.coordinator.methods.simulation.long_run import long_run
from treefall_services.coordinator.methods.simulation.series import (
    MOST_WORK,
    Experiment,
    Rounds,
    drive,
)
from treefall_services.coordinator.prepare.budget import SAMPLED_TOLERANCE
from treefall_services.parts.part import Part
from treefall_services.parts.tasks import Effort, Question, Task
from treefall_services.support.arrays import Floats

_BLIND_WORK = 5e6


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
    experiment = Experiment(task, budget.seed, MOST_WORK / (1 if budget.confidence else 5))
    counter = CountingRuns(experiment, long_run(part) if settles else until, sums, settles=settles)

    def width() -> float:
        """What no run has shown may be impossible. It is waited for only a while, and if nothing else has."""
        values, lower, upper = counter.limits(effort.level)[:, :, -1] @ judged.T
        if not values.any():
            return float(experiment.work < _BLIND_WORK)
        return float((1 - lower / upper).max(initial=0, where=values > 0))

    def rounds() -> Rounds[None]:
        yield from counter.start()
        yield from counter.aim()
        yield from counter.refine(width)

    drive([rounds()], [experiment], resources.dispatcher.sooner())
    times = counter.times
    if counter.is_unfinished:
        raise ModelError(
            part.origin.problem(f"too much happens by time {times[-1]:g} for it to be simulated")
        )
    doubts = ["the simulation reached its limit of work or time before the tolerance"] * (width() > tolerance)
    if settles:
        _, lower, upper = counter.limits(1 - 1e-4 / len(sums))
        if (lower.max(axis=1) > upper.min(axis=1)).any():
            raise ModelError(
                part.origin.problem(f"its simulated runs have not settled by time {times[-1]:g}")
            )
        doubts.append(f"its long run is taken to be the mean from time {times[0]:g} to {times[1]:g}")
    values, lower, upper = counter.limits(effort.level)[:, :, -1]
    return SampledCounts(values, lower, upper, counter.series.runs, doubts)
