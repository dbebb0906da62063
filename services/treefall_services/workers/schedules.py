"""Reads a core's schedule from its message, and refuses one that breaks the contract."""

import math
from dataclasses import replace
from typing import Any

from treefall.v1 import markov_pb2
from treefall_services.parts import schedule as classes
from treefall_services.parts.part import NONE, Part
from treefall_services.parts.schedule import AGE_LIMIT, DELIVERY, Jump, Leaf, Move, Schedule
from treefall_services.workers.cores import check_core, read_part, require


def read_scheduled(core: markov_pb2.Core) -> Part:
    check_core(core, schedules=True)
    schedule: Schedule = _read(core.schedule)
    part = replace(read_part(core), schedule=schedule)
    require(len(schedule.disciplines) == len(core.crews), "each crew needs a discipline")
    require(NONE <= schedule.clock < len(schedule.leaves), "the clock is no leaf")
    own = {leaf.labels[0].node for leaf in schedule.leaves if leaf.labels}
    for action in schedule.actions:
        require(0 <= action.first < math.inf and 0 <= action.every < math.inf, "times must be finite")
        require(max(action.watched, default=0) < len(part.nodes), "a watched node does not exist")
        require(own.issuperset(each.node for each in action.worn), "a worn node has no leaf")
    for leaf in schedule.leaves:
        _check_leaf(leaf, len(core.events), len(schedule.actions))
    for size, users, orders in schedule.supplies:
        require(max(users + orders, default=0) < len(schedule.leaves), "a supply's leaf does not exist")
        require(0 < len(users) == len(orders) - size, "a supply needs an order for each spare and user")
        require(len({schedule.leaves[order] for order in orders}) == 1, "a supply's orders must be alike")
        require(len(schedule.leaves[orders[0]].initial) > 1, "an order needs two places")
    return part


def _read(message: Any) -> Any:
    """Each message has a class of the same name and fields."""

    def value(field: Any) -> Any:
        given = getattr(message, field.name)
        return tuple(map(_read, given) if field.message_type else given) if field.is_repeated else given

    descriptor = message.DESCRIPTOR
    return getattr(classes, descriptor.name)(**{field.name: value(field) for field in descriptor.fields})


def _check_leaf(leaf: Leaf, events: int, actions: int) -> None:
    steps: list[Move | Jump] = [*leaf.moves, *leaf.jumps]
    places = [place for step in steps for place in (step.source, step.target)]
    places += [*leaf.faulty, *(place for label in leaf.labels for place in label.places)]
    require(max(places, default=0) < len(leaf.initial), "a leaf's place does not exist")
    require(all(label.node < events for label in leaf.labels), "a leaf's label is no event")
    require(all(NONE <= move.fires < actions for move in leaf.moves), "an action does not exist")
    causes = {jump.action for jump in leaf.jumps} - {DELIVERY, AGE_LIMIT}
    require(all(action < actions for action in causes), "an action does not exist")
    require(all(move.rates for move in leaf.moves), "a move needs a rate")
    rates = [*(rate for move in leaf.moves for rate in move.rates), leaf.age_limit, leaf.spread + 1]
    require(all(0 <= rate < math.inf for rate in rates), "rates must be finite and not negative")
    draws: dict[tuple[int, int], list[float]] = {(NONE, NONE): list(leaf.initial)}
    for jump in leaf.jumps:
        draws.setdefault((jump.action, jump.source), []).append(jump.chance)
    for chances in draws.values():
        require(min(chances) >= 0 and math.isclose(sum(chances), 1, abs_tol=1e-6), "chances must sum to 1")
