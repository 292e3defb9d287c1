"""What a signer should know of a characteristic chromatogram."""

from collections.abc import Iterator

from analyses.features.characteristic.details import CHARACTERISTIC, SoughtPeak
from analyses.models.results import Verdict
from analyses.services.batches.review_warnings.base import ReviewContext, ReviewWarning
from fpqc.messages import Message


def ambiguous_peaks(review: ReviewContext) -> Iterator[ReviewWarning]:
    for verdict in review.standing.current:
        if names := dict.fromkeys(row["name"] for row in _peaks(verdict) if row["ambiguous"]):
            message = Message(
                "%(verdict)s: more than one peak fits these characteristic peaks: %(peaks)s.",
                verdict=str(verdict),
                peaks=", ".join(names),
            )
            yield ReviewWarning.of("ambiguous", [verdict.pk], message)


def measured_peaks(verdict: Verdict) -> Iterator[tuple[str, list[str]]]:
    return ((row["name"], row["flags"]) for row in _peaks(verdict))


def _peaks(verdict: Verdict) -> list[SoughtPeak]:
    return [row for injection in CHARACTERISTIC.find(verdict) or () for row in injection["peaks"]]
