"""A voted subsystem as events and gates, after IEC 61508-6, Annex B."""

from collections.abc import Iterator

from treefall.expressions import quote
from treefall.laws import Exponential, Law, PeriodicTest
from treefall.model import BasicEvent, Element, Gate, Parameter, Subsystem, voting

_NUMBERS = (
    "dangerous_rate", "diagnostic_coverage", "beta", "beta_detected", "proof_test_interval",
    "proof_test_coverage", "overhaul_interval", "mttr",
)  # fmt: skip


def elements(subsystem: Subsystem) -> list[Element]:
    """Its numbers become parameters, so that all channels share one draw of an uncertain number."""
    name, (needed, channels) = subsystem.name, voting(subsystem.architecture)
    given = {field: value for field in _NUMBERS if (value := getattr(subsystem, field)) is not None}
    made: list[Element] = [Parameter(f"{name}[{field}]", value) for field, value in given.items()]
    reads = {field: quote(f"{name}[{field}]") for field in given}
    # Where one channel's fault is enough, Annex B counts no common cause, which is on the safe side.
    shared = needed < channels
    beta = reads.get("beta", "0") if shared else "0"
    beta_detected = reads.get("beta_detected", beta) if shared else "0"
    labels = [f"channel {number}" for number in range(1, channels + 1)]
    causes = dict.fromkeys(labels, (f"(1 - {beta})", f"(1 - {beta_detected})"))
    if beta != "0" or beta_detected != "0":
        causes["common cause"] = beta, beta_detected
    for label, shares in causes.items():
        faults = list(_faults(subsystem, label, reads, *shares))
        made += [*faults, Gate(f"{name}[{label}]", "or", tuple(fault.name for fault in faults))]
    inputs = tuple(f"{name}[{label}]" for label in labels)
    made.append(Gate(f"{name}[vote]", "atleast", inputs, at_least=channels - needed + 1))
    ways = (f"{name}[vote]", *[f"{name}[common cause]"] * ("common cause" in causes))
    return [*made, Gate(name, "or", ways, description=subsystem.description)]


def _faults(
    subsystem: Subsystem, cause: str, reads: dict[str, str], share: str, detected_share: str
) -> Iterator[BasicEvent]:
    rate = reads["dangerous_rate"]
    coverage = reads["diagnostic_coverage"]
    tested = reads["proof_test_coverage"]
    repair = f"1 / {reads['mttr']}" if "mttr" in reads else None

    def found_by(test: str, rate: str) -> Law:
        return PeriodicTest(rate, reads[test], reads[test], repair) if test in reads else Exponential(rate)

    prefix, hidden = f"{subsystem.name}[{cause}, ", f"{rate} * (1 - {coverage}) * {share}"
    yield BasicEvent(f"{prefix}undetected]", found_by("proof_test_interval", f"{hidden} * {tested}"))
    if subsystem.proof_test_coverage != 1:
        yield BasicEvent(f"{prefix}untested]", found_by("overhaul_interval", f"{hidden} * (1 - {tested})"))
    if subsystem.diagnostic_coverage != 0 and repair:
        law = Exponential(f"{rate} * {coverage} * {detected_share}")
        yield BasicEvent(f"{prefix}detected]", law, repair=repair, detected=True)
