"""What every method owes: it declines, or its bounds hold the plain solver's value."""

from collections import Counter

import pytest

import treefall
from methods.shapes import case_of
from plain_solver.chain import TooLarge
from plain_solver.tree import Undefined
from random_trees.cases import SEEDS, Case, disagreements, exact_values
from treefall_services.coordinator.methods import solver
from treefall_services.coordinator.methods.choice import FORCED
from treefall_services.coordinator.methods.integration import composite

# For each method: whether it must be tight, its name in results, and the families that it is tried on.
CONTRACTS = {
    "markov": (True, "markov", ["nested", "triggered", "repaired"]),
    "quadrature": (True, "quadrature", ["nested", "sequenced", "mixed", "spares", "subtrees", "defaults"]),
    "conditioning": (True, "conditioning", ["triggered", "mixed", "dependencies", "cores"]),
    "renewal": (True, "renewal", ["overhauled"]),
    "envelopes": (False, "envelopes", ["triggered", "mixed", "spares", "races", "guarded", "pools"]),
    "frequency": (False, "frequency bound", ["repaired", "repair"]),
    "simulation": (False, "simulation", ["triggered", "mixed", "repair"]),
}


def solved(family, seed, **options):
    """The case, the exact values and the result; or None if either side declines."""
    case = case_of(family, seed)
    case = Case(case.model, case.options | options)
    try:
        result = treefall.solve(case.model, **case.options)
        return case, exact_values(case), result
    except (treefall.ModelError, TooLarge, Undefined):
        return None


def missed_intervals(exact, result):
    """At the level asked for, an interval practically never misses."""
    points = {key: getattr(result, key[0])[key[1]] for key in exact}
    return [
        (key, point, exact[key])
        for key, point in points.items()
        if point.confidence
        and not point.confidence.lower * (1 - 1e-9) <= exact[key] <= point.confidence.upper * (1 + 1e-9)
    ]


def test_every_method_has_a_contract():
    assert CONTRACTS.keys() == FORCED.keys()


@pytest.mark.parametrize("method", CONTRACTS)
def test_bounds_hold_the_exact_value(method, monkeypatch):
    monkeypatch.setattr(composite, "MOST_NODES", 1_000_000)
    is_exact, name, families = CONTRACTS[method]
    options = {"method": method} | ({} if is_exact else {"mttf": False, "unavailability": False})
    if method == "simulation":
        options |= {"confidence": 0.99999, "tolerance": 0.3, "times": [0.5]}
    used = 0
    for family, seed in ((family, seed) for family in families for seed in SEEDS[::2]):
        if found := solved(family, seed, **options):
            case, exact, result = found
            faults = [
                each
                for each in disagreements(case, exact, result)
                if (is_exact and not each.endswith("exactly 0.0")) or "loose" not in each
            ]
            if method == "simulation":
                faults += missed_intervals(exact, result)
            assert not faults, (family, seed)
            used += any(name in part.solver for part in result.parts)
    assert used >= len(SEEDS) // 4


def test_each_method_is_chosen_where_a_chain_would_be_costly(monkeypatch):
    monkeypatch.setattr(solver, "COSTLY", 0)
    monkeypatch.setattr(composite, "MOST_NODES", 1_000_000)
    chosen = Counter()
    for family, seed in (
        (f, seed) for f in ("nested", "triggered", "spares", "repaired") for seed in range(5)
    ):
        if found := solved(family, seed, mttf=False):
            case, exact, result = found
            assert not disagreements(case, exact, result), (family, seed)
            chosen.update(name for _, name, _ in CONTRACTS.values() for p in result.parts if name in p.solver)
    assert {"markov", "quadrature", "conditioning"} <= chosen.keys()


@pytest.mark.parametrize(("family", "name"), [("spares", "envelopes"), ("repaired", "frequency bound")])
def test_bounds_are_added_where_the_chain_stalls(family, name):
    helped = 0
    for seed in range(12):
        if found := solved(family, seed, mttf=False, max_states=2, tolerance=0.1, times=[0.05]):
            case, exact, result = found
            assert not [each for each in disagreements(case, exact, result) if "loose" not in each], seed
            helped += any(name in part.solver for part in result.parts)
    assert helped
