"""Makes runs of a core with a schedule, crude or under a guide."""

import hashlib
import math

import numpy as np

from treefall.v1.simulation_pb2 import SimulateRequest
from treefall_services.dynamics.schedule import Steps
from treefall_services.dynamics.tables import Records
from treefall_services.parts.distributions.hazard_tables import hazard_table
from treefall_services.parts.part import NONE, Part
from treefall_services.parts.samples import FIRST_OWN_ROW
from treefall_services.parts.schedule import Calendar
from treefall_services.serving.work import Work
from treefall_services.support.arrays import EPSILON, Floats
from treefall_services.support.cache import Cache
from treefall_services.workers.simulation.hazards import knots_of
from treefall_services.workers.simulation.plans import COUNTING, FAILED_SIDE, LIFETIME, OUTCOMES
from treefall_services.workers.simulation.scheduled.graph import StateGraph
from treefall_services.workers.simulation.scheduled.guide import SplittingGuide, find_guide
from treefall_services.workers.simulation.scheduled.lanes import CLOCK, JOB_SHEET, LAW, SLOT, START, Lanes
from treefall_services.workers.simulation.scheduled.starts import drawn_starts
from treefall_services.workers.simulation.scheduled.stepping import advance

_MOST_STEPS, _STEPS_AT_ONCE = 200_000, 1_000_000
_LANES = 4096
# The first states are followed before any run needs them, which saves a small core all further rounds.
_EAGER_CELLS, _EAGER_ROUNDS = 300_000, 20
# The work of a step, and what each clock or counter adds; of a round, for each leaf; and of a cell found.
_STEP_WORK, _CLOCK_WORK, _ROUND_WORK, _CELL_WORK = 0.5, 0.05, 2000, 0.3
# Under a guide: the slots and the lanes; and the factors on the steps of a run, and on the work of a step.
_DEPTH, _GUIDED_LANES, _GUIDED_STEPS, _GUIDED_WORK = 100, 512, 10, 2

_guides: Cache[SplittingGuide] = Cache()


