"""Explores a part with a schedule, the likeliest states first, a batch at a time."""

import math
from typing import NamedTuple

import numpy as np

from treefall_services.dynamics.cells import DOWN
from treefall_services.dynamics.instants import Branches, joined, unbranched
from treefall_services.dynamics.schedule import Moves, Steps
from treefall_services.parts.kinds import RESTRICTIONS
from treefall_services.parts.part import NONE, Part
from treefall_services.parts.schedule import NO_ACTION
from treefall_services.serving.work import Work
from treefall_services.support.arrays import FAILED, UNKNOWN, Bytes, Flags, Floats, Longs, row_keys

# Each batch expands the states that weigh at least this share of the heaviest one waiting.
_BAR = 1 / 30
_CELLS_PER_BATCH = 4_000_000
_MEMORY_SHARE = 0.3
# A stored state costs this much beside its cells.
_STATE_BYTES = 200


class Edges(NamedTuple):
    sources: Longs
    targets: Longs
    weights: Floats
    # The leaf whose hazard is a factor of the rate, or NONE.
    hazards: Longs

    def only(self, chosen: Flags) -> "Edges":
        return Edges._make(column[chosen] for column in self)


class States(NamedTuple):
    """The expanded states, and then two absorbing ones: all outputs have failed for good, and unknown."""

    initial: Floats
    moves: Edges
    # For each timed action.
    jumps: dict[int, Edges]
    # Out of choice states, which take no time. `hazards` holds the number of the option.
    choices: Edges
    outcomes: Bytes
    outcome_of: Longs
    # The expanded states.
    rows: Longs
    truncated: bool
    # The budget stopped the search, not memory.
    refinable: bool


class _Search:
    def __init__(self, steps: Steps, horizon: float, stops: bool) -> None:
        self._steps, self._horizon = steps, horizon
        outputs = steps.part.outputs
        self._outputs = outputs if stops and steps.lasting_nodes().issuperset(outputs) else None
        self._numbers: dict[bytes, int] = {}
        self.keys: list[bytes] = []
        self.weights = np.empty(0)
        self.moves: list[Edges] = []
        self.choices: list[Edges] = []
        self.jumps: dict[int, list[Edges]] = {n: [] for n, a in enumerate(steps.schedule.actions) if a.first}
        # For each action: the column of each leaf that it moves, and the places from which it does.
        self._sources: dict[int, list[tuple[int, Flags]]] = {action: [] for action in self.jumps}
        for table in steps.leaves:
            for action in self.jumps.keys() & {jump.action for jump in table.leaf.jumps}:
                places = np.zeros(len(table.faulty), bool)
                places[[jump.source for jump in table.leaf.jumps_at(action)]] = True
                self._sources[action].append((table.column, places))

    def number(self, rows: Longs, weights: Floats) -> Longs:
        """NONE for a state in which all has been decided."""
        numbers = np.full(len(rows), NONE)
        is_open = ~(rows[:, self._outputs] & DOWN).all(axis=1) if self._outputs else slice(None)
        keys, known = row_keys(rows[is_open]), self._numbers
        for key in keys:
            if key not in known:
                known[key] = len(self.keys)
                self.keys.append(key)
        numbers[is_open] = [known[key] for key in keys]
        self.weights = np.append(self.weights, np.zeros(len(self.keys) - len(self.weights)))
        np.add.at(self.weights, numbers[is_open], weights[is_open])
        return numbers

    def rows(self, numbers: Longs) -> Longs:
        data = b"".join([self.keys[number] for number in numbers])
        return (
            np.frombuffer(data, np.int32).reshape(len(numbers), self._steps.instants.width).astype(np.int64)
        )

    def expand(self, batch: Longs) -> None:
        rows = self.rows(batch)
        if (paused := self._steps.instants.is_paused(rows)).any():
            self._choose(batch[paused], rows[paused])
            batch, rows = batch[~paused], rows[~paused]
        weights = self.weights[batch]
        moves = self._steps.moves(rows)
        after = self._steps.make(rows, moves)
        states, rates = moves.states[after.origins], moves.rates[after.origins] * after.weights
        hazards, guesses = self._hazards(moves)
        guessed = rates * guesses[after.origins]
        exits = np.bincount(states, guessed, len(rows)) + 1 / max(self._horizon, 1e-300)
        targets = self.number(after.rows, weights[states] * guessed / exits[states])
        self.moves.append(Edges(batch[states], targets, rates, hazards[after.origins]))
        for action, edges in self.jumps.items():
            after = self._act(rows, action)
            targets = self.number(after.rows, weights[after.origins] * after.weights)
            edges.append(Edges(batch[after.origins], targets, after.weights, np.full(len(targets), NONE)))

    def _act(self, rows: Longs, action: int) -> Branches:
        """Most actions leave most states as they are."""
        steps = self._steps
        touched = steps.is_called_for(rows, action)
        if not steps.schedule.actions[action].watched:
            touched = np.any(
                [~touched, *(at[rows[:, column]] for column, at in self._sources[action])], axis=0
            )
        if not touched.any():
            return unbranched(rows)
        after = steps.act(rows[touched], action)
        moved = after._replace(origins=np.flatnonzero(touched)[after.origins])
        return joined([moved, unbranched(rows).only(~touched)])

    def _choose(self, batch: Longs, rows: Longs) -> None:
        turns = self._steps.instants.turns(rows)
        after = self._steps.settle(rows[turns.origins], unbranched(turns.rows))
        sources = batch[turns.origins[after.origins]]
        targets = self.number(
            after.rows, self.weights[sources] * after.weights / np.bincount(sources)[sources]
        )
        self.choices.append(Edges(sources, targets, after.weights, after.origins))

    def _hazards(self, moves: Moves) -> tuple[Longs, Floats]:
        """For each move, the leaf whose hazard it has, and a guess at that hazard."""
        hazards, guesses = np.full(len(moves.rates), NONE), np.ones(len(moves.rates))
        for index, table in enumerate(self._steps.leaves):
            if law := table.node.law:
                own = np.flatnonzero(moves.leaves == index)
                own = own[table.wears[moves.numbers[own]]]
                hazards[own], guesses[own] = index, max(1 / law.time_scale, 1e-300)
        return hazards, guesses


