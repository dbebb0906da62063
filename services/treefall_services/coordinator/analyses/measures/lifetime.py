"""The Lifetime RPC: hazard, mean residual life, and the time at which reliability falls to a level."""

import math
import time
from collections.abc import Callable, Sequence
from dataclasses import replace
from functools import partial

import numpy as np

from treefall import wire
from treefall.errors import ModelError, Problem
from treefall.v1 import measures_pb2
from treefall_services.coordinator.analyses.measures.frequency import frequency
from treefall_services.coordinator.analyses.measures.levels import time_to_level
from treefall_services.coordinator.analyses.measures.mttf import MeanTime
from treefall_services.coordinator.analyses.measures.periodic_life import is_timed
from treefall_services.coordinator.analyses.measures.scheduled_life import hazard_by_slope, residual_lives
from treefall_services.coordinator.combine.bands import NEGLIGIBLE, Band
from treefall_services.coordinator.combine.evaluator import Evaluator
from treefall_services.coordinator.combine.tightening import BUDGET, DEADLINE, Finding, tightest, together
from treefall_services.coordinator.decompose.plan import first_failure_plan
from treefall_services.coordinator.prepare.budget import NO_TIME, read_budget, read_times
from treefall_services.coordinator.prepare.coherence import incoherence
from treefall_services.coordinator.prepare.lowering.missions import drop_repeated_tops, mission_with
from treefall_services.coordinator.prepare.preparation import prepare
from treefall_services.coordinator.prepare.problems import refuse_any
from treefall_services.coordinator.prepare.trees.naming import number_of
from treefall_services.parts.distributions.phases import has_begun
from treefall_services.parts.tasks import Question
from treefall_services.serving.dispatcher import Dispatcher
from treefall_services.serving.work import Work

_MOST_LEVELS = 1000
_AT_ACTIONS = (
    "the hazard is that between actions and changes of phase: at the instant of one it has its value from "
    "just before, and it leaves out any failure that the action itself brings"
)


def lifetime(
    request: measures_pb2.LifetimeRequest, work: Work, dispatcher: Dispatcher
) -> measures_pb2.LifetimeResponse:
    started = time.perf_counter()
    budget, prepared = read_budget(request.budget), prepare(request.input)
    times = read_times(request.times, None if request.levels else prepared.model.mission_time)
    _check_levels(request.levels, times)
    name, tree = prepared.event(request.event), prepared.tree
    end = tree.phase_ends[-1] if mission_with(prepared.model, name) else math.inf
    # A mission that has failed stays so, whatever it negates.
    problem = incoherence(prepared, number_of(tree, name), "so it has no time of failure")
    if problem and math.isinf(end):
        raise ModelError(problem)
    drop_repeated_tops(tree, 0.0 if request.levels else min(times))
    plan = first_failure_plan(tree, number_of(tree, name), budget.disabled)
    evaluator = Evaluator(plan, dispatcher, budget)
    response = measures_pb2.LifetimeResponse(event=name, time_unit=prepared.model.time_unit)
    has_jumps = is_timed(plan) or end < math.inf
    # Slopes and differences lose digits.
    finer = Evaluator(plan, dispatcher, budget._replace(tolerance=max(budget.tolerance * 1e-4, 1e-11)))
    notes = [Problem(_AT_ACTIONS)] * bool(times and has_jumps)

    hazard = _Hazard(evaluator, finer, times, end)
    asks: list[Callable[[], Finding]] = [hazard] if times else []
    ages = dict.fromkeys(() if has_jumps else times)
    asks += [partial(_residual_life, MeanTime(evaluator, age), age) for age in ages]
    asks += [partial(time_to_level, evaluator, level, end) for level in dict.fromkeys(request.levels)]
    figures, response.stop = tightest(evaluator, together(asks, budget.tolerance))
    if times:
        response.hazard.CopyFrom(figures["hazard"].to_curve(hazard.times))
        notes += hazard.notes
    if ages:
        lives = Band.joined(figures[f"life at {age}"].bounds for age in times)
        response.mean_residual_life.CopyFrom(lives.to_curve(times))
    elif times and end < math.inf:
        notes.append(Problem("a phased mission ends, so it has no mean residual life"))
    elif times:
        notes += _add_scheduled_lives(response, finer, times, budget.tolerance)
    if end < math.inf and any(
        math.isinf(figures[f"time to {each}"].bounds.lower[0]) for each in request.levels
    ):
        notes.append(Problem("an infinite time means that the mission ends before it reaches that level"))
    for level in request.levels:
        response.time_to_level.add(level=level, time=figures[f"time to {level}"].to_estimate())
    response.warnings.extend(
        map(wire.problem_to_proto, dict.fromkeys(prepared.warnings + evaluator.warnings() + notes))
    )
    response.parts.extend(evaluator.parts())
    response.seconds = time.perf_counter() - started
    return response


