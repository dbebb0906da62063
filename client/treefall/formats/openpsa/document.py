"""One XML file, parsed with entities and the network off, and held against the grammar."""

import re
from collections.abc import Iterator
from contextlib import suppress
from itertools import islice
from typing import Any, NoReturn

from lxml import etree

from treefall.errors import ModelError, Problem
from treefall.formats.openpsa import xfta
from treefall.formats.openpsa.grammar import ADVICE_FOR_UNSUPPORTED, MANY, RULES
from treefall.formats.source import SourceFile, resolve
from treefall.limits import MAX_ELEMENTS, MAX_PROBLEMS
from treefall.spelling import Speller, composed, shorten

Node = etree._Element

# lxml takes these keys twice as fast as text, which it must check and encode.
NAME, ROLE, VALUE = b"name", b"role", b"value"

_MOST_TAGS = 5 * MAX_ELEMENTS
_MOST_KEPT = 100_000
# Past this line, libxml2 gives an element the line on which the white space after its tag ends.
_LAST_STORED_LINE = 65_535
_XINCLUDE = "{http://www.w3.org/2001/XInclude}include"
_SCHEMA_HINT = "{http://www.w3.org/2001/XMLSchema-instance}"
_DECLARATION = re.compile(r"\s*<\?xml\s[^>]*>", re.IGNORECASE)
_DECLARED_ENCODING = re.compile(rb"""\s*<\?xml\s[^>]*encoding\s*=\s*["']([\w.-]+)""")
_MARKUP_DECLARATION = re.compile("<!(ENTITY|ATTLIST)")
# Steps by tag, each perhaps with the value of an attribute. Other paths can take time without limit.
_SIMPLE_PATH = re.compile(
    r"""/?(?:/(?:\*|[A-Za-z][A-Za-z-]*+)(?:\[@[a-z-]++ ?= ?(?:'[^']*+'|"[^"]*+")\])?)++"""
)
_TAG_BY_LOWER_CASE = {tag.lower(): tag for tag in (*RULES, *ADVICE_FOR_UNSUPPORTED)}


class Document:
    """Labels and attributes are taken out of the tree, so that what remains has meaning by position."""

    def __init__(self, file: SourceFile) -> None:
        self.file, self.included = file.name, file.included
        self.root = _parse(file)
        # lxml makes a Python object for a node at each visit, unless one is still alive.
        self._kept_alive = list(islice(self.root.iter(), _MOST_KEPT))
        self.labels: dict[Node, str] = {}
        self.attributes: dict[Node, dict[str, str]] = {}
        is_xfta = etree.QName(self.root).localname.lower() == xfta.ROOT
        self.set_documentation_aside()
        if not self.is_plainly_valid():
            self.normalise()
            self.set_documentation_aside()
            if problems := list(islice(self.faults(), MAX_PROBLEMS)):
                raise ModelError(problems)
        for node in xfta.settle_deviates(self.root) if is_xfta else ():
            self.refuse(node, "tools differ on two arguments; give the mean, the error factor and a level")
        if self.root.tag != "opsa-mef" and not file.included:
            self.refuse(self.root, f"an Open-PSA model starts with <opsa-mef>, not <{self.root.tag}>")

    def problem(self, node: Node, message: str, element: str = "") -> Problem:
        owners = (owner for owner in (node, *node.iterancestors()) if owner.tag.startswith("define-"))
        element = element or shorten(next((owner.get("name", "") for owner in owners), ""))
        return Problem(message, self.file, line_of(node), element)

    def refuse(self, node: Node, message: str) -> NoReturn:
        raise ModelError(self.problem(node, message))

    def includes(self) -> Iterator[tuple[Node, str]]:
        """Each `include`, with the name of its file."""
        return ((node, resolve(self.file, attribute(node, "file"))) for node in self.root.iter("include"))

    def selected(self, pointer: str) -> list[Node]:
        """What an XPointer selects. Raises ValueError."""
        if not pointer:
            found: Any = [self.root]
        elif steps := re.fullmatch(r"element\(((?:/[0-9]+)+)\)", pointer):
            # Labels have been taken out, so only the root can still be found by its place.
            found = [self.root] if steps[1] == "/1" else None
        elif path := re.fullmatch(r"(?:xpointer|xpath1)\((.*)\)", pointer, re.DOTALL):
            found = self.root.xpath(path[1]) if _SIMPLE_PATH.fullmatch(path[1].strip()) else None
        else:
            found = None
        if not found:
            raise ValueError(pointer)
        return [inner for node in found for inner in (node if node.tag == "opsa-mef" else [node])]

    def set_documentation_aside(self) -> None:
        """Leaves in place what is malformed, to be reported."""
        for node in list(self.root.iterdescendants("label", "attributes")):
            owner = node.getparent()
            if owner is None or node.keys() or (node.tail or "").strip():
                continue
            if node.tag == "label" and not len(node):
                self.labels[owner] = " ".join(f"{self.labels.get(owner, '')} {node.text or ''}".split())
            elif node.tag == "attributes" and all(map(_is_attribute, node)):
                pairs = {attribute(entry): attribute(entry, "value") for entry in node}
                self.attributes.setdefault(owner, {}).update(pairs)
            else:
                continue
            owner.remove(node)

    def is_plainly_valid(self) -> bool:
        """A large file has only a few dozen different shapes of tag, so each is checked once."""
        shapes: set[Any] = {(node.tag, len(node), *node.keys()) for node in self.root.iter()}
        stray_text = etree.tostring(self.root, method="text", encoding="utf-8").strip()
        return not stray_text and not any(_fault(tag, count, keys) for tag, count, *keys in shapes)

    def normalise(self) -> None:
        """Forgives XFTA's tags, a default namespace, schema hints, and the wrong letter case."""
        namespace = self.root.tag.removesuffix(etree.QName(self.root).localname)
        for node in self.root.iter():
            if node.tag == _XINCLUDE:
                node.tag = "include"
                node.set("file", node.attrib.pop("href", ""))
            if (tag := node.tag.removeprefix(namespace).lower()) in xfta.SYNONYMS:
                xfta.standardise(node, tag)
            elif proper := _TAG_BY_LOWER_CASE.get(tag):
                node.tag = proper
            for key in map(str, node.keys()):
                if key.startswith(_SCHEMA_HINT):
                    del node.attrib[key]
                elif key.lower() not in node.attrib and key.isascii():
                    node.set(key.lower(), node.attrib.pop(key, ""))

    def faults(self) -> Iterator[Problem]:
        pending = [self.root]
        while pending:
            node = pending.pop()
            if fault := _fault(node.tag, len(node), list(map(str, node.keys()))):
                yield self.problem(node, fault)
            if node.tag in RULES:
                pending += reversed(node)
                if stray := (node.text or "").strip() or (node.tail or "").strip():
                    yield self.problem(
                        node, f'the text "{stray[:40]}" means nothing here; put it in a <label>'
                    )


