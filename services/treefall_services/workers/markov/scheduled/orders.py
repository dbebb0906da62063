"""Bounds over every order of dependents, for a chain with choice states.

Each outcome gets its least probability by a backward pass. As in Unif+ (Butkova and others), the scheduler is
told how many uniformised jumps are to come, which can only widen the bounds.
"""

import math
from collections import defaultdict
from itertools import takewhile

import numpy as np

from treefall_services.parts.schedule import Calendar
from treefall_services.serving.work import Work
from treefall_services.support.arrays import EPSILON, UNKNOWN, Floats
from treefall_services.support.graphs import postorder
from treefall_services.workers.markov.scheduled.flows import Flow, matrix_of
from treefall_services.workers.markov.scheduled.lumping import quotient
from treefall_services.workers.markov.scheduled.states import Edges, States


class ChoiceStates:
    def __init__(self, states: States, work: Work) -> None:
        self._states, self._work, self._unknown = states, work, len(states.initial) - 1
        # For each choice state and option: (target, probability) pairs.
        options: dict[int, dict[int, list[tuple[int, float]]]] = defaultdict(lambda: defaultdict(list))
        for source, target, chance, option in zip(
            *(column.tolist() for column in states.choices), strict=True
        ):
            options[source][option].append((target, chance))

        def later_choices(state: int) -> list[int]:
            return [target for pairs in options[state].values() for target, _ in pairs if target in options]

        # For each choice state: where it leads whatever the order, and how many choices can follow in a row.
        self._sure: dict[int, dict[int, float]] = {}
        depths: dict[int, float] = {}
        # Whether some order changes the state in which an instant ends.
        self.matter = False
        for state in postorder(list(options), later_choices):
            work.check()
            depths[state] = 1 + max((depths.get(each, math.inf) for each in later_choices(state)), default=0)
            ends = [self._ends(pairs) for pairs in options[state].values()]
            self._sure[state] = self._common(ends if depths[state] < math.inf else [ends[0], {}])
        self.depth = max(depths.values(), default=0)

    def _ends(self, pairs: list[tuple[int, float]]) -> dict[int, float]:
        ends: dict[int, float] = defaultdict(float)
        for target, chance in pairs:
            for end, share in self._sure.get(target, {target: 1.0}).items():
                ends[end] += chance * share
        return ends

    def _common(self, options: list[dict[int, float]]) -> dict[int, float]:
        common, rest = {}, 0.0
        for end, chance in options[0].items():
            least = min(option.get(end, 0.0) for option in options)
            common[end] = chance if math.isclose(least, chance, rel_tol=16 * EPSILON) else least
            rest += chance - common[end]
        self.matter |= rest > 0
        common[self._unknown] = common.get(self._unknown, 0.0) + rest
        return {end: chance for end, chance in common.items() if chance}

    def without_choices(self) -> States:
        """An ordinary chain. What does not follow a choice in every order is unknown."""
        states = self._states
        is_choice = np.isin(np.arange(len(states.initial)), states.choices.sources)

        def passed(edges: Edges) -> Edges:
            into = is_choice[edges.targets]
            added = [
                (source, end, weight * share, hazard)
                for source, target, weight, hazard in zip(*edges.only(into), strict=True)
                for end, share in self._sure[target].items()
            ]
            columns = zip(edges, zip(*added, strict=True), strict=True)
            return Edges._make(np.append(old[~into], new) for old, new in columns) if added else edges

        initial = np.zeros(len(is_choice))
        for end, chance in self._ends(
            [(n, states.initial[n]) for n in np.flatnonzero(states.initial).tolist()]
        ).items():
            initial[end] = chance
        jumps = {action: passed(edges) for action, edges in states.jumps.items()}
        truncated = states.truncated or self.matter
        states = states._replace(
            initial=initial, moves=passed(states.moves), jumps=jumps, truncated=truncated
        )
        return quotient(states, np.maximum(np.cumsum(~is_choice) - 1, 0), np.flatnonzero(~is_choice))

    def least(self, calendar: Calendar, times: Floats, error: float) -> Floats:
        """Outcomes by times. The unknown outcome gets the rest, and the `error` of the subtraction."""
        states = self._states
        known = (states.outcomes != UNKNOWN).all(axis=1)
        goals = np.eye(len(known))[:, states.outcome_of] * known[:, None]
        least = _BackwardFlow(states, int(self.depth), np.minimum, self._work).values(calendar, goals, times)
        # The likeliest outcome would swamp the digits of the rest.
        likeliest, columns = least.argmax(axis=0), np.arange(len(times))
        most = _BackwardFlow(states, int(self.depth), np.maximum, self._work).values(
            calendar, 1 - goals, times
        )
        others = np.where(np.arange(len(known))[:, None] == likeliest, 0.0, least).sum(axis=0)
        least[~known] = np.maximum(most[likeliest, columns] * (1 + 2 * error) - others, 0.0)
        return least


class _BackwardFlow(Flow):
    """A row holds, for each state, the least or the greatest probability of a goal from there."""

    def __init__(self, states: States, depth: int, best: np.ufunc, work: Work) -> None:
        from scipy.sparse import csr_array

        size, choices = len(states.initial), states.choices
        super().__init__(states.moves, np.zeros((size, 0)), work, dense=False)
        self._states, self._depth, self._best = states, depth, best
        pairs, options = np.unique([choices.sources, choices.hazards], axis=1, return_inverse=True)
        self._options = csr_array(
            (choices.weights, (choices.targets, options.ravel())), (size, pairs.shape[1])
        )
        self._choosers, self._firsts = np.unique(pairs[0], return_index=True)

    def _jumped(self, rows: Floats) -> Floats:
        return self._chosen(rows @ self._jump.T)

    def _chosen(self, rows: Floats) -> Floats:
        for _ in range(self._depth):
            rows[:, self._choosers] = self._best.reduceat(rows @ self._options, self._firsts, axis=1)
        return rows

    def values(self, calendar: Calendar, goals: Floats, times: Floats) -> Floats:
        """Goals by times."""
        states, early = self._states, times * (1 - 4 * EPSILON)
        timed = ((tick / calendar.ticks, actions) for tick, actions in calendar.instants())
        absorbing = (np.arange(self._size) >= len(states.rows)).astype(float)
        jumps = {
            n: matrix_of(edges, absorbing, np.zeros((self._size, 0))).T for n, edges in states.jumps.items()
        }
        rows = self._chosen(np.repeat(goals, len(times), axis=0))
        now, early = np.tile(times, len(goals)), np.tile(early, len(goals))
        for instant, actions in reversed([(-1.0, []), *takewhile(lambda pair: pair[0] < early.max(), timed)]):
            later, instant = early > instant, max(instant, 0.0)
            moved = self.advance(rows[later], instant, now[later] - instant)
            for action in reversed(actions):
                moved = self._chosen(moved @ jumps[action])
            rows[later], now[later] = moved, instant
        return np.asarray(rows @ states.initial).reshape(len(goals), len(times))
