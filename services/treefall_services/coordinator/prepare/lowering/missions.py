"""Writes a phased mission into a tree: as static logic if it can be, and otherwise as one latch."""

import math
from collections.abc import Sequence
from dataclasses import replace
from itertools import accumulate

from treefall import model
from treefall.errors import ModelError
from treefall.expressions import Scope, parse
from treefall.laws import OnDemand, Probability, Quantity
from treefall.validation import validate
from treefall_services.coordinator.prepare.lowering.elements import lower_elements
from treefall_services.coordinator.prepare.lowering.mission_negations import failures_during, settle_negations
from treefall_services.coordinator.prepare.lowering.static_missions import (
    is_marker,
    is_static,
    marker,
    write_static,
)
from treefall_services.coordinator.prepare.trees.tree import Care, Event, Node, Tree, TreeGate
from treefall_services.parts.distributions.constant_rates import TwoState
from treefall_services.parts.distributions.phases import Begun
from treefall_services.parts.kinds import Kind
from treefall_services.parts.schedule import exact
from treefall_services.support.graphs import closure

_MAY_VARY = "only failure laws, probabilities, repair rates and house events may change from phase to phase"


def mission_of(source: model.Model) -> model.Mission | None:
    return next((each for each in source.elements if isinstance(each, model.Mission)), None)


def mission_with(source: model.Model, event: str) -> model.Mission | None:
    """The mission, if the event is that it has failed."""
    mission = mission_of(source)
    return mission if mission and event in model.events_of(mission) else None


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
    scopes = [
        Scope(
            source, scope.overrides | {name: scope.value(value) for name, value in phase.parameters.items()}
        )
        for phase in mission.phases
    ]
    variants = [
        _in_phase(tree, source, mission, phase, (scope, own))
        for phase, own in zip(mission.phases, scopes, strict=True)
    ]
    draws = {link.draw for link in tree.dependencies}
    # Every element keeps its number in each variant, though a house event may be a gate in some.
    for number, nodes in enumerate(zip(*(variant.nodes for variant in variants), strict=True)):
        node, chances = tree.nodes[number], {}
        law = getattr(node.origin, "law", None)
        if isinstance(law, Probability | OnDemand) and not (
            number in draws or scope.reads_time(law.probability)
        ):
            setting = phases_setting(mission.phases, law.probability, scope)
            chances = {phase: scopes[phase].value(law.probability) for phase in setting}
            is_condition = getattr(node.origin, "role", "") in ("house", "conditioning")
            if chances and is_condition and isinstance(law, Probability) and not getattr(node, "repair", 0):
                _write_condition(tree, mission, number, chances, scope.value(law.probability))
                continue
        if isinstance(node, Event) and all(_may_follow(node, each) for each in nodes):
            numbers = tuple((each.lifetime, each.repair) for each in nodes if isinstance(each, Event))
            if chances and isinstance(first := numbers[0][0], TwoState):
                numbers = tuple((replace(each, start=first.start), repair) for each, repair in numbers)  # type: ignore[call-arg]
            node = node._replace(lifetime=numbers[0][0], repair=max(repair for _, repair in numbers))
            varies = len(set(numbers)) > 1
            care = (node.care or Care())._replace(by_phase=numbers) if varies else node.care
            tree.nodes[number] = node._replace(care=care)
            _add_demands(tree, mission, number, {n: chance for n, chance in chances.items() if n and chance})
        elif all(each == nodes[0] for each in nodes) and node.kind == nodes[0].kind != Kind.EVENT:
            tree.nodes[number] = nodes[0]
        else:
            raise ModelError(node.origin.problem(f"a phase changes one of its numbers, but {_MAY_VARY}"))


