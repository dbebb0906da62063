from google.protobuf.internal import containers as _containers
from google.protobuf.internal import enum_type_wrapper as _enum_type_wrapper
from google.protobuf import descriptor as _descriptor
from google.protobuf import message as _message
from collections.abc import Iterable as _Iterable, Mapping as _Mapping
from typing import ClassVar as _ClassVar, Optional as _Optional, Union as _Union

DESCRIPTOR: _descriptor.FileDescriptor

class CoreGateKind(int, metaclass=_enum_type_wrapper.EnumTypeWrapper):
    __slots__ = ()
    CORE_GATE_KIND_UNSPECIFIED: _ClassVar[CoreGateKind]
    CORE_GATE_KIND_THRESHOLD: _ClassVar[CoreGateKind]
    CORE_GATE_KIND_PAND: _ClassVar[CoreGateKind]
    CORE_GATE_KIND_POR: _ClassVar[CoreGateKind]
    CORE_GATE_KIND_SPARE: _ClassVar[CoreGateKind]
    CORE_GATE_KIND_LATCH: _ClassVar[CoreGateKind]
    CORE_GATE_KIND_NOT: _ClassVar[CoreGateKind]
CORE_GATE_KIND_UNSPECIFIED: CoreGateKind
CORE_GATE_KIND_THRESHOLD: CoreGateKind
CORE_GATE_KIND_PAND: CoreGateKind
CORE_GATE_KIND_POR: CoreGateKind
CORE_GATE_KIND_SPARE: CoreGateKind
CORE_GATE_KIND_LATCH: CoreGateKind
CORE_GATE_KIND_NOT: CoreGateKind

class SolveCoresRequest(_message.Message):
    __slots__ = ("tasks",)
    TASKS_FIELD_NUMBER: _ClassVar[int]
    tasks: _containers.RepeatedCompositeFieldContainer[CoreTask]
    def __init__(self, tasks: _Optional[_Iterable[_Union[CoreTask, _Mapping]]] = ...) -> None: ...

class SolveCoresResponse(_message.Message):
    __slots__ = ("solutions",)
    SOLUTIONS_FIELD_NUMBER: _ClassVar[int]
    solutions: _containers.RepeatedCompositeFieldContainer[CoreSolution]
    def __init__(self, solutions: _Optional[_Iterable[_Union[CoreSolution, _Mapping]]] = ...) -> None: ...

class CoreTask(_message.Message):
    __slots__ = ("core", "times", "max_states", "max_failures", "horizon", "absolute_error", "mean_time", "flows", "disabled_reductions", "tolerance", "all_orders", "settled", "counts", "across")
    CORE_FIELD_NUMBER: _ClassVar[int]
    TIMES_FIELD_NUMBER: _ClassVar[int]
    MAX_STATES_FIELD_NUMBER: _ClassVar[int]
    MAX_FAILURES_FIELD_NUMBER: _ClassVar[int]
    HORIZON_FIELD_NUMBER: _ClassVar[int]
    ABSOLUTE_ERROR_FIELD_NUMBER: _ClassVar[int]
    MEAN_TIME_FIELD_NUMBER: _ClassVar[int]
    FLOWS_FIELD_NUMBER: _ClassVar[int]
    DISABLED_REDUCTIONS_FIELD_NUMBER: _ClassVar[int]
    TOLERANCE_FIELD_NUMBER: _ClassVar[int]
    ALL_ORDERS_FIELD_NUMBER: _ClassVar[int]
    SETTLED_FIELD_NUMBER: _ClassVar[int]
    COUNTS_FIELD_NUMBER: _ClassVar[int]
    ACROSS_FIELD_NUMBER: _ClassVar[int]
    core: Core
    times: bytes
    max_states: int
    max_failures: int
    horizon: float
    absolute_error: float
    mean_time: bool
    flows: bool
    disabled_reductions: _containers.RepeatedScalarFieldContainer[str]
    tolerance: float
    all_orders: bool
    settled: bool
    counts: bool
    across: bool
    def __init__(self, core: _Optional[_Union[Core, _Mapping]] = ..., times: _Optional[bytes] = ..., max_states: _Optional[int] = ..., max_failures: _Optional[int] = ..., horizon: _Optional[float] = ..., absolute_error: _Optional[float] = ..., mean_time: _Optional[bool] = ..., flows: _Optional[bool] = ..., disabled_reductions: _Optional[_Iterable[str]] = ..., tolerance: _Optional[float] = ..., all_orders: _Optional[bool] = ..., settled: _Optional[bool] = ..., counts: _Optional[bool] = ..., across: _Optional[bool] = ...) -> None: ...

