"""Each element as a definition. All that Open-PSA cannot say is refused, by name, in one run."""

from collections.abc import Iterator, Mapping
from dataclasses import replace

from lxml import etree

from treefall import laws
from treefall import model as schema
from treefall.errors import ModelError
from treefall.expressions import DEFAULT_MISSION_TIME
from treefall.formats import lowering
from treefall.formats.draft import MistakeError
from treefall.formats.lowering import refuse_upkeep
from treefall.formats.openpsa import grammar
from treefall.formats.openpsa.document import Node
from treefall.formats.openpsa.writing.chances import chance
from treefall.formats.openpsa.writing.event_trees import event_tree_parts
from treefall.formats.openpsa.writing.formulas import fixed, formula
from treefall.formats.openpsa.writing.markup import Identifiers, expression, printable, tag
from treefall.validation import event_names

_FLAVOURS = {role: flavour for flavour, role in grammar.ROLES.items()}
_MODEL_TAGS = {model: written for written, model in grammar.COMMON_CAUSE_MODELS.items()}
_UNSAYABLE = lowering.UNSAYABLE | {schema.Component: "exclusive failure modes", schema.Crew: "a repair crew"}


def text_of(model: schema.Model) -> str:
    """A name that is not portable is changed, and kept in an attribute."""
    writer = _OpenPsaWriter(model)
    places = {name: place for place, name in enumerate(model.tops)}
    definitions, problems = list(writer.handles()), []
    for element in sorted(model.elements, key=lambda element: places.get(element.name, len(places))):
        if isinstance(element, schema.Gate) and element.name in writer.hypotheses:
            continue
        try:
            refuse_upkeep(element)
            definitions += writer.definitions(element)
        except MistakeError as error:
            problems.append(element.problem(str(error)))
    if problems:
        raise ModelError(problems)

    name = Identifiers().fresh(model.name or "model")
    own_time = model.mission_time not in (None, DEFAULT_MISSION_TIME)
    notes = _documentation(
        model.description, {grammar.MISSION_TIME: repr(model.mission_time) if own_time else ""}
    )
    containers = {"define-gate": tag("define-fault-tree", name=name)}
    data, root = tag("model-data"), tag("opsa-mef", *notes, name=name)
    containers |= dict.fromkeys(("define-basic-event", "define-house-event", "define-parameter"), data)
    for node in definitions:
        containers.get(node.tag, root).append(node)
    root.extend(container for container in (containers["define-gate"], data) if len(container))
    return '<?xml version="1.0"?>\n' + etree.tostring(root, pretty_print=True, encoding="unicode")


def _documentation(description: str, attributes: dict[str, str]) -> Iterator[Node]:
    if text := " ".join(printable(description).split()):
        label = tag("label")
        label.text = text
        yield label
    if entries := [tag("attribute", name=name, value=value) for name, value in attributes.items() if value]:
        yield tag("attributes", *entries)


def _define(
    kind: str, element: schema.Named, name: str, *content: Node, marks: Mapping[str, str] = {}
) -> Node:
    attributes = {**marks, grammar.ORIGINAL_NAME: element.name if name != element.name else ""}
    return tag(f"define-{kind}", *_documentation(element.description, attributes), *content, name=name)


def _is_house(event: schema.BasicEvent) -> bool:
    return event.role == "house" and event.law in (laws.Probability(0), laws.Probability(1))


def _reads(model: schema.Model) -> Iterator[str]:
    for element in model.elements:
        if isinstance(element, schema.Gate):
            yield from element.inputs
        elif isinstance(element, schema.EventTree):
            yield from (name for b in element.branches for p in b.paths for name in p.failed + p.working)
        elif isinstance(element, schema.Initiator):
            yield element.event


