"""`treefall approximations`."""

from dataclasses import astuple
from typing import Annotated

from typer import Option

from treefall.cli.options import BudgetOptions, Files, ModelOptions, OutputOptions, SubjectOptions
from treefall.cli.server_options import ServerOptions
from treefall.views import output, rounding
from treefall.views.output import View, table_lines
from treefall.views.rounding import at_time


def approximations(
    *,
    files: Files,
    subject: SubjectOptions,
    depth: Annotated[int, Option("--depth", metavar="K", help="Take inclusion-exclusion this deep.")] = 2,
    model: ModelOptions,
    budget: BudgetOptions,
    server: ServerOptions,
    out: OutputOptions,
) -> int:
    """Give the rare-event sum and the other classic figures, with their errors."""
    settings = subject.settings() | model.settings() | budget.settings()
    with output.progress("approximating"), server.connect() as client:
        result = client.approximations(files, depth=depth, **settings)
    lower, upper = rounding.bound_cells(result.exact.lower, result.exact.upper)
    remark = "" if result.converged else f"between {lower} and {upper}"
    header = ("method", "value", "relative_error", "bound", "note")
    if result.exact.confidence:
        remark = f"sampled: {rounding.interval_cell(result.exact)}; certainly between {lower} and {upper}"
    value = None if rounding.is_vague(result.exact) else result.exact.value
    rows = [("exact", value, None, "", remark), *map(astuple, result.methods)]
    lines = [f"{result.event}: probability{at_time(result.time)}", "", *table_lines(header, rows)]
    return out.show(View(result.to_dict(), lines, result.warnings, header, rows))
