"""The review warning for tests that a lot once had, and that left no verdict behind."""

from collections.abc import Iterator

from analyses.models.sequences import Injection, Sequence
from analyses.services.batches.bearing import former_records
from analyses.services.batches.review_warnings.base import ReviewContext, ReviewWarning
from fpqc.messages import Message


def tests_without_a_result(review: ReviewContext) -> Iterator[ReviewWarning]:
    """Runs that were taken from the lot while they waited may have served as a trial."""
    if not any(sequence.version.dried_basis for sequence in review.sequences.values()):
        return
    for batch in (review.batch, *review.batch.namesakes()):
        moved = (record for record in former_records(batch) if isinstance(record, Injection))
        held = {injection.sequence_id for injection in (*batch.injections.all(), *moved)}
        unjudged = Sequence.objects.filter(pk__in=held, version__dried_basis=True).exclude(
            verdicts__batch=batch
        )
        for sequence in unjudged.order_by("pk"):
            if not any(sample.sequence_id == sequence.pk for sample in review.samples):
                message = Message(
                    "%(sequence)s held runs of this lot, which were voided or relabelled before they gave a result.",
                    sequence=str(sequence),
                )
                yield ReviewWarning.of("no_result", [sequence.pk], message, "voided_sequence")
