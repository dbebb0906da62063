"""Checks of parameters, components, Markov chains, crews, event trees and choices."""

import math
from collections import Counter
from collections.abc import Iterable

from treefall.errors import Problem
from treefall.expressions import ExpressionError, UnsetParameterError, quote
from treefall.limits import MAX_ELEMENTS
from treefall.model import Choice, Component, Crew, EventTree, MarkovChain, Model, Named, Parameter
from treefall.spelling import Speller, listed, shorten
from treefall.validation.diagnostics import FINITE, NOT_NEGATIVE, PROBABILITY, Diagnostics, whole_numbers
from treefall.validation.names import Names

_ROUNDING = 1e-9


def check_settings(model: Model, diagnostics: Diagnostics) -> None:
    """The mission time, and the values that the request gives to parameters."""
    whole = Named("", file=model.file)
    if model.mission_time is not None:
        diagnostics.number(whole, "mission time", model.mission_time, NOT_NEGATIVE)
    scope = diagnostics.scope
    speller = Speller(scope.parameters)
    for name, value in scope.overrides.items():
        if name not in scope.parameters:
            advice = f"it has {listed(scope.parameters)}" if scope.parameters else "it has none"
            diagnostics.add(
                Problem(f"the model has no such parameter{speller.hint(name, advice)}", element=name)
            )
        elif isinstance(value, float) and not math.isfinite(value):
            diagnostics.add(Problem(f"this parameter is set to {value}; give a finite number", element=name))


def _check_distinct(owner: Named, what: str, names: Iterable[str], diagnostics: Diagnostics) -> None:
    counts = Counter(names)
    if not counts:
        diagnostics.error(owner, f"it has no {what}; give one or more")
    if repeated := [name for name, count in counts.items() if count > 1]:
        diagnostics.error(owner, f"two of its {what} share the name {listed(repeated)}; rename one")


def check_parameter(parameter: Parameter, _: Names, diagnostics: Diagnostics) -> None:
    """One that nothing reads may stay without a value."""
    if isinstance(parameter.value, str):
        diagnostics.expressions.setdefault(parameter.value, parameter)
        try:
            diagnostics.scope.reads_time(quote(parameter.name))
        except UnsetParameterError:
            return
        except ExpressionError as error:
            diagnostics.add(error.problems[0])
    elif parameter.value is not None:
        diagnostics.number(parameter, "value", parameter.value, FINITE)


def check_component(component: Component, _: Names, diagnostics: Diagnostics) -> None:
    if not component.modes:
        diagnostics.error(component, "it has no failure modes; give one or more")
    total = 0.0
    for mode in component.modes:
        label = f'mode "{shorten(mode.name)}"'
        if mode.rate is not None and mode.probability is None:
            diagnostics.number(component, f"rate of {label}", mode.rate, NOT_NEGATIVE)
        elif mode.probability is not None and mode.rate is None:
            total += (
                diagnostics.number(component, f"probability of {label}", mode.probability, PROBABILITY) or 0
            )
        else:
            diagnostics.error(component, f"its {label} needs either a rate or a probability")
    if total > 1 + _ROUNDING:
        diagnostics.error(
            component, f"its modes exclude each other, but add up to {total:g}; lower them to 1"
        )


def check_chain(chain: MarkovChain, _: Names, diagnostics: Diagnostics) -> None:
    _check_distinct(chain, "states", chain.states, diagnostics)
    _check_distinct(chain, "labels", chain.labels.keys(), diagnostics)
    used = [*chain.initial, *(state for states in chain.labels.values() for state in states)]
    for move in chain.transitions:
        used += (move.source, move.target)
        diagnostics.number(chain, f'rate from "{move.source}" to "{move.target}"', move.rate, NOT_NEGATIVE)
        if move.source == move.target:
            diagnostics.error(chain, f'a transition leads from "{shorten(move.source)}" to itself; remove it')
    require_known(chain, "state", used, chain.states, diagnostics)
    shares = [
        diagnostics.number(chain, f'initial probability of "{state}"', share, PROBABILITY)
        for state, share in chain.initial.items()
    ]
    if None not in shares and abs((total := math.fsum(filter(None, shares))) - 1) > _ROUNDING:
        diagnostics.error(chain, f"its initial probabilities add up to {total:.12g}; make them add up to 1")


def require_known(
    owner: Named, what: str, used: Iterable[str], known: Iterable[str], diagnostics: Diagnostics
) -> None:
    known = dict.fromkeys(known)
    speller = Speller(known)
    for name in dict.fromkeys(used):
        if name not in known:
            diagnostics.error(owner, f'it has no {what} "{shorten(name)}"{speller.hint(name, "add it")}')


def check_crew(crew: Crew, _: Names, diagnostics: Diagnostics) -> None:
    diagnostics.number(crew, "size", crew.size, whole_numbers(1, MAX_ELEMENTS))


def check_event_tree(tree: EventTree, names: Names, diagnostics: Diagnostics) -> None:
    if not tree.branches:
        diagnostics.error(tree, "it has no branches; give one or more")
        return
    targets = [*(branch.name for branch in tree.branches), *dict.fromkeys(tree.sequences)]
    _check_distinct(tree, "branches and sequences", targets, diagnostics)
    paths = [path for branch in tree.branches for path in branch.paths]
    require_known(tree, "branch or sequence", (path.target for path in paths), targets, diagnostics)
    for branch in tree.branches:
        if not branch.paths:
            diagnostics.error(tree, f'its branch "{shorten(branch.name)}" has no paths; give one or more')
    for path in paths:
        names.require_single(tree, "the event", (*path.failed, *path.working))
        what = f'probability of the path to "{path.target}"'
        diagnostics.number(tree, what, path.probability, PROBABILITY, timed=True)
        if path.stored is not None:
            diagnostics.number(tree, f"stored {what}", path.stored, PROBABILITY)
    require_known(tree, "sequence", tree.linked, tree.sequences, diagnostics)
    if tree.cutoff is not None:
        diagnostics.number(tree, "cut-off", tree.cutoff, NOT_NEGATIVE)


def check_choice(choice: Choice, names: Names, diagnostics: Diagnostics) -> None:
    _check_distinct(choice, "options", (option.name for option in choice.options), diagnostics)
    kinds = {(option.value is not None, bool(option.event)) for option in choice.options}
    if kinds not in (set(), {(True, False)}, {(False, True)}):
        diagnostics.error(choice, "give each of its options a value, or else give each an event")
    for option in choice.options:
        diagnostics.number(choice, f'cost of "{option.name}"', option.cost, NOT_NEGATIVE)
        if option.value is not None:
            diagnostics.number(choice, f'value of "{option.name}"', option.value, FINITE)
        if option.event:
            names.require_single(choice, "the event", [option.event])
