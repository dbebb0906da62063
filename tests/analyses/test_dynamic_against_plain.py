"""Cut sequences, path sets and importance of random dynamic trees, against the plain solver."""

import os
from dataclasses import replace
from itertools import count, islice, permutations

import pytest

import treefall
from plain_solver.chain import TooLarge
from plain_solver.histories import UNCOVERED, Histories, MissionHistories, path_sets
from plain_solver.measures import PlainSolver
from plain_solver.tree import Undefined
from random_trees.cases import random_case
from treefall.model import BasicEvent

TREES = int(os.environ.get("TREEFALL_RANDOM_TREES", "8"))
FAMILIES = ["mixed", "spares", "dependencies", "cores", "negated", "subtrees", "twins", "pools"]
FAMILIES += ["replicas", "repair", "coverage", "transient", "components"]


def small_cases(family):
    """Trees of at most six events that have a meaning, with the event to ask about."""
    for seed in count():
        case = random_case(family, seed)
        try:
            plain = PlainSolver(case.model, case.options.get("event"), max_states=400)
            if len(plain.tree.events) <= 6 and treefall.check(case.model).valid and plain.whole_chain:
                yield seed, case.model, plain
        except (Undefined, TooLarge):
            continue


def is_uncertain(element):
    chance = getattr(getattr(element, "law", element), "probability", None)
    return chance is None or 0 < chance * (1 - getattr(element, "restoration", 0)) < 1


def meets(order, ordering):
    return any(all(order.index(a) < order.index(b) for a, b in pairs) for pairs in ordering.alternatives)


def written_out(result, histories):
    """Each order that each set allows."""
    at_start = {fault for faults in histories.at_start.values() for fault in faults}
    return [
        (frozenset(at_start.intersection(each.events)), order)
        for each in result.sets
        for order in permutations(name for name in each.events if name not in at_start)
        if all(meets(order, ordering) for ordering in each.orderings)
    ]


@pytest.mark.parametrize("family", [*FAMILIES, "reordered", "maintained", "tested"])
def test_cut_sequences_and_path_sets(family):
    cases = (case for case in small_cases(family) if all(map(is_uncertain, case[1].elements)))
    for seed, model, plain in islice(cases, TREES):
        try:
            result = treefall.cut_sets(model, event=plain.event, time=1.0)
        except treefall.ModelError as error:
            assert "several of its modes" in str(error), seed  # noqa: PT017
            continue
        histories = Histories(model, plain.event)
        expected = histories.cut_sequences()
        found = written_out(result, histories)
        assert (set(found), len(found)) == (expected, len(expected)), seed
        assert result.count == len(result.sets), seed
        paths = treefall.path_sets(model, event=plain.event).sets
        assert {frozenset(each.events) for each in paths} == path_sets(expected), seed


def test_cut_sequences_of_missions():
    cases = (case for case in small_cases("phased") if all(map(is_uncertain, case[1].elements)))
    for seed, model, _ in islice((case for case in cases if case[2].event == "mission"), 2 * TREES):
        histories, result = MissionHistories(model), treefall.cut_sets(model)
        phases = {f"{name} in p{phase}": phase for name in histories.later for phase in range(3)}
        found = [
            (start, order)
            for start, order in written_out(result, histories)
            if list(order) == sorted(order, key=phases.__getitem__)
        ]
        expected = histories.cut_sequences()
        assert (set(found), len(found)) == (expected, len(expected)), seed


@pytest.mark.parametrize("family", ["spares", "pools", "repair", "maintained", "tested", "stocked"])
def test_a_sets_probability_is_that_of_the_tree_in_which_only_its_events_fail(family):
    for seed, model, plain in islice(small_cases(family), TREES):
        if plain.tree.dependencies or plain.tree.priority_gates or not all(map(is_uncertain, model.elements)):
            continue
        sets = treefall.cut_sets(model, event=plain.event, time=0.7).sets
        distinct = {frozenset(each.events) for each in sets}
        # Where a part is a cut set too, some orders of the whole fail the top and are not minimal.
        for events in (events for events in distinct if not any(other < events for other in distinct)):
            elements = [
                replace(e, restoration=1.0, law=treefall.laws.Exponential(0.0))
                if isinstance(e, BasicEvent) and e.name not in events
                else e
                for e in model.elements
            ]
            alone = PlainSolver(replace(model, elements=tuple(elements)), plain.event)
            chance, _ = alone.whole_chain.probabilities(
                lambda state, alone=alone, events=events: alone.holds(state) and events <= state.down, 0.7
            )
            found = sum(each.probability for each in sets if set(each.events) == events)
            assert found == pytest.approx(chance, rel=1e-8), seed


