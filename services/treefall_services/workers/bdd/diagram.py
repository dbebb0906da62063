"""Finished decision diagrams: reduced, ordered, with complement edges, one for each module of a circuit.

An *edge* is `2 * node`, plus one for the negation of that node's function. Node 0 is the only terminal, so
the edge FALSE is 0 and TRUE is 1. Any other node is a row (LEVEL, HIGH, LOW): it is the edge HIGH if the leaf
at its level holds, and LOW if not. LOW is never negated. The cofactors of an edge `e` are therefore
`nodes[e >> 1, HIGH] ^ (e & 1)` and `nodes[e >> 1, LOW] ^ (e & 1)`.

Levels count upwards from the terminal, at level 0. Each leaf has a level, even if no node tests it. A module
has a run of levels above those of earlier modules, and the leaves of one variable have adjacent levels. Nodes
are sorted by level, so a loop over them meets children before parents, and a module before its readers.
"""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from treefall_services.support.arrays import Flags, Ints

FALSE, TRUE = 0, 1
LEVEL, HIGH, LOW = 0, 1, 2
LOWER, UPPER = 0, 1
SIDE, EDGE = 0, 1


class Diagram(NamedTuple):
    nodes: Ints
    # For each level: the circuit's leaf that it tests; -1 for level 0.
    leaves: Ints
    # For each level, and one more: its first node.
    level_starts: Ints
    # For each module, and one more: its lowest level.
    module_levels: Ints
    # For each module: a LOWER edge that implies it and an UPPER edge that it implies. They differ only if
    # the diagram was truncated.
    roots: Ints
    # For pruned modules, in their order: rows of a SIDE (`2 * module`, plus one if negated) and an EDGE.
    # Where that side of the module holds, so does one of its edges, so their probabilities add up to a bound.
    covers: Ints


def stack_diagrams(diagrams: Sequence[Diagram], first_leaves: Sequence[int]) -> Diagram:
    """Join the diagrams of successive runs of modules, given where each run starts in the whole circuit."""
    if len(diagrams) == 1:
        return diagrams[0]
    bottom = diagrams[0]
    pieces = [bottom]
    nodes_below = len(bottom.nodes) - 1
    levels_below = len(bottom.leaves) - 1
    modules_below = len(bottom.roots)
    for diagram, first_leaf in zip(diagrams[1:], first_leaves[1:], strict=True):
        nodes, roots = diagram.nodes[1:].copy(), diagram.roots.copy()
        covers = diagram.covers.copy()
        nodes[:, LEVEL] += levels_below
        covers[:, SIDE] += 2 * modules_below
        for edges in (nodes[:, HIGH], nodes[:, LOW], roots, covers[:, EDGE]):
            np.add(edges, 2 * nodes_below, out=edges, where=edges > TRUE)
        pieces.append(
            Diagram(
                nodes,
                diagram.leaves[1:] + first_leaf,
                diagram.level_starts[2:] + nodes_below,
                diagram.module_levels[1:] + levels_below,
                roots,
                covers,
            )
        )
        nodes_below += len(nodes)
        modules_below += len(roots)
        levels_below += len(diagram.leaves) - 1
    return Diagram(*map(np.concatenate, zip(*pieces, strict=True)))


def truncated_modules(diagram: Diagram) -> Flags:
    return np.not_equal(diagram.roots[:, LOWER], diagram.roots[:, UPPER])


def module_sizes(diagram: Diagram) -> Ints:
    starts = diagram.level_starts[diagram.module_levels]
    return starts[1:] - starts[:-1]
