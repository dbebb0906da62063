"""Tables, notes and figures: what the sections are made of."""

import re
from collections.abc import Callable, Collection, Iterable, Sequence
from functools import partial
from itertools import islice
from typing import TypeVar

from treefall.api.estimates import Estimate
from treefall.api.solve import Result
from treefall.views.columns import Columns
from treefall.views.drawing.markup import Content, Markup, Pieces, join, tag
from treefall.views.report.findings import EventFindings, Findings, Skipped, recovers

Answer = TypeVar("Answer")

_MOST_ROWS = 2_000
_ROWS_WITHOUT_SCROLLING = 25
_MOST_NAMES = 1_000
# The room for a diagram on an A4 page, in CSS pixels.
PAGES = {"upright": (670, 900), "sideways": (1030, 520)}
_COMPLEMENTS = ("Reliability", "Safety", "Availability")


def table(
    header: Sequence[str],
    rows: Iterable[Sequence[Content]],
    *,
    figures: Collection[int] = (),
    whole: bool = False,
) -> Markup:
    """`figures` are the columns that hold numbers. With no rows, there is no table.

    Unless it is to be `whole`, it stops after some thousand rows.
    """

    def row(cells: Sequence[Content], kind: str) -> Markup:
        styles = ("figure" if column in figures else None for column in range(len(cells)))
        return tag("tr", (tag(kind, cell, class_=style) for cell, style in zip(cells, styles, strict=True)))

    rest = iter(rows)
    shown = list(rest if whole else islice(rest, _MOST_ROWS))
    if not shown:
        return Markup()
    body = tag("tbody", (row(cells, "td") for cells in shown))
    long = len(shown) > _ROWS_WITHOUT_SCROLLING
    framed = tag(
        "div", tag("table", tag("thead", row(header, "th")), body), class_="table long" if long else "table"
    )
    return join(
        [framed, note(f"Only the first {_MOST_ROWS:,} rows are shown.") if next(rest, None) else None]
    )


def estimates(rows: Iterable[tuple[str, Estimate]]) -> Markup:
    return estimate_table(("Measure", "Value"), [([name], estimate) for name, estimate in rows])


def estimate_table(header: Sequence[str], rows: Sequence[tuple[Sequence[Content], Estimate]]) -> Markup:
    """Each row is its leading cells and an estimate. `header` ends with the title of the value."""
    columns = Columns(estimate for _, estimate in rows)
    titles = (*header, "Lower bound", "Upper bound", "Sampled")[: len(header) + len(columns.shown_header)]
    cells = (
        (*leading, *columns.shown(estimate, complement=str(leading[-1]).startswith(_COMPLEMENTS)))
        for leading, estimate in rows
    )
    figures = range(len(header) - 1, len(header) + 2)
    return join([table(titles, cells, figures=figures), map(note, columns.notes())])


def facts(rows: Iterable[tuple[str, Content]]) -> Markup:
    return tag("dl", ([tag("dt", term), tag("dd", value)] for term, value in rows))


def note(*content: Content) -> Markup:
    return tag("p", *content, class_="note")


def caution(*content: Content) -> Markup:
    return tag("p", *content, class_="caution")


def bullets(items: Iterable[Content], style: str | None = None) -> Markup:
    return tag("ul", (tag("li", each) for each in items), class_=style)


def headline(value: str, remark: str, subject: Content = None) -> Markup:
    lines = subject and tag("p", subject), tag("p", value, class_="value"), tag("p", remark)
    return tag("div", lines, class_="headline")


def figure(picture: Markup, caption: Content) -> Markup:
    """A diagram is printed at full size or not at all, since shrinking it would make its text too small."""
    opening = picture[: picture.index(">")]
    width, height = (int(size) for size in re.findall(r' (?:width|height)="(\d+)"', opening))
    fitting = (page for page, (across, down) in PAGES.items() if width <= across and height <= down)
    style = "upright" if 'class="treefall chart"' in opening else next(fitting, "screen-only")
    excuse = tag(
        "p", "The diagram is too large to print. The table holds the same.", class_="note print-only"
    )
    drawn = tag("figure", picture, tag("figcaption", caption), class_=style)
    return join([drawn, excuse if style == "screen-only" else None])


def names(listed: Sequence[str]) -> Markup:
    """Each has a frame, as a name may hold a comma or a space."""
    rest = f"and {len(listed) - _MOST_NAMES:,} more" if len(listed) > _MOST_NAMES else None
    return join([([tag("span", name, class_="event"), " "] for name in listed[:_MOST_NAMES]), rest])


def bar(share: float) -> Markup:
    return tag("span", tag("span", style=f"width:{min(max(share, 0), 1):.1%}"), class_="bar")


def left_out(skipped: Skipped, what: str = "This analysis") -> Markup:
    verdict = "was not finished" if skipped.exhausted else "is not available"
    return tag("p", tag("strong", f"{what} {verdict}: "), skipped.reason, class_="skipped")


def unless_skipped(answer: Answer | Skipped | None, show: Callable[[Answer], Content]) -> Content:
    return None if answer is None else left_out(answer) if isinstance(answer, Skipped) else show(answer)


def budget_caution(findings: Findings, converged: bool) -> Markup | None:
    words = "The budget ran out before the tolerance was met. Rely on the bounds, not on the single value."
    if findings.settings.get("all_orders"):
        words = "The bounds cover every order of dependent failures, and are wider than the tolerance."
    return None if converged else caution(words)


def measure_name(findings: Findings, result: Result) -> str:
    """What `result.unreliability` means."""
    return "Probability" if findings.features.instantaneous and not recovers(result) else "Unreliability"


def for_each_event(
    findings: Findings,
    pick: Callable[[EventFindings], Answer | Skipped | None],
    show: Callable[[Findings, Answer], Content],
) -> Pieces:
    """One analysis of each event that has it, or the reason why it has none."""
    for event in findings.events:
        if body := join(unless_skipped(pick(event), partial(show, findings))):
            yield [tag("h3", event.result.event) if findings.result.others else None, body]
