from google.protobuf.internal import containers as _containers
from google.protobuf.internal import enum_type_wrapper as _enum_type_wrapper
from google.protobuf import descriptor as _descriptor
from google.protobuf import message as _message
from collections.abc import Iterable as _Iterable, Mapping as _Mapping
from typing import ClassVar as _ClassVar, Optional as _Optional, Union as _Union

DESCRIPTOR: _descriptor.FileDescriptor

class Role(int, metaclass=_enum_type_wrapper.EnumTypeWrapper):
    __slots__ = ()
    ROLE_UNSPECIFIED: _ClassVar[Role]
    ROLE_BASIC: _ClassVar[Role]
    ROLE_UNDEVELOPED: _ClassVar[Role]
    ROLE_HOUSE: _ClassVar[Role]
    ROLE_CONDITIONING: _ClassVar[Role]

class GateKind(int, metaclass=_enum_type_wrapper.EnumTypeWrapper):
    __slots__ = ()
    GATE_KIND_UNSPECIFIED: _ClassVar[GateKind]
    GATE_KIND_AND: _ClassVar[GateKind]
    GATE_KIND_OR: _ClassVar[GateKind]
    GATE_KIND_ATLEAST: _ClassVar[GateKind]
    GATE_KIND_INHIBIT: _ClassVar[GateKind]
    GATE_KIND_NOT: _ClassVar[GateKind]
    GATE_KIND_XOR: _ClassVar[GateKind]
    GATE_KIND_NAND: _ClassVar[GateKind]
    GATE_KIND_NOR: _ClassVar[GateKind]
    GATE_KIND_IFF: _ClassVar[GateKind]
    GATE_KIND_IMPLY: _ClassVar[GateKind]
    GATE_KIND_CARDINALITY: _ClassVar[GateKind]
    GATE_KIND_PAND: _ClassVar[GateKind]
    GATE_KIND_POR: _ClassVar[GateKind]
    GATE_KIND_CSP: _ClassVar[GateKind]
    GATE_KIND_WSP: _ClassVar[GateKind]
    GATE_KIND_HSP: _ClassVar[GateKind]
    GATE_KIND_SPARE: _ClassVar[GateKind]
    GATE_KIND_SEQ: _ClassVar[GateKind]
    GATE_KIND_MUTEX: _ClassVar[GateKind]
    GATE_KIND_FDEP: _ClassVar[GateKind]
    GATE_KIND_PDEP: _ClassVar[GateKind]

class CrewOrder(int, metaclass=_enum_type_wrapper.EnumTypeWrapper):
    __slots__ = ()
    CREW_ORDER_UNSPECIFIED: _ClassVar[CrewOrder]
    CREW_ORDER_FILE: _ClassVar[CrewOrder]
    CREW_ORDER_ARRIVAL: _ClassVar[CrewOrder]
    CREW_ORDER_PRIORITY: _ClassVar[CrewOrder]

class MaintenanceKind(int, metaclass=_enum_type_wrapper.EnumTypeWrapper):
    __slots__ = ()
    MAINTENANCE_KIND_UNSPECIFIED: _ClassVar[MaintenanceKind]
    MAINTENANCE_KIND_REPLACE: _ClassVar[MaintenanceKind]
    MAINTENANCE_KIND_INSPECT: _ClassVar[MaintenanceKind]

class CommonCauseModel(int, metaclass=_enum_type_wrapper.EnumTypeWrapper):
    __slots__ = ()
    COMMON_CAUSE_MODEL_UNSPECIFIED: _ClassVar[CommonCauseModel]
    COMMON_CAUSE_MODEL_BETA: _ClassVar[CommonCauseModel]
    COMMON_CAUSE_MODEL_MGL: _ClassVar[CommonCauseModel]
    COMMON_CAUSE_MODEL_ALPHA: _ClassVar[CommonCauseModel]
    COMMON_CAUSE_MODEL_PHI: _ClassVar[CommonCauseModel]
ROLE_UNSPECIFIED: Role
ROLE_BASIC: Role
ROLE_UNDEVELOPED: Role
ROLE_HOUSE: Role
ROLE_CONDITIONING: Role
GATE_KIND_UNSPECIFIED: GateKind
GATE_KIND_AND: GateKind
GATE_KIND_OR: GateKind
GATE_KIND_ATLEAST: GateKind
GATE_KIND_INHIBIT: GateKind
GATE_KIND_NOT: GateKind
GATE_KIND_XOR: GateKind
GATE_KIND_NAND: GateKind
GATE_KIND_NOR: GateKind
GATE_KIND_IFF: GateKind
GATE_KIND_IMPLY: GateKind
GATE_KIND_CARDINALITY: GateKind
GATE_KIND_PAND: GateKind
GATE_KIND_POR: GateKind
GATE_KIND_CSP: GateKind
GATE_KIND_WSP: GateKind
GATE_KIND_HSP: GateKind
GATE_KIND_SPARE: GateKind
GATE_KIND_SEQ: GateKind
GATE_KIND_MUTEX: GateKind
GATE_KIND_FDEP: GateKind
GATE_KIND_PDEP: GateKind
CREW_ORDER_UNSPECIFIED: CrewOrder
CREW_ORDER_FILE: CrewOrder
CREW_ORDER_ARRIVAL: CrewOrder
CREW_ORDER_PRIORITY: CrewOrder
MAINTENANCE_KIND_UNSPECIFIED: MaintenanceKind
MAINTENANCE_KIND_REPLACE: MaintenanceKind
MAINTENANCE_KIND_INSPECT: MaintenanceKind
COMMON_CAUSE_MODEL_UNSPECIFIED: CommonCauseModel
COMMON_CAUSE_MODEL_BETA: CommonCauseModel
COMMON_CAUSE_MODEL_MGL: CommonCauseModel
COMMON_CAUSE_MODEL_ALPHA: CommonCauseModel
COMMON_CAUSE_MODEL_PHI: CommonCauseModel

