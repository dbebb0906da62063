"""A random question about a random tree, and the comparison of its two answers."""

import math
import os
from dataclasses import dataclass, field, replace

import treefall
from plain_solver.assumptions import with_assumptions
from plain_solver.measures import PlainSolver
from random_trees.draft import Draft
from random_trees.families import FAMILIES
from treefall import reductions
from treefall.model import BasicEvent, Gate, Model

SEEDS = range(int(os.environ.get("TREEFALL_TEST_SEEDS", "20")))
TOLERANCE = 1e-6
ROUNDING = 1e-10  # what either side may lose to floating point, relative
PLAIN_STATES = 2500
STIFF_PLAIN_STATES = 120
SWITCHES = reductions.COORDINATOR + reductions.MARKOV


@dataclass(frozen=True)
class Case:
    """`options` go to `treefall.solve` as they are."""

    model: Model
    options: dict = field(default_factory=dict)


def mix_of_switches(number):
    """Any 2^len(SWITCHES) numbers in a row give every mix once, and neighbours differ widely."""
    bits = number * 173
    return [name for place, name in enumerate(SWITCHES) if bits >> place & 1]


def random_case(family, seed):
    draft = Draft(f"{family} {seed}")
    top = FAMILIES[family](draft)
    model = draft.model(top)
    times = [1e-3, 10.0, 1e6] if family == "stiff" else draft.choice([[1.0], [0.0, 0.5, 3.0], [1e-4, 2.0]])
    options = {"times": times, "mttf": family != "negated", "unavailability": draft.chance(0.5)}
    if draft.chance(0.25):
        single = [
            n for n in draft.names((BasicEvent, Gate)) if getattr(draft.elements[n], "replicas", 1) == 1
        ]
        options["event"] = draft.choice(single or [top])
    elif family == "coverage":
        options["safety"] = True
    return Case(model, options | draft.options)


def variants(case, seed):
    """The case as it is, with reductions left out, and cut short."""
    draft = Draft(seed)
    budget = draft.choice(
        [{"max_states": draft.choice([1, 2, 3, 5, 8, 20])}, {"max_failures": draft.randint(1, 3)}]
    )
    changes = [
        {},
        {"disable": mix_of_switches(seed) + draft.some(reductions.STATIC, 0, 2)},
        {"disable": draft.some(reductions.ALL, 0, 2), "method": "markov", **budget},
    ]
    return [Case(case.model, case.options | change) for change in changes]


def exact_values(case):
    """The plain solver's answers, by measure and place in the list of times."""
    options = case.options
    limit = STIFF_PLAIN_STATES if max(options["times"]) > 100 else PLAIN_STATES
    plain = PlainSolver(with_assumptions(case.model, options.get("assume", {})), options.get("event"), limit)
    values = {("mttf", None): plain.mttf()} if options.get("mttf") else {}
    for i, time in enumerate(options["times"]):
        values["unreliability", i], values["reliability", i] = plain.unreliability_and_reliability(time)
        for measure in ("unavailability", "safety"):
            if options.get(measure):
                values[measure, i] = getattr(plain, measure)(time)
    return values


def disagreements(case, exact, result=None):
    """Bounds must always hold the exact value. With no budget they must also be tight."""
    result = result or treefall.solve(case.model, **case.options)
    if case.options.get("unavailability") and any("ask for it alone" in each for each in result.warnings):
        alone = treefall.solve(case.model, **case.options | {"unavailability": False})
        result = replace(result, unreliability=alone.unreliability, reliability=alone.reliability)
    must_be_tight = result.converged or not {"max_states", "max_failures"} & case.options.keys()
    found = []
    for (measure, i), value in exact.items():
        estimate = result.mttf if i is None else getattr(result, measure)[i]
        lower, upper = estimate.lower, estimate.upper
        floor = 0 if i is None else 1e-60  # the plain solver's series end here
        where = measure if i is None else f"{measure} at {case.options['times'][i]}"
        shown = f"{where}: {estimate.value!r} in [{lower!r}, {upper!r}], exactly {value!r}"
        if not lower * (1 - ROUNDING) - floor <= value <= upper * (1 + ROUNDING) + floor:
            found.append(f"wrong {shown}")
        elif not 0 <= lower <= estimate.value <= upper <= (math.inf if i is None else 1):
            found.append(f"disordered {shown}")
        elif must_be_tight and measure != "reliability" and lower + floor < upper * (1 - 2 * TOLERANCE):
            found.append(f"loose {shown}")
    return found
