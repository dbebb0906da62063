"""A document's sections to elements."""

from collections.abc import Callable, Iterator
from contextlib import contextmanager
from pathlib import PurePath
from typing import Any

from treefall import blocks
from treefall.errors import ModelError, Problem
from treefall.formats.detection import EXTENSIONS
from treefall.formats.draft import Draft, MistakeError
from treefall.formats.native import events, fields, logic, plants, studies, subsystems, upkeep
from treefall.formats.native.fields import Fields
from treefall.formats.native.nodes import YamlNode, parse
from treefall.formats.source import SourceFile
from treefall.formats.transfers import Outside, Transfer
from treefall.model import BasicEvent, Element, Gate, Model
from treefall.spelling import shorten
from treefall.units import HOUR, Measured

VERSION = 1

_PLAIN_SECTIONS: dict[str, Callable[[str, YamlNode, str], Element]] = {
    "parameters": events.parameter,
    "events": events.event,
    "subsystems": subsystems.subsystem,
    "components": events.component,
    "chains": studies.chain,
    "crews": events.crew,
    "common_causes": events.common_cause,
    "event_trees": studies.event_tree,
    "choices": studies.choice,
    "initiators": plants.initiator,
    "end_states": plants.end_state,
    "groups": plants.group,
    "substitutions": plants.substitution,
    "maintenance": upkeep.plan,
    "stocks": upkeep.stock,
}
_SECTIONS = ("gates", "blocks", "transfers", *_PLAIN_SECTIONS)
_DETAILS: dict[str, fields.Read[Any]] = {
    "name": fields.text,
    "description": fields.text,
    "mission_time": fields.time,
    "instantaneous": fields.truth,
}
KEYS = ("treefall", "$schema", "top", *_DETAILS, *_SECTIONS, upkeep.MISSION)


def read(file: SourceFile, outside: Outside) -> Model:
    """Adds to `outside` what the caller must look up in other files."""
    return _NativeReader(file, outside).model()


def references(file: SourceFile) -> list[str]:
    reader = _NativeReader(file, Outside())
    reader.section("transfers")
    return [transfer.path for transfer in reader.outside.transfers]


class _NativeReader:
    def __init__(self, file: SourceFile, outside: Outside) -> None:
        self.draft, self.outside = Draft(file.name), outside
        try:
            self.document = _document(parse(file, _SECTIONS))
        except MistakeError as mistake:
            raise ModelError(Problem(mistake.message, file.name, mistake.line)) from None
        self.events: dict[str, BasicEvent] = {}

    @contextmanager
    def noting_mistakes(self) -> Iterator[None]:
        try:
            yield
        except MistakeError as mistake:
            self.draft.error(mistake.message, mistake.line)

    def model(self) -> Model:
        # Blocks come last, since a k-of-n block counts the replicas of its events.
        for section in sorted(self.document.nodes, key="blocks".__eq__):
            if section in _SECTIONS:
                self.section(section)
        details = {}
        for key, reader in _DETAILS.items():
            with self.noting_mistakes():
                details.update(self.document.given(**{key: reader}))
        if isinstance(details.get("mission_time"), Measured):
            details.update(mission_time=float(details["mission_time"]), time_unit=HOUR)
        if top := self.document.nodes.get("top"):
            details["line"] = top.line
            with self.noting_mistakes():
                self.draft.tops.extend(self.document.get("top", fields.names))
        if upkeep.MISSION not in self.document:
            return self.draft.finish(**details)
        node = self.document.nodes[upkeep.MISSION]
        try:
            self.draft.add(mission := upkeep.mission(node, self.draft.tops, self.draft.file))
        except MistakeError as mistake:
            self.draft.broken_event(upkeep.MISSION, mistake.message, mistake.line or node.line)
        self.draft.tops[:] = [upkeep.MISSION]
        return upkeep.timed(self.draft.finish(**details), mission)

    def section(self, section: str) -> None:
        entries: dict[str, YamlNode] = {}
        if section in self.document:
            with self.noting_mistakes():
                entries = self.document.get(section, fields.entries)
        for name, node in entries.items():
            try:
                for element in self.elements(section, name, node):
                    self.draft.add(element)
            except MistakeError as mistake:
                self.draft.broken_event(name, mistake.message, mistake.line or node.line)

    def elements(self, section: str, name: str, node: YamlNode) -> Iterator[Element]:
        file = self.draft.file
        if section == "gates":
            yield from logic.gates(name, node, file)
        elif section == "transfers":
            self.outside.transfers.append(_transfer(name, node, file))
        elif section == "blocks":
            try:
                made = blocks.elements(logic.block(name, node), events=self.events, file=file, line=node.line)
            except ModelError as error:
                raise MistakeError(error.problems[0].message) from None
            self.outside.block_gates.extend(gate for gate in made if isinstance(gate, Gate))
            yield from made
        else:
            element = _PLAIN_SECTIONS[section](name, node, file)
            if isinstance(element, BasicEvent):
                self.events[name] = element
            yield element


def _document(root: YamlNode) -> Fields:
    """The version is looked at first, since a later one may have other keys."""
    entries = root.value if isinstance(root.value, dict) else {}
    version = next((node for key, node in entries.items() if key.lower() == "treefall"), None)
    if version is None:
        raise MistakeError(
            f'a Treefall model states its version; start the file with "treefall: {VERSION}"', 1
        )
    if fields.quantity(version, '"treefall"') != VERSION:
        found = shorten(str(version.value))
        message = f"the file has version {found}, but this Treefall reads version {VERSION}; upgrade Treefall"
        raise MistakeError(message, version.line)
    return Fields(root, "a model", KEYS)


def _transfer(name: str, node: YamlNode, file: str) -> Transfer:
    if isinstance(node.value, dict):
        given = Fields(node, "a transfer", ("file", "event", "description"))
        path = given.get("file", fields.text)
        settings = given.given(event=fields.text, description=fields.text)
    else:
        path, settings = fields.text(node, "its file"), {}
    # The client sends the file to a server, so a model from a stranger must not be able to name just any.
    if PurePath(path).suffix.lower() not in EXTENSIONS:
        raise MistakeError(
            f"a transfer names a model file, whose name ends in one of {', '.join(EXTENSIONS)}"
        )
    return Transfer(name, path, **settings, file=file, line=node.line)
