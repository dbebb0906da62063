"""Asks the solver for all that a report shows. Only the result itself must succeed."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field, replace
from typing import Any, NamedTuple, TypeVar

from treefall.api.availability import MISSION_MEASURES, STEADY_MEASURES, AvailabilityResult, availability
from treefall.api.costs import CostResult, costs
from treefall.api.design import DesignResult, design
from treefall.api.estimates import Curve, Estimate
from treefall.api.gates import GateProbabilities, gate_probabilities
from treefall.api.importance import Importance, importance
from treefall.api.inputs import RequestSettings, Time
from treefall.api.lifetime import LifetimeResult, lifetime
from treefall.api.sets import MinimalSets, cut_sets
from treefall.api.solve import CURVES, Result, solve
from treefall.api.standards import FlightRisk, HardwareMetrics, arp4761, iso26262
from treefall.api.structure import Decomposition, decompose
from treefall.api.uncertainty import UncertaintyResult, uncertainty
from treefall.client import Client
from treefall.errors import ModelError, ServiceError
from treefall.formats import SourceFile
from treefall.model import Choice, Mission, Model
from treefall.rpc.call import Call
from treefall.spelling import composed
from treefall.units import TIME, read_number
from treefall.views.drawing.nodes import Nodes
from treefall.views.drawing.subject import patience_for
from treefall.views.report.features import Features, features_of
from treefall.views.requirements import Requirement

Answer = TypeVar("Answer")

MOST_EVENTS_IN_DETAIL = 8
LISTED_SETS = 20
# A curve or a ranking needs fewer digits than the result.
CHART_TOLERANCE = 1e-4
_SAMPLING_TOLERANCE = 0.05
_STEPS, _STEPS_UNDER_REPAIR, _STEPS_SAMPLED = 100, 400, 10
# An analysis may take this long, or this many times as long as the result did.
_PATIENCE_SECONDS, _PATIENCE_FACTOR = 60.0, 3.0
# Where the result had to be sampled, most analyses use all the time that they get.
_PATIENCE_SAMPLED = 15.0


@dataclass(frozen=True)
class Skipped:
    """An analysis that gave no answer. `exhausted` says that it does apply, but was too much work."""

    reason: str
    exhausted: bool = False


class Cover(NamedTuple):
    """Whose report it is. Each is free text."""

    project: str
    author: str
    revision: str
    date: str


@dataclass(kw_only=True)
class EventFindings:
    """An analysis is None if the model has nothing that calls for it."""

    result: Result
    cut_sets: MinimalSets | Skipped
    curve: Result | Skipped | None = None
    importance: Importance | Skipped | None = None
    mttf: Result | Skipped | None = None
    safety: Result | Skipped | None = None
    availability: AvailabilityResult | Skipped | None = None
    hardware: HardwareMetrics | Skipped | None = None
    flights: FlightRisk | Skipped | None = None
    ageing: LifetimeResult | Skipped | None = None
    uncertainty: UncertaintyResult | Skipped | None = None
    designs: DesignResult | Skipped | None = None


@dataclass(frozen=True)
class ReportRequest:
    """`settings` are those that were asked for; `defaults` are the options taken where they are silent."""

    model: Model
    files: list[SourceFile]
    settings: RequestSettings
    defaults: dict[str, str]
    requirements: list[Requirement]
    cover: Cover

    @property
    def choices(self) -> dict[str, str]:
        return {**self.defaults, **(self.settings.get("choose") or {})}

    def default_warnings(self) -> list[str]:
        return [f'reported on the option "{option}" for "{name}"' for name, option in self.defaults.items()]

    def drawn(self, probabilities: Mapping[str, Estimate] | None = None) -> Nodes:
        given = self.settings
        return Nodes(self.model, given.get("parameters"), given.get("assume"), self.choices, probabilities)


@dataclass(frozen=True, kw_only=True)
class Findings(ReportRequest):
    """`time` is None if none was given, and none is needed.

    If events lack numbers, `unquantified` says which, and `result` has no figures. A `whole` report has no
    limit on its boxes and its rows of input data.
    """

    nodes: Nodes
    features: Features
    time: float | None
    result: Result
    parts: Decomposition | Skipped
    unquantified: str = ""
    gates: GateProbabilities | Skipped | None = None
    events: Sequence[EventFindings] = ()
    whole: bool = False
    costs: CostResult | Skipped | None = None
    # By phase: that the mission has failed by its end.
    phases: dict[str, Result | Skipped] = field(default_factory=dict)

    @property
    def time_unit(self) -> str:
        """It is "h" once the model or the request names a unit, and else empty."""
        return self.model.time_unit or self.result.time_unit or ""

    @property
    def when(self) -> str:
        """The end of a measure's name."""
        return "" if self.time is None else f" at time {self.time:.15g} {self.time_unit}".rstrip()


