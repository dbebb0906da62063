"""Which roots a solve needs, and which measures each of them gives."""

import math
from collections.abc import Callable, Iterator, Sequence
from itertools import filterfalse
from typing import NamedTuple

from treefall.errors import ModelError, Problem
from treefall.model import events_of
from treefall.v1 import solver_pb2
from treefall_services.coordinator.analyses.measures.periodic_life import plan_for_mean_life
from treefall_services.coordinator.analyses.measures.phases import MissionPlan, static_mission_plan
from treefall_services.coordinator.decompose.plan import Plan, first_failure_plan, plan_for
from treefall_services.coordinator.decompose.pruning import gains_from_pruning
from treefall_services.coordinator.decompose.schedules import is_scheduled
from treefall_services.coordinator.methods.chain import chain_problems
from treefall_services.coordinator.prepare.coherence import incoherence
from treefall_services.coordinator.prepare.lowering.missions import mission_of
from treefall_services.coordinator.prepare.preparation import Prepared
from treefall_services.coordinator.prepare.trees import roots
from treefall_services.coordinator.prepare.trees.naming import number_of
from treefall_services.coordinator.prepare.trees.tree import Event, Tree
from treefall_services.parts.schedule import Calendar

Planner = Callable[[Tree, list[int], frozenset[str]], Plan]

_MOST_PHASES_SHOWN = 50
_MOST_SCHEDULED, _SMALL_CORE_EVENTS, _SMALL_CORE_STAGES = 500, 4, 100
# To explore a small chain costs about as much as to follow it through so many legs.
_MOST_LEGS, _LEGS_TO_EXPLORE = 25_000, 100


class Goal(NamedTuple):
    """`failed` and `working` name the measures that are the probability of a root, and of its opposite."""

    events: Sequence[str]
    planner: Planner
    failed: Sequence[str]
    working: Sequence[str] = ()
    # It was not asked for, and is left out if it is costly or impossible.
    optional: bool = False

    def plan(self, tree: Tree, disabled: frozenset[str]) -> Plan:
        return self.planner(tree.copy(), [number_of(tree, name) for name in self.events], disabled)


def goals_of(
    prepared: Prepared, names: Sequence[str], request: solver_pb2.SolveRequest
) -> tuple[list[Goal], dict[str, list[Problem]]]:
    """The goals, and for each event the warnings on what its figures mean."""
    notes = {name: list(_meaning(prepared, name, request)) for name in names}
    missions = _mission_planners(prepared, names, request)
    plain = {name: own for name, own in notes.items() if name not in missions}
    together = [] if request.mttf or request.safety else _sharing_a_plan(prepared, plain)
    unavailability = ["unavailability"] if request.unavailability else []
    goals = (
        [Goal(together, plan_for, ["unreliability", *unavailability], ["reliability"])] if together else []
    )
    for name in filterfalse(set(together).__contains__, names):
        first_failure = Goal(
            [name], _lifelong if request.mttf else _first_failure, ["unreliability"], ["reliability"]
        )
        if number_of(prepared.tree, name) not in prepared.tree.recovering:
            planner = missions.get(name, first_failure.planner)
            goals.append(first_failure._replace(planner=planner, failed=["unreliability", *unavailability]))
        elif unavailability:
            goals += [
                Goal([name], plan_for, unavailability),
                first_failure._replace(
                    optional=not (request.mttf or _is_light(first_failure, prepared, request))
                ),
            ]
        else:
            goals.append(first_failure)
        if request.safety:
            goals.append(Goal([name], _below(roots.failed_unsafely), ["fail_unsafe"], ["safety"]))
            goals.append(Goal([name], _below(roots.failed_safely), ["fail_safe"]))
    return goals, notes


