"""The results for a plant as tables. The screen and the report show the same cells."""

from collections.abc import Iterable, Iterator, Sequence
from itertools import chain
from typing import TYPE_CHECKING, NamedTuple

from treefall.views import rounding
from treefall.views.columns import Columns
from treefall.views.output import View, table_lines

if TYPE_CHECKING:
    from treefall.api.importance import EventImportance
    from treefall.api.plant import PlantCutSets, PlantImportance, RiskImportance
    from treefall.api.risk import Contribution, PlantAccount, Risk

_DIGITS = 4
_MEASURES = {
    "probability": "probability",
    "fussell_vesely": "Fussell-Vesely",
    "birnbaum": "Birnbaum",
    "raw": "RAW",
    "rrw": "RRW",
}
_EXACT_COUNTS = 2**53


class PlantTable(NamedTuple):
    """`figures` are the titles of the columns that hold numbers."""

    header: list[str]
    rows: list[list[str]]
    figures: set[str]

    def lines(self) -> Iterator[str]:
        return chain([""], table_lines(self.header, self.rows)) if self.rows else iter(())


def _table(rows: Iterable[dict[str, str]], words: Iterable[str]) -> PlantTable:
    """A column with nothing in it is left out."""
    listed = list(rows)
    header = [title for title in next(iter(listed), {}) if any(row[title] for row in listed)]
    return PlantTable(header, [[row[title] for title in header] for row in listed], set(header) - set(words))


def _percent(share: float | None) -> str:
    return "" if share is None else f"{share:.2%}" if share >= 5e-5 or not share else "<0.01%"


def _count(count: int | None) -> str:
    return "" if count is None else f"{count:,}" if count < _EXACT_COUNTS else f"{count:.4g}"


def subject_name(result: "PlantAccount") -> str:
    return "the whole plant" if result.event == "all" else result.event


def title(result: "PlantAccount") -> str:
    total, name = result.frequency, subject_name(result)
    bounds = "" if rounding.is_vague(total) else f" ({rounding.bounds_range(total)})"
    when = "" if result.time is None else f", with events{rounding.at_time(result.time)}"
    return f"Frequency of {name}: {rounding.brief(total)}{bounds}{when}"


def classic_line(result: "Risk") -> Iterator[str]:
    if classic := result.classic:
        exact = result.frequency
        ratio = (
            f", {classic.frequency / exact.value:.3g} times the exact figure"
            if exact.lower and not rounding.is_vague(exact)
            else ""
        )
        sets = rounding.counted(classic.cut_sets, "cut set")
        yield f"By the classic method: {rounding.number(classic.frequency)}{ratio}, from {sets}"


def contributions(noun: str, entries: Sequence["Contribution"], total: "Risk") -> PlantTable:
    def row(each: "Contribution") -> dict[str, str]:
        value, lower, upper = rounding.estimate_cells(each.frequency)
        vague = rounding.is_vague(each.frequency) or rounding.is_vague(total.frequency)
        own = {key: getattr(each, key, None) for key in ("occurrence", "probability")}
        return {
            noun: each.name,
            "ends in": getattr(each, "end_state", "") or "",
            "starts with": getattr(each, "initiator", ""),
            "frequency": value,
            "lower": lower,
            "upper": upper,
            "share": "" if vague else _percent(each.share),
            "classic": rounding.number(each.classic.frequency) if each.classic else "",
            "cut sets": _count(each.classic.cut_sets if each.classic else None),
            **{key: rounding.brief(estimate, _DIGITS) if estimate else "" for key, estimate in own.items()},
            "description": each.description,
        }

    return _table(map(row, entries), (noun, "ends in", "starts with", "description"))


def risk_tables(result: "Risk") -> dict[str, Sequence["Contribution"]]:
    """The sequences that add to the total come first."""
    sequences = sorted(result.sequences, key=lambda each: each.share is None)
    return {
        "end state": result.end_states,
        "group": result.groups,
        "initiator": result.initiators,
        "sequence": sequences,
    }