class ScheduledSampler:
    def __init__(self, part: Part, request: SimulateRequest, times: Floats, work: Work) -> None:
        self.steps = steps = Steps(part, marks_renewals=True)
        self._request, self._goal, self._work, self.spent = request, request.goal, work, 0.0
        # At the very instant of an action, a value is that from just before it.
        self._times = times * (1 - 4 * EPSILON)
        lasts = steps.lasting_nodes().issuperset(part.outputs)
        only_outputs = self._goal == OUTCOMES or (self._goal in COUNTING and request.side == FAILED_SIDE)
        self._stops = self._goal == LIFETIME or (lasts and only_outputs)
        self.graph = StateGraph(steps, self._goal, stops=self._stops)
        clocked = [steps.leaves[index] for index in self.graph.clocked]
        tables = {t.node.law: hazard_table(t.node.law, times[-1:])[1:] for t in clocked if t.node.law}
        ends = dict(zip(tables, np.cumsum([len(ages) for ages, _ in tables.values()]), strict=True))
        self._knots, self._laws = knots_of(tables.values()), np.zeros(len(clocked), LAW)
        for law, table in zip(self._laws, clocked, strict=True):
            law["spread"], law["limit"] = table.leaf.spread, table.leaf.age_limit
            if own := table.node.law:
                law["law"], law["law_end"] = ends[own] - len(tables[own][0]), ends[own]
        self._calendar = Calendar(steps.schedule.actions)
        self._guide: SplittingGuide | None = None

    def take_guide(self, gain: float) -> bool:
        """False if none can be found. What it costs is not counted, as that depends on the cache."""
        request, horizon = self._request, float(self._times[-1])
        if request.side != FAILED_SIDE or self._goal == LIFETIME or not 0 < horizon < math.inf:
            return False
        instants = 0 if self._stops or self._goal in COUNTING else len(self._times)
        core = hashlib.sha256(request.core.SerializeToString(deterministic=True)).digest()
        key = core, self._goal, horizon, instants
        if (guide := self._guide or _guides.get(key)) is None:
            if not (guide := find_guide(self.steps, self.graph, horizon, instants, self._work)):
                return False
            _guides.put(key, guide, size=16 * guide.graph.cells(), capacity=self._work.caps.cache_memory)
        self._guide, self.graph = guide, guide.graph.steepened(gain)
        return True

    @property
    def rows(self) -> int:
        return FIRST_OWN_ROW + len(self.graph.words) + self.graph.counters

    def sums(self, first_run: int, batches: int, batch_runs: int) -> Floats:
        """By batches, rows and times."""
        graph, lanes = self.graph, self._lanes(first_run, batches, batch_runs)
        step_work = _STEP_WORK + _CLOCK_WORK * (
            2 * len(graph.clocked) + len(graph.actions) + graph.counters / 2
        )
        step_work, known = step_work * (_GUIDED_WORK if self._guide else 1), graph.cells()
        while (
            lanes.sheet["made"][0] < len(lanes.starts)
            or (lanes.slots["state"][:: lanes.sheet["depth"][0]] != NONE).any()
        ):
            self._work.check()
            if extra := FIRST_OWN_ROW + len(graph.words) - lanes.outcomes.shape[1]:
                lanes = lanes._replace(outcomes=np.pad(lanes.outcomes, ((0, 0), (0, extra), (0, 0))))
            self.spent += step_work * advance(graph.arrays(), lanes, _STEPS_AT_ONCE)
            if len(ways := graph.awaited(lanes.slots["state"][lanes.tops], lanes.slots["way"][lanes.tops])):
                graph.follow(ways)
                self.spent += _ROUND_WORK * len(self.steps.leaves)
            # Arrays grow by doubling. A run that is given up has an unknown outcome.
            if 32 * graph.cells() > self._work.caps.max_memory:
                lanes.sheet["most_steps"] = 0
        self.spent += _CELL_WORK * (
            graph.cells() - known + lanes.outcomes.size + lanes.counts.size + len(lanes.starts)
        )
        outcomes = lanes.outcomes if self._guide else lanes.outcomes.cumsum(axis=2)
        return np.concatenate([outcomes[:, :, :-1], lanes.counts], axis=1)

    def _lanes(self, first_run: int, batches: int, batch_runs: int) -> Lanes:
        graph, guide, stream = self.graph, self._guide, self._request.stream
        starts = self._starts(batches * batch_runs, np.random.default_rng([stream, first_run]))
        for _ in range(_EAGER_ROUNDS):
            room = max(_EAGER_CELLS - graph.cells(), 0) // self.steps.instants.width
            if not len(ways := graph.unfollowed()[:room]):
                break
            graph.follow(ways)
        depth, count = (_DEPTH, _GUIDED_LANES) if guide else (1, _LANES)
        slots, sheet = np.zeros(depth * min(count, len(starts)), SLOT), np.zeros(1, JOB_SHEET)
        slots["stream"], slots["state"], slots["way"], slots["trigger"] = stream, NONE, NONE, NONE
        most_steps = _MOST_STEPS * (_GUIDED_STEPS if guide else 1)
        sheet[0] = self._goal, first_run, 0, batch_runs, most_steps, depth, self._calendar.ticks
        ticks = [(first, every or math.inf) for first, every in self._calendar.timed.values()]
        return Lanes(
            slots,
            np.arange(0, len(slots), depth),
            np.zeros((len(slots), len(self._laws)), CLOCK),
            np.zeros((len(slots), len(ticks))),
            self._laws,
            self._knots,
            np.array(ticks, float).reshape(-1, 2),
            self._times,
            starts,
            guide.spans if guide else np.empty(0),
            sheet,
            np.zeros((batches, FIRST_OWN_ROW, len(self._times) + 1)),
            np.zeros((batches, graph.counters, len(self._times))),
        )

    def _starts(self, runs: int, random: np.random.Generator) -> Records:
        """Under a guide, half of them are drawn by their importance."""
        states, draws, drawn = drawn_starts(self.steps, self.graph, runs, random)
        self.spent += _CELL_WORK * len(draws) * self.steps.instants.width
        starts = np.zeros(runs, START)
        starts["weight"] = starts["level"] = 1.0
        if self._guide and len(self._guide.starts.states) > 1:
            likely, importance = self._guide.starts, self.graph.arrays().levels[:, 0]
            shares, aimed = likely.chances * importance[likely.states], random.random(runs) < 0.5
            states[aimed] = random.choice(likely.states, aimed.sum(), p=shares / shares.sum())
            is_likely = aimed | np.array([draw in likely.draws for draw in draws])[drawn]
            starts["level"][is_likely] = importance[states[is_likely]]
            starts["weight"] = 2 / (1 + is_likely * starts["level"] / shares.sum())
            starts["floor"] = starts["level"] * random.random(runs)
        starts["state"] = states
        return starts