class Core(_message.Message):
    __slots__ = ("events", "gates", "dependencies", "restrictions", "outputs", "always_active", "top", "crews", "components", "schedule")
    EVENTS_FIELD_NUMBER: _ClassVar[int]
    GATES_FIELD_NUMBER: _ClassVar[int]
    DEPENDENCIES_FIELD_NUMBER: _ClassVar[int]
    RESTRICTIONS_FIELD_NUMBER: _ClassVar[int]
    OUTPUTS_FIELD_NUMBER: _ClassVar[int]
    ALWAYS_ACTIVE_FIELD_NUMBER: _ClassVar[int]
    TOP_FIELD_NUMBER: _ClassVar[int]
    CREWS_FIELD_NUMBER: _ClassVar[int]
    COMPONENTS_FIELD_NUMBER: _ClassVar[int]
    SCHEDULE_FIELD_NUMBER: _ClassVar[int]
    events: _containers.RepeatedCompositeFieldContainer[CoreEvent]
    gates: _containers.RepeatedCompositeFieldContainer[CoreGate]
    dependencies: _containers.RepeatedCompositeFieldContainer[CoreDependency]
    restrictions: _containers.RepeatedCompositeFieldContainer[CoreRestriction]
    outputs: _containers.RepeatedScalarFieldContainer[int]
    always_active: _containers.RepeatedScalarFieldContainer[int]
    top: int
    crews: _containers.RepeatedScalarFieldContainer[int]
    components: _containers.RepeatedCompositeFieldContainer[CoreComponent]
    schedule: Schedule
    def __init__(self, events: _Optional[_Iterable[_Union[CoreEvent, _Mapping]]] = ..., gates: _Optional[_Iterable[_Union[CoreGate, _Mapping]]] = ..., dependencies: _Optional[_Iterable[_Union[CoreDependency, _Mapping]]] = ..., restrictions: _Optional[_Iterable[_Union[CoreRestriction, _Mapping]]] = ..., outputs: _Optional[_Iterable[int]] = ..., always_active: _Optional[_Iterable[int]] = ..., top: _Optional[int] = ..., crews: _Optional[_Iterable[int]] = ..., components: _Optional[_Iterable[_Union[CoreComponent, _Mapping]]] = ..., schedule: _Optional[_Union[Schedule, _Mapping]] = ...) -> None: ...

class CoreEvent(_message.Message):
    __slots__ = ("rate", "dormancy", "phases", "initial", "repair", "crew", "transient", "uncovered_share", "uncovered_event", "ageing")
    RATE_FIELD_NUMBER: _ClassVar[int]
    DORMANCY_FIELD_NUMBER: _ClassVar[int]
    PHASES_FIELD_NUMBER: _ClassVar[int]
    INITIAL_FIELD_NUMBER: _ClassVar[int]
    REPAIR_FIELD_NUMBER: _ClassVar[int]
    CREW_FIELD_NUMBER: _ClassVar[int]
    TRANSIENT_FIELD_NUMBER: _ClassVar[int]
    UNCOVERED_SHARE_FIELD_NUMBER: _ClassVar[int]
    UNCOVERED_EVENT_FIELD_NUMBER: _ClassVar[int]
    AGEING_FIELD_NUMBER: _ClassVar[int]
    rate: float
    dormancy: float
    phases: int
    initial: float
    repair: float
    crew: int
    transient: bool
    uncovered_share: float
    uncovered_event: int
    ageing: Ageing
    def __init__(self, rate: _Optional[float] = ..., dormancy: _Optional[float] = ..., phases: _Optional[int] = ..., initial: _Optional[float] = ..., repair: _Optional[float] = ..., crew: _Optional[int] = ..., transient: _Optional[bool] = ..., uncovered_share: _Optional[float] = ..., uncovered_event: _Optional[int] = ..., ageing: _Optional[_Union[Ageing, _Mapping]] = ...) -> None: ...

