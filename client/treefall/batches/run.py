"""A batch from end to end: list the jobs, keep what is done, and solve the rest."""

import warnings
from collections.abc import Callable, Generator, Iterable, Mapping, Sequence
from contextlib import ExitStack, closing, suppress
from dataclasses import dataclass
from importlib.util import find_spec
from pathlib import Path
from typing import TYPE_CHECKING, Unpack

from treefall.api.inputs import FilePath, RequestSettings, Time, disabled_in, time_list
from treefall.api.reference import documented
from treefall.batches.jobs import BatchJob, Sources, digest_of, find_models, make_jobs, timeout_of
from treefall.batches.journal import Journal
from treefall.batches.local_cluster import local_cluster
from treefall.batches.rows import BatchRow, write_csv
from treefall.errors import ModelError, Problem
from treefall.model import Model
from treefall.rpc.transport import check_timeout

if TYPE_CHECKING:
    import distributed

# Any other error may be the fault of the machine or of the day, so the next run tries again.
_SETTLED = (None, "INVALID_ARGUMENT", "DEADLINE_EXCEEDED")


@dataclass(frozen=True)
class BatchProgress:
    """Counts of jobs. `done` includes those `kept` from an earlier run."""

    total: int
    kept: int
    done: int


@documented
def batch(
    sources: Sources,
    output: FilePath,
    *,
    times: Time | Iterable[Time] = (),
    event: str | None = None,
    mttf: bool = False,
    unavailability: bool = False,
    safety: bool = False,
    sweep: Mapping[str, Iterable[float]] | None = None,
    timeout: float | None = None,
    scheduler: "str | distributed.Client | None" = None,
    workers: int | None = None,
    csv: FilePath | None = None,
    progress: Callable[[BatchProgress], None] = lambda progress: None,
    **settings: Unpack[RequestSettings],
) -> list[BatchRow]:
    """Solve each model for each combination of the values in `sweep`, and return the rows in that order.

    A bad model gives a row with an error. A job that is already in `output`, for the same content of the
    model, is not solved again, unless it ran out of time and is now given more.

    Args:
        sources: Files and folders, or a mapping from names to anything that `solve` takes.
        output: The file to which each row is added as its job ends.
        sweep: For each parameter, the values to try.
        timeout: Seconds for each job.
        scheduler: The address of a Dask scheduler, or a Dask client. Default: work on this machine.
        workers: Processes to start on this machine. Default: one for each core.
        csv: Also write the figures to this file.
        progress: Called with a BatchProgress as jobs end.

    >>> rows = treefall.batch("examples/hecs.dft", "rows.jsonl", times=100, workers=1)
    >>> rows[0].result.event, treefall.read_batch("rows.jsonl") == rows
    ('System', True)
    """
    _check_plan(output, csv, scheduler, workers)
    check_timeout(timeout)
    models, others = find_models(sources, leave_out={Path(path).resolve() for path in (output, csv) if path})
    if others:
        warnings.warn(f"skipped {len(others):,} files in no model format, such as {others[0]}", stacklevel=2)
    measures = {
        "times": list(map(float, time_list(times))),
        "mttf": mttf,
        "unavailability": unavailability,
        "safety": safety,
    }
    options = {
        **settings,
        **measures,
        "event": event,
        "timeout": timeout,
        "disable": sorted(disabled_in(settings)),
    }
    # A bad option would otherwise be reported once for each job.
    BatchJob("", Model((), ()), options).call()
    jobs = {job.identity: job for job in make_jobs(models, sweep or {}, options)}
    with Journal(output) as journal:
        journal.discard(_outdated(jobs, journal.rows))
        waiting = [job for identity, job in jobs.items() if identity not in journal.rows]
        kept = len(jobs) - len(waiting)
        progress(BatchProgress(len(jobs), kept, kept))
        with closing(_solve(waiting, scheduler, workers)) as solved:
            for done, row in enumerate(solved, kept + 1):
                journal.append(row)
                progress(BatchProgress(len(jobs), kept, done))
        rows = [journal.rows[identity] for identity in jobs]
    if csv:
        write_csv(Path(csv), rows)
    return rows


def _check_plan(output: FilePath, csv: FilePath | None, scheduler: object, workers: int | None) -> None:
    faults = {
        'a batch needs Dask; install Treefall with its extra, as in pip install ".[batch]"': not find_spec(
            "distributed"
        ),
        "the number of workers is 1 or more": workers is not None and workers < 1,
        "a scheduler has its own workers; give a scheduler or a number of workers": scheduler and workers,
        "the CSV would overwrite the rows; give it another name": csv
        and Path(csv).resolve() == Path(output).resolve(),
    }
    if any(faults.values()):
        raise ModelError(Problem(message) for message, found in faults.items() if found)


def _outdated(jobs: Mapping[str, BatchJob], rows: Mapping[str, BatchRow]) -> set[str]:
    done = {identity: rows[identity] for identity in jobs.keys() & rows.keys()}
    sources = {row.model: jobs[identity].source for identity, row in done.items()}
    digests = {model: digest_of(source) for model, source in sources.items()}
    return {
        identity
        for identity, row in done.items()
        if not row.digest
        or row.digest != digests[row.model]
        or row.reason not in _SETTLED
        or _gains_time(jobs[identity], row)
    }


def _gains_time(job: BatchJob, row: BatchRow) -> bool:
    """Whether the row ran out of time, and the job has more. With no timeout, it met a worker's own cap."""
    stops = [result.stop for result in row.result or ()]
    ran_out = row.reason == "DEADLINE_EXCEEDED" or "deadline" in stops
    return ran_out and (timeout_of(job.options) > timeout_of(row.options) or not job.options["timeout"])


def _solve(
    jobs: Sequence[BatchJob], scheduler: "str | distributed.Client | None", workers: int | None
) -> Generator[BatchRow, None, None]:
    if not jobs:
        return
    with ExitStack() as stack:
        if not scheduler:
            contact = stack.enter_context(local_cluster(workers))
        # Dask loads here while a local cluster starts up.
        from treefall.batches.cluster import connect, run_jobs

        if not scheduler:
            scheduler = stack.enter_context(connect(*contact()))
        elif isinstance(scheduler, str):
            scheduler = stack.enter_context(connect(scheduler, None))
        yield from run_jobs(scheduler, sorted(jobs, key=_size, reverse=True))


def _size(job: BatchJob) -> int:
    """Large models go first, so that the batch does not end with one worker busy and the others idle."""
    with suppress(OSError):
        return job.source.stat().st_size if isinstance(job.source, Path) else 0
    return 0
