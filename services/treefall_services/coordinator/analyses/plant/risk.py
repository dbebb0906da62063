"""The Risk RPC: the frequency of each sequence, and the sums of those."""

import math
from collections.abc import Iterable, Iterator

import numpy as np

from treefall.errors import ModelError, Problem
from treefall.model import Named
from treefall.v1 import plant_pb2, solver_pb2
from treefall_services.coordinator.analyses.plant.classic import classic_figures
from treefall_services.coordinator.analyses.plant.study import PlantStudy
from treefall_services.coordinator.combine.bands import Band
from treefall_services.coordinator.prepare.plants import DEFAULT_END_STATE
from treefall_services.serving.dispatcher import Dispatcher
from treefall_services.serving.work import Work
from treefall_services.support.arrays import EPSILON, Floats
from treefall_services.support.graphs import closure


def risk(request: plant_pb2.RiskRequest, work: Work, dispatcher: Dispatcher) -> plant_pb2.RiskResponse:
    cutoff = request.cutoff if request.HasField("cutoff") else None
    if cutoff is not None and not (request.classic and 0 <= cutoff < math.inf):
        raise ModelError(Problem("a cut-off is a frequency, 0 or more, and goes with --classic"))
    study = PlantStudy(request.subject, work, dispatcher, whole=True)
    probabilities = study.sums.probabilities()
    ledger = _Ledger(
        study, probabilities, classic_figures(study, cutoff, dispatcher) if request.classic else None
    )
    plant = study.plant
    groups = ((group, plant.members(group)) for group in plant.groups.values())
    return plant_pb2.RiskResponse(
        sequences=_ranked(ledger.sequences()),
        initiators=_ranked(ledger.initiators()),
        end_states=_ranked(ledger.sums((state, state.sequences) for state in plant.end_states.values())),
        groups=_ranked(ledger.sums(groups)),
        classic=ledger.entry(Named(""), study.selected).classic if request.classic else None,
        summary=study.summary(probabilities, ledger.doubts()),
    )


def _ranked(entries: Iterable[plant_pb2.Contribution]) -> list[plant_pb2.Contribution]:
    """Equal frequencies differ by rounding, which should not decide their order."""
    return sorted(entries, key=lambda each: -float(f"{each.frequency.value:.12g}"))


class _Ledger:
    def __init__(self, study: PlantStudy, probabilities: Band, classic: Floats | None) -> None:
        self.study, self.classic = study, classic
        self.places = {each.name: place for place, each in enumerate(study.sequences)}
        self.counted = set(study.selected)
        # For each root: its probability, and the bounds.
        self.chances = np.stack([probabilities.value, probabilities.lower, probabilities.upper], 1).tolist()
        self.rates = {name: study.plant.frequency(each) for name, each in study.plant.initiators.items()}
        self.factors = [self.rates[each.initiator.name] for each in study.sequences]
        self.causes = dict(
            zip((each.name for each in study.caused), self.chances[len(self.places) :], strict=True)
        )

    def entry(self, named: Named, names: Iterable[str]) -> plant_pb2.Contribution:
        members = [name for name in dict.fromkeys(names) if name in self.places]
        places = [self.places[name] for name in members]
        value, lower, upper = (
            math.fsum(self.factors[n] * self.chances[n][side] for n in places) for side in range(3)
        )
        entry = plant_pb2.Contribution(
            name=named.name, description=named.description, in_total=self.counted.issuperset(members)
        )
        frequency = entry.frequency
        frequency.value = value
        frequency.lower = lower * (1 - 2 * EPSILON)
        frequency.upper = upper * (1 + 2 * EPSILON)
        if self.classic is not None:
            entry.classic.frequency, count = self.classic[:, places].sum(axis=1)
            entry.classic.cut_sets = int(count)
        return entry

    def sums(self, bins: Iterable[tuple[Named, Iterable[str]]]) -> Iterator[plant_pb2.Contribution]:
        for named, names in bins:
            if members := [name for name in names if name in self.places]:
                yield self.entry(named, members)

    def sequences(self) -> Iterator[plant_pb2.Contribution]:
        states = reversed(self.study.plant.end_states.values())
        firsts = {name: state.name for state in states for name in state.sequences}
        for place, (name, _, initiator, _) in enumerate(self.study.sequences):
            entry = self.entry(Named(name), [name])
            entry.initiator, entry.end_state = initiator.name, firsts.get(name, "")
            self.set_probability(entry, self.chances[place], initiator.name)
            yield entry

    def initiators(self) -> Iterator[plant_pb2.Contribution]:
        for name, members in self.by_initiator().items():
            entry = self.entry(self.study.plant.initiators[name], members)
            value, lower, upper = (self.rates[name] * each for each in self.causes.get(name, (1, 1, 1)))
            entry.occurrence.CopyFrom(solver_pb2.Estimate(value=value, lower=lower, upper=upper))
            value, lower, upper = (
                math.fsum(self.chances[self.places[n]][side] for n in members) for side in range(3)
            )
            self.set_probability(
                entry, [value, lower * (1 - EPSILON), upper * (1 + EPSILON)], name, most=math.inf
            )
            yield entry

    def by_initiator(self) -> dict[str, list[str]]:
        members: dict[str, list[str]] = {}
        for each in self.study.sequences:
            members.setdefault(each.initiator.name, []).extend([each.name] * (each.name in self.counted))
        return members

    def set_probability(
        self, entry: plant_pb2.Contribution, joint: list[float], initiator: str, most: float = 1
    ) -> None:
        if cause := self.causes.get(initiator):
            above, below = (Band(*(np.array([each]) for each in side)) for side in (joint, cause))
            given = above.over(below)
            joint = [min(float(side[0]), most) for side in (given.value, given.lower, given.upper)]
        entry.probability.value, entry.probability.lower, entry.probability.upper = joint

    def doubts(self) -> Iterator[Problem]:
        if self.study.plant.names_end_states:
            return
        for name, members in self.by_initiator().items():
            share = sum(self.chances[self.places[each]][0] for each in members)
            if (
                len(members) > 1
                and share >= 0.999999 * self.causes.get(name, [1.0])[0]
                and self.has_success(members)
            ):
                yield self.study.plant.initiators[name].problem(
                    f'with no end states, even its successes count as "{DEFAULT_END_STATE}"; name them'
                )

    def has_success(self, members: list[str]) -> bool:
        """Whether the event tree has a way through on which nothing fails."""
        tree = self.study.plant.sequences[members[0]].tree
        onward = {branch.name: [p.target for p in branch.paths if not p.failed] for branch in tree.branches}
        return not closure([tree.branches[0].name], lambda name: onward.get(name, ())).isdisjoint(members)
