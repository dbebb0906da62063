"""Failures that happen in the very instant of an action, as when a test takes a part out of service.

One counts if the root works just before the instant and holds just after all its actions. The logic is
written twice, and a part that acts has its outputs twice, so one diagram gives that with no subtraction.
"""

from collections.abc import Callable, Iterable
from dataclasses import replace
from itertools import takewhile

import numpy as np

from treefall_services.coordinator.combine.bands import Band
from treefall_services.coordinator.combine.evaluator import Evaluator
from treefall_services.coordinator.decompose.cores import component_part
from treefall_services.coordinator.decompose.formula import Distributions, Formula
from treefall_services.coordinator.decompose.schedules import with_schedule
from treefall_services.coordinator.methods.solver import PartSolver
from treefall_services.parts.distributions.lifetime import Lifetime
from treefall_services.parts.distributions.proof_tests import ProofTested
from treefall_services.parts.distributions.written import Portion
from treefall_services.parts.kinds import RESTRICTIONS, Kind
from treefall_services.parts.part import Part
from treefall_services.parts.schedule import Action, Calendar
from treefall_services.parts.tasks import Question
from treefall_services.support.arrays import EPSILON, Floats

# One evaluation holds about this many columns times variables.
_CELLS = 1_000_000
# Times that differ by less than this share are one instant.
_APART = 4 * EPSILON


def _harmful_actions(part: Part) -> list[Action]:
    """Those that may take an output down. A recovery can, if it lets a blocked dependent fall."""
    if not (schedule := part.schedule):
        return []
    harmful = {
        jump.action
        for leaf in schedule.leaves
        for jump in leaf.jumps
        if any(jump.target in places and jump.source not in places for _, places in leaf.labels)
    }
    unblocks = part.of_kind(*RESTRICTIONS) and part.of_kind(Kind.DEPENDENCY)
    # A part that a plan sends for a spare can get one at once, and be restarted badly.
    delivered = max(harmful, default=0) >= len(schedule.actions)
    return [
        each
        for n, each in enumerate(schedule.actions)
        if each.first and (n in harmful or unblocks or delivered)
    ]


def _tests_harm(law: Lifetime | None) -> bool:
    law = law.whole if isinstance(law, Portion) else law
    return isinstance(law, ProofTested) and law.cycle.takes_down


def has_instant_failures(evaluator: Evaluator) -> bool:
    return any(_tests_harm(part.lifetime) or _harmful_actions(part) for part in evaluator.plan.parts)


class InstantFailures:
    def __init__(self, evaluator: Evaluator) -> None:
        self._evaluator, plan = evaluator, evaluator.plan
        variables = dict(zip(plan.formula.part_numbers, plan.outputs, strict=True))
        self._acting: dict[int, Part] = {}
        for number, part in enumerate(plan.parts):
            if isinstance(part.lifetime, ProofTested):
                part = with_schedule(plan.tree, component_part(plan.tree, variables[number]))
            elif isinstance(part.lifetime, Portion) and isinstance(part.lifetime.whole, ProofTested):
                part.lifetime.refuse(
                    "is a share of a proof-tested part, so the failures at the instant of a test cannot be "
                    "counted; ask for the unavailability"
                )
            if part.schedule and part.schedule.is_timed:
                self._acting[number] = part
        self._calendar = Calendar(
            action for part in self._acting.values() for action in _harmful_actions(part)
        )
        self._logic = evaluator.logic_for(_failing_across(plan.formula, self._acting.keys()))

    def until(self, length: float) -> Band:
        """The expected number in a mission. An action at its very end comes too late."""
        question = Question(np.empty(0), horizon=length)
        evaluator = self._evaluator
        return self._total(
            self._instants(0, length),
            question,
            lambda times: evaluator.distributions(replace(question, times=times)),
        )

    def per_period(self, period: float, distributions: Callable[[Floats], Distributions]) -> Band:
        """The same in the long run, in which the parts have these `distributions`."""
        settled = self._calendar.settled
        begin = settled / self._calendar.ticks + period
        times = self._instants(settled, begin + period)
        question = Question(np.empty(0), horizon=np.inf, settled=True)
        return self._total(times[times >= begin * (1 - _APART)], question, distributions)

    def _instants(self, after: int, until: float) -> Floats:
        every = (tick / self._calendar.ticks for tick, _ in self._calendar.instants(after))
        times = np.array(list(takewhile(lambda time: time < until * (1 - _APART), every)))
        return np.asarray(times[np.diff(times, prepend=0.0) > _APART * times])

    def _total(
        self, times: Floats, question: Question, distributions: Callable[[Floats], Distributions]
    ) -> Band:
        evaluator, lower, upper = self._evaluator, 0.0, 0.0
        solver = PartSolver(self._acting, evaluator.resources)
        solver.states |= {number: evaluator.solver.states[number] for number in self._acting}
        size = max(_CELLS // len(evaluator.plan.outputs), 64)
        for chunk in (times[first : first + size] for first in range(0, len(times), size)):
            before = distributions(chunk)
            solver.solve(replace(question, times=chunk, across=True))
            tables = [
                solver.answers[number].table if number in self._acting else table
                for number, table in zip(evaluator.tabled, before.tables, strict=True)
            ]
            chances = self._logic.evaluate(before._replace(tables=tables))
            errors = (answer.relative_error * evaluator.copies[n] for n, answer in solver.answers.items())
            error = chances.rounding + evaluator.table_error() + float(np.expm1(min(sum(errors), 100)))
            band = Band.between(chances.failed_lower.sum(), chances.failed_upper.sum(), error)
            lower, upper = lower + band.lower[0], upper + band.upper[0]
        return Band.between(lower, upper)


def _failing_across(formula: Formula, acting: Iterable[int]) -> Formula:
    """The root does not hold on the outputs from before an instant, and does on those from after it."""
    acts = np.isin(formula.part_numbers, list(acting))
    leaves = list(zip(formula.leaf_variables, formula.leaf_outputs, strict=True))
    counts = [count * (1 + int(each)) for count, each in zip(formula.output_counts, acts, strict=True)]
    both = Formula([], [], [], [], [], [], formula.part_numbers, counts)
    before = [both.add_leaf(*leaf) for leaf in leaves]
    after = [
        both.add_leaf(variable, output + formula.output_counts[variable]) if acts[variable] else node
        for node, (variable, output) in enumerate(leaves)
    ]
    roots = []
    for nodes in (before, after):
        for threshold, inputs in zip(formula.thresholds, formula.inputs, strict=True):
            nodes.append(both.add_gate(threshold, [nodes[n] if n >= 0 else ~nodes[~n] for n in inputs]))
        root = formula.roots[0]
        roots.append(nodes[root] if root >= 0 else ~nodes[~root])
    return both._replace(roots=[both.add_gate(2, [~roots[0], roots[1]])])
