"""Managing accounts. Nobody ever chooses a password for someone else."""

from collections.abc import Mapping, Sequence
from typing import Any

from axes.utils import reset as forget_failures
from django.contrib.auth.hashers import make_password
from django.contrib.auth.tokens import default_token_generator
from django.urls import reverse
from django.utils import timezone
from django.utils.crypto import constant_time_compare, salted_hmac
from django.utils.translation import gettext as _
from django.utils.translation import gettext_noop

from fpqc.audit import history
from fpqc.audit.actions import Action
from fpqc.audit.actors import CONSOLE, Actor, authorise
from fpqc.audit.errors import Refusal
from fpqc.audit.models import Role, User

CREATE = Action("account.create", gettext_noop("Created an account"))
CHANGE = Action("account.change", gettext_noop("Changed an account or its roles"))
RETIRE = Action("account.retire", gettext_noop("Retired an account"))
RESET = Action("account.reset_password", gettext_noop("Reset a password"))
UNLOCK = Action("account.unlock", gettext_noop("Ended a lock-out"))
SET_PASSWORD = Action("account.set_password", gettext_noop("Chose a new password"), is_own_reason=True)


@history.writing()
def create_account(administrator: User, account: User) -> User:
    actor = authorise(administrator, Role.ADMINISTRATOR)
    account.set_unusable_password()
    return history.create(actor, CREATE, account)


def create_from_console(username: str, full_name: str, roles: Sequence[str], password_hash: str) -> User:
    account = User(username=username, full_name=full_name, roles=list(roles), password=password_hash)
    return history.create(CONSOLE, CREATE, account)


@history.writing()
def change_account(administrator: User, account: User, values: Mapping[str, Any], reason: str) -> None:
    actor = authorise(administrator, Role.ADMINISTRATOR)
    if not set(values) <= {"full_name", "roles", "in_directory"}:
        raise Refusal(_("Only the full name and the roles of an account can be changed."))
    if account == administrator and values.get("roles", account.roles) != account.reread().roles:
        raise Refusal(_("Nobody changes their own roles. Ask another administrator."))
    if values.get("in_directory") and not account.reread().in_directory:
        values = {**values, "password": make_password(None)}  # or it would come back to life one day
    history.change(actor, CHANGE, account, values, reason)


@history.writing()
def retire_account(administrator: User, account: User, reason: str) -> None:
    actor = authorise(administrator, Role.ADMINISTRATOR)
    if account == administrator:
        raise Refusal(_("Nobody retires their own account. Ask another administrator."))
    history.change(actor, RETIRE, account, {"is_active": False}, reason)


@history.writing()
def reset_password(administrator: User, account: User, reason: str) -> str:
    """Ends the old password and any lock-out, and returns the path of a one-time link."""
    return _reset(authorise(administrator, Role.ADMINISTRATOR), account, reason)


@history.writing()
def unlock(administrator: User, account: User, reason: str) -> None:
    """Ends a lock-out, and leaves the password as it is."""
    history.note(authorise(administrator, Role.ADMINISTRATOR), UNLOCK, account, reason)
    forget_failures(username=account.username)


def reset_from_console(account: User, reason: str) -> str:
    return _reset(CONSOLE, account, reason)


def _reset(actor: Actor, account: User, reason: str) -> str:
    if not account.reread().is_active:
        raise Refusal(_("This account is retired, so it gets no new password."))
    if account.in_directory:
        raise Refusal(_("This account's password is the directory's, and is changed there."))
    history.change(actor, RESET, account, {"password": make_password(None)}, reason)
    forget_failures(username=account.username)
    return password_link(account)


def password_link(account: User) -> str:
    """The token depends on the stored password, so it works once."""
    return reverse("choose_password", args=[account.pk, default_token_generator.make_token(account)])


def link_opens(account: User, token: str) -> bool:
    return (
        account.is_active and not account.in_directory and default_token_generator.check_token(account, token)
    )


def set_own_password(account: User, password: str) -> None:
    if account.in_directory:
        raise Refusal(_("This account's password is the directory's, and is changed there."))
    if account.check_password(password):
        raise Refusal(_("The new password must differ from the old one."))
    values = {"password": make_password(password), "password_set_at": timezone.now()}
    history.change(Actor.of(account), SET_PASSWORD, account, values)


def first_start_link() -> str | None:
    """The path at which the first administrator is created; None once any account exists."""
    return None if User.objects.exists() else reverse("first_start", args=[_first_start_token()])


def first_start_opens(token: str) -> bool:
    return constant_time_compare(token, _first_start_token()) and not User.objects.exists()


@history.writing()
def create_first_administrator(token: str, username: str, full_name: str, password: str) -> User:
    if not first_start_opens(token):
        raise Refusal(_("This link has been used already."))
    return create_from_console(username, full_name, [Role.ADMINISTRATOR], make_password(password))


def _first_start_token() -> str:
    return salted_hmac("fpqc first start", "", algorithm="sha256").hexdigest()
