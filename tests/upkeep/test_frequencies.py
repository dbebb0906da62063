"""Failure frequencies under a schedule, and the long run of plans that do not repeat together."""

import math
from itertools import count, islice

import numpy as np
import pytest
from scipy.integrate import quad

import treefall
from plain_solver.chain import TooLarge
from plain_solver.measures import PlainSolver
from plain_solver.tree import Undefined
from random_trees.cases import random_case
from support.estimates import assert_holds, close
from treefall_services.coordinator.analyses.measures import periodic


def model(gates, events, more=""):
    return treefall.loads(f"{{treefall: 1, top: T, gates: {{{gates}}}, events: {{{events}}}, {more}}}")


def proof_test(rate=0.1, interval=2, first=2, more=""):
    return f"periodic_test: {{rate: {rate}, interval: {interval}, first_test: {first}, {more}}}"


def outage(first):
    more = "repair_rate: 1, test_duration: 0.25, available_during_test: false"
    return proof_test(0, 2, first, more)


@pytest.mark.parametrize(
    ("event", "plan"), [(proof_test(), ""), ("rate: 0.1", "maintenance: {P: {inspect: [A], every: 2}}")]
)
def test_a_part_that_is_tested_fails_at_most_once_in_each_interval(event, plan):
    result = treefall.availability(model("T: {or: [A]}", f"A: {{{event}}}", plan))
    fails = -math.expm1(-0.2)
    assert_holds(result.failure_frequency, fails / 2)
    assert_holds(result.mtbf, 2 / fails)
    assert_holds(result.mean_down_time, 2 / fails - 10)


@pytest.mark.parametrize("shape", [2.5, 0.6])
def test_a_part_that_ages_between_replacements(shape):
    weibull = f"A: {{weibull: {{shape: {shape}, scale: 3}}}}"
    result = treefall.availability(
        model("T: {or: [A]}", weibull, "maintenance: {P: {replace: [A], every: 2}}"), mission_time=5
    )
    fails = [-math.expm1(-((age / 3) ** shape)) for age in (2, 1)]
    assert_holds(result.pfh, (2 * fails[0] + fails[1]) / 5)
    assert_holds(result.failure_frequency, fails[0] / 2)


def test_a_part_that_is_replaced_at_once_fails_but_is_never_down():
    plan = "maintenance: {P: {replace: [A], age: 1}}"
    result = treefall.availability(model("T: {or: [A]}", "A: {weibull: {shape: 2, scale: 3}}", plan))
    in_service = quad(lambda age: math.exp(-((age / 3) ** 2)), 0, 1)[0]
    assert_holds(result.failure_frequency, -math.expm1(-1 / 9) / in_service)
    assert result.steady_unavailability.lower == result.mean_down_time.lower == 0
    assert result.steady_unavailability.value == 0


def test_a_test_that_does_harm():
    more = "failure_at_test: 0.1, repair_rate: 3"
    result = treefall.availability(
        model("T: {or: [A]}", f"A: {{{proof_test(0, 2, 1, more)}}}"), mission_time=5
    )
    # One that is still in repair is not tested.
    left = math.exp(-6)
    assert_holds(result.pfh, (0.1 + 0.1 * (1 - 0.1 * left)) / 5)
    assert_holds(result.failure_frequency, 0.1 * (1 - left) / (1 - 0.9 * left) / 2)


@pytest.mark.parametrize(
    ("gate", "first", "outages"),
    [("and", 1, 1), ("or", 1, 1), ("and", 1.5, 0), ("or", 1.5, 2), ("or", 1.25, 1), ("pand", 1.125, 1)],
)
def test_outages_in_one_instant_are_one_failure(gate, first, outages):
    """So are two of which one begins as the other ends."""
    result = treefall.availability(
        model(f"T: {{{gate}: [A, B]}}", f"A: {{{outage(1)}}}, B: {{{outage(first)}}}"), mission_time=6
    )
    assert result.pfh.value == close(outages / 2, 1e-9)
    assert not outages or result.failure_frequency.value == close(outages / 2, 1e-9)


@pytest.mark.parametrize(
    ("gate", "firsts", "outages"),
    [
        ("or", (1, 1), 1),
        ("or", (1, 1.25), 1),
        ("or", (1.25, 1), 1),
        ("and", (1, 1.25), 0),
        ("and", (1.25, 1), 0),
    ],
)
def test_runs_count_no_failure_between_the_actions_of_one_instant(gate, firsts, outages):
    events = f"A: {{{outage(firsts[0])}}}, B: {{{outage(firsts[1])}}}, C: {{rate: 0.1, repair_time: 1e-6}}"
    tree = model(f"T: {{or: [G, C]}}, G: {{{gate}: [A, B]}}", events)
    asked = {"method": "simulation", "confidence": 1 - 1e-6, "tolerance": 0.1}
    found = treefall.availability(tree, mission_time=6, **asked).pfh.confidence
    up = 1 - outages * (0.25 + abs(firsts[0] - firsts[1])) / 2
    assert 0.7 * found.upper < found.lower <= outages / 2 + 0.1 * up <= found.upper


