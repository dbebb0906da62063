"""Advances distributions through a leg, in which no action takes place.

A row holds the probability of each state, and after those the counts that have built up. All that is done
to it are sums of products of non-negative numbers.
"""

import math
from collections.abc import Callable, Mapping
from functools import partial
from typing import Any

import numpy as np

from treefall_services.parts.distributions.lifetime import Lifetime
from treefall_services.parts.part import NONE
from treefall_services.serving.work import Work
from treefall_services.support.arrays import Floats
from treefall_services.workers.markov.numerics.curves import ROUNDING, TINY
from treefall_services.workers.markov.scheduled.states import Edges

# An array, or one of SciPy's sparse ones.
Matrix = Any

_ALWAYS_DENSE = 64
# exp(-jumps) must not underflow.
_JUMPS_AT_ONCE = 300.0
# An ageing leg's mesh crowds towards its start, where a hazard may be infinite.
_GRADING = 3
# More spans than this are stepped side by side, unless they are so stiff that a step has more jumps.
_FEW_SPANS, _MILD_JUMPS = 2, 100.0


def matrix_of(edges: Edges, stays: Floats, counts: Floats) -> Matrix:
    """The edges, with `stays` on the diagonal and `counts` to the right.

    Counts that have built up are kept.
    """
    size, width = len(stays), len(stays) + counts.shape[1]
    earning, counters = np.nonzero(counts)
    entries = np.concatenate([edges.weights, stays, np.ones(width - size), counts[earning, counters]])
    rows = np.concatenate([edges.sources, np.arange(width), earning])
    columns = np.concatenate([edges.targets, np.arange(width), size + counters])
    if width <= _ALWAYS_DENSE:
        return np.bincount(rows * width + columns, entries, width * width).reshape(width, width)
    from scipy.sparse import csc_array

    return csc_array((entries, (rows, columns)), shape=(width, width))


def squared(matrix: Floats, size: int) -> Floats:
    """Probabilities are rescaled to add up to 1, so that rounding does not double with each squaring."""
    square = matrix @ matrix
    square[:size, :size] /= square[:size, :size].sum(axis=1, keepdims=True)
    square[size:, size:] = np.eye(len(square) - size)
    return np.where(square > TINY, square, 0.0)


def series(rows: Floats, means: Floats, jumped: Callable[[Floats], Floats], work: Work) -> Floats:
    """The mean of each row after a number of jumps that is Poisson distributed."""
    term = rows * np.exp(-means)[:, None]
    total, jumps, most = term.copy(), 0, float(means.max())
    while jumps <= most or jumps % 4 or (term > ROUNDING * total + TINY).any():
        work.check()
        jumps += 1
        term = jumped(term) * (means / jumps)[:, None]
        total += term
    return total


class Flow:
    """Constant rates, by uniformisation. If `dense`, long spans take the squares of one short step."""

    def __init__(self, edges: Edges, counts: Floats, work: Work, *, dense: bool) -> None:
        self._size, self._work, self._dense = len(counts), work, dense
        edges = edges._replace(weights=edges.weights * (edges.sources != edges.targets))
        exits = np.bincount(edges.sources, edges.weights, self._size)
        self.pace = math.ldexp(1.0, math.frexp(max(exits.max(), 1e-100))[1])
        shares = edges._replace(weights=edges.weights / self.pace)
        self._jump = matrix_of(shares, 1 - exits / self.pace, counts / self.pace)
        self._squares: list[Floats] = []

    def advance(self, rows: Floats, start: float, spans: Floats) -> Floats:
        """Each row by its own span."""
        jumps = spans * self.pace
        if not self._dense or jumps.max() < 2:
            pieces = math.ceil(jumps.max() / _JUMPS_AT_ONCE)
            for _ in range(pieces):
                rows = self._series(rows, jumps / pieces)
            return rows
        whole, rest = np.divmod(jumps, 1.0)
        rows = self._series(rows, rest)
        for level in range(math.frexp(whole.max())[1]):
            self._work.check()
            if level == len(self._squares):
                width = rows.shape[1]
                self._squares.append(
                    squared(self._squares[-1], self._size)
                    if level
                    else self._series(np.eye(width), np.ones(width))
                )
            whole, digits = np.divmod(whole, 2.0)
            rows[digits > 0] = rows[digits > 0] @ self._squares[level]
        return rows

    def _series(self, rows: Floats, means: Floats) -> Floats:
        return series(rows, means, self._jumped, self._work)

    def _jumped(self, rows: Floats) -> Floats:
        return np.asarray(rows @ self._jump)


