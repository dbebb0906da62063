"""Stochastic expressions as quantities, and the built-ins of the mission time as laws."""

import math
import re
from collections import defaultdict
from collections.abc import Callable, Mapping
from functools import cached_property
from typing import Any

from treefall import laws
from treefall.expressions import quote
from treefall.formats.draft import MistakeError
from treefall.formats.draft import quantity as read_quantity
from treefall.formats.openpsa.document import VALUE, Node, attribute
from treefall.formats.openpsa.grammar import OPERATIONS, PAIRS
from treefall.formats.openpsa.names import Definition, Definitions
from treefall.formats.openpsa.units import Units
from treefall.laws import Quantity
from treefall.spelling import shorten

# Answers `test-initiating-event` and `test-functional-event`, on a walk through an event tree.
Tester = Callable[[Definition, Node], bool]

_TIME = "system-mission-time"
_TRUTHS = {"true": True, "1": True, "false": False, "0": False}
_TOOLS_DIFFER = {
    "histogram": "a bin is read as a bound and a value, as Open-PSA says; SCRAM reads a bound and a weight",
    "periodic-test": "a bad restart may follow a test or a repair, as Open-PSA says; in SCRAM only a repair",
}
_BUILT_INS = frozenset({"exponential", "GLM", "Weibull", "periodic-test"})


def truth(owner: Definition, node: Node) -> bool:
    if node.tag not in ("constant", "bool"):
        owner.misplaced(node, '<constant value="true"/> or <constant value="false"/>')
    if (value := _TRUTHS.get(attribute(node, "value").lower())) is None:
        owner.refuse(node, f'"{attribute(node, "value")}" is no truth value; give true or false')
    return value


def integer(owner: Definition, node: Node, key: str) -> int:
    if not re.fullmatch(r"\+?[0-9]{1,15}", written := attribute(node, key)):
        owner.refuse(node, f'{key}="{written}" is not a whole number')
    return int(written)


def _number(owner: Definition, node: Node) -> float:
    try:
        value = read_quantity(node.get(VALUE, ""))
    except MistakeError as error:
        owner.refuse(node, str(error))
    if isinstance(value, str) or not math.isfinite(value) or (node.tag == "int" and not value.is_integer()):
        written = shorten(attribute(node, "value"))
        advice = "; write a decimal point, and no comma" if "," in written else ""
        expected = "whole number" if node.tag == "int" else "number"
        owner.refuse(node, f'"{written}" is not a {expected}{advice}')
    return value


