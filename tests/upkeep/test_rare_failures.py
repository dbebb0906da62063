"""Splitting finds rare failures under a schedule. The oracles are chains, renewal theory and closed forms."""

import math

import pytest

import treefall
from random_trees.cases import random_case
from random_trees.schedules import SCHEDULED, made_rare

SAMPLED = {"method": "simulation", "confidence": 1 - 1e-6, "tolerance": 0.2}


def model(gates, events, more=""):
    return treefall.loads(f"{{treefall: 1, top: T, gates: {{{gates}}}, events: {{{events}}}, {more}}}")


def assert_found(estimate, exact):
    interval = estimate.confidence
    assert 0.75 * interval.upper <= interval.lower <= exact <= interval.upper


@pytest.mark.parametrize("family", [family.__name__ for family in SCHEDULED])
def test_random_trees_agree_with_their_chains(family):
    compared = 0
    for seed in range(40):
        rare = made_rare(random_case(family, seed).model, seed)
        asked = {"times": None if family == "phased" else 1.9, "unavailability": True}
        if not treefall.check(rare).valid:
            continue
        exact = treefall.solve(rare, **asked, max_states=10_000)
        if 0 < exact.unavailability[0].value < 1e-7:
            sampled = treefall.solve(rare, **asked, **SAMPLED)
            for measure in ("unreliability", "unavailability"):
                if (guess := getattr(sampled, measure)[0]).confidence:
                    assert_found(guess, getattr(exact, measure)[0].value)
                    compared += 1
        if compared >= 2:
            return
    pytest.fail("no tree was rare")


def test_a_pair_with_a_fixed_repair_time():
    """The other part must outlast each repair."""
    pair = model("T: {and: [A, B]}", "A: {rate: 1e-7, repair_time: 8}, B: {rate: 1e-7, repair_time: 8}")
    mttf = 1e7 + 0.5e7 / -math.expm1(-8e-7)
    found = treefall.solve(pair, times=8760, mttf=True, **SAMPLED)
    assert_found(found.mttf, mttf)
    assert_found(found.unreliability[0], (8760 - 4) / mttf)
    assert found.converged


@pytest.mark.parametrize("shape", [0.7, 3.0])
def test_a_pair_that_ages(shape):
    """Nearly no part fails twice, so the pair fails at twice the square of the hazard times a repair."""
    part = f"{{weibull: {{shape: {shape}, scale: 1e9}}, repair_time: 1e-3, repair_spread: 1}}"
    found = treefall.solve(model("T: {and: [A, B]}", f"A: {part}, B: {part}"), times=1e4, **SAMPLED)
    assert_found(found.unreliability[0], 2e-3 * shape**2 / (2 * shape - 1) * 1e-5 ** (2 * shape) / 1e4)


def test_no_kind_of_cut_set_hides_another():
    """Each has about a third: faults that overlap, two demands and a fault, and one test that harms twice."""
    harmed = (
        "{periodic_test: {rate: 0, interval: 100, first_test: 100, failure_at_test: 2e-7, repair_rate: 10}}"
    )
    tree = model(
        "T: {and: [Any, Always]}, Always: {or: [A, D, F]}, Any: {or: [G, H, I]}, "
        "G: {and: [A, B, C]}, H: {and: [D, E, A]}, I: {and: [F, J]}",
        "A: {rate: 1e-5, repair: 1}, B: {rate: 1e-5, repair: 1}, C: {rate: 1e-6, repair: 1}, "
        f"D: {{probability: 1e-7}}, E: {{probability: 3e-4}}, F: {harmed}, J: {harmed}",
    )
    exact = treefall.solve(tree, times=950).unreliability[0].value
    assert_found(treefall.solve(tree, times=950, **SAMPLED).unreliability[0], exact)


