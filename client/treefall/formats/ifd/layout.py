"""The lines of a diagram: a header, then the sections of components, blocks and edges."""

import math
import re
from collections.abc import Iterator
from functools import partial
from typing import NamedTuple

from treefall.formats.draft import Draft, MistakeError, quantity
from treefall.limits import MAX_ELEMENTS, MAX_NAME_LENGTH, too_many_elements
from treefall.model import Component, Mode
from treefall.spelling import shorten

MODES = ("S", "D", "L")
STANDARD, WATCHDOG, DECISION, SOURCE = "0", "1", "2", "3"
_VERSION = "0.3"
_SECTIONS = ("components", "blocks", "edges")
_RULE = re.compile("[-\u2013\u2014]{3,}")


class Line(NamedTuple):
    number: int
    text: str


class Block(NamedTuple):
    """`conditions` are the expressions for S, D and L."""

    name: str
    line: int
    kind: str
    final: bool
    conditions: list[Line]
    predecessors: list[str]


class FlowDiagram:
    """Blocks and predecessors go by id. A component keeps only the modes that can occur."""

    def __init__(self, text: str, draft: Draft) -> None:
        self.draft = draft
        self.mission_time: float | None = None
        self.components: dict[str, Component] = {}
        self.blocks: dict[str, Block] = {}
        sections = self.sections(text)
        self.read_header([line for line in sections[""] if line.text])
        for line in sections["components"]:
            if line.text:
                self.read_component(line)
        for record in self.records(sections["blocks"], "a block", "name, id, type, final, S, D, L"):
            self.read_block(record)
        if not draft.errors:
            for record in self.records(sections["edges"], "an edge", "id, source id, target id"):
                self.read_edge(*record[1:])

    def sections(self, text: str) -> dict[str, list[Line]]:
        if text.count("\n") > 8 * MAX_ELEMENTS:
            raise too_many_elements(self.draft.file)
        sections: dict[str, list[Line]] = {name: [] for name in ("", *_SECTIONS)}
        current = sections[""]
        for number, written in enumerate(map(str.strip, text.split("\n")), 1):
            if not written.startswith("%"):
                current.append(Line(number, written))
            elif (name := written[1:].strip().lower()) in _SECTIONS:
                current = sections[name]
            else:
                message = f'there is no section "{shorten(written)}"; give %Components, %Blocks or %Edges'
                self.draft.error(message, number)
                current = []
        return sections

    def number(self, written: str, what: str, line: int, element: str = "") -> float:
        try:
            value = quantity(written)
            if not isinstance(value, str) and 0 <= value < math.inf:
                return value
            advice = ", with a decimal point and no comma" if "," in written else ""
            message = f'{what} is "{shorten(written)}"; give a number of 0 or more{advice}'
        except MistakeError as error:
            message = str(error)
        self.draft.error(message, line, element)
        return 0.0

    def read_header(self, lines: list[Line]) -> None:
        if len(lines) != 2 or lines[0].text.lower().split() != ["version", _VERSION]:
            message = f'a diagram starts with "Version {_VERSION}", the mission time and "%Components"'
            self.draft.error(f"{message}, each on a line of its own", lines[0].number if lines else 1)
        else:
            self.mission_time = self.number(lines[1].text, "the mission time", lines[1].number)

    def read_component(self, line: Line) -> None:
        name, *fields = line.text.rsplit(maxsplit=4)
        if len(fields) != 4 or self.number(fields[0], "the second field", line.number, name):
            self.draft.error("write a component as: name 0 rate_S rate_D rate_L", line.number, name)
        elif name in self.components:
            self.draft.error("this component is already defined; rename or remove one", line.number, name)
        else:
            rates = (self.number(rate, "a rate", line.number, name) for rate in fields[1:])
            modes = tuple(Mode(mode, rate=rate) for mode, rate in zip(MODES, rates, strict=True) if rate)
            self.components[name] = Component(name, modes, file=self.draft.file, line=line.number)

    def records(self, lines: list[Line], what: str, fields: str) -> Iterator[list[Line]]:
        """Empty lines count within a record, where they stand for false, but not around it."""
        size = fields.count(",") + 1
        record: list[Line] = []
        for line in (*lines, Line(0, "---")):
            if not _RULE.fullmatch(line.text):
                if record or line.text:
                    record.append(line)
            elif record:
                if len(record) < size or any(extra.text for extra in record[size:]):
                    message = (
                        f"{what} has {size} lines ({fields}) and then dashes, but this has {len(record)}"
                    )
                    self.draft.error(message, record[0].number, record[0].text)
                else:
                    yield record[:size]
                record = []

    def read_block(self, record: list[Line]) -> None:
        name, key, kind, final, *conditions = record
        error = partial(self.draft.error, element=name.text)
        if len(name.text) + len(key.text) > MAX_NAME_LENGTH:
            error(f"its name and id have over {MAX_NAME_LENGTH} characters; shorten them", name.number)
        if not key.text or key.text in self.blocks:
            error("its id is empty or in use; give another", key.number)
        if kind.text not in (STANDARD, WATCHDOG, DECISION, SOURCE):
            error("its type must be 0 (standard), 1 (watchdog), 2 (decision) or 3 (source)", kind.number)
        if final.text.lower() not in ("true", "false"):
            error("say whether it is final with true or false", final.number)
        self.blocks[key.text] = Block(
            name.text, name.number, kind.text, final.text.lower() == "true", conditions, []
        )

    def read_edge(self, source: Line, target: Line) -> None:
        unknown = [end for end in (source, target) if end.text not in self.blocks]
        for end in unknown:
            self.draft.error(f'no block has the id "{shorten(end.text)}"; correct this edge', end.number)
        if not unknown:
            self.blocks[target.text].predecessors.append(source.text)
