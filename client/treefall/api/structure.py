"""The modules and dynamic cores of a tree, and the Markov chain of one core, for `report` and `draw`."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from typing import NamedTuple

from treefall.api.inputs import ModelSettings, Source, model_input
from treefall.rpc.call import Call
from treefall.v1 import structure_pb2

_EFFECTS = {
    structure_pb2.CHAIN_EFFECT_UNCOVERED_FAILURE: "{} uncovered",
    structure_pb2.CHAIN_EFFECT_REPAIR: "{} repaired",
    structure_pb2.CHAIN_EFFECT_WEAR: "{} moves on",
    structure_pb2.CHAIN_EFFECT_ACTION: "{} acts",
    structure_pb2.CHAIN_EFFECT_DELIVERY: "a spare reaches {}",
}


@dataclass(frozen=True)
class Decomposition:
    """`cores` holds each core's members, by the name of its first order-sensitive element."""

    modules: frozenset[str] = frozenset()
    cores: Mapping[str, tuple[str, ...]] = field(default_factory=dict)


class State(NamedTuple):
    """`holds` names the events that hold in it."""

    name: str
    initial: bool
    holds: tuple[str, ...]


class ChainMove(NamedTuple):
    """`source` and `target` are places in the list of states."""

    source: int
    target: int
    label: str


class TracedChain(NamedTuple):
    """`moves` happen at a rate, and `jumps` at set times."""

    name: str
    states: list[State]
    moves: list[ChainMove]
    jumps: Sequence[ChainMove] = ()


def decompose(source: Source, event: str | None, settings: ModelSettings) -> Call[Decomposition]:
    request = structure_pb2.DecomposeRequest(input=model_input(source, settings), event=event)
    return Call(request, _read_decomposition)


def trace_core(source: Source, event: str | None, member: str, settings: ModelSettings) -> Call[TracedChain]:
    request = structure_pb2.TraceCoreRequest(input=model_input(source, settings), event=event, member=member)
    return Call(request, _read_chain)


def _read_decomposition(response: structure_pb2.DecomposeResponse) -> Decomposition:
    cores: dict[str, tuple[str, ...]] = {}
    for core in response.cores:
        # Replicas of one event can each be a core, under the same name.
        cores[core.name] = tuple(dict.fromkeys((*cores.get(core.name, ()), *core.members)))
    return Decomposition(frozenset(response.modules), cores)


def _read_chain(response: structure_pb2.TraceCoreResponse) -> TracedChain:
    states = [
        State(str(place), state.initial > 0, tuple(response.outputs[each] for each in state.failed_outputs))
        for place, state in enumerate(response.chain.states)
    ]
    moves, jumps = [], []
    for move in response.chain.moves:
        story = _EFFECTS.get(move.effect, "{}").format(response.causes[move.cause])
        if move.effect == structure_pb2.CHAIN_EFFECT_JUMP:
            chance = f"{move.rate:.4g}"
            jumps.append(ChainMove(move.source, move.target, story + f", p={chance}" * (chance != "1")))
        else:
            moves.append(ChainMove(move.source, move.target, f"{story}: {move.rate:.4g}"))
    return TracedChain(response.name, states, moves, jumps)
