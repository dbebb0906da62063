"""Plans, repair and costs against closed forms and published figures."""

import math

import pytest
from scipy.integrate import quad

import treefall
from support.estimates import assert_holds, close
from treefall import ModelError

BEARING = "weibull: {shape: 2.5, scale: 1000}"


def survival(age):
    return math.exp(-((age / 1000) ** 2.5))


def part(event, plan="", more=""):
    plans = f"maintenance: {{Plan: {{{plan}}}}}," if plan else ""
    return treefall.loads(f"{{treefall: 1, top: A, events: {{A: {{{event}}}}}, {plans} {more}}}")


def item(result, kind):
    return next(each for each in result.items if each.kind == kind)


@pytest.mark.parametrize("when", ["every", "age"])
def test_a_bearing_that_is_replaced_every_493_hours(when):
    result = treefall.solve(part(BEARING, f"replace: [A], {when}: 493 h"), times=8760, mttf=True)
    assert_holds(result.reliability[0], survival(493) ** 17 * survival(8760 - 17 * 493))
    assert round(result.reliability[0].value, 4) == 0.0503
    assert_holds(result.mttf, quad(survival, 0, 493, epsrel=1e-13)[0] / (1 - survival(493)))


def test_the_cheapest_age_of_replacement():
    model = part(f"{BEARING}, failure_cost: 5", "replace: [A], age: x, cost: 1", "parameters: {x: 1}")
    found = treefall.sweep(model, "x", [400, 492.9, 493.05, 493.2], times=100, costs=True)
    assert (found.cheapest, found.converged) == (493.05, True)
    assert found.costs[2].cost_rate.value == close(0.00346204, 2e-6)


def test_the_longest_interval_that_meets_a_target():
    model = part("rate: 1e-3", "inspect: [A], every: x", "parameters: {x: 1}")
    found = treefall.sweep(model, "x", [50, 100, 200], times=1000, unavailability=True)
    assert (found.largest_within(0.1), found.largest_within(0.01)) == (100, None)


def test_a_design_pays_for_its_upkeep():
    options = "choices: {x: {options: {often: {value: 10}, seldom: {value: 50, cost: 1}}}}"
    designs = treefall.design(
        part("rate: 1e-3", "inspect: [A], every: x, cost: 2", options), time=101
    ).designs
    assert [(each.choices["x"], each.cost) for each in designs] == [("seldom", 5), ("often", 20)]


@pytest.mark.parametrize(("gate", "watched", "exact"), [("csp", "T A B", 446), ("pand", "A B", 223)])
def test_dftcalcs_steady_unavailabilities(gate, watched, exact):
    text = f"toplevel T; T {gate} A B; A lambda=0.1 dorm=1; B lambda=0.1 dorm=1; I 2insp2 {watched};"
    assert_holds(treefall.availability(treefall.loads(text)).steady_unavailability, exact / 53361)


@pytest.mark.parametrize("unit", ["ru_f", "ru", "ru_p"])
def test_a_repair_unit_finishes_each_job(unit):
    """With a crew that dropped B for A, A would be down half of the time."""
    text = f"toplevel A; T and A B; A lambda=1 repair=1 prio=2; B lambda=1 repair=1 prio=1; R {unit} A B;"
    assert_holds(treefall.availability(treefall.loads(text)).steady_unavailability, 3 / 5)


def test_a_tested_part_has_a_first_failure_and_a_long_run():
    model = part("periodic_test: {rate: 1e-4, interval: 5, first_test: 5}")
    result = treefall.solve(model, times=60_000, mttf=True)
    assert_holds(result.unreliability[0], -math.expm1(-6))
    assert_holds(result.mttf, 1e4)
    assert_holds(treefall.availability(model).steady_unavailability, 1 + math.expm1(-5e-4) / 5e-4)


@pytest.mark.parametrize("duration", [0, 7])
def test_a_proof_test_means_the_same_in_a_core_as_in_closed_form(duration):
    law = (
        "periodic_test: {rate: 1e-3, interval: 100, first_test: 30, repair_rate: 0.05, "
        "rate_during_test: 4e-3,"
        f" failure_at_test: 0.02, test_duration: {duration}, available_during_test: false, detection: 0.9,"
        " bad_restart: 0.03}"
    )
    alone, planned = part(law), part(law, "replace: [A], every: 100, success: 0")
    times = [30, 33, 37, 130, 131, 1e5 + 1]
    closed, chain = (treefall.solve(each, times=times, unavailability=True) for each in (alone, planned))
    for expected, found in zip(closed.unavailability, chain.unavailability, strict=True):
        assert_holds(found, expected.value)
    closed, chain = (treefall.availability(each, time=250) for each in (alone, planned))
    assert chain.pfd_avg.value == close(closed.pfd_avg.value, 1e-6)
    assert chain.steady_unavailability.value == close(closed.steady_unavailability.value, 1e-6)


