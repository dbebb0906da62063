"""The range of an expression whose inputs are intervals or fuzzy numbers, at one alpha-cut."""

from collections.abc import Mapping
from functools import partial, reduce
from itertools import product
from typing import NamedTuple

import numpy as np

from treefall.errors import ModelError, Problem
from treefall.expressions import Scope, parse
from treefall.expressions.deviates import DEVIATES
from treefall.expressions.functions import FUNCTIONS
from treefall.laws import Quantity
from treefall.model import Named
from treefall_services.coordinator.analyses.studies.quantities import Census, allowed_range
from treefall_services.support.arrays import EPSILON
from treefall_services.support.graphs import postorder

# Each of these is monotone in each argument while the others stand still, so its extremes lie at corners.
_FOLDED = {"add", "sub", "mul", "div", "min", "max"}
_MONOTONE = _FOLDED | {"neg", "sqrt", "exp", "log", "log10", "pow", "exponential", "weibull", "glm"}
_ROUNDING = 4 * EPSILON


class Interval(NamedTuple):
    low: float
    high: float


class IntervalScope:
    """Each mention of a parameter is bounded by itself, so a range may be too wide, but never narrow."""

    def __init__(self, point: Scope, census: Census, time: float, alpha: float) -> None:
        self._point = point
        self._census = census
        self._time = time
        self._alpha = alpha
        self._known: dict[str, Interval] = {}
        self._in_phase = False

    def within(self, settings: Mapping[str, Quantity]) -> "IntervalScope":
        """The scope of a phase that sets these parameters."""
        scope = IntervalScope(self._point, self._census, self._time, self._alpha)
        scope._known, scope._in_phase = {name: self.interval(value) for name, value in settings.items()}, True
        return scope

    def range_of(self, owner: Named, field: str, quantity: Quantity) -> Interval:
        """Refuses one that leaves the values which such a number can have."""
        try:
            low, high = self.interval(quantity)
        except ModelError as error:
            raise ModelError(owner.problem(f"in its {field}, {error.problems[0].message}")) from None
        lowest, highest, wanted, _ = allowed_range(field)
        if low < lowest or high > highest * (1 + 1e-12):
            raise ModelError(owner.problem(f"its {field} may lie from {low:g} to {high:g}; keep it {wanted}"))
        return Interval(low, min(high, highest))

    def interval(self, quantity: Quantity) -> Interval:
        if not isinstance(quantity, str):
            return Interval(quantity, quantity)
        for name in postorder(parse(quantity).names, self._read_by):
            if name not in self._known:
                self._known[name] = self._run(self._definition(name))
        return self._run(quantity)

    def _definition(self, name: str) -> Quantity:
        value = self._point.overrides.get(name, self._point.parameters[name].value)
        return value if isinstance(value, str) else float(value or 0.0)

    def _read_by(self, name: str) -> tuple[str, ...]:
        definition = self._definition(name)
        return parse(definition).names if isinstance(definition, str) and name not in self._known else ()

    def _run(self, quantity: Quantity) -> Interval:
        if not isinstance(quantity, str) or not (self._in_phase or self._census.is_uncertain(quantity)):
            value = self._point.value(quantity, self._time)
            return Interval(value, value)
        return parse(quantity).fold(
            lambda number: Interval(number, number), self._known.__getitem__, self._apply
        )

    def _apply(self, function: str, arguments: list[Interval]) -> Interval:
        if function == "time":
            return Interval(self._time, self._time)
        if function in DEVIATES:
            low, peak, high = arguments[0].low, arguments[1], arguments[-1].high
            share = self._alpha if function == "fuzzy" else 0.0
            return Interval((1 - share) * low + share * peak.low, (1 - share) * high + share * peak.high)
        return (
            reduce(partial(_hull, function), arguments)
            if function in _FOLDED
            else _hull(function, *arguments)
        )


def _hull(function: str, *arguments: Interval) -> Interval:
    exact = all(low == high for low, high in arguments)
    crosses_pole = function == "div" and arguments[1].low <= 0 <= arguments[1].high
    if not exact and (
        function not in _MONOTONE or crosses_pole or (function == "pow" and arguments[0].low < 0)
    ):
        raise ModelError(
            Problem(f"{function} has no known range over these intervals; simplify the expression")
        )
    with np.errstate(all="ignore"):
        values = np.array(
            [FUNCTIONS[function].apply(*corner) for corner in product(*map(set, arguments))], float
        )
    if not np.isfinite(values).all():
        raise ModelError(Problem(f"{function} has no finite value at an end of an interval; narrow it"))
    low, high = float(values.min()), float(values.max())
    return (
        Interval(low, high) if exact else Interval(low - abs(low) * _ROUNDING, high + abs(high) * _ROUNDING)
    )
