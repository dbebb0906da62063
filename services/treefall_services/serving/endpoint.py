"""Runs one role's handlers for gRPC: reads the request, admits it, and turns errors into statuses."""

import logging
import math
import os
import re
import time
from collections.abc import Callable, Iterator, Mapping
from contextlib import contextmanager
from functools import cached_property, partial
from typing import Any

import grpc
from google.protobuf.message import DecodeError, Message

from treefall.errors import ModelError, Problem, ServiceError
from treefall.rpc.routes import Role, Route
from treefall_services.serving.admission import Admission, Job
from treefall_services.serving.compiling import refuse_while_compiling, run_on_kernels
from treefall_services.serving.dispatch import REQUEST_ID, PoolDispatcher
from treefall_services.serving.handlers import Handlers
from treefall_services.serving.logs import log
from treefall_services.serving.pool import Pool
from treefall_services.serving.roles import handlers_of
from treefall_services.serving.work import Cancelled, Caps, Work

# Told of each call that ends: its route, its outcome (OK, INVALID_ARGUMENT or a reason) and its seconds.
Observer = Callable[[Route, str, float], None]

_WELL_FORMED_ID = re.compile(r"[\w.:-]{1,64}", re.ASCII)
# With no deadline, gRPC reports a huge time that it would itself refuse.
_NO_DEADLINE = 1e8
# gRPC lengthens a timeout by up to 4% to shorten its header, but the caller keeps to the true one.
_SURE_SHARE = 0.96


class Endpoint:
    """One service. Its code loads on first use. A coordinator has `pools` of workers."""

    def __init__(
        self, admission: Admission, caps: Caps, pools: Mapping[Role, Pool], observe: Observer | None = None
    ) -> None:
        self.role = admission.role
        self.admission = admission
        self._caps = caps
        self._pools = pools
        self._observe = observe

    @cached_property
    def handlers(self) -> Handlers:
        return handlers_of(self.role)

    def method_handler(self, route: Route) -> "grpc.RpcMethodHandler[bytes, bytes]":
        # gRPC would parse requests on the one thread that serves all calls, so it is given bytes.
        if route.streams:
            return grpc.unary_stream_rpc_method_handler(partial(self._stream, route))
        return grpc.unary_unary_rpc_method_handler(partial(self.answer, route))

    def answer(self, route: Route, data: bytes, context: grpc.ServicerContext) -> bytes:
        with self._serving(route, len(data), context) as job:
            handle = self._prepare(route, data, job)
            with job.handling:
                job.work.check()
                return bytes(handle().SerializeToString())
        return b""

    def _stream(self, route: Route, data: bytes, context: grpc.ServicerContext) -> Iterator[bytes]:
        with self._serving(route, len(data), context) as job:
            responses = iter(self._prepare(route, data, job)())
            while True:
                with job.handling:
                    job.work.check()
                    response = next(responses, None)
                if response is None:
                    return
                yield response.SerializeToString()

    def _prepare(self, route: Route, data: bytes, job: Job) -> Callable[[], Any]:
        self.admission.admit(job)
        handler = self.handlers.get(route.request)
        if handler is None:
            raise ServiceError(f"this server does not offer {route.method}", "UNIMPLEMENTED")
        refuse_while_compiling(job.work)
        handle = partial(handler, _parse(route, data), job.work)
        if self.role == "coordinator":
            return partial(handle, PoolDispatcher(self._pools, job))
        return partial(run_on_kernels, self.role, handle, job.work)

    @contextmanager
    def _serving(self, route: Route, size: int, context: grpc.ServicerContext) -> Iterator[Job]:
        """Swallows whatever the block raises, and sets it as the call's status."""
        job = Job(self._work(context), size)
        if not context.add_callback(job.cancel):
            job.cancel()
        outcome = "CANCELLED"
        trailers: tuple[tuple[str, str | bytes], ...] = ()
        try:
            yield job
            outcome = "OK"
        except Exception as raised:
            from treefall.rpc.statuses import status_of

            error = self._explain(raised, job)
            outcome = error.reason if isinstance(error, ServiceError) else "INVALID_ARGUMENT"
            status = status_of(error)
            context.set_code(status.code)
            context.set_details(status.message)
            trailers = status.trailers
        finally:
            self.admission.release(job)
            context.set_trailing_metadata(((REQUEST_ID, job.work.request_id), *trailers))
            self._report(route, job, outcome)

    def _work(self, context: grpc.ServicerContext) -> Work:
        offered = dict(context.invocation_metadata()).get(REQUEST_ID)
        usable = isinstance(offered, str) and _WELL_FORMED_ID.fullmatch(offered)
        remaining = context.time_remaining() * _SURE_SHARE
        seconds = min(remaining if remaining < _NO_DEADLINE else math.inf, self._caps.max_seconds)
        return Work(self._caps, time.monotonic() + seconds, str(offered) if usable else os.urandom(8).hex())

    def _explain(self, error: Exception, job: Job) -> ModelError | ServiceError:
        out_of_time = isinstance(error, ServiceError) and error.reason == "DEADLINE_EXCEEDED"
        if job.verdict and (out_of_time or isinstance(error, Cancelled)):
            return job.verdict
        if isinstance(error, ModelError | ServiceError):
            return error
        if isinstance(error, Cancelled):
            if job.work.remaining() <= 0:
                return ServiceError("the time allowed ran out before any result", "DEADLINE_EXCEEDED")
            return ServiceError("the call was cancelled", "CANCELLED")
        if isinstance(error, MemoryError):
            return ServiceError(f"the {self.role} service ran out of memory on this model", "TOO_LARGE")
        request_id = job.work.request_id
        log(logging.ERROR, "handler failed", error, request_id=request_id)
        return ServiceError(
            f"the {self.role} service met a fault of its own ({type(error).__name__}); its log has the "
            f"details under request {request_id} (with no server, set TREEFALL_LOG_LEVEL=error to see it)"
        )

    def _report(self, route: Route, job: Job, outcome: str) -> None:
        seconds = time.monotonic() - job.started
        if self._observe:
            self._observe(route, outcome, seconds)
        log(
            logging.INFO,
            "call",
            request_id=job.work.request_id,
            role=self.role,
            method=route.method,
            outcome=outcome,
            seconds=round(seconds, 6),
            bytes=job.size,
        )


def _parse(route: Route, data: bytes) -> Message:
    try:
        return route.request.FromString(data)
    except DecodeError:
        raise ModelError(
            Problem(f"the request is not a valid {route.request.DESCRIPTOR.full_name}")
        ) from None
