"""Writes trees and chains in Graphviz's DOT. Nodes are numbered, so that a name is only ever a label."""

from collections.abc import Iterable, Iterator

from treefall.api.structure import Decomposition, TracedChain
from treefall.views.drawing.chains import merged_moves
from treefall.views.drawing.markup import writable
from treefall.views.drawing.nodes import DrawnNode, Nodes
from treefall.views.drawing.symbols import SYMBOLS

_EVENT_SHAPES = {"basic": "ellipse", "undeveloped": "diamond", "house": "house", "conditioning": "egg"}
# Graphviz reads entities and backslashes within a quoted label.
_ESCAPES = str.maketrans({"\\": "\\\\", '"': '\\"', "&": "&amp;", "\n": "\\n"})
# It refuses a string of 16 kB.
_LONGEST_LABEL = 2_000


def tree_dot(nodes: Nodes, tops: tuple[str, ...], parts: Decomposition, key: str = "") -> str:
    numbers = {name: number for number, name in enumerate(nodes.reached(tops + nodes.constraints(tops)))}
    lines = ["ordering=out", "edge [dir=none]"]
    lines += [_label([key])] if key else []
    for name, number in numbers.items():
        node = nodes[name]
        lines.append(f"{number} [{_attributes(node, module=name in parts.modules)}]")
        for place, read in enumerate(node.inputs):
            role = node.role_of(place)
            lines.append(f"{number} -> {numbers[read]}" + (f" [{_label([role])}]" if role else ""))
    for core, (name, members) in enumerate(parts.cores.items(), 1):
        inside = "; ".join(str(numbers[member]) for member in members if member in numbers)
        lines.append(f"subgraph cluster_{core} {{ {_label([f'C{core}: {name}'])}; style=dashed; {inside} }}")
    return _graph(lines)


def chain_dot(chain: TracedChain) -> str:
    def lines() -> Iterator[str]:
        yield "rankdir=LR"
        for place, state in enumerate(chain.states):
            yield f"{place} [{_label([state.name, *state.holds])}, peripheries={1 + bool(state.holds)}]"
            if state.initial:
                yield f"start{place} [shape=point]; start{place} -> {place}"
        for (source, target, is_jump), labels in merged_moves(chain).items():
            yield f"{source} -> {target} [{_label(labels)}{', style=dashed' * is_jump}]"

    return _graph(lines())


def _attributes(node: DrawnNode, *, module: bool) -> str:
    symbol = SYMBOLS[node.symbol]
    kind = f"{symbol.word or symbol.letters} {node.figure}".strip()
    shape = _EVENT_SHAPES.get(node.symbol, "box")
    return f"{_label([node.name, kind, node.chance, *node.captions])}, shape={shape}" + (
        ", penwidth=2" if module else ""
    )


def _label(lines: Iterable[str]) -> str:
    text = writable("\n".join(filter(None, lines)))
    shown = text if len(text) <= _LONGEST_LABEL else text[:_LONGEST_LABEL] + "\u2026"
    return f'label="{shown.translate(_ESCAPES)}"'


def _graph(lines: Iterable[str]) -> str:
    return "digraph treefall {\n" + "".join(f"  {line};\n" for line in lines) + "}\n"
