"""Writes a phased mission into a tree.

Static logic over lasting faults stays static: an event has failed by the end of a phase if it has in that
phase or an earlier one, and those are independent events (Esary and Ziehms, 1975). Any other mission is one
latch.
"""

import math
from collections.abc import Sequence
from itertools import accumulate

from treefall import model
from treefall.errors import ModelError
from treefall.expressions import Scope, parse
from treefall.laws import Probability, Quantity
from treefall.validation import validate
from treefall_services.coordinator.prepare.lowering.elements import lower_elements
from treefall_services.coordinator.prepare.trees.static_dependencies import make_static
from treefall_services.coordinator.prepare.trees.tree import Care, Event, Node, Tree, TreeGate
from treefall_services.parts.distributions.constant_rates import Erlang, TwoState, is_constant
from treefall_services.parts.distributions.lifetime import NO_EVENT, Lifetime
from treefall_services.parts.distributions.phases import Begun, InPhase
from treefall_services.parts.kinds import DYNAMIC, Kind
from treefall_services.parts.schedule import exact
from treefall_services.support.graphs import closure, postorder

_MAY_VARY = "only failure laws, repair rates and house events may change from phase to phase"


def mission_of(source: model.Model) -> model.Mission | None:
    return next((each for each in source.elements if isinstance(each, model.Mission)), None)


def phases_setting(phases: Sequence[model.Phase], quantity: Quantity, scope: Scope) -> list[int]:
    """Those that set a parameter which the quantity reads, however indirectly."""
    if not phases or not isinstance(quantity, str):
        return []

    def reads(name: str) -> tuple[str, ...]:
        value = (
            None if name in scope.overrides or name not in scope.parameters else scope.parameters[name].value
        )
        return parse(value).names if isinstance(value, str) else ()

    names = closure(parse(quantity).names, reads)
    return [number for number, phase in enumerate(phases) if not names.isdisjoint(phase.parameters)]


def settle_phases(tree: Tree, source: model.Model, mission: model.Mission, scope: Scope) -> None:
    """Tell each event its numbers in each phase, in a tree whose nodes have not moved yet."""
    for gate in source.elements:
        if isinstance(gate, model.Gate) and not set(gate.inputs).isdisjoint(model.events_of(mission)):
            raise ModelError(gate.problem("reads the mission, which is above all gates; read a phase's top"))
    durations = (exact(scope.value(phase.duration)) for phase in mission.phases)
    tree.phase_ends = tuple(map(float, accumulate(durations)))
    if not any(phase.parameters for phase in mission.phases):
        return
    variants = [_in_phase(tree, source, mission, phase, scope) for phase in mission.phases]
    for number, nodes in enumerate(zip(*(variant.nodes for variant in variants), strict=True)):
        node = tree.nodes[number]
        if isinstance(node, Event) and all(_may_follow(node, each) for each in nodes):
            numbers = tuple((each.lifetime, each.repair) for each in nodes if isinstance(each, Event))
            node = node._replace(lifetime=numbers[0][0], repair=max(repair for _, repair in numbers))
            varies = len(set(numbers)) > 1
            care = (node.care or Care())._replace(by_phase=numbers) if varies else node.care
            tree.nodes[number] = node._replace(care=care)
        elif all(each == nodes[0] for each in nodes) and node.kind == nodes[0].kind != Kind.EVENT:
            tree.nodes[number] = nodes[0]
        elif all(isinstance(each, TreeGate) and not each.inputs for each in nodes):
            on = [n for n, each in enumerate(nodes) if isinstance(each, TreeGate) and not each.threshold]
            switches = tuple(_during(tree, mission, phase) for phase in on)
            tree.nodes[number] = TreeGate(node.name, node.origin, Kind.THRESHOLD, switches, 1)
        else:
            raise ModelError(node.origin.problem(f"a phase changes one of its numbers, but {_MAY_VARY}"))


