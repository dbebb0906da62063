"""Answers one call on a core with a schedule."""

import math

import numpy as np

from treefall.v1.simulation_pb2 import SamplingBias, SimulateRequest, SimulateResponse
from treefall_services.parts.part import Part
from treefall_services.parts.samples import FAILED_ROW, UNFINISHED_ROW, Moments, moments_of
from treefall_services.serving.work import Work
from treefall_services.support.arrays import Floats, pack_floats, unpack_floats
from treefall_services.workers.cores import require
from treefall_services.workers.simulation.plans import COUNTING, CYCLE, LIFETIME
from treefall_services.workers.simulation.scheduled.guide import may_never_fail
from treefall_services.workers.simulation.scheduled.sampler import ScheduledSampler

_MOST_BATCH_RUNS, _SUMS_AT_ONCE = 10**8, 4_000_000
# A guide errs towards failure, so its levels may be too flat. Pilots try these factors on the highest.
_GAINS = (1.0, 30.0, 1e3, 3e4, 1e6, 3e7)
# A pilot ends once this many of its batches have failed, or after this much work.
_PILOT_BATCHES, _PILOT_HITS, _PILOT_WORK = 64, 48, 1e6
# No better gain is sought for runs that need no more work than this.
_CHEAP = 1e7


def simulate_scheduled(part: Part, request: SimulateRequest, times: Floats, work: Work) -> SimulateResponse:
    require(request.goal != CYCLE, "under a schedule, runs have no cycles")
    sampler, job = ScheduledSampler(part, request, times, work), request.runs
    if request.HasField("search"):
        return _search(sampler, request, work)
    require(job.batch_runs <= _MOST_BATCH_RUNS, "there are too many runs in a batch")
    if job.HasField("bias"):
        gain = float(unpack_floats(job.bias.factors)[0]) if len(job.bias.factors) == 8 else math.nan
        require(gain in _GAINS and sampler.take_guide(gain), "no search finds this bias")
    group = max(min(_SUMS_AT_ONCE // (len(times) * sampler.rows), _SUMS_AT_ONCE // job.batch_runs), 1)
    moments = np.zeros((3, 0, len(times)))
    for first in range(0, job.batches, group):
        found = moments_of(
            sampler.sums(
                job.first_run + first * job.batch_runs, min(group, job.batches - first), job.batch_runs
            )
        )
        earlier = np.pad(moments, ((0, 0), (0, len(found.sums) - moments.shape[1]), (0, 0)))
        moments = np.array(found.merged(Moments(*earlier)))
    sums, norms, peaks = map(pack_floats, moments)
    runs, words = job.batch_runs * job.batches, sampler.graph.words
    return SimulateResponse(
        runs=runs, work=sampler.spent, sums=sums, norms=norms, peaks=peaks, outcomes=words
    )


def _search(sampler: ScheduledSampler, request: SimulateRequest, work: Work) -> SimulateResponse:
    """The bias is only a gain, since any worker can find the same guide again."""
    best, least = SimulateResponse(), math.inf
    if request.goal == LIFETIME and may_never_fail(sampler.steps, sampler.graph, work):
        best.bias.CopyFrom(SamplingBias())
    for number, gain in enumerate(_GAINS):
        if sampler.spent > request.search.max_work / 2 or not sampler.take_guide(gain):
            break
        found = _pilot(sampler, number << 40, -2 if request.goal in COUNTING else FAILED_ROW)
        cost = found.run_work * found.relative_variance if found.largest_estimate else math.inf
        if cost > least:
            break
        if cost < math.inf:
            best, least = found, cost
            best.bias.factors = pack_floats([gain])
        if cost * request.search.wanted_hits < _CHEAP:
            break
    best.work = max(sampler.spent, 1.0)
    return best


def _pilot(sampler: ScheduledSampler, first_run: int, row: int) -> SimulateResponse:
    started, batch_runs, runs = sampler.spent, 1, 0
    while True:
        before = sampler.spent
        sums = sampler.sums(first_run + runs, _PILOT_BATCHES, batch_runs)[:, :, -1]
        hits, runs = sums[:, row] * (not sums[:, UNFINISHED_ROW].any()), runs + _PILOT_BATCHES * batch_runs
        if np.count_nonzero(hits) >= _PILOT_HITS or sampler.spent - started > _PILOT_WORK:
            break
        batch_runs *= 3
    return SimulateResponse(
        runs=runs,
        run_work=(sampler.spent - before) / _PILOT_BATCHES / batch_runs,
        largest_estimate=hits.mean() / batch_runs,
        relative_variance=batch_runs * np.var(hits / (hits.mean() or 1.0)),
    )
