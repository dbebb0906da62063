"""Bounds that hold for every value of the inputs within their intervals.

Each outcome of a variable keeps the least probability that it can have, and the rest is unknown. The BDD
service carries that to the root soundly, under NOT too. Two columns are evaluated: one for each bound.
"""

import math
from collections.abc import Iterator, Mapping
from itertools import product

import numpy as np

from treefall.errors import ModelError
from treefall.laws import PeriodicTest
from treefall.model import BasicEvent
from treefall_services.coordinator.analyses.studies.box_search import BoxAxis, UnenclosedError, enclosed
from treefall_services.coordinator.analyses.studies.core_enclosures import corner_tables, outcome_ranges
from treefall_services.coordinator.analyses.studies.interval_arithmetic import Interval, IntervalScope
from treefall_services.coordinator.analyses.studies.quantities import Census, Slot, Subject, draws_itself
from treefall_services.coordinator.analyses.studies.variants import Variants
from treefall_services.parts.outcomes import Table
from treefall_services.parts.part import Part
from treefall_services.support.arrays import EPSILON, UNKNOWN, Bytes, Floats

_MOST_INTERVALS = 14
_TINY = 1e-200


class Encloser:
    def __init__(self, variants: Variants, census: Census, *, coherent: bool) -> None:
        self._variants = variants
        self._coherent = coherent
        self.varying: dict[int, list[tuple[Subject, list[Slot]]]] = {}
        for variable in range(len(variants.plan.outputs)):
            subjects = ((subject, census.uncertain_slots(subject)) for subject in variants.subjects(variable))
            if varying := [(subject, slots) for subject, slots in subjects if slots]:
                self.varying[variable] = varying

    @property
    def needs_search(self) -> bool:
        """Whether `bounds` searches boxes, and so may raise `UnenclosedError`."""
        cores = self._variants.plan.cores
        return any(
            cores[variable].schedule if variable in cores else _is_irregular_test(*varying[0])
            for variable, varying in self.varying.items()
        )

    def bounds(self, scope: IntervalScope, most_points: int) -> Interval:
        tables = {variable: self._table(variable, scope, most_points) for variable in self.varying}
        band = self._variants.evaluate(tables)
        return Interval(float(band.lower[0]), float(band.upper[1]))

    def _table(self, variable: int, scope: IntervalScope, most_points: int) -> Table:
        varying = self.varying[variable]
        ranges = {
            id(subject): {slot.place: scope.range_of(subject, slot.field, slot.quantity) for slot in slots}
            for subject, slots in varying
        }
        core = self._variants.plan.cores.get(variable)
        if (core and core.schedule) or (not core and _is_irregular_test(*varying[0])):
            return _with_unknown(*self._searched(variable, ranges, most_points))
        if not core:
            (intervals,) = ranges.values()
            if len(intervals) > _MOST_INTERVALS:
                message = f"has more than {_MOST_INTERVALS} intervals, which is the limit"
                raise ModelError(varying[0][0].problem(message))
            corners = np.array(list(product(*intervals.values()))).T
            outcomes, chances = self._variants.static_table(
                variable, dict(zip(intervals, corners, strict=True))
            )
            return _with_unknown(outcomes, chances.min(axis=1), chances.max(axis=1))
        slow, fast = self._extreme_cores(variable, ranges)
        if self._coherent and (table := corner_tables(self._variants, variable, slow, fast)):
            return table
        return _with_unknown(*outcome_ranges(self._variants, variable, slow, fast))

    def _searched(
        self, variable: int, ranges: Mapping[int, Mapping[int, Interval]], most_points: int
    ) -> tuple[Bytes, Floats, Floats]:
        """The outcomes, and bounds on the probability of each. Equal expressions share an axis."""
        variants, axes = self._variants, dict[object, BoxAxis]()
        core = variants.plan.cores.get(variable)
        readers: dict[tuple[int, int], int] = {}
        for subject, slots in self.varying[variable]:
            for place, field, text in slots:
                if field not in ("rate", "repair", "repair_rate") or not _has_rate(subject):
                    raise UnenclosedError
                key = (id(subject), place) if draws_itself(str(text)) else text
                copies = sum(source.origin is subject for source in core.sources) if core else 1
                exposure = copies * variants.time + (axes[key].exposure if key in axes else 0)
                axes[key] = BoxAxis(*ranges[id(subject)][place], exposure)
                readers[id(subject), place] = list(axes).index(key)
        outcomes: dict[bytes, None] = {}

        def solve(points: Floats) -> tuple[Floats, Floats]:
            columns = {
                key: {place: points[:, readers[key, place]] for place in ranges[key]} for key in ranges
            }
            table = variants.table(variable, columns)
            known = table.known()
            rows = dict(zip(map(bytes, table.outcomes[known]), table.probabilities[known], strict=True))
            outcomes.update(dict.fromkeys(outcomes or rows))
            lower = np.array([rows.pop(outcome, np.zeros(len(points))) for outcome in outcomes])
            # One more outcome stands for those that truncation hides, or that only some points show.
            lost = table.probabilities[~known].sum(axis=0)
            return np.vstack([lower, 0 * lost]).T, np.vstack([lower + lost, lost + sum(rows.values())]).T

        lower, upper = enclosed([*axes.values()], solve, most_points)
        unknown = bytes([UNKNOWN] * len(variants.plan.outputs[variable]))
        return np.array([[*outcome] for outcome in (*outcomes, unknown)], np.uint8), lower, upper

    def _extreme_cores(self, variable: int, ranges: Mapping[int, Mapping[int, Interval]]) -> Iterator[Part]:
        """The core with all its rates at their lowest, and at their highest."""
        for subject, slots in self.varying[variable]:
            for slot in slots:
                if slot.field not in ("rate", "repair") or (
                    isinstance(subject, BasicEvent) and not _has_rate(subject)
                ):
                    message = (
                        f"within a dynamic core only a constant rate can be an interval, not its {slot.field}"
                    )
                    raise ModelError(subject.problem(f"{message}; give it a plain value or a distribution"))
        # A transition at rate 0 would be left out, and the two cores would no longer match.
        floors = {
            id(subject): 0 if isinstance(subject, BasicEvent) else _TINY
            for subject, _ in self.varying[variable]
        }
        columns = {
            key: {place: np.maximum(ends, floors[key]) for place, ends in each.items()}
            for key, each in ranges.items()
        }
        return self._variants.cores(variable, columns)


def _has_rate(subject: Subject) -> bool:
    return isinstance(subject, BasicEvent) and not hasattr(subject.law, "shape")


def _is_irregular_test(subject: Subject, slots: list[Slot]) -> bool:
    """Other laws are monotone in each of their numbers, so the corners hold their extremes."""
    law = getattr(subject, "law", None)
    return isinstance(law, PeriodicTest) and (
        law.repair_rate is not None or {slot.field for slot in slots} != {"rate"}
    )


def _with_unknown(outcomes: np.typing.NDArray[np.uint8], lower: Floats, upper: Floats) -> Table:
    """The likeliest outcome takes what the others leave, which keeps the digits of small ones."""
    likeliest = int(lower.argmax())
    others = np.arange(len(lower)) != likeliest
    left = max(1 - math.fsum(lower[others]), 0.0)
    unknown = min(math.fsum((upper - lower)[others]), left - lower[likeliest] + 4 * EPSILON, left)
    probabilities = np.append(
        np.where(others, lower, max(left - unknown, lower[likeliest])), max(unknown, 0.0)
    )
    rows = np.vstack([outcomes, np.full(outcomes.shape[1], UNKNOWN, np.uint8)])
    return Table(rows, probabilities[:, None].repeat(2, axis=1))
