"""The probability of the root given that each basic event has failed, and given that it has not.

For an event within a core, that takes the joint distribution of the event and the core's outputs. The static
logic gives the root's probability for each outcome of the core, and the two together give the answer.
"""

from collections.abc import Iterator, Mapping
from typing import NamedTuple

import numpy as np

from treefall_services.coordinator.combine.core_events import CoreEvents
from treefall_services.coordinator.combine.evaluator import Evaluator
from treefall_services.coordinator.combine.sampled_events import (
    INTERVALS_PER_MEASURE,
    SampledCore,
    sample_core,
)
from treefall_services.coordinator.combine.sets.fault_plan import keep_own_failures_apart
from treefall_services.coordinator.combine.sets.witnesses import shared_budget
from treefall_services.coordinator.combine.subject import Subject
from treefall_services.coordinator.decompose.formula import Distributions
from treefall_services.coordinator.decompose.plan import Plan, plan_for
from treefall_services.coordinator.methods.diagrams.conditionals import Conditionals, uninformed
from treefall_services.coordinator.methods.diagrams.jobs import inline_laws
from treefall_services.coordinator.methods.solver import PartSolver
from treefall_services.coordinator.prepare.lowering.mission_negations import is_renewed
from treefall_services.coordinator.prepare.lowering.missions import mission_with
from treefall_services.coordinator.prepare.trees.tree import Event, Label, TreeGate
from treefall_services.parts.outcomes import Table
from treefall_services.parts.tasks import Question
from treefall_services.serving.dispatcher import Dispatcher
from treefall_services.support.arrays import FAILED, UNKNOWN, WORKING, Bytes, Floats


class Conditioned(NamedTuple):
    """Each array has a row (lower, upper) for each event. What is not defined is NaN."""

    names: list[str]
    dynamic: list[bool]
    probability: Floats
    if_failed: Floats
    if_working: Floats
    # `if_failed - if_working`, computed without cancellation where nothing is unknown.
    difference: Floats
    # One row: the root's own probability.
    root: Floats
    # A bound on the relative numerical error of that.
    error: float
    # The static logic has no exact diagram.
    truncated: bool


class _Joint(NamedTuple):
    """For some rows of the conditionals: their probabilities, and whether an event has failed in them."""

    rows: list[int]
    probabilities: Floats
    states: Bytes


class Sampled(NamedTuple):
    """With some cores simulated: confidence limits at `level`, and the estimates."""

    limits: Conditioned
    estimates: Conditioned
    level: float
    runs: int


def is_mended_mission(subject: Subject) -> bool:
    """A part that has failed a mission may be as new by its end, so its state then says little."""
    events = (node for node in subject.prepared.tree.nodes if isinstance(node, Event))
    return bool(mission_with(subject.prepared.model, subject.name)) and any(map(is_renewed, events))


