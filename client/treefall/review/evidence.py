"""The page that records a verification."""

from itertools import groupby
from typing import TYPE_CHECKING

from treefall.api.estimates import Estimate
from treefall.views.drawing.markup import Content, Markup, Pieces, join, tag
from treefall.views.report.page import bind
from treefall.views.report.pieces import caution, facts, headline, note, table
from treefall.views.rounding import bound_cells, counted, interval_cell, number

if TYPE_CHECKING:
    from treefall.review.verify import Check, Outcome, Verification

_DIGITS = 12
_SCOPE = (
    "This records that one installation gave known answers on small models. It is not a tool qualification "
    "or a certificate under any standard, and says nothing of any other model or its data."
)
_RULE = (
    "A figure passes if it is within the case's relative tolerance of the expected value, and its bounds, "
    "and its confidence interval if it is sampled, hold that value. No expected value comes from Treefall."
)


def evidence_page(verification: "Verification") -> str:
    installation = verification.installation
    bodies: dict[str, Content] = {
        "Verdict": join(_verdict(verification)),
        "Installation": facts(installation.items()),
    }
    for group, cases in groupby(verification.cases, lambda case: case.group):
        bodies[group.replace("_", " ").capitalize()] = join(map(_case, cases))
    title = f"Treefall {installation['Treefall']}"
    heads = (f"Verification of {title}", installation["Time"])
    return bind("Verification record", title, tag("p", _SCOPE), bodies, heads=heads)


def shown(value: object) -> str:
    if isinstance(value, Estimate):
        return "~" * bool(value.confidence) + shown(value.value)
    if isinstance(value, float):
        return number(value, digits=_DIGITS)
    return "nothing" if value is None else str(value)


def _verdict(verification: "Verification") -> Pieces:
    cases = verification.cases
    failed = [case for case in cases if not case.passed]
    figures = counted(sum(len(case.checks) for case in cases), "check")
    tally = f"{len(cases) - len(failed)} of {counted(len(cases), 'case')} passed, with {figures} in all."
    yield headline("Passed" if verification else "FAILED", tally)
    if failed:
        yield caution(
            "Do not rely on this installation. Failed: ", "; ".join(case.title for case in failed), "."
        )
    yield note(_RULE)


def _case(case: "Outcome") -> Pieces:
    yield tag("h3", f"{case.title}: ", _word(passed=case.passed))
    request = [tag("code", case.request), f" to a tolerance of {case.tolerance:g}"]
    yield facts([("Source", case.source), ("Model", tag("code", case.model)), ("Request", request)])
    yield caution(case.error) if case.error else None
    yield table(("Quantity", "Expected", "Found", "Verdict"), map(_row, case.checks))


def _row(check: "Check") -> list[Content]:
    limits = ""
    if isinstance(found := check.found, Estimate):
        bounds = "bounds {} to {}".format(*bound_cells(found.lower, found.upper, _DIGITS))
        limits = "; ".join(filter(None, (bounds, interval_cell(found))))
    return [
        check.quantity,
        [shown(check.expected), check.formula and tag("div", check.formula, class_="note")],
        [shown(found), limits and tag("div", limits, class_="note")],
        _word(passed=check.passed),
    ]


def _word(*, passed: bool) -> Markup:
    return tag("strong", "passed" if passed else "FAILED", class_="met" if passed else "unmet")
