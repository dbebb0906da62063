"""The Availability RPC: means over a mission with their SIL bands, and the steady state."""

import math
import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from dataclasses import replace
from functools import partial
from itertools import pairwise

import numpy as np

from treefall import wire
from treefall.errors import ModelError, Problem
from treefall.v1 import measures_pb2, solver_pb2
from treefall_services.coordinator.analyses.measures.curves import curves
from treefall_services.coordinator.analyses.measures.frequency import frequency
from treefall_services.coordinator.analyses.measures.means import Derive, TimeMeans, as_pfd, as_pfh, lazily
from treefall_services.coordinator.analyses.measures.mission import (
    mean_failure_frequency,
    mean_unavailability,
)
from treefall_services.coordinator.analyses.measures.periodic import PERIOD_MEAN, PeriodicRegime
from treefall_services.coordinator.analyses.standards.gauge import reciprocal
from treefall_services.coordinator.combine.bands import Band
from treefall_services.coordinator.combine.evaluator import Evaluator
from treefall_services.coordinator.combine.tightening import Finding
from treefall_services.coordinator.decompose.plan import plan_for
from treefall_services.coordinator.prepare.budget import read_budget
from treefall_services.coordinator.prepare.coherence import incoherence
from treefall_services.coordinator.prepare.preparation import prepare
from treefall_services.coordinator.prepare.trees.naming import number_of
from treefall_services.serving.dispatcher import Dispatcher
from treefall_services.serving.work import Work

# IEC 61508: a figure below the first n of these limits lies in band n.
_PFD_LIMITS = (1e-1, 1e-2, 1e-3, 1e-4)
_PFH_LIMITS = (1e-5, 1e-6, 1e-7, 1e-8)


def availability(
    request: measures_pb2.AvailabilityRequest, work: Work, dispatcher: Dispatcher
) -> measures_pb2.AvailabilityResponse:
    started = time.perf_counter()
    budget, prepared = read_budget(request.budget), prepare(request.input)
    mission = request.mission_time if request.HasField("mission_time") else prepared.model.mission_time
    if mission is not None and not 0 < mission < math.inf:
        raise ModelError(Problem(f"the mission time is {mission:g}; give a finite time above 0"))
    name = prepared.event(request.event)
    root = number_of(prepared.tree, name)
    no_frequency = incoherence(prepared, root, "so its failures are not counted")
    evaluator = Evaluator(plan_for(prepared.tree, [root], budget.disabled), dispatcher, budget)
    study = _Study(
        evaluator,
        no_frequency,
        measures_pb2.AvailabilityResponse(
            event=name, mission_time=mission, time_unit=prepared.model.time_unit
        ),
    )
    if mission is None:
        study.add_steady_state()
    else:
        study.add_mission(mission)
        with study.optional("the steady state"):
            study.add_steady_state()
    response = study.response
    warnings = dict.fromkeys(
        prepared.warnings + evaluator.warnings() + study.means.warnings + study.omissions
    )
    response.warnings.extend(map(wire.problem_to_proto, warnings))
    response.parts.extend(evaluator.parts())
    response.seconds = time.perf_counter() - started
    return response


def _as_uptime(down: Band, _: Band) -> dict[str, Band]:
    return {"mean": Band(1 - down.value, 1 - down.upper, 1 - down.lower)}


def _as_steady_state(down: Band, failures: Band) -> dict[str, Band]:
    return {"steady_unavailability": down, "steady_availability": _as_uptime(down, failures)["mean"]}


def _cycle_bands(unavailability: Band, failures: Band) -> dict[str, Band]:
    if not failures.upper[0]:
        raise ModelError(Problem("in the long run the event stays as it is"))
    return {
        "failure_frequency": failures,
        "mtbf": Band.between(1, 1).over(failures),
        "mean_down_time": unavailability.over(failures),
    }


