"""A part as the simulator reads it: its channels, and whose rates a change of each node can alter.

A channel is one way in which a leaf can move, and has one factor in a bias. An event has one for its
faults and stages, then one for uncovered faults and one for repair if it has those. A machine has one
for each place that it can go to. After these timed channels come the options of the draws, which take no
time: the start of a leaf, and whether a PDEP acts.
"""

from collections.abc import Mapping
from typing import NamedTuple

import numpy as np

from treefall_services.dynamics.recovery import home_of
from treefall_services.dynamics.tables import Records, Tables, build_tables, record_type, undrawn_place
from treefall_services.dynamics.wiring import Wiring, wire
from treefall_services.parts.kinds import RESTRICTIONS, Kind
from treefall_services.parts.part import NONE, Node, Part
from treefall_services.support.arrays import Floats, Longs
from treefall_services.support.graphs import closure
from treefall_services.workers.simulation.hazards import knots_of

# `channels` and `draws` are ranges of channels, and `watchers` is a range of `links`. `home` is the place
# in which a machine rests. The move of an `undoable` leaf may turn out not to count.
_NODE = record_type(i8="channels channels_end draws draws_end watchers watchers_end home", b1="undoable")
# `nominal` is the rate while the leaf is active, or the chance of an option. `harmful` channels lead towards
# failure. `law` is a range of `knots`.
_CHANNEL = record_type(i8="leaf clock law law_end", f8="nominal", b1="harmful")


class Layout(NamedTuple):
    """`links` begins with the leaves whose start is drawn, and then the channels that age."""

    tables: Tables
    nodes: Records
    channels: Records
    knots: Records
    links: Longs
    drawn_end: int
    ageing_end: int
    timed: int
    events: int
    # No rate depends on the cell of a later node.
    watched: int


def lay_out(part: Part, laws: Mapping[int, tuple[Floats, Floats]]) -> Layout:
    """`laws` holds the ages and cumulative hazards of the events that age."""
    wiring = wire(part)
    ends = np.cumsum([len(ages) for ages, _ in laws.values()]).tolist()
    spans = {event: (end - len(laws[event][0]), end) for event, end in zip(laws, ends, strict=True)}
    channels: list[tuple[int, int, int, int, float, bool]] = []
    ageing: list[int] = []
    nodes = np.zeros(len(part.nodes), _NODE)
    for leaf, node in enumerate(part.nodes):
        nodes["channels"][leaf] = len(channels)
        for rate, harmful in _timed_channels(node):
            clock = len(ageing) if leaf in spans else NONE
            ageing += [len(channels)] * (leaf in spans)
            channels.append((leaf, clock, *spans.get(leaf, (0, 0)), rate, harmful))
        nodes["channels_end"][leaf] = len(channels)
        guarded = any(wiring.guards[number] for number in (leaf, *node.targets))
        nodes["undoable"][leaf] = node.transient or node.uncovered_share or guarded
        if node.machine:
            nodes["home"][leaf] = home_of(node.machine)
    timed = len(channels)
    for leaf, node in enumerate(part.nodes):
        nodes["draws"][leaf] = len(channels)
        channels += [(leaf, NONE, 0, 0, chance, harmful) for chance, harmful in _options(node)]
        nodes["draws_end"][leaf] = len(channels)
    drawn = [leaf for leaf, node in enumerate(part.nodes) if undrawn_place(node) != NONE]
    links = drawn + ageing
    for number, watchers in enumerate(_watchers(part, wiring)):
        nodes["watchers"][number] = len(links)
        links += sorted(watchers)
        nodes["watchers_end"][number] = len(links)
    return Layout(
        build_tables(part, wiring),
        nodes,
        np.array(channels, _CHANNEL),
        knots_of(laws.values()),
        np.array(links, np.int64),
        len(drawn),
        len(drawn) + len(ageing),
        timed,
        len(part.events),
        int(np.max(np.flatnonzero(nodes["watchers_end"] > nodes["watchers"]) + 1, initial=len(part.events))),
    )


def _timed_channels(node: Node) -> list[tuple[float, bool]]:
    if node.machine:
        fastest = [0.0] * len(node.machine.moves)
        for place, rate in (move for moves in node.machine.moves for move in moves):
            fastest[place] = max(fastest[place], rate)
        return [(rate, place != home_of(node.machine)) for place, rate in enumerate(fastest)]
    if node.kind != Kind.EVENT or not (node.rate or node.repair):
        return []
    uncovered = [(node.rate * node.uncovered_share, True)] * bool(node.uncovered_share)
    return [(node.rate / node.phases, True), *uncovered, *[(node.repair, False)] * bool(node.repair)]


def _options(node: Node) -> list[tuple[float, bool]]:
    """In the order of the timed channels, with nothing happening in the place of repair."""
    if node.machine:
        chances = node.machine.spread(node.machine.initial)
        return [(chance, place != home_of(node.machine)) for place, chance in enumerate(chances)]
    if not node.chance or (node.kind == Kind.DEPENDENCY and node.chance == 1):
        return []
    uncovered = [(node.chance * node.uncovered_share, True)] * bool(node.uncovered_share)
    return [(node.chance, True), *uncovered, (1 - node.chance, False)]


def _watchers(part: Part, wiring: Wiring) -> list[set[int]]:
    """For each node, the leaves whose rates may change when its cell does."""
    watchers: list[set[int]] = [set() for _ in part.nodes]
    moving = {leaf for leaf, node in enumerate(part.nodes) if node.rate or node.repair or node.machine}
    crews: dict[int, list[int]] = {}
    for leaf in sorted(moving):
        node = part.nodes[leaf]
        if node.crew != NONE:
            crews.setdefault(node.crew, []).append(leaf)
        homes = wiring.homes[leaf] if node.feels_dormancy() else ()
        for number in (leaf, *homes, *crews.get(node.crew, ())):
            watchers[number].add(leaf)
    for restriction in part.of_kind(*RESTRICTIONS):
        below = closure([restriction], lambda number: part.nodes[number].inputs)
        guarded = [leaf for leaf in below & moving if restriction in wiring.guards[leaf]]
        for number in below:
            watchers[number].update(guarded)
    return watchers
