"""All the Open-PSA files of one model, read into elements."""

from collections.abc import Callable, Iterator, Sequence
from dataclasses import replace
from itertools import islice

from treefall.errors import ModelError, Problem
from treefall.expressions import DEFAULT_MISSION_TIME
from treefall.formats.draft import Draft
from treefall.formats.openpsa.alignments import aligned
from treefall.formats.openpsa.common_causes import common_cause_group
from treefall.formats.openpsa.document import Document, attribute, line_of
from treefall.formats.openpsa.event_trees import EventTreeReader
from treefall.formats.openpsa.formulas import Formulas
from treefall.formats.openpsa.grammar import (
    END_STATE,
    FLAVOUR,
    FREQUENCY,
    LINKED,
    MISSION_TIME,
    ORIGINAL_NAME,
    ROLES,
    VARIANT_OF,
)
from treefall.formats.openpsa.names import AT_THE_TOP, Definition, Definitions
from treefall.formats.openpsa.plants import OpenPsaPlant
from treefall.formats.openpsa.quantities import Quantities, truth
from treefall.formats.openpsa.substitutions import substitutions
from treefall.formats.openpsa.units import KNOWN_UNITS
from treefall.formats.openpsa.variants import TreeVariants
from treefall.formats.source import SourceFile, normalised
from treefall.laws import Probability, Unquantified
from treefall.limits import MAX_PROBLEMS
from treefall.model import BasicEvent, CommonCauseGroup, Element, Gate, Model, Parameter
from treefall.spelling import listed

_MEANINGFUL = {FLAVOUR, MISSION_TIME, ORIGINAL_NAME, FREQUENCY, END_STATE, LINKED, VARIANT_OF}


def read(files: Sequence[SourceFile]) -> Model:
    """The tops are the final sequences of the event trees, and the gates that nothing reads."""
    documents: list[Document] = []
    problems: list[Problem] = []
    for file in files:
        try:
            documents.append(Document(file))
        except ModelError as error:
            problems += error.problems
    problems += _missing_includes(documents, {normalised(file.name) for file in files})
    if problems:
        raise ModelError(problems)
    return _OpenPsaReader(documents).model()


def _missing_includes(documents: list[Document], sent: set[str]) -> Iterator[Problem]:
    for document in documents:
        for node, name in document.includes():
            if name not in sent:
                written = attribute(node, "file")
                yield document.problem(node, f'the included file "{written}" was not sent with the model')


