"""What signers are told of the checks on peaks."""

from collections.abc import Iterator

from analyses.features.peak_checks.details import PEAK_CHECKS
from analyses.models.results import Verdict
from analyses.services.batches.review_warnings.base import ReviewContext, ReviewWarning
from fpqc.messages import Message


def measured_peaks(verdict: Verdict) -> Iterator[tuple[str, list[str]]]:
    for check in PEAK_CHECKS.find(verdict) or ():
        yield from ((peak["name"], peak["flags"]) for peak in check["peaks"])


def stand_ins(review: ReviewContext) -> Iterator[ReviewWarning]:
    for verdict in review.standing.current:
        stored = (one for check in PEAK_CHECKS.find(verdict) or () for one in check["stand_ins"])
        for position, message in enumerate(stored):
            yield ReviewWarning.of("stand_in", [verdict.pk, position], Message.from_json(message))
