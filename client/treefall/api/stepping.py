"""The state of a tree after some failures, repairs and actions. The workbench steps with it."""

from collections.abc import Iterable
from typing import Any, Unpack

from treefall.api.inputs import ModelSettings, Source, model_input
from treefall.rpc.call import Call
from treefall.v1 import stepping_pb2


def replay(
    source: Source, steps: Iterable[str] = (), idle: Iterable[str] = (), **settings: Unpack[ModelSettings]
) -> Call[dict[str, Any]]:
    request = stepping_pb2.ReplayRequest(
        input=model_input(source, settings), steps=steps, idle_dependencies=idle
    )
    return Call(request, _read_state)


def _read_state(response: stepping_pb2.ReplayResponse) -> dict[str, Any]:
    keys = ("failed", "safe", "dormant", "worn", "possible", "actions")
    lists = {key: list(getattr(response, key)) for key in keys}
    return lists | {"in_use": sorted(response.in_use.items()), "phase": response.phase}
