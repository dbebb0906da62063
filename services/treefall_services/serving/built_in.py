"""Workers in the coordinator's own process.

A call to one has the same bytes, deadline, cancellation and status as a call to a remote worker. Only the
socket is left out, whose round trips would be a tenth of a small solve.
"""

import math
import threading
import time
from collections.abc import Callable, Iterable, Iterator
from concurrent.futures import Future
from functools import partial
from queue import Empty, SimpleQueue
from typing import Any, cast

import grpc

from treefall.rpc.routes import Role, route_at
from treefall_services.serving.endpoint import Endpoint
from treefall_services.serving.pool import BUILT_IN, Pool, Worker
from treefall_services.serving.threads import THREADS

Metadata = tuple[tuple[str, str | bytes], ...]


def built_in_pools(endpoints: Iterable[Endpoint]) -> dict[Role, Pool]:
    return {
        each.role: Pool(
            [Worker(f"the built-in {each.role} worker", cast(grpc.Channel, _Channel(each)))], [BUILT_IN]
        )
        for each in endpoints
    }


class _Channel:
    def __init__(self, endpoint: Endpoint) -> None:
        self._endpoint = endpoint

    def unary_stream(self, path: str) -> Callable[..., "_Call"]:
        return partial(_Call, partial(self._endpoint.answer, route_at(path)))


class _Failure(grpc.RpcError):
    def __init__(self, code: grpc.StatusCode, details: str = "", trailers: Any = ()) -> None:
        self._code, self._details, self._trailers = code, details, trailers

    def code(self) -> grpc.StatusCode:
        return self._code

    def details(self) -> str:
        return self._details

    def trailing_metadata(self) -> Any:
        return self._trailers


class _Call:
    """To the caller, it is gRPC's stream of one response. To the endpoint, it is gRPC's context."""

    def __init__(
        self, answer: Callable[[bytes, Any], bytes], data: bytes, *, timeout: float | None, metadata: Metadata
    ) -> None:
        self._deadline = math.inf if timeout is None else time.monotonic() + timeout
        self._metadata = metadata
        self._code, self._details, self._trailers = grpc.StatusCode.OK, "", Metadata()
        self._cancelled = False
        self._on_cancel: Callable[[], object] = lambda: None
        # The first to come counts: the handler's outcome, or None for a cancellation.
        self._endings: SimpleQueue[Future[bytes] | None] = SimpleQueue()
        # On a thread of its own, so that the caller need not wait for a kernel to notice a deadline.
        THREADS.submit(answer, data, self).add_done_callback(self._endings.put)

    def __iter__(self) -> Iterator[bytes]:
        try:
            ended = self._endings.get(timeout=min(self.time_remaining(), threading.TIMEOUT_MAX))
        except Empty:
            self.cancel()
            raise _Failure(grpc.StatusCode.DEADLINE_EXCEEDED) from None
        if ended is None:
            raise _Failure(grpc.StatusCode.CANCELLED, "the call was cancelled")
        if self._code != grpc.StatusCode.OK:
            raise _Failure(self._code, self._details, self._trailers)
        yield ended.result()

    def cancel(self) -> None:
        self._cancelled = True
        self._endings.put(None)
        self._on_cancel()

    def add_callback(self, callback: Callable[[], object]) -> bool:
        self._on_cancel = callback
        return not self._cancelled

    def time_remaining(self) -> float:
        return max(self._deadline - time.monotonic(), 0)

    def invocation_metadata(self) -> Metadata:
        return self._metadata

    def set_code(self, code: grpc.StatusCode) -> None:
        self._code = code

    def set_details(self, details: str) -> None:
        self._details = details

    def set_trailing_metadata(self, trailers: Metadata) -> None:
        self._trailers = trailers
