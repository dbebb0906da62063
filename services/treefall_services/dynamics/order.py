"""The gates that remember, when their inputs can recover. Each rule takes many states at once, one in a row.

`before` and `now` say which inputs were down before a step, and which are after it.
"""

import numpy as np

from treefall_services.support.arrays import Flags, Longs


def in_order(count: Longs, before: Flags, now: Flags, exclusive: bool) -> Longs:
    """For a PAND: how many leading inputs are down, with down times that began in order."""
    leading = np.cumprod(now, axis=1).sum(axis=1)
    count = np.minimum(count, leading)
    fresh = np.concatenate([now & ~before, np.zeros((len(now), 1), bool)], axis=1)
    rows = np.arange(len(count))
    for _ in range(1 if exclusive else now.shape[1]):
        count = count + fresh[rows, count]
    return np.asarray(count)


def went_first(held: Flags, before: Flags, now: Flags, exclusive: bool) -> Flags:
    """For a POR: its first input is down, and went down while the others worked."""
    overtaken = (now if exclusive else now & before)[:, 1:].any(axis=1)
    return np.asarray(now[:, 0] & (held | ~(before[:, 0] | overtaken)))


def breaks_sequence(before: Flags, now: Flags) -> Flags:
    """For two neighbours in a SEQ: the later one goes down while the earlier one works."""
    return np.asarray(now[:, 1] & ~before[:, 1] & ~now[:, 0])
