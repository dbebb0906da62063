"""What a notebook shows for a model or a result. None of it calls the solver."""

from collections.abc import Iterable, Iterator, Sequence
from typing import Any

from treefall.api.estimates import Curve, estimate_from_json
from treefall.api.solve import CURVES, Result, estimates_of
from treefall.api.structure import Decomposition
from treefall.model import Model
from treefall.views.columns import Columns
from treefall.views.drawing.boxes import unfold
from treefall.views.drawing.markup import Content, Markup, Pieces, asset, tag
from treefall.views.drawing.nodes import Nodes
from treefall.views.drawing.sheets import Size, sheets_of
from treefall.views.drawing.trees import sheets_svg
from treefall.views.report.charts import curve_chart
from treefall.views.rounding import (
    COMPLEMENTS,
    bound_cells,
    estimate_cells,
    interval_cell,
    number,
    value_cell,
)

_CELL = Size(columns=14, rows=6)
_MOST_SHEETS, _MOST_ROWS = 4, 20
_ESTIMATE = {"value", "lower", "upper"}
_UNSHOWN = {"parts", "seconds", "stop", "warnings", "converged", "orderings", "bounds"}


def model_svg(model: Model) -> str:
    sheets = sheets_of(unfold(Nodes(model), model.tops).roots, _CELL)
    return sheets_svg(sheets[:_MOST_SHEETS], Decomposition(), f"Fault tree of {model.tops[0]}")


def result_html(result: Result) -> str:
    columns = Columns(estimate for each in result for _, _, estimate in estimates_of(each))
    header = ("event", "measure", "time", "value", *columns.shown_header)
    rows = [row for each in result for row in _measures(each, columns)]
    charts = [
        curve_chart(f"{name} of {each.event}", curve)
        for each in list(result)[:_MOST_SHEETS]
        for name in ("unavailability", "unreliability")
        if len(curve := getattr(each, name)) > _MOST_ROWS // 4
    ]
    warnings = [warning for each in result for warning in each.warnings]
    return _output(
        _table(header, rows),
        [tag("p", note) for note in columns.notes()],
        charts,
        _remarks(result.converged, warnings),
    )


def tables_html(document: dict[str, Any]) -> str:
    """Any other result, laid out from its JSON: one table of single figures, and one for each list."""
    shown = {
        key: value for key, value in document.items() if key not in _UNSHOWN and value not in (None, [], ())
    }
    sequences = {key: rows for key, rows in shown.items() if isinstance(rows, list | tuple)}
    lists = {key: rows for key, rows in sequences.items() if isinstance(rows[0], dict)}
    singles = [(key, _cell(value)) for key, value in shown.items() if key not in lists]
    tables = [[tag("p", tag("b", key)), _records(rows)] for key, rows in lists.items()]
    return _output(
        _table((), singles), tables, _remarks(document.get("converged", True), document["warnings"])
    )


def _measures(result: Result, columns: Columns) -> Iterator[list[str]]:
    for name in CURVES:
        curve: Curve = getattr(result, name)
        # A long curve is a chart, and its last point a row.
        for point in curve[-1:] if len(curve) > _MOST_ROWS // 4 else curve:
            yield [
                result.event,
                name,
                number(point.time),
                *columns.shown(point, complement=name in COMPLEMENTS),
            ]
    if result.mttf:
        yield [result.event, "mttf", "", *columns.shown(result.mttf)]


def _records(records: Sequence[dict[str, Any]]) -> Content:
    keys = [key for key in records[0] if key not in _UNSHOWN]
    if "confidence" not in keys and any("confidence" in record for record in records):
        keys.append("confidence")
    rows = []
    for record in records[: _MOST_ROWS + 1]:
        cells = {key: _cell(record.get(key)) for key in keys}
        if "lower" in cells:
            cells["lower"], cells["upper"] = bound_cells(float(record["lower"]), float(record["upper"]))
        # A quantile's limits are no bounds of the solver, so its value stands however wide they are.
        if cells.keys() >= _ESTIMATE and ("time" in cells or "confidence" in record):
            estimate = estimate_from_json(record)
            cells["value"], cells["confidence"] = value_cell(estimate), interval_cell(estimate)
        rows.append([cells[key] for key in keys])
    return _table(keys, rows)


def _cell(value: object) -> str:
    if isinstance(value, dict) and value.keys() - {"confidence"} == _ESTIMATE:
        estimate = estimate_from_json(value)
        sampled = f"; sampled: {interval_cell(estimate)}" if estimate.confidence else ""
        return "{} (from {} to {}{})".format(*estimate_cells(estimate), sampled)
    if isinstance(value, dict):
        return ", ".join(f"{key}: {_cell(each)}" for key, each in value.items())
    if isinstance(value, list | tuple):
        shown = ", ".join(map(_cell, value[:_MOST_ROWS]))
        return f"{shown}, \u2026" if len(value) > _MOST_ROWS else shown
    return number(value) if isinstance(value, float) else "" if value is None else str(value)


def _table(header: Sequence[str], rows: Sequence[Sequence[str]]) -> Markup:
    body = [tag("tr", (tag("td", cell) for cell in row)) for row in rows[:_MOST_ROWS]]
    body += [tag("tr", tag("td", "\u2026"))] if rows[_MOST_ROWS:] else []
    return tag("table", tag("thead", tag("tr", (tag("th", cell) for cell in header))), tag("tbody", body))


def _remarks(converged: bool, warnings: Iterable[object]) -> Pieces:
    yield None if converged else tag("p", tag("b", "The budget ran out first: rely on the bounds."))
    yield (
        tag("p", f"Warning: {warning}") for warning in list(dict.fromkeys(map(str, warnings)))[:_MOST_ROWS]
    )


def _output(*content: Content) -> str:
    # These two classes keep a notebook from reading a name such as $x$ as mathematics.
    return tag(
        "div", tag("style", asset("drawing/drawing.css")), *content, class_="tex2jax_ignore mathjax_ignore"
    )
