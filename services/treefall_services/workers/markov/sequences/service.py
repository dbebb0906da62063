"""The handler of SequenceService."""

from treefall.errors import ModelError, Problem
from treefall.v1 import markov_pb2, sequences_pb2
from treefall_services.parts.part import NONE
from treefall_services.serving.work import Work
from treefall_services.workers.cores import check_core
from treefall_services.workers.markov.sequences.automaton import Automaton, OutOfEffort
from treefall_services.workers.markov.sequences.orderings import Sequences
from treefall_services.workers.markov.sequences.phases import PhasedAutomaton, without_schedule
from treefall_services.workers.markov.sequences.search import Effect, Prefix, Search
from treefall_services.workers.schedules import read_scheduled

_DEFAULT_STATES = 60_000
# The search is in Python, and holds far more for each state than a chain does.
_BYTES_PER_STATE = 5_000
# Each set that is found will need a chain of its own, for its probability.
_STEPS_PER_SET, _STEPS_PER_SCHEDULED_SET = 1_000, 4_000
# Of the time that is left after exploring. The rest is for those chains.
_TIME_SHARE = 0.3


def find_sequences(
    request: sequences_pb2.FindSequencesRequest, work: Work
) -> sequences_pb2.FindSequencesResponse:
    return sequences_pb2.FindSequencesResponse(cores=[_search(core, request, work) for core in request.cores])


def _search(
    core: markov_pb2.Core, request: sequences_pb2.FindSequencesRequest, work: Work
) -> sequences_pb2.CoreSequences:
    check_core(core, schedules=True)
    if core.components or any(link.probability != 1 for link in core.dependencies):
        raise ModelError(Problem("malformed Markov task: a search takes no component and no PDEP"))
    max_states = min(request.max_states or _DEFAULT_STATES, work.caps.max_memory // _BYTES_PER_STATE)
    automaton = _automaton(core, request.until if request.HasField("until") else None, max_states, work)
    try:
        search = Search(automaton, len(core.outputs), monotone=request.monotone)
    except OutOfEffort:
        raise ModelError(
            Problem("the budget of states does not reach a core's first state; raise it")
        ) from None
    automaton.reserve = (1 - _TIME_SHARE) * work.remaining()
    classes: dict[Effect, list[sequences_pb2.FaultSet]] = {}
    order, price = 0, _STEPS_PER_SCHEDULED_SET if core.HasField("schedule") else _STEPS_PER_SET
    try:
        while not search.finished:
            found = search.next_order()
            automaton.spend(price * len(found))
            sets = [(effect, _describe(ends, automaton)) for (effect, _), ends in found.items()]
            automaton.spend(len(classes.keys() | {effect for effect, _ in sets}) ** 2)
            for effect, faults in sets:
                classes.setdefault(effect, []).append(faults)
            order += 1
        complete = True
    except OutOfEffort:
        complete = False
    return sequences_pb2.CoreSequences(
        rest=search.rest.to_bytes(len(core.outputs)),
        classes=_ranked(classes, search, len(core.outputs)),
        complete_to=None if complete else order,
    )


def _automaton(core: markov_pb2.Core, until: float | None, max_states: int, work: Work) -> Automaton:
    schedule = read_scheduled(core).schedule if core.HasField("schedule") else None
    if schedule and schedule.clock != NONE and schedule.leaves[schedule.clock].labels:
        return PhasedAutomaton(core, schedule, until, max_states, work)
    return Automaton(without_schedule(core, schedule) if schedule else core, max_states, work)


def _describe(ends: list[Prefix], automaton: Automaton) -> sequences_pb2.FaultSet:
    faults, rules = Sequences(ends, automaton.spend).describe()
    message = sequences_pb2.FaultSet(faults=[sequences_pb2.Fault(**fault._asdict()) for fault in faults])
    for rule in rules:
        pairs = sorted((faults.index(earlier), faults.index(later)) for earlier, later in rule)
        message.alternatives.add(earlier=[pair[0] for pair in pairs], later=[pair[1] for pair in pairs])
    return message


def _ranked(
    classes: dict[Effect, list[sequences_pb2.FaultSet]], search: Search, outputs: int
) -> list[sequences_pb2.SequenceClass]:
    below = {upper: [lower for lower in classes if search.is_below(lower, upper)] for upper in classes}
    places = {
        effect: place for place, effect in enumerate(sorted(classes, key=lambda each: len(below[each])))
    }
    return [
        sequences_pb2.SequenceClass(
            outcome=effect.outcome.to_bytes(outputs),
            below=map(places.__getitem__, below[effect]),
            sets=classes[effect],
        )
        for effect in places
    ]
