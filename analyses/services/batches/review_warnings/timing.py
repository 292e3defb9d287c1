"""Do the times in the files tell one story?"""

from collections.abc import Iterator
from datetime import timedelta
from itertools import pairwise
from statistics import median_low

from analyses.calculation.plot_data import Drawing
from analyses.models.sequences import Injection
from analyses.services.batches.review_warnings.base import ReviewContext, ReviewWarning, listed
from fpqc.messages import Message

CLOCK_TOLERANCE = timedelta(minutes=10)  # between an instrument's computer and the server
_GAP_CYCLES = 1.8  # a missing injection makes it 2
_EQUILIBRATION_MIN = 15  # assumed where a sequence is too short to show its own rhythm
_ROUNDING_MIN = 1  # some files give no seconds


def gaps_and_overlaps(review: ReviewContext) -> Iterator[ReviewWarning]:
    for sequence in (sequence for sequence in review.sequences.values() if not sequence.voided):
        starts = {
            injection: injection.run.acquired_at.timestamp() / 60
            for injection in review.all_injections
            if injection.sequence_id == sequence.pk and injection.run.acquired_at
        }
        intervals = {a: starts[b] - starts[a] for a, b in pairwise(sorted(starts, key=starts.__getitem__))}
        gaps, overlaps = [], []
        for injection, interval_min in intervals.items():
            length_min = _length_min(review, injection)
            usual_min = median_low(intervals.values()) if len(intervals) > 1 else 0
            cycle_min = max(usual_min, length_min) if usual_min else length_min + _EQUILIBRATION_MIN
            if interval_min == 0 or interval_min < length_min - _ROUNDING_MIN:
                overlaps.append(injection)
            elif (length_min or usual_min) and interval_min > _GAP_CYCLES * cycle_min:
                gaps.append(injection)
        if gaps:
            message = Message(
                "There was time for a further injection after %(injections)s.", injections=listed(gaps)
            )
            yield ReviewWarning.of("gap", [injection.pk for injection in gaps], message)
        if overlaps:
            message = Message(
                "The next injection began before the end of %(injections)s.", injections=listed(overlaps)
            )
            yield ReviewWarning.of("overlap", [injection.pk for injection in overlaps], message)


def impossible_dates(review: ReviewContext) -> Iterator[ReviewWarning]:
    times = {one: one.run.acquired_at for one in review.counted if one.run.acquired_at}
    if future := [one for one, at in times.items() if at > one.run.imported_at + CLOCK_TOLERANCE]:
        message = Message(
            "Dated in the future when they were imported: %(injections)s.", injections=listed(future)
        )
        yield ReviewWarning.of("future", [injection.pk for injection in future], message)
    if (made_on := review.batch.made_on) and (
        early := [one for one in times if one.batch_id and (one.run.day() or made_on) < made_on]
    ):
        message = Message(
            "Acquired before the batch was made on %(date)s: %(injections)s.",
            date=made_on.isoformat(),
            injections=listed(early),
        )
        yield ReviewWarning.of("before_made", [made_on.isoformat(), *(one.pk for one in early)], message)


def _length_min(review: ReviewContext, injection: Injection) -> float:
    """As much of the run as was integrated; 0 where that is not known."""
    fingerprint = review.fingerprints.get(injection.pk)
    drawing = fingerprint and Drawing.from_bytes(fingerprint.drawing)
    return float(drawing.time_min[-1]) if drawing else 0
