"""What happens in one instant: a leaf changes, the gates follow, and the dependents fail."""

from typing import NamedTuple

from plain_solver.tree import SPARES
from plain_solver.upkeep import noted

NOTHING = frozenset()


class State(NamedTuple):
    """Everything about the whole tree. Nothing is forgotten."""

    down: frozenset = NOTHING  # events that failed by themselves, and whatever a dependency has failed
    worn: frozenset = NOTHING  # (event, Erlang stage passed)
    places: frozenset = NOTHING  # (chain, its state)
    uncovered: bool = False
    draws: frozenset = NOTHING  # (PDEP, whether it fires)
    uses: frozenset = NOTHING  # (spare gate, the input that it uses)
    active: frozenset = NOTHING  # roots of active spare modules
    out_of_order: frozenset = NOTHING  # priority gates that can no longer fail
    in_order: frozenset = NOTHING  # priority gates that have failed
    failed: frozenset = NOTHING  # every element that counts as failed
    ahead: frozenset = NOTHING  # under repair: (priority gate, i) if input i went down in order with the next
    holds: frozenset = NOTHING  # under repair: (dependency, the dependent that it keeps down)
    found: frozenset = NOTHING  # events whose repair a plan has called for
    queue: tuple = ()  # events that wait for a crew that keeps a queue
    flags: frozenset = NOTHING  # inspections that will find something
    ticks: frozenset = NOTHING  # (plan, stage of its Erlang clock passed)
    phase: int = 0
    calls: tuple = ()  # (event, "repair" or "renewal") that wait for a spare, the earliest first
    orders: tuple = ()  # (stock, stages passed) of each order on its way, sorted


def static_gate_fails(gate, inputs):
    count = sum(inputs)
    match gate.kind:
        case "and" | "inhibit" | "seq":
            return all(inputs)
        case "or":
            return any(inputs)
        case "atleast":
            return count >= gate.at_least
        case "cardinality":
            return gate.at_least <= count <= gate.at_most
        case "not" | "nor":
            return not any(inputs)
        case "nand":
            return not all(inputs)
        case "xor":
            return count % 2 == 1
        case "iff":
            return inputs[0] == inputs[1]
        case "imply":
            return inputs[1] or not inputs[0]
    return False  # dependencies and MUTEX never fail


def is_prefix(inputs):
    return inputs == sorted(inputs, reverse=True)


def priority_verdict(gate, inputs, before):
    """True once the gate has failed, False once it never can, and None until then."""
    if gate.name in before.in_order or gate.name in before.out_of_order:
        return gate.name in before.in_order
    if gate.kind == "por":
        if inputs[0]:
            return gate.inclusive or not any(inputs[1:])
        return False if any(inputs) else None
    newly_failed = sum(
        now and name not in before.failed for name, now in zip(gate.inputs, inputs, strict=True)
    )
    if not is_prefix(inputs) or (newly_failed > 1 and not gate.inclusive):
        return False
    return True if all(inputs) else None


def still_ahead(gate, inputs, before):
    """The entries of `State.ahead` for one gate. A POR has one, for its first input against all others."""
    was = [name in before.failed for name in gate.inputs]
    if gate.kind == "por":
        rivals = [
            now and (earlier or not gate.inclusive) for now, earlier in zip(inputs[1:], was[1:], strict=True)
        ]
        return (
            {(gate.name, 0)}
            if inputs[0] and ((gate.name, 0) in before.ahead if was[0] else not any(rivals))
            else set()
        )
    return {
        (gate.name, i)
        for i in range(len(inputs) - 1)
        if inputs[i]
        and inputs[i + 1]
        and ((gate.name, i) in before.ahead if was[i + 1] else was[i] or gate.inclusive)
    }


class Reading(dict):
    """Whether each element has failed, worked out on demand, for given spare assignments."""

    def __init__(self, tree, state, forced, uses):
        self.tree, self.state, self.forced, self.uses = tree, state, forced, uses

    def __missing__(self, name):
        self[name] = name in self.state.down or name in self.forced or self._by_itself(name)
        return self[name]

    def _by_itself(self, name):
        if name in self.tree.labels:
            chain, places = self.tree.labels[name]
            return any((chain, place) in self.state.places for place in places)
        if name in self.tree.events:
            return False
        gate = self.tree.gates[name]
        if gate.kind in SPARES:
            return self.uses[name] is None
        if name in self.tree.reordered:
            pairs = len(self.ahead(gate))
            return (
                bool(pairs)
                if gate.kind == "por"
                else all(self.of_inputs(gate)) and pairs == len(gate.inputs) - 1
            )
        if gate.kind in ("pand", "por"):
            return self.verdict(gate) is True
        return static_gate_fails(gate, self.of_inputs(gate))

    def of_inputs(self, gate):
        return [self[name] for name in gate.inputs]

    def ahead(self, gate):
        return still_ahead(gate, self.of_inputs(gate), self.state)

    def verdict(self, gate):
        if gate.name in self.tree.reordered:
            return None
        return priority_verdict(gate, self.of_inputs(gate), self.state)


