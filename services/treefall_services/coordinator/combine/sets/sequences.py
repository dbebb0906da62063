"""Turns each dynamic core into a variable whose items are its minimal sequences."""

from collections.abc import Iterator, Sequence
from dataclasses import replace

from treefall.errors import Problem, ServiceError
from treefall.v1 import analysis_pb2, families_pb2, sequences_pb2
from treefall_services.coordinator.combine.sets.items import UNCOVERED, Item, Variable
from treefall_services.coordinator.combine.sets.shortfall import NoProbabilities, TooLarge
from treefall_services.coordinator.combine.sets.witnesses import Witnesses
from treefall_services.coordinator.decompose.plan import Plan
from treefall_services.coordinator.methods.chain import chain_problems
from treefall_services.coordinator.methods.core_messages import core_message
from treefall_services.coordinator.methods.method import Resources
from treefall_services.coordinator.methods.solver import PartSolver
from treefall_services.coordinator.prepare.budget import Budget
from treefall_services.coordinator.prepare.problems import refuse_any
from treefall_services.parts.kinds import Kind
from treefall_services.parts.part import NONE, Part
from treefall_services.parts.schedule import DELIVERY, Jump, Leaf, Move
from treefall_services.parts.tasks import Question
from treefall_services.serving.dispatcher import Dispatcher
from treefall_services.support.arrays import FAILED, WORKING, Floats, unpack_outcomes

_MAX_CALLS = 8
_MOST_PHASED_FAULTS = 10


def core_variables(
    plan: Plan,
    found: dict[int, sequences_pb2.CoreSequences],
    phases: Sequence[str],
    times: Floats | None,
    dispatcher: Dispatcher,
) -> dict[int, Variable]:
    """By the variable's number. With no `times`, the items get no probabilities."""
    chances = _probabilities(plan.distinct_cores(), found, times, dispatcher)
    suffixes, variables = ["", *(f" in {name}" for name in phases), " after the mission"], {}
    for variable, core in plan.cores.items():
        number = plan.formula.part_numbers[variable]
        classes = found[number].classes
        sets = (faults for each in classes for faults in each.sets)
        outcomes = b"".join([found[number].rest, *(each.outcome for each in classes)])
        variables[variable] = Variable(
            [_item(core, suffixes, *pair) for pair in zip(sets, chances[number], strict=True)],
            unpack_outcomes(outcomes, len(core.outputs)),
            [families_pb2.Way(items=len(each.sets), below=each.below) for each in classes],
        )
    return variables


def search_cores(
    plan: Plan, settings: sequences_pb2.FindSequencesRequest, dispatcher: Dispatcher
) -> dict[int, sequences_pb2.CoreSequences]:
    """By the part's number. `settings` is a request with no cores."""
    cores = plan.distinct_cores()
    numbers = [
        n for n, core in cores.items() if not core.of_kind(Kind.MACHINE) and not _is_maintained_event(core)
    ]
    for number in numbers:
        refuse_any(chain_problems(replace(cores[number], schedule=None)))
    shares = [numbers[first::_MAX_CALLS] for first in range(min(len(numbers), _MAX_CALLS))]
    requests = [
        sequences_pb2.FindSequencesRequest(cores=[core_message(cores[number]) for number in share])
        for share in shares
    ]
    for request in requests:
        request.MergeFrom(settings)
    responses = dispatcher.call_all(requests, sequences_pb2.FindSequencesResponse) if requests else []
    # What has a component left is one label of a user's chain. It stands as a basic event, as a maintained
    # one does.
    label, never = (sequences_pb2.CoreSequences(rest=bytes([WORKING])) for _ in range(2))
    label.classes.add(outcome=bytes([FAILED])).sets.add().faults.add()
    found = {number: never if _never_fails(core) else label for number, core in cores.items()}
    for share, response in zip(shares, responses, strict=True):
        found.update(zip(share, response.cores, strict=True))
    return found


def phased_union_problems(plan: Plan) -> Iterator[Problem]:
    """A union of a mission's sets needs a chain that remembers each fault in each phase."""
    for core in plan.distinct_cores().values():
        if core.schedule and core.of_kind(Kind.LATCH):
            events = sum(bool(leaf.faulty and leaf.labels) for leaf in core.schedule.leaves)
            if events * len(plan.tree.phase_ends) > _MOST_PHASED_FAULTS:
                cause = "to remember each fault in each phase takes a large chain; allow one (--max-states)"
                yield core.origin.problem(cause)


def _is_maintained_event(core: Part) -> bool:
    return core.schedule is not None and len(core.nodes) == 1


def _never_fails(core: Part) -> bool:
    if not core.schedule or len(core.nodes) > 1 or core.nodes[0].chance:
        return False
    return not _crosses(next(leaf for leaf in core.schedule.leaves if leaf.labels), down=True)


def _item(core: Part, suffixes: list[str], faults: sequences_pb2.FaultSet, probability: float) -> Item:
    nodes = [core.sources[fault.event] for fault in faults.faults]
    names = [
        node.name + suffixes[fault.phase] + UNCOVERED * fault.uncovered
        for node, fault in zip(nodes, faults.faults, strict=True)
    ]
    ordering = analysis_pb2.Ordering()
    for rule in faults.alternatives:
        ordering.alternatives.add(
            earlier=map(names.__getitem__, rule.earlier), later=map(names.__getitem__, rule.later)
        )
    components = [node.origin.name for node in nodes if node.name.startswith(f"{node.origin.name}.")]
    members = (*(node.name for node in nodes), *components)
    return Item(tuple(names), members, probability, ordering if faults.alternatives else None)


