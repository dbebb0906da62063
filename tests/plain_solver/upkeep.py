"""Plans, proof tests, crews and stocks: what they do to a state, before the gates follow."""

from treefall.laws import PeriodicTest
from treefall.model import Maintenance


def with_tests_as_plans(model):
    """A proof test that takes no time and does no harm is an inspection."""
    for event in model.elements:
        if isinstance(event, Maintenance):
            yield event
    for event in model.elements:
        if isinstance(law := getattr(event, "law", None), PeriodicTest):
            times = {"every": law.interval, "first": law.first_test}
            yield Maintenance(
                f"test of {event.name}", "inspect", (event.name,), detection=law.detection, **times
            )


def repair_rate(event):
    return getattr(event.law, "repair_rate", None) or event.repair


def is_hidden(tree, name):
    inspections = [plan for plan in tree.plans if plan.kind == "inspect" and name in plan.parts]
    return bool(inspections) and not any(plan.revealed for plan in inspections)


def awaits_repair(tree, state, name):
    is_due = name in state.found or (name in state.down and not is_hidden(tree, name))
    return is_due and repair_rate(tree.events[name]) > 0 and name not in dict(state.calls)


def is_being_repaired(tree, state, name):
    if not (crew := tree.crews.get(tree.events[name].crew)):
        return True
    queue = tree.events if crew.order == "file" else state.queue
    waiting = [
        other for other in queue if tree.events[other].crew == crew.name and awaits_repair(tree, state, other)
    ]
    return name in waiting[: crew.size]


def stages_done(tree, state, name):
    return tree.stages(name) if name in state.down else sum(owner == name for owner, _ in state.worn)


def is_worn(tree, state, plan, name):
    threshold = plan.threshold or tree.events[name].threshold or tree.stages(name)
    return stages_done(tree, state, name) >= min(threshold, tree.stages(name))


def made_new(state, name, stages=0):
    worn = {stage for stage in state.worn if stage[0] != name} | {(name, n + 1) for n in range(stages)}
    return state._replace(down=state.down - {name}, found=state.found - {name}, worn=frozenset(worn))


def repaired(tree, state, name):
    is_minimal = tree.events[name].minimal_repair and name in state.down
    return made_new(state, name, (tree.stages(name) - 1) * is_minimal)


def acted(tree, state, plan):
    """The (probability, state) pairs after a plan has acted."""
    if plan.together and plan.name not in state.flags:
        return [(1.0, state)]
    results, chance = [(1.0, state._replace(flags=state.flags - {plan.name}))], plan.detection * plan.success
    for name in (name for name in tree.events if name in plan.parts and name not in dict(state.calls)):
        if (
            plan.kind == "replace"
            or is_worn(tree, state, plan, name)
            or (plan.together and stages_done(tree, state, name))
        ):
            results = [
                pair
                for p, each in results
                for pair in ((p * chance, _served(tree, each, plan, name)), (p * (1 - chance), each))
                if pair[0] > 0
            ]
    return results


def _served(tree, state, plan, name):
    event = tree.events[name]
    if plan.kind == "replace" and event.minimal_repair:
        return called(tree, state, name, "renewal")
    if repair_rate(event) and (name in state.down or plan.together):
        return state if awaits_repair(tree, state, name) else sent_to_repair(tree, state, name)
    if event.minimal_repair and name in state.down:
        return repaired(tree, state, name)
    return called(tree, state, name, "renewal")


def sent_to_repair(tree, state, name):
    if tree.events[name].minimal_repair and name in state.down:
        return state._replace(found=state.found | {name})
    return called(tree, state, name, "repair")


def revealed(tree, before, after, name):
    """After a fault: one that shows at once calls for its spare, unless the part has called for one."""
    has_called = name in before.found or name in dict(before.calls)
    uses_stock = any(name in stock.parts for stock in tree.stocks)
    return (
        sent_to_repair(tree, after, name)
        if uses_stock and not has_called and awaits_repair(tree, after, name)
        else after
    )


def called(tree, state, name, job):
    stock = next((stock for stock in tree.stocks if name in stock.parts), None)
    if not stock:
        return _supplied(tree, state, name, job)
    on_the_shelf = stock.size - sum(owner == stock.name for owner, _ in state.orders)
    state = state._replace(orders=tuple(sorted([*state.orders, (stock.name, 0)])))
    if on_the_shelf > 0:
        return _supplied(tree, state, name, job)
    return state._replace(calls=(*state.calls, (name, job)), found=state.found - {name})


def _supplied(tree, state, name, job):
    event = tree.events[name]
    if job == "repair" or (name in state.down and repair_rate(event) and not event.minimal_repair):
        return state._replace(found=state.found | {name})
    return made_new(state, name)


def deliveries(tree, state):
    """The (rate, state) pairs in which an order comes one stage nearer."""
    for place, (owner, passed) in enumerate(state.orders):
        (stock,) = (stock for stock in tree.stocks if stock.name == owner)
        others = state.orders[:place] + state.orders[place + 1 :]
        after = state._replace(orders=others)
        if passed + 1 < stock.stages:
            after = state._replace(orders=tuple(sorted([*others, (owner, passed + 1)])))
        elif call := next((call for call in state.calls if call[0] in stock.parts), None):
            calls = tuple(other for other in state.calls if other != call)
            after = _supplied(tree, after._replace(calls=calls), *call)
        yield stock.stages / stock.lead_time, after


def noted(tree, before, after):
    """With the flags that have gone up, and the queues of the crews."""

    def signals(state, plan):
        worn = {
            (name, "worn") for name in plan.parts if name in tree.events and is_worn(tree, state, plan, name)
        }
        return worn | state.failed.intersection(plan.parts)

    raised = {
        plan.name for plan in tree.plans if plan.together and signals(after, plan) - signals(before, plan)
    }
    queue = []
    for crew in (crew for crew in tree.crews.values() if crew.order != "file"):
        own = [name for name, event in tree.events.items() if event.crew == crew.name]
        earlier = [name for name in before.queue if name in own]
        waiting = [name for name in dict.fromkeys(earlier + own) if awaits_repair(tree, after, name)]
        if crew.order == "priority":
            in_hand = earlier[: crew.size]
            waiting.sort(key=lambda name: (name not in in_hand, -tree.events[name].priority))
        queue += waiting
    return after._replace(flags=after.flags | raised, queue=tuple(queue))
