"""The handler of SteppingService: one history of the whole tree, by the step kernels that the workers use.

A history is a few steps, so the kernels are interpreted, and a coordinator never has to compile them.
"""

import math
from collections.abc import Collection
from typing import Any

import numpy as np

from treefall.errors import ModelError, Problem
from treefall.model import Mission, events_of
from treefall.spelling import composed, shorten
from treefall.v1 import stepping_pb2
from treefall_services.coordinator.analyses.schedule_names import beginning_of
from treefall_services.coordinator.analyses.scheduled_history import ScheduledHistory
from treefall_services.coordinator.decompose.cores import gather_cores
from treefall_services.coordinator.prepare.lowering.missions import mission_of
from treefall_services.coordinator.prepare.preparation import Prepared, prepare
from treefall_services.coordinator.prepare.trees.naming import number_of
from treefall_services.coordinator.prepare.trees.tree import Event, Node, Tree
from treefall_services.dynamics import cells, gates, moves, steps
from treefall_services.dynamics.agenda import new_agenda
from treefall_services.dynamics.tables import build_tables, first_cells
from treefall_services.dynamics.wiring import wire
from treefall_services.parts.distributions.phases import InPhase
from treefall_services.parts.kinds import Kind
from treefall_services.parts.part import NONE, Part, event_node
from treefall_services.serving.dispatcher import Dispatcher
from treefall_services.serving.work import Work
from treefall_services.support.kernels.interpreter import interpreted
from treefall_services.support.kernels.trial import Trial, without_compiling


def replay(
    request: stepping_pb2.ReplayRequest, work: Work, dispatcher: Dispatcher
) -> stepping_pb2.ReplayResponse:
    prepared = prepare(request.input, qualitative=True)
    with without_compiling(math.inf) as trial:
        # The trial's limit is on solves that had better compile.
        trial.step = lambda: None  # type: ignore[method-assign]
        player = _Player(prepared, set(map(composed, request.idle_dependencies)), trial)
        for name in player.start(list(map(composed, request.steps))):
            work.check()
            player.take(name)
        return player.state()


def _whole(tree: Tree) -> Part:
    """Steps need no laws, so an event that ages by another one in each phase may keep its first."""
    for number, node in enumerate(tree.nodes):
        if (
            isinstance(node, Event)
            and node.care
            and any(event_node(law).law for law, _ in node.care.by_phase)
        ):
            tree.nodes[number] = node._replace(care=node.care._replace(by_phase=()))
    numbers = list(range(len(tree.nodes)))
    (part,) = gather_cores(tree, dict.fromkeys(numbers, 0), numbers)
    return part


class _Player:
    """Takes steps by name. It follows a mission itself, since a static one is lowered with no phases."""

    def __init__(self, prepared: Prepared, idle: Collection[str], trial: Trial) -> None:
        self._tree = tree = prepared.tree
        self._part = part = _whole(tree)
        self._history = (
            ScheduledHistory(part, idle, prepared) if part.schedule else _History(part, idle, trial)
        )
        self._places = {part.sources[output].number: output for output in part.outputs}
        self._mission = mission = mission_of(prepared.model)
        self._phases = mission.phases if mission else ()
        self._phase = 0
        self._failed_in: int | None = None
        names = (name for name, n in tree.numbers.items() if not _is_of_mission(tree.nodes[n]))
        self._named = {name: self._places[tree.numbers[name]] for name in names}
        # The name of a dependent may stand for a gate over its own fault and its triggers.
        own = {node.name: self._places[n] for n, node in enumerate(tree.nodes) if isinstance(node, Event)}
        self._leaves = {name: own.get(name, place) for name, place in self._named.items()}

    def start(self, names: list[str]) -> list[str]:
        """Returns the steps that are left."""
        at_start = [name for name in dict.fromkeys(names) if self._is_decided_at_start(name)]
        self._history.start({self._leaves[name] for name in at_start})
        self._watch_mission()
        if not self._part.schedule:
            return [name for name in names if name not in at_start]
        # Under a schedule, such a fault may be found and repaired later.
        for name in at_start:
            names.remove(name)
        return names

    def _is_decided_at_start(self, name: str) -> bool:
        node = self._part.nodes[self._leaves[name]] if name in self._leaves else None
        return node is not None and node.kind == Kind.EVENT and not node.rate and 0 < node.chance < 1

    def _next_phase(self) -> list[str]:
        return [beginning_of(phase.name) for phase in self._phases[self._phase + 1 : self._phase + 2]]

    def take(self, name: str) -> None:
        history = self._history
        if name in self._leaves:
            leaf = self._leaves[name]
            follows = history.is_down(self._named[name]) > history.is_down(leaf)
            obstacle = "has no fault of its own to repair" if follows else history.change(leaf)
        elif name in self._next_phase():
            history.end_phase(self._phase)
            self._phase, obstacle = self._phase + 1, ""
        elif name in history.actions() and isinstance(history, ScheduledHistory):
            history.act(name)
            obstacle = ""
        else:
            if not (self._part.schedule or self._mission):
                number_of(self._tree, name)
            obstacle = "is no event, and no action that can come next"
        if obstacle:
            raise ModelError(Problem(obstacle, element=shorten(name)))
        self._watch_mission()

    def _watch_mission(self) -> None:
        if self._phases and self._failed_in is None:
            top = self._named[self._phases[self._phase].top]
            self._failed_in = self._phase if self._history.is_down(top) else None

    def state(self) -> stepping_pb2.ReplayResponse:
        history, part = self._history, self._part
        response = stepping_pb2.ReplayResponse(actions=[*self._next_phase(), *history.actions()])
        for name, place in self._named.items():
            leaf, drawn = self._leaves[name], self._is_decided_at_start(name)
            if history.is_down(place):
                response.failed.append(name)
            elif history.is_safe(place) and not drawn:
                response.safe.append(name)
            elif part.nodes[leaf].kind == Kind.EVENT and history.is_dormant(leaf):
                response.dormant.append(name)
            if history.is_worn(leaf) and not history.is_down(place):
                response.worn.append(name)
            can_change = (drawn and not history.is_down(leaf)) or history.next_move(leaf) is not None
            if can_change and history.is_down(leaf) == history.is_down(place):
                response.possible.append(name)
        for gate in part.of_kind(Kind.SPARE):
            if not (history.is_down(gate) or history.is_safe(gate)):
                response.in_use[part.sources[gate].name] = part.sources[history.in_use(gate)].name
        if self._mission:
            response.phase = self._phases[self._phase].name
            whole, *by_phase = events_of(self._mission)
            response.failed.extend([] if self._failed_in is None else [whole, *by_phase[self._failed_in :]])
        return response


