"""What to do when the budget or the time does not reach: keep the last answer that was finished."""

from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass

from treefall.errors import ModelError, ServiceError
from treefall.v1 import solver_pb2
from treefall_services.coordinator.combine.tightening import BUDGET, CONVERGED, DEADLINE


class TooLarge(ModelError):
    """The question has an answer, but not within the budget."""


class NoProbabilities(ModelError):
    """The sets can be found, but no exact method gives their probabilities."""


@dataclass
class Shortfall:
    """Why some work was given up. False while none was."""

    stop: solver_pb2.Stop = CONVERGED
    cause: str = ""

    def __bool__(self) -> bool:
        return self.stop != CONVERGED

    @contextmanager
    def allowed(self) -> Iterator[None]:
        """Leaves the block, and notes why, if it runs out of budget or time."""
        try:
            yield
        except TooLarge as error:
            self.stop, self.cause = max(self.stop, BUDGET), error.problems[0].message
        except ServiceError as error:
            if error.reason != "DEADLINE_EXCEEDED":
                raise
            self.stop, self.cause = DEADLINE, "the time ran out; allow more (--timeout)"
