"""An event's family of minimal sets, as the BDD service is asked about it."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from itertools import accumulate, pairwise
from typing import Any, NoReturn

import numpy as np

from treefall.errors import ModelError
from treefall.model import Component
from treefall.v1 import bdd_pb2, families_pb2, sequences_pb2
from treefall_services.coordinator.combine.sets.fault_plan import plan_of_faults
from treefall_services.coordinator.combine.sets.items import (
    Item,
    Variable,
    component_variable,
    event_variable,
)
from treefall_services.coordinator.combine.sets.sequences import (
    core_variables,
    phased_union_problems,
    search_cores,
)
from treefall_services.coordinator.combine.sets.shortfall import TooLarge
from treefall_services.coordinator.combine.subject import Subject
from treefall_services.coordinator.decompose.formula import Distributions, Formula
from treefall_services.coordinator.decompose.plan import Plan
from treefall_services.coordinator.methods.diagrams.logic import StaticLogic
from treefall_services.coordinator.prepare.lowering.missions import mission_of
from treefall_services.coordinator.prepare.problems import refuse_any
from treefall_services.coordinator.prepare.trees.tree import Event
from treefall_services.parts.outcomes import Table
from treefall_services.serving.dispatcher import Dispatcher
from treefall_services.support.arrays import (
    CONSTANT,
    Floats,
    pack_floats,
    pack_ints,
    unpack_floats,
    unpack_ints,
)

ANY_ORDER = 2**32 - 1
# The search of so large a core seldom ends, and its last orders add little to the bounds on a union.
_LARGE_CORE_EVENTS, _LARGE_CORE_STATES = 30, 8000
Listing = families_pb2.ListFamilyResponse
ItemSets = families_pb2.ItemSets
# Variables, each with the joint distribution of its ways; or with None for a plain event.
Occurrences = Sequence[tuple[int, bdd_pb2.OutcomeTable | None]]


@dataclass(frozen=True)
class Causes:
    """A formula whose variables are made of items. With no `times`, their probabilities mean nothing."""

    plan: Plan
    variables: list[Variable]
    times: Floats | None
    coherent: bool
    # By the number of each part that is a core.
    sequences: dict[int, sequences_pb2.CoreSequences]

    @property
    def complete_to(self) -> int | None:
        """If a core's search was cut short: the order past which sequences may be missing."""
        found = self.sequences.values()
        return min((each.complete_to for each in found if each.HasField("complete_to")), default=None)

    @property
    def is_plain(self) -> bool:
        """Whether all items are independent basic events."""
        return not self.plan.cores and all(part.lifetime for part in self.plan.parts)

    def require_complete(self, subject: Subject, purpose: str) -> None:
        if self.complete_to is not None:
            raise TooLarge(
                subject.problem(
                    f"{purpose} need all cut sequences, and a core is too large to search past order "
                    f"{self.complete_to}; raise the budget (--max-states, --timeout)"
                )
            )


def find_causes(
    subject: Subject, dispatcher: Dispatcher, *, for_unions: bool = False, weighted: bool = True
) -> Causes:
    """Unions need no probability for each sequence, but go on past the root's first failure."""
    plan = plan_of_faults(subject, pruning=not for_unions)
    subject.warnings += plan.all_warnings()
    times, coherent = subject.times_for(plan) if weighted else None, plan.formula.is_coherent()
    search = sequences_pb2.FindSequencesRequest(
        monotone=coherent, max_states=subject.budget.max_states, until=subject.time
    )
    sizes = (sum(not core.nodes[leaf].is_inert() for leaf in core.events) for core in plan.cores.values())
    if for_unions and not search.max_states and max(sizes, default=0) > _LARGE_CORE_EVENTS:
        search.max_states = _LARGE_CORE_STATES
    if for_unions and not subject.budget.max_states:
        refuse_any(phased_union_problems(plan))
    sequences = search_cores(plan, search, dispatcher)
    mission = mission_of(subject.prepared.model)
    phases = [phase.name for phase in mission.phases] if mission else []
    cores = core_variables(plan, sequences, phases, None if for_unions else times, dispatcher)
    column = np.zeros(1) if times is None else times
    chances = [float(part.lifetime.chances(column)[0][0]) if part.lifetime else 0.0 for part in plan.parts]
    variables = []
    for variable, number in enumerate(plan.formula.part_numbers):
        node, modes = plan.tree.nodes[plan.outputs[variable][0]], plan.parts[number].modes
        if variable in cores:
            variables.append(cores[variable])
        elif isinstance(node, Event):
            variables.append(event_variable(node, chances[number], is_named=node.name in plan.tree.numbers))
        else:
            assert modes
            assert isinstance(node.origin, Component)
            variables.append(component_variable(node.origin, modes, column))
    return Causes(plan, variables, times, coherent, sequences)


