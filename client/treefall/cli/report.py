"""`treefall report` and `treefall draw`."""

import sys
import warnings
from dataclasses import dataclass
from pathlib import Path
from typing import Annotated, Literal

from typer import Option

from treefall.cli.arguments import WRITTEN
from treefall.cli.frame import DONE, NOT_MET, OUT_OF_BUDGET
from treefall.cli.options import BudgetOptions, EndState, Files, ModelOptions, SubjectOptions, output_flag
from treefall.cli.requirements import RequireOptions
from treefall.cli.server_options import ServerOptions
from treefall.errors import ModelError, Problem
from treefall.views import output
from treefall.views.requirements import write_junit

_REPORT = Path("report.html")


@dataclass(frozen=True)
class CoverOptions:
    project: Annotated[str, Option("--project", metavar="TEXT", help="For the title block.")] = ""
    author: Annotated[str, Option("--author", metavar="TEXT", help="For the title and signature blocks.")] = (
        ""
    )
    revision: Annotated[str, Option("--revision", metavar="TEXT", help="For the title block.")] = ""
    date: Annotated[str | None, Option("--date", metavar="TEXT", help="Default: today.")] = None


def report(
    *,
    files: Files,
    subject: SubjectOptions,
    target: Annotated[Path, output_flag("An .html or .pdf file; - for the screen."), WRITTEN] = _REPORT,
    end_state: EndState = None,
    cover: CoverOptions,
    require: RequireOptions,
    model: ModelOptions,
    budget: BudgetOptions,
    server: ServerOptions,
) -> int:
    """Write one HTML or PDF file with the result, the verdicts, the tree, its weak points and the inputs."""
    from treefall.views.report.report import report

    require.check()
    settings = subject.settings() | model.settings() | budget.settings() | vars(cover)
    with output.progress("solving"), server.connect() as client:
        made = report(files, client=client, end_state=end_state, require=require.require or (), **settings)
    with output.progress("writing"), warnings.catch_warnings(record=True) as caught:
        if target == output.SCREEN:
            _write(target, made.html)
        else:
            made.save(target)
    if require.junit:
        write_junit(require.junit, made.requirements)
    for verdict in made.requirements:
        print(output.plain(str(verdict)), file=sys.stderr if target == output.SCREEN else sys.stdout)
    output.print_warnings([*made.warnings, *(each.message for each in caught)])
    if not all(verdict.met for verdict in made.requirements):
        return NOT_MET
    return DONE if made.result.converged else OUT_OF_BUDGET


def draw(
    *,
    files: Files,
    target: Annotated[
        Path, output_flag("A .svg, .dot or .gv file. Default: the screen."), WRITTEN
    ] = output.SCREEN,
    form: Annotated[
        Literal["svg", "dot"] | None, Option("--to", help="The format. Default: by the extension, or SVG.")
    ] = None,
    sheets: Annotated[
        bool, Option("--sheets", help="Write one file for each A4 sheet: tree-1.svg, tree-2.svg, ...")
    ] = False,
    subject: SubjectOptions,
    bare: Annotated[bool, Option("--no-probabilities", help="Draw the tree without solving it.")] = False,
    core: Annotated[
        str | None,
        Option("--core", metavar="NAME", help="Draw the Markov chain of the core that holds this element."),
    ] = None,
    model: ModelOptions,
    server: ServerOptions,
) -> None:
    """Draw the tree with each gate's probability, or a small core's Markov chain, as SVG or DOT."""
    from treefall.views.drawing.draw import SVG_CUT_SHORT, draw, format_of

    chosen = form or ("svg" if target == output.SCREEN else format_of(target))
    if sheets and (target == output.SCREEN or "dot" in (chosen, format_of(target))):
        raise ModelError(Problem("--sheets writes SVG files; name them with -o, as in -o tree.svg"))
    with output.progress("drawing"), server.connect() as client:
        drawing = draw(
            files, core=core, probabilities=not bare, client=client, **subject.settings(), **model.settings()
        )
    if sheets:
        for path in drawing.save_sheets(target):
            print(output.plain(str(path)))
    else:
        _write(target, drawing.dot if chosen == "dot" else drawing.svg + "\n")
    whole = sheets or chosen == "dot"
    output.print_warnings(each for each in drawing.warnings if not (whole and each == SVG_CUT_SHORT))


def _write(target: Path, text: str) -> None:
    if target == output.SCREEN:
        sys.stdout.buffer.write(text.encode())
    else:
        target.write_text(text, encoding="utf-8")
