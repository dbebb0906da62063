"""Tells each event how it is looked after."""

from collections.abc import Container

from treefall import model
from treefall.errors import ModelError
from treefall.expressions import Scope
from treefall.laws import Quantity
from treefall_services.coordinator.prepare.trees.tree import Care, Event, Label, Spares, Tree, Upkeep
from treefall_services.parts.distributions.ageing import Ageing
from treefall_services.parts.distributions.constant_rates import Erlang
from treefall_services.parts.distributions.proof_tests import ProofTested
from treefall_services.support.graphs import closure


def settle_upkeep(tree: Tree, source: model.Model, scope: Scope) -> None:
    """For a tree as `lower_elements` has written it."""
    orders = {each.name: each.order for each in source.elements if isinstance(each, model.Crew)}
    tree.queues = frozenset(name for name, order in orders.items() if order != "file")
    plans: dict[int, list[int]] = {}
    for plan in (each for each in source.elements if isinstance(each, model.Maintenance)):
        listed = _listed(tree, plan)
        for number in _events(tree, sorted(set(listed))) if plan.together else _events_below(tree, plan):
            plans.setdefault(number, []).append(len(tree.plans))
        tree.plans.append(_upkeep(plan, tuple(listed) * plan.together, scope))
    stocks = _stock_users(tree, source, scope, plans)
    for number, event in enumerate(tree.nodes):
        if not isinstance(event, Event):
            continue
        origin = event.origin
        timed = origin.repair_time is not None
        remembers = isinstance(event.lifetime, Ageing) or (
            origin.minimal_repair and isinstance(event.lifetime, Erlang)
        )
        queues = origin.crew in tree.queues
        if number in plans or number in stocks or timed or (event.repair and (remembers or queues)):
            care = Care(
                tuple(plans.get(number, ())),
                int(scope.value(origin.threshold or 0)),
                scope.value(origin.priority) if orders.get(origin.crew) == "priority" else 0.0,
                scope.value(origin.repair_spread) if timed else None,
                stock=stocks.get(number),
            )
            tree.nodes[number] = event._replace(care=care)


def _stock_users(tree: Tree, source: model.Model, scope: Scope, planned: Container[int]) -> dict[int, int]:
    """Add the stocks to the tree. Returns that of each event that can need a spare."""
    users: dict[int, int] = {}
    for stock in (each for each in source.elements if isinstance(each, model.Stock)):
        own = len(tree.stocks)
        tree.stocks.append(Spares(stock, int(scope.value(stock.size)), scope.value(stock.lead_time)))
        for number in _events_below(tree, stock):
            event = tree.event(number)
            repaired = event.repair or event.origin.repair or isinstance(event.lifetime, ProofTested)
            if (repaired or number in planned) and users.setdefault(number, own) != own:
                other = tree.stocks[users[number]].origin.name
                raise ModelError(stock.problem(f'"{event.name}" also draws on "{other}"; give it one stock'))
    return users


def _listed(tree: Tree, service: model.Maintenance | model.Stock) -> list[int]:
    return [n for name in service.parts for n in tree.replicas.get(name, [tree.numbers.get(name, 0)])]


def _events_below(tree: Tree, service: model.Maintenance | model.Stock) -> list[int]:
    numbers = sorted(closure(_listed(tree, service), tree.inputs))
    for node in map(tree.nodes.__getitem__, numbers):
        if isinstance(node, Label):
            cause = f'"{node.name}" is a mode or a state, which is not renewed'
            raise ModelError(service.problem(f"{cause}; write it as basic events, or leave it out"))
    return _events(tree, numbers)


def _events(tree: Tree, numbers: list[int]) -> list[int]:
    return [number for number in numbers if isinstance(tree.nodes[number], Event)]


def _upkeep(plan: model.Maintenance, watched: tuple[int, ...], scope: Scope) -> Upkeep:
    def value(quantity: Quantity | None) -> float:
        return scope.value(quantity or 0.0)

    every = value(plan.every)
    return Upkeep(
        plan,
        value(plan.first) or every,
        every,
        value(plan.age),
        int(value(plan.threshold)),
        value(plan.detection) * value(plan.success),
        watched,
    )
