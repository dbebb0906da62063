"""compare.py runs this under a Python that has stormpy. It answers each line from a forked process.

The fork leaves the import out of the time, and lets a job be stopped at its limits.
"""

import json
import os
import resource
import signal
import sys
import time
from collections.abc import Callable
from pathlib import Path
from typing import Any

import stormpy
import stormpy.dft

from timing import best_of, timed

Values = dict[str, float]
Job = dict[str, Any]


def load(job: Job) -> Any:
    is_json = job["path"].endswith(".json")
    return (stormpy.dft.load_dft_json_file if is_json else stormpy.dft.load_dft_galileo_file)(job["path"])


def analyse(job: Job, tree: Any, measures: list[str], *, modular: bool = False) -> Values:
    formulas = {"unreliability": f'Pmin=? [F<={job["time"]} "failed"]', "mttf": 'Tmin=? [F "failed"]'}
    properties = stormpy.parse_properties(";".join(formulas[measure] for measure in measures))
    settings = stormpy.dft.DftEnvironment()
    settings.analysis_environment.use_modularisation = modular
    settings.model_builder_environment.allow_dc_for_relevant_events = True
    settings.model_builder_environment.take_first_dependency = True
    return dict(zip(measures, stormpy.dft.analyze_dft(tree, properties, environment=settings), strict=True))


def apart(job: Job) -> Values:
    """Modularisation serves the unreliability alone. The MTTF is noted first, in case time runs out."""
    tree = stormpy.dft.prepare_for_analysis(load(job))
    mttf = analyse(job, tree, ["mttf"]) if "mttf" in job["measures"] else {}
    Path(job["reply"]).write_text(json.dumps(mttf))
    return mttf | analyse(job, tree, ["unreliability"], modular=True)


def together(job: Job) -> Values:
    """One chain serves all measures."""
    return analyse(job, stormpy.dft.prepare_for_analysis(load(job)), job["measures"])


def explore(job: Job) -> Values:
    """With every element relevant and no symmetries given, nothing is reduced."""
    at_rest = resource.getrusage(resource.RUSAGE_SELF).ru_maxrss / 1024
    relevant = stormpy.dft.compute_relevant_events([], additional_relevant_names=["all"])
    chain = stormpy.dft.build_model(stormpy.dft.prepare_for_analysis(load(job)), relevant_events=relevant)
    return {"states": chain.nr_states, "megabytes at rest": at_rest}


def answer(job: Job, method: Callable[[Job], Values]) -> tuple[str, float, Values]:
    def attempt() -> tuple[float, Values]:
        signal.setitimer(signal.ITIMER_REAL, job["seconds"])
        started = time.process_time()
        seconds, values = timed(lambda: method(job))
        return min(seconds, time.process_time() - started), values

    resource.setrlimit(resource.RLIMIT_AS, (job["bytes"], job["bytes"]))
    try:
        return "solved", *best_of(attempt)
    except MemoryError:
        return "limit", time.process_time(), {}
    except Exception:
        return "refused", 0.0, {}


def in_fork(job: Job) -> tuple[str, float, float, Values]:
    reply = Path(job["reply"])
    reply.write_text("{}")
    if not (child := os.fork()):
        # Storm logs to standard output, which carries the answers.
        for stream in (sys.stdout, sys.stderr):
            os.dup2(os.open(os.devnull, os.O_WRONLY), stream.fileno())
        method = {"apart": apart, "together": together, "explore": explore}[job["method"]]
        reply.write_text(json.dumps(answer(job, method)))
        os._exit(0)
    _, ending, usage = os.wait4(child, 0)
    if ending == 0:
        status, seconds, values = json.loads(reply.read_text())
    else:
        status = "limit" if os.WTERMSIG(ending) == signal.SIGALRM else "refused"
        seconds = min(job["seconds"], usage.ru_utime + usage.ru_stime)
        # The alarm can strike while the reply is being written.
        noted = json.loads(reply.read_text() or "{}")
        values = noted if isinstance(noted, dict) else {}
    return status, seconds, usage.ru_maxrss / 1024, values


if __name__ == "__main__":
    print(stormpy.__version__, flush=True)
    for line in sys.stdin:
        print(json.dumps(in_fork(json.loads(line))), flush=True)
