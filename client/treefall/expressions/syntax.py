"""Text to postfix steps, by the shunting-yard algorithm, so that depth costs no stack."""

import re
from collections.abc import Callable, Iterable, Iterator
from dataclasses import dataclass
from functools import lru_cache
from typing import NamedTuple, NoReturn, TypeVar

from treefall import units
from treefall.errors import ModelError, Problem
from treefall.expressions.deviates import DEVIATES
from treefall.expressions.functions import FUNCTIONS
from treefall.limits import MAX_EXPRESSION_LENGTH
from treefall.spelling import DECIMAL_COMMA, Speller, shorten


class ExpressionError(ModelError):
    """An expression cannot be read or has no value."""


class Name(NamedTuple):
    name: str


class Operation(NamedTuple):
    """A function or an operator, named as in Open-PSA. `time` and `pi` have no arguments."""

    function: str
    arity: int


Step = float | Name | Operation
T = TypeVar("T")


class Expression(NamedTuple):
    """`steps` are in postfix order, a number with a unit as `Measured`; `names` are the parameters read."""

    steps: tuple[Step, ...]
    names: tuple[str, ...]
    reads_time: bool

    def fold(
        self, number: Callable[[float], T], parameter: Callable[[str], T], call: Callable[[str, list[T]], T]
    ) -> T:
        """Work it out in any algebra, given what a number, a parameter and a function are there."""
        stack: list[T] = []
        for step in self.steps:
            if isinstance(step, Operation):
                first = len(stack) - step.arity
                stack[first:] = [call(step.function, stack[first:])]
            else:
                stack.append(parameter(step.name) if isinstance(step, Name) else number(step))
        return stack[0]


_BARE_NAME = r"[^\W\d][\w.]*+"
_TOKEN = re.compile(
    rf"""\s*+(?:
        (?P<number>(?:[0-9]++\.?[0-9]*+|\.[0-9]++)(?:[eE][-+]?[0-9]++)?)
      | (?P<built_in>time|pi)\(\)
      | (?P<word>{_BARE_NAME})(?P<opens>\s*+\()?
      | (?P<quoted>'(?:[^']|'')*+'|"(?:[^"]|"")*+")
      | (?P<symbol>\*\*|[<>=!]=|\S)
    )""",
    re.VERBOSE,
)
_DIGITS = re.compile(r"[0-9]++(?:[eE][-+]?[0-9]++)?+(?!\.)[,)]?")
_NAME_GOES_ON = re.compile(r"[\w.]")
_CONSTANTS: dict[str, Step] = {
    "time": Operation("time", 0),
    "pi": Operation("pi", 0),
    "true": 1.0,
    "false": 0.0,
}
_COMPARISON, _POWER = 4, 8
# The function and the precedence of each operator.
_PREFIX = {"not": ("not", 3), "-": ("neg", 7)}
INFIX = {
    "or": ("or", 1), "and": ("and", 2),
    "<": ("lt", 4), "<=": ("leq", 4), ">": ("gt", 4), ">=": ("geq", 4), "==": ("eq", 4), "!=": ("df", 4),
    "+": ("add", 5), "-": ("sub", 5), "*": ("mul", 6), "/": ("div", 6), "**": ("pow", 8), "^": ("pow", 8),
}  # fmt: skip
_ARITIES = {name: entry.arities for table in (FUNCTIONS, DEVIATES) for name, entry in table.items()}
_RESERVED_NAMES = frozenset({*_CONSTANTS, "and", "or", "not"})
_CACHED_LENGTH = 200


def quote(name: str) -> str:
    """The text that reads the parameter `name`."""
    if re.fullmatch(_BARE_NAME, name) and name not in _RESERVED_NAMES:
        return name
    return "'" + name.replace("'", "''") + "'"


class UnquotedNames:
    """Finds where names that need quotes stand in an expression without them."""

    def __init__(self, names: Iterable[str]) -> None:
        self._by_first_token: dict[str, list[str]] = {}
        for name in names:
            # Nobody takes an operator or a number for a parameter.
            if (first := _TOKEN.match(name)) and name not in (first["number"], *INFIX, *_PREFIX):
                self._by_first_token.setdefault(first["word"] or first[0], []).append(name)

    def within(self, text: str) -> Iterator[str]:
        for token in _TOKEN.finditer(text):
            start = token.end() - len(token[0].lstrip())
            for name in self._by_first_token.get(token["word"] or token[0].lstrip(), ()):
                if text.startswith(name, start) and not _NAME_GOES_ON.match(text, start + len(name)):
                    yield name


def parse(text: str) -> Expression:
    """Raises ExpressionError for bad syntax, an unknown function or a wrong number of arguments."""
    if (number := units.literal(text)) is not None:
        return Expression((number,), (), False)
    return _parse_short(text) if len(text) <= _CACHED_LENGTH else _Parser(text).expression()


@lru_cache(maxsize=4096)
def _parse_short(text: str) -> Expression:
    return _Parser(text).expression()


@dataclass(slots=True)
class _Pending:
    """An operator that awaits its last operand, or, with precedence 0, an open bracket."""

    function: str
    precedence: int = 0
    arity: int = 1
    # The digits round each of its commas that could be a decimal comma, and whether a space follows any.
    tight: tuple[str, ...] = ()
    spaced: bool = False


