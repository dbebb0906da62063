"""`treefall iso26262` and `treefall arp4761`."""

from typing import Annotated

from typer import Option

from treefall.cli.figures import show_figures
from treefall.cli.options import BudgetOptions, Files, ModelOptions, OutputOptions, SubjectOptions
from treefall.cli.requirements import Figure, RequireOptions
from treefall.cli.server_options import ServerOptions
from treefall.errors import ModelError, Problem
from treefall.views import output, rounding, standards
from treefall.views.requirements import Requirement

_METRICS = ("pmhf", "spfm", "lfm")
_PER_FLIGHT = ("per_flight_hour", "worst_flight")


def iso26262(
    *,
    files: Files,
    subject: SubjectOptions,
    asil: Annotated[
        str | None, Option("--asil", metavar="B|C|D", help="Require this level's three targets.")
    ] = None,
    model: ModelOptions,
    budget: BudgetOptions,
    require: RequireOptions,
    server: ServerOptions,
    out: OutputOptions,
) -> int:
    """Give PMHF, SPFM and LFM against the ASIL targets, and each part's contribution."""
    from treefall.api.standards import ASIL_TARGETS

    targets = []
    if asil is not None:
        if asil.upper() not in ASIL_TARGETS:
            raise ModelError(Problem(f"--asil {asil}: the standard has targets for B, C and D"))
        single, latent, limit = ASIL_TARGETS[asil.upper()]
        targets = [
            Requirement("spfm", ">=", single),
            Requirement("lfm", ">=", latent),
            Requirement("pmhf", "<", limit),
        ]
    targets += require.parse(_METRICS, budget.confidence) if require.require or not targets else []
    with output.progress("solving"), server.connect() as client:
        result = client.iso26262(files, **subject.settings() | model.settings() | budget.settings())
    figures = [
        Figure(result.event, name, result.time if name == "pmhf" else None, estimate)
        for name in _METRICS
        if (estimate := getattr(result, name))
    ]
    parts = list(standards.contributions_in_fit(result))
    notes = [f"The PMHF is {rounding.number(result.pmhf.value * 1e9)} FIT.", *standards.asil_verdicts(result)]
    notes += [
        "",
        "Each part's faults, in FIT:",
        "",
        *output.table_lines(standards.CONTRIBUTION_HEADER, parts),
    ] * bool(parts)
    sheets = {"Parts (FIT)": (standards.CONTRIBUTION_HEADER, parts)}
    return show_figures(figures, result.to_dict(), notes, out, targets, require.junit, sheets)


def arp4761(
    *,
    files: Files,
    subject: SubjectOptions,
    model: ModelOptions,
    budget: BudgetOptions,
    require: RequireOptions,
    server: ServerOptions,
    out: OutputOptions,
) -> int:
    """Give the average probability per flight hour, and the worst flight's. The time is one flight."""
    targets = require.parse(_PER_FLIGHT, budget.confidence)
    with output.progress("solving"), server.connect() as client:
        result = client.arp4761(files, **subject.settings() | model.settings() | budget.settings())
    figures = [Figure(result.event, name, result.time, getattr(result, name)) for name in _PER_FLIGHT]
    return show_figures(
        figures, result.to_dict(), [standards.flight_verdict(result)], out, targets, require.junit
    )
