"""What a signer should know about a lot's typed results, and about the specification that it is held to."""

from collections.abc import Iterator

from django.utils import timezone

from analyses.models.batches import Outcome
from analyses.models.specifications import Specification, in_force_for, specifications_of
from analyses.models.typed_results import TypedResult
from analyses.services.batches.investigations import PLAN_APPROVAL
from analyses.services.batches.lot_specification import MOVE
from analyses.services.batches.review_warnings.base import UNDECIDED, ReviewContext, ReviewWarning
from analyses.services.verdicts.item_table import item_table
from fpqc.audit import history
from fpqc.audit.signing import signatures_of
from fpqc.messages import Message


def corrections_and_repeats(review: ReviewContext) -> Iterator[ReviewWarning]:
    standing = review.standing
    planned = {result.retest.test_key for case in standing.cases for result in case.retests}
    last: dict[str, TypedResult] = {}
    for result in standing.items.results:
        before, last[result.item.key] = last.get(result.item.key), result
        if before is None or result.is_recalculated:
            continue
        words = {"result": str(result), "reason": result.reason or "–"}
        if any(one.test_key == result.test_key for one in standing.items.results if one.pk < result.pk):
            message = Message("%(result)s corrects what was typed before. Reason: %(reason)s", **words)
            yield ReviewWarning.of("corrected_result", [result.pk], message, f"corrected {result.item.key}")
        elif result.test_key not in planned:
            message = Message("%(result)s is a further test of that item. Reason: %(reason)s", **words)
            yield ReviewWarning.of("repeated_result", [result.pk], message, f"repeated {result.item.key}")


def internal_limits(review: ReviewContext) -> Iterator[ReviewWarning]:
    rows = item_table(review.batch, review.standing) if review.standing.items.items else []
    for row in (row for row in rows if row.result and row.state == Outcome.PASS):
        for line in (line for line in row.lines if line.meets_internal is False):
            message = Message(
                "%(item)s, %(value)s, meets the legal limit, but not the internal one, %(limit)s.",
                item=row.name,
                value=line.result,
                limit=line.internal_limit,
            )
            yield ReviewWarning.of("internal_limit", [row.name, line.result], message)


def copied_readings(review: ReviewContext) -> Iterator[ReviewWarning]:
    """No two weighings agree in every digit of every mass, so these were pasted twice."""
    for result in review.standing.typed_current:
        if not (result.item.needs_balance and result.readings and len(result.readings[0]) > 1):
            continue
        same = TypedResult.objects.filter(item=result.item_id, readings=result.readings, batch__voided=False)
        if other := same.exclude(batch=result.batch_id).first():
            message = Message(
                "%(result)s has the same weighings as %(other)s.", result=str(result), other=str(other)
            )
            yield ReviewWarning.of("copied", [result.item.key, result.test, other.batch_id], message)
        if any(result.readings.count(one) > 1 for one in result.readings):
            message = Message("Two determinations of %(result)s have the same weighings.", result=str(result))
            yield ReviewWarning.of("copied", [result.item.key, result.test], message)


def early_tests(review: ReviewContext) -> Iterator[ReviewWarning]:
    batch = review.batch
    earliest = max(filter(None, (batch.made_on, batch.sampled_on)), default=None)
    for result in review.standing.typed_current:
        if earliest and result.item.is_typed and result.tested_on < earliest:
            message = Message("%(result)s is dated before the lot was made or sampled.", result=str(result))
            yield ReviewWarning.of("early_result", [result.item.key, result.tested_on.isoformat()], message)
    for case in review.standing.cases:
        results = [one.verdict for one in case.counted if isinstance(one.verdict, TypedResult)]
        approval = results and signatures_of(case.investigation).filter(meaning=PLAN_APPROVAL.code).first()
        for result in results:
            if approval and result.tested_on < timezone.localdate(approval.at):
                message = Message(
                    "The retest %(sequence)s was run before its plan was signed.", sequence=str(result)
                )
                yield ReviewWarning.of("early_retest", [result.item.key, result.test], message)


def changed_specification(review: ReviewContext) -> Iterator[ReviewWarning]:
    batch = review.batch
    if batch.specification is None:
        return
    if batch.state in UNDECIDED and batch.specification.state == Specification.State.RETIRED:
        message = Message(
            "The batch was judged by %(version)s, which is no longer in force.",
            version=str(batch.specification),
        )
        yield ReviewWarning.of("retired_specification", [batch.specification.pk], message)
    elif batch.state in UNDECIDED:
        own = in_force_for(specifications_of(batch.product_id), batch.strength)
        if own and own != batch.specification:
            message = Message(
                "The lot was judged by %(version)s, but %(own)s is now in force for its strength.",
                version=str(batch.specification),
                own=str(own),
            )
            yield ReviewWarning.of("other_specification", [own.pk], message)
    for entry in history.entries_of([batch]).filter(action=MOVE.code).order_by("number"):
        if earlier := entry.labels.get(f"specification:{entry.old['specification']}"):
            message = Message(
                "The lot was held to %(earlier)s when its testing began. Reason for the change: %(reason)s",
                earlier=earlier,
                reason=entry.reason,
            )
            yield ReviewWarning.of("moved_specification", [entry.number], message)


def expired_lots(review: ReviewContext) -> Iterator[ReviewWarning]:
    batch = review.batch
    if batch.state in UNDECIDED and batch.expires_on and batch.expires_on < timezone.localdate():
        day = batch.expires_on.isoformat()
        yield ReviewWarning.of("expired_lot", [day], Message("The lot expired on %(day)s.", day=day))
