"""Cut sequences under a schedule, with their probabilities against closed forms."""

import math

import pytest
from scipy.integrate import quad

import treefall
from support.estimates import close


def listed(result):
    return {each.events: (each.probability, each.sequence) for each in result.sets}


def test_a_tested_monitor_counts_only_since_its_last_test():
    model = treefall.loads("""
treefall: 1
top: T
gates: {T: {pand: [Monitor, Pump]}}
events:
  Monitor: {periodic_test: {rate: 0.1, interval: 2, first_test: 2}}
  Pump: {rate: 0.3}
""")
    since = quad(lambda t: -math.expm1(-0.1 * t) * 0.3 * math.exp(-0.3 * (4 + t)), 0, 1.5)[0]
    expected = {("Monitor", "Pump"): (close(since, 1e-9), "Monitor before Pump")}
    assert listed(treefall.cut_sets(model, time=5.5)) == expected


def test_a_dependents_own_fault_is_still_repaired():
    model = treefall.loads(
        "toplevel T; T pand A B; F fdep X B; A prob=0.5; B lambda=1 repair=3; X lambda=1 repair=1;"
    )
    sets = listed(treefall.cut_sets(model, time=2))
    assert sets["A", "B"][0] == close(0.5 * -math.expm1(-8) / 4, 1e-9)


MISSION = """
treefall: 1
parameters: {x: 0.1}
gates: {Pumps: {csp: [A, B]}, Either: {or: [A, C]}}
events: {A: {rate: x}, B: {rate: 0.2}, C: {rate: 0.05, repair: 2}}
mission:
  run: {duration: 1, top: Pumps}
  rest: {duration: 5, top: Pumps, parameters: {x: 0}}
  peak: {duration: 2, top: Either, parameters: {x: 0.4}}
"""


def test_the_faults_of_a_dynamic_mission_name_their_phases():
    latent = 0.05 / 2.05 * -math.expm1(-2.05)
    chances = {
        "A in run": -math.expm1(-0.1),
        "A in peak": -math.expm1(-0.8),
        "C in run": latent * math.exp(-10),
        "C in rest": 0.05 / 2.05 * -math.expm1(-2.05 * 5),
        "C in peak": -math.expm1(-0.1),
    }
    expected = {(name,): (close(chance, 1e-9), "") for name, chance in chances.items()}
    assert listed(treefall.cut_sets(treefall.loads(MISSION))) == expected


def test_a_phase_that_has_not_begun_adds_no_sets():
    sets = listed(treefall.cut_sets(treefall.loads(MISSION), time=6))
    assert {events: order for events, (_, order) in sets.items()} == {
        ("A in run", "B in run"): "A in run before B in run",
        ("A in run", "B in rest"): "",
    }


def test_sets_that_no_chain_can_weigh_are_listed_without_probabilities():
    model = treefall.loads(
        "{treefall: 1, top: T, gates: {T: {csp: [A, B]}},"
        " events: {A: {rate: 1, repair_time: 0.1}, B: {rate: 1}}}"
    )
    result = treefall.cut_sets(model, time=1)
    assert listed(result) == {("A", "B"): (None, "A before B")}
    assert any("no probabilities" in warning for warning in result.warnings)
    with pytest.raises(treefall.ModelError, match="repair time"):
        treefall.cut_sets(model, time=1, cutoff=0.1)


def test_fussell_vesely_of_a_mission_counts_each_fault_in_its_phase():
    """A fails the mission only in the first phase, and B only in the second or before it."""
    text = """
treefall: 1
events: {A: {rate: 0.1, repair: 1}, B: {rate: 0.2}}
mission: {one: {duration: 1, top: A}, two: {duration: 2, top: B}%s}
"""
    found = treefall.importance(treefall.loads(text % ""))
    assert found["A"].fussell_vesely == close(math.expm1(-0.1) / math.expm1(-0.7), 1e-8)
    longer = treefall.loads(text % "".join(f", p{n}: {{duration: 1, top: B}}" for n in range(4)))
    assert any("Fussell-Vesely is left out" in warning for warning in treefall.importance(longer).warnings)
