"""Cores that one action leaves as good as new, far too large for a chain."""

import math

import pytest
from scipy.integrate import quad
from scipy.stats import binom, erlang

import treefall


def voted(law, plan=""):
    events = f"{{A: {{{law}, replicas: 60}}}}"
    return treefall.loads(
        f"treefall: 1\ntop: T\ngates: {{T: {{atleast: 4, of: [A]}}}}\nevents: {events}\n{plan}"
    )


def working(chance):
    return binom.cdf(3, 60, chance)


def test_sixty_channels_with_one_yearly_proof_test():
    def within(age):
        return working(-math.expm1(-0.01 * age))

    model = voted("periodic_test: {rate: 0.01, interval: 1, first_test: 0.5}")
    result = treefall.solve(model, times=[0.25, 10.75], mttf=True)
    exact = [within(0.25), within(0.5) * within(1) ** 10 * within(0.25)]
    assert result.unreliability.values == pytest.approx([1 - each for each in exact], rel=1e-7)
    mttf = quad(within, 0, 0.5)[0] + within(0.5) * quad(within, 0, 1)[0] / (1 - within(1))
    assert result.mttf.value == pytest.approx(mttf, rel=1e-7)
    assert result.converged


def test_a_joint_inspection_on_an_erlang_clock():
    def failed(age):
        return binom.sf(3, 60, erlang.cdf(age, 3, scale=5))

    def mean(function):
        return quad(function, 0, 40, epsabs=0, epsrel=1e-11)[0]

    plan = "maintenance: {M: {inspect: A, every: 0.5, stages: 2, threshold: 1, together: true}}"
    model, gap = voted("rate: 0.2, phases: 3", plan), erlang(2, scale=0.25)
    down, fails = mean(lambda age: failed(age) * gap.sf(age)), mean(lambda age: failed(age) * gap.pdf(age))
    steady = treefall.availability(model)
    assert steady.steady_unavailability.value == pytest.approx(down / 0.5, rel=1e-6)
    assert steady.failure_frequency.value == pytest.approx(fails / 0.5, rel=1e-6)
    mttf = (0.5 - down) / fails
    result = treefall.solve(model, times=[1000 * 0.5, mttf], mttf=True)
    assert result.mttf.value == pytest.approx(mttf, rel=1e-6)
    # A failure is so rare in one cycle that the time to it is all but exponential.
    assert result.unreliability[1].value == pytest.approx(1 - 1 / math.e, rel=1e-3)
    assert result.converged


def test_an_ageing_cold_spare_that_is_overhauled():
    model = treefall.loads("""
    treefall: 1
    top: T
    gates: {T: {csp: [A, B]}}
    events: {A: {rate: 1}, B: {weibull: {shape: 2, scale: 1}}}
    maintenance: {M: {replace: T, every: 1}}
    """)
    fails = quad(lambda switch: math.exp(-switch) * -math.expm1(-((1 - switch) ** 2)), 0, 1)[0]
    assert treefall.solve(model, times=[3]).reliability[0].value == pytest.approx((1 - fails) ** 3, rel=1e-6)
