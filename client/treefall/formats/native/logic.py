"""The sections `gates` and `blocks`. In both, an input is a name or is written in place."""

from itertools import count
from typing import Any, get_args

from treefall.blocks import Block, KOfN, Link, Network, Parallel, Series, Standby
from treefall.blocks.translate import Composite
from treefall.formats.draft import MistakeError
from treefall.formats.native import fields as read
from treefall.formats.native.fields import Fields
from treefall.formats.native.nodes import YamlNode
from treefall.model import Gate, GateKind

# A cardinality gate is written as `atleast` with `atmost`.
_KINDS = dict.fromkeys(kind for kind in get_args(GateKind) if kind != "cardinality")
_GATE_OWNERS = {
    "of": ("atleast",),
    "atmost": ("atleast",),
    "inclusive": ("pand", "por"),
    "probability": ("pdep",),
}
GATE_KEYS = dict.fromkeys((*_KINDS, *_GATE_OWNERS, "implicit", "downtime_cost", "description"))

SHAPES: dict[str, type[Series | Parallel | Standby]] = {
    "series": Series,
    "parallel": Parallel,
    "standby": Standby,
}
_BLOCK_KINDS = (*SHAPES, "need", "network")
_BLOCK_OWNERS = {"of": ("need",), **dict.fromkeys(("source", "sink", "nodes", "directed"), ("network",))}
BLOCK_KEYS = (*_BLOCK_KINDS, *_BLOCK_OWNERS, "description")


def gates(name: str, node: YamlNode, file: str) -> list[Gate]:
    """The named gate, then those written inside it, which are named `name/1`, `name/2`, ..."""
    pending, numbers = [(name, node)], count(1)

    def input_name(entry: YamlNode, what: str) -> str:
        if not isinstance(entry.value, dict):
            return read.text(entry, what)
        pending.append((f"{name}/{next(numbers)}", entry))
        return pending[-1][0]

    inputs = read.list_of(input_name)
    return [_gate(own, entry, inputs, file, implicit=entry is not node) for own, entry in pending]


def _gate(
    name: str, node: YamlNode, inputs: read.Read[tuple[str, ...]], file: str, *, implicit: bool
) -> Gate:
    if not isinstance(node.value, dict):
        raise MistakeError('write a gate as in "{or: [A, B]}" or "{atleast: 2, of: [A, B, C]}"', node.line)
    given = Fields(node, "a gate", GATE_KEYS)
    kind: Any = given.one_of(_KINDS)
    given.only_with(kind, _GATE_OWNERS)
    settings: dict[str, Any] = {"implicit": implicit} | given.given(
        inclusive=read.truth,
        downtime_cost=read.quantity,
        probability=read.quantity,
        implicit=read.truth,
        description=read.text,
    )
    key = "of" if kind == "atleast" else kind
    if kind == "atleast":
        settings["at_least"] = given.get("atleast", read.quantity)
    if "atmost" in given:
        kind, settings["at_most"] = "cardinality", given.get("atmost", read.quantity)
    return Gate(name, kind, given.get(key, inputs), **settings, file=file, line=node.line)


def block(name: str, node: YamlNode) -> Composite:
    order = [node]
    for outer in order:
        order.extend(entry for entry in _parts(outer) if isinstance(entry.value, dict))
    # Inner blocks first. An alias shares its anchor's mapping, and is thereby the same block.
    built: dict[int, Composite] = {}

    def inner(entry: YamlNode, what: str) -> Block:
        return built[id(entry.value)] if isinstance(entry.value, dict) else read.text(entry, what)

    for entry in reversed(order):
        if id(entry.value) not in built:
            built[id(entry.value)] = _shape(name if entry is node else "", entry, inner)
    return built[id(node.value)]


def _block_fields(node: YamlNode) -> tuple[Fields, str]:
    given = Fields(node, "a block", BLOCK_KEYS)
    kind = given.one_of(_BLOCK_KINDS)
    given.only_with(kind, _BLOCK_OWNERS)
    return given, kind


def _links(given: Fields) -> list[Fields]:
    return [Fields(link, "a link", ("from", "to", "block")) for link in given.get("network", read.items)]


def _parts(node: YamlNode) -> list[YamlNode]:
    given, kind = _block_fields(node)
    if kind != "network":
        return given.get("of" if kind == "need" else kind, read.items)
    nodes = given.get("nodes", read.entries).values() if "nodes" in given else ()
    return [*(link.nodes["block"] for link in _links(given) if "block" in link), *nodes]


def _shape(name: str, node: YamlNode, inner: read.Read[Block]) -> Composite:
    given, kind = _block_fields(node)
    named: dict[str, Any] = given.given(description=read.text) | {"name": name}
    if kind in SHAPES:
        return SHAPES[kind](given.get(kind, read.list_of(inner)), **named)
    if kind == "need":
        return KOfN(given.get("need", read.quantity), given.get("of", read.list_of(inner)), **named)
    links = [
        Link(link.get("from", read.text), link.get("to", read.text), **link.given(block=inner))
        for link in _links(given)
    ]
    settings = given.given(nodes=read.mapping_of(inner), directed=read.truth)
    return Network(links, given.get("source", read.text), given.get("sink", read.text), **settings, **named)
