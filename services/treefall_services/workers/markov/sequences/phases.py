"""The automaton of a core that reads the phase of a mission. Each fault then names its phase."""

from collections.abc import Iterable
from dataclasses import replace

import numpy as np

from treefall.v1 import markov_pb2
from treefall_services.dynamics.cells import DOWN
from treefall_services.dynamics.instants import unbranched
from treefall_services.dynamics.schedule import Steps
from treefall_services.parts.schedule import Action, Holding, Jump, Leaf, Move, Schedule
from treefall_services.serving.work import Work
from treefall_services.support.arrays import EPSILON, Longs, row_keys
from treefall_services.workers.cores import read_part
from treefall_services.workers.markov.sequences.automaton import Automaton, Fault

_STEPS_PER_MOVE = 10
_CELLS_PER_BATCH = 2_000_000


def without_schedule(core: markov_pb2.Core, schedule: Schedule) -> markov_pb2.Core:
    """An event can fail if it can in some phase. If a test can take it down, it can while dormant too."""
    plain = markov_pb2.Core()
    plain.CopyFrom(core)
    plain.ClearField("schedule")
    plain.ClearField("crews")
    for leaf in _event_leaves(schedule):
        event = plain.events[leaf.labels[0].node]
        event.rate = max(_failing_rates(leaf))
        if _is_harmed_by_tests(leaf):
            event.dormancy = 1.0
    return plain


def _event_leaves(schedule: Schedule) -> list[Leaf]:
    return [leaf for number, leaf in enumerate(schedule.leaves) if leaf.labels and number != schedule.clock]


def _is_harmed_by_tests(leaf: Leaf) -> bool:
    down = leaf.labels[0].places
    steps: list[Move | Jump] = [*leaf.jumps, *(move for move in leaf.moves if not move.wears)]
    return any(step.target in down and step.source not in down for step in steps)


def _failing_rates(leaf: Leaf) -> tuple[float, ...]:
    """For each phase: 1 if it can go down, and else 0."""
    rates = [move.rates for move in leaf.moves if move.wears]
    if _is_harmed_by_tests(leaf) or not rates:
        return (float(_is_harmed_by_tests(leaf)),)
    return tuple(float(any(in_phase)) for in_phase in zip(*rates, strict=True))


class PhasedAutomaton(Automaton):
    """A state lies in the phase of its last fault. Its outcome is that at `until`, if no more fails."""

    def __init__(
        self, core: markov_pb2.Core, schedule: Schedule, until: float | None, max_states: int, work: Work
    ) -> None:
        super().__init__(without_schedule(core, schedule), max_states, work)
        plain, clock = self._plain_core(frozenset()), schedule.leaves[schedule.clock]
        for fault in self.start_faults:
            plain.events[fault.event].initial = 0.5
        leaves = [_two_places(leaf, plain.events[leaf.labels[0].node]) for leaf in _event_leaves(schedule)]
        actions = tuple(Action(action.first) for action in schedule.actions)
        self._steps = Steps(
            replace(read_part(plain), schedule=Schedule((*leaves, clock), actions, clock=len(leaves)))
        )
        ends = [jump.action for jump in clock.jumps]
        end = actions[ends[-1]].first if until is None else until
        self._changes = [number for number in ends if actions[number].first < end * (1 - 4 * EPSILON)]
        self._keys: list[bytes] = []
        self._numbers: dict[bytes, int] = {}

    def start(self, faults: frozenset[Fault]) -> int:
        steps, rest = self._steps, self._steps.instants.at_rest()
        self.spend(_STEPS_PER_MOVE * len(steps.part.nodes) * len(faults))
        drawn, options = unbranched(rest.copy()), {fault.event: 1 + fault.uncovered for fault in faults}
        for table in steps.leaves:
            drawn = steps.drawn(drawn, table).only(np.array([options.get(table.number, 0)]))
        return self._numbered(steps.settle(rest, drawn).rows)[0]

    def expand(self, states: Iterable[int]) -> None:
        fresh, steps = sorted(set(states).difference(self._moves)), self._steps
        most_moves = len(steps.leaves) * (len(self._changes) + 1)
        self.spend(len(fresh) * most_moves * _STEPS_PER_MOVE)
        size = max(_CELLS_PER_BATCH // (steps.instants.width * len(steps.leaves)), 1)
        for first in range(0, len(fresh), size):
            self.spend(0)
            self._expand(np.array(fresh[first : first + size]))

    def _expand(self, states: Longs) -> None:
        steps, data = self._steps, b"".join([self._keys[state] for state in states])
        rows = np.frombuffer(data, np.int32).reshape(len(states), -1).astype(np.int64)
        self._moves |= {state: {} for state in states.tolist()}
        for phase in range(len(self._changes) + 1):
            rows = self._after(rows, self._changes[phase - 1 : phase])
            due = rows[:, steps.leaves[-1].column] == phase
            moves = steps.moves(rows[due])
            after = steps.make(rows[due], moves)
            columns = (states[due][moves.states], moves.leaves, moves.numbers)
            made = zip(*(column[after.origins].tolist() for column in columns), strict=True)
            for (state, leaf, number), target in zip(made, self._numbered(after.rows), strict=True):
                self._moves[state][Fault(steps.leaves[leaf].number, False, number > 0, phase + 1)] = target

    def _after(self, rows: Longs, actions: list[int]) -> Longs:
        for action in actions:
            after = self._steps.act(rows, action)
            rows = after.rows[np.argsort(after.origins)]
        return rows

    def _numbered(self, rows: Longs) -> list[int]:
        keys = row_keys(rows)
        fresh = {key: place for place, key in enumerate(keys) if key not in self._numbers}
        self._numbers |= {key: number for number, key in enumerate(fresh, len(self._keys))}
        self._keys += fresh
        last = self._after(rows[list(fresh.values())], self._changes)
        outcomes = (last[:, self._steps.part.outputs] & DOWN).astype(np.uint8)
        self.outcomes += (int.from_bytes(outcome.tobytes()) for outcome in outcomes)
        return [self._numbers[key] for key in keys]


def _two_places(leaf: Leaf, event: markov_pb2.CoreEvent) -> Leaf:
    """It works or has failed. Its second move, if any, is the uncovered fault."""
    covered = Move(0, 1, _failing_rates(leaf), wears=True)
    moves = (covered, covered._replace(uncovered=True))[: 1 + (event.uncovered_share > 0)]
    labels = (Holding(leaf.labels[0].node, (1,)),)
    return Leaf((1 - event.initial, event.initial), labels, moves, faulty=(1,), final=leaf.final)