class Model(_message.Message):
    __slots__ = ("tops", "elements", "name", "description", "mission_time", "notes", "instantaneous", "time_unit")
    TOPS_FIELD_NUMBER: _ClassVar[int]
    ELEMENTS_FIELD_NUMBER: _ClassVar[int]
    NAME_FIELD_NUMBER: _ClassVar[int]
    DESCRIPTION_FIELD_NUMBER: _ClassVar[int]
    MISSION_TIME_FIELD_NUMBER: _ClassVar[int]
    NOTES_FIELD_NUMBER: _ClassVar[int]
    INSTANTANEOUS_FIELD_NUMBER: _ClassVar[int]
    TIME_UNIT_FIELD_NUMBER: _ClassVar[int]
    tops: _containers.RepeatedScalarFieldContainer[str]
    elements: _containers.RepeatedCompositeFieldContainer[Element]
    name: str
    description: str
    mission_time: float
    notes: _containers.RepeatedCompositeFieldContainer[Problem]
    instantaneous: bool
    time_unit: str
    def __init__(self, tops: _Optional[_Iterable[str]] = ..., elements: _Optional[_Iterable[_Union[Element, _Mapping]]] = ..., name: _Optional[str] = ..., description: _Optional[str] = ..., mission_time: _Optional[float] = ..., notes: _Optional[_Iterable[_Union[Problem, _Mapping]]] = ..., instantaneous: _Optional[bool] = ..., time_unit: _Optional[str] = ...) -> None: ...

class Element(_message.Message):
    __slots__ = ("name", "description", "file", "line", "parameter", "basic_event", "gate", "component", "markov_chain", "crew", "common_cause_group", "event_tree", "choice", "subsystem", "initiator", "end_state", "group", "substitution", "maintenance", "mission", "stock")
    NAME_FIELD_NUMBER: _ClassVar[int]
    DESCRIPTION_FIELD_NUMBER: _ClassVar[int]
    FILE_FIELD_NUMBER: _ClassVar[int]
    LINE_FIELD_NUMBER: _ClassVar[int]
    PARAMETER_FIELD_NUMBER: _ClassVar[int]
    BASIC_EVENT_FIELD_NUMBER: _ClassVar[int]
    GATE_FIELD_NUMBER: _ClassVar[int]
    COMPONENT_FIELD_NUMBER: _ClassVar[int]
    MARKOV_CHAIN_FIELD_NUMBER: _ClassVar[int]
    CREW_FIELD_NUMBER: _ClassVar[int]
    COMMON_CAUSE_GROUP_FIELD_NUMBER: _ClassVar[int]
    EVENT_TREE_FIELD_NUMBER: _ClassVar[int]
    CHOICE_FIELD_NUMBER: _ClassVar[int]
    SUBSYSTEM_FIELD_NUMBER: _ClassVar[int]
    INITIATOR_FIELD_NUMBER: _ClassVar[int]
    END_STATE_FIELD_NUMBER: _ClassVar[int]
    GROUP_FIELD_NUMBER: _ClassVar[int]
    SUBSTITUTION_FIELD_NUMBER: _ClassVar[int]
    MAINTENANCE_FIELD_NUMBER: _ClassVar[int]
    MISSION_FIELD_NUMBER: _ClassVar[int]
    STOCK_FIELD_NUMBER: _ClassVar[int]
    name: str
    description: str
    file: str
    line: int
    parameter: Parameter
    basic_event: BasicEvent
    gate: Gate
    component: Component
    markov_chain: MarkovChain
    crew: Crew
    common_cause_group: CommonCauseGroup
    event_tree: EventTree
    choice: Choice
    subsystem: Subsystem
    initiator: Initiator
    end_state: EndState
    group: Group
    substitution: Substitution
    maintenance: Maintenance
    mission: Mission
    stock: Stock
    def __init__(self, name: _Optional[str] = ..., description: _Optional[str] = ..., file: _Optional[str] = ..., line: _Optional[int] = ..., parameter: _Optional[_Union[Parameter, _Mapping]] = ..., basic_event: _Optional[_Union[BasicEvent, _Mapping]] = ..., gate: _Optional[_Union[Gate, _Mapping]] = ..., component: _Optional[_Union[Component, _Mapping]] = ..., markov_chain: _Optional[_Union[MarkovChain, _Mapping]] = ..., crew: _Optional[_Union[Crew, _Mapping]] = ..., common_cause_group: _Optional[_Union[CommonCauseGroup, _Mapping]] = ..., event_tree: _Optional[_Union[EventTree, _Mapping]] = ..., choice: _Optional[_Union[Choice, _Mapping]] = ..., subsystem: _Optional[_Union[Subsystem, _Mapping]] = ..., initiator: _Optional[_Union[Initiator, _Mapping]] = ..., end_state: _Optional[_Union[EndState, _Mapping]] = ..., group: _Optional[_Union[Group, _Mapping]] = ..., substitution: _Optional[_Union[Substitution, _Mapping]] = ..., maintenance: _Optional[_Union[Maintenance, _Mapping]] = ..., mission: _Optional[_Union[Mission, _Mapping]] = ..., stock: _Optional[_Union[Stock, _Mapping]] = ...) -> None: ...