class _Study:
    def __init__(
        self, evaluator: Evaluator, no_frequency: Problem | None, response: measures_pb2.AvailabilityResponse
    ) -> None:
        self._evaluator = evaluator
        self._no_frequency = no_frequency
        self._recovers = evaluator.plan.roots[0] in evaluator.plan.tree.recovering
        self.response, self.means = response, TimeMeans(evaluator)
        self.omissions: list[Problem] = []

    @contextmanager
    def optional(self, measure: str) -> Iterator[None]:
        """A measure that does not apply becomes a warning, and costs none of the others."""
        try:
            yield
        except ModelError as error:
            first = error.problems[0]
            self.omissions.append(replace(first, message=f"{measure} is left out: {first.message}"))

    def add_mission(self, length: float) -> None:
        evaluator, response = self._evaluator, self.response
        pfd = mean_unavailability(evaluator, length)
        self._store(pfd, length, as_pfd, mean="pfd_avg")
        response.rrf.CopyFrom(reciprocal(response.pfd_avg))
        # The shares have no bounds of their own, so they would hide that the curve is not known.
        if response.pfd_avg.lower >= 0.99 * response.pfd_avg.upper:
            below = [1.0, *map(pfd.share_below, _PFD_LIMITS), 0.0]
            response.time_in_sil.extend(abs(round(more - less, 3)) for more, less in pairwise(below))
        self._store_band("sil_low_demand", response.pfd_avg, _PFD_LIMITS)
        with self.optional("PFH"):
            self._require_frequency()
            self._store(mean_failure_frequency(evaluator, length), length, as_pfh, mean="pfh")
            self._store_band("sil_high_demand", response.pfh, _PFH_LIMITS)

    def _store_band(self, field: str, figure: solver_pb2.Estimate, limits: tuple[float, ...]) -> None:
        """A sampled figure is put in a band only for a user who accepts its interval."""
        if figure.HasField("confidence") and not self._evaluator.budget.confidence:
            self.omissions.append(Problem("a sampled figure gets a SIL band only with --confidence"))
        else:
            upper = figure.confidence.upper if figure.HasField("confidence") else figure.upper
            setattr(self.response, field, sum(upper < limit for limit in limits))

    def add_steady_state(self) -> None:
        if self._evaluator.plan.tree.phase_ends:
            raise ModelError(Problem("a phased mission ends, so it has no long run"))
        if (regime := PeriodicRegime(self._evaluator)).periodic:
            self._store(
                lazily(partial(regime.mean, "failed")), math.inf, as_pfd, mean="steady_unavailability"
            )
            self._store(
                lazily(partial(regime.mean, "working")), math.inf, _as_uptime, mean="steady_availability"
            )
            self.omissions.append(Problem(PERIOD_MEAN))
        else:
            ask = curves(self._evaluator, [math.inf], ["steady_unavailability"], ["steady_availability"])
            self._store(ask, math.inf, _as_steady_state)
        with self.optional("the long-run failure frequency"):
            self._require_frequency()
            if not self._recovers:
                raise ModelError(Problem("nothing is repaired, so the event occurs at most once"))
            ask = partial(self._periodic_cycle, lazily(regime.frequency)) if regime.periodic else self._cycle
            self._store(ask, math.inf, _cycle_bands)

    def _cycle(self) -> Finding:
        failures, evaluation = frequency(self._evaluator, np.array([math.inf]))
        return Finding(_cycle_bands(evaluation.failed, failures), evaluation, 0)

    def _periodic_cycle(self, mean_frequency: Callable[[], Finding]) -> Finding:
        finding, down = mean_frequency(), self.response.steady_unavailability
        unavailability = Band(*np.array([[down.value], [down.lower], [down.upper]]))
        return finding._replace(bands=_cycle_bands(unavailability, finding.bands["mean"]))

    def _require_frequency(self) -> None:
        if self._no_frequency:
            raise ModelError(self._no_frequency)

    def _store(self, ask: Callable[[], Finding], until: float, derive: Derive, **fields: str) -> None:
        """Each band goes to the field of its own name, unless `fields` gives another."""
        figures, stop = self.means.tightest(ask, until, derive)
        self.response.stop = max(self.response.stop, stop)
        for name, figure in figures.items():
            getattr(self.response, fields.get(name, name)).CopyFrom(figure.to_estimate())
