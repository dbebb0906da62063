"""The result, and what its reader must know."""

from collections.abc import Iterable, Iterator

from treefall.api.availability import MISSION_MEASURES, AvailabilityResult
from treefall.api.estimates import Estimate
from treefall.api.solve import Result
from treefall.formats.arithmetic import as_text
from treefall.units import as_quantity
from treefall.views.drawing.markup import Markup, Pieces, tag
from treefall.views.report import pieces
from treefall.views.report.findings import (
    MOST_EVENTS_IN_DETAIL,
    EventFindings,
    Findings,
    Skipped,
    is_timeless,
    recovers,
)
from treefall.views.report.measures import leading, title_of, unit_of, verdicts
from treefall.views.requirements import Judgement
from treefall.views.rounding import bound_cells, counted, interval_cell, is_vague, value_cell

_ESTIMATED = "estimated, not bounded"
_MOST_WARNINGS = 100


def result(findings: Findings) -> Pieces:
    if findings.unquantified:
        yield pieces.caution(
            tag("strong", "Qualitative. "), f"There are no figures: {findings.unquantified}."
        )
        yield verdict_table(verdicts(findings))
        return
    if findings.result.others:
        yield _overview(findings)
    else:
        yield _headline(findings, findings.result)
    yield verdict_table(verdicts(findings))
    yield pieces.budget_caution(findings, findings.result.converged)
    if _is_estimated(findings):
        yield pieces.caution(
            tag("strong", "Estimated. "),
            "Events age within a dynamic core. The numerical error there is estimated, not bounded, and so "
            "are all bounds in this report.",
        )
    yield input_cautions(findings)
    for event in findings.events:
        if rows := list(_measures(findings, event)):
            yield tag("h3", event.result.event) if findings.result.others else None
            yield pieces.estimates(rows)
    for event in findings.events:
        yield _omissions(findings, event)
    yield pieces.note(
        "The bounds cover truncation and rounding in the solver, and are rounded outwards. They do not cover "
        "errors in the model or its data."
    )


def input_cautions(findings: Findings) -> Pieces:
    if findings.features.uncertainty:
        yield pieces.caution(
            "Some inputs are uncertain. These figures take their point values; see Uncertainty."
        )
    if conditions := list(_conditions(findings)):
        yield pieces.caution(tag("strong", "These figures hold for: "), "; ".join(conditions), ".")


def sign_off(findings: Findings) -> Pieces:
    yield tag("p", "Those who sign accept the model, its data, and the warnings and assumptions above.")
    rows = (("Prepared by", findings.cover.author), ("Checked by", ""), ("Approved by", ""))
    block = pieces.table(("Role", "Name", "Date", "Signature"), ((*row, "", "") for row in rows))
    yield tag("div", block, class_="signatures")


def warnings(findings: Findings) -> Pieces:
    analyses = (answer for event in findings.events for answer in vars(event).values())
    answers = [*findings.result, findings.gates, *analyses]
    found = list(dict.fromkeys(text for answer in answers for text in getattr(answer, "warnings", ())))
    if len(found) > _MOST_WARNINGS:
        found[_MOST_WARNINGS:] = [f"and {len(found) - _MOST_WARNINGS:,} more, which treefall check lists"]
    return warnings_and_assumptions(findings, found, _assumptions(findings))


def warnings_and_assumptions(findings: Findings, warnings: list[str], assumptions: Iterable[str]) -> Pieces:
    yield pieces.bullets(warnings, "warnings") if warnings else tag("p", "The solver gave no warning.")
    yield tag("h3", "Assumptions")
    yield pieces.bullets([*(f"Set for this report: {each}." for each in _conditions(findings)), *assumptions])


def _is_estimated(findings: Findings) -> bool:
    return any(_ESTIMATED in warning for result in findings.result for warning in result.warnings)


def verdict_table(judgements: Iterable[Judgement]) -> Markup:
    rows = (
        (
            tag("strong", "Met" if each.met else "NOT MET", class_="met" if each.met else "unmet"),
            each.event,
            each.title,
            each.reason,
        )
        for each in judgements
    )
    return pieces.table(("Verdict", "Event", "Requirement", "Grounds"), rows)