class Quantity(_message.Message):
    __slots__ = ("number", "expression")
    NUMBER_FIELD_NUMBER: _ClassVar[int]
    EXPRESSION_FIELD_NUMBER: _ClassVar[int]
    number: float
    expression: str
    def __init__(self, number: _Optional[float] = ..., expression: _Optional[str] = ...) -> None: ...

class Parameter(_message.Message):
    __slots__ = ("value", "source")
    VALUE_FIELD_NUMBER: _ClassVar[int]
    SOURCE_FIELD_NUMBER: _ClassVar[int]
    value: Quantity
    source: str
    def __init__(self, value: _Optional[_Union[Quantity, _Mapping]] = ..., source: _Optional[str] = ...) -> None: ...

class BasicEvent(_message.Message):
    __slots__ = ("law", "dormancy", "replicas", "repair", "crew", "coverage", "restoration", "transient", "role", "variant_of", "source", "threshold", "priority", "minimal_repair", "repair_time", "repair_spread", "failure_cost", "downtime_cost", "detected", "mechanism", "diagnostic_coverage", "latent_coverage", "safe_fraction")
    LAW_FIELD_NUMBER: _ClassVar[int]
    DORMANCY_FIELD_NUMBER: _ClassVar[int]
    REPLICAS_FIELD_NUMBER: _ClassVar[int]
    REPAIR_FIELD_NUMBER: _ClassVar[int]
    CREW_FIELD_NUMBER: _ClassVar[int]
    COVERAGE_FIELD_NUMBER: _ClassVar[int]
    RESTORATION_FIELD_NUMBER: _ClassVar[int]
    TRANSIENT_FIELD_NUMBER: _ClassVar[int]
    ROLE_FIELD_NUMBER: _ClassVar[int]
    VARIANT_OF_FIELD_NUMBER: _ClassVar[int]
    SOURCE_FIELD_NUMBER: _ClassVar[int]
    THRESHOLD_FIELD_NUMBER: _ClassVar[int]
    PRIORITY_FIELD_NUMBER: _ClassVar[int]
    MINIMAL_REPAIR_FIELD_NUMBER: _ClassVar[int]
    REPAIR_TIME_FIELD_NUMBER: _ClassVar[int]
    REPAIR_SPREAD_FIELD_NUMBER: _ClassVar[int]
    FAILURE_COST_FIELD_NUMBER: _ClassVar[int]
    DOWNTIME_COST_FIELD_NUMBER: _ClassVar[int]
    DETECTED_FIELD_NUMBER: _ClassVar[int]
    MECHANISM_FIELD_NUMBER: _ClassVar[int]
    DIAGNOSTIC_COVERAGE_FIELD_NUMBER: _ClassVar[int]
    LATENT_COVERAGE_FIELD_NUMBER: _ClassVar[int]
    SAFE_FRACTION_FIELD_NUMBER: _ClassVar[int]
    law: Law
    dormancy: Quantity
    replicas: Quantity
    repair: Quantity
    crew: str
    coverage: Quantity
    restoration: Quantity
    transient: bool
    role: Role
    variant_of: str
    source: str
    threshold: Quantity
    priority: Quantity
    minimal_repair: bool
    repair_time: Quantity
    repair_spread: Quantity
    failure_cost: Quantity
    downtime_cost: Quantity
    detected: bool
    mechanism: str
    diagnostic_coverage: Quantity
    latent_coverage: Quantity
    safe_fraction: Quantity
    def __init__(self, law: _Optional[_Union[Law, _Mapping]] = ..., dormancy: _Optional[_Union[Quantity, _Mapping]] = ..., replicas: _Optional[_Union[Quantity, _Mapping]] = ..., repair: _Optional[_Union[Quantity, _Mapping]] = ..., crew: _Optional[str] = ..., coverage: _Optional[_Union[Quantity, _Mapping]] = ..., restoration: _Optional[_Union[Quantity, _Mapping]] = ..., transient: _Optional[bool] = ..., role: _Optional[_Union[Role, str]] = ..., variant_of: _Optional[str] = ..., source: _Optional[str] = ..., threshold: _Optional[_Union[Quantity, _Mapping]] = ..., priority: _Optional[_Union[Quantity, _Mapping]] = ..., minimal_repair: _Optional[bool] = ..., repair_time: _Optional[_Union[Quantity, _Mapping]] = ..., repair_spread: _Optional[_Union[Quantity, _Mapping]] = ..., failure_cost: _Optional[_Union[Quantity, _Mapping]] = ..., downtime_cost: _Optional[_Union[Quantity, _Mapping]] = ..., detected: _Optional[bool] = ..., mechanism: _Optional[str] = ..., diagnostic_coverage: _Optional[_Union[Quantity, _Mapping]] = ..., latent_coverage: _Optional[_Union[Quantity, _Mapping]] = ..., safe_fraction: _Optional[_Union[Quantity, _Mapping]] = ...) -> None: ...

