"""Shows a result that is a list of figures with bounds, and judges it against the requirements."""

from collections.abc import Iterable, Sequence
from itertools import chain
from pathlib import Path
from typing import Any

from treefall.cli.frame import NOT_MET
from treefall.cli.options import OutputOptions
from treefall.measures import power_of_measure
from treefall.units import RATE, TIME
from treefall.views import requirements
from treefall.views.columns import Columns
from treefall.views.output import View, table_lines
from treefall.views.requirements import Figure, Judgement, Requirement
from treefall.views.rounding import COMPLEMENTS
from treefall.views.tables import Sheets


class FigureTable:
    """The same figures for the screen and for CSV."""

    def __init__(self, figures: Iterable[Figure], time_unit: str | None = None) -> None:
        self._time_unit = time_unit
        self.columns = Columns(figure.estimate for figure in figures if not figure.spread)
        leading = ("event", "measure", "time", "value")
        self.shown_header: tuple[str, ...] = (*leading, *self.columns.shown_header)
        self.exact_header: tuple[str, ...] = (*leading, "lower", "upper", *self.columns.interval_header)
        if time_unit:
            self.shown_header = (*leading[:2], f"time ({time_unit})", *self.shown_header[3:], "unit")
            self.exact_header += ("unit", "time_unit")

    def _unit(self, measure: str) -> list[str]:
        names = {TIME: f"{self._time_unit}", RATE: f"per {self._time_unit}"}
        return [names.get(power_of_measure(measure), "")] if self._time_unit else []

    def shown(self, figure: Figure) -> Sequence[object]:
        event, measure, time, estimate, spread = figure
        value, *rest = self.columns.shown(estimate, complement=measure.partition(",")[0] in COMPLEMENTS)
        rest += self._unit(measure)
        return (event, measure, "" if time is None else time, estimate.value if spread else value, *rest)

    def exact(self, figure: Figure) -> Sequence[object]:
        estimate = figure.estimate
        rest = [
            *self.columns.interval(estimate),
            *self._unit(figure.measure),
            *filter(None, [self._time_unit]),
        ]
        return (*figure[:3], estimate.value, estimate.lower, estimate.upper, *rest)


def show_figures(
    figures: Sequence[Figure],
    document: dict[str, Any],
    notes: Sequence[str],
    out: OutputOptions,
    targets: Sequence[Requirement] = (),
    junit: Path | None = None,
    sheets: Sheets | None = None,
) -> int:
    """`document` is the result as JSON, and `notes` go below the table. Returns the exit status."""
    judgements = requirements.judge(targets, figures)
    table = FigureTable(figures, document.get("time_unit"))
    notes = [*table.columns.notes(), *notes]
    lines = chain(table_lines(table.shown_header, map(table.shown, figures)), notes and ["", *notes])
    warnings = (text for result in (document, *document.get("others", ())) for text in result["warnings"])
    view = View(document, lines, warnings, table.exact_header, map(table.exact, figures), sheets=sheets)
    return show_judged(view, judgements, out, junit)


def show_judged(view: View, judgements: Sequence[Judgement], out: OutputOptions, junit: Path | None) -> int:
    if junit:
        requirements.write_junit(junit, judgements)
    document = view.document | {"requirements": [judgement._asdict() for judgement in judgements]}
    status = out.show(view._replace(document=document, lines=chain(view.lines, map(str, judgements))))
    return status if all(judgement.met for judgement in judgements) else NOT_MET
