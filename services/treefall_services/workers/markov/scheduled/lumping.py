"""Merges states that have the same outcome, and the same rates and jumps into every other merged state.

That finds symmetry, and forgets what can no longer matter, once the chain has been explored.
"""

import numpy as np

from treefall_services.serving.work import Work
from treefall_services.support.arrays import Longs, Words
from treefall_services.workers.markov.numerics.lumping import scrambled
from treefall_services.workers.markov.scheduled.states import Edges, States

_MOST_ROUNDS = 100
# Give up when this share of the states is known to stay apart.
_WORTHWHILE = 0.9
# The chances of a jump are products, whose last bits depend on the order of the factors.
_LAST_BITS = np.uint64(4)


def lumped(states: States, work: Work) -> States:
    """The same chain if little would merge. Classes split by a hash of their edges, until none does."""
    groups = [states.moves, states.choices, *states.jumps.values()]
    sources, targets, _, _ = map(np.concatenate, zip(*groups, strict=True))
    hashes = np.concatenate([_hashes(edges, label) for label, edges in enumerate(groups)])
    size, count = len(states.rows), 0
    classes = states.outcome_of.astype(np.int64)
    # The absorbing states stay apart, and so do choices, from which even an edge within a class counts.
    apart = np.union1d(states.choices.sources, [size, size + 1])
    classes[apart] = len(states.outcomes) + apart
    for _ in range(_MOST_ROUNDS):
        work.check()
        names = scrambled(classes.astype(np.uint64) + np.uint64(1))
        crossing = classes[sources] != classes[targets]
        signatures = scrambled(names)
        np.add.at(signatures, sources[crossing], scrambled(hashes[crossing] + names[targets[crossing]]))
        _, members, classes = np.unique(signatures, return_index=True, return_inverse=True)
        if len(members) == count:
            return quotient(states, np.argsort(np.argsort(members))[classes], np.sort(members))
        if (count := len(members)) - len(apart) > _WORTHWHILE * (len(classes) - len(apart)):
            break
    return states


def _hashes(edges: Edges, label: int) -> Words:
    bits = edges.weights.astype(np.float64).view(np.uint64)
    if label:
        bits = (bits + (np.uint64(1) << _LAST_BITS - np.uint64(1))) >> _LAST_BITS
    return scrambled(scrambled(bits) + (edges.hazards + 2 + (label << 32)).astype(np.uint64))


def quotient(states: States, classes: Longs, members: Longs) -> States:
    """The chain of `members`, which ascend and end with the absorbing states. Each stands for its class."""
    is_member = np.zeros(len(classes), bool)
    is_member[members] = True

    def kept(edges: Edges) -> Edges:
        sources, targets, weights, hazards = edges.only(is_member[edges.sources])
        labels = int(hazards.max(initial=0)) + 2
        keys = (classes[sources] * len(members) + classes[targets]) * labels + hazards + 1
        _, firsts, owners = np.unique(keys, return_index=True, return_inverse=True)
        total = np.bincount(owners, weights).astype(float)
        return Edges(classes[sources[firsts]], classes[targets[firsts]], total, hazards[firsts])

    return states._replace(
        initial=np.bincount(classes, states.initial, len(members)).astype(float),
        moves=kept(states.moves),
        jumps={action: kept(edges) for action, edges in states.jumps.items()},
        choices=kept(states.choices),
        outcome_of=states.outcome_of[members],
        rows=states.rows[members[:-2]],
    )
