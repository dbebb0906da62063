"""The lifetime of a part whose faults stay hidden until a proof test."""

import math
from dataclasses import dataclass

import numpy as np

from treefall.expressions.proof_tests import MAX_TESTS, ProofTestCycle
from treefall_services.parts.distributions.lifetime import Lifetime, mean_time
from treefall_services.support.arrays import Floats

MAX_BREAKPOINTS = 10**6


@dataclass(frozen=True, slots=True)
class ProofTested(Lifetime):
    cycle: ProofTestCycle

    def _check(self, times: Floats) -> None:
        if np.any(np.isinf(times)):
            self.refuse("a proof-tested event never settles; ask for given times or the mean over a mission")
        if not np.all(self.cycle.reaches(times)):
            self.refuse(f"more than {MAX_TESTS:,} proof tests fall before the time asked for")

    def chances(self, times: Floats) -> tuple[Floats, Floats]:
        self._check(times)
        return self.cycle.chances(times)

    def rates_of_change(self, times: Floats) -> tuple[Floats, Floats]:
        """Leaves out the failures and recoveries that a test brings about in an instant."""
        self._check(times)
        return self.cycle.flows(times)

    def residual_life(self, time: float) -> float:
        self.refuse("a proof-tested event is repaired, so it has no one lifetime; ask for unavailability")

    @property
    def time_scale(self) -> float:
        repair = 0.0 if self.cycle.repair_rate is None else self.cycle.repair_rate
        return min(float(np.min(self.cycle.interval)), mean_time(self.cycle.rate), mean_time(repair))

    @property
    def relative_error(self) -> float:
        return 1e-11

    @property
    def monotone(self) -> bool:
        return False

    def breakpoints(self, until: float) -> Floats:
        count = float((until - self.cycle.first_test) / self.cycle.interval)
        if count > MAX_BREAKPOINTS:
            self.refuse(f"more than {MAX_BREAKPOINTS:,} proof tests fall in the mission; shorten it")
        starts = self.cycle.first_test + self.cycle.interval * np.arange(max(math.floor(count) + 1, 0))
        points = np.union1d(starts, starts + self.cycle.test_duration)
        return np.asarray(points[(points > 0) & (points < until)], dtype=np.float64)
