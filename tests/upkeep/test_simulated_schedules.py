"""Chains and simulation agree on random trees with schedules."""

import math

import pytest

import treefall
from random_trees.cases import random_case
from random_trees.schedules import SCHEDULED


def valid_models(family, seeds):
    for seed in range(seeds):
        if treefall.check(model := random_case(family, seed).model).valid:
            yield seed, model


@pytest.mark.parametrize("family", [family.__name__ for family in SCHEDULED])
def test_sampled_intervals_hold_the_chains_values(family):
    compared = 0
    for seed, model in valid_models(family, 12):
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
    for seed, model in valid_models(family, 4):
        exact = treefall.costs(model, time=2.0)
        sampled = treefall.costs(model, time=2.0, method="simulation", confidence=1 - 1e-6, tolerance=0.9)
        for item, guess in zip(exact.items, sampled.items, strict=True):
            for count, estimate in ((item.count, guess.count), (item.rate, guess.rate)):
                if count and estimate and (interval := estimate.confidence):
                    assert interval.lower <= count.upper + 1e-12, (seed, item)
                    assert count.lower <= interval.upper, (seed, item)
                    compared += interval.lower > 0.8 * interval.upper
    assert compared >= 10


@pytest.mark.parametrize("family", ["maintained", "stocked"])
def test_sampled_means_hold_the_chains_means(family):
    compared = 0
    for seed, model in valid_models(family, 4):
        exact = treefall.availability(model, mission_time=2.0)
        sampled = treefall.availability(
            model, mission_time=2.0, method="simulation", confidence=1 - 1e-6, tolerance=0.5
        )
        for measure in ("pfd_avg", "pfh", "steady_unavailability", "failure_frequency", "mean_down_time"):
            mean, guess = getattr(exact, measure), getattr(sampled, measure)
            if mean and guess and (interval := guess.confidence):
                assert interval.lower <= mean.upper + 1e-12, (seed, measure)
                assert mean.lower <= interval.upper, (seed, measure)
                compared += interval.lower > 0.7 * interval.upper
    assert compared >= 6


def test_a_cold_standby_with_a_fixed_repair_time():
    """Each repair starts a cycle, which lasts until both it and the other unit's life have ended."""
    model = treefall.loads("""
    treefall: 1
    top: T
    gates: {T: {csp: [A, B]}}
    events: {A: {rate: 1, repair_time: 0.5, crew: K}, B: {rate: 1, repair_time: 0.5, crew: K}}
    crews: {K: {order: arrival}}
    """)
    cycle = 0.5 + math.exp(-0.5)
    found = treefall.availability(model, confidence=1 - 1e-6, tolerance=0.05)
    for estimate, exact in (
        (found.steady_unavailability, 1 - 1 / cycle),
        (found.failure_frequency, -math.expm1(-0.5) / cycle),
    ):
        assert estimate.confidence.lower <= exact <= estimate.confidence.upper
    assert found.converged


PAIR = """
treefall: 1
top: T
gates: {T: {or: [Both, C]}, Both: {and: [A, B]}}
events: {A: {rate: 1, %s, crew: K}, B: {rate: 1, %s, crew: K}, C: {rate: 0.25}}
crews: {K: {order: arrival}}
"""


def test_the_mean_life_of_a_pair_with_a_fixed_repair_time():
    """Each cycle is a stay with both up, and a repair that the other part must outlast."""
    found = treefall.solve(
        treefall.loads(PAIR % (("repair_time: 0.5",) * 2)), mttf=True, confidence=1 - 1e-6, tolerance=0.1
    )
    reaches, outlasts = 2 / 2.25, math.exp(-1.25 * 0.5)
    exact = (1 / 2.25 + reaches * (1 - outlasts) / 1.25) / (1 - reaches * outlasts)
    assert found.mttf.confidence.lower <= exact <= found.mttf.confidence.upper < 1.2 * exact


def test_sampled_importance_holds_the_chains():
    model = treefall.loads(PAIR % ("repair: 2", "repair: 1"))
    exact = treefall.importance(model, time=2)
    sampled = treefall.importance(model, time=2, method="simulation", confidence=1 - 1e-6, tolerance=0.05)
    for name in "ABC":
        assert sampled[name].birnbaum == pytest.approx(exact[name].birnbaum, rel=0.05)
        assert sampled[name].birnbaum != exact[name].birnbaum