def recovers(result: Result) -> bool:
    """Whether the event's unavailability is a measure of its own."""
    return bool(result.unavailability) and result.unavailability != result.unreliability


def is_timeless(found: EventFindings) -> bool:
    """Whether the event is decided at the start. One that cannot occur so soon may yet occur later."""
    if not isinstance(found.curve, Result) or not found.curve.unreliability or recovers(found.curve):
        return False
    curve = found.curve.unreliability
    return curve.times[-1] > 0 and 0 < curve.upper[0] == curve.upper[-1] and len(set(curve.values)) == 1


def investigate(client: Client, asked: ReportRequest, when: Time | None, event: str | None) -> Findings:
    model = asked.model
    mission = next((each for each in model.elements if isinstance(each, Mission)), None)
    time = model.mission_time if when is None else read_number("the time", when, TIME)
    settings: RequestSettings = {**asked.settings, "choose": asked.choices}
    inquiry = _Inquiry(client, asked, time, event)
    gates = inquiry.gates(time, event)
    return Findings(
        **vars(asked),
        nodes=asked.drawn(gates.gates if isinstance(gates, GateProbabilities) else None),
        gates=gates,
        costs=inquiry.attempt(costs(model, time=time, event=inquiry.result.event, **settings))
        if inquiry.features.costs
        else None,
        phases={
            phase.name: inquiry.attempt(solve(model, event=f"{mission.name}.{phase.name}", **settings))
            for phase in mission.phases
        }
        if mission
        else {},
        features=inquiry.features,
        time=time,
        unquantified=inquiry.unquantified,
        result=inquiry.result,
        parts=inquiry.attempt(decompose(model, event, settings)),
        events=[inquiry.detail(result) for result in list(inquiry.result)[:MOST_EVENTS_IN_DETAIL]],
    )


def _holding(result: Result) -> Curve:
    """The probability that the event holds."""
    return result.unavailability or result.unreliability


def without_figures(event: str, *others: str) -> Result:
    curves: dict[str, Any] = dict.fromkeys(CURVES, Curve())
    bare = Result(event=event, mttf=None, stop="converged", warnings=(), parts=(), seconds=0.0, **curves)
    return replace(bare, others=tuple(replace(bare, event=other) for other in others))


def answer_or_reason(ask: Callable[[], Answer]) -> Answer | Skipped:
    try:
        return ask()
    except ModelError as error:
        return Skipped(str(error.problems[0]))
    except ServiceError as error:
        return Skipped(error.message, exhausted=True)