class Ageing(_message.Message):
    __slots__ = ("constant_rate", "weibull", "lognormal", "name", "numbers")
    CONSTANT_RATE_FIELD_NUMBER: _ClassVar[int]
    WEIBULL_FIELD_NUMBER: _ClassVar[int]
    LOGNORMAL_FIELD_NUMBER: _ClassVar[int]
    NAME_FIELD_NUMBER: _ClassVar[int]
    NUMBERS_FIELD_NUMBER: _ClassVar[int]
    constant_rate: float
    weibull: WeibullAgeing
    lognormal: LognormalAgeing
    name: str
    numbers: _containers.RepeatedScalarFieldContainer[float]
    def __init__(self, constant_rate: _Optional[float] = ..., weibull: _Optional[_Union[WeibullAgeing, _Mapping]] = ..., lognormal: _Optional[_Union[LognormalAgeing, _Mapping]] = ..., name: _Optional[str] = ..., numbers: _Optional[_Iterable[float]] = ...) -> None: ...

class WeibullAgeing(_message.Message):
    __slots__ = ("shape", "scale", "onset")
    SHAPE_FIELD_NUMBER: _ClassVar[int]
    SCALE_FIELD_NUMBER: _ClassVar[int]
    ONSET_FIELD_NUMBER: _ClassVar[int]
    shape: float
    scale: float
    onset: float
    def __init__(self, shape: _Optional[float] = ..., scale: _Optional[float] = ..., onset: _Optional[float] = ...) -> None: ...

class LognormalAgeing(_message.Message):
    __slots__ = ("mean", "stddev")
    MEAN_FIELD_NUMBER: _ClassVar[int]
    STDDEV_FIELD_NUMBER: _ClassVar[int]
    mean: float
    stddev: float
    def __init__(self, mean: _Optional[float] = ..., stddev: _Optional[float] = ...) -> None: ...

class CoreGate(_message.Message):
    __slots__ = ("kind", "inputs", "threshold", "exclusive")
    KIND_FIELD_NUMBER: _ClassVar[int]
    INPUTS_FIELD_NUMBER: _ClassVar[int]
    THRESHOLD_FIELD_NUMBER: _ClassVar[int]
    EXCLUSIVE_FIELD_NUMBER: _ClassVar[int]
    kind: CoreGateKind
    inputs: _containers.RepeatedScalarFieldContainer[int]
    threshold: int
    exclusive: bool
    def __init__(self, kind: _Optional[_Union[CoreGateKind, str]] = ..., inputs: _Optional[_Iterable[int]] = ..., threshold: _Optional[int] = ..., exclusive: _Optional[bool] = ...) -> None: ...

class CoreDependency(_message.Message):
    __slots__ = ("trigger", "dependents", "probability")
    TRIGGER_FIELD_NUMBER: _ClassVar[int]
    DEPENDENTS_FIELD_NUMBER: _ClassVar[int]
    PROBABILITY_FIELD_NUMBER: _ClassVar[int]
    trigger: int
    dependents: _containers.RepeatedScalarFieldContainer[int]
    probability: float
    def __init__(self, trigger: _Optional[int] = ..., dependents: _Optional[_Iterable[int]] = ..., probability: _Optional[float] = ...) -> None: ...

class CoreRestriction(_message.Message):
    __slots__ = ("mutex", "inputs")
    MUTEX_FIELD_NUMBER: _ClassVar[int]
    INPUTS_FIELD_NUMBER: _ClassVar[int]
    mutex: bool
    inputs: _containers.RepeatedScalarFieldContainer[int]
    def __init__(self, mutex: _Optional[bool] = ..., inputs: _Optional[_Iterable[int]] = ...) -> None: ...

