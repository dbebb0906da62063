"""What a random case holds, so that a test can tell when a generator has stopped making something."""

from collections import Counter

from plain_solver.tree import Tree, closure

GATE_KINDS = (
    *("and", "or", "atleast", "not", "xor", "pand", "por"),
    *("csp", "wsp", "hsp", "spare", "seq", "mutex", "fdep", "pdep"),
)


def is_repeated(names):
    return any(count > 1 for count in Counter(names).values())


def spare_inputs(tree):
    return [name for gate in tree.spare_gates for name in gate.inputs]


def dependents(tree):
    return {name for link in tree.dependencies for name in link.inputs[1:]}


def has_dependency_loop(tree):
    def failed_by(name):
        return [d for link in tree.dependencies if link.inputs[0] == name for d in link.inputs[1:]]

    return any(name in closure(failed_by(name), failed_by) for name in dependents(tree))


def any_event(test):
    return lambda tree: any(map(test, tree.events.values()))


FEATURES = {
    **{kind: lambda tree, kind=kind: tree.of_kind(kind) for kind in GATE_KINDS},
    "exclusive priority gate": lambda tree: any(not gate.inclusive for gate in tree.priority_gates),
    "repeated event": lambda tree: is_repeated(
        name for gate in tree.below(tree.top) for name in tree.inputs(gate) if name in tree.events
    ),
    "shared spare": lambda tree: is_repeated(spare_inputs(tree)),
    "nested spare": lambda tree: any(gate.name in spare_inputs(tree) for gate in tree.spare_gates),
    "subtree as a spare": lambda tree: any(len(members) > 1 for members in tree.modules.values()),
    "overlapping modules": lambda tree: is_repeated(
        name for module in tree.modules.values() for name in module
    ),
    "dependency loop": has_dependency_loop,
    "gate as a dependent": lambda tree: dependents(tree) & tree.gates.keys(),
    "gate as a trigger": lambda tree: any(link.inputs[0] in tree.gates for link in tree.dependencies),
    "inner top": lambda tree: any(
        tree.top in gate.inputs for gate in tree.of_kind("and", "or", "pand", "wsp")
    ),
    "repair under an FDEP": lambda tree: tree.held,
    "repaired spare": lambda tree: any(tree.events[n].repair for n in spare_inputs(tree) if n in tree.events),
    "component": lambda tree: "c" in tree.chains,
    "user's chain": lambda tree: "m" in tree.chains,
    "constant probability": any_event(lambda event: hasattr(event.law, "probability")),
    "Erlang": any_event(lambda event: getattr(event.law, "phases", 1) > 1),
    "replicas": any_event(lambda event: event.replicas > 1),
    "crew": any_event(lambda event: event.crew),
    "stock of spares": lambda tree: tree.stocks,
    "coverage": any_event(lambda event: event.coverage < 1),
    "restoration": any_event(lambda event: event.restoration > 0),
    "transient": any_event(lambda event: event.transient),
}


def features_of(case):
    tree = Tree(case.model)
    return [name for name, is_present in FEATURES.items() if is_present(tree)]
