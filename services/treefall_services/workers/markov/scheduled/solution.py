"""Answers one task on a core with a schedule."""

import hashlib
import math
from collections.abc import Callable

import numpy as np

from treefall.errors import ModelError, Problem
from treefall.v1 import markov_pb2
from treefall_services.dynamics.schedule import Steps
from treefall_services.parts.kinds import ORDER_SENSITIVE, RESTRICTIONS
from treefall_services.parts.part import NONE, Part
from treefall_services.parts.schedule import Action, Calendar
from treefall_services.serving.work import Work
from treefall_services.support.arrays import UNKNOWN, WORKING, Floats, pack_floats
from treefall_services.support.cache import Cache
from treefall_services.workers.cores import require
from treefall_services.workers.markov.chain import Chain, Exploration
from treefall_services.workers.markov.numerics.curves import LONGEST_DECAY, ROUNDING
from treefall_services.workers.markov.scheduled.flows import AgeingFlow, Flow, matrix_of
from treefall_services.workers.markov.scheduled.legs import SETTLED, Legs, Unsettled
from treefall_services.workers.markov.scheduled.lumping import lumped
from treefall_services.workers.markov.scheduled.orders import ChoiceStates
from treefall_services.workers.markov.scheduled.readouts import AcrossActions, LegReadout
from treefall_services.workers.markov.scheduled.states import Counts, States, counts_of, explore
from treefall_services.workers.markov.solution import solve_explored

_MOST_STATES = 2**17
_MOST_DENSE, _MOST_AGEING = 1500, 200
_MOST_LEGS, _MOST_DOUBLINGS = 200_000, 40
# In visits to a transition: about half a minute. A dense product does this many multiplications for one.
_MOST_WORK, _PRODUCTS_PER_VISIT = 1e10, 20
_FIRST_STEPS, _MOST_STEPS, _MOST_ORDERS = 2, 256, 3
_FEWEST_LUMPED, _MOST_PERIODS = 32, 2000
_CHAIN_BYTES, _EDGE_BYTES = 5000, 32

_explored: Cache[tuple[States, int]] = Cache()


def solve_scheduled(
    part: Part, task: markov_pb2.CoreTask, times: Floats, work: Work
) -> markov_pb2.CoreSolution:
    steps = Steps(part)
    alone = not (task.flows or task.counts or task.mean_time) and np.isfinite(times).all() and len(times) > 0
    require(
        not task.across or (alone and steps.schedule.is_timed),
        "`across` needs timed actions, and finite times alone",
    )
    if task.all_orders and part.of_kind(*ORDER_SENSITIVE, *RESTRICTIONS):
        steps.instants.pause_at_races()
    most = (
        _MOST_AGEING
        if part.ages
        else _MOST_DENSE
        if task.counts and _is_endless(task, times)
        else _MOST_STATES
    )
    try:
        return _within(most, steps, task, times, work)
    except Unsettled:
        return _within(_MOST_DENSE, steps, task, times, work)


def _is_endless(task: markov_pb2.CoreTask, times: Floats) -> bool:
    return bool(task.mean_time or task.settled or (len(times) > 0 and times[-1] == math.inf))


def _within(
    most: int, steps: Steps, task: markov_pb2.CoreTask, times: Floats, work: Work
) -> markov_pb2.CoreSolution:
    part, calendar = steps.part, Calendar(steps.schedule.actions)
    budget = min(task.max_states or most, work.caps.max_states, most)
    states, expanded = _explore_once(steps, task, budget, work)
    races = ChoiceStates(states, work)
    plain = not (_is_endless(task, times) or part.ages or task.flows or task.counts or task.across)
    solution = _in_all_orders(races, states, calendar, times) if races.matter and plain else None
    if not solution:
        if races.matter and task.counts:
            raise _refuse("the order of its dependents changes what is counted; drop --all-orders")
        states = races.without_choices() if races.depth else states
        if steps.schedule.is_timed or part.ages or task.counts:
            solution = _Solver(steps, calendar, states, task, work).solution(times)
        else:
            solution = solve_explored(_exploration(states), task, times, work)
    solution.refinable &= budget < min(most, work.caps.max_states)
    solution.states, solution.scheduled, solution.across = expanded, True, task.across
    return solution


