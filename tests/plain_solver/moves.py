"""Where the whole tree starts, and at what rates it moves on."""

from plain_solver.steps import State, active_modules, outcomes, with_failure
from plain_solver.tree import Undefined
from plain_solver.upkeep import (
    acted,
    awaits_repair,
    deliveries,
    is_being_repaired,
    repair_rate,
    repaired,
    revealed,
)


def top_has_failed(tree, state):
    if tree.phases:
        return state.phase < len(tree.phases) and (
            state.uncovered or tree.phases[state.phase].top in state.failed
        )
    return state.uncovered or tree.top in state.failed


def faults(tree, state, name):
    """What a fault of this event leads to, as (probability, state) pairs, unless it clears."""
    event, after = tree.events[name], revealed(tree, state, with_failure(state, name), name)
    if event.restoration and tree.stages(name) > 1:
        raise Undefined(f"{name} has both stages and restoration")
    lasts = 1 - event.restoration
    return [(lasts * event.coverage, after), (lasts * (1 - event.coverage), after._replace(uncovered=True))]


def starts(tree):
    """The (probability, state) pairs at time 0."""
    uses = frozenset((gate.name, gate.inputs[0]) for gate in tree.spare_gates)
    drawn = [(1.0, State(uses=uses, active=active_modules(tree, uses, ())))]
    for name, event in tree.events.items():
        if chance := tree.number(getattr(event.law, "probability", 0), 0):
            if event.transient:
                raise Undefined(f"{name} is transient, and fails at the start")
            spared = 1 - chance + chance * event.restoration
            drawn = [(p * spared, state) for p, state in drawn] + [
                (p * chance * share, after)
                for p, state in drawn
                for share, after in faults(tree, state, name)
            ]
            drawn = [(p, state) for p, state in drawn if p > 0]
    for name, chain in tree.chains.items():
        drawn = [
            (p * share, state._replace(places=state.places | {(name, place)}))
            for p, state in drawn
            for place, share in chain.initial.items()
            if share > 0
        ]
    for probability, state in drawn:
        if not (settled := outcomes(tree, state)):
            raise Undefined("the start can violate a restriction")
        yield from ((probability * share, after) for share, after in settled)


def leaf_changes(tree, state):
    """The (rate, changed state, whether the change is a transient fault) triples, before gates follow."""
    for name, event in tree.events.items():
        if awaits_repair(tree, state, name) and is_being_repaired(tree, state, name):
            yield repair_rate(event), repaired(tree, state, name), False
        if name in state.down:
            continue
        rate = tree.number(getattr(event.law, "rate", 0.0), state.phase)
        if rate and not tree.is_active(name, state.active):
            rate *= tree.dormancy(name)
        stage = 1 + sum(owner == name for owner, _ in state.worn)
        if stage < tree.stages(name):
            yield rate, state._replace(worn=state.worn | {(name, stage)}), False
        else:
            yield from ((rate * share, after, event.transient) for share, after in faults(tree, state, name))
    for name, chain in tree.chains.items():
        for move in chain.transitions:
            if (name, move.source) in state.places:
                places = state.places - {(name, move.source)} | {(name, move.target)}
                yield move.rate, state._replace(places=places), False
    yield from ((rate, after, False) for rate, after in deliveries(tree, state))
    for plan in (plan for plan in tree.plans if plan.stages):
        own, rate = {tick for tick in state.ticks if tick[0] == plan.name}, plan.stages / plan.every
        if len(own) + 1 < plan.stages:
            yield rate, state._replace(ticks=state.ticks | {(plan.name, len(own))}), False
        else:
            ended = state._replace(ticks=state.ticks - own)
            yield from ((rate * share, after, False) for share, after in acted(tree, ended, plan))


def next_phase(tree, state):
    """Its demands are made in one step. A condition, which each phase must set, is drawn afresh."""
    phase = min(state.phase + 1, len(tree.phases))
    drawn = [(1.0, state._replace(phase=phase))]
    for name in tree.demanded(phase):
        chance = tree.number(tree.events[name].law.probability, phase)
        cleared = {name} if tree.events[name].role == "conditioning" else set()
        drawn = [(p * chance, with_failure(each, name)) for p, each in drawn] + [
            (p * (1 - chance), each._replace(down=each.down - cleared)) for p, each in drawn
        ]
    return [(p, each) for p, each in drawn if p > 0]


def after_action(tree, state, plan):
    """The (probability, state) pairs after a plan acts, or with None, after a phase ends."""
    return [
        (chance * share, after)
        for chance, changed in (acted(tree, state, plan) if plan else next_phase(tree, state))
        for share, after in outcomes(tree, changed, state) or [(1.0, state)]
    ]


def moves(tree, state):
    """The (rate, state) pairs that follow a state."""
    for rate, changed, transient in leaf_changes(tree, state):
        if rate > 0:
            for share, after in outcomes(tree, changed, state):
                if not transient or (top_has_failed(tree, after) and not top_has_failed(tree, state)):
                    yield rate * share, after
