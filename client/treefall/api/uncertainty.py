"""Propagation of uncertain inputs."""

from collections.abc import Iterable
from dataclasses import dataclass
from typing import Unpack

from treefall.api.account import StudyAccount, read_study
from treefall.api.estimates import Estimate, Quantile, read_estimate
from treefall.api.inputs import (
    RequestSettings,
    Source,
    Time,
    budget,
    model_input,
    number_list,
    one_time,
    risk,
)
from treefall.api.plant import handed_over, plant_uncertainty
from treefall.api.reference import documented
from treefall.rpc.call import Call
from treefall.v1 import studies_pb2


@dataclass(frozen=True, slots=True)
class AlphaCut:
    """Bounds that hold for all inputs whose membership is at least `alpha`."""

    alpha: float
    lower: float
    upper: float


@dataclass(frozen=True, kw_only=True)
class UncertaintyResult(StudyAccount):
    """Statistics of samples, whose bounds are 95% confidence intervals, or else alpha-cuts."""

    nominal: Estimate
    samples: int
    mean: Estimate | None
    standard_deviation: float | None
    quantiles: tuple[Quantile, ...]
    alpha_cuts: tuple[AlphaCut, ...]
    # The alpha-cuts are the extremes that a search found, and no bounds.
    estimated: bool = False


@documented
def uncertainty(
    source: Source,
    *,
    time: Time | None = None,
    event: str | None = None,
    measure: str | None = None,
    unavailability: bool = False,
    samples: int | None = None,
    quantiles: Iterable[float] = (),
    error_factor: float | None = None,
    truncate: bool = False,
    end_state: str | None = None,
    **settings: Unpack[RequestSettings],
) -> Call[UncertaintyResult]:
    """Propagate the model's distributions by Latin hypercube sampling, or its intervals by alpha-cuts.

    Args:
        unavailability: Study this in place of unreliability; with no time, in the steady state.
        samples: Default: 1000, or 200 with a measure, a mission or an uncertain plan.
        seed: The same seed gives the same samples, and the same simulated runs. Default: 0.
        quantiles: Default: 0.05, 0.5 and 0.95.
        error_factor: Make each rate or probability that is certain a lognormal with this error factor.
        truncate: Give a probability whose samples would pass 1 a truncated law with the same mean.

    >>> model = treefall.loads("toplevel A; A prob=uniform_deviate(0.1, 0.3);")
    >>> round(treefall.uncertainty(model).mean.value, 3)
    0.2
    """
    if end_state is not None:
        options = {"time": time, "samples": samples, "quantiles": quantiles, "error_factor": error_factor}
        return handed_over(
            plant_uncertainty,
            source,
            end_state,
            options | settings,
            event=event,
            measure=measure,
            unavailability=unavailability,
            truncate=truncate,
        )
    effort = budget(settings)
    request = studies_pb2.UncertaintyRequest(
        input=model_input(source, settings, one_time(time)),
        risk=risk(event, time, measure, unavailability),
        # The server names the range.
        samples=None if samples is None else min(max(samples, 0), 2**32 - 1),
        seed=effort.seed,
        quantiles=number_list(quantiles),
        error_factor=error_factor,
        budget=effort,
        truncate=truncate,
    )
    return Call(request, _read_uncertainty)


def _read_uncertainty(response: studies_pb2.UncertaintyResponse) -> UncertaintyResult:
    return UncertaintyResult(
        nominal=read_estimate(response.nominal),
        samples=response.samples,
        mean=read_estimate(response.mean) if response.samples else None,
        standard_deviation=response.standard_deviation if response.samples else None,
        quantiles=tuple(
            Quantile(each.estimate.value, each.estimate.lower, each.estimate.upper, each.level)
            for each in response.quantiles
        ),
        alpha_cuts=tuple(AlphaCut(cut.alpha, cut.lower, cut.upper) for cut in response.alpha_cuts),
        estimated=response.estimated,
        **read_study(response),
    )
