"""The results of a solve so far, event by event."""

import time
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field

from treefall import wire
from treefall.errors import Problem
from treefall.v1 import solver_pb2
from treefall_services.coordinator.analyses.goals import Goal
from treefall_services.coordinator.analyses.measures.phases import BY_PHASE, MissionPlan
from treefall_services.coordinator.combine.evaluator import Evaluator
from treefall_services.coordinator.combine.figures import Reported
from treefall_services.coordinator.combine.tightening import CONVERGED, RUNNING, Progress


@dataclass
class _EventTally:
    warnings: list[Problem]
    goals_left: int = 0
    figures: dict[str, Reported] = field(default_factory=dict)
    # Each evaluator that has served it, with the number of its root there.
    roots: dict[Evaluator, int] = field(default_factory=dict)
    # When each phase ends that has a figure.
    ends: dict[str, float] = field(default_factory=dict)
    stop: solver_pb2.Stop = CONVERGED
    seconds: float = 0.0


class Tally:
    def __init__(
        self,
        goals: Sequence[Goal],
        times: list[float],
        warnings: list[Problem],
        notes: Mapping[str, list[Problem]],
        started: float,
    ) -> None:
        """`warnings` concern all events, and `notes` are by event."""
        self.times = times
        self.time_unit = ""
        self._updated = started
        self._entries = {name: _EventTally(warnings + own) for name, own in notes.items()}
        for goal in goals:
            for name in goal.events:
                self._entries[name].goals_left += 1

    def record(self, goal: Goal, evaluator: Evaluator, progress: Progress) -> None:
        now = time.perf_counter()
        for root, name in enumerate(goal.events):
            entry = self._entries[name]
            figures = {
                measure: each.share(root, len(goal.events)) for measure, each in progress.figures.items()
            }
            entry.figures |= figures
            entry.roots[evaluator] = root
            entry.ends = evaluator.plan.ends if isinstance(evaluator.plan, MissionPlan) else entry.ends
            entry.seconds += (now - self._updated) / len(goal.events)
            if progress.stop != RUNNING:
                entry.goals_left -= 1
                if progress.stop != CONVERGED and not all(
                    figure.meets(evaluator.budget) for figure in figures.values()
                ):
                    entry.stop = max(entry.stop, progress.stop)
        self._updated = now

    def leave_out(self, goal: Goal, why: Problem) -> None:
        for name in goal.events:
            self._entries[name].warnings.append(why)
            self._entries[name].goals_left -= 1

    def is_final(self) -> bool:
        return not any(entry.goals_left for entry in self._entries.values())

    def messages(self) -> list[solver_pb2.EventResult]:
        """For the events that have been started."""
        return [self._message(name, entry) for name, entry in self._entries.items() if entry.roots]

    def _message(self, name: str, entry: _EventTally) -> solver_pb2.EventResult:
        roots = entry.roots.items()
        warnings = entry.warnings + [problem for each, root in roots for problem in each.warnings(root)]
        result = solver_pb2.EventResult(
            event=name,
            stop=RUNNING if entry.goals_left else entry.stop,
            warnings=map(wire.problem_to_proto, dict.fromkeys(warnings)),
            parts=[part for evaluator, root in roots for part in evaluator.parts(root)],
            seconds=entry.seconds,
            time_unit=self.time_unit,
            phases=entry.ends,
        )
        for measure, figure in entry.figures.items():
            times = [*entry.ends.values()] if measure == BY_PHASE else self.times
            getattr(result, measure).CopyFrom(
                figure.to_estimate() if measure == "mttf" else figure.to_curve(times)
            )
        return result