def test_staggered_tests_halve_the_time_that_both_channels_are_down():
    def mean(first):
        plans = f"P: {{inspect: A, every: 100}}, Q: {{inspect: B, every: 100, first: {first}}}"
        text = "treefall: 1, top: T, gates: {T: {and: [A, B]}}, events: {A: {rate: 1e-8}, B: {rate: 1e-8}}"
        return treefall.availability(
            treefall.loads(f"{{{text}, maintenance: {{{plans}}}}}")
        ).steady_unavailability

    assert mean(100).value == close(1e-12 / 3, 1e-5)
    assert mean(50).value == close(1e-12 * 5 / 24, 1e-5)


def test_counts_and_costs_of_an_inspected_part():
    model = part(
        "rate: 0.01, failure_cost: 7, downtime_cost: 2", "inspect: [A], every: 10, cost: 3, renewal_cost: 5"
    )
    result, fails = treefall.costs(model, time=100, outage_cost=1), -math.expm1(-0.1)
    down = 10 - fails / 0.01
    assert_holds(item(result, "failures").count, 10 * fails)
    assert_holds(item(result, "renewals").count, 9 * fails)
    assert_holds(result.cost, 70 * fails + 30 * down + 27 + 45 * fails)
    assert_holds(result.cost_rate, (12 * fails + 3 * down + 3) / 10)


def test_minimal_repair_fails_as_often_as_its_cumulative_hazard():
    model = part(f"{BEARING}, repair: 1e7, minimal_repair: true", "replace: [A], every: 800")
    result = treefall.costs(model, time=2000)
    assert item(result, "failures").count.value == close(2 * 0.8**2.5 + 0.4**2.5, 1e-6)
    assert item(result, "failures").rate.value == close(0.8**2.5 / 800, 1e-6)


def test_renewal_theory_agrees_with_the_chain_where_nothing_ages():
    renewed, markov = part("weibull: {shape: 1, scale: 100}, repair: 0.1"), part("rate: 0.01, repair: 0.1")
    times = [3, 40, 500]
    found = treefall.solve(renewed, times=times, unavailability=True)
    for time, point in zip(times, found.unavailability, strict=True):
        assert_holds(point, -math.expm1(-0.11 * time) / 11)
    for kind in ("failures", "down time"):
        ours, theirs = (item(treefall.costs(each, time=500), kind) for each in (renewed, markov))
        assert_holds(ours.count, theirs.count.value)
        assert_holds(ours.rate, theirs.rate.value)


@pytest.mark.parametrize("repair", ["repair: 0.02", "repair_time: 50", "repair_time: 50, repair_spread: 0.7"])
def test_a_repaired_bearing(repair):
    model, life = part(f"{BEARING}, {repair}"), 1000 * math.gamma(1.4)
    assert_holds(treefall.availability(model).steady_unavailability, 50 / (life + 50))
    assert_holds(treefall.solve(model, times=700).reliability[0], survival(700))
    exact = treefall.solve(model, times=1500, unavailability=True).unavailability[0]
    sampled = treefall.solve(
        model, times=1500, unavailability=True, method="simulation", confidence=0.9999, tolerance=0.2
    )
    assert (
        sampled.unavailability[0].confidence.lower < exact.value < sampled.unavailability[0].confidence.upper
    )


def test_a_cold_pair_with_a_fixed_repair_time_is_simulated():
    events = "A: {rate: 1, repair_time: 0.5}, B: {rate: 1, repair_time: 1e-9}"
    model = treefall.loads(f"{{treefall: 1, top: T, gates: {{T: {{csp: [A, B]}}}}, events: {{{events}}}}}")
    interval = treefall.solve(model, mttf=True, confidence=0.9999, tolerance=0.1).mttf.confidence
    assert interval.lower < 1 + 1 / -math.expm1(-0.5) < interval.upper < 1.12 * interval.lower


@pytest.mark.parametrize(
    ("plan", "cause"),
    [
        ("replace: [A]", "does not say when"),
        ("replace: [B], every: 1", '"B" is not defined'),
        ("replace: [A], every: 0", "above 0"),
        ("replace: [A], every: 1, threshold: 2", 'go with "inspect"'),
        ("inspect: [A], age: 1", 'goes with "replace"'),
        ("inspect: [A], every: 1, detection: 2", "from 0 to 1"),
    ],
)
def test_a_bad_plan_is_refused(plan, cause):
    with pytest.raises(ModelError, match=f"(?s)Plan.*{cause}"):
        part("rate: 1", plan)


