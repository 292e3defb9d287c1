"""An injection's peaks, matched to the reference."""

from dataclasses import dataclass
from typing import Any

from analyses.calculation.context import MATCHING_KINDS, SequenceContext
from analyses.calculation.peaks.retention import find_predicted, on_this_column
from analyses.calculation.peaks.signal_units import differ_in_wavelength
from analyses.calculation.plot_data import Drawing
from analyses.models.results import stored_peak
from analyses.models.sequences import Injection
from fpqc.formats import Channel
from fpqc.messages import InputError, Message
from fpqc.science.comparison import Comparison, compare_peaks
from fpqc.science.integration import Integration
from fpqc.science.matching import Matching, match_peaks
from fpqc.science.matching.marks import peak_at
from fpqc.science.peak import Peak
from fpqc.science.reference import Reference


@dataclass(frozen=True)
class Fingerprinted:
    """With a `problem`, the injection cannot serve the method. Only a sample has a load and a comparison."""

    channel: Channel | None = None
    integration: Integration | None = None
    load: float | None = None
    comparison: Comparison | None = None
    problem: Message | None = None

    @property
    def peaks(self) -> tuple[Peak, ...]:
        return self.integration.peaks if self.integration else ()

    @property
    def warnings(self) -> tuple[Message, ...]:
        return self.integration.warnings if self.integration else ()

    def values(self) -> dict[str, Any]:
        """The calculated fields of a `Fingerprint`."""
        drawing = self.integration and Drawing.of(self.integration)
        found = self.comparison.matching if self.comparison else None
        matches = zip(found.indices, found.doubtful, found.expected_rt_min, strict=True) if found else ()
        return {
            "channel": self.channel.name if self.channel else "",
            "unit": (self.channel and self.channel.unit) or "",
            "load": self.load,
            "peaks": [stored_peak(peak) for peak in self.peaks],
            "matches": [{"index": i, "doubtful": doubt, "expected_min": time} for i, doubt, time in matches],
            "problems": [self.problem.to_json()] if self.problem else [],
            "warnings": [warning.to_json() for warning in self.warnings],
            "drawing": drawing.to_bytes() if drawing else b"",
        }


def fingerprint(context: SequenceContext, injection: Injection) -> Fingerprinted:
    return context.cached(("fingerprint", injection.pk), lambda: _fingerprint(context, injection))


def _fingerprint(context: SequenceContext, injection: Injection) -> Fingerprinted:
    channel = integration = load = comparison = None
    try:
        channel, integration = context.integrated(injection)
        if injection.purpose == Injection.Purpose.SAMPLE:
            load = injection.load(context.version.dried_basis)
            if context.reference:
                expected = _common_times(context, injection, context.reference)
                _refuse_unlike_signal(context, channel, expected)
                comparison = compare_peaks(
                    context.reference,
                    integration.peaks,
                    load=load,
                    pins=_pins(context, injection, integration.peaks),
                    expected_rt_min=expected,
                    max_shift_min=float(context.version.max_shift_min),
                )
    except InputError as error:
        return Fingerprinted(channel, integration, load, problem=error.message)
    return Fingerprinted(channel, integration, load, comparison)


def matching_of(context: SequenceContext, injection: Injection) -> Matching | None:
    """For a sample, or a sample solution that was injected for suitability, if there is a reference."""
    found = fingerprint(context, injection)
    if found.problem:
        raise InputError(found.problem)
    if context.reference and injection.purpose == Injection.Purpose.SUITABILITY and not injection.standard_id:
        expected, shift_min = (
            _common_times(context, injection, context.reference),
            float(context.version.max_shift_min),
        )
        return match_peaks(context.reference, found.peaks, expected_rt_min=expected, max_shift_min=shift_min)
    return found.comparison.matching if found.comparison else None


def _common_times(context: SequenceContext, injection: Injection, reference: Reference) -> list[float]:
    """Where matching starts from."""
    found = find_predicted(context, context.integrated(injection)[1].peaks, context.named_on(injection, ""))
    return on_this_column(context, [peak.rt_min for peak in reference.common_peaks], found)


def _refuse_unlike_signal(context: SequenceContext, channel: Channel, common_min: list[float]) -> None:
    wanted_nm = context.version.reference.wavelength_nm if context.version.reference else None
    if differ_in_wavelength(channel.wavelength_nm, wanted_nm):
        raise InputError(
            "The run was recorded at %(found)g nm, and the reference at %(wanted)g nm.",
            found=channel.wavelength_nm,
            wanted=wanted_nm,
        )
    first, last = common_min[0], common_min[-1]
    if channel.trace and not channel.trace.time_min[0] <= first <= last <= channel.trace.time_min[-1]:
        raise InputError(
            "The run does not cover the common peaks, which lie from %(first).2f to %(last).2f min.",
            first=first,
            last=last,
        )


def _pins(context: SequenceContext, injection: Injection, peaks: tuple[Peak, ...]) -> dict[int, int | None]:
    # Common peaks are numbered by the sequence's own reference, so under another the numbers mean nothing.
    own = context.sequence.version
    if (context.version.pk, context.version.reference_id) != (own.pk, own.reference_id):
        return {}
    return {
        (correction.common_peak or 0) - 1: None
        if correction.at_min is None
        else _peak_meant(peaks, float(correction.at_min))
        for correction in context.corrections_of(injection)
        if correction.kind in MATCHING_KINDS
    }


def _peak_meant(peaks: tuple[Peak, ...], time_min: float) -> int:
    if (index := peak_at(peaks, time_min)) is None:
        raise InputError("There is no peak at %(time)g min.", time=time_min)
    return index
