"""The top event's probability and the minimal cut sets of the Aralia trees, against SCRAM."""

from collections.abc import Iterator
from pathlib import Path

from comparison.bench import Bench
from comparison.pairs import Pair, duration, pairs, peak_memory
from comparison.results import Finding, Runs
from comparison.rows.large import LARGE
from comparison.scram import CUT_SETS, PROBABILITY

SPEED_UP = 2
GRACE_SECONDS = 0.02


def measure_probability(bench: Bench) -> None:
    bench.run_scram(aralia(bench), PROBABILITY)
    with bench.service(bench.settings.scram_seconds) as service:
        for case, path in aralia(bench).items():
            bench.record(case, "Treefall", service.solve(path, times=1))


def measure_cut_sets(bench: Bench) -> None:
    bench.run_scram(aralia(bench), CUT_SETS)
    with bench.service(bench.settings.scram_seconds) as service:
        for case, path in aralia(bench).items():
            bench.record(case, "Treefall", service.count_cut_sets(path))


def judge_probability(runs: Runs) -> Iterator[Finding]:
    if not (finished := _finished(runs)):
        return
    total = _total(
        f"Aralia, top-event probability, over the {len(finished)} trees that SCRAM finishes", finished
    )
    beaten = sum(not p.ours.solved or p.theirs.seconds < p.ours.seconds for p in finished)
    yield total._replace(measured=f"{total.measured}; SCRAM is faster on {beaten} of them")
    lost = [p for p in finished if not p.ours.solved or p.ours.seconds > 2 * p.theirs.seconds + GRACE_SECONDS]
    yield Finding(
        "The same on each of them",
        f"at most twice SCRAM's time plus {duration(GRACE_SECONDS)}",
        f"holds on {len(finished) - len(lost)}",
        not lost,
        tuple(map(str, lost)),
    )


def judge_cut_sets(runs: Runs) -> Iterator[Finding]:
    if finished := _finished(runs):
        total = _total(
            f"Aralia, minimal cut sets, over the {len(finished)} trees where SCRAM lists all", finished
        )
        analysis = sum(pair.theirs.values["analysis seconds"] for pair in finished)
        yield total._replace(measured=f"{total.measured}; SCRAM's analysis alone takes {duration(analysis)}")


def aralia(bench: Bench) -> dict[str, Path]:
    return {case: path for case, path in bench.models("aralia/*.xml").items() if path.name not in LARGE}


def _finished(runs: Runs) -> list[Pair]:
    return [pair for pair in pairs(runs, "SCRAM") if pair.theirs.solved]


def _total(work: str, finished: list[Pair]) -> Finding:
    ours, theirs = sum(p.ours.seconds for p in finished), sum(p.theirs.seconds for p in finished)
    unsolved = tuple(str(pair) for pair in finished if not pair.ours.solved)
    return Finding(
        work,
        f"{SPEED_UP} times faster in total",
        f"{theirs / ours:.3g} times: {duration(ours)} against {duration(theirs)}; {peak_memory(finished)}",
        theirs >= SPEED_UP * ours and not unsolved,
        unsolved,
    )
