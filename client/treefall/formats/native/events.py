"""The sections `parameters`, `events`, `components`, `crews` and `common_causes`."""

from dataclasses import MISSING, fields, replace
from typing import Any, get_args

from treefall import laws
from treefall.formats.draft import MistakeError
from treefall.formats.native import fields as read
from treefall.formats.native.fields import Fields
from treefall.formats.native.nodes import YamlNode
from treefall.model import BasicEvent, CommonCauseGroup, Component, Crew, Mode, Parameter, Role

NESTED_LAWS: dict[str, type] = {
    "weibull": laws.Weibull,
    "lognormal": laws.Lognormal,
    "bertholon": laws.Bertholon,
    "on_demand": laws.OnDemand,
    "periodic_test": laws.PeriodicTest,
}
_LAW_KEYS = ("rate", "mttf", "probability", "reliability", *NESTED_LAWS)
_NO_LAW = "no law"
_FACTOR_KEYS = ("beta", "mgl", "alpha", "phi")
EVENT_SETTINGS: dict[str, read.Read[Any]] = {
    **dict.fromkeys(("dormancy", "replicas", "repair", "coverage", "restoration"), read.quantity),
    **dict.fromkeys(("diagnostic_coverage", "latent_coverage", "safe_fraction"), read.quantity),
    "mechanism": read.text,
    "detected": read.truth,
    "crew": read.text,
    "transient": read.truth,
    "variant_of": read.text,
    "source": read.text,
    **dict.fromkeys(("threshold", "priority", "repair_time", "repair_spread"), read.quantity),
    **dict.fromkeys(("failure_cost", "downtime_cost"), read.quantity),
    "minimal_repair": read.truth,
    "description": read.text,
}
EVENT_KEYS = dict.fromkeys((*_LAW_KEYS, "house", "phases", *EVENT_SETTINGS, "mttr", "check_interval", "role"))
_EVENT_READERS = EVENT_SETTINGS | {"role": read.word_of(get_args(Role))}


def parameter(name: str, node: YamlNode, file: str) -> Parameter:
    if not isinstance(node.value, dict):
        value = None if node.value is None else read.quantity(node, "its value")
        return Parameter(name, value, file=file, line=node.line)
    given = Fields(node, "a parameter", ("value", "source", "description"))
    return Parameter(name, **given.details(file, value=read.quantity, source=read.text))


def event(name: str, node: YamlNode, file: str) -> BasicEvent:
    if isinstance(node.value, str):
        raise MistakeError('say what the number is, as in "{rate: 0.001}" or "{probability: 0.001}"')
    given = Fields(node, "an event", EVENT_KEYS)
    settings = given.given_of(_EVENT_READERS) | given.rate("repair", "mttr")
    key = given.one_of((*_LAW_KEYS, "house"), _NO_LAW)
    if key == "house":
        given.only_with(key, {"role": _LAW_KEYS})
        settings["role"] = "house"
    law = _law(given, key)
    if "check_interval" in given:
        if not isinstance(law, laws.Exponential) or law.phases != 1:
            raise MistakeError('"check_interval" goes with a constant "rate" or an "mttf"')
        interval = given.get("check_interval", read.quantity)
        law = laws.PeriodicTest(law.rate, interval, interval)
    if isinstance(law, laws.PeriodicTest) and law.repair_rate is None and "mttr" in given:
        law = replace(law, repair_rate=settings.pop("repair"))
    return BasicEvent(name, law, **settings, file=file, line=node.line)


def _law(given: Fields, key: str) -> laws.Law:
    given.only_with(key, {"phases": ("rate",)})
    if key == _NO_LAW:
        return laws.Unquantified()
    match key:
        case "rate":
            return laws.Exponential(given.get(key, read.quantity), **given.given(phases=read.whole_number))
        case "mttf":
            return laws.Exponential(given.get(key, read.rate_of_mean_time))
        case "probability":
            return laws.Probability(given.get(key, read.quantity))
        case "reliability":
            return laws.Probability(laws.complement(given.get(key, read.quantity)))
        case "house":
            return laws.Probability(float(given.get(key, read.truth)))
    parts = {field.name: field.default for field in fields(NESTED_LAWS[key])}
    inner = Fields(given.nodes[key], f'"{key}"', [*parts, *["mttr"] * ("repair_rate" in parts)])
    values = {
        name: inner.get(name, read.truth) if isinstance(default, bool) else inner.get(name, read.quantity)
        for name, default in parts.items()
        if default is MISSING or name in inner
    }
    law: laws.Law = NESTED_LAWS[key](**values | inner.rate("repair_rate", "mttr"))
    return law


def component(name: str, node: YamlNode, file: str) -> Component:
    given = Fields(node, "a component", ("modes", "description"))
    modes = []
    for mode, entry in given.get("modes", read.entries).items():
        numbers = Fields(entry, f'the mode "{mode}"', ("rate", "mttf", "probability"))
        modes.append(Mode(mode, **numbers.rate("rate", "mttf"), **numbers.given(probability=read.quantity)))
    return Component(name, tuple(modes), **given.details(file))


def crew(name: str, node: YamlNode, file: str) -> Crew:
    given = Fields(node, "a crew", ("size", "order", "description"))
    order = read.word_of(("file", "arrival", "priority"))
    return Crew(name, **given.details(file, size=read.whole_number, order=order))


def common_cause(name: str, node: YamlNode, file: str) -> CommonCauseGroup:
    keys = ("members", *_FACTOR_KEYS, *_LAW_KEYS, "phases", "repair", "mttr", "source", "description")
    given = Fields(node, "a common-cause group", keys)
    model: Any = given.one_of(_FACTOR_KEYS)
    return CommonCauseGroup(
        name,
        given.get("members", read.names),
        model,
        _law(given, given.one_of(_LAW_KEYS, _NO_LAW)),
        given.get(model, read.probabilities),
        **given.rate("repair", "mttr"),
        **given.details(file, source=read.text),
    )
