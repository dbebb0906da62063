"""One instant in a part with a schedule, for many states at once: the gates and dependents follow the leaves.

A state is a row: a cell for each node, then the columns that `Instants.column` hands out. Voting and spare
gates follow by the kernels of `steps`. To those, every other node is a label, which is set from here.
"""

from typing import NamedTuple

import numpy as np

from treefall_services.dynamics import order
from treefall_services.dynamics.agenda import new_agenda, schedule
from treefall_services.dynamics.cells import ACTIVE, DOWN, PLACE_SHIFT, TAKEN, UP
from treefall_services.dynamics.steps import propagate, set_status
from treefall_services.dynamics.tables import Tables, build_tables
from treefall_services.dynamics.wiring import wire
from treefall_services.parts.kinds import RESTRICTIONS, Kind
from treefall_services.parts.part import NONE, Part
from treefall_services.support.arrays import Flags, Floats, Longs
from treefall_services.support.kernels import kernel

# A dependency's draw, while its trigger is down.
_UNDRAWN, _ACTS, _LAPSES = range(3)
_NO_NODES = np.empty(0, np.int64)


class Branches(NamedTuple):
    """States, each with the number of the row that it came from, and its rate or probability."""

    rows: Longs
    origins: Longs
    weights: Floats

    def only(self, chosen: Flags | Longs) -> "Branches":
        return Branches(self.rows[chosen], self.origins[chosen], self.weights[chosen])


def unbranched(rows: Longs) -> Branches:
    return Branches(rows, np.arange(len(rows)), np.ones(len(rows)))


def joined(branches: list[Branches]) -> Branches:
    return Branches(*map(np.concatenate, zip(*branches, strict=True)))


@kernel
def _set_rows(tables: Tables, rows: Longs, nodes: Longs, down: Flags, touched: Longs, agenda: Longs) -> None:
    for row in range(len(rows)):
        cells = rows[row, : len(tables.nodes) + 1]
        for place in range(len(nodes)):
            set_status(
                tables.nodes, tables.links, cells, agenda, nodes[place], DOWN if down[row, place] else UP
            )
        for number in touched:
            schedule(agenda, tables.nodes[number].turn)
        propagate(tables, cells, agenda)