def explore(steps: Steps, work: Work, max_states: int, horizon: float, *, stops: bool = True) -> States:
    """Unless it `stops`, states in which the outputs have failed for good are expanded too."""
    search, start = _Search(steps, horizon, stops), steps.start()
    firsts = search.number(start.rows, start.weights)
    if len(steps.part.nodes) == len(steps.leaves) == 1 and steps.schedule.is_timed:
        # A plant has thousands of lone events. With all its places at hand, each takes one batch.
        every = start.rows[:1].repeat(len(steps.leaves[0].faulty), axis=0)
        every[:, steps.leaves[0].column] = np.arange(len(every))
        search.number(steps.settle(every.copy(), unbranched(every)).rows, np.zeros(len(every)))
    most_found = work.caps.max_memory * _MEMORY_SHARE / (4 * steps.instants.width + _STATE_BYTES)
    batch_size = max(_CELLS_PER_BATCH // (steps.instants.width * (2 * len(steps.leaves) + 1)), 1)
    places_in_all = math.prod(len(table.leaf.initial) for table in steps.leaves)
    expanded = np.empty(0, np.int64)
    while len(expanded) < min(max_states, len(search.keys)) and len(search.keys) < most_found:
        work.check()
        waiting = np.delete(np.arange(len(search.keys)), expanded)
        weights = search.weights[waiting]
        likely = np.count_nonzero(weights >= weights.max() * _BAR * (places_in_all > max_states))
        batch = waiting[
            np.argsort(-weights, kind="stable")[: min(likely, batch_size, max_states - len(expanded))]
        ]
        search.expand(batch)
        expanded = np.append(expanded, batch)
    at_budget = len(expanded) >= max_states
    if _judges_whole_instants(steps.part):
        expanded = expanded[~steps.instants.is_paused(search.rows(expanded))]
    return _assembled(search, steps.part, expanded, start, firsts, at_budget)


def _judges_whole_instants(part: Part) -> bool:
    """Whether a rule could be misled by the pause at a choice, so that what follows one must stay unknown.

    A transient fault is judged by the end of its instant. So is a node that an inspection watches, and a
    restriction or a phase can make that recover and fail again within one.
    """
    assert part.schedule
    flickers = part.of_kind(*RESTRICTIONS) or part.schedule.clock != NONE
    watches = any(action.watched for action in part.schedule.actions)
    return any(node.transient for node in part.nodes) or bool(flickers and watches)


def _assembled(
    search: _Search, part: Part, expanded: Longs, start: Branches, firsts: Longs, at_budget: bool
) -> States:
    size, truncated = len(expanded), len(expanded) < len(search.keys)
    positions = np.append(np.full(len(search.keys), size + 1), size)
    positions[expanded] = np.arange(size)

    def placed(batches: list[Edges]) -> Edges:
        nothing = Edges(firsts[:0], firsts[:0], np.empty(0), firsts[:0])
        edges = Edges(*map(np.concatenate, zip(nothing, *batches, strict=True)))
        edges = edges._replace(sources=positions[edges.sources], targets=positions[edges.targets])
        return edges.only(edges.sources < size)

    rows = search.rows(expanded)
    choices = placed(search.choices)
    ends = np.repeat(
        [[FAILED], [UNKNOWN if truncated or len(choices.sources) else FAILED]], len(part.outputs), axis=1
    )
    values = np.vstack([rows[:, part.outputs] & DOWN, ends]).astype(np.uint8)
    outcomes, outcome_of = np.unique(values, axis=0, return_inverse=True)
    initial = np.bincount(positions[firsts], start.weights, size + 2).astype(float)
    jumps = {action: placed(edges) for action, edges in search.jumps.items()}
    refinable = truncated and at_budget
    return States(
        initial,
        placed(search.moves),
        jumps,
        choices,
        outcomes,
        outcome_of.ravel(),
        rows,
        truncated,
        refinable,
    )


class Counts(NamedTuple):
    """States by counters: each leaf's faults and down time, and then the work of `Schedule.services`."""

    # Per unit of time, for each value of `Edges.hazards`.
    rates: dict[int, Floats]
    # At each timed action.
    jumps: dict[int, Floats]


def counts_of(steps: Steps, states: States) -> Counts:
    """For a chain that is whole, and was explored without stopping."""
    rows, services = states.rows, steps.schedule.services()
    shape = len(states.initial), 2 * len(steps.leaves) + len(services)
    faulty = np.column_stack([table.faulty[rows[:, table.column]] for table in steps.leaves])

    def faults(edges: Edges, hazard: int) -> Floats:
        counts, own = np.zeros(shape), edges.hazards == hazard
        rising = faulty[edges.targets[own]] & ~faulty[edges.sources[own]]
        np.add.at(
            counts[:, : 2 * len(steps.leaves) : 2], edges.sources[own], rising * edges.weights[own, None]
        )
        return counts

    rates = {int(hazard): faults(states.moves, hazard) for hazard in {NONE, *states.moves.hazards}}
    jumps = {action: faults(edges, NONE) for action, edges in states.jumps.items()}
    firing = np.zeros((len(rows), len(steps.schedule.actions)))
    for index, table in enumerate(steps.leaves):
        if table.labels:
            rates[NONE][: len(rows), 2 * index + 1] = rows[:, table.number] & DOWN
        for move in (move for move in table.leaf.moves if move.fires != NO_ACTION):
            firing[:, move.fires] += move.rates[0] * (rows[:, table.column] == move.source)
    served = np.s_[: len(rows), 2 * len(steps.leaves) :]
    for action in {action for _, action in services}:
        if action in jumps:
            jumps[action][served] = steps.work_at(rows, action)
        else:
            rates[NONE][served] += steps.work_at(rows, action) * firing[:, [action]]
    return Counts(rates, jumps)