def _is_light(goal: Goal, prepared: Prepared, request: solver_pb2.SolveRequest) -> bool:
    """Whether its plans and tests fall into small chains that take a few seconds at most, however many."""
    scheduled = sum(isinstance(node, Event) and is_scheduled(node) for node in prepared.tree.nodes)
    if not 0 < scheduled <= _MOST_SCHEDULED:
        return False
    try:
        plan = goal.plan(prepared.tree, frozenset(request.budget.disabled_reductions))
    except ModelError:
        return False
    time, legs = max(request.times, default=prepared.model.mission_time or 0.0), 0.0
    for core in plan.distinct_cores().values():
        stages = math.prod(core.nodes[event].phases + 1 for event in core.events)
        if (
            len(core.events) > _SMALL_CORE_EVENTS
            or stages > _SMALL_CORE_STAGES
            or core.ages
            or any(chain_problems(core))
        ):
            return False
        legs += _LEGS_TO_EXPLORE + (Calendar(core.schedule.actions).legs_until(time) if core.schedule else 0)
    return legs <= _MOST_LEGS


def _mission_planners(
    prepared: Prepared, names: Sequence[str], request: solver_pb2.SolveRequest
) -> dict[str, Planner]:
    """With no time and no event asked for, a mission also gives the figure of each phase."""
    mission, tree = mission_of(prepared.model), prepared.tree
    if not mission:
        return {}
    wanted = not (request.times or request.event) and request.budget.method != "simulation"
    ends = dict(zip((phase.name for phase in mission.phases), tree.phase_ends, strict=True))
    ends = ends if wanted and 1 < len(ends) <= _MOST_PHASES_SHOWN else {}

    def planner(tree: Tree, numbers: list[int], disabled: frozenset[str]) -> Plan:
        if numbers[0] in tree.last_phases:
            times = [*(request.times or tree.phase_ends[-1:]), *ends.values()]
            plan = static_mission_plan(tree, numbers[0], times, disabled)
        else:
            plan = MissionPlan(**vars(first_failure_plan(tree, numbers[0], disabled)))
        # An early phase's figure can be far smaller, and so cost a simulation far more.
        is_simulated = any(any(chain_problems(core)) for core in plan.cores.values())
        plan.ends = ends if numbers == [prepared.tree.numbers[mission.name]] and not is_simulated else {}
        return plan

    return dict.fromkeys(set(names).intersection(events_of(mission)), planner)


def _meaning(prepared: Prepared, name: str, request: solver_pb2.SolveRequest) -> Iterator[Problem]:
    number = number_of(prepared.tree, name)
    if request.mttf or request.safety:
        consequence = (
            "so it has no time of failure, and no MTTF or safety; ask for probabilities at given times"
        )
        if problem := incoherence(prepared, number, consequence):
            raise ModelError(problem)
        if request.mttf and prepared.tree.phase_ends:
            raise ModelError(
                Problem("a phased mission ends, so it has no MTTF; ask for its unreliability", element=name)
            )
        if request.safety and prepared.tree.uncovered is None:
            yield Problem("no event has a coverage below 1, so every failure counts as safe")
    else:
        consequence = "so unreliability, like unavailability, is the probability that it holds at each time"
        yield from filter(None, [incoherence(prepared, number, consequence)])


def _sharing_a_plan(prepared: Prepared, incoherent: dict[str, list[Problem]]) -> list[str]:
    """The events whose measures are their state at an instant. Pruning would hold for one root only."""
    tree = prepared.tree
    passing = any(isinstance(node, Event) and node.counts_with is not None for node in tree.nodes)
    # The sequences of an event tree need their cores unpruned anyway.
    unpruned = not passing and (any(incoherent.values()) or not gains_from_pruning(tree))
    return [
        name
        for name, problems in incoherent.items()
        if problems or (unpruned and number_of(tree, name) not in tree.recovering)
    ]


def _first_failure(tree: Tree, numbers: list[int], disabled: frozenset[str]) -> Plan:
    return first_failure_plan(tree, numbers[0], disabled)


def _lifelong(tree: Tree, numbers: list[int], disabled: frozenset[str]) -> Plan:
    return plan_for_mean_life(first_failure_plan(tree, numbers[0], disabled))


def _below(root_of: Callable[[Tree, int], int]) -> Planner:
    return lambda tree, numbers, disabled: plan_for(tree, [root_of(tree, numbers[0])], disabled)
