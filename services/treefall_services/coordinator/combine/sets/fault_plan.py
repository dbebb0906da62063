"""A plan in whose cores only basic events are left to chance, so that sequences of them tell all."""

from treefall.errors import ModelError
from treefall.laws import Exponential
from treefall.model import BasicEvent, Component, MarkovChain
from treefall_services.coordinator.combine.subject import Subject
from treefall_services.coordinator.decompose.plan import Plan, plan_for
from treefall_services.coordinator.decompose.pruning import first_failure
from treefall_services.coordinator.prepare.coherence import incoherence
from treefall_services.coordinator.prepare.trees.tree import Event, Label, Restriction, Tree, TreeGate
from treefall_services.parts.distributions.constant_rates import TwoState
from treefall_services.parts.kinds import GATES, Kind


def plan_of_faults(subject: Subject, *, pruning: bool) -> Plan:
    """A PDEP's draw becomes an event, and a component's modes become events under a MUTEX."""
    tree, root, disabled = subject.prepared.tree.copy(), subject.number, subject.budget.disabled
    if pruning and root not in tree.recovering and not incoherence(subject.prepared, root, ""):
        root = first_failure(tree, root, disabled)
    keep_own_failures_apart(tree)
    for place, link in enumerate(tree.dependencies):
        if link.draw is not None:
            trigger = tree.at_least(2, (link.trigger, link.draw), link.origin)
            tree.dependencies[place] = link._replace(trigger=trigger, probability=1.0, draw=None)
    if not tree.machines:
        return plan_for(tree, [root], disabled)
    plan = plan_for(tree.copy(), [root], disabled)
    cores = (core for core in plan.cores.values() if len(core.events) + len(core.of_kind(*GATES)) > 1)
    leaves = (plan.tree.nodes[core.sources[leaf].number] for core in cores for leaf in core.events)
    machines = sorted({leaf.machine for leaf in leaves if isinstance(leaf, Label)})
    for machine in machines:
        _write_modes_as_events(tree, machine)
    return plan_for(tree, [root], disabled) if machines else plan


def keep_own_failures_apart(tree: Tree) -> None:
    """A dependent becomes `its own failure OR one by dependency`, as it does in a static tree."""
    stand_ins: dict[int, int] = {}
    for number in {number for link in tree.dependencies for number in link.dependents}:
        node, recovers = tree.nodes[number], number in tree.recovering
        # Once failed for good, an event has no more faults; that matters for uncovered and transient ones.
        if (
            isinstance(node, Event)
            and node.name
            and (recovers or not (node.uncovered or node.origin.transient))
        ):
            stand_ins[number] = tree.chance("", 0.0, 0.0, node.origin)
            own = tree.wrap(number, [stand_ins[number]])
            if recovers:
                tree.recovering |= {own, stand_ins[number]}
            if node.uncovered and tree.uncovered is not None:
                inputs = tuple(own if each == number else each for each in tree.inputs(tree.uncovered))
                tree.nodes[tree.uncovered] = tree.nodes[tree.uncovered]._replace(inputs=inputs)
    tree.dependencies = [
        link._replace(dependents=tuple(stand_ins.get(number, number) for number in link.dependents))
        for link in tree.dependencies
    ]


def _write_modes_as_events(tree: Tree, number: int) -> None:
    origin, initial, moves = tree.machines[number]
    if isinstance(origin, MarkovChain):
        raise ModelError(
            origin.problem(
                "has states, not basic events, so it can stand in a minimal set only if the tree reads just "
                "one of its labels, and no dynamic gate does; analyse an event that does not depend on it"
            )
        )
    if sum(share > 0 for share in initial[1:]) > 1:
        advice = "give the modes rates, or analyse an event that does not depend on it"
        raise ModelError(
            origin.problem(f"several of its modes can hold at the start of a cut sequence; {advice}")
        )
    rates = {target: rate for _, target, rate in moves}
    events = {
        state: tree.add(_mode_event(origin, state, initial[state], rates.get(state, 0.0)))
        for state in range(1, len(initial))
    }
    tree.restrictions = [*tree.restrictions, Restriction(origin, True, tuple(events.values()))]
    for place, node in enumerate(tree.nodes):
        if isinstance(node, Label) and node.machine == number:
            inputs = tuple(events[state] for state in sorted(node.states))
            tree.nodes[place] = TreeGate(node.name, origin, Kind.THRESHOLD, inputs, 1)


def _mode_event(component: Component, state: int, start: float, rate: float) -> Event:
    name = f"{component.name}.{component.modes[state - 1].name}"
    origin = BasicEvent(component.name, Exponential(rate), file=component.file, line=component.line)
    return Event(name, origin, TwoState(origin, start, rate, 0.0))
