"""The moves and the actions of a part with a schedule, for many states at once."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from treefall_services.dynamics.cells import DOWN
from treefall_services.dynamics.instants import Branches, Instants, joined, unbranched
from treefall_services.parts.kinds import Kind
from treefall_services.parts.part import NONE, Node, Part
from treefall_services.parts.schedule import (
    AGE_LIMIT,
    BY_QUEUE,
    DELIVERY,
    NO_ACTION,
    Holding,
    Jump,
    Leaf,
    Supply,
)
from treefall_services.support.arrays import Flags, Floats, Longs

_NOTHING = np.empty(0, np.int64)


class Moves(NamedTuple):
    """Moves that states can make: each has its state, its leaf, its number within that leaf, and its rate."""

    states: Longs
    leaves: Longs
    numbers: Longs
    rates: Floats


def _marked(places: tuple[int, ...] | list[int], leaf: Leaf) -> Flags:
    flags = np.zeros(len(leaf.initial), bool)
    flags[list(places)] = True
    return flags


def _matches(sources: Longs, places: Longs) -> tuple[Longs, Longs]:
    """All pairs of a row and an entry of `sources` that equals the row's place."""
    by_source = np.argsort(sources, kind="stable")
    first, end = (np.searchsorted(sources[by_source], places, side) for side in ("left", "right"))
    rows = np.repeat(np.arange(len(places)), end - first)
    return rows, by_source[np.arange(len(rows)) + np.repeat(end - np.cumsum(end - first), end - first)]


class LeafTable:
    """A leaf's moves as arrays."""

    def __init__(self, leaf: Leaf, part: Part, column: int) -> None:
        self.leaf, self.column = leaf, column
        self.number = leaf.labels[0].node if leaf.labels else NONE
        self.node = part.nodes[self.number] if leaf.labels else Node(Kind.LABEL)
        fields = [np.array(field) for field in zip(*leaf.moves, strict=True)] or [np.empty(0, np.int64)] * 8
        self.sources, self.targets, self.rates, self.wears, self.repairs, self.renews = fields[:6]
        self.uncovered, self.fires = fields[6:]
        self.labels = [(label.node, _marked(label.places, leaf)) for label in leaf.labels]
        self.faulty = _marked(leaf.faulty, leaf)
        self.waiting = _marked([move.source for move in leaf.moves if move.repairs], leaf)
        self.calling = _marked([jump.source for jump in leaf.jumps_at(DELIVERY)], leaf)
        sound = np.flatnonzero(~self.faulty).tolist() if leaf.age_limit else []
        self.outlived = leaf.jumps_at(AGE_LIMIT) or [
            Jump(AGE_LIMIT, place, 0, 1.0, renews=True) for place in sound
        ]
        # The places in which the age limit holds.
        self.limited = _marked([jump.source for jump in self.outlived], leaf)


