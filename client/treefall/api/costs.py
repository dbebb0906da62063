"""What running a system is expected to take: faults, down time and maintenance, and their cost."""

from dataclasses import dataclass
from typing import Any, Unpack

from treefall.api.account import Account, read_account
from treefall.api.estimates import Estimate, read_estimate
from treefall.api.inputs import RequestSettings, Source, Time, budget, model_input, one_time
from treefall.api.reference import documented
from treefall.rpc.call import Call
from treefall.v1 import measures_pb2


@dataclass(frozen=True, slots=True)
class CostItem:
    """`kind` is "failures", "down time", "renewals" under a `plan`, a plan's "actions", a stock's "orders"
    and "holding", or the system's "outage".

    `count` and `cost` are over the mission; `rate` and `cost_rate` are per unit of time in the long run.
    """

    name: str
    kind: str
    plan: str
    count: Estimate | None
    cost: Estimate | None
    rate: Estimate | None
    cost_rate: Estimate | None


@dataclass(frozen=True, kw_only=True)
class CostResult(Account):
    """The totals over the mission and in the long run, and what they are made of.

    One that does not apply is None.
    """

    mission_time: float | None
    cost: Estimate | None
    cost_rate: Estimate | None
    items: tuple[CostItem, ...]


@documented
def costs(
    source: Source,
    *,
    time: Time | None = None,
    event: str | None = None,
    outage_cost: float = 0.0,
    **settings: Unpack[RequestSettings],
) -> Call[CostResult]:
    """Find the expected failures, down time, renewals and cost of each part, over a mission and in the long
    run.

    Args:
        time: The length of the mission. Default: the model's mission time.
        outage_cost: The cost of each unit of time for which the event holds.

    >>> model = treefall.loads("{treefall: 1, top: A, events: {A: {rate: 1, repair: 9, failure_cost: 50}}}")
    >>> round(treefall.costs(model).cost_rate.value, 6)
    45.0
    """
    length = one_time(time)
    request = measures_pb2.CostsRequest(
        input=model_input(source, settings, length),
        event=event,
        mission_time=length,
        outage_cost=outage_cost,
        budget=budget(settings),
    )
    return Call(request, read_costs)


def read_costs(response: measures_pb2.CostsResponse) -> CostResult:
    def figures(message: Any, *names: str) -> dict[str, Any]:
        return {
            name: read_estimate(getattr(message, name)) if message.HasField(name) else None for name in names
        }

    items = tuple(
        CostItem(item.name, item.kind, item.plan, **figures(item, "count", "cost", "rate", "cost_rate"))
        for item in response.items
    )
    return CostResult(
        mission_time=response.mission_time if response.HasField("mission_time") else None,
        items=items,
        **figures(response, "cost", "cost_rate"),
        **read_account(response.event, response),
    )
