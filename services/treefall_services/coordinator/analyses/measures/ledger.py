"""Counts the expected faults, down time, work and spares of each part, and puts a price on them."""

import math
from collections.abc import Iterable, Iterator
from typing import NamedTuple

import numpy as np

from treefall.errors import ModelError, Problem
from treefall.model import Gate
from treefall.v1 import solver_pb2
from treefall_services.coordinator.analyses.measures.means import TimeMeans
from treefall_services.coordinator.combine.evaluator import Evaluator
from treefall_services.coordinator.combine.tightening import CONVERGED
from treefall_services.coordinator.decompose.plan import plan_for
from treefall_services.coordinator.methods.method import Resources
from treefall_services.coordinator.methods.simulation.counts import sampled_counts
from treefall_services.coordinator.methods.solver import PartSolver
from treefall_services.coordinator.prepare.preparation import Prepared
from treefall_services.coordinator.prepare.trees.naming import number_of
from treefall_services.coordinator.prepare.trees.tree import Care, Event, Upkeep
from treefall_services.parts.distributions.phases import InPhase
from treefall_services.parts.distributions.proof_tests import ProofTested
from treefall_services.parts.part import Part
from treefall_services.parts.schedule import AGE_LIMIT, exact
from treefall_services.parts.tasks import Answer, ErrorKind, Question

_STATES = 2**17
# (element, what is counted, plan).
Item = tuple[str, str, str]


class Count(NamedTuple):
    """An expected number or time, and the cost of each unit of it. With `runs`, its limits are sampled."""

    value: float
    lower: float
    upper: float
    price: float
    runs: int = 0


Counts = dict[Item, Count]


def total_cost(*counts: Count, level: float = 0.0) -> solver_pb2.Estimate:
    """A sampled count has no bounds but 0 and infinity."""
    value, lower, upper = (math.fsum(each[n] * each.price for each in counts if each.price) for n in range(3))
    if not (runs := max((count.runs for count in counts if count.price), default=0)):
        return solver_pb2.Estimate(value=value, lower=lower, upper=upper)
    least = math.fsum(count.lower * count.price for count in counts if not count.runs)
    confidence = solver_pb2.Confidence(lower=lower, upper=upper, level=level, runs=runs)
    return solver_pb2.Estimate(value=value, lower=least, upper=math.inf, confidence=confidence)


