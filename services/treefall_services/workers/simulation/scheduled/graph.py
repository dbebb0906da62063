"""The discrete states that runs have reached, and the ways out of them.

A *trigger* is a clock that can end a stay in a state: that of all constant rates together; the life, the
repair and the age limit of each clocked leaf; and each timed action. It has *ways*, one of which is drawn by
its rate, and a way has *branches*, one of which is drawn by its chance.
"""

import math
from collections.abc import Callable, Iterator
from copy import deepcopy
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from treefall_services.dynamics.cells import DOWN
from treefall_services.dynamics.instants import Branches, joined
from treefall_services.dynamics.schedule import Moves, Steps
from treefall_services.parts.part import NONE
from treefall_services.parts.samples import FAILED_ROW, FIRST_OWN_ROW, WORKING_ROW
from treefall_services.parts.schedule import AGE_LIMIT, EXPONENTIAL, NO_ACTION
from treefall_services.support.arrays import Flags, Floats, Longs, row_keys
from treefall_services.workers.simulation.plans import COUNTING, EVENTS

# The triggers of clocked leaf c are CLOCKS * c plus these. Trigger 0 is that of the constant rates.
LIFE, JOB, LIMIT, CLOCKS = 1, 2, 3, 3


# From states to their levels, and to whether runs split in them.
Grade = Callable[[Longs], tuple[Floats, Flags]]


class GraphArrays(NamedTuple):
    # By states and triggers, with one more column: where the trigger's ways begin.
    spans: Longs
    # By states and the triggers before the actions: how fast each clock runs.
    speeds: Floats
    # By states and clocked leaves: how fast it ages, whether it has a fault, and whether it awaits repair.
    ageing: Floats
    faulty: Flags
    waiting: Flags
    # By states: the row that scores its outcome, and whether that outcome is there to stay.
    outcome_rows: Longs
    final: Flags
    # By states and counters: what each gains per unit of time.
    held: Floats
    # By ways: the rate; the state, trigger, leaf and move; and the span of its branches, or NONE as yet.
    rates: Floats
    ways: Longs
    reach: Longs
    # By branches: the state entered, the chance, the clocked leaves made new, and what each counter gains.
    targets: Longs
    chances: Floats
    renewed: Flags
    gains: Floats
    # Under a guide: the levels of each state and of each branch, and whether runs split in a state.
    levels: Floats
    branch_levels: Floats
    splits: Flags


def with_rest(branches: Branches, rows: Longs) -> Branches:
    """In the order of their origins. What they leave stays where it is: a restriction has forbidden it, or it
    was a transient fault that has passed."""
    rest = 1 - np.bincount(branches.origins, branches.weights, len(rows)).astype(float)
    staying = Branches(rows, np.arange(len(rows)), rest).only(rest > 1e-12)
    every = joined([branches, staying])
    return every.only(np.argsort(every.origins, kind="stable"))