def _headline(findings: Findings, result: Result) -> Markup:
    _, measure, time, estimate, _ = leading(findings, result)
    when = "" if time is None else findings.when
    when = when.replace(" at ", " over the mission, up to ") if measure in MISSION_MEASURES else when
    lower, upper = bound_cells(estimate.lower, estimate.upper)
    kind = "estimated bounds" if _is_estimated(findings) else "bounds"
    value, remark = value_cell(estimate), f"within the {kind} {lower} and {upper}"
    if estimate.confidence and not findings.settings.get("confidence"):
        # Nobody has accepted a sampled answer, so the bounds lead.
        remark = f"are the {kind} reached. The sampled value is {value}: {interval_cell(estimate)}."
        value = f"{lower} to {upper}"
    elif estimate.confidence:
        remark = f"sampled: {interval_cell(estimate)}. The {kind} are {lower} and {upper}."
    elif is_vague(estimate) or not result.converged:
        value, remark = f"{lower} to {upper}", f"are the {kind} reached"
    title, unit = title_of(findings, result, measure), unit_of(findings, measure)
    return pieces.headline(value, remark, [f"{title} of ", tag("strong", result.event), when, unit])


def _overview(findings: Findings) -> Pieces:
    rows = []
    for each in findings.result:
        figure = leading(findings, each)
        title = title_of(findings, each, figure.measure) + unit_of(findings, figure.measure)
        rows.append(((tag("strong", each.event), title), figure.estimate))
    yield pieces.estimate_table(("Event", f"Measure{findings.when}", "Value"), rows)
    if len(rows) > MOST_EVENTS_IN_DETAIL:
        yield pieces.note(
            f"The sections below analyse the first {MOST_EVENTS_IN_DETAIL} of these "
            f"{counted(len(rows), 'event')}. For any other, make a report with --event."
        )


def _measures(findings: Findings, event: EventFindings) -> Iterator[tuple[str, Estimate]]:
    solved, when = event.result, findings.when
    if recovers(solved):
        yield f"Unavailability{when}: it holds then", solved.unavailability[0]
    if isinstance(event.availability, AvailabilityResult) and event.availability.pfd_avg:
        yield "Mean unavailability up to then (PFDavg)", event.availability.pfd_avg
    if solved.unreliability and pieces.measure_name(findings, solved) == "Unreliability":
        yield f"Unreliability{when and f'{when}: it has occurred by then'}", solved.unreliability[0]
        yield f"Reliability{when}", solved.reliability[0]
    if isinstance(event.safety, Result):
        yield f"Safety{when}: no unsafe failure by then", event.safety.safety[0]
        yield f"Failed safely{when}", event.safety.fail_safe[0]
        yield f"Failed unsafely{when}", event.safety.fail_unsafe[0]
    if isinstance(event.mttf, Result) and event.mttf.mttf:
        yield "Mean time to failure" + unit_of(findings, "mttf"), event.mttf.mttf


def _omissions(findings: Findings, event: EventFindings) -> Pieces:
    owner = f" of {event.result.event}" if findings.result.others else ""
    for what, answer in (("The mean time to failure", event.mttf), ("The safety", event.safety)):
        if isinstance(answer, Skipped):
            yield pieces.left_out(answer, what + owner)
        elif answer and not answer.converged and findings.result.converged:
            yield pieces.caution(f"{what}{owner} is less exact than the tolerance asks. Rely on its bounds.")


def _conditions(findings: Findings) -> Iterator[str]:
    settings = findings.settings
    yield from (f"{name} assumed {state}" for name, state in (settings.get("assume") or {}).items())
    yield from (
        f"{name} = {as_text(as_quantity(value))}"
        for name, value in (settings.get("parameters") or {}).items()
    )
    for name, option in findings.choices.items():
        why = " (its first, as none was chosen)" if name in findings.defaults else ""
        yield f"the option \u201c{option}\u201d for {name}{why}"


def _assumptions(findings: Findings) -> Iterator[str]:
    features = findings.features
    yield (
        "Basic events are independent, apart from the spares, dependencies, restrictions, crews and common "
        "causes that the model states."
    )
    if features.repair:
        yield "A part with no repair rate or proof test stays failed."
    elif not features.chains:
        yield "No event has a repair rate."
    if findings.time is None:
        yield from () if findings.unquantified else ["All probabilities are constant, so no time is needed."]
    elif all(map(is_timeless, findings.events)):
        yield f"The result is the same at all times up to {findings.time:.15g}, so no curve is shown."
    if features.coverage:
        yield "An uncovered fault fails the system at once, and unsafely."
    if features.uncertainty:
        yield "Outside the section on uncertainty, each uncertain input has its point value."
