"""Chains with a schedule: every order of dependents, lumping, and the long run of a large one."""

import math

import pytest

import treefall
from plain_solver.measures import PlainSolver
from support.estimates import assert_holds, close
from treefall_services.workers.markov.scheduled import solution

RACE = """
treefall: 1
top: T
gates: {{T: {{{gate}: [A, B]}}, F: {{fdep: [X, A, B]}}}}
events:
  A: {{periodic_test: {{rate: 0.2, interval: 1, first_test: 0.5}}}}
  B: {{rate: 0.3, repair: 2}}
  X: {{rate: 0.1, repair: 1}}
"""


def in_both_orders(model):
    return [PlainSolver(model, reorder=reorder) for reorder in (lambda turns: turns[::-1], list)]


def test_the_bounds_run_from_the_best_order_to_the_worst():
    model, times = treefall.loads(RACE.format(gate="pand")), [1e-6, 0.5, 3.2]
    for measure in ("unreliability", "unavailability"):
        result = treefall.solve(
            model, times=times, unavailability=measure == "unavailability", all_orders=True
        )
        assert not result.converged
        for time, estimate in zip(times, getattr(result, measure), strict=True):
            expected = [getattr(plain, measure)(time) for plain in in_both_orders(model)]
            assert estimate.lower <= expected[0] < expected[1] <= estimate.upper
            assert estimate.lower == close(expected[0], 1e-8)
            assert estimate.upper == close(expected[1], 1e-8)


def test_what_follows_a_race_is_unknown_for_the_mean_life():
    model = treefall.loads(RACE.format(gate="pand"))
    covered, in_file_order = (
        treefall.solve(model, mttf=True, all_orders=each).mttf for each in (True, False)
    )
    # In file order each race fails the top, which is as early as it can.
    assert covered.lower == close(in_file_order.value, 1e-8)
    assert covered.upper == math.inf


def test_an_order_that_cannot_matter_changes_nothing():
    text = RACE.replace("top: T\ngates: {{", "top: U\ngates: {{U: {{pand: [C, T]}}, ") + "  C: {{rate: 1}}"
    model = treefall.loads(text.format(gate="and"))
    covered, in_file_order = (treefall.availability(model, all_orders=each) for each in (True, False))
    assert_holds(covered.steady_unavailability, in_file_order.steady_unavailability.value)


def test_a_dependent_that_only_shares_the_crew_is_still_repaired():
    model = treefall.loads("""
treefall: 1
top: T
gates: {T: {and: [G, H]}, G: {por: [A, B]}, H: {por: [X, C]}, F: {fdep: [X, C]}}
events: {A: {rate: 1, repair: 1, crew: K}, B: {rate: 1, repair: 1, crew: K}, X: {rate: 1},
  C: {rate: 1, repair: 3, crew: K}}
crews: {K: {order: arrival}}
""")
    result = treefall.solve(model, times=2, event="G", unavailability=True)
    assert_holds(result.unavailability[0], PlainSolver(model, "G").unavailability(2))


def fleet(rates, plan="every: 1"):
    """They are all needed for the top, and an inspection finds each fault only if a plan ties them."""
    events = ", ".join(f"E{n}: {{rate: {rate}}}" for n, rate in enumerate(rates))
    names = ", ".join(f"E{n}" for n in range(len(rates)))
    return treefall.loads(
        f"{{treefall: 1, top: T, gates: {{T: {{and: [{names}]}}}}, events: {{{events}}},"
        f" maintenance: {{Round: {{inspect: [{names}], {plan}}}}}}}"
    )


def mean_life(rates):
    from scipy.integrate import quad

    def failed(time):
        return math.prod(-math.expm1(-rate * time) for rate in rates)

    return quad(lambda time: 1 - failed(time), 0, 1, epsrel=1e-13)[0] / failed(1)


@pytest.mark.parametrize(
    ("rates", "estimated"), [([0.5] * 11, False), ([0.3 + n / 20 for n in range(11)], True)]
)
def test_the_mean_life_of_a_chain_with_two_thousand_states(rates, estimated):
    """Like parts lump to a dozen states. Unlike ones are followed period by period."""
    result = treefall.solve(fleet(rates), mttf=True, method="markov")
    assert_holds(result.mttf, mean_life(rates))
    assert any("estimated" in warning for warning in result.warnings) == estimated


@pytest.mark.parametrize("plan", ["every: 1, detection: 0.5", "every: 1, first: 2.5, together: true"])
def test_following_periods_agrees_with_squaring_them(plan, monkeypatch):
    model = fleet([0.1, 0.2, 0.3, 0.4], plan)

    def figures():
        long_run = treefall.availability(model, disable=["cores"]).steady_unavailability
        return treefall.solve(model, mttf=True).mttf, long_run

    squared = figures()
    monkeypatch.setattr(solution, "_MOST_DENSE", 8)
    for followed, expected in zip(figures(), squared, strict=True):
        assert_holds(followed, expected.value)
        assert followed.upper - followed.lower != expected.upper - expected.lower
