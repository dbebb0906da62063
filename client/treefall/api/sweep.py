"""One model, solved for each of some values of a parameter."""

from collections.abc import Iterable, Iterator
from dataclasses import dataclass
from typing import Any, Unpack

from treefall.api.costs import CostResult, read_costs
from treefall.api.estimates import Estimate
from treefall.api.inputs import RequestSettings, Source, Time, number_list
from treefall.api.reference import documented
from treefall.api.solve import Result, solve
from treefall.errors import ModelError, Problem
from treefall.measures import HIGHER_IS_SAFER, measure_named
from treefall.rpc.call import Call
from treefall.units import PLAIN, power_of
from treefall.v1 import analysis_pb2


@dataclass(frozen=True)
class Sweep:
    """Iterating gives (value, result) pairs. `costs` has one entry for each value, if they were asked for."""

    parameter: str
    values: tuple[float, ...]
    results: tuple[Result, ...]
    costs: tuple[CostResult, ...] = ()

    @property
    def cheapest(self) -> float | None:
        """The value with the least cost in the long run, or where there is none, over the mission."""
        return min(((total.value, value) for total, value in self._totals()), default=(0, None))[1]

    def _totals(self) -> list[tuple[Estimate, float]]:
        in_long_run = all(each.cost_rate for each in self.costs)
        totals = (each.cost_rate if in_long_run else each.cost for each in self.costs)
        return [(total, value) for total, value in zip(totals, self.values, strict=False) if total]

    def _close_calls(self) -> list[str]:
        ranges = [(total.confidence or total, value) for total, value in self._totals()]
        best = min((each.upper for each, _ in ranges), default=0.0)
        close = [f"{value:g}" for each, value in ranges if each.lower < best * (1 - 1e-5)]
        return [f"the costs at {', '.join(close)} are too close to tell which is cheapest"] * (len(close) > 1)

    def largest_within(self, target: float, *, sampled: bool = False) -> float | None:
        """The largest value at which all upper bounds meet the target: those of the measure or the
        unavailability, if asked for, or else of the unreliability. With `sampled`, an interval will do.
        """

        def meets(estimate: Estimate, higher_is_safer: bool = False) -> bool:
            ranges = filter(None, [estimate, estimate.confidence if sampled else None])
            return any(each.lower >= target if higher_is_safer else each.upper <= target for each in ranges)

        meeting = []
        for value, result in self:
            points = [point for each in result for point in each.unavailability or each.unreliability]
            met = [meets(point) for point in points]
            met += [
                meets(point, name in HIGHER_IS_SAFER)
                for each in result
                for name, point in each.measures.items()
            ]
            meeting += [value] if met and all(met) else []
        return max(meeting, default=None)

    @property
    def converged(self) -> bool:
        return all(result.converged for result in self.results) and all(each.converged for each in self.costs)

    @property
    def warnings(self) -> tuple[str, ...]:
        """Those of all results, each once."""
        texts = [text for result in self.results for each in result for text in each.warnings]
        return tuple(
            dict.fromkeys(
                texts + [text for each in self.costs for text in each.warnings] + self._close_calls()
            )
        )

    def __iter__(self) -> Iterator[tuple[float, Result]]:
        return zip(self.values, self.results, strict=True)

    def to_dict(self) -> dict[str, Any]:
        """The object that `treefall sweep --json` prints."""
        priced = {"costs": [each.to_dict() for each in self.costs], "cheapest": self.cheapest}
        return {
            **(priced if self.costs else {}),
            "parameter": self.parameter,
            "results": [{"value": value, **result.to_dict()} for value, result in self],
            "converged": self.converged,
            "warnings": list(self.warnings),
        }


@documented
def sweep(
    source: Source,
    parameter: str,
    values: Iterable[float | str],
    *,
    times: Time | Iterable[Time] = (),
    event: str | None = None,
    measure: str | None = None,
    mttf: bool = False,
    unavailability: bool = False,
    costs: bool = False,
    outage_cost: float = 0.0,
    **settings: Unpack[RequestSettings],
) -> Call[Sweep]:
    """As `solve`, for each of some values of a parameter.

    Args:
        parameter: Its name.
        values: The values to try.
        costs: Also find the costs, up to the latest time, and the value that is cheapest.
        outage_cost: For those, the cost of each unit of time for which the event holds.

    >>> model = treefall.loads("param x; toplevel A; A lambda=x;")
    >>> [round(result.mttf.value) for _, result in treefall.sweep(model, "x", [0.1, 0.01], mttf=True)]
    [10, 100]
    """
    measure = measure_named(measure)
    if measure in ("unreliability", "unavailability", "mttf"):
        mttf, unavailability, measure = (
            mttf or measure == "mttf",
            unavailability or measure == "unavailability",
            "",
        )
    each = solve(source, times=times, event=event, mttf=mttf, unavailability=unavailability, **settings)
    chosen = tuple(number_list(values))
    request = analysis_pb2.SweepRequest(
        parameter=parameter, values=chosen, measure=measure, costs=costs, outage_cost=outage_cost
    )
    request.request.MergeFromString(each.request.SerializeToString())
    if len(powers := {power_of(value) for value in chosen} - {PLAIN}) > 1:
        raise ModelError(Problem("the values of a sweep mix times and rates; keep to one", element=parameter))
    if powers:
        request.request.input.parameter_powers[parameter] = powers.pop()
    return Call(
        request,
        lambda response: Sweep(
            parameter,
            chosen,
            tuple(map(each.parse, response.responses)),
            tuple(map(read_costs, response.costs)),
        ),
    )