class Subsystem(_message.Message):
    __slots__ = ("architecture", "dangerous_rate", "diagnostic_coverage", "beta", "beta_detected", "proof_test_interval", "proof_test_coverage", "overhaul_interval", "mttr", "source")
    ARCHITECTURE_FIELD_NUMBER: _ClassVar[int]
    DANGEROUS_RATE_FIELD_NUMBER: _ClassVar[int]
    DIAGNOSTIC_COVERAGE_FIELD_NUMBER: _ClassVar[int]
    BETA_FIELD_NUMBER: _ClassVar[int]
    BETA_DETECTED_FIELD_NUMBER: _ClassVar[int]
    PROOF_TEST_INTERVAL_FIELD_NUMBER: _ClassVar[int]
    PROOF_TEST_COVERAGE_FIELD_NUMBER: _ClassVar[int]
    OVERHAUL_INTERVAL_FIELD_NUMBER: _ClassVar[int]
    MTTR_FIELD_NUMBER: _ClassVar[int]
    SOURCE_FIELD_NUMBER: _ClassVar[int]
    architecture: str
    dangerous_rate: Quantity
    diagnostic_coverage: Quantity
    beta: Quantity
    beta_detected: Quantity
    proof_test_interval: Quantity
    proof_test_coverage: Quantity
    overhaul_interval: Quantity
    mttr: Quantity
    source: str
    def __init__(self, architecture: _Optional[str] = ..., dangerous_rate: _Optional[_Union[Quantity, _Mapping]] = ..., diagnostic_coverage: _Optional[_Union[Quantity, _Mapping]] = ..., beta: _Optional[_Union[Quantity, _Mapping]] = ..., beta_detected: _Optional[_Union[Quantity, _Mapping]] = ..., proof_test_interval: _Optional[_Union[Quantity, _Mapping]] = ..., proof_test_coverage: _Optional[_Union[Quantity, _Mapping]] = ..., overhaul_interval: _Optional[_Union[Quantity, _Mapping]] = ..., mttr: _Optional[_Union[Quantity, _Mapping]] = ..., source: _Optional[str] = ...) -> None: ...

class Law(_message.Message):
    __slots__ = ("exponential", "probability", "weibull", "lognormal", "bertholon", "on_demand", "periodic_test", "unquantified")
    EXPONENTIAL_FIELD_NUMBER: _ClassVar[int]
    PROBABILITY_FIELD_NUMBER: _ClassVar[int]
    WEIBULL_FIELD_NUMBER: _ClassVar[int]
    LOGNORMAL_FIELD_NUMBER: _ClassVar[int]
    BERTHOLON_FIELD_NUMBER: _ClassVar[int]
    ON_DEMAND_FIELD_NUMBER: _ClassVar[int]
    PERIODIC_TEST_FIELD_NUMBER: _ClassVar[int]
    UNQUANTIFIED_FIELD_NUMBER: _ClassVar[int]
    exponential: Exponential
    probability: Probability
    weibull: Weibull
    lognormal: Lognormal
    bertholon: Bertholon
    on_demand: OnDemand
    periodic_test: PeriodicTest
    unquantified: Unquantified
    def __init__(self, exponential: _Optional[_Union[Exponential, _Mapping]] = ..., probability: _Optional[_Union[Probability, _Mapping]] = ..., weibull: _Optional[_Union[Weibull, _Mapping]] = ..., lognormal: _Optional[_Union[Lognormal, _Mapping]] = ..., bertholon: _Optional[_Union[Bertholon, _Mapping]] = ..., on_demand: _Optional[_Union[OnDemand, _Mapping]] = ..., periodic_test: _Optional[_Union[PeriodicTest, _Mapping]] = ..., unquantified: _Optional[_Union[Unquantified, _Mapping]] = ...) -> None: ...

class Unquantified(_message.Message):
    __slots__ = ()
    def __init__(self) -> None: ...

class Exponential(_message.Message):
    __slots__ = ("rate", "phases")
    RATE_FIELD_NUMBER: _ClassVar[int]
    PHASES_FIELD_NUMBER: _ClassVar[int]
    rate: Quantity
    phases: int
    def __init__(self, rate: _Optional[_Union[Quantity, _Mapping]] = ..., phases: _Optional[int] = ...) -> None: ...

class Probability(_message.Message):
    __slots__ = ("probability",)
    PROBABILITY_FIELD_NUMBER: _ClassVar[int]
    probability: Quantity
    def __init__(self, probability: _Optional[_Union[Quantity, _Mapping]] = ...) -> None: ...

class Weibull(_message.Message):
    __slots__ = ("shape", "scale", "onset")
    SHAPE_FIELD_NUMBER: _ClassVar[int]
    SCALE_FIELD_NUMBER: _ClassVar[int]
    ONSET_FIELD_NUMBER: _ClassVar[int]
    shape: Quantity
    scale: Quantity
    onset: Quantity
    def __init__(self, shape: _Optional[_Union[Quantity, _Mapping]] = ..., scale: _Optional[_Union[Quantity, _Mapping]] = ..., onset: _Optional[_Union[Quantity, _Mapping]] = ...) -> None: ...

class Lognormal(_message.Message):
    __slots__ = ("mean", "stddev")
    MEAN_FIELD_NUMBER: _ClassVar[int]
    STDDEV_FIELD_NUMBER: _ClassVar[int]
    mean: Quantity
    stddev: Quantity
    def __init__(self, mean: _Optional[_Union[Quantity, _Mapping]] = ..., stddev: _Optional[_Union[Quantity, _Mapping]] = ...) -> None: ...

