"""A core that each inspection, test or replacement leaves as good as new is a regenerative process.

Between two such overhauls it is a tree without repair, whose curve the other methods give, whatever its
size. Renewal theory does the rest (Barlow and Proschan, 1965).

cycles  recognises such a core
clocks  its curves, from those of one cycle
"""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from treefall.errors import Problem
from treefall_services.coordinator.methods.integration.estimates import Distribution
from treefall_services.coordinator.methods.integration.sources import finer, interpolated
from treefall_services.coordinator.methods.method import Declined, Resources, Steps
from treefall_services.coordinator.methods.overhaul import clocks
from treefall_services.coordinator.methods.overhaul.cycles import cycle_of
from treefall_services.parts.outcomes import OutcomeFlows
from treefall_services.parts.tasks import Answer, Question, Task
from treefall_services.support.arrays import Floats


class Overhaul:
    def declines(self, task: Task) -> Problem | None:
        cycle, question = task.part.derived(cycle_of), task.question
        if not cycle:
            cause = "no one action makes all of it new"
        elif question.counts or question.across or (question.mean_time and not cycle.latched):
            cause = "it counts nothing"
        elif question.flows and (cycle.latched or question.times[0] < np.inf):
            cause = "it gives a failure frequency in the long run only"
        elif not (cycle.stages or cycle.latched) and np.isinf(question.times[-1]):
            cause = "it never settles"
        else:
            return None
        return task.part.origin.problem(f"renewal theory does not apply, as {cause}")

    def solve(self, tasks: Sequence[Task], resources: Resources) -> Steps[list[Answer]]:
        answers = []
        for task in tasks:
            answers.append((yield from _answer(task, resources)))
        return answers


def _answer(task: Task, resources: Resources) -> Steps[Answer]:
    part, question, effort = task
    cycle = part.derived(cycle_of)
    assert cycle
    times = np.full(len(question.times), np.inf) if question.settled and cycle.stages else question.times
    endless = question.mean_time or question.settled
    reach = min(cycle.longest, np.inf if endless or cycle.stages else float(times.max(initial=0)))
    asked = Question(np.array([reach]), horizon=min(reach, 3 * cycle.every), negligible=question.negligible)
    unrepaired = yield from interpolated(cycle.part, asked, finer(effort, 8))

    def bound(sign: int) -> clocks.Curve:
        def curve(ages: Floats) -> Floats:
            resources.dispatcher.check()
            values, errors = unrepaired.at(np.minimum(ages, reach))
            return np.asarray(values + 1.001 * sign * errors * np.array([[-1], [1]])).clip(0, 1)

        return curve

    curves = bound(-1), bound(1)
    if cycle.stages:
        best, worst = (clocks.by_erlang_clock(cycle, curve, times, effort.tolerance / 2) for curve in curves)
        if np.any(best.errors > 1e-3 * best.values + 1e-280):
            raise Declined(
                part.origin.problem("it fails too much faster than it is inspected for quadrature")
            )
    else:
        best, worst = (clocks.by_calendar(cycle, curve, times, settled=question.settled) for curve in curves)
    errors = np.abs(worst.values - best.values) / 2 + np.maximum(best.errors, worst.errors)
    answer = Distribution((best.values + worst.values) / 2, errors).to_answer("renewal", 2 * effort.tolerance)
    if not (question.mean_time or np.isinf(times).any()):
        return answer
    means = np.array([clocks.cycle_means(cycle, curve, nodes) for curve in curves for nodes in (8, 16)])
    shortest, rarest = means.min(axis=0) * (1 - 1e-10)
    longest, commonest = means.max(axis=0) * (1 + 1e-10)
    if rarest < commonest / 2:
        # The chance of failing is lost in its error, and may be 0.
        rarest, longest = 0.0, np.inf
    if cycle.latched:
        # From any state, a new cycle begins within the present one's length.
        settling = max(cycle.first, cycle.every) + 1 / rarest if rarest > 1e-290 else np.inf
        return replace(
            answer, mean_time=(shortest, longest) if question.mean_time else None, settling_time=settling
        )
    if not question.flows:
        return answer
    flows = OutcomeFlows(np.array([0]), np.array([1]), np.array([[(rarest + commonest) / 2]]))
    error = (commonest - rarest) / (commonest + rarest or 1.0)
    return replace(answer, flows=flows, relative_error=max(answer.relative_error, error))
