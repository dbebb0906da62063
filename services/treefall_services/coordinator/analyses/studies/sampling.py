"""Propagates distributions: the root's probability in each sample, and the statistics of those."""

import math
from collections.abc import Iterator, Sequence
from statistics import NormalDist

import numpy as np
from scipy import special

from treefall.v1 import solver_pb2
from treefall_services.coordinator.analyses.studies.draws import Draws
from treefall_services.coordinator.analyses.studies.quantities import (
    Subject,
)
from treefall_services.coordinator.analyses.studies.variants import Variants
from treefall_services.coordinator.combine.bands import Band
from treefall_services.parts.outcomes import Table
from treefall_services.serving.work import Work

_CONFIDENCE = 0.95
# One evaluation holds about this many columns times variables.
_CELLS = 1_000_000
_MOST_COLUMNS = 2500


class Sampler:
    def __init__(self, variants: Variants, draws: Draws) -> None:
        self._variants, self._draws = variants, draws
        self.varying: dict[int, list[Subject]] = {}
        for variable in range(len(variants.plan.outputs)):
            if varying := [subject for subject in variants.subjects(variable) if draws.of(subject)]:
                self.varying[variable] = varying

    def evaluate(self, samples: int, tolerance: float, work: Work) -> Iterator[Band]:
        """Some samples at a time: all those of the first root, then of the second, and so on."""
        size = min(max(64, _CELLS // len(self._variants.plan.outputs)), _MOST_COLUMNS)
        for first in range(0, samples, size):
            while True:
                tables = {
                    variable: self._table(variable, slice(first, first + size), work)
                    for variable in self.varying
                }
                band = self._variants.evaluate(tables)
                if band.within(tolerance) or not self._variants.refine():
                    break
            yield band

    def _table(self, variable: int, chunk: slice, work: Work) -> Table:
        work.check()
        columns = {
            id(subject): {place: row[chunk] for place, row in self._draws.of(subject).items()}
            for subject in self.varying[variable]
        }
        return self._variants.table(variable, columns)


def mean_of(samples: Band, most: float = 1) -> solver_pb2.Estimate:
    """The interval is that of independent samples; a Latin hypercube is at least nearly as good."""
    spread = samples.value.std(ddof=1) / math.sqrt(len(samples.value))
    margin = NormalDist().inv_cdf((1 + _CONFIDENCE) / 2) * spread
    lower, upper = max(samples.lower.mean() - margin, 0), min(samples.upper.mean() + margin, most)
    return solver_pb2.Estimate(value=samples.value.mean(), lower=lower, upper=upper)


def quantiles_of(samples: Band, levels: Sequence[float], most: float = 1) -> list[solver_pb2.Estimate]:
    """The interval runs between two order statistics, and assumes nothing of the distribution."""
    count = len(samples.value)
    lower, upper = np.append(0, np.sort(samples.lower)), np.append(np.sort(samples.upper), most)
    estimates = []
    for level, value in zip(levels, np.quantile(samples.value, levels), strict=True):
        at_most = special.bdtr(np.arange(count + 1), count, level)
        first, last = np.searchsorted(at_most, [(1 - _CONFIDENCE) / 2, (1 + _CONFIDENCE) / 2])
        estimates.append(
            solver_pb2.Estimate(value=value, lower=min(lower[first], value), upper=max(upper[last], value))
        )
    return estimates
