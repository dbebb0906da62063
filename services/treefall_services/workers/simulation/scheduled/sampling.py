"""Answers one call on a core with a schedule."""

import math

import numpy as np

from treefall.v1.simulation_pb2 import SimulateRequest, SimulateResponse
from treefall_services.dynamics.instants import Branches, unbranched
from treefall_services.dynamics.schedule import Steps
from treefall_services.parts.distributions.hazard_tables import hazard_table
from treefall_services.parts.part import NONE, Part
from treefall_services.parts.samples import FIRST_OWN_ROW, Moments, moments_of
from treefall_services.parts.schedule import Calendar
from treefall_services.serving.work import Work
from treefall_services.support.arrays import EPSILON, Floats, Longs, pack_floats
from treefall_services.workers.cores import require
from treefall_services.workers.simulation.hazards import knots_of
from treefall_services.workers.simulation.plans import COUNTS, LIFETIME, OUTCOMES, RATES
from treefall_services.workers.simulation.scheduled import lanes as kernel
from treefall_services.workers.simulation.scheduled.graph import StateGraph, with_rest

COUNTING = (COUNTS, RATES)
_MOST_STEPS, _STEPS_AT_ONCE = 200_000, 1_000_000
_LANES, _MOST_BATCH_RUNS, _SUMS_AT_ONCE = 4096, 10**8, 4_000_000
# The first states are followed before any run needs them, which saves a small core all further rounds.
_EAGER_CELLS, _EAGER_ROUNDS = 300_000, 20
# The work of a step, and what each clock or counter adds; of a round, for each leaf; and of a cell found.
_STEP_WORK, _CLOCK_WORK, _ROUND_WORK, _CELL_WORK = 0.5, 0.05, 2000, 0.3