def references(file: SourceFile) -> list[str]:
    """The files that this one includes, as it writes them."""
    if not re.search(rb"(?i)[<:]include\s", file.content.replace(b"\0", b"")):
        return []
    return [attribute(node, "file") for node in Document(file).root.iter("include")]


def line_of(node: Node) -> int:
    line: int = node.sourceline or 0  # type: ignore[assignment]
    if line > _LAST_STORED_LINE:
        line -= (node.text or (not len(node) and node.tail) or "").count("\n")
    return line


def attribute(node: Node, key: str = "name") -> str:
    return node.get(key, "").strip()


def _is_attribute(node: Node) -> bool:
    return node.tag == "attribute" and not _fault(node.tag, len(node), list(map(str, node.keys())))


def _fault(tag: str, children: int, keys: list[str]) -> str:
    if tag in ADVICE_FOR_UNSUPPORTED:
        return f"<{tag}> is not supported: {ADVICE_FOR_UNSUPPORTED[tag]}"
    if not (rule := RULES.get(tag)):
        return f"<{tag}> is not an Open-PSA element{Speller(RULES).hint(tag)}"
    if unknown := sorted(set(keys) - rule.allowed):
        return (
            f'<{tag}> has no attribute "{unknown[0]}"; it takes {", ".join(sorted(rule.allowed)) or "none"}'
        )
    if missing := sorted(rule.required - set(keys)):
        return f'<{tag}> needs the attribute "{missing[0]}"'
    if rule.fewest <= children <= rule.most:
        return ""
    ranges = {rule.fewest: f"{rule.fewest}", MANY: f"at least {rule.fewest}"}
    return f"<{tag}> holds {children} elements; give {ranges.get(rule.most, f'{rule.fewest} to {rule.most}')}"


def _decoded(file: SourceFile) -> str:
    """The bytes outrank the declaration, which editors do not update when they change the encoding."""
    if not file.content.isascii() and (declared := _DECLARED_ENCODING.match(file.content)):
        for encoding in ("utf-8", declared[1].decode()):
            if not encoding.lower().startswith(("utf-16", "utf-32")):
                with suppress(LookupError, ValueError):
                    return composed(file.content.decode(encoding))
    return file.text()


def _parse(file: SourceFile) -> Node:
    text = _decoded(file)
    if declaration := _DECLARATION.match(text):
        text = "\n" * declaration[0].count("\n") + text[declaration.end() :]
    if found := _MARKUP_DECLARATION.search(text):
        message = f"<!{found[1]}> declarations are not read; write their text out where it is used"
        raise ModelError(Problem(message, file.name, text.count("\n", 0, found.start()) + 1))
    if len(text) > _MOST_TAGS and text.count("<") > _MOST_TAGS:
        raise ModelError(
            Problem(f"the file has more than {_MOST_TAGS:,} tags, which is the limit", file.name)
        )
    # Leave collect_ids alone: with it off, libxml2 opens the file that a DOCTYPE names.
    parser = etree.XMLParser(
        encoding="utf-8",
        resolve_entities=False,
        no_network=True,
        load_dtd=False,
        huge_tree=True,
        remove_comments=True,
        remove_pis=True,
        remove_blank_text=len(text) < _LAST_STORED_LINE or text.count("\n") < _LAST_STORED_LINE,
    )
    with suppress(etree.XMLSyntaxError):
        root = etree.fromstring(text.encode(errors="replace"), parser)
        if not parser.error_log:
            return root
    raise ModelError(_syntax_problem(file.name, text, parser))


def _syntax_problem(file: str, text: str, parser: etree.XMLParser) -> Problem:
    """The first error alone: the others follow from it."""
    error = next(iter(parser.error_log), None)
    if error is None or not text.strip():
        return Problem("the file is empty", file)
    if "depth" in error.message:
        return Problem(
            "tags are nested too deeply; give the inner formulas gates of their own", file, error.line
        )
    message = f"the XML is not well formed: {error.message.strip()}"
    if re.search(
        "=\\s*[\u201c\u201d\u201e\u2018\u2019]", "".join(text.split("\n", error.line)[: error.line][-1:])
    ):
        message += "; replace the typographic quotes by plain ones"
    return Problem(message, file, error.line)