class Bertholon(_message.Message):
    __slots__ = ("rate", "shape", "scale", "onset")
    RATE_FIELD_NUMBER: _ClassVar[int]
    SHAPE_FIELD_NUMBER: _ClassVar[int]
    SCALE_FIELD_NUMBER: _ClassVar[int]
    ONSET_FIELD_NUMBER: _ClassVar[int]
    rate: Quantity
    shape: Quantity
    scale: Quantity
    onset: Quantity
    def __init__(self, rate: _Optional[_Union[Quantity, _Mapping]] = ..., shape: _Optional[_Union[Quantity, _Mapping]] = ..., scale: _Optional[_Union[Quantity, _Mapping]] = ..., onset: _Optional[_Union[Quantity, _Mapping]] = ...) -> None: ...

class OnDemand(_message.Message):
    __slots__ = ("probability", "rate")
    PROBABILITY_FIELD_NUMBER: _ClassVar[int]
    RATE_FIELD_NUMBER: _ClassVar[int]
    probability: Quantity
    rate: Quantity
    def __init__(self, probability: _Optional[_Union[Quantity, _Mapping]] = ..., rate: _Optional[_Union[Quantity, _Mapping]] = ...) -> None: ...

class PeriodicTest(_message.Message):
    __slots__ = ("rate", "interval", "first_test", "repair_rate", "rate_during_test", "failure_at_test", "test_duration", "available_during_test", "detection", "bad_restart")
    RATE_FIELD_NUMBER: _ClassVar[int]
    INTERVAL_FIELD_NUMBER: _ClassVar[int]
    FIRST_TEST_FIELD_NUMBER: _ClassVar[int]
    REPAIR_RATE_FIELD_NUMBER: _ClassVar[int]
    RATE_DURING_TEST_FIELD_NUMBER: _ClassVar[int]
    FAILURE_AT_TEST_FIELD_NUMBER: _ClassVar[int]
    TEST_DURATION_FIELD_NUMBER: _ClassVar[int]
    AVAILABLE_DURING_TEST_FIELD_NUMBER: _ClassVar[int]
    DETECTION_FIELD_NUMBER: _ClassVar[int]
    BAD_RESTART_FIELD_NUMBER: _ClassVar[int]
    rate: Quantity
    interval: Quantity
    first_test: Quantity
    repair_rate: Quantity
    rate_during_test: Quantity
    failure_at_test: Quantity
    test_duration: Quantity
    available_during_test: bool
    detection: Quantity
    bad_restart: Quantity
    def __init__(self, rate: _Optional[_Union[Quantity, _Mapping]] = ..., interval: _Optional[_Union[Quantity, _Mapping]] = ..., first_test: _Optional[_Union[Quantity, _Mapping]] = ..., repair_rate: _Optional[_Union[Quantity, _Mapping]] = ..., rate_during_test: _Optional[_Union[Quantity, _Mapping]] = ..., failure_at_test: _Optional[_Union[Quantity, _Mapping]] = ..., test_duration: _Optional[_Union[Quantity, _Mapping]] = ..., available_during_test: _Optional[bool] = ..., detection: _Optional[_Union[Quantity, _Mapping]] = ..., bad_restart: _Optional[_Union[Quantity, _Mapping]] = ...) -> None: ...

class Gate(_message.Message):
    __slots__ = ("kind", "inputs", "at_least", "at_most", "inclusive", "probability", "implicit", "downtime_cost")
    KIND_FIELD_NUMBER: _ClassVar[int]
    INPUTS_FIELD_NUMBER: _ClassVar[int]
    AT_LEAST_FIELD_NUMBER: _ClassVar[int]
    AT_MOST_FIELD_NUMBER: _ClassVar[int]
    INCLUSIVE_FIELD_NUMBER: _ClassVar[int]
    PROBABILITY_FIELD_NUMBER: _ClassVar[int]
    IMPLICIT_FIELD_NUMBER: _ClassVar[int]
    DOWNTIME_COST_FIELD_NUMBER: _ClassVar[int]
    kind: GateKind
    inputs: _containers.RepeatedScalarFieldContainer[str]
    at_least: Quantity
    at_most: Quantity
    inclusive: bool
    probability: Quantity
    implicit: bool
    downtime_cost: Quantity
    def __init__(self, kind: _Optional[_Union[GateKind, str]] = ..., inputs: _Optional[_Iterable[str]] = ..., at_least: _Optional[_Union[Quantity, _Mapping]] = ..., at_most: _Optional[_Union[Quantity, _Mapping]] = ..., inclusive: _Optional[bool] = ..., probability: _Optional[_Union[Quantity, _Mapping]] = ..., implicit: _Optional[bool] = ..., downtime_cost: _Optional[_Union[Quantity, _Mapping]] = ...) -> None: ...

class Component(_message.Message):
    __slots__ = ("modes",)
    MODES_FIELD_NUMBER: _ClassVar[int]
    modes: _containers.RepeatedCompositeFieldContainer[Mode]
    def __init__(self, modes: _Optional[_Iterable[_Union[Mode, _Mapping]]] = ...) -> None: ...

class Mode(_message.Message):
    __slots__ = ("name", "rate", "probability")
    NAME_FIELD_NUMBER: _ClassVar[int]
    RATE_FIELD_NUMBER: _ClassVar[int]
    PROBABILITY_FIELD_NUMBER: _ClassVar[int]
    name: str
    rate: Quantity
    probability: Quantity
    def __init__(self, name: _Optional[str] = ..., rate: _Optional[_Union[Quantity, _Mapping]] = ..., probability: _Optional[_Union[Quantity, _Mapping]] = ...) -> None: ...

