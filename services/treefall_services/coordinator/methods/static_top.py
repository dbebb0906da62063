"""Static logic over independent pieces of a part, which other methods solve, by a decision diagram."""

import numpy as np

from treefall_services.coordinator.decompose.formula import Distributions
from treefall_services.coordinator.decompose.subparts import Split, split
from treefall_services.coordinator.methods.closed_forms import closed_form
from treefall_services.coordinator.methods.diagrams.logic import StaticLogic
from treefall_services.coordinator.methods.integration.composite import Composite, charge
from treefall_services.coordinator.methods.integration.estimates import (
    MOST_OUTPUTS,
    Distribution,
    all_outcomes,
)
from treefall_services.coordinator.methods.integration.sources import distribution, finer, narrowed
from treefall_services.coordinator.methods.method import Resources, Steps
from treefall_services.parts.part import Part
from treefall_services.parts.tasks import Answer, Effort, Question, Task

# One call to the BDD service holds about this many columns times pieces.
_CELLS = 1_000_000
_FEW_INPUTS = 16


class StaticTop(Composite):
    name = "decision diagram"

    def objection(self, part: Part) -> str | None:
        found = part.derived(split)
        if found is None or any(len(piece.outputs) > MOST_OUTPUTS for piece in found.pieces):
            return "its gates do not fall into independent pieces"
        return None

    def distribution(self, task: Task, resources: Resources) -> Steps[Distribution]:
        part, question, effort = task
        found = part.derived(split)
        assert found
        inner = finer(effort, 2 * len(found.formula.part_numbers))
        result = Distribution.zeros(len(part.outputs), len(question.times))
        size = _CELLS // len(found.pieces) + 1
        for first in range(0, len(question.times), size):
            chunk = np.arange(first, min(first + size, len(question.times)))
            asked = question.at(chunk)
            answers = []
            for piece in found.pieces:
                charge(resources, part, len(chunk))
                answers.append((yield from _piece(piece, asked, inner)))
            combined = (
                _multiplied(found, answers)
                if part.derived(_is_series_parallel)
                else _combined(part, found, answers, resources)
            )
            result.values[:, chunk], result.errors[:, chunk] = combined
        return result


def _piece(piece: Part, question: Question, effort: Effort) -> Steps[Answer]:
    if piece.has_closed_form:
        return closed_form(piece, question)
    if question.is_plain:
        (answer,) = yield [Task(piece, question, effort)]
        return answer
    own, places = narrowed(piece, question), slice(None)
    if own.given and len(own.given) < len(question.given):
        # Columns that differ only in other triggers are alike to this piece.
        rows = [own.times, *own.given.values(), *([] if own.woken is None else [own.woken])]
        _, firsts, places = np.unique(rows, axis=1, return_index=True, return_inverse=True)
        own = own.at(firsts)
    found = yield from distribution(piece, own, effort)
    return found.at(places).to_answer("", 10 * effort.tolerance)


def _is_series_parallel(part: Part) -> bool:
    """Whether it is a few ANDs and ORs that share nothing, such as a dependent, and not worth a call."""
    found = part.derived(split)
    assert found
    formula = found.formula
    reads = [read for inputs in formula.inputs for read in inputs]
    return (
        len(formula.roots) == max(formula.output_counts) == 1
        and len(set(reads)) == len(reads) <= _FEW_INPUTS
        and formula.is_coherent()
        and all(k in (1, len(inputs)) for k, inputs in zip(formula.thresholds, formula.inputs, strict=True))
    )


def _multiplied(found: Split, answers: list[Answer]) -> Distribution:
    formula, joints = found.formula, [Distribution.of_answer(answer) for answer in answers]
    # Working and failed, as they are and with their errors added.
    nodes = [
        np.array([(each := joints[number]).values, each.values + each.errors]).swapaxes(0, 1)
        for number in formula.part_numbers
    ]
    for threshold, inputs in zip(formula.thresholds, formula.inputs, strict=True):
        direction = 1 if threshold == 1 else -1
        every, some = nodes[inputs[0]][::direction]
        for read in inputs[1:]:
            also, instead = nodes[read][::direction]
            every, some = every * also, some + every * instead
        nodes.append(np.array([every, some])[::direction])
    values, most = nodes[formula.roots[0]].swapaxes(0, 1)
    return Distribution(values, most - values)


def _combined(part: Part, found: Split, answers: list[Answer], resources: Resources) -> Distribution:
    if StaticLogic not in part.memo:
        part.memo[StaticLogic] = _logic(found, resources)
    numbers, columns = found.formula.part_numbers, answers[0].table.probabilities.shape[1]
    tables = [answer.table for answer in answers]
    chances = part.memo[StaticLogic].evaluate(
        Distributions(np.ones(columns), np.array(numbers, np.int32), np.zeros(len(numbers)), tables)
    )
    if len(part.outputs) == 1:
        lower, upper = np.array(
            [[chances.working_lower, chances.failed_lower], [chances.working_upper, chances.failed_upper]]
        )
    else:
        lower, upper = (side.reshape(-1, columns) for side in (chances.failed_lower, chances.failed_upper))
    error = chances.rounding + sum(answers[number].relative_error for number in numbers)
    return Distribution((lower + upper) / 2, np.maximum(upper - lower, 0) / 2 + error * upper)


def _logic(found: Split, resources: Resources) -> StaticLogic:
    """With several outputs, it has a root for each of their combinations."""
    formula, budget = found.formula, resources.budget
    if len(outputs := formula.roots) > 1:
        formula = formula._replace(
            thresholds=[*formula.thresholds], inputs=[*formula.inputs], names=[*formula.names]
        )
        terms = (
            [root if failed else ~root for root, failed in zip(outputs, row, strict=True)]
            for row in all_outcomes(len(outputs))
        )
        formula = formula._replace(roots=[formula.add_gate(len(outputs), term) for term in terms])
    return StaticLogic(formula, resources.dispatcher, max_nodes=budget.max_nodes, disabled=budget.disabled)
