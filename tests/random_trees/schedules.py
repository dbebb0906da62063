"""Families with repair below order-sensitive elements, plans, proof tests, stocks and phases.

All times are multiples of a quarter, so that actions often fall in one instant.
"""

import random
from dataclasses import replace

from plain_solver.tree import SPARES
from random_trees.draft import EVERY_GATE, STATIC
from treefall.laws import Exponential, PeriodicTest, Probability
from treefall.model import BasicEvent, Crew, Gate, Maintenance, Mission, Phase, Stock

_TIMES = (0.25, 0.5, 0.75, 1.0)


def _repair_some(draft):
    events = draft.some(draft.names(BasicEvent), 1, 4)
    order = draft.choice(["file", "arrival", "priority"])
    crew = draft.add(Crew("crew", draft.choice([1, 1, 2]), order=order)) if draft.chance(0.5) else ""
    for name in events:
        if isinstance(draft.elements[name].law, Exponential):
            settings = {"priority": draft.randint(0, 2), "minimal_repair": draft.chance(0.3)}
            draft.change(name, repair=draft.choice([1.0, 3.0]), crew=crew, **settings)


def _add_plans(draft):
    events = [name for name in draft.names(BasicEvent) if isinstance(draft.elements[name].law, Exponential)]
    for name in draft.some(events, 0, 2):
        draft.change(name, law=Exponential(1.5, draft.randint(2, 3)), threshold=draft.choice([None, 1]))
    for _ in range(draft.randint(1, 2) if events else 0):
        kind, parts = draft.choice(["replace", "inspect", "inspect"]), draft.some(events, 1, 3)
        options = {"every": draft.choice(_TIMES), "success": draft.choice([1.0, 1.0, 0.75])}
        options |= draft.choice(
            [{}, {}, {"first": draft.choice([*_TIMES, 1.5])}, {"stages": draft.randint(1, 2)}]
        )
        if kind == "inspect":
            options |= {"threshold": draft.choice([None, 1, 2]), "revealed": draft.chance(0.3)}
            options |= draft.choice([{}, {"detection": 0.5}, {"together": True}])
            parts += draft.some(draft.names(Gate), 0, 1) if options.get("together") else []
        draft.add(Maintenance(draft.fresh_name("m"), kind, tuple(parts), **options))


def reordered(draft):
    """Repair below every kind of gate, restriction and dependency."""
    top = draft.tree(draft.events(2, 4), (*EVERY_GATE, "pand", "por"))
    draft.links(0, 2)
    _repair_some(draft)
    if draft.chance(0.2):
        draft.change(draft.choice(draft.names(BasicEvent)), coverage=0.75)
    return top


def maintained(draft):
    top = draft.tree(draft.events(1, 4), draft.choice([STATIC, EVERY_GATE]))
    draft.links(0, 1)
    _add_plans(draft)
    if draft.chance(0.5):
        _repair_some(draft)
    draft.options["mttf"] = False
    return top


def tested(draft):
    top = draft.tree(draft.events(2, 4), (*STATIC, "pand", "por", *SPARES))
    draft.links(0, 1)
    _repair_some(draft)
    for name in draft.some(draft.names(BasicEvent), 1, 2):
        options = {"repair_rate": draft.choice([None, 2.0]), "detection": draft.choice([1.0, 0.5])}
        law = PeriodicTest(draft.choice(draft.rates), draft.choice(_TIMES), draft.choice(_TIMES), **options)
        draft.change(name, law=law, repair=0.0, crew="", minimal_repair=False)
    draft.options["mttf"] = False
    return top


def overhauled(draft):
    """One recurring action leaves all as good as new."""
    top = draft.tree(draft.events(2, 4), EVERY_GATE)
    draft.links(0, 1)
    events = draft.names(BasicEvent)
    for name in events:
        draft.change(name, law=Exponential(draft.choice([0.01, 0.5, 1.5]), draft.choice([1, 1, 2])))
    clock = draft.choice([{}, {"first": 0.25}, {"stages": 1}, {"stages": 3}]) | {
        "every": draft.choice(_TIMES)
    }
    options = draft.choice([{}, {"threshold": 1}, {"threshold": 1, "together": True}])
    draft.add(Maintenance("overhaul", "inspect" if options else "replace", tuple(events), **clock, **options))
    draft.options["mttf"] = "stages" in clock and not draft.options.get("unavailability")
    return top


def stocked(draft):
    top = draft.choice([reordered, maintained, maintained, tested])(draft)
    parts = tuple(draft.some(draft.names(BasicEvent), 2, 3))
    draft.add(
        Stock("stock", parts, draft.randint(0, 2), draft.choice(_TIMES), stages=draft.choice([1, 1, 2]))
    )
    return top


def phased(draft):
    top = draft.tree(draft.events(2, 4), draft.choice([STATIC, EVERY_GATE]))
    draft.links(0, 1, ("fdep", "pdep"))
    draft.choice([_repair_some, _add_plans, id, id])(draft)
    tops = [*draft.some(draft.names((BasicEvent, Gate)), 1, 2), top]
    draft.shuffle(tops)
    draft.options["mttf"] = False
    return draft.add(
        Mission("mission", tuple(Phase(f"p{n}", draft.choice(_TIMES), t) for n, t in enumerate(tops)))
    )


SCHEDULED = (reordered, maintained, tested, overhauled, stocked, phased)


def made_rare(model, seed):
    """The same model, with each fault rarer by up to six decades."""
    draw = random.Random(seed)

    def rarer(element):
        factor = 10 ** -draw.uniform(1, 6)
        match getattr(element, "law", None):
            case Exponential(rate, phases):
                return replace(element, law=Exponential(rate * factor ** (1 / phases), phases))
            case PeriodicTest() as law:
                return replace(element, law=replace(law, rate=law.rate * factor))
            case Probability(probability):
                return replace(element, law=Probability(probability * factor))
        if getattr(element, "kind", "") == "pdep":
            return replace(element, probability=element.probability * factor)
        return element

    return replace(model, elements=tuple(map(rarer, model.elements)))
