"""Boolean formulas as gates. A nested formula becomes a gate of its own, named `owner/1`, `owner/2`, ..."""

from collections import Counter
from typing import Any

from treefall.formats.openpsa.document import NAME, Node, attribute, line_of
from treefall.formats.openpsa.grammar import CONNECTIVES, EVENT_REFERENCES
from treefall.formats.openpsa.names import Definition, Definitions
from treefall.formats.openpsa.quantities import integer, truth
from treefall.laws import Probability
from treefall.limits import MAX_ELEMENTS, too_many_elements
from treefall.model import BasicEvent, Gate

_TYPED_REFERENCES = EVENT_REFERENCES - {"event"}


class Formulas:
    def __init__(self, names: Definitions) -> None:
        self.names = names
        self.nested: list[Gate] = []
        self.constants: dict[bool, BasicEvent] = {}
        self.counts: Counter[str] = Counter()
        self.pending: list[tuple[str, Node]] = []

    def gate(self, owner: Definition) -> Gate:
        """The gate that a `define-gate` defines."""
        self.pending.clear()
        gate = self.build(owner, owner.name, owner.node[0], owner.document.labels.get(owner.node, ""))
        if self.pending:
            self.finish(owner)
        return gate

    def event(self, owner: Definition, formula: Node) -> str:
        """The name of an event that holds when the formula does."""
        self.pending.clear()
        name = self.operand(owner, formula)
        self.finish(owner)
        return name

    def constant(self, value: bool) -> str:
        event = BasicEvent(f"<{str(value).lower()}>", Probability(float(value)), role="house")
        return self.constants.setdefault(value, event).name

    def fresh_name(self, owner: str) -> str:
        self.counts[owner] += 1
        return f"{owner}/{self.counts[owner]}"

    def finish(self, owner: Definition) -> None:
        while self.pending:
            if len(self.nested) + len(self.pending) > MAX_ELEMENTS:
                raise too_many_elements(owner.document.file)
            self.nested.append(self.build(owner, *self.pending.pop()))

    def operand(self, owner: Definition, node: Node) -> str:
        tag = node.tag
        if tag in EVENT_REFERENCES:
            kind = (attribute(node, "type") or tag) if tag == "event" else tag
            if kind not in EVENT_REFERENCES:
                owner.refuse(node, f'"{kind}" is no type of event; give gate, basic-event or house-event')
            return self.names.resolve(node.get("name", "").strip(), kind, owner.container)
        if tag in ("constant", "bool"):
            return self.constant(truth(owner, node))
        if tag not in CONNECTIVES:
            owner.misplaced(node, "an event or a formula such as <and>")
        self.pending.append((self.fresh_name(owner.name), node))
        return self.pending[-1][0]

    def build(self, owner: Definition, name: str, formula: Node, description: str = "") -> Gate:
        kind: Any = formula.tag
        if kind in CONNECTIVES:
            # Nearly all inputs of a large model are bare public names, which need no look-up.
            direct = _TYPED_REFERENCES if self.names.all_public else ()
            inputs = [
                written
                if node.tag in direct and "." not in (written := node.get(NAME, "").strip())
                else self.operand(owner, node)
                for node in formula[:]  # type: ignore[index]  # Quicker than an iterator.
            ]
        else:
            kind, inputs = "or", [self.operand(owner, formula)]
        implicit = name != owner.name
        file, line = owner.document.file, line_of(formula if implicit else owner.node)
        return Gate(
            name,
            "or" if len(inputs) == 1 and kind in ("xor", "iff") else kind,
            tuple(inputs),
            at_least=integer(owner, formula, "min") if kind in ("atleast", "cardinality") else None,
            at_most=integer(owner, formula, "max") if kind == "cardinality" else None,
            implicit=implicit,
            description=description,
            file=file,
            line=line,
        )
