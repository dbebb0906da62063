from treefall.v1 import model_pb2 as _model_pb2
from google.protobuf.internal import containers as _containers
from google.protobuf.internal import enum_type_wrapper as _enum_type_wrapper
from google.protobuf import descriptor as _descriptor
from google.protobuf import message as _message
from collections.abc import Iterable as _Iterable, Mapping as _Mapping
from typing import ClassVar as _ClassVar, Optional as _Optional, Union as _Union

DESCRIPTOR: _descriptor.FileDescriptor

class Stop(int, metaclass=_enum_type_wrapper.EnumTypeWrapper):
    __slots__ = ()
    STOP_UNSPECIFIED: _ClassVar[Stop]
    STOP_CONVERGED: _ClassVar[Stop]
    STOP_BUDGET: _ClassVar[Stop]
    STOP_DEADLINE: _ClassVar[Stop]
STOP_UNSPECIFIED: Stop
STOP_CONVERGED: Stop
STOP_BUDGET: Stop
STOP_DEADLINE: Stop

class ModelInput(_message.Message):
    __slots__ = ("model", "files", "parameters", "assumptions", "choices", "parameter_powers", "times_in_hours")
    class ParametersEntry(_message.Message):
        __slots__ = ("key", "value")
        KEY_FIELD_NUMBER: _ClassVar[int]
        VALUE_FIELD_NUMBER: _ClassVar[int]
        key: str
        value: float
        def __init__(self, key: _Optional[str] = ..., value: _Optional[float] = ...) -> None: ...
    class AssumptionsEntry(_message.Message):
        __slots__ = ("key", "value")
        KEY_FIELD_NUMBER: _ClassVar[int]
        VALUE_FIELD_NUMBER: _ClassVar[int]
        key: str
        value: bool
        def __init__(self, key: _Optional[str] = ..., value: _Optional[bool] = ...) -> None: ...
    class ChoicesEntry(_message.Message):
        __slots__ = ("key", "value")
        KEY_FIELD_NUMBER: _ClassVar[int]
        VALUE_FIELD_NUMBER: _ClassVar[int]
        key: str
        value: str
        def __init__(self, key: _Optional[str] = ..., value: _Optional[str] = ...) -> None: ...
    class ParameterPowersEntry(_message.Message):
        __slots__ = ("key", "value")
        KEY_FIELD_NUMBER: _ClassVar[int]
        VALUE_FIELD_NUMBER: _ClassVar[int]
        key: str
        value: int
        def __init__(self, key: _Optional[str] = ..., value: _Optional[int] = ...) -> None: ...
    MODEL_FIELD_NUMBER: _ClassVar[int]
    FILES_FIELD_NUMBER: _ClassVar[int]
    PARAMETERS_FIELD_NUMBER: _ClassVar[int]
    ASSUMPTIONS_FIELD_NUMBER: _ClassVar[int]
    CHOICES_FIELD_NUMBER: _ClassVar[int]
    PARAMETER_POWERS_FIELD_NUMBER: _ClassVar[int]
    TIMES_IN_HOURS_FIELD_NUMBER: _ClassVar[int]
    model: _model_pb2.Model
    files: _model_pb2.SourceFiles
    parameters: _containers.ScalarMap[str, float]
    assumptions: _containers.ScalarMap[str, bool]
    choices: _containers.ScalarMap[str, str]
    parameter_powers: _containers.ScalarMap[str, int]
    times_in_hours: bool
    def __init__(self, model: _Optional[_Union[_model_pb2.Model, _Mapping]] = ..., files: _Optional[_Union[_model_pb2.SourceFiles, _Mapping]] = ..., parameters: _Optional[_Mapping[str, float]] = ..., assumptions: _Optional[_Mapping[str, bool]] = ..., choices: _Optional[_Mapping[str, str]] = ..., parameter_powers: _Optional[_Mapping[str, int]] = ..., times_in_hours: _Optional[bool] = ...) -> None: ...