class StateGraph:
    """The counters are the goal's own rows, as `simulation.proto` lists them."""

    def __init__(self, steps: Steps, goal: int, *, stops: bool) -> None:
        self._steps, self._stops, self._counting = steps, stops, goal in COUNTING
        self.clocked = [n for n, t in enumerate(steps.leaves) if t.node.law or not t.leaf.is_markovian()]
        self.actions = [n for n, action in enumerate(steps.schedule.actions) if action.first]
        self._gained = self._counting * (2 * len(steps.leaves) + len(steps.schedule.services()) + 2)
        self.counters = 3 * len(steps.part.events) if goal == EVENTS else self._gained
        # With several outputs, the outcomes that have rows of their own.
        self.words: dict[int, int] = {}
        self._first_action = 1 + CLOCKS * len(self.clocked)
        self._numbers: dict[bytes, int] = {}
        self._arrays: dict[str, NDArray[Any]] = {}
        self.sizes = dict.fromkeys(("rows", *GraphArrays._fields), 0)
        self._append(targets=np.empty(0, np.int64), chances=np.empty(0))
        self._grade: Grade = lambda rows: (np.empty((len(rows), 0)), np.zeros(len(rows), bool))
        self._append(branch_levels=np.empty((0, 0)))
        self._append(renewed=np.empty((0, len(self.clocked)), bool), gains=np.empty((0, self._gained)))

    def arrays(self) -> GraphArrays:
        return GraphArrays(*map(self._filled, GraphArrays._fields))

    def rows(self) -> Longs:
        return self._filled("rows")

    def aims(self) -> Flags:
        """By states: whether an output is down, and then each event if they are to be scored."""
        arrays = self.arrays()
        events = arrays.held[:, :0] if self._counting else arrays.held[:, 2::3]
        return np.column_stack([arrays.outcome_rows != WORKING_ROW, events > 0])

    def set_levels(self, levels: Floats, splits: Flags, branch_levels: Floats, grade: Grade) -> None:
        """`grade` is for states that are added later."""
        # In another layout, the kernel would be compiled again.
        levels, branch_levels = np.ascontiguousarray(levels), np.ascontiguousarray(branch_levels)
        self._arrays.update(levels=levels, splits=splits, branch_levels=branch_levels)
        self._grade = grade

    def steepened(self, gain: float) -> "StateGraph":
        """A copy, whose levels are raised to the power that multiplies the highest by `gain`."""
        graph, arrays, grade = deepcopy(self, {id(self._steps): self._steps}), self.arrays(), self._grade
        power = 1 + math.log(gain) / math.log(arrays.levels.max(initial=2.0))

        def steeper(rows: Longs) -> tuple[Floats, Flags]:
            levels, splits = grade(rows)
            return levels**power, splits

        graph.set_levels(arrays.levels**power, arrays.splits.copy(), arrays.branch_levels**power, steeper)
        return graph

    def cells(self) -> int:
        return sum(self._filled(name).size for name in self._arrays)

    def _filled(self, name: str) -> NDArray[Any]:
        return self._arrays[name][: self.sizes[name]]

    def _append(self, **blocks: NDArray[Any]) -> None:
        for name, block in blocks.items():
            start, end = self.sizes[name], self.sizes[name] + len(block)
            array = self._arrays.get(name, block[:0])
            if end > len(array):
                array = np.concatenate(
                    [array[:start], np.empty((2 * end - start, *block.shape[1:]), block.dtype)]
                )
            array[start:end], self._arrays[name], self.sizes[name] = block, array, end

    def number(self, rows: Longs) -> Longs:
        """Adds those that are new."""
        known, before = self._numbers, len(self._numbers)
        keys = row_keys(rows)
        numbers = np.array([known.setdefault(key, len(known)) for key in keys], np.int64)
        distinct, firsts = np.unique(numbers, return_index=True)
        if len(known) > before:
            self._add_states(rows[firsts[distinct >= before]])
        return numbers

    def _add_states(self, rows: Longs) -> None:
        steps, count = self._steps, len(rows)
        moves, width = steps.moves(rows), self._first_action + len(self.actions)
        triggers, ageing = np.zeros(len(moves.rates), np.int64), np.zeros((count, len(self.clocked)))
        faulty, waiting, limited = np.zeros((3, *ageing.shape), bool)
        for place, index in enumerate(self.clocked):
            table, own = steps.leaves[index], np.flatnonzero(moves.leaves == index)
            if table.node.law:
                triggers[own[table.wears[moves.numbers[own]]]] = CLOCKS * place + LIFE
            if table.leaf.spread != EXPONENTIAL:
                triggers[own[table.repairs[moves.numbers[own]]]] = CLOCKS * place + JOB
            if table.labels:
                ageing[:, place] = np.where(
                    steps.instants.is_awake(rows, table.number), 1, table.node.dormancy
                )
            for flags, marked in ((faulty, table.faulty), (waiting, table.waiting), (limited, table.limited)):
                flags[:, place] = marked[rows[:, table.column]]
        speeds = np.zeros((count, self._first_action))
        np.add.at(speeds, (moves.states, triggers), moves.rates)
        speeds[:, LIFE::CLOCKS], speeds[:, LIMIT::CLOCKS] = (
            ageing * (speeds[:, LIFE::CLOCKS] > 0),
            ageing * limited,
        )
        # An age limit and an action each have one way, which is no move.
        single = np.zeros((count, width), bool)
        single[:, LIMIT : self._first_action : CLOCKS], single[:, self._first_action :] = limited, True
        states, others = np.nonzero(single)
        ways = np.vstack(
            [
                np.column_stack([moves.states, triggers, moves.leaves, moves.numbers]),
                np.column_stack([states, others, np.full((len(states), 2), NONE)]),
            ]
        )
        order = np.argsort(keys := ways[:, 0] * width + ways[:, 1], kind="stable")
        spans = np.searchsorted(keys[order], np.arange(count)[:, None] * width + np.arange(width + 1))
        ways[:, 0] += self.sizes["rows"]
        failed = rows[:, steps.part.outputs] & DOWN
        self._append(rows=rows, spans=spans + self.sizes["ways"], speeds=speeds, ageing=ageing, faulty=faulty)
        levels, splits = self._grade(rows)
        self._append(levels=levels, splits=splits)
        self._append(waiting=waiting, outcome_rows=self._outcome_rows(failed), held=self._held(rows))
        self._append(final=(failed.min(axis=1) > 0) & self._stops, ways=ways[order])
        self._append(
            rates=np.append(moves.rates, np.ones(len(states)))[order], reach=np.full((len(ways), 2), NONE)
        )

    def _outcome_rows(self, failed: Longs) -> Longs:
        if failed.shape[1] == 1 or self.counters:
            return np.where(failed.any(axis=1), FAILED_ROW, WORKING_ROW)
        words = (failed @ (1 << np.arange(failed.shape[1]))).tolist()
        own = (
            self.words.setdefault(word, FIRST_OWN_ROW + len(self.words)) if word else WORKING_ROW
            for word in words
        )
        return np.fromiter(own, np.int64)

    def _held(self, rows: Longs) -> Floats:
        held = np.zeros((len(rows), self.counters))
        output = rows[:, self._steps.part.outputs[:1]] & DOWN
        if self.counters and not self._counting:
            events = rows[:, self._steps.part.events] & DOWN
            held[:, 0::3], held[:, 1::3], held[:, 2::3] = events * output, (1 - events) * output, events
        elif self.counters:
            for index, table in enumerate(self._steps.leaves):
                held[:, 2 * index + 1] = rows[:, table.number] & DOWN if table.labels else 0
            held[:, -1:] = output
        return held

    def awaited(self, states: Longs, ways: Longs) -> Longs:
        """What runs in these states wait for: the ways that they have drawn, and all where they split."""
        arrays = self.arrays()
        states = np.unique(states[(states != NONE) & arrays.splits[states]])
        ends = zip(arrays.spans[states, 0], arrays.spans[states, -1], strict=True)
        ways = np.unique(np.concatenate([ways[ways != NONE], *(np.arange(*each) for each in ends)]))
        return np.asarray(ways[arrays.reach[ways, 0] == NONE])

    def unfollowed(self) -> Longs:
        reach, ways, final = map(self._filled, ("reach", "ways", "final"))
        return np.flatnonzero((reach[:, 0] == NONE) & ~final[ways[:, 0]])

    def follow(self, numbers: Longs) -> None:
        """Find the branches of these ways."""
        steps, ways = self._steps, self._arrays["ways"][numbers]
        before, found = self._arrays["rows"][ways[:, 0]], []
        work = np.zeros((len(ways), len(steps.schedule.services())))
        for own, after, done in self._branches(before, ways):
            found.append(after._replace(origins=own[after.origins]))
            work[own] = done
        nothing = Branches(before[:0], numbers[:0], np.empty(0))
        rows, origins, chances = with_rest(joined([nothing, *found]), before)
        renewed = rows[:, [steps.marks[index] for index in self.clocked]] > 0
        rows[:, steps.marks] = 0
        edges = self.sizes["targets"] + np.searchsorted(origins, np.arange(len(ways) + 1))
        self._arrays["reach"][numbers] = np.column_stack([edges[:-1], edges[1:]])
        gains = self._gains(before[origins], rows, work[origins])
        self._append(targets=(targets := self.number(rows)), chances=chances, renewed=renewed, gains=gains)
        self._append(branch_levels=self._arrays["levels"][targets])

    def _branches(self, rows: Longs, ways: Longs) -> Iterator[tuple[Longs, Branches, Floats]]:
        """Some of the ways, their branches, and the work that is done on them."""
        steps, (_, triggers, leaves, numbers) = self._steps, ways.T
        services = steps.schedule.services()
        if len(own := np.flatnonzero(leaves != NONE)):
            work = np.zeros((len(own), len(services)))
            for index, table in enumerate(steps.leaves if self._counting else ()):
                for number in np.flatnonzero(table.fires != NO_ACTION):
                    firing = (leaves[own] == index) & (numbers[own] == number)
                    work[firing] = steps.work_at(rows[own[firing]], table.fires[number])
            yield own, steps.make(rows, Moves(own, leaves[own], numbers[own], np.ones(len(own)))), work
        for trigger in np.unique(triggers[leaves == NONE]).tolist():
            own = np.flatnonzero(triggers == trigger)
            if trigger < self._first_action:
                index = self.clocked[trigger // CLOCKS - 1]
                yield (
                    own,
                    steps.outlive(rows[own], index),
                    np.eye(len(services))[services.index((index, AGE_LIMIT))],
                )
            else:
                action = self.actions[trigger - self._first_action]
                yield own, steps.act(rows[own], action), steps.work_at(rows[own], action)

    def _gains(self, before: Longs, after: Longs, work: Floats) -> Floats:
        """Runs count the output's failures, which can span several branches."""
        gains = np.zeros((len(after), self._gained))
        if self._counting:
            for index, table in enumerate(self._steps.leaves):
                gains[:, 2 * index] = (
                    table.faulty[after[:, table.column]] & ~table.faulty[before[:, table.column]]
                )
            gains[:, 2 * len(self._steps.leaves) : -2] = work
        return gains
