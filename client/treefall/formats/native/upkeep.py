"""The sections `maintenance`, `stocks` and `mission`."""

import math
from collections.abc import Sequence
from dataclasses import replace
from typing import Any

from treefall import units
from treefall.formats.native import fields as read
from treefall.formats.native.fields import Fields
from treefall.formats.native.nodes import YamlNode
from treefall.model import Maintenance, Mission, Model, Phase, Stock

MISSION = "mission"
PLAN_SETTINGS: dict[str, read.Read[Any]] = {
    **dict.fromkeys(("every", "first", "age", "threshold", "detection", "success"), read.quantity),
    **dict.fromkeys(("cost", "renewal_cost"), read.quantity),
    "stages": read.whole_number,
    "together": read.truth,
    "revealed": read.truth,
    "description": read.text,
}
STOCK_SETTINGS: dict[str, read.Read[Any]] = {
    "stages": read.whole_number,
    **dict.fromkeys(("cost", "holding_cost"), read.quantity),
    "description": read.text,
}


def plan(name: str, node: YamlNode, file: str) -> Maintenance:
    given = Fields(node, "a maintenance plan", ("replace", "inspect", *PLAN_SETTINGS))
    kind: Any = given.one_of(("replace", "inspect"))
    return Maintenance(
        name, kind, given.get(kind, read.names), **given.given(**PLAN_SETTINGS), file=file, line=node.line
    )


def stock(name: str, node: YamlNode, file: str) -> Stock:
    given = Fields(node, "a stock", ("parts", "size", "lead_time", *STOCK_SETTINGS))
    size, lead_time = given.get("size", read.quantity), given.get("lead_time", read.quantity)
    settings = given.given(**STOCK_SETTINGS)
    return Stock(name, given.get("parts", read.names), size, lead_time, **settings, file=file, line=node.line)


def mission(node: YamlNode, tops: Sequence[str], file: str) -> Mission:
    """A phase that names no top event has the file's."""
    phases = []
    for name, entry in read.entries(node, f'"{MISSION}"').items():
        given = Fields(entry, f'the phase "{name}"', ("duration", "top", "parameters"))
        inherits = "top" not in given and len(tops) == 1 and tops[0] != MISSION
        top = tops[0] if inherits else given.get("top", read.text)
        settings = given.given(parameters=read.mapping_of(read.quantity))
        phases.append(Phase(name, given.get("duration", read.quantity), top, **settings))
    return Mission(MISSION, tuple(phases), file=file, line=node.line)


def timed(model: Model, mission: Mission) -> Model:
    """The mission's length is the mission time, if that is known before the parameters are."""
    durations: list[Any] = [
        units.measured(time) if isinstance(time := phase.duration, str) else time for phase in mission.phases
    ]
    known = model.mission_time is None and all(isinstance(each, float) and each < 1e300 for each in durations)
    return replace(model, mission_time=math.fsum(durations) if known else model.mission_time)