def _explore_once(steps: Steps, task: markov_pb2.CoreTask, budget: int, work: Work) -> tuple[States, int]:
    """The chain, and the states that it had before lumping. A mean asks for the same one many times."""
    lumping = not task.counts and "lumping" not in task.disabled_reductions
    structure = hashlib.sha256(task.core.SerializeToString(deterministic=True)).digest()
    key = (structure, budget, task.horizon, task.counts, task.all_orders, lumping, work.caps)
    if (found := _explored.get(key)) is None:
        states = explore(steps, work, budget, task.horizon or math.inf, stops=not task.counts)
        pays = len(states.rows) > _FEWEST_LUMPED or len(states.choices.sources)
        found = lumped(states, work) if lumping and pays else states, len(states.rows)
        edges = sum(len(each.sources) for each in (states.moves, states.choices, *states.jumps.values()))
        size = _CHAIN_BYTES + states.rows.nbytes + _EDGE_BYTES * edges
        _explored.put(key, found, size=size, capacity=work.caps.cache_memory)
    return found


def _in_all_orders(
    races: ChoiceStates, states: States, calendar: Calendar, times: Floats
) -> markov_pb2.CoreSolution | None:
    """None if that would take too long."""
    latest, moves = float(times.max(initial=0)), states.moves
    pace = float(np.bincount(moves.sources, moves.weights, 1).max())
    jumps = 3 * pace * latest + 50 * (calendar.legs_until(latest) + 1)
    edges = len(moves.weights) + len(states.initial) + races.depth * len(states.choices.weights)
    if (
        not 0
        < jumps * (2 * len(states.outcomes) * len(times) * edges + 20_000 * (1 + races.depth))
        < _MOST_WORK
    ):
        return None
    error = ROUNDING * jumps * (2 * np.bincount(moves.sources, minlength=1).max() + 8 + 4 * races.depth)
    return markov_pb2.CoreSolution(
        outcomes=states.outcomes.tobytes(),
        probabilities=pack_floats(np.minimum(races.least(calendar, times, error), 1.0)),
        relative_error=error,
        transitions=len(moves.weights),
        truncated=states.truncated,
        refinable=states.refinable,
        settling_time=math.inf,
        method="all orders, leg by leg",
    )


def _exploration(states: States) -> Exploration:
    """With nothing at set times, it is a chain like any other."""
    sources, targets, rates, _ = states.moves
    kept = np.flatnonzero((sources != targets) & (rates > 0))
    kept = kept[np.argsort(sources[kept], kind="stable")]
    reached = np.union1d(np.flatnonzero(states.initial), targets[kept])
    offsets = np.append(np.searchsorted(sources[kept], reached), len(kept))
    used, outcome_of = np.unique(states.outcome_of[reached], return_inverse=True)
    places = np.searchsorted(reached, targets[kept]).astype(np.int32)
    chain = Chain(
        offsets, places, rates[kept], states.initial[reached], outcome_of.astype(np.int32), len(used)
    )
    doomed = np.zeros(states.outcomes.shape[1], np.uint8)
    size = len(states.rows)
    return Exploration(
        chain, states.outcomes[used], doomed, size, states.truncated, states.refinable, math.inf
    )


def _refuse(cause: str) -> ModelError:
    return ModelError(Problem(cause))


