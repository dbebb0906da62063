from treefall.v1 import markov_pb2 as _markov_pb2
from google.protobuf.internal import containers as _containers
from google.protobuf.internal import enum_type_wrapper as _enum_type_wrapper
from google.protobuf import descriptor as _descriptor
from google.protobuf import message as _message
from collections.abc import Iterable as _Iterable, Mapping as _Mapping
from typing import ClassVar as _ClassVar, Optional as _Optional, Union as _Union

DESCRIPTOR: _descriptor.FileDescriptor

class SimulationGoal(int, metaclass=_enum_type_wrapper.EnumTypeWrapper):
    __slots__ = ()
    SIMULATION_GOAL_UNSPECIFIED: _ClassVar[SimulationGoal]
    SIMULATION_GOAL_LIFETIME: _ClassVar[SimulationGoal]
    SIMULATION_GOAL_CYCLE: _ClassVar[SimulationGoal]
    SIMULATION_GOAL_EVENTS: _ClassVar[SimulationGoal]
    SIMULATION_GOAL_COUNTS: _ClassVar[SimulationGoal]
    SIMULATION_GOAL_RATES: _ClassVar[SimulationGoal]

class SimulationSide(int, metaclass=_enum_type_wrapper.EnumTypeWrapper):
    __slots__ = ()
    SIMULATION_SIDE_UNSPECIFIED: _ClassVar[SimulationSide]
    SIMULATION_SIDE_WORKING: _ClassVar[SimulationSide]
    SIMULATION_SIDE_FAILED: _ClassVar[SimulationSide]
SIMULATION_GOAL_UNSPECIFIED: SimulationGoal
SIMULATION_GOAL_LIFETIME: SimulationGoal
SIMULATION_GOAL_CYCLE: SimulationGoal
SIMULATION_GOAL_EVENTS: SimulationGoal
SIMULATION_GOAL_COUNTS: SimulationGoal
SIMULATION_GOAL_RATES: SimulationGoal
SIMULATION_SIDE_UNSPECIFIED: SimulationSide
SIMULATION_SIDE_WORKING: SimulationSide
SIMULATION_SIDE_FAILED: SimulationSide

class SimulateRequest(_message.Message):
    __slots__ = ("core", "laws", "times", "goal", "side", "stream", "runs", "search")
    CORE_FIELD_NUMBER: _ClassVar[int]
    LAWS_FIELD_NUMBER: _ClassVar[int]
    TIMES_FIELD_NUMBER: _ClassVar[int]
    GOAL_FIELD_NUMBER: _ClassVar[int]
    SIDE_FIELD_NUMBER: _ClassVar[int]
    STREAM_FIELD_NUMBER: _ClassVar[int]
    RUNS_FIELD_NUMBER: _ClassVar[int]
    SEARCH_FIELD_NUMBER: _ClassVar[int]
    core: _markov_pb2.Core
    laws: _containers.RepeatedCompositeFieldContainer[HazardTable]
    times: bytes
    goal: SimulationGoal
    side: SimulationSide
    stream: int
    runs: RunBatches
    search: BiasSearch
    def __init__(self, core: _Optional[_Union[_markov_pb2.Core, _Mapping]] = ..., laws: _Optional[_Iterable[_Union[HazardTable, _Mapping]]] = ..., times: _Optional[bytes] = ..., goal: _Optional[_Union[SimulationGoal, str]] = ..., side: _Optional[_Union[SimulationSide, str]] = ..., stream: _Optional[int] = ..., runs: _Optional[_Union[RunBatches, _Mapping]] = ..., search: _Optional[_Union[BiasSearch, _Mapping]] = ...) -> None: ...

class HazardTable(_message.Message):
    __slots__ = ("event", "ages", "hazards")
    EVENT_FIELD_NUMBER: _ClassVar[int]
    AGES_FIELD_NUMBER: _ClassVar[int]
    HAZARDS_FIELD_NUMBER: _ClassVar[int]
    event: int
    ages: bytes
    hazards: bytes
    def __init__(self, event: _Optional[int] = ..., ages: _Optional[bytes] = ..., hazards: _Optional[bytes] = ...) -> None: ...

