"""Chains and simulation agree on random trees with schedules."""

import pytest

import treefall
from random_trees.cases import random_case
from random_trees.schedules import SCHEDULED


@pytest.mark.parametrize("family", [family.__name__ for family in SCHEDULED])
def test_sampled_intervals_hold_the_chains_values(family):
    compared = 0
    for seed in range(12):
        model = random_case(family, seed).model
        if not treefall.check(model).valid:
            continue
        asked = {"times": [1.0, 1.3], "unavailability": True, "max_states": 10_000}
        exact = treefall.solve(model, **asked)
        if not all(0.05 < point.value < 0.95 for point in (*exact.unavailability, *exact.unreliability)):
            continue
        sampled = treefall.solve(model, **asked, method="simulation", confidence=1 - 1e-6, tolerance=0.2)
        for measure in ("unreliability", "unavailability"):
            for point, guess in zip(getattr(exact, measure), getattr(sampled, measure), strict=True):
                interval = guess.confidence or guess
                assert interval.lower * (1 - 1e-9) <= point.value <= interval.upper * (1 + 1e-9), seed
                assert interval.lower >= 0.7 * interval.upper, seed
                compared += guess.confidence is not None
        if compared >= 12:
            break
    assert compared >= 4


@pytest.mark.parametrize("family", ["maintained", "tested", "stocked"])
def test_sampled_counts_hold_the_chains_counts(family):
    compared = 0
    for seed in range(4):
        model = random_case(family, seed).model
        if not treefall.check(model).valid:
            continue
        exact = treefall.costs(model, time=2.0)
        sampled = treefall.costs(model, time=2.0, method="simulation", confidence=1 - 1e-6, tolerance=0.9)
        for item, guess in zip(exact.items, sampled.items, strict=True):
            for count, estimate in ((item.count, guess.count), (item.rate, guess.rate)):
                if count and estimate and (interval := estimate.confidence):
                    assert interval.lower <= count.upper + 1e-12, (seed, item)
                    assert count.lower <= interval.upper, (seed, item)
                    compared += interval.lower > 0.8 * interval.upper
    assert compared >= 10
