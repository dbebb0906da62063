from treefall.v1 import markov_pb2 as _markov_pb2
from treefall.v1 import model_pb2 as _model_pb2
from treefall.v1 import solver_pb2 as _solver_pb2
from google.protobuf.internal import containers as _containers
from google.protobuf.internal import enum_type_wrapper as _enum_type_wrapper
from google.protobuf import descriptor as _descriptor
from google.protobuf import message as _message
from collections.abc import Iterable as _Iterable, Mapping as _Mapping
from typing import ClassVar as _ClassVar, Optional as _Optional, Union as _Union

DESCRIPTOR: _descriptor.FileDescriptor

class ChainEffect(int, metaclass=_enum_type_wrapper.EnumTypeWrapper):
    __slots__ = ()
    CHAIN_EFFECT_UNSPECIFIED: _ClassVar[ChainEffect]
    CHAIN_EFFECT_FAILURE: _ClassVar[ChainEffect]
    CHAIN_EFFECT_UNCOVERED_FAILURE: _ClassVar[ChainEffect]
    CHAIN_EFFECT_REPAIR: _ClassVar[ChainEffect]
    CHAIN_EFFECT_WEAR: _ClassVar[ChainEffect]
    CHAIN_EFFECT_ACTION: _ClassVar[ChainEffect]
    CHAIN_EFFECT_JUMP: _ClassVar[ChainEffect]
    CHAIN_EFFECT_DELIVERY: _ClassVar[ChainEffect]
CHAIN_EFFECT_UNSPECIFIED: ChainEffect
CHAIN_EFFECT_FAILURE: ChainEffect
CHAIN_EFFECT_UNCOVERED_FAILURE: ChainEffect
CHAIN_EFFECT_REPAIR: ChainEffect
CHAIN_EFFECT_WEAR: ChainEffect
CHAIN_EFFECT_ACTION: ChainEffect
CHAIN_EFFECT_JUMP: ChainEffect
CHAIN_EFFECT_DELIVERY: ChainEffect

class QuantifyGatesRequest(_message.Message):
    __slots__ = ("input", "event", "time", "patience", "budget")
    INPUT_FIELD_NUMBER: _ClassVar[int]
    EVENT_FIELD_NUMBER: _ClassVar[int]
    TIME_FIELD_NUMBER: _ClassVar[int]
    PATIENCE_FIELD_NUMBER: _ClassVar[int]
    BUDGET_FIELD_NUMBER: _ClassVar[int]
    input: _solver_pb2.ModelInput
    event: str
    time: float
    patience: float
    budget: _solver_pb2.Budget
    def __init__(self, input: _Optional[_Union[_solver_pb2.ModelInput, _Mapping]] = ..., event: _Optional[str] = ..., time: _Optional[float] = ..., patience: _Optional[float] = ..., budget: _Optional[_Union[_solver_pb2.Budget, _Mapping]] = ...) -> None: ...

class QuantifyGatesResponse(_message.Message):
    __slots__ = ("event", "time", "gates", "stop", "warnings", "seconds")
    EVENT_FIELD_NUMBER: _ClassVar[int]
    TIME_FIELD_NUMBER: _ClassVar[int]
    GATES_FIELD_NUMBER: _ClassVar[int]
    STOP_FIELD_NUMBER: _ClassVar[int]
    WARNINGS_FIELD_NUMBER: _ClassVar[int]
    SECONDS_FIELD_NUMBER: _ClassVar[int]
    event: str
    time: float
    gates: _containers.RepeatedCompositeFieldContainer[GateProbability]
    stop: _solver_pb2.Stop
    warnings: _containers.RepeatedCompositeFieldContainer[_model_pb2.Problem]
    seconds: float
    def __init__(self, event: _Optional[str] = ..., time: _Optional[float] = ..., gates: _Optional[_Iterable[_Union[GateProbability, _Mapping]]] = ..., stop: _Optional[_Union[_solver_pb2.Stop, str]] = ..., warnings: _Optional[_Iterable[_Union[_model_pb2.Problem, _Mapping]]] = ..., seconds: _Optional[float] = ...) -> None: ...

class GateProbability(_message.Message):
    __slots__ = ("name", "probability")
    NAME_FIELD_NUMBER: _ClassVar[int]
    PROBABILITY_FIELD_NUMBER: _ClassVar[int]
    name: str
    probability: _solver_pb2.Estimate
    def __init__(self, name: _Optional[str] = ..., probability: _Optional[_Union[_solver_pb2.Estimate, _Mapping]] = ...) -> None: ...

class DecomposeRequest(_message.Message):
    __slots__ = ("input", "event")
    INPUT_FIELD_NUMBER: _ClassVar[int]
    EVENT_FIELD_NUMBER: _ClassVar[int]
    input: _solver_pb2.ModelInput
    event: str
    def __init__(self, input: _Optional[_Union[_solver_pb2.ModelInput, _Mapping]] = ..., event: _Optional[str] = ...) -> None: ...

