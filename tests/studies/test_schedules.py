"""Uncertainty and intervals in missions and plans, against closed forms and the plain solver."""

import math
from itertools import product

import numpy as np
import pytest

import treefall
from plain_solver.measures import PlainSolver
from support.estimates import close
from treefall import ModelError


def model(text):
    return treefall.loads(f"{{treefall: 1, {text}}}")


def flight(rate="1", climb="3", duration="0.5", gate="and"):
    logic = f"gates: {{T: {{{gate}: [A, B]}}}}, events: {{A: {{rate: x}}, B: {{rate: x}}}}"
    second = f"duration: '{duration}', top: T, parameters: {{x: '{climb}'}}"
    phases = f"one: {{duration: 1, top: A}}, two: {{{second}}}"
    return model(f"parameters: {{x: '{rate}'}}, {logic}, mission: {{{phases}}}")


def flight_fails(rate=1.0, climb=3.0, duration=0.5):
    later = climb * duration
    return -np.expm1(-rate) + np.exp(-rate) * np.expm1(-later) * np.expm1(-rate - later)


def inspected(every="1", detection="1", rate="1"):
    plan = f"inspect: [A], every: '{every}', detection: '{detection}'"
    return model(f"top: A, events: {{A: {{rate: '{rate}'}}}}, maintenance: {{Round: {{{plan}}}}}")


def assert_uniform_gives(result, figure, low, high):
    """One uniform input, with a figure that is monotone in it."""
    inputs = low + (high - low) * (np.arange(2000) + 0.5) / 2000
    assert result.mean.value == close(figure(inputs).mean(), 0.005)
    assert result.standard_deviation == close(figure(inputs).std(), 0.04)


@pytest.mark.parametrize(
    ("numbers", "figure"),
    [
        # The second phase has a rate of its own, which the first one's must not touch.
        ({"rate": "uniform_deviate(0.5, 1.5)"}, lambda u: flight_fails(rate=u)),
        ({"rate": "uniform_deviate(0.5, 1.5)", "climb": "2 * x"}, lambda u: flight_fails(u, 2 * u)),
        ({"climb": "uniform_deviate(0.5, 1.5)", "gate": "hsp"}, lambda u: flight_fails(climb=u)),
        ({"duration": "uniform_deviate(0.5, 1.5)"}, lambda u: flight_fails(duration=u)),
    ],
)
def test_a_mission_is_sampled(numbers, figure):
    assert_uniform_gives(treefall.uncertainty(flight(**numbers), samples=40), figure, 0.5, 1.5)


def test_a_number_has_one_rank_in_all_phases():
    phases = "one: {duration: 1, top: A}, two: {duration: 1, top: A, parameters: {x: 3}}"
    source = model(
        f"parameters: {{x: 1}}, events: {{A: {{rate: 'uniform_deviate(0, x)'}}}}, mission: {{{phases}}}"
    )
    result = treefall.uncertainty(source, samples=40)
    assert_uniform_gives(result, lambda u: -np.expm1(-4 * u), 0, 1)


def test_an_error_factor_spreads_a_rate_in_every_phase():
    phases = "one: {duration: 1, top: A}, two: {duration: 1, top: A, parameters: {x: 9e-6}}"
    source = model(f"parameters: {{x: 1e-6}}, events: {{A: {{rate: x}}}}, mission: {{{phases}}}")
    (median,) = treefall.uncertainty(source, error_factor=2, samples=60, quantiles=[0.5]).quantiles
    assert median.value == close(1e-5 * math.exp(-((math.log(2) / 1.644854) ** 2) / 2), 0.02)


def test_the_numbers_of_a_plan_are_sampled():
    result = treefall.uncertainty(
        inspected(detection="uniform_deviate(0.2, 1)"), time=1.5, unavailability=True, samples=40
    )
    assert_uniform_gives(result, lambda p: 1 - (1 + (1 - p) * math.expm1(-1)) * math.exp(-0.5), 0.2, 1)
    long_run = treefall.uncertainty(inspected("uniform_deviate(1, 2)"), unavailability=True, samples=20)
    assert_uniform_gives(long_run, lambda every: 1 + np.expm1(-every) / every, 1, 2)


def test_an_interval_between_inspections_must_stay_above_0():
    with pytest.raises(ModelError, match=r'"Round": some samples of its every are not above 0'):
        treefall.uncertainty(inspected("normal_deviate(1, 1)"), time=1, unavailability=True)


def cut_of(source, **options):
    result = treefall.uncertainty(source, **options)
    (cut,) = result.alpha_cuts
    return result.estimated, cut.lower, cut.upper


@pytest.mark.parametrize("gate", ["and", "hsp"])
def test_a_mission_is_enclosed_by_its_corners(gate):
    found = cut_of(flight("interval(0.5, 1.5)", "x * interval(2, 3)", gate=gate))
    assert found == (False, close(flight_fails(0.5, 1), 1e-9), close(flight_fails(1.5, 4.5), 1e-9))


