"""SAPHIRE's MAR-D export: a list of flat files, or those files themselves."""

from collections import defaultdict
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from pathlib import PurePosixPath
from typing import Any, NamedTuple

from treefall.errors import ModelError, Problem
from treefall.formats.detection import MARD_PARTS
from treefall.formats.draft import Draft, MistakeError
from treefall.formats.linking import Linker, LinkStep, bottom_up, event_tree
from treefall.formats.saphire import codes
from treefall.formats.saphire.flat_files import FlatBlock, FlatLine, blocks
from treefall.formats.saphire.mard_events import Row, Values, row_of
from treefall.formats.source import SourceFile, normalised, resolve
from treefall.laws import Probability, Unquantified
from treefall.model import BasicEvent, EndState, Initiator, Model
from treefall.spelling import listed, shorten

_RULES = (".sqy", ".fty")
_LIST = ".mard"


class _Gate(NamedTuple):
    """Names of gates are local to their fault tree."""

    tree: str
    name: str

    def __str__(self) -> str:
        return f'"{shorten(self.name)}" of "{shorten(self.tree)}"'


def references(file: SourceFile) -> list[str]:
    lines = file.text().split("\n") if _suffix(file.name) == _LIST else []
    return [line.strip() for line in lines if _suffix(line.strip()) in MARD_PARTS and line[0] != "*"]


def read(files: Sequence[SourceFile]) -> Model:
    return _Export(files).model()


def _suffix(name: str) -> str:
    return PurePosixPath(normalised(name)).suffix.lower()


@contextmanager
def _at(line: FlatLine, element: str = "") -> Iterator[None]:
    try:
        yield
    except MistakeError as mistake:
        raise ModelError(Problem(mistake.message, line.file, line.number, shorten(element))) from None


def _define(known: dict[Any, Any], key: Any, value: Any) -> None:
    if known.setdefault(key, value) is not value:
        raise MistakeError("it is defined twice; keep one")


