"""A lot's water: a slip in it moves every content, and while it is awaited no verdict guards the test."""

from collections.abc import Iterator

from django.db.models import Q

from analyses.services.batches.review_warnings.base import ReviewContext, ReviewWarning, listed
from fpqc.audit import editing, history
from fpqc.audit.models import Entry
from fpqc.messages import Message

# Monographs allow dried herbs less than this.
_MOST_USUAL_PERCENT = 20
# Less is likely to be a fraction, 0.1 for 10 %, or a zero that was typed to get on.
_LEAST_USUAL_PERCENT = 1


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
    if values and values[0] < _LEAST_USUAL_PERCENT:
        message = Message(
            "The water is only %(value)s %%. Check that it was typed in percent.", value=texts[0]
        )
        yield ReviewWarning.of("water", texts[:1], message)


def changes_while_waiting(review: ReviewContext) -> Iterator[ReviewWarning]:
    """The areas were there to see, and a weight that is changed then leaves no earlier verdict behind."""
    for sequence in (one for one in review.sequences.values() if one.version.dried_basis):
        if not (verdicts := [one for one in review.standing.verdicts if one.sequence_id == sequence.pk]):
            continue
        imported, judged = (
            history.entries_of([one]).earliest("number").number for one in (sequence, verdicts[0])
        )
        own = (one for one in review.injections if one.sequence_id == sequence.pk)
        standards = history.about([*sequence.standard_records(), *sequence.reference_lot_records()])
        # A voided injection has a warning of its own.
        changed = (history.about(own) & Q(action=editing.AMEND.code)) | (
            standards & ~Q(kind=Entry.Kind.EVENT)
        )
        entries = Entry.objects.filter(changed, number__range=(imported, judged)).order_by("number")
        if changes := list(entries):
            message = Message(
                "These were corrected after the runs, but before the lot had a result: %(records)s.",
                records=listed(dict.fromkeys(entry.record_label for entry in changes)),
            )
            yield ReviewWarning.of(
                "before_result", [entry.number for entry in changes], message, "reprocessed"
            )
