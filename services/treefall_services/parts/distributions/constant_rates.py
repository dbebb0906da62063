"""Laws whose rates do not change with age."""

from dataclasses import dataclass

import numpy as np

from treefall.records import quickly_built
from treefall_services.parts.distributions.lifetime import Lifetime, Number, exposure, mean_time
from treefall_services.support.arrays import Floats


@quickly_built
@dataclass(frozen=True, slots=True)
class TwoState(Lifetime):
    """Down at the start with probability `start`; then fails at `rate` and comes back at `repair`."""

    start: Number
    rate: Number
    repair: Number

    def chances(self, times: Floats) -> tuple[Floats, Floats]:
        total = self.rate + self.repair
        exponent = exposure(total, times)
        remembered, forgotten = np.exp(-exponent), -np.expm1(-exponent)
        divisor = np.where(np.greater(total, 0), total, 1.0)
        down = self.start * remembered + self.rate / divisor * forgotten
        up = (1 - self.start) * remembered + self.repair / divisor * forgotten
        return np.minimum(down, 1.0), np.minimum(up, 1.0)

    def rates_of_change(self, times: Floats) -> tuple[Floats, Floats]:
        down, up = self.chances(times)
        return self.rate * up, self.repair * down

    def residual_life(self, time: float) -> float:
        wait = mean_time(self.rate)
        return wait if wait < np.inf else 0.0

    @property
    def time_scale(self) -> float:
        return mean_time(self.rate + self.repair)

    @property
    def monotone(self) -> bool:
        return not np.any(self.repair)


@dataclass(frozen=True, slots=True)
class Erlang(Lifetime):
    rate: Number
    phases: int

    def chances(self, times: Floats) -> tuple[Floats, Floats]:
        from scipy.special import gammainc, gammaincc

        stages = exposure(self.rate, times)
        return gammainc(self.phases, stages), gammaincc(self.phases, stages)

    def rates_of_change(self, times: Floats) -> tuple[Floats, Floats]:
        from scipy.special import gammaln, xlogy

        stages = np.minimum(exposure(self.rate, times), 1e300)
        in_last_stage = np.exp(xlogy(self.phases - 1, stages) - stages - gammaln(self.phases))
        return self.rate * in_last_stage, np.zeros_like(in_last_stage)

    def residual_life(self, time: float) -> float:
        return self.time_scale if np.any(self.rate) else 0.0

    @property
    def time_scale(self) -> float:
        return self.phases * mean_time(self.rate)

    @property
    def relative_error(self) -> float:
        # The tails come from exp(k log x - x - log k!), whose terms grow as k log k and then cancel.
        return 1e-12 + 2e-14 * self.phases


def is_constant(law: object) -> bool:
    """Whether it is the law of an event that is decided at the start."""
    return isinstance(law, TwoState) and not law.rate and not law.repair
