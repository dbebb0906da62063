"""Variants of a core that tell more than its outputs, and the budget for solving many of them."""

from collections.abc import Iterable, Sequence

from treefall.v1 import sequences_pb2
from treefall_services.coordinator.prepare.budget import Budget
from treefall_services.parts.kinds import Kind
from treefall_services.parts.part import Node, Part

# Unless the request sets a budget, the variants of all large cores share this many states.
_SHARED_STATES = 2_000_000
SMALL_CORE_EVENTS = 12


def shared_budget(budget: Budget, variants: Iterable[Part]) -> Budget:
    large = sum(len(part.events) > SMALL_CORE_EVENTS for part in variants)
    return budget._replace(max_states=budget.max_states or max(1, _SHARED_STATES // (1 + large)))


class Witnesses:
    """Gates that are added to a core, to tell whether some faults have occurred. Methods return a node."""

    def __init__(self, core: Part) -> None:
        self._core = core
        self._added: list[Node] = []
        # By event and phase.
        self._latches: dict[tuple[int, int], int] = {}

    def at_least(self, threshold: int, inputs: Sequence[int]) -> int:
        return self._add(Node(Kind.THRESHOLD, tuple(inputs), threshold=threshold))

    def all_failed(self, faults: sequences_pb2.FaultSet) -> int:
        uncovered = {
            self._core.nodes[fault.event].uncovered_event for fault in faults.faults if fault.uncovered
        }
        inputs = [*map(self._has_occurred, faults.faults), *uncovered]
        return self.at_least(len(inputs), inputs)

    def _has_occurred(self, fault: sequences_pb2.Fault) -> int:
        """A mission fails for good, so there a fault counts even if it has been repaired since."""
        schedule = self._core.schedule
        if not schedule or not self._core.of_kind(Kind.LATCH):
            return fault.event
        if (key := (fault.event, fault.phase)) not in self._latches:
            event, markers = fault.event, schedule.leaves[schedule.clock].labels
            if fault.phase:
                during = next(node for node, places in markers if fault.phase - 1 in places)
                event = self._add(Node(Kind.PAND, (during, event)))
            self._latches[key] = self._add(Node(Kind.LATCH, (event,)))
        return self._latches[key]

    def in_order(self, faults: sequences_pb2.FaultSet) -> int:
        """Holds once the faults have met one of their alternatives."""
        rules = [list(zip(rule.earlier, rule.later, strict=True)) for rule in faults.alternatives]
        gates = {
            pair: self._add(Node(Kind.PAND, tuple(faults.faults[place].event for place in pair)))
            for pair in dict.fromkeys(pair for rule in rules for pair in rule)
        }
        return self.at_least(1, [self.at_least(len(rule), [gates[pair] for pair in rule]) for rule in rules])

    def part(self, outputs: Iterable[int]) -> Part:
        return self._core.extended(self._added, outputs)

    def _add(self, node: Node) -> int:
        self._added.append(node)
        return len(self._core.nodes) + len(self._added) - 1
