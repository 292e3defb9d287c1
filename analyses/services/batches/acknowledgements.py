"""A comment on each warning, kept so that a signature covers it."""

from collections.abc import Iterable, Mapping
from dataclasses import replace

from django.utils import timezone
from django.utils.translation import gettext as _
from django.utils.translation import gettext_noop

from analyses.models.acknowledgements import Acknowledgement
from analyses.models.batches import Batch
from analyses.models.laboratory import SIGNED_STATES
from analyses.services.batches.review_warnings import ReviewWarning, review_warnings
from analyses.services.batches.review_warnings.causes import Cause
from analyses.services.verdicts.independence import own_changes
from fpqc.audit import history
from fpqc.audit.actions import Action
from fpqc.audit.actors import Actor
from fpqc.audit.errors import refuse_any
from fpqc.audit.models import Role, User
from fpqc.audit.signing import Signing, content_digest, is_own_work
from fpqc.translation import translate

ACKNOWLEDGE = Action("batch.acknowledge", gettext_noop("Acknowledged a warning"))

Comments = Mapping[str, str]


def unanswered(batch: Batch, reviewer: User) -> list[ReviewWarning]:
    answered = _comments_by(reviewer, batch)
    return [warning for warning in review_warnings(batch) if warning.key not in answered]


def answered_elsewhere(cause: Cause) -> Acknowledgement | None:
    """What is not about this lot is answered once. That answer, on a batch that was signed, serves the others."""
    if not cause.is_shared:
        return None
    keys = {warning.key for warning in cause.warnings}
    given = Acknowledgement.objects.filter(key__in=keys, batch__state__in=SIGNED_STATES)
    is_whole = set(given.order_by().values_list("key", flat=True).distinct()) == keys
    return given.select_related("batch__product", "user").first() if is_whole else None


@history.writing()
def add_to_review(signing: Signing, batch: Batch, comments: Comments) -> Signing:
    """Stores the comments before the review is signed, and moves the signing on to the record with them.

    Where the signing cannot succeed, nothing is stored: it is left to `signed` to refuse, and to record that.
    """
    batch.refresh_from_db()
    user = signing.user.reread()
    if not comments or batch.state != Batch.State.IN_TEST or not user.has_role(Role.REVIEWER):
        return signing
    if content_digest(batch) != signing.seen_digest or is_own_work(user, batch) or own_changes(user, batch):
        return signing
    stored = _comments_by(user, batch)
    for warning in review_warnings(batch):
        if (comment := _comment_on(warning, comments)) and comment != stored.get(warning.key):
            _store(Actor.of(user, Role.REVIEWER), batch, warning, comment)
    return replace(signing, seen_digest=content_digest(batch))


def check_review(reviewer: User, batch: Batch, comments: Comments) -> None:
    stored = _comments_by(reviewer, batch)
    _refuse_unanswered(
        one for one in review_warnings(batch) if stored.get(one.key) != _comment_on(one, comments)
    )


def quoted_in(signing: Signing, warnings: Iterable[ReviewWarning], comments: Comments) -> Signing:
    """The signing, with the warnings and their comments in its own comment, which is sealed."""
    quoted = (f"{translate(warning.message)} → {_comment_on(warning, comments)}" for warning in warnings)
    return replace(signing, comment="\n".join(filter(None, [signing.comment, *quoted])))


def add_to_release(
    actor: Actor, batch: Batch, late: list[ReviewWarning], quoted: list[ReviewWarning], comments: Comments
) -> None:
    _refuse_unanswered(one for one in late if one not in quoted or not _comment_on(one, comments))
    for warning in late:
        _store(actor, batch, warning, _comment_on(warning, comments))


def _store(actor: Actor, batch: Batch, warning: ReviewWarning, comment: str) -> None:
    assert actor.user is not None
    acknowledgement = Acknowledgement(
        batch=batch,
        key=warning.key,
        warning=warning.message.to_json(),
        comment=comment,
        user=actor.user,
        role=actor.role,
        at=timezone.now(),
    )
    history.create(actor, ACKNOWLEDGE, acknowledgement, comment)


def _comment_on(warning: ReviewWarning, comments: Comments) -> str:
    return comments.get(warning.key, "").strip()


def _comments_by(reviewer: User, batch: Batch) -> dict[str, str]:
    return dict(
        batch.acknowledgements.filter(user=reviewer, role=Role.REVIEWER).values_list("key", "comment")
    )


def _refuse_unanswered(warnings: Iterable[ReviewWarning]) -> None:
    refuse_any(
        _("This warning needs your comment: %(warning)s") % {"warning": translate(warning.message)}
        for warning in warnings
    )
