"""The structure of a model, as the plain solver reads it. Nothing here is simplified or shared."""

from dataclasses import replace

from plain_solver.upkeep import repair_rate, with_tests_as_plans
from treefall.model import (
    BasicEvent,
    Component,
    Crew,
    Gate,
    MarkovChain,
    Mission,
    Parameter,
    Stock,
    Transition,
)

SPARES = ("csp", "wsp", "hsp", "spare")
DEPENDENCIES = ("fdep", "pdep")
DUMMIES = (*DEPENDENCIES, "mutex")
NEGATING = ("not", "xor", "nand", "nor", "iff", "imply", "cardinality")


class Undefined(Exception):
    """The manual gives this model no meaning."""


def closure(starts, successors):
    """All that is reached from `starts`, these included."""
    seen, stack = set(starts), list(starts)
    while stack:
        for successor in successors(stack.pop()):
            if successor not in seen:
                seen.add(successor)
                stack.append(successor)
    return seen


def as_chain(component):
    """A component is a chain that leaves its working state at most once."""
    modes = component.modes
    initial = {mode.name: mode.probability for mode in modes if mode.probability is not None}
    return MarkovChain(
        component.name,
        states=("", *(mode.name for mode in modes)),
        transitions=tuple(Transition("", mode.name, mode.rate) for mode in modes if mode.rate is not None),
        initial={"": 1 - sum(initial.values()), **initial},
        labels={mode.name: (mode.name,) for mode in modes},
    )