def test_the_mean_life_where_only_one_of_two_parts_is_overhauled():
    events = f"events: {{A: {{{BEARING}}}, B: {{{BEARING}}}}}, maintenance: {{P: {{replace: A, every: 900}}}}"
    model = treefall.loads(f"{{treefall: 1, top: T, gates: {{T: {{or: [A, B]}}}}, {events}}}")
    legs = (
        survival(900) ** n * quad(lambda age, n=n: survival(age) * survival(900 * n + age), 0, 900)[0]
        for n in range(8)
    )
    assert_holds(treefall.solve(model, mttf=True).mttf, sum(legs))


def test_a_gates_down_time_has_a_price_that_design_counts():
    text = """
    treefall: 1
    top: T
    gates: {T: {and: [A, B], downtime_cost: 1000}}
    events: {A: {rate: 1, repair: speed}, B: {rate: 1, repair: speed}}
    choices: {speed: {options: {slow: {value: 1}, fast: {value: 9, cost: 50}}}}
    """
    model = treefall.loads(text)
    assert treefall.loads(treefall.dumps(model)) == model
    assert treefall.costs(model, choose={"speed": "fast"}).cost_rate.value == pytest.approx(10, rel=1e-9)
    slow = 250 * (3 - (1 - math.exp(-6)) + (1 - math.exp(-12)) / 4)
    designs = treefall.design(model, time=3, unavailability=True).designs
    assert [each.choices["speed"] for each in designs] == ["fast", "slow"]
    assert designs[1].cost == pytest.approx(slow, rel=1e-6)


def test_tests_in_one_instant_go_in_file_order():
    """A is harmed first, which frees B to be harmed too. Neither test finds anything."""
    law = "periodic_test: {{rate: {}, interval: 1, first_test: 1, failure_at_test: 0.5, detection: 0}}"
    for order, exact in (("AB", 0.25), ("BA", 0.0)):
        events = ", ".join(f"{name}: {{{law.format(0)}}}" for name in order)
        model = treefall.loads(f"treefall: 1\ntop: T\ngates: {{T: {{seq: [A, B]}}}}\nevents: {{{events}}}")
        assert treefall.solve(model, times=[1.5], unavailability=True).unavailability[
            0
        ].value == pytest.approx(exact)


def test_the_mean_life_of_many_parts_with_plans_of_their_own():
    """Twelve tested pairs in series are twelve small chains; together they would be 4^12 states."""
    intervals = [1 + n % 3 for n in range(12)]
    rates = [0.01 + n / 1000 for n in range(12)]
    lines = ["treefall: 1", "top: T", f"gates:\n  T: {{or: [{', '.join(f'P{n}' for n in range(12))}]}}"]
    lines += [f"  P{n}: {{and: [A{n}]}}" for n in range(12)]
    lines += ["events:", *(f"  A{n}: {{rate: {rate}, replicas: 2}}" for n, rate in enumerate(rates))]
    lines += [
        "maintenance:",
        *(f"  M{n}: {{inspect: A{n}, every: {every}}}" for n, every in enumerate(intervals)),
    ]

    def reliability(time):
        return math.prod(
            (1 - math.expm1(-rate * every) ** 2) ** (time // every)
            * (1 - math.expm1(-rate * (time % every)) ** 2)
            for rate, every in zip(rates, intervals, strict=True)
        )

    exact = sum(quad(reliability, start, start + 1)[0] for start in range(6)) / (1 - reliability(6))
    result = treefall.solve(treefall.loads("\n".join(lines)), mttf=True)
    assert result.mttf.lower <= exact <= result.mttf.upper
    assert result.converged


def test_the_pfh_of_a_pair_with_fixed_repair_times():
    """Each part is down with the chance rate * min(t, 8), to six digits."""
    model = treefall.loads("""
    treefall: 1
    top: T
    gates: {T: {and: [A, B]}}
    events: {A: {rate: 1e-8, repair_time: 8}, B: {rate: 2e-8, repair_time: 8}}
    """)
    found = treefall.availability(model, mission_time=1000, tolerance=1e-4).pfh
    assert found.lower <= 2 * 1e-8 * 2e-8 * 8 * (1 - 4 / 1000) <= found.upper < 1.001 * found.lower


def test_a_repaired_ageing_part_fails_as_often_as_its_faults_are_counted():
    model = treefall.loads("{treefall: 1, top: A, events: {A: {weibull: {shape: 2, scale: 1}, repair: 3}}}")
    faults = treefall.costs(model, time=4).items[0].count.value
    assert treefall.availability(model, mission_time=4).pfh.value == pytest.approx(faults / 4, rel=1e-5)
