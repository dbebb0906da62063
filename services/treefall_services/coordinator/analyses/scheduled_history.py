"""One history of a tree that has a schedule. A step has no time, so any action may come next.

Each action does what it is for: a test finds the fault, and a renewal works.
"""

from collections.abc import Collection
from dataclasses import replace

import numpy as np

from treefall.errors import ModelError, Problem
from treefall_services.coordinator.analyses.schedule_names import action_names, leaf_names
from treefall_services.coordinator.prepare.preparation import Prepared
from treefall_services.dynamics.cells import DOWN, PLACE_SHIFT
from treefall_services.dynamics.instants import unbranched
from treefall_services.dynamics.schedule import LeafTable, Moves, Steps
from treefall_services.parts.kinds import Kind
from treefall_services.parts.part import NONE, Part
from treefall_services.parts.schedule import Jump, Leaf
from treefall_services.support.arrays import Longs


def _without_mishaps(leaf: Leaf) -> Leaf:
    if leaf.faulty and not leaf.labels:
        # An order for a spare passes all its stages in one step.
        return leaf._replace(moves=tuple(move._replace(target=0) for move in leaf.moves))
    in_repair = {move.source for move in leaf.moves if move.repairs}

    def merit(jump: Jump) -> tuple[bool, bool, float]:
        finds = jump.source in leaf.faulty and (jump.target not in leaf.faulty or jump.target in in_repair)
        return jump.serves, finds, jump.chance

    best = {(jump.action, jump.source): jump for jump in sorted(leaf.jumps, key=merit)}
    return leaf._replace(jumps=tuple(jump._replace(chance=1.0) for jump in best.values()))


class ScheduledHistory:
    def __init__(self, part: Part, idle: Collection[str], prepared: Prepared) -> None:
        assert part.schedule
        draws = {
            link: part.nodes[link]._replace(chance=float(part.sources[link].origin.name not in idle))
            for link in part.of_kind(Kind.DEPENDENCY)
            if 0 < part.nodes[link].chance < 1
        }
        schedule = part.schedule._replace(leaves=tuple(map(_without_mishaps, part.schedule.leaves)))
        self.part = replace(part.with_nodes(draws), schedule=schedule)
        self._steps, self._names = Steps(self.part), leaf_names(part, prepared)
        self._actions = action_names(part, prepared)
        self._changes = [
            jump.action for jump in schedule.leaves[schedule.clock].jumps if schedule.clock != NONE
        ]
        self._leaves = {node: n for n, table in enumerate(self._steps.leaves) for node, _ in table.labels}
        self._enter(self._steps.instants.at_rest())

    def _enter(self, rows: Longs) -> None:
        self._rows, self._moves = rows, self._steps.moves(rows)

    def start(self, failed: Collection[int]) -> None:
        """Each other leaf works, if it can."""
        drawn = unbranched(self._rows.copy())
        for table in self._steps.leaves:
            chances = np.array(table.leaf.initial)
            drawn.rows[0, table.column] = np.argmax(
                (chances > 0) * (chances + (table.faulty == (table.number in failed)))
            )
        if not len(rows := self._steps.settle(self._rows, drawn).rows):
            raise ModelError(Problem("the failures at the start would break a SEQ or a MUTEX"))
        self._enter(rows)

    def is_down(self, place: int) -> bool:
        return bool(self._rows[0, place] & DOWN)

    def is_safe(self, place: int) -> bool:
        return False

    def is_dormant(self, place: int) -> bool:
        return not self._steps.instants.is_awake(self._rows, place)[0]

    def is_worn(self, place: int) -> bool:
        if place not in self._leaves:
            return False
        table = self._table(place)
        return bool(table.wears[table.targets == self._rows[0, table.column]].any())

    def in_use(self, gate: int) -> int:
        return self.part.nodes[gate].inputs[int(self._rows[0, gate]) >> PLACE_SHIFT]

    def _table(self, place: int) -> LeafTable:
        return self._steps.leaves[self._leaves[place]]

    def next_move(self, place: int) -> int | None:
        """By its place among the moves: the likeliest that turns it, or else the next stage of wear."""
        if place not in self._leaves:
            return None
        table, is_down = self._table(place), self.is_down(place)
        holds = dict(table.labels)[place]

        def merit(move: int) -> tuple[bool, bool, float]:
            own = table.leaf.moves[self._moves.numbers[move]]
            return holds[own.target] != holds[own.source], not own.uncovered, self._moves.rates[move]

        moves = np.flatnonzero(self._moves.leaves == self._leaves[place]).tolist()
        if table.leaf.faulty:
            moves = [move for move in moves if table.repairs[self._moves.numbers[move]] == is_down]
        else:
            moves = [move for move in moves if merit(move)[0]]
        return max(moves, key=merit, default=None)

    def change(self, place: int) -> str:
        """Fail or repair a leaf, through all its stages. Returns what prevents that, if anything."""
        was_down = self.is_down(place)
        while True:
            if (move := self.next_move(place)) is None:
                return self._obstacle(place)
            if not self._make(move):
                if self.part.nodes[place].transient:
                    return "is transient, and its fault would pass without failing the top"
                return "cannot fail now: a SEQ or a MUTEX forbids it"
            if was_down or self.is_down(place):
                return ""

    def _obstacle(self, place: int) -> str:
        if self.part.nodes[place].kind not in (Kind.EVENT, Kind.LABEL):
            return "is a gate; fail the events below it"
        if not self.is_down(place):
            if self.is_dormant(place) and not self.part.nodes[place].dormancy:
                return "is a cold spare, and cannot fail until it is claimed"
            return "cannot fail by itself in this state"
        table = self._table(place)
        own = self._rows[0, table.column]
        if table.calling[own]:
            return "has failed, and waits for a spare"
        if table.waiting[own]:
            return "has failed, and its repair has to wait"
        if table.faulty[own] and any(jump.source == own != jump.target for jump in table.leaf.jumps):
            return "has failed, and waits for a test, an inspection or a replacement"
        if table.leaf.faulty and not table.faulty[own]:
            return "has no fault of its own to repair"
        return "has failed, and cannot be repaired now"

    def _make(self, move: int) -> bool:
        rows = self._steps.make(self._rows, Moves._make(column[[move]] for column in self._moves)).rows
        if len(rows):
            self._enter(rows)
        return len(rows) > 0

    def _side_moves(self) -> dict[str, int]:
        """Those that neither fail a part nor bring it back."""
        found = {}
        for number, (leaf, own) in enumerate(zip(self._moves.leaves, self._moves.numbers, strict=True)):
            table = self._steps.leaves[leaf]
            move = table.leaf.moves[own]
            name = self._names[leaf]
            if table.leaf.faulty and not table.labels:
                found[f"a spare reaches {name}"] = number
            elif table.leaf.faulty and not table.faulty[[move.source, move.target]].any():
                found[f"{name} is renewed" if move.repairs else f"{name} wears"] = number
        return found

    def actions(self) -> list[str]:
        """All steps but failures, repairs and changes of phase."""
        names = (name for number, name in enumerate(self._actions) if number not in self._changes)
        return [*names, *self._side_moves()]

    def act(self, name: str) -> None:
        """Take one of `actions`."""
        if name in self._actions:
            self._enter(self._steps.act(self._rows, self._actions.index(name)).rows)
        else:
            self._make(self._side_moves()[name])

    def end_phase(self, phase: int) -> None:
        if self._changes:
            self._enter(self._steps.act(self._rows, self._changes[phase]).rows)