class Conditioner:
    def __init__(self, subject: Subject, dispatcher: Dispatcher) -> None:
        tree = subject.prepared.tree.copy()
        keep_own_failures_apart(tree)
        self.plan = plan = plan_for(tree, [subject.number], subject.budget.disabled)
        self._query = Question(subject.required_times(plan))
        leaves: dict[int, dict[int, None]] = {}
        for variable in plan.cores:
            named = (leaf for leaf, _ in _named_leaves(plan, variable))
            leaves.setdefault(plan.formula.part_numbers[variable], {}).update(dict.fromkeys(named))
        budget = shared_budget(
            subject.budget, (plan.parts[number] for number in leaves for _ in leaves[number])
        )
        self.evaluator = Evaluator(plan, dispatcher, subject.budget)
        self._most_states = budget.max_states or 0
        # By the number of each core.
        self._leaves = leaves
        self._events = {
            number: CoreEvents(
                plan.parts[number],
                [*leaves[number]],
                self.evaluator.resources,
                budget,
                ever=is_mended_mission(subject),
            )
            for number in leaves
        }

    def rounds(self) -> Iterator[Conditioned]:
        """Ever tighter, until no chain can have more states. The first leaves the events of cores unknown."""
        solver = self.evaluator.solver
        self._latest = self.evaluator.distributions(self._query)
        yield self._condition(self._latest)
        # The cores stay a round ahead, since how they are solved tells how to solve their variants.
        solver.grow(solver.refinable())
        solver.solve(self._query)
        solver.thorough.update(stalled := solver.refinable())
        solver.grow(stalled)
        if stalled:
            self._latest = self.evaluator.distributions(self._query)
            yield self._condition(self._latest)
        grown = bool(self._events)
        while grown:
            self._latest = self.evaluator.distributions(self._query)
            for number, events in self._events.items():
                events.solve(self._query, solver.answers[number])
            yield self._condition(self._latest)
            solver.grow(candidates := [n for n in solver.refinable() if solver.states[n] < self._most_states])
            grown = any([candidates, *(events.refine() for events in self._events.values())])

    @property
    def fits_chains(self) -> bool:
        return all(events.watchable for events in self._events.values())

    def sample(self) -> Sampled | None:
        """Simulate the cores that are still truncated, or whose variants are."""
        evaluator = self.evaluator
        if evaluator.budget.method not in ("", "simulation"):
            return None
        level = evaluator.budget.level
        due = [
            n
            for n, events in self._events.items()
            if (evaluator.solver.answers[n].truncated or events.truncated) and not events.ever
        ]
        # Bonferroni's correction, so that the level holds for a measure made of several intervals.
        each_level = 1 - (1 - level) / (INTERVALS_PER_MEASURE + max(len(due) - 1, 0))
        found = {
            n: sample_core(self.plan.parts[n], self._query, each_level, evaluator.resources) for n in due
        }
        if not (samples := {number: sample for number, sample in found.items() if sample}):
            return None
        views = []
        for view in range(2):
            cores = {number: (sample.limits, sample.estimates)[view] for number, sample in samples.items()}
            tables = [
                cores[number].table if number in cores else table
                for number, table in zip(evaluator.tabled, self._latest.tables, strict=True)
            ]
            views.append(self._condition(self._latest._replace(tables=tables), sampled=cores))
        return Sampled(views[0], views[1], level, sum(sample.runs for sample in samples.values()))

    def unsolved(self) -> Conditioned:
        """What is known without any worker."""
        evaluator, parts = self.evaluator, self.plan.parts
        closed = PartSolver(
            {n: parts[n] for n in evaluator.tabled if n not in evaluator.cores}, evaluator.resources
        )
        closed.solve(self._query)
        tables = [
            closed.answers[number].table
            if number in closed.answers
            else Table(np.full((1, len(parts[number].outputs)), UNKNOWN, np.uint8), np.ones((1, 1)))
            for number in evaluator.tabled
        ]
        sources, parameters, _ = inline_laws(parts, self.plan.formula.part_numbers, evaluator.cores)
        return self._condition(Distributions(self._query.times, sources, parameters, tables), solving=False)

    def _condition(
        self,
        distributions: Distributions,
        *,
        solving: bool = True,
        sampled: Mapping[int, SampledCore] | None = None,
    ) -> Conditioned:
        distributions, joints = self._with_joint_outcomes(distributions)
        lower, upper = (self.evaluator.logic.conditional_bounds if solving else uninformed)(distributions)
        names, *columns = self._plain_events(lower, upper)
        dynamic = [False] * len(names)
        others = []
        for name, in_core, given in self._other_events(distributions, joints, sampled or {}, lower, upper):
            names.append(name)
            dynamic.append(in_core)
            others.append(given)
        table = np.concatenate([np.stack(columns, axis=1), np.reshape(others, (-1, 4, 2))])
        root = np.array([[lower.root_failed[0], upper.root_failed[0]]])
        error = self.evaluator.table_error() + self.evaluator.logic.rounding(distributions)
        probability, if_failed, if_working, difference = table.transpose(1, 0, 2)
        return Conditioned(
            names, dynamic, probability, if_failed, if_working, difference, root, error, lower.truncated
        )

    def _with_joint_outcomes(
        self, distributions: Distributions
    ) -> tuple[Distributions, dict[tuple[int, int], _Joint]]:
        """Add outcomes that only a core's variants have, with probability 0. Joints are by part and leaf."""
        tables, joints = list(distributions.tables), {}
        for place, number in enumerate(self.evaluator.tabled):
            if number not in self._leaves:
                continue
            whole, answer = tables[place], self.evaluator.solver.answers.get(number)
            known = {outcome.tobytes(): row for row, outcome in enumerate(whole.outcomes)}
            for leaf in self._leaves[number]:
                error = answer.relative_error if answer else 0.0
                outcomes, probabilities = self._events[number].table(leaf, whole, error, self._query.times)
                rows = [known.setdefault(outcome.tobytes(), len(known)) for outcome in outcomes[:, :-1]]
                joints[number, leaf] = _Joint(rows, probabilities[:, 0], outcomes[:, -1])
            if extra := len(known) - len(whole.outcomes):
                outcomes = np.frombuffer(b"".join(known), np.uint8).reshape(len(known), -1)
                tables[place] = Table(outcomes, np.pad(whole.probabilities, ((0, extra), (0, 0))))
        return distributions._replace(tables=tables), joints

    def _plain_events(
        self, lower: Conditionals, upper: Conditionals
    ) -> tuple[list[str], Floats, Floats, Floats, Floats]:
        plan = self.plan
        chances = {
            number: part.lifetime.chances(self._query.times)[0][0]
            for number, part in enumerate(plan.parts)
            if number not in self.evaluator.cores and part.lifetime
        }
        events = [
            (variable, name, chances[number])
            for variable, number in enumerate(plan.formula.part_numbers)
            if number in chances
            and (name := plan.tree.nodes[plan.outputs[variable][0]].name) in plan.tree.numbers
        ]
        rows = lower.starts[[variable for variable, _, _ in events]]
        both = np.hstack([lower.failed, upper.failed])
        difference = lower.change[rows + 1].repeat(2, axis=1)
        if lower is not upper:
            least = 0 if plan.formula.is_coherent() else -1
            difference = np.maximum(both[rows + 1] - both[rows, ::-1], least)
        probability = np.array([(chance, chance) for _, _, chance in events]).reshape(-1, 2)
        return [name for _, name, _ in events], probability, both[rows + 1], both[rows], difference

    def _other_events(
        self,
        distributions: Distributions,
        joints: dict[tuple[int, int], _Joint],
        sampled: Mapping[int, SampledCore],
        lower: Conditionals,
        upper: Conditionals,
    ) -> Iterator[tuple[str, bool, Floats]]:
        """Failure modes, and the events within cores, each with the rows of `_condition_on`."""
        plan = self.plan
        for variable, number in enumerate(plan.formula.part_numbers):
            first = int(lower.starts[variable])
            if variable not in plan.cores and plan.parts[number].modes:
                probabilities = distributions.tables[distributions.sources[variable]].probabilities[:, 0]
                states = np.arange(len(probabilities))
                for state, name in enumerate(_mode_names(plan, variable), 1):
                    joint = _Joint([*first + states], probabilities, (states == state).astype(np.uint8))
                    yield name, False, _condition_on(joint, lower, upper)
            for leaf, name in _named_leaves(plan, variable):
                if number in sampled:
                    ends = np.hstack([side.failed[first : first + 2] for side in (lower, upper)])
                    yield name, True, _condition_on_sample(sampled[number].events[leaf], ends)
                elif (
                    plan.parts[number].outputs == (leaf,)
                    and not (table := distributions.tables[distributions.sources[variable]]).known().all()
                ):
                    yield name, True, _condition_on_output(table, first, lower, upper)
                else:
                    joint = joints[number, leaf]
                    joint = joint._replace(rows=[first + row for row in joint.rows])
                    yield name, True, _condition_on(joint, lower, upper)


