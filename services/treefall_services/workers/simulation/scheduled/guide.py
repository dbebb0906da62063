"""How near each state is to a rare failure, which tells runs where to split.

The likeliest states are explored, and each clock is taken as exponential with its own mean. That makes a
Markov chain, whose chance of failing is the importance. It need only be right in its order of magnitude.
Too high a guess wastes work, but one far too low could hide a way to fail. So doubts are settled upwards,
and a state that was not explored counts as failed.
"""

from typing import NamedTuple

import numpy as np

from treefall_services.dynamics.schedule import LeafTable, Steps
from treefall_services.parts.part import NONE
from treefall_services.parts.samples import WORKING_ROW
from treefall_services.parts.schedule import Schedule
from treefall_services.serving.work import Work
from treefall_services.support.arrays import Flags, Floats, Longs
from treefall_services.support.graphs import closure
from treefall_services.workers.simulation.scheduled.graph import CLOCKS, LIFE, LIMIT, StateGraph
from treefall_services.workers.simulation.scheduled.starts import LikelyStarts, likely_starts

_MOST_STATES, _MOST_CELLS, _MOST_ROUNDS = 4000, 12_000_000, 200
# Of the chance of failing: what may be left unexplored, and what the draws at time 0 may leave out.
_UNEXPLORED, _UNDRAWN = 1e-6, 1e-4
# Each span is this share of the one before.
_SPAN_RATIO, _MOST_SPANS = 0.2, 12
# So many actions of one instant are foreseen.
_COINCIDING = 3
_STRETCH_STEPS, _FOR_EVER = 4, 1e30


class Guide(NamedTuple):
    """Importance is at least 1, and about 1 at the start."""

    graph: StateGraph
    # By branches and spans. A span is how soon the next time is to be scored, at most.
    importance: Floats
    spans: Floats
    starts: LikelyStarts
    # By states.
    first_importance: Floats


class _Transitions(NamedTuple):
    """One for each of some branches."""

    sources: Longs
    targets: Longs
    rates: Floats
    ways: Longs


def find_guide(steps: Steps, graph: StateGraph, horizon: float, instants: int, work: Work) -> Guide | None:
    """For a new graph. If there are `instants`, a failure counts only if it lasts to one of that many."""
    starts, chain = likely_starts(steps, graph), _Chain(steps, graph, horizon)
    explored = chain.explore(starts, _UNEXPLORED, work)
    transitions, aims = chain.transitions(0), graph.aims()
    failed = aims[:, :1]

    def chances(free: Flags, aims: Flags, mean_time: float) -> tuple[Floats, Floats]:
        """By states and aims, and from the start."""
        work.check()
        found = _chances(transitions, free, aims, mean_time)
        return found, (starts.chances @ found[starts.states]).clip(1e-290)

    working = explored & ~failed[:, 0]
    ever, (rarity,) = chances(working, failed, horizon)
    if rarity * _UNDRAWN <= max(starts.rest, 1e-280):
        return None
    down, usual = chances(explored, aims, horizon)
    # A long run is worth several failures: one for each stretch of it.
    stretches = max(horizon * chain.pace(starts.states[0]) / _STRETCH_STEPS / max(instants, 1), 1.0)
    by_span, spans = [(down / usual).max(axis=1)], [horizon]
    if not instants:
        soon, early = chances(working, failed, horizon / stretches)
        by_span = [
            np.hstack([down / usual, ever / rarity, soon / early.clip(rarity / stretches)]).max(axis=1)
        ]
    while instants and len(spans) < _MOST_SPANS and down.min(where=aims, initial=1.0) < 0.5:
        spans.append(spans[-1] * _SPAN_RATIO)
        down, _ = chances(explored, aims, spans[-1])
        copies = min(max(horizon / spans[-1] / instants / 2, 1.0), stretches)
        by_span.append(np.maximum(copies * (down / usual).max(axis=1), by_span[-1]))
    importance = chain.by_branch(transitions, np.transpose(by_span))
    return Guide(graph, _level(importance), np.array(spans), starts, _level(by_span[0]))


