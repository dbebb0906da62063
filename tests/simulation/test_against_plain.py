"""Sampled intervals against the plain solver, on seeded random trees that are each taken as one part."""

import math

import pytest

import treefall
from plain_solver.assumptions import with_assumptions
from plain_solver.chain import TooLarge
from plain_solver.measures import PlainSolver
from plain_solver.tree import Undefined
from random_trees.cases import SEEDS, random_case
from random_trees.families import FAMILIES
from random_trees.schedules import SCHEDULED
from support.sampled_parts import interval, sampled, task_of, whole_part

# So high that a miss among all these intervals is a fault.
LEVEL = 1 - 1e-6
TIMES = [0.0, 0.01, 1.0]
# Schedules are tested in tests/upkeep.
APART = ("stiff", *(family.__name__ for family in SCHEDULED))


@pytest.mark.parametrize("family", [family for family in FAMILIES if family not in APART])
def test_intervals_hold_the_exact_values(family):
    compared = 0
    for seed in SEEDS:
        case = random_case(family, seed)
        assume, event = case.options.get("assume", {}), case.options.get("event")
        latched = family != "negated" and seed % 2 == 0
        try:
            plain = PlainSolver(with_assumptions(case.model, assume), event, 300)
            exact = [
                plain.unreliability_and_reliability(time)[0] if latched else plain.unavailability(time)
                for time in TIMES
            ]
            mean = plain.mttf() if latched else None
            if not treefall.check(case.model).valid:
                continue
            part = whole_part(case.model, event, latched=latched, assume=assume)
        except (TooLarge, Undefined, treefall.ModelError):
            continue
        sample = sampled(task_of(part, TIMES, 0.3, LEVEL, mean_time=latched), seed).sample
        for column, value in enumerate(exact):
            _, lower, upper = interval(sample, column)
            assert lower * (1 - 1e-9) <= value <= upper * (1 + 1e-9), f"seed {seed}, time {TIMES[column]}"
            assert lower >= 0.7 * upper or value == 0, f"seed {seed}: {sample.doubts}"
        if latched:
            _, lower, upper = sample.mean_time
            assert lower <= mean <= upper, f"seed {seed}"
            assert lower >= 0.7 * upper or mean in (0, math.inf), f"seed {seed}: {sample.doubts}"
        compared += 1
        if compared == len(SEEDS) // 5:
            break
    assert compared >= 2
