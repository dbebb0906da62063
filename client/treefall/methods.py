"""The methods for a dynamic core, by the names that `--method` takes, and what their sizes count."""

METHODS = ("markov", "quadrature", "conditioning", "renewal", "envelopes", "frequency", "simulation")


def methods_in(solver: str) -> list[str]:
    """A part's `solver` starts with a method's name, and may name others that tightened its bounds."""
    return sorted((method for method in METHODS if method in solver), key=solver.find) or [solver]


def size_unit(solver: str) -> str:
    return {"markov": "state", "simulation": "run"}.get(methods_in(solver)[0], "node")
