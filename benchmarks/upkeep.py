"""Times maintained plants, long schedules and phased missions: upkeep.py CORPUS

CORPUS is a folder with `upkeep/` and `aralia/baobab1.*`.
"""

import random
import sys
import time
from collections.abc import Sequence
from dataclasses import replace
from pathlib import Path
from typing import Any

import treefall
from treefall.laws import Exponential
from treefall.model import BasicEvent, Element, Gate, Maintenance, Mission, Model, Parameter, Phase
from treefall_services.support.graphs import closure

YEAR = 8760.0
FEED_PUMPS = Path(__file__).resolve().parents[1] / "examples" / "feed_pumps.yaml"


def inspected_plant(count: int) -> Model:
    """Redundant pairs in series. Each part has a rate and an interval of its own."""
    draw, elements = random.Random(1), list[Element]()
    for name in (f"p{number}" for number in range(count)):
        elements.append(BasicEvent(name, Exponential(draw.uniform(2e-5, 2e-4), 3)))
        elements.append(Maintenance(name, "inspect", (name,), every=24 * draw.randint(20, 365), threshold=2))
    pairs = [Gate(f"g{n}", "and", (f"p{n}", f"p{n + 1}")) for n in range(0, count, 2)]
    return Model((*elements, *pairs, Gate("top", "or", tuple(pair.name for pair in pairs))), ("top",))


def tested_standby() -> Model:
    standby = "periodic_test: {rate: 5e-4, interval: 5, first_test: 5}, dormancy: 0.1"
    events = f"A: {{rate: 5e-4, repair: 0.1}}, B: {{{standby}}}"
    return treefall.loads(f"{{treefall: 1, top: T, gates: {{T: {{wsp: [A, B]}}}}, events: {{{events}}}}}")


def overhauled(model: Model) -> Model:
    """The same logic, with parts that wear and one joint inspection on an Erlang clock, as DFTCalc has it."""
    events = [
        replace(each, law=Exponential(1e-5, 3)) for each in model.elements if isinstance(each, BasicEvent)
    ]
    parts = tuple(event.name for event in events)
    plan = Maintenance("round", "inspect", parts, every=YEAR, stages=2, threshold=1, together=True)
    return Model((*(each for each in model.elements if isinstance(each, Gate)), *events, plan), model.tops)


def stocked_pair() -> Model:
    """Its lead time is fixed, so it is simulated."""
    events = "A: {weibull: {shape: 2, scale: 8000}, repair_time: 24}, B: {rate: 1e-4, repair_time: 24}"
    stocks = "S: {parts: T, size: 1, lead_time: 720}"
    return treefall.loads(
        f"{{treefall: 1, top: T, gates: {{T: {{and: [A, B]}}}}, events: {{{events}}}, stocks: {{{stocks}}}}}"
    )


def largest_gates(model: Model) -> list[str]:
    inputs = {each.name: each.inputs for each in model.elements if isinstance(each, Gate)}
    return sorted(inputs, key=lambda gate: -len(closure([gate], lambda name: inputs.get(name, ()))))


def phased(model: Model, count: int, tops: Sequence[str] = ()) -> Model:
    """The same logic with rates that follow a stress. By default, the top and its inputs take turns."""
    draw = random.Random(1)
    gates = {each.name: each for each in model.elements if isinstance(each, Gate)}
    events = [each for each in model.elements if isinstance(each, BasicEvent)]
    stressed = [replace(each, law=Exponential(f"{draw.uniform(1e-6, 1e-5)} * stress")) for each in events]
    tops = tops or [*model.tops, *(name for name in gates[model.tops[0]].inputs if name in gates)]
    phases = (
        Phase(f"p{n}", YEAR / count, tops[n % len(tops)], {"stress": 1.0 + n % 3}) for n in range(count)
    )
    mission = Mission("mission", tuple(phases))
    return Model((Parameter("stress", 1.0), *gates.values(), *stressed, mission), ("mission",))


def measure(label: str, source: Any, **options: Any) -> None:
    started, used = time.perf_counter(), time.process_time()
    result = treefall.solve(source, **options)
    seconds = f"{time.perf_counter() - started:.3f} s, {time.process_time() - used:.3f} s of processor"
    print(f"{label}: {seconds}{'' if result.converged else ', not converged'}", flush=True)


def main(corpus: Path) -> None:
    treefall.solve(tested_standby(), times=1e4)
    for path in sorted((corpus / "upkeep").iterdir()):
        times = 1 if path.suffix == ".dft" else YEAR
        measure(path.name, path, times=times, unavailability="inspected" in path.name)
    for legs in (100, 12_000):
        measure(f"{legs} equal legs", tested_standby(), times=5 * legs)
    measure("1,000 plans over 30 years", inspected_plant(1000), times=30 * YEAR, unavailability=True)
    baobab = treefall.load(next((corpus / "aralia").glob("baobab1.*")))
    measure("baobab1 under one inspection", overhauled(baobab), times=30 * YEAR, mttf=True)
    measure("a pair with a stock, to 2% at 99%", stocked_pair(), times=10 * YEAR, confidence=0.99)
    measure("three feed pumps, to 2% at 99%", FEED_PUMPS, mttf=True, confidence=0.99)
    measure("ten phases of baobab1", phased(baobab, 10))
    measure("the same at 100 times", phased(baobab, 10), times=[YEAR * n / 100 for n in range(1, 101)])
    for name, order in (("falling", 1), ("rising", -1)):
        measure(f"ten distinct tops of {name} size", phased(baobab, 10, largest_gates(baobab)[:10][::order]))


if __name__ == "__main__":
    main(Path(sys.argv[1]))
