"""All services inside the caller's own process."""

import os
import time
from collections.abc import Iterator, Mapping
from contextlib import contextmanager

from treefall.rpc.routes import WORKER_ROLES
from treefall.settings import caps_from_environment
from treefall_services.serving.admission import Admission
from treefall_services.serving.built_in import built_in_pools
from treefall_services.serving.endpoint import Endpoint
from treefall_services.serving.logs import log_to_stderr
from treefall_services.serving.server import PrivateServer
from treefall_services.serving.work import Caps

_STOP_SECONDS = 0.5
_FORK_SUPPORT = "GRPC_ENABLE_FORK_SUPPORT"


class EmbeddedServices:
    """They refuse no call for load: the only caller is the process itself."""

    def __init__(self, default_caps: Mapping[str, int]) -> None:
        self._process = os.getpid()
        if level := os.environ.get("TREEFALL_LOG_LEVEL"):
            log_to_stderr(level)
        caps = Caps(**{**default_caps, **caps_from_environment()})
        with _no_fork_handlers():
            self._server = PrivateServer()
        self.contact = self._server.contact
        workers = [Endpoint(Admission(role), caps, {}) for role in WORKER_ROLES]
        self._endpoints = [Endpoint(Admission("coordinator"), caps, built_in_pools(workers)), *workers]
        self._server.start(self._endpoints)

    def stop(self) -> None:
        """For the exit of the process."""
        if os.getpid() != self._process:
            return
        deadline = time.monotonic() + _STOP_SECONDS
        for endpoint in self._endpoints:
            endpoint.admission.cancel_all()
        for endpoint in self._endpoints:
            endpoint.admission.drain(deadline)
        # The server ends with the process. Stopping it would make each open client log the fact.
        self._server.remove_socket()


@contextmanager
def _no_fork_handlers() -> Iterator[None]:
    """They cannot work beside a server, and would say so at each fork. gRPC reads this once, as it starts."""
    chosen = _FORK_SUPPORT in os.environ
    os.environ.setdefault(_FORK_SUPPORT, "0")
    try:
        yield
    finally:
        if not chosen:
            del os.environ[_FORK_SUPPORT]
