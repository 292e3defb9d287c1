"""A specification's life: draft, submit, approve, revise."""

from django.utils.translation import gettext as _
from django.utils.translation import gettext_noop

from analyses.models.specifications import Specification
from analyses.services.batches.lot_specification import take_up
from analyses.services.methods.lifecycle import SUBMIT, SUPERSEDE, require_state, unsaved_copy
from analyses.services.methods.specifications import APPROVAL
from analyses.services.specifications.gaps import gaps
from fpqc.audit import history
from fpqc.audit.actions import Action
from fpqc.audit.actors import authorise
from fpqc.audit.errors import Refusal, refuse_any
from fpqc.audit.models import Role, User
from fpqc.audit.signing import Signing, signed

State = Specification.State

DRAFT = Action("specification.draft", gettext_noop("Drafted a specification"))
REVISE = Action("specification.revise", gettext_noop("Started a revision"))
APPROVE = Action("specification.approve", gettext_noop("Approved the specification"), is_own_reason=True)


@history.writing()
def draft_specification(user: User, specification: Specification) -> Specification:
    """`specification` is not saved yet. Its items are then registered as its parts."""
    actor = authorise(user, Role.ANALYST)
    history.refuse_voided(specification.product)
    specification.number, specification.state = 1, State.DRAFT
    return history.create(actor, DRAFT, specification)


@history.writing()
def revise_specification(user: User, specification: Specification, reason: str) -> Specification:
    specification.refresh_from_db()
    actor = authorise(user, Role.ANALYST)
    if not reason.strip():
        raise Refusal(_("Give the reason for this change."))
    versions = specification.product.specifications.filter(strength=specification.strength)
    if open_version := versions.filter(state__in=[State.DRAFT, State.SUBMITTED]).first():
        raise Refusal(_("%(version)s is still open. Finish or discard it first.") % {"version": open_version})
    revision = unsaved_copy(specification)
    revision.number, revision.state, revision.revision_reason = versions.count() + 1, State.DRAFT, reason
    history.create(actor, REVISE, revision, reason)
    for item in map(unsaved_copy, specification.listed_items()):
        item.specification = revision
        history.create(actor, REVISE, item)
    return revision


@history.writing()
def submit_specification(user: User, specification: Specification) -> None:
    specification.refresh_from_db()
    actor = authorise(user, Role.ANALYST)
    require_state(specification, State.DRAFT)
    refuse_any(gaps(specification))
    history.change(actor, SUBMIT, specification, {"state": State.SUBMITTED})


def approve_specification(signing: Signing, specification: Specification) -> None:
    with signed(signing, APPROVAL, specification) as actor:
        require_state(specification, State.SUBMITTED)
        refuse_any(gaps(specification))
        versions = specification.product.specifications.filter(strength=specification.strength)
        for earlier in versions.filter(state=State.APPROVED):
            history.change(actor, SUPERSEDE, earlier, {"state": State.RETIRED})
        history.change(actor, APPROVE, specification, {"state": State.APPROVED}, signing.comment)
        take_up(actor, specification)
