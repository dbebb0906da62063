"""Dispatches a plan's cores and static logic, and combines their answers into bounds on the root."""

from collections import Counter
from typing import NamedTuple

import numpy as np

from treefall.errors import Problem, ServiceError
from treefall.v1 import solver_pb2
from treefall_services.coordinator.combine.bands import Band
from treefall_services.coordinator.decompose.formula import Distributions, Formula
from treefall_services.coordinator.decompose.plan import Plan
from treefall_services.coordinator.decompose.widening import widened
from treefall_services.coordinator.methods.diagrams.jobs import inline_laws
from treefall_services.coordinator.methods.diagrams.logic import StaticLogic
from treefall_services.coordinator.methods.method import Resources
from treefall_services.coordinator.methods.solver import PartSolver, is_integrable, require_method
from treefall_services.coordinator.prepare.budget import Budget
from treefall_services.parts.outcomes import Table
from treefall_services.parts.tasks import Answer, ErrorKind, Question
from treefall_services.serving.dispatcher import Dispatcher
from treefall_services.support.arrays import FAILED, UNKNOWN, WORKING

# Refining stops once what can still be refined makes up less than this share of the width.
_WORTHWHILE_SHARE = 0.01
_FAR_OFF_WIDTH = 0.1


class Evaluation(NamedTuple):
    """The probabilities that the root holds and that it does not, and what they were made from."""

    failed: Band
    working: Band
    distributions: Distributions
    # The relative error by which both bands were widened.
    error: float


