"""Phased missions against closed forms."""

import math
import re

import pytest

import treefall
from plain_solver.measures import PlainSolver
from random_trees.cases import SEEDS, Case, disagreements, exact_values
from random_trees.draft import STATIC, Draft
from support.estimates import assert_holds, close
from support.paths import EXAMPLES
from treefall import ModelError
from treefall.laws import Exponential, OnDemand, Probability
from treefall.model import BasicEvent, Gate, Mission, Parameter, Phase

FLIGHT = EXAMPLES / "flight.yaml"
BY_CLIMB = -math.expm1(-2 * (0.2e-5 + 0.3e-3))


def mission(events, phases, gates="T: {and: [A, B]}"):
    text = (
        f"treefall: 1, parameters: {{x: 1}}, gates: {{{gates}}}, events: {{{events}}}, mission: {{{phases}}}"
    )
    return treefall.loads(f"{{{text}}}")


def test_the_flight():
    (point,) = treefall.solve(FLIGHT).unreliability
    assert (point.time, point.value) == (4.5, close(6.039775e-4, 1e-7))
    assert_holds(treefall.solve(FLIGHT, event="mission.climb").unreliability[0], BY_CLIMB)


def test_a_latent_fault_strikes_just_after_the_phase_begins():
    before, after = treefall.solve(FLIGHT, times=[0.2, 0.2 + 1e-12]).unreliability
    assert_holds(before, math.expm1(-2e-6) ** 2)
    assert after.value == close(-math.expm1(-4e-6), 1e-8)


def test_cut_sets_and_importance_name_the_phases():
    found = {frozenset(each.events) for each in treefall.cut_sets(FLIGHT).sets}
    singles = [{f"{side} in {phase}"} for side in ("Left", "Right") for phase in ("taxi", "climb")]
    assert found == set(map(frozenset, [*singles, {"Left in cruise", "Right in cruise"}]))
    assert treefall.importance(FLIGHT).events[0].name.endswith("in climb")


def test_a_chain_gives_the_flight_too():
    text = FLIGHT.read_text().replace("{and: [Left, Right]}", "{hsp: [Left, Right]}")
    result = treefall.solve(treefall.loads(text), times=[0.5, 4.5, 9])
    assert [point.value for point in result.unreliability] == close(
        [BY_CLIMB, 6.039775e-4, 6.039775e-4], 1e-7
    )


@pytest.mark.parametrize("gate", ["and", "hsp"])
def test_wear_carries_over_and_a_house_event_follows_the_phase(gate):
    events = "A: {rate: x, phases: 2}, B: {probability: x / 2 - 0.5, role: house}"
    phases = "one: {duration: 1, top: T}, two: {duration: 0.5, top: T, parameters: {x: 3}}"
    first, second = treefall.solve(
        mission(events, phases, f"T: {{{gate}: [A, B]}}"), times=[1, 1.5]
    ).unreliability
    assert first.upper == 0
    assert_holds(second, 1 - 3.5 * math.exp(-2.5))


@pytest.mark.parametrize(
    ("events", "cause"),
    [
        ("A: {rate: 1, coverage: x / 4}, B: {rate: 1}", "a phase changes"),
        ("A: {probability: x / 4, repair: 1}, B: {rate: 1}", "on such a demand"),
        ("A: {rate: 2 - x}, B: {rate: 1}", "0 or more"),
    ],
)
def test_what_a_phase_cannot_change_is_refused(events, cause):
    with pytest.raises(ModelError, match=cause):
        treefall.solve(
            mission(events, "one: {duration: 1, top: T}, two: {duration: 1, top: T, parameters: {x: 3}}")
        )


@pytest.mark.parametrize("gate", ["and", "hsp"])
@pytest.mark.parametrize(("role", "at_the_end"), [("basic", 1 - 0.9 * 0.7), ("conditioning", 0.1)])
def test_a_probability_that_a_phase_sets_is_drawn_anew(gate, role, at_the_end):
    """A fault on demand lasts. A condition does not, and has the file's one draw in the other phases."""
    events = f"A: {{probability: x / 10, role: {role}}}, B: {{probability: 1}}, C: {{probability: 0}}"
    phases = (
        "a: {duration: 1, top: C}, b: {duration: 1, top: C, parameters: {x: 3}}, c: {duration: 1, top: T}"
    )
    result = treefall.solve(mission(events, phases, f"T: {{{gate}: [B, A]}}"))
    assert_holds(result.unreliability[0], at_the_end)


def test_cut_sets_name_the_demands():
    phases = "one: {duration: 1, top: T}, two: {duration: 1, top: T, parameters: {x: 3}}"
    found = treefall.cut_sets(mission("A: {probability: x / 10}, B: {probability: 0.5}", phases)).sets
    assert [(each.events, each.probability) for each in found] == [
        (("A at start of two", "B"), close(0.15)),
        (("A at start of one", "B"), close(0.05)),
    ]