def _check_levels(levels: Sequence[float], times: list[float]) -> None:
    if not times and not levels:
        raise ModelError(Problem(f"{NO_TIME} or a reliability (--level)"))
    if len(levels) > _MOST_LEVELS:
        raise ModelError(Problem(f"a request has at most {_MOST_LEVELS:,} levels; ask for fewer"))
    wrong = [level for level in levels if not NEGLIGIBLE < level < 1]
    refuse_any(
        Problem(f"the level {level:g} is not a reliability above 0 and below 1") for level in wrong[:10]
    )


class _Hazard:
    """From the flows of probability, or by the `finer` evaluator's slope where a schedule's are not known."""

    def __init__(self, evaluator: Evaluator, finer: Evaluator, times: list[float], end: float) -> None:
        self._evaluator, self._finer, self._end = evaluator, finer, end
        self.times, self.notes = times, list[Problem]()

    def __call__(self) -> Finding:
        evaluator = self._evaluator
        columns, places = np.unique(self.times, return_inverse=True)
        try:
            density, evaluation = frequency(evaluator, columns)
            hazard = density.over(evaluation.working)
        except ModelError:
            if not any(core.schedule for core in evaluator.cores.values()):
                raise
            if not columns[0]:
                self.notes.append(Problem("under this schedule, the hazard at time 0 is left out"))
                self.times = [time for time in self.times if time]
                if not self.times:
                    nothing = Band.between(np.empty(0), np.empty(0))
                    return Finding({"hazard": nothing}, evaluator.evaluate(Question(columns)), 0)
                columns, places = np.unique(self.times, return_inverse=True)
            evaluation = evaluator.evaluate(Question(columns))
            self._finer.solver.states |= evaluator.solver.states
            hazard = Band(
                *np.where(has_begun(self._end, columns), 0.0, hazard_by_slope(self._finer, columns))
            )
            self.notes.append(
                Problem("the hazard is the slope of the reliability, so its error is estimated")
            )
        if len(dead := columns[evaluation.working.upper < NEGLIGIBLE]):
            message = (
                f"by time {dead[0]:g} the system has failed for certain, so it has no hazard; ask earlier"
            )
            raise ModelError(Problem(message))
        return Finding({"hazard": hazard.at(places)}, evaluation, int(hazard.relative_width().argmax()))


def _add_scheduled_lives(
    response: measures_pb2.LifetimeResponse, evaluator: Evaluator, times: list[float], tolerance: float
) -> list[Problem]:
    ages, places = np.unique(times, return_inverse=True)
    try:
        lives, warnings = residual_lives(evaluator, ages)
    except ModelError as error:
        first = error.problems[0]
        return [replace(first, message=f"the mean residual life is left out: {first.message}")]
    response.mean_residual_life.CopyFrom(lives.at(places).to_curve(times))
    if not lives.within(tolerance):
        response.stop = max(response.stop, DEADLINE if evaluator.out_of_time else BUDGET)
    return warnings


def _residual_life(integral: MeanTime, age: float) -> Finding:
    band, evaluation, weakest = integral.evaluate(np.empty(0))
    return Finding({f"life at {age}": band.over(evaluation.working.at([0]))}, evaluation, weakest)
