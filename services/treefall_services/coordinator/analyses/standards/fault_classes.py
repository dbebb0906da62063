"""The hardware architectural metrics of ISO 26262-5, Annex C. The tree tells which faults act alone."""

import math
from dataclasses import dataclass, field
from time import perf_counter

from treefall.errors import ModelError, Problem
from treefall.laws import Exponential, PeriodicTest, Probability
from treefall.model import BasicEvent, Gate
from treefall.v1 import solver_pb2
from treefall_services.coordinator.analyses.sets import single_points
from treefall_services.coordinator.combine.subject import Subject
from treefall_services.coordinator.prepare.budget import Budget
from treefall_services.coordinator.prepare.lowering.missions import mission_with
from treefall_services.coordinator.prepare.preparation import Prepared
from treefall_services.coordinator.prepare.problems import one_warning
from treefall_services.coordinator.prepare.risk.mechanisms import CLASSES, fault
from treefall_services.coordinator.prepare.trees.naming import number_of
from treefall_services.coordinator.prepare.trees.tree import Event, Label
from treefall_services.serving.dispatcher import Dispatcher
from treefall_services.serving.work import Work
from treefall_services.support.graphs import closure

_ROUNDING = 2e-15


@dataclass
class PartFaults:
    """A part's failure rate, by class. `events` are the leaves that stand for it."""

    name: str
    events: list[str] = field(default_factory=list)
    rates: dict[str, float] = field(
        default_factory=lambda: dict.fromkeys(("safe", "single_point", "residual", "latent", "detected"), 0.0)
    )


def classify(
    prepared: Prepared, event: str, budget: Budget, work: Work, workers: Dispatcher
) -> tuple[list[PartFaults], list[Problem]]:
    """The parts that the event depends on, which are the safety-related ones, and warnings."""
    if mission := mission_with(prepared.model, event):
        raise ModelError(
            mission.problem("a fault's class changes with the phase; name a phase's top (--event)")
        )
    tree, root = prepared.tree, number_of(prepared.tree, event)
    below = closure([root], tree.causes())
    alone = single_points(Subject(prepared, event, root, 1.0, budget, [], perf_counter()), work, workers)
    gates = (element.name for element in prepared.model.elements if isinstance(element, Gate))
    owners = {fault(gate, kind): (gate, kind) for gate in gates for kind in CLASSES}
    related = {owners.get(tree.nodes[number].name, ("", ""))[0] for number in below} - {""}
    parts: dict[str, PartFaults] = {}
    conditions: list[BasicEvent] = []
    for number, node in enumerate(tree.nodes):
        name, kind = owners.get(node.name, (node.name, ""))
        if isinstance(node, Label) and number in below:
            raise ModelError(node.origin.problem("SPFM and LFM need events; write each failure mode as one"))
        if not isinstance(node, Event) or not node.name or (number not in below and name not in related):
            continue
        if not isinstance(node.origin, BasicEvent) or isinstance(law := node.origin.law, Probability):
            conditions += [node.origin] * (getattr(node.origin, "role", "") != "house")
            continue
        if not isinstance(law, Exponential | PeriodicTest) or getattr(law, "phases", 1) != 1:
            raise ModelError(node.origin.problem("SPFM and LFM need a constant failure rate; give one"))
        if node.name in alone:
            kind = "residual" if kind == "residual" else "single_point"
        elif kind != "safe":
            kind = "detected" if kind in ("covered", "noticed") or node.origin.detected else "latent"
        part = parts.setdefault(name, PartFaults(name))
        part.events.append(node.name)
        part.rates[kind] += prepared.scope.value(law.rate)
    note = (
        "has no rate, so SPFM and LFM leave it out, and take a fault that needs it as a multiple-point fault"
    )
    return list(parts.values()), one_warning(conditions, note)


def metric(measure: str, parts: list[PartFaults], event: str) -> solver_pb2.Estimate:
    def total(*kinds: str) -> float:
        return math.fsum(part.rates[kind] for part in parts for kind in kinds)

    alone, others = total("single_point", "residual"), total("safe", "latent", "detected")
    if not alone + others:
        raise ModelError(
            Problem(f"no part with a failure rate bears on it, so it has no {measure}", element=event)
        )
    # Where all faults act alone, none is latent.
    missed = alone / (alone + others) if measure == "spfm" else total("latent") / others if others else 0.0
    # A metric that is on its target on paper must not miss it by rounding.
    value, slack = 1 - missed, _ROUNDING
    if abs(round(value, 6) - value) < slack:
        value, slack = round(value, 6), 0.0
    return solver_pb2.Estimate(value=value, lower=max(value - slack, 0), upper=min(value + slack, 1))