class CoreComponent(_message.Message):
    __slots__ = ("initial", "sources", "targets", "rates", "labels")
    INITIAL_FIELD_NUMBER: _ClassVar[int]
    SOURCES_FIELD_NUMBER: _ClassVar[int]
    TARGETS_FIELD_NUMBER: _ClassVar[int]
    RATES_FIELD_NUMBER: _ClassVar[int]
    LABELS_FIELD_NUMBER: _ClassVar[int]
    initial: _containers.RepeatedScalarFieldContainer[float]
    sources: _containers.RepeatedScalarFieldContainer[int]
    targets: _containers.RepeatedScalarFieldContainer[int]
    rates: _containers.RepeatedScalarFieldContainer[float]
    labels: _containers.RepeatedCompositeFieldContainer[CoreLabel]
    def __init__(self, initial: _Optional[_Iterable[float]] = ..., sources: _Optional[_Iterable[int]] = ..., targets: _Optional[_Iterable[int]] = ..., rates: _Optional[_Iterable[float]] = ..., labels: _Optional[_Iterable[_Union[CoreLabel, _Mapping]]] = ...) -> None: ...

class CoreLabel(_message.Message):
    __slots__ = ("event", "states")
    EVENT_FIELD_NUMBER: _ClassVar[int]
    STATES_FIELD_NUMBER: _ClassVar[int]
    event: int
    states: _containers.RepeatedScalarFieldContainer[int]
    def __init__(self, event: _Optional[int] = ..., states: _Optional[_Iterable[int]] = ...) -> None: ...

class CoreSolution(_message.Message):
    __slots__ = ("outcomes", "probabilities", "relative_error", "error_is_estimated", "states", "transitions", "truncated", "refinable", "settling_time", "mean_time_lower", "mean_time_upper", "flow_sources", "flow_targets", "flows", "method", "seconds", "out_of_time", "counts", "scheduled", "across")
    OUTCOMES_FIELD_NUMBER: _ClassVar[int]
    PROBABILITIES_FIELD_NUMBER: _ClassVar[int]
    RELATIVE_ERROR_FIELD_NUMBER: _ClassVar[int]
    ERROR_IS_ESTIMATED_FIELD_NUMBER: _ClassVar[int]
    STATES_FIELD_NUMBER: _ClassVar[int]
    TRANSITIONS_FIELD_NUMBER: _ClassVar[int]
    TRUNCATED_FIELD_NUMBER: _ClassVar[int]
    REFINABLE_FIELD_NUMBER: _ClassVar[int]
    SETTLING_TIME_FIELD_NUMBER: _ClassVar[int]
    MEAN_TIME_LOWER_FIELD_NUMBER: _ClassVar[int]
    MEAN_TIME_UPPER_FIELD_NUMBER: _ClassVar[int]
    FLOW_SOURCES_FIELD_NUMBER: _ClassVar[int]
    FLOW_TARGETS_FIELD_NUMBER: _ClassVar[int]
    FLOWS_FIELD_NUMBER: _ClassVar[int]
    METHOD_FIELD_NUMBER: _ClassVar[int]
    SECONDS_FIELD_NUMBER: _ClassVar[int]
    OUT_OF_TIME_FIELD_NUMBER: _ClassVar[int]
    COUNTS_FIELD_NUMBER: _ClassVar[int]
    SCHEDULED_FIELD_NUMBER: _ClassVar[int]
    ACROSS_FIELD_NUMBER: _ClassVar[int]
    outcomes: bytes
    probabilities: bytes
    relative_error: float
    error_is_estimated: bool
    states: int
    transitions: int
    truncated: bool
    refinable: bool
    settling_time: float
    mean_time_lower: float
    mean_time_upper: float
    flow_sources: _containers.RepeatedScalarFieldContainer[int]
    flow_targets: _containers.RepeatedScalarFieldContainer[int]
    flows: bytes
    method: str
    seconds: float
    out_of_time: bool
    counts: bytes
    scheduled: bool
    across: bool
    def __init__(self, outcomes: _Optional[bytes] = ..., probabilities: _Optional[bytes] = ..., relative_error: _Optional[float] = ..., error_is_estimated: _Optional[bool] = ..., states: _Optional[int] = ..., transitions: _Optional[int] = ..., truncated: _Optional[bool] = ..., refinable: _Optional[bool] = ..., settling_time: _Optional[float] = ..., mean_time_lower: _Optional[float] = ..., mean_time_upper: _Optional[float] = ..., flow_sources: _Optional[_Iterable[int]] = ..., flow_targets: _Optional[_Iterable[int]] = ..., flows: _Optional[bytes] = ..., method: _Optional[str] = ..., seconds: _Optional[float] = ..., out_of_time: _Optional[bool] = ..., counts: _Optional[bytes] = ..., scheduled: _Optional[bool] = ..., across: _Optional[bool] = ...) -> None: ...

