"""Keeps the best answer for each part of a plan, and asks again with more effort when told to."""

import math
from collections import Counter
from collections.abc import Container, Iterable, Mapping
from dataclasses import replace

import numpy as np

from treefall.errors import ModelError, Problem, ServiceError
from treefall_services.coordinator.methods import choice
from treefall_services.coordinator.methods.chain import FIRST_STATES
from treefall_services.coordinator.methods.method import Declined, Resources
from treefall_services.parts.kinds import Kind
from treefall_services.parts.part import Part
from treefall_services.parts.tasks import Answer, Effort, ErrorKind, Question, Task

_FAR_OFF_STATES = 32768
_MOST_STATES = 2**40
# From so many states times events on, a chain costs more than trying the other methods first.
COSTLY = 500_000
_SMALL_CORE_EVENTS = 12
# With more events that age, or more draws at once, a chain takes many seconds, so quick bounds go before it.
_FEW_AGEING, _FEW_DRAWS = 3, 10
_AT_THE_START = Question(np.zeros(1))


def require_method(part: Part) -> None:
    """Refuse a part that no method takes. The chain's objection is the one that tells what to change."""
    task = Task(part, _AT_THE_START, Effort(FIRST_STATES, 1.0))
    if (problem := choice.CHAINS.declines(task)) and all(
        method.declines(task) for method in (*choice.INTEGRALS, *choice.BEYOND_CHAINS)
    ):
        raise ModelError(problem)


def is_integrable(part: Part, resources: Resources) -> bool:
    """Whether quadrature and conditioning get through all its sub-parts, which the least question shows."""
    task = Task(part, _AT_THE_START, Effort(FIRST_STATES, 1.0, thorough=True))

    def gets_through() -> bool:
        for method in choice.INTEGRALS:
            try:
                if method in choice.methods_for(task, resources.budget) and not method.declines(task):
                    return bool(choice.run(method.solve([task], resources), resources))
            except Declined:
                continue
        return False

    if is_integrable not in part.memo:
        try:
            part.memo[is_integrable] = gets_through()
        except ServiceError as error:
            if error.reason != "DEADLINE_EXCEEDED":
                raise
            return False
    return bool(part.memo[is_integrable])


def _draws(part: Part) -> int:
    """The most PDEPs on one trigger. Each doubles what a state of the chain costs."""
    triggers = [node.inputs for node in part.nodes if node.kind == Kind.DEPENDENCY and 0 < node.chance < 1]
    return max(Counter(triggers).values()) if triggers else 0