def simulate_scheduled(part: Part, request: SimulateRequest, times: Floats, work: Work) -> SimulateResponse:
    """A search finds no bias."""
    require(
        request.goal in (OUTCOMES, LIFETIME, *COUNTING),
        "under a schedule, runs give outcomes, lifetimes or counts",
    )
    if request.HasField("search"):
        return SimulateResponse(work=1.0)
    job = request.runs
    require(job.batch_runs <= _MOST_BATCH_RUNS, "there are too many runs in a batch")
    sampler = _Sampler(part, request, times, work)
    group = max(min(_SUMS_AT_ONCE // (len(times) * sampler.rows), _SUMS_AT_ONCE // job.batch_runs), 1)
    moments = np.zeros((3, 0, len(times)))
    for first in range(0, job.batches, group):
        found = moments_of(
            sampler.sums(job.first_run + first * job.batch_runs, min(group, job.batches - first))
        )
        earlier = np.pad(moments, ((0, 0), (0, len(found.sums) - moments.shape[1]), (0, 0)))
        moments = np.array(found.merged(Moments(*earlier)))
    sums, norms, peaks = map(pack_floats, moments)
    runs, words = job.batch_runs * job.batches, sampler.graph.words
    return SimulateResponse(
        runs=runs, work=sampler.spent, sums=sums, norms=norms, peaks=peaks, outcomes=words
    )


class _Sampler:
    def __init__(self, part: Part, request: SimulateRequest, times: Floats, work: Work) -> None:
        self._steps = steps = Steps(part, marks_renewals=True)
        self._request, self._goal, self._work, self.spent = request, request.goal, work, 0.0
        # At the very instant of an action, a value is that from just before it.
        self._times = times * (1 - 4 * EPSILON)
        lasting = steps.lasting_nodes().issuperset(part.outputs) and self._goal == OUTCOMES
        self._stops = lasting or self._goal == LIFETIME
        self.graph = StateGraph(steps, stops=self._stops, counting=request.goal in COUNTING)
        clocked = [steps.leaves[index] for index in self.graph.clocked]
        tables = {t.node.law: hazard_table(t.node.law, times[-1:])[1:] for t in clocked if t.node.law}
        ends = dict(zip(tables, np.cumsum([len(ages) for ages, _ in tables.values()]), strict=True))
        self._knots, self._laws = knots_of(tables.values()), np.zeros(len(clocked), kernel.LAW)
        for law, table in zip(self._laws, clocked, strict=True):
            law["spread"], law["limit"] = table.leaf.spread, table.leaf.age_limit
            if own := table.node.law:
                law["law"], law["law_end"] = ends[own] - len(tables[own][0]), ends[own]
        self._calendar = Calendar(steps.schedule.actions)

    @property
    def rows(self) -> int:
        return FIRST_OWN_ROW + len(self.graph.words) + self.graph.counters

    def sums(self, first_run: int, batches: int) -> Floats:
        """By batches, rows and times."""
        graph, lanes = self.graph, self._lanes(first_run, batches)
        step_work = _STEP_WORK + _CLOCK_WORK * (
            2 * len(graph.clocked) + len(graph.actions) + graph.counters / 2
        )
        known = graph.cells()
        while lanes.sheet["made"][0] < len(lanes.starts) or (lanes.lanes["state"] != NONE).any():
            self._work.check()
            if extra := FIRST_OWN_ROW + len(graph.words) - lanes.changes.shape[1]:
                lanes = lanes._replace(changes=np.pad(lanes.changes, ((0, 0), (0, extra), (0, 0))))
            self.spent += step_work * kernel.advance(graph.arrays(), lanes, _STEPS_AT_ONCE)
            ways = np.unique(lanes.lanes["way"][lanes.lanes["way"] != NONE])
            if len(ways := ways[graph.arrays().reach[ways, 0] == NONE]):
                graph.follow(ways)
                self.spent += _ROUND_WORK * len(self._steps.leaves)
            # Arrays grow by doubling. A run that is given up has an unknown outcome.
            if 32 * graph.cells() > self._work.caps.max_memory:
                lanes.sheet["most_steps"] = 0
        self.spent += _CELL_WORK * (
            graph.cells() - known + lanes.changes.size + lanes.counts.size + len(lanes.starts)
        )
        return np.concatenate([lanes.changes.cumsum(axis=2)[:, :, :-1], lanes.counts], axis=1)

    def _lanes(self, first_run: int, batches: int) -> kernel.Lanes:
        graph, batch_runs = self.graph, self._request.runs.batch_runs
        starts = self._starts(batches * batch_runs, np.random.default_rng([self._request.stream, first_run]))
        for _ in range(_EAGER_ROUNDS):
            graph.follow(
                ways := graph.unfollowed()[
                    : max(_EAGER_CELLS - graph.cells(), 0) // self._steps.instants.width
                ]
            )
            if not len(ways):
                break
        lanes, sheet = np.zeros(min(_LANES, len(starts)), kernel.LANE), np.zeros(1, kernel.JOB_SHEET)
        lanes["stream"], lanes["state"], lanes["way"] = self._request.stream, NONE, NONE
        sheet[0] = self._goal, first_run, 0, batch_runs, _MOST_STEPS, self._calendar.ticks
        ticks = [(first, every or math.inf) for first, every in self._calendar.timed.values()]
        return kernel.Lanes(
            lanes,
            np.zeros((len(lanes), len(self._laws)), kernel.CLOCK),
            np.zeros((len(lanes), len(ticks))),
            self._laws,
            self._knots,
            np.array(ticks, float).reshape(-1, 2),
            self._times,
            starts,
            sheet,
            np.zeros((batches, FIRST_OWN_ROW, len(self._times) + 1)),
            np.zeros((batches, graph.counters, len(self._times))),
        )

    def _starts(self, runs: int, random: np.random.Generator) -> Longs:
        """Failures at time 0 are drawn leaf by leaf, for all runs at once, and are then one step."""
        steps, owners = self._steps, np.zeros(runs, np.int64)
        rows = rest = steps.instants.at_rest()
        for table in steps.leaves:
            rows, owners = _picked(steps.drawn(unbranched(rows), table), rows, owners, random)
        rest = rest.repeat(len(rows), axis=0)
        rows, owners = _picked(steps.settle(rest, unbranched(rows)), rest, owners, random)
        rows[:, steps.marks] = 0
        self.spent += _CELL_WORK * rows.size
        return self.graph.number(rows)[owners]


def _picked(
    branches: Branches, rows: Longs, owners: Longs, random: np.random.Generator
) -> tuple[Longs, Longs]:
    """Each run is in the row of its owner, and takes one of its branches. Returns the same for those."""
    after, _, chances = with_rest(branches, rows)
    if len(after) == len(rows):
        return after, owners
    picks = np.searchsorted(np.cumsum(chances), owners + random.random(len(owners))).clip(max=len(after) - 1)
    taken = np.bincount(picks, minlength=len(after)) > 0
    return after[taken], (np.cumsum(taken) - 1)[picks]