def claim_spares(tree, state, forced):
    """Let the first gate that wants another input have it, until none does."""
    uses = dict(state.uses)
    while True:
        reading = Reading(tree, state, forced, uses)
        for gate in tree.spare_gates:
            taken = {used for other, used in uses.items() if other != gate.name}
            wanted = next((name for name in gate.inputs if not reading[name] and name not in taken), None)
            if wanted != uses[gate.name]:
                uses[gate.name] = wanted
                break
        else:
            return reading


def active_modules(tree, uses, still_active):
    active = set(still_active)
    while more := {used for gate, used in uses if used and tree.is_active(gate, active)} - active:
        active |= more
    return frozenset(active)


def update_gates(tree, state):
    """The state after its leaves have changed, or None if a restriction forbids the change."""
    forced = {dependent for _, dependent in state.holds}
    while True:
        reading = claim_spares(tree, state, forced)
        triggered = {dependent for trigger, dependent in tree.held if reading[trigger]}
        if triggered <= forced:
            break
        forced |= triggered

    for gate in tree.restrictions:
        inputs = reading.of_inputs(gate)
        early = (
            now and not inputs[i] and name not in state.failed
            for i, (name, now) in enumerate(zip(gate.inputs[1:], inputs[1:], strict=True))
        )
        if any(early) if gate.kind == "seq" else sum(inputs) > 1:
            return None
    failed = frozenset(name for name in (*tree.events, *tree.labels, *tree.gates) if reading[name])
    uses = frozenset(reading.uses.items())
    return state._replace(
        failed=failed,
        ahead=frozenset().union(*(reading.ahead(tree.gates[name]) for name in tree.reordered)),
        draws=frozenset(
            draw for draw in state.draws if tree.gates[draw[0]].inputs[0] not in state.failed - failed
        ),
        uses=uses,
        active=active_modules(tree, uses, state.active & failed),
        in_order=frozenset(g.name for g in tree.priority_gates if reading.verdict(g) is True),
        out_of_order=frozenset(g.name for g in tree.priority_gates if reading.verdict(g) is False),
    )


def next_consequence(tree, state):
    """The first draw or dependent failure that is due, as (probability, state) pairs. Empty if none is."""
    for dependency, name in tree.turns:
        trigger, hold = dependency.inputs[0], (dependency.name, name)
        if trigger not in state.failed:
            if hold in state.holds and (
                after := update_gates(tree, state._replace(holds=state.holds - {hold}))
            ):
                return [(1.0, after)]
            continue
        if dependency.kind == "pdep":
            fires, misses = (dependency.name, True), (dependency.name, False)
            if misses in state.draws:
                continue
            if fires not in state.draws:
                return [
                    (dependency.probability, state._replace(draws=state.draws | {fires})),
                    (1 - dependency.probability, state._replace(draws=state.draws | {misses})),
                ]
        if name in tree.stepwise:
            if hold not in state.holds and (
                after := update_gates(tree, state._replace(holds=state.holds | {hold}))
            ):
                return [(1.0, after)]
            continue
        is_due = name not in state.down and (trigger, name) not in tree.held
        if is_due and (after := update_gates(tree, with_failure(state, name))):
            return [(1.0, after)]
    return []


def with_failure(state, name):
    worn = frozenset(stage for stage in state.worn if stage[0] != name)
    return state._replace(down=state.down | {name}, worn=worn)


def outcomes(tree, changed, before=None):
    """The (probability, state) pairs in which the instant ends. Empty if the change is forbidden."""
    first = update_gates(tree, changed)
    pending, settled = [(1.0, first)] if first else [], []
    while pending:
        probability, state = pending.pop()
        if following := next_consequence(tree, state):
            pending += [(probability * share, after) for share, after in following if share > 0]
        else:
            settled.append((probability, noted(tree, before or State(), state)))
    return settled