def test_a_harmful_test_in_the_instant_of_a_large_overhaul():
    """The overhaul is one that renewal theory takes, which gives no outputs from after an instant."""
    names = ", ".join(f"A{n}" for n in range(6))
    events = [f"A{n}: {{rate: {0.5 + n / 10}, phases: 2}}" for n in range(6)]
    events.append(f"B: {{{proof_test(0.01, 1, 0.5, 'failure_at_test: 0.2, repair_rate: 5')}}}")
    plan = f"maintenance: {{M: {{inspect: [{names}], every: 0.5, threshold: 1, together: true}}}}"
    tree = model(f"T: {{or: [G, B]}}, G: {{atleast: 2, of: [{names}]}}", ", ".join(events), plan)
    found, chain = (treefall.availability(tree, mission_time=3, method=each) for each in (None, "markov"))
    assert found.pfh.value == close(chain.pfh.value, 1e-7)
    assert found.failure_frequency.value == close(chain.failure_frequency.value, 1e-7)


@pytest.mark.parametrize("first", [0, 1])
def test_an_outage_fails_the_system_if_its_partner_is_down(first):
    events = f"A: {{{outage(first)}}}, B: {{rate: 1, repair: 3}}"
    result = treefall.availability(model("T: {and: [A, B]}", events), mission_time=4)

    def down(time):
        return -math.expm1(-4 * time) / 4

    starts = [first, first + 2]
    meanwhile = sum(quad(lambda time: 1 - down(time), start, start + 0.25)[0] for start in starts)
    assert_holds(result.pfh, (meanwhile + sum(map(down, starts))) / 4)
    assert_holds(result.failure_frequency, (0.25 + 0.75 * 0.25) / 2)


def small_cases(family):
    for seed in count():
        case = random_case(family, seed)
        try:
            plain = PlainSolver(case.model, max_states=60)
            if treefall.check(case.model).valid and plain.whole_chain and not plain.tree.restrictions:
                yield seed, case.model, plain
        except (Undefined, TooLarge):
            continue


@pytest.mark.parametrize("family", ["maintained", "tested", "stocked"])
def test_random_trees_fail_as_often_as_the_plain_solver_says(family):
    nodes, weights = np.polynomial.legendre.leggauss(8)
    for seed, tree, plain in islice(small_cases(family), 3):
        failures = sum(
            weight / 8 * plain.failure_frequency(start + (1 + node) / 8)
            for start in np.arange(0, 1.25, 0.25)
            for node, weight in zip(nodes, weights, strict=True)
        )
        result = treefall.availability(tree, mission_time=1.25)
        assert result.pfh.value == close(failures / 1.25, 1e-6), seed


def sawtooth_mean(intervals):
    """Of the product of the chances of having failed since the last test, at rate 0.01."""
    edges = np.unique(np.concatenate([np.arange(0, math.lcm(*intervals) + 1, each) for each in intervals]))
    nodes, weights = np.polynomial.legendre.leggauss(8)
    halves = np.diff(edges)[:, None] / 2
    times = edges[:-1, None] + halves * (1 + nodes)
    chances = [-np.expm1(-0.01 * (times % each)) for each in intervals]
    failing = sum(0.01 * (1 - each) / each for each in chances) * np.prod(chances, axis=0)
    return [
        float((each * halves @ weights).sum() / edges[-1]) for each in (np.prod(chances, axis=0), failing)
    ]


def all_of(intervals):
    events = [f"E{n}: {{{proof_test(0.01, each, each)}}}" for n, each in enumerate(intervals[1:])]
    names = ", ".join(f"E{n}" for n in range(len(events)))
    plan = f"maintenance: {{P: {{inspect: [A], every: {intervals[0]!r}}}}}"
    return model(f"T: {{and: [A, {names}]}}", ", ".join(["A: {rate: 0.01}", *events]), plan)


@pytest.mark.parametrize(("intervals", "most"), [((97, 101, 103), 20_000), ((14, 22, 26, 6), 300)])
def test_plans_that_take_very_long_to_repeat_together(intervals, most, monkeypatch):
    monkeypatch.setattr(periodic, "_MOST_LEGS", most)
    result, (down, failures) = treefall.availability(all_of(intervals)), sawtooth_mean(intervals)
    assert_holds(result.steady_unavailability, down)
    assert_holds(result.failure_frequency, failures)


def test_parts_with_incommensurate_periods_average_independently():
    intervals = (10 * math.pi, 10 * math.e, 10.0)
    result = treefall.availability(all_of(intervals))
    means = [1 + math.expm1(-0.01 * each) / (0.01 * each) for each in intervals]
    assert_holds(result.steady_unavailability, math.prod(means))


def test_a_mean_over_the_whole_period_allows_for_what_it_leaves_out(monkeypatch):
    monkeypatch.setattr(periodic, "_MOST_SHIFTS", 10)
    result = treefall.availability(all_of((97, 101, 103)))
    assert_holds(result.steady_unavailability, sawtooth_mean((97, 101, 103))[0], rel=0.3)
    assert not result.converged