class _OpenPsaReader:
    def __init__(self, documents: list[Document]) -> None:
        self.documents = documents
        self.names = Definitions(documents)
        self.formulas = Formulas(self.names)
        self.quantities = Quantities(self.names)
        self.draft = Draft(documents[0].file)

    def model(self) -> Model:
        self.read_definitions()
        draft, formulas = self.draft, self.formulas
        gates = [element for element in draft.elements if type(element) is Gate]
        try:
            read = self.read_event_trees(gates)
            rules = list(substitutions(formulas))
            draft.elements = draft.elements if draft.errors else aligned(draft.elements, self.quantities)
        except ModelError as error:
            raise ModelError([*draft.errors, *error.problems]) from None
        draft.elements += (*rules, *formulas.nested, *formulas.constants.values())
        read.update(rule.hypothesis for rule in rules)
        read.update(*(gate.inputs for gate in (*gates, *formulas.nested)))
        draft.tops += (gate.name for gate in gates if gate.name not in read)
        # In a cycle every gate is read, and validation should report the cycle alone.
        draft.tops = draft.tops or [gate.name for gate in gates[:1]]
        draft.notes += islice(
            dict.fromkeys((*self.quantities.notes, *self.unused_attributes())), MAX_PROBLEMS
        )
        first = self.documents[0]
        titled = (first.root, first.root.find("define-fault-tree"))
        return draft.finish(
            name=next((name for node in titled if node is not None and (name := attribute(node))), ""),
            description=next((first.labels[node] for node in titled if node in first.labels), ""),
            mission_time=self.mission_time(),
        )

    def mission_time(self) -> float:
        stated = {d.attributes.get(d.root, {}).get(MISSION_TIME) for d in self.documents}
        try:
            (time,) = {float(time) for time in stated if time} or {DEFAULT_MISSION_TIME}
        except ValueError:
            self.draft.error(f'the attribute "{MISSION_TIME}" must be one number, the same in all files')
            return DEFAULT_MISSION_TIME
        return time

    def read_definitions(self) -> None:
        builders: dict[str, Callable[[Definition], Element]] = {
            "define-gate": self.gate,
            "define-basic-event": self.basic_event,
            "define-house-event": self.house_event,
            "define-parameter": self.parameter,
            "define-CCF-group": self.group,
        }
        draft = self.draft
        draft.errors += self.names.problems
        for definition in self.names.definitions:
            if build := builders.get(definition.tag):
                try:
                    element = build(definition)
                except ModelError as error:
                    draft.errors += error.problems
                    draft.elements += _stand_ins(definition)
                    if len(draft.errors) >= MAX_PROBLEMS:
                        raise ModelError(draft.errors[:MAX_PROBLEMS]) from None
                else:
                    draft.add(element)

    def read_event_trees(self, gates: list[Gate]) -> set[str]:
        """Returns the events that they read."""
        if not any(definition.tag in AT_THE_TOP for definition in self.names.definitions):
            return set()
        draft = self.draft
        plant, variants = OpenPsaPlant(self.quantities), TreeVariants(draft.elements, self.quantities)
        trees = EventTreeReader(gates, self.formulas, variants, plant)
        read = trees.collected.union(*(gate.inputs for gate in (*gates, *self.formulas.nested)))
        initiators, spent = plant.frequencies(read)
        draft.elements = [
            each for each in draft.elements if type(each) is not BasicEvent or each.name not in spent
        ]
        draft.elements += (
            *trees.trees,
            *trees.gates,
            *variants.made,
            *initiators,
            *plant.outcomes(trees.sequences),
        )
        draft.tops += trees.ends
        return trees.collected | {initiator.event for initiator in initiators}

    def gate(self, owner: Definition) -> Gate:
        gate = self.formulas.gate(owner)
        if gate.kind == "and" and len(gate.inputs) == 2 and _marks(owner).get(FLAVOUR) == "inhibit":
            return replace(gate, kind="inhibit")
        return gate

    def basic_event(self, owner: Definition) -> BasicEvent:
        node, document, marks = owner.node, owner.document, _marks(owner)
        law, repair = self.quantities.law(owner, node[0]) if len(node) else (Unquantified(), 0.0)
        return BasicEvent(
            owner.name,
            law,
            description=document.labels.get(node, ""),
            file=document.file,
            line=line_of(node),
            repair=repair,
            role=ROLES.get(marks.get(FLAVOUR, ""), "basic"),
            variant_of=marks.get(VARIANT_OF, ""),
        )

    def house_event(self, owner: Definition) -> BasicEvent:
        law = Probability(float(any(truth(owner, constant) for constant in owner.node)))
        return BasicEvent(owner.name, law, role="house", **owner.origin())

    def parameter(self, owner: Definition) -> Parameter:
        if (unit := attribute(owner.node, "unit")) not in KNOWN_UNITS:
            message = f"its unit is {unit}, which is not converted: times count in hours, rates per hour"
            self.quantities.notes.append(owner.document.problem(owner.node, message, owner.name))
        return Parameter(owner.name, self.quantities.quantity(owner, owner.node[0]), **owner.origin())

    def group(self, owner: Definition) -> CommonCauseGroup:
        return common_cause_group(owner, self.quantities)

    def unused_attributes(self) -> Iterator[Problem]:
        for document in self.documents:
            keys = {key for pairs in document.attributes.values() for key in pairs} - _MEANINGFUL
            if unused := sorted(key for key in keys if not key.startswith(END_STATE)):
                yield Problem(f"attributes play no part in the results: {listed(unused)}", document.file)


def _stand_ins(owner: Definition) -> list[Element]:
    """The names of a faulty definition stay defined, so that their uses are not reported as well."""
    if owner.tag == "define-parameter":
        return [Parameter(owner.name, **owner.origin())]
    names = list(map(owner.member, owner.node.iterfind("members/basic-event"))) or [owner.name]
    return [BasicEvent(name, Probability(0.0), **owner.origin()) for name in names]


def _marks(owner: Definition) -> dict[str, str]:
    return owner.document.attributes.get(owner.node, {})
