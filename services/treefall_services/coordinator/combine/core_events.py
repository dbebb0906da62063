"""The joint distribution of a core's outputs and each of its events, for importance.

As a rule the core is solved again with the event as one more output. Methods other than the chain take one
output only. For those, P(output and the event works) is P(it works) times the output of the core without it.
"""

import numpy as np

from treefall_services.coordinator.combine.sets.witnesses import SMALL_CORE_EVENTS
from treefall_services.coordinator.methods.chain import FIRST_STATES
from treefall_services.coordinator.methods.choice import INTEGRALS
from treefall_services.coordinator.methods.method import Resources
from treefall_services.coordinator.methods.solver import PartSolver
from treefall_services.coordinator.prepare.budget import Budget
from treefall_services.parts.kinds import Kind
from treefall_services.parts.outcomes import Table
from treefall_services.parts.part import NONE, Node, Part
from treefall_services.parts.tasks import Answer, Question
from treefall_services.support.arrays import EPSILON, FAILED, UNKNOWN, WORKING, Floats
from treefall_services.support.graphs import closure

# Watching an event makes a complete chain up to about this many times as large.
_GROWTH = 3
_WATCHABLE_WIDTH = 0.1
# A difference of two solves keeps only the digits that they have beyond the event's criticality.
_DIFFERENCE_DIGITS = 1e-3
_JOINT_OUTCOMES = np.array(
    [
        [WORKING, WORKING],
        [FAILED, WORKING],
        [UNKNOWN, WORKING],
        [WORKING, FAILED],
        [FAILED, FAILED],
        [UNKNOWN, FAILED],
    ],
    np.uint8,
)


class CoreEvents:
    """Tables have the core's outputs, and last the event."""

    def __init__(
        self, core: Part, leaves: list[int], resources: Resources, chain_budget: Budget, *, ever: bool = False
    ) -> None:
        """With `ever`, an event counts once it has failed, whatever is repaired later."""
        self.ever = ever
        self._core, self._resources, self._chain_budget = core, resources, chain_budget
        forced = {target for node in core.nodes for target in (*node.targets, node.uncovered_event)}
        self._never = {
            leaf
            for leaf in leaves
            if core.nodes[leaf].is_inert() and leaf not in forced and not core.schedule
        }
        self._leaves = [leaf for leaf in leaves if leaf not in self._never]
        self._removable = _removable(core, self._leaves, forced)
        self._solvers: list[PartSolver] = []
        self._by_removal = False
        # False while the core is so far beyond a chain that one more output is not worth trying.
        self.watchable = True

    def solve(self, question: Question, whole: Answer) -> None:
        """`whole` is the answer for the core itself."""
        by_removal = bool(self._removable) and not (whole.truncated or _is_one_chain(whole))
        watchable = len(self._leaves) <= SMALL_CORE_EVENTS or _is_nearly_one_chain(whole)
        if not self._solvers or (by_removal, watchable) != (self._by_removal, self.watchable):
            self._by_removal, self.watchable = by_removal, watchable
            self._solvers = self._new_solvers(whole, by_removal)
        for solver in self._solvers:
            solver.solve(question)

    @property
    def truncated(self) -> bool:
        answers = [answer for solver in self._solvers for answer in solver.answers.values()]
        unsolved = bool(self._solvers) and len(answers) < len(self._leaves)
        return unsolved or any(answer.truncated for answer in answers)

    def refine(self) -> bool:
        """Give more states to every truncated chain. False if none can have more."""
        _, watching = self._solvers
        watching.grow(candidates := watching.refinable())
        return bool(candidates)

    def table(self, leaf: int, whole: Table, error: float, times: Floats) -> Table:
        """`whole` and its relative `error` are of the core itself. What was not solved is unknown."""
        without, watched = [solver.answers for solver in self._solvers] or ({}, {})
        if leaf in watched:
            return watched[leaf].table
        if leaf in without:
            return _by_difference(self._core.nodes[leaf], whole, error, without[leaf], times)
        state = np.full((len(whole.outcomes), 1), WORKING if leaf in self._never else UNKNOWN, np.uint8)
        return Table(np.hstack([whole.outcomes, state]), whole.probabilities)

    def _new_solvers(self, whole: Answer, by_removal: bool) -> list[PartSolver]:
        core, budget = self._core, self._resources.budget
        removed = self._removable if by_removal else []
        without = {leaf: core.with_nodes({leaf: Node(Kind.EVENT)}) for leaf in removed}
        watching = {
            leaf: core.extended([Node(Kind.LATCH, (leaf,))], (*core.outputs, len(core.nodes)))
            if self.ever
            else core.extended((), (*core.outputs, leaf))
            for leaf in self._leaves
            if self.watchable and leaf not in without
        }
        finer = budget._replace(tolerance=budget.tolerance * _DIFFERENCE_DIGITS)
        is_whole_chain = not whole.truncated and _is_one_chain(whole)
        integrating = PartSolver(without, self._resources._replace(budget=finer))
        integrating.thorough.update(without)
        return [
            integrating,
            PartSolver(
                watching,
                self._resources._replace(budget=self._chain_budget),
                max(FIRST_STATES, _GROWTH * whole.size * is_whole_chain),
            ),
        ]


