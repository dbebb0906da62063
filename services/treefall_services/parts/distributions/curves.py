"""What can be proved about an expression as a function of time, by reading it from the inside out."""

from collections.abc import Sequence
from functools import reduce
from typing import NamedTuple

import numpy as np

from treefall.expressions import Scope, parse, quote
from treefall.expressions.deviates import DEVIATES, deviate_of
from treefall.expressions.functions import FUNCTIONS
from treefall_services.parts.distributions.lifetime import Number

BUILT_INS = frozenset({"exponential", "glm", "weibull", "periodic_test"})
_RISING_IN_EACH_ARGUMENT = frozenset(
    ["add", "min", "max", "mean", "exp", "log", "log10", "sqrt", "atan", "sinh", "tanh", "ceil", "floor"]
) | {"exponential"}
_COMPARISONS = frozenset({"lt", "leq", "gt", "geq"})
_JUMPING = _COMPARISONS | {"eq", "df", "mod", "ceil", "floor", "periodic_test"}
_END_OF_TIME = 1e100


class BuiltIn(NamedTuple):
    """`share` times a built-in whose last argument is the time, and whose `numbers` are constant."""

    function: str
    numbers: tuple[Number, ...]
    share: Number = 1.0


class TimeFunction(NamedTuple):
    """`trend` is 1 if it never falls, -1 if it never rises, 0 if it is constant, and None if unknown."""

    trend: int | None
    start: Number
    end: Number
    built_in: BuiltIn | None = None
    drawn: bool = False

    @property
    def sign(self) -> int | None:
        if self.trend is not None:
            for sign in (1, -1):
                if np.all(sign * self.start >= 0) and np.all(sign * self.end >= 0):
                    return sign
        return None


_TIME = TimeFunction(1, 0.0, _END_OF_TIME)


class Reading:
    """`built_ins` and `jumps` gather all that is found inside; `jumps_elsewhere` says that there is more."""

    def __init__(self, text: str, scope: Scope) -> None:
        self.scope = scope
        self.built_ins: list[BuiltIn] = []
        self.jumps: list[Number] = []
        self.jumps_elsewhere = False
        self.curves: dict[str, TimeFunction] = {}
        pending = list(parse(text).names)
        while pending:
            if (name := pending[-1]) in self.curves:
                pending.pop()
            elif not scope.reads_time(quote(name)):
                self.curves[name] = TimeFunction(0, value := scope.values(quote(name)), value)
            elif unread := [n for n in parse(self.definition(name)).names if n not in self.curves]:
                pending += unread
            else:
                self.curves[name] = self.read(self.definition(name))
        self.curve = self.read(text)

    def definition(self, name: str) -> str:
        return str(self.scope.parameters[name].value)

    @np.errstate(all="ignore")
    def read(self, text: str) -> TimeFunction:
        return parse(text).fold(
            lambda number: TimeFunction(0, number, number), self.curves.__getitem__, self.call
        )

    def call(self, function: str, arguments: list[TimeFunction]) -> TimeFunction:
        if function == "time":
            return _TIME
        constant = all(argument.trend == 0 for argument in arguments)
        if function in DEVIATES:
            if not constant:
                return TimeFunction(None, np.nan, np.nan)
            point = deviate_of(function, [argument.start for argument in arguments], "").point
            return TimeFunction(0, point, point, drawn=True)
        apply, drawn = FUNCTIONS[function].apply, any(argument.drawn for argument in arguments)
        start, end = apply(*(a.start for a in arguments)), apply(*(a.end for a in arguments))
        if constant:
            return TimeFunction(0, start, end, drawn=drawn)
        built_in = _built_in(function, arguments)
        if built_in and function in BUILT_INS:
            self.built_ins.append(built_in)
        elif function in _COMPARISONS and [a is _TIME for a in arguments if a.trend != 0] == [True]:
            self.jumps += (argument.start for argument in arguments if argument.trend == 0)
        elif function in _JUMPING:
            self.jumps_elsewhere = True
        return TimeFunction(_trend(function, arguments), start, end, built_in, drawn)


def _built_in(function: str, arguments: list[TimeFunction]) -> BuiltIn | None:
    varying = [argument for argument in arguments if argument.trend != 0]
    numbers = tuple(argument.start for argument in arguments if argument.trend == 0)
    if len(varying) > 1:
        return None
    if function in BUILT_INS and arguments[-1] is _TIME:
        return BuiltIn(function, numbers)
    if function == "mul" and (inner := varying[0].built_in):
        return inner._replace(share=reduce(np.multiply, numbers, inner.share))
    return None


def _trend(function: str, arguments: list[TimeFunction]) -> int | None:
    pulls = set()
    for argument, slope in zip(arguments, _slopes(function, arguments), strict=True):
        if argument.trend != 0:
            pulls.add(None if slope is None or argument.trend is None else slope * argument.trend)
    return pulls.pop() if len(pulls) == 1 else None


def _slopes(function: str, arguments: list[TimeFunction]) -> Sequence[int | None]:
    """For each argument, whether the function rises or falls with it, where that is known."""
    others = len(arguments) - 1
    signs = [argument.sign or 0 for argument in arguments]
    if function in _RISING_IN_EACH_ARGUMENT:
        return [1] * len(arguments)
    if function in ("neg", "sub"):
        return [-1] if function == "neg" else [1] + [-1] * others
    if function in ("mul", "div") and all(signs):
        whole, power = -1 if signs.count(-1) % 2 else 1, 1 if function == "mul" else -1
        return [whole * signs[0], *(whole * sign * power for sign in signs[1:])]
    if function == "pow" and signs[0] == 1:
        return [signs[1] or None, None]
    # With repair, a GLM is an unavailability even where its curve rises.
    if function == "weibull" or (function == "glm" and not np.any(arguments[2].start)):
        return [*[None] * others, 1]
    return [None] * len(arguments)