class CostLedger:
    """Counts each event that is repaired, maintained or has a cost, in the smallest core that holds it."""

    def __init__(self, prepared: Prepared, resources: Resources) -> None:
        self._tree, self._value, self._resources = prepared.tree.copy(), prepared.scope.value, resources
        self._events: dict[int, Event] = {}
        for number, node in enumerate(self._tree.nodes):
            if isinstance(node, Event) and _is_counted(node):
                self._events[number] = self._tree.nodes[number] = node._replace(care=node.care or Care())
        self._plan = plan_for(self._tree, [*self._events], frozenset())
        self._whole = prepared.tree
        gates = (each for each in prepared.model.elements if isinstance(each, Gate) and each.downtime_cost)
        # The price of the down time of each gate that has one.
        self.outages = {gate.name: self._value(gate.downtime_cost) for gate in gates}
        self.warnings: list[Problem] = []
        self.stop = CONVERGED

    def counts(self, until: float) -> Counts:
        """Up to a time, or with infinity, per unit of time in the long run."""
        if math.isinf(until) and self._tree.phase_ends:
            raise ModelError(Problem("a phased mission ends"))
        plan, counts = self._plan, Counts()
        answers = self._exact_answers(plan.distinct_cores(), Question(np.array([until]), counts=True))
        left = []
        for variable, core in plan.cores.items():
            answer = answers.get(plan.formula.part_numbers[variable])
            if answer and answer.counts is not None:
                counts.update(self._exact_counts(core, answer))
            else:
                left.append(core)
        for core in left:
            counts.update(self._sampled_counts(core, until, len(left)))
        for upkeep in (each for each in self._tree.plans if not each.age):
            actions = _actions(upkeep, until)
            counts[upkeep.origin.name, "actions", ""] = Count(
                actions, actions, actions, self._value(upkeep.origin.cost)
            )
        for stock, size, _ in self._tree.stocks:
            held = size * (1.0 if math.isinf(until) else until)
            counts[stock.name, "holding", ""] = Count(held, held, held, self._value(stock.holding_cost))
        counts |= {
            (name, "outage", ""): self._outage(name, until, price) for name, price in self.outages.items()
        }
        last = ("actions", "orders", "holding", "outage")
        return dict(sorted(counts.items(), key=lambda entry: (entry[0][1] in last, entry[0][0])))

    def _outage(self, name: str, until: float, price: float) -> Count:
        dispatcher, budget, _ = self._resources
        plan = plan_for(self._whole.copy(), [number_of(self._whole, name)], budget.disabled)
        means = TimeMeans(evaluator := Evaluator(plan, dispatcher, budget))
        figures, stop = means.unavailability(until)
        self.warnings += evaluator.warnings() + means.warnings
        self.stop, mean = max(self.stop, stop), figures["mean"].to_estimate()
        limits, span = (
            mean.confidence if mean.HasField("confidence") else mean,
            1.0 if math.isinf(until) else until,
        )
        return Count(mean.value * span, limits.lower * span, limits.upper * span, price, mean.confidence.runs)

    def _exact_answers(self, cores: dict[int, Part], question: Question) -> dict[int, Answer]:
        """A core that is refused costs the others nothing. Simulation tells why if it refuses it too."""
        answers: dict[int, Answer] = {}
        pending = [cores]
        while pending:
            solver = PartSolver(share := pending.pop(), self._resources, _STATES)
            try:
                solver.solve(question)
                answers |= solver.answers
            except ModelError:
                if self._resources.budget.method:
                    raise
                items = [*share.items()]
                pending += [dict(items[::2]), dict(items[1::2])] if len(share) > 1 else []
        return answers

    def _exact_counts(self, core: Part, answer: Answer) -> Iterator[tuple[Item, Count]]:
        assert answer.counts is not None
        if answer.error_kind == ErrorKind.ESTIMATED:
            self._warn(core, ["the numerical error of its counts is estimated"])
        for item, counters, price in self._items(core):
            value, error = float(answer.counts[counters, 0].sum()), answer.relative_error
            yield item, Count(value, value * max(1 - error, 0), value * (1 + error), price)

    def _sampled_counts(self, core: Part, until: float, cores: int) -> Iterator[tuple[Item, Count]]:
        """All the intervals of all sampled cores hold at once, and with an outage's, so they add up."""
        items = list(self._items(core))
        prices = np.array([price for *_, price in items])
        judged = prices[None] if prices.any() else np.eye(len(items))
        sums = [counters for _, counters, _ in items]
        found = sampled_counts(core, until, sums, judged, self._resources, shares=2 * cores * len(items))
        self._warn(core, found.doubts)
        for (item, _, price), value, lower, upper in zip(items, *found[:3], strict=True):
            yield item, Count(value, lower, upper, price, found.runs)

    def _warn(self, core: Part, messages: Iterable[str]) -> None:
        self.warnings += (Problem(message, element=core.origin.name) for message in messages)

    def _items(self, core: Part) -> Iterator[tuple[Item, list[int], float]]:
        """Each with the counters of the schedule that add up to it, and its price."""
        schedule, tree, value = core.schedule, self._tree, self._value
        assert schedule
        nodes = {
            n: core.sources[leaf.labels[0].node].number
            for n, leaf in enumerate(schedule.leaves)
            if leaf.labels
        }
        events = {n: self._events[node] for n, node in nodes.items() if node in self._events}
        for index, event in events.items():
            yield (event.name, "failures", ""), [2 * index], value(event.origin.failure_cost)
            if len(core.nodes) > 1 or not schedule.leaves[index].is_never_down():
                yield (event.name, "down time", ""), [2 * index + 1], value(event.origin.downtime_cost)
        for counter, (index, action) in enumerate(schedule.services(), 2 * len(schedule.leaves)):
            if action == AGE_LIMIT:
                plans = (tree.plans[number] for number in (events[index].care or Care()).plans)
                plan = next(plan for plan in plans if plan.age == schedule.leaves[index].age_limit)
            else:
                plan = tree.plans[schedule.actions[action].plan]
            price = value(plan.origin.renewal_cost) + value(plan.origin.cost) * bool(plan.age)
            yield (events[index].name, "renewals", plan.origin.name), [counter], price
        for _, users, orders in schedule.supplies:
            stock = tree.stocks[(events[users[0]].care or Care()).stock or 0].origin
            yield (stock.name, "orders", ""), [2 * order for order in orders], value(stock.cost)


def _is_counted(event: Event) -> bool:
    if isinstance(event.lifetime, InPhase):
        return False  # The event that it is a stretch of is counted.
    planned = event.care and (event.care.plans or event.care.stock is not None)
    priced = event.origin.failure_cost or event.origin.downtime_cost
    return bool(planned or priced or event.repair or isinstance(event.lifetime, ProofTested))


def _actions(plan: Upkeep, until: float) -> float:
    """How often a plan acts before a time, or per unit of time."""
    if math.isinf(until):
        return 1 / plan.every if plan.every else 0.0
    if not (stages := plan.origin.stages):
        beyond = exact(until) - exact(plan.first)
        return float(max(math.ceil(beyond / exact(plan.every)), 0) if plan.every else beyond > 0)
    from scipy.special import gammainc

    mean = until / plan.every
    sure = max(math.floor(mean - 10 * math.sqrt(mean) - 50), 0)
    rounds = sure + np.arange(1.0, min(20 * math.sqrt(mean) + 150, 1e7))
    return sure + float(gammainc(stages * rounds, stages * mean).sum())
