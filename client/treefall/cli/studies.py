"""`treefall uncertainty` and `treefall design`."""

from dataclasses import dataclass
from typing import TYPE_CHECKING, Annotated, Any

from typer import Option

from treefall.cli.figures import show_figures
from treefall.cli.frame import NOT_MET
from treefall.cli.options import (
    BudgetOptions,
    EndState,
    Files,
    Measure,
    ModelOptions,
    OutputOptions,
    SubjectOptions,
)
from treefall.cli.requirements import Figure
from treefall.cli.server_options import ServerOptions
from treefall.views import output, rounding
from treefall.views.columns import Columns
from treefall.views.output import View, table_lines

if TYPE_CHECKING:
    from treefall.api.design import Design, DesignResult


@dataclass(frozen=True)
class RiskOptions(SubjectOptions):
    unavailability: Annotated[
        bool,
        Option(
            "--unavailability", help="Study this in place of unreliability; with no time, in the long run."
        ),
    ] = False
    measure: Measure = None

    def settings(self) -> dict[str, Any]:
        return super().settings() | {"unavailability": self.unavailability, "measure": self.measure}


def uncertainty(
    *,
    files: Files,
    risk: RiskOptions,
    end_state: EndState = None,
    samples: Annotated[
        int | None,
        Option(
            "--samples",
            metavar="N",
            help="Default: 1000, or 200 with --measure, a mission or an uncertain plan.",
        ),
    ] = None,
    quantiles: Annotated[
        list[float] | None,
        Option("--quantile", metavar="Q", help="May be repeated. Default: 0.05, 0.5, 0.95."),
    ] = None,
    error_factor: Annotated[
        float | None, Option("--error-factor", help="Make each certain rate or probability a lognormal.")
    ] = None,
    truncate: Annotated[
        bool, Option("--truncate", help="Keep the mean of a probability whose samples would pass 1.")
    ] = False,
    model: ModelOptions,
    budget: BudgetOptions,
    server: ServerOptions,
    out: OutputOptions,
) -> int:
    """Propagate distributions by sampling, or intervals and fuzzy numbers by alpha-cuts."""
    from treefall.api.estimates import Estimate

    settings = risk.settings() | model.settings() | budget.settings()
    with output.progress("propagating"), server.connect() as client:
        result = client.uncertainty(
            files,
            samples=samples,
            quantiles=quantiles or (),
            error_factor=error_factor,
            truncate=truncate,
            end_state=end_state,
            **settings,
        )
    rows = {"nominal": result.nominal}
    if result.mean:
        rows |= {"mean": result.mean} | {f"quantile {each.level!r}": each for each in result.quantiles}
        note = f"{result.samples:,} samples. Below the first row, the bounds are 95% confidence intervals."
    else:
        value = result.nominal.value
        rows |= {f"alpha {cut.alpha!r}": Estimate(value, cut.lower, cut.upper) for cut in result.alpha_cuts}
        note = (
            "The range at each alpha is an estimate, for the inputs of at least that membership."
            if result.estimated
            else "The bounds at each alpha hold for all inputs of at least that membership."
        )
    figures = [
        Figure(result.event, f"{result.measure}, {name}", result.time, row, spread=name != "nominal")
        for name, row in rows.items()
    ]
    return show_figures(figures, result.to_dict(), [note], out)


def design(
    *,
    files: Files,
    risk: RiskOptions,
    target: Annotated[
        str | None,
        Option("--target", metavar="P", help="Find the cheapest design whose risk is at most P."),
    ] = None,
    every: Annotated[bool, Option("--all", help="List every design, not only the cost-risk front.")] = False,
    model: ModelOptions,
    budget: BudgetOptions,
    server: ServerOptions,
    out: OutputOptions,
) -> int:
    """Compare the designs that a model's choices allow, by cost and risk."""
    with output.progress("comparing"), server.connect() as client:
        result = client.design(files, target=target, **risk.settings() | model.settings() | budget.settings())
    names = sorted({name for each in result.designs for name in each.choices})
    columns, leading = Columns(each.risk for each in result.designs), [*names, "cost", result.measure]
    header = [*leading, "lower", "upper", "on front", *columns.interval_header]
    rows = (_exact_cells(each, names, columns) for each in result.designs)
    shown = (_cells(each, names, columns) for each in (result.designs if every else result.front))
    lines = [*table_lines([*leading, *columns.shown_header, "on front"], shown), *columns.notes()]
    lines += [] if target is None else ["", _verdict(result, target)]
    status = out.show(View(result.to_dict(), lines, result.warnings, header, rows))
    return NOT_MET if target is not None and not result.cheapest else status


def _exact_cells(design: "Design", names: list[str], columns: Columns) -> list[object]:
    options, risk = map(design.choices.get, names), design.risk
    return [
        *options,
        design.cost,
        risk.value,
        risk.lower,
        risk.upper,
        design.on_front,
        *columns.interval(risk),
    ]


def _cells(design: "Design", names: list[str], columns: Columns) -> list[str]:
    options = (design.choices.get(name, "") for name in names)
    return [
        *options,
        rounding.number(design.cost),
        *columns.shown(design.risk),
        "yes" if design.on_front else "",
    ]


def _verdict(result: "DesignResult", target: str) -> str:
    goal = f"{result.measure} <= {target}"
    if not result.cheapest:
        return f"No design meets {goal}."
    options = ", ".join(f"{name}={option}" for name, option in result.cheapest.choices.items())
    return f"The cheapest design with {goal}: {options}, at cost {rounding.number(result.cheapest.cost)}."
