"""The cold command line, with its kernels compiled, against a bare import of the libraries that it needs."""

import os
import re
import subprocess
import sys
from collections.abc import Iterator

from comparison.bench import EXAMPLE, Bench
from comparison.pairs import duration
from comparison.results import Finding, Run, Runs
from server import TREEFALL
from timing import REPEATS, timed

LIBRARIES = ("numpy", "numba", "grpc", "google.protobuf.message")
COST = 1.5
COMMANDS = {
    "solve": (*TREEFALL, "solve", str(EXAMPLE), "--time", "100"),
    "help": (*TREEFALL, "--help"),
    "import": (sys.executable, "-c", f"import typer, {', '.join(LIBRARIES)}"),
}


def measure(bench: Bench) -> None:
    # The commands take turns, and the first round compiles whatever is missing.
    cached = os.environ | {"PYTHONDONTWRITEBYTECODE": "", "PYTHONPYCACHEPREFIX": str(bench.scratch)}
    rounds = [
        {name: _seconds(command, cached) for name, command in COMMANDS.items()} for _ in range(REPEATS + 1)
    ]
    for name, (python, *arguments) in COMMANDS.items():
        log = subprocess.run([python, "-X", "importtime", *arguments], capture_output=True, text=True).stderr
        loaded = set(re.findall(r"\| +([\w.]+)$", log, re.MULTILINE)).intersection(LIBRARIES)
        seconds = min(times[name] for times in rounds)
        bench.record("cold", name, Run("solved", seconds, 0.0, {"libraries": len(loaded)}))


def judge(runs: Runs) -> Iterator[Finding]:
    solve, usage, bare = (runs["cold"][name] for name in COMMANDS)
    ratio = solve.seconds / bare.seconds
    yield Finding(
        "Cold `treefall solve` on HECS",
        f"at most {COST} times a bare import of its libraries",
        f"{ratio:.2f} times: {duration(solve.seconds)} against {duration(bare.seconds)}",
        ratio <= COST,
    )
    loaded = int(usage.values["libraries"])
    yield Finding(
        "`treefall --help`",
        "loads none of NumPy, Numba, gRPC and protobuf",
        f"loads {loaded or 'none'}; {duration(usage.seconds)}",
        not loaded,
    )


def _seconds(command: tuple[str, ...], environment: dict[str, str]) -> float:
    return timed(lambda: subprocess.run(command, capture_output=True, check=True, env=environment))[0]