def _is_of_mission(node: Node) -> bool:
    return isinstance(node.origin, Mission) or (
        isinstance(node, Event) and isinstance(node.lifetime, InPhase)
    )


class _History:
    def __init__(self, part: Part, idle: Collection[str], trial: Trial) -> None:
        self.part, self.idle, self.trial = part, idle, trial
        self.tables = build_tables(part, wire(part))
        self.cells = np.array(first_cells(part), np.int64)
        self.agenda = new_agenda(2 * len(part.nodes))
        self.room = np.zeros(3 * len(part.nodes) + len(self.tables.moves) + 2, moves.MOVE)

    def run(self, kernel: Any, *arguments: Any) -> Any:
        return interpreted(kernel.py_func, self.trial)(*arguments)

    def start(self, failed: Collection[int]) -> None:
        """Each other leaf works, if it can."""
        for leaf in range(len(self.part.nodes)):
            if self.cells[leaf] >> cells.PLACE_SHIFT == self.tables.nodes[leaf]["undrawn"]:
                options = self.moves_of(leaf)
                self.take(
                    max(
                        options, key=lambda m: ((m["effect"] == moves.FAILURE) == (leaf in failed), m["rate"])
                    )
                )
        (last,) = self.room[: self.run(moves.list_moves, self.tables, self.cells, self.room)].copy()
        if not self.take(last):
            raise ModelError(Problem("the failures at the start would break a SEQ or a MUTEX"))

    def moves_of(self, leaf: int) -> list[Any]:
        if self.cells[leaf] & cells.SAFE:
            return []
        return list(
            self.room[: self.run(moves.add_leaf_moves, self.tables, self.cells, self.room, 0, leaf)].copy()
        )

    def next_move(self, place: int) -> Any:
        """An event's own likeliest move, or one of its machine's that turns the label."""
        if self.part.nodes[place].kind == Kind.EVENT:
            return min(self.moves_of(place), key=lambda move: move["effect"], default=None)
        for leaf in self.part.of_kind(Kind.MACHINE):
            node = self.part.nodes[leaf]
            if node.machine and place in node.targets:
                column = node.targets.index(place)
                for move in self.moves_of(leaf):
                    if (node.machine.statuses[move["place"]][column] ^ self.cells[place]) & cells.DOWN:
                        return move
        return None

    def change(self, place: int) -> str:
        """Fail or repair a leaf, through all its stages. Returns what prevents that, if anything."""
        before = self.cells[place] & cells.DOWN
        while self.cells[place] & cells.DOWN == before:
            if (move := self.next_move(place)) is None:
                return self.obstacle(place)
            backup = self.cells.copy()
            if not self.take(move):
                return "cannot fail now: a SEQ or a MUTEX forbids it"
            if self.run(moves.is_void, self.tables, backup, self.cells, move):
                return "is transient, and its fault would pass without failing the top"
        return ""

    def obstacle(self, place: int) -> str:
        if self.cells[place] & cells.DOWN:
            return "has failed, and cannot be repaired now"
        if self.part.nodes[place].kind not in (Kind.EVENT, Kind.LABEL):
            return "is a gate; fail the events below it"
        if self.is_dormant(place) and self.part.nodes[place].rate:
            return "is a cold spare, and cannot fail until it is claimed"
        return "cannot fail by itself in this state"

    def take(self, move: Any) -> bool:
        state = (self.tables, self.cells, self.agenda)
        if not (self.run(moves.make_move, *state, move) and self.run(steps.propagate, *state)):
            return False
        while (drawn := self.run(steps.fail_dependents, *state, self.cells.copy())) != NONE:
            outcome = cells.SAFE if self.part.sources[drawn].origin.name in self.idle else cells.LOST
            self.run(steps.set_status, self.tables.nodes, self.tables.links, *state[1:], drawn, outcome)
            self.run(steps.propagate, *state)
        return True

    def is_dormant(self, place: int) -> bool:
        return not self.run(gates.is_awake, self.tables.nodes[place], self.tables.links, self.cells)

    def is_down(self, place: int) -> bool:
        return bool(self.cells[place] & cells.DOWN)

    def is_safe(self, place: int) -> bool:
        return bool(self.cells[place] & cells.STATUS == cells.SAFE)

    def is_worn(self, place: int) -> bool:
        """With no plan to find wear, an event passes all its stages in one step."""
        return False

    def in_use(self, gate: int) -> int:
        return int(
            self.run(gates.module_in_use, self.tables.nodes[gate], self.tables.links, self.cells[gate])
        )

    def actions(self) -> list[str]:
        return []

    def end_phase(self, phase: int) -> None:
        """Nothing in it reads the phase."""
