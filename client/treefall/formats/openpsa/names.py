"""What a model defines, and which definition a reference means.

A public element keeps its name. A private one is named by its path, such as `tree.component.gate`.
"""

from collections import defaultdict
from collections.abc import Iterator, Sequence
from typing import Any, NamedTuple, NoReturn

from treefall.errors import ModelError, Problem
from treefall.formats.openpsa.document import NAME, ROLE, Document, Node, attribute, line_of
from treefall.formats.source import normalised, resolve
from treefall.limits import MAX_NAME_LENGTH
from treefall.spelling import shorten

_IN_CONTAINERS = frozenset(
    f"define-{kind}"
    for kind in ("gate", "basic-event", "house-event", "parameter", "CCF-group", "substitution")
)
AT_THE_TOP = frozenset(
    f"define-{kind}"
    for kind in (
        "event-tree", "rule", "initiating-event", "initiating-event-group", "consequence",
        "consequence-group",
    )
)  # fmt: skip
ALIGNMENTS = ("define-alignment", "define-mission")
_CONTAINERS = frozenset(["define-fault-tree", "define-component", "model-data"])
EVENT_KINDS = ("gate", "basic-event", "house-event")


class Definition(NamedTuple):
    """`container` is the path of the enclosing fault tree or component, with a final dot."""

    name: str
    tag: str
    node: Node
    document: Document
    container: str
    private: bool

    def refuse(self, node: Node, message: str) -> NoReturn:
        raise ModelError(self.document.problem(node, message, self.name))

    def misplaced(self, node: Node, expected: str) -> NoReturn:
        self.refuse(node, f"<{node.tag}> cannot stand here; give {expected}")

    def origin(self) -> dict[str, Any]:
        """The fields that every element has besides its name."""
        label = self.document.labels.get(self.node, "")
        return {"description": label, "file": self.document.file, "line": line_of(self.node)}

    def member(self, node: Node) -> str:
        """The name of an event that this common-cause group defines."""
        return (self.container if self.private else "") + attribute(node)


def _included(document: Document, include: Node, other: Document) -> list[Node]:
    if attribute(include, "parse") not in ("", "xml"):
        document.refuse(include, 'only XML can be included; remove the attribute "parse"')
    try:
        return other.selected(pointer := attribute(include, "xpointer"))
    except ValueError:
        advice = "give a plain path, as in xpointer(/opsa-mef/*) or xpointer(//define-gate[@name='G'])"
        document.refuse(include, f'"{shorten(pointer)}" selects nothing, or is not understood; {advice}')


class Definitions:
    def __init__(self, documents: Sequence[Document]) -> None:
        self.definitions: list[Definition] = []
        self.problems: list[Problem] = []
        self._documents = {normalised(document.file): document for document in documents}
        self._seen: set[Node] = set()
        for document in documents:
            if not document.included:
                self.collect(document)
        self.all_public = not any(definition.private for definition in self.definitions)
        self._tables: dict[str, dict[str, str]] = {}

    def collect(self, document: Document) -> None:
        """What is included takes the place of its `include`, unless it has been read already."""
        walks: list[tuple[Document, Iterator[Node], str, bool]] = [(document, iter(document.root), "", False)]
        while walks:
            document, nodes, container, private_container = walks[-1]
            for node in nodes:
                if len(self._documents) > 1:
                    if node in self._seen:
                        continue
                    self._seen.add(node)
                tag, name, role = node.tag, node.get(NAME, "").strip(), node.get(ROLE)
                private = private_container if role is None else self.is_private(document, node)
                if len(container) + len(name) > MAX_NAME_LENGTH:
                    message = f"with its path, this name has over {MAX_NAME_LENGTH} characters; shorten it"
                    raise ModelError(document.problem(node, message, shorten(name)))
                if tag in _IN_CONTAINERS or (tag in (*AT_THE_TOP, *ALIGNMENTS) and not container):
                    full = container + name if private else name
                    self.definitions.append(Definition(full, tag, node, document, container, private))
                elif tag in _CONTAINERS:
                    walks.append(
                        (document, iter(node), f"{container}{name}." if name else container, private)
                    )
                    break
                elif tag == "include":
                    other = self._documents[resolve(document.file, attribute(node, "file"))]
                    if other is not document:
                        walks.append((other, iter(_included(document, node, other)), container, private))
                        break
                else:
                    self.problems.append(
                        document.problem(node, f"<{tag}> cannot stand here; give a definition")
                    )
            else:
                walks.pop()

    def is_private(self, document: Document, node: Node) -> bool:
        role = attribute(node, "role").lower()
        if role not in ("private", "public"):
            self.problems.append(document.problem(node, f'"{role}" is no role; give private or public'))
        return role == "private"

    def of_kind(self, kind: str) -> dict[str, str]:
        """The names of the gates, parameters or the like, by each way to write them from outside."""
        if not self._tables:
            self._tables = defaultdict(dict)
            for definition in self.definitions:
                if definition.tag == "define-CCF-group":
                    for node in definition.node.iterfind("members/basic-event"):
                        self._enter("basic-event", definition.member(node), definition)
                else:
                    self._enter(definition.tag.removeprefix("define-"), definition.name, definition)
        return self._tables[kind]

    def _enter(self, kind: str, name: str, definition: Definition) -> None:
        self._tables[kind][name] = name
        if not definition.private:
            self._tables[kind].setdefault(definition.container + name, name)

    def resolve(self, written: str, kind: str, container: str) -> str:
        """Looks in the container, then in the whole model, then in the containers around it.

        A name that is not found comes back as it is, for validation to report.
        """
        if self.all_public and "." not in written:
            return written
        kinds = (kind,) if kind == "parameter" else EVENT_KINDS
        outer = [container[: end + 1] for end in range(len(container) - 1) if container[end] == "."]
        for wanted in ((kind,), kinds):
            for prefix in (container, "", *reversed(outer)):
                for table in map(self.of_kind, wanted):
                    if found := table.get(prefix + written):
                        return found
        return written
