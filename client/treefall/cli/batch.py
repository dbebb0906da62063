"""`treefall batch`."""

import sys
import time
import warnings
from collections.abc import Callable, Sequence
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

from typer import Argument, Option

from treefall.cli import options
from treefall.cli.arguments import WRITTEN
from treefall.cli.frame import BAD_INPUT, DONE, OUT_OF_BUDGET, SERVICE_FAILED
from treefall.cli.server_options import setting
from treefall.errors import ModelError, Problem
from treefall.views import output

if TYPE_CHECKING:
    from treefall.batches.rows import BatchRow
    from treefall.batches.run import BatchProgress

_ERRORS_SHOWN = 10
_SECONDS_BETWEEN_LINES = 10


def batch(
    *,
    sources: Annotated[list[Path], Argument(metavar="FOLDER_OR_FILE...", help="Each file is one model.")],
    rows_file: Annotated[
        Path, options.output_flag("One JSON line for each job; a rerun resumes it."), WRITTEN
    ],
    when: options.TimeOptions,
    measures: options.MeasureOptions,
    event: options.Event = None,
    sweep: Annotated[
        list[str] | None,
        Option("--sweep", metavar="NAME=VALUES", help="Try each of 1,2,5 or of START:STOP:COUNT[:log]."),
    ] = None,
    model: options.ModelOptions,
    budget: options.BudgetOptions,
    timeout: Annotated[float | None, Option("--timeout", metavar="SECONDS", help="For each job.")] = None,
    scheduler: Annotated[
        str | None, setting("--scheduler", "ADDR", "A Dask scheduler. Default: work here.")
    ] = None,
    workers: Annotated[
        int | None, Option("--workers", metavar="N", help="Local processes. Default: one for each core.")
    ] = None,
    csv: Annotated[
        Path | None, Option("--csv", metavar="FILE", help="Also write the figures as CSV."), WRITTEN
    ] = None,
    as_json: options.AsJson = False,
) -> int:
    """Solve many models, or one over a sweep of parameters, side by side."""
    import logging

    from treefall.batches import run

    # Dask would log a traceback for each failure that this command reports in a line.
    logging.disable(logging.ERROR)
    if output.SCREEN in (rows_file, csv):
        raise ModelError(Problem("a batch writes to files; give a name in place of -"))
    with output.progress("starting") as say, warnings.catch_warnings(record=True) as caught:
        display = _Display(say)
        rows = run.batch(
            sources,
            rows_file,
            times=when.times(),
            event=event,
            sweep={
                name: options.parse_values("--sweep", text)
                for name, text in options.pairs("--sweep", sweep).items()
            },
            timeout=timeout,
            scheduler=scheduler,
            workers=workers,
            csv=csv,
            progress=display.update,
            **vars(measures),
            **model.settings(),
            **budget.settings(),
        )
    output.print_warnings(warning.message for warning in caught)
    return _summarise(rows, display.kept, rows_file, as_json=as_json)


class _Display:
    """A terminal gets a live line; a log gets a line now and then."""

    def __init__(self, say: Callable[[str], None]) -> None:
        self.kept = 0
        self._say = say
        self._next_line = 0.0

    def update(self, progress: "BatchProgress") -> None:
        self.kept = progress.kept
        text = f"{progress.done:,} of {progress.total:,} jobs done"
        self._say(text)
        if not sys.stderr.isatty() and time.monotonic() >= self._next_line:
            self._next_line = time.monotonic() + _SECONDS_BETWEEN_LINES
            print(text, file=sys.stderr, flush=True)


def _summarise(rows: Sequence["BatchRow"], kept: int, path: Path, *, as_json: bool) -> int:
    errors = [row for row in rows if row.error]
    wide = sum(not row.result.converged for row in rows if row.result)
    for row in errors[:_ERRORS_SHOWN]:
        point = "".join(f" {name}={value!r}" for name, value in row.parameters.items())
        first_line = str(row.error).splitlines()[0].replace(str(Path(row.model)), row.model, 1)
        cause = first_line.removeprefix(row.model).lstrip(" ")
        place = row.model if cause.startswith(":") else f"{row.model}: "
        print(output.plain(f"error: {place}{cause}{point and f' (with{point})'}"), file=sys.stderr)
    if as_json:
        output.print_json({"jobs": len(rows), "kept": kept, "unconverged": wide, "errors": len(errors)})
    else:
        solved = len(rows) - len(errors) - wide
        counts = f"{solved:,} solved, {wide:,} with bounds wider than the tolerance, {len(errors):,} failed"
        print(output.plain(f"{path}: {counts}; {kept:,} kept from an earlier run"))
    reasons = {row.reason for row in errors}
    if reasons - {"INVALID_ARGUMENT", "DEADLINE_EXCEEDED"}:
        return SERVICE_FAILED
    return BAD_INPUT if "INVALID_ARGUMENT" in reasons else OUT_OF_BUDGET if wide or errors else DONE
