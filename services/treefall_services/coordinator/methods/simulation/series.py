"""Runs under one bias, and the rounds in which they are asked of the workers.

Work is counted in steps, weighted by the size of the part. Ten million take a core about a second or two.
"""

import hashlib
import math
from collections.abc import Generator, Mapping, Sequence
from contextlib import suppress
from typing import TypeVar

import numpy as np

from treefall.errors import ServiceError
from treefall.v1 import simulation_pb2
from treefall.v1.simulation_pb2 import SimulateRequest, SimulateResponse
from treefall_services.coordinator.methods.core_messages import core_message
from treefall_services.parts.distributions.hazard_tables import hazard_table
from treefall_services.parts.samples import FIRST_OWN_ROW, Moments
from treefall_services.parts.tasks import Task
from treefall_services.serving.dispatcher import Dispatcher
from treefall_services.support.arrays import Floats, pack_floats, unpack_floats

Result = TypeVar("Result")
# Yields the calls of each round, and is sent their answers.
Rounds = Generator[list[SimulateRequest], list[SimulateResponse], Result]

# For one task.
MOST_WORK = 3e8
_SEARCH_WORK = 3e7
_PROBE_WORK, _PROBE_RUNS = 2e5, 256
# A round has up to this many calls, each between these amounts of work.
_CALLS, _LEAST_CALL_WORK, _MOST_CALL_WORK = 16, 1e5, 1e6
# The batches of a first round.
_BATCHES = 128


class Experiment:
    """One task, and what has been spent on it."""

    def __init__(self, task: Task, seed: int, most_work: float = MOST_WORK) -> None:
        from scipy.special import ndtri

        self.task, self.most_work = task, most_work
        self.runs, self.work, self.seconds, self.biased = 0, 0.0, 0.0, False
        self._seed = seed
        # The runs that reach the tolerance at a relative variance of 1.
        self.wanted_hits = float(2 * ndtri((1 + task.effort.level) / 2) / task.effort.tolerance) ** 2

    @property
    def exhausted(self) -> bool:
        return self.work >= self.most_work

    def request(self, times: Floats, **fields: object) -> SimulateRequest:
        """All but the job. Its stream is a hash of the rest, so no two series or parts share one."""
        part = self.task.part
        # Under a schedule, ages go back to 0, and the worker has the laws themselves.
        tables = {
            node.law: hazard_table(node.law, times * node.rate)
            for node in part.nodes
            if node.law and node.rate and not part.schedule
        }
        plain, laws = {}, []
        for event, number in enumerate(() if part.schedule else part.events):
            node = part.nodes[number]
            if node.law:
                plain[number] = node._replace(law=None)
            if node.law and node.rate:
                start, ages, hazards = tables[node.law]
                plain[number] = node._replace(law=None, chance=node.chance + start * (1 - node.chance))
                laws.append({"event": event, "ages": pack_floats(ages), "hazards": pack_floats(hazards)})
        core = core_message(part.with_nodes(plain))
        request = SimulateRequest(core=core, laws=laws, times=pack_floats(times), **fields)  # type: ignore[arg-type]
        digest = hashlib.sha256(f"{self._seed} ".encode() + request.SerializeToString(deterministic=True))
        request.stream = int.from_bytes(digest.digest()[:8])
        return request

    def ask(self, requests: list[SimulateRequest]) -> Rounds[list[SimulateResponse]]:
        responses = yield requests
        self.work += sum(response.work for response in responses)
        self.seconds += sum(response.seconds for response in responses)
        return responses

    def search(self, request: SimulateRequest, *, any_hit: bool = False) -> Rounds[SimulateResponse]:
        """For the last of a request's times. With `any_hit`, only learn whether its side can be reached."""
        asked = _copy(request, times=request.times[-8:], stream=request.stream ^ 1)
        asked.search.max_work = _SEARCH_WORK / (10 if any_hit else 1)
        asked.search.wanted_hits = 0 if any_hit else self.wanted_hits
        (response,) = yield from self.ask([asked])
        return response


def _copy(request: SimulateRequest, **fields: object) -> SimulateRequest:
    copy = SimulateRequest()
    copy.CopyFrom(request)
    for name, value in fields.items():
        setattr(copy, name, value)
    return copy