class _OpenPsaWriter:
    def __init__(self, model: schema.Model) -> None:
        self.model = model
        self.owners = event_names(model)
        self.events = Identifiers(self.owners)
        self.parameters = Identifiers(e.name for e in model.elements if isinstance(e, schema.Parameter))
        self.groups, self.trees, self.initiators = Identifiers(), Identifiers(), Identifiers()
        self.frequencies = {each.name: each for each in model.elements if isinstance(each, schema.Initiator)}
        self.end_states: dict[str, list[str]] = {}
        for state in (each for each in model.elements if isinstance(each, schema.EndState)):
            for sequence in state.sequences:
                self.end_states.setdefault(sequence, []).append(state.name)

        self.read = set(_reads(model))
        # These are written inside their substitutions. As gates that nothing reads, they would be tops.
        self.hypotheses = {e.hypothesis for e in model.elements if isinstance(e, schema.Substitution)}
        self.hypotheses -= {*self.read, *model.tops}

    def handles(self) -> Iterator[Node]:
        """In Open-PSA a top is a gate that nothing reads, so any other top gets one."""
        for top in self.model.tops:
            owner = self.owners[top]
            if not isinstance(owner, schema.EventTree) and (
                top in self.read or not isinstance(owner, schema.Gate)
            ):
                yield tag("define-gate", self.reference(top), name=self.events.fresh(f"{top}-top"))

    def copies(self, name: str) -> list[str]:
        owner = self.owners[name]
        if not isinstance(owner, schema.BasicEvent) or owner.replicas == 1 or isinstance(owner.replicas, str):
            return [name]
        return [f"{name}[{number}]" for number in range(1, int(owner.replicas) + 1)]

    def reference(self, name: str) -> Node:
        owner = self.owners.get(name) or self.owners[name.rpartition("[")[0]]
        if isinstance(owner, schema.EventTree):
            raise MistakeError(f'in Open-PSA nothing can read a sequence, but it reads "{name}"')
        kind = "gate" if isinstance(owner, schema.Gate) else "basic-event"
        if isinstance(owner, schema.BasicEvent):
            kind = (
                "house-event" if _is_house(owner) else "gate" if type(owner.law) is laws.Bertholon else kind
            )
        return tag(kind, name=self.events[name])

    def definitions(self, element: schema.Element) -> Iterator[Node]:
        match element:
            case schema.Gate():
                inputs = [self.reference(copy) for name in element.inputs for copy in self.copies(name)]
                flavour = "inhibit" if element.kind == "inhibit" and self.is_inhibit(element) else ""
                yield _define(
                    "gate",
                    element,
                    self.events[element.name],
                    formula(element, inputs),
                    marks={grammar.FLAVOUR: flavour},
                )
            case schema.BasicEvent():
                fixed(element.replicas, "number of replicas")
                for name in self.copies(element.name):
                    yield from self.event(replace(element, name=name))
            case schema.Parameter(value=None):
                raise MistakeError("in Open-PSA a parameter needs a value; give one")
            case schema.Parameter(name, value) if value is not None:
                yield _define("parameter", element, self.parameters[name], expression(value, self.parameters))
            case schema.CommonCauseGroup():
                yield self.group(element)
            case schema.EventTree():
                yield from self.initiator(element)
                sequences = [self.sequence(name, element) for name in element.sequences]
                parts = event_tree_parts(element, sequences, self.reference, self.events, self.parameters)
                yield _define("event-tree", element, self.trees[element.name], *parts)
            case schema.Substitution():
                yield from self.substitution(element)
            case schema.Initiator() | schema.EndState() | schema.Group():
                pass
            case _:
                what = _UNSAYABLE[type(element)]
                raise MistakeError(f"Open-PSA cannot say {what}; write Treefall's own format")

    def initiator(self, tree: schema.EventTree) -> Iterator[Node]:
        """A plain frequency goes into an attribute, since SCRAM takes nothing inside an initiating event."""
        name = self.initiators.fresh(tree.initiating_event or tree.name)
        initiator, content, marks = self.frequencies.get(tree.initiating_event), [], {}
        if initiator and isinstance(initiator.frequency, str):
            if initiator.event:
                raise MistakeError("in Open-PSA an initiator has an expression or a fault tree; keep one")
            content = [tag("parameter", name=(own := self.parameters.fresh(f"{name}-frequency")))]
            yield tag("define-parameter", expression(initiator.frequency, self.parameters), name=own)
        elif initiator:
            marks = {grammar.FREQUENCY: repr(float(initiator.frequency))}
            if initiator.event:
                content = [tag("gate", name=(own := self.events.fresh(f"{name}-cause")))]
                yield tag("define-gate", self.reference(initiator.event), name=own)
        node = _define("initiating-event", initiator or schema.Named(name), name, *content, marks=marks)
        node.set("event-tree", self.trees[tree.name])
        yield node

    def sequence(self, name: str, tree: schema.EventTree) -> Node:
        """An end state is an attribute too: a consequence could hold only one sequence."""
        states = enumerate(self.end_states.get(name, ()), 1)
        marks = {grammar.END_STATE + f"-{place}" * (place > 1): state for place, state in states}
        notes = _documentation("", marks | {grammar.LINKED: "true" * (name in tree.linked)})
        return tag("define-sequence", *notes, name=self.events[name])

    def substitution(self, rule: schema.Substitution) -> Iterator[Node]:
        """Other tools want the hypothesis written out."""
        gate = self.owners[rule.hypothesis]
        inputs = [self.reference(name) for name in gate.inputs] if isinstance(gate, schema.Gate) else []
        parts = [
            tag(
                "hypothesis",
                formula(gate, inputs) if isinstance(gate, schema.Gate) else self.reference(rule.hypothesis),
            )
        ]
        parts += [tag("source", *map(self.reference, rule.source))] if rule.source else []
        constant = tag("constant", value=str(bool(rule.source)).lower())
        parts.append(tag("target", self.reference(rule.target) if rule.target else constant))
        yield _define("substitution", rule, self.groups.fresh(rule.name), *parts)

    def is_inhibit(self, gate: schema.Gate) -> bool:
        """SCRAM takes the flavour only for one event and one condition."""
        inputs = [self.owners[name] for name in gate.inputs]
        conditions = [
            isinstance(event, schema.BasicEvent) and event.role == "conditioning" for event in inputs
        ]
        return sorted(conditions) == [False, True] and all(len(self.copies(n)) == 1 for n in gate.inputs)

    def event(self, event: schema.BasicEvent) -> Iterator[Node]:
        name, law = self.events[event.name], event.law
        if _is_house(event):
            yield _define(
                "house-event", event, name, tag("constant", value=str(law == laws.Probability(1)).lower())
            )
        elif isinstance(law, laws.Bertholon):
            causes: dict[str, laws.Law] = {
                "chance": laws.Exponential(law.rate),
                "wear": laws.Weibull(law.shape, law.scale, law.onset),
            }
            parts = {self.events.fresh(f"{name}-{cause}"): part for cause, part in causes.items()}
            yield _define("gate", event, name, tag("or", *(tag("basic-event", name=part) for part in parts)))
            for part_name, part in parts.items():
                probability = expression(chance(replace(event, law=part)) or 0.0, self.parameters)
                yield tag("define-basic-event", probability, name=part_name)
        else:
            content = [] if (value := chance(event)) is None else [expression(value, self.parameters)]
            marks = {
                grammar.FLAVOUR: _FLAVOURS.get(event.role, ""),
                grammar.VARIANT_OF: event.variant_of and self.events[event.variant_of],
            }
            yield _define("basic-event", event, name, *content, marks=marks)

    def group(self, group: schema.CommonCauseGroup) -> Node:
        if not isinstance(group.law, laws.Probability) or group.repair:
            raise MistakeError(
                "this group divides a rate among its causes, and Open-PSA divides a probability; "
                "to accept that, give it a probability such as exponential(1e-4, time)"
            )
        lowest = grammar.lowest_level(group.model, len(group.members))
        factors = (
            tag("factor", expression(factor, self.parameters), level=level)
            for level, factor in enumerate(group.factors, lowest)
        )
        node = _define(
            "CCF-group",
            group,
            self.groups[group.name],
            tag("members", *map(self.reference, group.members)),
            tag("distribution", expression(group.law.probability, self.parameters)),
            tag("factors", *factors),
        )
        node.set("model", _MODEL_TAGS[group.model])
        return node
