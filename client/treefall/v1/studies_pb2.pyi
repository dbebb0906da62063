from treefall.v1 import model_pb2 as _model_pb2
from treefall.v1 import solver_pb2 as _solver_pb2
from google.protobuf.internal import containers as _containers
from google.protobuf import descriptor as _descriptor
from google.protobuf import message as _message
from collections.abc import Iterable as _Iterable, Mapping as _Mapping
from typing import ClassVar as _ClassVar, Optional as _Optional, Union as _Union

DESCRIPTOR: _descriptor.FileDescriptor

class Risk(_message.Message):
    __slots__ = ("event", "time", "unavailability", "measure")
    EVENT_FIELD_NUMBER: _ClassVar[int]
    TIME_FIELD_NUMBER: _ClassVar[int]
    UNAVAILABILITY_FIELD_NUMBER: _ClassVar[int]
    MEASURE_FIELD_NUMBER: _ClassVar[int]
    event: str
    time: float
    unavailability: bool
    measure: str
    def __init__(self, event: _Optional[str] = ..., time: _Optional[float] = ..., unavailability: _Optional[bool] = ..., measure: _Optional[str] = ...) -> None: ...

class UncertaintyRequest(_message.Message):
    __slots__ = ("input", "risk", "samples", "seed", "quantiles", "error_factor", "budget", "truncate")
    INPUT_FIELD_NUMBER: _ClassVar[int]
    RISK_FIELD_NUMBER: _ClassVar[int]
    SAMPLES_FIELD_NUMBER: _ClassVar[int]
    SEED_FIELD_NUMBER: _ClassVar[int]
    QUANTILES_FIELD_NUMBER: _ClassVar[int]
    ERROR_FACTOR_FIELD_NUMBER: _ClassVar[int]
    BUDGET_FIELD_NUMBER: _ClassVar[int]
    TRUNCATE_FIELD_NUMBER: _ClassVar[int]
    input: _solver_pb2.ModelInput
    risk: Risk
    samples: int
    seed: int
    quantiles: _containers.RepeatedScalarFieldContainer[float]
    error_factor: float
    budget: _solver_pb2.Budget
    truncate: bool
    def __init__(self, input: _Optional[_Union[_solver_pb2.ModelInput, _Mapping]] = ..., risk: _Optional[_Union[Risk, _Mapping]] = ..., samples: _Optional[int] = ..., seed: _Optional[int] = ..., quantiles: _Optional[_Iterable[float]] = ..., error_factor: _Optional[float] = ..., budget: _Optional[_Union[_solver_pb2.Budget, _Mapping]] = ..., truncate: _Optional[bool] = ...) -> None: ...

class UncertaintyResponse(_message.Message):
    __slots__ = ("risk", "nominal", "samples", "mean", "standard_deviation", "quantiles", "alpha_cuts", "stop", "warnings", "seconds", "estimated")
    RISK_FIELD_NUMBER: _ClassVar[int]
    NOMINAL_FIELD_NUMBER: _ClassVar[int]
    SAMPLES_FIELD_NUMBER: _ClassVar[int]
    MEAN_FIELD_NUMBER: _ClassVar[int]
    STANDARD_DEVIATION_FIELD_NUMBER: _ClassVar[int]
    QUANTILES_FIELD_NUMBER: _ClassVar[int]
    ALPHA_CUTS_FIELD_NUMBER: _ClassVar[int]
    STOP_FIELD_NUMBER: _ClassVar[int]
    WARNINGS_FIELD_NUMBER: _ClassVar[int]
    SECONDS_FIELD_NUMBER: _ClassVar[int]
    ESTIMATED_FIELD_NUMBER: _ClassVar[int]
    risk: Risk
    nominal: _solver_pb2.Estimate
    samples: int
    mean: _solver_pb2.Estimate
    standard_deviation: float
    quantiles: _containers.RepeatedCompositeFieldContainer[Quantile]
    alpha_cuts: _containers.RepeatedCompositeFieldContainer[AlphaCut]
    stop: _solver_pb2.Stop
    warnings: _containers.RepeatedCompositeFieldContainer[_model_pb2.Problem]
    seconds: float
    estimated: bool
    def __init__(self, risk: _Optional[_Union[Risk, _Mapping]] = ..., nominal: _Optional[_Union[_solver_pb2.Estimate, _Mapping]] = ..., samples: _Optional[int] = ..., mean: _Optional[_Union[_solver_pb2.Estimate, _Mapping]] = ..., standard_deviation: _Optional[float] = ..., quantiles: _Optional[_Iterable[_Union[Quantile, _Mapping]]] = ..., alpha_cuts: _Optional[_Iterable[_Union[AlphaCut, _Mapping]]] = ..., stop: _Optional[_Union[_solver_pb2.Stop, str]] = ..., warnings: _Optional[_Iterable[_Union[_model_pb2.Problem, _Mapping]]] = ..., seconds: _Optional[float] = ..., estimated: _Optional[bool] = ...) -> None: ...