def may_never_fail(steps: Steps, graph: StateGraph, work: Work) -> bool:
    """For a new graph: whether the chain has a known state from which it cannot fail."""
    chain = _Chain(steps, graph, _FOR_EVER)
    explored = chain.explore(likely_starts(steps, graph), 0.0, work)
    sources, targets, rates, _ = chain.transitions(0)
    before = dict[int, list[int]]()
    for source, target in zip(sources[rates > 0].tolist(), targets[rates > 0].tolist(), strict=True):
        before.setdefault(target, []).append(source)
    return len(closure(np.flatnonzero(~explored).tolist(), lambda state: before.get(state, ()))) < len(
        explored
    )


def _level(importance: Floats) -> Floats:
    """States about equally near to failure get one level, so that steps between them split nothing."""
    return np.asarray(np.exp2(np.floor(np.log2(importance.clip(1.0)))))


def _chances(transitions: _Transitions, free: Flags, aims: Flags, mean_time: float) -> Floats:
    """From each state, of being in each aim after an exponential time. States that are not `free` have 1."""
    from scipy.sparse import csr_array, eye_array
    from scipy.sparse.linalg import splu

    chances, (sources, targets, rates, _) = np.ones(aims.shape), transitions
    if free.any():
        # The slight leak keeps the pivots above their rounding.
        exits = (np.bincount(sources, rates, len(free)) + 1 / mean_time) * (1 + 1e-13)
        jumps = csr_array((rates / exits[sources], (sources, targets)), (len(free), len(free)))[free]
        system = (eye_array(free.sum()) - jumps[:, free]).tocsc()
        # With no exchange of rows, only the diagonal is subtracted from, so tiny chances keep their digits.
        factors = splu(system, "MMD_AT_PLUS_A", diag_pivot_thresh=0, options={"SymmetricMode": True})
        chances[free] = factors.solve(
            (jumps @ (1.0 - free))[:, None] + (aims / mean_time / exits[:, None])[free]
        )
    return chances