def conditioned(plain, name, time):
    """The probability of an event, and that of the top given it and given its opposite."""
    chain = plain.whole_chain
    masses = {(failed, top): 0.0 for failed in (True, False) for top in (True, False)}
    for state, mass in zip(chain.states, chain.distribution(time), strict=True):
        masses[name in (state.failed if name in plain.tree.labels else state.down), plain.holds(state)] += (
            mass
        )
    sides = [masses[failed, True] + masses[failed, False] for failed in (True, False)]
    given = [
        float(masses[f, True] / side) if side else None for f, side in zip((True, False), sides, strict=True)
    ]
    return float(sides[0]), *given


@pytest.mark.parametrize("family", [*FAMILIES, "chains"])
@pytest.mark.parametrize("max_states", [None, 3])
def test_importance(family, max_states):
    for seed, model, plain in islice(small_cases(family), TREES):
        top = plain.unavailability(0.7)
        if not top:
            continue
        budget = {"max_states": max_states, "method": "markov"} if max_states else {}
        result = treefall.importance(model, event=plain.event, time=0.7, **budget)
        assert result.probability.lower * (1 - 1e-9) <= top <= result.probability.upper * (1 + 1e-9), seed
        # The plain solver does not tell a dependent's own failure from one by its trigger.
        dependents = {name for link in plain.tree.dependencies for name in link.inputs[1:]}
        for event in (event for event in result.events if event.name not in dependents):
            assert not event.name.endswith(UNCOVERED)
            chance, if_failed, if_working = conditioned(plain, event.name, 0.7)
            if if_failed is None or if_working is None:
                continue
            expected = {
                "probability": chance,
                "birnbaum": if_failed - if_working,
                "criticality": 1 - if_working / top,
                "diagnostic": if_failed * chance / top,
                "raw": if_failed / top,
                "rrw": top / if_working if if_working else float("inf"),
            }
            for measure, value in expected.items():
                if bounds := event.bounds.get(measure):
                    assert max_states, (seed, event, measure)
                    assert bounds.lower - 1e-9 <= value <= bounds.upper + 1e-9, (seed, event, measure)
                else:
                    exact = pytest.approx(value, rel=2e-6 if max_states else 1e-8, abs=1e-11)
                    assert getattr(event, measure) == exact, (seed, event, measure)


@pytest.mark.parametrize("family", ["spares", "pools", "repair", "components", "cores"])
def test_fussell_vesely_is_the_share_of_failures_with_a_cut_set_of_the_event(family):
    """With no priority gate and no shared spare, a set's events fail the top in any order that can occur."""
    for seed, model, plain in islice(small_cases(family), 3 * TREES):
        tree = plain.tree
        spares = [name for gate in tree.spare_gates for name in gate.inputs]
        if tree.dependencies or tree.priority_gates or len(set(spares)) < len(spares):
            continue
        result = treefall.importance(model, event=plain.event, time=0.7)
        if any("left out" in warning for warning in result.warnings) or not result.probability.value:
            continue
        cuts = [set(each.events) for each in treefall.cut_sets(model, event=plain.event).sets]

        def union(sets, plain=plain):
            return plain.whole_chain.probabilities(
                lambda state: any(cut <= state.failed for cut in sets), 0.7
            )[0]

        for event in (event for event in result.events if event.name not in tree.chains):
            share = union([cut for cut in cuts if event.name in cut]) / union(cuts)
            assert event.fussell_vesely == pytest.approx(share, rel=1e-8), (seed, event)
