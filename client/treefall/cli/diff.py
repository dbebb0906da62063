"""`treefall diff`."""

from collections.abc import Iterator, Sequence
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

from typer import Argument, Option

from treefall.cli.options import BudgetOptions, ModelOptions, OutputOptions, SubjectOptions
from treefall.cli.server_options import ServerOptions
from treefall.views import output, rounding
from treefall.views.columns import Columns
from treefall.views.output import View, table_lines
from treefall.views.rounding import at_time

if TYPE_CHECKING:
    from treefall.api.estimates import Estimate
    from treefall.review.diff import Difference

_HEADER = ("change", "name", "field", "before", "after")


def diff(
    *,
    old: Annotated[Path, Argument(metavar="OLD", help="The earlier model.")],
    new: Annotated[Path, Argument(metavar="NEW", help="The later one, in any format.")],
    subject: SubjectOptions,
    measure: Annotated[
        str | None,
        Option(
            "--measure",
            metavar="NAME",
            help="unreliability, unavailability, mttf, pfd_avg, pfh, frequency. Default: what fits.",
        ),
    ] = None,
    shared: Annotated[
        list[Path] | None,
        Option("--with", metavar="FILE", help="A further file of both models; may be repeated."),
    ] = None,
    model: ModelOptions,
    budget: BudgetOptions,
    server: ServerOptions,
    out: OutputOptions,
) -> int:
    """Say what changed between two models, how the figure moved, and which changes moved it most."""
    from treefall.review.diff import diff

    settings = subject.settings() | model.settings() | budget.settings()
    sources = ([each, *(shared or ())] for each in (old, new))
    with output.progress("comparing"), server.connect() as client:
        found = diff(*sources, measure=measure, client=client, **settings)
    return out.show(View(found.to_dict(), _lines(found), found.warnings, _HEADER, _exact_rows(found)))


def _rows(found: "Difference") -> Iterator[Sequence[object]]:
    yield from (("added", name, None, None, None) for name in found.added)
    yield from (("removed", name, None, None, None) for name in found.removed)
    for change in found.changed:
        yield from ((change.kind, change.name, each.field, each.before, each.after) for each in change.fields)
    yield from (("reworded", name, "description or source", None, None) for name in found.reworded)


def _exact_rows(found: "Difference") -> Iterator[Sequence[object]]:
    yield from _rows(found)
    if found.before and found.after:
        for part in ("value", "lower", "upper"):
            sides = getattr(found.before, part), getattr(found.after, part)
            yield ("figure", found.event, f"{found.measure} {part}", *sides)
        for effect in found.effects:
            yield (
                "effect",
                effect.name,
                found.measure,
                found.before.value,
                effect.alone and effect.alone.value,
            )
    yield from (("new single point", name, None, None, None) for name in found.new_single_points or ())


def _lines(found: "Difference") -> Iterator[str]:
    rows = [["" if cell is None else _text(cell) for cell in row] for row in _rows(found)]
    yield from table_lines(_HEADER, rows) if rows else ()
    yield from () if found else ["The models agree in logic and numbers."]
    figures = {side: each for side, each in (("before", found.before), ("after", found.after)) if each}
    if figures:
        columns = Columns(figures.values())
        moved = f": {_moved(found.before, found.after)}" if found.before and found.after else ""
        yield from ("", f"{found.event}: {found.measure}{at_time(found.time)}{moved}")
        shown = ((side, *columns.shown(each)) for side, each in figures.items())
        yield from table_lines(("", "value", *columns.shown_header), shown)
        yield from columns.notes()
    if found.before and found.effects:
        yield from (
            "",
            "Each change alone, made to the old model. Changes interact, so these need not add up.",
        )
        effects = (
            (each.name, rounding.brief(each.alone), _moved(found.before, each.alone))
            if each.alone
            else (each.name, None, "makes no model without the other changes")
            for each in found.effects
        )
        yield from table_lines(("change", found.measure, "effect"), effects)
    if found.new_single_points is not None:
        yield from ("", f"New single points of failure: {', '.join(found.new_single_points) or 'none'}")
    if found.former_single_points:
        yield f"No longer single points of failure: {', '.join(found.former_single_points)}"


def _text(cell: object) -> str:
    # Two inputs that differ must not look alike.
    return f"{cell:.12g}" if isinstance(cell, float) else str(cell)


def _moved(before: "Estimate", after: "Estimate") -> str:
    from treefall.review.study import shift

    step = shift(before, after)
    if not step:
        return "unchanged" if step == 0 else "within the solver's error"
    rough = any(each.confidence or each.upper - each.lower > abs(step) / 1000 for each in (before, after))
    about, digits = ("about ", 2) if rough else ("", 3)
    if not 0 < before.value < float("inf") or after.value in (0, float("inf")):
        return "up" if step > 0 else "down"
    ratio = after.value / before.value
    if 0.1 < ratio < 2:
        return (
            f"{'up' if step > 0 else 'down'} {about}{rounding.number(100 * abs(ratio - 1), digits=digits)}%"
        )
    factor = f"{float(rounding.number(max(ratio, 1 / ratio), digits=digits)):g}"
    return f"{'up' if step > 0 else 'down'} by a factor of {about}{factor}"
