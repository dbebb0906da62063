"""The handler of the simulation service."""

import hashlib
import math
import time

import numpy as np

from treefall.limits import MAX_TIME_POINTS
from treefall.v1 import markov_pb2, simulation_pb2
from treefall.v1.simulation_pb2 import SimulateRequest, SimulateResponse
from treefall_services.parts.samples import FIRST_OWN_ROW, moments_of
from treefall_services.serving.handlers import Handlers
from treefall_services.serving.work import Work
from treefall_services.support.arrays import Floats, pack_floats, unpack_floats
from treefall_services.support.cache import Cache
from treefall_services.workers.cores import check_core, read_part, require
from treefall_services.workers.schedules import read_scheduled
from treefall_services.workers.simulation.plans import (
    COUNTING,
    CYCLE,
    EVENTS,
    FAILED_SIDE,
    OUTCOMES,
    read_bias,
)
from treefall_services.workers.simulation.scheduled.sampling import simulate_scheduled
from treefall_services.workers.simulation.scores import POINTS, STEPS, new_scores, row_count
from treefall_services.workers.simulation.simulator import SimulatedPart, Simulator
from treefall_services.workers.simulation.tuning import BiasSearch

# An outcome is a word with a bit for each.
_MOST_OUTPUTS = 62
# Batches are made in groups that have about this many sums.
_SUMS_AT_ONCE = 250_000

_models: Cache[SimulatedPart] = Cache()


def simulate(request: SimulateRequest, work: Work) -> SimulateResponse:
    started = time.perf_counter()
    times = _checked_times(request)
    if request.core.HasField("schedule"):
        response = simulate_scheduled(read_scheduled(request.core), request, times, work)
    else:
        simulator = Simulator(_model(request, work), times, request.goal, request.side, work)
        response = _search(request, simulator) if request.HasField("search") else _run(request, simulator)
    response.seconds = time.perf_counter() - started
    return response


def _floats(data: bytes) -> Floats:
    require(data and len(data) % 8 == 0, "times and tables must be one or more whole float64 values")
    return unpack_floats(data)


def _checked_times(request: SimulateRequest) -> Floats:
    """Check all of a request but its model and its bias, and return its times."""
    times, outputs = _floats(request.times), len(request.core.outputs)
    require(
        times[0] >= 0 and np.all(times[1:] > times[:-1]), "times must be ascending, distinct and not negative"
    )
    require(len(times) <= 10 * MAX_TIME_POINTS, "there are too many times")
    require(request.goal in simulation_pb2.SimulationGoal.values(), "there is no such goal")
    require(request.side in simulation_pb2.SimulationSide.values(), "there is no such side")
    require(outputs <= _MOST_OUTPUTS, f"a core has at most {_MOST_OUTPUTS} outputs")
    if request.goal in COUNTING:
        require(request.core.HasField("schedule"), "counts need a schedule")
        require(times[0] > 0 and times[-1] < math.inf, "counts need finite times above 0")
    elif request.goal != OUTCOMES:
        require(outputs == len(times) == 1, "this goal needs one output and one time")
    if request.HasField("search"):
        require(len(times) == 1 and request.search.max_work > 0, "a search needs one time and some work")
    else:
        runs = request.runs
        require(runs.batch_runs and runs.batches and runs.max_work >= 0, "there must be runs, or a search")
        require(runs.first_run < 2**60 and runs.batch_runs * runs.batches < 2**60, "there are too many runs")
        require(request.goal != CYCLE or runs.HasField("bias"), "cycles need a bias")
    require(request.goal != CYCLE or request.side == FAILED_SIDE, "cycles score the failed side")
    return times


