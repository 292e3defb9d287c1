"""Voiding a manual correction. Corrections name peaks by time, so a later one could come to hit another peak."""

from django.utils.translation import gettext as _

from analyses.calculation.context import MATCHING_KINDS, SequenceContext
from analyses.calculation.peaks.fingerprints import Fingerprinted, fingerprint
from analyses.models.sequences import PeakCorrection
from fpqc.audit.errors import Refusal
from fpqc.messages import InputError

_Spans = set[tuple[float | None, float | None]]


def try_voiding(correction: PeakCorrection) -> tuple[Fingerprinted, Fingerprinted]:
    """The peaks with and without it. Refuses if a later correction would then do something else."""
    standing = list(correction.injection.corrections.filter(voided=False))
    others = [one for one in standing if one != correction]
    for later in reversed([one for one in others if one.pk > correction.pk]):
        if _effect(later, standing) not in (None, _effect(later, others)):
            raise Refusal(
                _("The later correction %(record)s builds on this one. Void that first.") % {"record": later}
            )
    return _peaks(correction, standing), _peaks(correction, others)


def _effect(correction: PeakCorrection, among: list[PeakCorrection]) -> tuple[_Spans, _Spans] | None:
    """The peaks that it takes and those that it leaves, or None if it cannot be made."""
    if correction.kind in MATCHING_KINDS:
        # An assignment applies after every change of bounds.
        bounded = _spans(correction, [one for one in among if one.kind not in MATCHING_KINDS]) or set()
        at = correction.at_min
        return {span for span in bounded if at is not None and (span[0] or 0) <= at <= (span[1] or 0)}, set()
    earlier = [one for one in among if one.pk < correction.pk]
    before, after = _spans(correction, earlier), _spans(correction, [*earlier, correction])
    return None if before is None or after is None else (before - after, after - before)


def _spans(correction: PeakCorrection, applied: list[PeakCorrection]) -> _Spans | None:
    peaks = _peaks(correction, applied)
    return None if peaks.problem else {(peak.start_min, peak.end_min) for peak in peaks.peaks}


def _peaks(correction: PeakCorrection, applied: list[PeakCorrection]) -> Fingerprinted:
    """On the correction's channel."""
    injection = correction.injection
    context = SequenceContext(injection.sequence)
    context.corrections = [one for one in context.corrections if one.injection_id != injection.pk] + applied
    if not correction.channel:
        return fingerprint(context, injection)
    try:
        return Fingerprinted(*context.integrated(injection, correction.channel))
    except InputError as error:
        return Fingerprinted(problem=error.message)
