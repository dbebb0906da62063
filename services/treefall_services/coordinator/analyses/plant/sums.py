"""The roots of a plant, split into those that shared diagrams can solve and the rest."""

from collections.abc import Hashable, Mapping, Sequence
from functools import cached_property

import numpy as np

from treefall.errors import ModelError, Problem
from treefall.v1 import solver_pb2
from treefall_services.coordinator.analyses.measures.curves import curves
from treefall_services.coordinator.combine.bands import Band
from treefall_services.coordinator.combine.evaluator import Evaluator
from treefall_services.coordinator.combine.tightening import CONVERGED, tightest, unsampled
from treefall_services.coordinator.decompose.plan import plan_for
from treefall_services.coordinator.decompose.static.bundles import FoldedLogic
from treefall_services.coordinator.methods.diagrams.bundles import BundledLogic, pack_all
from treefall_services.coordinator.prepare.budget import NO_TIME, Budget
from treefall_services.coordinator.prepare.lowering.unquantified import missing_numbers
from treefall_services.coordinator.prepare.problems import one_warning
from treefall_services.coordinator.prepare.trees.tree import Event, Tree
from treefall_services.parts.distributions.constant_rates import is_constant
from treefall_services.serving.dispatcher import Dispatcher
from treefall_services.support.arrays import EPSILON, Floats

# For each event, a path takes a few roundings in its module and a few in the diagram.
_ROUNDINGS = 6


class SumLayout:
    """What does not depend on the events' probabilities. Never changed once made, as requests share it.

    `events` has an entry for each leaf of the formula: None for an output of a core or a component.
    """

    def __init__(self, tree: Tree, roots: Sequence[int], homes: Sequence[Hashable], budget: Budget) -> None:
        self.tree, self.roots = tree, list(roots)
        self.missing_numbers = missing_numbers(tree, self.roots, "give the numbers")
        plan = plan_for(tree.copy(), self.roots, budget.disabled)
        self.events: list[Event | None] = []
        for variable in plan.formula.leaf_variables:
            node = plan.tree.nodes[plan.outputs[variable][0]]
            alone = variable not in plan.cores and plan.part_of(variable).lifetime is not None
            self.events.append(node if alone and isinstance(node, Event) else None)
        self.needs_time = any(any(part.rates()) for part in plan.parts) or not all(
            is_constant(event.lifetime) for event in self.events if event
        )
        self.logic = FoldedLogic(plan.formula)
        marks = self.logic.masks([event is None for event in self.events])
        self.others = [root for root, mark in enumerate(marks) if mark]
        self.packed = pack_all(self.logic, {n: home for n, home in enumerate(homes) if not marks[n]}, budget)
        self.warnings = self._on_variants()

    def _on_variants(self) -> list[Problem]:
        families: dict[str, int] = {}
        for leaf, event in enumerate(self.events):
            if event and event.origin.replicas == 1:
                name = event.origin.variant_of or event.name
                families[name] = families.get(name, 0) | 1 << leaf
        if not (families := {name: bits for name, bits in families.items() if name and bits.bit_count() > 1}):
            return []
        masks = set(self.logic.masks([1 << leaf for leaf in range(len(self.events))]))
        mixed = [bits for bits in families.values() if any((bits & mask).bit_count() > 1 for mask in masks)]
        events = [event.origin for bits in mixed if (event := self.events[bits.bit_length() - 1])]
        return one_warning(events, "a sequence reads this event with two values, which count as two events")


class Sums:
    """One request's work on a layout. `pinned` events are taken as failed (true) or working."""

    def __init__(
        self,
        layout: SumLayout,
        time: float | None,
        dispatcher: Dispatcher,
        budget: Budget,
        pinned: Mapping[str, bool],
    ) -> None:
        if time is None and layout.needs_time and not layout.missing_numbers:
            raise ModelError(Problem(NO_TIME))
        self.layout, self.time, self.dispatcher, self.budget = layout, time or 0.0, dispatcher, budget
        self.bundled = BundledLogic(layout.logic, layout.packed, dispatcher, budget)
        self.stop: solver_pb2.Stop = CONVERGED
        self.warnings = layout.warnings.copy()
        self.down, self.up = np.zeros((2, len(layout.events), 1))
        self.error = 0.0
        for leaf, event in enumerate(layout.events):
            if not event:
                continue
            if (failed := pinned.get(event.name, pinned.get(event.origin.variant_of))) is not None:
                self.down[leaf], self.up[leaf] = failed, not failed
            else:
                self.down[leaf], self.up[leaf] = event.lifetime.chances(np.array([self.time]))
            self.error += _ROUNDINGS * EPSILON + (
                0 if is_constant(event.lifetime) else event.lifetime.relative_error
            )

    @property
    def others(self) -> list[int]:
        """The roots that are solved as any single tree is. Each call of `bundled` may add to them."""
        return sorted({*self.layout.others, *self.bundled.unfit})

    @cached_property
    def of_bundled(self) -> Floats:
        return self.bundled.weigh(self.down, self.up).sums[:, 0]

    def probabilities(self) -> Band:
        """Of each root."""
        return self.completed(self.of_bundled)

    def completed(self, bundled: Floats) -> Band:
        band = Band.between(bundled, bundled, self.error, 1.0)
        if others := self.others:
            solved = self.solve(
                self.evaluator(self.layout.tree, [self.layout.roots[root] for root in others])
            )
            for side, found in zip(band, solved, strict=True):
                side[others] = found
        return band

    def evaluator(self, tree: Tree, roots: list[int]) -> Evaluator:
        return Evaluator(plan_for(tree.copy(), roots, self.budget.disabled), self.dispatcher, self.budget)

    def solve(self, evaluator: Evaluator) -> Band:
        progress = tightest(evaluator, unsampled(curves(evaluator, [self.time], ["holds"], [])))
        self.stop = max(self.stop, progress.stop)
        self.warnings += (
            each for root in range(len(evaluator.plan.roots)) for each in evaluator.warnings(root)
        )
        return progress.figures["holds"].bounds


def weighted_sum(band: Band, factors: Floats) -> Band:
    """Of the roots, as one entry."""
    rounding = (np.count_nonzero(factors) + 1) * EPSILON
    value, lower, upper = (np.array([factors @ side]) for side in (band.value, band.lower, band.upper))
    return Band(value, lower * (1 - rounding), upper * (1 + rounding))
