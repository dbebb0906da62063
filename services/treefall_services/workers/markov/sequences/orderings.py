"""Describes a set of sequences over the same faults by a few rules of the form "this before that"."""

from collections.abc import Callable
from itertools import combinations

from treefall_services.workers.markov.sequences.automaton import Fault
from treefall_services.workers.markov.sequences.search import Prefix

# Pairs (earlier, later). While it is worked on, it holds every pair that follows from the others.
Rule = frozenset[tuple[Fault, Fault]]


class Sequences:
    """The sequences that lead to some prefixes with equal faults, as a graph of steps."""

    def __init__(self, ends: list[Prefix], spend: Callable[[int], None]) -> None:
        self._spend = spend
        self._faults = ends[0].faults
        self._steps: dict[Prefix, dict[Fault, Prefix]] = {end: {} for end in ends}
        reached = list(ends)
        for prefix in reached:
            for source, fault in prefix.sources:
                if source not in self._steps:
                    reached.append(source)
                self._steps.setdefault(source, {})[fault] = prefix
        self._start = reached[-1]

    def describe(self) -> tuple[list[Fault], list[Rule]]:
        """One of the sequences, and rules such that a sequence is among them just if it meets one."""
        rules: list[Rule] = []
        sequence = example = self._meeting_none(rules)
        if not self._allows_all(frozenset()):
            while sequence:
                rules.append(self._relax(frozenset(combinations(sequence, 2))))
                sequence = self._meeting_none(rules)
        # That a fault comes before those of later phases goes without saying.
        rules = [frozenset((a, b) for a, b in _direct_pairs(rule) if a.phase == b.phase) for rule in rules]
        return [*sorted(self._start.faults), *example], list(dict.fromkeys(rules)) if all(rules) else []

    def _relax(self, rule: Rule) -> Rule:
        """Drop pairs for as long as every order that meets the rule is one of the sequences."""
        needed: set[tuple[Fault, Fault]] = set()
        while untried := _direct_pairs(rule) - needed:
            self._spend(len(rule) * len(self._faults))
            pair = min(untried)
            if self._allows_all(rule - {pair}):
                rule -= {pair}
            else:
                needed.add(pair)
        return rule

    def _allows_all(self, rule: Rule) -> bool:
        reached, pending = {self._start}, [self._start]
        while pending:
            prefix = pending.pop()
            self._spend(len(rule) + len(self._faults))
            for fault in self._faults - prefix.faults - _waiting(rule, prefix):
                if fault not in self._steps[prefix]:
                    return False
                if (following := self._steps[prefix][fault]) not in reached:
                    reached.add(following)
                    pending.append(following)
        return True

    def _meeting_none(self, rules: list[Rule]) -> list[Fault]:
        """A sequence that meets none of the rules; empty if there is none."""
        pending: list[tuple[Prefix, tuple[Rule, ...], list[Fault]]] = [(self._start, tuple(rules), [])]
        seen = set()
        while pending:
            prefix, met, sequence = pending.pop()
            if not self._steps[prefix] and not met:
                return sequence
            self._spend(sum(map(len, met)) + len(self._faults))
            waiting = [_waiting(rule, prefix) for rule in met]
            for fault, following in sorted(self._steps[prefix].items(), reverse=True):
                still_met = tuple(rule for rule, late in zip(met, waiting, strict=True) if fault not in late)
                if (following, still_met) not in seen:
                    seen.add((following, still_met))
                    pending.append((following, still_met, [*sequence, fault]))
        return []


def _waiting(rule: Rule, prefix: Prefix) -> set[Fault]:
    """The faults that the rule does not yet allow after a prefix."""
    return {later for earlier, later in rule if earlier not in prefix.faults}


def _direct_pairs(rule: Rule) -> Rule:
    """The pairs that do not follow from two others."""
    between = {later for _, later in rule}
    return frozenset(
        (earlier, later)
        for earlier, later in rule
        if not any((earlier, middle) in rule and (middle, later) in rule for middle in between)
    )