class _Inquiry:
    def __init__(self, client: Client, asked: ReportRequest, time: float | None, event: str | None) -> None:
        settings: RequestSettings = {**asked.settings, "choose": asked.choices}
        self._required = {each.measure for each in asked.requirements}
        self._client, self._model, self._settings = client, asked.model, settings
        # With no time, the solver answers only if all times are alike.
        self._time, self._any_time = (1.0, True) if time is None else (time, False)
        self.unquantified = ""
        tolerance = settings.get("tolerance") or 0
        self._rough: RequestSettings = {**settings, "tolerance": max(tolerance, CHART_TOLERANCE)}
        self.features = features_of(asked.model)
        self.result = self._solve(time, event)
        seconds = max(result.seconds for result in self.result)
        self._patience = max(_PATIENCE_SECONDS, _PATIENCE_FACTOR * seconds)
        self._sampled = {
            each.event: point for each in self.result for point in _holding(each) if point.confidence
        }
        if self._sampled:
            self._patience = _PATIENCE_SAMPLED
            level = max(point.confidence.level for point in self._sampled.values() if point.confidence)
            self._rough |= {"confidence": level, "tolerance": max(tolerance, _SAMPLING_TOLERANCE)}

    def _solve(self, time: float | None, event: str | None) -> Result:
        model, recovery = self._model, self.features.repair or self.features.chains
        recovery |= "unavailability" in self._required
        times = () if time is None else time
        try:
            return self._client.solve(
                model, times=times, event=event, unavailability=recovery, **self._settings
            )
        except ModelError as error:
            if time is not None and not self.features.unquantified:
                raise
            # This raises in turn if the model or the event is at fault.
            self._client._send(decompose(model, event, self._settings))
            if not self.features.unquantified:
                raise ModelError(
                    replace(each, message=each.message.removesuffix(", or ask for the MTTF alone"))
                    for each in error.problems
                ) from None
            self.unquantified = error.problems[0].message.partition("; give")[0]
        return without_figures(composed(event)) if event else without_figures(*model.tops)

    def attempt(self, call: Call[Answer], least_patience: float = 0.0) -> Answer | Skipped:
        timeout = max(self._patience, least_patience)
        return answer_or_reason(lambda: self._client._send(replace(call, timeout=timeout)))

    def gates(self, time: float | None, event: str | None) -> GateProbabilities | Skipped | None:
        if self.unquantified:
            return None
        settings: RequestSettings = {
            **self._settings,
            "tolerance": CHART_TOLERANCE,
            "confidence": None,
            "method": None,
        }
        patience = patience_for(self._model)
        found = self.attempt(
            gate_probabilities(self._model, time=time, event=event, patience=patience, **settings)
        )
        # That request gives bounds alone.
        return found if isinstance(found, Skipped) else replace(found, gates={**found.gates, **self._sampled})

    def detail(self, result: Result) -> EventFindings:
        model, time, event, features = self._model, self._time, result.event, self.features
        exact, rough, attempt = self._settings, self._rough, self.attempt
        if self.unquantified:
            return EventFindings(result=result, cut_sets=attempt(cut_sets(model, event=event, **rough)))
        repaired = recovers(result)
        steps = _STEPS_SAMPLED if self._sampled else _STEPS_UNDER_REPAIR if repaired else _STEPS
        times = [time * (step / steps) for step in range(steps + 1)]
        any_design: RequestSettings = {**exact, "choose": None}
        found = EventFindings(
            result=result,
            curve=attempt(solve(model, times=times, event=event, unavailability=repaired, **rough)),
            importance=attempt(
                importance(model, event=event, time=time, fussell_vesely=False, **rough), _PATIENCE_SECONDS
            ),
            cut_sets=attempt(cut_sets(model, event=event, time=time, limit=LISTED_SETS, **rough)),
        )
        if self._any_time:
            found.curve = None
        has_lifetime = found.curve and result.unreliability and not features.instantaneous
        if (has_lifetime and not is_timeless(found)) or "mttf" in self._required:
            found.mttf = attempt(solve(model, times=time, event=event, mttf=True, **exact))
        if features.coverage or self._required & {"safety", "fail_safe", "fail_unsafe"}:
            found.safety = attempt(solve(model, times=time, event=event, safety=True, **exact))
        if features.repair or repaired or self._required & {*MISSION_MEASURES, *STEADY_MEASURES}:
            found.availability = attempt(availability(model, mission_time=time, event=event, **exact))
        if features.mechanisms or self._required & {"pmhf", "spfm", "lfm"}:
            found.hardware = attempt(iso26262(model, time=time, event=event, **exact))
        if features.latent or self._required & {"per_flight_hour", "worst_flight"}:
            found.flights = attempt(arp4761(model, time=time, event=event, **exact))
        if features.proof_tests and repaired:
            mean = "per_flight_hour" if isinstance(found.flights, FlightRisk) else "pfd_avg"
            # The causes of one instant, with their warning, stay if those of the mean cannot be had.
            ranking = attempt(importance(model, event=event, time=time, measure=mean, **exact))
            sets = attempt(cut_sets(model, event=event, time=time, limit=LISTED_SETS, measure=mean, **exact))
            found.importance = found.importance if isinstance(ranking, Skipped) else ranking
            found.cut_sets = found.cut_sets if isinstance(sets, Skipped) else sets
        if features.ageing:
            found.ageing = attempt(lifetime(model, times=times[2::2], event=event, **rough))
        if features.uncertainty:
            found.uncertainty = attempt(
                uncertainty(model, time=time, event=event, unavailability=repaired, **exact)
            )
        if any(isinstance(element, Choice) for element in model.elements):
            found.designs = attempt(
                design(model, time=time, event=event, unavailability=repaired, **any_design)
            )
        return found