def _in_phase(
    tree: Tree, source: model.Model, mission: model.Mission, phase: model.Phase, scope: Scope
) -> Tree:
    own = Scope(
        source, scope.overrides | {name: scope.value(value) for name, value in phase.parameters.items()}
    )
    validate(source, own)
    variant = lower_elements(source, own)
    fixed = [each.dormancy for each in source.elements if isinstance(each, model.BasicEvent)]
    for plan in (each.origin for each in tree.plans):
        fixed += [plan.every, plan.first, plan.age, plan.threshold, plan.detection, plan.success]
    if (len(variant.nodes), variant.machines, variant.dependencies) != (
        len(tree.nodes),
        tree.machines,
        tree.dependencies,
    ) or any(own.value(text) != scope.value(text) for text in set(fixed) if isinstance(text, str)):
        raise ModelError(mission.problem(f'the phase "{phase.name}" changes too much: {_MAY_VARY}'))
    return variant


def _may_follow(event: Event, other: Node) -> bool:
    """What is drawn at the start cannot be drawn again."""
    if not isinstance(other, Event) or event.uncovered != other.uncovered:
        return False
    if isinstance(event.lifetime, TwoState) and isinstance(other.lifetime, TwoState):
        return bool(event.lifetime.start == other.lifetime.start)
    return isinstance(event.origin.law, Probability) <= (event.lifetime == other.lifetime)


def _marker(mission: model.Mission, phase: int) -> model.BasicEvent:
    name = f"{mission.phases[phase].name} has begun"
    return model.BasicEvent(name, Probability(1.0), role="conditioning", file=mission.file, line=mission.line)


def _during(tree: Tree, mission: model.Mission, phase: int) -> int:
    origin = _marker(mission, phase)
    return tree.add(Event(origin.name, origin, TwoState(origin, 0.0, 0.0, 0.0), care=Care(phase=phase)))


def write_mission(tree: Tree, mission: model.Mission) -> None:
    tops = [tree.numbers[phase.top] for phase in mission.phases]
    is_static = _is_static(tree, tops)
    if is_static:
        make_static(tree, closure(tops, tree.causes()))
    faults: dict[int, int] = {}
    terms: list[int] = []
    # A top that holds at the end of one phase still does in a later one, unless a house event has changed.
    latest: dict[tuple[int, int], int] = {}
    switched = any(
        isinstance(node, Event) and node.care and node.care.phase is not None for node in tree.nodes
    )
    for number, (phase, top) in enumerate(zip(mission.phases, tops, strict=True)):
        if is_static:
            term = _copied(tree, mission, top, number, faults)
        else:
            term = tree.at_least(2, (top, _during(tree, mission, number)), mission)
        # With the last phase first, a walk through the logic meets all the phases of an event together.
        terms.insert(0, term)
        latest[top, number * switched] = term
        names = [f"{mission.name}.{phase.name}", *[mission.name] * (phase is mission.phases[-1])]
        for name in names:
            failed = tree.add(TreeGate(name * is_static, mission, Kind.THRESHOLD, tuple(terms), 1))
            if is_static:
                start = (0.0, *tree.phase_ends)[number]
                tree.last_phases[failed] = start, tuple(each for each in terms if each in latest.values())
            tree.numbers[name] = (
                failed if is_static else tree.add(TreeGate(name, mission, Kind.LATCH, (failed,)))
            )


def _is_static(tree: Tree, tops: list[int]) -> bool:
    nodes = [tree.nodes[number] for number in closure(tops, tree.causes())]
    for node in nodes:
        below = map(
            tree.nodes.__getitem__, closure(node.inputs, tree.inputs) if node.kind is Kind.NOT else ()
        )
        if any(
            each.kind is Kind.LABEL or (isinstance(each, Event) and not _is_fixed(each)) for each in below
        ):
            advice = "a phase's top may negate only house events and constant probabilities"
            raise ModelError(node.origin.problem(f"negates an event that can occur later; {advice}"))
    events = (node for node in nodes if isinstance(node, Event))
    return (
        not tree.restrictions
        and not any(node.kind in DYNAMIC for node in tree.nodes)
        and all(node.kind in (Kind.EVENT, Kind.THRESHOLD, Kind.NOT) for node in nodes)
        and not any(
            each.repair or (each.care and each.care.plans) or each.origin.transient for each in events
        )
        and all(node.lifetime.monotone for node in nodes if isinstance(node, Event))
    )


