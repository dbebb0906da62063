"""Unreliability, unavailability, safety and MTTF."""

from collections.abc import Iterable, Iterator, Mapping
from dataclasses import dataclass, field, replace
from typing import Any, Unpack

from treefall.api.account import SolvedPart, Stop, read_account, read_parts
from treefall.api.estimates import (
    Curve,
    Estimate,
    Point,
    json_fields,
    read_confidence,
    read_curve,
    read_estimate,
)
from treefall.api.inputs import RequestSettings, Source, Time, budget, model_input, time_list
from treefall.api.reference import documented
from treefall.notebook_hook import render
from treefall.rpc.call import Call, StreamCall
from treefall.spelling import composed
from treefall.v1 import solver_pb2

CURVES = ("unreliability", "reliability", "unavailability", "safety", "fail_safe", "fail_unsafe")


@dataclass(frozen=True, kw_only=True)
class Result:
    """The measures of one event. A curve that was not asked for is empty.

    If the model has several top events and none was named, `others` holds the results for the rest, and
    `result["name"]` finds any of them. `cross_check` has the same measures by an independent method, if that
    was asked for, and `disagreements` are those on which the two contradict each other.
    `time_unit` is "h" if the model has units: then times are in hours, and rates per hour. In a sweep
    with a measure, `measures` has it by name. For a phased mission, with no time and no event asked for,
    `phases` has the unreliability at the end of each phase.
    """

    event: str
    unreliability: Curve
    reliability: Curve
    unavailability: Curve
    safety: Curve
    fail_safe: Curve
    fail_unsafe: Curve
    mttf: Estimate | None
    stop: Stop
    warnings: tuple[str, ...]
    parts: tuple[SolvedPart, ...]
    seconds: float
    others: tuple["Result", ...] = ()
    cross_check: "Result | None" = None
    disagreements: tuple[str, ...] = ()
    time_unit: str | None = None
    measures: Mapping[str, Point] = field(default_factory=dict, hash=False)
    phases: Mapping[str, Point] = field(default_factory=dict, hash=False)

    @property
    def converged(self) -> bool:
        """Whether all bounds, those of `others` too, are within the tolerance."""
        return all(result.stop == "converged" for result in self)

    def __iter__(self) -> Iterator["Result"]:
        return iter((self, *self.others))

    def __getitem__(self, event: str) -> "Result":
        return {result.event: result for result in self}[composed(event)]

    def to_dict(self) -> dict[str, Any]:
        """The object that `treefall solve --json` prints."""
        document = json_fields(self)
        measures: dict[str, Any] = document.pop("measures")
        return document | measures | {"converged": self.converged}

    def _repr_html_(self) -> str:
        return render("result_html", self)


def estimates_of(result: Result) -> Iterator[tuple[str, float | None, Estimate]]:
    """Each figure of one event, with its measure and its time."""
    for measure in CURVES:
        for point in getattr(result, measure):
            yield measure, point.time, point
    for phase, point in result.phases.items():
        yield f"unreliability, after {phase}", point.time, point
    for measure, point in result.measures.items():
        yield measure, point.time or None, point
    if result.mttf:
        yield "mttf", None, result.mttf


@documented
def solve(
    source: Source,
    *,
    times: Time | Iterable[Time] = (),
    event: str | None = None,
    mttf: bool = False,
    unavailability: bool = False,
    safety: bool = False,
    cross_check: bool = False,
    **settings: Unpack[RequestSettings],
) -> Call[Result]:
    """Find the probability that an event has occurred by each time, with bounds.

    With no `event`, each top event is solved; iterate over the result to get them all.

    >>> model = treefall.loads("toplevel T; T csp A B; A lambda=0.01; B lambda=0.01;")
    >>> result = treefall.solve(model, times=[100], mttf=True)
    >>> round(result.unreliability[0].value, 4), round(result.mttf.value)
    (0.2642, 200)
    """
    asked = time_list(times)
    request = solver_pb2.SolveRequest(
        input=model_input(source, settings, *asked),
        event=event,
        times=asked,
        mttf=mttf,
        unavailability=unavailability,
        safety=safety,
        cross_check=cross_check,
        budget=budget(settings),
    )
    return Call(request, _read_results)


@documented
def solve_stream(
    source: Source,
    *,
    times: Time | Iterable[Time] = (),
    event: str | None = None,
    mttf: bool = False,
    unavailability: bool = False,
    safety: bool = False,
    cross_check: bool = False,
    **settings: Unpack[RequestSettings],
) -> StreamCall[Result]:
    """As `solve`, but yield a result each time the bounds tighten. The last one is what `solve` returns.

    >>> model = treefall.loads("toplevel T; T csp A B; A lambda=0.01; B lambda=0.01;")
    >>> [result.stop for result in treefall.solve_stream(model, times=100)][-1]
    'converged'
    """
    call = solve(
        source,
        times=times,
        event=event,
        mttf=mttf,
        unavailability=unavailability,
        safety=safety,
        cross_check=cross_check,
        **settings,
    )
    request = solver_pb2.SolveStreamRequest()
    request.request.MergeFromString(call.request.SerializeToString())
    return StreamCall(request, _read_results)


def _read_results(response: solver_pb2.SolveResponse | solver_pb2.SolveStreamResponse) -> Result:
    first, *others = map(_read_result, response.results)
    return replace(first, others=tuple(others)) if others else first


def _read_result(message: solver_pb2.EventResult) -> Result:
    curves: dict[str, Any] = {measure: read_curve(getattr(message, measure)) for measure in CURVES}
    return Result(
        mttf=read_estimate(message.mttf) if message.HasField("mttf") else None,
        parts=read_parts(message.parts),
        cross_check=_read_result(message.cross_check) if message.HasField("cross_check") else None,
        measures={
            name: Point(
                each.value,
                each.lower,
                each.upper,
                message.measured_over,
                confidence=read_confidence(each.confidence),
            )
            for name, each in message.measures.items()
        },
        phases=dict(zip(message.phases, read_curve(message.by_phase), strict=True)),
        time_unit=message.time_unit or None,
        disagreements=tuple(message.disagreements),
        **read_account(message.event, message),
        **curves,
    )
