"""Boolean logic in the normal form that simplification works on.

Node 0 is the constant false, node `1 + i` is the formula's leaf `i`, and gates follow. Here a
literal is `2 * node`, plus one for the negation. A gate is an AND or a true K-of-N, with at least two inputs
and none of them constant; an OR is a negated AND. No two gates are alike.
"""

from collections.abc import Callable, Container, Hashable
from typing import NamedTuple

from treefall_services.coordinator.decompose.formula import Formula

FALSE, TRUE = 0, 1
# The threshold of an AND, and of a leaf.
ALL = 0


class Usage(NamedTuple):
    # The gates that the root reaches, inputs first.
    gates: list[int]
    # For each node: how often those gates and the root read it.
    readers: list[int]


class Aliases(dict[int, int]):
    """The literals that others have taken the place of, during one rewrite."""

    def translate(self, literals: list[int]) -> list[int]:
        return literals if self.keys().isdisjoint(literals) else [self.get(each, each) for each in literals]


class LogicGraph:
    def __init__(self, leaf_names: list[str]) -> None:
        self.first_gate = 1 + len(leaf_names)
        self.thresholds = [ALL] * self.first_gate
        self.inputs: list[list[int]] = [[]] * self.first_gate
        self.names = ["", *leaf_names]
        self.root = FALSE
        self.usage = Usage([], [])
        # Each gate by what it computes, inputs first.
        self._gates: dict[Hashable, int] = {}
        self._keys: dict[int, Hashable] = {}

    def is_or(self, literal: int) -> bool:
        return literal & 1 == 1 and literal >> 1 >= self.first_gate and self.thresholds[literal >> 1] == ALL

    def all_of(self, inputs: list[int], name: str = "", node: int = 0) -> int:
        """A gate that has to be made takes the place of `node`, if that is given."""
        nodes = {literal >> 1 for literal in inputs}
        if len(nodes) < len(inputs) or 0 in nodes:
            inputs = [literal for literal in dict.fromkeys(inputs) if literal != TRUE]
            if FALSE in inputs or len(nodes - {0}) < len(inputs):
                return FALSE
        if len(inputs) < 2:
            return inputs[0] if inputs else TRUE
        return self._add(frozenset(inputs), ALL, inputs, name, node)

    def any_of(self, inputs: list[int], name: str = "", node: int = 0) -> int:
        return self.all_of([literal ^ 1 for literal in inputs], name, node) ^ 1

    def at_least(self, threshold: int, inputs: list[int], name: str = "", node: int = 0) -> int:
        threshold -= inputs.count(TRUE)
        inputs = [literal for literal in inputs if literal > TRUE]
        if not 0 < threshold <= len(inputs):
            return TRUE if threshold <= 0 else FALSE
        if threshold == len(inputs):
            return self.all_of(inputs, name, node)
        if threshold == 1:
            return self.any_of(inputs, name, node)
        return self._add((threshold, *sorted(inputs)), threshold, inputs, name, node)

    def _add(self, key: Hashable, threshold: int, inputs: list[int], name: str, node: int) -> int:
        if key in self._gates:
            return 2 * self._gates[key]
        if node:
            self.thresholds[node], self.inputs[node] = threshold, inputs
        else:
            node = len(self.inputs)
            self.thresholds.append(threshold)
            self.inputs.append(inputs)
            self.names.append(name)
        self._gates[key], self._keys[node] = node, key
        return 2 * node

    def finish(self, root: int) -> None:
        readers, inputs = [0] * len(self.inputs), self.inputs
        readers[root >> 1] = 1
        gates = []
        for gate in reversed(self._gates.values()):
            if readers[gate]:
                gates.append(gate)
                for literal in inputs[gate]:
                    readers[literal >> 1] += 1
        self.root, self.usage = root, Usage(gates[::-1], readers)

    def rewrite(self, due: Container[int], new_inputs: Callable[[int, Aliases], list[int] | None]) -> None:
        """Give the gates that are `due` new inputs, inputs first, or with None drop them.

        The callback may add gates. Other gates change only if an input turns out equal to something else.
        """
        self._gates = known = dict[Hashable, int]()
        aliases, inputs, keys = Aliases(), self.inputs, self._keys
        changed = aliases.keys()
        for gate in self.usage.gates:
            if gate in due:
                if (new := new_inputs(gate, aliases)) is None:
                    continue
            elif changed.isdisjoint(inputs[gate]) and known.setdefault(keys[gate], gate) == gate:
                continue
            else:
                new = aliases.translate(inputs[gate])
            threshold = self.thresholds[gate]
            made = self.at_least(threshold, new, "", gate) if threshold else self.all_of(new, "", gate)
            if made != 2 * gate:
                aliases[2 * gate], aliases[2 * gate + 1] = made, made ^ 1
        self.finish(aliases.get(self.root, self.root))


def graph_of(formula: Formula) -> LogicGraph:
    leaves = len(formula.leaf_variables)
    graph = LogicGraph(formula.names[:leaves])
    # By the formula's literal, of which the negated ones count from the end.
    literals = [FALSE] * (2 * len(formula.names))
    for leaf in range(leaves):
        literals[leaf], literals[~leaf] = 2 * leaf + 2, 2 * leaf + 3
    for node, (threshold, inputs) in enumerate(zip(formula.thresholds, formula.inputs, strict=True), leaves):
        name = formula.names[node]
        if threshold == len(inputs):
            made = graph.all_of([literals[literal] for literal in inputs], name)
        elif threshold == 1:
            made = graph.all_of([literals[~literal] for literal in inputs], name) ^ 1
        else:
            made = graph.at_least(threshold, [literals[literal] for literal in inputs], name)
        literals[node], literals[~node] = made, made ^ 1
    (root,) = formula.roots
    graph.finish(literals[root])
    return graph
