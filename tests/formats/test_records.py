"""The quicker constructor leaves a frozen dataclass as it was."""

import inspect
from dataclasses import KW_ONLY, FrozenInstanceError, astuple, dataclass, replace

import pytest

from treefall.records import quickly_built


def valve_class():
    @dataclass(frozen=True, slots=True)
    class Valve:
        name: str
        rate: float = 1.0
        _: KW_ONLY
        line: int = 0

    return Valve


def test_records_are_built_as_before_and_stay_frozen():
    quick = quickly_built(valve_class())
    assert inspect.signature(quick) == inspect.signature(valve_class())
    valve = quick("V", line=3)
    assert type(valve) is quick
    assert astuple(replace(valve, rate=2.0)) == ("V", 2.0, 3)
    with pytest.raises(FrozenInstanceError):
        valve.rate = 2.0
    with pytest.raises(TypeError, match=r"Valve.__init__.*positional"):
        quick("V", 2.0, 3)


def test_a_subclass_keeps_its_type():
    class Tagged(quickly_built(valve_class())):
        pass

    valve = Tagged("V", 2.0, line=3)
    assert type(valve) is Tagged
    assert astuple(valve) == ("V", 2.0, 3)
