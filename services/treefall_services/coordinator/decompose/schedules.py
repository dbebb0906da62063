"""Writes the schedule of a core: its leaves as state machines, and the actions of its plans, tests
and phases.
"""

from collections.abc import Iterator
from dataclasses import replace

from treefall_services.coordinator.decompose.event_leaves import EventLeaf
from treefall_services.coordinator.prepare.trees.tree import Care, Event, Spares, Tree
from treefall_services.parts.distributions.proof_tests import ProofTested
from treefall_services.parts.kinds import PRIORITY, RESTRICTIONS, Kind
from treefall_services.parts.machines import Machine
from treefall_services.parts.part import NONE, Part
from treefall_services.parts.schedule import (
    BY_FILE,
    BY_QUEUE,
    EXPONENTIAL,
    Action,
    Holding,
    Jump,
    Leaf,
    Move,
    Schedule,
    Supply,
)
from treefall_services.support.graphs import closure


def with_schedule(tree: Tree, part: Part) -> Part:
    """The part as it is, if nothing in it needs a schedule."""
    origins = {n: tree.nodes[part.sources[n].number] for n in part.of_kind(Kind.EVENT)}
    events = {number: node for number, node in origins.items() if isinstance(node, Event)}
    disordered = tree.recovering and _has_order_under_repair(tree, part)
    if not disordered and not any(map(is_scheduled, events.values())):
        return part
    fatal = _fatal_nodes(part)
    for number in fatal.intersection(events):
        if (care := events[number].care) and not any(tree.plans[plan].watched for plan in care.plans):
            events[number] = _until_it_fails(events[number], care)
            part = part.with_nodes({number: part.nodes[number]._replace(repair=0.0, crew=NONE)})
    if not disordered and not any(map(is_scheduled, events.values())):
        return part
    return _ScheduleWriter(tree, part, events, fatal).part()


def is_scheduled(event: Event) -> bool:
    return event.care is not None or isinstance(event.lifetime, ProofTested)


def _has_order_under_repair(tree: Tree, part: Part) -> bool:
    ordered = (read for node in part.nodes if node.kind in (*PRIORITY, *RESTRICTIONS) for read in node.inputs)
    dependents = (target for node in part.nodes if node.kind == Kind.DEPENDENCY for target in node.targets)
    return any(part.sources[number].number in tree.recovering for number in (*ordered, *dependents))


def _fatal_nodes(part: Part) -> set[int]:
    """Those whose failure fails the only output for good."""

    def alternatives(number: int) -> tuple[int, ...]:
        return part.nodes[number].inputs if part.nodes[number].is_or() else ()

    terms = closure(part.outputs, alternatives) if len(part.outputs) == 1 else ()
    return closure((part.nodes[n].inputs[0] for n in terms if part.nodes[n].kind == Kind.LATCH), alternatives)


def _until_it_fails(event: Event, care: Care) -> Event:
    by_phase = tuple((law, 0.0) for law, _ in care.by_phase)
    needed = care.plans or by_phase or care.phase is not None
    return event._replace(repair=0.0, care=care._replace(by_phase=by_phase, spread=None) if needed else None)