class RunSeries:
    """Runs that are alike, in batches of one size. `outcomes` gives the row of each of several outputs'."""

    def __init__(self, experiment: Experiment, request: SimulateRequest) -> None:
        self._experiment, self._request = experiment, request
        self._bias: simulation_pb2.SamplingBias | None = None
        self.run_work, self.batch_runs, self.runs, self.largest_estimate = 1.0, 1, 0, 0.0
        self.outcomes: dict[int, int] = {}
        self._columns = len(request.times) // 8
        self.moments = Moments(*np.zeros((3, FIRST_OWN_ROW, self._columns)))

    @property
    def biased(self) -> bool:
        return self._bias is not None

    @property
    def batches(self) -> int:
        return self.runs // self.batch_runs

    def start_crude(self, runs: float) -> Rounds[None]:
        """The runs that tell the cost of a run are left out, since their number depends on how they went."""
        probe = _copy(self._request, stream=self._request.stream ^ 2)
        probe.runs.MergeFrom(
            simulation_pb2.RunBatches(batch_runs=1, batches=_PROBE_RUNS, max_work=_PROBE_WORK)
        )
        (response,) = yield from self._experiment.ask([probe])
        yield from self._start(response.work / response.runs, runs)

    def start_biased(self) -> Rounds[bool]:
        """False if the search found no run that hits."""
        found = yield from self._experiment.search(self._request)
        if not found.HasField("bias"):
            return False
        self._bias, self.largest_estimate, self._experiment.biased = found.bias, found.largest_estimate, True
        # At a loose tolerance, more runs than it needs still come cheap, and show the tail of the weights.
        # Under a schedule, that tail is a fault that meets an action, and a whole round is spent on it.
        hits = (
            math.inf if self._experiment.task.part.schedule else max(self._experiment.wanted_hits / 2, 1000)
        )
        yield from self._start(found.run_work, hits * max(found.relative_variance, 1.0))
        return True

    def _start(self, run_work: float, runs: float) -> Rounds[None]:
        self.run_work = max(run_work, 1.0)
        runs = min(runs, _CALLS * _MOST_CALL_WORK / 4 / self.run_work)
        self.batch_runs = max(int(runs / _BATCHES), 1)
        yield from self.extend(runs)

    def extend(self, runs: float) -> Rounds[None]:
        """One round of about this many runs, or as many as a round takes."""
        work = min(runs * self.run_work, _CALLS * _MOST_CALL_WORK)
        batches = max(math.ceil(work / self.run_work / self.batch_runs), 1)
        # Under a schedule, each call first explores the states.
        most = _CALLS // 8 if self._request.core.HasField("schedule") else _CALLS
        calls = min(math.ceil(work / _LEAST_CALL_WORK), most, batches)
        requests = []
        for call in range(calls):
            first, end = (batches * each // calls for each in (call, call + 1))
            job = simulation_pb2.RunBatches(
                first_run=self.runs + first * self.batch_runs,
                batch_runs=self.batch_runs,
                batches=end - first,
                bias=self._bias,
            )
            requests.append(_copy(self._request))
            requests[-1].runs.CopyFrom(job)
        responses = yield from self._experiment.ask(requests)
        for response in responses:
            self._add(response)
        self.run_work = max(sum(each.work for each in responses) / (batches * self.batch_runs), 1.0)

    def refine(self, width: float) -> Rounds[None]:
        """One more round, for an interval that has this relative width so far."""
        growth = 1.05 * (width / self._experiment.task.effort.tolerance) ** 2 - 1
        yield from self.extend(self.runs * min(max(growth, 0.1), 3.0))

    def _add(self, response: SimulateResponse) -> None:
        found = np.array(
            [
                unpack_floats(each).reshape(-1, self._columns)
                for each in (response.sums, response.norms, response.peaks)
            ]
        )
        rows = list(range(found.shape[1] - len(response.outcomes)))
        rows += [
            self.outcomes.setdefault(each, FIRST_OWN_ROW + len(self.outcomes)) for each in response.outcomes
        ]
        old, new = np.zeros((2, 3, max(len(rows), FIRST_OWN_ROW + len(self.outcomes)), self._columns))
        old[:, : len(self.moments.sums)], new[:, rows] = self.moments, found
        self.moments = Moments(*old).merged(Moments(*new))
        self.runs += response.runs
        self._experiment.runs += response.runs


def drive(plans: Sequence[Rounds[None]], experiments: Sequence[Experiment], dispatcher: Dispatcher) -> None:
    """Make the rounds of several plans side by side. The deadline ends them, once each task has some runs."""
    waiting: Mapping[Rounds[None], list[SimulateRequest]] = {
        plan: requests for plan in plans if (requests := next(plan, None))
    }
    while waiting:
        try:
            calls = [request for requests in waiting.values() for request in requests]
            responses = iter(dispatcher.call_all(calls, SimulateResponse))
        except ServiceError as error:
            if error.reason == "DEADLINE_EXCEEDED" and all(each.runs for each in experiments):
                return
            raise
        following = {}
        for plan, requests in waiting.items():
            with suppress(StopIteration):
                following[plan] = plan.send([next(responses) for _ in requests])
        waiting = following
