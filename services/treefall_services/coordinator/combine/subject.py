"""What an analysis is about: one event of a model, at one time."""

import time
from dataclasses import dataclass, field

import numpy as np

from treefall import wire
from treefall.errors import ModelError, Problem
from treefall.model import Initiator
from treefall.v1 import analysis_pb2, model_pb2
from treefall_services.coordinator.decompose.plan import Plan
from treefall_services.coordinator.prepare.budget import NO_TIME, Budget, read_budget, read_times
from treefall_services.coordinator.prepare.lowering.missions import reach
from treefall_services.coordinator.prepare.preparation import Prepared, prepare
from treefall_services.coordinator.prepare.problems import listed
from treefall_services.coordinator.prepare.trees.naming import number_of
from treefall_services.support.arrays import Floats


@dataclass
class Subject:
    """An analysis adds its own `warnings`."""

    prepared: Prepared
    name: str
    number: int
    time: float | None
    budget: Budget
    warnings: list[Problem]
    started: float = field(repr=False)
    missing_numbers: Problem | None = None

    def times_for(self, plan: Plan) -> Floats | None:
        """The time as a column; any time if nothing depends on it; None if one is needed and not given."""
        if self.time is None and (plan.cores or any(any(part.rates()) for part in plan.parts)):
            return None
        return np.array([self.time or 0.0])

    def required_times(self, plan: Plan) -> Floats:
        if (times := self.times_for(plan)) is None:
            raise ModelError(Problem(NO_TIME))
        return times

    def problem(self, message: str) -> Problem:
        return Problem(message, element=self.name)

    def warn(self, message: str) -> None:
        self.warnings.append(self.problem(message))

    def warning_messages(self) -> list[model_pb2.Problem]:
        return [*map(wire.problem_to_proto, dict.fromkeys(self.warnings))]

    def seconds(self) -> float:
        return time.perf_counter() - self.started


def read_subject(message: analysis_pb2.Subject, *, qualitative: bool = False) -> Subject:
    """A `qualitative` analysis also takes events with no numbers, and then has no time."""
    started = time.perf_counter()
    budget = read_budget(message.budget)
    prepared = prepare(message.input, qualitative=qualitative)
    times = read_times([message.time] if message.HasField("time") else [], prepared.model.mission_time)
    name, *others = prepared.names(message.event)
    warnings = prepared.warnings.copy()
    if others:
        advice = f"the model also has the top events {listed(others)}; name one (--event) to analyse it"
        if any(isinstance(each, Initiator) for each in prepared.model.elements):
            advice += ", or take the whole plant (--end-state all)"
        warnings.append(Problem(advice, element=name))
    number = number_of(prepared.tree, name)
    reach(prepared.tree, next(iter(times), None))
    if not qualitative:
        prepared.require_numbers([name])
    elif missing := prepared.missing_numbers([name], "so the sets have no probabilities"):
        return Subject(prepared, name, number, None, budget, warnings, started, missing)
    return Subject(prepared, name, number, next(iter(times), None), budget, warnings, started)
