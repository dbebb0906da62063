"""Hazard, mean residual life and the time to a level under plans, tests and phases, against closed forms."""

import math

import pytest
from scipy import integrate, optimize

import treefall
from support.estimates import close
from support.paths import EXAMPLES


def model(text):
    return treefall.loads(f"{{treefall: 1, {text}}}")


def erlang(age):
    return (1 + age) * math.exp(-age), age / (1 + age)


def weibull(age):
    return math.exp(-((age / 2) ** 2.5)), 1.25 * (age / 2) ** 1.5


@pytest.mark.parametrize(
    ("event", "law"), [("rate: 1, phases: 2", erlang), ("weibull: {shape: 2.5, scale: 2}", weibull)]
)
def test_a_part_that_is_replaced_by_the_calendar(event, law):
    """`law` gives the reliability and the hazard at an age."""
    source = model(f"top: A, events: {{A: {{{event}}}}}, maintenance: {{M: {{replace: [A], every: 1}}}}")
    result, survives = treefall.lifetime(source, times=[2.5, 3], levels=0.3), law(1)[0]

    def lived(start):
        return integrate.quad(lambda age: law(age)[0], start, 1, epsabs=0, epsrel=1e-12)[0]

    mttf = lived(0) / (1 - survives)
    level = optimize.brentq(lambda time: survives ** (time // 1) * law(time % 1)[0] - 0.3, 0, 20)
    assert result.converged
    assert [point.value for point in result.hazard] == close([law(0.5)[1], law(1)[1]], 1e-6)
    lives = [(lived(0.5) + survives * mttf) / law(0.5)[0], mttf]
    assert [point.value for point in result.mean_residual_life] == close(lives, 1e-6)
    assert result.time_to_level[0].value == close(level, 1e-6)


def test_a_level_that_is_never_reached():
    monitor = "A: {periodic_test: {rate: 0.1, interval: 1, first_test: 1}}"
    source = model(f"top: T, gates: {{T: {{pand: [A, B]}}}}, events: {{{monitor}, B: {{rate: 1}}}}")
    assert treefall.lifetime(source, levels=0.5).time_to_level[0].lower == math.inf


@pytest.mark.parametrize("gate", ["and", "hsp"])
def test_a_mission(gate):
    source = treefall.loads((EXAMPLES / "flight.yaml").read_text().replace("{and:", f"{{{gate}:"))
    result = treefall.lifetime(source, times=[0.3, 0.5, 3, 9], levels=[0.9999, 1 - 1e-6, 0.9])
    failed = -math.expm1(-2.5e-4)
    assert [point.value for point in result.hazard] == close(
        [2e-3, 2e-3, 2e-4 * failed / (1 + failed), 0], 1e-6
    )
    assert not result.mean_residual_life
    # The second level is passed in the instant in which the climb begins.
    expected = [0.2 + (-math.log(0.9999) - 4e-6) / 2e-3, 0.2, math.inf]
    assert [each.value for each in result.time_to_level] == close(expected, 1e-6)


def test_many_small_chains_keep_their_unreliability_beside_the_unavailability():
    names = [f"P{number}" for number in range(30)]
    events = ", ".join(f"{name}: {{rate: 0.1, phases: 2}}" for name in names)
    gates, plan = f"T: {{or: [{', '.join(names)}]}}", "M: {replace: [T], every: 1}"
    source = model(f"top: T, gates: {{{gates}}}, events: {{{events}}}, maintenance: {{{plan}}}")
    (point,) = treefall.solve(source, times=3, unavailability=True).unreliability
    assert point.value == close(1 - erlang(0.1)[0] ** 90, 1e-9)
