"""`treefall.report`."""

import datetime
from collections.abc import Callable, Iterable
from contextlib import nullcontext
from dataclasses import dataclass, field, replace
from functools import partial
from typing import Unpack

from treefall.api.inputs import FilePath, RequestSettings, Source, Time, disabled_in, one_time
from treefall.api.reference import documented
from treefall.api.risk import Risk
from treefall.api.solve import Result
from treefall.client import Client
from treefall.errors import ModelError, Problem
from treefall.views.drawing.markup import tag
from treefall.views.drawing.subject import open_choices, read_source
from treefall.views.report.findings import (
    Cover,
    Findings,
    ReportRequest,
    Skipped,
    investigate,
    without_figures,
)
from treefall.views.report.measures import MEASURES, verdicts
from treefall.views.report.page import page, save_page
from treefall.views.report.plant import investigate_plant, is_plant, plant_page
from treefall.views.requirements import Judgement, parse_frequency, parse_requirement


@dataclass(frozen=True)
class Report:
    """`warnings` are those of `result`, and name each analysis that was too much work.

    `requirements` has the verdict on each: its `requirement`, `event`, `time`, `met` and `reason`.
    A report on a plant has its figures in `risk`, and none in `result`.
    """

    html: str = field(repr=False)
    result: Result
    warnings: tuple[str, ...]
    requirements: tuple[Judgement, ...] = ()
    _whole: Callable[[], str] | None = field(default=None, repr=False, compare=False)
    risk: Risk | None = None

    def pdf(self) -> bytes:
        """The same report on A4 pages, with every sheet and every row of input data."""
        from treefall.views.pdf import to_pdf

        return to_pdf(self._whole() if self._whole else self.html)

    def save(self, path: FilePath) -> None:
        """Write PDF if the name ends in .pdf, and else HTML."""
        save_page(path, self.html, self._whole)

    def _repr_html_(self) -> str:
        style = "width:100%;height:48em;border:0"
        return tag("iframe", srcdoc=self.html, sandbox="allow-scripts", title="Report", style=style)


@documented
def report(
    source: Source,
    *,
    time: Time | None = None,
    event: str | None = None,
    end_state: str | None = None,
    require: str | Iterable[str] = (),
    project: str = "",
    author: str = "",
    revision: str = "",
    date: str | datetime.date | None = None,
    client: Client | None = None,
    **settings: Unpack[RequestSettings],
) -> Report:
    """Solve a model, run each analysis that suits it, and make a report, for `save` as HTML or PDF.

    An analysis that does not apply, or does not finish, leaves the reason in its section. A model with no
    numbers gets a qualitative report. Where `choose` leaves a choice open, the first option is taken.

    Args:
        end_state: Of a plant, as for `risk`. A model with initiators is reported on as a plant by default.
        require: Targets to judge, such as "pfd_avg<=1e-3". The report leads with the measure of the first.
        project: For the title block and the running heads.
        author: For the title block and the signature block.
        revision: For the title block and the running heads.
        date: Default: today.

    >>> model = treefall.loads("toplevel T; T and A B; A prob=0.1; B prob=0.2;")
    >>> "minimal cut set" in treefall.report(model).html
    True
    """
    texts = [require] if isinstance(require, str) else require
    cover = Cover(*(str(text or "") for text in (project, author, revision, date or datetime.date.today())))
    model, files = read_source(source)
    if disabled := disabled_in(settings):
        settings["disable"] = disabled
    if event and end_state is not None:
        raise ModelError(Problem("a report is on an event or on an end state; give one of the two"))
    of_plant = end_state is not None or (is_plant(model) and not event)
    requirements = [
        parse_frequency(text) if of_plant else parse_requirement(text, MEASURES, settings.get("confidence"))
        for text in texts
    ]
    asked = ReportRequest(model, files, settings, open_choices(model, settings), requirements, cover)
    with nullcontext(client) if client else Client() as solver:
        if of_plant:
            found = investigate_plant(solver, asked, one_time(time), end_state)
            bare = replace(
                without_figures(found.risk.event), stop=found.risk.stop, warnings=found.risk.warnings
            )
            whole = partial(plant_page, found, whole=True)
            return Report(plant_page(found), bare, tuple(found.warnings()), found.verdicts, whole, found.risk)
        findings = investigate(solver, asked, time, event)
    whole = partial(page, replace(findings, whole=True))
    return Report(page(findings), findings.result, _warnings(findings), verdicts(findings), whole)


def _warnings(findings: Findings) -> tuple[str, ...]:
    warnings = [warning for result in findings.result for warning in result.warnings]
    warnings += [f"the report is qualitative: {findings.unquantified}"] if findings.unquantified else []
    warnings += findings.default_warnings()
    warnings += [
        f'"{event.result.event}": the report lacks its {analysis}: {answer.reason}'
        for event in findings.events
        for analysis, answer in vars(event).items()
        if isinstance(answer, Skipped) and answer.exhausted
    ]
    if isinstance(findings.gates, Skipped):
        warnings.append(f"the report lacks the probabilities of its gates: {findings.gates.reason}")
    return tuple(dict.fromkeys(warnings))
