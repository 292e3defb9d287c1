"""Review, release, rejection and withdrawal of a batch."""

from collections.abc import Mapping
from typing import Any

from django.utils.translation import gettext as _
from django.utils.translation import gettext_noop

from analyses.models.batches import Batch
from analyses.models.jobs import Job
from analyses.services.batches import acknowledgements, certificates, investigations, lot_specification
from analyses.services.batches.reports import issuing
from analyses.services.batches.result_doubts import doubts_about_results, open_items
from analyses.services.batches.review_warnings import ReviewWarning
from analyses.services.jobs import queue as jobs
from analyses.services.verdicts import retest_guards
from analyses.services.verdicts.batch_standing import standing_of
from analyses.services.verdicts.independence import own_changes
from fpqc.audit import editing, history
from fpqc.audit.actions import Action
from fpqc.audit.actors import authorise
from fpqc.audit.errors import Refusal, refuse_any
from fpqc.audit.models import Role, User
from fpqc.audit.signing import Meaning, Signing, signatures_of, signed, still_covers

State = Batch.State

REVIEW = Action("batch.review", gettext_noop("Reviewed the batch"), is_own_reason=True)
REOPEN = Action("batch.reopen", gettext_noop("Sent back to testing"))
RELEASE = Action("batch.release", gettext_noop("Released the batch"), is_own_reason=True)
REJECT = Action("batch.reject", gettext_noop("Rejected the batch"))
WITHDRAW = Action("batch.withdraw", gettext_noop("Withdrew the batch"))

REVIEWED = Meaning(
    "batch.review",
    gettext_noop("I have reviewed the results of this batch, and their history."),
    Role.REVIEWER,
)
RELEASED = Meaning("batch.release", gettext_noop("I release this batch."), Role.RELEASER)
REJECTED = Meaning("batch.reject", gettext_noop("I reject this batch."), Role.RELEASER)
WITHDRAWN = Meaning("batch.withdraw", gettext_noop("I withdraw the release of this batch."), Role.RELEASER)


@history.writing()
def amend_batch(user: User, batch: Batch, values: Mapping[str, Any], reason: str) -> None:
    if "product" in values:
        raise Refusal(_("A batch keeps its product. Void it and register it again."))
    before = batch.reread()
    editing.amend(user, batch, values, reason)
    if batch.lot_number != before.lot_number:
        retest_guards.check_renaming(batch)
    if batch.strength != before.strength:
        lot_specification.follow_strength(user, batch, reason)


@history.writing()
def void_batch(user: User, batch: Batch, reason: str) -> None:
    if not can_be_voided(batch):
        raise Refusal(
            _(
                "Only a reviewer's signature voids a batch that has injections, a failure or any other verdict."
            )
        )
    editing.void(user, batch, reason)


def can_be_voided(batch: Batch) -> bool:
    # Or its lot could be registered afresh, with a clean record. Runs that waited for their water were seen too.
    return (
        not batch.has_results()
        and not batch.injections.filter(sequence__version__dried_basis=True, moisture_percent=None).exists()
        and not batch.injections.filter(voided=False, sequence__voided=False).exists()
    )


def review_obstacles(batch: Batch) -> list[str]:
    if batch.voided or batch.state != State.IN_TEST:
        return [_("Only a batch in test can be reviewed.")]
    standing = standing_of(batch)
    found = [
        _("The verdict of %(sequence)s is still to come, or out of date.") % {"sequence": sequence}
        for sequence in standing.pending
        # A failed batch may not be reprocessed, and must still find its way to rejection.
        if not standing.all_failures or jobs.jobs_of(sequence).filter(state__in=Job.UNFINISHED).exists()
    ]
    if standing.outcome is None:
        found += open_items(batch, standing)
    if not (standing.all_current or standing.all_failures or found):
        found.append(_("The batch has no verdict."))
    return found


def review_batch(
    signing: Signing, batch: Batch, *, history_reviewed: bool, comments: Mapping[str, str] | None = None
) -> None:
    """`comments` has one for each warning, by its key."""
    signing = acknowledgements.add_to_review(signing, batch, comments or {})
    with signed(signing, REVIEWED, batch) as actor:
        refuse_any(review_obstacles(batch) + own_changes(signing.user, batch))
        if not history_reviewed:
            raise Refusal(_("Review the history, and confirm that you did."))
        acknowledgements.check_review(signing.user, batch, comments or {})
        history.change(actor, REVIEW, batch, {"state": State.REVIEWED}, signing.comment)
        if batch.specification_id:
            jobs.queue(issuing.ISSUE, batch)


@history.writing()
def reopen_batch(user: User, batch: Batch, reason: str) -> None:
    """The review stays on record, and a new one is needed."""
    batch.refresh_from_db()
    actor = authorise(user, Role.REVIEWER, Role.RELEASER)
    refuse_any(rejection_obstacles(batch))
    history.change(actor, REOPEN, batch, {"state": State.IN_TEST}, reason)
    lot_specification.hold_to_specification(actor, batch)


def rejection_obstacles(batch: Batch) -> list[str]:
    return (
        []
        if batch.state == State.REVIEWED
        else [_("The batch is not waiting for a decision after its review.")]
    )


def release_obstacles(batch: Batch) -> list[str]:
    if found := rejection_obstacles(batch):
        return found
    found += doubts_about_results(batch, standing_of(batch))
    review = signatures_of(batch).filter(meaning=REVIEWED.code).last()
    if review is None or not still_covers(review, batch):
        found.append(_("The record differs from what was reviewed."))
    return found


def late_warnings(batch: Batch) -> list[ReviewWarning]:
    """Those that first appeared after the review, and so are the releaser's to acknowledge."""
    review = signatures_of(batch).filter(meaning=REVIEWED.code).last()
    return (
        acknowledgements.unanswered(batch, review.signer) if review and batch.state == State.REVIEWED else []
    )


def release_batch(signing: Signing, batch: Batch, *, comments: Mapping[str, str] | None = None) -> None:
    """`comments` has one for each of the `late_warnings`, by its key."""
    answered = [one for one in late_warnings(batch.reread()) if one.key in comments] if comments else []
    signing = acknowledgements.quoted_in(signing, answered, comments or {})
    with signed(signing, RELEASED, batch) as actor:
        refuse_any(release_obstacles(batch) + own_changes(signing.user, batch))
        acknowledgements.add_to_release(actor, batch, late_warnings(batch), answered, comments or {})
        history.change(actor, RELEASE, batch, {"state": State.RELEASED}, signing.comment)
        if not batch.specification_id:
            jobs.queue(certificates.ISSUE, batch)


def reject_batch(signing: Signing, batch: Batch) -> None:
    with signed(signing, REJECTED, batch) as actor:
        refuse_any(rejection_obstacles(batch))
        history.change(actor, REJECT, batch, {"state": State.REJECTED}, signing.comment)
        investigations.close_with_batch(actor, batch)


def withdrawal_obstacles(batch: Batch) -> list[str]:
    return [] if batch.state == State.RELEASED else [_("Only a released batch can be withdrawn.")]


def withdraw_batch(signing: Signing, batch: Batch) -> None:
    """For good. The certificate stays on record, and no longer holds."""
    with signed(signing, WITHDRAWN, batch) as actor:
        refuse_any(withdrawal_obstacles(batch))
        history.change(actor, WITHDRAW, batch, {"state": State.WITHDRAWN}, signing.comment)