class Evaluator:
    """With several roots, each band holds all columns of the first root, then of the second, and so on."""

    def __init__(self, plan: Plan, dispatcher: Dispatcher, budget: Budget, *, checked: bool = True) -> None:
        """Unless it is not to be `checked`, refuses a plan with a core that no method takes."""
        self.budget = budget
        self.resources = Resources(dispatcher, budget)
        # The evaluator whose simulations have added to the results, if any.
        self.sampler: Evaluator | None = None
        self._notes: list[Problem] = []
        self._late = self._tried_widening = False
        self._load(plan)
        for core in self.cores.values() if checked and not budget.method else ():
            require_method(core)

    def _load(self, plan: Plan) -> None:
        self.plan, numbers = plan, plan.formula.part_numbers
        self.copies = Counter(numbers)
        self.cores = plan.distinct_cores()
        self.logic = self.logic_for(plan.formula)
        self._sources, self._parameters, self.tabled = inline_laws(plan.parts, numbers, self.cores)
        self.solver = PartSolver({number: plan.parts[number] for number in self.tabled}, self.resources)

    @property
    def out_of_time(self) -> bool:
        return self._late or self.solver.out_of_time or self.resources.dispatcher.remaining() <= 0

    def answers(self) -> dict[int, Answer]:
        """By the number of each part that has a table."""
        return self.solver.answers

    def logic_for(self, formula: Formula) -> StaticLogic:
        return StaticLogic(
            formula, self.resources.dispatcher, max_nodes=self.budget.max_nodes, disabled=self.budget.disabled
        )

    def evaluate(self, question: Question) -> Evaluation:
        """Once the time is up, the bounds are 0 and 1."""
        self.solver.solve(question)
        return self.combine(question)

    def combine(self, question: Question, tables: list[Table] | None = None) -> Evaluation:
        """From the answers at hand, or from other `tables` in their place."""
        distributions = self._distributions(question, tables)
        try:
            chances = self.logic.evaluate(distributions)
        except ServiceError as error:
            self.note_deadline(error)
            nothing = Band.between(np.zeros(len(self.plan.roots) * len(question.times)), 1.0)
            return Evaluation(nothing, nothing, distributions, 0.0)
        rounding = chances.rounding + self.table_error()
        failed = Band.between(chances.failed_lower, chances.failed_upper, rounding, 1.0)
        working = Band.between(chances.working_lower, chances.working_upper, rounding, 1.0)
        return Evaluation(failed, working, distributions, rounding)

    def distributions(self, question: Question) -> Distributions:
        self.solver.solve(question)
        return self._distributions(question)

    def _distributions(self, question: Question, tables: list[Table] | None = None) -> Distributions:
        answers = self.answers()
        tables = tables or [answers[number].table for number in self.tabled]
        return Distributions(question.times, self._sources, self._parameters, tables)

    def note_deadline(self, error: ServiceError) -> None:
        """Raises any other error."""
        if error.reason != "DEADLINE_EXCEEDED":
            raise error
        self._late = True

    def note_unsampled(self, error: ServiceError, *, wanted: bool) -> None:
        if error.reason == "DEADLINE_EXCEEDED":
            self._late = True
        elif wanted:
            self._notes.append(Problem(f"nothing was simulated: {error.message}"))

    def table_error(self) -> float:
        """The root's probability is a sum of products that take one entry from each variable."""
        total = sum(each.relative_error * self.copies[number] for number, each in self.answers().items())
        return float(np.expm1(min(total, 100)))

    def refine(self, evaluation: Evaluation, column: int) -> bool:
        """Give more states to the cores that widen this column most. False if that would not help."""
        try:
            if grown := self._grow(evaluation, column):
                self._widen()
        except ServiceError as error:
            self.note_deadline(error)
            return False
        return grown

    def _widen(self) -> None:
        """Before a costly chain with several outputs, try its enclosing subtree by the other methods."""
        plan, solver = self.plan, self.solver
        due = {number for number in solver.refinable() if solver.is_thorough(number)}
        wide = [v for v in plan.cores if plan.formula.part_numbers[v] in due and len(plan.outputs[v]) > 1]
        if not wide or self._tried_widening:
            return
        self._tried_widening = True
        candidate, known = widened(plan, wide), set(self.cores.values())
        new = {number: core for number, core in candidate.distinct_cores().items() if core not in known}
        if new and all(is_integrable(core, solver.resources) for core in new.values()):
            self._load(candidate)
            self.solver.inherit(solver)
            self.solver.thorough |= new.keys()

    def _grow(self, evaluation: Evaluation, column: int) -> bool:
        candidates = self.solver.refinable()
        truncated = sum(answer.truncated for answer in self.solver.answers.values())
        if candidates and (truncated > 1 or self.logic.truncated):
            *widths, fixed = self._widths(evaluation.distributions, column, candidates)
            if sum(widths) < _WORTHWHILE_SHARE * fixed:
                return False
            smaller_side = min(evaluation.failed.upper[column], evaluation.working.upper[column])
            least = min(max(widths) / 4, self.budget.tolerance * smaller_side / len(widths))
            candidates = [number for number, width in zip(candidates, widths, strict=True) if width >= least]
        width = max(side.relative_width()[column] for side in (evaluation.failed, evaluation.working))
        self.solver.grow(candidates, far_off=width > _FAR_OFF_WIDTH)
        return bool(candidates)

    def parts(self, root: int = 0) -> list[solver_pb2.Part]:
        """How one root was solved: its modules, and then its cores."""
        parts = self.logic.parts(root)
        answers = self.answers()
        numbers = Counter(self.plan.formula.part_numbers[v] for v in self._cores_of(root))
        for number, copies in numbers.items():
            if (answer := answers.get(number)) and answer.method != "none":
                core, seconds = self.cores[number], max(self.solver.seconds[number], answer.seconds)
                described = solver_pb2.Part(kind="core", name=core.origin.name, events=len(core.events))
                described.solver = answer.method
                described.size = answer.size
                described.truncated = answer.truncated
                described.copies, described.seconds = copies, seconds
                parts.append(described)
        sampled = self.sampler.parts(root) if self.sampler else []
        return parts + [part for part in sampled if part.solver.startswith("simulation")]

    def warnings(self, root: int = 0) -> list[Problem]:
        message = "the numerical error of this core is estimated, not bounded, and so are the result's bounds"
        found = self._notes + (self.sampler.warnings(root) if self.sampler else [])
        for variable in self._cores_of(root):
            found += [] if self.budget.all_orders else self.plan.warnings[variable]
            answer = self.solver.answers.get(number := self.plan.formula.part_numbers[variable])
            if answer and answer.error_kind == ErrorKind.ESTIMATED:
                found.append(Problem(message, element=self.cores[number].origin.name))
        return list(dict.fromkeys(found))

    def _cores_of(self, root: int) -> list[int]:
        """The variables that are cores, and that this root reads."""
        return sorted(self.plan.cores.keys() & self.logic.variables_of(root)) if self.cores else []

    def _widths(self, distributions: Distributions, column: int, candidates: list[int]) -> list[float]:
        """How much each candidate alone widens the root, and last, the width that is left without them."""
        root, column = divmod(column, len(distributions.times))
        count = len(candidates) + 1
        places = {number: place for place, number in enumerate(candidates)}
        tables = []
        for number, (outcomes, probabilities) in zip(self.tabled, distributions.tables, strict=True):
            table = Table(outcomes, np.repeat(probabilities[:, column : column + 1], count, axis=1))
            tables.append(_unknown_only_in(table, places[number]) if number in places else table)
        times = np.full(count, distributions.times[column])
        chances = self.logic.evaluate(distributions._replace(times=times, tables=tables))
        gaps = np.where(
            chances.failed_upper < chances.working_upper,
            chances.failed_upper - chances.failed_lower,
            chances.working_upper - chances.working_lower,
        ).reshape(-1, count)[root]
        return [*np.maximum(gaps[:-1] - gaps[-1], 0).tolist(), float(gaps[-1])]


def _unknown_only_in(table: Table, column: int) -> Table:
    """In every other column, an unknown outcome counts half as working and half as failed."""
    unknown = (table.outcomes == UNKNOWN).any(axis=1)
    halves = table.probabilities[unknown] / 2
    halves[:, column] = 0
    probabilities = table.probabilities.copy()
    probabilities[unknown] -= 2 * halves
    guesses = [
        np.where(table.outcomes == UNKNOWN, guess, table.outcomes)[unknown] for guess in (WORKING, FAILED)
    ]
    outcomes = np.concatenate([table.outcomes, *guesses]).astype(np.uint8)
    return Table(outcomes, np.concatenate([probabilities, halves, halves]))
