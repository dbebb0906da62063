"""The range of probabilities over a box of numbers, where the extremes need not lie at its corners.

A history's density is a product of powers of its rates r, times exp(-r x the time exposed to each). So a
probability times exp(sum of r x the longest exposure) is a series in the rates with no negative term, and
its logarithm is convex in theirs. The same holds for the odds of a chance that is drawn at most n times.
Convexity bounds the probability within a box from its corners and its centre, with an error that falls with
the square of the box's sides. Branch and bound halves the boxes that may hold an extreme.
"""

from collections.abc import Callable, Sequence
from itertools import product
from typing import NamedTuple

import numpy as np

from treefall_services.support.arrays import Floats

# For points by numbers: a lower and an upper bound on each probability, as points by probabilities.
Solve = Callable[[Floats], tuple[Floats, Floats]]

_MOST_AXES = 6
# The search ends once the bounds lie within this share of values that it has found.
_CLOSE = 0.005
_MOST_SWEEPS = 3
_TINY = 1e-300


class UnenclosedError(Exception):
    """No proof is at hand for the range over these intervals."""


class BoxAxis(NamedTuple):
    """A rate that acts for a time of at most `exposure`, or a chance that is drawn at most so often."""

    low: float
    high: float
    exposure: float
    is_chance: bool = False


def enclosed(axes: Sequence[BoxAxis], solve: Solve, most_points: int) -> tuple[Floats, Floats]:
    """Bounds on each probability. They hold however few points are allowed, but are then wider."""
    wide = [axis for axis in axes if axis.low < axis.high]
    if len(wide) > _MOST_AXES or not all(
        axis.low > 0 and axis.exposure < np.inf and not (axis.is_chance and axis.high == 1) for axis in wide
    ):
        raise UnenclosedError
    search = _BoxSearch(axes, solve)
    boxes = search.bounded([np.array([np.zeros(len(axes)), [axis.low < axis.high for axis in axes]])])
    while True:
        limits = np.array([each for _, each in boxes])
        gaps = limits.max(axis=0) - search.extremes()
        if gaps.shape[1] > 1:
            # The likeliest outcome of a core takes what the others leave.
            gaps[:, search.extremes()[1].argmax()] = 0
        due = set(limits.argmax(axis=0)[gaps > max(_CLOSE, gaps.max() / 2)].tolist())
        if not wide or not due or len(search.found) >= most_points:
            lower, upper = limits.max(axis=0)
            return np.where(-lower > np.log(1e3 * _TINY), np.exp(-lower), 0), np.exp(np.minimum(upper, 0))
        halves = [half for place in sorted(due) for half in search.halves(boxes[place][0])]
        boxes = [each for place, each in enumerate(boxes) if place not in due] + search.bounded(halves)


class _BoxSearch:
    """A box is two rows of shares of the axes. Limits are two rows: on -log P and on log P, from above."""

    def __init__(self, axes: Sequence[BoxAxis], solve: Solve) -> None:
        self._solve = solve
        self._low, self._high, self._exposures, chances = np.array(axes, float).T
        self._chances, self._wide = chances > 0, self._low < self._high
        ends = np.where(self._wide, [self._low, self._high], 0.5)
        self._start, end = np.log(ends) - np.log1p(-ends * self._chances)
        self._length = end - self._start
        # By point: the logarithms of the lower and the upper bounds.
        self.found: dict[tuple[float, ...], Floats] = {}

    def extremes(self) -> Floats:
        lower, upper = np.array([*self.found.values()]).transpose(1, 0, 2)
        return np.array([-lower.min(axis=0), upper.max(axis=0)])

    def bounded(self, boxes: list[Floats]) -> list[tuple[Floats, Floats]]:
        """Each box with its limits."""
        points = [[tuple(box.mean(axis=0)), *product(*map(np.unique, box.T))] for box in boxes]
        if new := [*dict.fromkeys(point for each in points for point in each if point not in self.found)]:
            bounds = np.log(np.maximum(self._solve(self._values(np.array(new))), _TINY))
            self.found.update(zip(new, bounds.transpose(1, 0, 2), strict=True))
        results = []
        for box, (centre, *corners) in zip(boxes, points, strict=True):
            bend = (self._curvatures(box) * self._sides(box) ** 2).sum()
            most = np.max([self.found[corner][1] for corner in corners], axis=0) + bend / 8
            # The centre lies midway between any point and its mirror image.
            least = 2 * self.found[centre][0] - most - bend / 4
            # What has no chance at one point has none at any.
            limits = np.where(
                most - bend / 8 < np.log(2 * _TINY), [[-np.log(_TINY)], [np.log(_TINY)]], [-least, most]
            )
            results.append((box, limits))
        return results

    def halves(self, box: Floats) -> list[Floats]:
        axis = ((self._curvatures(box) + 1) * self._sides(box) ** 2).argmax()
        first, second = box.copy(), box.copy()
        first[1, axis] = second[0, axis] = box[:, axis].mean()
        return [first, second]

    def _values(self, shares: Floats) -> Floats:
        odds = np.exp(self._start + shares * self._length)
        return np.asarray(np.clip(odds / (1 + odds * self._chances), self._low, self._high))

    def _sides(self, box: Floats) -> Floats:
        return np.asarray((box[1] - box[0]) * self._length)

    def _curvatures(self, box: Floats) -> Floats:
        """The most by which log P can bend downwards along each axis."""
        exposures = np.where(self._wide, self._exposures, 0)
        return np.asarray(exposures * np.where(self._chances, 1 / 4, self._values(box[1])))


def estimated(low: Floats, high: Floats, solve: Solve) -> tuple[float, float]:
    """The least and the greatest figure that a search along one number at a time finds. It may miss some."""
    wide = np.flatnonzero(low < high)
    steps = 33 if len(wide) == 1 else 9 if len(wide) <= _MOST_AXES else 3
    found: dict[tuple[float, ...], tuple[float, float]] = {}

    def score(point: Floats, side: int) -> float:
        if (key := tuple(point)) not in found:
            lower, upper = solve(point[None])
            found[key] = -lower.item(), upper.item()
        return found[key][side]

    best = []
    for side in range(2):
        point = (low + high) / 2
        for _ in range(_MOST_SWEEPS):
            before = score(point, side)
            for axis in wide:
                line = np.repeat(point[None], steps, axis=0)
                line[:, axis] = np.linspace(low[axis], high[axis], steps)
                point = line[np.argmax([score(each, side) for each in line])]
            if score(point, side) <= before:
                break
        best.append(score(point, side))
    return -best[0], best[1]
