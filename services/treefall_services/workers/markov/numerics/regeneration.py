"""Long-run bounds for a repairable core from its truncated chain, by renewal-reward over regenerative cycles.

A cycle runs from an initial state back to it. The chain tells the time spent in each state until the cycle
ends or leaves the explored states; what is left of it then lasts at most `Exploration.return_time` on
average. Compare Muntz, de Souza e Silva and Goyal, "Bounding availability of repairable computer systems".
"""

import math

import numpy as np

from treefall_services.serving.work import Work
from treefall_services.support.arrays import FAILED, WORKING, Floats
from treefall_services.workers.markov.chain import Chain, Exploration
from treefall_services.workers.markov.numerics.curves import ROUNDING, TINY, VANISHING, Curves
from treefall_services.workers.markov.numerics.readout import Readout, exit_rates, read, sources_of
from treefall_services.workers.markov.numerics.sojourns import Sojourns
from treefall_services.workers.markov.numerics.solver import ChainSolver

# Each initial state takes a solve of its own. The least likely ones beyond these stay unknown.
_MOST_STARTS = 64


def limit_bounds(chain: Chain, readout: Readout, return_time: float, work: Work) -> Curves:
    """The least share of time in each outcome. Only for a core without latches."""
    moving = np.diff(chain.offsets) > 0
    starts = np.flatnonzero(chain.initial * moving)
    starts = starts[np.argsort(-chain.initial[starts], kind="stable")]
    shares = chain.initial * ~moving
    unknown, error, estimated = float(chain.initial[starts[_MOST_STARTS:]].sum()), 0.0, False
    for start in starts[:_MOST_STARTS]:
        times, cycle_error, cycle_estimated = _cycle(chain, int(start), work)
        inside, outside = times * moving, max(float(times[~moving].sum()), TINY) * return_time
        weight = chain.initial[start] / (inside.sum() + outside)
        shares += weight * inside
        unknown += weight * outside
        error, estimated = max(error, cycle_error), estimated or cycle_estimated
    values = read(chain, readout, shares)[np.newaxis]
    return Curves(values, np.array([unknown]), 2 * error + len(shares) * ROUNDING, estimated, "regeneration")


def _cycle(chain: Chain, start: int, work: Work) -> tuple[Floats, float, bool]:
    """Mean times in a cycle (probabilities, for absorbing states), their error, and if it is estimated."""
    size = len(chain.initial)
    cut = Chain(
        np.append(chain.offsets, chain.offsets[-1]),
        np.where(chain.targets == start, np.int32(size), chain.targets),
        chain.rates,
        (np.arange(size + 1) == start).astype(np.float64),
        np.append(chain.outcome_of, chain.outcome_of[start]),
        chain.outcome_count,
    )
    sojourns = Sojourns(cut, exit_rates(cut), work)
    times = sojourns.solve(cut.initial)
    error = sojourns.relative_error
    proved = _proved_error(sojourns, times) if sojourns.sweeps else error
    return times[:size], proved if proved < 1e-3 else error, not proved < 1e-3


def _proved_error(sojourns: Sojourns, times: Floats) -> float:
    """A bound on the relative error of an iterated solution of x A = b, from its residual.

    The inverse of A has no negative entry. So if the residual is at most e y A, the error is at most e y.
    """
    chain, exits = sojourns.chain, np.where(sojourns.exits > 0, sojourns.exits, 1.0)
    sources = sources_of(chain)
    terms = np.bincount(chain.targets, minlength=len(exits)) + np.diff(chain.offsets) + 4

    def balance(values: Floats) -> tuple[Floats, Floats]:
        """`values` times A, and a bound on its rounding."""
        inflow = np.bincount(chain.targets, values[sources] * chain.rates, len(exits))
        outflow = values * exits
        return outflow - inflow, terms * ROUNDING * (outflow + inflow)

    seen = times > VANISHING / ROUNDING
    net, rounding = balance(times)
    residual = np.abs(net - chain.initial) + rounding
    witness = sojourns.solve(times * exits)
    net, rounding = balance(witness)
    if not (net > rounding)[seen].all():
        return math.inf
    return float((residual[seen] / (net - rounding)[seen]).max() * (witness[seen] / times[seen]).max())


def with_bounded_life(explored: Exploration, solver: ChainSolver) -> Exploration:
    """Bounds the mean time until a latched output fails, from any state.

    That is at most the return time R plus the mean time M from the start. The explored chain ends after a
    mean time m, in a failure with probability p, so M <= m + (1 - p) (R + M).
    """
    output = explored.outcomes[:, 0]
    if np.count_nonzero(explored.chain.initial) > 1:
        return explored
    passage = solver.passage(output != WORKING)
    failure = float(passage.entered[output == FAILED].sum())
    if failure <= VANISHING:
        return explored
    life = (passage.mean_time + explored.return_time) / failure * (1 + 3 * passage.relative_error)
    return explored._replace(doomed=np.array([life < math.inf], np.uint8), settling_time=life)
