"""What the runs of one request are to score, and under which bias."""

import math
from typing import NamedTuple

import numpy as np

from treefall.v1 import simulation_pb2
from treefall_services.dynamics.tables import Records, record_type
from treefall_services.support.arrays import (
    Flags,
    Floats,
    Longs,
    pack_floats,
    pack_ints,
    unpack_floats,
    unpack_ints,
)
from treefall_services.support.kernels import inlined
from treefall_services.workers.cores import require
from treefall_services.workers.simulation.layout import Layout

OUTCOMES, LIFETIME, CYCLE, EVENTS, COUNTS, RATES = map(int, simulation_pb2.SimulationGoal.values())
COUNTING = (COUNTS, RATES)
BOTH_SIDES, WORKING_SIDE, FAILED_SIDE = map(int, simulation_pb2.SimulationSide.values())

MOST_EXCURSIONS = 100_000
# A leaf's repair is fast if the mission lasts this many mean repair times.
_FAST_REPAIR = 4.0
_HALVES = 0.5 ** np.arange(2, 40)
# The spans in which excursions start, as shares of the mission. They halve towards both of its ends.
ENTRY_EDGES = np.concatenate([[0], _HALVES[::-1], [0.5], 1 - _HALVES, [1]])
# A pace holds until one of these shares of the mission has passed, or the number of failed events changes.
PACE_ENDS = np.array([0.3, 0.55, 0.75, 0.88, 0.96, math.inf])
PACE_LEVELS = 128
NO_PACES = np.empty((0, len(PACE_ENDS)))
_BOOST = record_type(i8="channel", f8="amount")


class Bias(NamedTuple):
    """As `SamplingBias` describes it."""

    factors: Floats
    boost_events: Longs
    boost_channels: Longs
    boosts: Floats
    excursions: int
    entry_factors: Floats
    entry_shares: Floats
    paces: Floats

    def message(self) -> simulation_pb2.SamplingBias:
        return simulation_pb2.SamplingBias(
            factors=pack_floats(self.factors),
            boost_events=pack_ints(self.boost_events),
            boost_channels=pack_ints(self.boost_channels),
            boosts=pack_floats(self.boosts),
            excursions=self.excursions,
            entry_factors=pack_floats(self.entry_factors),
            entry_shares=pack_floats(self.entry_shares),
            paces=pack_floats(self.paces),
        )


def plain_bias(factors: Floats) -> Bias:
    """Constant factors, with no boosts or excursions."""
    none = np.empty(0, np.int64)
    return Bias(factors, none, none, np.empty(0), 0, np.ones(len(factors)), np.diff(ENTRY_EDGES), NO_PACES)


def read_bias(message: simulation_pb2.SamplingBias, layout: Layout) -> Bias:
    floats = (message.factors, message.boosts, message.entry_factors, message.entry_shares, message.paces)
    indices = (message.boost_events, message.boost_channels)
    whole = not any(len(data) % 8 for data in floats) and not any(len(data) % 4 for data in indices)
    require(whole, "the arrays of a bias must hold whole numbers")
    factors, boosts, entry_factors, shares, paces = arrays = [unpack_floats(data) for data in floats]
    events, channels = (unpack_ints(data).astype(np.int64) for data in indices)
    require(
        all(np.all((each > 0) & (each < math.inf)) for each in arrays), "a bias must be positive and finite"
    )
    require(
        len(factors) == len(entry_factors) == len(layout.channels)
        and len(events) == len(channels) == len(boosts)
        and len(shares) == len(ENTRY_EDGES) - 1
        and np.all((channels >= 0) & (channels < len(factors)))
        and np.all(np.diff(events, prepend=0, append=layout.events - 1) >= 0)
        and len(paces) in (0, PACE_LEVELS * len(PACE_ENDS) * (not message.excursions))
        and message.excursions <= MOST_EXCURSIONS,
        "the bias is that of another core",
    )
    return Bias(
        factors,
        events,
        channels,
        boosts,
        message.excursions,
        entry_factors,
        shares,
        paces.reshape(-1, len(PACE_ENDS)),
    )


class SamplingPlan(NamedTuple):
    """A bias and a question, for the kernels."""

    times: Floats
    factors: Floats
    # Event i switches on `boosts[boost_offsets[i] : boost_offsets[i + 1]]`.
    boost_offsets: Longs
    boosts: Records
    # By node: its repair is fast, so it is biased only in excursions.
    cyclic: Flags
    entry_factors: Floats
    # The share of the excursions that start before each of `ENTRY_EDGES`.
    entry_totals: Floats
    paces: Floats
    excursions: int
    goal: int
    side: int
    biased: bool


def cyclic_nodes(recovery_rates: Floats, goal: int, horizon: float) -> Flags:
    if goal == CYCLE:
        return recovery_rates > 0
    return np.asarray(recovery_rates * (horizon if math.isfinite(horizon) else 0.0) >= _FAST_REPAIR)


def make_plan(
    layout: Layout, cyclic: Flags, times: Floats, goal: int, side: int, bias: Bias | None
) -> SamplingPlan:
    chosen = bias or plain_bias(np.ones(len(layout.channels)))
    boosts = np.empty(len(chosen.boosts), _BOOST)
    boosts["channel"], boosts["amount"] = chosen.boost_channels, chosen.boosts
    totals = np.cumsum([0.0, *chosen.entry_shares])
    excursions = chosen.excursions * bool(cyclic.any())
    return SamplingPlan(
        times,
        chosen.factors,
        np.searchsorted(chosen.boost_events, np.arange(layout.events + 1)).astype(np.int64),
        boosts,
        cyclic & bool(excursions or goal == CYCLE),
        chosen.entry_factors,
        totals / totals[-1],
        chosen.paces if math.isfinite(times[-1]) and goal != CYCLE else NO_PACES,
        excursions,
        goal,
        side,
        bias is not None,
    )


@inlined
def pace_span(plan: SamplingPlan, time: float) -> int:
    span = 0
    for index in range(len(PACE_ENDS) - 1):
        span += PACE_ENDS[index] * plan.times[-1] <= time
    return span