class Budget(_message.Message):
    __slots__ = ("tolerance", "max_states", "max_failures", "max_nodes", "disabled_reductions", "confidence", "seed", "method", "all_orders")
    TOLERANCE_FIELD_NUMBER: _ClassVar[int]
    MAX_STATES_FIELD_NUMBER: _ClassVar[int]
    MAX_FAILURES_FIELD_NUMBER: _ClassVar[int]
    MAX_NODES_FIELD_NUMBER: _ClassVar[int]
    DISABLED_REDUCTIONS_FIELD_NUMBER: _ClassVar[int]
    CONFIDENCE_FIELD_NUMBER: _ClassVar[int]
    SEED_FIELD_NUMBER: _ClassVar[int]
    METHOD_FIELD_NUMBER: _ClassVar[int]
    ALL_ORDERS_FIELD_NUMBER: _ClassVar[int]
    tolerance: float
    max_states: int
    max_failures: int
    max_nodes: int
    disabled_reductions: _containers.RepeatedScalarFieldContainer[str]
    confidence: float
    seed: int
    method: str
    all_orders: bool
    def __init__(self, tolerance: _Optional[float] = ..., max_states: _Optional[int] = ..., max_failures: _Optional[int] = ..., max_nodes: _Optional[int] = ..., disabled_reductions: _Optional[_Iterable[str]] = ..., confidence: _Optional[float] = ..., seed: _Optional[int] = ..., method: _Optional[str] = ..., all_orders: _Optional[bool] = ...) -> None: ...

class SolveRequest(_message.Message):
    __slots__ = ("input", "event", "times", "mttf", "unavailability", "safety", "budget", "cross_check")
    INPUT_FIELD_NUMBER: _ClassVar[int]
    EVENT_FIELD_NUMBER: _ClassVar[int]
    TIMES_FIELD_NUMBER: _ClassVar[int]
    MTTF_FIELD_NUMBER: _ClassVar[int]
    UNAVAILABILITY_FIELD_NUMBER: _ClassVar[int]
    SAFETY_FIELD_NUMBER: _ClassVar[int]
    BUDGET_FIELD_NUMBER: _ClassVar[int]
    CROSS_CHECK_FIELD_NUMBER: _ClassVar[int]
    input: ModelInput
    event: str
    times: _containers.RepeatedScalarFieldContainer[float]
    mttf: bool
    unavailability: bool
    safety: bool
    budget: Budget
    cross_check: bool
    def __init__(self, input: _Optional[_Union[ModelInput, _Mapping]] = ..., event: _Optional[str] = ..., times: _Optional[_Iterable[float]] = ..., mttf: _Optional[bool] = ..., unavailability: _Optional[bool] = ..., safety: _Optional[bool] = ..., budget: _Optional[_Union[Budget, _Mapping]] = ..., cross_check: _Optional[bool] = ...) -> None: ...

class SolveResponse(_message.Message):
    __slots__ = ("results",)
    RESULTS_FIELD_NUMBER: _ClassVar[int]
    results: _containers.RepeatedCompositeFieldContainer[EventResult]
    def __init__(self, results: _Optional[_Iterable[_Union[EventResult, _Mapping]]] = ...) -> None: ...

class SolveStreamRequest(_message.Message):
    __slots__ = ("request",)
    REQUEST_FIELD_NUMBER: _ClassVar[int]
    request: SolveRequest
    def __init__(self, request: _Optional[_Union[SolveRequest, _Mapping]] = ...) -> None: ...

class SolveStreamResponse(_message.Message):
    __slots__ = ("results", "final")
    RESULTS_FIELD_NUMBER: _ClassVar[int]
    FINAL_FIELD_NUMBER: _ClassVar[int]
    results: _containers.RepeatedCompositeFieldContainer[EventResult]
    final: bool
    def __init__(self, results: _Optional[_Iterable[_Union[EventResult, _Mapping]]] = ..., final: _Optional[bool] = ...) -> None: ...

class Estimate(_message.Message):
    __slots__ = ("value", "lower", "upper", "confidence")
    VALUE_FIELD_NUMBER: _ClassVar[int]
    LOWER_FIELD_NUMBER: _ClassVar[int]
    UPPER_FIELD_NUMBER: _ClassVar[int]
    CONFIDENCE_FIELD_NUMBER: _ClassVar[int]
    value: float
    lower: float
    upper: float
    confidence: Confidence
    def __init__(self, value: _Optional[float] = ..., lower: _Optional[float] = ..., upper: _Optional[float] = ..., confidence: _Optional[_Union[Confidence, _Mapping]] = ...) -> None: ...

