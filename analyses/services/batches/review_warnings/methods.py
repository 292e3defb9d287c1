"""Has the product's testing changed under the batch?"""

from collections.abc import Iterator

from analyses.models.methods import MethodVersion
from analyses.services.batches.review_warnings.base import UNDECIDED, ReviewContext, ReviewWarning
from fpqc.audit import history
from fpqc.audit.models import Entry
from fpqc.messages import Message

State = MethodVersion.State


def retired_versions(review: ReviewContext) -> Iterator[ReviewWarning]:
    if review.batch.state in UNDECIDED:
        for version in dict.fromkeys(verdict.sequence.version for verdict in review.standing.current):
            if version.state == State.RETIRED:
                message = Message(
                    "The batch was judged by %(version)s, which is no longer in force.", version=str(version)
                )
                yield ReviewWarning.of("retired_version", [version.pk], message)


def dropped_tests(review: ReviewContext) -> Iterator[ReviewWarning]:
    """Retiring a method lifts the need for its test, so it could let through a batch that would have failed it."""
    batch = review.batch
    if batch.state not in UNDECIDED or batch.specification_id:
        return
    tested = {verdict.sequence.version.method_id for verdict in review.standing.current}
    retired = MethodVersion.objects.filter(method__product=batch.product_id, state=State.RETIRED)
    dropped = retired.exclude(method__versions__state=State.APPROVED).exclude(method__in=tested)
    for version in {one.method_id: one for one in dropped.order_by("number")}.values():
        registered = history.entries_of([batch]).filter(kind=Entry.Kind.CREATE).values("number")
        if history.entries_of([version]).filter(kind=Entry.Kind.CHANGE, number__gt=registered[:1]).exists():
            message = Message(
                "%(method)s was in force when the batch was registered, and was retired before it was tested by it.",
                method=str(version.method),
            )
            yield ReviewWarning.of("dropped_test", [version.pk], message)