class _Parser:
    def __init__(self, text: str) -> None:
        self.text = text
        self.steps: list[Step] = []
        self.pending: list[_Pending] = []
        self.wants_operand = True
        self.previous = ""

    def refuse(self, reason: str) -> NoReturn:
        raise ExpressionError(Problem(f'cannot read "{shorten(self.text)}": {reason}'))

    def expression(self) -> Expression:
        if len(self.text) > MAX_EXPRESSION_LENGTH:
            self.refuse(f"an expression has at most {MAX_EXPRESSION_LENGTH:,} characters")
        text, place = self.text.rstrip(), 0
        while token := _TOKEN.match(text, place):
            place = token.end()
            if self.wants_operand:
                self.operand(token)
            elif token["word"] and (unit := units.UNIT.match(text, token.start())):
                self.unit(unit)
                place = unit.end()
            else:
                self.operator(token)
            self.previous = token[0].lstrip()
        if self.wants_operand:
            self.refuse("a number or a name is missing at the end")
        self.flush(1)
        if self.pending:
            self.refuse('a ")" is missing')
        names = dict.fromkeys(step.name for step in self.steps if isinstance(step, Name))
        return Expression(tuple(self.steps), tuple(names), _CONSTANTS["time"] in self.steps)

    def operand(self, token: re.Match[str]) -> None:
        word = token["word"] or token["symbol"]
        if token["opens"]:
            if word.lower() not in _ARITIES:
                self.refuse(f'there is no function "{shorten(word)}"{Speller(_ARITIES).hint(word)}')
            self.pending.append(_Pending(word.lower()))
        elif word in _PREFIX:
            self.pending.append(_Pending(*_PREFIX[word]))
        elif word == "(":
            self.pending.append(_Pending(""))
        elif word != "+":
            self.steps.append(self.leaf(token))
            self.wants_operand = False

    def leaf(self, token: re.Match[str]) -> Step:
        if token["number"]:
            return float(token["number"])
        if token["built_in"]:
            return _CONSTANTS[token["built_in"]]
        if quoted := token["quoted"]:
            return Name(quoted[1:-1].replace(quoted[0] * 2, quoted[0]))
        if not token["word"] or token["word"] in INFIX:
            self.refuse(f'a number or a name must come before "{shorten(token[0].strip())}"')
        return _CONSTANTS.get(token["word"], Name(token["word"]))

    def unit(self, unit: re.Match[str]) -> None:
        """It belongs to the number, the name or the bracket just before it."""
        if self.previous[0] in "0123456789.":
            self.steps[-1] = units.converted(self.previous, unit)
        else:
            self.steps += [units.converted("1", unit), Operation("mul", 2)]

    def operator(self, token: re.Match[str]) -> None:
        word = token["word"] or token["symbol"]
        if word in INFIX:
            self.infix(*INFIX[word])
            if token["opens"]:
                self.pending.append(_Pending(""))
        elif word == ",":
            self.flush(1)
            if not self.pending or not self.pending[-1].function:
                self.refuse("it has a decimal comma or a thousands separator; write numbers as in 1234.5")
            self.comma(self.pending[-1], token.end())
            self.wants_operand = True
        elif word == ")":
            self.close()
        elif word == "%":
            self.refuse("percentages are not read; write 5% as 0.05")
        else:
            found = shorten(token[0].strip())
            self.refuse(f'an operator must come before "{found}", which is none of the units {units.KNOWN}')

    def comma(self, bracket: _Pending, end: int) -> None:
        bracket.arity += 1
        bracket.spaced |= self.text[end : end + 1].isspace()
        if self.previous.isdigit() and len(bracket.tight) < 9 and (digits := _DIGITS.match(self.text, end)):
            bracket.tight += (f"{self.previous},{digits[0]}",)

    def check_commas(self, bracket: _Pending) -> None:
        """`uniform_deviate(0,1)` has one reading. `max(0,1, x)` and `interval(0,05)` hide a decimal comma."""
        arities = _ARITIES[bracket.function]
        fewer = any(bracket.arity - joined in arities for joined in range(1, len(bracket.tight) + 1))
        for pair in bracket.tight:
            pointless = bracket.function in ("min", "max", "mean") and re.fullmatch("0,[0-9]+[,)]", pair)
            if re.search(",0[0-9]", pair) or (
                fewer and (bracket.spaced or bracket.arity not in arities or pointless)
            ):
                self.refuse(f'"{pair.rstrip(",)")}" {DECIMAL_COMMA}')

    def infix(self, function: str, precedence: int) -> None:
        self.flush(precedence + 1)
        if precedence == _COMPARISON and self.pending and self.pending[-1].precedence == _COMPARISON:
            self.refuse('comparisons cannot be chained; join them with "and"')
        if precedence != _POWER:
            self.flush(precedence)
        self.pending.append(_Pending(function, precedence, 2))
        self.wants_operand = True

    def close(self) -> None:
        self.flush(1)
        if not self.pending:
            self.refuse('a "(" is missing')
        bracket = self.pending.pop()
        if not bracket.function:
            return
        self.check_commas(bracket)
        arities = _ARITIES[bracket.function]
        if bracket.arity not in arities:
            allowed = " or ".join(map(str, arities[:3])) + (" and so on" if len(arities) > 3 else "")
            self.refuse(f"the number of arguments of {bracket.function} is {allowed}, not {bracket.arity}")
        self.steps.append(Operation(bracket.function, bracket.arity))

    def flush(self, precedence: int) -> None:
        while self.pending and self.pending[-1].precedence >= precedence:
            operator = self.pending.pop()
            self.steps.append(Operation(operator.function, operator.arity))