class MarkovChain(_message.Message):
    __slots__ = ("states", "transitions", "initial", "labels")
    STATES_FIELD_NUMBER: _ClassVar[int]
    TRANSITIONS_FIELD_NUMBER: _ClassVar[int]
    INITIAL_FIELD_NUMBER: _ClassVar[int]
    LABELS_FIELD_NUMBER: _ClassVar[int]
    states: _containers.RepeatedScalarFieldContainer[str]
    transitions: _containers.RepeatedCompositeFieldContainer[Transition]
    initial: _containers.RepeatedCompositeFieldContainer[InitialState]
    labels: _containers.RepeatedCompositeFieldContainer[Label]
    def __init__(self, states: _Optional[_Iterable[str]] = ..., transitions: _Optional[_Iterable[_Union[Transition, _Mapping]]] = ..., initial: _Optional[_Iterable[_Union[InitialState, _Mapping]]] = ..., labels: _Optional[_Iterable[_Union[Label, _Mapping]]] = ...) -> None: ...

class Transition(_message.Message):
    __slots__ = ("source", "target", "rate")
    SOURCE_FIELD_NUMBER: _ClassVar[int]
    TARGET_FIELD_NUMBER: _ClassVar[int]
    RATE_FIELD_NUMBER: _ClassVar[int]
    source: str
    target: str
    rate: Quantity
    def __init__(self, source: _Optional[str] = ..., target: _Optional[str] = ..., rate: _Optional[_Union[Quantity, _Mapping]] = ...) -> None: ...

class InitialState(_message.Message):
    __slots__ = ("state", "probability")
    STATE_FIELD_NUMBER: _ClassVar[int]
    PROBABILITY_FIELD_NUMBER: _ClassVar[int]
    state: str
    probability: Quantity
    def __init__(self, state: _Optional[str] = ..., probability: _Optional[_Union[Quantity, _Mapping]] = ...) -> None: ...

class Label(_message.Message):
    __slots__ = ("name", "states")
    NAME_FIELD_NUMBER: _ClassVar[int]
    STATES_FIELD_NUMBER: _ClassVar[int]
    name: str
    states: _containers.RepeatedScalarFieldContainer[str]
    def __init__(self, name: _Optional[str] = ..., states: _Optional[_Iterable[str]] = ...) -> None: ...

class Crew(_message.Message):
    __slots__ = ("size", "order")
    SIZE_FIELD_NUMBER: _ClassVar[int]
    ORDER_FIELD_NUMBER: _ClassVar[int]
    size: int
    order: CrewOrder
    def __init__(self, size: _Optional[int] = ..., order: _Optional[_Union[CrewOrder, str]] = ...) -> None: ...

class Maintenance(_message.Message):
    __slots__ = ("kind", "parts", "every", "first", "age", "stages", "threshold", "detection", "success", "together", "revealed", "cost", "renewal_cost")
    KIND_FIELD_NUMBER: _ClassVar[int]
    PARTS_FIELD_NUMBER: _ClassVar[int]
    EVERY_FIELD_NUMBER: _ClassVar[int]
    FIRST_FIELD_NUMBER: _ClassVar[int]
    AGE_FIELD_NUMBER: _ClassVar[int]
    STAGES_FIELD_NUMBER: _ClassVar[int]
    THRESHOLD_FIELD_NUMBER: _ClassVar[int]
    DETECTION_FIELD_NUMBER: _ClassVar[int]
    SUCCESS_FIELD_NUMBER: _ClassVar[int]
    TOGETHER_FIELD_NUMBER: _ClassVar[int]
    REVEALED_FIELD_NUMBER: _ClassVar[int]
    COST_FIELD_NUMBER: _ClassVar[int]
    RENEWAL_COST_FIELD_NUMBER: _ClassVar[int]
    kind: MaintenanceKind
    parts: _containers.RepeatedScalarFieldContainer[str]
    every: Quantity
    first: Quantity
    age: Quantity
    stages: int
    threshold: Quantity
    detection: Quantity
    success: Quantity
    together: bool
    revealed: bool
    cost: Quantity
    renewal_cost: Quantity
    def __init__(self, kind: _Optional[_Union[MaintenanceKind, str]] = ..., parts: _Optional[_Iterable[str]] = ..., every: _Optional[_Union[Quantity, _Mapping]] = ..., first: _Optional[_Union[Quantity, _Mapping]] = ..., age: _Optional[_Union[Quantity, _Mapping]] = ..., stages: _Optional[int] = ..., threshold: _Optional[_Union[Quantity, _Mapping]] = ..., detection: _Optional[_Union[Quantity, _Mapping]] = ..., success: _Optional[_Union[Quantity, _Mapping]] = ..., together: _Optional[bool] = ..., revealed: _Optional[bool] = ..., cost: _Optional[_Union[Quantity, _Mapping]] = ..., renewal_cost: _Optional[_Union[Quantity, _Mapping]] = ...) -> None: ...

