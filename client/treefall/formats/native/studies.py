"""The sections `chains`, `event_trees` and `choices`."""

from treefall.formats.native import fields as read
from treefall.formats.native.fields import Fields
from treefall.formats.native.nodes import YamlNode
from treefall.laws import Quantity
from treefall.model import Branch, Choice, EventTree, MarkovChain, Option, Path, Transition


def chain(name: str, node: YamlNode, file: str) -> MarkovChain:
    given = Fields(node, "a Markov chain", ("states", "initial", "transitions", "labels", "description"))
    return MarkovChain(
        name,
        given.get("states", read.names),
        given.get("transitions", read.list_of(_transition)),
        given.get("initial", _initial),
        given.get("labels", read.mapping_of(read.names)),
        **given.details(file),
    )


def _transition(node: YamlNode, _: str) -> Transition:
    given = Fields(node, "a transition", ("from", "to", "rate"))
    return Transition(
        given.get("from", read.text), given.get("to", read.text), given.get("rate", read.quantity)
    )


def _initial(node: YamlNode, what: str) -> dict[str, Quantity]:
    return {node.value: 1.0} if isinstance(node.value, str) else read.mapping_of(read.quantity)(node, what)


def event_tree(name: str, node: YamlNode, file: str) -> EventTree:
    keys = ("initiating_event", "branches", "sequences", "linked", "cutoff", "description")
    given = Fields(node, "an event tree", keys)
    return EventTree(
        name,
        tuple(_branch(*entry) for entry in given.get("branches", read.entries).items()),
        given.get("sequences", read.names),
        **given.details(file, initiating_event=read.text, linked=read.names, cutoff=read.quantity),
    )


def _branch(name: str, node: YamlNode) -> Branch:
    given = Fields(node, f'the branch "{name}"', ("event", "works", "fails", "paths", "functional_event"))
    form = given.one_of(("event", "paths"))
    given.only_with(form, {"works": ("event",), "fails": ("event",)})
    label = given.given(functional_event=read.text)
    if form == "paths":
        return Branch(name, given.get("paths", read.list_of(_path)), **label)
    event = given.get("event", read.text)
    paths = (
        Path(given.get("works", read.text), state="success", working=(event,)),
        Path(given.get("fails", read.text), state="failure", failed=(event,)),
    )
    return Branch(name, paths, label.get("functional_event", event))


def _path(node: YamlNode, _: str) -> Path:
    given = Fields(node, "a path", ("to", "state", "failed", "working", "probability", "negated", "stored"))
    settings = given.given(state=read.text, failed=read.names, working=read.names, probability=read.quantity)
    return Path(
        given.get("to", read.text), **settings, **given.given(negated=read.truth, stored=read.quantity)
    )


def choice(name: str, node: YamlNode, file: str) -> Choice:
    given = Fields(node, "a choice", ("options", "description"))
    options = []
    for option, entry in given.get("options", read.entries).items():
        details = Fields(entry, f'the option "{option}"', ("value", "event", "cost"))
        options.append(
            Option(option, **details.given(value=read.number, event=read.text, cost=read.quantity))
        )
    return Choice(name, tuple(options), **given.details(file))
