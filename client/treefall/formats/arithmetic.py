"""Quantities as Storm reads them: numbers, or arithmetic on parameters that have no value."""

from typing import NamedTuple

import numpy as np

from treefall.expressions import Scope, parse, quote
from treefall.expressions.deviates import DEVIATES
from treefall.expressions.functions import FUNCTIONS
from treefall.formats.draft import MistakeError
from treefall.laws import Quantity
from treefall.limits import MAX_EXPRESSION_LENGTH
from treefall.model import Model
from treefall.spelling import shorten

_OPERATORS = {"add": "+", "sub": "-", "mul": "*", "div": "/", "pow": "^"}


class _Term(NamedTuple):
    text: str
    value: np.float64 | None = None


def as_text(quantity: Quantity) -> str:
    """For a number, the shortest text that reads back as the same."""
    return quantity if isinstance(quantity, str) else repr(float(quantity)).removesuffix(".0")


class Arithmetic:
    """Puts in the values of the parameters that have one, and works out all that can be."""

    def __init__(self, model: Model) -> None:
        self.parameters = Scope(model).parameters
        self.terms: dict[str, _Term] = {}

    def plain(self, quantity: Quantity) -> Quantity:
        if not isinstance(quantity, str):
            return quantity
        pending = list(parse(quantity).names)
        while pending:
            name = pending[-1]
            value = self.parameters[name].value
            reads = parse(value).names if isinstance(value, str) and name not in self.terms else ()
            if missing := [read for read in reads if read not in self.terms]:
                pending += missing
            elif pending.pop() not in self.terms:
                self.terms[name] = _Term(quote(name)) if value is None else self.term(value)
        term = self.term(quantity)
        return term.text if term.value is None else float(term.value)

    def term(self, quantity: Quantity) -> _Term:
        if not isinstance(quantity, str):
            return _number(float(quantity))
        source = shorten(quantity)
        return parse(quantity).fold(
            _number, self.terms.__getitem__, lambda function, terms: self.call(function, terms, source)
        )

    def call(self, function: str, arguments: list[_Term], source: str) -> _Term:
        if function == "time" or function in DEVIATES:
            what = "a number that changes with time" if function == "time" else "an uncertain number"
            raise MistakeError(f'{what} ("{source}")')
        texts = [argument.text for argument in arguments]
        if all(argument.value is not None for argument in arguments):
            # A value that is not finite may yet lie in a branch that is not taken.
            with np.errstate(all="ignore"):
                return _number(float(FUNCTIONS[function].apply(*(argument.value for argument in arguments))))
        if function == "neg":
            return _Term(f"(0-{texts[0]})")
        if function not in _OPERATORS:
            raise MistakeError(f'the function {function} of a parameter with no value ("{source}")')
        if sum(map(len, texts)) > MAX_EXPRESSION_LENGTH:
            raise MistakeError(f'an expression as long as "{source}" is when written out')
        return _Term(f"({_OPERATORS[function].join(texts)})")


def _number(value: float) -> _Term:
    return _Term(f"(0-{as_text(-value)})" if value < 0 else as_text(value), np.float64(value))
