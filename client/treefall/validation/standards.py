"""Checks of voted subsystems (IEC 61508), and of events that have a safety mechanism (ISO 26262)."""

from dataclasses import replace

from treefall.laws import Exponential
from treefall.model import BasicEvent, Subsystem, voting
from treefall.spelling import shorten
from treefall.validation.diagnostics import NOT_NEGATIVE, POSITIVE, PROBABILITY, Diagnostics
from treefall.validation.names import Names

_MOST_CHANNELS = 100
_RANGES = {
    "dangerous_rate": NOT_NEGATIVE,
    **dict.fromkeys(("diagnostic_coverage", "beta", "beta_detected", "proof_test_coverage"), PROBABILITY),
    **dict.fromkeys(("proof_test_interval", "overhaul_interval", "mttr"), POSITIVE),
}


def check_subsystem(subsystem: Subsystem, _: Names, diagnostics: Diagnostics) -> None:
    for field, allowed in _RANGES.items():
        if (quantity := getattr(subsystem, field)) is not None:
            diagnostics.number(subsystem, field.replace("_", " "), quantity, allowed)
    if subsystem.dangerous_rate is None:
        diagnostics.error(subsystem, 'it has no "dangerous_rate"; give one, here or in a table')
    needed, channels = voting(subsystem.architecture)
    if not 1 <= needed <= channels <= _MOST_CHANNELS:
        advice = f"write MooN, as in 2oo3, where M of N channels must work, and N is at most {_MOST_CHANNELS}"
        diagnostics.error(
            subsystem, f'there is no architecture "{shorten(subsystem.architecture)}"; {advice}'
        )
    elif needed < channels and subsystem.beta is None:
        diagnostics.warn(subsystem, 'it has no "beta", so its channels share no cause of failure; give one')
    if subsystem.diagnostic_coverage != 0 and subsystem.mttr is None:
        diagnostics.error(subsystem, 'a detected fault lasts until it is repaired; give the "mttr"')
    if subsystem.proof_test_interval is None:
        diagnostics.warn(subsystem, 'it has no "proof_test_interval", so undetected faults are never found')


def check_coverages(event: BasicEvent, names: Names, diagnostics: Diagnostics) -> None:
    for field in ("diagnostic_coverage", "latent_coverage", "safe_fraction"):
        if (quantity := getattr(event, field)) is not None:
            diagnostics.number(event, field.replace("_", " "), quantity, PROBABILITY)
    if event.mechanism:
        names.require_single(event, "its safety mechanism", [event.mechanism])
        if event.diagnostic_coverage is None:
            diagnostics.error(event, 'it has a safety mechanism; give its "diagnostic_coverage"')
    kept: tuple[str, ...] = ("description", "source", "role", "dormancy", "mechanism")
    kept += ("diagnostic_coverage", "latent_coverage", "safe_fraction")
    plain = replace(BasicEvent(event.name, event.law), **{field: getattr(event, field) for field in kept})
    if not isinstance(event.law, Exponential) or event.law.phases != 1 or event != plain:
        message = (
            "the coverages of ISO 26262 need one part with a constant rate, and no repair or other setting"
        )
        diagnostics.error(event, f'{message}; for a tested or repaired channel, use "subsystems"')
