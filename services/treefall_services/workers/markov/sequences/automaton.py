"""A core without its numbers: which fault leads from which state to which, and what has failed there."""

from collections.abc import Iterable
from typing import NamedTuple

import numpy as np

from treefall.v1 import markov_pb2
from treefall_services.dynamics.moves import UNCOVERED_FAILURE
from treefall_services.serving.work import Work
from treefall_services.support.arrays import UNKNOWN
from treefall_services.workers.markov.chain import Exploration
from treefall_services.workers.markov.exploration import explore

# Effort is counted in steps, each of which follows one part of one sequence by one fault.
_STEPS_PER_STATE = 100
_STEPS_PER_CHAIN = 5_000


class Fault(NamedTuple):
    event: int
    at_start: bool
    uncovered: bool
    # Of a mission, from 1; or 0.
    phase: int = 0

    def covered(self) -> "Fault":
        return self._replace(uncovered=False)


class OutOfEffort(Exception):
    """The search cannot go on within its budget."""


class Automaton:
    """Failures at the start are one step, so each set of them starts a chain of its own."""

    def __init__(self, core: markov_pb2.Core, max_states: int, work: Work) -> None:
        self._core, self._max_states, self._work = core, max_states, work
        # The search gives up with this many seconds left.
        self.reserve = 0.0
        self._effort = _STEPS_PER_STATE * max_states
        # For each state: its chain, and the number of that chain's state 0.
        self._homes: list[tuple[Exploration, int]] = []
        self._moves: dict[int, dict[Fault, int]] = {}
        # For each state: a bit for each failed output, 8 bits apart; None if it was not expanded.
        self.outcomes: list[int | None] = []
        self.start_faults = [
            Fault(number, True, uncovered)
            for number, event in enumerate(core.events)
            if 0 < event.initial < 1
            for uncovered in (False, True)[: 1 + (event.uncovered_share > 0)]
        ]

    def spend(self, steps: int) -> None:
        self._work.check()
        self._effort -= steps
        if self._effort < 0 or self._work.remaining() < self.reserve:
            raise OutOfEffort

    def start(self, faults: frozenset[Fault]) -> int:
        """The state after these failures at the start."""
        if faults:
            self.spend(_STEPS_PER_CHAIN)
        explored = explore(
            self._plain_core(faults),
            self._work,
            max_states=self._max_states,
            # With any limit on failures, the states with the fewest come first.
            max_failures=len(self._core.events) + 1,
            with_causes=True,
        )
        first, chain = len(self.outcomes), explored.chain
        masks = [None if UNKNOWN in row else int.from_bytes(row.tobytes()) for row in explored.outcomes]
        self.outcomes += map(masks.__getitem__, chain.outcome_of.tolist())
        self._homes += [(explored, first)] * len(chain.outcome_of)
        self._effort -= len(chain.targets) if faults else 0
        return first + int(np.argmax(chain.initial))

    def expand(self, states: Iterable[int]) -> None:
        """Get ready for the `moves` of these states. A chain has them all at hand."""

    def moves(self, state: int) -> dict[Fault, int]:
        """A fault is missing if it cannot happen, or can no longer change an output."""
        if state not in self._moves:
            explored, first = self._homes[state]
            row = slice(*explored.chain.offsets[state - first : state - first + 2])
            columns = (explored.causes[row], explored.effects[row], explored.chain.targets[row])
            self._moves[state] = {
                Fault(event, False, effect == UNCOVERED_FAILURE): first + target
                for event, effect, target in zip(*(column.tolist() for column in columns), strict=True)
            }
        return self._moves[state]

    def _plain_core(self, faults: frozenset[Fault]) -> markov_pb2.Core:
        """One stage for each event, no repair, and nothing left to chance at the start."""
        core = markov_pb2.Core()
        core.CopyFrom(self._core)
        for event in core.events:
            for field in ("phases", "repair", "crew", "ageing"):
                event.ClearField(field)
            event.initial = float(event.initial == 1)
            event.uncovered_share = 0.5 * (event.uncovered_share > 0 and not event.initial)
        for fault in faults:
            event = core.events[fault.event]
            event.initial, event.uncovered_share = 1, 0
            if fault.uncovered:
                core.events[event.uncovered_event].initial = 1
        return core
