"""The PlantUncertainty RPC. A sample draws each uncertain number once, for all sequences."""

import math

import numpy as np

from treefall.errors import ModelError, Problem
from treefall.v1 import plant_pb2
from treefall.validation.diagnostics import NOT_NEGATIVE
from treefall_services.coordinator.analyses.plant.study import PlantStudy
from treefall_services.coordinator.analyses.studies.draws import Draws
from treefall_services.coordinator.analyses.studies.hypercube import Hypercube
from treefall_services.coordinator.analyses.studies.quantities import Census
from treefall_services.coordinator.analyses.studies.sampling import Sampler, mean_of, quantiles_of
from treefall_services.coordinator.analyses.studies.uncertainty import (
    DEFAULT_QUANTILES,
    DEFAULT_SAMPLES,
    request_problems,
)
from treefall_services.coordinator.analyses.studies.variants import Variants, varied_chances
from treefall_services.coordinator.combine.bands import Band
from treefall_services.coordinator.combine.tightening import BUDGET
from treefall_services.coordinator.prepare.problems import refuse_any
from treefall_services.serving.dispatcher import Dispatcher
from treefall_services.serving.work import Work
from treefall_services.support.arrays import Floats

_COLUMNS = 1024


def uncertainty(
    request: plant_pb2.PlantUncertaintyRequest, work: Work, dispatcher: Dispatcher
) -> plant_pb2.PlantUncertaintyResponse:
    refuse_any(request_problems(request))
    study = PlantStudy(request.subject, work, dispatcher)
    nominal, count = study.sums.probabilities(), request.samples or DEFAULT_SAMPLES
    prepared = study.plant.prepared
    census = Census(prepared.model, prepared.scope)
    hypercube = Hypercube(count, study.budget.seed)
    total = _Total(study, count)
    draws = Draws(prepared, census, hypercube, study.sums.time, request.error_factor, truncate=True)
    total.draw_frequencies(draws)
    total.add_bundled(draws, work)
    if study.sums.others:
        total.add_others(draws, work)
    if not total.varies:
        raise ModelError(
            Problem("no uncertain number bears on it; give some a distribution, or use --error-factor")
        )
    samples = Band(*total.sums)
    response = plant_pb2.PlantUncertaintyResponse(
        samples=count, mean=mean_of(samples, math.inf), standard_deviation=samples.value.std(ddof=1)
    )
    levels = list(request.quantiles) or DEFAULT_QUANTILES
    for level, estimate in zip(levels, quantiles_of(samples, levels, math.inf), strict=True):
        response.quantiles.add(level=level, estimate=estimate)
    response.summary.CopyFrom(study.summary(nominal, draws.warnings()))
    return response


class _Total:
    """`sums` has three rows by samples: the value, and its bounds."""

    def __init__(self, study: PlantStudy, count: int) -> None:
        self.study, self.count = study, count
        self.sums = np.zeros((3, count))
        self.frequencies: dict[str, Floats] = {}
        self.varies = False

    def draw_frequencies(self, draws: Draws) -> None:
        for name, initiator in {each.initiator.name: each.initiator for each in self.study.sequences}.items():
            # A frequency of 1 beside a fault tree, or for want of one, is no datum.
            stated = initiator.frequency != 1
            row = draws.of_number(initiator, initiator.frequency, NOT_NEGATIVE) if stated else None
            self.varies |= row is not None
            self.frequencies[name] = (
                np.full(self.count, self.study.plant.frequency(initiator)) if row is None else row
            )

    def add(self, roots: list[int], first: int, chances: Floats) -> None:
        """`chances` are sides by roots by samples."""
        columns = slice(first, first + chances.shape[2])
        factors = [self.frequencies[self.study.sequences[root].initiator.name][columns] for root in roots]
        self.sums[:, columns] += np.einsum("rc,src->sc", factors, chances)

    def add_bundled(self, draws: Draws, work: Work) -> None:
        sums, scope = self.study.sums, self.study.plant.prepared.scope
        read = sorted({leaf for packed in sums.layout.packed for leaf in packed.bundle.events})
        events = {
            leaf: event.origin
            for leaf in read
            if (event := sums.layout.events[leaf]) and draws.of(event.origin)
        }
        self.varies |= bool(events)
        for first in range(0, self.count, _COLUMNS):
            work.check()
            size = min(_COLUMNS, self.count - first)
            down, up = sums.down.repeat(size, axis=1), sums.up.repeat(size, axis=1)
            for leaf, origin in events.items():
                columns = {place: row[first : first + size] for place, row in draws.of(origin).items()}
                down[leaf], up[leaf] = varied_chances(origin, columns, scope, sums.time)
            self.add(list(range(len(sums.layout.roots))), first, sums.bundled.weigh(down, up).sums[None])

    def add_others(self, draws: Draws, work: Work) -> None:
        sums, others = self.study.sums, self.study.sums.others
        evaluator = sums.evaluator(sums.layout.tree, [sums.layout.roots[root] for root in others])
        nominal = sums.solve(evaluator)
        sampler = Sampler(Variants(evaluator, self.study.plant.prepared.scope, sums.time), draws)
        self.varies |= bool(sampler.varying)
        if not sampler.varying:
            self.add(others, 0, np.array(nominal)[:, :, None].repeat(self.count, axis=2))
            return
        first = 0
        for band in sampler.evaluate(self.count, sums.budget.tolerance, work):
            sums.stop = sums.stop if band.within(sums.budget.tolerance) else max(sums.stop, BUDGET)
            self.add(others, first, np.array(band).reshape(3, len(others), -1))
            first += len(band.value) // len(others)
