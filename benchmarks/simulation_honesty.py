"""How often the 99% interval of the simulation holds the truth, on models whose answers are known.

python benchmarks/simulation_honesty.py [--seeds 200] [--tolerance 0.2] [--only REGEX]

The truth is a formula, or else the solver's own exact answer. Exits 1 if the intervals hold in less than 98%
of all cases, or in less than 95% on one model.
"""

import argparse
import math
import re
import sys
from collections import Counter
from typing import Any, NamedTuple

from scipy import stats

import treefall
from simulation_shapes import pool, ring
from treefall.api.estimates import Estimate


class Case(NamedTuple):
    text: str
    time: float = 1.0
    measure: str = "unreliability"
    truth: float | None = None


def tree(gates: str, **events: str) -> str:
    """Each letter of a keyword is an event with that law."""
    laws = "".join(f"{name} {law};" for names, law in events.items() for name in names)
    return f"toplevel T; {gates} {laws}"


def own_format(gates: str, more: str = "", **events: str) -> str:
    laws = ", ".join(f"{name}: {{{law}}}" for names, law in events.items() for name in names)
    return f"{{treefall: 1, top: T, gates: {{{gates}}}, events: {{{laws}}}, {more}}}"


ROW = tree("T csp A B C D;", ABCD="lambda=1")
VOTE = tree("T 3of4 A B C D;", AB="lambda=1e-5 repair=1", CD="lambda=3e-5 repair=0.2")
FIXED = own_format("T: {and: [A, B]}", AB="rate: 1e-7, repair_time: 8")
FIXED_MTTF = 1e7 + 0.5e7 / -math.expm1(-8e-7)
INSPECTED = own_format(
    "T: {or: [G, H]}, G: {wsp: [A, B]}, H: {atleast: 3, of: [A, C, D, E]}",
    "maintenance: {P: {inspect: T, every: 500, detection: 0.9}}",
    AB="rate: 1e-8, dormancy: 0.1",
    CDE="rate: 1e-4, phases: 3, threshold: 1, repair: 0.1",
)
CASES = {
    "even odds": Case(tree("T pand A B;", AB="lambda=1"), 50, truth=0.5),
    "cold row": Case(ROW, 1, truth=stats.gamma.cdf(1, 4)),
    "cold row, early": Case(ROW, 2.2e-3, truth=stats.gamma.cdf(2.2e-3, 4)),
    "ring": Case(ring(6, 2, 0.3)),
    "ring, rare": Case(ring(6, 2, 0.005)),
    "pool, rare": Case(pool(6, 3, 1, 1e-3)),
    "rare order": Case(tree("T por A B;", A="lambda=1e-3", B="lambda=1e3"), truth=1e-3 / (1e3 + 1e-3)),
    "unlike cut sets": Case(
        tree("T or A G H; G pand B C; H and D E F I;", A="lambda=1e-9", BC="lambda=5e-5", DEFI="lambda=5e-3")
    ),
    "trigger": Case(
        tree(
            "T and G H; G wsp A B; H wsp C D; X pdep=1e-3 E B D;",
            ABCD="lambda=1e-3 dorm=0.1",
            E="lambda=1e-3",
        )
    ),
    "coverage": Case(tree("T csp A B C;", ABC="lambda=1e-3 cov=0.9999999")),
    "demands": Case(tree("T or G H; G and A B; H csp C D;", AB="prob=1e-4", CD="lambda=2e-4")),
    "stages in sequence": Case(tree("T and A B; S seq A B;", AB="lambda=0.03 phases=2")),
    "aged pair": Case(tree("T csp A B;", AB="shape=2 rate=1")),
    "aged row, rare": Case(tree("T csp A B C;", ABC="shape=3 rate=8")),
    "early failures": Case(tree("T pand A B;", AB="shape=0.5 rate=1e8"), truth=math.expm1(-1e-4) ** 2 / 2),
    "repaired pair": Case(tree("T and A B;", AB="lambda=0.05 repair=1"), 100),
    "repaired vote": Case(VOTE, 1000),
    "repaired vote, unavailability": Case(VOTE, 100, "unavailability"),
    "repaired vote, MTTF": Case(VOTE, 1, "mttf"),
    "repaired and not": Case(
        tree("T and A G; G wsp B C;", A="lambda=1e-6", BC="lambda=1e-3 dorm=0.5 repair=1"), 200
    ),
    "fixed repair": Case(FIXED, 8760, truth=(8760 - 4) / FIXED_MTTF),
    "fixed repair, MTTF": Case(FIXED, 1, "mttf", FIXED_MTTF),
    "inspected": Case(INSPECTED, 5000),
    "inspected, unavailability": Case(INSPECTED, 4900, "unavailability"),
}


def estimate(case: Case, **options: Any) -> Estimate:
    asked: dict[str, Any] = {} if case.measure == "unreliability" else {case.measure: True}
    found = getattr(
        treefall.solve(treefall.loads(case.text), times=case.time, **asked, **options), case.measure
    )
    return found if case.measure == "mttf" else found[0]  # type: ignore[no-any-return]


def main() -> int:
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("--seeds", type=int, default=200)
    parser.add_argument("--tolerance", type=float, default=0.2)
    parser.add_argument("--only", default="", metavar="REGEX", help="only the cases whose name matches")
    arguments = parser.parse_args()
    held: Counter[str] = Counter()
    for name, case in CASES.items():
        if not re.search(arguments.only, name):
            continue
        truth, wide = case.truth or estimate(case).value, 0
        for seed in range(arguments.seeds):
            options = {"method": "simulation", "confidence": 0.99, "tolerance": arguments.tolerance}
            interval = estimate(case, seed=seed, **options).confidence
            assert interval, name
            held[name] += bool(interval.lower <= truth <= interval.upper)
            wide += 1 - interval.lower / interval.upper > arguments.tolerance
        print(
            f"{name:32} {truth:9.3g}  held {held[name]:3} of {arguments.seeds}, too wide {wide}", flush=True
        )
    share = held.total() / len(held) / arguments.seeds
    print(f"all: {share:.2%}")
    return int(share < 0.98 or min(held.values()) < 0.95 * arguments.seeds)


if __name__ == "__main__":
    sys.exit(main())
