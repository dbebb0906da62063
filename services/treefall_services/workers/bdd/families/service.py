"""The handlers of FamilyService."""

import hashlib
import math
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from treefall.errors import ModelError, Problem, ServiceError
from treefall.v1 import bdd_pb2, families_pb2
from treefall_services.serving.work import Work
from treefall_services.support.arrays import CONSTANT, Longs, pack_floats, pack_ints, unpack_outcomes
from treefall_services.support.cache import Cache
from treefall_services.workers.bdd import wire
from treefall_services.workers.bdd.circuit import Circuit
from treefall_services.workers.bdd.construction import build
from treefall_services.workers.bdd.diagram import truncated_modules
from treefall_services.workers.bdd.families.chances import Joint, plain
from treefall_services.workers.bdd.families.cutoffs import build_to_cutoff
from treefall_services.workers.bdd.families.family import (
    NEVER,
    Family,
    Items,
    cost_of,
    count_by_order,
    join_modules,
    sum_of_products,
)
from treefall_services.workers.bdd.families.implicants import prime_implicants
from treefall_services.workers.bdd.families.listing import Listing, SetLimits, likeliest, page
from treefall_services.workers.bdd.families.minimal import ModuleSets, minimal_sets
from treefall_services.workers.bdd.families.thinning import Thinner
from treefall_services.workers.bdd.families.unions import Allowance, weigh_unions
from treefall_services.workers.bdd.families.ways import FIRST_ITEM, ITEMS, ITS_REST, arrange_ways, item_counts
from treefall_services.workers.bdd.laws import ROWS, Laws

_MAX_LISTED_ITEMS = 20_000_000
# Unless the request sets its own budget of nodes, all unions together get some seconds.
_UNION_EFFORT = 150_000_000
_MAX_POWERS = 100
_STAMP_BYTES = 8


class _Counted(NamedTuple):
    family: Family
    counts: dict[int, int]
    # Tells this numbering of the nodes from any other, as a cursor holds only for its own.
    stamp: bytes


_FAMILIES: Cache[_Counted] = Cache()


