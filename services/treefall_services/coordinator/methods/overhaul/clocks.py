"""The curves of a core that starts afresh at each overhaul, from those of one cycle."""

import math
from collections.abc import Callable

import numpy as np

from treefall_services.coordinator.methods.integration.estimates import UNDERFLOW, Distribution
from treefall_services.coordinator.methods.overhaul.cycles import Cycle
from treefall_services.support.arrays import EPSILON, Floats
from treefall_services.support.panels import gauss

# From ages to the chances of working and of having failed, within one cycle.
Curve = Callable[[Floats], Floats]

# Times share a grid if they lie within this factor.
_BAND = 4.0
_FEWEST_CELLS, _MOST_PRODUCTS = 128, 1e9
# Within this share of a cycle, an overhaul is too unlikely to show.
_EARLY = 1e-12
# Errors are estimated, so none is claimed to be smaller.
_LEAST_ERROR = 2e-8


def _hazard(chances: Floats) -> Floats:
    working, failed = chances
    with np.errstate(divide="ignore"):
        hazard: Floats = np.where(failed < 0.5, -np.log1p(-failed.clip(max=0.5)), -np.log(working))
    return hazard.clip(max=1e4)


def _chances(hazard: Floats) -> Floats:
    return np.array([np.exp(-hazard), -np.expm1(-hazard)])


def _repeated(hazard: float, count: Floats) -> Floats:
    return hazard * count if hazard else np.zeros(len(count))


def by_calendar(cycle: Cycle, curve: Curve, times: Floats, *, settled: bool) -> Distribution:
    """At the very instant of an overhaul, a value is that from just before it."""
    finite = np.where(np.isfinite(times), times, 0.0)
    done = np.ceil((finite * (1 - 4 * EPSILON) - cycle.first) / cycle.every)
    ages = np.where((done > 0) | settled, finite - cycle.first - (done - 1) * cycle.every, finite)
    values = curve(ages.clip(0))
    if cycle.latched:
        done = np.where(np.isinf(times) | settled, np.inf, done.clip(0))
        first, later = _hazard(curve(np.array([cycle.first, cycle.every])))
        values = _chances(_hazard(values) + first * (done > 0) + _repeated(later, (done - 1).clip(0)))
    return Distribution(values, 16 * EPSILON * values)


def _gaps(cycle: Cycle, ages: Floats) -> tuple[Floats, Floats]:
    """The density of a cycle's length on an Erlang clock, and the chance that it is longer."""
    from scipy.special import gammaincc, xlogy

    stages, rate = cycle.stages, cycle.stages / cycle.every
    density = rate * np.exp(xlogy(stages - 1, rate * ages) - rate * ages - math.lgamma(stages))
    return density, gammaincc(stages, rate * ages)


def by_erlang_clock(cycle: Cycle, curve: Curve, times: Floats, tolerance: float) -> Distribution:
    """Once the clock has forgotten its start, the unavailability is constant, and so is the hazard."""
    from scipy.interpolate import make_interp_spline

    forgetting = 1 - math.cos(2 * math.pi / max(cycle.stages, 2))
    end = cycle.longest + 25 * cycle.every / cycle.stages / forgetting
    early = times < _EARLY * cycle.every
    bands = np.log(end / times.clip(_EARLY * cycle.every, end)) // math.log(_BAND)
    values, errors = np.zeros((2, 2, len(times)))
    values[:, early] = curve(times[early])
    for band in np.unique(bands[~early]):
        grid, found = _extrapolated(cycle, curve, end / _BAND**band, tolerance)
        own, logs = (bands == band) & ~early, np.log(found.values.clip(UNDERFLOW / 1e6))
        at = np.log(times[own].clip(max=end))
        fine, coarse = (make_interp_spline(np.log(grid), logs, k=degree, axis=1)(at) for degree in (7, 5))
        shares = (found.errors / np.exp(logs)).max(
            axis=1, keepdims=True, where=found.values > UNDERFLOW, initial=0
        )
        values[:, own] = np.exp(fine) * (fine > math.log(UNDERFLOW))
        errors[:, own] = values[:, own] * (np.abs(fine - coarse) + shares + _LEAST_ERROR)
        if cycle.latched and (late := own & (times > end)).any():
            values[:, late], errors[:, late] = _continued(grid, found, times[late])
    return Distribution(values, errors)


