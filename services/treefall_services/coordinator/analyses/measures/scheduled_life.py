"""The hazard and the mean residual life, where actions put kinks and steps in the reliability."""

from itertools import pairwise

import numpy as np
from numpy.polynomial import chebyshev

from treefall.errors import ModelError, Problem
from treefall_services.coordinator.analyses.measures.curves import curves
from treefall_services.coordinator.analyses.measures.mission import breakpoints
from treefall_services.coordinator.analyses.measures.periodic_life import lived, plan_for_mean_life
from treefall_services.coordinator.combine.bands import Band
from treefall_services.coordinator.combine.evaluator import Evaluator
from treefall_services.coordinator.combine.tightening import tightest, unsampled
from treefall_services.coordinator.methods.overhaul.cycles import cycle_of
from treefall_services.parts.distributions.phases import has_begun
from treefall_services.parts.tasks import Question
from treefall_services.support.arrays import EPSILON, Floats

_DEGREE, _MOST_EVENTS = 6, 16
# The polynomial spans this share of the time since the last action, whose transient is then smooth.
_SPAN = 1 / 8


def _slope_weights(nodes: Floats) -> Floats:
    """For the slope at 1 of the polynomial through these nodes."""
    return np.asarray(
        np.linalg.solve(chebyshev.chebvander(nodes, len(nodes) - 1).T, np.arange(len(nodes)) ** 2)
    )


def hazard_by_slope(evaluator: Evaluator, times: Floats) -> Band:
    """The slope of -log R from the left, at times above 0. One degree less estimates the error."""
    edges = np.append(breakpoints(evaluator, times[-1]), 0.0)
    halves = np.array([time - edges[has_begun(edges, time)].max() for time in times]) * _SPAN / 2
    nodes = np.cos(np.linspace(np.pi, 0, _DEGREE + 1))
    grid = times[:, None] + halves[:, None] * (nodes - 1)
    columns, places = np.unique(grid, return_inverse=True)
    evaluation = evaluator.evaluate(Question(columns))
    failed, working = (side.at(places.reshape(grid.shape)) for side in evaluation[:2])
    with np.errstate(divide="ignore", invalid="ignore"):
        sides = zip(failed, (working.value, working.upper, working.lower), strict=True)
        value, least, most = (
            np.where(failed.value < 0.5, -np.log1p(-down), -np.log(up)) for down, up in sides
        )
        weights = _slope_weights(nodes)
        slope = (value - value[:, -1:]) @ weights / halves
        rougher = (value - value[:, -1:])[:, 1:] @ _slope_weights(nodes[1:]) / halves
        # The solver's own error changes slowly with time. What truncation leaves unknown need not.
        smooth = evaluation.error * np.minimum(value, 1)
        noise = np.maximum((most - least) / 2 - 2 * smooth, 0) + 4 * EPSILON * value
        error = np.abs(slope - rougher) + (noise @ np.abs(weights) + smooth[:, -1] * _SPAN) / halves
    slope, error = np.maximum(np.nan_to_num(slope), 0), np.where(np.isnan(error), np.inf, error)
    return Band(slope, np.maximum(slope - error, 0), slope + error)


def residual_lives(evaluator: Evaluator, ages: Floats) -> tuple[Band, list[Problem]]:
    """The MTTF less the integral of R up to each age, over R there. Also the warnings. `ages` ascend."""
    plan = plan_for_mean_life(evaluator.plan)
    is_chain = plan is not evaluator.plan and not plan.parts[0].derived(cycle_of)
    if is_chain and len(plan.parts[0].events) > _MOST_EVENTS and not evaluator.budget.max_states:
        cause = f"under a schedule it needs one chain for the tree, which has over {_MOST_EVENTS} events"
        raise ModelError(Problem(f"{cause}; give --max-states to try"))
    whole = Evaluator(plan, evaluator.resources.dispatcher, evaluator.budget)
    mttf = tightest(whole, unsampled(curves(whole, [], [], [], mttf=True))).figures["mttf"].bounds
    survival = tightest(evaluator, unsampled(curves(evaluator, ages.tolist(), [], ["R"]))).figures["R"].bounds
    stretches = [lived(evaluator, start, end, end) for start, end in pairwise([0.0, *ages])]
    spent = Band(*np.cumsum(stretches, axis=0).T)
    left = Band.between(np.maximum(mttf.lower - spent.upper, 0), mttf.upper - spent.lower)
    return left.over(survival), whole.warnings()
