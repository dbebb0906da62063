"""What is read from a row of a chain with a schedule: outcomes, the flows between them, and counts."""

from collections.abc import Mapping

import numpy as np

from treefall.v1 import markov_pb2
from treefall_services.parts.distributions.ageing import Ageing
from treefall_services.parts.distributions.lifetime import Lifetime
from treefall_services.parts.part import NONE
from treefall_services.parts.schedule import Action
from treefall_services.support.arrays import EPSILON, Flags, Floats
from treefall_services.workers.markov.scheduled.flows import matrix_of
from treefall_services.workers.markov.scheduled.states import States


def _latest(action: Action, times: Floats, settled: bool) -> Floats:
    """When it last took place before each time; minus infinity if it has not."""
    if not action.every:
        return np.where((times > action.first) & (not settled), action.first, -np.inf)
    done = np.ceil((times - action.first) / action.every)
    return np.where((done > 0) | settled, action.first + (done - 1) * action.every, -np.inf)


class LegReadout:
    """Rows times `matrix` go through `finish`, which gives the outcomes, then the flows, then the counts.

    `renewals` gives, for each leaf that has one of `laws`, the actions that renew it.
    """

    def __init__(
        self,
        states: States,
        task: markov_pb2.CoreTask,
        times: Floats,
        counters: int,
        laws: Mapping[int, Lifetime],
        renewals: Mapping[int, list[Action]],
    ) -> None:
        self.outcomes, size = states.outcomes, len(states.initial)
        count, moves = len(states.outcomes), states.moves
        left, entered = states.outcome_of[moves.sources], states.outcome_of[moves.targets]
        crossing = moves.only(crosses := (left != entered) & task.flows)
        pairs, numbers = np.unique((left * count + entered)[crosses], return_inverse=True)
        self.sources, self.targets = (pairs // count).tolist(), (pairs % count).tolist()
        # A flow has a column for the constant rates, and one for each hazard.
        self._factors = np.ones((len(times), 1 + len(laws) * task.flows))
        blocks = np.zeros(max(laws, default=NONE) + 2, np.int64)
        # The share of the faults that come too soon after a renewal for the times to tell.
        self.error = 0.0
        for block, (leaf, law) in enumerate(laws.items() if task.flows else (), 1):
            assert isinstance(law, Ageing)
            renewed = np.full(len(times), -np.inf if task.settled else 0.0)
            for action in renewals.get(leaf, ()):
                renewed = np.maximum(renewed, _latest(action, times * (1 - 4 * EPSILON), task.settled))
                spans = [8 * EPSILON * times.max(initial=0), action.every or action.first]
                soon, in_all = law.cumulative_hazard(np.array(spans))
                self.error += float(soon / in_all) if in_all else 0.0
            blocks[leaf], self._factors[:, block] = block, law.hazard(times - renewed)
        flows = np.zeros((size, self._factors.shape[1], len(pairs)))
        np.add.at(flows, (crossing.sources, blocks[crossing.hazards], numbers), crossing.weights)
        own = np.hstack([np.eye(count)[states.outcome_of], flows.reshape(size, -1)])
        self.matrix = np.zeros((size + counters, own.shape[1] + counters))
        self.matrix[:size, : own.shape[1]], self.matrix[size:, own.shape[1] :] = own, np.eye(counters)

    def finish(self, values: Floats) -> Floats:
        count, shape = len(self.outcomes), (*self._factors.shape, len(self.sources))
        end = count + shape[1] * shape[2]
        flows = values[:, count:end].reshape(shape)
        flows = (flows * np.where(flows > 0, self._factors[:, :, None], 0.0)).sum(axis=1)
        return np.hstack([values[:, :count], flows, values[:, end:]])


class AcrossActions:
    """The same for outcomes that hold the outputs twice: at each time, and after the actions due then."""

    sources, targets, error = (), (), 0.0

    def __init__(self, states: States, actions: tuple[Action, ...], times: Floats, settled: bool) -> None:
        def is_due(action: Action) -> Flags:
            return np.asarray(
                _latest(action, times * (1 + 8 * EPSILON), settled) >= times * (1 - 8 * EPSILON)
            )

        size, count = len(states.initial), len(states.outcomes)
        due = np.column_stack([is_due(actions[number]) for number in states.jumps])
        patterns, pattern_of = np.unique(due, axis=0, return_inverse=True)
        self._pattern_of, self._patterns = pattern_of.ravel(), len(patterns)
        absorbing = (np.arange(size) >= len(states.rows)).astype(float)
        jumps = [matrix_of(edges, absorbing, np.zeros((size, 0))) for edges in states.jumps.values()]
        # Patterns by states by the outcomes that follow.
        chances = np.repeat(np.eye(count)[None, states.outcome_of], len(patterns), axis=0)
        for place in reversed(range(len(jumps))):
            for pattern in np.flatnonzero(patterns[:, place]):
                chances[pattern] = jumps[place] @ chances[pattern]
        owners, sources, after = np.nonzero(chances)
        pairs, numbers = np.unique(states.outcome_of[sources] * count + after, return_inverse=True)
        self.outcomes = np.hstack([states.outcomes[pairs // count], states.outcomes[pairs % count]])
        self.matrix = np.zeros((size, len(patterns) * len(pairs)))
        self.matrix[sources, owners * len(pairs) + numbers] = chances[owners, sources, after]

    def finish(self, values: Floats) -> Floats:
        return values.reshape(len(values), self._patterns, -1)[np.arange(len(values)), self._pattern_of]
