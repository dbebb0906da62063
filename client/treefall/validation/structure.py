"""Checks of the whole graph: its tops, its cycles, and what is connected to nothing."""

from collections.abc import Iterator, Mapping, Sequence
from itertools import chain

from treefall import model as schema
from treefall.spelling import listed, shorten
from treefall.validation.diagnostics import Diagnostics
from treefall.validation.names import Names

# An event's name, or a branch or sequence as its event tree's name and its own.
Node = str | tuple[str, str]
_LONGEST_CYCLE_SHOWN = 8


def check(model: schema.Model, names: Names, diagnostics: Diagnostics) -> None:
    reads = _reads(model)
    _check_cycles(reads, names, diagnostics)
    dependencies = (
        gate.inputs for name in names.dummies if isinstance(gate := names.events[name], schema.Gate)
    )
    used = set(chain(model.tops, *dependencies, chain.from_iterable(reads.values())))
    for element in model.elements:
        if type(element) is schema.Initiator:
            used.add(element.event)
        elif type(element) is schema.Substitution:
            used.update((element.hypothesis, element.target, *element.source))
        elif type(element) is schema.BasicEvent:
            used.add(element.variant_of)
    loose = [
        element
        for name, element in names.events.items()
        if name not in used
        and (type(element) in (schema.BasicEvent, schema.Subsystem) or _is_plain_gate(element))
    ]
    whole = schema.Named("", file=model.file, line=model.line)
    names.require_single(whole, "the top event", model.tops)
    if not model.tops:
        unused = f", such as {listed([loose[0].name])}" if loose else ""
        diagnostics.error(whole, f'the model has no top event; name one{unused}, with "toplevel" or "top"')
    elif loose:
        others = f"; nor does anything use {listed([e.name for e in loose[1:]])}" if loose[1:] else ""
        diagnostics.warn(loose[0], f"no gate uses it and it is not a top event{others}")


def _is_plain_gate(element: schema.Named) -> bool:
    return type(element) is schema.Gate and element.kind != "seq" and element.kind not in schema.DUMMY_KINDS


def _reads(model: schema.Model) -> dict[Node, Sequence[Node]]:
    """What each node's state is worked out from. Dependencies may form loops, so they are left out."""
    reads: dict[Node, Sequence[Node]] = {}
    for element in model.elements:
        if type(element) is schema.Mission:
            reads |= dict.fromkeys(schema.events_of(element), tuple(phase.top for phase in element.phases))
        if type(element) is schema.Gate:
            if element.kind not in schema.DUMMY_KINDS:
                reads[element.name] = element.inputs
        elif type(element) is schema.BasicEvent:
            if element.mechanism:
                reads[element.name] = (element.mechanism,)
        elif type(element) is schema.Choice:
            if events := [option.event for option in element.options if option.event]:
                reads[element.name] = events
        elif type(element) is schema.EventTree:
            reads.update(_event_tree_reads(element))
    return reads


def _event_tree_reads(tree: schema.EventTree) -> dict[Node, list[Node]]:
    reads: dict[Node, list[Node]] = {name: [(tree.name, name)] for name in tree.sequences}
    for branch in tree.branches:
        for path in branch.paths:
            ways_in = reads.setdefault((tree.name, path.target), [])
            ways_in += ((tree.name, branch.name), *path.failed, *path.working)
    return reads


def _check_cycles(reads: Mapping[Node, Sequence[Node]], names: Names, diagnostics: Diagnostics) -> None:
    for cycle in _cycles(reads):
        shown = [node if isinstance(node, str) else node[1] for node in cycle]
        events = [names.events[node] for node in cycle if isinstance(node, str) and node in names.events]
        owner = events[0] if events else schema.Named(cycle[0][0])
        route = " -> ".join(name if name == "..." else f'"{shorten(name)}"' for name in (*shown, shown[0]))
        diagnostics.error(
            owner, f"it depends on itself through the cycle {route}; remove one of these inputs"
        )


def _cycles(reads: Mapping[Node, Sequence[Node]]) -> Iterator[list[Node]]:
    """A depth-first search that gives one cycle, shortened if long, for each node that a cycle returns to."""
    unseen = dict(reads)
    for root in reads:
        if root not in unseen:
            continue
        path, pending, depths = [root], [iter(unseen.pop(root))], {root: 0}
        while pending:
            for node in pending[-1]:
                if node in unseen:
                    depths[node] = len(path)
                    path.append(node)
                    pending.append(iter(unseen.pop(node)))
                    break
                if node in depths:
                    start = depths.pop(node)
                    end = start + _LONGEST_CYCLE_SHOWN
                    yield path[start:] if len(path) <= end else [*path[start : end - 2], "...", path[-1]]
            else:
                depths.pop(path.pop(), None)
                pending.pop()
