"""The warnings shown before signing. Each is a prompt for the signer; none is proof of misconduct."""

from analyses import installed
from analyses.models.batches import Batch
from analyses.services.batches.review_warnings.base import ReviewContext, ReviewWarning

__all__ = ["ReviewWarning", "concerns_of"]


def review_warnings(batch: Batch) -> list[ReviewWarning]:
    review = ReviewContext(batch)
    finders = installed.load(installed.REVIEW_WARNINGS)
    found = (
        (warning for find in finders for warning in find(review))
        if review.sequences or batch.specification_id
        else ()
    )
    return list({warning.key: warning for warning in found}.values())
