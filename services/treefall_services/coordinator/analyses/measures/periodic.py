"""The long run under a schedule, which never settles but repeats: the mean over one period,
infinitely late.

Plans may take very long to repeat together. If a part's period shares only the divisor g with that of all
others, its points that lie g apart meet each point of theirs equally often, by the Chinese remainder theorem.
Its distribution may then be averaged over those points, after which it repeats with g.
"""

import math
from collections.abc import Callable
from dataclasses import replace
from fractions import Fraction
from itertools import accumulate

import numpy as np

from treefall.errors import ModelError, Problem
from treefall_services.coordinator.analyses.measures.frequency import frequency_from
from treefall_services.coordinator.analyses.measures.instants import InstantFailures, has_instant_failures
from treefall_services.coordinator.analyses.measures.mission import MissionMean
from treefall_services.coordinator.combine.bands import Band
from treefall_services.coordinator.combine.evaluator import Evaluation, Evaluator
from treefall_services.coordinator.combine.tightening import Finding
from treefall_services.coordinator.methods.solver import PartSolver
from treefall_services.parts.distributions.proof_tests import ProofTested
from treefall_services.parts.outcomes import TWO_OUTCOMES, OutcomeFlows, Table
from treefall_services.parts.part import Part
from treefall_services.parts.schedule import Action, common_period
from treefall_services.parts.tasks import Answer, Question
from treefall_services.support.arrays import Floats
from treefall_services.support.panels import tanh_sinh

_MOST_LEGS = 20_000
# A part with more points to average over is averaged over all of its period.
_MOST_SHIFTS = 2000
# Of the tanh-sinh rule for that.
_STEP = 1 / 32

PERIOD_MEAN = "under a schedule, the steady state is the average over a period in the long run"


def _actions(part: Part) -> list[Action]:
    if isinstance(law := part.lifetime, ProofTested):
        first, every = float(law.cycle.first_test), float(law.cycle.interval)
        return [Action(first, every), Action(first + float(law.cycle.test_duration), every)]
    return [action for action in part.schedule.actions if action.first] if part.schedule else []


def _gcd(one: Fraction, other: Fraction) -> Fraction:
    return Fraction(math.gcd(one.numerator, other.numerator), math.lcm(one.denominator, other.denominator))


def _lcm(one: Fraction, other: Fraction) -> Fraction:
    """0 stands for a constant."""
    return one * other / _gcd(one, other) if one and other else one or other


def _edges(actions: list[Action], period: float) -> Floats:
    cycles = {(each.first % each.every, each.every) for each in actions if each.every}
    return np.concatenate([[], *(np.arange(first, period, every) for first, every in cycles)])


def _legs(actions: list[Action], period: Fraction) -> float:
    cycles = {(each.first % each.every, each.every) for each in actions if each.every}
    return float(min(period, Fraction(10**300))) * sum(1 / every for _, every in cycles)


def _mapped(answer: Answer, change: Callable[[Floats], Floats]) -> Answer:
    flows = answer.flows and answer.flows._replace(amounts=change(answer.flows.amounts))
    return replace(
        answer, table=answer.table._replace(probabilities=change(answer.table.probabilities)), flows=flows
    )