def _probabilities(
    cores: dict[int, Part],
    found: dict[int, sequences_pb2.CoreSequences],
    times: Floats | None,
    dispatcher: Dispatcher,
) -> dict[int, list[float]]:
    """For each set: that its events have failed in order and its outcome holds, if no other can fail."""
    tasks = [
        (number, each.outcome, faults)
        for number in cores
        for each in found[number].classes
        for faults in each.sets
    ]
    chances: dict[int, list[float]] = {number: [] for number in cores}
    if times is None:
        for number, _, _ in tasks:
            chances[number].append(1.0)
        return chances
    confined = [_confined(cores[number], faults) for number, _, faults in tasks]
    solver = PartSolver(dict(enumerate(confined)), Resources(dispatcher, Budget()))
    solver.solve(Question(times))
    while unfinished := solver.refinable():
        solver.grow(unfinished)
        solver.solve(Question(times))
    if solver.out_of_time:
        raise ServiceError("the time ran out on the cut sequences' probabilities", "DEADLINE_EXCEEDED")
    for task, (number, outcome, _) in enumerate(tasks):
        if solver.answers[task].truncated:
            for problem in chain_problems(confined[task]):
                cause = problem.message.partition(";")[0]
                raise NoProbabilities(replace(problem, message=f"{cause}, so the sets have no probabilities"))
            message = "a cut sequence of this core needs more states than the server allows"
            raise TooLarge(Problem(message, element=cores[number].origin.name))
        outcomes, probabilities = solver.answers[task].table
        chances[number].append(min(1.0, probabilities[(outcomes == [*outcome, FAILED]).all(axis=1)].sum()))
    return chances


def _confined(core: Part, faults: sequences_pb2.FaultSet) -> Part:
    """The core in which only these faults can happen, with one more output for when all have, in order."""
    if _is_maintained_event(core):
        return core.extended((), (0, 0))
    by_event = {fault.event: fault for fault in faults.faults}
    events = {}
    for number in core.of_kind(Kind.EVENT):
        event, fault = core.nodes[number], by_event.get(number)
        if fault is None or fault.at_start:
            event = event._replace(rate=0.0, law=None)
        if (fault is None or not fault.at_start) and event.chance < 1:
            event = event._replace(chance=0.0)
        if (fault is None or not fault.uncovered) and event.chance < 1:
            event = event._replace(uncovered_share=0.0, uncovered_event=NONE)
        events[number] = event
    recovering = {number for number in by_event if core.nodes[number].repair}
    core = core.with_nodes(events)
    if schedule := core.schedule:
        leaves = list(schedule.leaves)
        for place, leaf in enumerate(leaves):
            if leaf.faulty and leaf.labels:
                number = leaf.labels[0].node
                leaves[place] = _confined_leaf(leaf, core.nodes[number].chance, by_event.get(number))
                recovering |= {number} if number in by_event and _crosses(leaf, down=False) else set()
        core = replace(core, schedule=schedule._replace(leaves=tuple(leaves)))
    witnesses = Witnesses(core)
    done = witnesses.all_failed(faults)
    # Under repair an event can fail again and again, and the outcome alone must stand for the order.
    if faults.alternatives and not recovering:
        done = witnesses.at_least(2, [done, witnesses.in_order(faults)])
    return witnesses.part([*core.outputs, done])


def _crosses(leaf: Leaf, *, down: bool) -> bool:
    """Whether a move or a jump can take it down, or else bring it back."""
    places = leaf.labels[0].places
    steps: list[Move | Jump] = [*leaf.moves, *leaf.jumps]
    return any((step.source in places) != (step.target in places) == down for step in steps)


def _confined_leaf(leaf: Leaf, chance: float, fault: sequences_pb2.Fault | None) -> Leaf:
    """It goes down by this fault alone, and at the start with `chance`. Its repair stays as it is."""
    if not chance:
        leaf = leaf._replace(initial=(1.0, *[0.0] * (len(leaf.initial) - 1)))
    if fault is None and not chance:
        if not leaf.jumps_at(DELIVERY):
            return Leaf((1.0,), (leaf.labels[0]._replace(places=()),), ())
        # Its planned renewals still take spares from the stock.
        down = leaf.labels[0].places
        return leaf._replace(
            moves=tuple(move._replace(target=0) for move in leaf.moves if move.repairs),
            jumps=tuple(jump._replace(target=0) if jump.target in down else jump for jump in leaf.jumps),
        )

    def confined(move: Move) -> Move:
        rates = move.rates
        if move.wears and (fault is None or fault.at_start):
            rates = (0.0,)
        elif fault and fault.phase and move.target in leaf.faulty and move.source not in leaf.faulty:
            rates = (*[0.0] * (fault.phase - 1), rates[min(fault.phase, len(rates)) - 1], 0.0)
        return move._replace(rates=rates, uncovered=move.uncovered and bool(fault and fault.uncovered))

    moves = [*map(confined, leaf.moves)]
    phases = max((len(move.rates) for move in moves), default=0)
    padded = (move._replace(rates=(move.rates + move.rates[-1:] * phases)[:phases]) for move in moves)
    return leaf._replace(moves=tuple(padded))
