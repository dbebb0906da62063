"""Evaluates one plan for many variants of its numbers at once. Each variant is a column."""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import replace

import numpy as np

from treefall.errors import ModelError
from treefall.expressions import Scope
from treefall.laws import Quantity
from treefall.model import BasicEvent, Component, Model
from treefall_services.coordinator.analyses.studies.quantities import Subject, rewrite, with_values
from treefall_services.coordinator.combine.bands import Band
from treefall_services.coordinator.combine.evaluator import Evaluator
from treefall_services.coordinator.combine.sampling import SamplingEvaluator
from treefall_services.coordinator.decompose.cores import leaf_node
from treefall_services.coordinator.decompose.formula import Distributions
from treefall_services.coordinator.decompose.schedules import with_schedule
from treefall_services.coordinator.methods.diagrams.logic import StaticLogic
from treefall_services.coordinator.methods.solver import PartSolver
from treefall_services.coordinator.prepare.lowering.elements import lower_elements
from treefall_services.coordinator.prepare.trees.tree import Event, Label, Tree
from treefall_services.parts.distributions import lifetime_of
from treefall_services.parts.distributions.modes import mode_probabilities
from treefall_services.parts.kinds import Kind
from treefall_services.parts.machines import machine_of
from treefall_services.parts.outcomes import TWO_OUTCOMES, Table, stacked
from treefall_services.parts.part import NONE, Node, Part
from treefall_services.parts.tasks import Question
from treefall_services.support.arrays import Floats

# The values of an element's uncertain numbers, by the place of their slot, in each variant.
Columns = Mapping[int, Floats]

_NO_MODEL = Model((), ())


def varied_chances(event: BasicEvent, columns: Columns, point: Scope, time: float) -> tuple[Floats, Floats]:
    """Of being down and of being up, in each variant."""
    named, scope, times = _with_columns(event, columns, point, time)
    assert isinstance(named, BasicEvent)
    return lifetime_of(named, scope).chances(times)


def _with_columns(
    subject: Subject, columns: Columns, point: Scope, time: float
) -> tuple[Subject, Scope, Floats]:
    """The element with a parameter for each column, a scope that has those, and the time of each variant."""
    named = with_values(_concrete(subject, point, time), {place: f"v{place}" for place in columns})
    scope = Scope(_NO_MODEL, {f"v{place}": values for place, values in columns.items()})
    return named, scope, np.full(len(next(iter(columns.values()))), time)


def _concrete(subject: Subject, point: Scope, time: float) -> Subject:
    """One copy of the element, with its point values at the time of the study."""
    concrete = rewrite(subject, lambda _, quantity: point.value(quantity, time))
    return replace(concrete, replicas=1) if isinstance(concrete, BasicEvent) else concrete