class _Solver:
    def __init__(
        self, steps: Steps, calendar: Calendar, states: States, task: markov_pb2.CoreTask, work: Work
    ) -> None:
        self._calendar, self._states, self._task, self._work = calendar, states, task, work
        self._size, self._actions = len(states.initial), steps.schedule.actions
        self._working = states.outcomes[states.outcome_of, 0] == WORKING
        if task.counts and states.truncated:
            raise _refuse(
                "too many parts share a crew, a spare or an inspection for their work to be counted"
            )
        self._counts = counts_of(steps, states) if task.counts else self._time_at_work()
        self._laws = {n: table.node.law for n, table in enumerate(steps.leaves) if table.node.law}
        self._renewals: dict[int, list[int]] = {}
        for number in self._laws:
            leaf = steps.leaves[number].leaf
            for action in {
                jump.action for jump in leaf.jumps if jump.renews and jump.source not in leaf.faulty
            }:
                self._renewals.setdefault(action, []).append(number)
        renewed = {number for numbers in self._renewals.values() for number in numbers}
        self._repeats = 0 < calendar.legs_per_period <= _MOST_LEGS and len(renewed) == len(self._laws)
        self._pace = float(np.bincount(states.moves.sources, states.moves.weights, 1).max())

    def _time_at_work(self) -> Counts:
        counts = self._working[:, None].astype(float)[:, : int(self._task.mean_time)]
        return Counts({NONE: counts}, dict.fromkeys(self._states.jumps, 0 * counts))

    def solution(self, times: Floats) -> markov_pb2.CoreSolution:
        task, states = self._task, self._states
        finite = times[np.isfinite(times)]
        endless = _is_endless(task, times)
        long_run = task.settled or len(finite) < len(times)
        if long_run and not self._repeats and (states.jumps or self._laws):
            raise _refuse("its schedule and ages do not repeat, so it has no long run; ask for given times")
        if task.settled and states.truncated and len(states.rows) > _MOST_DENSE:
            return self._nothing_known(len(times))
        latest = float(finite.max(initial=0))
        legs = self._calendar.legs_until(latest)
        periods = self._affordable_periods(latest) if endless and len(states.rows) > _MOST_DENSE else 0
        dense, skipping = (False, False) if periods else self._choose(latest, legs, endless)
        readout = self._readout(finite)

        def results(steps: int) -> Floats:
            solver = self._legs(steps, dense, periods)
            values = readout.finish(
                solver.in_the_limit(finite, readout.matrix)
                if task.settled
                else solver.at(finite, readout.matrix, skipping=skipping)
            )
            limit = np.zeros((len(times) - len(finite), values.shape[1]))
            if len(limit) and not task.counts:
                raise _refuse(
                    "under a schedule it never settles; ask for given times or the long-run average"
                )
            if len(limit):
                limit[0, len(states.outcomes) :] = (
                    solver.counts_per_time() if self._repeats else self._steady_counts()
                )
            mean = self._mean_time(solver) if task.mean_time else (0.0, 0.0)
            return np.append(np.vstack([values, limit]), mean)

        found, error = self._extrapolated(results) if self._laws else (results(0), 0.0)
        walked = min(legs, 2 * self._calendar.legs_per_period) if skipping or endless else legs
        condition = self._size + (
            LONGEST_DECAY if endless else min(self._pace * latest + legs, LONGEST_DECAY)
        )
        if dense:
            error += ROUNDING * (64 + 8 * walked) * (math.sqrt(self._size) + 8) * condition
        else:
            widest = np.bincount(states.moves.sources, minlength=1).max() + math.sqrt(self._size)
            error += ROUNDING * (2 * self._pace * latest + 50 * (walked + 1)) * (2 * widest + 8)
            error += _MOST_PERIODS * SETTLED * bool(periods)
        count, sources, error = len(readout.outcomes), readout.sources, error + readout.error
        values = found[:-2].reshape(len(times), -1).T if len(times) else np.empty((count, 0))
        return markov_pb2.CoreSolution(
            outcomes=readout.outcomes.tobytes(),
            probabilities=pack_floats(np.minimum(values[:count], 1.0)),
            flow_sources=sources,
            flow_targets=readout.targets,
            flows=pack_floats(values[count : count + len(sources)]),
            counts=pack_floats(values[count + len(sources) :]) if task.counts else b"",
            relative_error=error,
            error_is_estimated=bool(self._laws or periods),
            transitions=len(states.moves.weights),
            truncated=states.truncated,
            refinable=states.refinable and (dense or 8 * self._sparse_work(latest, legs) < _MOST_WORK),
            settling_time=math.inf,
            mean_time_lower=found[-2] * (1 - error),
            mean_time_upper=math.inf if states.truncated else found[-1] * (1 + error),
            method="leg by leg",
        )

    def _nothing_known(self, times: int) -> markov_pb2.CoreSolution:
        return markov_pb2.CoreSolution(
            outcomes=bytes([UNKNOWN] * self._states.outcomes.shape[1] * (1 + self._task.across)),
            probabilities=pack_floats(np.ones(times)),
            truncated=True,
            refinable=self._states.refinable,
            settling_time=math.inf,
            method="leg by leg",
        )

    def _affordable_periods(self, latest: float) -> int:
        calendar = self._calendar
        period, settled = calendar.period / calendar.ticks, calendar.settled / calendar.ticks
        before = max(settled, 0.0 if self._task.settled else latest)
        left = _MOST_WORK / 2 - self._sparse_work(before, calendar.legs_until(before))
        periods = left / self._sparse_work(period, calendar.legs_per_period)
        if not self._repeats or periods < 2:
            raise Unsettled
        return int(min(periods, _MOST_PERIODS))

    def _mean_time(self, solver: Legs) -> tuple[float, float]:
        """With no period, the chain is followed until next to nothing works."""
        if self._repeats:
            return solver.total_count(self._working)
        readout = np.zeros((self._size + 1, 2))
        readout[:-1, 0], readout[-1, 1] = self._working, 1.0
        time = min((law.time_scale for law in self._laws.values()), default=1 / (self._pace or 1.0))
        lived = 0.0
        for _ in range(_MOST_DOUBLINGS):
            if self._calendar.legs_until(time) > _MOST_LEGS / 100:
                break
            ((working, lived),) = solver.at(np.array([time]), readout, skipping=False)
            if working * time <= 1e-14 * lived:
                return lived, lived
            time *= 2
        return lived, math.inf

    def _steady_counts(self) -> Floats:
        """With no timed action, any span serves as a period."""
        calendar = Calendar([Action(span := 1 / (self._pace or 1.0), span)])
        flow = Flow(self._states.moves, self._counts.rates[NONE], self._work, dense=True)
        start = np.append(self._states.initial, np.zeros(self._counts.rates[NONE].shape[1]))
        return Legs(
            calendar, flow, {0: np.eye(len(start))}, {}, start, self._size, self._work
        ).counts_per_time()

    def _sparse_work(self, latest: float, legs: float) -> float:
        return (2 * self._pace * latest + 30 * (legs + 1)) * (
            len(self._states.moves.weights) + 4 * self._size + 5000
        )

    def _choose(self, latest: float, legs: float, endless: bool) -> tuple[bool, bool]:
        """Whether to use dense matrices, and whether to skip whole periods with them."""
        per_period, size = self._calendar.legs_per_period, self._size
        skipping = self._repeats and legs > per_period * (2 + size / 16)
        levels = math.log2(2 + self._pace * latest)
        products = 30 + levels * (1 + skipping * per_period + (not skipping) * legs / size)
        cheaper = size <= _MOST_DENSE and products * size**3 / _PRODUCTS_PER_VISIT < self._sparse_work(
            latest, legs
        )
        dense = endless or cheaper or bool(self._laws)
        if (legs > _MOST_LEGS and not (dense and skipping)) or self._calendar.legs_until(
            self._calendar.settled / self._calendar.ticks * bool(dense and skipping)
        ) > _MOST_LEGS:
            raise _refuse(f"over {_MOST_LEGS:,} actions fall before the time asked for, with no short period")
        return dense, dense and skipping

    def _legs(self, steps: int, dense: bool, periods: int) -> Legs:
        states, counts, work = self._states, self._counts, self._work
        flow: Flow | AgeingFlow
        if self._laws:
            flow = AgeingFlow(states.moves, counts.rates, self._laws, steps, work)
        else:
            flow = Flow(states.moves, counts.rates[NONE], work, dense=dense)
        absorbing = (np.arange(self._size) >= len(states.rows)).astype(float)
        jumps = {
            action: matrix_of(edges, absorbing, counts.jumps[action])
            for action, edges in states.jumps.items()
        }
        start = np.append(states.initial, np.zeros(counts.rates[NONE].shape[1]))
        return Legs(self._calendar, flow, jumps, self._renewals, start, self._size, work, periods)

    def _readout(self, times: Floats) -> LegReadout | AcrossActions:
        actions, task = self._actions, self._task
        if task.across:
            return AcrossActions(self._states, actions, times, task.settled)
        renewals = {n: [actions[a] for a, own in self._renewals.items() if n in own] for n in self._laws}
        return LegReadout(self._states, task, times, self._counts.rates[NONE].shape[1], self._laws, renewals)

    def _extrapolated(self, results: Callable[[int], Floats]) -> tuple[Floats, float]:
        """Halve the steps until two of Romberg's extrapolations agree. Their gap estimates the error."""
        steps, above = _FIRST_STEPS, [results(_FIRST_STEPS)]
        while True:
            steps *= 2
            row = [results(steps)]
            with np.errstate(invalid="ignore", divide="ignore"):
                for order, coarse in enumerate(above[:_MOST_ORDERS], 1):
                    better = np.maximum(row[-1] + (row[-1] - coarse) / (4**order - 1), row[-1] / 2)
                    row.append(np.where(np.isfinite(row[-1]), better, row[-1]))
                gaps = np.abs(row[-1] - above[-1]) / row[-1]
            error = float(gaps[np.isfinite(row[-1]) & (row[-1] > 1e-280)].max(initial=0))
            if error <= (self._task.tolerance or 1e-7) or steps == _MOST_STEPS:
                return row[-1], error + 1e-11
            above = row