def _model(request: SimulateRequest, work: Work) -> SimulatedPart:
    described = SimulateRequest(core=request.core, laws=request.laws).SerializeToString(deterministic=True)
    key = hashlib.sha256(described).digest()
    if (model := _models.get(key)) is None:
        check_core(request.core, negations=True)
        require(not any(event.HasField("ageing") for event in request.core.events), "laws come as tables")
        part = read_part(request.core)
        laws = {law.event: (_floats(law.ages), _floats(law.hazards)) for law in request.laws}
        for event, (ages, hazards) in laws.items():
            require(event < len(request.core.events), "the event of a law does not exist")
            node = part.nodes[event]
            require(node.phases == 1 and not node.repair, "an ageing event fails once, in one stage")
            require(
                len(ages) == len(hazards)
                and ages[0] == hazards[0] == 0
                and np.all(np.diff(ages) > 0)
                and np.all(np.diff(hazards) >= 0)
                and math.isfinite(ages[-1] + hazards[-1]),
                "a table of hazards must rise from 0, with its ages",
            )
        model = SimulatedPart(part, laws)
        arrays = (field for field in (*model.layout, *model.layout.tables) if isinstance(field, np.ndarray))
        _models.put(key, model, size=sum(array.nbytes for array in arrays), capacity=work.caps.cache_memory)
    return model


def _search(request: SimulateRequest, simulator: Simulator) -> SimulateResponse:
    search = BiasSearch(simulator, request.stream, request.search.max_work)
    best = search.best(request.search.wanted_hits)
    response = SimulateResponse(runs=search.runs, work=search.work, largest_estimate=search.largest_estimate)
    if best:
        response.bias.CopyFrom(best.bias.message())
        response.run_work, response.relative_variance = best.work / best.runs, best.relative_variance
    return response


def _run(request: SimulateRequest, simulator: Simulator) -> SimulateResponse:
    runs, layout, work = request.runs, simulator.layout, simulator.work
    plan, paths = simulator.prepare(read_bias(runs.bias, layout) if runs.HasField("bias") else None)
    rows, columns = row_count(layout, request.goal), len(simulator.times)
    group = min(max(_SUMS_AT_ONCE // (rows * columns), 1), runs.batches)
    scores = new_scores((group, rows, columns), request.stream, work.cancelled)
    scores.counters["run"] = runs.first_run
    moments, made = moments_of(np.zeros((0, rows, columns))), 0
    while made < runs.batches:
        wanted = min(group, runs.batches - made)
        scores.sums[:] = 0
        done = simulator.run(
            plan, paths, scores, runs.batch_runs, wanted, most_work=runs.max_work or math.inf
        )
        planes = scores.sums[:done]
        moments = moments.merged(moments_of(planes[:, POINTS] + np.cumsum(planes[:, STEPS], axis=2)))
        made += done
        if done < wanted:
            break
    outcomes = scores.outcomes[: scores.counters["outcomes"][0]].tolist()
    used = rows if request.goal == EVENTS else FIRST_OWN_ROW + len(outcomes)
    sums, norms, peaks = (pack_floats(each[:used]) for each in moments)
    return SimulateResponse(
        runs=made * runs.batch_runs,
        work=simulator.work_of(scores),
        sums=sums,
        norms=norms,
        peaks=peaks,
        outcomes=outcomes,
    )


def warm_up() -> None:
    """A search runs every kernel but those of a schedule."""
    core = markov_pb2.Core(events=[markov_pb2.CoreEvent(rate=1.0)], outputs=[0])
    search = simulation_pb2.BiasSearch(max_work=1e4, wanted_hits=1)
    side = simulation_pb2.SIMULATION_SIDE_FAILED
    simulate(SimulateRequest(core=core, times=pack_floats([1.0]), side=side, search=search), Work())
    leaf = core.schedule.leaves.add(initial=[1.0], labels=[{"node": 0}], spread=-1)
    leaf.moves.add(rates=[1.0], fires=-1)
    core.schedule.clock = -1
    core.gates.add(kind="CORE_GATE_KIND_THRESHOLD", inputs=[0], threshold=1)
    runs = simulation_pb2.RunBatches(batch_runs=1, batches=1)
    simulate(SimulateRequest(core=core, times=pack_floats([1.0]), runs=runs), Work())


HANDLERS = Handlers("treefall_services.workers.simulation", {SimulateRequest: "service:simulate"})
