"""The peaks whose sizes these checks rest on, for the warnings to signers."""

from collections.abc import Iterator

from analyses.features.peak_checks.details import PEAK_CHECKS
from analyses.models.results import Verdict


def measured_peaks(verdict: Verdict) -> Iterator[tuple[str, list[str]]]:
    for check in PEAK_CHECKS.find(verdict) or ():
        yield from ((peak["name"], peak["flags"]) for peak in check["peaks"])
