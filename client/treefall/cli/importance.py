"""`treefall importance`."""

from itertools import chain
from typing import TYPE_CHECKING, Annotated

from typer import Option

from treefall.cli import options
from treefall.cli.server_options import ServerOptions
from treefall.errors import ModelError, Problem
from treefall.views import output, plant, rounding
from treefall.views.output import View, table_lines
from treefall.views.rounding import at_time

if TYPE_CHECKING:
    from treefall.api.importance import EventImportance

_SHOWN_WIDTH = 1e-6


def importance(
    *,
    files: options.Files,
    subject: options.SubjectOptions,
    end_state: options.EndState = None,
    measure: options.Measure = None,
    groups: Annotated[
        list[str] | None,
        Option(
            "--group", metavar="NAME=MEMBER,...", help='With --end-state, also rank a group: "AFW=AFW-*".'
        ),
    ] = None,
    quick: Annotated[
        bool, Option("--no-fussell-vesely", help="Leave out the one measure that needs the cut sets.")
    ] = False,
    model: options.ModelOptions,
    budget: options.BudgetOptions,
    server: ServerOptions,
    out: options.OutputOptions,
) -> int:
    """Rank the basic events: Birnbaum, criticality, Fussell-Vesely, diagnostic, RAW and RRW."""
    from treefall.api.importance import MEASURES

    settings = subject.settings() | model.settings() | budget.settings()
    if measure and end_state is not None:
        raise ModelError(Problem("an end state is measured by its frequency; drop --measure"))
    if (groups and end_state is None) or (end_state is not None and settings["event"]):
        raise ModelError(Problem("--group goes with --end-state, and --event does not"))
    if end_state is not None:
        del settings["event"]
        members = {
            name: [each.strip() for each in text.split(",")]
            for name, text in options.pairs("--group", groups).items()
        }
        with output.progress("ranking the events"), server.connect() as client:
            ranked = client.plant_importance(
                files, end_state=end_state, groups=members, counts=not quick, **settings
            )
        return out.show(plant.importance_view(ranked))
    with output.progress("ranking the events"), server.connect() as client:
        result = client.importance(files, fussell_vesely=not quick, measure=measure, **settings)
    top = result.probability
    title = f"{result.event}: {result.measure} {rounding.brief(top)}{at_time(result.time)}"
    if top.confidence:
        title += f" (~ is sampled: {rounding.interval_cell(top)})"
    elif top.upper > top.lower * (1 + _SHOWN_WIDTH) and not rounding.is_vague(top):
        title += f" ({rounding.bounds_range(top)})"
    header = ("name", *MEASURES, "bounds")
    rows = [
        [event.name, *(plant.known_value(event, name) for name in MEASURES), _bounds(event)]
        for event in result.events
    ]
    shown = [[event.name, *(_cell(event, name) for name in MEASURES)] for event in result.events]
    lines = chain([title, ""], table_lines(header[:-1], shown)) if rows else [title]
    return out.show(View(result.to_dict(), lines, result.warnings, header, rows))


def _cell(event: "EventImportance", measure: str) -> float | str | None:
    bounds = event.bounds.get(measure)
    return rounding.range_cell(bounds) if bounds else plant.known_value(event, measure)


def _bounds(event: "EventImportance") -> str:
    return "; ".join(
        f"{measure} {rounding.bounds_range(each)}"
        + (f" (sampled: {rounding.interval(each.confidence)})" if each.confidence else "")
        for measure, each in event.bounds.items()
    )
