"""A quicker constructor for the frozen dataclasses of which a model has thousands."""

from dataclasses import fields
from functools import update_wrapper
from typing import Any, TypeVar

Record = TypeVar("Record", bound=type)

_CONSTRUCTOR = """
def __init__({parameters}):
    if type(self) is not frozen:
        return plain({arguments})
    assign(self, "__class__", thawed)
    {assignments}
    self.__class__ = frozen
"""


def quickly_built(frozen: Record) -> Record:
    """For a frozen dataclass with slots, and with no default factory or `__post_init__`.

    Its own constructor calls `object.__setattr__` for each field, which for a basic event takes longer than
    parsing it. This one fills the record in as an instance of a subclass that allows plain assignment.
    """
    record: Any = frozen
    plain, names = record.__init__, [field.name for field in fields(record)]
    positional = plain.__code__.co_varnames[: plain.__code__.co_argcount]
    keywords = [name for name in names if name not in positional]
    unlocked = {"__slots__": (), "__setattr__": object.__setattr__, "__delattr__": object.__delattr__}
    thawed = type(frozen.__name__, (frozen,), unlocked)
    source = _CONSTRUCTOR.format(
        parameters=", ".join([*positional, *["*"] * bool(keywords), *keywords]),
        arguments=", ".join([*positional, *(f"{name}={name}" for name in keywords)]),
        assignments="; ".join(f"self.{name} = {name}" for name in names),
    )
    scope = {"frozen": frozen, "thawed": thawed, "plain": plain, "assign": object.__setattr__}
    exec(source, scope)
    quick = scope["__init__"]
    quick.__defaults__, quick.__kwdefaults__ = plain.__defaults__, plain.__kwdefaults__
    record.__init__ = update_wrapper(quick, plain)
    return frozen
