"""Numbers as text. Bounds are rounded outwards, so that they still hold."""

import math
from dataclasses import replace
from decimal import ROUND_CEILING, ROUND_FLOOR, ROUND_HALF_EVEN, Context, Decimal
from typing import TYPE_CHECKING

if TYPE_CHECKING:
    from treefall.api.estimates import Confidence, Estimate

DIGITS = 7
COMPLEMENTS = ("reliability", "safety", "steady_availability")


def number(value: float, rounding: str = ROUND_HALF_EVEN, *, digits: int = DIGITS) -> str:
    if not math.isfinite(value):
        return "infinite" if value > 0 else str(value)
    return f"{float(Context(prec=digits, rounding=rounding).plus(Decimal(repr(value)))):.{digits}g}"


def bound_cells(lower: float, upper: float, digits: int = DIGITS) -> list[str]:
    return [number(lower, ROUND_FLOOR, digits=digits), number(upper, ROUND_CEILING, digits=digits)]


def bounds_range(estimate: "Estimate | Confidence", digits: int = DIGITS) -> str:
    return " to ".join(bound_cells(estimate.lower, estimate.upper, digits))


def at_time(time: float | None) -> str:
    return "" if time is None else f" at time {number(time)}"


def is_vague(estimate: "Estimate", *, complement: bool = False) -> bool:
    """Whether the value is no answer: it is not sampled, and its bounds are more than a factor of two apart.

    A `complement`, such as reliability, is also vague if one less it is.
    """
    lower, upper = estimate.lower, estimate.upper
    if estimate.confidence:
        return False
    if lower < 0:
        return 2 * upper > lower
    return upper > 2 * lower or (complement and upper - lower > 10**-DIGITS and 1 - lower > 2 * (1 - upper))


def value_cell(estimate: "Estimate", digits: int = DIGITS, *, complement: bool = False) -> str:
    """A sampled value is marked, and a vague one left out."""
    if estimate.confidence:
        return "~" + number(estimate.value, digits=min(digits, _telling_digits(estimate.confidence)))
    return "-" if is_vague(estimate, complement=complement) else number(estimate.value, digits=digits)


def estimate_cells(estimate: "Estimate", *, complement: bool = False) -> list[str]:
    """The value and its bounds."""
    return [value_cell(estimate, complement=complement), *bound_cells(estimate.lower, estimate.upper)]


def brief(estimate: "Estimate", digits: int = DIGITS) -> str:
    """For where there is no room for bounds: the value, or the bounds in place of a vague one."""
    return bounds_range(estimate, min(digits, 3)) if is_vague(estimate) else value_cell(estimate, digits)


def narrowest(estimate: "Estimate") -> "Estimate":
    """With its confidence interval, if it has one, in place of its bounds."""
    sampled = estimate.confidence
    return (
        replace(estimate, lower=sampled.lower, upper=sampled.upper, confidence=None) if sampled else estimate
    )


def range_cell(estimate: "Estimate", digits: int = DIGITS) -> str:
    """The narrowest range that is known, to the digits that its width warrants. A sampled one is marked."""
    known = narrowest(estimate)
    digits = 2 if is_vague(known) else min(digits, _telling_digits(known))
    return "~" * bool(estimate.confidence) + bounds_range(known, digits)


def interval(sampled: "Confidence") -> str:
    return f"{bounds_range(sampled, _telling_digits(sampled))} at {100 * sampled.level:.12g}% confidence"


def interval_cell(estimate: "Estimate") -> str:
    sampled = estimate.confidence
    return f"{interval(sampled)}, {counted(sampled.runs, 'run')}" if sampled else ""


def _telling_digits(sampled: "Confidence | Estimate") -> int:
    """Enough to show two digits of the interval's width."""
    width = sampled.upper - sampled.lower
    if not 0 < width < math.inf or sampled.upper <= 0:
        return DIGITS
    return min(max(math.ceil(math.log10(sampled.upper / width)) + 2, 3), DIGITS)


def counted(count: int, noun: str) -> str:
    return f"{count:,} {noun}{'s' * (count != 1)}"