class AgeingFlow:
    """Hazards that depend on known ages.

    Each of `steps` steps takes their exact means, and so errs as steps^-2.
    """

    def __init__(
        self,
        edges: Edges,
        counts: Mapping[int, Floats],
        laws: Mapping[int, Lifetime],
        steps: int,
        work: Work,
    ) -> None:
        self._edges, self._counts, self._laws, self._steps, self._work = edges, counts, laws, steps, work
        # When each leaf was last made new.
        self.renewed = dict.fromkeys(laws, 0.0)
        self._matrices: dict[tuple[float, ...], Floats] = {}
        # For the constant rates and then for each hazard: the rates and counts, and each state's exit rate.
        size, width = len(counts[NONE]), sum(counts[NONE].shape)
        self._rates, self._exits = np.zeros((1 + len(laws), width, width)), np.zeros((1 + len(laws), size))
        for rates, exits, hazard in zip(self._rates, self._exits, (NONE, *laws), strict=True):
            own = edges.only((edges.hazards == hazard) & (edges.sources != edges.targets))
            np.add.at(rates, (own.sources, own.targets), own.weights)
            exits[:], rates[:size, size:] = rates[:size].sum(axis=1), counts.get(hazard, 0.0)

    def advance(self, rows: Floats, start: float, spans: Floats) -> Floats:
        rows, ages = rows.copy(), [max(start - self.renewed[leaf], 0.0) for leaf in self._laws]
        distinct = np.unique(spans[spans > 0])
        if len(distinct) > _FEW_SPANS:
            exposures = self._exposures(spans, ages)
            is_mild = (exposures @ self._exits.max(axis=1)).max(axis=1) <= _MILD_JUMPS
            rows[is_mild] = self._side_by_side(rows[is_mild], exposures[is_mild])
            distinct = np.unique(spans[(spans > 0) & ~is_mild])
        for span in distinct:
            own, width = spans == span, rows.shape[1]
            if width > _ALWAYS_DENSE:
                rows[own] = self._stepped(rows[own], span, ages)
                continue
            if (span, *ages) not in self._matrices:
                self._matrices[span, *ages] = self._stepped(np.eye(width), span, ages)
            rows[own] = rows[own] @ self._matrices[span, *ages]
        return rows

    def _stepped(self, rows: Floats, span: float, ages: list[float]) -> Floats:
        for exposures in self._exposures(np.array([span]), ages)[0]:
            rows = self._over(dict(zip((NONE, *self._laws), exposures, strict=True)), rows)
        return rows

    def _exposures(self, spans: Floats, ages: list[float]) -> Floats:
        """Spans by steps by hazards. The first is the time itself, for the constant rates."""
        mesh = np.outer(spans, np.linspace(0, 1, self._steps + 1) ** _GRADING)
        hazards = (
            law.cumulative_hazard(age + mesh) for law, age in zip(self._laws.values(), ages, strict=True)
        )
        return np.asarray(np.diff(np.minimum(np.stack([mesh, *hazards], axis=-1), 1e200), axis=1))

    def _side_by_side(self, rows: Floats, exposures: Floats) -> Floats:
        """All rows take each step together, by uniformisation, each at its own pace."""
        size = self._exits.shape[1]
        for step in range(self._steps if len(rows) else 0):
            exits = exposures[:, step] @ self._exits
            paces = np.maximum(exits.max(axis=1, keepdims=True), 1e-100)
            stays = np.pad(1 - exits / paces, ((0, 0), (0, rows.shape[1] - size)), constant_values=1.0)
            jumped = partial(self._jumped, stays, exposures[:, step] / paces)
            rows = series(rows, paces[:, 0], jumped, self._work)
        return rows

    def _jumped(self, stays: Floats, factors: Floats, rows: Floats) -> Floats:
        return sum((rows * factors[:, [n]] @ each for n, each in enumerate(self._rates)), rows * stays)

    def _over(self, exposures: Mapping[int, float], rows: Floats) -> Floats:
        factors = np.zeros(max(exposures) + 2)
        factors[list(exposures)] = list(exposures.values())
        edges = self._edges._replace(weights=self._edges.weights * factors[self._edges.hazards])
        counts = np.sum([each * exposures[hazard] for hazard, each in self._counts.items()], axis=0)
        return Flow(edges, counts, self._work, dense=True).advance(rows, 0.0, np.ones(len(rows)))
