"""Minimal cut sequences and path sets, by trying every history of a small tree."""

from functools import cache
from itertools import combinations, product

from plain_solver.measures import PlainSolver
from plain_solver.steps import State, active_modules, outcomes, with_failure

UNCOVERED = " (uncovered)"


def subsets(things):
    return (chosen for size in range(len(things) + 1) for chosen in combinations(things, size))


class Histories:
    """A history is a set of faults at the start, and a tuple of later ones. Nothing is repaired."""

    def __init__(self, model, event=None):
        self.plain = PlainSolver(model, event)
        self.tree = tree = self.plain.tree
        self.step = cache(self._step)
        self.at_start = {
            name: self._faults(name) for name, e in tree.events.items() if getattr(e.law, "probability", 0)
        }
        self.at_start |= {gate.name: [gate.name] for gate in tree.of_kind("pdep")}
        self.later = {
            name: self._faults(name)
            for name, e in tree.events.items()
            if getattr(e.law, "rate", 0) and e.restoration < 1
        }
        for name, chain in tree.chains.items():
            modes = [f"{name}.{mode}" for mode in chain.states[1:]]
            (self.later if chain.transitions else self.at_start)[name] = modes

    def _faults(self, name):
        return [name, name + UNCOVERED] if self.tree.events[name].coverage < 1 else [name]

    def _with(self, state, fault):
        name = fault.removesuffix(UNCOVERED)
        if name in self.tree.events:
            return with_failure(state, name)._replace(uncovered=state.uncovered or name != fault)
        if name in self.tree.gates:
            return state._replace(draws=state.draws - {(name, False)} | {(name, True)})
        chain, mode = name.split(".")
        return state._replace(places=state.places - {(chain, "")} | {(chain, mode)})

    def start(self, faults):
        uses = frozenset((gate.name, gate.inputs[0]) for gate in self.tree.spare_gates)
        state = State(
            uses=uses,
            active=active_modules(self.tree, uses, ()),
            places=frozenset((name, "") for name in self.tree.chains),
            draws=frozenset((gate.name, False) for gate in self.tree.of_kind("pdep")),
        )
        for fault in faults:
            state = self._with(state, fault)
        return outcomes(self.tree, state)[0][1]

    def _step(self, state, fault):
        """The next state, or None if the fault cannot happen."""
        tree, name = self.tree, fault.removesuffix(UNCOVERED)
        event = tree.events.get(name)
        if event and (name in state.down or not (tree.is_active(name, state.active) or tree.dormancy(name))):
            return None
        after = next((after for _, after in outcomes(tree, self._with(state, fault))), None)
        if after and event and event.transient:
            was, now = (each.uncovered or tree.top in each.failed for each in (state, after))
            return after if now and not was else None
        return after

    def _beginnings(self):
        choices = product(*([None, *faults] for faults in self.at_start.values()))
        starts = [frozenset(filter(None, choice)) for choice in choices]
        return [(start, (), self.start(start), set(self.later)) for start in starts]

    def cut_sequences(self):
        """The histories after which the event holds, and after no part of which it does."""
        pending, failing = self._beginnings(), []
        for start, later, state, left in pending:
            if self.plain.holds(state):
                failing.append((start, later))
                continue
            for name in left:
                for fault in self.later[name]:
                    if after := self.step(state, fault):
                        pending.append((start, (*later, fault), after, left - {name}))
        return _minimal(failing)


class MissionHistories(Histories):
    """A later fault is named with its phase, and is covered."""

    def cut_sequences(self):
        pending, failing = self._beginnings(), set()
        for start, later, state, left in pending:
            if self.plain.holds(state):
                failing.add((start, later))
            elif state.phase < len(self.tree.phases):
                pending.append((start, later, state._replace(phase=state.phase + 1), left))
                for name in left:
                    if after := self.step(state, name):
                        fault = f"{name} in {self.tree.phases[state.phase].name}"
                        pending.append((start, (*later, fault), after, left - {name}))
        return _minimal(failing)


def _minimal(histories):
    minimal = []
    for history in sorted(histories, key=_size):
        if not any(_is_part(other, history) for other in minimal):
            minimal.append(history)
    return set(minimal)


def _size(history):
    faults = [*history[0], *history[1]]
    return len(faults), sum(fault.endswith(UNCOVERED) for fault in faults)


def _is_part(part, whole):
    def matches(fault, others):
        return any(other in (fault, fault + UNCOVERED) for other in others)

    rest = iter(whole[1])
    return all(matches(fault, whole[0]) for fault in part[0]) and all(matches(f, rest) for f in part[1])


def path_sets(cut_sequences):
    """The minimal sets that have a member in each cut sequence."""
    cuts = {frozenset([*start, *later]) for start, later in cut_sequences}
    cuts = [cut | {fault.removesuffix(UNCOVERED) for fault in cut} for cut in cuts]
    minimal = []
    for chosen in map(frozenset, subsets(sorted(set().union(*cuts)))):
        if all(chosen & cut for cut in cuts) and not any(other <= chosen for other in minimal):
            minimal.append(chosen)
    return set(minimal)
