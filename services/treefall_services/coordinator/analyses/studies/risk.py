"""The one probability that a study is about."""

import math
from typing import NamedTuple

from treefall.errors import ModelError, Problem
from treefall.v1 import solver_pb2, studies_pb2
from treefall_services.coordinator.analyses.measures.curves import curves
from treefall_services.coordinator.analyses.measures.means import TimeMeans
from treefall_services.coordinator.analyses.measures.periodic import PERIOD_MEAN, PeriodicRegime
from treefall_services.coordinator.combine.evaluator import Evaluator
from treefall_services.coordinator.combine.figures import Reported
from treefall_services.coordinator.combine.tightening import tightest
from treefall_services.coordinator.decompose.plan import Plan, first_failure_plan, plan_for
from treefall_services.coordinator.prepare.budget import NO_TIME, Budget, read_times
from treefall_services.coordinator.prepare.coherence import incoherence
from treefall_services.coordinator.prepare.lowering.missions import drop_repeated_tops
from treefall_services.coordinator.prepare.preparation import Prepared
from treefall_services.coordinator.prepare.trees.naming import number_of
from treefall_services.serving.dispatcher import Dispatcher


class SolvedRisk(NamedTuple):
    """`risk` has its event and time filled in."""

    risk: studies_pb2.Risk
    figure: Reported
    stop: solver_pb2.Stop
    evaluator: Evaluator
    coherent: bool
    warnings: list[Problem]


def risk_plan(prepared: Prepared, risk: studies_pb2.Risk, budget: Budget) -> tuple[Plan, Problem | None]:
    """For a risk with its event and time filled in. Also the warning, if the event is not coherent."""
    tree = prepared.tree.copy()
    root = number_of(tree, risk.event)
    incoherent = incoherence(prepared, root, "so the figures are the probability that it holds at that time")
    drop_repeated_tops(tree, risk.time)
    if incoherent or risk.unavailability or risk.measure:
        return plan_for(tree, [root], budget.disabled), incoherent
    return first_failure_plan(tree, root, budget.disabled), None


def solve_risk(
    prepared: Prepared,
    risk: studies_pb2.Risk,
    budget: Budget,
    dispatcher: Dispatcher,
    like: Evaluator | None = None,
) -> SolvedRisk:
    """Parts that an evaluator `like` this one has solved are not solved again."""
    name = prepared.event(risk.event)
    times = read_times([risk.time] if risk.HasField("time") else [], prepared.model.mission_time)
    if not times and not risk.unavailability:
        if not prepared.is_timeless():
            raise ModelError(Problem(NO_TIME))
        times = [0.0]
    (time,) = times or [math.inf]
    filled = studies_pb2.Risk(event=name, time=time, unavailability=risk.unavailability)
    plan, incoherent = risk_plan(prepared, filled, budget)
    evaluator = Evaluator(plan, dispatcher, budget)
    if like:
        evaluator.solver.inherit(like.solver)
    means, notes = TimeMeans(evaluator), prepared.one_instant() * bool(risk.unavailability or incoherent)
    if times:
        figures, stop = tightest(evaluator, curves(evaluator, times, ["mean"], []))
    else:
        figures, stop = means.unavailability(time)
        notes = [Problem(PERIOD_MEAN)] if PeriodicRegime(evaluator).periodic else notes
    warnings = [
        *prepared.warnings,
        *notes,
        *means.warnings,
        *filter(None, [incoherent]),
        *evaluator.warnings(),
    ]
    return SolvedRisk(filled, figures["mean"], stop, evaluator, not incoherent, warnings)
