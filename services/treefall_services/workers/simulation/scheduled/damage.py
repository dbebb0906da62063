"""What makes states about equally near to failure: the wear of each leaf, what is down, and the phase.

Queues, orders and the clocks of inspections are left out.
"""

import numpy as np

from treefall_services.dynamics.cells import DOWN
from treefall_services.dynamics.schedule import LeafTable, Steps
from treefall_services.support.arrays import Longs, row_keys


class Damages:
    """Numbers the kinds of damage, in the order in which they are met."""

    def __init__(self, steps: Steps) -> None:
        self._nodes = len(steps.part.nodes)
        shown = (t for index, t in enumerate(steps.leaves) if t.labels or index == steps.schedule.clock)
        self._wear = {table.column: _stages_left(table) for table in shown}
        self._numbers: dict[bytes, int] = {}

    def _keys(self, rows: Longs) -> list[bytes]:
        wear = (stages[rows[:, column]] for column, stages in self._wear.items())
        return row_keys(np.column_stack([rows[:, : self._nodes] & DOWN, *wear]))

    def number(self, rows: Longs) -> Longs:
        known = self._numbers
        return np.array([known.setdefault(key, len(known)) for key in self._keys(rows)], np.int64)

    def find(self, rows: Longs) -> Longs:
        """-1 for one that has not been met."""
        return np.array([self._numbers.get(key, -1) for key in self._keys(rows)], np.int64)


def _stages_left(table: LeafTable) -> Longs:
    """By places. A leaf that does not wear keeps its places apart."""
    places, wears = len(table.faulty), table.wears.astype(bool)
    if not wears.any():
        return np.arange(places)
    stages = np.where(table.faulty, 0, places)
    for _ in range(places):
        np.minimum.at(stages, table.sources[wears], stages[table.targets[wears]] + 1)
    return stages
