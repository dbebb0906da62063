"""Histories and drawn chains of models with a schedule."""

import random
from itertools import count, islice

import pytest

import treefall
from plain_solver.measures import PlainSolver
from plain_solver.moves import after_action, moves, starts
from plain_solver.tree import Undefined
from random_trees.cases import random_case
from support.paths import EXAMPLES
from treefall.api import stepping
from treefall.model import BasicEvent

MONITOR = """
treefall: 1
top: T
gates: {T: {pand: [Monitor, Pump]}}
events:
  Monitor: {periodic_test: {rate: 0.1, interval: 2, first_test: 1, detection: 0.9}}
  Pump: {rate: 0.3, repair: 5}
"""
PUMPS = EXAMPLES / "pump_station.yaml"


@pytest.fixture(scope="module")
def play():
    with treefall.Client() as solver:
        yield lambda model, *steps: solver._send(stepping.replay(model, steps))


def test_a_test_finds_a_hidden_fault(play):
    model = treefall.loads(MONITOR)
    assert "T" in play(model, "Monitor", "Pump")["failed"]
    assert play(model, "Monitor", "test of Monitor", "Pump")["failed"] == ["Pump"]
    assert "T" in play(model, "Pump", "Monitor", "Pump", "Pump")["failed"]
    with pytest.raises(treefall.ModelError, match="waits for a test"):
        play(model, "Monitor", "Monitor")
    with pytest.raises(treefall.ModelError, match="no event, and no action"):
        play(model, "test of Pump")


def test_an_inspection_finds_wear_from_its_threshold_on(play):
    assert play(PUMPS, "Duty pump wears", "Vibration round")["worn"] == ["Duty pump"]
    assert play(PUMPS, "Duty pump wears", "Duty pump wears", "Vibration round")["worn"] == []
    assert play(PUMPS, "Motor", "Motor overhaul")["failed"] == []


def test_a_crew_takes_its_jobs_as_they_arrive(play):
    state = play(PUMPS, "Standby pump", "Duty pump")
    assert {"Standby pump", "Duty pump"}.intersection(state["possible"]) == {"Standby pump"}
    assert play(PUMPS, "Standby pump", "Duty pump", "Standby pump")["in_use"] == [
        ("Both pumps", "Standby pump")
    ]


def test_a_latent_fault_strikes_when_its_phase_begins(play):
    flight = EXAMPLES / "flight.yaml"
    assert set(play(flight, "Left")["failed"]) == {"Left", "Either engine"}
    state = play(flight, "Left", "climb begins", "cruise begins")
    assert {"mission", "mission.climb"} <= set(state["failed"]) - {"mission.taxi"}
    assert (state["phase"], state["actions"], state["possible"]) == ("cruise", [], ["Right"])
    assert "mission" not in play(flight, "climb begins", "cruise begins", "Left")["failed"]


def test_a_repair_waits_for_its_spare(play):
    model = treefall.loads(
        "{treefall: 1, top: A, events: {A: {rate: 1, repair: 2}},"
        " stocks: {Store: {parts: [A], size: 0, lead_time: 4, stages: 2}}}"
    )
    assert play(model, "A")["actions"] == ["a spare reaches Store"]
    assert play(model, "A", "a spare reaches Store", "A")["failed"] == []
    with pytest.raises(treefall.ModelError, match="waits for a spare"):
        play(model, "A", "A")
    dot = treefall.draw(model, core="A").dot
    assert all(
        label in dot for label in ("Store moves on: 0.5", "a spare reaches Store: 0.5", "A repaired: 2")
    )


def sure_cases(family):
    """Trees in which a step has one result."""
    for seed in count():
        model = random_case(family, seed).model
        try:
            tree = PlainSolver(model).tree
            ((_, state),) = starts(tree)
        except (Undefined, ValueError):
            continue
        events = [each for each in model.elements if isinstance(each, BasicEvent)]
        is_plain = all(tree.stages(each.name) == 1 and each.coverage == 1 for each in events)
        is_sure = all(plan.detection == plan.success == 1 and not plan.stages for plan in tree.plans)
        if is_plain and is_sure and not tree.of_kind("pdep") and treefall.check(model).valid:
            yield seed, model, tree, state


@pytest.mark.parametrize("family", ["reordered", "maintained", "tested"])
def test_random_histories_follow_the_plain_solver(play, family):
    for seed, model, tree, state in islice(sure_cases(family), 6):
        steps, draw = [], random.Random(seed)
        for _ in range(8):
            options = {plan.name: after_action(tree, state, plan)[0][1] for plan in tree.plans}
            for _, after in moves(tree, state):
                own = after.down ^ state.down
                if len(own) == 1 and own <= after.failed ^ state.failed:
                    options[min(own)] = after
            if options:
                steps.append(draw.choice(sorted(options)))
                state = options[steps[-1]]
        assert set(play(model, *steps)["failed"]) == state.failed, (seed, steps)


def test_a_drawn_chain_has_the_jumps_of_a_test():
    drawing = treefall.draw(treefall.loads(MONITOR), core="T")
    lines = [line for line in drawing.dot.splitlines() if "->" in line and "label" in line]
    jumps = [line for line in lines if "dashed" in line]
    assert (len(lines), len(jumps), drawing.svg.count('class="line jump"')) == (10, 3, 3)
    assert all("test of Monitor every 2 from 1, p=0.9" in line for line in jumps)


def test_a_drawn_mission_ends_in_success_or_failure():
    model = treefall.loads(
        "{treefall: 1, events: {A: {rate: 1, repair: 2}, B: {rate: 3}}, gates: {G: {and: [A, B]}},"
        " mission: {up: {duration: 1, top: G}, down: {duration: 2, top: A}}}"
    )
    dot = treefall.draw(model, core="A").dot
    assert (dot.count("down begins at 1"), dot.count("the mission ends at 3")) == (3, 2)
    assert dot.count("peripheries=") == 3 + 2 + 2
