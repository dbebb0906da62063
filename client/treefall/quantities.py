"""Finds and rewrites the expressions in a model's elements, whatever their kind."""

from collections.abc import Callable, Iterator, Mapping, Sequence
from dataclasses import fields, is_dataclass, replace
from functools import cache
from operator import attrgetter
from typing import Any, TypeVar, get_args

T = TypeVar("T")


@cache
def _places(kind: type) -> tuple[str, ...]:
    """The fields that hold a quantity, or something with one in it."""
    return tuple(field.name for field in fields(kind) if _holds_quantity(field.type))


def _holds_quantity(annotation: Any) -> bool:
    if isinstance(annotation, type) and is_dataclass(annotation):
        return bool(_places(annotation))
    parts = get_args(annotation)
    return (float in parts and str in parts) or any(map(_holds_quantity, parts))


_NUMBERS = frozenset({float, int, type(None)})


def has_expressions(parts: Sequence[object]) -> bool:
    """Looks at one field of all like parts at a time, which is far quicker than part by part."""
    columns: list[Sequence[Any]] = [parts]
    while columns:
        column = columns.pop()
        for kind in set(map(type, column)) - _NUMBERS:
            if issubclass(kind, str):
                return True
            alike: list[Any] = [each for each in column if type(each) is kind]
            if is_dataclass(kind):
                columns += (list(map(attrgetter(name), alike)) for name in _places(kind))
            elif issubclass(kind, Mapping | tuple | list):
                columns.append(
                    [v for each in alike for v in (each.values() if isinstance(each, Mapping) else each)]
                )
    return False


def expressions_in(part: object) -> Iterator[tuple[str, str]]:
    """Each expression, after the name of its field."""
    kind: type = type(part)
    for name in _places(kind):
        if type(value := getattr(part, name)) in _NUMBERS:
            continue
        if isinstance(value, str):
            yield name, value
            continue
        if hasattr(value, "__dataclass_fields__"):
            yield from expressions_in(value)
            continue
        several = value if isinstance(value, tuple | list) else (value,)
        for each in value.values() if isinstance(value, Mapping) else several:
            if isinstance(each, str):
                yield name, each
            elif is_dataclass(each):
                yield from expressions_in(each)


def rewritten(part: T, rewrite: Callable[[str, str], str]) -> T:
    """`rewrite` is given the name of a field and an expression in it."""

    def changed(name: str, value: Any) -> Any:
        if isinstance(value, str):
            return rewrite(name, value)
        if isinstance(value, Mapping):
            return {key: changed(name, each) for key, each in value.items()}
        if isinstance(value, tuple | list):
            return tuple(changed(name, each) for each in value)
        return rewritten(value, rewrite) if is_dataclass(value) else value

    held: Any = part
    kind: type = type(part)
    result: T = replace(held, **{name: changed(name, getattr(held, name)) for name in _places(kind)})
    return result