def test_means_over_time():
    """The parts are independent, so each is solved by itself too."""
    pair = model("T: {and: [A, B]}", "A: {rate: 1e-6, repair_time: 8}, B: {rate: 1e-5, repair: 0.5}")
    found = treefall.availability(pair, mission_time=1e4, **SAMPLED)
    for measure, exact in (("pfd_avg", 8e-6 * 2e-5), ("pfh", 1e-11 * (8 + 2))):
        assert_found(getattr(found, measure), exact)
    assert_found(found.steady_unavailability, 8e-6 * 2e-5)
    assert_found(found.failure_frequency, 1e-11 * (8 + 2))


def test_importance():
    events = "A: {rate: 1e-5, repair: 1, crew: K}, B: {rate: 1e-6, repair: 0.1, crew: K}"
    pair = model("T: {pand: [A, B]}", events, "crews: {K: {order: arrival}}")
    exact, sampled = (treefall.importance(pair, time=50, **options) for options in ({}, SAMPLED))
    for name in "AB":
        assert sampled[name].birnbaum == pytest.approx(exact[name].birnbaum, rel=0.15)
        assert sampled[name].birnbaum != exact[name].birnbaum


def test_a_lasting_draw_is_not_averaged_into_one_hazard():
    """With the switch sound, the mean life is a million times longer."""
    parts = ", ".join(f"{name}: {{rate: 1e-3, repair_time: 1e-3}}" for name in "ABC")
    tree = model("T: {and: [A, B, G]}, G: {or: [C, Switch]}", f"{parts}, Switch: {{probability: 0.1}}")
    found = treefall.solve(tree, mttf=True, max_states=100, method="simulation")
    assert found.mttf.confidence is None or found.mttf.confidence.upper > 1e14


def test_a_rare_way_never_to_fail_leaves_the_mean_life_open():
    events = "A: {rate: 1}, B: {rate: 1e-9}, C: {rate: 1, repair_time: 1}"
    found = treefall.solve(model("T: {and: [G, C]}, G: {por: [A, B]}", events), mttf=True, **SAMPLED)
    assert (found.mttf.confidence or found.mttf).upper == math.inf


SLOW_OR_QUICK = """
treefall: 1
top: T
parameters: {repair: 8}
gates: {T: {csp: [A, B]}}
events: {A: {rate: 1e-6, repair_time: repair}, B: {rate: 1e-6, repair_time: repair}}
"""


def test_a_sampled_interval_meets_a_target_only_if_that_is_accepted():
    """The unreliability is 1e-9 times the repair time."""
    found = treefall.sweep(treefall.loads(SLOW_OR_QUICK), "repair", [1, 4, 16], times=1000, **SAMPLED)
    assert (found.largest_within(1e-8), found.largest_within(1e-8, sampled=True)) == (None, 4)


def test_a_design_by_its_sampled_long_run():
    """The unavailability is about half the square of the rate times the repair time."""
    speeds = "{slow: {value: 16}, quick: {value: 4, cost: 1}, rushed: {value: 1, cost: 2}}"
    choice = f"choices: {{repair: {{options: {speeds}}}}}"
    options = treefall.loads(SLOW_OR_QUICK.replace("parameters: {repair: 8}", choice))
    found = treefall.design(options, target=2e-11, unavailability=True, **SAMPLED)
    assert found.cheapest.choices == {"repair": "quick"}
    assert_found(found.cheapest.risk, 8e-12)


@pytest.mark.parametrize(
    "plan", ["inspect: [A, B], every: 1, together: true, success: 0.5", "replace: [A, B], first: 1"]
)
def test_faults_that_stay_are_not_hidden_by_a_steady_hazard(plan):
    """Early on, C's rate is nearly all of the hazard. In the end A and B are."""
    events = "A: {rate: 1e-4}, B: {rate: 1e-4}, C: {rate: 1e-5}, D: {rate: 1, repair: 1}"
    tree = model("T: {or: [G, C]}, G: {and: [A, B, D]}", events, f"maintenance: {{P: {{{plan}}}}}")
    exact = treefall.solve(tree, mttf=True).mttf
    interval = treefall.solve(tree, mttf=True, max_states=100, method="simulation").mttf.confidence
    assert interval is None or interval.lower <= exact.value <= interval.upper