def _continued(grid: Floats, found: Distribution, times: Floats) -> Distribution:
    """Beyond the grid. How much the hazard still changes near its end estimates the error."""
    marks = [-1, -1 - len(grid) // 8, -1 - len(grid) // 4]
    hazards = _hazard(found.values[:, marks])
    if hazards[0] > -math.log(UNDERFLOW):
        return Distribution(_chances(np.full(len(times), np.inf)), np.zeros((2, len(times))))
    last, before = np.diff(hazards) / np.diff(grid[marks])
    slip = (found.errors + _LEAST_ERROR * found.values)[:, -1].min() / found.values[0, -1]
    spans, margin = times - grid[-1], abs(last - before) + 2 * slip / grid[-1]
    values, more = (_chances(hazards[0] + _repeated(rate, spans)) for rate in (last, last + margin))
    return Distribution(values, np.abs(more - values) + values[0] * slip)


def _extrapolated(cycle: Cycle, curve: Curve, end: float, tolerance: float) -> tuple[Floats, Distribution]:
    """By Romberg's method, on the part of a grid that covers one band."""
    cells = max(math.ceil(2 * cycle.stages * end / cycle.every), _FEWEST_CELLS)
    kept, above, split = slice(int(cells / _BAND) - 4, None), list[Floats](), 1
    while True:
        row = [_on_grid(cycle, curve, end, cells * split)[:, ::split][:, kept]]
        for order, coarse in enumerate(above, 1):
            row.append(row[-1] + (row[-1] - coarse) / (4**order - 1))
        split *= 2
        errors = np.abs(row[-1] - above[-1]) if above else np.abs(row[-1])
        products = (cells * split) ** 2 * min(cycle.longest / end, 1)
        if np.all(errors <= tolerance * np.abs(row[-1]) + UNDERFLOW) or products > _MOST_PRODUCTS:
            return np.linspace(0, end, cells + 1)[kept], Distribution(row[-1].clip(0), errors)
        above = row


def _on_grid(cycle: Cycle, curve: Curve, end: float, cells: int) -> Floats:
    """The renewal equation by the trapezoid rule. Its sums have no negative terms, so small values keep their
    digits."""
    from scipy.signal import lfilter

    step = end / cells
    ages: Floats = step * np.arange(min(cells, math.ceil(cycle.longest / step)) + 1.0)
    (density, longer), (working, failed) = _gaps(cycle, ages), curve(ages)
    # The rule must not lose or gain probability with each cycle.
    weights = step * density / (np.trapezoid(density, ages) if end > cycle.longest else 1.0)
    kernel = weights * working if cycle.latched else weights
    direct = np.zeros((2, cells + 1))
    direct[:, : len(ages)] = working * longer, failed * longer
    if cycle.latched:
        ended = np.pad(weights * failed, (0, cells + 1 - len(ages)))
        direct[1] += np.cumsum(ended) - (ended + ended[0]) / 2
    direct[:, : len(ages)] -= direct[:, :1] * kernel / 2
    return np.asarray(lfilter([1.0], [1 - kernel[0] / 2, *-kernel[1:]], direct))


def cycle_means(cycle: Cycle, curve: Curve, nodes: int) -> tuple[float, float]:
    """The mean time to the first failure, and the failures per unit of time in the long run."""
    edges = np.union1d(2.0 ** np.arange(-60, 0, 0.5), np.linspace(0, 1, 65))
    shares, weights = map(np.ravel, gauss(edges, nodes))
    if cycle.stages:
        ages, weights = cycle.longest * shares, cycle.longest * weights
        (density, longer), (working, failed) = _gaps(cycle, ages), curve(ages)
        lived = weights @ (working * longer)
        fails = weights @ (failed * density)
        lived_first, reaches = 0.0, 1.0
    else:
        lived_first, lived = (span * weights @ curve(span * shares)[0] for span in (cycle.first, cycle.every))
        (reaches, _), (_, fails) = curve(np.array([cycle.first, cycle.every]))
    return lived_first + (reaches * lived / fails if fails > UNDERFLOW else math.inf), fails / cycle.every
