"""The arguments and flags that several commands share."""

import math
import re
from dataclasses import dataclass
from pathlib import Path
from typing import Annotated, Any

from typer import Argument, Option

from treefall import reductions
from treefall.cli.arguments import WRITTEN
from treefall.cli.frame import DONE, OUT_OF_BUDGET
from treefall.errors import ModelError, Problem
from treefall.limits import MAX_TIME_POINTS
from treefall.measures import MEASURES
from treefall.methods import METHODS
from treefall.spelling import DECIMAL_COMMA, composed
from treefall.units import PLAIN, TIME, Measured, power_of, read_number
from treefall.views.output import View, print_warnings, write

Files = Annotated[list[Path], Argument(metavar="FILE...", help="The model, in one or more files.")]
Event = Annotated[str | None, Option("--event", metavar="NAME", help="Any event; the top by default.")]
EndState = Annotated[
    str | None,
    Option("--end-state", metavar="NAME", help='Of a plant: an end state, a group, a pattern, or "all".'),
]
Measure = Annotated[
    str | None,
    Option("--measure", metavar="NAME", help=f"In place of the value at one instant: {', '.join(MEASURES)}."),
]
AsJson = Annotated[bool, Option("--json", help="Print one JSON object and nothing else.")]


def time_flag(text: str) -> Any:
    return Option("--time", "-t", metavar="T", help=text)


def output_flag(text: str) -> Any:
    return Option("--output", "-o", metavar="FILE", help=text)


def pairs(flag: str, texts: list[str] | None) -> dict[str, str]:
    """Read NAME=VALUE arguments."""
    found: dict[str, str] = {}
    for text in texts or ():
        name, _, value = (part.strip() for part in composed(text).rpartition("="))
        if not name or not value:
            raise ModelError(Problem(f"{flag} {text}: write NAME=VALUE"))
        if found.setdefault(name, value) != value:
            raise ModelError(Problem(f"{flag} gives {name} two values; keep one"))
    return found


def one_time(texts: list[str] | None) -> float | None:
    """Were the flag not a list, all but the last of several times would be dropped without a word."""
    if texts and len(texts) > 1:
        raise ModelError(Problem("this analysis is at one time; give --time once"))
    return read_number("--time", texts[0], TIME) if texts else None


def parse_values(flag: str, text: str) -> list[float]:
    """Read A,B,C or a range. `0,1` may well be two values, so it gets only a warning."""
    if ":" in text:
        return parse_range(flag, text)
    values = [read_number(flag, part) for part in text.split(",")]
    if len({power_of(value) for value in values if value}) > 1:
        raise ModelError(Problem(f"{flag} {text}: give each value a unit, of the same dimension"))
    if doubt := re.search(
        r"(?<![^, -])(?<![eE]-)(?:0,[0-9]++(?!\.)|[0-9]++,[0-9]++[eE]-[0-9]++|[0-9]++,0[0-9]++)", text
    ):
        message = f'{flag} {text}: "{doubt[0]}" {DECIMAL_COMMA}'
        if re.search(",0[0-9]", text) or len(set(values)) < len(values):
            raise ModelError(Problem(message))
        print_warnings([f"{message}; it is read as two"])
    return values


def parse_range(flag: str, text: str) -> list[float]:
    """Read START:STOP:COUNT, evenly spaced, or START:STOP:COUNT:log."""
    parts = text.split(":")
    if len(parts) < 3 or parts[3:] not in ([], ["log"]):
        raise ModelError(Problem(f"{flag} {text}: write START:STOP:COUNT, or START:STOP:COUNT:log"))
    start, stop = (read_number(flag, part) for part in parts[:2])
    count = read_number(flag, parts[2], PLAIN)
    if power_of(start) != power_of(stop) and start:
        raise ModelError(Problem(f"{flag} {text}: give both ends a unit, of the same dimension"))
    if not 2 <= count <= MAX_TIME_POINTS or count % 1:
        raise ModelError(Problem(f"{flag} {text}: the count is a whole number from 2 to {MAX_TIME_POINTS:,}"))
    steps = int(count) - 1
    if not parts[3:]:
        values = [start + (stop - start) * step / steps for step in range(steps)]
    elif not (start > 0 and stop > 0):
        raise ModelError(Problem(f"{flag} {text}: a logarithmic range starts and stops above 0"))
    else:
        decades = math.log10(stop) - math.log10(start)
        values = [start * 10 ** (decades * step / steps) for step in range(steps)]
    return [Measured.of(value, power_of(stop)) if power_of(stop) else value for value in [*values, stop]]


