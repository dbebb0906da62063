"""Probability per flight hour (ARP4761; AC 25.1309, Appendix 3), over a whole cycle of checks.

Time counts flights here, so that a check falls exactly on the end of one.
"""

import math
from collections.abc import Callable
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from treefall.errors import ModelError, Problem
from treefall.laws import Exponential, OnDemand, PeriodicTest, Probability
from treefall.model import BasicEvent, Element, Maintenance, Model
from treefall_services.coordinator.combine.bands import Band
from treefall_services.coordinator.combine.evaluator import Evaluator
from treefall_services.coordinator.combine.tightening import Finding
from treefall_services.coordinator.decompose.plan import plan_for
from treefall_services.coordinator.prepare.preparation import Prepared
from treefall_services.coordinator.prepare.problems import one_warning
from treefall_services.coordinator.prepare.trees.naming import number_of
from treefall_services.coordinator.prepare.trees.tree import Event, Label
from treefall_services.parts.tasks import Question
from treefall_services.support.graphs import closure

_MOST_FLIGHTS = 5_000_000
_CELLS = 1_000_000


class FlightCycle(NamedTuple):
    """After the flight `start`, the model's probabilities repeat every `flights`."""

    model: Model
    start: int
    flights: int
    warnings: list[Problem]


def cycle_of(prepared: Prepared, event: str, flight: float) -> FlightCycle | None:
    """None if no fault is latent, so that all flights are alike."""
    tree, scope, root = prepared.tree, prepared.scope, number_of(prepared.tree, event)
    below = [tree.nodes[number] for number in sorted(closure([root], tree.causes()))]
    leaves = {node.origin.name: node for node in below if isinstance(node, Event)}
    for node in below:
        if isinstance(node, Event) and not _is_renewed(node.origin, prepared):
            raise ModelError(
                node.origin.problem("per flight hour, an event needs a constant rate or probability")
            )
    if plan := next((each for each in prepared.model.elements if isinstance(each, Maintenance)), None):
        raise ModelError(plan.problem('per flight hour, there are no plans; use "check_interval"'))
    latent = [node.origin for node in leaves.values() if isinstance(node.origin.law, PeriodicTest)]
    if not latent:
        return None
    if tree.phase_ends:
        cause = "in a phased mission every part starts as new, so none stays failed from flight to flight"
        raise ModelError(latent[0].problem(f"{cause}; give it a probability at the start (on_demand)"))
    if any(isinstance(node, Label) for node in below) or plan_for(tree.copy(), [root], frozenset()).cores:
        raise ModelError(
            Problem("with latent faults, a figure per flight hour needs a static tree", element=event)
        )
    checks: dict[str, PeriodicTest] = {}
    intervals, start, rounded = [], 0, []
    for part in latent:
        law = part.law
        assert isinstance(law, PeriodicTest)
        if law != PeriodicTest(law.rate, law.interval, law.first_test, law.repair_rate):
            raise ModelError(
                part.problem("a check between flights has only an interval; drop the test's details")
            )
        spans = [scope.value(time) / flight for time in (law.interval, law.first_test)]
        every, first = (math.ceil(span * (1 - 1e-12)) for span in spans)
        rounded += [part] * (not math.isclose(every, spans[0]))
        checks[part.name] = PeriodicTest(scope.value(law.rate) * flight, float(every), float(first))
        intervals.append(every)
        start = max(start, first)
    if (flights := math.lcm(*intervals)) > _MOST_FLIGHTS:
        message = f"the checks repeat only after {flights:,} flights, and the limit is {_MOST_FLIGHTS:,}"
        raise ModelError(Problem(f"{message}; make the intervals multiples of one whole number of flights"))

    def per_flight(element: Element) -> Element:
        if not isinstance(element, BasicEvent) or element.name not in leaves or element.role == "house":
            return element
        if element.name in checks:
            return replace(element, law=checks[element.name])
        # An active fault is put right before the next flight, and none is repaired in the air.
        law = element.law
        assert isinstance(law, Exponential | Probability | OnDemand)
        at_start = 0.0 if isinstance(law, Exponential) else scope.value(law.probability)
        hazard = 0.0 if isinstance(law, Probability) else scope.value(law.rate) * flight
        return replace(element, law=Probability(at_start - (1 - at_start) * math.expm1(-hazard)))

    model = replace(prepared.model, elements=tuple(map(per_flight, prepared.model.elements)))
    note = "its check interval is no whole number of flights, and was rounded up to one"
    return FlightCycle(model, start, flights, one_warning(rounded, note))


def _is_renewed(event: BasicEvent, prepared: Prepared) -> bool:
    """Whether it has no age or repair in progress that it would carry from one flight to the next."""
    law = event.law
    if event.repair_time is not None:
        return False
    if isinstance(law, Probability):
        return not event.repair and not prepared.scope.reads_time(law.probability)
    return (
        not event.repair
        and isinstance(law, Exponential | OnDemand | PeriodicTest)
        and getattr(law, "phases", 1) == 1
    )


def over_cycle(evaluator: Evaluator, cycle: FlightCycle, worst: bool) -> Callable[[], Finding]:
    """The mean, or the highest, probability that the event holds at the end of a flight."""

    def ask() -> Finding:
        ends = cycle.start + np.arange(1.0, cycle.flights + 1)
        size = max(64, _CELLS // max(1, len(evaluator.plan.outputs)))
        bands = []
        for chunk in np.array_split(ends, math.ceil(len(ends) / size)):
            evaluation = evaluator.evaluate(Question(chunk))
            bands.append(evaluation.failed)
        _, lower, upper = (column.max() if worst else column.mean() for column in Band.joined(bands))
        return Finding({"mean": Band.between(lower, upper, evaluation.error)}, evaluation, 0)

    return ask
