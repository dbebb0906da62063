"""How near each state is to a rare failure, which tells runs where to split."""

from typing import NamedTuple

import numpy as np

from treefall_services.dynamics.schedule import Steps
from treefall_services.serving.work import Work
from treefall_services.support.arrays import Flags, Floats, Longs
from treefall_services.support.graphs import closure
from treefall_services.workers.simulation.scheduled.graph import StateGraph
from treefall_services.workers.simulation.scheduled.mean_chain import MeanChain
from treefall_services.workers.simulation.scheduled.starts import LikelyStarts

# Of the chance of failing: what may be left unexplored, and what the draws at time 0 may leave out.
_UNEXPLORED, _UNDRAWN = 1e-6, 1e-4
# Each span is this share of the one before.
_SPAN_RATIO, _MOST_SPANS = 0.2, 12
# A long run is worth several failures: one for each stretch of so many steps.
_STRETCH_STEPS = 4
_FOR_EVER = 1e30


class SplittingGuide(NamedTuple):
    """The graph has a level for each span, which is how soon the next time is to be scored, at most."""

    graph: StateGraph
    spans: Floats
    starts: LikelyStarts


def find_guide(
    steps: Steps, graph: StateGraph, horizon: float, instants: int, work: Work
) -> SplittingGuide | None:
    """For a new graph. If there are `instants`, a failure counts only if it lasts to one of that many."""
    chain = MeanChain(steps, graph, horizon)
    chain.explore(_UNEXPLORED, work)
    starts, explored, aims = chain.starts, chain.explored, graph.aims()

    def chances(free: Flags, aims: Flags, mean_time: float) -> tuple[Floats, Floats]:
        """By states and aims, and from the start."""
        work.check()
        found = chain.chances(free, aims, mean_time)
        return found, (starts.chances @ found[starts.states]).clip(1e-290)

    failed, working = aims[:, :1], explored & ~aims[:, 0]
    ever, (rarity,) = chances(working, failed, horizon)
    if rarity * _UNDRAWN <= max(starts.rest, 1e-280):
        return None
    down, usual = chances(explored, aims, horizon)
    stretches = max(horizon * chain.pace() / _STRETCH_STEPS / max(instants, 1), 1.0)
    by_span, spans = [(down / usual).max(axis=1)], [horizon]
    if not instants:
        soon, early = chances(working, failed, horizon / stretches)
        shares = [down / usual, ever / rarity, soon / early.clip(rarity / stretches)]
        by_span = [np.hstack(shares).max(axis=1)]
    while instants and len(spans) < _MOST_SPANS and down.min(where=aims, initial=1.0) < 0.5:
        spans.append(spans[-1] * _SPAN_RATIO)
        down, _ = chances(explored, aims, spans[-1])
        copies = min(max(horizon / spans[-1] / instants / 2, 1.0), stretches)
        by_span.append(np.maximum(copies * (down / usual).max(axis=1), by_span[-1]))
    _set_levels(graph, chain, np.transpose(by_span))
    return SplittingGuide(graph, np.array(spans), starts)


def _set_levels(graph: StateGraph, chain: MeanChain, importance: Floats) -> None:
    """A state that was not explored has the highest level of its damage, or else the highest of all."""
    own, damages = _level(importance), chain.damages
    by_damage = np.zeros((chain.damage.max() + 2, own.shape[1]))
    np.maximum.at(by_damage, chain.damage[chain.explored], own[chain.explored])
    is_known = by_damage[:, 0] > 0
    by_damage[~is_known] = own.max(axis=0)

    def grade(rows: Longs) -> tuple[Floats, Flags]:
        damage = damages.find(rows)
        return by_damage[damage], is_known[damage]

    levels = np.where(chain.explored[:, None], own, by_damage[chain.damage])
    graph.set_levels(levels, is_known[chain.damage], _level(chain.by_branch(levels)), grade)


def _level(importance: Floats) -> Floats:
    """States about equally near to failure get one level, so that steps between them split nothing."""
    return np.asarray(np.exp2(np.floor(np.log2(importance.clip(1.0)))))


def may_never_fail(steps: Steps, graph: StateGraph, work: Work) -> bool:
    """For a new graph: whether it has a likely state from which no way leads to a failure."""
    chain, before = MeanChain(steps, graph, _FOR_EVER), dict[int, list[int]]()
    chain.explore(0.0, work)
    sources, targets, rates, _ = chain.transitions(0)
    for source, target in zip(sources[rates > 0].tolist(), targets[rates > 0].tolist(), strict=True):
        before.setdefault(target, []).append(source)
    may_fail = closure(np.flatnonzero(~chain.explored).tolist(), lambda state: before.get(state, ()))
    return len(may_fail) < len(chain.explored)
