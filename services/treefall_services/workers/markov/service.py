"""The handlers of the Markov service."""

import copy
import hashlib
import math
import time

import numpy as np

from treefall import reductions
from treefall.v1 import markov_pb2, sequences_pb2, structure_pb2
from treefall_services.dynamics.instants import Instants
from treefall_services.parts.kinds import Kind
from treefall_services.parts.part import Node, Part
from treefall_services.serving.handlers import Handlers
from treefall_services.serving.work import Work
from treefall_services.support.arrays import Floats, pack_floats, unpack_floats
from treefall_services.support.cache import Cache
from treefall_services.workers.cores import check_core, read_part, require
from treefall_services.workers.markov.chain import Exploration
from treefall_services.workers.markov.exploration import explore, warm_up_exploration
from treefall_services.workers.markov.exploration.returning import worn_out_events
from treefall_services.workers.markov.numerics.curves import Demands
from treefall_services.workers.markov.numerics.readout import exit_rates, outcomes_only
from treefall_services.workers.markov.numerics.sharpening import readings_needed, sharpen
from treefall_services.workers.markov.numerics.sojourns import Sojourns
from treefall_services.workers.markov.numerics.squaring import by_squaring
from treefall_services.workers.markov.numerics.uniformisation import by_uniformisation
from treefall_services.workers.markov.scheduled.solution import solve_scheduled
from treefall_services.workers.markov.solution import solve_explored
from treefall_services.workers.schedules import read_scheduled

_ARRAY_BYTES = 250

_explored: Cache[Exploration] = Cache()


def solve_cores(request: markov_pb2.SolveCoresRequest, work: Work) -> markov_pb2.SolveCoresResponse:
    return markov_pb2.SolveCoresResponse(solutions=[_solve(task, work) for task in request.tasks])


def _solve(task: markov_pb2.CoreTask, work: Work) -> markov_pb2.CoreSolution:
    work.check()
    started = time.perf_counter()
    times = _checked_times(task)
    if task.core.HasField("schedule"):
        solution = solve_scheduled(read_scheduled(task.core), task, times, work)
    else:
        if len(times) == 1 and times[0] == math.inf and any(event.repair for event in task.core.events):
            task = _in_the_long_run(task)
        solution = solve_explored(_explore_once(task, work), task, times, work)
    solution.seconds = time.perf_counter() - started
    return solution


def _in_the_long_run(task: markov_pb2.CoreTask) -> markov_pb2.CoreTask:
    """The same limit from a core that regenerates, so that a truncated chain can bound it."""
    check_core(task.core)
    settled = copy.deepcopy(task)
    for number in () if task.mean_time else worn_out_events(read_part(task.core)):
        settled.core.events[number].CopyFrom(markov_pb2.CoreEvent(initial=1.0))
    return settled


def _checked_times(task: markov_pb2.CoreTask) -> Floats:
    """Check all of a task but its core, and return its times."""
    require(len(task.times) % 8 == 0, "times must be whole float64 values")
    times = unpack_floats(task.times)
    ascending = not len(times) or (times[0] >= 0 and np.all(times[1:] > times[:-1]))
    require(ascending, "times must be ascending, distinct and not negative")
    require(task.horizon >= 0, "the horizon must not be negative")
    require(0 <= task.absolute_error <= 1 and 0 <= task.tolerance <= 1, "errors must lie between 0 and 1")
    require(not task.mean_time or len(task.core.outputs) == 1, "a mean time needs exactly one output")
    for name in task.disabled_reductions:
        require(name in reductions.ALL, f"there is no reduction {name!r}")
    return times


def _explore_once(task: markov_pb2.CoreTask, work: Work) -> Exploration:
    """A complete chain serves every horizon and every budget that covers it; a truncated one only its own."""
    max_states = min(task.max_states or work.caps.max_states, work.caps.max_states)
    max_failures = task.max_failures if task.HasField("max_failures") else None
    disabled = frozenset(task.disabled_reductions)
    structure = hashlib.sha256(task.core.SerializeToString(deterministic=True)).digest()
    complete_key = (structure, max_failures, disabled, task.all_orders)
    truncated_key = (complete_key, max_states, task.horizon, work.caps)
    explored = _explored.get(complete_key)
    if explored is None or explored.expanded > max_states:
        explored = _explored.get(truncated_key)
    if explored is None:
        check_core(task.core)
        explored = explore(
            task.core,
            work,
            max_states=max_states,
            max_failures=max_failures,
            horizon=task.horizon,
            disabled=disabled,
            all_orders=task.all_orders,
        )
        key = truncated_key if explored.truncated else complete_key
        if not explored.out_of_time:
            _explored.put(key, explored, size=_size(explored), capacity=work.caps.cache_memory)
    return explored


def _size(explored: Exploration) -> int:
    """A view keeps the whole of its buffer alive."""
    arrays = [field for field in (*explored.chain, *explored) if isinstance(field, np.ndarray)]
    return sum(_ARRAY_BYTES + getattr(array.base, "nbytes", array.nbytes) for array in arrays)


def warm_up() -> None:
    """Run every kernel once, on a cold spare with repair, on an event that ages and on racing dependents."""
    warm_up_exploration()
    Instants(Part((Node(Kind.EVENT), Node(Kind.SPARE, (0,))), (1,))).at_rest()
    event = markov_pb2.CoreEvent(rate=1.0, repair=1.0)
    gate = markov_pb2.CoreGate(kind=markov_pb2.CORE_GATE_KIND_SPARE, inputs=[0, 1])
    task = markov_pb2.CoreTask(core=markov_pb2.Core(events=[event] * 2, gates=[gate], outputs=[2]), horizon=1)
    work, times = Work(), np.ones(1)
    chain = _explore_once(task, work).chain
    exits, readout = exit_rates(chain), outcomes_only(chain)
    by_squaring(chain, exits, readout, times, work)
    by_uniformisation(chain, exits, readout, times, Demands(), work)
    Sojourns(chain, exits, work).solve(chain.initial)
    sharpen(np.ones((1, readings_needed(1000.0))), 1000 * times, work)
    ageing = markov_pb2.Ageing(weibull=markov_pb2.WeibullAgeing(shape=2.0, scale=1.0))
    core = markov_pb2.Core(events=[markov_pb2.CoreEvent(rate=1.0, ageing=ageing)], outputs=[0])
    _solve(markov_pb2.CoreTask(core=core, times=pack_floats([1.0, math.inf])), work)
    core = markov_pb2.Core(events=[markov_pb2.CoreEvent(rate=1.0)] * 3, outputs=[3])
    core.gates.add(kind=markov_pb2.CORE_GATE_KIND_PAND, inputs=[1, 2])
    core.dependencies.add(trigger=0, dependents=[1, 2], probability=1.0)
    _solve(markov_pb2.CoreTask(core=core, times=pack_floats([1.0, math.inf]), all_orders=True), work)


HANDLERS = Handlers(
    "treefall_services.workers.markov",
    {
        markov_pb2.SolveCoresRequest: "service:solve_cores",
        sequences_pb2.FindSequencesRequest: "sequences.service:find_sequences",
        structure_pb2.ListChainRequest: "listing:list_chain",
    },
)