class Confidence(_message.Message):
    __slots__ = ("lower", "upper", "level", "runs")
    LOWER_FIELD_NUMBER: _ClassVar[int]
    UPPER_FIELD_NUMBER: _ClassVar[int]
    LEVEL_FIELD_NUMBER: _ClassVar[int]
    RUNS_FIELD_NUMBER: _ClassVar[int]
    lower: float
    upper: float
    level: float
    runs: int
    def __init__(self, lower: _Optional[float] = ..., upper: _Optional[float] = ..., level: _Optional[float] = ..., runs: _Optional[int] = ...) -> None: ...

class Curve(_message.Message):
    __slots__ = ("times", "values", "lower", "upper", "confidence")
    TIMES_FIELD_NUMBER: _ClassVar[int]
    VALUES_FIELD_NUMBER: _ClassVar[int]
    LOWER_FIELD_NUMBER: _ClassVar[int]
    UPPER_FIELD_NUMBER: _ClassVar[int]
    CONFIDENCE_FIELD_NUMBER: _ClassVar[int]
    times: _containers.RepeatedScalarFieldContainer[float]
    values: _containers.RepeatedScalarFieldContainer[float]
    lower: _containers.RepeatedScalarFieldContainer[float]
    upper: _containers.RepeatedScalarFieldContainer[float]
    confidence: _containers.RepeatedCompositeFieldContainer[Confidence]
    def __init__(self, times: _Optional[_Iterable[float]] = ..., values: _Optional[_Iterable[float]] = ..., lower: _Optional[_Iterable[float]] = ..., upper: _Optional[_Iterable[float]] = ..., confidence: _Optional[_Iterable[_Union[Confidence, _Mapping]]] = ...) -> None: ...

class EventResult(_message.Message):
    __slots__ = ("event", "unreliability", "reliability", "unavailability", "safety", "mttf", "stop", "warnings", "parts", "seconds", "fail_safe", "fail_unsafe", "cross_check", "disagreements", "time_unit", "measures", "measured_over", "phases", "by_phase")
    class MeasuresEntry(_message.Message):
        __slots__ = ("key", "value")
        KEY_FIELD_NUMBER: _ClassVar[int]
        VALUE_FIELD_NUMBER: _ClassVar[int]
        key: str
        value: Estimate
        def __init__(self, key: _Optional[str] = ..., value: _Optional[_Union[Estimate, _Mapping]] = ...) -> None: ...
    EVENT_FIELD_NUMBER: _ClassVar[int]
    UNRELIABILITY_FIELD_NUMBER: _ClassVar[int]
    RELIABILITY_FIELD_NUMBER: _ClassVar[int]
    UNAVAILABILITY_FIELD_NUMBER: _ClassVar[int]
    SAFETY_FIELD_NUMBER: _ClassVar[int]
    MTTF_FIELD_NUMBER: _ClassVar[int]
    STOP_FIELD_NUMBER: _ClassVar[int]
    WARNINGS_FIELD_NUMBER: _ClassVar[int]
    PARTS_FIELD_NUMBER: _ClassVar[int]
    SECONDS_FIELD_NUMBER: _ClassVar[int]
    FAIL_SAFE_FIELD_NUMBER: _ClassVar[int]
    FAIL_UNSAFE_FIELD_NUMBER: _ClassVar[int]
    CROSS_CHECK_FIELD_NUMBER: _ClassVar[int]
    DISAGREEMENTS_FIELD_NUMBER: _ClassVar[int]
    TIME_UNIT_FIELD_NUMBER: _ClassVar[int]
    MEASURES_FIELD_NUMBER: _ClassVar[int]
    MEASURED_OVER_FIELD_NUMBER: _ClassVar[int]
    PHASES_FIELD_NUMBER: _ClassVar[int]
    BY_PHASE_FIELD_NUMBER: _ClassVar[int]
    event: str
    unreliability: Curve
    reliability: Curve
    unavailability: Curve
    safety: Curve
    mttf: Estimate
    stop: Stop
    warnings: _containers.RepeatedCompositeFieldContainer[_model_pb2.Problem]
    parts: _containers.RepeatedCompositeFieldContainer[Part]
    seconds: float
    fail_safe: Curve
    fail_unsafe: Curve
    cross_check: EventResult
    disagreements: _containers.RepeatedScalarFieldContainer[str]
    time_unit: str
    measures: _containers.MessageMap[str, Estimate]
    measured_over: float
    phases: _containers.RepeatedScalarFieldContainer[str]
    by_phase: Curve
    def __init__(self, event: _Optional[str] = ..., unreliability: _Optional[_Union[Curve, _Mapping]] = ..., reliability: _Optional[_Union[Curve, _Mapping]] = ..., unavailability: _Optional[_Union[Curve, _Mapping]] = ..., safety: _Optional[_Union[Curve, _Mapping]] = ..., mttf: _Optional[_Union[Estimate, _Mapping]] = ..., stop: _Optional[_Union[Stop, str]] = ..., warnings: _Optional[_Iterable[_Union[_model_pb2.Problem, _Mapping]]] = ..., parts: _Optional[_Iterable[_Union[Part, _Mapping]]] = ..., seconds: _Optional[float] = ..., fail_safe: _Optional[_Union[Curve, _Mapping]] = ..., fail_unsafe: _Optional[_Union[Curve, _Mapping]] = ..., cross_check: _Optional[_Union[EventResult, _Mapping]] = ..., disagreements: _Optional[_Iterable[str]] = ..., time_unit: _Optional[str] = ..., measures: _Optional[_Mapping[str, Estimate]] = ..., measured_over: _Optional[float] = ..., phases: _Optional[_Iterable[str]] = ..., by_phase: _Optional[_Union[Curve, _Mapping]] = ...) -> None: ...

