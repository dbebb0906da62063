"""Values with bounds, as arrays."""

from collections.abc import Iterable
from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from treefall.v1 import solver_pb2
from treefall_services.support.arrays import EPSILON, Floats

# Below this, a float64 that was built from smaller ones has no relative accuracy left.
NEGLIGIBLE = 1e-280
_ROUNDING = 2 * EPSILON


class Band(NamedTuple):
    value: Floats
    lower: Floats
    upper: Floats

    @classmethod
    def between(cls, lower: ArrayLike, upper: ArrayLike, error: float = 0.0, most: float = np.inf) -> "Band":
        """The midpoint, and the bounds widened by a relative error. With no upper bound, the lower one."""
        low = np.minimum(np.atleast_1d(np.asarray(lower, float)), most)
        high = np.clip(np.asarray(upper, float), low, most)
        value = np.where(np.isinf(high), low, low / 2 + high / 2)
        widest = np.minimum(high * (1 + error), most)
        return cls(np.clip(value, low, high), low * (1 - error) if error < 1 else np.zeros_like(low), widest)

    @classmethod
    def joined(cls, bands: Iterable["Band"]) -> "Band":
        return cls(*map(np.concatenate, zip(*bands, strict=True)))

    def over(self, divisor: "Band") -> "Band":
        """The quotient. Its bounds are 0 and infinity where the operands leave it undefined."""
        with np.errstate(invalid="ignore", divide="ignore"):
            lower = np.nan_to_num(self.lower / divisor.upper, nan=0.0, posinf=np.inf)
            upper = np.nan_to_num(self.upper / divisor.lower, nan=np.inf, posinf=np.inf)
            value = np.nan_to_num(self.value / divisor.value, nan=0.0, posinf=np.inf)
        return Band(np.clip(value, lower, upper), lower * (1 - _ROUNDING), upper * (1 + _ROUNDING))

    def at(self, places: ArrayLike) -> "Band":
        return Band(*(np.take(column, np.asarray(places, int)) for column in self))

    def share(self, place: int, shares: int) -> "Band":
        """One of so many equal stretches."""
        return Band(*(column.reshape(shares, len(column) // shares)[place] for column in self))

    def relative_width(self) -> Floats:
        with np.errstate(invalid="ignore", divide="ignore"):
            exact = (self.upper == self.lower) | (self.upper < NEGLIGIBLE)
            return np.where(exact, 0.0, 1 - self.lower / self.upper)

    def within(self, tolerance: float) -> bool:
        return bool(np.all(self.relative_width() <= tolerance))

    def narrowed_by(self, earlier: "Band") -> "Band":
        lower, upper = np.maximum(self.lower, earlier.lower), np.minimum(self.upper, earlier.upper)
        # Bands that rest on an estimated error can miss each other; the later one has had more work.
        apart = lower > upper
        lower, upper = np.where(apart, self.lower, lower), np.where(apart, self.upper, upper)
        unchanged = (lower == self.lower) & (upper == self.upper)
        return Band(np.where(unchanged, self.value, Band.between(lower, upper).value), lower, upper)

    def blank(self, measure: str) -> "Band":
        """The bounds that any such measure has."""
        return Band.between(np.zeros_like(self.lower), np.inf if measure == "mttf" else 1.0)

    def to_curve(self, times: list[float]) -> solver_pb2.Curve:
        values, lower, upper = (column.tolist() for column in self)
        return solver_pb2.Curve(times=times, values=values, lower=lower, upper=upper)

    def to_estimate(self) -> solver_pb2.Estimate:
        return solver_pb2.Estimate(value=self.value[0], lower=self.lower[0], upper=self.upper[0])
