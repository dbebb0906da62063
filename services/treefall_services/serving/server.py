"""A gRPC server, the way to its endpoints, and the private one on which a process calls itself."""

import os
import sys
from collections.abc import Callable, Iterable, Sequence
from concurrent.futures import ThreadPoolExecutor
from typing import cast

import grpc

from treefall.rpc.connection import LARGEST_MESSAGE, SMALL_WRITES, Options
from treefall.rpc.routes import route_at
from treefall_services.serving.endpoint import Endpoint
from treefall_services.serving.security import TokenCheck
from treefall_services.serving.threads import THREADS

ON_LOOPBACK = sys.platform == "win32"
_STOP_SECONDS = 1.0


class Router(grpc.GenericRpcHandler):
    """Finds methods among the protos that are loaded, so a service's own code need not be."""

    def __init__(self, endpoints: Iterable[Endpoint]) -> None:
        self._endpoints = {endpoint.role: endpoint for endpoint in endpoints}
        self._handlers: dict[str, grpc.RpcMethodHandler[bytes, bytes]] = {}

    def service(self, details: grpc.HandlerCallDetails) -> "grpc.RpcMethodHandler[bytes, bytes] | None":
        path = details.method
        if path not in self._handlers and path.startswith("/treefall."):
            try:
                route = route_at(path)
                self._handlers[route.path] = self._endpoints[route.role].method_handler(route)
            except KeyError:
                return None
        return self._handlers.get(path)


def make_server(
    *,
    largest_request: int = LARGEST_MESSAGE,
    options: Options = (),
    interceptors: Sequence[grpc.ServerInterceptor] = (),
) -> grpc.Server:
    options = (
        ("grpc.so_reuseport", 0),
        ("grpc.max_receive_message_length", largest_request),
        *SMALL_WRITES,
        *options,
    )
    return grpc.server(cast(ThreadPoolExecutor, THREADS), [], list(interceptors), options)


class PrivateServer:
    """Has no limits, as only this user can call it.

    It is on a Unix socket in a private folder. On Windows it is on loopback, where any user can connect, so
    it demands a token that is made at random and never leaves the memory of this process.
    """

    def __init__(self) -> None:
        self._token = os.urandom(32).hex() if ON_LOOPBACK else None
        self._server = make_server(interceptors=[TokenCheck(self._token)] if self._token else [])
        self.remove_socket: Callable[[], None] = lambda: None
        if ON_LOOPBACK:
            self.address = f"127.0.0.1:{self._server.add_insecure_port('127.0.0.1:0')}"
        else:
            from treefall_services.serving.sockets import PrivateSocket

            socket = PrivateSocket()
            self.address, self.remove_socket = socket.address, socket.remove
            self._server.add_insecure_port(self.address)
        self.contact = self.address, self._token

    def start(self, endpoints: Iterable[Endpoint]) -> None:
        self._server.add_generic_rpc_handlers([Router(endpoints)])
        self._server.start()

    def stop(self) -> None:
        self._server.stop(_STOP_SECONDS)
        self.remove_socket()
