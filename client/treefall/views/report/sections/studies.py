"""Uncertain inputs, and design choices."""

from treefall.api.design import Design, DesignResult
from treefall.api.uncertainty import UncertaintyResult
from treefall.views.drawing.markup import Content, Markup, Pieces, tag
from treefall.views.report import pieces
from treefall.views.report.charts import Plot, linear, suited
from treefall.views.report.findings import Findings
from treefall.views.rounding import bound_cells, brief, counted, number

_MOST_DOTS = 2_000


def uncertainty(findings: Findings) -> Content:
    return pieces.for_each_event(findings, lambda event: event.uncertainty, _uncertainty)


def designs(findings: Findings) -> Content:
    return pieces.for_each_event(findings, lambda event: event.designs, _designs)


def _uncertainty(findings: Findings, result: UncertaintyResult) -> Pieces:
    yield _alpha_cuts(result) if result.alpha_cuts else _samples(result, findings.settings.get("seed") or 0)
    yield pieces.budget_caution(findings, result.converged)


def _samples(result: UncertaintyResult, seed: int) -> Pieces:
    rows = [("Mean", result.mean)] if result.mean else []
    rows += [(f"{100 * quantile.level:g}% quantile", quantile) for quantile in result.quantiles]
    cells = ((name, number(each.value), *bound_cells(each.lower, each.upper)) for name, each in rows)
    yield pieces.table(("Measure", "Value", "Lower 95% limit", "Upper 95% limit"), cells, figures=(1, 2, 3))
    yield pieces.note(
        f"Statistics of the {result.measure} at time {result.time:.15g}, from {result.samples:,} Latin "
        f"hypercube samples with seed {seed}. The limits are confidence limits for the error of sampling. "
        f"The standard deviation is {number(result.standard_deviation or 0.0, digits=3)}. With each input at "
        f"its point value, the {result.measure} is {brief(result.nominal)}."
    )


def _alpha_cuts(result: UncertaintyResult) -> Pieces:
    cuts = sorted(result.alpha_cuts, key=lambda cut: cut.alpha)
    if len(cuts) > 1:
        outline = [(cut.lower, cut.alpha) for cut in cuts] + [(cut.upper, cut.alpha) for cut in cuts[::-1]]
        risks = [risk for risk, _ in outline]
        plot = Plot(suited(result.measure.capitalize(), risks), linear("Membership", [1.0]))
        yield pieces.figure(plot.svg(plot.area(outline), plot.line(outline)), "The result as a fuzzy number.")
    rows = ((f"{cut.alpha:g}", *bound_cells(cut.lower, cut.upper)) for cut in cuts)
    if result.estimated:
        yield pieces.table(("Alpha-cut", "Least found", "Greatest found"), rows, figures=(1, 2))
        yield pieces.note(
            f"Estimates of the range of the {result.measure} at time {result.time:.15g}, by a search among "
            "the inputs that have at least that membership. Other inputs may give values beyond them."
        )
        return
    yield pieces.table(("Alpha-cut", "Lower bound", "Upper bound"), rows, figures=(1, 2))
    yield pieces.note(
        f"Bounds on the {result.measure} at time {result.time:.15g}. Each pair holds for all inputs that "
        "lie within their intervals and have at least that membership."
    )


def _designs(findings: Findings, result: DesignResult) -> Pieces:
    reported = [design for design in result.designs if design.choices == findings.choices]
    shown = [*result.front, *reported] if len(result.designs) > _MOST_DOTS else result.designs
    plot = Plot(
        linear("Cost", (design.cost for design in shown)),
        suited(result.measure.capitalize(), [design.risk.value for design in shown]),
    )
    marks = [plot.line((design.cost, design.risk.value) for design in result.front)]
    marks += [_dot(plot, design, "behind") for design in shown if not design.on_front]
    marks += [_dot(plot, design, "front") for design in result.front]
    marks += [_dot(plot, design, "ring") for design in reported]
    yield pieces.figure(
        plot.svg(marks),
        f"The cost-risk front of {counted(len(result.designs), 'design')}: no design is both cheaper and "
        "safer than one on the line. The ring marks the design in the rest of this report.",
    )
    rows = [
        (_leading_cells(design, reported=design in reported), design.risk)
        for design in result.designs
        if design.on_front or design in reported
    ]
    yield pieces.estimate_table(("Design", "On the front", "Cost", result.measure.capitalize()), rows)
    yield pieces.budget_caution(findings, result.converged)


def _leading_cells(design: Design, *, reported: bool) -> list[Content]:
    name = [_describe(design), tag("strong", " (this report)") if reported else None]
    return [name, "yes" if design.on_front else "no", f"{design.cost:.15g}"]


def _dot(plot: Plot, design: Design, style: str) -> Markup:
    return plot.dot((design.cost, design.risk.value), _describe(design), style)


def _describe(design: Design) -> str:
    return ", ".join(f"{name}: {option}" for name, option in design.choices.items())
