"""The real transport and endpoints around handlers that a test supplies."""

from contextlib import contextmanager

from treefall.rpc.call import Call, StreamCall
from treefall.rpc.routes import WORKER_ROLES
from treefall.v1 import solver_pb2
from treefall_services.serving.admission import Admission
from treefall_services.serving.built_in import built_in_pools
from treefall_services.serving.endpoint import Endpoint
from treefall_services.serving.server import PrivateServer
from treefall_services.serving.work import Caps

SOLVE = Call(solver_pb2.SolveRequest(), lambda response: response)
STREAM = StreamCall(solver_pb2.SolveStreamRequest(), lambda response: response)


@contextmanager
def serving(handlers, *, caps=None, capacity=None):
    """Yields the keywords with which a client reaches all three roles."""
    server = PrivateServer()
    workers = [Endpoint(Admission(role, capacity), caps or Caps(), {}) for role in WORKER_ROLES]
    coordinator = Endpoint(Admission("coordinator", capacity), caps or Caps(), built_in_pools(workers))
    endpoints = [coordinator, *workers]
    for endpoint in endpoints:
        endpoint.handlers = handlers
    server.start(endpoints)
    try:
        yield dict(zip(("address", "token"), server.contact, strict=True))
    finally:
        server.stop()
