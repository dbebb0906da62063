"""A model in Treefall's own format. What has its default value is left out."""

import json
from dataclasses import MISSING, fields
from typing import Any

import yaml

from treefall import blocks
from treefall import model as schema
from treefall.errors import ModelError
from treefall.expressions.dimensions import mean_time
from treefall.formats.native.events import EVENT_SETTINGS, NESTED_LAWS
from treefall.formats.native.logic import SHAPES
from treefall.formats.native.reader import VERSION
from treefall.formats.native.subsystems import SUBSYSTEM_KEYS
from treefall.formats.native.upkeep import MISSION, PLAN_SETTINGS, STOCK_SETTINGS
from treefall.laws import Exponential, Law, Probability, Unquantified

Data = dict[str, Any]

_KEYS: dict[type, str] = {kind: key for table in (NESTED_LAWS, SHAPES) for key, kind in table.items()}
_NO_WRAPPING = 2**30


class _Line(dict[str, Any]):
    """A mapping that YAML shows on one line."""


class _Dumper(yaml.SafeDumper if not yaml.__with_libyaml__ else yaml.CSafeDumper):  # type: ignore[misc]
    def ignore_aliases(self, _: object) -> bool:
        return True


_Dumper.add_representer(
    _Line, lambda dumper, data: dumper.represent_mapping("tag:yaml.org,2002:map", data, True)
)
_Dumper.add_representer(
    tuple, lambda dumper, data: dumper.represent_sequence("tag:yaml.org,2002:seq", data, True)
)


def write(model: schema.Model, *, as_json: bool = False, as_blocks: bool = False) -> str:
    document = {"treefall": VERSION, **_stated(model, "name", "description", "mission_time", "instantaneous")}
    if model.time_unit and model.mission_time is not None:
        document["mission_time"] = f"{document['mission_time']} {model.time_unit}"
    document["top"] = model.tops[0] if len(model.tops) == 1 else tuple(model.tops)
    if as_blocks:
        document["blocks"] = {block.name: _block(block) for block in blocks.diagram(model)}
    for element in model.elements:
        if isinstance(element, schema.Mission):
            document[MISSION] = _plain(_entry(element)[1])
            if (element.name, *model.tops) != (MISSION, MISSION):
                raise ModelError(
                    element.problem(f'in a file, a mission is the only top, and is named "{MISSION}"')
                )
        elif not (as_blocks and isinstance(element, schema.Gate)):
            section, entry = _entry(element)
            if element.description:
                entry["description"] = element.description
            is_bare = isinstance(element, schema.Parameter) and not (element.description or element.source)
            document.setdefault(section, {})[element.name] = _plain(entry.get("value") if is_bare else entry)
    if as_json:
        return json.dumps(document, indent=2) + "\n"
    text: str = yaml.dump(document, Dumper=_Dumper, sort_keys=False, allow_unicode=True, width=_NO_WRAPPING)
    return text


def _plain(value: Any) -> Any:
    """With whole numbers written without a fraction."""
    if isinstance(value, dict):
        return type(value)({key: _plain(part) for key, part in value.items()})
    if isinstance(value, list | tuple):
        return type(value)(map(_plain, value))
    return int(value) if isinstance(value, float) and value.is_integer() and abs(value) < 1e15 else value


def _stated(part: Any, *names: str) -> Data:
    defaults = {field.name: field.default for field in fields(part)}
    values = {name: getattr(part, name) for name in names or defaults}
    return {name: _plain(v) for name, v in values.items() if defaults[name] is MISSING or v != defaults[name]}


