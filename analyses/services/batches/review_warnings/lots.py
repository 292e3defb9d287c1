"""Is the lot what it is said to be, and has it a past under another record?"""

import re
from collections.abc import Iterator

from django.db.models import Exists, OuterRef, Q, QuerySet

from analyses.models.base.identity import identity_of, spelt_like
from analyses.models.batches import Batch, Outcome
from analyses.models.investigations import Judged
from analyses.models.results import Verdict
from analyses.models.sequences import Injection
from analyses.models.typed_results import TypedResult
from analyses.services.batches.review_warnings.base import ReviewContext, ReviewWarning
from fpqc.audit import editing, history
from fpqc.audit.models import Entry
from fpqc.messages import Message

_REFUSED = (Batch.State.REJECTED, Batch.State.WITHDRAWN)
_UNMET = (Outcome.FAIL, Outcome.INVALID)


def other_records_of_the_lot(review: ReviewContext) -> Iterator[ReviewWarning]:
    for other in review.batch.namesakes():
        if not (other.voided or other.product.voided):
            message = Message("The same lot is also registered as %(batch)s.", batch=str(other))
            yield ReviewWarning.of("twin", [other.pk], message, "lookalike")
        elif other.has_results():
            message = Message(
                "This is a retest: the lot was tested before as %(batch)s, which %(past)s and is voided.",
                batch=str(other),
                past=_bad_past(other) or Message("missed no limit"),
            )
            yield ReviewWarning.of("predecessor", [other.pk], message)


def lookalike_lots(review: ReviewContext) -> Iterator[ReviewWarning]:
    """A bad lot that comes back as "L01", as "L1 retest" or as another product would leave its past behind."""
    batch = review.batch
    doubted = Exists(Verdict.objects.filter(batch=OuterRef("pk")).exclude(outcome=Outcome.PASS))
    missed = Exists(TypedResult.objects.filter(batch=OuterRef("pk"), outcome__in=_UNMET))
    troubled = Batch.objects.filter(Q(state__in=_REFUSED) | doubted | missed).exclude(
        state=Batch.State.RELEASED
    )
    troubled, products = troubled.exclude(pk=batch.pk), batch.product.namesakes()
    own = troubled.filter(product__in=products)
    near = {pk for pk, lot in own.values_list("pk", "lot_number") if _resemble(lot, batch.lot_number)}
    near -= {other.pk for other in batch.namesakes() if other.voided or other.product.voided}
    near |= {
        one.pk for one in spelt_like(troubled.exclude(product__in=products), "lot_number", [batch.lot_number])
    }
    renamings = _renamings().filter(record_id__in=own.values("pk"))
    near |= {one.record_id or 0 for one in renamings if _resemble(one.old["lot_number"], batch.lot_number)}
    for other in Batch.objects.filter(pk__in=near).select_related("product").order_by("pk"):
        if past := _bad_past(other):
            message = Message(
                "The lot number resembles one that %(batch)s has or had, and that batch %(past)s.",
                batch=str(other),
                past=past,
            )
            yield ReviewWarning.of("lookalike", [other.pk], message)


def renamed_lots(review: ReviewContext) -> Iterator[ReviewWarning]:
    tests = [*review.injections, *review.standing.items.results]
    first = history.entries_of(tests).order_by("number").values_list("number", flat=True).first()
    for entry in _renamings().filter(record_id=review.batch.pk, number__gt=first or 0).order_by("number"):
        message = Message(
            "The lot number was changed from %(old)s to %(new)s after testing began.",
            old=entry.old["lot_number"],
            new=entry.new["lot_number"],
        )
        yield ReviewWarning.of("renamed", [entry.number], message)


def moved_injections(review: ReviewContext) -> Iterator[ReviewWarning]:
    amended = history.entries_of(review.all_injections).filter(action=editing.AMEND.code)
    injections: dict[int | None, Injection] = {one.pk: one for one in review.all_injections}
    for entry in (one for one in amended.order_by("number") if "batch" in one.new):
        injection = str(injections[entry.record_id])
        if entry.new["batch"] == review.batch.pk:
            message = Message(
                "%(injection)s was moved to this batch from %(other)s.",
                injection=injection,
                other=_owner(entry, entry.old["batch"]),
            )
            yield ReviewWarning.of("moved_in", [entry.number], message)
        elif entry.old["batch"] == review.batch.pk:
            message = Message(
                "%(injection)s was moved from this batch to %(other)s.",
                injection=injection,
                other=_owner(entry, entry.new["batch"]),
            )
            yield ReviewWarning.of("moved_away", [entry.number], message)


def _owner(entry: Entry, batch_id: int | None) -> str:
    return entry.labels.get(f"batch:{batch_id}") or Message("the injections that are not samples")


def _renamings() -> QuerySet[Entry]:
    amended = Entry.objects.filter(record_type=Batch._meta.label_lower, action=editing.AMEND.code)
    return amended.filter(old__contains='"lot_number":')


def _bad_past(batch: Batch) -> Message | None:
    if batch.state == Batch.State.WITHDRAWN:
        return Message("was withdrawn")
    if batch.state == Batch.State.REJECTED:
        return Message("was rejected")
    verdicts: list[Judged] = [*batch.verdicts.filter(outcome__in=_UNMET).only("batch", "outcome", "checks")]
    verdicts += batch.typed_results.filter(outcome__in=_UNMET)
    if any(verdict.outcome == Outcome.FAIL for verdict in verdicts):
        return Message("failed a test")
    return Message("had a suspect result") if any(verdict.is_suspect for verdict in verdicts) else None


def _resemble(one: str, other: str) -> bool:
    """One holds the other, punctuation aside; or they differ by leading zeros."""
    keys = [identity_of(text) for text in (one, other)]
    shorter, longer = sorted(map(_bare, keys), key=len)
    unpadded = {_bare(re.sub(r"(?<!\d)0+(?=\d)", "", key)) for key in keys}
    return bool(shorter) and (shorter in longer or len(unpadded) == 1)


def _bare(text: str) -> str:
    return re.sub(r"[\W_]", "", text)
