"""How the system is run: its plans, what they cost, and the phases of its mission."""

from collections.abc import Iterator, Sequence

from treefall.api.costs import CostResult
from treefall.model import Maintenance, Mission, Stock
from treefall.views.drawing.markup import Content, Pieces, tag
from treefall.views.report.features import quantities
from treefall.views.report.findings import Findings, Skipped
from treefall.views.report.pieces import budget_caution, estimates, names, note, table
from treefall.views.rounding import value_cell


def maintenance(findings: Findings) -> Pieces:
    yield table(("Plan", "Action", "Parts", "Data"), _plans(findings), whole=findings.whole)
    if isinstance(costs := findings.costs, Skipped):
        yield note(f"Costs are left out: {costs.reason}")
    elif costs:
        yield tag("h3", "Expected counts and costs")
        totals = {
            f"Cost{findings.when}": costs.cost,
            "Cost per unit of time, in the long run": costs.cost_rate,
        }
        yield estimates((words, total) for words, total in totals.items() if total)
        header = ("Element", "What", "Over the mission", "Cost", "Long-run cost per unit of time")
        yield table(header, _items(costs), whole=findings.whole)
        yield budget_caution(findings, costs.converged)


def _plans(findings: Findings) -> Iterator[Sequence[Content]]:
    for plan in (each for each in findings.model.elements if isinstance(each, Maintenance | Stock)):
        action = "keep spares"
        if isinstance(plan, Maintenance):
            action = plan.kind + ", renewing all together" * plan.together
            action += "; failures show at once" * plan.revealed
        data = ", ".join(f"{words} {findings.nodes.number(value, 7)}" for words, value in quantities(plan))
        yield plan.name, action, names(plan.parts), data


def _items(costs: CostResult) -> Iterator[Sequence[Content]]:
    for item in costs.items:
        figures = (value_cell(each) if each else "" for each in (item.count, item.cost, item.cost_rate))
        yield item.name, f"{item.kind} ({item.plan})" if item.plan else item.kind, *figures


def phases(findings: Findings) -> Pieces:
    shown = findings.nodes.number
    for mission in (each for each in findings.model.elements if isinstance(each, Mission)):
        rows = (
            (
                phase.name,
                shown(phase.duration, 7),
                phase.top,
                ", ".join(f"{name} = {shown(value, 7)}" for name, value in phase.parameters.items()),
            )
            for phase in mission.phases
        )
        yield table(("Phase", "Duration", "Fails by", "Parameters"), rows, whole=findings.whole)
        solved = ((name, each) for name, each in findings.phases.items() if not isinstance(each, Skipped))
        yield estimates((f"Failed by the end of {name}", result.unreliability[0]) for name, result in solved)