class _Chain:
    def __init__(self, steps: Steps, graph: StateGraph, horizon: float) -> None:
        self._steps, self._graph, self._horizon = steps, graph, horizon
        schedule, leaves = steps.schedule, [steps.leaves[index] for index in graph.clocked]
        self._first_action = 1 + CLOCKS * len(leaves)
        # By triggers: the rate at a speed of 1, and the only phase in which it fires, if any.
        self._rates = np.ones(self._first_action + len(graph.actions))
        self._phases = np.full(len(self._rates), NONE)
        for place, table in enumerate(leaves):
            self._rates[CLOCKS * place + LIFE] = _hazard(table, schedule, horizon)
            self._rates[CLOCKS * place + LIMIT] = 1 / (table.leaf.age_limit or 1.0)
        changes = schedule.leaves[schedule.clock].jumps if schedule.clock != NONE else ()
        ends = {jump.action: jump.source for jump in changes}
        for trigger, number in enumerate(graph.actions, self._first_action):
            first, every, *_ = schedule.actions[number]
            wait = max(first, every or horizon)
            if number in ends:
                earlier = (schedule.actions[other].first for other in ends)
                wait = first - max((time for time in earlier if time < first), default=0.0)
                self._phases[trigger] = ends[number]
            self._rates[trigger] = (first <= horizon) / wait

    def pace(self, state: int) -> float:
        """The steps that a run makes from it in a unit of time."""
        speeds = np.append(self._graph.arrays().speeds[state], self._phases[self._first_action :] == NONE)
        return float(self._rates @ speeds)

    def transitions(self, first_branch: int) -> _Transitions:
        """Of the branches from this one on, which must be all those of their states."""
        arrays, clock = self._graph.arrays(), self._steps.schedule.clock
        ways = np.flatnonzero(arrays.reach[:, 0] >= first_branch)
        ways = ways[np.argsort(arrays.reach[ways, 0])]
        states, triggers = arrays.ways[ways, :2].T
        _, groups = np.unique(states * len(self._rates) + triggers, return_inverse=True)
        rates = self._rates[triggers] * arrays.rates[ways] / np.bincount(groups, arrays.rates[ways])[groups]
        clocked = triggers < self._first_action
        rates[clocked] *= arrays.speeds[states[clocked], triggers[clocked]]
        if clock != NONE:
            phases = self._graph.rows()[states, self._steps.leaves[clock].column]
            rates *= (self._phases[triggers] == NONE) | (self._phases[triggers] == phases)
        owners = np.repeat(np.arange(len(ways)), np.diff(arrays.reach[ways])[:, 0])
        sources, targets = states[owners], arrays.targets[first_branch:]
        rates = rates[owners] * arrays.chances[first_branch:] * (sources != targets)
        return _Transitions(sources, targets, rates, ways[owners])

    def explore(self, starts: LikelyStarts, rest: float, work: Work) -> Flags:
        """The likeliest states first, until `rest` times the chance of failing is left. Returns them."""
        graph = self._graph
        flows, explored = np.bincount(starts.states, starts.chances), np.zeros(graph.sizes["rows"], bool)
        for _ in range(_MOST_ROUNDS):
            work.check()
            arrays = graph.arrays()
            waiting = np.flatnonzero(~explored & ~arrays.final & (flows > 0))
            if flows[waiting].sum() <= rest * flows[arrays.outcome_rows != WORKING_ROW].sum():
                break
            count = min(max(explored.sum() // 2, 64), _MOST_STATES - explored.sum())
            chosen = waiting[np.argsort(-flows[waiting], kind="stable")[:count]]
            room = (_MOST_CELLS / graph.cells() - 1) * len(flows)
            chosen = chosen[np.cumsum(arrays.spans[chosen, -1] - arrays.spans[chosen, 0]) <= room]
            if not len(chosen):
                break
            explored[chosen] = True
            graph.follow(np.flatnonzero(np.isin(arrays.ways[:, 0], chosen)))
            flows, explored = (np.pad(a, (0, graph.sizes["rows"] - len(a))) for a in (flows, explored))
            sources, targets, rates, _ = self.transitions(len(arrays.targets))
            exits = np.bincount(sources, rates, len(flows)) + 1 / self._horizon
            np.add.at(flows, targets, flows[sources] * rates / exits[sources])
        return explored

    def by_branch(self, transitions: _Transitions, by_state: Floats) -> Floats:
        """In the chain, actions never coincide. So one that changes the state may be followed at once."""
        (sources, targets, rates, ways), arrays = transitions, self._graph.arrays()
        acts = np.flatnonzero((arrays.ways[ways, 1] >= self._first_action) & (rates > 0))
        importance, foreseen = by_state[targets], by_state.copy()
        _, firsts, owners = np.unique(ways[acts], return_index=True, return_inverse=True)
        for _ in range(_COINCIDING):
            after = np.zeros((len(firsts), by_state.shape[1]))
            np.add.at(after, owners, arrays.chances[acts, None] * foreseen[targets[acts]])
            np.maximum.at(foreseen, sources[acts[firsts]], after)
        importance[acts] = foreseen[targets[acts]]
        return importance


def _hazard(table: LeafTable, schedule: Schedule, horizon: float) -> float:
    """The mean up to the greatest age that the leaf is likely to reach, or that at this age if higher."""
    leaf, law, ages = table.leaf, table.node.law, [horizon]
    if not law:
        return 0.0
    if leaf.age_limit:
        # It runs on while it waits for a spare.
        orders = (schedule.leaves[supply.orders[0]] for supply in schedule.supplies)
        waits = [sum(1 / move.rates[0] for move in order.moves) for order in orders]
        ages.append(leaf.age_limit + max(waits, default=0.0))
    if schedule.is_renewed_by_calendar(leaf):
        renewals = (schedule.actions[jump.action] for jump in leaf.jumps if jump.renews)
        ages += (max(action.first, action.every) for action in renewals if action.every)
    elif any(move.renews for move in leaf.moves):
        ages.append(law.time_scale)
    age = min(ages)
    first, nearly, last = law.cumulative_hazard(age * np.array([0, 0.9, 1])).clip(max=1e6)
    return float(max(last - first, 10 * (last - nearly)) / age)
