"""`treefall lifetime` and `treefall availability`."""

from typing import Annotated

from typer import Option

from treefall.cli import options
from treefall.cli.figures import show_figures
from treefall.cli.requirements import Figure, RequireOptions
from treefall.cli.server_options import ServerOptions
from treefall.views import output
from treefall.views.standards import time_in_bands


def lifetime(
    *,
    files: options.Files,
    when: options.TimeOptions,
    levels: Annotated[
        list[float] | None,
        Option("--level", metavar="R", help="Find when reliability falls to R; may be repeated."),
    ] = None,
    event: options.Event = None,
    model: options.ModelOptions,
    budget: options.BudgetOptions,
    require: RequireOptions,
    server: ServerOptions,
    out: options.OutputOptions,
) -> int:
    """Give the hazard, the mean residual life, and the time to a level of reliability."""
    curves = ("hazard", "mean_residual_life")
    targets = require.parse(curves, budget.confidence)
    with output.progress("solving"), server.connect() as client:
        result = client.lifetime(
            files,
            times=when.times(),
            levels=levels or (),
            event=event,
            **model.settings(),
            **budget.settings(),
        )
    figures = [
        Figure(result.event, name, point.time, point) for name in curves for point in getattr(result, name)
    ]
    figures += [
        Figure(result.event, f"time to reliability {time.level!r}", None, time)
        for time in result.time_to_level
    ]
    return show_figures(figures, result.to_dict(), [], out, targets, require.junit)


def availability(
    *,
    files: options.Files,
    mission_time: Annotated[
        list[str] | None, options.time_flag("The length of the mission. Default: the model's.")
    ] = None,
    event: options.Event = None,
    model: options.ModelOptions,
    budget: options.BudgetOptions,
    require: RequireOptions,
    server: ServerOptions,
    out: options.OutputOptions,
) -> int:
    """Give PFDavg, PFH and SIL over a mission, and unavailability and MTBF in the long run."""
    from treefall.api.availability import MISSION_MEASURES, STEADY_MEASURES

    targets = require.parse(MISSION_MEASURES + STEADY_MEASURES, budget.confidence)
    with output.progress("solving"), server.connect() as client:
        result = client.availability(
            files,
            mission_time=options.one_time(mission_time),
            event=event,
            **model.settings(),
            **budget.settings(),
        )
    figures = [
        Figure(result.event, name, result.mission_time if name in MISSION_MEASURES else None, estimate)
        for name in MISSION_MEASURES + STEADY_MEASURES
        if (estimate := getattr(result, name))
    ]
    bands = {
        "low demand, by pfd_avg": result.sil_low_demand,
        "high demand, by pfh"
        + " if the unit of time is the hour" * (not result.time_unit): result.sil_high_demand,
    }
    notes = [
        f"IEC 61508 band for {mode}: {f'SIL {band}' if band else 'below SIL 1'}"
        for mode, band in bands.items()
        if band is not None
    ]
    if result.time_in_sil:
        notes.append(f"Share of the time in each band, by PFD: {time_in_bands(result.time_in_sil)}")
    return show_figures(figures, result.to_dict(), notes, out, targets, require.junit)
