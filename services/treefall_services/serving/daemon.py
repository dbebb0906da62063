"""The life of a server process: listen, warm up, serve, drain."""

import gc
import logging
import signal
import sys
import time
from collections.abc import Callable
from contextlib import ExitStack
from queue import Empty, SimpleQueue

from treefall import __version__
from treefall.errors import ModelError, Problem
from treefall.rpc.routes import WORKER_ROLES, Role, route_of
from treefall.settings import HttpFront, Settings
from treefall_services.serving import compiling, roles
from treefall_services.serving.admission import Admission
from treefall_services.serving.built_in import built_in_pools
from treefall_services.serving.discovery import Discovery
from treefall_services.serving.endpoint import Endpoint
from treefall_services.serving.front import Front, cannot_listen
from treefall_services.serving.logs import log, log_to_stderr
from treefall_services.serving.metrics import Metrics, MetricsServer
from treefall_services.serving.pool import Pool
from treefall_services.serving.security import tls_context
from treefall_services.serving.server import PrivateServer
from treefall_services.serving.threads import THREADS, repeating
from treefall_services.serving.watchdog import Watchdog, memory_available, resident_memory
from treefall_services.serving.work import Caps

# A small call waits for the interpreter dozens of times, each time for this long if a large one holds it.
_SWITCH_SECONDS = 0.0005
_WATCH_SECONDS = 0.1
_DISCOVERY_SECONDS = 1.0
_STOP_SECONDS = 1.0
_MEMORY_SHARE = 0.85
_ALLOCATIONS_PER_COLLECTION = 10_000


class Daemon:
    """With no role, it is a coordinator that has a built-in worker for each role that names no other."""

    def __init__(self, settings: Settings, http_front: HttpFront | None = None) -> None:
        self._settings, self._http_front = settings, http_front
        self._role: Role = settings.role or "coordinator"
        self._built_in = (
            [] if settings.role else [role for role in WORKER_ROLES if not settings.workers[role]]
        )
        self._admissions = [
            Admission(role, settings.max_concurrent) for role in (self._role, *self._built_in)
        ]
        given = settings.max_total_memory
        self._memory = int(memory_available() * _MEMORY_SHARE) if given is None else given
        self._discoveries: list[Discovery] = []
        self._resources = ExitStack()

    def run(self) -> None:
        log_to_stderr(self._settings.log_level)
        sys.setswitchinterval(_SWITCH_SECONDS)
        # A simple queue is the one thing that a signal handler may safely write to.
        news: SimpleQueue[str] = SimpleQueue()
        # Ctrl-Break is the nearest that Windows has to SIGTERM.
        signal.signal(getattr(signal, "SIGBREAK", signal.SIGTERM), lambda *_: news.put("stop"))
        with self._resources:
            front = self._listen()
            warming = THREADS.submit(self._warm_up)
            warming.add_done_callback(lambda _: news.put("warm"))
            if _wait_for(news) == "warm":
                warming.result()
                self._report_health(front)
                log(logging.INFO, "serving", role=self._role, address=front.address)
                _wait_for(news, meanwhile=lambda: self._report_health(front))
            front.set_serving(False)
            self._drain()
        log(logging.INFO, "stopped")

    def _report_health(self, front: Front) -> None:
        healthy = not any(found.pool.is_dead() for found in self._discoveries)
        if healthy != front.serving:
            front.set_serving(healthy)

    def _listen(self) -> Front:
        settings = self._settings
        https = tls_context(settings.security)
        # One solve's budget must run out, and give bounds, well before the watchdog has to stop it.
        caps = Caps(**{"max_memory": min(Caps.max_memory, self._memory // 2), **settings.caps})
        pools = self._remote_pools() if self._role == "coordinator" else {}
        metrics = Metrics(self._admissions, pools)
        outer, *inner = (Endpoint(admission, caps, pools, metrics.observe) for admission in self._admissions)
        pools |= built_in_pools(inner)
        for endpoint in (outer, *inner):
            for request in endpoint.handlers:
                metrics.expect(route_of(request))
        http = self._serve_http(outer)
        front = Front(outer, settings)
        self._resources.callback(self._stop, front)
        pages = None
        if settings.metrics:
            try:
                pages = MetricsServer(settings.metrics, metrics, lambda: front.serving, https).address
            except OSError as error:
                raise cannot_listen(settings.metrics, error) from None
        self._repeat(Watchdog(self._admissions, self._memory).inspect, _WATCH_SECONDS)
        log(
            logging.INFO,
            "listening",
            role=self._role,
            version=__version__,
            address=front.address,
            metrics=pages,
            http=http,
        )
        return front

    def _serve_http(self, coordinator: Endpoint) -> str | None:
        """Its calls go to the same endpoint as those over gRPC, and so share its limits and metrics."""
        if not self._http_front:
            return None
        private = PrivateServer()
        self._resources.callback(private.stop)
        private.start([coordinator])
        return self._resources.enter_context(self._http_front(self._settings, *private.contact))

    def _remote_pools(self) -> dict[Role, Pool]:
        settings, pools = self._settings, {}
        for role, addresses in settings.workers.items():
            if role in self._built_in:
                continue
            if not addresses:
                log(logging.WARNING, "no worker named", role=role)
            discovery = Discovery(role, addresses, settings.security.for_workers(), settings.worker_timeout)
            self._discoveries.append(discovery)
            pools[role] = discovery.pool
        return pools

    def _repeat(self, task: Callable[[], None], seconds: float) -> None:
        self._resources.enter_context(repeating(task, seconds))

    def _warm_up(self) -> None:
        for admission in self._admissions:
            if admission.role == "coordinator":
                roles.warm_up(admission.role)
            else:
                compiling.warm_up(admission.role).result()
        for discovery in self._discoveries:
            discovery.refresh()
            self._repeat(discovery.refresh, _DISCOVERY_SECONDS)
        # The collector would otherwise walk all that the libraries hold, with every call waiting.
        gc.collect()
        gc.freeze()
        gc.set_threshold(_ALLOCATIONS_PER_COLLECTION)
        if (used := resident_memory()) >= self._memory:
            raise ModelError(Problem(f"the server takes {used >> 20} MB at rest; raise --max-total-memory"))

    def _drain(self) -> None:
        """Built-in workers stay open, as the calls that are draining still need them."""
        outer = self._admissions[0]
        log(logging.INFO, "draining", calls=len(outer.jobs()))
        # What a worker leaves unfinished moves to another.
        drain = outer.drain_with_answers if self._role == "coordinator" else outer.drain
        drain(time.monotonic() + self._settings.drain_seconds)

    def _stop(self, front: Front) -> None:
        for admission in self._admissions:
            admission.cancel_all()
        front.stop(_STOP_SECONDS)


def _wait_for(news: SimpleQueue[str], meanwhile: Callable[[], None] = lambda: None) -> str:
    """In short waits, as on Windows no signal ends one."""
    while True:
        try:
            return news.get(timeout=_WATCH_SECONDS)
        except Empty:
            meanwhile()