class Quantile(_message.Message):
    __slots__ = ("level", "estimate")
    LEVEL_FIELD_NUMBER: _ClassVar[int]
    ESTIMATE_FIELD_NUMBER: _ClassVar[int]
    level: float
    estimate: _solver_pb2.Estimate
    def __init__(self, level: _Optional[float] = ..., estimate: _Optional[_Union[_solver_pb2.Estimate, _Mapping]] = ...) -> None: ...

class AlphaCut(_message.Message):
    __slots__ = ("alpha", "lower", "upper")
    ALPHA_FIELD_NUMBER: _ClassVar[int]
    LOWER_FIELD_NUMBER: _ClassVar[int]
    UPPER_FIELD_NUMBER: _ClassVar[int]
    alpha: float
    lower: float
    upper: float
    def __init__(self, alpha: _Optional[float] = ..., lower: _Optional[float] = ..., upper: _Optional[float] = ...) -> None: ...

class DesignRequest(_message.Message):
    __slots__ = ("input", "risk", "target", "budget")
    INPUT_FIELD_NUMBER: _ClassVar[int]
    RISK_FIELD_NUMBER: _ClassVar[int]
    TARGET_FIELD_NUMBER: _ClassVar[int]
    BUDGET_FIELD_NUMBER: _ClassVar[int]
    input: _solver_pb2.ModelInput
    risk: Risk
    target: float
    budget: _solver_pb2.Budget
    def __init__(self, input: _Optional[_Union[_solver_pb2.ModelInput, _Mapping]] = ..., risk: _Optional[_Union[Risk, _Mapping]] = ..., target: _Optional[float] = ..., budget: _Optional[_Union[_solver_pb2.Budget, _Mapping]] = ...) -> None: ...

class DesignResponse(_message.Message):
    __slots__ = ("risk", "designs", "cheapest", "stop", "warnings", "seconds")
    RISK_FIELD_NUMBER: _ClassVar[int]
    DESIGNS_FIELD_NUMBER: _ClassVar[int]
    CHEAPEST_FIELD_NUMBER: _ClassVar[int]
    STOP_FIELD_NUMBER: _ClassVar[int]
    WARNINGS_FIELD_NUMBER: _ClassVar[int]
    SECONDS_FIELD_NUMBER: _ClassVar[int]
    risk: Risk
    designs: _containers.RepeatedCompositeFieldContainer[Design]
    cheapest: int
    stop: _solver_pb2.Stop
    warnings: _containers.RepeatedCompositeFieldContainer[_model_pb2.Problem]
    seconds: float
    def __init__(self, risk: _Optional[_Union[Risk, _Mapping]] = ..., designs: _Optional[_Iterable[_Union[Design, _Mapping]]] = ..., cheapest: _Optional[int] = ..., stop: _Optional[_Union[_solver_pb2.Stop, str]] = ..., warnings: _Optional[_Iterable[_Union[_model_pb2.Problem, _Mapping]]] = ..., seconds: _Optional[float] = ...) -> None: ...

class Design(_message.Message):
    __slots__ = ("choices", "cost", "risk", "on_front")
    class ChoicesEntry(_message.Message):
        __slots__ = ("key", "value")
        KEY_FIELD_NUMBER: _ClassVar[int]
        VALUE_FIELD_NUMBER: _ClassVar[int]
        key: str
        value: str
        def __init__(self, key: _Optional[str] = ..., value: _Optional[str] = ...) -> None: ...
    CHOICES_FIELD_NUMBER: _ClassVar[int]
    COST_FIELD_NUMBER: _ClassVar[int]
    RISK_FIELD_NUMBER: _ClassVar[int]
    ON_FRONT_FIELD_NUMBER: _ClassVar[int]
    choices: _containers.ScalarMap[str, str]
    cost: float
    risk: _solver_pb2.Estimate
    on_front: bool
    def __init__(self, choices: _Optional[_Mapping[str, str]] = ..., cost: _Optional[float] = ..., risk: _Optional[_Union[_solver_pb2.Estimate, _Mapping]] = ..., on_front: _Optional[bool] = ...) -> None: ...
