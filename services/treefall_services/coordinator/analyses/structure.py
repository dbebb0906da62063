"""The handlers of StructureService: the parts of a tree, by the names that the user gave."""

from dataclasses import replace

from treefall.errors import ModelError, Problem
from treefall.spelling import composed, shorten
from treefall.v1 import structure_pb2
from treefall_services.coordinator.analyses.schedule_names import action_names, leaf_names
from treefall_services.coordinator.decompose.formula import Formula
from treefall_services.coordinator.decompose.plan import Plan, plan_for
from treefall_services.coordinator.decompose.static.graph import FALSE, LogicGraph
from treefall_services.coordinator.decompose.static.modules import find_modules
from treefall_services.coordinator.methods.chain import chain_problems
from treefall_services.coordinator.methods.core_messages import core_message
from treefall_services.coordinator.prepare.preparation import Prepared, prepare
from treefall_services.coordinator.prepare.problems import listed, refuse_any
from treefall_services.coordinator.prepare.trees.naming import number_of
from treefall_services.parts.kinds import RESTRICTIONS, Kind
from treefall_services.parts.part import NONE, Part
from treefall_services.parts.schedule import Action
from treefall_services.serving.dispatcher import Dispatcher
from treefall_services.serving.work import Work

_MOST_STATES = 200


def decompose(
    request: structure_pb2.DecomposeRequest, work: Work, dispatcher: Dispatcher
) -> structure_pb2.DecomposeResponse:
    plan = _plan(prepare(request.input, qualitative=True), request.event)
    work.check()
    cores = sorted(
        plan.cores.values(), key=lambda core: min(number for _, _, number in core.sources if number != NONE)
    )
    return structure_pb2.DecomposeResponse(
        modules=_modules(plan.formula),
        cores=[structure_pb2.CoreMembers(name=core.origin.name, members=_members(core)) for core in cores],
    )


def trace_core(
    request: structure_pb2.TraceCoreRequest, work: Work, dispatcher: Dispatcher
) -> structure_pb2.TraceCoreResponse:
    prepared = prepare(request.input, qualitative=True)
    core = _core_with(_plan(prepared, request.event), composed(request.member))
    name, sources = core.origin.name, core.sources
    refuse_any(
        replace(problem, message=f"{problem.message.partition(';')[0]}; draw the tree instead")
        if core.schedule
        else problem
        for problem in chain_problems(core)
    )
    for node, source in zip(core.nodes, sources, strict=True):
        if node.law:
            reason = f'ages, so the core of "{shorten(name)}" is no Markov chain; draw the tree instead'
            raise ModelError(source.origin.problem(reason))
    listing = structure_pb2.ListChainRequest(core=core_message(core), max_states=_MOST_STATES)
    chain = dispatcher.call(listing, structure_pb2.ListChainResponse)
    if not chain.states:
        reason = f"its core has over {_MOST_STATES} states, too many to draw; draw the tree instead"
        raise ModelError(Problem(reason, element=request.member))
    outputs = [sources[number] for number in core.outputs]
    return structure_pb2.TraceCoreResponse(
        name=name,
        chain=chain,
        causes=_causes(core, prepared),
        outputs=[output.name or f"part of {output.origin.name}" for output in outputs],
    )


def _causes(core: Part, prepared: Prepared) -> list[str]:
    if not core.schedule:
        leaves = (core.sources[number] for number in core.events + core.of_kind(Kind.MACHINE))
        return [leaf.name or leaf.origin.name for leaf in leaves]
    actions = zip(action_names(core, prepared), core.schedule.actions, strict=True)
    return leaf_names(core, prepared) + [f"{name} {_times_of(action)}" for name, action in actions]


def _times_of(action: Action) -> str:
    # A test at time 0 is put a hair later.
    first = action.first if action.first > 1e-15 * action.every else 0.0
    if not action.every:
        return f"at {first:g}"
    return f"every {action.every:g}" + f" from {first:g}" * (first != action.every)


def _plan(prepared: Prepared, event: str) -> Plan:
    tree = prepared.tree
    root, *others = (number_of(tree, name) for name in prepared.names(event))
    if others:
        root = tree.at_least(1, (root, *others), tree.nodes[root].origin)
    return plan_for(tree, [root], frozenset())


def _core_with(plan: Plan, member: str) -> Part:
    for core in plan.cores.values():
        if member in _members(core):
            return core
    names = listed(core.origin.name for core in plan.cores.values())
    advice = f"name a member of one, such as {names}" if names else "this tree has none"
    raise ModelError(Problem(f"lies in no dynamic core; {advice}", element=shorten(member)))


def _members(core: Part) -> list[str]:
    """A replica and a label also stand for the element that defines them."""
    names = [core.origin.name]
    for source in sorted(core.sources, key=lambda source: source.number):
        names += (source.name, source.origin.name) if source.name else ()
    names += [core.sources[link].origin.name for link in core.of_kind(Kind.DEPENDENCY, *RESTRICTIONS)]
    return list(dict.fromkeys(names))


def _modules(formula: Formula) -> list[str]:
    """Gates are copied as they stand: merging equal ones would hide that they share their inputs."""
    leaves = len(formula.leaf_variables)
    graph = LogicGraph(formula.names[:leaves])

    def literal_of(literal: int) -> int:
        return 2 + 2 * max(literal, ~literal)

    for inputs, name in zip(formula.inputs, formula.names[leaves:], strict=True):
        graph.thresholds.append(1)
        graph.inputs.append([*map(literal_of, inputs)] or [FALSE])
        graph.names.append(name if inputs else "")
    graph.root = literal_of(formula.roots[0])
    names = (graph.names[gate] for gate in sorted(find_modules(graph, formula.leaf_variables)))
    return list(dict.fromkeys(filter(None, names)))
