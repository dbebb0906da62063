"""A cell's number, as people write it in any country, to a quantity of the model."""

import math
import re
from collections.abc import Container, Iterable
from decimal import Decimal

from treefall import units
from treefall.expressions import ExpressionError, parse
from treefall.formats.draft import MistakeError, quantity
from treefall.formats.tables.headings import Unit, unit_of
from treefall.formats.tables.sheets import Cell, Percentage, Unreadable
from treefall.laws import Quantity
from treefall.spelling import shorten

EMPTY = frozenset({"", "-", "--", "\u2013", "\u2014", "n/a", "N/A", "n.a.", "NA"})
_GAPS = " '\u2019\u00a0\u202f\u2009"
_NUMBER = re.compile(
    rf"(?P<digits>[-+]?[0-9.,]*[0-9](?:[{_GAPS}][0-9]{{3}}(?![0-9]))*(?:[.,][0-9]*)?)(?P<exponent>[eE][-+]?[0-9]{{1,4}})?"
    r"\s*(?P<unit>.*)"
)
_GROUPED = {
    mark: re.compile(rf"[-+]?[1-9][0-9]{{0,2}}(?:\{mark}[0-9]{{3}})+(?:\{other}[0-9]*)?")
    for mark, other in (",.", ".,")
}
_DOUBTFUL = re.compile(r"[-+]?[1-9][0-9]{0,2}[.,][0-9]{3}")
# Most cells are of this kind, which has one reading in every country.
_PLAIN = re.compile(r"[0-9]{1,20}(?:\.(?![0-9]{3}$)[0-9]{1,20})?")
_CLEAN = str.maketrans("\u2010\u2011\u2012\u2013\u2212", "-----")
_NO_GAPS = str.maketrans("", "", _GAPS)


class Numbers:
    """`1,500` is read only if the sheet's other numbers show which sign is the decimal one."""

    def __init__(self, cells: Iterable[Cell], delimiter: str, parameters: Container[str]) -> None:
        self._cells, self._delimiter, self._parameters = cells, delimiter, parameters
        self._marks: set[str] | None = None

    def read(self, cell: Cell, unit: Unit, power: int | None) -> Quantity:
        """`unit` is the column's, which one in the cell overrides. `power` is the dimension wanted."""
        if isinstance(cell, str) and unit.power == power and not unit.exponent and _PLAIN.fullmatch(cell):
            return f"{cell} {unit.text}" if unit.text else float(cell)
        if isinstance(cell, Unreadable):
            raise MistakeError(f"it holds {cell.reason}")
        if isinstance(cell, float):
            digits = repr(cell).removesuffix(".0")
            unit = Unit() if isinstance(cell, Percentage) and not power else unit
        else:
            found = _NUMBER.fullmatch(cell if cell.isascii() else cell.translate(_CLEAN))
            own = None if not found else unit_of(found["unit"]) if found["unit"] else unit
            if not found or own is None or found["unit"] in ("-", "1", "0-1"):
                return self._expression(cell, unit)
            digits = self._with_point(found["digits"], bool(found["exponent"])) + (found["exponent"] or "")
            unit = own
        if unit.exponent:
            digits = str(Decimal(digits).scaleb(unit.exponent))
        if power is not None and unit != Unit() and unit.power != power:
            raise MistakeError(f'"{shorten(str(cell))}" is, by its unit, {units.mismatch(unit.power, power)}')
        value = quantity(digits)
        if isinstance(value, str) or not math.isfinite(value) or (power is not None and value < 0):
            raise MistakeError(f'"{shorten(str(cell))}" is out of range; give a finite number, 0 or more')
        return f"{digits} {unit.text}" if unit.text else value

    def _expression(self, text: str, unit: Unit) -> str:
        try:
            if all(name in self._parameters for name in parse(text).names) and not re.search(
                "[0-9][-/][0-9]", text
            ):
                scaled = f"({text}) * 1e{unit.exponent}" if unit.exponent else text
                return f"({scaled}) {unit.text}" if unit.text else scaled
        except ExpressionError:
            pass
        raise MistakeError(f'"{shorten(text)}" is no number; give one, alone or with a unit such as FIT or h')

    def _with_point(self, written: str, has_exponent: bool) -> str:
        if written.isdigit():
            return written
        digits = written.translate(_NO_GAPS)
        mark = _decimal_mark(digits, has_exponent or digits != written) or self._usual_mark(digits)
        other = "." if mark == "," else ","
        if digits.count(mark) > 1 or (other in digits and not _GROUPED[other].fullmatch(digits)):
            raise MistakeError(f'"{shorten(written)}" is no number; write it as in 1234.5')
        return digits.replace(other, "").replace(mark, ".")

    def _usual_mark(self, digits: str) -> str:
        if self._marks is None:
            texts = (_NUMBER.match(cell) for cell in self._cells if isinstance(cell, str))
            found = (each for each in texts if each and not {",", "."}.isdisjoint(each["digits"]))
            self._marks = {_decimal_mark(each["digits"], bool(each["exponent"])) for each in found} - {""}
        if len(self._marks) == 1:
            return min(self._marks)
        if "." in digits and not self._marks and self._delimiter != ";":
            return "."
        whole, fraction = re.split("[.,]", digits)
        raise MistakeError(
            f'"{digits}" may mean {whole}{fraction} or {whole}.{fraction}0; write one of those'
        )


def _decimal_mark(digits: str, is_decimal: bool) -> str:
    """Empty if the number itself does not tell."""
    if _DOUBTFUL.fullmatch(digits) and not is_decimal:
        return ""
    last = "," if digits.rfind(",") > digits.rfind(".") else "."
    return last if digits.count(last) <= 1 else "." if last == "," else ","
