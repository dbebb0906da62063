"""`treefall convert` and `treefall schema`."""

import sys
from dataclasses import replace
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

from typer import Option

from treefall.cli.arguments import WRITTEN
from treefall.cli.options import Files, output_flag, pairs
from treefall.errors import ModelError, Problem
from treefall.spelling import composed
from treefall.units import read_number
from treefall.views import output

if TYPE_CHECKING:
    from treefall.model import Model

_TABLES = ("csv", "xlsx")
_FORMATS = (
    "galileo, storm, openpsa, yaml, json, blocks (a block diagram in YAML), or csv or xlsx (the numbers)"
)


def convert(
    *,
    files: Files,
    destination: Annotated[Path, output_flag("Where to write; - for the screen."), WRITTEN] = output.SCREEN,
    to: Annotated[
        str | None, Option("--to", metavar="FORMAT", help=f"{_FORMATS}. Default: by the output's extension.")
    ] = None,
    top: Annotated[str | None, Option("--top", metavar="NAME", help="Make this event the only top.")] = None,
    param: Annotated[
        list[str] | None, Option("--param", metavar="NAME=VALUE", help="Give a parameter this value.")
    ] = None,
) -> None:
    """Write a model in another format, or name what that format cannot say."""
    from treefall import formats
    from treefall.formats.writing import target_of, with_parameters, write

    if destination == output.SCREEN and not to:
        raise ModelError(Problem(f"say what to write, with -o FILE or with --to and one of {_FORMATS}"))
    suffix = destination.suffix.lower()[1:]
    format = to.lower() if to else suffix if suffix in _TABLES else target_of(destination)
    sources = formats.collect(files)
    if destination.exists() and any(Path(s.name).exists() and destination.samefile(s.name) for s in sources):
        raise ModelError(Problem("this file is part of the model; write to another", str(destination)))
    model = formats.read(sources)
    values = {name: read_number("--param", text) for name, text in pairs("--param", param).items()}
    model = with_parameters(replace(model, tops=(composed(top),)) if top else model, values)
    if format in _TABLES:
        _write_table(model, format, destination)
        return
    written = write(model, format)
    if destination == output.SCREEN:
        sys.stdout.buffer.write(written.text.encode())
    else:
        destination.write_bytes(written.text.encode())
    output.print_warnings([*model.notes, *written.losses])


def _write_table(model: "Model", format: str, destination: Path) -> None:
    from treefall.formats.tables.writer import table_of
    from treefall.validation import validate

    validate(model)
    header, rows, notes = table_of(model)
    files = {"csv": None, "xlsx": None, format: destination}
    output.write(output.View({}, (), (), header, rows), as_json=False, **files)
    output.print_warnings([*model.notes, *notes])


def schema() -> None:
    """Print the JSON Schema of Treefall's own format, for editors."""
    from importlib.resources import files

    print(files("treefall.formats").joinpath("native", "schema.json").read_text("utf-8"), end="")
