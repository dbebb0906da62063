"""A Markov chain over the likeliest states of a graph, in which each clock is exponential with its own mean.

It need only be right in its order of magnitude. Too high a chance of failing wastes work, but one far too low
could hide a way to fail, so doubts are settled upwards. A state that was not explored is taken for the
likeliest explored one with the same damage; if there is none, it counts as failed.
"""

from typing import NamedTuple

import numpy as np

from treefall_services.dynamics.schedule import LeafTable, Steps
from treefall_services.parts.part import NONE
from treefall_services.parts.samples import WORKING_ROW
from treefall_services.parts.schedule import Leaf, Schedule
from treefall_services.serving.work import Work
from treefall_services.support.arrays import Flags, Floats, Longs
from treefall_services.workers.simulation.scheduled.damage import Damages
from treefall_services.workers.simulation.scheduled.graph import CLOCKS, LIFE, LIMIT, StateGraph
from treefall_services.workers.simulation.scheduled.starts import likely_starts

_MOST_STATES, _MOST_CELLS, _MOST_ROUNDS = 4000, 12_000_000, 200
# How much less it is worth to explore one more state of a damage than the first.
_KNOWN_DAMAGE = 0.01
# So many actions of one instant are foreseen.
_COINCIDING = 3


class Transitions(NamedTuple):
    """One for each of some branches."""

    sources: Longs
    targets: Longs
    rates: Floats
    ways: Longs


class MeanChain:
    def __init__(self, steps: Steps, graph: StateGraph, horizon: float) -> None:
        self._steps, self._graph, self._horizon = steps, graph, horizon
        self.starts, self.damages = likely_starts(steps, graph), Damages(steps)
        # By states.
        self.damage = self.damages.number(graph.rows())
        self.explored, self._stand_ins = np.zeros(len(self.damage), bool), np.arange(len(self.damage))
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

    def pace(self) -> float:
        """The steps that a run makes in a unit of time, at its start."""
        state = self.starts.states[0]
        speeds = np.append(self._graph.arrays().speeds[state], self._phases[self._first_action :] == NONE)
        return float(self._rates @ speeds)

    def transitions(self, first_branch: int) -> Transitions:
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
        return Transitions(sources, targets, rates, ways[owners])

    def explore(self, rest: float, work: Work) -> None:
        """The likeliest states first, until `rest` times the chance of failing is left."""
        graph, flows = self._graph, np.bincount(self.starts.states, self.starts.chances).astype(float)
        for _ in range(_MOST_ROUNDS):
            work.check()
            arrays, chosen = graph.arrays(), self._next_states(flows, rest)
            if not len(chosen):
                break
            self.explored[chosen] = True
            graph.follow(np.flatnonzero(np.isin(arrays.ways[:, 0], chosen)))
            fresh = graph.rows()[len(flows) :]
            flows, self.explored = np.pad(flows, (0, len(fresh))), np.pad(self.explored, (0, len(fresh)))
            self.damage = np.append(self.damage, self.damages.number(fresh))
            sources, targets, rates, _ = self.transitions(len(arrays.targets))
            exits = np.bincount(sources, rates, len(flows)) + 1 / self._horizon
            np.add.at(flows, targets, flows[sources] * rates / exits[sources])
        order = np.lexsort((-flows, ~self.explored, self.damage))
        likeliest = order[np.unique(self.damage[order], return_index=True)[1]][self.damage]
        self._stand_ins = np.where(
            self.explored | ~self.explored[likeliest], np.arange(len(flows)), likeliest
        )

    def _next_states(self, flows: Floats, rest: float) -> Longs:
        arrays, damage, done = self._graph.arrays(), self.damage, self.explored.sum()
        waiting = np.flatnonzero(~self.explored & ~arrays.final & (flows > 0))
        is_new = np.bincount(damage, self.explored)[damage[waiting]] == 0
        failing = flows[arrays.outcome_rows != WORKING_ROW].sum()
        # No damage can lead to more failures than there are.
        most = _KNOWN_DAMAGE * (failing + flows[waiting[is_new]].sum())
        worth = np.where(
            is_new, flows[waiting], flows[waiting] / np.bincount(damage, flows)[damage[waiting]] * most
        )
        if rest and worth.sum() <= rest * failing:
            return waiting[:0]
        chosen = waiting[np.argsort(-worth, kind="stable")[: min(max(done // 2, 64), _MOST_STATES - done)]]
        room = (_MOST_CELLS / self._graph.cells() - 1) * len(flows)
        return np.asarray(chosen[np.cumsum(arrays.spans[chosen, -1] - arrays.spans[chosen, 0]) <= room])

    def chances(self, free: Flags, aims: Flags, mean_time: float) -> Floats:
        """From each state, of being in each aim after an exponential time. Those not `free` have 1."""
        from scipy.sparse import csr_array, eye_array
        from scipy.sparse.linalg import splu

        chances, (sources, targets, rates, _) = np.ones(aims.shape), self.transitions(0)
        if free.any():
            # The slight leak keeps the pivots above their rounding.
            exits = (np.bincount(sources, rates, len(free)) + 1 / mean_time) * (1 + 1e-13)
            jumps = csr_array(
                (rates / exits[sources], (sources, self._stand_ins[targets])), (len(free),) * 2
            )[free]
            system = (eye_array(free.sum()) - jumps[:, free]).tocsc()
            # With no exchange of rows, only the diagonal is subtracted from, so tiny chances stay right.
            factors = splu(system, "MMD_AT_PLUS_A", diag_pivot_thresh=0, options={"SymmetricMode": True})
            ending = (aims / mean_time / exits[:, None])[free]
            chances[free] = factors.solve((jumps @ (1.0 - free))[:, None] + ending)
        return np.asarray(chances[self._stand_ins])

    def by_branch(self, by_state: Floats) -> Floats:
        """In the chain, actions never coincide. So one that changes the state may be followed at once."""
        (sources, targets, rates, ways), arrays = self.transitions(0), self._graph.arrays()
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
    leaf, law = table.leaf, table.node.law
    if not law:
        return 0.0
    periods = {
        n: max(action.first, action.every) for n, action in enumerate(schedule.actions) if action.every
    }
    periods |= {
        move.fires: 2 * _round(clock) for clock in schedule.leaves if not clock.labels for move in clock.moves
    }
    renewals = [leaf.age_limit or horizon]
    for jump in leaf.jumps:
        planned = jump.action in periods and not schedule.actions[jump.action].watched
        if planned and jump.source == 0 and jump.chance and (jump.renews or jump.serves):
            renewals.append(periods[jump.action] / jump.chance)
    # It runs on while it waits for a spare.
    lead_time = max((_round(schedule.leaves[supply.orders[0]]) for supply in schedule.supplies), default=0.0)
    age = min(min(renewals) + lead_time, horizon, law.time_scale if table.renews.any() else horizon)
    first, nearly, last = law.cumulative_hazard(age * np.array([0, 0.9, 1])).clip(max=1e6)
    return float(max(last - first, 10 * (last - nearly)) / age)


def _round(clock: Leaf) -> float:
    """The mean time that an inspection's clock, or an order, takes through its stages."""
    return sum(1 / move.rates[0] for move in clock.moves)
