"""The leaves and the actions of a core's schedule, by the names that the user gave."""

from treefall_services.coordinator.prepare.lowering.missions import mission_of
from treefall_services.coordinator.prepare.preparation import Prepared
from treefall_services.parts.part import Part
from treefall_services.parts.schedule import NO_ACTION


def leaf_names(core: Part, prepared: Prepared) -> list[str]:
    """A plan's own random clock has the plan's name. Any other leaf with no event is an order for a spare."""
    assert core.schedule
    names = []
    for leaf in core.schedule.leaves:
        fired = [core.schedule.actions[move.fires].plan for move in leaf.moves if move.fires != NO_ACTION]
        if leaf.labels:
            source = core.sources[leaf.labels[0].node]
            names.append((source.name if leaf.faulty else "") or source.origin.name)
        else:
            names.append(prepared.tree.plans[fired[0]].origin.name if fired else "spare")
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