def risk_view(result: "Risk", limit: int | None) -> View:
    def lines() -> Iterator[str]:
        yield from (title(result), *classic_line(result))
        for noun, entries in risk_tables(result).items():
            yield from contributions(noun, entries[:limit], result).lines()
            if limit is not None and len(entries) > limit:
                yield f"The first {limit:,} of {len(entries):,}; see --limit and --all."
        yield from Columns(each.frequency for each in result.sequences).notes()

    def row(kind: str, each: "Contribution | Risk", name: str) -> Sequence[object]:
        classic, own = each.classic, each.frequency
        chance, occurrence = getattr(each, "probability", None), getattr(each, "occurrence", None)
        return (
            kind, name, own.value, own.lower, own.upper, getattr(each, "share", None),
            getattr(each, "end_state", None), getattr(each, "initiator", None), chance and chance.value,
            occurrence and occurrence.value, classic and classic.frequency, classic and classic.cut_sets,
            getattr(each, "description", None),
        )  # fmt: skip

    header = (
        "kind", "name", "frequency", "lower", "upper", "share", "end_state", "initiator", "probability",
        "occurrence", "classic", "cut_sets", "description",
    )  # fmt: skip
    rows = (row(noun, each, each.name) for noun, entries in risk_tables(result).items() for each in entries)
    return View(
        result.to_dict(), lines(), result.warnings, header, chain([row("total", result, result.event)], rows)
    )


def cut_sets_line(result: "PlantCutSets") -> str:
    return (
        f"Minimal cut sets: {_count(result.count)}. Shares are of the sum of their frequencies, "
        f"{rounding.number(result.total)}."
    )


def cut_set_table(result: "PlantCutSets") -> PlantTable:
    rows = (
        {
            "frequency": rounding.number(each.frequency, digits=_DIGITS),
            "share": _percent(each.share),
            "sequence": each.sequence,
            "initiator": each.initiator,
            "events": " & ".join(each.events) or "(no event)",
            "order": each.order,
        }
        for each in result.sets
    )
    return _table(rows, ("sequence", "initiator", "events", "order"))


def description_table(result: "PlantCutSets") -> PlantTable:
    return PlantTable(["name", "description"], [list(pair) for pair in result.descriptions.items()], set())


def cut_sets_view(result: "PlantCutSets") -> View:
    lines = chain(
        [title(result), cut_sets_line(result)],
        cut_set_table(result).lines(),
        description_table(result).lines(),
    )
    header = ("frequency", "share", "sequence", "initiator", "probability", "events", "order", "descriptions")
    rows = (
        (
            each.frequency, each.share, each.sequence, each.initiator, each.probability,
            " & ".join(each.events), each.order,
            " & ".join(result.descriptions.get(name, name) for name in each.events),
        )
        for each in result.sets
    )  # fmt: skip
    return View(result.to_dict(), lines, result.warnings, header, rows)


def importance_table(noun: str, entries: Iterable["RiskImportance"]) -> PlantTable:
    def cell(each: "RiskImportance", measure: str) -> str:
        if measure in each.bounds:
            return rounding.range_cell(each.bounds[measure], _DIGITS + 1)
        value = getattr(each, measure)
        return "" if value is None else rounding.number(value, digits=_DIGITS + 1)

    rows = (
        {noun: each.name}
        | {heading: cell(each, measure) for measure, heading in _MEASURES.items()}
        | {"cut sets": _count(each.cut_sets), "description": each.description}
        for each in entries
    )
    return _table(rows, (noun, "description"))


def importance_view(result: "PlantImportance") -> View:
    kinds = {"group": result.groups, "event": result.events}
    lines = chain([title(result)], *(importance_table(*entry).lines() for entry in kinds.items()))
    rows = (
        (
            kind, each.name, *(known_value(each, measure) for measure in _MEASURES), each.cut_sets,
            "; ".join(f"{name} {own.lower!r} to {own.upper!r}" for name, own in each.bounds.items()),
            each.description,
        )
        for kind, entries in kinds.items()
        for each in entries
    )  # fmt: skip
    header = ("kind", "name", *_MEASURES, "cut_sets", "bounds", "description")
    return View(result.to_dict(), lines, result.warnings, header, rows)


def known_value(each: "RiskImportance | EventImportance", measure: str) -> float | None:
    """None where its bounds, or its confidence interval, are too wide to give one."""
    bounds = each.bounds.get(measure)
    return None if bounds and rounding.is_vague(rounding.narrowest(bounds)) else getattr(each, measure)
