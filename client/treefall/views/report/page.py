"""Binds the sections into one page that needs no other file."""

import base64
import hashlib
from collections.abc import Callable, Mapping
from pathlib import Path, PurePath
from textwrap import shorten

from treefall import __version__
from treefall.api.inputs import FilePath
from treefall.views.drawing.markup import Content, Markup, asset, join, tag, writable
from treefall.views.report.findings import Findings
from treefall.views.report.measures import units_statement
from treefall.views.report.pieces import facts
from treefall.views.report.sections import (
    causes,
    curves,
    event_trees,
    inputs,
    record,
    standards,
    studies,
    summary,
    tree,
    upkeep,
)

_LONGEST_HEAD = 64
_SECTIONS: dict[str, Callable[[Findings], Content]] = {
    "Result": summary.result,
    "Warnings and assumptions": summary.warnings,
    "Sign-off": summary.sign_off,
    "Hardware metrics (ISO 26262)": standards.hardware,
    "Per flight hour (ARP4761)": standards.flights,
    "Availability": curves.availability,
    "Over time": curves.over_time,
    "Maintenance": upkeep.maintenance,
    "Phases": upkeep.phases,
    "Ageing": curves.ageing,
    "Uncertainty": studies.uncertainty,
    "Design choices": studies.designs,
    "Event trees": event_trees.event_trees,
    "Cut sets": causes.cut_sets,
    "Importance": causes.importance,
    "Fault tree": tree.tree,
    "Markov chains": inputs.markov_chains,
    "Method and record": record.method,
    "Input data": inputs.inputs,
}


def page(findings: Findings) -> str:
    file = PurePath(findings.files[0].name).name if findings.files else findings.result.event
    sections = {heading: tell(findings) for heading, tell in _SECTIONS.items()}
    units = "" if findings.unquantified else units_statement(findings)
    return report_page(findings, "Fault tree analysis", findings.model.name or file, sections, units)


def report_page(
    findings: Findings, kind: str, title: str, sections: Mapping[str, Content], units: str = ""
) -> str:
    """With a title block, and without the sections that are empty."""
    model, cover = findings.model, findings.cover
    stated = {name.capitalize(): text for name, text in cover._asdict().items()} | {"Units": units}
    edition = (cover.revision and f"Revision {cover.revision}", cover.date)
    return bind(
        kind,
        title,
        [model.description and tag("p", model.description), facts(row for row in stated.items() if row[1])],
        {heading: body for heading, content in sections.items() if (body := join(content))},
        heads=(": ".join(filter(None, (cover.project, title))), ", ".join(filter(None, edition))),
        script=asset("report/tree.js"),
    )


def bind(
    kind: str,
    title: str,
    preamble: Content,
    bodies: Mapping[str, Content],
    *,
    heads: tuple[str, str],
    script: str = "",
) -> str:
    """Any document of numbered sections. `heads` run along the top of each printed page, left and right."""
    left, right = (shorten(text, _LONGEST_HEAD, placeholder=" ...") for text in heads)
    running = f"@page {{ @top-left {{ content: {_css(left)}; }} @top-right {{ content: {_css(right)}; }} }}"
    head = tag(
        "head",
        tag("meta", charset="utf-8"),
        tag("meta", http_equiv="Content-Security-Policy", content=_policy(script)),
        tag("meta", name="viewport", content="width=device-width, initial-scale=1"),
        tag("meta", name="generator", content=f"Treefall {__version__}"),
        tag("title", f"{title}: {kind.lower()}"),
        tag("style", asset("drawing/drawing.css"), asset("report/report.css"), Markup(running)),
    )
    header = tag(
        "header",
        tag("p", kind, class_="kicker"),
        tag("h1", title),
        preamble,
        tag("nav", (tag("a", heading, href=f"#{_anchor(heading)}") for heading in bodies)),
        data_left=left,
        data_right=right,
    )
    sections = (
        tag("section", tag("h2", heading), body, id=_anchor(heading)) for heading, body in bodies.items()
    )
    body = tag("body", header, tag("main", sections), script and tag("script", script))
    return f"<!DOCTYPE html>\n{tag('html', head, body, lang='en')}\n"


def save_page(path: FilePath, html: str, for_paper: Callable[[], str] | None = None) -> None:
    """As PDF if the name ends in .pdf, and else as HTML."""
    if Path(path).suffix.lower() == ".pdf":
        from treefall.views.pdf import to_pdf

        Path(path).write_bytes(to_pdf(for_paper() if for_paper else html))
    else:
        Path(path).write_text(html, encoding="utf-8")


def _css(text: str) -> str:
    """A CSS string in which no character can end the string, or the style sheet."""
    return '"{}"'.format("".join(f"\\{ord(letter):06x}" for letter in writable(text)))


def _anchor(heading: str) -> str:
    return heading.lower().replace(" ", "-")


def _policy(script: str) -> str:
    """The page may fetch nothing, and run no script but its own."""
    digest = base64.b64encode(hashlib.sha256(script.encode()).digest()).decode()
    return f"default-src 'none'; style-src 'unsafe-inline'; script-src 'sha256-{digest}'"
