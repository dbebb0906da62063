"""The handler of ChainService."""

import numpy as np

from treefall.errors import ModelError, Problem
from treefall.v1 import structure_pb2
from treefall_services.dynamics import moves
from treefall_services.serving.work import Work
from treefall_services.support.arrays import FAILED
from treefall_services.workers.cores import check_core
from treefall_services.workers.markov.exploration import explore
from treefall_services.workers.markov.scheduled.listing import list_scheduled
from treefall_services.workers.schedules import read_scheduled

# A listing is for people to read, and holds far more for each state than a chain does.
_MOST_STATES = 10_000
_EFFECTS = {
    moves.FAILURE: structure_pb2.CHAIN_EFFECT_FAILURE,
    moves.UNCOVERED_FAILURE: structure_pb2.CHAIN_EFFECT_UNCOVERED_FAILURE,
    moves.REPAIR: structure_pb2.CHAIN_EFFECT_REPAIR,
    moves.WEAR: structure_pb2.CHAIN_EFFECT_WEAR,
}


def list_chain(request: structure_pb2.ListChainRequest, work: Work) -> structure_pb2.ListChainResponse:
    check_core(request.core, schedules=True)
    if any(event.HasField("ageing") for event in request.core.events):
        raise ModelError(Problem("malformed task: a listing takes no event that ages"))
    max_states = min(request.max_states, _MOST_STATES)
    if request.core.HasField("schedule"):
        return list_scheduled(read_scheduled(request.core), max_states, work)
    explored = explore(request.core, work, max_states=max(max_states, 1), with_causes=True)
    chain, response = explored.chain, structure_pb2.ListChainResponse()
    if explored.truncated or len(chain.initial) > max_states:
        return response
    for state, outcome in enumerate(chain.outcome_of):
        failed = np.flatnonzero(explored.outcomes[outcome] == FAILED)
        response.states.add(initial=chain.initial[state], failed_outputs=failed.tolist())
        for move in range(chain.offsets[state], chain.offsets[state + 1]):
            response.moves.add(
                source=state,
                target=chain.targets[move],
                rate=chain.rates[move],
                cause=explored.causes[move],
                effect=_EFFECTS[explored.effects[move]],
            )
    return response
