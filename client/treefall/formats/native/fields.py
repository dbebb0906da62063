"""Typed access to nodes. A key that the format does not have is refused, never skipped."""

import re
from collections.abc import Callable, Collection, Mapping
from itertools import pairwise
from typing import Any, TypeVar

from treefall import units
from treefall.expressions import ExpressionError
from treefall.expressions.dimensions import reciprocal
from treefall.formats import draft
from treefall.formats.draft import MistakeError
from treefall.formats.native.nodes import YamlNode
from treefall.laws import Quantity
from treefall.spelling import DECIMAL_COMMA, Speller, listed, shorten

T = TypeVar("T")
# Reads a node, which messages call by the given words.
Read = Callable[[YamlNode, str], T]


def text(node: YamlNode, what: str) -> str:
    if not isinstance(node.value, str):
        found = "empty" if node.value is None else "a list or a mapping"
        raise MistakeError(f"{what} is {found}; give one value", node.line)
    return node.value


def _converted(convert: Callable[[str, str], T]) -> Read[T]:
    def read(node: YamlNode, what: str) -> T:
        try:
            return convert(what, text(node, what))
        except MistakeError as mistake:
            raise MistakeError(mistake.message, node.line) from None

    return read


quantity: Read[Quantity] = _converted(lambda _, value: draft.quantity(value))
whole_number: Read[int] = _converted(lambda what, value: draft.whole_number(what, draft.quantity(value)))
truth: Read[bool] = _converted(draft.truth)


def word_of(words: Collection[str]) -> Read[str]:
    def read(node: YamlNode, what: str) -> str:
        if (word := text(node, what).lower()) not in words:
            raise MistakeError(f"{what} must be one of {', '.join(words)}", node.line)
        return word

    return read


def number(node: YamlNode, what: str) -> float:
    if isinstance(value := quantity(node, what), str):
        advice = "use a decimal point, not a comma" if "," in value else "give a plain number"
        raise MistakeError(f'{what} is "{shorten(value)}"; {advice}', node.line)
    return value


def time(node: YamlNode, what: str) -> float:
    """One number, with or without a unit."""
    if (value := units.measured(text(node, what))) is None:
        return number(node, what)
    if value.power != units.TIME:
        raise MistakeError(f"{what} is {units.mismatch(value.power, units.TIME)}", node.line)
    return value


def rate_of_mean_time(node: YamlNode, what: str) -> str:
    try:
        return reciprocal(what, quantity(node, what))
    except ExpressionError as error:
        raise MistakeError(error.problems[0].message, node.line) from None


def items(node: YamlNode, what: str) -> list[YamlNode]:
    """A single value counts as a list of one."""
    if node.value is None:
        raise MistakeError(f"{what} is empty; give a list, as in [A, B]", node.line)
    return node.value if isinstance(node.value, list) else [node]


def list_of(read: Read[T]) -> Read[tuple[T, ...]]:
    return lambda node, what: tuple([read(item, f"an entry of {what}") for item in items(node, what)])


names = list_of(text)


def probabilities(node: YamlNode, what: str) -> tuple[Quantity, ...]:
    """Refuses `[0,1]`. As `[1,0]` means the same both ways, and 1.1 is no probability, those two pass."""
    for before, after in pairwise(items(node, what)):
        whole = re.search(r"(?<![\w.])(?<![eE][-+])[0-9]+$", str(before.value))
        fraction = re.match(r"[0-9]++(?:[eE][-+]?[0-9]++)?+(?!\.)", str(after.value))
        if after.glued and whole and fraction:
            joined = float(f"{whole[0]}.{fraction[0]}")
            if joined != float(whole[0]) and (joined <= 1 or fraction[0] != "1"):
                raise MistakeError(f'in {what}, "{whole[0]},{fraction[0]}" {DECIMAL_COMMA}', after.line)
    return list_of(quantity)(node, what)


def entries(node: YamlNode, what: str) -> dict[str, YamlNode]:
    """A mapping whose keys are the user's names."""
    if not isinstance(node.value, dict | None):
        raise MistakeError(f'{what} must be a mapping, with entries such as "name: value"', node.line)
    return node.value or {}


def mapping_of(read: Read[T]) -> Read[dict[str, T]]:
    return lambda node, what: {
        name: read(entry, f'"{shorten(name)}" in {what}') for name, entry in entries(node, what).items()
    }


class Fields:
    """A mapping whose keys are the format's words, in any letter case."""

    def __init__(self, node: YamlNode, what: str, allowed: Collection[str]) -> None:
        self.what, self.line = what, node.line
        self.nodes: dict[str, YamlNode] = {}
        for written, entry in entries(node, what).items():
            key = written.lower()
            if key in self.nodes:
                raise MistakeError(f'"{key}" is given twice; keep one', entry.line)
            if key not in allowed:
                raise MistakeError(unknown_key(written, entry, what, allowed), entry.line)
            self.nodes[key] = entry

    def __contains__(self, key: str) -> bool:
        return key in self.nodes

    def get(self, key: str, read: Read[T]) -> T:
        if key not in self.nodes:
            raise MistakeError(f'{self.what} needs "{key}"; add it', self.line)
        return read(self.nodes[key], f'"{key}"')

    def given(self, **readers: Read[Any]) -> dict[str, Any]:
        """Keyword arguments for those of the keys that are there."""
        return self.given_of(readers)

    def details(self, file: str, **readers: Read[Any]) -> dict[str, Any]:
        """As `given`, with what every element has: its description, file and line."""
        return self.given(**readers, description=text) | {"file": file, "line": self.line}

    def given_of(self, readers: Mapping[str, Read[Any]]) -> dict[str, Any]:
        return {key: readers[key](node, f'"{key}"') for key, node in self.nodes.items() if key in readers}

    def rate(self, key: str, time_key: str) -> dict[str, Any]:
        """The keyword argument `key`, given as a rate or as a mean time, if either is there."""
        if time_key in self.nodes:
            return {key: self.get(self.one_of((key, time_key)), rate_of_mean_time)}
        return {key: self.get(key, quantity)} if key in self.nodes else {}

    def one_of(self, keys: Collection[str], otherwise: str = "") -> str:
        found = [key for key in self.nodes if key in keys] or ([otherwise] if otherwise else [])
        if not found:
            raise MistakeError(f"{self.what} needs one of {', '.join(keys)}", self.line)
        if len(found) > 1:
            raise MistakeError(f"{self.what} has {listed(found)}; keep one", self.line)
        return found[0]

    def only_with(self, chosen: str, owners: Mapping[str, tuple[str, ...]]) -> None:
        """`owners` gives, for some keys, the keys that they go with."""
        for key, node in self.nodes.items():
            if key in owners and chosen not in owners[key]:
                raise MistakeError(f'"{key}" goes with {listed(owners[key])}, not "{chosen}"', node.line)


def unknown_key(key: str, entry: YamlNode, what: str, allowed: Collection[str]) -> str:
    # Within braces a comma ends a value, and what follows it becomes a key.
    if entry.value is None and key[:1].isdigit() and ")" not in key:
        return (
            f'a comma comes before "{shorten(key)}"; write no decimal comma, and quote text that holds commas'
        )
    if entry.value is None and key not in allowed and ":" not in key and "=" not in key:
        return f'"{shorten(key)}" has no value; within braces, quote text or an expression that holds commas'
    hint = Speller(allowed).hint(key, f"use {', '.join(allowed)}")
    if ":" in key or "=" in key:
        hint = '; write "key: value", with a colon and a space'
    return f'{what} has no key "{shorten(key)}"{hint}'
