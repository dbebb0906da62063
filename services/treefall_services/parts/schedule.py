"""What happens to a part's leaves by chance and at set times: tests, inspections, renewals and phases.

Each leaf is a small state machine. It *moves* at rates, and *jumps* when an action takes place. Each class
here has a message of the same name and fields.
"""

import math
from collections.abc import Iterable, Iterator
from fractions import Fraction
from heapq import merge
from itertools import count, groupby, repeat
from typing import NamedTuple

import numpy as np

from treefall_services.support.arrays import Floats

NO_ACTION = -1
# In place of a jump's action. A worker that does not know them refuses them, and so cannot ignore a stock.
DELIVERY, AGE_LIMIT = 2**31, 2**31 + 1
EXPONENTIAL = -1.0
# The rate that stands for a repair that takes no time.
AT_ONCE = 1e100
# How a crew picks its next job: the first in the file, dropping a later one; or by priority and then arrival.
BY_FILE, BY_QUEUE = range(2)


class Move(NamedTuple):
    source: int
    target: int
    # One for each phase. If the leaf ages, those of its wear are factors on its hazard.
    rates: tuple[float, ...]
    # It is slower while the leaf is dormant.
    wears: bool = False
    # It needs the leaf's crew.
    repairs: bool = False
    # It sets the leaf's age to 0.
    renews: bool = False
    uncovered: bool = False
    # The action that takes place with it.
    fires: int = NO_ACTION


class Jump(NamedTuple):
    """The jumps of one action out of one place have chances that add up to 1, or there are none."""

    action: int
    source: int
    target: int
    chance: float
    renews: bool = False
    # It counts as work on the leaf: a renewal, or the call for one.
    serves: bool = False


class Holding(NamedTuple):
    """A node of the part that is down in these places of its leaf."""

    node: int
    places: tuple[int, ...]


class Leaf(NamedTuple):
    initial: tuple[float, ...]
    labels: tuple[Holding, ...]
    moves: tuple[Move, ...]
    jumps: tuple[Jump, ...] = ()
    # The places in which it has a fault, as opposed to being out for a test.
    faulty: tuple[int, ...] = ()
    # Once its node is down, nothing more happens to it.
    final: bool = False
    # Its rank in a queue for its crew; the highest goes first.
    priority: float = 0.0
    # If not EXPONENTIAL, a repair takes a lognormal time whose logarithm has this standard deviation.
    spread: float = EXPONENTIAL
    # If above 0, it is made new at this age, unless it has jumps for that.
    age_limit: float = 0.0

    def jumps_at(self, action: int) -> list[Jump]:
        return [jump for jump in self.jumps if jump.action == action]

    def is_never_down(self) -> bool:
        """Whether each of its faults is repaired at once."""
        mended = {move.source for move in self.moves if move.repairs and min(move.rates) >= AT_ONCE}
        return all(m.target in mended for m in self.moves if m.target in self.faulty) and bool(mended)

    def is_markovian(self) -> bool:
        return self.spread == EXPONENTIAL and not self.age_limit


class Action(NamedTuple):
    """It takes place at `first`, and then after each `every`, if that is above 0. With neither, a move
    fires it.

    One that has `watched` nodes acts only if, since it last took place, one of them has gone down or a leaf
    has entered its `worn` places.
    """

    first: float = 0.0
    every: float = 0.0
    watched: tuple[int, ...] = ()
    worn: tuple[Holding, ...] = ()
    # The number of the model's plan that it belongs to, if any.
    plan: int = -1


class Supply(NamedTuple):
    """A stock of `size` spares for the leaves `users`, under a one-for-one (S - 1, S) policy.

    Each of the leaves `orders` carries one order at a time, from its place 1 back to 0.
    """

    size: int
    users: tuple[int, ...]
    orders: tuple[int, ...]


class Schedule(NamedTuple):
    """Actions at one instant take place in their order. The place of the leaf `clock` is the phase."""

    leaves: tuple[Leaf, ...]
    actions: tuple[Action, ...] = ()
    # For each crew of the part.
    disciplines: tuple[int, ...] = ()
    clock: int = -1
    supplies: tuple[Supply, ...] = ()

    @property
    def is_timed(self) -> bool:
        return any(action.first for action in self.actions)

    def is_renewed_by_calendar(self, leaf: Leaf) -> bool:
        """Whether the time tells the leaf's age, whatever has happened to it."""
        alive = {move.source for move in leaf.moves} | {jump.source for jump in leaf.jumps}
        for number in {jump.action for jump in leaf.jumps if jump.renews}:
            sure = {j.source for j in leaf.jumps if j.action == number and j.renews and j.chance == 1}
            if number == DELIVERY or sure != alive or self.actions[number].watched:
                return False
            if not self.actions[number].first:
                return False
        return not any(move.renews for move in leaf.moves)

    def services(self) -> list[tuple[int, int]]:
        """The (leaf, action) pairs whose work is counted, after each leaf's faults and down time."""
        pairs = ((n, jump.action) for n, leaf in enumerate(self.leaves) for jump in leaf.jumps if jump.serves)
        aged = ((n, AGE_LIMIT) for n, leaf in enumerate(self.leaves) if leaf.age_limit)
        return [*dict.fromkeys(pairs), *aged]

    def breakpoints(self, until: float) -> Floats:
        timed = (action for action in self.actions if 0 < action.first < until)
        times = [np.arange(a.first, until, a.every) if a.every else [a.first] for a in timed]
        return np.unique(np.concatenate([[], *times]))


def exact(time: float) -> Fraction:
    """The simple fraction that a time stands for, so that three times 0.1 falls on 0.3."""
    fraction = Fraction(time)
    for largest in (10**3, 10**6, 10**9):
        if abs((near := fraction.limit_denominator(largest)) - fraction) <= 4 * math.ulp(time):
            return near
    return fraction


def common_period(periods: Iterable[float]) -> Fraction:
    fractions = [exact(period) for period in periods]
    numerator = math.lcm(*(fraction.numerator for fraction in fractions))
    return Fraction(numerator, math.gcd(*(fraction.denominator for fraction in fractions)) or 1)


class Calendar:
    """The instants of the timed actions, in whole ticks.

    After `settled` they repeat with `period`, if not 0.
    """

    def __init__(self, actions: Iterable[Action]) -> None:
        timed = {n: (exact(a.first), exact(a.every)) for n, a in enumerate(actions) if a.first}
        self.ticks = math.lcm(*(time.denominator for pair in timed.values() for time in pair))
        self.timed = {n: (int(a * self.ticks), int(b * self.ticks)) for n, (a, b) in timed.items()}
        periods = [every for _, every in self.timed.values() if every]
        self.period = math.lcm(*periods) if periods else 0
        self.legs_per_period = sum(self.period // every for every in periods)
        self.settled = max([0, *(first - every for first, every in self.timed.values())])

    def instants(self, after: int = 0) -> Iterator[tuple[int, list[int]]]:
        """Each later instant, with the actions that take place in it."""
        series = []
        for number, (first, every) in self.timed.items():
            if every:
                skipped = max((after - first) // every + 1, 0)
                series.append(zip(count(first + skipped * every, every), repeat(number)))
            elif first > after:
                series.append(zip([first], [number], strict=True))
        for tick, due in groupby(merge(*series), lambda pair: pair[0]):
            yield tick, [number for _, number in due]

    def legs_until(self, time: float) -> float:
        return sum(time * self.ticks / every if every else 1 for _, every in self.timed.values())
