"""The ways out: a model as text or as a file, in any format that can say it."""

import os
import warnings
from collections.abc import Iterator, Mapping
from dataclasses import replace
from pathlib import Path
from typing import Literal, NamedTuple, get_args

from treefall.errors import ModelError, Problem
from treefall.formats.detection import EXTENSIONS, module_of
from treefall.formats.files import FilePath
from treefall.laws import Unquantified
from treefall.model import BasicEvent, EventTree, Gate, Group, Model, Parameter, event_names, has_coverages
from treefall.spelling import Speller, listed
from treefall.units import as_quantity

Target = Literal["galileo", "storm", "openpsa", "yaml", "json", "blocks"]
TARGETS: tuple[Target, ...] = get_args(Target)


class Export(NamedTuple):
    """`losses` names what the format has no place for, and which changes no result."""

    text: str
    losses: list[Problem]


def dumps(model: Model, format: Target = "yaml") -> str:
    """The model as text. Raises ModelError, naming each element that the format cannot say.

    `format` is "yaml" or "json" (Treefall's own), "galileo", "storm", "openpsa", or "blocks": YAML with the
    gates as a block diagram.

    >>> treefall.dumps(treefall.loads("toplevel A; A prob=0.1;"), "galileo").splitlines()[-1]
    '"A" prob=0.1 dorm=1;'
    """
    return _text(model, format)


def save(model: Model, path: FilePath, format: Target | None = None) -> None:
    """As `dumps`, to the file at `path`, by default in the format that its extension stands for.

    >>> treefall.save(treefall.loads("toplevel A; A prob=0.1;"), "model.yaml")
    """
    Path(path).write_bytes(_text(model, format or target_of(path)).encode())


def target_of(path: FilePath) -> Target:
    name = os.fsdecode(path)
    if name.lower().endswith(".treefall.json"):
        return "json"
    format = EXTENSIONS.get(Path(name).suffix.lower())
    target = "yaml" if format == "treefall" else format
    if target not in TARGETS:
        raise ModelError(
            Problem(f"its extension names no format to write; choose from {', '.join(TARGETS)}", name)
        )
    return target


def write(model: Model, format: str) -> Export:
    from treefall.validation import validate

    if format not in TARGETS:
        hint = Speller(TARGETS).hint(format, f"choose from {', '.join(TARGETS)}")
        raise ModelError(Problem(f"there is no format {listed([format])} to write{hint}"))
    validate(model)
    if format in ("yaml", "json", "blocks"):
        from treefall.formats.native.writer import write as write_own

        return Export(write_own(model, as_json=format == "json", as_blocks=format == "blocks"), [])
    if marked := [e for e in model.elements if type(e) is BasicEvent and (e.detected or has_coverages(e))]:
        message = f"{format} cannot say a detected fault or a safety mechanism; Treefall's YAML can"
        raise ModelError(event.problem(message) for event in marked)
    text = module_of(format).write(model)
    losses = [
        *_renamed(model, format),
        *_cost_losses(model),
        *(_plant_losses if format == "openpsa" else _losses)(model),
    ]
    return Export(text, [Problem(loss, model.file) for loss in losses])


def with_parameters(model: Model, values: Mapping[str, float]) -> Model:
    from treefall.expressions.dimensions import with_units

    declared = [element.name for element in model.elements if isinstance(element, Parameter)]
    if unknown := sorted(values.keys() - declared):
        speller = Speller(declared)
        raise ModelError(
            Problem(f"the model has no such parameter{speller.hint(n)}", element=n) for n in unknown
        )
    elements = (
        replace(e, value=as_quantity(values[e.name])) if isinstance(e, Parameter) and e.name in values else e
        for e in model.elements
    )
    return with_units(replace(model, elements=tuple(elements)))


def _renamed(model: Model, format: str) -> Iterator[str]:
    names = list(event_names(model))
    if format == "galileo":
        from treefall.formats.galileo.writer import is_portable

        changed = [name for name in names if not is_portable(name)]
    elif format == "openpsa":
        from treefall.formats.openpsa.writing.markup import Identifiers

        kept = Identifiers(names).written
        changed = [name for name in names if name not in kept]
    else:
        return
    if changed:
        yield f"names that other tools cannot read are respelt, and the originals noted: {listed(changed)}"


def _cost_losses(model: Model) -> Iterator[str]:
    if costed := [
        e.name for e in model.elements if getattr(e, "failure_cost", 0) or getattr(e, "downtime_cost", 0)
    ]:
        yield f"costs are left out: {listed(costed)}"


def _plant_losses(model: Model) -> Iterator[str]:
    """Those of Open-PSA."""
    if groups := [e.name for e in model.elements if isinstance(e, Group)]:
        yield f"groups are left out: {listed(groups)}"
    trees = [e for e in model.elements if isinstance(e, EventTree)]
    paths = (path for tree in trees for branch in tree.branches for path in branch.paths)
    if any(tree.cutoff for tree in trees) or any(p.negated or p.stored is not None for p in paths):
        yield "cut-offs and process flags are left out, which changes --classic; YAML keeps them"


def _losses(model: Model) -> Iterator[str]:
    """Those of Galileo and Storm's JSON."""
    if model.time_unit:
        yield "the format has no units; times are written in hours, and rates per hour"
    if model.mission_time is not None:
        yield f"the format has no mission time; solve with --time {model.mission_time:g}"
    if fixed := [e.name for e in model.elements if isinstance(e, Parameter) and e.value is not None]:
        yield f"parameters that have a value are written as that value: {listed(fixed)}"
    if bare := [e.name for e in model.elements if isinstance(e, BasicEvent) and e.law == Unquantified()]:
        yield f"events with no numbers get a rate that is a parameter with no value: {listed(bare)}"
    if marked := [e.name for e in model.elements if isinstance(e, BasicEvent) and e.role != "basic"]:
        yield f"house, undeveloped and conditioning events are written as basic events: {listed(marked)}"
    if inhibits := [e.name for e in model.elements if isinstance(e, Gate) and e.kind == "inhibit"]:
        yield f"inhibit gates are written as and gates: {listed(inhibits)}"


def _text(model: Model, format: Target) -> str:
    from treefall.wire import with_checked_types

    written = write(with_checked_types(model), format)
    for loss in written.losses:
        warnings.warn(str(loss), stacklevel=3)
    return written.text
