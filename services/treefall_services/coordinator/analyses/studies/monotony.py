"""Proves that a probability only rises, or only falls, with a number, so that corners hold its extremes.

The proof is a coupling: two copies of the system share their luck, and the worse one is never ahead.
"""

from collections.abc import Container

import numpy as np

from treefall.laws import PeriodicTest
from treefall.model import BasicEvent, Maintenance, Mission
from treefall_services.coordinator.analyses.studies.variation import Number
from treefall_services.coordinator.decompose.plan import Plan
from treefall_services.coordinator.prepare.trees.tree import Event, Tree
from treefall_services.parts.distributions.constant_rates import Erlang, TwoState
from treefall_services.parts.kinds import TRAITS, Kind
from treefall_services.parts.part import Part
from treefall_services.parts.schedule import Leaf
from treefall_services.support.graphs import closure

# Whether a higher value is worse, if the plan is monotone.
_HARMFUL = {
    (BasicEvent, "rate"): True,
    (BasicEvent, "probability"): True,
    (BasicEvent, "scale"): False,
    (BasicEvent, "repair"): False,
    (Maintenance, "detection"): False,
    (Maintenance, "success"): False,
    (Mission, "duration"): True,
}
_ROUNDING = 1e-12


def is_harmful(number: Number) -> bool | None:
    """None if nothing is known of such a number."""
    answers = {_HARMFUL.get((type(owner), number.field)) for owner in number.owners}
    return answers.pop() if len(answers) == 1 else None


def events_reading(tree: Tree, number: Number) -> list[int]:
    """The events that have this number, or are in a plan that has."""
    names = {(type(owner), owner.name) for owner in number.owners}
    plans = {place for place, plan in enumerate(tree.plans) if (Maintenance, plan.origin.name) in names}
    return [
        place
        for place, node in enumerate(tree.nodes)
        if isinstance(node, Event)
        and ((BasicEvent, node.origin.name) in names or (node.care and not plans.isdisjoint(node.care.plans)))
    ]


def is_monotone_plan(plan: Plan, numbers: list[Number]) -> bool:
    """For numbers that are known to be harmful or not. A duration must move the time asked about with it."""
    tree = plan.tree
    varying = {event for number in numbers for event in events_reading(tree, number)}
    if any(number.field == "duration" for number in numbers) and not _only_wears(plan):
        return False
    for law in (tree.event(event).origin.law for event in varying - plan.owners.keys()):
        # A fault that comes sooner is repaired sooner, too.
        if isinstance(law, PeriodicTest) and law.repair_rate is not None:
            return False
    owners = {plan.owners.get(event) for event in varying}
    return plan.formula.is_coherent() and all(
        is_monotone(core, {place for place, source in enumerate(core.sources) if source.number in varying})
        for variable, core in plan.cores.items()
        if plan.owners[plan.outputs[variable][0]] in owners
    )


def _only_wears(plan: Plan) -> bool:
    """Whether a longer phase leaves no part better off. One that ages by another law in each may be."""
    events = [node for node in plan.tree.nodes if isinstance(node, Event)]
    laws = (law for event in events if event.care for law, _ in event.care.by_phase)
    return (
        not plan.cores
        and not plan.tree.machines
        and all(event.lifetime.monotone for event in events)
        and all(isinstance(law, TwoState | Erlang) for law in laws)
    )


def is_monotone(core: Part, varying: Container[int] = ()) -> bool:
    """Whether no failure can ever put another one off. A schedule asks that of the `varying` nodes only."""
    nodes, schedule = core.nodes, core.schedule
    spares = [number for node in nodes if node.kind == Kind.SPARE for number in node.inputs]
    queued = spares + [number for node in nodes if node.kind == Kind.SEQ for number in node.inputs]
    if (
        core.crews
        or (schedule and schedule.supplies)
        or not all(TRAITS[node.kind].monotone for node in nodes)
        or any(nodes[number].inputs for number in queued)
        or len(set(spares)) < len(spares)
        or any(node.transient or node.uncovered_share for node in nodes)
    ):
        return False
    if not schedule:
        return not any(node.repair and (spares or node.phases > 1) for node in nodes)
    parts = [leaf for leaf in schedule.leaves if leaf.faulty]
    recovers = any(leaf.jumps or any(move.repairs for move in leaf.moves) for leaf in parts)
    if any(action.watched for action in schedule.actions) or (
        recovers and core.of_kind(Kind.SPARE, Kind.SEQ, Kind.DEPENDENCY)
    ):
        return False
    return all(
        _keeps_order(leaf) and (not nodes[node].law or schedule.is_renewed_by_calendar(leaf))
        for leaf in parts
        if (node := leaf.labels[0].node) in varying
    )


def _keeps_order(leaf: Leaf) -> bool:
    """Whether the more worn of two copies stays so. It does not if an inspection renews only that one."""
    steps = [(move.source, move.target) for move in leaf.moves] + [(j.source, j.target) for j in leaf.jumps]
    starts = np.flatnonzero(leaf.initial).tolist()
    places = sorted(closure([0, *starts], lambda place: [end for start, end in steps if start == place]))
    ranks = {place: rank for rank, place in enumerate(places)}
    down = [place in leaf.labels[0].places for place in places]
    moves = (move for move in leaf.moves if move.source in ranks)
    if (
        not leaf.is_markovian()
        or down != sorted(down)
        or any(ranks[move.target] - ranks[move.source] != (-1 if move.repairs else 1) for move in moves)
    ):
        return False
    for action in {jump.action for jump in leaf.jumps}:
        chances = np.zeros((len(places), len(places)))
        for jump in (jump for jump in leaf.jumps if jump.action == action and jump.source in ranks):
            chances[ranks[jump.source], ranks[jump.target]] += jump.chance
        chances += np.diag(~chances.any(axis=1))
        if (np.diff(chances.cumsum(axis=1), axis=0) > _ROUNDING).any():
            return False
    return True
