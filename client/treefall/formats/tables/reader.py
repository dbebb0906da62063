"""Matches the rows of tables with the elements of a model."""

import re
from collections.abc import Iterator, Sequence
from dataclasses import replace
from itertools import pairwise
from typing import NamedTuple

from treefall.errors import ModelError, Problem
from treefall.formats.draft import Draft, MistakeError
from treefall.formats.source import SourceFile
from treefall.formats.tables.filling import Fillable, Given, filled
from treefall.formats.tables.headings import (
    NAME_HEADINGS,
    NUMBERS,
    Heading,
    Unit,
    heading_of,
    is_header,
    unit_of,
)
from treefall.formats.tables.numbers import EMPTY, Numbers
from treefall.formats.tables.sheets import Cell, Sheet, sheets_of
from treefall.laws import Unquantified
from treefall.model import BasicEvent, Element, Gate, Model, Parameter, event_names
from treefall.spelling import listed, shorten
from treefall.units import PLAIN

_NUMERIC = re.compile(r"[-+.,]?[0-9][-+.,0-9eE% ]*")
_MOST_LISTED = 50
# These answer the same question as another column.
_RIVALS = {"mttf": "rate", "probability": "rate", "dangerous_rate": "rate", "mttr": "repair"}
_NO_HEADER = (
    'has no header; head one column "name", and others as in "rate (FIT)", "mttr (h)" or "probability"'
)


class _Column(NamedTuple):
    place: int
    field: str
    unit: Unit


def with_tables(model: Model, files: Sequence[SourceFile]) -> Model:
    """A row also defines an event that the logic reads but does not define."""
    tables = _DataTables(model)
    for file in files:
        tables.read(file)
    if tables.errors:
        raise ModelError(tables.errors)
    return replace(model, elements=tuple(tables.elements), notes=(*model.notes, *tables.notes))


class _DataTables:
    def __init__(self, model: Model) -> None:
        self.elements: list[Element] = list(model.elements)
        self.errors: list[Problem] = []
        self.notes: list[Problem] = []
        self.parameters = {e.name: place for place, e in enumerate(model.elements) if type(e) is Parameter}
        self.places: dict[str, int | None] = {
            e.name: place
            for place, e in enumerate(model.elements)
            if isinstance(e, Fillable) and type(e) is not Parameter
        }
        read = [*model.tops, *(name for e in model.elements if type(e) is Gate for name in e.inputs)]
        read += [e.mechanism for e in model.elements if type(e) is BasicEvent and e.mechanism]
        self.defined = event_names(model)
        self.places |= {name: None for name in read if name not in self.defined}
        self.spellings: dict[str, list[str]] = {}
        for name in (*self.places, *self.parameters):
            self.spellings.setdefault(_loosely(name), []).append(name)
        # For each element and field, the number that a cell gave, and where.
        self.given: dict[tuple[int, str], tuple[object, str]] = {}

    def read(self, file: SourceFile) -> None:
        draft, sheets = Draft(file.name), sheets_of(file)
        readers = [_SheetReader(self, sheet, draft) for sheet in sheets]
        headless = [reader.sheet for reader in readers if not reader.read()]
        if len(headless) == len(sheets) and not draft.errors:
            draft.error(f"the table {_NO_HEADER}")
        elif skipped := [
            sheet.title for sheet in headless if any(_has_number(cells) for _, cells in sheet.rows)
        ]:
            draft.note(f"sheets with no header that is known are not read: {listed(skipped)}")
        self.errors += draft.errors
        self.notes += [*(file.warnings() if sheets and sheets[0].delimiter else ()), *draft.notes]

    def name_of(self, written: str) -> str | None:
        if written in self.places or written in self.parameters:
            return written
        # A spreadsheet's own mark of text, which CSV keeps.
        if written[0] == "'" and (written[1:] in self.places or written[1:] in self.parameters):
            return written[1:]
        names = (
            [] if written in self.defined else list(dict.fromkeys(self.spellings.get(_loosely(written), ())))
        )
        if len(names) > 1:
            raise MistakeError(f"it may mean any of {listed(names)}; spell it as the model does")
        return names[0] if names else None

    def place_of(self, name: str, given: Given) -> int:
        if name in self.parameters and ("value" in given or name not in self.places):
            return self.parameters[name]
        if (place := self.places[name]) is None:
            self.places[name] = place = len(self.elements)
            self.elements.append(BasicEvent(name, Unquantified()))
        return place


