"""The MTTF under a schedule, which puts a kink in the reliability at each action.

A small tree becomes one chain, which gives it directly. Otherwise the parts stay apart, and R is integrated
over single periods of the calendar. Those integrals fall smoothly from period to period, so a few dozen of
them give all.
"""

import math

import numpy as np

from treefall_services.coordinator.analyses.measures.mission import MissionMean, breakpoints
from treefall_services.coordinator.combine.bands import Band
from treefall_services.coordinator.combine.evaluator import Evaluation, Evaluator
from treefall_services.coordinator.decompose.plan import Plan
from treefall_services.coordinator.decompose.widening import as_one_part
from treefall_services.coordinator.methods.chain import chain_problems, has_small_chain
from treefall_services.coordinator.methods.overhaul.cycles import cycle_of
from treefall_services.parts.distributions.ageing import Ageing
from treefall_services.parts.distributions.constant_rates import Erlang, TwoState
from treefall_services.parts.part import Part
from treefall_services.parts.schedule import Calendar
from treefall_services.parts.tasks import Question
from treefall_services.support.arrays import Floats
from treefall_services.support.panels import gauss

_MOST_LEGS = 400
# The periods end once R has fallen to this, or after 2 to this power.
_DRAINED, _MOST_DOUBLINGS = 1e-13, 44
# So many first periods are all integrated. Then each comes this many times later than the one before.
_FIRST_PERIODS, _SPACING = 24, 1.2
# The error is estimated, so none is claimed to be smaller.
_LEAST_ERROR = 5e-8
_FIRST_NODES, _MOST_NODES, _SUMMED = 3, 48, 4096


def _calendar(plan: Plan) -> Calendar:
    return Calendar(
        action for core in plan.cores.values() if core.schedule for action in core.schedule.actions
    )


def is_timed(plan: Plan) -> bool:
    return any(core.schedule and core.schedule.is_timed for core in plan.cores.values())


def plan_for_mean_life(plan: Plan) -> Plan:
    """`plan` is for a first failure."""
    if not is_timed(plan):
        # The integral needs the limit of each core, which under a schedule only a chain gives.
        unchained = any(core.schedule and any(chain_problems(core)) for core in plan.cores.values())
        return as_one_part(plan) if unchained else plan
    whole, calendar = as_one_part(plan), _calendar(plan)
    (part,) = whole.parts
    is_direct = has_small_chain(part) or part.derived(cycle_of) or len(plan.outputs) == 1
    legs = calendar.legs_per_period + calendar.legs_until(calendar.settled / calendar.ticks)
    is_periodic = calendar.period and legs <= _MOST_LEGS and all(map(_repeats_or_is_smooth, plan.parts))
    return plan if is_periodic and not is_direct else whole


def _repeats_or_is_smooth(part: Part) -> bool:
    if law := part.lifetime:
        return isinstance(law, TwoState | Erlang) or (
            isinstance(law, Ageing) and not len(law.breakpoints(math.inf))
        )
    if not (schedule := part.schedule) or part.derived(cycle_of):
        return True
    ageing = (leaf for leaf in schedule.leaves if leaf.labels and part.nodes[leaf.labels[0].node].law)
    return not any(chain_problems(part)) and all(
        any(jump.renews and schedule.actions[jump.action].every for jump in leaf.jumps) for leaf in ageing
    )


def lived(evaluator: Evaluator, start: float, end: float, horizon: float) -> Floats:
    """The integral of R over a stretch: its value and its bounds."""

    def reliability(times: Floats) -> tuple[Band, Evaluation]:
        columns, places = np.unique(start + times, return_inverse=True)
        evaluation = evaluator.evaluate(Question(columns, horizon=horizon))
        return evaluation.working.at(places), evaluation

    if start == end:
        return np.zeros(3)
    edges = breakpoints(evaluator, end)
    mean = MissionMean(evaluator, reliability, end - start, edges[(start < edges) & (edges < end)] - start)
    return np.concatenate(mean().bands["mean"]) * (end - start)


def periodic_mean_life(evaluator: Evaluator) -> Band:
    """For a plan that `plan_for_mean_life` has left as it was."""
    calendar = _calendar(evaluator.plan)
    period = calendar.period / calendar.ticks
    start = calendar.settled / calendar.ticks + period
    _, least, most = lived(evaluator, 0.0, start, math.inf)
    last, drained = _last_period(evaluator, start, period)
    later = np.round(_SPACING ** np.arange(math.log(last, _SPACING)))
    numbers: Floats = np.union1d(later, [*np.arange(min(last, _FIRST_PERIODS)), last])
    edges = breakpoints(evaluator, start + period) - start
    edges, nodes = np.union1d([0.0, period], edges[edges > 0]), _FIRST_NODES
    sums, error = np.zeros(2), math.inf
    while error > evaluator.budget.tolerance / 8 * sums[0] and nodes <= _MOST_NODES:
        integrals = _over_periods(evaluator, start + period * numbers, edges, nodes)
        finer = np.array([_total(numbers, each, 5) for each in integrals])
        sums, error, nodes = finer, abs(finer[0] - sums[0]), 2 * nodes
    error += 4 * abs(sums[0] - _total(numbers, integrals[0], 4)) + _LEAST_ERROR * sums[0]
    return Band.between(least + max(sums[0] - error, 0), most + sums[1] + error if drained else math.inf)


def _last_period(evaluator: Evaluator, start: float, period: float) -> tuple[float, bool]:
    """By which the least that R can be is negligible, and whether the most is."""
    for first in range(3, _MOST_DOUBLINGS, 2):
        numbers = np.array([0.0, 2.0**first, 2.0 ** (first + 1)])
        _, lower, upper = evaluator.evaluate(Question(start + period * numbers, horizon=math.inf)).working
        if (ended := lower[1:] <= _DRAINED * lower[0]).any():
            place = int(ended.argmax()) + 1
            return numbers[place], bool(upper[place] <= 100 * _DRAINED * upper[0])
    return numbers[-1], False


def _over_periods(evaluator: Evaluator, starts: Floats, edges: Floats, nodes: int) -> Floats:
    """Lower and upper bounds on the integral of R over each, by a Gauss rule on each leg."""
    points, weights = gauss(edges, nodes)
    # Times that fall on exactly the same point of the period share their work.
    grain = 4 * math.ulp(starts[-1])
    offsets = np.round(points.ravel() / grain) * grain
    times, places = np.unique(starts[:, None] + offsets, return_inverse=True)
    _, *bounds = evaluator.evaluate(Question(times, horizon=math.inf)).working.at(
        places.reshape(len(starts), -1)
    )
    return np.asarray(np.array(bounds) @ weights.ravel())


def _total(numbers: Floats, integrals: Floats, degree: int) -> float:
    """Over all periods, by a spline through their logarithms. Late ones are summed as an integral."""
    from scipy.interpolate import make_interp_spline

    count = int((integrals > 1e-200 * integrals[0]).sum())
    if count <= degree:
        return float(integrals.sum())
    logs, last = make_interp_spline(numbers[:count], np.log(integrals[:count]), k=degree), numbers[count - 1]
    total = np.exp(logs(np.arange(min(last + 1, _SUMMED)))).sum()
    if last >= _SUMMED:
        points, weights = gauss(np.append(_SUMMED - 0.5, numbers[:count][numbers[:count] >= _SUMMED]), 8)
        total += (np.exp(logs(points)) * weights).sum()
    return float(total)