class Schedule(_message.Message):
    __slots__ = ("leaves", "actions", "disciplines", "clock", "supplies")
    LEAVES_FIELD_NUMBER: _ClassVar[int]
    ACTIONS_FIELD_NUMBER: _ClassVar[int]
    DISCIPLINES_FIELD_NUMBER: _ClassVar[int]
    CLOCK_FIELD_NUMBER: _ClassVar[int]
    SUPPLIES_FIELD_NUMBER: _ClassVar[int]
    leaves: _containers.RepeatedCompositeFieldContainer[Leaf]
    actions: _containers.RepeatedCompositeFieldContainer[Action]
    disciplines: _containers.RepeatedScalarFieldContainer[int]
    clock: int
    supplies: _containers.RepeatedCompositeFieldContainer[Supply]
    def __init__(self, leaves: _Optional[_Iterable[_Union[Leaf, _Mapping]]] = ..., actions: _Optional[_Iterable[_Union[Action, _Mapping]]] = ..., disciplines: _Optional[_Iterable[int]] = ..., clock: _Optional[int] = ..., supplies: _Optional[_Iterable[_Union[Supply, _Mapping]]] = ...) -> None: ...

class Supply(_message.Message):
    __slots__ = ("size", "users", "orders")
    SIZE_FIELD_NUMBER: _ClassVar[int]
    USERS_FIELD_NUMBER: _ClassVar[int]
    ORDERS_FIELD_NUMBER: _ClassVar[int]
    size: int
    users: _containers.RepeatedScalarFieldContainer[int]
    orders: _containers.RepeatedScalarFieldContainer[int]
    def __init__(self, size: _Optional[int] = ..., users: _Optional[_Iterable[int]] = ..., orders: _Optional[_Iterable[int]] = ...) -> None: ...

class Leaf(_message.Message):
    __slots__ = ("initial", "labels", "moves", "jumps", "faulty", "final", "priority", "spread", "age_limit")
    INITIAL_FIELD_NUMBER: _ClassVar[int]
    LABELS_FIELD_NUMBER: _ClassVar[int]
    MOVES_FIELD_NUMBER: _ClassVar[int]
    JUMPS_FIELD_NUMBER: _ClassVar[int]
    FAULTY_FIELD_NUMBER: _ClassVar[int]
    FINAL_FIELD_NUMBER: _ClassVar[int]
    PRIORITY_FIELD_NUMBER: _ClassVar[int]
    SPREAD_FIELD_NUMBER: _ClassVar[int]
    AGE_LIMIT_FIELD_NUMBER: _ClassVar[int]
    initial: _containers.RepeatedScalarFieldContainer[float]
    labels: _containers.RepeatedCompositeFieldContainer[Holding]
    moves: _containers.RepeatedCompositeFieldContainer[Move]
    jumps: _containers.RepeatedCompositeFieldContainer[Jump]
    faulty: _containers.RepeatedScalarFieldContainer[int]
    final: bool
    priority: float
    spread: float
    age_limit: float
    def __init__(self, initial: _Optional[_Iterable[float]] = ..., labels: _Optional[_Iterable[_Union[Holding, _Mapping]]] = ..., moves: _Optional[_Iterable[_Union[Move, _Mapping]]] = ..., jumps: _Optional[_Iterable[_Union[Jump, _Mapping]]] = ..., faulty: _Optional[_Iterable[int]] = ..., final: _Optional[bool] = ..., priority: _Optional[float] = ..., spread: _Optional[float] = ..., age_limit: _Optional[float] = ...) -> None: ...

