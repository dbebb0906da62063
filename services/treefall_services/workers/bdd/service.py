"""The handlers of the BDD service."""

import time

from treefall.v1 import bdd_pb2, families_pb2, forests_pb2
from treefall_services.serving.handlers import Handlers
from treefall_services.serving.work import Caps, Work
from treefall_services.support.arrays import EXPONENTIAL, pack_floats, pack_ints
from treefall_services.workers.bdd import wire
from treefall_services.workers.bdd.circuit import GATE
from treefall_services.workers.bdd.conditionals import condition
from treefall_services.workers.bdd.construction import build_pieces, join_pieces, module_seconds
from treefall_services.workers.bdd.diagram import module_sizes, truncated_modules
from treefall_services.workers.bdd.evaluation import evaluate
from treefall_services.workers.bdd.sides import one_sided
from treefall_services.workers.bdd.truncation import bound_truncated


def evaluate_logic(request: bdd_pb2.EvaluateLogicRequest, work: Work) -> bdd_pb2.EvaluateLogicResponse:
    solutions = [_solve(job, request.support_only, work) for job in request.jobs]
    return bdd_pb2.EvaluateLogicResponse(solutions=solutions)


def _solve(job: bdd_pb2.LogicJob, support_only: bool, work: Work) -> bdd_pb2.LogicSolution:
    circuit = wire.read_circuit(job.circuit)
    laws = wire.read_laws(job.laws, circuit)
    wire.require(job.root_count <= len(circuit.roots), "it has more roots than modules")
    budget = wire.job_budget(job, work)
    pieces = bound_truncated(circuit, laws, build_pieces(circuit, budget), budget)
    diagram, seconds = join_pieces(circuit, pieces), module_seconds(pieces)
    started = time.perf_counter()
    chances = evaluate(diagram, circuit.ranks, laws, support_only, work, job.root_count or 1)
    sizes = module_sizes(diagram)
    seconds += (time.perf_counter() - started) / len(diagram.nodes) * sizes
    return bdd_pb2.LogicSolution(
        chances=pack_floats(chances),
        sizes=pack_ints(sizes),
        truncated=truncated_modules(diagram).tobytes(),
        seconds=pack_floats(seconds),
    )


def condition_logic(request: bdd_pb2.ConditionLogicRequest, work: Work) -> bdd_pb2.ConditionLogicResponse:
    circuit = wire.read_circuit(request.job.circuit)
    laws = wire.read_laws(request.job.laws, circuit)
    wire.require_known_tree(circuit, laws)
    budget = wire.job_budget(request.job, work)
    pieces = build_pieces(circuit, budget)
    sides = [join_pieces(circuit, pieces)]
    if truncated := bool(truncated_modules(sides[0]).any()):
        if not request.bounded:
            return bdd_pb2.ConditionLogicResponse(truncated=True)
        sides = one_sided(join_pieces(circuit, bound_truncated(circuit, laws, pieces, budget)), circuit, laws)
    (row_starts, results), *upper = (condition(side, circuit.ranks, laws, work) for side in sides)
    return bdd_pb2.ConditionLogicResponse(
        row_starts=pack_ints(row_starts),
        results=pack_floats(results),
        truncated=truncated,
        upper_results=pack_floats(upper[0][1]) if upper else None,
    )


def warm_up() -> None:
    """Run every kernel once, on a vote of 20 events: with room to spare, and then with too little."""
    from treefall_services.workers.bdd.families import service as families
    from treefall_services.workers.bdd.forests import service as forests

    events, work = 20, Work(Caps(cache_memory=0))
    zeros, one = pack_ints([0] * (events + 1)), pack_floats([1])
    laws = bdd_pb2.LogicLaws(
        times=one, leaf_laws=zeros, leaf_outputs=zeros, sources=pack_ints([EXPONENTIAL]), parameters=one
    )
    job = bdd_pb2.LogicJob(circuit=_vote(events // 2, events), laws=laws)
    condition_logic(bdd_pb2.ConditionLogicRequest(job=job), work)
    job.max_nodes = 5 * events
    _solve(job, False, work)
    families.warm_up(_vote(1, 2), job)
    forests.warm_up(_vote(3, 2), work)


def _vote(threshold: int, events: int) -> bdd_pb2.LogicCircuit:
    return bdd_pb2.LogicCircuit(
        ranks=pack_ints([0] * events + [GATE]),
        thresholds=pack_ints([0] * events + [threshold]),
        input_starts=pack_ints([0] * (events + 1) + [events]),
        inputs=pack_ints(range(0, 2 * events, 2)),
        module_starts=pack_ints([0, events + 1]),
        roots=pack_ints([2 * events]),
    )


HANDLERS = Handlers(
    "treefall_services.workers.bdd",
    {
        bdd_pb2.EvaluateLogicRequest: "service:evaluate_logic",
        bdd_pb2.ConditionLogicRequest: "service:condition_logic",
        families_pb2.ListFamilyRequest: "families.service:list_family",
        families_pb2.WeighUnionsRequest: "families.service:weigh",
        forests_pb2.WeighForestRequest: "forests.service:weigh_forest",
        forests_pb2.SearchForestRequest: "forests.service:search_forest",
    },
)
