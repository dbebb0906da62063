"""Checks of initiators, end states, groups and substitutions."""

from collections.abc import Collection, Iterable

from treefall.model import (
    BasicEvent,
    CommonCauseGroup,
    EndState,
    EventTree,
    Group,
    Initiator,
    Named,
    Substitution,
)
from treefall.spelling import Speller, shorten
from treefall.validation.diagnostics import NOT_NEGATIVE, Diagnostics
from treefall.validation.names import Names


def _require(
    owner: Named, what: str, used: Iterable[str], known: Collection[str], found: Diagnostics
) -> None:
    speller = Speller(known)
    for name in used:
        if name not in known:
            found.error(owner, f'there is no {what} "{shorten(name)}"{speller.hint(name, "define it")}')


def check_initiator(initiator: Initiator, names: Names, diagnostics: Diagnostics) -> None:
    diagnostics.number(initiator, "frequency", initiator.frequency, NOT_NEGATIVE)
    if initiator.event:
        names.require_single(initiator, "the event", [initiator.event])


def check_end_state(state: EndState, names: Names, diagnostics: Diagnostics) -> None:
    if not state.sequences:
        diagnostics.error(state, "it has no sequences; give one or more")
    names.require(state, "the sequence", state.sequences)
    for name in state.sequences:
        if name in names.events and not isinstance(names.events[name], EventTree):
            diagnostics.error(state, f'"{shorten(name)}" is not a sequence of an event tree; name one')


def check_group(group: Group, names: Names, diagnostics: Diagnostics) -> None:
    if sum(map(bool, (group.events, group.initiators, group.end_states))) != 1:
        diagnostics.error(group, "a group has events, or initiators, or end states; give one kind")
    names.require(group, "the event", group.events)
    _require(group, "end state", group.end_states, names.others.get(EndState, {}), diagnostics)
    if group.initiators:
        trees = names.others.get(EventTree, {}).values()
        known = {*names.others.get(Initiator, {}), *(getattr(tree, "initiating_event", "") for tree in trees)}
        _require(group, "initiator", group.initiators, known, diagnostics)


def check_substitution(rule: Substitution, names: Names, diagnostics: Diagnostics) -> None:
    names.require_single(rule, "the event", filter(None, (rule.target, *rule.source)))
    names.require_single(rule, "the hypothesis", [rule.hypothesis])
    for name in rule.source:
        if name in names.events and not isinstance(names.events[name], BasicEvent | CommonCauseGroup):
            diagnostics.error(rule, f'its source "{shorten(name)}" is not a basic event; name one')
