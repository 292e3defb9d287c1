"""A lot's water raises every content on the dried basis, so a slip in it can make a weak lot pass."""

from collections.abc import Iterator

from analyses.services.batches.review_warnings.base import ReviewContext, ReviewWarning, listed
from fpqc.messages import Message

# Monographs allow dried herbs less than this.
_MOST_USUAL_PERCENT = 20


def unusual_water(review: ReviewContext) -> Iterator[ReviewWarning]:
    dried = (one for one in review.samples if review.sequences[one.sequence_id].version.dried_basis)
    values = sorted({one.moisture_percent for one in dried if one.moisture_percent is not None})
    texts = [f"{value:f}" for value in values]
    if len(values) > 1:
        message = Message("The lot has more than one water: %(values)s %%.", values=listed(texts))
        yield ReviewWarning.of("waters", texts, message)
    if values and values[-1] > _MOST_USUAL_PERCENT:
        message = Message("The water is %(value)s %%, which is high for a dried herb.", value=texts[-1])
        yield ReviewWarning.of("water", texts[-1:], message)