def test_durations_and_detection_are_enclosed_by_their_corners():
    found = cut_of(flight(duration="interval(0.1, 2)"))
    assert found == (False, close(flight_fails(duration=0.1), 1e-9), close(flight_fails(duration=2), 1e-9))
    source = inspected(detection="interval(0, 1)", rate="interval(1, 2)")
    found = cut_of(source, time=1.5, unavailability=True)
    assert found == (False, close(-math.expm1(-0.5), 1e-9), close(-math.expm1(-3), 1e-9))


TESTED = "periodic_test: {rate: %s, interval: 1, first_test: 1, repair_rate: 0.5}"
NOT_MONOTONE = {
    "a fault that comes sooner is repaired sooner": (f"top: A, events: {{A: {{{TESTED}}}}}", [(0.5, 30)]),
    "fast wear is caught": (
        "top: A, events: {A: {rate: %s, phases: 6}}, "
        "maintenance: {M: {inspect: [A], first: 2, threshold: 3}}",
        [(0.5, 4)],
    ),
    "order": (
        "top: T, gates: {T: {pand: [A, B]}}, events: {A: {rate: 1, repair: %s}, B: {rate: %s}}",
        [(1, 1.5), (0.5, 4)],
    ),
    "each part by itself": (
        f"top: T, gates: {{T: {{and: [A, B, C]}}}}, events: {{A: {{{TESTED}}}, C: {{rate: %s}}, "
        "B: {rate: %s, phases: 3}}, maintenance: {M: {inspect: [B], first: 2, threshold: 2}}",
        [(0.5, 2), (1, 2), (0.5, 1)],
    ),
    "order in a mission": (
        "gates: {T: {pand: [A, B]}}, events: {A: {rate: 1}, B: {rate: %s}}, "
        "mission: {one: {duration: 1, top: T}, two: {duration: 1.25, top: T}}",
        [(0.2, 4)],
    ),
    "a chance": (
        "top: T, gates: {T: {pand: [A, B]}}, events: {A: {rate: 2}, B: {rate: 1}}, "
        "maintenance: {M: {inspect: [A, B], every: 1, detection: %s}}",
        [(0.1, 0.9)],
    ),
}


@pytest.mark.parametrize("case", NOT_MONOTONE)
def test_bounds_hold_between_the_corners_and_are_close(case):
    text, ranges = NOT_MONOTONE[case]
    grid = product(*(np.geomspace(*ends, [30, 7, 3][len(ranges) - 1]).tolist() for ends in ranges))
    truths = [PlainSolver(model(text % point)).unavailability(2.25) for point in grid]
    source = model(text % tuple(f"'interval{ends}'" for ends in ranges))
    estimated, lower, upper = cut_of(source, time=2.25, unavailability=True)
    assert not estimated
    assert 0.98 * min(truths) <= lower <= min(truths)
    assert max(truths) <= upper <= 1.02 * max(truths)


def test_a_range_with_no_proof_says_that_it_is_an_estimate():
    source = inspected("interval(1, 2)")
    result = treefall.uncertainty(source, time=4, measure="pfd_avg")
    (cut,) = result.alpha_cuts
    assert result.estimated
    assert any("estimate" in warning for warning in result.warnings)
    assert (cut.lower, cut.upper) == close((math.exp(-1), 1 + math.expm1(-2) / 2), 1e-5)


def test_an_uncertain_lead_time_is_sampled():
    stock = "parts: [A], size: 0, lead_time: 'uniform_deviate(1, 2)', stages: 1"
    source = model(f"top: A, events: {{A: {{rate: 1, repair: 2}}}}, stocks: {{S: {{{stock}}}}}")
    result = treefall.uncertainty(source, unavailability=True, samples=20)
    assert_uniform_gives(result, lambda lead: (lead + 0.5) / (lead + 1.5), 1, 2)


def test_plans_play_no_part_in_equivalence():
    assert treefall.equivalent(inspected(), model("top: A, events: {A: {probability: 0.1}}"))


BEARING = "A: {weibull: {shape: 2, scale: %s}, repair: 2}"


def test_the_first_failure_of_an_ageing_part_that_is_repaired_is_sampled():
    source = model(f"top: A, events: {{{BEARING}}}" % "'uniform_deviate(1, 2)'")
    result = treefall.uncertainty(source, time=1, samples=20)
    assert_uniform_gives(result, lambda scale: -np.expm1(-(scale**-2)), 1, 2)


def test_such_a_part_has_the_importance_of_any_event():
    events = f"{BEARING % 1}, B: {{probability: 0.25}}"
    ranking = treefall.importance(
        model(f"top: T, gates: {{T: {{and: [A, B]}}}}, events: {{{events}}}"), time=1
    )
    assert ranking.converged
    assert (ranking["A"].birnbaum, ranking["A"].fussell_vesely) == close((0.25, 1), 1e-6)
    assert ranking["A"].rrw == math.inf