class Holding(_message.Message):
    __slots__ = ("node", "places")
    NODE_FIELD_NUMBER: _ClassVar[int]
    PLACES_FIELD_NUMBER: _ClassVar[int]
    node: int
    places: _containers.RepeatedScalarFieldContainer[int]
    def __init__(self, node: _Optional[int] = ..., places: _Optional[_Iterable[int]] = ...) -> None: ...

class Move(_message.Message):
    __slots__ = ("source", "target", "rates", "wears", "repairs", "renews", "uncovered", "fires")
    SOURCE_FIELD_NUMBER: _ClassVar[int]
    TARGET_FIELD_NUMBER: _ClassVar[int]
    RATES_FIELD_NUMBER: _ClassVar[int]
    WEARS_FIELD_NUMBER: _ClassVar[int]
    REPAIRS_FIELD_NUMBER: _ClassVar[int]
    RENEWS_FIELD_NUMBER: _ClassVar[int]
    UNCOVERED_FIELD_NUMBER: _ClassVar[int]
    FIRES_FIELD_NUMBER: _ClassVar[int]
    source: int
    target: int
    rates: _containers.RepeatedScalarFieldContainer[float]
    wears: bool
    repairs: bool
    renews: bool
    uncovered: bool
    fires: int
    def __init__(self, source: _Optional[int] = ..., target: _Optional[int] = ..., rates: _Optional[_Iterable[float]] = ..., wears: _Optional[bool] = ..., repairs: _Optional[bool] = ..., renews: _Optional[bool] = ..., uncovered: _Optional[bool] = ..., fires: _Optional[int] = ...) -> None: ...

class Jump(_message.Message):
    __slots__ = ("action", "source", "target", "chance", "renews", "serves")
    ACTION_FIELD_NUMBER: _ClassVar[int]
    SOURCE_FIELD_NUMBER: _ClassVar[int]
    TARGET_FIELD_NUMBER: _ClassVar[int]
    CHANCE_FIELD_NUMBER: _ClassVar[int]
    RENEWS_FIELD_NUMBER: _ClassVar[int]
    SERVES_FIELD_NUMBER: _ClassVar[int]
    action: int
    source: int
    target: int
    chance: float
    renews: bool
    serves: bool
    def __init__(self, action: _Optional[int] = ..., source: _Optional[int] = ..., target: _Optional[int] = ..., chance: _Optional[float] = ..., renews: _Optional[bool] = ..., serves: _Optional[bool] = ...) -> None: ...

class Action(_message.Message):
    __slots__ = ("first", "every", "watched", "worn", "plan")
    FIRST_FIELD_NUMBER: _ClassVar[int]
    EVERY_FIELD_NUMBER: _ClassVar[int]
    WATCHED_FIELD_NUMBER: _ClassVar[int]
    WORN_FIELD_NUMBER: _ClassVar[int]
    PLAN_FIELD_NUMBER: _ClassVar[int]
    first: float
    every: float
    watched: _containers.RepeatedScalarFieldContainer[int]
    worn: _containers.RepeatedCompositeFieldContainer[Holding]
    plan: int
    def __init__(self, first: _Optional[float] = ..., every: _Optional[float] = ..., watched: _Optional[_Iterable[int]] = ..., worn: _Optional[_Iterable[_Union[Holding, _Mapping]]] = ..., plan: _Optional[int] = ...) -> None: ...
