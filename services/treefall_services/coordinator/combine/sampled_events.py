"""A core's output given each of its events, from one simulation. Pairs are (lower, upper)."""

from typing import NamedTuple

import numpy as np

from treefall_services.coordinator.methods.method import Resources
from treefall_services.coordinator.methods.simulation import Simulation
from treefall_services.coordinator.methods.simulation.events import (
    JointSample,
    sample_events,
)
from treefall_services.coordinator.prepare.budget import SAMPLED_TOLERANCE
from treefall_services.parts.outcomes import Table
from treefall_services.parts.part import Part
from treefall_services.parts.tasks import Effort, Question, Task
from treefall_services.support.arrays import FAILED, UNKNOWN, WORKING, Floats

_OUTCOMES = np.array([[WORKING], [FAILED], [UNKNOWN]], np.uint8)
# A measure rests on this many intervals of its own core, and on one of each other core.
INTERVALS_PER_MEASURE = 4


class SampledCore(NamedTuple):
    """Either confidence limits, or the estimates as pairs with no width."""

    # The output works, has failed, or lies between the limits.
    table: Table
    # By leaf: pairs for the event's probability, and for the output's given that it has failed and has not.
    events: dict[int, Floats]


class CoreSample(NamedTuple):
    limits: SampledCore
    estimates: SampledCore
    runs: int


def sample_core(core: Part, question: Question, level: float, resources: Resources) -> CoreSample | None:
    """None if simulation does not take the core."""
    budget = resources.budget
    task = Task(
        core, question, Effort(1, budget.tolerance if budget.confidence else SAMPLED_TOLERANCE, level)
    )
    if len(core.outputs) > 1 or budget.method not in ("", "simulation") or Simulation().declines(task):
        return None
    found = sample_events(task, resources)
    if not found.output.sound.all():
        return None
    return CoreSample(
        _view(core, found, "lower", "upper"), _view(core, found, "estimate", "estimate"), found.runs
    )


def _view(core: Part, found: JointSample, *ends: str) -> SampledCore:
    output, with_failed, with_working, failed = (
        np.column_stack([getattr(each, end) for end in ends]) for each in found[:4]
    )
    # The two add up to the output's, which bounds one that was seldom seen.
    with_failed, with_working = (
        np.clip(own, *np.maximum(output - other[:, ::-1], 0).T[:, :, None])
        for own, other in ((with_failed, with_working), (with_working, with_failed))
    )
    with np.errstate(divide="ignore", invalid="ignore"):
        given = np.stack([failed, with_failed / failed[:, ::-1], with_working / (1 - failed)], axis=1)
    if ends[0] != ends[1]:
        given = np.where(np.isnan(given), [0.0, 1.0], given)
    ((lower, upper),) = output
    table = Table(_OUTCOMES, np.array([[1 - upper], [lower], [upper - lower]]))
    return SampledCore(table, dict(zip(core.events, np.minimum(given, 1), strict=True)))