class SetFamily:
    """`items` are numbered as the BDD service numbers them."""

    def __init__(
        self,
        subject: Subject,
        formula: Formula,
        variables: Sequence[Variable],
        dispatcher: Dispatcher,
        *,
        weighted: bool,
        paths: bool = False,
        prime_implicants: bool = False,
    ) -> None:
        self.paths, self.prime_implicants = paths, prime_implicants
        self.truncation: families_pb2.Truncation | None = None
        self._subject, self._dispatcher, self.weighted = subject, dispatcher, weighted
        budget = subject.budget
        unshared = formula._replace(part_numbers=list(range(len(variables))))
        static = StaticLogic(unshared, dispatcher, max_nodes=budget.max_nodes, disabled=budget.disabled)
        in_order = [variables[variable] for variable in static.whole_job.variables]
        self.items: list[Item] = [item for variable in in_order for item in variable.items]
        starts = accumulate((len(variable.items) for variable in in_order), initial=0)
        self._first_items = dict(zip(static.whole_job.variables, starts, strict=False))
        self._logic = families_pb2.SetLogic(
            job=static.settings,
            tables=[families_pb2.TableWays(ways=each.ways) for each in in_order if each.outcomes is not None],
            orders=pack_ints([item.order for item in self.items]),
            probabilities=pack_floats([item.probability for item in self.items if weighted]),
            monotone=formula.is_coherent() and all(variable.is_monotone for variable in in_order),
            paths=paths,
            prime_implicants=prime_implicants,
        )
        self.items += [item.negation() for item in self.items if prime_implicants]
        static.whole_job.write(self._logic.job, _outcomes_only(variables), {})

    @classmethod
    def of_cuts(
        cls, subject: Subject, causes: Causes, dispatcher: Dispatcher, *, prime: bool = False
    ) -> "SetFamily":
        """The `prime` implicants of a coherent tree are its cut sets."""
        prime = prime and not causes.coherent
        for variable in causes.variables if prime else ():
            if variable.ways:
                text = (
                    f'prime implicants negate basic events, but "{variable.items[0].events[0]}" is a failure '
                    "mode or lies in a dynamic core; ask for cut sets, or analyse an event without it"
                )
                raise ModelError(subject.problem(text))
        formula, weighted = causes.plan.formula, causes.times is not None
        return cls(subject, formula, causes.variables, dispatcher, weighted=weighted, prime_implicants=prime)

    def ask(self, truncation: families_pb2.Truncation | None = None, **query: Any) -> Listing:
        """`query` has the fields of a `ListFamilyRequest`."""
        request = families_pb2.ListFamilyRequest(logic=self._logic, **query)
        if truncation := truncation or self.truncation:
            request.logic.truncation.CopyFrom(truncation)
        response = self._dispatcher.call(request, families_pb2.ListFamilyResponse)
        return self._refuse() if response.truncated else response

    def sets(self, listed: families_pb2.ItemSets) -> Iterator[list[Item]]:
        return (sorted(map(self.items.__getitem__, numbers)) for numbers in item_numbers(listed))

    def unions(self, wholes: Occurrences, groups: Occurrences) -> Floats:
        """Rows (lower, upper): for each group, the union of the sets that hold it; then that of all sets."""
        # A variable that the logic does not depend on is in no job, and in no set.
        known = [variable in self._first_items for variable, _ in groups]
        request = families_pb2.WeighUnionsRequest(
            logic=self._logic, tolerance=self._subject.budget.tolerance / 2
        )
        for messages, pairs in ((request.variables, wholes), (request.groups, groups)):
            for variable, table in pairs:
                if variable in self._first_items:
                    messages.add(first_item=self._first_items[variable], table=table)
        response = self._dispatcher.call(request, families_pb2.WeighUnionsResponse)
        if response.truncated:
            self._refuse()
        bounds = np.zeros((len(groups) + 1, 2))
        bounds[[*known, True]] = unpack_floats(response.bounds).reshape(-1, 2)
        return bounds

    def _refuse(self) -> NoReturn:
        raise TooLarge(
            self._subject.problem(
                "its minimal sets need a decision diagram that does not fit the budget of nodes, memory or "
                "time; raise the budget, or analyse a smaller event"
            )
        )


def item_numbers(listed: families_pb2.ItemSets) -> Iterator[list[int]]:
    items, starts = (unpack_ints(data).tolist() for data in (listed.items, listed.starts))
    return (items[start:end] for start, end in pairwise(starts))


def _outcomes_only(variables: Sequence[Variable]) -> Distributions:
    sources = np.full(len(variables), CONSTANT, np.int32)
    tables: list[Table] = []
    for number, variable in enumerate(variables):
        if variable.outcomes is not None:
            sources[number] = len(tables)
            tables.append(Table(variable.outcomes, np.empty((len(variable.outcomes), 0))))
    return Distributions(np.empty(0), sources, np.zeros(len(variables)), tables)
