"""The sections `initiators`, `end_states`, `groups` and `substitutions`."""

from treefall.formats.draft import MistakeError
from treefall.formats.native import fields as read
from treefall.formats.native.fields import Fields
from treefall.formats.native.nodes import YamlNode
from treefall.model import EndState, Group, Initiator, Substitution

_MEMBERS = ("events", "initiators", "end_states")


def initiator(name: str, node: YamlNode, file: str) -> Initiator:
    if not isinstance(node.value, dict):
        return Initiator(name, read.quantity(node, "its frequency"), file=file, line=node.line)
    given = Fields(node, "an initiator", ("frequency", "event", "description"))
    if "frequency" not in given and "event" not in given:
        raise MistakeError('an initiator needs a "frequency", or the top "event" of a fault tree', node.line)
    return Initiator(name, **given.details(file, frequency=read.quantity, event=read.text))


def end_state(name: str, node: YamlNode, file: str) -> EndState:
    if not isinstance(node.value, dict):
        return EndState(name, read.names(node, "its list of sequences"), file=file, line=node.line)
    given = Fields(node, "an end state", ("sequences", "description"))
    return EndState(name, given.get("sequences", read.names), **given.details(file))


def group(name: str, node: YamlNode, file: str) -> Group:
    given = Fields(node, "a group", (*_MEMBERS, "description"))
    return Group(name, **given.details(file, **{given.one_of(_MEMBERS): read.names}))


def substitution(name: str, node: YamlNode, file: str) -> Substitution:
    given = Fields(node, "a substitution", ("hypothesis", "source", "target", "description"))
    details = given.details(file, source=read.names, target=read.text)
    return Substitution(name, given.get("hypothesis", read.text), **details)
