"""Checks that each unit suits its place, and warns of numbers that look as if they were meant in another."""

from collections.abc import Iterator
from contextlib import suppress
from typing import Any

from treefall import units
from treefall.errors import Problem
from treefall.expressions import ExpressionError, Scope, parse
from treefall.expressions.dimensions import PER_YEAR, POWERS, Dimensions
from treefall.laws import Exponential, OnDemand, PeriodicTest
from treefall.model import BasicEvent, CommonCauseGroup, Model, Named, Subsystem
from treefall.quantities import expressions_in
from treefall.spelling import listed, shorten
from treefall.validation.diagnostics import Diagnostics

_WITH_LAWS, _WITH_RATES = {BasicEvent, CommonCauseGroup}, {Exponential, OnDemand, PeriodicTest}
_MANY_FAILURES = 100
# A part that fails this rarely is counted in hours, and few are repaired in half an hour.
_HOURLY_RATE, _QUICK_REPAIR = 1e-3, 2


def check(model: Model, diagnostics: Diagnostics) -> None:
    if not model.time_unit:
        return
    dimensions = Dimensions(model)
    for element in model.elements:
        for field, text in expressions_in(element):
            try:
                parse(text)
            except ExpressionError:
                continue  # The check of its value says so.
            what, wanted = field.replace("_", " "), POWERS.get(field, units.PLAIN)
            try:
                found = dimensions.of(text)
            except ExpressionError as error:
                diagnostics.error(element, f"in its {what}, {error.problems[0].message}")
                continue
            if found.stated and wanted is not None and found.power != wanted:
                advice = units.mismatch(found.power, units.RATE if field in PER_YEAR else wanted)
                if found.power == units.TIME and field in ("rate", "repair", "repair_rate"):
                    advice += f', or write the time as "{"mttf" if field == "rate" else "mttr"}"'
                diagnostics.error(element, f'its {what} "{shorten(text)}" is {advice}')


def likely_slips(model: Model, scope: Scope) -> Iterator[Problem]:
    if model.mission_time:
        yield from certain_failures(model, scope, model.mission_time)
    parts = _parts_with_rates(model)
    for part, law in parts:
        # In Open-PSA's own files the word is the standard's, and no slip.
        if (
            isinstance(law, PeriodicTest)
            and law.detection != 1
            and not part.file.lower().endswith((".xml", ".opsa"))
        ):
            yield part.problem(
                '"detection" gives each test a new chance to find the same fault; for faults that no proof '
                'test finds, use a subsystem\'s "proof_test_coverage"'
            )
            break
    timelike: list[tuple[Named, float]] = []
    for part, law in parts:
        repair = law.repair_rate if isinstance(law, PeriodicTest) else part.repair
        if isinstance(repair, float) and repair >= _QUICK_REPAIR:
            with suppress(ExpressionError):
                if 0 < scope.value(law.rate) <= _HOURLY_RATE:
                    timelike.append((part, repair))
    if timelike:
        first, repair = timelike[0]
        yield first.problem(
            f"its repair rate is {repair:g}, so a repair takes {1 / repair:.3g}; if {repair:g} is the time "
            f'to repair, write "mttr: {repair:g} h", and if it is a rate, give its unit{_likewise(timelike)}'
        )


def certain_failures(model: Model, scope: Scope, time: float) -> Iterator[Problem]:
    doomed: list[tuple[Named, float]] = []
    for subsystem in model.elements:
        if type(subsystem) is Subsystem:
            with suppress(ExpressionError):
                rate = scope.value(subsystem.dangerous_rate or 0)
                doomed += [(subsystem, rate)] * (rate * time > _MANY_FAILURES)
    for part, law in _parts_with_rates(model):
        if isinstance(law.rate, float) and law.rate * time <= _MANY_FAILURES:
            continue
        with suppress(ExpressionError):
            rate = scope.value(law.rate) / getattr(law, "phases", 1)
            if rate * time > _MANY_FAILURES and rate > scope.value(part.repair):
                doomed.append((part, rate))
    if doomed:
        first, rate = doomed[0]
        yield first.problem(
            f"at a rate of {rate:g} it is certain to fail, {rate * time:.3g} times over by time {time:g}; "
            f'check the unit, and write it as in "300 FIT" or "0.1 per year"{_likewise(doomed)}'
        )


def _parts_with_rates(
    model: Model,
) -> list[tuple[BasicEvent | CommonCauseGroup, Exponential | OnDemand | PeriodicTest]]:
    parts: list[Any] = [part for part in model.elements if type(part) in _WITH_LAWS]
    return [(part, part.law) for part in parts if type(part.law) in _WITH_RATES]


def _likewise(found: list[tuple[Named, float]]) -> str:
    return f" (likewise {listed([part.name for part, _ in found[1:]])})" if found[1:] else ""
