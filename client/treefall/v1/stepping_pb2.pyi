from treefall.v1 import solver_pb2 as _solver_pb2
from google.protobuf.internal import containers as _containers
from google.protobuf import descriptor as _descriptor
from google.protobuf import message as _message
from collections.abc import Iterable as _Iterable, Mapping as _Mapping
from typing import ClassVar as _ClassVar, Optional as _Optional, Union as _Union

DESCRIPTOR: _descriptor.FileDescriptor

class ReplayRequest(_message.Message):
    __slots__ = ("input", "steps", "idle_dependencies")
    INPUT_FIELD_NUMBER: _ClassVar[int]
    STEPS_FIELD_NUMBER: _ClassVar[int]
    IDLE_DEPENDENCIES_FIELD_NUMBER: _ClassVar[int]
    input: _solver_pb2.ModelInput
    steps: _containers.RepeatedScalarFieldContainer[str]
    idle_dependencies: _containers.RepeatedScalarFieldContainer[str]
    def __init__(self, input: _Optional[_Union[_solver_pb2.ModelInput, _Mapping]] = ..., steps: _Optional[_Iterable[str]] = ..., idle_dependencies: _Optional[_Iterable[str]] = ...) -> None: ...

class ReplayResponse(_message.Message):
    __slots__ = ("failed", "safe", "dormant", "possible", "in_use", "actions", "phase", "worn")
    class InUseEntry(_message.Message):
        __slots__ = ("key", "value")
        KEY_FIELD_NUMBER: _ClassVar[int]
        VALUE_FIELD_NUMBER: _ClassVar[int]
        key: str
        value: str
        def __init__(self, key: _Optional[str] = ..., value: _Optional[str] = ...) -> None: ...
    FAILED_FIELD_NUMBER: _ClassVar[int]
    SAFE_FIELD_NUMBER: _ClassVar[int]
    DORMANT_FIELD_NUMBER: _ClassVar[int]
    POSSIBLE_FIELD_NUMBER: _ClassVar[int]
    IN_USE_FIELD_NUMBER: _ClassVar[int]
    ACTIONS_FIELD_NUMBER: _ClassVar[int]
    PHASE_FIELD_NUMBER: _ClassVar[int]
    WORN_FIELD_NUMBER: _ClassVar[int]
    failed: _containers.RepeatedScalarFieldContainer[str]
    safe: _containers.RepeatedScalarFieldContainer[str]
    dormant: _containers.RepeatedScalarFieldContainer[str]
    possible: _containers.RepeatedScalarFieldContainer[str]
    in_use: _containers.ScalarMap[str, str]
    actions: _containers.RepeatedScalarFieldContainer[str]
    phase: str
    worn: _containers.RepeatedScalarFieldContainer[str]
    def __init__(self, failed: _Optional[_Iterable[str]] = ..., safe: _Optional[_Iterable[str]] = ..., dormant: _Optional[_Iterable[str]] = ..., possible: _Optional[_Iterable[str]] = ..., in_use: _Optional[_Mapping[str, str]] = ..., actions: _Optional[_Iterable[str]] = ..., phase: _Optional[str] = ..., worn: _Optional[_Iterable[str]] = ...) -> None: ...
