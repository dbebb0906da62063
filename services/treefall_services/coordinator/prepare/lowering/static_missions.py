"""A mission of static logic over lasting faults, as static logic.

An event has failed by the end of a phase if it has in that phase or an earlier one, and those are independent
events (Esary and Ziehms, 1975).
"""

import math

from treefall import model
from treefall.laws import Probability
from treefall_services.coordinator.prepare.trees.static_dependencies import make_static
from treefall_services.coordinator.prepare.trees.tree import Event, Node, Tree, TreeGate, is_or
from treefall_services.parts.distributions.constant_rates import Erlang, TwoState, is_constant
from treefall_services.parts.distributions.lifetime import NO_EVENT, Lifetime
from treefall_services.parts.distributions.phases import Begun, InPhase
from treefall_services.parts.kinds import DYNAMIC, Kind
from treefall_services.support.graphs import closure, postorder, reverse


def marker(mission: model.Mission, phase: int) -> model.BasicEvent:
    name = f"{mission.phases[phase].name} has begun"
    return model.BasicEvent(name, Probability(1.0), role="conditioning", file=mission.file, line=mission.line)


def is_marker(node: Node) -> bool:
    """Whether it is no fault, but holds during a phase."""
    return isinstance(node, Event) and node.care is not None and node.care.phase is not None


def is_static(tree: Tree, tops: list[int]) -> bool:
    nodes = [tree.nodes[number] for number in closure(tops, tree.causes())]
    negated = closure(
        (read for node in nodes if node.kind is Kind.NOT for read in node.inputs), tree.causes()
    )
    events = [node for node in nodes if isinstance(node, Event)]
    return (
        not tree.restrictions
        # A PDEP draws again whenever its trigger comes back.
        and not any(link.draw is not None and link.trigger in tree.recovering for link in tree.dependencies)
        and not any(node.kind in DYNAMIC for node in tree.nodes)
        and all(node.kind in (Kind.EVENT, Kind.THRESHOLD, Kind.NOT) for node in nodes)
        and all(_is_fixed(node) for number in negated if isinstance(node := tree.nodes[number], Event))
        and not any(
            each.repair or (each.care and each.care.plans) or each.origin.transient for each in events
        )
        and all(event.lifetime.monotone for event in events)
    )


def _is_fixed(event: Event) -> bool:
    """Within a phase."""
    laws = [law for law, _ in event.care.by_phase] if event.care else []
    return all(map(is_constant, [event.lifetime, *laws])) and not (event.care and event.care.plans)


def write_static(tree: Tree, mission: model.Mission, tops: list[int]) -> None:
    make_static(tree, closure(tops, tree.causes()))
    writer, terms = _TermWriter(tree, mission, tops), list[int]()
    for number, phase in enumerate(mission.phases):
        start = (0.0, *tree.phase_ends)[number]
        term = writer.term(number, frozenset())
        if number and term is not None:
            origin = marker(mission, number)
            term = tree.at_least(
                2, (term, tree.add(Event(origin.name, origin, Begun(origin, start)))), mission
            )
        # With the last phase first, a walk through the logic meets all the phases of an event together.
        terms[:0] = [] if term is None else [term]
        for name in [f"{mission.name}.{phase.name}", *[mission.name] * (phase is mission.phases[-1])]:
            tree.numbers[name] = tree.add(TreeGate(name, mission, Kind.THRESHOLD, tuple(terms), 1))
            tree.last_phases[tree.numbers[name]] = start, writer.terms_by(number)


class _TermWriter:
    def __init__(self, tree: Tree, mission: model.Mission, tops: list[int]) -> None:
        self._tree, self._mission, self._tops = tree, mission, tops
        self._below = {top: postorder([top], tree.inputs) for top in set(tops)}
        numbers = closure(tops, tree.inputs)
        markers = (number for number in numbers if is_marker(tree.nodes[number]))
        passing = closure(markers, reverse(numbers, tree.inputs))

        def alternatives(number: int) -> tuple[int, ...]:
            return tree.inputs(number) if is_or(tree.nodes[number]) else ()

        # For each top: the nodes that fail it alone, and hold for good once they do.
        self._fatal = {top: frozenset(closure([top], alternatives) - passing) for top in self._below}
        self._terms: dict[tuple[int, frozenset[int]], int | None] = {}
        self._faults: dict[tuple[int, int], int] = {}

    def terms_by(self, last: int) -> tuple[int, ...]:
        """Once that phase has begun. What would fail a later phase need not be counted in an earlier one."""
        terms, fatal, seen = [], frozenset[int](), set()
        for phase in range(last, -1, -1):
            if (top := self._tops[phase]) not in fatal:
                terms.append(self.term(phase, fatal.intersection(self._below[top])))
            if top not in seen:
                seen.add(top)
                fatal |= self._fatal[top]
        return tuple(term for term in terms if term is not None)

    def term(self, phase: int, never: frozenset[int]) -> int | None:
        """A phase's top as it stands at its end, with some nodes taken as working. None if it cannot hold."""
        if (phase, never) not in self._terms:
            copies: dict[int, int | None] = {}
            for number in self._below[top := self._tops[phase]]:
                copies[number] = None if number in never else self._copy(number, phase, copies)
            self._terms[phase, never] = copies[top]
        return self._terms[phase, never]

    def _copy(self, number: int, phase: int, copies: dict[int, int | None]) -> int | None:
        tree, node = self._tree, self._tree.nodes[number]
        if isinstance(node, TreeGate):
            inputs = tuple(copy for read in node.inputs if (copy := copies[read]) is not None)
            if node.kind is Kind.NOT and not inputs:
                return tree.at_least(0, (), node.origin)
            return None if len(inputs) < node.threshold else tree.add(node._replace(name="", inputs=inputs))
        assert isinstance(node, Event)
        if node.care and node.care.phase is not None:
            return tree.at_least(0, (), self._mission) if node.care.phase == phase else None
        if _is_fixed(node):
            return number
        for earlier in range(phase + 1):
            if (number, earlier) not in self._faults:
                self._faults[number, earlier] = tree.add(fault := _fault(tree, node, self._mission, earlier))
                tree.numbers.setdefault(fault.name, self._faults[number, earlier])
        return tree.at_least(1, (self._faults[number, each] for each in range(phase + 1)), node.origin)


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