class _SheetReader:
    def __init__(self, tables: _DataTables, sheet: Sheet, draft: Draft) -> None:
        self.tables, self.sheet, self.draft = tables, sheet, draft
        self.columns: list[_Column] = []
        self.header: Sequence[Cell] = ()
        self.name_place = 0
        self.unmatched: list[str] = []
        self.overridden: list[str] = []
        # The columns with numbers that are not read, by their places.
        self.unread: dict[int, str] = {}
        self.unknown: list[int] = []
        self.numbers = Numbers(self.numeric_cells(), sheet.delimiter, tables.parameters)

    def numeric_cells(self) -> Iterator[Cell]:
        places = [column.place for column in self.columns if column.field in NUMBERS]
        yield from (cells[place] for _, cells in self.sheet.rows for place in places if place < len(cells))

    def cell(self, place: int, line: int) -> str:
        letters, place = "", place + 1
        while place:
            place, digit = divmod(place - 1, 26)
            letters = chr(ord("A") + digit) + letters
        return f"cell {self.sheet.title}!{letters}{line}" if self.sheet.title else f"cell {letters}{line}"

    def read(self) -> bool:
        """Whether the sheet has a header. One further down starts a new table."""
        found = False
        for line, cells in self.sheet.rows:
            name = _text(cells[self.name_place]) if found and self.name_place < len(cells) else ""
            if name not in self.tables.places and (not name or not _has_number(cells)) and is_header(cells):
                found = True
                self.read_header(line, cells)
            elif found and self.columns:
                self.read_row(line, name, cells)
        where = f' in the sheet "{self.sheet.title}"' if self.sheet.title else ""
        for words, entries in (
            ("rows that match no event", self.unmatched),
            ("overrides the model's own numbers", self.overridden),
            ("columns of numbers that are not read", list(self.unread.values())),
        ):
            if entries:
                more = f", and {len(entries) - _MOST_LISTED:,} more" if entries[_MOST_LISTED:] else ""
                self.draft.note(f"{words}{where}: {', '.join(entries[:_MOST_LISTED])}{more}")
        return found

    def read_header(self, line: int, cells: Sequence[Cell]) -> None:
        headings = {place: heading for place, cell in enumerate(cells) if (heading := heading_of(cell))}
        self.header, errors = cells, len(self.draft.errors)
        self.unknown = [place for place in range(len(cells)) if place not in headings]
        self.name_place = self.names_column({p: h for p, h in headings.items() if h.field == "name"}, line)
        columns: dict[str, _Column] = {}
        for place, (field, _, unit) in headings.items():
            said = f'{self.cell(place, line)}: "{shorten(_text(cells[place]))}"'
            if field in columns and field in NUMBERS:
                other = self.cell(columns[field].place, line)
                self.draft.error(f"{said} means the same as {other}; rename one of them", line)
            elif unit is None and field in NUMBERS:
                self.draft.error(f"{said} has a unit that is not known; write it as in rate (FIT)", line)
            elif field != "name":
                columns.setdefault(field, _Column(place, field, unit or Unit()))
        self.columns = list(columns.values()) if len(self.draft.errors) == errors else []

    def names_column(self, headings: dict[int, Heading], line: int) -> int:
        """Of several, such as "ID" and "Name", the one that holds most of the model's names."""

        def merit(place: int) -> tuple[int, int]:
            below = (cells for number, cells in self.sheet.rows if number > line and place < len(cells))
            matches = sum(_loosely(_text(cells[place])) in self.tables.spellings for cells in below)
            return matches, -NAME_HEADINGS.index(headings[place].word)

        return max(headings, key=merit) if len(headings) > 1 else min(headings)

    def read_row(self, line: int, written: str, cells: Sequence[Cell]) -> None:
        held = [
            (c, cells[c.place]) for c in self.columns if c.place < len(cells) and cells[c.place] not in EMPTY
        ]
        place = self.name_place
        try:
            name = self.tables.name_of(written) if written else None
            if name is None:
                self.pass_over(line, written, held)
                return
            if self.sheet.delimiter and len(cells) > len(self.header) and self.is_shifted(cells):
                place = len(self.header)
                raise MistakeError(
                    "the row is longer than the header; quote a decimal comma, or head the column"
                )
            given: Given = {}
            stated = next((cell for column, cell in held if column.field == "unit"), None)
            for column, cell in held:
                place = column.place
                if column.field in NUMBERS:
                    unit = column.unit if stated is None else self.unit_for(column, _text(stated), held)
                    given[column.field] = self.number(column.field, cell, unit)
                elif column.field != "unit":
                    given[column.field] = _text(cell)
            place = self.name_place
            self.fill(name, given, line)
        except MistakeError as mistake:
            self.draft.error(f"{self.cell(place, line)}: {mistake.message}", line, written)
        for other in self.unknown:
            if other not in self.unread and _has_number(cells[other : other + 1]):
                self.unread[other] = f'"{shorten(_text(self.header[other]))}"'

    def is_shifted(self, cells: Sequence[Cell]) -> bool:
        """Empty cells at the end are harmless, unless a comma may have split a number."""
        texts = [_text(cell) for cell in cells]
        split = any(a.isdigit() and b[:1].isdigit() for a, b in pairwise(texts))
        return any(texts[len(self.header) :]) or (split and self.sheet.delimiter == ",")

    def pass_over(self, line: int, written: str, held: list[tuple[_Column, Cell]]) -> None:
        numbers = [(column, cell) for column, cell in held if column.field in NUMBERS]
        stated = {
            column.place: unit_of(cell) for column, cell in numbers if isinstance(cell, str) and cell != "1"
        }
        if stated and all(stated.values()) and len(stated) == len(numbers):
            # A row of units, below the headings.
            self.columns = [c._replace(unit=stated.get(c.place) or c.unit) for c in self.columns]
        elif numbers:
            self.unmatched.append(
                f'"{shorten(written)}" (row {line})' if written else f"row {line}, with no name"
            )

    def unit_for(self, column: _Column, written: str, held: list[tuple[_Column, Cell]]) -> Unit:
        """A column of units speaks for the row's failure datum, or else for its only number."""
        fields = [each.field for each, _ in held if each.field in NUMBERS]
        main = next((field for field in NUMBERS if field in fields), None)
        if column.field != main:
            return column.unit
        if (unit := unit_of(written)) is None or column.unit not in (Unit(), unit):
            raise MistakeError(f'its unit "{shorten(written)}" is not known, or is not that of the heading')
        return unit

    def number(self, field: str, cell: Cell, unit: Unit) -> float | str:
        power = NUMBERS[field][0]
        value = self.numbers.read(cell, unit, power)
        if power == PLAIN and field != "dormancy" and isinstance(value, float) and value > 1:
            raise MistakeError(
                f'{value:g} is above 1; for a percentage, write "{value:g}%", or "(%)" in the heading'
            )
        return value

    def fill(self, name: str, given: Given, line: int) -> None:
        if not given:
            return
        tables = self.tables
        place = tables.place_of(name, given)
        here, repeated = f"row {line} of {self.sheet.title or self.draft.file}", False
        answers: dict[str, Given] = {}
        for field, value in given.items():
            if field in NUMBERS:
                answers.setdefault(_RIVALS.get(field, field), {})[field] = value
        for key, numbers in answers.items():
            first, where = tables.given.setdefault((place, key), (numbers, here))
            if where != here and first != numbers:
                raise MistakeError(f"{where} gives it another {key}; keep one")
            repeated |= where != here
        tables.elements[place], lost = filled(tables.elements[place], given, self.draft.file, line)
        if lost and not repeated:
            self.overridden.append(f'"{shorten(name)}" ({"; ".join(lost)})')


def _loosely(name: str) -> str:
    return " ".join(name.casefold().split())


def _text(cell: Cell) -> str:
    return cell if isinstance(cell, str) else repr(cell).removesuffix(".0") if isinstance(cell, float) else ""


def _has_number(cells: Sequence[Cell]) -> bool:
    return any(_NUMERIC.fullmatch(_text(cell)) for cell in cells)
