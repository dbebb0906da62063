"""`treefall costs`."""

from typing import Annotated

from typer import Option

from treefall.cli.options import BudgetOptions, Event, Files, ModelOptions, OutputOptions, one_time
from treefall.cli.server_options import ServerOptions
from treefall.views import output, rounding
from treefall.views.columns import Columns
from treefall.views.output import View, table_lines

OutageCost = Annotated[
    float, Option("--outage-cost", metavar="C", help="The cost of each unit of time that the system is down.")
]
_HEADER = ("element", "what", "plan", "expected", "cost", "per unit of time", "cost per unit of time")


def costs(
    *,
    files: Files,
    mission_time: Annotated[
        list[str] | None,
        Option("--time", "-t", metavar="T", help="The length of the mission. Default: the model's."),
    ] = None,
    outage_cost: OutageCost = 0.0,
    event: Event = None,
    model: ModelOptions,
    budget: BudgetOptions,
    server: ServerOptions,
    out: OutputOptions,
) -> int:
    """Give expected failures, down time, renewals and cost, over a mission and in the long run."""
    settings = model.settings() | budget.settings()
    with output.progress("counting"), server.connect() as client:
        result = client.costs(
            files, time=one_time(mission_time), event=event, outage_cost=outage_cost, **settings
        )
    items = [
        (each.name, each.kind, each.plan, each.count, each.cost, each.rate, each.cost_rate)
        for each in result.items
    ]
    items.append(("total", "", "", None, result.cost, None, result.cost_rate))
    columns = Columns(figure for item in items for figure in item[3:] if figure)
    shown = (
        [*item[:3], *(rounding.value_cell(figure) if figure else "" for figure in item[3:])] for item in items
    )
    rows = (
        [
            *item[:3],
            *(f and f.value for f in item[3:]),
            *(cell for f in item[3:] for cell in columns.interval(f)),
        ]
        for item in items
    )
    header = [*_HEADER, *(f"{name}: {part}" for name in _HEADER[3:] for part in columns.interval_header)]
    span = "" if result.mission_time is None else f"over a mission of {result.mission_time:g}, and "
    totals = {"Total cost": result.cost, "Total cost per unit of time": result.cost_rate}
    lines = [
        f"Expected counts and costs {span}per unit of time in the long run",
        "",
        *table_lines(_HEADER, shown),
        *columns.notes(),
        *(
            f"{name}: {rounding.interval_cell(each)}"
            for name, each in totals.items()
            if each and each.confidence
        ),
    ]
    return out.show(View(result.to_dict(), lines, result.warnings, header, rows))