def _entry(element: schema.Element) -> tuple[str, Data]:
    match element:
        case schema.Gate():
            return "gates", _gate(element)
        case schema.BasicEvent(law=Probability(0 | 1 as state), role="house"):
            return "events", _Line(house=bool(state), **_stated(element, *EVENT_SETTINGS))
        case schema.BasicEvent():
            return "events", _with_mean_times(_law(element.law) | _stated(element, *EVENT_SETTINGS, "role"))
        case schema.Parameter():
            return "parameters", _Line(_stated(element, "value", "source"))
        case schema.Subsystem():
            return "subsystems", _Line(_stated(element, *SUBSYSTEM_KEYS))
        case schema.Component():
            modes = {mode.name: _Line(_stated(mode, "rate", "probability")) for mode in element.modes}
            return "components", {"modes": modes}
        case schema.MarkovChain():
            return "chains", _chain(element)
        case schema.Crew():
            return "crews", _Line(size=element.size, **_stated(element, "order"))
        case schema.Maintenance():
            return "maintenance", _Line(
                {element.kind: tuple(element.parts)}, **_stated(element, *PLAN_SETTINGS)
            )
        case schema.Stock():
            return "stocks", _Line(
                parts=tuple(element.parts), **_stated(element, "size", "lead_time", *STOCK_SETTINGS)
            )
        case schema.Mission():
            return MISSION, {
                phase.name: _Line(duration=phase.duration, top=phase.top, parameters=dict(phase.parameters))
                for phase in element.phases
            }
        case schema.CommonCauseGroup():
            factors = element.factors[0] if element.model == "beta" else tuple(element.factors)
            group = {"members": tuple(element.members), **_law(element.law), element.model: factors}
            return "common_causes", group | _stated(element, "repair", "source")
        case schema.EventTree():
            branches = {branch.name: _branch(branch) for branch in element.branches}
            return "event_trees", {
                **_stated(element, "initiating_event", "sequences", "linked", "cutoff"),
                "branches": branches,
            }
        case schema.Initiator():
            return "initiators", _Line(frequency=element.frequency, **_stated(element, "event"))
        case schema.EndState():
            return "end_states", _Line(sequences=tuple(element.sequences))
        case schema.Group():
            return "groups", _Line(_stated(element, "events", "initiators", "end_states"))
        case schema.Substitution():
            return "substitutions", _Line(_stated(element, "hypothesis", "source", "target"))
        case schema.Choice():
            options = {o.name: _Line(_stated(o, "value", "event", "cost")) for o in element.options}
            return "choices", {"options": options}


def _with_mean_times(entry: Data) -> Data:
    """What was given as an MTTF or an MTTR is written as one."""
    keys = {} if "periodic_test" in entry else {"repair": "mttr"}
    keys |= {} if "phases" in entry else {"rate": "mttf"}
    return _Line(
        (keys[key], time) if key in keys and (time := mean_time(value)) else (key, value)
        for key, value in entry.items()
    )


def _gate(gate: schema.Gate) -> Data:
    if gate.at_least is None:
        entry = _Line({gate.kind: tuple(gate.inputs)})
    else:
        entry = _Line(atleast=gate.at_least, **({} if gate.at_most is None else {"atmost": gate.at_most}))
        entry["of"] = tuple(gate.inputs)
    entry.update(_stated(gate, "inclusive", "probability", "implicit", "downtime_cost"))
    return entry


def _block(block: blocks.Series | blocks.Parallel | blocks.KOfN) -> Data:
    parts = tuple(block.blocks)
    is_vote = isinstance(block, blocks.KOfN)
    shape = (
        {"need": _stated(block, "needed")["needed"], "of": parts} if is_vote else {_KEYS[type(block)]: parts}
    )
    return _Line(shape | _stated(block, "description"))


def _law(law: Law) -> Data:
    return (
        _stated(law)
        if isinstance(law, Exponential | Probability | Unquantified)
        else {_KEYS[type(law)]: _Line(_stated(law))}
    )


def _chain(chain: schema.MarkovChain) -> Data:
    return {
        "states": tuple(chain.states),
        "initial": _Line(chain.initial),
        "transitions": [_Line({"from": t.source, "to": t.target, "rate": t.rate}) for t in chain.transitions],
        "labels": {label: tuple(states) for label, states in chain.labels.items()},
    }


def _branch(branch: schema.Branch) -> Data:
    paths = [
        _Line(to=p.target, **_stated(p, "state", "failed", "working", "probability", "negated", "stored"))
        for p in branch.paths
    ]
    return {**_stated(branch, "functional_event"), "paths": paths}