class Tree:
    """Elements by name and in file order, with replicas written out and dummy inputs dropped."""

    def __init__(self, model):
        self.top = model.tops[0]
        self.events, self.gates, self.chains, self.crews = {}, {}, {}, {}
        self.labels = {}  # event name -> (chain name, the states in which it holds)
        self.plans, self.phases = list(with_tests_as_plans(model)), ()
        self.stocks = [element for element in model.elements if isinstance(element, Stock)]
        self.parameters, copies = {}, {}
        for element in model.elements:
            match element:
                case BasicEvent(name=name, replicas=1):
                    self.events[name] = element
                case BasicEvent(name=name):
                    copies[name] = [f"{name}[{i + 1}]" for i in range(int(element.replicas))]
                    self.events |= dict.fromkeys(copies[name], element)
                case Gate():
                    self.gates[element.name] = element
                case Component():
                    self._add_chain(as_chain(element))
                    self.labels[element.name] = (element.name, {mode.name for mode in element.modes})
                case MarkovChain():
                    self._add_chain(element)
                case Crew():
                    self.crews[element.name] = element
                case Parameter():
                    self.parameters[element.name] = element.value
                case Mission():
                    self.phases = element.phases
        dummies = {name for name, gate in self.gates.items() if gate.kind in DUMMIES}
        for name, gate in self.gates.items():
            inputs = [copy for i in gate.inputs if i not in dummies for copy in copies.get(i, [i])]
            self.gates[name] = replace(gate, inputs=tuple(inputs))

        self.dependencies = self.of_kind(*DEPENDENCIES)
        self.restrictions = self.of_kind("seq", "mutex")
        self.priority_gates = self.of_kind("pand", "por")
        self.spare_gates = self._in_claiming_order()
        self.modules = {root: self._module(root) for gate in self.spare_gates for root in gate.inputs}
        tops = [phase.top for phase in self.phases] or [self.top]
        self.fed_to_top = set().union(*map(self._module, tops))
        # The priority gates whose inputs can recover.
        self.reordered = {gate.name for gate in self.priority_gates if self._recovers(gate.name)}
        self.stepwise = self._stepwise_dependents()
        self.held = self._held_dependents()
        # Of the (dependency, dependent) pairs that are due, the first acts.
        self.turns = [(link, name) for link in self.dependencies for name in link.inputs[1:]]

    def _add_chain(self, chain):
        self.chains[chain.name] = chain
        for label, states in chain.labels.items():
            self.labels[f"{chain.name}.{label}"] = (chain.name, set(states))

    def number(self, quantity, phase):
        """A rate or a probability may be the name of a parameter, which a phase may set."""
        if not isinstance(quantity, str):
            return quantity
        return self.phases[min(phase, len(self.phases) - 1)].parameters.get(
            quantity, self.parameters[quantity]
        )

    def demanded(self, phase):
        """The events whose probability this phase sets."""
        settings = self.phases[phase].parameters if phase < len(self.phases) else {}
        return [
            name for name, event in self.events.items() if getattr(event.law, "probability", 0) in settings
        ]

    def of_kind(self, *kinds):
        return [gate for gate in self.gates.values() if gate.kind in kinds]

    def inputs(self, name):
        return self.gates[name].inputs if name in self.gates else ()

    def below(self, name):
        return closure([name], self.inputs)

    def _module(self, root):
        is_spare = {gate.name for gate in self.spare_gates}
        return closure([root], lambda name: () if name in is_spare else self.inputs(name))

    def _in_claiming_order(self):
        """No gate before the spare gates below it, and if it can be helped, none before an earlier rival."""
        waiting, order = self.of_kind(*SPARES), []

        def has_earlier_rival(gate):
            return any(set(gate.inputs) & set(other.inputs) for other in waiting[: waiting.index(gate)])

        while waiting:
            ready = [g for g in waiting if not any(o.name in self.below(g.name) for o in waiting if o != g)]
            order.append(min(ready, key=has_earlier_rival))
            waiting.remove(order[-1])
        return order

    def _can_recover(self, name):
        if name in self.labels:
            chain, states = self.labels[name]
            moves = self.chains[chain].transitions
            return any(move.source in states and move.target not in states for move in moves)
        planned = any(name in plan.parts for plan in self.plans)
        passes = any(name in self.demanded(phase) for phase in range(len(self.phases)))
        return name in self.events and (
            planned
            or repair_rate(self.events[name]) > 0
            or (passes and self.events[name].role == "conditioning")
        )

    def _recovers(self, name):
        return any(map(self._can_recover, closure([name], self._causes)))

    def _stepwise_dependents(self):
        """Those that repair touches and that order or a draw bears on.

        They follow their trigger a step later.
        """
        ordered = [name for gate in (*self.priority_gates, *self.restrictions) for name in gate.inputs]
        pdeps = self.of_kind("pdep")
        ordered += [name for pdep in pdeps if self._recovers(pdep.inputs[0]) for name in pdep.inputs[1:]]
        drawn = {name for pdep in pdeps for name in pdep.inputs[1:]}
        below = closure(ordered, self._causes) | drawn
        return {
            name
            for link in self.dependencies
            for name in link.inputs[1:]
            if name in below and self._recovers(name)
        }

    def _causes(self, name):
        """What can fail an element directly: its inputs, its triggers, and its rivals for a spare."""
        inputs = self.inputs(name)
        triggers = [link.inputs[0] for link in self.dependencies if name in link.inputs[1:]]
        is_spare = any(gate.name == name for gate in self.spare_gates)
        rivals = [gate.name for gate in self.spare_gates if is_spare and set(gate.inputs) & set(inputs)]
        return [*inputs, *triggers, *rivals]

    def _held_dependents(self):
        """The (trigger, dependent) pairs that repair touches: `dependent OR trigger`, at every instant."""
        return {
            (fdep.inputs[0], name)
            for fdep in self.of_kind("fdep")
            for name in fdep.inputs[1:]
            if self._recovers(name) and name not in self.stepwise
        }

    def is_active(self, name, active_modules):
        homes = [root for root, members in self.modules.items() if name in members]
        return not homes or name in self.fed_to_top or any(root in active_modules for root in homes)

    def dormancy(self, name):
        if self.events[name].dormancy is not None:
            return self.events[name].dormancy
        above = [g for g in self.spare_gates if any(name in self.modules[root] for root in g.inputs)]
        defaults = {0.0 if gate.kind == "csp" else 1.0 for gate in above}
        if len(defaults) > 1:
            raise Undefined(f"{name} states no dormancy, and is both a cold and a hot spare")
        return defaults.pop()

    def is_coherent(self, name):
        causes = closure([name], self._causes)
        return not any(gate.name in causes for gate in self.of_kind(*NEGATING))

    def stages(self, name):
        return getattr(self.events[name].law, "phases", 1)
