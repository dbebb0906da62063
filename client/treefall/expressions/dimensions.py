"""The dimension of an expression, and the step that settles a model's units once it is read."""

import math
import re
from collections.abc import Sequence
from contextlib import suppress
from dataclasses import replace
from functools import lru_cache
from typing import NamedTuple

from treefall import units
from treefall.errors import Problem
from treefall.expressions.syntax import ExpressionError, parse
from treefall.laws import Quantity
from treefall.model import Model, Parameter, is_parameter
from treefall.quantities import expressions_in, has_expressions, rewritten
from treefall.spelling import shorten
from treefall.units import PLAIN, RATE, TIME

# By the name of a field. Any other takes a plain number, and None takes anything.
POWERS: dict[str, int | None] = {
    **dict.fromkeys(("rate", "repair", "repair_rate", "rate_during_test", "dangerous_rate"), RATE),
    **dict.fromkeys(("scale", "onset", "interval", "first_test", "test_duration", "repair_time"), TIME),
    **dict.fromkeys(("every", "first", "age", "duration", "mttr", "lead_time"), TIME),
    **dict.fromkeys(("proof_test_interval", "overhaul_interval", "check_interval"), TIME),
    **dict.fromkeys(("value", "parameters"), None),
    **dict.fromkeys(("downtime_cost", "holding_cost"), RATE),
}
# These count occurrences in a year, so a rate that has a unit is multiplied by one.
PER_YEAR = frozenset({"frequency", "cutoff"})

_ALIKE = {"add", "sub", "neg", "abs", "min", "max", "mean", "mod", "interval", "fuzzy"}
_ALIKE |= {"uniform_deviate", "normal_deviate", "triangular_deviate"}
_COMPARISONS = {"eq", "df", "lt", "leq", "gt", "geq"}
_ARGUMENTS = {
    ("exponential", 2): (RATE, TIME),
    ("glm", 4): (PLAIN, RATE, RATE, TIME),
    ("weibull", 4): (TIME, PLAIN, TIME, TIME),
    ("periodic_test", 4): (RATE, TIME, TIME, TIME),
    ("periodic_test", 5): (RATE, RATE, TIME, TIME, TIME),
    ("periodic_test", 11): (RATE, RATE, RATE, TIME, TIME, PLAIN, TIME, PLAIN, PLAIN, PLAIN, TIME),
}


class Dimension(NamedTuple):
    """One that is not `stated` has no unit in it, and suits any place. `constant` is for exponents."""

    power: float = PLAIN
    stated: bool = False
    constant: float | None = None


class Dimensions:
    def __init__(self, model: Model) -> None:
        self._definitions = {e.name: e.value for e in model.elements if type(e) is Parameter}
        self._known: dict[str, Dimension] = {}
        self._texts: dict[str, Dimension] = {}

    def of(self, text: str) -> Dimension:
        """Raises ExpressionError if its parts do not fit together."""
        if (number := units.literal(text)) is not None:
            return Dimension(number.power, True)
        if text not in self._texts:
            self._settle(text)
            self._texts[text] = self._infer(text)
        return self._texts[text]

    def _settle(self, text: str) -> None:
        pending = [(name, False) for name in parse(text).names]
        while pending:
            name, ready = pending.pop()
            definition = self._definitions.get(name)
            if not isinstance(definition, str) or (name in self._known and not ready):
                continue
            # A cycle, or a mistake in the definition, is reported for the parameter itself.
            self._known[name] = Dimension()
            with suppress(ExpressionError):
                if ready:
                    self._known[name] = self._infer(definition)
                else:
                    pending += [(name, True), *((read, False) for read in parse(definition).names)]

    def _infer(self, text: str) -> Dimension:
        expression = parse(text)
        try:
            return expression.fold(_of_number, lambda name: self._known.get(name, Dimension()), _applied)
        except ValueError as error:
            raise ExpressionError(Problem(f'"{shorten(text)}" {error}')) from None


def _of_number(number: float) -> Dimension:
    return Dimension(units.power_of(number), isinstance(number, units.Measured), number)