def _is_fixed(event: Event) -> bool:
    """Within a phase."""
    laws = [law for law, _ in event.care.by_phase] if event.care else []
    return all(map(is_constant, [event.lifetime, *laws])) and not (event.care and event.care.plans)


def _copied(tree: Tree, mission: model.Mission, top: int, phase: int, faults: dict[int, int]) -> int:
    """The top as it stands at the end of a phase, once that has begun.

    `faults` keeps what has been written.
    """
    copies: dict[int, int] = {}
    count = len(mission.phases)
    for number in postorder([top], tree.inputs):
        node = tree.nodes[number]
        if isinstance(node, TreeGate):
            copies[number] = tree.add(
                node._replace(name="", inputs=tuple(map(copies.__getitem__, node.inputs)))
            )
        elif isinstance(node, Event) and node.care and node.care.phase is not None:
            copies[number] = tree.at_least(int(node.care.phase != phase), (), mission)
        elif isinstance(node, Event) and not _is_fixed(node):
            for earlier in range(phase + 1):
                if (key := number * count + earlier) not in faults:
                    faults[key] = tree.add(fault := _fault(tree, node, mission, earlier))
                    tree.numbers.setdefault(fault.name, faults[key])
            own = range(number * count, number * count + phase + 1)
            copies[number] = tree.at_least(1, map(faults.__getitem__, own), node.origin)
        else:
            copies[number] = number
    if not phase:
        return copies[top]
    origin = _marker(mission, phase)
    begun = tree.add(Event(origin.name, origin, Begun(origin, tree.phase_ends[phase - 1])))
    return tree.at_least(2, (copies[top], begun), mission)


def _fault(tree: Tree, event: Event, mission: model.Mission, phase: int) -> Event:
    edges = (0.0, *tree.phase_ends)
    laws = [law for law, _ in event.care.by_phase] if event.care else [event.lifetime] * len(mission.phases)
    law: Lifetime = laws[phase]
    age, speed = edges[phase], 1.0
    if isinstance(law, TwoState) and phase:
        law, age = TwoState(NO_EVENT, 0.0, law.rate, 0.0), 0.0
    elif isinstance(law, Erlang):
        rates = [float(each.rate) for each in laws if isinstance(each, Erlang)]
        age = math.fsum(rates[n] * (edges[n + 1] - edges[n]) for n in range(phase))
        law, speed = Erlang(NO_EVENT, 1.0, law.phases), rates[phase]
    name = f"{event.name} in {mission.phases[phase].name}"
    return Event(name, event.origin, InPhase(event.origin, law, edges[phase], edges[phase + 1], age, speed))


def drop_repeated_tops(tree: Tree, earliest: float) -> None:
    """For questions from this time on. Of the phases that share a top, only the last one then counts."""
    for number, (start, inputs) in tree.last_phases.items():
        if earliest > start * (1 + 1e-9):
            tree.nodes[number] = tree.nodes[number]._replace(inputs=inputs)


def reach(tree: Tree, time: float | None) -> None:
    """For an analysis at one time, or with none at the end: which phases have begun is then no event."""
    drop_repeated_tops(tree, math.inf if time is None else time)
    for number, node in enumerate(tree.nodes if tree.phase_ends else ()):
        if isinstance(node, Event) and isinstance(node.lifetime, Begun):
            waits = time is not None and time <= node.lifetime.start
            tree.nodes[number] = TreeGate("", node.origin, Kind.THRESHOLD, (), int(waits))
