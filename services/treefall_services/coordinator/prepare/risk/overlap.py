"""Whether the conditions of event-tree paths can hold at once: a backtracking search of the static logic."""

from collections.abc import Container, Iterable, Sequence
from typing import NamedTuple

from treefall import model as schema
from treefall.expressions import Scope
from treefall.laws import Probability

# An event, and whether it holds.
Condition = tuple[str, bool]
_MOST_STEPS = 5_000


class _Count(NamedTuple):
    """The number of these conditions that are met is among `allowed`, or if not `holds`, is not."""

    conditions: Sequence[Condition]
    allowed: Container[int]
    holds: bool = True


class Overlaps:
    def __init__(self, model: schema.Model, scope: Scope) -> None:
        self.owners, self.scope = schema.event_names(model), scope
        gates = [each for each in model.elements if isinstance(each, schema.Gate)]
        # Dependencies and restrictions rule out combinations in ways that the search does not follow.
        self.tied = {name for g in gates if g.kind in {*schema.DUMMY_KINDS, "seq"} for name in g.inputs}

    def possible(self, conditions: Iterable[Condition]) -> bool | None:
        """None if that depends on dynamic logic, or the search is too long."""
        searches: list[tuple[dict[str, bool], list[_Count]]] = [({}, [_Count([c], (1,)) for c in conditions])]
        for _ in range(_MOST_STEPS):
            if not searches:
                return False
            states, counts = searches.pop()
            undecided = _undecided(counts, states)
            if undecided == []:
                followed = all(self._rules(name, True) is not None for name in states)
                return True if followed and self.tied.isdisjoint(states) else None
            if undecided:
                shortest = min(undecided, key=lambda count: len(count.conditions))
                name = next(name for name, _ in shortest.conditions if name not in states)
                for holds in (False, True):
                    searches.append((states | {name: holds}, undecided + (self._rules(name, holds) or [])))
        return None

    def _rules(self, name: str, holds: bool) -> list[_Count] | None:
        """What follows from the state of one event; None if that is not known."""
        match self.owners.get(name):
            case schema.BasicEvent(law=Probability(0 | 1 as state), replicas=1, role="house"):
                return [_Count([(name, bool(state))], (1,))]
            case schema.BasicEvent(replicas=1) | schema.CommonCauseGroup():
                return []
            case schema.Component() as component:
                whole, *modes = schema.events_of(component)
                return [_Count([(whole, False), *((mode, True) for mode in modes)], (1,))]
            case schema.Gate() as gate if allowed := self._counts_that_fail(gate):
                first, *others = gate.inputs
                inputs = [(first, gate.kind != "imply"), *((other, True) for other in others)]
                return [_Count(inputs, allowed, holds)]
        return None

    def _counts_that_fail(self, gate: schema.Gate) -> range | None:
        """None unless the gate is static, and each of its inputs is one event."""
        for owner in map(self.owners.get, gate.inputs):
            if getattr(owner, "replicas", 1) != 1 or getattr(owner, "kind", "") in schema.DUMMY_KINDS:
                return None
        size = len(gate.inputs)
        if gate.at_least is not None:
            most = size if gate.at_most is None else int(self.scope.value(gate.at_most))
            return range(int(self.scope.value(gate.at_least)), most + 1)
        counts = {
            **dict.fromkeys(("and", "inhibit"), range(size, size + 1)),
            **dict.fromkeys(("or", "imply"), range(1, size + 1)),
            **dict.fromkeys(("not", "nor"), range(1)),
            "nand": range(size),
            "xor": range(1, size + 1, 2),
            "iff": range(size % 2, size + 1, 2),
        }
        return counts.get(gate.kind)


def _undecided(counts: list[_Count], states: dict[str, bool]) -> list[_Count] | None:
    """The counts that may still go either way; None if one is already wrong."""
    undecided = []
    for count in counts:
        met = sum(states.get(name) == holds for name, holds in count.conditions)
        unknown = sum(name not in states for name, _ in count.conditions)
        outcomes = {(number in count.allowed) == count.holds for number in range(met, met + unknown + 1)}
        if True not in outcomes:
            return None
        if False in outcomes:
            undecided.append(count)
    return undecided
