"""How the risk changes with time, and the measures of repair and of ageing."""

from treefall.api.availability import STEADY_MEASURES, AvailabilityResult
from treefall.api.estimates import Curve
from treefall.api.lifetime import LifetimeResult
from treefall.api.solve import Result
from treefall.views.drawing.markup import Content, Pieces
from treefall.views.report import pieces
from treefall.views.report.charts import curve_chart
from treefall.views.report.findings import Findings, is_timeless, recovers
from treefall.views.report.measures import MEASURES, unit_of
from treefall.views.rounding import is_vague
from treefall.views.standards import time_in_bands

_AVAILABILITY_MEASURES = {
    "pfd_avg": "PFDavg: mean unavailability over the mission",
    "rrf": "Risk reduction factor",
    "pfh": "PFH: mean frequency of failure over the mission",
} | {name: MEASURES[name].title for name in STEADY_MEASURES}
# A band that is narrower than this share of the chart hides behind the line.
_VISIBLE = 0.005


def over_time(findings: Findings) -> Content:
    return pieces.for_each_event(findings, lambda event: None if is_timeless(event) else event.curve, _curves)


def availability(findings: Findings) -> Content:
    return pieces.for_each_event(findings, lambda event: event.availability, _availability)


def ageing(findings: Findings) -> Content:
    return pieces.for_each_event(findings, lambda event: event.ageing, _ageing)


def _curves(findings: Findings, result: Result) -> Pieces:
    curves = {"Unavailability": result.unavailability} if recovers(result) else {}
    curves[pieces.measure_name(findings, result)] = result.unreliability
    for title, curve in curves.items():
        yield _chart(findings, title, curve) if curve else None


def _chart(findings: Findings, title: str, curve: Curve) -> Content:
    widest = max(point.upper - point.lower for point in curve)
    band = "is shaded" if widest > _VISIBLE * max(curve.values) else "is narrower than the line"
    caption = f"{title} at {len(curve)} times, joined by straight lines. The band between the bounds {band}."
    if levels := [sampled.level for sampled in curve.confidence if sampled]:
        caption += (
            f" The dashed line is sampled, and the orange band joins its {100 * min(levels):.12g}% "
            "confidence intervals, each for its own time. The bounds may run off the chart."
        )
    if any(map(is_vague, curve)):
        caption += " There is no line where the bounds are more than a factor of two apart."
    return pieces.figure(curve_chart(title, curve, findings.time_unit), caption)


def _availability(findings: Findings, result: AvailabilityResult) -> Pieces:
    measures = (
        (words + unit_of(findings, name), getattr(result, name))
        for name, words in _AVAILABILITY_MEASURES.items()
    )
    yield pieces.estimates((words, estimate) for words, estimate in measures if estimate)
    yield pieces.budget_caution(findings, result.converged)
    bands = {
        "Low demand, by PFDavg": result.sil_low_demand,
        "High demand, by PFH": result.sil_high_demand,
    }
    yield pieces.facts(
        (mode, f"SIL {band}" if band else "below SIL 1") for mode, band in bands.items() if band is not None
    )
    if result.time_in_sil:
        yield pieces.note(f"Share of the time in each band, by PFD: {time_in_bands(result.time_in_sil)}.")
    yield pieces.note(
        f"The mission ends{findings.when}. Each IEC 61508 band is that of the upper bound, "
        "and the one by PFH takes the unit of time to be the hour. A band is only the numerical part "
        "of a SIL."
    )


def _ageing(findings: Findings, result: LifetimeResult) -> Pieces:
    yield _chart(findings, "Hazard rate", result.hazard)
    curves = {"Hazard rate": result.hazard, "Mean residual life": result.mean_residual_life}
    yield pieces.estimates((f"{name}{findings.when}", curve[-1]) for name, curve in curves.items() if curve)
    yield pieces.budget_caution(findings, result.converged)