class Part(_message.Message):
    __slots__ = ("kind", "name", "solver", "events", "size", "truncated", "copies", "seconds")
    KIND_FIELD_NUMBER: _ClassVar[int]
    NAME_FIELD_NUMBER: _ClassVar[int]
    SOLVER_FIELD_NUMBER: _ClassVar[int]
    EVENTS_FIELD_NUMBER: _ClassVar[int]
    SIZE_FIELD_NUMBER: _ClassVar[int]
    TRUNCATED_FIELD_NUMBER: _ClassVar[int]
    COPIES_FIELD_NUMBER: _ClassVar[int]
    SECONDS_FIELD_NUMBER: _ClassVar[int]
    kind: str
    name: str
    solver: str
    events: int
    size: int
    truncated: bool
    copies: int
    seconds: float
    def __init__(self, kind: _Optional[str] = ..., name: _Optional[str] = ..., solver: _Optional[str] = ..., events: _Optional[int] = ..., size: _Optional[int] = ..., truncated: _Optional[bool] = ..., copies: _Optional[int] = ..., seconds: _Optional[float] = ...) -> None: ...

class CheckRequest(_message.Message):
    __slots__ = ("input",)
    INPUT_FIELD_NUMBER: _ClassVar[int]
    input: ModelInput
    def __init__(self, input: _Optional[_Union[ModelInput, _Mapping]] = ...) -> None: ...

class CheckResponse(_message.Message):
    __slots__ = ("errors", "warnings", "tops", "events", "gates")
    ERRORS_FIELD_NUMBER: _ClassVar[int]
    WARNINGS_FIELD_NUMBER: _ClassVar[int]
    TOPS_FIELD_NUMBER: _ClassVar[int]
    EVENTS_FIELD_NUMBER: _ClassVar[int]
    GATES_FIELD_NUMBER: _ClassVar[int]
    errors: _containers.RepeatedCompositeFieldContainer[_model_pb2.Problem]
    warnings: _containers.RepeatedCompositeFieldContainer[_model_pb2.Problem]
    tops: _containers.RepeatedScalarFieldContainer[str]
    events: int
    gates: int
    def __init__(self, errors: _Optional[_Iterable[_Union[_model_pb2.Problem, _Mapping]]] = ..., warnings: _Optional[_Iterable[_Union[_model_pb2.Problem, _Mapping]]] = ..., tops: _Optional[_Iterable[str]] = ..., events: _Optional[int] = ..., gates: _Optional[int] = ...) -> None: ...
