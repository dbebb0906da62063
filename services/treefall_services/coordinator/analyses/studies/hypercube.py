"""Latin hypercube samples of a model's distributions."""

from collections.abc import Callable, Hashable

import numpy as np
from scipy import special

from treefall.errors import ModelError, Problem
from treefall.expressions import Deviate
from treefall.expressions.functions import Values
from treefall_services.support.arrays import Floats

_MOST_NUMBERS = 50_000_000


def _triangular(shares: Floats, low: Values, peak: Values, high: Values) -> Values:
    width = high - low
    rising = low + np.sqrt(shares * width * (peak - low))
    return np.where(shares * width < peak - low, rising, high - np.sqrt((1 - shares) * width * (high - peak)))


def _bins(shares: Floats, weights: Floats) -> tuple[np.typing.NDArray[np.intp], Floats]:
    """The bin that each share falls in, and how far into it. `weights` are bins by samples."""
    ends = np.cumsum(weights, axis=0)
    reach = shares * ends[-1]
    bins = (reach >= ends[:-1]).sum(axis=0)
    return bins, 1 - (_pick(ends, bins) - reach) / _pick(weights, bins)


def _pick(rows: Floats, chosen: np.typing.NDArray[np.intp]) -> Floats:
    return np.asarray(rows[chosen, np.arange(len(chosen))])


def _bounds_and_heights(shares: Floats, arguments: tuple[Values, ...]) -> tuple[Floats, Floats]:
    rows = np.array(np.broadcast_arrays(shares, *arguments)[1:])
    return np.vstack([rows[:1], rows[1::2]]), rows[2::2]


def _histogram(shares: Floats, *arguments: Values) -> Values:
    bounds, weights = _bounds_and_heights(shares, arguments)
    bins, progress = _bins(shares, weights)
    return _pick(bounds, bins) + progress * _pick(np.diff(bounds, axis=0), bins)


def _steps(shares: Floats, *arguments: Values) -> Values:
    bounds, values = _bounds_and_heights(shares, arguments)
    return _pick(values, _bins(shares, np.diff(bounds, axis=0))[0])


_QUANTILE_FUNCTIONS: dict[str, Callable[..., Values]] = {
    "uniform_deviate": lambda shares, low, high: low + shares * (high - low),
    "normal_deviate": lambda shares, mean, sigma: mean + sigma * special.ndtri(shares),
    "lognormal_deviate": lambda shares, mu, sigma: np.exp(mu + sigma * special.ndtri(shares)),
    "gamma_deviate": lambda shares, shape, scale: scale * special.gammaincinv(shape, shares),
    "beta_deviate": lambda shares, alpha, beta: special.betaincinv(alpha, beta, shares),
    "triangular_deviate": _triangular,
    "histogram": _histogram,
    "step_deviate": _steps,
}


class Hypercube:
    """Each draw takes one value from each of `samples` equally likely strata, in an order of its own."""

    def __init__(self, samples: int, seed: int) -> None:
        self.samples = samples
        self._random = np.random.default_rng(seed)
        self._room = _MOST_NUMBERS
        self._shares: dict[Hashable, Floats] = {}

    def reserve(self, rows: int = 1) -> None:
        self._room -= rows * self.samples
        if self._room < 0:
            message = (
                f"samples times uncertain numbers exceed the limit of {_MOST_NUMBERS:,}; take fewer samples"
            )
            raise ModelError(Problem(message))

    def __call__(self, deviate: Deviate, site: Hashable = None) -> Values:
        """Draws at one `site` have the same ranks, whatever their arguments."""
        if deviate.kind not in _QUANTILE_FUNCTIONS:
            message = (
                "intervals and fuzzy numbers cannot be sampled; give distributions, or study one --event"
            )
            raise ModelError(Problem(message, element=deviate.parameter))
        self.reserve(max(1, len(deviate.arguments) // 3))
        if site is None or site not in self._shares:
            strata = self._random.permutation(self.samples) + self._random.random(self.samples)
            inside = np.finfo(float).tiny, 1 - np.finfo(float).epsneg
            self._shares[site] = np.clip(strata / self.samples, *inside)
        return _QUANTILE_FUNCTIONS[deviate.kind](self._shares[site], *deviate.arguments)
