"""Which method of which service a request goes to, read from the protos' descriptors."""

from dataclasses import dataclass
from functools import cache
from typing import Literal, cast

from google.protobuf import descriptor_pool, message_factory
from google.protobuf.descriptor import Descriptor
from google.protobuf.message import Message

Role = Literal["coordinator", "bdd", "markov", "simulation"]
WORKER_ROLES: tuple[Role, ...] = ("bdd", "markov", "simulation")
ROLES: tuple[Role, ...] = ("coordinator", *WORKER_ROLES)

_WORKER_SERVICES: dict[str, Role] = {
    "BddService": "bdd",
    "FamilyService": "bdd",
    "ForestService": "bdd",
    "MarkovService": "markov",
    "ChainService": "markov",
    "SequenceService": "markov",
    "SimulationService": "simulation",
}


@dataclass(frozen=True)
class Route:
    """`service` is a full name, such as treefall.v1.SolverService."""

    service: str
    method: str
    role: Role
    request: type[Message]
    response: type[Message]
    streams: bool

    @property
    def path(self) -> str:
        return f"/{self.service}/{self.method}"


def service_of(role: Role) -> str:
    """The full name of a service that only a worker of this role has."""
    return next(f"treefall.v1.{name}" for name, owner in _WORKER_SERVICES.items() if owner == role)


@cache
def route_at(path: str) -> Route:
    """Among the protos that are loaded. Raises KeyError."""
    method = descriptor_pool.Default().FindMethodByName(path[1:].replace("/", "."))
    return route_of(message_factory.GetMessageClass(method.input_type))


def route_of(request: type[Message]) -> Route:
    """Each method has a request type of its own, declared in the file of its service."""
    for service in request.DESCRIPTOR.file.services_by_name.values():
        for method in service.methods:
            if method.input_type is request.DESCRIPTOR:
                role = _WORKER_SERVICES.get(service.name, "coordinator")
                response = message_factory.GetMessageClass(cast(Descriptor, method.output_type))
                return Route(service.full_name, method.name, role, request, response, method.server_streaming)
    raise LookupError(f"no method takes {request.DESCRIPTOR.full_name}")
