"""Finds, order by order, the sequences that bring about an outcome which no part of them does.

A *part* of a sequence leaves some faults out, or has one covered that was not. Sequences are followed
together while they have the same faults, lead to the same state, and have parts that lead to the same states.
"""

from collections.abc import Iterable, Iterator
from dataclasses import dataclass, field
from itertools import combinations
from typing import NamedTuple

from treefall_services.workers.markov.sequences.automaton import Automaton, Fault, OutOfEffort

_STEPS_PER_MOVE = 10


@dataclass(eq=False, slots=True)
class Prefix:
    """`shadows` are the states that its parts lead to. `sources` are the steps that lead to it."""

    faults: frozenset[Fault]
    state: int
    shadows: frozenset[int]
    sources: list[tuple["Prefix", Fault]] = field(default_factory=list)


class Effect(NamedTuple):
    """All that the rest of the tree can see of a sequence: its outcome, and those of its parts."""

    outcome: int
    of_parts: frozenset[int]


class Search:
    def __init__(self, automaton: Automaton, outputs: int, *, monotone: bool) -> None:
        self._automaton, self._monotone = automaton, monotone
        self._all_failed = int.from_bytes(bytes([1] * outputs))
        nothing: frozenset[Fault] = frozenset()
        self._starts = {nothing: Prefix(nothing, automaton.start(nothing), frozenset())}
        self.rest = self._outcome(self._starts[nothing].state)
        self._order = 0
        self._open = [self._starts[nothing]]

    @property
    def finished(self) -> bool:
        return not self._open and self._order >= len({fault.event for fault in self._automaton.start_faults})

    def next_order(self) -> dict[tuple[Effect, frozenset[Fault]], list[Prefix]]:
        """The minimal sequences with one fault more than those before."""
        self._order += 1
        prefixes, self._open = [*self._start_prefixes(), *self._extend(self._open)], []
        found: dict[tuple[Effect, frozenset[Fault]], list[Prefix]] = {}
        for prefix in prefixes:
            outcome, of_parts = self._outcome(prefix.state), set(map(self._outcome, prefix.shadows))
            if not self._matched(outcome, of_parts):
                found.setdefault((Effect(outcome, self._worst(of_parts)), prefix.faults), []).append(prefix)
            if not (self._monotone and self._all_failed in {outcome, *of_parts}):
                self._open.append(prefix)
        return found

    def is_below(self, lower: Effect, upper: Effect) -> bool:
        """Whether the parts of a sequence with the upper effect do all that the lower one does."""
        return all(self._matched(outcome, upper.of_parts) for outcome in (lower.outcome, *lower.of_parts))

    def _matched(self, outcome: int, others: Iterable[int]) -> bool:
        return any(outcome & other == outcome for other in others) if self._monotone else outcome in others

    def _worst(self, outcomes: set[int]) -> frozenset[int]:
        return frozenset(outcome for outcome in outcomes if not self._matched(outcome, outcomes - {outcome}))

    def _outcome(self, state: int) -> int:
        if (outcome := self._automaton.outcomes[state]) is None:
            raise OutOfEffort
        return outcome

    def _start_prefixes(self) -> Iterator[Prefix]:
        for chosen in combinations(self._automaton.start_faults, self._order):
            self._automaton.spend(_STEPS_PER_MOVE)
            if len({fault.event for fault in chosen}) == len(chosen):
                yield self._start_prefix(frozenset(chosen))

    def _start_prefix(self, faults: frozenset[Fault]) -> Prefix:
        if faults not in self._starts:
            parts = [faults - {fault} for fault in faults]
            parts += [faults - {fault} | {fault.covered()} for fault in faults if fault.uncovered]
            prefixes = map(self._start_prefix, parts)
            shadows = frozenset(state for part in prefixes for state in (part.state, *part.shadows))
            self._starts[faults] = Prefix(faults, self._automaton.start(faults), shadows)
        return self._starts[faults]

    def _extend(self, prefixes: list[Prefix]) -> Iterable[Prefix]:
        automaton = self._automaton
        longer: dict[tuple[frozenset[Fault], int, frozenset[int]], Prefix] = {}
        automaton.expand(state for each in prefixes for state in (each.state, *each.shadows))
        # Paying in advance gives up at once on an order that cannot be finished.
        automaton.spend(
            sum(len(automaton.moves(each.state)) * (len(each.shadows) + _STEPS_PER_MOVE) for each in prefixes)
        )
        for prefix in prefixes:
            own, others = automaton.moves(prefix.state), [*map(automaton.moves, prefix.shadows)]
            automaton.spend(0)
            skipping = prefix.shadows | {prefix.state}
            for fault, state in own.items():
                shadows = skipping.union([moves[fault] for moves in others if fault in moves])
                if fault.uncovered:
                    covered = fault.covered()
                    shadows |= {moves[covered] for moves in (own, *others) if covered in moves}
                # Whatever follows would follow as well from the part that reaches the same state.
                if state not in shadows:
                    key = prefix.faults | {fault}, state, shadows
                    if key not in longer:
                        longer[key] = Prefix(*key)
                    longer[key].sources.append((prefix, fault))
        return longer.values()