def _applied(function: str, arguments: Sequence[Dimension]) -> Dimension:
    stated = any(argument.stated for argument in arguments)
    if function == "time":
        return Dimension(TIME)
    if function in ("mul", "div"):
        others = sum(argument.power for argument in arguments[1:])
        return Dimension(arguments[0].power + (others if function == "mul" else -others), stated)
    if function == "neg" and arguments[0].constant is not None:
        return arguments[0]._replace(constant=-arguments[0].constant)
    if function in _ALIKE:
        return _common(arguments)
    if function in _COMPARISONS:
        _common(arguments)
        return Dimension()
    if function in ("ite", "switch"):
        return _common([*arguments[1::2], arguments[-1]])
    if function in ("histogram", "step_deviate"):
        return _common([arguments[0], *arguments[1::2]] if function == "histogram" else arguments[2::2])
    exponent = 0.5 if function == "sqrt" else arguments[1].constant if function == "pow" else None
    if exponent is not None and not (function == "pow" and arguments[1].stated):
        return Dimension(arguments[0].power * exponent, stated)
    # The argument that sets a deviate's scale gives it its dimension.
    scale = {("lognormal_deviate", 3): 0, ("gamma_deviate", 2): 1}.get((function, len(arguments)))
    wanted = _ARGUMENTS.get((function, len(arguments)), [PLAIN] * len(arguments))
    for place, (argument, power) in enumerate(zip(arguments, wanted, strict=True)):
        # The logarithm of a time is what a lognormal law takes.
        if argument.stated and argument.power != power and place != scale and function != "log":
            raise ValueError(
                f"has, as argument {place + 1} of {function}, {units.mismatch(argument.power, power)}"
            )
    return Dimension() if scale is None else arguments[scale]._replace(constant=None)


def _common(arguments: Sequence[Dimension]) -> Dimension:
    powers = list(dict.fromkeys(argument.power for argument in arguments if argument.stated))
    if len(powers) > 1:
        raise ValueError(f"mixes {units.dimension(powers[0])} with {units.dimension(powers[1])}")
    return Dimension(powers[0], True) if powers else Dimension(max(each.power for each in arguments))


def with_units(model: Model) -> Model:
    """Reads `/h` as a unit unless a parameter has that name, and marks a model that has units as in hours."""
    if not has_expressions(model.elements):
        return model
    found = {place: held for place, e in enumerate(model.elements) if (held := list(expressions_in(e)))}
    declared = {element.name for element in model.elements if is_parameter(element)}
    elements = list(model.elements)
    for place, held in found.items():
        if any(_without_slash(text, declared) != text for _, text in held):
            elements[place] = rewritten(elements[place], lambda _, text: _without_slash(text, declared))
    if not any(has_unit(_without_slash(text, declared)) for held in found.values() for _, text in held):
        return model
    dimensions = Dimensions(replace(model, elements=tuple(elements)))

    def yearly(field: str, text: str) -> str:
        with suppress(ExpressionError):
            if field in PER_YEAR and dimensions.of(text)[:2] == (RATE, True):
                return f"({text}) * 1 y"
        return text

    for place, held in found.items():
        if any(field in PER_YEAR for field, _ in held):
            elements[place] = rewritten(elements[place], yearly)
    return replace(model, elements=tuple(elements), time_unit=units.HOUR)


def has_unit(text: str) -> bool:
    try:
        return any(isinstance(step, units.Measured) for step in parse(text).steps)
    except ExpressionError:
        return False


def _without_slash(text: str, declared: set[str]) -> str:
    if "/" not in text:
        return text
    if text.rpartition("/")[2].strip() not in declared and (spelt := units.spelt_out(text)) != text:
        return spelt
    # What stands between quotes is a name.
    return units.DIVISION.sub(
        lambda found: (
            found[0]
            if found["span"] in declared or any(text.count(mark, 0, found.start()) % 2 for mark in "'\"")
            else f"* 1 per {found['multiple'] or ''}{found['span']}"
        ),
        text,
    )


@lru_cache(maxsize=4096)
def reciprocal(what: str, time: Quantity) -> str:
    """The rate for a mean time. It stays an expression, so that a writer can give the time back."""
    if not isinstance(time, str) and not 0 < time < math.inf:
        raise ExpressionError(Problem(f"{what} is {time:g}; give a time above 0"))
    if isinstance(time, str) and (value := units.measured(time)) is not None and value.power != TIME:
        raise ExpressionError(Problem(f'{what} "{shorten(time)}" is {units.mismatch(value.power, TIME)}'))
    return f"1 / ({time if isinstance(time, str) else repr(float(time)).removesuffix('.0')})"


def mean_time(rate: Quantity | None) -> str | None:
    """The time that `reciprocal` was given, if it made this rate."""
    found = re.fullmatch(r"1 / \(([^()]+)\)", rate) if isinstance(rate, str) else None
    return found[1] if found else None
