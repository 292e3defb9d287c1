"""A method's life: draft, submit, approve, revise, retire."""

from typing import TypeVar

from django.db.models import QuerySet
from django.utils.translation import gettext as _
from django.utils.translation import gettext_noop

from analyses import installed
from analyses.models.laboratory import Product
from analyses.models.methods import WITHDRAWAL_CODE, Method, MethodPart, MethodVersion
from analyses.models.specifications import Specification
from analyses.services.methods import references
from fpqc.audit import history
from fpqc.audit.actions import Action
from fpqc.audit.actors import Actor, authorise
from fpqc.audit.errors import Refusal, refuse_any
from fpqc.audit.models import Record, Role, User
from fpqc.audit.signing import Meaning, Signing, signatures_of, signed, still_covers

State = MethodVersion.State
V = TypeVar("V", MethodVersion, Specification)

DRAFT = Action("method.draft", gettext_noop("Drafted a method"))
RENAME = Action("method.rename", gettext_noop("Corrected the name of a method"))
REVISE = Action("method.revise", gettext_noop("Started a revision"))
SUBMIT = Action("method.submit", gettext_noop("Submitted for approval"), is_own_reason=True)
SEND_BACK = Action("method.send_back", gettext_noop("Sent back to draft"))
DISCARD = Action("method.discard", gettext_noop("Discarded a draft"))
APPROVE = Action("method.approve", gettext_noop("Approved the method"), is_own_reason=True)
SUPERSEDE = Action("method.supersede", gettext_noop("Replaced by a new version"), is_own_reason=True)
WITHDRAW = Action("method.withdraw", gettext_noop("Withdrew the method as wrong"))
RETIRE = Action("method.retire", gettext_noop("Retired the method"))

APPROVAL = Meaning("method.approve", gettext_noop("I approve this method version for use."), Role.REVIEWER)
RETIREMENT = Meaning(
    "method.retire",
    gettext_noop("I retire this method version. The results that it gave still hold."),
    Role.REVIEWER,
)
WITHDRAWAL = Meaning(
    WITHDRAWAL_CODE,
    gettext_noop("I withdraw this method version as wrong. Nothing may be released on it."),
    Role.REVIEWER,
)
gettext_noop("I withdraw this method version from use.")  # as release 0.1.0 had a retirement signed


@history.writing()
def draft_method(user: User, product: Product, name: str, version: MethodVersion) -> MethodVersion:
    """`version` is not saved yet, and carries the settings."""
    actor = authorise(user, Role.ANALYST)
    version.method = history.create(actor, DRAFT, Method(product=product, name=name))
    version.number, version.state = 1, State.DRAFT
    version.take_newest_calculation()
    return history.create(actor, DRAFT, version)


def can_be_renamed(method: Method) -> bool:
    """An approval signs the name too, and a submitted version is locked."""
    return not method.versions.exclude(state__in=[State.DRAFT, State.DISCARDED]).exists()


@history.writing()
def rename_method(user: User, version: MethodVersion, name: str, reason: str) -> None:
    """Also of a discarded draft, which frees its name for another method."""
    actor = authorise(user, Role.ANALYST)
    if not can_be_renamed(version.method):
        raise Refusal(_("A method keeps its name once a version of it is submitted or approved."))
    history.change(actor, RENAME, version.method, {"name": name}, reason)
    history.note(actor, RENAME, version, reason, name=name)  # for the version's own history


@history.writing()
def revise_method(user: User, version: MethodVersion, reason: str) -> MethodVersion:
    version.refresh_from_db()
    actor = authorise(user, Role.ANALYST)
    revision = unsaved_revision(version, version.method.versions.all(), reason)
    revision.take_newest_calculation()
    history.create(actor, REVISE, revision, reason)
    copies: dict[Record, Record] = {version: revision}
    for part in version.parts():
        _copy_part(actor, part, copies)
    return revision


def gaps(version: MethodVersion) -> list[str]:
    """All that the version lacks before it can be submitted."""
    parts = version.parts()
    found = [gap for part in parts for gap in part.gaps()]
    if version.reference and not references.is_current(version):
        found.append(_("The settings or the runs changed after the reference was made. Make it again."))
    if not any(part.is_limit for part in parts):
        found.append(_("The method has no limit."))
    return list(dict.fromkeys(found))


@history.writing()
def submit_method(user: User, version: MethodVersion) -> None:
    version.refresh_from_db()
    actor = authorise(user, Role.ANALYST)
    require_state(version, State.DRAFT)
    refuse_any(gaps(version))
    history.change(actor, SUBMIT, version, {"state": State.SUBMITTED})


