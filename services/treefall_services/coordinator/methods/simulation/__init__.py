"""Monte Carlo runs on the simulation service, with importance sampling where the answer is rare.

series     runs under one bias, and the rounds in which they are asked for
intervals  confidence limits from their sums
outcomes   the distribution of the outputs at each time
mean_time  the mean time to the first failure
counts     faults, down time and work under a schedule, from the runs of `counters`
long_run   how long those runs must be
events     the output together with each event, for importance

What is asked next depends only on the answers so far, never on the clock or the workers. So a seed fixes
the result, unless the deadline cuts it short.
"""

from collections.abc import Sequence

import numpy as np

from treefall.errors import ModelError, Problem
from treefall_services.coordinator.methods.method import Resources
from treefall_services.coordinator.methods.simulation.mean_time import SampledMeanTime
from treefall_services.coordinator.methods.simulation.outcomes import Outcomes
from treefall_services.coordinator.methods.simulation.series import MOST_WORK, Experiment, drive
from treefall_services.parts.distributions.ageing import Ageing
from treefall_services.parts.kinds import RESTRICTIONS, Kind
from treefall_services.parts.outcomes import Table
from treefall_services.parts.tasks import Answer, ErrorKind, Sample, Task
from treefall_services.support.arrays import UNKNOWN

_MOST_OUTPUTS = 62


class Simulation:
    def declines(self, task: Task) -> Problem | None:
        part, question, _ = task
        if part.schedule and (cause := _beyond_scheduled_runs(task)):
            return part.origin.problem(f"under a schedule, simulation {cause}")
        if question.flows:
            return part.origin.problem("simulation gives no failure frequency; ask for the unavailability")
        if len(part.outputs) > _MOST_OUTPUTS:
            return part.origin.problem(f"more than {_MOST_OUTPUTS} events depend on its dynamic core")
        ends = np.array([np.inf if question.mean_time else 0.0, *question.times[-1:]])
        for number, node in enumerate(part.nodes):
            origin = part.source(number).origin
            if node.transient and (node.chance or node.phases > 1 or node.law):
                return origin.problem("a transient fault needs one constant rate; give it a lambda")
            if node.law and not node.law.monotone:
                return origin.problem(
                    "its probability can fall with time, which does not tell when it fails and recovers; "
                    "give it a constant rate and repair, or a law that ages"
                )
            try:
                if node.law:
                    node.law.chances(ends)
            except ModelError as error:
                return error.problems[0]
        return None

    def solve(self, tasks: Sequence[Task], resources: Resources) -> list[Answer]:
        budget = resources.budget
        # Whoever caps the chain, and asks for no interval, wants a quick answer.
        hurried = budget.caps_chain and not budget.confidence
        experiments = [Experiment(task, budget.seed, MOST_WORK / (10 if hurried else 1)) for task in tasks]
        outcomes = list(map(Outcomes, experiments))
        means = [SampledMeanTime(each) if each.task.question.mean_time else None for each in experiments]
        drive([each.rounds() for each in (*outcomes, *means) if each], experiments, resources.dispatcher)
        return list(map(_answer, experiments, outcomes, means))


def _beyond_scheduled_runs(task: Task) -> str | None:
    part, question, _ = task
    if question.settled or (np.isinf(question.times).any() and not question.counts):
        return "gives no probability at infinity; ask for the long-run average"
    if part.of_kind(Kind.NOT) or any(node.law and not isinstance(node.law, Ageing) for node in part.nodes):
        return "takes no negation, and no probability that reads the time"
    if part.ages and part.of_kind(*RESTRICTIONS):
        return "takes no ageing event together with a SEQ or a MUTEX"
    return None


def _answer(experiment: Experiment, outcomes: Outcomes, mean: SampledMeanTime | None) -> Answer:
    part, question, _ = experiment.task
    estimates, limits, doubts = outcomes.tables()
    mean_time, more_doubts = mean.result() if mean else (None, [])
    technique = "splitting" if part.schedule else "importance sampling"
    return Answer(
        Table(np.full((1, len(part.outputs)), UNKNOWN, np.uint8), np.ones((1, len(question.times)))),
        f"simulation ({technique if experiment.biased else 'crude runs'})",
        error_kind=ErrorKind.SAMPLED,
        size=experiment.runs,
        truncated=True,
        mean_time=(0.0, np.inf) if mean else None,
        sample=Sample(estimates, limits, experiment.runs, mean_time, (*doubts, *more_doubts)),
        seconds=experiment.seconds,
    )
