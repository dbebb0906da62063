"""The figures of ISO 26262 and of ARP4761."""

from treefall.api.standards import FlightRisk, HardwareMetrics
from treefall.views import standards
from treefall.views.drawing.markup import Content, Pieces, tag
from treefall.views.output import cell
from treefall.views.report.findings import Findings
from treefall.views.report.measures import MEASURES, unit_of
from treefall.views.report.pieces import bullets, estimates, for_each_event, note, table


def hardware(findings: Findings) -> Content:
    return for_each_event(findings, lambda event: event.hardware, _hardware)


def flights(findings: Findings) -> Content:
    return for_each_event(findings, lambda event: event.flights, _flights)


def _figures(findings: Findings, result: HardwareMetrics | FlightRisk, *names: str) -> Content:
    given = ((name, getattr(result, name)) for name in names)
    return estimates((MEASURES[name].title + unit_of(findings, name), each) for name, each in given if each)


def _hardware(findings: Findings, metrics: HardwareMetrics) -> Pieces:
    yield _figures(findings, metrics, "pmhf", "spfm", "lfm")
    yield bullets(standards.asil_verdicts(metrics))
    rows = ([*map(cell, row)] for row in standards.contributions_in_fit(metrics))
    yield table(standards.CONTRIBUTION_HEADER, rows, figures=range(1, 8), whole=findings.whole)
    yield note("All in FIT. Without a part's faults, the PMHF would be lower by the last column.")


def _flights(findings: Findings, risk: FlightRisk) -> Pieces:
    yield _figures(findings, risk, "per_flight_hour", "worst_flight")
    yield tag("p", standards.flight_verdict(risk))
    yield note(f"A flight lasts {risk.time:g} h. The other sections' curves show the first flight alone.")