class Variants:
    """Elements are known by their `id`, since two that are equal may still vary apart."""

    def __init__(self, evaluator: Evaluator, scope: Scope, time: float) -> None:
        self.plan = evaluator.plan
        self.time = time
        self._evaluator = evaluator
        self._scope = scope
        self._nominal = evaluator.distributions(Question(np.array([time])))
        self._logic: StaticLogic | None = None
        self._core_error: dict[int, float] = {}
        self._refinable = False
        self.extra_rounds = 0

    def subjects(self, variable: int) -> list[Subject]:
        """The elements whose numbers a variable's distribution is made from."""
        core = self.plan.cores.get(variable)
        numbers = [source.number for source in core.sources] if core else self.plan.outputs[variable]
        leaves = (self.plan.tree.nodes[number] for number in numbers if number != NONE)
        return list(
            {id(node.origin): node.origin for node in leaves if isinstance(node, Event | Label)}.values()
        )

    def table(self, variable: int, columns: Mapping[int, Columns]) -> Table:
        """`columns` has an entry for each of the variable's elements that varies."""
        if variable in self.plan.cores:
            return self.solve_cores(variable, list(self.cores(variable, columns)))
        return self.static_table(variable, *columns.values())

    def static_table(self, variable: int, columns: Columns) -> Table:
        """The table of an event or a component outside the cores."""
        (subject,) = self.subjects(variable)
        if isinstance(subject, BasicEvent):
            return Table(
                TWO_OUTCOMES, np.array(varied_chances(subject, columns, self._scope, self.time)[::-1])
            )
        named, scope, times = _with_columns(subject, columns, self._scope, self.time)
        assert isinstance(named, Component)
        self._require_no_assumption(subject)
        shares, rates = (
            np.array(
                [scope.values(getattr(mode, field) or 0.0) + np.zeros(len(times)) for mode in named.modes]
            )
            for field in ("probability", "rate")
        )
        working = np.maximum(1 - shares.sum(axis=0, keepdims=True), 0)
        probabilities = mode_probabilities(
            np.vstack([working, shares]), np.vstack([np.zeros_like(working), rates]), times
        )
        modes = self.plan.part_of(variable).modes
        assert modes
        return Table(modes.outcomes(), probabilities)

    def cores(self, variable: int, columns: Mapping[int, Columns]) -> Iterator[Part]:
        """The core in each variant. `columns` has an entry for each of its elements that varies."""
        subjects = [subject for subject in self.subjects(variable) if id(subject) in columns]
        for subject in subjects:
            self._require_no_assumption(subject)
        concrete = [_concrete(subject, self._scope, self.time) for subject in subjects]
        core = self.plan.cores[variable]
        for column in range(len(next(iter(columns[id(subjects[0])].values())))):
            changed: dict[int, Node] = {}
            tree = self.plan.tree.copy() if core.schedule else self.plan.tree
            for subject, template in zip(subjects, concrete, strict=True):
                values: dict[int, Quantity] = {
                    place: float(row[column]) for place, row in columns[id(subject)].items()
                }
                changed |= self._varied(core, subject, with_values(template, values), tree)
            varied = core.with_nodes(changed)
            yield with_schedule(tree, replace(varied, schedule=None)) if core.schedule else varied

    def solve_cores(self, variable: int, cores: Sequence[Part]) -> Table:
        """A column for each core, with at least the states that the nominal one needed."""
        evaluator, number = self._evaluator, self.plan.formula.part_numbers[variable]
        if isinstance(evaluator, SamplingEvaluator) and number in evaluator.sampled:
            return stacked(evaluator.estimate_variants(cores, Question(np.array([self.time]))))
        states = evaluator.solver.states[number] * 4**self.extra_rounds
        solver = PartSolver(dict(enumerate(cores)), self._evaluator.resources, first_states=states)
        if number in evaluator.solver.thorough:
            solver.thorough.update(range(len(cores)))
        solver.solve(Question(np.array([self.time])))
        self._refinable |= bool(solver.refinable())
        answers = [solver.answers[place] for place in range(len(cores))]
        errors = (answer.relative_error for answer in answers)
        self._core_error[variable] = max([self._core_error.get(variable, 0.0), *errors])
        return stacked([answer.table for answer in answers])

    def refine(self) -> bool:
        """Give the varying cores more states from now on. False if none of them could use more."""
        refinable, self._refinable = self._refinable, False
        if refinable:
            self.extra_rounds += 1
        return refinable

    def evaluate(self, tables: Mapping[int, Table]) -> Band:
        """The root's probability. `tables` are by variable, and each call has the same variables."""
        evaluator, formula = self._evaluator, self.plan.formula
        if self._logic is None:
            laws = [
                len(self.plan.parts) + v if v in tables else law for v, law in enumerate(formula.part_numbers)
            ]
            self._logic = evaluator.logic_for(formula._replace(part_numbers=laws))
        count = next(iter(tables.values())).probabilities.shape[1]
        _, sources, parameters, nominal = self._nominal
        sources = sources.copy()
        sources[list(tables)] = len(nominal) + np.arange(len(tables))
        constant = [Table(outcomes, column.repeat(count, axis=1)) for outcomes, column in nominal]
        times = np.full(count, self.time)
        chances = self._logic.evaluate(
            Distributions(times, sources, parameters, [*constant, *tables.values()])
        )
        error = 2 * chances.rounding + evaluator.table_error() + sum(self._core_error.values())
        return Band.between(chances.failed_lower, chances.failed_upper, error, 1.0)

    def _varied(self, core: Part, subject: Subject, variant: Subject, tree: Tree) -> dict[int, Node]:
        """The nodes of a core that come from `subject`, with the numbers of its `variant`.

        A schedule reads `tree`.
        """
        lowered, changed = lower_elements(Model((variant,), ()), self._scope), {}
        new = lowered.nodes[0]
        for place, (old, source) in enumerate(zip(core.nodes, core.sources, strict=True)):
            origin = source.origin if source.number == NONE else self.plan.tree.nodes[source.number].origin
            if origin is not subject:
                continue
            if old.machine:
                _, initial, transitions = lowered.machines[0]
                labels = map(old.machine.holding, range(len(old.targets)))
                changed[place] = old._replace(machine=machine_of(initial, transitions, labels))
            elif isinstance(new, Event) and old.kind == Kind.DEPENDENCY:
                changed[place] = old._replace(chance=leaf_node(new).chance)
            elif isinstance(new, Event) and isinstance(self.plan.tree.nodes[source.number], Event):
                if core.schedule:
                    tree.nodes[source.number] = tree.event(source.number)._replace(
                        lifetime=new.lifetime, repair=new.repair
                    )
                stated = None if old.dormancy == 1 else new.origin.dormancy
                changed[place] = leaf_node(new)._replace(
                    dormancy=old.dormancy if stated is None else float(stated),
                    # A fault that ends the study at once is not repaired.
                    repair=new.repair if old.repair else 0.0,
                    crew=old.crew,
                    transient=old.transient,
                    uncovered_share=new.uncovered if old.uncovered_event != NONE else 0.0,
                    uncovered_event=old.uncovered_event,
                )
        return changed

    def _require_no_assumption(self, subject: Subject) -> None:
        if isinstance(subject, Component):
            (stated,) = lower_elements(Model((subject,), ()), self._scope).machines
            if stated not in self.plan.tree.machines:
                raise ModelError(
                    subject.problem("is both uncertain and the subject of an assumption; drop one")
                )
