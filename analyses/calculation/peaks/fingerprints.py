"""An injection's peaks, matched to the reference."""

from dataclasses import dataclass
from typing import Any

from analyses.calculation.context import SequenceContext
from analyses.calculation.peaks.guiding import common_times, holds_the_product
from analyses.calculation.peaks.signal_units import refuse_unlike_signal
from analyses.calculation.plot_data import Drawing
from analyses.models.results import stored_peak
from analyses.models.sequences import Injection
from fpqc.formats import Channel
from fpqc.messages import InputError, Message
from fpqc.science.comparison import Comparison, compare_peaks
from fpqc.science.integration import Integration
from fpqc.science.matching import Matching
from fpqc.science.peak import Peak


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
        # Should the guide fail, the free peaks are still there to be shown.
        channel, integration = (context.free if context.is_guided(injection) else context.integrated)(
            injection
        )
        if injection.purpose == Injection.Purpose.SAMPLE:
            load = injection.load(context.version.dried_basis)
            if context.reference:
                expected, _room = common_times(context, injection, context.reference, integration.peaks)
                refuse_unlike_signal(
                    channel, getattr(context.version.reference, "wavelength_nm", None), expected
                )
                found = context.matched(injection)
                integration = found.integration
                comparison = compare_peaks(
                    context.reference, integration.peaks, load=load, matching=found.matching
                )
        elif context.is_guided(injection):
            integration = context.matched(injection).integration
    except InputError as error:
        return Fingerprinted(channel, integration, load, problem=error.message)
    return Fingerprinted(channel, integration, load, comparison)


def matching_of(context: SequenceContext, injection: Injection) -> Matching | None:
    """For a sample, or a sample solution that was injected for suitability, if there is a reference."""
    found = fingerprint(context, injection)
    if found.problem:
        raise InputError(found.problem)
    return context.matched(injection).matching if context.reference and holds_the_product(injection) else None
