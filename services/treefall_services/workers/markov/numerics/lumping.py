"""Merges states that have the same outcome and the same rates into every merged state."""

import numpy as np

from treefall_services.serving.work import Work
from treefall_services.support.arrays import Floats, Longs, Words
from treefall_services.workers.markov.chain import Chain
from treefall_services.workers.markov.numerics.readout import exit_rates, sources_of

# A round costs about twenty jumps of uniformisation, so a short or small solve is cheaper than lumping.
_FEWEST_TRANSITIONS = 1000
_FEWEST_JUMPS = 1000
_MOST_ROUNDS = 40
_BYTES_PER_TRANSITION = 80
# Give up when this share of the states is known to stay apart.
_WORTHWHILE = 0.7


def lumping_may_pay(chain: Chain, times: Floats, work: Work) -> bool:
    if (
        not len(times)
        or not _FEWEST_TRANSITIONS <= len(chain.rates) <= work.caps.max_memory / _BYTES_PER_TRANSITION
    ):
        return False
    return float(exit_rates(chain).max()) * float(times[-1]) > _FEWEST_JUMPS


def lumped(chain: Chain, work: Work) -> Chain:
    """A chain with the same law of outcomes over time; the same chain if little would merge.

    Classes split by a 64-bit hash of each state's transitions, until a round splits none. Rates must be
    equal to the last bit, since a tolerance would hide a slow rate beside a fast one.
    """
    classes, count = chain.outcome_of.astype(np.int64), 0
    rate_hashes = scrambled(chain.rates.view(np.uint64))
    for _ in range(_MOST_ROUNDS):
        work.check()
        names = scrambled(classes.astype(np.uint64) + np.uint64(1))
        sums = np.concatenate(
            (np.zeros(1, np.uint64), scrambled(rate_hashes + names[chain.targets]).cumsum())
        )
        signatures = scrambled(names) + np.diff(sums[chain.offsets])
        _, members, classes = np.unique(signatures, return_index=True, return_inverse=True)
        if len(members) > _WORTHWHILE * len(classes):
            break
        if len(members) == count:
            return _quotient(chain, classes, members)
        count = len(members)
    return chain


def scrambled(words: Words) -> Words:
    """The finaliser of SplitMix64."""
    words = (words ^ words >> np.uint64(30)) * np.uint64(0xBF58476D1CE4E5B9)
    words = (words ^ words >> np.uint64(27)) * np.uint64(0x94D049BB133111EB)
    return words ^ words >> np.uint64(31)


def _quotient(chain: Chain, classes: Longs, members: Longs) -> Chain:
    """Classes keep the order of their first members, on which the speed of elimination depends."""
    count = len(members)
    classes, members = np.argsort(np.argsort(members))[classes], np.sort(members)
    sources = sources_of(chain)
    kept = (members[classes[sources]] == sources) & (classes[sources] != classes[chain.targets])
    pairs, pair_of = np.unique(
        classes[sources[kept]] * count + classes[chain.targets[kept]], return_inverse=True
    )
    return Chain(
        np.searchsorted(pairs, np.arange(count + 1) * count),
        (pairs % count).astype(np.int32),
        np.bincount(pair_of, chain.rates[kept]).astype(np.float64),
        np.bincount(classes, chain.initial).astype(np.float64),
        chain.outcome_of[members],
        chain.outcome_count,
    )
