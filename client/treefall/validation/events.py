"""Checks of basic events, their laws, and common-cause groups."""

from dataclasses import fields
from typing import get_args

from treefall.laws import Law, Probability
from treefall.limits import MAX_PHASES
from treefall.model import BasicEvent, CommonCauseGroup, Named, has_coverages
from treefall.spelling import Speller, shorten
from treefall.validation.diagnostics import (
    FINITE,
    NOT_NEGATIVE,
    POSITIVE,
    PROBABILITY,
    Diagnostics,
    whole_numbers,
)
from treefall.validation.names import Names
from treefall.validation.standards import check_coverages

_RANGES = {
    **dict.fromkeys(
        ("rate", "onset", "first_test", "repair_rate", "rate_during_test", "test_duration"), NOT_NEGATIVE
    ),
    **dict.fromkeys(("shape", "scale", "stddev", "interval"), POSITIVE),
    **dict.fromkeys(("probability", "failure_at_test", "detection", "bad_restart"), PROBABILITY),
    "mean": FINITE,
    "phases": whole_numbers(1, MAX_PHASES),
}
_NUMBERS_OF_LAW = {
    law: [
        (f.name, f.name.replace("_", " "), _RANGES[f.name], f.default)
        for f in fields(law)
        if f.name in _RANGES
    ]
    for law in get_args(Law)
}
# Published factors are rounded.
_FACTOR_SUM_TOLERANCE = 1e-4


def _check_law(owner: Named, law: Law, diagnostics: Diagnostics) -> None:
    for field, what, allowed, default in _NUMBERS_OF_LAW[type(law)]:
        if (quantity := getattr(law, field)) is not default:
            diagnostics.number(owner, what, quantity, allowed, timed=type(law) is Probability)


def check_event(event: BasicEvent, names: Names, diagnostics: Diagnostics) -> None:
    _check_law(event, event.law, diagnostics)
    if event.dormancy:
        diagnostics.number(event, "dormancy (dorm)", event.dormancy, NOT_NEGATIVE)
    if event.repair:
        diagnostics.number(event, "repair rate", event.repair, NOT_NEGATIVE)
    if event.restoration or event.coverage != 1:
        _check_coverage(event, diagnostics)
    if event.crew:
        _check_crew(event, names, diagnostics)
    if event.variant_of:
        names.require_single(event, "its original", [event.variant_of])
    if has_coverages(event):
        check_coverages(event, names, diagnostics)
    if event.detected and not event.repair:
        diagnostics.error(event, 'a detected fault lasts until it is repaired; give the "mttr"')
    if event.role == "house":
        _check_house(event, diagnostics)


def _check_coverage(event: BasicEvent, diagnostics: Diagnostics) -> None:
    coverage = diagnostics.number(event, "coverage (cov)", event.coverage, PROBABILITY)
    restoration = diagnostics.number(event, "restoration (res)", event.restoration, PROBABILITY)
    if restoration and coverage is not None and coverage < 1:
        diagnostics.warn(
            event,
            "cov is read as the probability that a fault is contained given that it does not clear (res); "
            "some tools read it as unconditional",
        )


def _check_crew(event: BasicEvent, names: Names, diagnostics: Diagnostics) -> None:
    if event.crew not in names.crews:
        hint = Speller(names.crews).hint(event.crew, "define it")
        diagnostics.error(event, f'its crew "{shorten(event.crew)}" is not defined{hint}')
    if not event.repair and event.repair_time is None:
        diagnostics.error(event, "it has a crew but no repair rate; give one, or remove the crew")


def _check_house(event: BasicEvent, diagnostics: Diagnostics) -> None:
    law = event.law
    if not isinstance(law, Probability) or diagnostics.number(
        event, "probability", law.probability, PROBABILITY, timed=True
    ) not in (0, 1, None):
        diagnostics.error(event, "a house event is either true or false; give it the probability 0 or 1")


def check_group(group: CommonCauseGroup, _: Names, diagnostics: Diagnostics) -> None:
    _check_law(group, group.law, diagnostics)
    diagnostics.number(group, "repair rate", group.repair, NOT_NEGATIVE)
    size = len(group.members)
    if size < 2:
        diagnostics.error(group, "a common-cause group needs two or more members; add one")
        return
    most = {"beta": 1, "mgl": size - 1}.get(group.model, size)
    if not 1 <= len(group.factors) <= most:
        wanted = f"from 1 to {most}" if most > 1 else "one"
        message = (
            f"it has {len(group.factors)} factors; give {wanted} for {size} members ({group.model} model)"
        )
        diagnostics.error(group, message)
        return
    factors = [diagnostics.number(group, "factor", factor, PROBABILITY) for factor in group.factors]
    if None in factors:
        return
    total = sum(filter(None, factors))
    if group.model == "phi" and abs(total - 1) > _FACTOR_SUM_TOLERANCE:
        diagnostics.error(group, f"its phi factors add up to {total:g}; make them add up to 1")
    if group.model == "alpha" and not total:
        diagnostics.error(group, "its alpha factors are all 0; make them add up to 1")