class Stock(_message.Message):
    __slots__ = ("parts", "size", "lead_time", "stages", "cost", "holding_cost")
    PARTS_FIELD_NUMBER: _ClassVar[int]
    SIZE_FIELD_NUMBER: _ClassVar[int]
    LEAD_TIME_FIELD_NUMBER: _ClassVar[int]
    STAGES_FIELD_NUMBER: _ClassVar[int]
    COST_FIELD_NUMBER: _ClassVar[int]
    HOLDING_COST_FIELD_NUMBER: _ClassVar[int]
    parts: _containers.RepeatedScalarFieldContainer[str]
    size: Quantity
    lead_time: Quantity
    stages: int
    cost: Quantity
    holding_cost: Quantity
    def __init__(self, parts: _Optional[_Iterable[str]] = ..., size: _Optional[_Union[Quantity, _Mapping]] = ..., lead_time: _Optional[_Union[Quantity, _Mapping]] = ..., stages: _Optional[int] = ..., cost: _Optional[_Union[Quantity, _Mapping]] = ..., holding_cost: _Optional[_Union[Quantity, _Mapping]] = ...) -> None: ...

class Mission(_message.Message):
    __slots__ = ("phases",)
    PHASES_FIELD_NUMBER: _ClassVar[int]
    phases: _containers.RepeatedCompositeFieldContainer[Phase]
    def __init__(self, phases: _Optional[_Iterable[_Union[Phase, _Mapping]]] = ...) -> None: ...

class Phase(_message.Message):
    __slots__ = ("name", "duration", "top", "parameters")
    NAME_FIELD_NUMBER: _ClassVar[int]
    DURATION_FIELD_NUMBER: _ClassVar[int]
    TOP_FIELD_NUMBER: _ClassVar[int]
    PARAMETERS_FIELD_NUMBER: _ClassVar[int]
    name: str
    duration: Quantity
    top: str
    parameters: _containers.RepeatedCompositeFieldContainer[Setting]
    def __init__(self, name: _Optional[str] = ..., duration: _Optional[_Union[Quantity, _Mapping]] = ..., top: _Optional[str] = ..., parameters: _Optional[_Iterable[_Union[Setting, _Mapping]]] = ...) -> None: ...

class Setting(_message.Message):
    __slots__ = ("name", "value")
    NAME_FIELD_NUMBER: _ClassVar[int]
    VALUE_FIELD_NUMBER: _ClassVar[int]
    name: str
    value: Quantity
    def __init__(self, name: _Optional[str] = ..., value: _Optional[_Union[Quantity, _Mapping]] = ...) -> None: ...

class CommonCauseGroup(_message.Message):
    __slots__ = ("members", "model", "law", "factors", "repair", "source")
    MEMBERS_FIELD_NUMBER: _ClassVar[int]
    MODEL_FIELD_NUMBER: _ClassVar[int]
    LAW_FIELD_NUMBER: _ClassVar[int]
    FACTORS_FIELD_NUMBER: _ClassVar[int]
    REPAIR_FIELD_NUMBER: _ClassVar[int]
    SOURCE_FIELD_NUMBER: _ClassVar[int]
    members: _containers.RepeatedScalarFieldContainer[str]
    model: CommonCauseModel
    law: Law
    factors: _containers.RepeatedCompositeFieldContainer[Quantity]
    repair: Quantity
    source: str
    def __init__(self, members: _Optional[_Iterable[str]] = ..., model: _Optional[_Union[CommonCauseModel, str]] = ..., law: _Optional[_Union[Law, _Mapping]] = ..., factors: _Optional[_Iterable[_Union[Quantity, _Mapping]]] = ..., repair: _Optional[_Union[Quantity, _Mapping]] = ..., source: _Optional[str] = ...) -> None: ...

class EventTree(_message.Message):
    __slots__ = ("branches", "sequences", "initiating_event", "linked", "cutoff")
    BRANCHES_FIELD_NUMBER: _ClassVar[int]
    SEQUENCES_FIELD_NUMBER: _ClassVar[int]
    INITIATING_EVENT_FIELD_NUMBER: _ClassVar[int]
    LINKED_FIELD_NUMBER: _ClassVar[int]
    CUTOFF_FIELD_NUMBER: _ClassVar[int]
    branches: _containers.RepeatedCompositeFieldContainer[Branch]
    sequences: _containers.RepeatedScalarFieldContainer[str]
    initiating_event: str
    linked: _containers.RepeatedScalarFieldContainer[str]
    cutoff: Quantity
    def __init__(self, branches: _Optional[_Iterable[_Union[Branch, _Mapping]]] = ..., sequences: _Optional[_Iterable[str]] = ..., initiating_event: _Optional[str] = ..., linked: _Optional[_Iterable[str]] = ..., cutoff: _Optional[_Union[Quantity, _Mapping]] = ...) -> None: ...

class Initiator(_message.Message):
    __slots__ = ("frequency", "event")
    FREQUENCY_FIELD_NUMBER: _ClassVar[int]
    EVENT_FIELD_NUMBER: _ClassVar[int]
    frequency: Quantity
    event: str
    def __init__(self, frequency: _Optional[_Union[Quantity, _Mapping]] = ..., event: _Optional[str] = ...) -> None: ...

class EndState(_message.Message):
    __slots__ = ("sequences",)
    SEQUENCES_FIELD_NUMBER: _ClassVar[int]
    sequences: _containers.RepeatedScalarFieldContainer[str]
    def __init__(self, sequences: _Optional[_Iterable[str]] = ...) -> None: ...

class Group(_message.Message):
    __slots__ = ("events", "initiators", "end_states")
    EVENTS_FIELD_NUMBER: _ClassVar[int]
    INITIATORS_FIELD_NUMBER: _ClassVar[int]
    END_STATES_FIELD_NUMBER: _ClassVar[int]
    events: _containers.RepeatedScalarFieldContainer[str]
    initiators: _containers.RepeatedScalarFieldContainer[str]
    end_states: _containers.RepeatedScalarFieldContainer[str]
    def __init__(self, events: _Optional[_Iterable[str]] = ..., initiators: _Optional[_Iterable[str]] = ..., end_states: _Optional[_Iterable[str]] = ...) -> None: ...