def _named_leaves(plan: Plan, variable: int) -> Iterator[tuple[int, str]]:
    """The place and the name of each event within a variable that is a core."""
    for leaf in plan.cores[variable].events if variable in plan.cores else ():
        name, _, number = plan.cores[variable].sources[leaf]
        if not isinstance(plan.tree.nodes[number], TreeGate) and name in plan.tree.numbers:
            yield leaf, name


def _mode_names(plan: Plan, variable: int) -> list[str]:
    label = plan.tree.nodes[plan.outputs[variable][0]]
    assert isinstance(label, Label)
    return [f"{label.origin.name}.{mode.name}" for mode in getattr(label.origin, "modes", ())]


def _condition_on(joint: _Joint, lower: Conditionals, upper: Conditionals) -> Floats:
    """Rows (lower, upper): the event's probability, the root's given it and given not, and the difference."""
    failed, working, unknown = (
        joint.probabilities * (joint.states == each) for each in (FAILED, WORKING, UNKNOWN)
    )
    least, most = lower.failed[joint.rows, 0], upper.failed[joint.rows, 0]
    lost = unknown.sum()
    with np.errstate(invalid="ignore"):
        if_failed, if_working = (
            np.array([side @ least, side @ most + lost]) / (side.sum() + lost) for side in (failed, working)
        )
        difference = if_failed - if_working[::-1]
        if lower is upper and not lost:
            difference[:] = (failed / failed.sum() - working / working.sum()) @ lower.change[joint.rows, 0]
    return np.array([failed.sum() + np.array([0, lost]), if_failed, if_working, difference])


def _condition_on_output(table: Table, first: int, lower: Conditionals, upper: Conditionals) -> Floats:
    """The same for a core's only output. What is unknown bears on its probability alone."""
    least, most, *_ = table.bounds()
    ends = np.array([[0.0, 1.0]] * 2)
    for row, (state,) in enumerate(table.outcomes.tolist(), first):
        if state != UNKNOWN:
            ends[state] = lower.failed[row, 0], upper.failed[row, 0]
    return np.array([[least[0], most[0]], ends[FAILED], ends[WORKING], ends[FAILED] - ends[WORKING, ::-1]])


def _condition_on_sample(event: Floats, by_output: Floats) -> Floats:
    """The same, from a row of `SampledCore.events` and the root's bounds given each state of the output."""
    probability, *outputs = event
    mixtures = (np.outer(1 - output, by_output[0]) + np.outer(output, by_output[1]) for output in outputs)
    if_failed, if_working = (np.array([each[:, 0].min(), each[:, 1].max()]) for each in mixtures)
    changes = np.outer(outputs[0] - outputs[1][::-1], by_output[1] - by_output[0, ::-1])
    return np.array([probability, if_failed, if_working, [changes.min(), changes.max()]])
