"""Runs under a schedule that add up its counters, and the confidence limits of those sums."""

from collections.abc import Callable, Sequence

import numpy as np

from treefall.v1.simulation_pb2 import (
    SIMULATION_GOAL_COUNTS,
    SIMULATION_GOAL_RATES,
    SIMULATION_SIDE_FAILED,
    SIMULATION_SIDE_UNSPECIFIED,
)
from treefall_services.coordinator.methods.simulation.series import Experiment, Rounds, RunSeries
from treefall_services.parts.part import Part
from treefall_services.parts.samples import FIRST_OWN_ROW, UNFINISHED_ROW
from treefall_services.support.arrays import Floats

# The last counters.
OUTPUT_FAILURES, OUTPUT_DOWN_TIME = -2, -1
OUTPUT_SUMS = [[OUTPUT_DOWN_TIME], [OUTPUT_FAILURES]]
_FIRST_RUNS = 1000
# Crude runs are kept where they need no more work than this.
_CRUDE_WORK = 2e7
# For the tables of laws, rounding, and what the window leaves of a cycle.
_LEAST_ERROR = {SIMULATION_GOAL_COUNTS: 1e-6, SIMULATION_GOAL_RATES: 3e-4}


class CountingRuns:
    """For some sums of counters up to a time; or, if it `settles`, for their rates by its half and by it."""

    def __init__(
        self, experiment: Experiment, until: float, sums: Sequence[list[int]], *, settles: bool
    ) -> None:
        self._experiment, self._sums = experiment, sums
        self.times = until * np.array([0.5, 1.0] if settles else [1.0])
        self._goal = SIMULATION_GOAL_RATES if settles else SIMULATION_GOAL_COUNTS
        self._gains = _largest_gains(experiment.task.part, sums, self.times, settles)
        side = SIMULATION_SIDE_FAILED if sums == OUTPUT_SUMS else SIMULATION_SIDE_UNSPECIFIED
        self._request = experiment.request(self.times, goal=self._goal, side=side)
        self.series = RunSeries(experiment, self._request)

    @property
    def is_unfinished(self) -> bool:
        return bool(self.series.moments.sums[UNFINISHED_ROW].any())

    def start(self) -> Rounds[None]:
        return self.series.start_crude(_FIRST_RUNS)

    def aim(self) -> Rounds[None]:
        """Split the runs from now on, if they count only the output and would take long to see it fail."""
        crude = self.series
        failures = crude.moments.sums[OUTPUT_FAILURES, -1] / self._gains[-1, -1]
        needed = crude.runs * crude.run_work * self._experiment.wanted_hits / max(failures, 1e-9)
        if self._request.side and needed > _CRUDE_WORK and not self.is_unfinished:
            guided = RunSeries(self._experiment, self._request)
            if (yield from guided.start_biased()) and not guided.moments.sums[UNFINISHED_ROW].any():
                self.series = guided

    def refine(self, width: Callable[[], float]) -> Rounds[None]:
        experiment = self._experiment
        while not (experiment.exhausted or self.is_unfinished) and width() > experiment.task.effort.tolerance:
            yield from self.series.refine(width())

    def limits(self, level: float) -> Floats:
        """Estimates, lower and upper limits; by sums and times."""
        estimate, lower, upper = _gamma_limits(self.series, self._sums, self._gains, level)
        return np.array(
            [estimate, lower * (1 - _LEAST_ERROR[self._goal]), upper * (1 + _LEAST_ERROR[self._goal])]
        )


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
