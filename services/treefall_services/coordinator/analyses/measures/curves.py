"""The probability of the root at given times, and with it the mean time to failure."""

from collections.abc import Callable, Sequence

import numpy as np

from treefall_services.coordinator.analyses.measures.mttf import MeanTime
from treefall_services.coordinator.analyses.measures.phases import BY_PHASE, MissionPlan
from treefall_services.coordinator.combine.evaluator import Evaluator
from treefall_services.coordinator.combine.tightening import Finding
from treefall_services.parts.tasks import Question


def curves(
    evaluator: Evaluator,
    times: list[float],
    failed: Sequence[str],
    working: Sequence[str],
    *,
    mttf: bool = False,
    mission: MissionPlan | None = None,
) -> Callable[[], Finding]:
    """`failed` and `working` name the measures that are the probability of the root, and of its opposite."""
    mission = evaluator.plan if isinstance(evaluator.plan, MissionPlan) else mission
    asked = np.array([*times, *(mission.ends.values() if mission else ())], float)
    mean_time = MeanTime(evaluator) if mttf else None

    def ask() -> Finding:
        bands = {}
        if mean_time:
            bands["mttf"], evaluation, weakest = mean_time.evaluate(asked)
        else:
            evaluation, weakest = evaluator.evaluate(Question(np.unique(asked))), 0
        columns = evaluation.distributions.times
        roots = mission.roots_at(asked) if mission else np.arange(len(evaluator.plan.roots))[:, None]
        places = (len(columns) * roots + np.searchsorted(columns, asked)).ravel()
        if mission and mission.ends:
            bands[BY_PHASE], places = evaluation.failed.at(places[len(times) :]), places[: len(times)]
        sides = dict.fromkeys(failed, evaluation.failed.at(places))
        sides |= dict.fromkeys(working, evaluation.working.at(places))
        if not all(band.within(evaluator.budget.tolerance) for band in sides.values()):
            weakest = places[np.argmax(np.max([band.relative_width() for band in sides.values()], axis=0))]
        return Finding(bands | sides, evaluation, int(weakest), again)

    def again(other: Evaluator) -> Finding:
        return curves(other, times, failed, working, mttf=mttf, mission=mission)()

    return ask