class PeriodicRegime:
    """`periodic` holds the actions of each part that has any."""

    def __init__(self, evaluator: Evaluator) -> None:
        self._evaluator, self._parts = evaluator, evaluator.plan.parts
        self.periodic = {n: actions for n, part in enumerate(self._parts) if (actions := _actions(part))}
        repeating = {n: [a.every for a in each if a.every] for n, each in self.periodic.items()}
        self._periods = {number: common_period(each) for number, each in repeating.items() if each}
        # For each part that is averaged: over how many points.
        self._shifts: dict[int, int] = {}

    def mean(self, side: str) -> Callable[[], Finding]:
        """`side` is "failed" or "working"."""

        def integrand(times: Floats) -> tuple[Band, Evaluation]:
            evaluation = self._evaluate(times)
            return getattr(evaluation, side), evaluation

        return MissionMean(self._evaluator, integrand, *self._period_and_edges())

    def frequency(self) -> Callable[[], Finding]:
        """For a coherent root."""
        evaluator, (period, edges) = self._evaluator, self._period_and_edges()

        def integrand(times: Floats) -> tuple[Band, Evaluation]:
            evaluation = self._evaluate(times, flows=True)
            return frequency_from(evaluator, evaluation), evaluation

        flowing = MissionMean(evaluator, integrand, period, edges)
        if not has_instant_failures(evaluator):
            return flowing
        if self._shifts:
            raise ModelError(
                Problem("an action can take it down at once, and the plans do not repeat together")
            )
        instants = InstantFailures(evaluator)

        def ask() -> Finding:
            sudden = instants.per_period(period, lambda times: self._evaluate(times).distributions)
            finding = flowing()
            total = Band(
                *(rate + count / period for rate, count in zip(finding.bands["mean"], sudden, strict=True))
            )
            return finding._replace(bands={"mean": total})

        return ask

    def _period_and_edges(self) -> tuple[float, Floats]:
        actions = [action for each in self.periodic.values() for action in each]
        period = common_period(action.every for action in actions if action.every)
        if (cost := _legs(actions, period)) > _MOST_LEGS:
            actions, period = self._average_lone_parts()
            shifts = sum(count for count in self._shifts.values() if count <= _MOST_SHIFTS)
            cost = _legs(actions, period) * (1 + shifts / 4)
        if not period or cost > _MOST_LEGS:
            advice = "ask for the mean over a mission"
            raise ModelError(Problem(f"the schedule does not repeat within {_MOST_LEGS:,} actions; {advice}"))
        return float(period), _edges(actions, float(period))

    def _average_lone_parts(self) -> tuple[list[Action], Fraction]:
        """Sets `_shifts`, and returns the actions and the period that are left. Copies act together."""
        numbers = sorted(self._periods, key=self._periods.__getitem__, reverse=True)
        later = [*accumulate((self._periods[n] for n in reversed(numbers)), _lcm, initial=Fraction(0))][
            -2::-1
        ]
        actions, period = list[Action](), Fraction(0)
        for number, rest in zip(numbers, later, strict=True):
            own, others = self._periods[number], _lcm(period, rest)
            shared = _gcd(own, others) if others and self._evaluator.copies[number] == 1 else own
            if shared == own:
                actions += self.periodic[number]
            else:
                self._shifts[number] = int(own / shared)
                if own / shared > _MOST_SHIFTS:
                    continue
                for each in (each for each in self.periodic[number] if each.every):
                    actions.append(Action(each.first, float(_gcd(common_period([each.every]), shared))))
            period = _lcm(period, shared)
        return actions, period

    def _evaluate(self, times: Floats, *, flows: bool = False) -> Evaluation:
        """The evaluator gets the answers of the periodic parts too, since it refines by them."""
        evaluator = self._evaluator
        evaluator.solver.solve(Question(np.array([math.inf]), flows=flows), skipped=self.periodic)
        answers = evaluator.solver.answers
        answers |= self._settled(
            [number for number in self.periodic if number not in self._shifts], times, flows
        )
        answers |= {number: self._averaged(number, times, flows) for number in self._shifts}
        tables = [
            Table(outcomes, chances if number in self.periodic else chances.repeat(len(times), axis=1))
            for number in evaluator.tabled
            for outcomes, chances in [answers[number].table]
        ]
        return evaluator.combine(Question(np.full(len(times), math.inf)), tables)

    def _settled(self, numbers: list[int], times: Floats, flows: bool) -> dict[int, Answer]:
        chains = {number: self._parts[number] for number in numbers if self._parts[number].schedule}
        solver = PartSolver(chains, self._evaluator.resources)
        solver.states |= {number: self._evaluator.solver.states[number] for number in chains}
        solver.solve(Question(times, flows=flows, horizon=math.inf, settled=True))
        answers = solver.answers
        for number in numbers:
            if isinstance(law := self._parts[number].lifetime, ProofTested):
                table = Table(TWO_OUTCOMES, np.array(law.cycle.chances(times, settled=True)[::-1]))
                failing = law.cycle.flows(times, settled=True)[0][None] if flows else None
                rising = None if failing is None else OutcomeFlows(np.array([0]), np.array([1]), failing)
                answers[number] = Answer(table, "closed form", law.relative_error, flows=rising)
        return answers

    def _averaged(self, number: int, times: Floats, flows: bool) -> Answer:
        period, count = float(self._periods[number]), self._shifts[number]
        if count <= _MOST_SHIFTS:
            points, places = np.unique(
                times[:, None] + np.arange(count) * (period / count), return_inverse=True
            )
            answer = self._settled([number], points, flows)[number]
            return _mapped(answer, lambda rows: rows[:, places.reshape(len(times), count)].mean(axis=2))
        edges = np.union1d([0.0, period], _edges(self.periodic[number], period))
        nodes, widths = tanh_sinh(edges, _STEP)
        points, places = np.unique(nodes, return_inverse=True)
        weights = (widths / period).ravel()
        answer = self._settled([number], points, flows)[number]
        rows = np.vstack([answer.table.probabilities, *([answer.flows.amounts] if answer.flows else [])])
        terms = (rows := rows[:, places.ravel()]) * weights
        # The mean over the points is off by at most the variation over a period, divided by their number.
        variation = np.abs(rows - np.roll(rows, 1, axis=1)).sum(axis=1) / float(min(count, 10**300))
        errors = variation + np.abs(terms[:, ::2].sum(axis=1) - terms[:, 1::2].sum(axis=1))
        error = float((errors / np.maximum(terms.sum(axis=1), 1e-280)).max())
        answer = _mapped(
            answer, lambda each: np.outer(each[:, places.ravel()] @ weights, np.ones(len(times)))
        )
        return replace(answer, relative_error=answer.relative_error + error)