class Quantities(Units):
    def __init__(self, names: Definitions) -> None:
        super().__init__()
        self.names = names
        # The parameters that others stand in for, at this point of an event tree.
        self.stand_ins: Mapping[str, str] = {}
        # Many events share a few values.
        self._constants: dict[str | None, laws.Probability] = {}

    @cached_property
    def parameters(self) -> dict[str, Definition]:
        return {found.name: found for found in self.names.definitions if found.tag == "define-parameter"}

    @cached_property
    def timed_parameters(self) -> set[str]:
        readers = defaultdict(list)
        for owner in self.parameters.values():
            for node in owner.node.iter("parameter", _TIME):
                readers[self.parameter(owner, node) if node.tag == "parameter" else None].append(owner.name)
        timed, pending = set(), readers.pop(None, [])
        while pending:
            timed.add(name := pending.pop())
            pending += readers.pop(name, [])
        return timed

    def parameter(self, owner: Definition, node: Node) -> str:
        return self.names.resolve(attribute(node), "parameter", owner.container)

    def declared_unit(self, owner: Definition, node: Node) -> str:
        if node.tag == _TIME:
            return attribute(node, "unit") or "hours"
        found = self.parameters.get(self.parameter(owner, node))
        return (attribute(found.node, "unit") if found else "") or attribute(node, "unit")

    def quantity(self, owner: Definition, expression: Node, tester: Tester | None = None) -> Quantity:
        if expression.tag in ("float", "int"):
            return _number(owner, expression)
        if expression.tag == "bool":
            return float(truth(owner, expression))
        words: list[str] = []
        pending: list[Node | str] = [expression]
        while pending:
            if isinstance(node := pending.pop(), str):
                words.append(node)
            elif node.tag in OPERATIONS:
                words.append(OPERATIONS[node.tag] + "(")
                pending.append(")")
                for argument in reversed(self.arguments(owner, node)):
                    pending += (argument, ", ")
                pending.pop()
            else:
                words.append(self.leaf(owner, node, tester))
        return "".join(words)

    def arguments(self, owner: Definition, node: Node) -> list[Node]:
        """With the cases of a switch and the bins of a histogram laid out flat."""
        children = list(node)
        if node.tag == "periodic-test" and len(children) - 1 not in laws.PERIODIC_TEST_ARGUMENTS:
            owner.refuse(node, f"<periodic-test> holds {len(children)} elements; give 4, 5 or 11")
        restarts = node.tag == "periodic-test" and len(children) == 11 and self.quantity(owner, children[9])
        if restarts or node.tag == "histogram":
            self.notes.append(owner.document.problem(node, _TOOLS_DIFFER[node.tag], owner.name))
        if node.tag in PAIRS:
            tag, places = PAIRS[node.tag]
            for pair in children[places]:
                if pair.tag != tag:
                    owner.misplaced(pair, f"<{tag}>")
            children[places] = [half for pair in children[places] for half in pair]
        return children

    def leaf(self, owner: Definition, node: Node, tester: Tester | None) -> str:
        tag, unit = node.tag, attribute(node, "unit")
        if tag in ("float", "int", "bool"):
            return repr(self.quantity(owner, node))
        if tag == "pi":
            return self.built_in("pi")
        if tag == _TIME:
            if unit not in ("", "hours", "years"):
                owner.refuse(node, f"the mission time is in hours or years, not {unit}; correct the unit")
            return self.converted(owner, node, self.built_in("time"), "hours")
        if tag == "parameter":
            name = self.parameter(owner, node)
            if (declared := self.declared_unit(owner, node)) != unit != "":
                owner.refuse(
                    node, f'"{name}" is defined in {declared}, not in {unit}; correct one of the two'
                )
            return self.converted(owner, node, quote(self.stand_ins.get(name, name)), declared)
        if tag not in ("test-initiating-event", "test-functional-event"):
            owner.misplaced(node, "a number, a parameter or an operation")
        if tester is None:
            owner.refuse(
                node, f"<{tag}> is supported only in the instructions of an event tree; move it there"
            )
        return repr(float(tester(owner, node)))

    def built_in(self, word: str) -> str:
        return f"{word}()" if word in self.parameters else word

    def is_the_time(self, owner: Definition, node: Node) -> bool:
        if not self.counts_in_hours(owner, node):
            return False
        if node.tag == "parameter" and (alias := self.parameters.get(self.parameter(owner, node))):
            node = node if alias.name in self.stand_ins else alias.node[0]
        return node.tag == _TIME

    def reads_time(self, owner: Definition, expression: Node) -> bool:
        return any(
            node.tag == _TIME or self.parameter(owner, node) in self.timed_parameters
            for node in expression.iter("parameter", _TIME)
        )

    def law(self, owner: Definition, expression: Node) -> tuple[laws.Law, Quantity]:
        """The law and its repair rate. Anything but a built-in of the mission time is a probability."""
        if (tag := expression.tag) == "float":
            if (written := expression.get(VALUE)) not in self._constants:
                self._constants[written] = laws.Probability(_number(owner, expression))
            return self._constants[written], 0.0
        # The commonest law has nothing to look up or convert.
        if tag == "exponential" and expression[0].tag == "float" and _is_bare_time(expression[1]):
            return laws.Exponential(_number(owner, expression[0])), 0.0
        if tag in _BUILT_INS:
            *nodes, time = self.arguments(owner, expression)
            *numbers, _ = (self.quantity(owner, node) for node in (*nodes, time))
            steady = not any(self.reads_time(owner, node) for node in nodes)
            if steady and self.is_the_time(owner, time) and (found := _built_in(tag, numbers)):
                return found
        return laws.Probability(self.quantity(owner, expression)), 0.0


def _is_bare_time(node: Node) -> bool:
    return node.tag == _TIME and not node.keys()


def _built_in(tag: str, numbers: list[Quantity]) -> tuple[laws.Law, Quantity] | None:
    if tag == "exponential":
        return laws.Exponential(numbers[0]), 0.0
    if tag == "GLM":
        return laws.OnDemand(numbers[0], numbers[1]), numbers[2]
    if tag == "Weibull":
        return laws.Weibull(shape=numbers[1], scale=numbers[0], onset=numbers[2]), 0.0
    fields: dict[str, Any] = dict(zip(laws.PERIODIC_TEST_ARGUMENTS[len(numbers)], numbers, strict=True))
    if isinstance(available := fields.pop("available_during_test", 1.0), str):
        return None
    return laws.PeriodicTest(**fields, available_during_test=bool(available)), 0.0