@dataclass(frozen=True)
class TimeOptions:
    time: Annotated[
        list[str] | None, time_flag("A time, such as 10y; may be repeated. Default: the model's.")
    ] = None
    time_range: Annotated[
        str | None, Option("--range", metavar="START:STOP:COUNT[:log]", help="A range of times.")
    ] = None

    def times(self) -> list[float]:
        listed = [read_number("--time", text, TIME) for text in self.time or ()]
        return listed + (parse_range("--range", self.time_range) if self.time_range else [])


@dataclass(frozen=True)
class SubjectOptions:
    time: Annotated[list[str] | None, time_flag("The time. Default: the model's mission time.")] = None
    event: Event = None

    def settings(self) -> dict[str, Any]:
        return {"time": one_time(self.time), "event": self.event}


@dataclass(frozen=True)
class OutputOptions:
    as_json: AsJson = False
    csv: Annotated[
        Path | None, Option("--csv", metavar="FILE", help="Write CSV there; - for the screen."), WRITTEN
    ] = None

    xlsx: Annotated[
        Path | None, Option("--xlsx", metavar="FILE", help="Write a workbook there."), WRITTEN
    ] = None

    def show(self, view: View) -> int:
        """Returns the exit status."""
        write(view, as_json=self.as_json, csv=self.csv, xlsx=self.xlsx)
        return DONE if view.document.get("converged", True) else OUT_OF_BUDGET


@dataclass(frozen=True)
class MeasureOptions:
    mttf: Annotated[bool, Option("--mttf", help="Also give the mean time to failure.")] = False
    unavailability: Annotated[
        bool, Option("--unavailability", help="Also give the probability of being down at each time.")
    ] = False
    safety: Annotated[bool, Option("--safety", help="Also give safety, and how failures divide.")] = False


@dataclass(frozen=True)
class ModelOptions:
    param: Annotated[list[str] | None, Option("--param", metavar="NAME=VALUE", help="Set a parameter.")] = (
        None
    )
    assume: Annotated[
        list[str] | None,
        Option(
            "--assume", metavar="NAME=failed|working", help="An event is down from the start, or never fails."
        ),
    ] = None
    choose: Annotated[
        list[str] | None,
        Option("--choose", metavar="NAME=OPTION", help="Take an option of a variation point."),
    ] = None

    def settings(self) -> dict[str, Any]:
        values = pairs("--param", self.param)
        return {
            "parameters": {name: read_number("--param", text) for name, text in values.items()},
            "assume": {name: state.lower() for name, state in pairs("--assume", self.assume).items()},
            "choose": pairs("--choose", self.choose),
        }


@dataclass(frozen=True)
class BudgetOptions:
    tolerance: Annotated[
        float | None,
        Option(
            "--tolerance", help="The relative width of the bounds. Default: 1e-6, or 0.02 with --confidence."
        ),
    ] = None
    max_states: Annotated[
        int | None, Option("--max-states", metavar="N", help="Expand at most N states in each core.")
    ] = None
    max_failures: Annotated[
        int | None, Option("--max-failures", metavar="K", help="Follow at most K failures in each core.")
    ] = None
    max_nodes: Annotated[
        int | None, Option("--max-nodes", metavar="N", help="Build at most N nodes in each diagram.")
    ] = None
    disable: Annotated[
        list[str] | None,
        Option("--disable", metavar="NAME", help=f"Leave out a reduction: {', '.join(reductions.ALL)}."),
    ] = None
    confidence: Annotated[
        float | None,
        Option("--confidence", metavar="LEVEL", help="Accept a sampled answer at this level, such as 0.99."),
    ] = None
    seed: Annotated[
        int | None, Option("--seed", metavar="N", help="The same seed gives the same samples. Default: 0.")
    ] = None
    method: Annotated[
        str | None,
        Option("--method", metavar="NAME", help=f"Solve each core by this alone: {', '.join(METHODS)}."),
    ] = None
    all_orders: Annotated[
        bool, Option("--all-orders", help="Bound the result over every order of dependent failures.")
    ] = False

    def settings(self) -> dict[str, Any]:
        return dict(vars(self))
