"""The probability that a basic event holds at each time, in closed form.

Coverage, dormancy and crews tie an event to the rest of the tree, so they are not part of its lifetime.
"""

from dataclasses import fields
from typing import Any, NoReturn, assert_never

import numpy as np

from treefall import laws
from treefall.errors import ModelError
from treefall.expressions import Scope
from treefall.expressions.proof_tests import ProofTestCycle
from treefall.model import BasicEvent
from treefall_services.parts.distributions.ageing import LognormalLife, WearOut
from treefall_services.parts.distributions.constant_rates import Erlang, TwoState
from treefall_services.parts.distributions.lifetime import Lifetime, Number, plain
from treefall_services.parts.distributions.proof_tests import ProofTested
from treefall_services.parts.distributions.written import written_lifetime

__all__ = ["Lifetime", "lifetime_of"]


def lifetime_of(event: BasicEvent, scope: Scope) -> Lifetime:
    """The event's law, with its repair and restoration. A scope that draws samples gives arrays of laws."""

    def number(quantity: laws.Quantity) -> Number:
        if not isinstance(quantity, str):
            return float(quantity)
        if scope.reads_time(quantity):
            _refuse(event, f"only a probability may read the time, but {quantity} does; use a law that ages")
        return plain(scope.values(quantity))

    law, repair, lasting = event.law, number(event.repair), 1 - number(event.restoration)
    # Nearly all events have one of these laws, and `match` would take longer than all the rest.
    if isinstance(law, laws.Exponential) and law.phases == 1:
        return TwoState(event, 0.0, lasting * number(law.rate), repair)
    if isinstance(law, laws.Probability) and not scope.reads_time(law.probability):
        return TwoState(event, lasting * number(law.probability), 0.0, repair)
    if isinstance(law, laws.OnDemand):
        return TwoState(event, lasting * number(law.probability), lasting * number(law.rate), repair)
    if isinstance(law, laws.Unquantified):
        # Only qualitative analyses read this rate, to learn that the event can occur at any time.
        return TwoState(event, 0.0, 1.0, repair)

    if np.any(repair):
        if isinstance(law, laws.PeriodicTest):
            _refuse(
                event, "a proof-tested event is repaired after a test; give its law a repair rate instead"
            )
        _refuse(event, "repair needs a constant failure rate; drop it, or write the part as a Markov chain")
    match law:
        case laws.Weibull(shape, scale, onset):
            return WearOut(event, 0.0, number(shape), number(scale), number(onset), lasting)
        case laws.Bertholon(rate, shape, scale, onset):
            return WearOut(event, number(rate), number(shape), number(scale), number(onset), lasting)
        case laws.Lognormal(mean, stddev):
            return LognormalLife(event, number(mean), number(stddev), lasting)

    if np.any(lasting != 1):
        _refuse(event, "restoration is not defined for phases, proof tests or a probability that reads time")
    match law:
        case laws.Exponential(rate, phases):
            return Erlang(event, number(rate), phases)
        case laws.Probability(probability):
            return written_lifetime(event, str(probability), scope)
        case laws.PeriodicTest():
            given = {field.name: getattr(law, field.name) for field in fields(law)}
            cycle: dict[str, Any] = {
                name: number(value) for name, value in given.items() if value is not None
            }
            cycle.setdefault("rate_during_test", cycle["rate"])
            cycle["available_during_test"] = law.available_during_test
            return ProofTested(event, ProofTestCycle(**cycle))
        case _:
            assert_never(law)


def _refuse(event: BasicEvent, message: str) -> NoReturn:
    raise ModelError(event.problem(message))
