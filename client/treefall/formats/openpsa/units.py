"""Parameters keep the values that they are given. Each reader converts them to the unit that it counts in.

A parameter's definition counts in its own unit, and a frequency in years. Anything else counts in hours,
unless all that it reads is in years: then a bare number beside those is in years too.
"""

from abc import ABC, abstractmethod

from treefall.errors import Problem
from treefall.formats.openpsa.document import Node, attribute
from treefall.formats.openpsa.grammar import OPERATIONS
from treefall.formats.openpsa.names import Definition

_YEAR = 8760.0
# The hours in each unit's own unit of time.
_TIMES = {"hours": 1.0, "years": _YEAR}
_RATES = {"hours-1": 1.0, "years-1": _YEAR, "fit": 1e9}
_HOURS = _TIMES | _RATES
KNOWN_UNITS = ("", "bool", "int", "float", "demands", *_HOURS)
_WITHIN_EXPRESSIONS = frozenset({*OPERATIONS, "case", "bin"})


def has_time(unit: str) -> bool:
    return unit in _HOURS


class Units(ABC):
    def __init__(self) -> None:
        self.notes: list[Problem] = []
        self._contexts: dict[Node, float] = {}

    @abstractmethod
    def declared_unit(self, owner: Definition, node: Node) -> str:
        """Of a parameter, or of the mission time."""

    def converted(self, owner: Definition, node: Node, text: str, unit: str) -> str:
        if unit not in _HOURS or (own := _HOURS[unit]) == (wanted := self.context(owner, node)):
            return text
        above, below = (own, wanted) if unit in _TIMES else (wanted, own)
        return f"({text} * {above!r} / {below!r})"

    def counts_in_hours(self, owner: Definition, node: Node) -> bool:
        return self.context(owner, node) == 1

    def context(self, owner: Definition, node: Node) -> float:
        """The hours in the unit of time of the expression that holds this node."""
        climbed = []
        while node not in self._contexts:
            climbed.append(node)
            holder = node.getparent()
            assert holder is not None
            if holder.tag not in _WITHIN_EXPRESSIONS:
                self._contexts[node] = self._of_whole(owner, holder, node)
            else:
                node = holder
        self._contexts.update(dict.fromkeys(climbed, self._contexts[node]))
        return self._contexts[node]

    def _of_whole(self, owner: Definition, holder: Node, expression: Node) -> float:
        if holder.tag == "define-initiating-event":
            return _YEAR
        if holder.tag in ("define-parameter", "set-parameter"):
            unit = attribute(holder, "unit") if holder.tag[0] == "d" else self.declared_unit(owner, holder)
            return _HOURS.get(unit, 1.0)
        units = {
            self.declared_unit(owner, node) for node in expression.iter("parameter", "system-mission-time")
        }
        if not (units := units & _HOURS.keys()) or not units <= {"years", "years-1"}:
            return 1.0
        if len(units) == 1 and expression.tag != "parameter":
            message = f"it reads only {units.pop()}, so its other numbers are taken to count in years too"
            self.notes.append(owner.document.problem(expression, message, owner.name))
        return _YEAR
