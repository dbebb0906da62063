"""Looks for the bias under which one side of the outcome, at one time, is cheapest to estimate."""

import math
from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from treefall_services.dynamics.tables import Records
from treefall_services.support.arrays import Floats
from treefall_services.workers.simulation import fitting
from treefall_services.workers.simulation.kinship import kinship_of
from treefall_services.workers.simulation.ladders import Ladders
from treefall_services.workers.simulation.paths import RunState
from treefall_services.workers.simulation.plans import BOTH_SIDES, FAILED_SIDE, PACE_ENDS, PACE_LEVELS, Bias
from treefall_services.workers.simulation.scores import HIT, new_scores, row_count
from treefall_services.workers.simulation.simulator import Simulator
from treefall_services.workers.simulation.traces import evidence_of

_TRACE_ENTRIES = 3_000_000
# A rung is high enough once it gives this many hits in so many tries.
_RUNG_HITS, _RUNG_TRIES = 20, 400
_FEWEST_HITS, _MOST_HITS, _HITS_PER_CHANNEL = 1000, 6000, 40
# With more channels, a bias gets no paces until its pilots have this many effective hits.
_FEW_CHANNELS, _ROUGH_HITS = 60, 10
_MOST_ROUNDS = 11
# Excursions in which a bystander fails and is repaired are few, but must not be given heavy weights.
_SLOWEST_REPAIR = 0.3
# Entries of traces times channels, below which a fit takes two turns.
_CHEAP_FIT = 5e7
# A pilot with fewer effective hits says little about its own variance.
_TELLING_HITS = 100


class Pilot(NamedTuple):
    """`weights` has an entry for each hit."""

    bias: Bias
    usual: RunState
    traces: Records
    weights: Floats
    runs: int
    work: float
    relative_variance: float

    @property
    def cost(self) -> float:
        """The work for each effective hit."""
        return self.relative_variance * self.work / self.runs