class Steps:
    """Beside its cells, a state holds each leaf's place and ranks in queues, and each inspection's flag."""

    def __init__(self, part: Part, *, marks_renewals: bool = False) -> None:
        assert part.schedule
        self.part, self.schedule = part, part.schedule
        self.instants = instants = Instants(part)
        self.leaves = [LeafTable(leaf, part, instants.column()) for leaf in self.schedule.leaves]
        # For each leaf, if asked for: the column that is set to 1 when its age goes back to 0.
        self.marks = [instants.column() for _ in self.leaves if marks_renewals]
        self._of_node = {table.number: table for table in self.leaves}
        self._crews = [[t for t in self.leaves if t.node.crew == crew] for crew in range(len(part.crews))]
        queues = zip(self._crews, self.schedule.disciplines, strict=True)
        self._ranks = {t.number: instants.column() for crew, rule in queues if rule == BY_QUEUE for t in crew}
        self._turns = [[instants.column() for _ in supply.users] for supply in self.schedule.supplies]
        self._flags = {
            n: instants.column() for n, action in enumerate(self.schedule.actions) if action.watched
        }
        witnesses = {node.uncovered_event for node in part.nodes} - {NONE}
        self._witnesses = {number: instants.column() for number in sorted(witnesses)}

    def start(self) -> Branches:
        """All failures at time 0 are one step."""
        rest = self.instants.at_rest()
        drawn = unbranched(rest.copy())
        for table in self.leaves:
            drawn = self.drawn(drawn, table)
        return self.settle(rest, drawn)

    def drawn(self, branches: Branches, table: LeafTable) -> Branches:
        """With each place in which this leaf may start."""
        share, options = table.node.uncovered_share, []
        for place in np.flatnonzero(table.leaf.initial):
            for uncovered, chance in enumerate([1 - share, share] if table.faulty[place] else [1.0]):
                if chance:
                    rows = branches.rows.copy()
                    rows[:, table.column] = place
                    if uncovered:
                        rows[:, self._witnesses[table.node.uncovered_event]] = 1
                    weights = branches.weights * table.leaf.initial[place] * chance
                    options.append(Branches(rows, branches.origins, weights))
        return joined(options)

    def moves(self, rows: Longs) -> Moves:
        """Some of them may yet be ruled out by a restriction."""
        clock = self.schedule.clock
        phases = rows[:, self.leaves[clock].column] if clock != NONE else np.zeros(len(rows), np.int64)
        found = [Moves(_NOTHING, _NOTHING, _NOTHING, np.empty(0))]
        for index, table in enumerate(self.leaves):
            if not table.leaf.moves:
                continue
            states, numbers = _matches(table.sources, rows[:, table.column])
            rates = table.rates[numbers, np.minimum(phases[states], table.rates.shape[1] - 1)]
            if table.node.dormancy != 1:
                asleep = table.wears[numbers] & ~self.instants.is_awake(rows, table.number)[states]
                rates = np.where(asleep, rates * table.node.dormancy, rates)
            if table.node.crew != NONE:
                rates = rates * (~table.repairs[numbers] | self._is_served(rows, table)[states])
            if table.leaf.final:
                rates = rates * (rows[states, table.number] & DOWN == 0)
            possible = rates > 0
            found.append(
                Moves(states[possible], np.full(possible.sum(), index), numbers[possible], rates[possible])
            )
        return Moves(*map(np.concatenate, zip(*found, strict=True)))

    def _is_served(self, rows: Longs, table: LeafTable) -> Flags:
        size, crew = self.part.crews[table.node.crew], self._crews[table.node.crew]
        if table.number in self._ranks:
            return np.asarray(rows[:, self._ranks[table.number]] <= size)
        ahead = (other.waiting[rows[:, other.column]] for other in crew[: crew.index(table)])
        return np.asarray(sum(ahead, np.zeros(len(rows), np.int64)) < size)

    def make(self, rows: Longs, moves: Moves) -> Branches:
        """Where each move leads, and with what probability. Origins are places in `moves`."""
        before = rows[moves.states]
        changed, fired = unbranched(before.copy()), np.full(len(before), NO_ACTION)
        transient = np.zeros(len(before), bool)
        for index in np.unique(moves.leaves):
            table, own = self.leaves[index], np.flatnonzero(moves.leaves == index)
            numbers = moves.numbers[own]
            changed.rows[own, table.column], fired[own] = table.targets[numbers], table.fires[numbers]
            if self.marks:
                changed.rows[own, self.marks[index]] = table.renews[numbers]
            transient[own] = table.node.transient & table.wears[numbers]
            if table.node.uncovered_event != NONE:
                changed.rows[own[table.uncovered[numbers]], self._witnesses[table.node.uncovered_event]] = 1
        if (fired != NO_ACTION).any():
            groups = ((changed.only(fired == action), action) for action in np.unique(fired))
            changed = joined([each if n == NO_ACTION else self._jump(each, n) for each, n in groups])
        after = self.settle(before, changed)
        if not transient.any():
            return after
        return after.only(~transient[after.origins] | self.instants.counts(before[after.origins], after.rows))

    def act(self, rows: Longs, action: int) -> Branches:
        """Where an action leads.

        A failure that it would cause does not happen if a restriction forbids it.
        """
        return self._after(rows, self._jump(unbranched(rows.copy()), action))

    def outlive(self, rows: Longs, leaf: int) -> Branches:
        """Where it leads that this leaf reaches its age limit."""
        return self._after(rows, self._jump_leaf(unbranched(rows.copy()), leaf, self.leaves[leaf].outlived))

    def _after(self, rows: Longs, jumped: Branches) -> Branches:
        after = self.settle(rows[jumped.origins], jumped._replace(origins=np.arange(len(jumped.rows))))
        blocked = jumped.only(np.bincount(after.origins, minlength=len(jumped.rows)) == 0)
        return joined(
            [
                after._replace(origins=jumped.origins[after.origins]),
                blocked._replace(rows=rows[blocked.origins]),
            ]
        )

    def is_called_for(self, rows: Longs, action: int) -> Flags:
        return rows[:, self._flags[action]] > 0 if action in self._flags else np.ones(len(rows), bool)

    def work_at(self, rows: Longs, action: int) -> Floats:
        """States by `Schedule.services`: the chance that this action serves each."""
        services = self.schedule.services()
        work = np.zeros((len(rows), len(services)))
        for column, (index, own) in enumerate(services):
            table = self.leaves[index]
            for jump in table.leaf.jumps_at(action) if own == action else ():
                work[:, column] += jump.serves * jump.chance * (rows[:, table.column] == jump.source)
        return work * self.is_called_for(rows, action)[:, None]

    def _jump(self, branches: Branches, action: int) -> Branches:
        called = self.is_called_for(branches.rows, action)
        idle, branches = branches.only(~called), branches.only(called)
        if action in self._flags:
            branches.rows[:, self._flags[action]] = 0
        for index, table in enumerate(self.leaves):
            if jumps := table.leaf.jumps_at(action):
                branches = self._jump_leaf(branches, index, jumps)
        return joined([idle, branches])

    def _jump_leaf(self, branches: Branches, index: int, jumps: Sequence[Jump]) -> Branches:
        column = self.leaves[index].column
        _, sources, targets, chances, renews, _ = map(np.array, zip(*jumps, strict=True))
        states, numbers = _matches(sources, branches.rows[:, column])
        moved = branches.only(states)
        moved.rows[:, column] = targets[numbers]
        if self.marks:
            moved.rows[:, self.marks[index]] = renews[numbers]
        moved = moved._replace(weights=moved.weights * chances[numbers])
        return joined([moved, branches.only(np.bincount(states, minlength=len(branches.rows)) == 0)])

    def _supply(self, branches: Branches, supply: Supply, turns: list[int]) -> Branches:
        """Order a spare for each new call, and hand out those at hand to the earliest calls."""
        rows, users = branches.rows, [self.leaves[user] for user in supply.users]
        slots = [self.leaves[order].column for order in supply.orders]
        calling, old = np.column_stack([t.calling[rows[:, t.column]] for t in users]), rows[:, turns]
        orders, calls = rows[:, slots], (calling & (old == 0)).sum(axis=1, keepdims=True)
        orders[(orders == 0) & ((orders == 0).cumsum(axis=1) <= calls)] = 1
        # Orders that carry no clock are alike, so their sorted places are one state.
        rows[:, slots] = np.sort(orders) if self.leaves[supply.orders[0]].leaf.is_markovian() else orders
        backorders = np.maximum((orders > 0).sum(axis=1) - supply.size, 0)
        ranks = np.lexsort((np.where(old > 0, old, len(users) + 1), ~calling), axis=1).argsort(axis=1) + 1
        rows[:, turns] = np.maximum(ranks - (calling.sum(axis=1) - backorders)[:, None], 0) * calling
        for index, user, turn in zip(supply.users, users, turns, strict=True):
            served = user.calling[branches.rows[:, user.column]] & (branches.rows[:, turn] == 0)
            if served.any():
                supplied = self._jump_leaf(branches.only(served), index, user.leaf.jumps_at(DELIVERY))
                branches = joined([supplied, branches.only(~served)])
        return branches

    def settle(self, before: Longs, changed: Branches) -> Branches:
        """Let the rest follow leaves that have changed their places since the rows `before`."""
        for supply, turns in zip(self.schedule.supplies, self._turns, strict=True):
            changed = self._supply(changed, supply, turns)
        own = np.zeros((len(changed.rows), len(self.part.nodes)), bool)
        for table in self.leaves:
            for node, holds in table.labels:
                own[:, node] = holds[changed.rows[:, table.column]]
        for node, column in self._witnesses.items():
            own[:, node] = changed.rows[:, column]
        rows, origins, weights = self.instants.follow(changed.rows, own)
        after = Branches(rows, changed.origins[origins], changed.weights[origins] * weights)
        for number, column in self._flags.items():
            action = self.schedule.actions[number]
            earlier, now = (
                self._signals(each, action.watched, action.worn) for each in (before[after.origins], rows)
            )
            rows[:, column] |= (now & ~earlier).any(axis=1)
        for size, crew in zip(self.part.crews, self._crews, strict=True):
            if crew and crew[0].number in self._ranks:
                self._queue(rows, crew, size)
        return after

    def _signals(self, rows: Longs, watched: tuple[int, ...], worn: tuple[Holding, ...]) -> Flags:
        wear = [np.isin(rows[:, self._of_node[node].column], places) for node, places in worn]
        return np.column_stack([rows[:, watched] & DOWN > 0, *wear])

    def _queue(self, rows: Longs, crew: list[LeafTable], size: int) -> None:
        """Rank those that wait, from 1: jobs in hand, then by priority, arrival and place in the file."""
        columns = [self._ranks[table.number] for table in crew]
        old = rows[:, columns]
        waiting = np.column_stack([table.waiting[rows[:, table.column]] for table in crew])
        urgency = np.where((old > 0) & (old <= size), np.inf, [table.leaf.priority for table in crew])
        turns = np.lexsort((np.where(old > 0, old, len(crew) + 1), -urgency, ~waiting), axis=1)
        rows[:, columns] = (np.argsort(turns, axis=1) + 1) * waiting

    def lasting_nodes(self) -> set[int]:
        """Nodes that stay down once they are."""
        nodes, lasting = self.part.nodes, {*self._witnesses}
        lasting.update(table.number for table in self.leaves if table.leaf.final)
        for number, node in enumerate(nodes):
            follows = node.kind in (Kind.THRESHOLD, Kind.PAND, Kind.POR) and lasting.issuperset(node.inputs)
            if node.kind == Kind.LATCH or follows:
                lasting.add(number)
        return lasting
