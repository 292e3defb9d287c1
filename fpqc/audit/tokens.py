"""Personal tokens. A token acts in its owner's name, with the roles that the owner holds at the time."""

import hashlib
import secrets
from datetime import date

from django.utils import timezone
from django.utils.translation import gettext as _
from django.utils.translation import gettext_noop

from fpqc.audit import history
from fpqc.audit.actions import Action
from fpqc.audit.actors import authorise
from fpqc.audit.errors import Refusal
from fpqc.audit.models import Role, User
from fpqc.audit.models.tokens import Token

CREATE = Action("token.create", gettext_noop("Created an API token"))
REVOKE = Action("token.revoke", gettext_noop("Revoked an API token"))


@history.writing()
def create_token(owner: User, name: str, expires_on: date | None = None) -> tuple[Token, str]:
    """The record, and the secret, which cannot be had again."""
    actor = authorise(owner, *Role)
    if expires_on and expires_on < timezone.localdate():
        raise Refusal(_("That day is past."))
    # The prefix lets a scanner of leaked secrets recognise it.
    secret = f"fpqc_{secrets.token_urlsafe(32)}"
    token = Token(
        owner=owner,
        name=name,
        secret_digest=_digest(secret),
        created_at=timezone.now(),
        expires_on=expires_on,
    )
    return history.create(actor, CREATE, token), secret


@history.writing()
def revoke_token(user: User, token: Token, reason: str) -> None:
    token.refresh_from_db()
    actor = authorise(user, *(Role if token.owner_id == user.pk else [Role.ADMINISTRATOR]))
    if token.revoked_at is None:
        history.change(actor, REVOKE, token, {"revoked_at": timezone.now()}, reason)


def owner_of(secret: str) -> User | None:
    token = Token.objects.filter(secret_digest=_digest(secret)).select_related("owner").first()
    return token.owner if token and token.is_live else None


def _digest(secret: str) -> str:
    return hashlib.sha256(secret.encode(errors="replace")).hexdigest()
