"""SAPHIRE's codes for gates, for kinds of event, and for what the success of a fault tree means."""

import re

from treefall.formats.draft import MistakeError
from treefall.formats.linking import LinkStep, SubtreeKey, step
from treefall.model import GateKind
from treefall.spelling import shorten

HOUSE_TYPES = {"T": True, "F": False}
CONSTANTS = {"<TRUE>": True, "<PASS>": True, "<FALSE>": False}
# The calculation types whose result is a plain number, which the files state.
_NUMERIC_TYPES = frozenset("123457CGHJNORSVX")
_PLAIN_KINDS: tuple[GateKind, ...] = ("and", "or", "nand", "nor")
_SHAPES: dict[str, SubtreeKey] = {kind: SubtreeKey(kind) for kind in _PLAIN_KINDS}


def shape_of(written: str, inputs: int) -> SubtreeKey:
    if not inputs:
        raise MistakeError("a gate has no inputs; give it one, or remove it")
    if vote := re.fullmatch(r"([0-9]{1,6})/([0-9]{1,6})", written):
        if int(vote[2]) != inputs:
            raise MistakeError(f"a gate of the type {written} has {inputs} inputs; correct one of the two")
        return SubtreeKey("atleast", int(vote[1]))
    if written.lower() not in _SHAPES:
        raise MistakeError(f'the gate type "{shorten(written)}" is not known; use AND, OR, NAND, NOR or K/N')
    return _SHAPES[written.lower()]


def require_known_type(name: str, calculation: str) -> None:
    if calculation not in _NUMERIC_TYPES and calculation not in HOUSE_TYPES:
        raise MistakeError(
            f'the event "{shorten(name)}" has the calculation type "{shorten(calculation)}", whose meaning '
            "is not known; give it a probability, or make it a house event"
        )


def question(tree: str, event: str, flag: str, stored: float, *, works: bool) -> LinkStep:
    """`flag` is the process flag of the tree's own event, and `stored` is that event's value."""
    if flag not in ("", "I", "W", "Y") and (works or flag != "Z"):
        raise MistakeError(
            f'the fault tree "{shorten(tree)}" has the process flag "{shorten(flag)}", whose meaning is not '
            "known; use I, W, Y or none"
        )
    return step(tree, event, works=works, negated=flag in ("I", "Y"), stored=stored if flag == "W" else None)