class BiasSearch:
    def __init__(self, simulator: Simulator, stream: int, most_work: float) -> None:
        self._simulator, self._stream, self._most_work = simulator, stream, most_work
        self._ladders = Ladders(simulator)
        self._kinship = kinship_of(simulator.layout)
        self._hits = int(
            np.clip(_HITS_PER_CHANNEL * len(simulator.layout.channels), _FEWEST_HITS, _MOST_HITS)
        )
        self.runs, self.work, self.largest_estimate = 0, 0.0, 0.0

    def best(self, wanted_hits: float) -> Pilot | None:
        """None if no run hits."""
        if self._simulator.side == BOTH_SIDES:
            return self._pilot(self._ladders.mild(), _RUNG_TRIES, _RUNG_TRIES, self._most_work / 8)
        starts = self._starts()
        if not starts or not wanted_hits:
            return starts[0] if starts else None
        latest = [self._pilot(start.bias, 10**9, _FEWEST_HITS // 4, self._most_work / 24) for start in starts]
        latest = [pilot if len(pilot.weights) else start for pilot, start in zip(latest, starts, strict=True)]
        latest = self._roughly_tuned(latest)
        last, was_telling = latest[0], False
        for number in range(_MOST_ROUNDS):
            # The first rounds only have to find the way. Later ones grow while the runs to come cost more.
            hits = self._hits // (1 if number > 1 else 2) * (3 if self._ladders.branching else 1)
            if number > 2:
                wanted = min(last.relative_variance * wanted_hits / 100, 2 * len(last.weights))
                hits = int(max(hits, wanted))
            pilot = self._pilot(self._fitted(latest), 10**9, hits, self._most_work / 6)
            if not len(pilot.weights):
                break
            telling = fitting.effective_count(pilot.weights) >= _TELLING_HITS
            steady = telling and was_telling and pilot.cost < 1.5 * last.cost
            to_come = pilot.cost * wanted_hits
            stalled = number > 2 and pilot.cost > 0.85 * last.cost and self.work > to_come / 8
            # The hits of excursions are cheap to fit, and two pilots lose fewer minor cut sets than one.
            latest = [last, pilot] if self._ladders.branching and number else [pilot]
            # The last bias is kept, not the best: a low variance may mean that a cut set was missed.
            last, was_telling = pilot, telling
            if (steady and (to_come < 4 * pilot.work or stalled)) or self.work > self._most_work:
                break
        return last

    def _roughly_tuned(self, pilots: list[Pilot]) -> list[Pilot]:
        """A large model starts far off, and gets nearer by small pilots that fit few numbers."""
        for _ in range(2 * _MOST_ROUNDS * (len(self._simulator.layout.channels) > _FEW_CHANNELS)):
            if (
                min(fitting.effective_count(each.weights) for each in pilots) >= _ROUGH_HITS
                or self.work > self._most_work / 4
            ):
                break
            pilot = self._pilot(self._fitted(pilots, rough=True), 10**9, _FEWEST_HITS, self._most_work / 40)
            if len(pilot.weights) < _RUNG_HITS:
                break
            pilots = [pilot]
        return pilots

    def _starts(self) -> list[Pilot]:
        ladders = self._ladders
        endless = math.isinf(self._simulator.times[-1]) and not ladders.branching
        found = [self._climb(ladder) for ladder in [ladders.level()] * endless + ladders.usual()]
        large = len(ladders.exposures) > _FEW_CHANNELS and len(self._kinship.neighbours)
        if large and self._simulator.side == FAILED_SIDE:
            found.append(self._climb(ladders.local(self._kinship.neighbours)))
        if not endless and all(pilot is None or len(pilot.weights) < _RUNG_HITS for pilot in found):
            found.append(self._climb(ladders.level()))
        return [pilot for pilot in found if pilot]

    def _climb(self, ladder: Iterator[Bias]) -> Pilot | None:
        best, limit = None, self.work + self._most_work / 8
        # Excursions are short, and each tries one small set of events.
        tries = _RUNG_TRIES * max(8, len(self._ladders.exposures) // 10)
        for bias in ladder:
            runs = math.ceil(tries / bias.excursions) if bias.excursions else _RUNG_TRIES
            pilot = self._pilot(bias, runs, _RUNG_HITS, self._most_work / 100)
            if len(pilot.weights) > (len(best.weights) if best else 0):
                best = pilot
            if len(pilot.weights) >= _RUNG_HITS or self.work > limit:
                break
        return best

    def _pilot(self, bias: Bias, runs: int, hits: int, most_work: float) -> Pilot:
        simulator = self._simulator
        plan, paths = simulator.prepare(bias)
        shape = (1, row_count(simulator.layout, simulator.goal), 1)
        scores = new_scores(shape, self._stream, simulator.work.cancelled, _TRACE_ENTRIES)
        scores.counters["run"] = self.runs
        runs = simulator.run(plan, paths, scores, 1, runs, most_work=most_work, most_hits=hits)
        traces, work = scores.kept[: scores.counters["kept"][0]], simulator.work_of(scores)
        ends = traces[traces["kind"] == HIT]
        weights = np.nan_to_num(ends["value"], posinf=1e300)
        effective = fitting.effective_count(np.bincount(ends["subject"] - self.runs, weights).astype(float))
        self.runs, self.work = self.runs + runs, self.work + work
        self.largest_estimate = max(self.largest_estimate, float(weights.sum()) / runs)
        variance = max(runs / effective - 1, 1e-3) if effective else math.inf
        return Pilot(bias, paths.usual, traces, weights, runs, work, variance)

    def _fitted(self, pilots: list[Pilot], *, rough: bool = False) -> Bias:
        """Each pilot has its say, however small its weights are beside another's."""
        simulator, ladders = self._simulator, self._ladders
        traces = np.concatenate([pilot.traces for pilot in pilots]).view(pilots[0].traces.dtype)
        weights = np.concatenate([fitting.tamed(pilot.weights) for pilot in pilots])
        layout, bias, usual = simulator.layout, pilots[0].bias, pilots[0].usual
        paced = not rough and not ladders.branching and 0 < simulator.times[-1] < math.inf
        if paced and not len(bias.paces):
            bias = bias._replace(paces=np.ones((PACE_LEVELS, len(PACE_ENDS))))
        # The factors are fitted under the old paces, and then the paces under the new factors.
        for _ in range(1 + (paced and len(traces) * len(layout.channels) < _CHEAP_FIT)):
            evidence = evidence_of(layout, simulator.plan(bias), usual, traces, weights)
            scales, paths = np.minimum(ladders.exposures, 1.0), float(weights.sum())
            factors = fitting.fit_factors(evidence, self._kinship, scales, paths, branching=ladders.branching)
            bias = Bias(*factors, *bias[4:])
            if paced:
                evidence = evidence_of(layout, simulator.plan(bias), usual, traces, weights, pairs=False)
                bias = bias._replace(paces=fitting.fit_paces(evidence, paths))
        if not ladders.branching:
            return bias
        rates = layout.channels["nominal"]
        repairs = np.flatnonzero(~layout.channels["harmful"][: layout.timed])
        bias.factors[repairs] = bias.factors[repairs].clip(_SLOWEST_REPAIR)
        return fitting.with_entries(bias, traces, weights, rates, float(simulator.times[-1]))
