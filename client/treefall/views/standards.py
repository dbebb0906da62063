"""The words and tables of the standards' results, for the screen and for the report."""

from collections.abc import Iterator, Sequence
from dataclasses import astuple
from typing import TYPE_CHECKING

from treefall.views import rounding

if TYPE_CHECKING:
    from treefall.api.standards import FlightRisk, HardwareMetrics

CONTRIBUTION_HEADER = ("part", "rate", "safe", "single-point", "residual", "latent", "detected", "PMHF")
_FIT = 1e9


def contributions_in_fit(metrics: "HardwareMetrics") -> Iterator[Sequence[str | float | None]]:
    for part in metrics.contributions:
        name, *rates = astuple(part)
        yield name, *(None if rate is None else float(f"{rate * _FIT:.12g}") for rate in rates)


def asil_verdicts(metrics: "HardwareMetrics") -> Iterator[str]:
    from treefall.api.standards import ASIL_TARGETS

    for level, (single, latent, limit) in ASIL_TARGETS.items():
        targets = {
            f"SPFM >= {single:.0%}": metrics.spfm and metrics.spfm.lower >= single,
            f"LFM >= {latent:.0%}": metrics.lfm and metrics.lfm.lower >= latent,
            f"PMHF < {limit * _FIT:g} FIT": metrics.pmhf.upper < limit,
        }
        words = (
            f"{target} {'met' if met else 'not known' if met is None else 'NOT met'}"
            for target, met in targets.items()
        )
        yield f"ASIL {level}: {', '.join(words)}"


def flight_verdict(risk: "FlightRisk") -> str:
    from treefall.api.standards import FLIGHT_TARGETS

    if not risk.severity:
        return "The average meets the target of no class of failure condition."
    limit = rounding.number(FLIGHT_TARGETS[risk.severity])
    return f"The average meets the target for a {risk.severity} failure condition, {limit} per flight hour."


def time_in_bands(shares: Sequence[float]) -> str:
    bands = reversed(list(enumerate(shares)))
    named = ((f"SIL {band}" if band else "below SIL 1", share) for band, share in bands if share)
    return ", ".join(f"{band} {'<1%' if share < 0.005 else f'{share:.0%}'}" for band, share in named)
