"""Confidence intervals for the roots, from simulation of the parts whose bounds stay wide.

A sampled part's confidence limits pass through the diagrams as its bounds would. The parts share the chance
of a miss (Bonferroni), so the root's interval holds at least at the level asked for.
"""

import math
from collections.abc import Sequence
from dataclasses import replace

from treefall.errors import ModelError, Problem
from treefall_services.coordinator.combine.bands import Band
from treefall_services.coordinator.combine.evaluator import Evaluation, Evaluator
from treefall_services.coordinator.decompose.plan import Plan
from treefall_services.coordinator.decompose.widening import as_one_part, widened
from treefall_services.coordinator.methods.choice import order_can_matter
from treefall_services.coordinator.methods.simulation import Simulation
from treefall_services.coordinator.prepare.budget import SAMPLED_TOLERANCE
from treefall_services.parts.outcomes import Table
from treefall_services.parts.part import Part
from treefall_services.parts.tasks import Answer, Effort, Question, Task

VARIANT_TOLERANCE = 0.2
_SIMULATION = Simulation()


class SamplingEvaluator(Evaluator):
    """Its bands are confidence intervals, and their values are estimates."""

    def __init__(self, exact: Evaluator, plan: Plan) -> None:
        super().__init__(plan, exact.resources.dispatcher, exact.budget._replace(method=""), checked=False)
        self._forced = exact.budget.method == "simulation"
        self.level = exact.budget.level
        self.tolerance = (
            self.budget.tolerance if self.budget.confidence else max(self.budget.tolerance, SAMPLED_TOLERANCE)
        )
        # What is asked of each part, which is less if the root magnifies its error.
        self.part_tolerance = self.tolerance
        self.sampled: dict[int, Answer] = {}
        self.solver.inherit(exact.solver)
        self.solver.thorough |= self.cores.keys() - self.solver.answers.keys()

    @property
    def runs(self) -> int:
        return sum(answer.size for answer in self.sampled.values())

    def answers(self) -> dict[int, Answer]:
        return self.solver.answers | self.sampled

    def evaluate(self, question: Question) -> Evaluation:
        self._sample(question)
        limits = self.combine(question)
        samples = {number: answer.sample for number, answer in self.sampled.items() if answer.sample}
        tables = [samples[n].estimates if n in samples else self.solver.answers[n].table for n in self.tabled]
        estimates = self.combine(question, tables)
        failed, working = (
            Band(point.value.clip(band.lower, band.upper), band.lower, band.upper)
            for point, band in zip(estimates[:2], limits[:2], strict=True)
        )
        return limits._replace(failed=failed, working=working)

    def warnings(self, root: int = 0) -> list[Problem]:
        return [
            Problem(doubt, element=self.cores[number].origin.name)
            for number, answer in self.sampled.items()
            for doubt in (answer.sample.doubts if answer.sample else ())
        ]

    def estimate_variants(self, cores: Sequence[Part], question: Question) -> list[Table]:
        """Unbiased but rough estimates, for a study that averages over many of them."""
        tasks = [Task(core, question, Effort(0, VARIANT_TOLERANCE, level=self.level)) for core in cores]
        answers = _SIMULATION.solve(tasks, self.solver.resources)
        return [answer.sample.estimates if answer.sample else answer.table for answer in answers]

    def _sample(self, question: Question) -> None:
        self.solver.solve(question, skipped=self.cores.keys() if self._forced or question.mean_time else ())
        answers = self.solver.answers
        loose = [n for n in self.cores if question.mean_time or not answers[n].is_tight(self.tolerance / 8)]
        effort = Effort(0, self.part_tolerance, level=1 - (1 - self.level) / max(len(loose), 1))
        tasks = {number: Task(self.cores[number], question, effort) for number in loose}
        for number, task in list(tasks.items()):
            problem = _SIMULATION.declines(task)
            if self.budget.all_orders and order_can_matter(task.part):
                problem = task.part.origin.problem("simulation follows one order of the dependents, not all")
            if problem and self._forced:
                raise ModelError(problem)
            if problem:
                del tasks[number]
        found = _SIMULATION.solve([*tasks.values()], self.solver.resources) if tasks else []
        self.sampled = {
            number: replace(answer, table=answer.sample.limits, truncated=False)
            for number, answer in zip(tasks, found, strict=True)
            if answer.sample
        }


def plan_to_sample(exact: Evaluator, *, whole: bool) -> Plan:
    """The `whole` tree as one part, or else each truncated core with one output, if simulation takes that."""
    plan, answers = exact.plan, exact.solver.answers
    # The infinite time of an MTTF's integral is not asked of runs that give the mean themselves.
    question = exact.solver.question
    question = replace(question, times=question.times[question.times < math.inf]) if whole else question
    truncated = [v for v in plan.cores if answers[plan.formula.part_numbers[v]].truncated]
    for candidate in (*([as_one_part(plan)] if whole else []), widened(plan, truncated)):
        tasks = (Task(core, question, Effort(0, 1.0)) for core in candidate.distinct_cores().values())
        if not any(_SIMULATION.declines(task) for task in tasks):
            return candidate
    return plan
