"""How often the root goes from working to failed: each variable's flows, weighted by what they change."""

import math
from weakref import WeakKeyDictionary

import numpy as np

from treefall.errors import ModelError, Problem, ServiceError
from treefall_services.coordinator.analyses.measures.instants import InstantFailures, has_instant_failures
from treefall_services.coordinator.combine.bands import Band
from treefall_services.coordinator.combine.evaluator import Evaluation, Evaluator
from treefall_services.coordinator.methods.closed_forms import closed_form
from treefall_services.coordinator.methods.diagrams.conditionals import Conditionals
from treefall_services.parts.outcomes import OutcomeFlows
from treefall_services.parts.part import Part
from treefall_services.parts.tasks import Question
from treefall_services.support.arrays import Flags, Floats, Longs

_NONE = Band.between(0.0, 0.0)
_sudden_rates: WeakKeyDictionary[Evaluator, dict[object, Band]] = WeakKeyDictionary()


def frequency(
    evaluator: Evaluator, times: Floats, horizon: float | None = None, *, undetected: bool = False
) -> tuple[Band, Evaluation]:
    """For a coherent root. If the root never recovers, this is the density of its time of failure.

    With a `horizon`, the failures in the instants of actions until then are spread evenly over it, so that
    the mean is right. With `undetected`, a failure that a detected fault completes is not counted, since it
    trips the plant.
    """
    counted = ~_detected(evaluator) if undetected else None
    sudden = _sudden_rate(evaluator, horizon) if horizon else _NONE
    evaluation = evaluator.evaluate(Question(times, flows=True, horizon=horizon))
    flowing = frequency_from(evaluator, evaluation, counted)
    return Band(*(one + other for one, other in zip(flowing, sudden, strict=True))), evaluation


def _sudden_rate(evaluator: Evaluator, length: float) -> Band:
    """A mean asks for it again with each set of times."""
    known, key = _sudden_rates.setdefault(evaluator, {}), (length, *evaluator.solver.states.values())
    if key not in known:
        count = InstantFailures(evaluator).until(length) if has_instant_failures(evaluator) else _NONE
        known[key] = count.over(Band.between(length, length))
    return known[key]


def frequency_from(evaluator: Evaluator, evaluation: Evaluation, counted: Flags | None = None) -> Band:
    """From the flows in the evaluator's answers, of the variables that are `counted`; by default, of all."""
    times = evaluation.distributions.times
    try:
        conditionals = (
            None if evaluator.logic.truncated else evaluator.logic.conditionals(evaluation.distributions)
        )
    except ServiceError as error:
        evaluator.note_deadline(error)
        conditionals = None
    if conditionals is None:
        return Band.between(np.zeros(len(times)), math.inf)
    part_numbers = np.array(evaluator.plan.formula.part_numbers, np.int64)
    by_part = np.argsort(part_numbers, kind="stable")
    total, rounding, all_flows = np.zeros((3, len(times)))
    for number, copies in enumerate(np.split(by_part, np.flatnonzero(np.diff(part_numbers[by_part])) + 1)):
        variables = copies if counted is None else copies[counted[copies]]
        if len(variables):
            flows = _failing_flows(evaluator, number, times)
            effect, magnitude = _effects(conditionals, conditionals.starts[variables], flows)
            with np.errstate(invalid="ignore"):
                total += (flows.amounts * effect).sum(axis=0)
                rounding += (flows.amounts * magnitude).sum(axis=0)
            all_flows += len(variables) * flows.amounts.sum(axis=0)
    if np.isnan(total).any():
        time = times[np.isnan(total)][0]
        raise ModelError(Problem(f"an event's hazard is infinite at time {time:g}; ask a little later"))
    with np.errstate(invalid="ignore"):
        slack = np.where(np.isinf(total), 0, 2 * evaluation.error * rounding + _unseen(evaluator, all_flows))
    return Band(total, np.maximum(total - slack, 0), total + slack)


def _detected(evaluator: Evaluator) -> Flags:
    """By variable."""
    plan = evaluator.plan
    marked = {n for n, node in enumerate(plan.tree.nodes) if getattr(node.origin, "detected", False)}
    if inside := sorted(marked & plan.owners.keys()):
        message = (
            "a detected fault cannot be told from others within a dynamic part; drop `detected` to count it"
        )
        raise ModelError(plan.tree.nodes[inside[0]].origin.problem(message))
    return np.array([not marked.isdisjoint(outputs) for outputs in plan.outputs], bool)


def _failing_flows(evaluator: Evaluator, number: int, times: Floats) -> OutcomeFlows:
    """The flows in which outputs fail. Those in which they recover cannot fail a coherent root."""
    part = evaluator.plan.parts[number]
    answer = evaluator.solver.answers.get(number) or closed_form(part, Question(times, flows=True))
    assert answer.flows
    sources, targets, amounts = answer.flows
    before, after, known = (
        answer.table.outcomes[sources],
        answer.table.outcomes[targets],
        answer.table.known(),
    )
    failing = (after > before).any(axis=1) & known[sources] & known[targets]
    if (failing & (after < before).any(axis=1)).any():
        message = "in one step some of its events fail and others recover, so no failure frequency is given"
        raise ModelError(Problem(message, element=part.origin.name))
    return OutcomeFlows(sources[failing], targets[failing], amounts[failing])


def _effects(conditionals: Conditionals, starts: Longs, flows: OutcomeFlows) -> tuple[Floats, Floats]:
    """How much each flow adds to the root's probability, and the size of the terms that gave that.

    Both are summed over the variables at `starts`. Of three equal differences, the one that cancels least
    is taken.
    """
    sources, targets = starts[:, None] + flows.sources, starts[:, None] + flows.targets
    pairs = [(side[targets], side[sources]) for side in (conditionals.change, conditionals.failed)]
    pairs.append((conditionals.working[sources], conditionals.working[targets]))
    magnitudes = np.array([np.abs(left) + np.abs(right) for left, right in pairs])
    effects = np.choose(magnitudes.argmin(axis=0), [left - right for left, right in pairs])
    return np.maximum(effects, 0).sum(axis=0), magnitudes.min(axis=0).sum(axis=0)


def _fastest(core: Part) -> float:
    """A bound on the rate at which it leaves any state."""
    if core.ages:
        return math.inf
    if core.schedule:
        return sum(max(move.rates) for leaf in core.schedule.leaves for move in leaf.moves)
    return sum(core.rates())


def _unseen(evaluator: Evaluator, all_flows: Floats) -> Floats:
    """A bound on the failures that happen while a core is in, or on its way into, an unknown outcome."""
    unknown, entering = np.zeros((2, len(all_flows)))
    fastest = 0.0
    for number, core in evaluator.cores.items():
        answer, copies = evaluator.solver.answers[number], evaluator.copies[number]
        assert answer.flows
        if (hidden := ~answer.table.known()).any():
            unknown += copies * answer.table.probabilities[hidden].sum(axis=0)
            entering += copies * answer.flows.amounts[hidden[answer.flows.targets]].sum(axis=0)
            fastest += copies * _fastest(core)
    with np.errstate(invalid="ignore"):
        return np.where(unknown > 0, unknown * (fastest + all_flows), 0) + entering