class DecomposeResponse(_message.Message):
    __slots__ = ("modules", "cores")
    MODULES_FIELD_NUMBER: _ClassVar[int]
    CORES_FIELD_NUMBER: _ClassVar[int]
    modules: _containers.RepeatedScalarFieldContainer[str]
    cores: _containers.RepeatedCompositeFieldContainer[CoreMembers]
    def __init__(self, modules: _Optional[_Iterable[str]] = ..., cores: _Optional[_Iterable[_Union[CoreMembers, _Mapping]]] = ...) -> None: ...

class CoreMembers(_message.Message):
    __slots__ = ("name", "members")
    NAME_FIELD_NUMBER: _ClassVar[int]
    MEMBERS_FIELD_NUMBER: _ClassVar[int]
    name: str
    members: _containers.RepeatedScalarFieldContainer[str]
    def __init__(self, name: _Optional[str] = ..., members: _Optional[_Iterable[str]] = ...) -> None: ...

class TraceCoreRequest(_message.Message):
    __slots__ = ("input", "event", "member")
    INPUT_FIELD_NUMBER: _ClassVar[int]
    EVENT_FIELD_NUMBER: _ClassVar[int]
    MEMBER_FIELD_NUMBER: _ClassVar[int]
    input: _solver_pb2.ModelInput
    event: str
    member: str
    def __init__(self, input: _Optional[_Union[_solver_pb2.ModelInput, _Mapping]] = ..., event: _Optional[str] = ..., member: _Optional[str] = ...) -> None: ...

class TraceCoreResponse(_message.Message):
    __slots__ = ("name", "chain", "causes", "outputs")
    NAME_FIELD_NUMBER: _ClassVar[int]
    CHAIN_FIELD_NUMBER: _ClassVar[int]
    CAUSES_FIELD_NUMBER: _ClassVar[int]
    OUTPUTS_FIELD_NUMBER: _ClassVar[int]
    name: str
    chain: ListChainResponse
    causes: _containers.RepeatedScalarFieldContainer[str]
    outputs: _containers.RepeatedScalarFieldContainer[str]
    def __init__(self, name: _Optional[str] = ..., chain: _Optional[_Union[ListChainResponse, _Mapping]] = ..., causes: _Optional[_Iterable[str]] = ..., outputs: _Optional[_Iterable[str]] = ...) -> None: ...

class ListChainRequest(_message.Message):
    __slots__ = ("core", "max_states")
    CORE_FIELD_NUMBER: _ClassVar[int]
    MAX_STATES_FIELD_NUMBER: _ClassVar[int]
    core: _markov_pb2.Core
    max_states: int
    def __init__(self, core: _Optional[_Union[_markov_pb2.Core, _Mapping]] = ..., max_states: _Optional[int] = ...) -> None: ...

class ListChainResponse(_message.Message):
    __slots__ = ("states", "moves")
    STATES_FIELD_NUMBER: _ClassVar[int]
    MOVES_FIELD_NUMBER: _ClassVar[int]
    states: _containers.RepeatedCompositeFieldContainer[ChainState]
    moves: _containers.RepeatedCompositeFieldContainer[ChainMove]
    def __init__(self, states: _Optional[_Iterable[_Union[ChainState, _Mapping]]] = ..., moves: _Optional[_Iterable[_Union[ChainMove, _Mapping]]] = ...) -> None: ...

class ChainState(_message.Message):
    __slots__ = ("initial", "failed_outputs")
    INITIAL_FIELD_NUMBER: _ClassVar[int]
    FAILED_OUTPUTS_FIELD_NUMBER: _ClassVar[int]
    initial: float
    failed_outputs: _containers.RepeatedScalarFieldContainer[int]
    def __init__(self, initial: _Optional[float] = ..., failed_outputs: _Optional[_Iterable[int]] = ...) -> None: ...

class ChainMove(_message.Message):
    __slots__ = ("source", "target", "rate", "cause", "effect")
    SOURCE_FIELD_NUMBER: _ClassVar[int]
    TARGET_FIELD_NUMBER: _ClassVar[int]
    RATE_FIELD_NUMBER: _ClassVar[int]
    CAUSE_FIELD_NUMBER: _ClassVar[int]
    EFFECT_FIELD_NUMBER: _ClassVar[int]
    source: int
    target: int
    rate: float
    cause: int
    effect: ChainEffect
    def __init__(self, source: _Optional[int] = ..., target: _Optional[int] = ..., rate: _Optional[float] = ..., cause: _Optional[int] = ..., effect: _Optional[_Union[ChainEffect, str]] = ...) -> None: ...
