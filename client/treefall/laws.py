"""How a basic event fails over time.

Every number is a `Quantity`: a float, or the text of an expression in the model's parameters.
"""

from dataclasses import dataclass

from treefall.records import quickly_built

__all__ = [
    "Bertholon",
    "Exponential",
    "Lognormal",
    "OnDemand",
    "PeriodicTest",
    "Probability",
    "Unquantified",
    "Weibull",
]

Quantity = float | str


@quickly_built
@dataclass(frozen=True, slots=True)
class Exponential:
    """`phases` stages in a row, each at `rate`. More than one stage gives the Erlang law."""

    rate: Quantity
    phases: int = 1


@dataclass(frozen=True, slots=True)
class Probability:
    """Failed from the start with this probability. An expression that reads `time` gives it per instant."""

    probability: Quantity


@dataclass(frozen=True, slots=True)
class Weibull:
    """F(t) = 1 - exp(-((t - onset) / scale)^shape) after `onset`."""

    shape: Quantity
    scale: Quantity
    onset: Quantity = 0.0


@dataclass(frozen=True, slots=True)
class Lognormal:
    """The logarithm of the lifetime is normal with this mean and standard deviation."""

    mean: Quantity
    stddev: Quantity


@dataclass(frozen=True, slots=True)
class Bertholon:
    """An exponential at `rate` in series with a Weibull that starts at age `onset`."""

    rate: Quantity
    shape: Quantity
    scale: Quantity
    onset: Quantity


@dataclass(frozen=True, slots=True)
class OnDemand:
    """Open-PSA's GLM: failed at the start with `probability`, then fails at `rate`.

    The event's own `repair` is its repair rate.
    """

    probability: Quantity
    rate: Quantity


@dataclass(frozen=True, slots=True)
class PeriodicTest:
    """Faults stay hidden until a proof test, held at `first_test` and then every `interval`.

    A fault that a test finds is repaired at `repair_rate`, or at once if that is None.
    """

    rate: Quantity
    interval: Quantity
    first_test: Quantity
    repair_rate: Quantity | None = None
    rate_during_test: Quantity | None = None
    failure_at_test: Quantity = 0.0
    test_duration: Quantity = 0.0
    available_during_test: bool = True
    detection: Quantity = 1.0
    bad_restart: Quantity = 0.0


@dataclass(frozen=True, slots=True)
class Unquantified:
    """No numbers yet. The event can occur at any time, and only qualitative analyses take it."""


# The fields that Open-PSA's `periodic-test` gives before the time, by their number.
PERIODIC_TEST_ARGUMENTS = {
    3: ("rate", "interval", "first_test"),
    4: ("rate", "repair_rate", "interval", "first_test"),
    10: (
        "rate", "rate_during_test", "repair_rate", "interval", "first_test", "failure_at_test",
        "test_duration", "available_during_test", "detection", "bad_restart",
    ),
}  # fmt: skip

Law = Exponential | Probability | Weibull | Lognormal | Bertholon | OnDemand | PeriodicTest | Unquantified


def complement(probability: Quantity) -> Quantity:
    """1 - p, worked out in decimal, so that 0.999999999 leaves exactly 1e-9."""
    if isinstance(probability, str):
        return f"1 - ({probability})"
    from decimal import Decimal

    return float(1 - Decimal(str(probability)))
