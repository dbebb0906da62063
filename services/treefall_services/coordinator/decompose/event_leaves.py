"""A basic event as a leaf of a schedule.

A place is how many stages it has finished, and what is being done to it.
"""

from collections import defaultdict
from collections.abc import Iterable, Iterator

from treefall.errors import ModelError
from treefall_services.coordinator.prepare.trees.tree import Care, Event, Tree, Upkeep
from treefall_services.parts.distributions.proof_tests import ProofTested
from treefall_services.parts.part import Node, event_node
from treefall_services.parts.schedule import (
    AGE_LIMIT,
    AT_ONCE,
    DELIVERY,
    EXPONENTIAL,
    Action,
    Holding,
    Jump,
    Leaf,
    Move,
)

# In the last two it waits for a spare, and runs on if it can.
_IN_SERVICE, _IN_REPAIR, _UNDER_TEST, _AWAITS_REPAIR, _AWAITS_RENEWAL = range(5)
_NEW = 0
# (place, chance) pairs.
Draw = list[tuple[int, float]]


class EventLeaf:
    def __init__(self, event: Event, number: int, node: Node, tree: Tree) -> None:
        self.event, self.number, self.care = event, number, event.care or Care()
        self.cycle = event.lifetime.cycle if isinstance(event.lifetime, ProofTested) else None
        self.age_limit = 0.0
        self._last, self._jumps = node.phases, list[Jump]()
        numbers = self.care.by_phase or ((event.lifetime, event.repair),)
        laws = [event_node(law) for law, _ in numbers]
        self._rates, self._repairs = tuple(law.rate for law in laws), tuple(repair for _, repair in numbers)
        if len({law.law for law in laws}) > 1:
            cause = "in a core with repair or order, a phase can change constant rates only"
            raise ModelError(event.origin.problem(f"{cause}; keep its ageing or its proof test the same"))
        if self.cycle:
            self._rates, self._repairs = (float(self.cycle.rate),), (float(self.cycle.repair_rate or 0.0),)
            node = node._replace(rate=self._rates[0], law=None, repair=self._repairs[0])
        self.node = node
        plans = [tree.plans[plan] for plan in self.care.plans]
        inspections = [plan.origin for plan in plans if plan.origin.kind == "inspect"]
        self._hidden = bool(self.cycle) or (
            bool(inspections) and not any(plan.revealed for plan in inspections)
        )
        self._takes_time = any(self._repairs) or bool(self.cycle and self.cycle.repair_rate is not None)
        self._repaired_while_working = self._takes_time and any(plan.watched for plan in plans)

    def _place(self, stage: int, mode: int = _IN_SERVICE) -> int:
        return mode * (self._last + 1) + stage

    def _places(self) -> list[tuple[int, int]]:
        """Those that it can be in, as (stage, mode)."""
        return [*self._open_places(), *self._waits()]

    def _waits(self) -> Iterator[tuple[int, int]]:
        modes = () if self.care.stock is None else (_AWAITS_REPAIR, _AWAITS_RENEWAL)
        return ((stage, mode) for mode in modes for stage in range(self._last + 1))

    def _open_places(self) -> Iterator[tuple[int, int]]:
        """Those in which a plan can call for work."""
        stages = range(self._last + 1)
        yield from ((stage, _IN_SERVICE) for stage in stages)
        if self._takes_time:
            yield from (
                (stage, _IN_REPAIR) for stage in (stages if self._repaired_while_working else stages[-1:])
            )
        if self.cycle and self.cycle.test_duration:
            yield from ((stage, _UNDER_TEST) for stage in stages)

    def worn(self, plan: Upkeep) -> tuple[int, ...]:
        """The places in which an inspection finds something."""
        least = min(plan.threshold or self.care.threshold or self._last, self._last)
        return tuple(self._place(*place) for place in self._places() if place[0] >= least)

    def add_plan(self, plan: Upkeep, action: int) -> None:
        replaces, minimal = plan.origin.kind == "replace", self.event.origin.minimal_repair
        worn = set(self.worn(plan))
        for stage, mode in self._open_places():
            source, failed = self._place(stage, mode), stage == self._last
            if not (
                replaces
                or source in worn
                or (plan.watched and source != _NEW)
                or (plan.watched and self.node.law)
            ):
                continue
            if self._takes_time and (failed or plan.watched) and not (replaces and minimal):
                if mode == _IN_REPAIR:
                    continue
                target = self._sent_to_repair(stage)
            elif failed and minimal and not replaces:
                target = self._last - 1
            else:
                target = _NEW if self.care.stock is None else self._place(stage, _AWAITS_RENEWAL)
            renews = target == _NEW and (replaces or not (failed and minimal))
            self._jumps += [Jump(action, source, target, plan.chance, renews, True)] * (plan.chance > 0)
            self._jumps += [Jump(action, source, source, 1 - plan.chance)] * (plan.chance < 1)

    def add_tests(self, actions: list[Action]) -> None:
        """The rules are those of `ProofTestCycle`. A test that takes no time is one jump."""
        if not (cycle := self.cycle):
            return
        first, every, duration = float(cycle.first_test), float(cycle.interval), float(cycle.test_duration)
        found, harm = float(cycle.detection), float(cycle.failure_at_test)
        mended = self._repair_begun(1) if self.care.stock is None else [(self._place(1, _AWAITS_REPAIR), 1.0)]
        ends = [self._restarted(), [(1, 1 - found), *((place, found * chance) for place, chance in mended)]]
        starts = [[(0, 1 - harm), (1, harm)], [(1, 1.0)]]
        for stage, start in enumerate(starts):
            if duration:
                self._add_jumps(len(actions), self._place(stage, _UNDER_TEST), ends[stage])
                self._add_jumps(len(actions) + 1, stage, ((self._place(s, _UNDER_TEST), p) for s, p in start))
            else:
                self._add_jumps(
                    len(actions), stage, ((place, p * q) for s, p in start for place, q in ends[s])
                )
        # A test at time 0 follows the start as closely as it can.
        first = first or every * 2.0**-60
        actions += [Action(first + duration, every)] * bool(duration) + [Action(first, every)]

    def _sent_to_repair(self, stage: int) -> int:
        """A minimal repair takes no spare."""
        patched = self.event.origin.minimal_repair and stage == self._last and not self.cycle
        return self._place(stage, _IN_REPAIR if patched or self.care.stock is None else _AWAITS_REPAIR)

    def _repair_begun(self, stage: int) -> Draw:
        return [(self._place(stage, _IN_REPAIR), 1.0)] if self._takes_time else self._restarted()

    def _supplied(self) -> Iterator[Jump]:
        for stage, mode in self._waits():
            failed_meanwhile = (
                stage == self._last and self._takes_time and not self.event.origin.minimal_repair
            )
            draw = self._repair_begun(stage) if mode == _AWAITS_REPAIR or failed_meanwhile else [(_NEW, 1.0)]
            source = self._place(stage, mode)
            yield from (
                Jump(DELIVERY, source, place, chance, place == _NEW) for place, chance in draw if chance
            )

    def _outlived(self) -> Iterator[Jump]:
        for stage, mode in self._open_places() if self.age_limit and self.care.stock is not None else ():
            if stage < self._last:
                yield Jump(AGE_LIMIT, self._place(stage, mode), self._place(stage, _AWAITS_RENEWAL), 1.0)

    def _restarted(self) -> Draw:
        bad = float(self.cycle.bad_restart) if self.cycle else 0.0
        return [(_NEW, 1 - bad), (self._last, bad)]

    def _add_jumps(self, action: int, source: int, draw: Iterable[tuple[int, float]]) -> None:
        chances: dict[int, float] = defaultdict(float)
        for place, chance in draw:
            chances[place] += chance
        self._jumps += [Jump(action, source, place, chance) for place, chance in chances.items() if chance]

    def leaf(self) -> Leaf:
        spread = EXPONENTIAL if self.care.spread is None else self.care.spread
        if self.age_limit and not self._takes_time:
            self._takes_time, self._repairs, spread = True, (AT_ONCE,), 0.0
        places = self._places()
        faulty = tuple(self._place(*place) for place in places if place[0] == self._last)
        is_out = self.cycle and self.cycle.test_duration and not self.cycle.available_during_test
        down = (*faulty, *[self._place(0, _UNDER_TEST)] * bool(is_out))
        initial = [0.0] * (max(faulty) + 1)
        initial[_NEW], initial[self._fault(_IN_SERVICE)] = 1 - self.node.chance, self.node.chance
        moves = tuple(move for place in places for move in self._moves(*place) if any(move.rates))
        holding = (Holding(self.number, down),)
        return Leaf(
            tuple(initial),
            holding,
            moves,
            (*self._jumps, *self._supplied(), *self._outlived()),
            faulty,
            False,
            self.care.priority,
            spread,
            self.age_limit,
        )

    def _fault(self, mode: int) -> int:
        revealed = mode == _IN_SERVICE and self._takes_time and not self._hidden
        return self._sent_to_repair(self._last) if revealed else self._place(self._last, mode)

    def _moves(self, stage: int, mode: int) -> Iterator[Move]:
        source = self._place(stage, mode)
        if mode == _IN_REPAIR:
            minimal = self.event.origin.minimal_repair and stage == self._last
            for target, chance in [(stage - 1, 1.0)] if minimal and not self.cycle else self._restarted():
                yield Move(source, target, _scaled(self._repairs, chance), repairs=True, renews=not minimal)
        wears = mode != _UNDER_TEST
        rates = self._rates if wears or not self.cycle else (float(self.cycle.rate_during_test),)
        if stage + 1 < self._last:
            yield Move(source, source + 1, rates, wears)
        elif stage < self._last:
            share = self.node.uncovered_share
            yield Move(source, self._fault(mode), _scaled(rates, 1 - share), wears)
            yield Move(source, self._fault(mode), _scaled(rates, share), wears, uncovered=True)


def _scaled(rates: tuple[float, ...], factor: float) -> tuple[float, ...]:
    return tuple(rate * factor for rate in rates)
