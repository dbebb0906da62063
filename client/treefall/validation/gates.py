"""Checks of one gate: its inputs, how many it has, and its thresholds."""

from collections import Counter

from treefall.limits import MAX_ELEMENTS
from treefall.model import DEPENDENCY_KINDS, SPARE_KINDS, Gate
from treefall.spelling import listed
from treefall.validation.diagnostics import NOT_NEGATIVE, PROBABILITY, Diagnostics, whole_numbers
from treefall.validation.names import Names

_DEPENDENCY = (2, MAX_ELEMENTS, "a trigger and one or more dependents")
# The fewest and the most inputs, in numbers and in words.
_INPUT_COUNTS = {
    "not": (1, 1, "exactly one"),
    "imply": (2, 2, "exactly two"),
    "iff": (2, MAX_ELEMENTS, "two or more"),
    "inhibit": (2, MAX_ELEMENTS, "an event and its condition"),
    "fdep": _DEPENDENCY,
    "pdep": _DEPENDENCY,
}
_ANY_COUNT = (1, float("inf"), "one or more")
_REPEATS_HARMLESS = frozenset({"and", "or", "nand", "nor", "inhibit", "fdep", "pdep"})
_REPEATS_REFUSED = SPARE_KINDS | {"seq", "mutex"}
_SETTINGS = {"at_least": ("atleast", "cardinality"), "at_most": ("cardinality",), "probability": ("pdep",)}
_KINDS_WITH_SETTINGS = frozenset(kind for kinds in _SETTINGS.values() for kind in kinds)
_THRESHOLD = whole_numbers(1, MAX_ELEMENTS)
_COUNT = whole_numbers(0, MAX_ELEMENTS)


def check_gate(gate: Gate, names: Names, diagnostics: Diagnostics) -> None:
    distinct = set(gate.inputs)
    if not names.events.keys() >= distinct:
        names.require(gate, "its input", dict.fromkeys(gate.inputs))
    if len(distinct) < len(gate.inputs):
        _check_repeats(gate, diagnostics)
    if gate.kind in DEPENDENCY_KINDS:
        names.require_single(gate, "its trigger", gate.inputs[:1])
    count: int | None = len(gate.inputs)
    if not (names.dummies.isdisjoint(distinct) and names.copies.keys().isdisjoint(distinct)):
        copies = [names.copies.get(name, 1) for name in gate.inputs if name not in names.dummies]
        count = None if None in copies else sum(filter(None, copies))
    fewest, most, wanted = _INPUT_COUNTS.get(gate.kind, _ANY_COUNT)
    if count is not None and not fewest <= count <= most:
        note = "" if names.dummies.isdisjoint(distinct) else " (a dependency or a mutex is not an input)"
        diagnostics.error(gate, f"it has {_inputs(count)}{note}; give this {gate.kind} gate {wanted}")
    elif gate.kind in _KINDS_WITH_SETTINGS or (gate.at_least, gate.at_most, gate.probability) != (None,) * 3:
        _check_settings(gate, count, diagnostics)
    if gate.downtime_cost:
        diagnostics.number(gate, "cost of down time", gate.downtime_cost, NOT_NEGATIVE)
        if gate.name in names.dummies:
            diagnostics.error(gate, "it never fails; remove its downtime_cost")
    if not gate.inclusive and gate.kind not in ("pand", "por"):
        diagnostics.error(gate, "only pand and por gates can exclude ties; remove inclusive")


def _inputs(count: int) -> str:
    return "1 input" if count == 1 else f"{count or 'no'} inputs"


def _check_repeats(gate: Gate, diagnostics: Diagnostics) -> None:
    repeated = listed([name for name, count in Counter(gate.inputs).items() if count > 1])
    if gate.kind in _REPEATS_REFUSED:
        diagnostics.error(
            gate, f"it lists {repeated} more than once, which a {gate.kind} gate cannot; keep one"
        )
    elif not gate.implicit:
        effect = "which changes nothing" if gate.kind in _REPEATS_HARMLESS else "and each mention counts"
        diagnostics.warn(gate, f"it lists {repeated} more than once, {effect}")


def _check_settings(gate: Gate, count: int | None, diagnostics: Diagnostics) -> None:
    for setting, kinds in _SETTINGS.items():
        if (getattr(gate, setting) is None) == (gate.kind in kinds):
            verb = "needs" if gate.kind in kinds else "takes no"
            diagnostics.error(gate, f"a gate of the kind {gate.kind} {verb} {setting}")
            return
    if gate.probability is not None:
        diagnostics.number(gate, "probability", gate.probability, PROBABILITY)
    if gate.at_least is None:
        return
    least = diagnostics.number(
        gate, "threshold K", gate.at_least, _THRESHOLD if gate.kind == "atleast" else _COUNT
    )
    if least is not None and count is not None and least > count:
        diagnostics.error(
            gate, f"it needs {least:g} failed inputs but has {_inputs(count)}; lower K or add inputs"
        )
    if gate.at_most is not None:
        most = diagnostics.number(gate, "upper count", gate.at_most, _COUNT)
        if least is not None and most is not None and most < least:
            diagnostics.error(gate, f"its upper count {most:g} is below its lower count {least:g}; swap them")