def _is_one_chain(answer: Answer) -> bool:
    return answer.method.startswith("markov") and not any(each.name in answer.method for each in INTEGRALS)


def _is_nearly_one_chain(answer: Answer) -> bool:
    outcomes, probabilities = answer.table
    unknown, failed = (probabilities[(outcomes == state).any(axis=1)].sum() for state in (UNKNOWN, FAILED))
    return _is_one_chain(answer) and bool(unknown <= _WATCHABLE_WIDTH * failed)


def _removable(core: Part, leaves: list[int], forced: set[int]) -> list[int]:
    """The events that fail for good, at a time that nothing else in the core affects."""
    if len(core.outputs) > 1 or core.schedule:
        return []
    restricted = closure(core.of_kind(Kind.SEQ, Kind.MUTEX), lambda number: core.nodes[number].inputs)
    return [
        leaf
        for leaf in leaves
        if (node := core.nodes[leaf]).lifetime()
        and not (leaf in forced or leaf in restricted or node.feels_dormancy())
        and not (
            node.repair or node.transient or node.uncovered_event != NONE or (node.law and node.rate != 1)
        )
    ]


def _by_difference(event: Node, whole: Table, error: float, without: Answer, times: Floats) -> Table:
    """What the subtraction leaves in doubt is an unknown outcome."""
    lifetime = event.lifetime()
    assert lifetime
    failed, working = lifetime.chances(times)
    totals, shares = _by_state(whole), _by_state(without.table) * working
    doubt = (error + 4 * EPSILON) * totals + (without.relative_error + 4 * EPSILON) * shares
    # For each state of the output: the least and the most that it can have together with the event.
    least = (totals - shares - doubt)[:UNKNOWN] - shares[UNKNOWN]
    most = (totals - shares + doubt)[:UNKNOWN] + totals[UNKNOWN]
    unknown = np.clip((most - least).min(axis=0), 0, failed)
    rarer = np.argmin(most - least, axis=0)
    of_rarer = np.clip(np.choose(rarer, least), 0, failed - unknown)
    with_event = [
        np.where(rarer == state, of_rarer, failed - unknown - of_rarer) for state in (WORKING, FAILED)
    ]
    return Table(_JOINT_OUTCOMES, np.vstack([shares, *with_event, unknown]))


def _by_state(table: Table) -> Floats:
    """Rows for the only output being WORKING, FAILED and UNKNOWN."""
    return np.array([table.probabilities[table.outcomes[:, 0] == state].sum(axis=0) for state in range(3)])