class Substitution(_message.Message):
    __slots__ = ("hypothesis", "source", "target")
    HYPOTHESIS_FIELD_NUMBER: _ClassVar[int]
    SOURCE_FIELD_NUMBER: _ClassVar[int]
    TARGET_FIELD_NUMBER: _ClassVar[int]
    hypothesis: str
    source: _containers.RepeatedScalarFieldContainer[str]
    target: str
    def __init__(self, hypothesis: _Optional[str] = ..., source: _Optional[_Iterable[str]] = ..., target: _Optional[str] = ...) -> None: ...

class Branch(_message.Message):
    __slots__ = ("name", "paths", "functional_event")
    NAME_FIELD_NUMBER: _ClassVar[int]
    PATHS_FIELD_NUMBER: _ClassVar[int]
    FUNCTIONAL_EVENT_FIELD_NUMBER: _ClassVar[int]
    name: str
    paths: _containers.RepeatedCompositeFieldContainer[Path]
    functional_event: str
    def __init__(self, name: _Optional[str] = ..., paths: _Optional[_Iterable[_Union[Path, _Mapping]]] = ..., functional_event: _Optional[str] = ...) -> None: ...

class Path(_message.Message):
    __slots__ = ("target", "state", "failed", "working", "probability", "negated", "stored")
    TARGET_FIELD_NUMBER: _ClassVar[int]
    STATE_FIELD_NUMBER: _ClassVar[int]
    FAILED_FIELD_NUMBER: _ClassVar[int]
    WORKING_FIELD_NUMBER: _ClassVar[int]
    PROBABILITY_FIELD_NUMBER: _ClassVar[int]
    NEGATED_FIELD_NUMBER: _ClassVar[int]
    STORED_FIELD_NUMBER: _ClassVar[int]
    target: str
    state: str
    failed: _containers.RepeatedScalarFieldContainer[str]
    working: _containers.RepeatedScalarFieldContainer[str]
    probability: Quantity
    negated: bool
    stored: Quantity
    def __init__(self, target: _Optional[str] = ..., state: _Optional[str] = ..., failed: _Optional[_Iterable[str]] = ..., working: _Optional[_Iterable[str]] = ..., probability: _Optional[_Union[Quantity, _Mapping]] = ..., negated: _Optional[bool] = ..., stored: _Optional[_Union[Quantity, _Mapping]] = ...) -> None: ...

class Choice(_message.Message):
    __slots__ = ("options",)
    OPTIONS_FIELD_NUMBER: _ClassVar[int]
    options: _containers.RepeatedCompositeFieldContainer[Option]
    def __init__(self, options: _Optional[_Iterable[_Union[Option, _Mapping]]] = ...) -> None: ...

class Option(_message.Message):
    __slots__ = ("name", "cost", "value", "event")
    NAME_FIELD_NUMBER: _ClassVar[int]
    COST_FIELD_NUMBER: _ClassVar[int]
    VALUE_FIELD_NUMBER: _ClassVar[int]
    EVENT_FIELD_NUMBER: _ClassVar[int]
    name: str
    cost: Quantity
    value: float
    event: str
    def __init__(self, name: _Optional[str] = ..., cost: _Optional[_Union[Quantity, _Mapping]] = ..., value: _Optional[float] = ..., event: _Optional[str] = ...) -> None: ...

class SourceFile(_message.Message):
    __slots__ = ("name", "content", "included")
    NAME_FIELD_NUMBER: _ClassVar[int]
    CONTENT_FIELD_NUMBER: _ClassVar[int]
    INCLUDED_FIELD_NUMBER: _ClassVar[int]
    name: str
    content: bytes
    included: bool
    def __init__(self, name: _Optional[str] = ..., content: _Optional[bytes] = ..., included: _Optional[bool] = ...) -> None: ...

class SourceFiles(_message.Message):
    __slots__ = ("files",)
    FILES_FIELD_NUMBER: _ClassVar[int]
    files: _containers.RepeatedCompositeFieldContainer[SourceFile]
    def __init__(self, files: _Optional[_Iterable[_Union[SourceFile, _Mapping]]] = ...) -> None: ...

class Problem(_message.Message):
    __slots__ = ("message", "file", "line", "element")
    MESSAGE_FIELD_NUMBER: _ClassVar[int]
    FILE_FIELD_NUMBER: _ClassVar[int]
    LINE_FIELD_NUMBER: _ClassVar[int]
    ELEMENT_FIELD_NUMBER: _ClassVar[int]
    message: str
    file: str
    line: int
    element: str
    def __init__(self, message: _Optional[str] = ..., file: _Optional[str] = ..., line: _Optional[int] = ..., element: _Optional[str] = ...) -> None: ...

class Problems(_message.Message):
    __slots__ = ("problems", "omitted")
    PROBLEMS_FIELD_NUMBER: _ClassVar[int]
    OMITTED_FIELD_NUMBER: _ClassVar[int]
    problems: _containers.RepeatedCompositeFieldContainer[Problem]
    omitted: int
    def __init__(self, problems: _Optional[_Iterable[_Union[Problem, _Mapping]]] = ..., omitted: _Optional[int] = ...) -> None: ...