def list_family(request: families_pb2.ListFamilyRequest, work: Work) -> families_pb2.ListFamilyResponse:
    circuit, laws, items = _read_logic(request.logic)
    wire.require(0 <= request.cutoff <= 1, "the cut-off is not a probability")
    wire.require(request.powers <= _MAX_POWERS, "there are too many powers")
    key = hashlib.sha256(request.logic.SerializeToString(deterministic=True)).digest()
    if not (counted := _FAMILIES.get(key)):
        if not (sets := _minimal_sets(request.logic, circuit, laws, items, work)):
            return families_pb2.ListFamilyResponse(truncated=True)
        family = join_modules(sets, items)
        stamp = hashlib.sha256(family.nodes.data).digest()[:_STAMP_BYTES]
        counted = _Counted(family, count_by_order(family, work), stamp)
        _FAMILIES.put(key, counted, size=36 * len(family.nodes), capacity=work.caps.cache_memory)
    family, counts, _ = counted
    powers = request.powers if len(items.probabilities) == len(items.orders) else 0
    response = families_pb2.ListFamilyResponse(
        counts={order: count.to_bytes(count.bit_length() // 8 + 1) for order, count in counts.items()},
        power_sums=[sum_of_products(family, items.probabilities**power) for power in range(1, powers + 1)],
        graph=pack_ints(family.nodes[family.first_row :]) if request.graph else None,
        root=family.root,
    )
    if 1 in counts and not request.HasField("cursor"):
        singles, _ = page(family, SetLimits(1, 1, NEVER - 1), counts[1], work)
        _write_sets(singles.cheapest(counts[1]), items, response.singles)
    _add_listed(request, counted, items, work, response)
    return response


def _add_listed(
    request: families_pb2.ListFamilyRequest,
    counted: _Counted,
    items: Items,
    work: Work,
    response: families_pb2.ListFamilyResponse,
) -> None:
    family, counts, stamp = counted
    orders = [order for order in counts if order <= request.max_order]
    if not (limit := min(request.limit, sum(counts[order] for order in orders))):
        return
    if limit * orders[-1] > _MAX_LISTED_ITEMS:
        advice = "ask for fewer, or have them streamed (--all, cut_sets_stream)"
        raise ModelError(Problem(f"{limit:,} sets are too many for one answer; {advice}"))
    max_cost = int(cost_of(np.array([request.cutoff]))[0]) + 1 if request.cutoff else NEVER - 1
    if not request.HasField("cursor"):
        listing = likeliest(family, SetLimits(0, orders[-1], max_cost), limit, work)
    else:
        if request.cursor and not request.cursor.startswith(stamp):
            raise ServiceError("the workers differ in how they order these sets; ask again", "ABORTED")
        after = wire.read_ints(request.cursor[_STAMP_BYTES:]).astype(np.int64)
        listing, cursor = page(family, SetLimits(request.max_order, orders[-1], max_cost), limit, work, after)
        response.cursor = stamp + pack_ints(cursor) if len(cursor) else b""
    _write_sets(listing, items, response.listed)


def _write_sets(listing: Listing, items: Items, message: families_pb2.ItemSets) -> None:
    message.starts = pack_ints(listing.starts)
    message.items = pack_ints(listing.items)
    products = np.ones(len(listing.costs))
    if len(listing.items) and len(items.probabilities):
        products = np.multiply.reduceat(items.probabilities[listing.items], listing.starts[:-1])
    message.probabilities = pack_floats(products)


def weigh(request: families_pb2.WeighUnionsRequest, work: Work) -> families_pb2.WeighUnionsResponse:
    circuit, laws, items = _read_logic(request.logic)
    wire.require(len(items.probabilities) == len(items.orders), "the items have no probabilities")
    wire.require(not request.logic.prime_implicants, "unions are of minimal sets")
    if not (sets := _minimal_sets(request.logic, circuit, laws, items, work)):
        return families_pb2.WeighUnionsResponse(truncated=True)
    job = request.logic.job
    effort = math.inf if job.HasField("max_nodes") else _UNION_EFFORT
    allowance = Allowance(wire.job_budget(job, work), effort, request.tolerance)
    first_ways = np.flatnonzero(
        (sets.atoms[:, ITS_REST] == np.arange(len(sets.atoms)) - 1) & (sets.atoms[:, ITEMS] > 0)
    )
    atoms = dict(zip(sets.atoms[first_ways, FIRST_ITEM].tolist(), first_ways.tolist(), strict=True))
    ways = np.bincount(sets.atoms[:, ITS_REST]) - 1
    variables, groups = (
        [_read_joint(message, atoms, ways, items) for message in messages]
        for messages in (request.variables, request.groups)
    )
    bounds = weigh_unions(sets, items.probabilities, variables, groups, allowance)
    return families_pb2.WeighUnionsResponse(bounds=pack_floats(bounds))


def _read_joint(message: families_pb2.Occurrence, atoms: dict[int, int], ways: Longs, items: Items) -> Joint:
    """`atoms` has each variable's first way by its first item, and `ways` how many it has by its rest."""
    wire.require(message.first_item in atoms, "an item is not the first of a variable")
    atom, table = atoms[message.first_item], message.table
    if not message.HasField("table"):
        return plain(atom, items.probabilities[message.first_item])
    probabilities = wire.read_floats(table.probabilities)
    wire.require(
        table.outputs == ways[atom - 1] and len(table.outcomes) == table.outputs * len(probabilities) > 0,
        "a table does not fit its variable",
    )
    return Joint(atom, unpack_outcomes(table.outcomes, table.outputs), probabilities)


def _minimal_sets(
    logic: families_pb2.SetLogic, circuit: Circuit, laws: Laws, items: Items, work: Work
) -> ModuleSets | None:
    budget = wire.job_budget(logic.job, work)
    if logic.HasField("truncation"):
        diagram = build_to_cutoff(logic, circuit, laws, items, replace(budget, racing=False))
    else:
        diagram = build(circuit, budget)
    if not diagram or truncated_modules(diagram).any():
        return None
    if logic.prime_implicants:
        return prime_implicants(logic, circuit, laws, diagram, budget.renewed())
    ways = arrange_ways(logic, circuit, laws, diagram)
    # A truncated diagram of monotone logic need not be monotone.
    ways = ways._replace(monotone=ways.monotone and not logic.HasField("truncation"))
    return minimal_sets(diagram, ways, budget.renewed())


def _read_logic(logic: families_pb2.SetLogic) -> tuple[Circuit, Laws, Items]:
    circuit = wire.read_circuit(logic.job.circuit)
    laws = wire.read_laws(logic.job.laws, circuit)
    wire.require_known_tree(circuit, laws)
    items = Items(wire.read_ints(logic.orders), wire.read_floats(logic.probabilities))
    wire.require(
        [len(table.ways) + 1 for table in logic.tables] == laws.tables[:, ROWS].tolist()
        and all(
            max(way.below, default=-1) < place
            for table in logic.tables
            for place, way in enumerate(table.ways)
        ),
        "the ways do not fit the tables",
    )
    wire.require(
        len(items.orders) == item_counts(logic, circuit, laws).sum()
        and len(items.probabilities) in (0, len(items.orders))
        and (items.orders >= 0).all()
        and (items.probabilities <= 1).all(),
        "the items do not fit the ways",
    )
    cutoff = logic.truncation.cutoff
    wire.require(
        0 <= cutoff <= 1 and (not cutoff or len(items.probabilities) == len(items.orders)),
        "the truncation needs probabilities",
    )
    if logic.prime_implicants:
        plain_events = not any(table.ways for table in logic.tables)
        wire.require(
            plain_events and not logic.HasField("truncation"), "prime implicants need plain, whole logic"
        )
        negations = np.maximum(items.orders, 1), 1 - items.probabilities
        items = Items(np.append(items.orders, negations[0]), np.append(items.probabilities, negations[1]))
    return circuit, laws, items


def warm_up(either: bdd_pb2.LogicCircuit, too_large: bdd_pb2.LogicJob) -> None:
    """Run every kernel once: on the OR of two events, and on one gate whose diagram does not fit."""
    zeros = pack_ints([0] * 3)
    laws = bdd_pb2.LogicLaws(
        leaf_laws=zeros, leaf_outputs=zeros, sources=pack_ints([CONSTANT]), parameters=pack_floats([0])
    )
    logic = families_pb2.SetLogic(
        job=bdd_pb2.LogicJob(circuit=either, laws=laws),
        orders=pack_ints([1, 1]),
        probabilities=pack_floats([0.5, 0.5]),
    )
    list_family(families_pb2.ListFamilyRequest(logic=logic, powers=1), Work())
    weigh(families_pb2.WeighUnionsRequest(logic=logic), Work())
    logic.prime_implicants = True
    list_family(families_pb2.ListFamilyRequest(logic=logic), Work())
    cut_off = families_pb2.SetLogic(
        job=too_large, orders=pack_ints([1] * (len(too_large.circuit.ranks) // 4 - 1))
    )
    cut_off.truncation.max_order = 1
    list_family(families_pb2.ListFamilyRequest(logic=cut_off), Work())
    one_set = np.array([[0, 0, 0], [0, 0, 0], [1, 1, 0]], np.int32)
    Thinner(one_set).thin(np.ones(2, np.bool_), np.full(2, 0.5), 0.1)
