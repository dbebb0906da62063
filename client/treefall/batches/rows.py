"""The outcome of one job, as an object, as a line of JSON, and as lines of CSV."""

import json
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, fields
from pathlib import Path
from typing import Any

from treefall import __version__
from treefall.api.account import SolvedPart
from treefall.api.estimates import Estimate, curve_from_json, estimate_from_json
from treefall.api.solve import CURVES, Result, estimates_of
from treefall.views import tables
from treefall.views.columns import Columns

VERSION = 1


class NewerVersion(Exception):
    """A row is in a format that came after this release."""


@dataclass(frozen=True, kw_only=True)
class BatchRow:
    """It has a `result`, or else an `error` and its `reason`: INVALID_ARGUMENT, or that of a ServiceError.

    `options` are those that were not left at their default, `digest` identifies the content of the model,
    and `treefall` is the version that solved it.
    """

    model: str
    options: Mapping[str, Any]
    digest: str = ""
    treefall: str = __version__
    result: Result | None = None
    error: str | None = None
    reason: str | None = None

    @property
    def parameters(self) -> dict[str, float]:
        """Those that were set or swept."""
        return {name: float(value) for name, value in self.options.get("parameters", {}).items()}

    def to_dict(self) -> dict[str, Any]:
        """The object on this row's line: what `treefall solve --json` prints, and which job it was."""
        own = {key: getattr(self, key) for key in ("model", "options", "digest", "treefall")}
        outcome = self.result.to_dict() if self.result else {"error": self.error, "reason": self.reason}
        return {"version": VERSION, **own, **outcome}


def write_line(row: BatchRow) -> bytes:
    return json.dumps(row.to_dict(), allow_nan=False).encode() + b"\n"


def read_line(line: bytes) -> BatchRow:
    """Raises ValueError if it is no row."""
    try:
        entry = json.loads(line)
        if entry["version"] > VERSION:
            raise NewerVersion(f"this row has version {entry['version']}, and needs a newer Treefall")
        return BatchRow(
            model=entry["model"],
            options=dict(entry["options"]),
            digest=entry["digest"],
            treefall=entry["treefall"],
            result=None if "error" in entry else _read_result(entry),
            error=entry.get("error"),
            reason=entry.get("reason"),
        )
    except (ValueError, LookupError, TypeError, RecursionError):
        raise ValueError("this is not a row of a batch; mend the line, or name another output file") from None


def _read_result(entry: dict[str, Any]) -> Result:
    curves: dict[str, Any] = {measure: curve_from_json(entry.get(measure, [])) for measure in CURVES}
    return Result(
        event=entry["event"],
        mttf=entry["mttf"] and estimate_from_json(entry["mttf"]),
        stop=entry["stop"],
        warnings=tuple(entry["warnings"]),
        parts=tuple(map(_read_part, entry["parts"])),
        seconds=entry["seconds"],
        time_unit=entry.get("time_unit"),
        others=tuple(map(_read_result, entry["others"])),
        phases={name: curve_from_json([point])[0] for name, point in entry.get("phases", {}).items()},
        **curves,
    )


def _read_part(part: dict[str, Any]) -> SolvedPart:
    """A field that came after the row was written takes its default."""
    return SolvedPart(**{field.name: part[field.name] for field in fields(SolvedPart) if field.name in part})


def write_csv(path: Path, rows: Sequence[BatchRow]) -> None:
    """One line for each figure and for each error, with a column for each parameter."""
    names = list(dict.fromkeys(name for row in rows for name in row.parameters))
    outcome = ("event", "measure", "time", "value", "lower", "upper", "stop", "warnings", "error")
    columns = Columns(figure for row in rows for _, figure in _outcomes(row) if figure)
    lines = (
        (row.model, *map(row.parameters.get, names), *map(cells.get, outcome), *columns.interval(figure))
        for row in rows
        for cells, figure in _outcomes(row)
    )
    tables.save_csv(
        path, ("model", *(f"param:{name}" for name in names), *outcome, *columns.interval_header), lines
    )


def _outcomes(row: BatchRow) -> Iterator[tuple[dict[str, Any], Estimate | None]]:
    if not row.result:
        yield {"error": row.error}, None
        return
    for result in row.result:
        shared = {"event": result.event, "stop": result.stop, "warnings": "; ".join(result.warnings)}
        for measure, time, figure in estimates_of(result):
            bounds = {"value": figure.value, "lower": figure.lower, "upper": figure.upper}
            yield {"measure": measure, "time": time, **bounds, **shared}, figure
