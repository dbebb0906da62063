"""The range of a core's distribution, given the core with its rates at their lowest and at their highest."""

from collections.abc import Iterator
from dataclasses import replace
from itertools import product

import numpy as np

from treefall_services.coordinator.analyses.studies.monotony import is_monotone
from treefall_services.coordinator.analyses.studies.variants import Variants
from treefall_services.parts.outcomes import Table
from treefall_services.parts.part import Part
from treefall_services.support.arrays import UNKNOWN, Bytes, Floats

_MOST_BOXES = 128
# A box whose rates differ by less than this, times the time, is not worth splitting.
_NARROW = 0.01


def corner_tables(variants: Variants, variable: int, slow: Part, fast: Part) -> Table | None:
    """The best case and the worst, side by side, if no failure can ever put another one off."""
    if not is_monotone(fast):
        return None
    pairs = list(enumerate(zip(slow.nodes, fast.nodes, strict=True)))
    best = slow.with_nodes({number: good._replace(repair=bad.repair) for number, (good, bad) in pairs})
    worst = fast.with_nodes({number: bad._replace(repair=good.repair) for number, (good, bad) in pairs})
    return variants.solve_cores(variable, [best, worst])


def outcome_ranges(variants: Variants, variable: int, slow: Part, fast: Part) -> tuple[Bytes, Floats, Floats]:
    """The outcomes, with a lower and an upper bound on the probability of each.

    A history's density is the product of its rates, times exp(-the rates of leaving, over time). So within
    a box of rates, an outcome has at least its probability at the low corner times exp(-d), and at most
    that at the high corner times exp(d), where d is the time times the sum of the box's sides.
    """
    boxes = list(_boxes(_rates(slow), _rates(fast), variants.time))
    corners = [_with_rates(fast, rates) for box in boxes for rates in box]
    outcomes, probabilities = variants.solve_cores(variable, corners)
    known = (outcomes != UNKNOWN).all(axis=1)
    sides = np.array([(high - low).sum() for low, high in boxes])
    spread = np.minimum(sides * np.where(sides > 0, variants.time, 0), 700)
    lower = probabilities[known, ::2] * np.exp(-spread) * (spread < 700)
    upper = (probabilities[known, 1::2] + probabilities[~known, 1::2].sum(axis=0)) * np.exp(spread)
    upper = np.where(spread < 700, np.minimum(upper, 1), 1)
    # Truncation may hide outcomes that are not listed. They count as one more, which may have no chance.
    hidden = np.minimum(probabilities[~known, 1::2].sum(axis=0) * np.exp(spread), 1)
    rows = np.vstack([outcomes[known], np.full(outcomes.shape[1], UNKNOWN, np.uint8)])
    return rows, np.append(lower.min(axis=1), 0), np.append(upper.max(axis=1), hidden.max())


def _boxes(low: Floats, high: Floats, time: float) -> Iterator[tuple[Floats, Floats]]:
    varying = np.flatnonzero(high > low)
    pieces = np.ones(len(varying), int)
    while len(varying) and 2 * pieces.prod() <= _MOST_BOXES:
        sides = (high - low)[varying] / pieces
        if sides.sum() * time < _NARROW:
            break
        pieces[sides.argmax()] *= 2
    for cell in product(*map(range, pieces)):
        corners = low.copy(), high.copy()
        for offset, corner in enumerate(corners):
            share = (np.array(cell) + offset) / pieces
            corner[varying] = (1 - share) * low[varying] + share * high[varying]
        yield corners


def _rates(core: Part) -> Floats:
    """Of failure and repair for each node, and then of the machines' moves."""
    own = [rate for node in core.nodes for rate in (node.rate, node.repair)]
    moves = (moves for node in core.nodes if node.machine for moves in node.machine.moves)
    return np.array(own + [rate for row in moves for _, rate in row])


def _with_rates(core: Part, rates: Floats) -> Part:
    values = iter(rates.tolist())
    nodes = [node._replace(rate=next(values), repair=next(values)) for node in core.nodes]
    for number, node in enumerate(nodes):
        if node.machine:
            moves = tuple(tuple((place, next(values)) for place, _ in row) for row in node.machine.moves)
            nodes[number] = node._replace(machine=node.machine._replace(moves=moves))
    return replace(core, nodes=tuple(nodes))