class _ScheduleWriter:
    def __init__(self, tree: Tree, part: Part, events: dict[int, Event], fatal: set[int]) -> None:
        self._tree, self._part, self._fatal = tree, part, fatal
        self._phases = {n: e.care.phase for n, e in events.items() if e.care and e.care.phase is not None}
        self._events = {
            n: EventLeaf(e, n, part.nodes[n], tree) for n, e in events.items() if n not in self._phases
        }
        self._actions: list[Action] = []
        self._clocks: list[Leaf] = []

    def part(self) -> Part:
        tree, part = self._tree, self._part
        members: dict[int, list[EventLeaf]] = {}
        for leaf in self._events.values():
            for plan in leaf.care.plans:
                members.setdefault(plan, []).append(leaf)
        for plan in sorted(members):
            self._add_plan(plan, members[plan])
        # Tests in one instant go in file order. Replicas share a rank, and are numbered in their order.
        for leaf in sorted(
            self._events.values(), key=lambda e: (e.event.rank, part.sources[e.number].number)
        ):
            leaf.add_tests(self._actions)
        leaves = [self._finished(leaf) for leaf in self._events.values()]
        leaves += [*self._others(), *self._clocks]
        supplies = tuple(self._add_supplies(leaves))
        phased = self._phases or any(leaf.care.by_phase for leaf in self._events.values())
        clock = len(leaves) if phased else NONE
        leaves += [self._phase_clock()] if phased else []
        queued = {leaf.node.crew for leaf in self._events.values() if leaf.event.origin.crew in tree.queues}
        disciplines = tuple(BY_QUEUE if crew in queued else BY_FILE for crew in range(len(part.crews)))
        part = part.with_nodes({number: leaf.node for number, leaf in self._events.items()})
        schedule = Schedule(tuple(leaves), tuple(self._actions), disciplines, clock, supplies)
        return replace(part, schedule=schedule)

    def _add_supplies(self, leaves: list[Leaf]) -> Iterator[Supply]:
        users: dict[int, list[int]] = {}
        for index, leaf in enumerate(self._events.values()):
            if leaf.care.stock is not None:
                users.setdefault(leaf.care.stock, []).append(index)
        for stock, own in users.items():
            spares, first = self._tree.stocks[stock], len(leaves)
            leaves += [_order_leaf(spares)] * (spares.size + len(own))
            yield Supply(spares.size, tuple(own), tuple(range(first, len(leaves))))

    def _finished(self, source: EventLeaf) -> Leaf:
        leaf = source.leaf()
        if source.number in self._fatal:
            return leaf._replace(jumps=tuple(jump for jump in leaf.jumps if jump.source not in leaf.faulty))
        return leaf._replace(final=self._part.sources[source.number].number not in self._tree.recovering)

    def _add_plan(self, number: int, members: list[EventLeaf]) -> None:
        plan, action = self._tree.plans[number], len(self._actions)
        if plan.age:
            for leaf in members:
                # Until its first failure, a part that is always active reaches the age by the calendar.
                alone = len(leaf.care.plans) == 1 and leaf.node.dormancy == 1 and not leaf.cycle
                if leaf.number in self._fatal and alone and leaf.care.stock is None:
                    leaf.add_plan(plan, len(self._actions))
                    self._actions.append(Action(plan.age, plan.age, plan=number))
                else:
                    leaf.age_limit = min(plan.age, leaf.age_limit or plan.age)
            return
        places = (
            {source.number: place for place, source in enumerate(self._part.sources)} if plan.watched else {}
        )
        worn = tuple(Holding(leaf.number, leaf.worn(plan)) for leaf in members if plan.watched)
        stages = plan.origin.stages
        times = (0.0, 0.0) if stages else (plan.first, plan.every)
        self._actions.append(Action(*times, tuple(places[each] for each in plan.watched), worn, number))
        for leaf in members:
            leaf.add_plan(plan, action)
        if stages:
            moves = [Move(stage, (stage + 1) % stages, (stages / plan.every,)) for stage in range(stages)]
            moves[-1] = moves[-1]._replace(fires=action)
            self._clocks.append(Leaf(_first_of(stages), (), tuple(moves)))

    def _others(self) -> Iterator[Leaf]:
        """Constants, components and chains."""
        witnesses = {node.uncovered_event for node in self._part.nodes}
        for number, node in enumerate(self._part.nodes):
            if node.machine:
                yield _machine_leaf(node.machine, node.targets)
            elif node.kind == Kind.EVENT and number not in {*self._events, *self._phases, *witnesses}:
                yield Leaf((1.0,), (Holding(number, (0,) * bool(node.chance)),), ())

    def _phase_clock(self) -> Leaf:
        ends, first = self._tree.phase_ends, len(self._actions)
        self._actions += map(Action, ends)
        jumps = tuple(Jump(first + phase, phase, phase + 1, 1.0) for phase in range(len(ends)))
        labels = tuple(Holding(number, (phase,)) for number, phase in self._phases.items())
        return Leaf(_first_of(len(ends) + 1), labels, (), jumps)


def _first_of(places: int) -> tuple[float, ...]:
    return (1.0, *[0.0] * (places - 1))


def _order_leaf(spares: Spares) -> Leaf:
    """An order on its way is `faulty`, so the count of its faults is that of the orders."""
    stages = spares.origin.stages or 1
    on_the_way, rates = tuple(range(1, stages + 1)), (stages / spares.lead_time,)
    moves = tuple(Move(stage, (stage + 1) % (stages + 1), rates, repairs=True) for stage in on_the_way)
    spread = EXPONENTIAL if spares.origin.stages else 0.0
    return Leaf(_first_of(stages + 1), (), moves, faulty=on_the_way, spread=spread)


def _machine_leaf(machine: Machine, labels: tuple[int, ...]) -> Leaf:
    moves = (
        Move(source, target, (rate,)) for source, row in enumerate(machine.moves) for target, rate in row
    )
    holdings = (Holding(node, tuple(machine.holding(label))) for label, node in enumerate(labels))
    return Leaf(machine.spread(machine.initial), tuple(holdings), tuple(moves))