class Instants:
    def __init__(self, part: Part) -> None:
        self._part = part
        self.width = len(part.nodes) + 1
        self._events = np.array(part.events, np.int64)
        self._links = {number: self.column() for number in part.of_kind(Kind.DEPENDENCY)}
        # For each dependency and dependent, in the order of their turns: it holds the dependent down.
        self._holds = {(n, target): self.column() for n in self._links for target in part.nodes[n].targets}
        self._ruled_here = part.of_kind(Kind.PAND, Kind.POR, Kind.LATCH, Kind.NOT)
        self._restrictions = [part.nodes[number] for number in part.of_kind(*RESTRICTIONS)]
        self._homes: list[frozenset[int]] = [frozenset()] * len(part.nodes)
        self._tables = None
        # The column that is 1 in a choice state, if there are any.
        self._paused = NONE
        if part.of_kind(Kind.THRESHOLD, Kind.SPARE):
            wiring = wire(part)
            self._homes = wiring.homes
            # Whether a leaf feels dormancy is for its moves to say, so each module is kept up to date.
            sleepers = {n: part.nodes[n]._replace(rate=1.0) for n in part.events}
            self._tables = build_tables(part.with_nodes(sleepers), wiring._replace(reversible=True))
            kinds = self._tables.nodes["kind"]
            kinds[~np.isin(kinds, (Kind.THRESHOLD, Kind.SPARE))] = Kind.LABEL
            self._agenda = new_agenda(2 * len(part.nodes))

    def column(self) -> int:
        """Adds one to each state."""
        self.width += 1
        return self.width - 1

    def pause_at_races(self) -> None:
        """From now on, an instant stops in a choice state where several dependents could go next."""
        self._paused = self.column()

    def is_paused(self, rows: Longs) -> Flags:
        return rows[:, self._paused] > 0 if self._paused != NONE else np.zeros(len(rows), bool)

    def turns(self, rows: Longs) -> Branches:
        """For each dependent that is due: the row in which it has been told to fail or to recover."""
        turns = [unbranched(rows[:0])]
        for (link, _), hold in self._holds.items():
            turns.append(unbranched(rows).only((rows[:, self._links[link]] == _ACTS) != rows[:, hold]))
            turns[-1].rows[:, hold] ^= 1
        return joined(turns)

    def at_rest(self) -> Longs:
        """One state in which all works, and each spare gate uses its primary."""
        rows, spares = np.zeros((1, self.width), np.int64), self._part.of_kind(Kind.SPARE)
        rows[0, [self._part.nodes[gate].inputs[0] for gate in spares]] |= TAKEN
        self._set(rows, _NO_NODES, np.empty((1, 0), bool), np.array(spares, np.int64))
        return rows

    def is_awake(self, rows: Longs, node: int) -> Flags:
        homes = list(self._homes[node])
        return np.asarray((rows[:, homes] & ACTIVE).any(axis=1)) if homes else np.ones(len(rows), bool)

    def follow(self, rows: Longs, own: Flags) -> Branches:
        """Where the instant ends, given which events are now down by themselves. This changes `rows`.

        A row that a restriction forbids has no branch.
        """
        pending, settled = unbranched(rows).only(self._step(rows, own)), []
        while self._links and len(pending.rows):
            pending, done = (self._next_dependent if self._paused == NONE else self._only_dependent)(
                pending, own
            )
            settled.append(done)
        return joined([*settled, pending]) if settled else pending

    def _next_dependent(self, branches: Branches, own: Flags) -> tuple[Branches, Branches]:
        """The branches in which one more draw was made or one more dependent has followed, and the others."""
        changed = []
        for (link, _), hold in self._holds.items():
            branches, *drawn = self._draw(branches, link)
            changed += drawn
            due = np.flatnonzero((branches.rows[:, self._links[link]] == _ACTS) != branches.rows[:, hold])
            if len(due):
                tried = branches.only(due)
                tried.rows[:, hold] ^= 1
                allowed = self._step(tried.rows, own[tried.origins])
                changed.append(tried.only(allowed))
                branches = branches.only(np.delete(np.arange(len(branches.rows)), due[allowed]))
        return joined([branches.only(_NO_NODES), *changed]), branches

    def _only_dependent(self, branches: Branches, own: Flags) -> tuple[Branches, Branches]:
        """The same if just one can go next. All draws come first, so a choice may depend on them."""
        for link in self._links:
            branches = joined(self._draw(branches, link))
        turns = self.turns(branches.rows)
        turns = turns.only(self._step(turns.rows, own[branches.origins[turns.origins]]))
        counts = np.bincount(turns.origins, minlength=len(branches.rows))
        branches.rows[:, self._paused] = counts > 1
        rows, origins, _ = turns.only(counts[turns.origins] == 1)
        return branches.only(origins)._replace(rows=rows), branches.only(counts != 1)

    def _draw(self, branches: Branches, link: int) -> list[Branches]:
        """The branches that need no draw for this dependency, and then those with each result."""
        node, draw, rows = self._part.nodes[link], self._links[link], branches.rows
        triggered = rows[:, node.inputs[0]] & DOWN > 0
        rows[~triggered, draw] = _UNDRAWN
        if not (undrawn := triggered & (rows[:, draw] == _UNDRAWN)).any():
            return [branches]
        results = [branches.only(~undrawn)]
        for result, chance in ((_ACTS, node.chance), (_LAPSES, 1 - node.chance)):
            drawn = branches.only(undrawn & (chance > 0))
            drawn.rows[:, draw] = result
            results.append(drawn._replace(weights=drawn.weights * chance))
        return results

    def _step(self, rows: Longs, own: Flags) -> Flags:
        """Update the gates from the bottom up. False for the rows that violate a restriction."""
        nodes = self._part.nodes
        before, down = rows[:, : len(nodes)] & DOWN > 0, own.copy()
        for (_, target), hold in self._holds.items():
            down[:, target] |= rows[:, hold] > 0
        self._set(rows, self._events, down[:, self._events])
        for number in self._ruled_here:
            gate = nodes[number]
            inputs = before[:, gate.inputs], rows[:, gate.inputs] & DOWN > 0
            # A NOT holds at rest, which the first step must bring about.
            if gate.kind != Kind.NOT and inputs[0].tobytes() == inputs[1].tobytes():
                continue
            if gate.kind == Kind.PAND:
                count = order.in_order(rows[:, number] >> PLACE_SHIFT, *inputs, gate.exclusive)
                rows[:, number] = rows[:, number] & (1 << PLACE_SHIFT) - 1 | count << PLACE_SHIFT
                holds = count == len(gate.inputs)
            elif gate.kind == Kind.POR:
                holds = order.went_first(before[:, number], *inputs, gate.exclusive)
            elif gate.kind == Kind.NOT:
                holds = ~inputs[1][:, 0]
            else:
                holds = before[:, number] | inputs[1][:, 0]
            self._set(rows, np.array([number]), holds[:, None])
        allowed = np.ones(len(rows), bool)
        for gate in self._restrictions:
            now = rows[:, gate.inputs] & DOWN > 0
            is_sequence = gate.kind == Kind.SEQ
            allowed &= (
                ~order.breaks_sequence(before[:, gate.inputs], now) if is_sequence else now.sum(axis=1) < 2
            )
        return allowed

    def _set(self, rows: Longs, nodes: Longs, down: Flags, touched: Longs = _NO_NODES) -> None:
        if self._tables is None:
            rows[:, nodes] = rows[:, nodes] & ~DOWN | down
        else:
            _set_rows(self._tables, rows, nodes, np.ascontiguousarray(down), touched, self._agenda)

    def counts(self, before: Longs, after: Longs) -> Flags:
        """Whether a transient fault has taken the top from working to failed, or may yet."""
        top = self._part.top
        assert top != NONE
        return np.asarray(after[:, top] & ~before[:, top] & DOWN > 0) | self.is_paused(after)
