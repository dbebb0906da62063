"""The plan of a phased mission for several times, and for the figure of each phase."""

from collections.abc import Sequence
from dataclasses import dataclass, field

import numpy as np

from treefall_services.coordinator.decompose.plan import Plan, plan_for
from treefall_services.coordinator.prepare.trees.tree import Tree
from treefall_services.parts.distributions.phases import has_begun
from treefall_services.support.arrays import Floats, Longs

BY_PHASE = "by_phase"


@dataclass
class MissionPlan(Plan):
    """One diagram for all times is far larger than one for each phase, so a static mission has a root for
    each phase that is asked about.
    """

    # When the phase of each root begins, the last first.
    starts: list[float] = field(default_factory=lambda: [0.0])
    # When each phase ends whose own figure is wanted.
    ends: dict[str, float] = field(default_factory=dict)

    def roots_at(self, times: Floats) -> Longs:
        return np.asarray((~has_begun(np.array(self.starts[:-1])[:, None], times)).sum(axis=0))


def static_mission_plan(
    tree: Tree, root: int, times: Sequence[float], disabled: frozenset[str]
) -> MissionPlan:
    """For a root in `tree.last_phases`. This changes `tree`."""
    last, _ = tree.last_phases[root]
    gates = {start: number for number, (start, _) in tree.last_phases.items() if start < last} | {last: root}
    starts = np.array([*gates])
    hit = np.unique(has_begun(starts[1:, None], np.array(times)).sum(axis=0))
    chosen = starts[hit[::-1]].tolist()
    for number in map(gates.__getitem__, chosen):
        tree.nodes[number] = tree.nodes[number]._replace(inputs=tree.last_phases[number][1])
    return MissionPlan(**vars(plan_for(tree, [gates[start] for start in chosen], disabled)), starts=chosen)
