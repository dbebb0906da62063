"""Bounds over every order of dependents, against closed forms and the plain solver in fixed orders."""

import itertools
import math
import random
from collections import Counter
from dataclasses import replace
from functools import partial

import pytest

import treefall
from cores.compare import reduce_small_cores
from plain_solver.chain import TooLarge
from plain_solver.measures import PlainSolver
from plain_solver.tree import Undefined
from random_trees.cases import SEEDS, random_case, variants
from treefall.model import BasicEvent, Gate
from treefall_services.workers.markov.numerics import orders

RACE = "toplevel T; T pand S A B; P pdep=0.2 S A B; S lambda=0.5; A lambda=0.5; B lambda=0.5;"
SHARED_SPARE = """toplevel T; T or G L; L and H C; G csp A S; H csp B S; F fdep X A B;
    A lambda=0.5; B lambda=0.25; S lambda=2; X lambda=1; C lambda=0.1;"""
REPAIRED_BESIDE = """toplevel T; T or P K; P pand A B; F fdep X A B; K and B R Q; A lambda=0.1; B lambda=0.2;
    X lambda=1; R lambda=1 repair=5; Q lambda=2 repair=3;"""


solve = partial(treefall.solve, all_orders=True)


def in_both_orders(model):
    return [PlainSolver(model, reorder=reorder) for reorder in (list, lambda turns: turns[::-1])]


def assert_spans(estimate, values, rel=1e-8):
    assert (estimate.lower, estimate.upper) == pytest.approx((min(values), max(values)), rel=rel, abs=0)


@pytest.mark.parametrize("time", [1e-9, 1.0, 1e9])
def test_a_race_into_a_pand(time):
    result = solve(treefall.loads(RACE), times=time)
    if time < 1e9:
        expected = [plain.unreliability(time) for plain in in_both_orders(treefall.loads(RACE))]
    else:
        expected = [0.8 / 6, 0.8 / 6 + 0.2 / 3]
    # The gap's rounding is relative to the upper bound, and the lower one keeps its own digits.
    assert_spans(result.unreliability[0], expected, rel=1e-7)
    assert not result.converged


@pytest.mark.parametrize("text", [SHARED_SPARE, REPAIRED_BESIDE])
@pytest.mark.parametrize("disable", [["cores"], ["cores", "direct_mttf"]])
def test_the_mean_time_runs_from_the_worst_order_to_the_best(text, disable):
    model = treefall.loads(text)
    result, plains = solve(model, times=2.0, mttf=True, disable=disable), in_both_orders(model)
    assert_spans(result.mttf, [plain.mttf() for plain in plains], rel=1e-6)
    assert_spans(result.unreliability[0], [plain.unreliability(2.0) for plain in plains])


def test_the_best_order_may_depend_on_the_time():
    """One order leaves a single slow event to fail, and the other three fast stages."""
    model = treefall.loads(
        """toplevel T; T or U V; U pand A B C; V pand B A D; F fdep X A B;
        X lambda=1; A lambda=0; B lambda=0; C lambda=1; D lambda=4 phases=3;"""
    )
    estimate = solve(model, times=2.0).unreliability[0]
    fixed = [plain.unreliability(2.0) for plain in in_both_orders(model)]
    assert estimate.lower < min(fixed) * 0.99
    assert estimate.upper > max(fixed) * 1.01


def test_an_order_that_cannot_matter_changes_nothing():
    text = "toplevel T; T and G C; G csp A B; F fdep X A B; A lambda=1; B lambda=2; C lambda=1; X lambda=1;"
    result = solve(treefall.loads(text), times=1.0, mttf=True)
    assert result.converged
    assert not any("orders" in part.solver for part in result.parts)
    assert_spans(result.mttf, [PlainSolver(treefall.loads(text)).mttf()], rel=1e-6)


def test_too_many_jumps_leave_wider_bounds(monkeypatch):
    monkeypatch.setattr(orders, "_MOST_JUMPS", 3)
    model = treefall.loads(SHARED_SPARE)
    estimate = solve(model, times=2.0).unreliability[0]
    fixed = [plain.unreliability(2.0) for plain in in_both_orders(model)]
    assert 0.1 < estimate.lower < min(fixed) < max(fixed) < estimate.upper < 1


def test_a_race_among_ageing_events_is_unknown():
    text = "toplevel T; T pand A B; F fdep X A B; X lambda=1; A lambda=0; B {};"
    estimate = solve(treefall.loads(text.format("shape=2 rate=1")), times=1.0).unreliability[0]
    first = math.sqrt(math.pi) / 2 * math.exp(0.25) * (math.erf(1.5) - math.erf(0.5))
    assert (estimate.lower, estimate.upper) == pytest.approx((0, first), rel=1e-6, abs=1e-200)


def fixed_orders(case, seed):
    """The measures under every order of up to three turns, and else under some."""
    options, shuffler = case.options, random.Random(seed)
    count = len(PlainSolver(case.model).tree.turns)
    chosen = [range(count), range(count)[::-1], *(shuffler.sample(range(count), count) for _ in range(4))]
    for order in itertools.permutations(range(count)) if count <= 3 else chosen:
        plain = PlainSolver(
            case.model, options.get("event"), 400, lambda turns, o=order: [turns[i] for i in o]
        )
        values = {"unreliability": plain.unreliability(options["times"][-1])}
        values |= {"mttf": plain.mttf()} if options["mttf"] else {}
        for measure in filter(options.get, ("unavailability", "safety")):
            values[measure] = getattr(plain, measure)(options["times"][-1])
        yield values


def racing_case(family, seed):
    """A tree of the family, with one more dependency that fails several events at once."""
    case, draw = random_case(family, seed), random.Random(seed)
    events = [
        each.name for each in case.model.elements if isinstance(each, BasicEvent) and each.replicas == 1
    ]
    link = Gate("Race", "fdep", tuple(draw.sample(events, min(len(events), draw.randint(3, 4)))))
    return replace(case, model=replace(case.model, elements=(*case.model.elements, link)))


@pytest.mark.parametrize("family", ["mixed", "spares", "guarded", "transient", "reordered", "tested"])
def test_every_fixed_order_lies_within_the_bounds(family, monkeypatch):
    reduce_small_cores(monkeypatch)
    tally = Counter()
    for seed in SEEDS:
        case = racing_case(family, seed)
        if family in ("reordered", "tested"):
            # Under repair, a request for the unavailability gives no other measure that is wide.
            case.options["unavailability"] = False
        if not treefall.check(case.model).valid:
            continue
        try:
            exact = list(fixed_orders(case, seed))
            results = [solve(each.model, **each.options) for each in variants(case, seed)]
        except (TooLarge, Undefined, treefall.ModelError):
            continue
        for result, values in itertools.product(results, exact):
            for measure, value in values.items():
                estimate = result.mttf if measure == "mttf" else getattr(result, measure)[-1]
                within = estimate.lower * (1 - 1e-10) - 1e-60 <= value <= estimate.upper * (1 + 1e-10) + 1e-60
                assert within, f"seed {seed}: {measure} is {value}, outside {estimate}"
        values = [each["unreliability"] for each in exact]
        tally["raced" if max(values) > min(values) * (1 + 1e-6) else "alike"] += 1
    assert tally.total() >= len(SEEDS) / 4
    assert tally["raced"] or family not in ("mixed", "spares")