def test_a_top_that_negates_a_fault_fails_the_mission_if_it_ever_holds():
    gates = "T: {and: [A, N]}, N: {not: [B]}, Never: {and: [B, N]}"
    phases = "one: {duration: 1, top: Never}, two: {duration: 2, top: T, parameters: {x: 3}}"
    result = treefall.solve(mission("A: {rate: x}, B: {rate: 1}", phases, gates))
    assert_holds(
        result.unreliability[0], math.exp(-1) * (-math.expm1(-1) - math.exp(-1) * 0.75 * math.expm1(-8))
    )
    with pytest.raises(ModelError, match="may negate only a fault that lasts"):
        treefall.solve(mission("A: {rate: x}, B: {rate: 1, repair: 1}", phases, gates))


def test_each_phase_has_its_figure():
    phases = treefall.solve(FLIGHT).phases
    assert [(name, point.time) for name, point in phases.items()] == [
        ("taxi", 0.2),
        ("climb", 0.5),
        ("cruise", 4.5),
    ]
    assert_holds(phases["taxi"], math.expm1(-2e-6) ** 2)
    assert_holds(phases["climb"], BY_CLIMB)


def random_mission(seed):
    """With rates, demands and conditions that the phases set, and in some a top that negates faults."""
    draft = Draft(f"mission {seed}")
    draft.odd_laws = 0
    events = draft.events(3, 4)
    for name in draft.some(events, 1, 3):
        laws = [{"law": Exponential("r")}, {"law": Probability("p")}, {"law": OnDemand("p", "r")}]
        draft.change(
            name, **draft.choice([*laws, {"law": Probability("h"), "role": "conditioning", "dormancy": None}])
        )
    tops = [draft.tree(events, draft.choice([STATIC, STATIC, (*STATIC, "pand", "por", "wsp")]))]
    draft.links(0, 1, ("fdep", "pdep"))
    names = draft.names((BasicEvent, Gate))
    for _ in range(draft.choice([0, 0, 1, 2])):
        tops.append(draft.gate(draft.choice(["xor", "imply", "iff"]), draft.some([*names, *tops[1:]], 2, 2)))
    phases = []
    for top in draft.choices([*tops, *tops, *draft.some(names, 1, 3)], k=4):
        settings = {name: draft.choice([0.0, 0.25, 0.5]) for name in draft.some("pr", 0, 2)}
        phases.append(Phase(f"p{len(phases)}", 0.25, top, settings | {"h": draft.choice([0.0, 0.25, 1.0])}))
    for name in "phr":
        draft.add(Parameter(name, 0.125))
    return draft.model(draft.add(Mission("mission", tuple(phases))))


@pytest.mark.parametrize("seed", SEEDS)
def test_random_missions_agree_with_the_plain_solver(seed):
    case = Case(random_mission(seed), {"times": [0.0, 0.25, 0.3, 0.75, 1.0]})
    try:
        result = treefall.solve(case.model, **case.options)
    except ModelError as error:
        if not re.search("negates a dependent|under repair", str(error)):
            raise
    else:
        assert not disagreements(case, exact_values(case), result)


def test_a_mission_has_no_mean_time():
    with pytest.raises(ModelError, match="no MTTF"):
        treefall.solve(FLIGHT, mttf=True)


def test_durations_take_units():
    model = mission(
        "A: {rate: 1 per year}, B: {rate: 1}", "one: {duration: 1 d, top: A}, two: {duration: 30 min, top: A}"
    )
    assert model.mission_time == 24.5
    assert_holds(treefall.solve(model).unreliability[0], -math.expm1(-24.5 / 8760))


def test_a_fault_is_paid_for_once_whatever_its_phase():
    phases = "one: {duration: 1, top: T}, two: {duration: 0.5, top: T, parameters: {x: 3}}"
    result = treefall.costs(mission("A: {rate: x, failure_cost: 10}, B: {rate: 1}", phases))
    assert_holds(result.cost, -10 * math.expm1(-2.5))
    assert result.cost_rate is None


def test_a_part_that_is_repaired_counts_for_importance_once_it_has_failed():
    """So the risk without a part is that of a mission in which it never fails."""
    phases = "one: {duration: 1, top: A}, two: {duration: 2, top: T}"
    model = mission("A: {rate: 0.1, repair: 3}, B: {rate: 1, repair: 2}", phases)
    ranking, risk = treefall.importance(model), PlainSolver(model).unreliability(3)
    assert ranking["B"].probability == close(-math.expm1(-3), 1e-9)
    assert ranking["B"].rrw == close(risk / -math.expm1(-0.1), 1e-9)


def test_the_standards_measures_of_a_mission():
    (point,) = treefall.solve(FLIGHT).unreliability
    assert_holds(treefall.availability(FLIGHT).pfh, point.value / 4.5)
    assert_holds(treefall.arp4761(FLIGHT).per_flight_hour, point.value / 4.5)
    ranking = treefall.importance(FLIGHT, measure="per_flight_hour")
    assert ranking["Left"].rrw == close(point.value / -math.expm1(-3.02e-4), 1e-9)
    assert treefall.cut_sets(FLIGHT, measure="pfh").sets[0].probability == close(
        -math.expm1(-3e-4) / 4.5, 1e-9
    )
    assert treefall.iso26262(FLIGHT).spfm is None
