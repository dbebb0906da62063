"""Lists the chain of a core with a schedule: its moves, and the jumps of each action from every state."""

from collections import defaultdict
from collections.abc import Iterator

import numpy as np

from treefall.v1 import structure_pb2
from treefall_services.dynamics.cells import DOWN
from treefall_services.dynamics.schedule import LeafTable, Steps
from treefall_services.parts.kinds import Kind
from treefall_services.parts.part import NONE, Part
from treefall_services.parts.schedule import NO_ACTION
from treefall_services.serving.work import Work
from treefall_services.support.arrays import Longs

# The row that it leads to, its cause, its effect, and its rate or chance.
_Transition = tuple[Longs, int, "structure_pb2.ChainEffect", float]


def list_scheduled(part: Part, max_states: int, work: Work) -> structure_pb2.ListChainResponse:
    """States after which the outputs cannot change are one for each outcome."""
    steps, response, outputs = Steps(part), structure_pb2.ListChainResponse(), list(part.outputs)
    lasting = steps.lasting_nodes().issuperset(outputs)
    is_mission = steps.schedule.clock != NONE and all(part.nodes[n].kind == Kind.LATCH for n in outputs)
    numbers: dict[bytes, int] = {}
    pending: list[tuple[int, Longs]] = []

    def is_over(row: Longs) -> bool:
        clock = steps.leaves[steps.schedule.clock]
        return is_mission and row[clock.column] > max(max(label.places) for label in clock.leaf.labels)

    def number(row: Longs) -> int:
        failed = row[outputs] & DOWN
        is_final = (lasting and failed.all()) or is_over(row)
        if (key := (failed if is_final else row).tobytes()) not in numbers:
            numbers[key] = len(numbers)
            response.states.add(failed_outputs=np.flatnonzero(failed).tolist())
            pending.extend([] if is_final else [(numbers[key], row)])
        return numbers[key]

    start = steps.start()
    for row, chance in zip(start.rows, start.weights, strict=True):
        response.states[number(row)].initial += chance
    for source, row in pending:
        work.check()
        weights: dict[tuple[int, int, structure_pb2.ChainEffect], float] = defaultdict(float)
        for after, cause, effect, weight in _transitions(steps, row[None]):
            weights[number(after), cause, effect] += weight
        if len(numbers) > max_states:
            break
        for (target, cause, effect), weight in weights.items():
            if target != source:
                response.moves.add(source=source, target=target, rate=weight, cause=cause, effect=effect)
    return response if len(numbers) <= max_states else structure_pb2.ListChainResponse()


def _transitions(steps: Steps, rows: Longs) -> Iterator[_Transition]:
    moves = steps.moves(rows)
    for row, origin, weight in zip(*steps.make(rows, moves), strict=True):
        leaf = int(moves.leaves[origin])
        yield row, leaf, _effect(steps.leaves[leaf], moves.numbers[origin]), moves.rates[origin] * weight
    for number, action in enumerate(steps.schedule.actions):
        for row, _, weight in zip(*steps.act(rows, number), strict=True) if action.first else ():
            yield row, len(steps.leaves) + number, structure_pb2.CHAIN_EFFECT_JUMP, weight


def _effect(table: LeafTable, number: int) -> "structure_pb2.ChainEffect":
    move = table.leaf.moves[number]
    if move.uncovered:
        return structure_pb2.CHAIN_EFFECT_UNCOVERED_FAILURE
    if move.fires != NO_ACTION:
        return structure_pb2.CHAIN_EFFECT_ACTION
    if move.repairs and not table.labels:
        return structure_pb2.CHAIN_EFFECT_WEAR if move.target else structure_pb2.CHAIN_EFFECT_DELIVERY
    if move.repairs or any(holds[move.source] > holds[move.target] for _, holds in table.labels):
        return structure_pb2.CHAIN_EFFECT_REPAIR
    if table.faulty[move.target] or any(holds[move.source] < holds[move.target] for _, holds in table.labels):
        return structure_pb2.CHAIN_EFFECT_FAILURE
    return structure_pb2.CHAIN_EFFECT_WEAR
