"""Numbers a model's elements, and writes each as nodes."""

from dataclasses import replace

from treefall import laws, model
from treefall.errors import ModelError, Problem
from treefall.expressions import Scope
from treefall.model import DEPENDENCY_KINDS
from treefall_services.coordinator.prepare.lowering.connectives import connective
from treefall_services.coordinator.prepare.lowering.machines import add_chain, add_component
from treefall_services.coordinator.prepare.problems import refuse_any
from treefall_services.coordinator.prepare.trees.tree import Dependency, Event, Restriction, Tree, TreeGate
from treefall_services.parts.distributions import Lifetime, lifetime_of
from treefall_services.parts.distributions.constant_rates import TwoState
from treefall_services.parts.kinds import Kind


def lower_elements(source: model.Model, scope: Scope) -> Tree:
    """Leaves come first, in file order. No event is dormant yet."""
    tree = Tree()
    gates: list[model.Gate] = []
    problems: list[Problem] = []
    for element in source.elements:
        if isinstance(element, model.Gate):
            gates.append(element)
        elif isinstance(element, model.BasicEvent):
            try:
                _add_event(tree, element, scope)
            except ModelError as error:
                problems += error.problems
        elif isinstance(element, model.Component):
            add_component(tree, element, scope)
        elif isinstance(element, model.MarkovChain):
            add_chain(tree, element, scope)
        elif isinstance(element, model.Crew):
            tree.crews[element.name] = element.size
    refuse_any(problems)

    # A gate may read one that comes later, so each has its number before any is written.
    placeholder = TreeGate("", model.Named(""), Kind.THRESHOLD, ())
    for gate in gates:
        if gate.kind not in model.DUMMY_KINDS:
            tree.numbers[gate.name] = tree.add(placeholder)
    for gate in gates:
        _write_gate(tree, gate, scope)
    return tree


def _add_event(tree: Tree, event: model.BasicEvent, scope: Scope) -> None:
    value = scope.value
    lifetime = _lifetime(event, scope)
    node: Event | TreeGate
    if event.role == "house" and isinstance(lifetime, TwoState) and lifetime.start in (0, 1):
        node = TreeGate(event.name, event, Kind.THRESHOLD, (), 0 if lifetime.start else 1)
    else:
        repair = value(event.repair) if event.repair_time is None else 1 / value(event.repair_time)
        uncovered = 0.0 if event.coverage == 1 else 1 - value(event.coverage)
        node = Event(event.name, event, lifetime, repair, 1.0, uncovered, len(tree.nodes))
    if event.replicas == 1 or (count := int(value(event.replicas))) == 1:
        tree.numbers[event.name] = tree.add(node)
        return
    names = [f"{event.name}[{copy}]" for copy in range(1, count + 1)]
    tree.replicas[event.name] = [tree.add(node._replace(name=name)) for name in names]
    tree.numbers.update(zip(names, tree.replicas[event.name], strict=True))


def _lifetime(event: model.BasicEvent, scope: Scope) -> Lifetime:
    # Stages or ageing with repair have no closed form. Such an event goes into a core, which reads
    # `Event.repair`.
    if event.repair and (
        isinstance(event.law, laws.Weibull | laws.Lognormal | laws.Bertholon)
        or (isinstance(event.law, laws.Exponential) and event.law.phases > 1)
    ):
        event = replace(event, repair=0.0)
    return lifetime_of(event, scope)


def _write_gate(tree: Tree, gate: model.Gate, scope: Scope) -> None:
    inputs = _input_numbers(tree, gate.inputs)
    kind = gate.kind
    if kind in DEPENDENCY_KINDS:
        _add_dependency(tree, gate, scope)
    elif kind in ("seq", "mutex"):
        tree.restrictions.append(Restriction(gate, kind == "mutex", inputs))
    if kind in model.DUMMY_KINDS:
        return
    number = tree.numbers[gate.name]
    if kind in model.SPARE_KINDS and inputs:
        tree.nodes[number] = TreeGate(gate.name, gate, Kind.SPARE, inputs)
        tree.spares.append(number)
    elif kind in ("pand", "por") and inputs:
        priority = Kind.PAND if kind == "pand" else Kind.POR
        tree.nodes[number] = TreeGate(gate.name, gate, priority, inputs, exclusive=not gate.inclusive)
    else:
        tree.nodes[number] = connective(tree, gate, inputs, scope)


def _input_numbers(tree: Tree, names: tuple[str, ...]) -> tuple[int, ...]:
    """Replicas are written out, and dummies dropped."""
    try:
        return tuple(map(tree.numbers.__getitem__, names))
    except KeyError:
        return tuple(
            number
            for name in names
            for number in ([tree.numbers[name]] if name in tree.numbers else tree.replicas.get(name, ()))
        )


def _add_dependency(tree: Tree, gate: model.Gate, scope: Scope) -> None:
    triggers, dependents = _input_numbers(tree, gate.inputs[:1]), _input_numbers(tree, gate.inputs[1:])
    if len(triggers) != 1:
        advice = "name one event or gate; to trigger on replicas, put them under a gate"
        raise ModelError(gate.problem(f'"{gate.inputs[0]}" cannot be a trigger; {advice}'))
    dependency = Dependency(gate, triggers[0], tuple(dict.fromkeys(dependents)))
    if gate.probability is not None:
        probability = scope.value(gate.probability)
        draw = tree.chance(gate.name, gate.probability, probability, gate)
        dependency = dependency._replace(probability=probability, draw=draw)
    tree.dependencies.append(dependency)