class RunBatches(_message.Message):
    __slots__ = ("first_run", "batch_runs", "batches", "max_work", "bias")
    FIRST_RUN_FIELD_NUMBER: _ClassVar[int]
    BATCH_RUNS_FIELD_NUMBER: _ClassVar[int]
    BATCHES_FIELD_NUMBER: _ClassVar[int]
    MAX_WORK_FIELD_NUMBER: _ClassVar[int]
    BIAS_FIELD_NUMBER: _ClassVar[int]
    first_run: int
    batch_runs: int
    batches: int
    max_work: float
    bias: SamplingBias
    def __init__(self, first_run: _Optional[int] = ..., batch_runs: _Optional[int] = ..., batches: _Optional[int] = ..., max_work: _Optional[float] = ..., bias: _Optional[_Union[SamplingBias, _Mapping]] = ...) -> None: ...

class BiasSearch(_message.Message):
    __slots__ = ("max_work", "wanted_hits")
    MAX_WORK_FIELD_NUMBER: _ClassVar[int]
    WANTED_HITS_FIELD_NUMBER: _ClassVar[int]
    max_work: float
    wanted_hits: float
    def __init__(self, max_work: _Optional[float] = ..., wanted_hits: _Optional[float] = ...) -> None: ...

class SamplingBias(_message.Message):
    __slots__ = ("factors", "boost_events", "boost_channels", "boosts", "excursions", "entry_factors", "entry_shares", "paces")
    FACTORS_FIELD_NUMBER: _ClassVar[int]
    BOOST_EVENTS_FIELD_NUMBER: _ClassVar[int]
    BOOST_CHANNELS_FIELD_NUMBER: _ClassVar[int]
    BOOSTS_FIELD_NUMBER: _ClassVar[int]
    EXCURSIONS_FIELD_NUMBER: _ClassVar[int]
    ENTRY_FACTORS_FIELD_NUMBER: _ClassVar[int]
    ENTRY_SHARES_FIELD_NUMBER: _ClassVar[int]
    PACES_FIELD_NUMBER: _ClassVar[int]
    factors: bytes
    boost_events: bytes
    boost_channels: bytes
    boosts: bytes
    excursions: int
    entry_factors: bytes
    entry_shares: bytes
    paces: bytes
    def __init__(self, factors: _Optional[bytes] = ..., boost_events: _Optional[bytes] = ..., boost_channels: _Optional[bytes] = ..., boosts: _Optional[bytes] = ..., excursions: _Optional[int] = ..., entry_factors: _Optional[bytes] = ..., entry_shares: _Optional[bytes] = ..., paces: _Optional[bytes] = ...) -> None: ...

class SimulateResponse(_message.Message):
    __slots__ = ("runs", "work", "sums", "norms", "peaks", "outcomes", "bias", "run_work", "relative_variance", "largest_estimate", "seconds")
    RUNS_FIELD_NUMBER: _ClassVar[int]
    WORK_FIELD_NUMBER: _ClassVar[int]
    SUMS_FIELD_NUMBER: _ClassVar[int]
    NORMS_FIELD_NUMBER: _ClassVar[int]
    PEAKS_FIELD_NUMBER: _ClassVar[int]
    OUTCOMES_FIELD_NUMBER: _ClassVar[int]
    BIAS_FIELD_NUMBER: _ClassVar[int]
    RUN_WORK_FIELD_NUMBER: _ClassVar[int]
    RELATIVE_VARIANCE_FIELD_NUMBER: _ClassVar[int]
    LARGEST_ESTIMATE_FIELD_NUMBER: _ClassVar[int]
    SECONDS_FIELD_NUMBER: _ClassVar[int]
    runs: int
    work: float
    sums: bytes
    norms: bytes
    peaks: bytes
    outcomes: _containers.RepeatedScalarFieldContainer[int]
    bias: SamplingBias
    run_work: float
    relative_variance: float
    largest_estimate: float
    seconds: float
    def __init__(self, runs: _Optional[int] = ..., work: _Optional[float] = ..., sums: _Optional[bytes] = ..., norms: _Optional[bytes] = ..., peaks: _Optional[bytes] = ..., outcomes: _Optional[_Iterable[int]] = ..., bias: _Optional[_Union[SamplingBias, _Mapping]] = ..., run_work: _Optional[float] = ..., relative_variance: _Optional[float] = ..., largest_estimate: _Optional[float] = ..., seconds: _Optional[float] = ...) -> None: ...
