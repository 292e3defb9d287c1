"""Electronic signatures: who signs, exactly what, and with which meaning."""

from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass, field, replace
from typing import Any

from axes.utils import reset as forget_failures
from django.contrib.auth import authenticate
from django.db.models import QuerySet
from django.http import HttpRequest
from django.utils import timezone
from django.utils.translation import gettext as _
from django.utils.translation import gettext_noop

from fpqc.audit import history, keys
from fpqc.audit.actions import Action
from fpqc.audit.actors import Actor, authorise
from fpqc.audit.canonical import digest_of
from fpqc.audit.errors import Refusal
from fpqc.audit.models import Entry, Record, Role, Signature, User
from fpqc.audit.seals import public_hex, seal_holds

SIGN = Action("signature.add", gettext_noop("Signed"))
REFUSED = Action("signature.refuse", gettext_noop("Signing refused"))


@dataclass(frozen=True)
class Meaning:
    """What a signature says, with `statement` marked by `gettext_noop`, and the role that may say it."""

    code: str
    statement: str
    role: Role


@dataclass(frozen=True)
class Signing:
    """One attempt by `user`, who is logged in: what they typed, and the digest of what they saw."""

    user: User
    username: str
    password: str = field(repr=False)
    seen_digest: str
    comment: str = ""
    request: HttpRequest = field(default_factory=HttpRequest)
    is_confirmed: bool = False  # only `confirmed` sets it


def confirmed(signing: Signing, record: Record) -> Signing:
    """For several signatures in one request: the password is checked once, and a wrong one counts once."""
    _confirm_identity(signing, record)
    return replace(signing, is_confirmed=True)


@contextmanager
def signed(signing: Signing, meaning: Meaning, record: Record) -> Iterator[Actor]:
    """The transaction of a service that needs a signature, with `record` read afresh.

    The body checks the state and makes its changes; the signature is added when it ends. This must be the
    outermost transaction, or a rollback could erase the trace of a failed attempt.
    """
    if not signing.is_confirmed:
        _confirm_identity(signing, record)
    try:
        with history.writing(durable=True):
            record.refresh_from_db()
            actor = authorise(signing.user, meaning.role)
            if is_own_work(signing.user, record):
                raise Refusal(_("You worked on %(record)s, so someone else must sign.") % {"record": record})
            _refuse_if_clock_is_behind(record)
            content = signed_content(record)
            if digest_of(content) != signing.seen_digest:
                raise Refusal(_("The record changed after you opened it. Read it again before you sign."))
            yield actor
            history.create(actor, SIGN, _sealed(signing, meaning, record, content))
    except Refusal as refusal:
        history.note(Actor.of(signing.user, meaning.role), REFUSED, record, reason=str(refusal))
        raise


def signed_content(record: Record) -> dict[str, dict[str, Any]]:
    return {part.record_key: part.signed_snapshot() for part in record.signed_records()}


def content_digest(record: Record) -> str:
    return digest_of(signed_content(record))


def signatures_of(*records: Record) -> QuerySet[Signature]:
    return Signature.objects.filter(history.about(records)).select_related("signer").defer("content")


def is_own_work(user: User, record: Record) -> bool:
    return history.entries_of(record.work_behind()).filter(user=user, role=Role.ANALYST).exists()


def is_genuine(signature: Signature) -> bool:
    return (
        signature.public_key in keys.trusted_keys()
        and seal_holds(signature.public_key, signature.seal, signature.sealed_bytes())
        and digest_of(signature.content) == signature.content_digest
    )


def still_covers(signature: Signature, record: Record) -> bool:
    """Whether the signature is genuine, and `record` is still all and only what was signed."""
    now = signed_content(record)
    # Field by field, because a later release may add fields.
    return (
        is_genuine(signature)
        and now.keys() == signature.content.keys()
        and all(values.items() <= now[key].items() for key, values in signature.content.items())
    )


def _refuse_if_clock_is_behind(record: Record) -> None:
    """Or a release could be dated before its review."""
    last = history.entries_of([record]).exclude(kind=Entry.Kind.EVENT).values_list("at", flat=True).first()
    if last and timezone.now() < last - history.CLOCK_TOLERANCE:
        raise Refusal(
            _(
                "The server's clock is behind the last change to this record, at %(time)s. Ask the administrator to check it."
            )
            % {"time": f"{timezone.localtime(last):%Y-%m-%d %H:%M}"}
        )


def _confirm_identity(signing: Signing, record: Record) -> None:
    own_name = signing.user.username
    # Another person's name is a failure of the person logged in, and must not lock the other out.
    password = signing.password if User.normalize_username(signing.username) == own_name else ""
    with history.writing(durable=True):
        pass  # fails loudly inside another transaction, before any attempt is counted
    if authenticate(signing.request, username=own_name, password=password, signing=record) is None:
        raise Refusal(_("That is not your user name and password. The attempt was recorded."))
    forget_failures(username=own_name)


def _sealed(signing: Signing, meaning: Meaning, record: Record, content: dict[str, Any]) -> Signature:
    key = keys.site_key()
    signature = Signature(
        signer=signing.user,
        signer_name=signing.user.reread().full_name,
        role=meaning.role,
        at=timezone.now(),
        meaning=meaning.code,
        statement=meaning.statement,
        comment=signing.comment,
        record_type=record._meta.label_lower,
        record_id=record.pk,
        record_label=str(record),
        content=content,
        content_digest=signing.seen_digest,
        chain_head=history.chain_head()[1],
        public_key=public_hex(key),
    )
    signature.seal = key.sign(signature.sealed_bytes()).hex()
    return signature
