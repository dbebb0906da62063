"""`treefall verify`."""

import os
from collections.abc import Iterator
from itertools import groupby
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

from typer import Option

from treefall.cli.arguments import WRITTEN
from treefall.cli.frame import DONE, NOT_MET
from treefall.cli.options import AsJson, output_flag
from treefall.cli.server_options import ServerOptions
from treefall.errors import ModelError, Problem
from treefall.views import output
from treefall.views.output import View

if TYPE_CHECKING:
    from treefall.review.verify import Verification


def verify(
    *,
    target: Annotated[
        Path | None, output_flag("Write the evidence there, as .html or .pdf."), WRITTEN
    ] = None,
    group: Annotated[
        str | None, Option("--group", metavar="NAME", help="Only these cases, such as gates or methods.")
    ] = None,
    server: ServerOptions,
    as_json: AsJson = False,
) -> int:
    """Solve cases with known answers on this installation; exit with 1 if one fails."""
    if target == output.SCREEN:
        raise ModelError(Problem("the evidence is a file; give a name in place of -, or ask for --json"))
    # These small models would be interpreted, but it is the compiled kernels that do a user's work.
    os.environ.setdefault("TREEFALL_INTERPRET", "0")
    from treefall.review.verify import verify

    with output.progress("verifying") as say, server.connect() as client:
        verification = verify(group=group, client=client, progress=say)
    if target:
        verification.save(target)
    output.write(View(verification.to_dict(), _lines(verification)), as_json=as_json)
    return DONE if verification else NOT_MET


def _lines(verification: "Verification") -> Iterator[str]:
    from treefall.review.evidence import shown

    for group, cases in groupby(verification.cases, lambda case: case.group):
        verdicts = [case.passed for case in cases]
        yield f"{group}: {sum(verdicts)} of {len(verdicts)} cases passed"
    for case in verification.cases:
        faults = (
            f"{check.quantity} is {shown(check.found)}; expected {shown(check.expected)}"
            for check in case.checks
            if not check.passed
        )
        yield from (f"FAILED: {case.title}: {fault}" for fault in ([case.error] if case.error else faults))
    yield "Passed. This is evidence, not a tool qualification." if verification else "FAILED."
