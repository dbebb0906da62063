"""Stocks of spares, against closed forms. The random trees hold them against the plain solver."""

import math

import pytest

import treefall

SURE = {"confidence": 1 - 1e-6, "tolerance": 0.02}


def model(events, stock, rest="top: A"):
    return treefall.loads(f"treefall: 1\n{rest}\nevents: {events}\nstocks:\n  S: {stock}")


def holds(estimate, exact):
    interval = estimate.confidence
    return interval.lower <= exact <= interval.upper and interval.lower > 0.9 * interval.upper


def by_item(result):
    return {(item.name, item.kind): item for item in result.items}


def test_with_no_spare_on_the_shelf_each_repair_waits_for_the_lead_time():
    events = "{A: {rate: 0.1, repair: 2, failure_cost: 7}}"
    cycle = 10 + 3 + 0.5
    for stages in (1, 4):
        erlang = model(events, f"{{parts: A, size: 0, lead_time: 3, stages: {stages}, cost: 5}}")
        assert treefall.availability(erlang).steady_unavailability.value == pytest.approx(
            3.5 / cycle, rel=1e-9
        )
        assert treefall.costs(erlang).cost_rate.value == pytest.approx(12 / cycle, rel=1e-9)
    fixed = treefall.costs(model(events, "{parts: A, size: 0, lead_time: 3, cost: 5}"), **SURE)
    assert holds(fixed.cost_rate, 12 / cycle)
    assert holds(by_item(fixed)["A", "down time"].rate, 3.5 / cycle)
    assert fixed.converged


def test_the_repairmans_problem_with_spares():
    """Three parts, one spare and prompt fitting: the orders on their way are a birth-death process."""
    stock = "{parts: T, size: 1, lead_time: 2, stages: 1, holding_cost: 0.25}"
    shared = model(
        "{A: {rate: 0.2, repair: 1e9, replicas: 3}}", stock, "top: T\ngates: {T: {atleast: 2, of: [A]}}"
    )
    weights = [1.0]
    for orders, running in enumerate([3, 3, 2, 1], 1):
        weights.append(weights[-1] * 0.2 * running * 2 / orders)
    exact = sum(weights[3:]) / sum(weights)
    assert treefall.availability(shared).steady_unavailability.value == pytest.approx(exact, rel=1e-6)
    assert by_item(treefall.costs(shared, time=8))["S", "holding"].cost.value == 2


def test_a_planned_replacement_waits_for_its_spare_while_the_part_runs_on():
    """Spares are at hand at 1, and come at 3.5, 4.5, 6.5 and 7.5."""
    rest = "top: A\nmaintenance: {M: {replace: A, every: 1}}"
    late = model("{A: {weibull: {shape: 2, scale: 4}}}", "{parts: A, size: 1, lead_time: 2.5, cost: 1}", rest)
    hazard = sum((span / 4) ** 2 for span in (1, 2.5, 1, 2, 1, 0.5))
    assert holds(treefall.solve(late, times=[8], **SURE).reliability[0], math.exp(-hazard))
    assert holds(by_item(treefall.costs(late, time=8, **SURE))["S", "orders"].count, 5)


def test_replacement_by_age_waits_too():
    rest = "top: A\nmaintenance: {M: {replace: A, age: 1}}"
    late = model("{A: {weibull: {shape: 2, scale: 4}}}", "{parts: A, size: 0, lead_time: 2}", rest)
    assert holds(treefall.solve(late, times=[7], **SURE).reliability[0], math.exp(-(9 + 9 + 1) / 16))


def test_it_is_written_and_read_back_with_units():
    stocked = model(
        "{A: {rate: 1 FIT, mttr: 8 h}}", "{parts: A, size: 2, lead_time: 30 d, holding_cost: 5 per year}"
    )
    assert treefall.loads(treefall.dumps(stocked)) == stocked
    assert treefall.check(stocked).valid
    with pytest.raises(treefall.ModelError, match="cannot say a stock of spares"):
        treefall.dumps(stocked, format="galileo")


@pytest.mark.parametrize(
    ("stock", "message"),
    [
        ("{parts: A, size: 1.5, lead_time: 1}", "size"),
        ("{parts: A, size: 1, lead_time: 0}", "lead time"),
        ("{parts: A, size: 1}", "lead_time"),
        ("{parts: B, size: 1, lead_time: 1}", '"B" is not defined'),
        ("{parts: A, size: 1, lead_time: 1}\n  T: {parts: A, size: 1, lead_time: 1}", 'also draws on "S"'),
    ],
)
def test_mistakes_name_their_line(stock, message):
    with pytest.raises(treefall.ModelError, match=message) as caught:
        treefall.solve(model("{A: {rate: 1, repair: 1}}", stock), times=[1])
    assert caught.value.problems[0].line >= 5
