"""An injection of the product under the method's reference: its drop lines, its column, and the analyst's hand."""

from collections.abc import Sequence
from typing import TYPE_CHECKING

from analyses.calculation.peaks.retention import find_predicted, on_this_column, room_on_this_column
from analyses.models.sequences import Injection, PeakCorrection
from fpqc.science.guided import Guided, integrate_guided
from fpqc.science.integration import Correction, Integration
from fpqc.science.peak import Peak
from fpqc.science.reference import Reference

if TYPE_CHECKING:
    from analyses.calculation.context import SequenceContext

MATCHING_KINDS = (PeakCorrection.Kind.ASSIGN, PeakCorrection.Kind.UNASSIGN)


def holds_the_product(injection: Injection) -> bool:
    """A sample, or a sample solution that was injected for suitability."""
    if injection.purpose == Injection.Purpose.SUITABILITY:
        return not injection.standard_id
    return injection.purpose == Injection.Purpose.SAMPLE


def common_times(
    context: "SequenceContext", injection: Injection, reference: Reference, peaks: Sequence[Peak]
) -> tuple[list[float], list[float] | None]:
    """Where matching starts from, and how far each common peak may stray from there."""
    found = find_predicted(context, peaks, context.named_on(injection, ""))
    own_min = [peak.rt_min for peak in reference.common_peaks]
    expected_min = on_this_column(context, own_min, found)
    return expected_min, room_on_this_column(context, reference.common_peaks, expected_min, found)


def under_reference(
    context: "SequenceContext",
    injection: Injection,
    reference: Reference,
    free: Integration,
    corrections: Sequence[Correction] = (),
) -> Guided:
    expected_min, room_min = common_times(context, injection, reference, free.peaks)
    return integrate_guided(
        reference,
        free,
        corrections=corrections,
        pins_min=_pins_min(context, injection),
        expected_rt_min=expected_min,
        room_min=room_min,
        max_shift_min=float(context.version.max_shift_min),
    )


def _pins_min(context: "SequenceContext", injection: Injection) -> dict[int, float | None]:
    # Common peaks are numbered by the sequence's own reference, so under another the numbers mean nothing.
    own = context.sequence.version
    is_own = (context.version.pk, context.version.reference_id) == (own.pk, own.reference_id)
    if not is_own or injection.purpose != Injection.Purpose.SAMPLE:
        return {}
    return {
        (correction.common_peak or 0) - 1: None if correction.at_min is None else float(correction.at_min)
        for correction in context.corrections_of(injection)
        if correction.kind in MATCHING_KINDS
    }
