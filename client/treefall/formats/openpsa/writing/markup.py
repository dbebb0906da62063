"""Tags, portable names and expressions."""

import re
import unicodedata
from collections.abc import Iterable

from lxml import etree

from treefall.expressions import parse
from treefall.formats.draft import MistakeError
from treefall.formats.openpsa.document import Node
from treefall.formats.openpsa.grammar import OPERATIONS, PAIRS
from treefall.laws import Quantity

_PORTABLE = re.compile(r"[A-Za-z_]\w*(-\w+)*", re.ASCII)
_NOT_XML = re.compile("[\0-\x1f\ud800-\udfff\ufffe\uffff]")
_TAGS = {function: tag for tag, function in OPERATIONS.items()} | {"pi": "pi", "time": "system-mission-time"}
_FOLDED_FROM_THE_LEFT = ("add", "sub", "mul", "div")


def tag(kind: str, /, *children: Node, **attributes: object) -> Node:
    node = etree.Element(kind, {key.replace("_", "-"): printable(str(v)) for key, v in attributes.items()})
    node.extend(children)
    return node


def printable(text: str) -> str:
    return _NOT_XML.sub(" ", text)


class Identifiers:
    """Portable names stay as they are. Others are spelt in ASCII, and numbered if they then clash."""

    def __init__(self, names: Iterable[str] = ()) -> None:
        self.written = {name: name for name in names if _PORTABLE.fullmatch(name)}
        self.taken = dict.fromkeys(self.written, 1)

    def __getitem__(self, name: str) -> str:
        if name not in self.written:
            self.written[name] = self.fresh(name)
        return self.written[name]

    def fresh(self, name: str) -> str:
        letters = "".join(c for c in unicodedata.normalize("NFKD", name) if not unicodedata.combining(c))
        stem = "_".join(re.findall(r"\w+(?:-\w+)*", letters, re.ASCII))
        identifier = stem = stem if _PORTABLE.fullmatch(stem) else f"_{stem}"
        while identifier in self.taken:
            self.taken[stem] += 1
            identifier = f"{stem}_{self.taken[stem]}"
        self.taken[identifier] = 1
        return identifier


def expression(quantity: Quantity, parameters: Identifiers) -> Node:
    if not isinstance(quantity, str):
        return _number(float(quantity))
    return parse(quantity).fold(_number, lambda name: tag("parameter", name=parameters[name]), _operation)


def _number(value: float) -> Node:
    return tag("float", value=repr(value))


def _operation(function: str, arguments: list[Node]) -> Node:
    if function not in _TAGS:
        raise MistakeError(f"Open-PSA has nothing like {function}(); use a number or one of its deviates")
    kind = _TAGS[function]
    if kind in _FOLDED_FROM_THE_LEFT and arguments[0].tag == kind:
        arguments[0].extend(arguments[1:])
        return arguments[0]
    if kind in PAIRS:
        wrapper, places = PAIRS[kind]
        halves = arguments[places]
        arguments[places] = [tag(wrapper, *pair) for pair in zip(halves[::2], halves[1::2], strict=True)]
    return tag(kind, *arguments)