class PartSolver:
    """Parts are known by their keys in `parts`. One that the time does not reach has an unknown outcome."""

    def __init__(
        self, parts: Mapping[int, Part], resources: Resources, first_states: int = FIRST_STATES
    ) -> None:
        budget = resources.budget
        if budget.method and budget.method not in choice.FORCED:
            raise ModelError(
                Problem(
                    f'there is no method "{budget.method[:50]}"; the names are {", ".join(choice.FORCED)}'
                )
            )
        self._parts = parts
        self.resources = resources._replace(dispatcher=resources.dispatcher.sooner())
        self._most_states = min(budget.max_states or budget.state_cap or _MOST_STATES, _MOST_STATES)
        self.states = dict.fromkeys(parts, min(first_states, self._most_states))
        self.seconds = dict.fromkeys(parts, 0.0)
        self.answers: dict[int, Answer] = {}
        # The parts for which other methods go before the chain, whatever its cost.
        self.thorough = {number for number, part in parts.items() if self._starts_thorough(part)}
        self._deferred = {
            n
            for n in self.thorough
            if first_states <= FIRST_STATES and self._is_slow_from_the_start(parts[n])
        }
        self.question = _AT_THE_START
        self._stale = set(parts)

    @property
    def out_of_time(self) -> bool:
        return any(answer.out_of_time for answer in self.answers.values())

    def solve(self, question: Question, skipped: Container[int] = ()) -> None:
        """Bring `answers` up to date. Those of the `skipped` parts may be unknown."""
        if not question.repeats(self.question):
            self.question, self._stale, self.answers = question, set(self._parts), {}
        tasks = {
            number: Task(self._parts[number], question, self._effort(number))
            for number in sorted(self._stale)
        }
        late, fresh = False, set()
        try:
            for number, answer in choice.best_answers(
                {n: task for n, task in tasks.items() if n not in skipped}, self.resources
            ):
                if not (
                    answer.out_of_time and number in self.answers and answer.size < self.answers[number].size
                ):
                    self.answers[number] = answer
                self.seconds[number] += answer.seconds
                late |= answer.out_of_time
                fresh.add(number)
        except ServiceError as error:
            if error.reason != "DEADLINE_EXCEEDED":
                raise
            late = True
        for number in tasks if late or len(fresh) < len(tasks) or self._deferred else ():
            answer = self.answers.get(number) or Answer.unknown(tasks[number])
            unfinished = answer.truncated and number in self._deferred
            refinable = (answer.refinable or unfinished) and not late
            self.answers[number] = replace(answer, refinable=refinable, out_of_time=late and answer.truncated)
        self._stale.clear()

    def inherit(self, other: "PartSolver") -> None:
        """Take over what another has found for equal parts."""
        theirs = {part: number for number, part in other._parts.items() if number in other.answers}
        self.question = other.question
        for number, part in self._parts.items():
            if (source := theirs.get(part)) is not None:
                self.states[number], self.seconds[number] = other.states[source], other.seconds[source]
                self.answers[number] = other.answers[source]
                self._stale.discard(number)

    def refinable(self) -> list[int]:
        return [
            number
            for number, answer in self.answers.items()
            if answer.refinable and (self.states[number] < self._most_states or number in self._deferred)
        ]

    def grow(self, numbers: Iterable[int], *, far_off: bool = False) -> None:
        """Bounds that are `far_off` skip the small budgets, whose rounds cost mostly set-up."""
        # With no horizon, little of a chain is unlikely, so the early rounds are seldom of use.
        factor = 8 if self.question.ranked_at == math.inf else 4
        for number in numbers:
            if number not in self._deferred:
                wanted = max(self.states[number] * factor, _FAR_OFF_STATES if far_off else 0)
                self.states[number] = min(wanted, self._most_states)
            self._deferred.discard(number)
            self._stale.add(number)

    def cost(self, number: int) -> float:
        """Of the part's chain in the next round, in states times events."""
        part = self._parts[number]
        return (
            math.inf
            if self._is_slow_from_the_start(part)
            else self.states[number] * len(part.events) * 2 ** part.derived(_draws)
        )

    def next_cost(self) -> float:
        """Of the costliest chain in the next round. A part that is integrated instead has none."""
        chained = (n for n in self._stale if not (self._will_be_integrated(n)))
        return max(map(self.cost, chained), default=0)

    def _will_be_integrated(self, number: int) -> bool:
        answer = self.answers.get(number)
        tried = answer is not None and answer.error_kind == ErrorKind.ESTIMATED
        return not tried and self.is_thorough(number) and is_integrable(self._parts[number], self.resources)

    def is_thorough(self, number: int) -> bool:
        return (
            number in self.thorough or self.cost(number) > COSTLY or self.states[number] == self._most_states
        )

    def _effort(self, number: int) -> Effort:
        states = 0 if number in self._deferred else self.states[number]
        return Effort(states, self.resources.budget.tolerance / 8, thorough=self.is_thorough(number))

    def _starts_thorough(self, part: Part) -> bool:
        if len(part.nodes) == 1:
            return False
        return (
            part.ages
            or part.derived(_draws) > _FEW_DRAWS
            or bool(self.resources.budget.confidence and len(part.events) > _SMALL_CORE_EVENTS)
        )

    def _is_slow_from_the_start(self, part: Part) -> bool:
        budget = self.resources.budget
        asks_for_chain = budget.method or budget.caps_chain or budget.all_orders
        ageing = sum(bool(node.law) for node in part.nodes) if part.ages else 0
        return not (asks_for_chain or part.schedule) and (
            ageing > _FEW_AGEING or part.derived(_draws) > _FEW_DRAWS
        )
