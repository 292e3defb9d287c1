"""What a signer should know of a blend."""

from collections.abc import Iterator

from analyses.calculation.peaks.anomalies import anomalies_of, in_one_message
from analyses.features.blends.models import BlendShare
from analyses.services.batches.review_warnings.base import ReviewContext, ReviewWarning
from analyses.services.verdicts.batch_standing import standing_of
from fpqc.messages import Message


def anomalies_of_parents(review: ReviewContext) -> Iterator[ReviewWarning]:
    """The planner offers no such lot, but release 0.1.0 did, and a parent can be tested again later."""
    for share in BlendShare.objects.filter(blend__batch=review.batch).select_related("parent", "verdict"):
        for verdict in dict.fromkeys([share.verdict, *standing_of(share.parent).current]):
            if anomalies := anomalies_of(verdict):
                message = Message(
                    "The blend holds %(lot)s, whose anomaly it may hide. %(cause)s",
                    lot=share.parent.lot_number,
                    cause=in_one_message(anomalies),
                )
                yield ReviewWarning.of("blended_anomaly", [verdict.pk], message)
