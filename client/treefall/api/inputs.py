"""What all requests share: the model with its settings, the budget, and the event and time to analyse."""

from collections.abc import Iterable, Mapping, Sequence
from itertools import islice
from numbers import Integral, Real
from typing import Any, Literal, TypedDict

from treefall import formats, units, wire
from treefall.errors import ModelError, Problem
from treefall.formats.files import FilePath as FilePath
from treefall.limits import MAX_TIME_POINTS
from treefall.measures import measure_named
from treefall.model import Model
from treefall.spelling import composed, shorten
from treefall.v1 import analysis_pb2, solver_pb2, studies_pb2

Source = Model | FilePath | Sequence[FilePath]
# A number, or text with a unit, such as "10 y".
Time = float | str


class ModelSettings(TypedDict, total=False):
    """Keyword arguments that make a model concrete."""

    parameters: Mapping[str, float | str] | None
    assume: Mapping[str, Literal["failed", "working"]] | None
    choose: Mapping[str, str] | None


class RequestSettings(ModelSettings, total=False):
    """The same, and those that say how hard to work."""

    tolerance: float | None
    max_states: int | None
    max_failures: int | None
    max_nodes: int | None
    disable: Iterable[str] | None
    confidence: float | None
    seed: int | None
    method: str | None
    all_orders: bool | None


class SubjectSettings(RequestSettings, total=False):
    """The same, and those that say which event to analyse, and at what time."""

    event: str | None
    time: Time | None


def model_input(source: Source, settings: ModelSettings, *times: float | None) -> solver_pb2.ModelInput:
    """`times` are those of the request, as `time_list` or `one_time` gave them."""
    if unknown := settings.keys() - RequestSettings.__annotations__.keys():
        raise TypeError(f"unexpected keyword argument {min(unknown)!r}")
    message = solver_pb2.ModelInput(times_in_hours=any(map(units.power_of, times)))
    for name, value in (settings.get("parameters") or {}).items():
        message.parameters[name] = number = _number(value, name)
        if power := units.power_of(number):
            message.parameter_powers[name] = power
    for name, option in (settings.get("choose") or {}).items():
        message.choices[composed(name)] = composed(str(option))
    for name, state in (settings.get("assume") or {}).items():
        if state not in ("failed", "working"):
            raise ModelError(Problem(f"cannot assume {state!r}; say failed or working", element=name))
        message.assumptions[name] = state == "failed"
    if isinstance(source, Model):
        message.model.CopyFrom(wire.model_to_proto(source))
        return message
    add_files(message, formats.collect(source))
    return message


def add_files(message: solver_pb2.ModelInput, files: Iterable[formats.SourceFile]) -> None:
    message.files.SetInParent()
    for file in files:
        message.files.files.add(name=file.name, content=file.content, included=file.included)


def disabled_in(settings: RequestSettings) -> list[str]:
    """One name may stand for a list."""
    disabled = settings.get("disable") or ()
    return [disabled] if isinstance(disabled, str) else list(disabled)


def budget(settings: RequestSettings) -> solver_pb2.Budget:
    message = solver_pb2.Budget(
        tolerance=settings.get("tolerance"),
        disabled_reductions=disabled_in(settings),
        seed=_seed(settings.get("seed")),
        method=str(settings.get("method") or "").lower(),
        all_orders=bool(settings.get("all_orders")),
    )
    if (level := settings.get("confidence")) is not None:
        message.confidence = _number(level)
        if not 0 < message.confidence < 1:
            raise ModelError(
                Problem(f"the confidence is {level}; give a level between 0 and 1, such as 0.99")
            )
    for name in ("max_states", "max_failures", "max_nodes"):
        count = settings.get(name)
        if count is None:
            continue
        if not isinstance(count, Real) or float(count) < 0 or float(count) % 1:
            least = int(name != "max_failures")
            raise ModelError(Problem(f"{name} is {count!r}; give a whole number, {least} or more"))
        # No budget can reach 2**32, which is all that max_failures holds.
        setattr(message, name, min(int(float(count)), 2**32 - 1))
    return message


def _seed(seed: object) -> int:
    if seed is None:
        return 0
    if not isinstance(seed, Integral) or not 0 <= int(seed) < 2**64:
        raise ModelError(Problem(f"the seed is {seed!r}; give a whole number from 0 to 2^64 - 1"))
    return int(seed)


def subject(source: Source, settings: SubjectSettings) -> analysis_pb2.Subject:
    """Takes its own settings out of `settings`."""
    event, time = settings.pop("event", None), one_time(settings.pop("time", None))
    return analysis_pb2.Subject(
        input=model_input(source, settings, time), event=event, time=time, budget=budget(settings)
    )


def risk(event: str | None, time: Time | None, measure: str | None, unavailability: bool) -> studies_pb2.Risk:
    """What a study is about."""
    measure = measure_named(measure)
    return studies_pb2.Risk(
        event=event,
        time=one_time(time),
        unavailability=unavailability or measure == "unavailability",
        measure="" if measure in ("unreliability", "unavailability") else measure,
    )


def time_list(times: Time | Iterable[Time] | None) -> list[float]:
    listed = number_list(times)
    if any(units.power_of(time) == units.RATE for time in listed):
        raise ModelError(Problem(f"a time of the request is {units.mismatch(units.RATE, units.TIME)}"))
    return listed


def one_time(time: Time | None) -> float | None:
    return None if time is None else time_list([time])[0]


def number_list(numbers: float | str | Iterable[float | str] | None) -> list[float]:
    """One more than the limit is enough for the server to refuse them."""
    if numbers is None:
        return []
    if isinstance(numbers, str | bytes) or not isinstance(numbers, Iterable):
        return [_number(numbers)]
    return list(map(_number, islice(numbers, MAX_TIME_POINTS + 1)))


def _number(value: Any, element: str = "") -> float:
    measured = units.measured(value) if isinstance(value, str) else value
    if isinstance(measured, units.Measured):
        return measured
    try:
        return float(value)
    except (TypeError, ValueError, OverflowError):
        raise ModelError(
            Problem(f"{shorten(repr(value))} is not a number; give one", element=element)
        ) from None


def whole_number(name: str, number: object) -> int:
    if not isinstance(number, Integral) or int(number) < 0:
        raise ModelError(Problem(f"{name} is {number!r}; give a whole number, 0 or more"))
    return min(int(number), 2**32 - 1)
