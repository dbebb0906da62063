"""A continuous-time Markov chain, which the Markov service explores up to a budget of states."""

import math
from collections.abc import Iterator, Sequence

import numpy as np

from treefall import reductions
from treefall.errors import Problem, ServiceError
from treefall.v1 import markov_pb2
from treefall_services.coordinator.methods.core_messages import core_message
from treefall_services.coordinator.methods.method import Resources
from treefall_services.coordinator.prepare.budget import Budget
from treefall_services.parts.distributions.ageing import Ageing
from treefall_services.parts.kinds import RESTRICTIONS, Kind
from treefall_services.parts.outcomes import OutcomeFlows, Table
from treefall_services.parts.part import Part
from treefall_services.parts.tasks import Answer, ErrorKind, Task
from treefall_services.support.arrays import pack_floats, unpack_floats, unpack_outcomes

FIRST_STATES = 2048
# Small cores share a call, until its answer would hold about this many columns.
_COLUMNS_PER_CALL = 100_000
_SMALL_CORE_EVENTS = 24
# The chance of a slow step beside a fast one must not underflow.
_LEAST_RATIO = 1e-250
_FEW_PLACES = 600


class MarkovChains:
    def declines(self, task: Task) -> Problem | None:
        return next(chain_problems(task.part), None)

    def solve(self, tasks: Sequence[Task], resources: Resources) -> list[Answer]:
        batches = _batches(tasks)
        requests = [
            markov_pb2.SolveCoresRequest(tasks=[_message(tasks[place], resources.budget) for place in batch])
            for batch in batches
        ]
        responses = resources.dispatcher.call_all(requests, markov_pb2.SolveCoresResponse)
        solutions = {
            place: solution
            for batch, response in zip(batches, responses, strict=True)
            for place, solution in zip(batch, response.solutions, strict=True)
        }
        return [_answer(task, solutions[place]) for place, task in enumerate(tasks)]


def chain_problems(part: Part) -> Iterator[Problem]:
    """What a Markov chain cannot hold."""
    for number, node in enumerate(part.nodes):
        if node.kind == Kind.NOT:
            cause = "negates an event within a dynamic core; transient faults need a tree without NOT or XOR"
        elif node.law and not isinstance(node.law, Ageing):
            cause = _why_not_markovian(part)
        elif node.transient and (node.chance or node.phases > 1 or node.law):
            cause = "a transient fault needs one constant rate; give it a lambda"
        else:
            continue
        yield part.source(number).origin.problem(cause)
    yield from _schedule_problems(part)
    rates = list(filter(None, part.rates()))
    if rates and min(rates) < max(rates) * _LEAST_RATIO:
        cause = f"the rates in its dynamic core run from {min(rates):g} to {max(rates):g}"
        advice = "which is too far apart for 64-bit numbers; make the negligible ones 0"
        yield part.origin.problem(f"{cause}, {advice}")


def has_small_chain(part: Part) -> bool:
    """Whether a schedule's chain is quick. It then goes first, as its error is bounded."""
    places = math.prod(len(leaf.initial) for leaf in part.schedule.leaves) if part.schedule else 0
    return places <= _FEW_PLACES / (10 if part.ages else 1)


def _why_not_markovian(part: Part) -> str:
    cause = "cannot hold a probability that reads the time, nor a common cause's share of a proof test"
    if part.of_kind(Kind.LATCH):
        advice = "ask for the unavailability (--unavailability) instead"
        return f"unreliability and MTTF under repair need a Markov chain, which {cause}; {advice}"
    advice = "give it a constant rate or a law that ages"
    return f'lies in the dynamic core of "{part.origin.name}", which {cause}; {advice}'


def _schedule_problems(part: Part) -> Iterator[Problem]:
    if not (schedule := part.schedule):
        return
    for supply in schedule.supplies:
        if not schedule.leaves[supply.orders[0]].is_markovian():
            yield part.source(schedule.leaves[supply.users[0]].labels[0].node).origin.problem(
                'no Markov chain can hold the fixed lead time of its stock; give the stock "stages"'
            )
    for leaf in (leaf for leaf in schedule.leaves if leaf.labels):
        node, origin = part.nodes[leaf.labels[0].node], part.source(leaf.labels[0].node).origin
        may_rest = node.dormancy != 1 or part.of_kind(*RESTRICTIONS)
        if not leaf.is_markovian():
            cause = "a fixed or lognormal repair time, or replacement by age"
        elif node.law and (may_rest or not schedule.is_renewed_by_calendar(leaf)):
            cause = "an ageing part that is renewed at random times, or that rests under a schedule"
        else:
            continue
        advice = "ask `solve` for given times, which simulates it"
        yield origin.problem(f"no Markov chain can hold {cause}; {advice}")


def _batches(tasks: Sequence[Task]) -> list[list[int]]:
    small: list[int] = []
    alone: list[list[int]] = []
    for place, (part, _, effort) in enumerate(tasks):
        if effort.states <= FIRST_STATES and len(part.events) <= _SMALL_CORE_EVENTS:
            small.append(place)
        else:
            alone.append([place])
    size = max(1, _COLUMNS_PER_CALL // (len(tasks[0].question.times) + 100))
    return alone + [small[first : first + size] for first in range(0, len(small), size)]


def _message(task: Task, budget: Budget) -> markov_pb2.CoreTask:
    part, question, effort = task
    return markov_pb2.CoreTask(
        core=core_message(part),
        times=pack_floats(question.times),
        max_states=effort.states,
        max_failures=budget.max_failures,
        horizon=question.ranked_at,
        mean_time=question.mean_time,
        settled=question.settled,
        counts=question.counts,
        across=question.across,
        flows=question.flows,
        tolerance=effort.tolerance,
        all_orders=budget.all_orders,
        disabled_reductions=sorted(budget.disabled.intersection(reductions.MARKOV)),
    )


def _answer(task: Task, solution: markov_pb2.CoreSolution) -> Answer:
    question, flows = task.question, None
    if (task.part.schedule and not solution.scheduled) or question.across != solution.across:
        raise ServiceError("the Markov service is too old to follow a schedule; upgrade it", "UNIMPLEMENTED")
    outcomes = unpack_outcomes(solution.outcomes, len(task.part.outputs) * (1 + question.across))
    if question.flows:
        sources, targets = (
            np.array(ends, np.int64) for ends in (solution.flow_sources, solution.flow_targets)
        )
        amounts = unpack_floats(solution.flows).reshape(len(sources), len(question.times))
        flows = OutcomeFlows(sources, targets, amounts)
    return Answer(
        Table(outcomes, unpack_floats(solution.probabilities).reshape(len(outcomes), -1)),
        f"markov ({solution.method})",
        solution.relative_error,
        ErrorKind.ESTIMATED if solution.error_is_estimated else ErrorKind.BOUNDED,
        size=solution.states,
        truncated=solution.truncated,
        refinable=solution.refinable,
        settling_time=solution.settling_time,
        mean_time=(solution.mean_time_lower, solution.mean_time_upper) if question.mean_time else None,
        flows=flows,
        counts=unpack_floats(solution.counts).reshape(-1, len(question.times)) if question.counts else None,
        seconds=solution.seconds,
        out_of_time=solution.out_of_time,
    )