class _Export:
    def __init__(self, files: Sequence[SourceFile]) -> None:
        self.draft = Draft(files[0].name)
        self.parts: dict[str, list[FlatBlock]] = defaultdict(list)
        for file in files:
            if _suffix(file.name) != _LIST:
                self.parts[_suffix(file.name)] += blocks(file)
        self.check_parts(files)
        self.rows: dict[str, Row] = {}
        for line in self.lines(".bei"):
            with _at(line, name := line.fields()[0]):
                _define(self.rows, name, row_of(line))
        self.gates = self.read_gates()
        self.trees = {gate.tree for gate in self.gates}
        self.texts = {part: self.descriptions(part) for part in (".bed", ".ftd", ".etd", ".esd", ".gtd")}
        self.linker = Linker(self.draft, self.rows.keys() - self.trees)
        self.values = Values(self.draft)
        self.names: dict[_Gate, str] = {}
        self.leaves: dict[str, str] = {}

    def check_parts(self, files: Sequence[SourceFile]) -> None:
        needed = (".ftl", ".bei", *((".sql", ".eta") if {".sql", ".eta"} & self.parts.keys() else ()))
        if missing := [part.upper() for part in needed if part not in self.parts]:
            raise ModelError(Problem(f"the export has no {listed(missing)} file; add it", self.draft.file))
        for line in (line for part in _RULES for line in self.lines(part) if not line.text.startswith("|")):
            message = "post-processing rules change cut sets, and are not read; write them into the logic"
            raise ModelError(Problem(message, line.file, line.number))
        sent = {normalised(file.name) for file in files}
        for file in files:
            rules = [name for name in references(file) if _suffix(name) in _RULES]
            if absent := [name for name in rules if resolve(file.name, name) not in sent]:
                self.draft.note(f"the rule files {listed(absent)} are absent, and are taken to be empty")

    def lines(self, part: str) -> Iterator[FlatLine]:
        return (line for block in self.parts.get(part, ()) for line in block.rows)

    def descriptions(self, part: str) -> dict[str, str]:
        """A description may hold commas, so it is what the fields after it leave."""
        after = {".bed": 1, ".ftd": 3}.get(part, 2)
        rows = (line.fields() for line in self.lines(part))
        return {name: ", ".join(rest[: max(1, len(rest) - after)]).strip('"') for name, *rest in rows}

    def read_gates(self) -> dict[_Gate, tuple[FlatLine, list[str]]]:
        gates: dict[_Gate, tuple[FlatLine, list[str]]] = {}
        for block in self.parts[".ftl"]:
            tree, words = block.header.fields()[-1], list[str]()
            for line in block.rows:
                name, *rest = line.text.split()
                with _at(line, name):
                    if not rest:
                        raise MistakeError("a gate is written as its name, its type and its inputs")
                    if words and (name.upper() == "CONT" or rest[0].upper() == "CONT"):
                        words += rest[name.upper() != "CONT" :]
                    else:
                        _define(gates, _Gate(tree, name), (line, words := rest))
            if _Gate(tree, tree) not in gates:
                with _at(block.header, tree):
                    raise MistakeError("the fault tree has no gate of its own name, which would be its top")
        return gates

    def model(self) -> Model:
        tops = [gate for gate in self.gates if gate.name == gate.tree]
        with _at(FlatLine("", self.parts[".ftl"][0].header.file if tops else self.draft.file, 0)):
            for gate in list(bottom_up(tops, self.below)):
                with _at(self.gates[gate][0], gate.name):
                    self.names[gate] = self.link(gate)
        if ".sql" in self.parts:
            self.add_event_trees()
        else:
            read = {each for gate in self.names for each in self.below(gate)}
            self.draft.tops += (self.names[top] for top in tops if top not in read)
        if self.values.unread:
            self.draft.note(f"only the means of {listed(self.values.unread)} are read, not the distributions")
        return self.draft.finish(name=next((b.header.fields()[0] for b in self.parts[".bei"]), ""))

    def below(self, gate: _Gate) -> list[_Gate]:
        line, (kind, *inputs) = self.gates[gate]
        if kind.upper() != "TRAN":
            local = (_Gate(gate.tree, name.removeprefix("/")) for name in inputs)
            return [each for each in local if each in self.gates]
        if gate.name not in self.trees or inputs:
            with _at(line, gate.name):
                raise MistakeError("a transfer has no inputs, and names a fault tree of the export; add it")
        return [_Gate(gate.name, gate.name)]

    def link(self, gate: _Gate) -> str:
        line, (kind, *written) = self.gates[gate]
        if kind.upper() == "TRAN":
            return self.names[_Gate(gate.name, gate.name)]
        inputs = []
        for word in written:
            name = word.removeprefix("/")
            event = self.names.get(_Gate(gate.tree, name)) or self.leaf(name)
            inputs.append(event if name == word else self.linker.negation(event))
        is_top = gate.name == gate.tree
        return self.linker.gate(
            f"{gate.tree}/{gate.name}" if gate.name in self.trees and not is_top else gate.name,
            codes.shape_of(kind, len(inputs)),
            inputs,
            own=True,
            **self.origin(".ftd" if is_top else ".gtd", gate.name, line),
        )

    def row(self, name: str) -> Row:
        if name not in self.rows:
            raise MistakeError(f'"{shorten(name)}" is neither a gate nor an event of the .BEI file; add it')
        return self.rows[name]

    def origin(self, part: str, name: str, line: FlatLine) -> dict[str, Any]:
        """`part` is the file that describes elements of this kind."""
        return {"description": self.texts[part].get(name, ""), "file": line.file, "line": line.number}

    def leaf(self, name: str) -> str:
        if name not in self.leaves:
            row = self.row(name)
            self.leaves[name] = own = self.linker.fresh(f"{name}/event") if name in self.trees else name
            origin = self.origin(".bed", name, row.line)
            with _at(row.line, name):
                if (state := codes.CONSTANTS.get(name, codes.HOUSE_TYPES.get(row.calculation))) is not None:
                    self.draft.add(BasicEvent(own, Probability(float(state)), role="house", **origin))
                else:
                    # An initiator's value is a frequency, which no gate can take for a probability.
                    law = Unquantified() if row.initiates else Probability(self.values.of(row))
                    self.draft.add(BasicEvent(own, law, **origin))
        return self.leaves[name]

    def step(self, word: str) -> LinkStep:
        name, works = word.removeprefix("/"), word.startswith("/")
        row = self.rows.get(name)
        developed = name in self.trees and not (
            row and (row.flag == "Y" or row.calculation in codes.HOUSE_TYPES)
        )
        event = self.names[_Gate(name, name)] if developed else self.leaf(name)
        return codes.question(name, event, row.flag if row else "", row.calculated if row else 0, works=works)

    def add_event_trees(self) -> None:
        trees: dict[str, dict[str, Sequence[LinkStep]]] = defaultdict(dict)
        for block in self.parts[".sql"]:
            with _at(block.header, name := ".".join(fields := block.header.fields()[1:])):
                if len(fields) != 2:
                    raise MistakeError("a sequence starts with PROJECT, EVENT-TREE, SEQUENCE=")
                words = " ".join(line.text for line in block.rows).removesuffix(".").split()
                _define(trees[fields[0]], name, [self.step(word) for word in words])
        cutoffs = self.add_end_states({name for sequences in trees.values() for name in sequences})
        initiators: set[str] = set()
        for line in self.lines(".eta"):
            tree, initiator, *_ = *line.fields(), ""
            if tree not in trees:
                continue
            with _at(line, tree):
                row = self.row(initiator)
                if initiator not in initiators:
                    initiators.add(initiator)
                    origin = self.origin(".bed", initiator, row.line)
                    self.draft.add(Initiator(initiator, self.values.of(row), **origin))
            details = self.origin(".etd", tree, line)
            self.draft.add(
                event_tree(
                    tree, trees.pop(tree), initiating_event=initiator, cutoff=cutoffs.get(tree), **details
                )
            )
        if trees:
            raise ModelError(
                Problem(f"the .ETA file gives no initiator for {listed(trees)}", self.draft.file)
            )

    def add_end_states(self, sequences: set[str]) -> dict[str, float]:
        """Returns the cut-off that each event tree was last solved with."""
        states: dict[str, list[str]] = defaultdict(list)
        cutoffs: dict[str, float] = {}
        for block in self.parts.get(".sqa", ()):
            tree = (*block.header.fields(), "")[1]
            for line in block.rows:
                number, state, *_ = *(fields := line.fields()), ""
                with _at(line, name := f"{tree}.{number}"):
                    _refuse_flag_sets(block.columns, fields)
                    # SAPHIRE leaves the end state OK out of every total.
                    if name in sequences and state.strip("-") and state.upper() != "OK":
                        states[state].append(name)
                if len(fields) > 4 and fields[4].replace(".", "").upper().partition("E")[0].isdecimal():
                    cutoffs[tree] = float(fields[4])
        for state, names in states.items():
            text = self.texts[".esd"].get(state, "")
            self.draft.add(
                EndState(state, tuple(dict.fromkeys(names)), description=text, file=self.draft.file)
            )
        return cutoffs


def _refuse_flag_sets(columns: list[str], fields: list[str]) -> None:
    """One title covers several fields before them, so these are counted from the end."""
    for title, field in zip(reversed(columns), reversed(fields), strict=False):
        if title.endswith("flags") and field.strip("-E"):
            raise MistakeError(
                f'it has the flag set "{shorten(field)}", which is not read; export .JSInp files'
            )
