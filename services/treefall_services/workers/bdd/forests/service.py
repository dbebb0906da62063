"""The handlers of ForestService."""

import numpy as np

from treefall.v1 import bdd_pb2, forests_pb2
from treefall_services.serving.work import Work
from treefall_services.support.arrays import pack_floats, pack_ints
from treefall_services.workers.bdd.budget import budget_for
from treefall_services.workers.bdd.circuit import GATE
from treefall_services.workers.bdd.forests.growing import Forest, forest_of
from treefall_services.workers.bdd.forests.searching import Query, search
from treefall_services.workers.bdd.forests.weighing import differentiate, weigh
from treefall_services.workers.bdd.wire import read_circuit, read_floats, read_ints, require

_ANY_ORDER = 1 << 29
_MOST_SETS = 1_000_000


def weigh_forest(request: forests_pb2.WeighForestRequest, work: Work) -> forests_pb2.WeighForestResponse:
    if not (forest := _read_forest(request.forest, work, cut_sets=request.cut_sets)):
        return forests_pb2.WeighForestResponse()
    present, absent, factors = map(read_floats, (request.present, request.absent, request.factors))
    leaves = len(forest.leaves) - 1
    require(
        len(present) == len(absent) >= leaves and not len(present) % leaves, "weights do not match leaves"
    )
    require(len(factors) in (0, len(forest.roots)), "factors do not match roots")
    present, absent = present.reshape(leaves, -1), absent.reshape(leaves, -1)
    return forests_pb2.WeighForestResponse(
        fits=True,
        sums=pack_floats(weigh(forest, present, absent, work)),
        derivatives=pack_floats(differentiate(forest, present, absent, factors)) if len(factors) else None,
    )


def search_forest(request: forests_pb2.SearchForestRequest, work: Work) -> forests_pb2.SearchForestResponse:
    if not (forest := _read_forest(request.forest, work, cut_sets=True)):
        return forests_pb2.SearchForestResponse()
    query = Query(
        read_ints(request.starts),
        read_floats(request.chances),
        read_ints(request.orders),
        read_floats(request.factors),
        read_floats(request.cutoffs),
        min(request.max_order, _ANY_ORDER) if request.HasField("max_order") else _ANY_ORDER,
    )
    require(
        len(query.starts) == len(forest.leaves)
        and query.starts[0] == 0
        and query.starts[-1] == len(query.chances) == len(query.orders)
        and (query.starts[1:] > query.starts[:-1]).all()
        and len(query.factors) == len(query.cutoffs) == len(forest.roots)
        and request.limit <= _MOST_SETS,
        "alternatives do not match leaves, or factors do not match roots",
    )
    found = search(forest, query, request.limit, work)
    return forests_pb2.SearchForestResponse(
        fits=True,
        tallies=pack_floats(found.tallies),
        frequencies=pack_floats(found.frequencies),
        sets=pack_ints(found.sets),
    )


def _read_forest(message: forests_pb2.Forest, work: Work, *, cut_sets: bool) -> Forest | None:
    circuit = read_circuit(message.circuit)
    leaves = np.count_nonzero(circuit.ranks != GATE)
    require(
        len(circuit.roots) == 1
        and leaves
        and not circuit.ranks[:leaves].any()
        and circuit.input_starts[-2] < circuit.input_starts[-1],
        "a forest is one module of two-valued leaves and then gates, the last of which lists the roots",
    )
    budget = budget_for(work, message.max_nodes if message.HasField("max_nodes") else None, sifting=False)
    return forest_of(circuit, budget, cut_sets=cut_sets)


def warm_up(circuit: bdd_pb2.LogicCircuit, work: Work) -> None:
    """Run every kernel once, on a circuit of two events that are both roots."""
    forest, halves = forests_pb2.Forest(circuit=circuit), pack_floats([0.5, 0.5])
    weigh_forest(
        forests_pb2.WeighForestRequest(forest=forest, present=halves, absent=halves, factors=halves), work
    )
    request = forests_pb2.SearchForestRequest(forest=forest, chances=halves, factors=halves, cutoffs=halves)
    request.starts, request.orders = pack_ints([0, 1, 2]), pack_ints([1, 1])
    search_forest(request, work)