@history.writing()
def submit_for_approval(user: User, version: MethodVersion) -> None:
    """Submits, and lets each feature prepare what the reviewer will need."""
    submit_method(user, version)
    for prepare in installed.load(installed.AFTER_SUBMISSION):
        prepare(user, version)


def doubts(version: MethodVersion) -> list[str]:
    """For the reviewer to weigh. They do not stop the version from being submitted."""
    return [doubt for find in installed.load(installed.METHOD_DOUBTS) for doubt in find(version)]


@history.writing()
def send_back(user: User, version: MethodVersion | Specification, reason: str) -> None:
    version.refresh_from_db()
    actor = authorise(user, Role.REVIEWER, Role.ANALYST)
    require_state(version, State.SUBMITTED)
    history.change(actor, SEND_BACK, version, {"state": State.DRAFT}, reason)


@history.writing()
def discard_draft(user: User, version: MethodVersion | Specification, reason: str) -> None:
    version.refresh_from_db()
    actor = authorise(user, Role.ANALYST)
    require_state(version, State.DRAFT)
    history.change(actor, DISCARD, version, {"state": State.DISCARDED}, reason)


def approval_obstacles(version: MethodVersion) -> list[str]:
    return wrong_state(version, State.SUBMITTED) or gaps(version)


def approve_method(signing: Signing, version: MethodVersion) -> None:
    with signed(signing, APPROVAL, version) as actor:
        refuse_any(approval_obstacles(version))
        for earlier in version.method.versions.filter(state=State.APPROVED):
            history.change(actor, SUPERSEDE, earlier, {"state": State.RETIRED})
        history.change(actor, APPROVE, version, {"state": State.APPROVED}, signing.comment)


def retire_method(signing: Signing, version: MethodVersion) -> None:
    with signed(signing, RETIREMENT, version) as actor:
        require_state(version, State.APPROVED)
        history.change(actor, RETIRE, version, {"state": State.RETIRED}, signing.comment)


def withdrawal_obstacles(version: MethodVersion) -> list[str]:
    if version.state in (State.APPROVED, State.RETIRED) and not version.is_withdrawn:
        return []
    return [_("Only a version that was approved can be withdrawn, and only once.")]


def withdraw_method(signing: Signing, version: MethodVersion) -> None:
    """Also one that was superseded before the fault came to light."""
    with signed(signing, WITHDRAWAL, version) as actor:
        refuse_any(withdrawal_obstacles(version))
        if not signing.comment.strip():
            raise Refusal(_("Give the reason for this change."))
        if version.state == State.APPROVED:
            history.change(actor, WITHDRAW, version, {"state": State.RETIRED}, signing.comment)
        else:
            history.note(actor, WITHDRAW, version, signing.comment)


def approval_holds(version: MethodVersion) -> bool:
    """Whether the version is still exactly what a reviewer signed."""
    approval = signatures_of(version).filter(meaning=APPROVAL.code).last()
    return approval is not None and still_covers(approval, version)


def require_state(version: MethodVersion | Specification, state: str) -> None:
    refuse_any(wrong_state(version, state))


def wrong_state(version: MethodVersion | Specification, state: str) -> list[str]:
    cause = _("This cannot be done while %(record)s is in the state “%(state)s”.")
    return (
        [] if version.state == state else [cause % {"record": version, "state": version.get_state_display()}]
    )


def unsaved_revision(version: V, versions: QuerySet[V], reason: str) -> V:
    """The next draft among `versions`, without its parts."""
    if not reason.strip():
        raise Refusal(_("Give the reason for this change."))
    if open_version := versions.filter(state__in=[State.DRAFT, State.SUBMITTED]).first():
        raise Refusal(_("%(version)s is still open. Finish or discard it first.") % {"version": open_version})
    revision = unsaved_copy(version)
    revision.number, revision.state, revision.revision_reason = versions.count() + 1, State.DRAFT, reason
    return revision


def unsaved_copy(record: history.R) -> history.R:
    copy = record.reread()
    copy.pk, copy._state.adding = None, True
    return copy


def _copy_part(actor: Actor, part: MethodPart, copies: dict[Record, Record]) -> Record:
    """Links between parts lead to the copies."""
    if part not in copies:
        copy = unsaved_copy(part)
        for link, target in part.linked_parts().items():
            setattr(copy, link, _copy_part(actor, target, copies))
        copy.version = copies[part.version]
        copies[part] = history.create(actor, REVISE, copy)
    return copies[part]