def _write_condition(
    tree: Tree, mission: model.Mission, number: int, chances: dict[int, float], stated: float
) -> None:
    """It is drawn anew for each phase that sets its probability. The others share the file's one draw."""
    node, draws, terms = tree.nodes[number], dict[str, int](), []
    for place, phase in enumerate(mission.phases):
        name = f"{node.name} in {phase.name if place in chances else 'the other phases'}"
        if chance := chances.get(place, stated):
            terms.append(_during(tree, mission, place))
        if 0 < chance < 1:
            draws[name] = draws[name] if name in draws else _draw(tree, name, node.origin, chance)
            terms[-1] = tree.at_least(2, (terms[-1], draws[name]), node.origin)
    always = not draws and len(terms) == len(mission.phases)
    tree.nodes[number] = TreeGate(
        node.name, node.origin, Kind.THRESHOLD, tuple(terms) * (not always), 1 - always
    )


def _add_demands(tree: Tree, mission: model.Mission, number: int, chances: dict[int, float]) -> None:
    """The part may fail as each of these phases begins, and then stays failed."""
    event, demands = tree.event(number), []
    if not chances:
        return
    if event.repair or event.uncovered or event.origin.transient or (event.care and event.care.plans):
        cause = "a phase sets its probability, but a fault on such a demand is never repaired or uncovered"
        raise ModelError(event.origin.problem(f"{cause}; give the demand an event of its own"))
    for phase, chance in chances.items():
        draw = _draw(tree, f"{event.name} at start of {mission.phases[phase].name}", event.origin, chance)
        since = [_during(tree, mission, later) for later in range(phase, len(mission.phases))]
        demands.append(tree.at_least(2, (draw, tree.at_least(1, since, mission)), event.origin))
    if isinstance(event.origin.law, OnDemand):
        tree.wrap(number, demands)
        return
    assert isinstance(event.lifetime, TwoState)
    if start := float(event.lifetime.start):
        demands.append(_draw(tree, f"{event.name} at start of {mission.phases[0].name}", event.origin, start))
    tree.nodes[number] = TreeGate(event.name, event.origin, Kind.THRESHOLD, tuple(demands), 1)


def _draw(tree: Tree, name: str, origin: model.Named, chance: float) -> int:
    assert isinstance(origin, model.BasicEvent)
    number = tree.add(Event(name, origin, TwoState(origin, chance, 0.0, 0.0)))
    tree.numbers.setdefault(name, number)
    return number


def _in_phase(
    tree: Tree, source: model.Model, mission: model.Mission, phase: model.Phase, scopes: tuple[Scope, Scope]
) -> Tree:
    """`scopes` are the file's and the phase's."""
    scope, own = scopes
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
    if not isinstance(other, Event) or event.uncovered != other.uncovered:
        return False
    if isinstance(event.lifetime, TwoState) and isinstance(other.lifetime, TwoState):
        return True
    return isinstance(event.origin.law, Probability) <= (event.lifetime == other.lifetime)


def _during(tree: Tree, mission: model.Mission, phase: int) -> int:
    origin = marker(mission, phase)
    return tree.add(Event(origin.name, origin, TwoState(origin, 0.0, 0.0, 0.0), care=Care(phase=phase)))


def write_mission(tree: Tree, mission: model.Mission) -> None:
    tops = [tree.numbers[phase.top] for phase in mission.phases]
    if is_static(tree, tops):
        write_static(tree, mission, tops)
        return
    for restriction in tree.restrictions:
        if any(is_marker(tree.nodes[number]) for number in closure(restriction.inputs, tree.inputs)):
            cause = "it cannot hold back a change of phase; keep what a phase switches or demands out of it"
            raise ModelError(restriction.origin.problem(cause))
    settle_negations(tree, tops)
    terms: list[int] = []
    for number, (phase, top) in enumerate(zip(mission.phases, tops, strict=True)):
        terms[:0] = failures_during(tree, top, _during(tree, mission, number), mission)
        for name in [f"{mission.name}.{phase.name}", *[mission.name] * (phase is mission.phases[-1])]:
            failed = tree.at_least(1, terms, mission)
            tree.numbers[name] = tree.add(TreeGate(name, mission, Kind.LATCH, (failed,)))


def drop_repeated_tops(tree: Tree, earliest: float) -> None:
    """For questions from this time on. What fails a later phase then need not count in an earlier one."""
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
