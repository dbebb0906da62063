from treefall.v1 import markov_pb2 as _markov_pb2
from google.protobuf.internal import containers as _containers
from google.protobuf import descriptor as _descriptor
from google.protobuf import message as _message
from collections.abc import Iterable as _Iterable, Mapping as _Mapping
from typing import ClassVar as _ClassVar, Optional as _Optional, Union as _Union

DESCRIPTOR: _descriptor.FileDescriptor

class FindSequencesRequest(_message.Message):
    __slots__ = ("cores", "monotone", "max_states", "until")
    CORES_FIELD_NUMBER: _ClassVar[int]
    MONOTONE_FIELD_NUMBER: _ClassVar[int]
    MAX_STATES_FIELD_NUMBER: _ClassVar[int]
    UNTIL_FIELD_NUMBER: _ClassVar[int]
    cores: _containers.RepeatedCompositeFieldContainer[_markov_pb2.Core]
    monotone: bool
    max_states: int
    until: float
    def __init__(self, cores: _Optional[_Iterable[_Union[_markov_pb2.Core, _Mapping]]] = ..., monotone: _Optional[bool] = ..., max_states: _Optional[int] = ..., until: _Optional[float] = ...) -> None: ...

class FindSequencesResponse(_message.Message):
    __slots__ = ("cores",)
    CORES_FIELD_NUMBER: _ClassVar[int]
    cores: _containers.RepeatedCompositeFieldContainer[CoreSequences]
    def __init__(self, cores: _Optional[_Iterable[_Union[CoreSequences, _Mapping]]] = ...) -> None: ...

class CoreSequences(_message.Message):
    __slots__ = ("rest", "classes", "complete_to")
    REST_FIELD_NUMBER: _ClassVar[int]
    CLASSES_FIELD_NUMBER: _ClassVar[int]
    COMPLETE_TO_FIELD_NUMBER: _ClassVar[int]
    rest: bytes
    classes: _containers.RepeatedCompositeFieldContainer[SequenceClass]
    complete_to: int
    def __init__(self, rest: _Optional[bytes] = ..., classes: _Optional[_Iterable[_Union[SequenceClass, _Mapping]]] = ..., complete_to: _Optional[int] = ...) -> None: ...

class SequenceClass(_message.Message):
    __slots__ = ("outcome", "below", "sets")
    OUTCOME_FIELD_NUMBER: _ClassVar[int]
    BELOW_FIELD_NUMBER: _ClassVar[int]
    SETS_FIELD_NUMBER: _ClassVar[int]
    outcome: bytes
    below: _containers.RepeatedScalarFieldContainer[int]
    sets: _containers.RepeatedCompositeFieldContainer[FaultSet]
    def __init__(self, outcome: _Optional[bytes] = ..., below: _Optional[_Iterable[int]] = ..., sets: _Optional[_Iterable[_Union[FaultSet, _Mapping]]] = ...) -> None: ...

class FaultSet(_message.Message):
    __slots__ = ("faults", "alternatives")
    FAULTS_FIELD_NUMBER: _ClassVar[int]
    ALTERNATIVES_FIELD_NUMBER: _ClassVar[int]
    faults: _containers.RepeatedCompositeFieldContainer[Fault]
    alternatives: _containers.RepeatedCompositeFieldContainer[Precedence]
    def __init__(self, faults: _Optional[_Iterable[_Union[Fault, _Mapping]]] = ..., alternatives: _Optional[_Iterable[_Union[Precedence, _Mapping]]] = ...) -> None: ...

class Fault(_message.Message):
    __slots__ = ("event", "at_start", "uncovered", "phase")
    EVENT_FIELD_NUMBER: _ClassVar[int]
    AT_START_FIELD_NUMBER: _ClassVar[int]
    UNCOVERED_FIELD_NUMBER: _ClassVar[int]
    PHASE_FIELD_NUMBER: _ClassVar[int]
    event: int
    at_start: bool
    uncovered: bool
    phase: int
    def __init__(self, event: _Optional[int] = ..., at_start: _Optional[bool] = ..., uncovered: _Optional[bool] = ..., phase: _Optional[int] = ...) -> None: ...

class Precedence(_message.Message):
    __slots__ = ("earlier", "later")
    EARLIER_FIELD_NUMBER: _ClassVar[int]
    LATER_FIELD_NUMBER: _ClassVar[int]
    earlier: _containers.RepeatedScalarFieldContainer[int]
    later: _containers.RepeatedScalarFieldContainer[int]
    def __init__(self, earlier: _Optional[_Iterable[int]] = ..., later: _Optional[_Iterable[int]] = ...) -> None: ...
