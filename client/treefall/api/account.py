"""What every result says besides its figures: why the work stopped, warnings, and the parts solved."""

from collections.abc import Iterable
from dataclasses import dataclass, fields
from operator import attrgetter
from typing import Any, Literal

from treefall import wire
from treefall.api.estimates import json_fields
from treefall.notebook_hook import render
from treefall.records import quickly_built
from treefall.v1 import model_pb2, solver_pb2, studies_pb2

Stop = Literal["running", "converged", "budget", "deadline"]
STOPS: dict[int, Stop] = {
    solver_pb2.STOP_UNSPECIFIED: "running",
    solver_pb2.STOP_CONVERGED: "converged",
    solver_pb2.STOP_BUDGET: "budget",
    solver_pb2.STOP_DEADLINE: "deadline",
}


@quickly_built
@dataclass(frozen=True, slots=True)
class SolvedPart:
    """A static module or a dynamic core. `size` counts states, nodes or simulated runs."""

    kind: str
    name: str
    solver: str
    events: int
    size: int
    truncated: bool
    copies: int
    seconds: float


class Tabulated:
    """A notebook shows such a result as tables."""

    def to_dict(self) -> dict[str, Any]:
        raise NotImplementedError

    def _repr_html_(self) -> str:
        return render("tables_html", self.to_dict())


@dataclass(frozen=True, kw_only=True)
class Account(Tabulated):
    """What the result of an analysis says besides its figures."""

    event: str
    stop: Stop
    warnings: tuple[str, ...]
    seconds: float

    @property
    def converged(self) -> bool:
        """Whether all bounds are within the tolerance; with a confidence level, bounds or intervals."""
        return self.stop == "converged"

    def to_dict(self) -> dict[str, Any]:
        """The object that the command prints with `--json`."""
        figures = json_fields(self)
        account = {key: figures.pop(key) for key in ("stop", "warnings", "seconds")}
        return figures | {"converged": self.converged} | account


@dataclass(frozen=True, kw_only=True)
class StudyAccount(Account):
    """`time` is infinite for the long run."""

    measure: str
    time: float


def read_account(event: str, message: Any) -> dict[str, Any]:
    """The fields of an `Account`, from any response that has `stop`, `warnings` and `seconds`."""
    warnings = read_warnings(message.warnings)
    return {"event": event, "stop": STOPS[message.stop], "warnings": warnings, "seconds": message.seconds}


def read_study(response: studies_pb2.UncertaintyResponse | studies_pb2.DesignResponse) -> dict[str, Any]:
    return {
        "measure": response.risk.measure
        or ("unavailability" if response.risk.unavailability else "unreliability"),
        "time": response.risk.time,
        **read_account(response.risk.event, response),
    }


def read_warnings(messages: Iterable[model_pb2.Problem]) -> tuple[str, ...]:
    return tuple(str(wire.problem_from_proto(message)) for message in messages)


def read_parts(messages: Iterable[solver_pb2.Part]) -> tuple[SolvedPart, ...]:
    values = attrgetter(*(each.name for each in fields(SolvedPart)))
    return tuple([SolvedPart(*values(part)) for part in messages])
