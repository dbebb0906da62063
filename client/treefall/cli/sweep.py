"""`treefall sweep`."""

from itertools import chain
from typing import Annotated

from typer import Option

from treefall.cli.costs import OutageCost
from treefall.cli.figures import FigureTable
from treefall.cli.frame import NOT_MET
from treefall.cli.options import (
    BudgetOptions,
    Event,
    Files,
    Measure,
    ModelOptions,
    OutputOptions,
    TimeOptions,
    pairs,
    parse_values,
)
from treefall.cli.requirements import Figure
from treefall.cli.server_options import ServerOptions
from treefall.cli.solve import figures_of
from treefall.units import RATE, TIME, power_of
from treefall.views import output
from treefall.views.output import View, table_lines


def sweep(
    *,
    files: Files,
    over: Annotated[
        str,
        Option("--over", metavar="NAME=VALUES", help="A parameter, and A,B,C or START:STOP:COUNT[:log]."),
    ],
    when: TimeOptions,
    measure: Measure = None,
    mttf: Annotated[bool, Option("--mttf", help="Also give the mean time to failure.")] = False,
    unavailability: Annotated[bool, Option("--unavailability", help="Also give the unavailability.")] = False,
    costs: Annotated[bool, Option("--costs", help="Also give the costs, and the cheapest value.")] = False,
    outage_cost: OutageCost = 0.0,
    target: Annotated[
        float | None, Option("--target", metavar="P", help="Find the largest value whose risk is at most P.")
    ] = None,
    event: Event = None,
    model: ModelOptions,
    budget: BudgetOptions,
    server: ServerOptions,
    out: OutputOptions,
) -> int:
    """Solve for each of some values of a parameter."""
    ((name, text),) = pairs("--over", [over]).items()
    values = parse_values("--over", text)
    settings = model.settings() | budget.settings()
    with output.progress(f"sweeping {name}"), server.connect() as client:
        result = client.sweep(
            files,
            name,
            values,
            times=when.times(),
            event=event,
            measure=measure,
            mttf=mttf,
            unavailability=unavailability,
            costs=costs or bool(outage_cost),
            outage_cost=outage_cost,
            **settings,
        )
    figures = [
        (value, figure)
        for value, results in result
        for each in results
        for figure in figures_of(each)
        if figure.measure != "reliability"
    ]
    for value, priced in zip(result.values, result.costs, strict=False):
        totals = (("cost", priced.mission_time, priced.cost), ("cost_rate", None, priced.cost_rate))
        figures += [
            (value, Figure(priced.event, measure, time, total)) for measure, time, total in totals if total
        ]
    document, verdicts = result.to_dict(), []
    if result.cheapest is not None:
        verdicts.append(f"Cheapest: {name} = {result.cheapest:g}")
    if target is not None:
        largest = result.largest_within(target, sampled=budget.confidence is not None)
        document["largest_within_target"] = largest
        verdicts.append(
            f"Largest that meets {target:g}: {'none' if largest is None else f'{name} = {largest:g}'}"
        )
        if largest != result.largest_within(target, sampled=True):
            verdicts.append("A sampled interval meets it at a larger value; --confidence lets that decide.")
    table = FigureTable((figure for _, figure in figures), result.results[0].time_unit)
    shown = table_lines((name, *table.shown_header), ((value, *table.shown(each)) for value, each in figures))
    rows = ((value, *table.exact(figure)) for value, figure in figures)
    unit = {TIME: ", in hours", RATE: ", per hour"}.get(power_of(values[-1]), "")
    lines = chain(
        [f"Sweep over {name}{unit}", ""], shown, table.columns.notes(), verdicts and ["", *verdicts]
    )
    status = out.show(View(document, lines, result.warnings, (name, *table.exact_header), rows))
    return NOT_MET if target is not None and largest is None else status
