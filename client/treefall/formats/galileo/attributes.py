"""The attributes of a basic event, such as `lambda=1e-4 dorm=0.5`, to a law and the event's settings."""

import re
from collections.abc import Container, Mapping
from functools import cache
from typing import Any

from treefall.formats.draft import MistakeError, quantity, whole_number
from treefall.laws import Exponential, Law, Lognormal, Probability, Quantity, Weibull
from treefall.spelling import Speller, shorten

SETTINGS = {
    "dorm": "dormancy",
    "repl": "replicas",
    "repair": "repair",
    "cov": "coverage",
    "res": "restoration",
}
# DFTCalc's, which are read but not written.
_ALL_SETTINGS = SETTINGS | {"interval": "threshold", "prio": "priority"}
# The attributes of each law, in the order of its fields.
LAWS: dict[type, tuple[str, ...]] = {
    Exponential: ("lambda", "phases"),
    Probability: ("prob",),
    Weibull: ("shape", "rate"),
    Lognormal: ("mean", "stddev"),
}
_LAW_OF = {attribute: law for law, attributes in LAWS.items() for attribute in attributes}
_KNOWN = (*_LAW_OF, *_ALL_SETTINGS)
_KEY = re.compile(r"(?<![^\s,])(\w++)\s*+=(?!=)")


def law_and_settings(text: str, parameters: Container[str]) -> tuple[Law, dict[str, Any]]:
    stray, *pairs = _KEY.split(text)
    if stray:
        raise MistakeError(f'cannot read "{shorten(stray)}"; write attributes as in lambda=0.001')
    values = {}
    settings = {}
    for written, value in zip(pairs[::2], pairs[1::2], strict=True):
        key = written.lower()
        if key in values or _ALL_SETTINGS.get(key) in settings:
            raise MistakeError(f"{key} is given twice; keep one")
        if key in _ALL_SETTINGS:
            settings[_ALL_SETTINGS[key]] = read_value(key, value, parameters)
        elif key in _LAW_OF:
            values[key] = read_value(key, value, parameters)
        else:
            hint = Speller(_KNOWN).hint(key, f"use only {', '.join(_KNOWN)}")
            raise MistakeError(f'the attribute "{shorten(written)}" is not supported{hint}')
    if settings.get("threshold") == 0:
        del settings["threshold"]
    return _law(values), settings


def read_value(key: str, text: str, parameters: Container[str]) -> Quantity:
    text = text.strip().removesuffix(",")
    if not text:
        raise MistakeError(f"{key} has no value; give one")
    if text[0] == '"' == text[-1] and text.count('"') == 2 and text[1:-1] not in parameters:
        text = text[1:-1]
    return text if text in parameters and text.isidentifier() else quantity(text)


def _law(values: Mapping[str, Any]) -> Law:
    if (kind := _kind_of_law(tuple(values))) is Exponential and len(values) == 1:
        return Exponential(values["lambda"])
    if "phases" in values:
        return Exponential(values["lambda"], whole_number("phases", values["phases"]))
    law: Law = kind(*[values[key] for key in LAWS[kind] if key in values])
    return law


@cache
def _kind_of_law(keys: tuple[str, ...]) -> type:
    kinds = {_LAW_OF[key]: key for key in reversed(keys)}
    if not kinds:
        raise MistakeError(
            "it does not say how it fails; add lambda, prob, shape and rate, or mean and stddev"
        )
    if "lambda" in keys and "prob" in keys:
        raise MistakeError(
            "tools disagree on what prob and lambda mean together; keep one, or make two events of it"
        )
    if len(kinds) > 1:
        raise MistakeError(f"{' and '.join(sorted(kinds.values()))} belong to different laws; keep one law")
    (kind,) = kinds
    if missing := [key for key in LAWS[kind] if key not in keys and key != "phases"]:
        advice = " (rate is the scale of a Weibull law; a constant rate is lambda)" if "rate" in keys else ""
        raise MistakeError(f"{keys[0]} needs {missing[0]} as well{advice}")
    return kind
