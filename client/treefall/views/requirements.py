"""Targets such as `unreliability<=1e-6`, judged by the safe side of the bounds, and their JUnit report."""

import operator
import re
from collections.abc import Collection, Iterable, Sequence
from decimal import ROUND_CEILING, ROUND_FLOOR
from pathlib import Path
from typing import TYPE_CHECKING, NamedTuple

from treefall.errors import ModelError, Problem
from treefall.measures import power_of_measure
from treefall.spelling import Speller, composed
from treefall.units import RATE, YEAR, power_of, read_number
from treefall.views.output import plain
from treefall.views.rounding import at_time, interval, number

if TYPE_CHECKING:
    from treefall.api.estimates import Estimate
    from treefall.api.risk import Risk

_TOTAL = "frequency"
_COMPARISONS = {"<=": operator.le, "<": operator.lt, ">=": operator.ge, ">": operator.gt}


class Figure(NamedTuple):
    """One line of a result. With `spread`, its limits show uncertain inputs, not the solver's error."""

    event: str
    measure: str
    time: float | None
    estimate: "Estimate"
    spread: bool = False


class Requirement(NamedTuple):
    """If it `accepts_sampling`, a confidence interval decides where the bounds cannot."""

    measure: str
    comparison: str
    target: float
    accepts_sampling: bool = False

    def __str__(self) -> str:
        return f"{self.measure} {self.comparison} {self.target!r}"


class Judgement(NamedTuple):
    requirement: str
    event: str
    time: float | None
    met: bool
    reason: str

    @property
    def title(self) -> str:
        return self.requirement + at_time(self.time)

    def __str__(self) -> str:
        return f"{'met' if self.met else 'NOT MET'}: {self.event}: {self.title}; {self.reason}"


def parse_requirement(text: str, measures: Collection[str], confidence: float | None) -> Requirement:
    match = re.fullmatch(r"\s*(\w+)\s*([<>]=?)\s*(\S.*?)\s*", text)
    if not match or match[1].lower() not in measures:
        advice = f"write MEASURE<=NUMBER or MEASURE>=NUMBER, where MEASURE is one of {', '.join(measures)}"
        raise ModelError(Problem(f"--require {text}: {advice}"))
    measure = match[1].lower()
    target = read_number("--require", match[3], power_of_measure(measure))
    return Requirement(measure, match[2], target, confidence is not None)


def judge(requirements: Iterable[Requirement], figures: Sequence[Figure]) -> list[Judgement]:
    """A requirement applies to each event and time that was solved."""
    judgements = []
    for requirement in requirements:
        subjects = [figure for figure in figures if figure.measure == requirement.measure]
        if not subjects:
            raise ModelError(
                Problem(f"--require {requirement}: there is no such figure to judge; give --time")
            )
        judgements += [judge_figure(requirement, figure) for figure in subjects]
    return judgements


def judge_figure(requirement: Requirement, figure: Figure) -> Judgement:
    holds = _COMPARISONS[requirement.comparison]
    lower, upper = figure.estimate.lower, figure.estimate.upper
    sides = {holds(lower, requirement.target), holds(upper, requirement.target)}
    reason = f"the value lies between {number(lower, ROUND_FLOOR)} and {number(upper, ROUND_CEILING)}"
    sampled = figure.estimate.confidence
    if len(sides) == 2 and sampled and requirement.accepts_sampling:
        sides = {holds(sampled.lower, requirement.target), holds(sampled.upper, requirement.target)}
        reason = f"the value is sampled: {interval(sampled)}"
        reason += ", so the interval cannot decide" * (len(sides) == 2)
    elif len(sides) == 2:
        reason += ", so the bounds cannot decide"
        reason += "; --confidence lets the sampled interval decide" * bool(sampled)
    return Judgement(str(requirement), figure.event, figure.time, all(sides), reason)


def parse_frequency(text: str) -> Requirement:
    """The measure is "frequency" for a plant's total, or else the name of one of its sums."""
    if not (match := re.fullmatch(r"([^<>]+)([<>]=?)([^<>]+)", composed(text))):
        raise ModelError(Problem(f"--require {text}: write {_TOTAL}<=NUMBER, or NAME<=NUMBER"))
    target = read_number("--require", match[3], RATE)
    # A plant's frequencies are per year.
    return Requirement(match[1].strip(), match[2], target * YEAR if power_of(target) else target)


def judge_frequency(target: Requirement, plant: "Risk") -> Judgement:
    """An end state outranks a group, an initiator and a sequence of the same name."""
    entries = (*plant.sequences, *plant.initiators, *plant.groups, *plant.end_states)
    known = {each.name: each.frequency for each in entries} | {_TOTAL: plant.frequency}
    if target.measure not in known:
        hint = Speller(known).hint(target.measure, f'name an end state, or "{_TOTAL}" for the total')
        raise ModelError(Problem(f"--require {target}: there is no such frequency{hint}"))
    name = plant.event if target.measure == _TOTAL else target.measure
    return judge_figure(target._replace(measure=_TOTAL), Figure(name, _TOTAL, None, known[target.measure]))


def write_junit(path: Path, judgements: Sequence[Judgement]) -> None:
    from xml.etree import ElementTree

    failures = sum(not judgement.met for judgement in judgements)
    suite = ElementTree.Element(
        "testsuite", name="treefall", tests=str(len(judgements)), failures=str(failures)
    )
    for judgement in judgements:
        case = ElementTree.SubElement(
            suite, "testcase", classname=plain(judgement.event), name=judgement.title
        )
        if judgement.met:
            ElementTree.SubElement(case, "system-out").text = judgement.reason
        else:
            ElementTree.SubElement(case, "failure", message=judgement.reason)
    ElementTree.ElementTree(suite).write(path, encoding="utf-8", xml_declaration=True)
