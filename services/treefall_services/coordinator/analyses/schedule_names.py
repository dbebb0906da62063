"""The leaves and the actions of a core's schedule, by the names that the user gave."""

from treefall_services.coordinator.prepare.lowering.missions import mission_of
from treefall_services.coordinator.prepare.preparation import Prepared
from treefall_services.parts.part import Part
from treefall_services.parts.schedule import NO_ACTION


def leaf_names(core: Part, prepared: Prepared) -> list[str]:
    """A plan's own random clock has the plan's name, and an order for a spare that of its stock."""
    assert core.schedule
    tree, names, stocks = prepared.tree, [], dict[int, str]()
    for supply in core.schedule.supplies:
        care = tree.event(core.sources[core.schedule.leaves[supply.users[0]].labels[0].node].number).care
        assert care
        assert care.stock is not None
        stocks |= dict.fromkeys(supply.orders, tree.stocks[care.stock].origin.name)
    for number, leaf in enumerate(core.schedule.leaves):
        fired = [core.schedule.actions[move.fires].plan for move in leaf.moves if move.fires != NO_ACTION]
        if leaf.labels:
            source = core.sources[leaf.labels[0].node]
            names.append((source.name if leaf.faulty else "") or source.origin.name)
        else:
            names.append(tree.plans[fired[0]].origin.name if fired else stocks.get(number, ""))
    return names


def action_names(core: Part, prepared: Prepared) -> list[str]:
    schedule = core.schedule
    assert schedule
    names = [
        prepared.tree.plans[each.plan].origin.name if each.plan >= 0 else "" for each in schedule.actions
    ]
    unplanned = {number for number, name in enumerate(names) if not name}
    for number, (leaf, name) in enumerate(zip(schedule.leaves, leaf_names(core, prepared), strict=True)):
        own = sorted({jump.action for jump in leaf.jumps} & unplanned)
        if number == schedule.clock and (mission := mission_of(prepared.model)):
            stories = [*(beginning_of(phase.name) for phase in mission.phases[1:]), "the mission ends"]
        elif len(own) > 1:
            stories = [f"test of {name} ends", f"test of {name} begins"]
        else:
            stories = [f"test of {name}"]
        for action, story in zip(own, stories, strict=False):
            names[action] = story
    return names


def beginning_of(phase: str) -> str:
    return f"{phase} begins"
