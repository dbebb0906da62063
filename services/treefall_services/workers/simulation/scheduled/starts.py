"""The states at time 0. Failures there are drawn leaf by leaf, and are then one step."""

from typing import NamedTuple

import numpy as np

from treefall_services.dynamics.instants import Branches, unbranched
from treefall_services.dynamics.schedule import Steps
from treefall_services.support.arrays import Floats, Longs, row_keys
from treefall_services.workers.simulation.scheduled.graph import StateGraph, with_rest

_MOST_DRAWS, _DRAWN_CELLS = 4096, 1_000_000


class LikelyStarts(NamedTuple):
    """The likeliest draws of the leaves, the states that they lead to, and the chance of all other draws."""

    draws: frozenset[bytes]
    states: Longs
    chances: Floats
    rest: float


def likely_starts(steps: Steps, graph: StateGraph) -> LikelyStarts:
    at_rest, rest = steps.instants.at_rest(), 0.0
    drawn, most = unbranched(at_rest.copy()), min(_MOST_DRAWS, _DRAWN_CELLS // at_rest.size + 1)
    for table in steps.leaves:
        drawn = steps.drawn(drawn, table)
        order = np.argsort(-drawn.weights, kind="stable")
        rest += drawn.weights[order[most:]].sum()
        drawn = drawn.only(order[:most])
    draws, before = frozenset(row_keys(drawn.rows)), at_rest.repeat(len(drawn.rows), axis=0)
    rows, origins, chances = with_rest(steps.settle(before, unbranched(drawn.rows)), before)
    rows[:, steps.marks] = 0
    return LikelyStarts(draws, graph.number(rows), drawn.weights[origins] * chances, rest)


def drawn_starts(
    steps: Steps, graph: StateGraph, runs: int, random: np.random.Generator
) -> tuple[Longs, list[bytes], Longs]:
    """The state of each run. Also the distinct draws of the leaves, and which of them each run made."""
    rows = at_rest = steps.instants.at_rest()
    draws = np.zeros(runs, np.int64)
    for table in steps.leaves:
        rows, draws = _picked(steps.drawn(unbranched(rows), table), rows, draws, random)
    keys, before = row_keys(rows), at_rest.repeat(len(rows), axis=0)
    rows, owners = _picked(steps.settle(before, unbranched(rows)), before, draws, random)
    rows[:, steps.marks] = 0
    return graph.number(rows)[owners], keys, draws


def _picked(
    branches: Branches, rows: Longs, owners: Longs, random: np.random.Generator
) -> tuple[Longs, Longs]:
    """Each run is in the row of its owner, and takes one of its branches. Returns the same for those."""
    after, _, chances = with_rest(branches, rows)
    if len(after) == len(rows):
        return after, owners
    picks = np.searchsorted(np.cumsum(chances), owners + random.random(len(owners))).clip(max=len(after) - 1)
    taken = np.bincount(picks, minlength=len(after)) > 0
    return after[taken], (np.cumsum(taken) - 1)[picks]
