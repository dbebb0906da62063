"""A phase's top that negates faults, as logic that a chain can follow.

The mission fails in the first instant in which the top holds. A term `A and not B` begins to hold when A does
while B still works, which is an exclusive POR. So the top is written as an OR of such terms.
"""

from itertools import product

from treefall import model
from treefall.errors import ModelError
from treefall_services.coordinator.prepare.trees.static_dependencies import make_static
from treefall_services.coordinator.prepare.trees.tree import Event, Tree, TreeGate
from treefall_services.parts.kinds import ORDER_SENSITIVE, Kind
from treefall_services.support.graphs import closure, postorder, reverse

# For each set of nodes that must work: the node that must hold.
Terms = dict[frozenset[int], int]

_MOST_TERMS = 256


def settle_negations(tree: Tree, tops: list[int]) -> None:
    """A negated dependent must fail in the same step as its trigger, or the top could hold in between."""
    causes = tree.causes()
    gates = [node for number in closure(tops, causes) if (node := tree.nodes[number]).kind is Kind.NOT]
    if not gates:
        return
    ordered = [read for node in tree.nodes if node.kind in ORDER_SENSITIVE for read in node.inputs]
    ordered += (n for n, node in enumerate(tree.nodes) if isinstance(node, Event) and node.uncovered)
    negated = closure((gate.inputs[0] for gate in gates), tree.with_rivals(causes))
    stepwise = closure([*ordered, *tree.restricted_inputs()], causes) | tree.recovering
    for node in (tree.nodes[number] for number in sorted(negated & tree.recovering)):
        if node.kind is Kind.LABEL or (isinstance(node, Event) and is_renewed(node)):
            cause = "a phase's top may negate only a fault that lasts, and this one is repaired or renewed"
            raise ModelError(node.origin.problem(f"{cause}; drop the negation, or the repair"))
    for link in tree.dependencies:
        own = negated.intersection(link.dependents)
        if own & stepwise or (own and link.draw is not None and not negated.issuperset(link.dependents)):
            cause = "a phase's top negates a dependent whose turn among others matters"
            raise ModelError(link.origin.problem(f"{cause}; write the dependency as an OR gate"))
    make_static(tree, negated)


def is_renewed(event: Event) -> bool:
    return bool(event.repair or (event.care and event.care.plans) or not event.lifetime.monotone)


def failures_during(tree: Tree, top: int, during: int, mission: model.Mission) -> list[int]:
    """Nodes of which one comes to hold when the top first does in a phase."""
    found = []
    for working, failed in _NegationTerms(tree, top, mission).terms[top].items():
        found.append(tree.at_least(2, (failed, during), mission))
        if working:
            found[-1] = tree.add(
                TreeGate("", mission, Kind.POR, (found[-1], *sorted(working)), exclusive=True)
            )
    return found


class _NegationTerms:
    """`terms` are by a node's number, or by `~number` for its negation."""

    def __init__(self, tree: Tree, top: int, mission: model.Mission) -> None:
        self._tree, self._mission = tree, mission
        self._always = tree.at_least(0, (), mission)
        below = postorder([top], tree.inputs)
        negating = closure((n for n in below if tree.nodes[n].kind is Kind.NOT), reverse(below, tree.inputs))

        def reads(literal: int) -> list[int]:
            node = tree.nodes[number := max(literal, ~literal)]
            flips = (literal < 0) != (node.kind is Kind.NOT)
            return [~read if flips else read for read in node.inputs if number in negating]

        self.terms: dict[int, Terms] = {}
        for key in postorder([top], reads):
            number, holds, inputs = max(key, ~key), key >= 0, [self.terms[read] for read in reads(key)]
            if number not in negating:
                self.terms[key] = {frozenset(): number} if holds else {frozenset([number]): self._always}
            elif isinstance(node := tree.nodes[number], TreeGate) and node.kind is Kind.THRESHOLD:
                needed = node.threshold if holds else len(inputs) - node.threshold + 1
                self.terms[key] = self._at_least(needed, inputs, node.origin)
            else:
                self.terms[key] = inputs[0]

    def _at_least(self, needed: int, inputs: list[Terms], origin: model.Named) -> Terms:
        tree = self._tree
        # By how many of the inputs so far hold.
        counts: list[Terms] = [{frozenset(): self._always}, *({} for _ in range(needed))]
        for place, terms in enumerate(inputs):
            for count in range(needed, max(needed - len(inputs) + place, 0), -1):
                for (first, one), (second, other) in product(counts[count - 1].items(), terms.items()):
                    both = tree.at_least(2, (one, other), origin)
                    known = counts[count].get(working := first | second)
                    counts[count][working] = (
                        both if known is None else tree.at_least(1, (known, both), origin)
                    )
                if len(counts[count]) > _MOST_TERMS:
                    cause = f"its negations combine in over {_MOST_TERMS} ways, too many for a mission"
                    raise ModelError(origin.problem(f"{cause}; negate whole gates, or fewer events"))
        return counts[-1]
