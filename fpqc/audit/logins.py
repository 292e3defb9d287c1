"""Logins, failures and lock-outs become history."""

import time
from typing import Any

from axes.models import AccessAttempt
from django.conf import settings
from django.contrib import messages
from django.db.models import Sum
from django.http import HttpRequest
from django.utils import timezone
from django.utils.crypto import salted_hmac
from django.utils.formats import date_format
from django.utils.translation import gettext as _
from django.utils.translation import gettext_noop

from fpqc.audit import accounts, history
from fpqc.audit.actions import Action
from fpqc.audit.actors import Actor
from fpqc.audit.models import Record, User

ACTIVE_AT = "fpqc_active_at"

LOGIN = Action("login", gettext_noop("Logged in"))
LOGOUT = Action("logout", gettext_noop("Logged out"))
TIMED_OUT = Action("login.time_out", gettext_noop("The session timed out"), is_own_reason=True)
LOGIN_FAILED = Action("login.fail", gettext_noop("Login failed"))
SIGNING_FAILED = Action("signature.fail", gettext_noop("Signing failed: wrong user name or password"))
LOCKED_OUT = Action("login.lock_out", gettext_noop("Locked out"))
_UNKNOWN = "?"  # no user name starts with it


def record_login(request: HttpRequest | None, user: User, **_details: Any) -> None:
    own = history.entries_of([user])
    last_login = own.filter(action=LOGIN.code).values_list("number", flat=True).first() or 0
    if request is not None:
        request.session[ACTIVE_AT] = time.time()
        for reset in own.filter(action=accounts.RESET.code, number__gt=last_login):
            text = _(
                "%(who)s reset your password at %(time)s. If you did not ask for that, tell the auditor."
            )
            at = date_format(timezone.localtime(reset.at), "DATETIME_FORMAT")
            messages.warning(request, text % {"who": reset.who, "time": at}, fail_silently=True)
    _note(LOGIN, request, user)


def record_logout(request: HttpRequest | None, user: User | None, **_details: Any) -> None:
    if user is not None:
        _note(LOGOUT, request, user)


def record_failure(credentials: dict[str, Any], request: HttpRequest | None = None, **_details: Any) -> None:
    signing = credentials.get("signing")
    _note(SIGNING_FAILED if signing else LOGIN_FAILED, request, _named(credentials.get("username")), signing)


def record_lock_out(request: HttpRequest, username: str | None, **_details: Any) -> None:
    _note(LOCKED_OUT, request, _named(username))


def name_to_count(request: HttpRequest, credentials: dict[str, Any] | None) -> str | None:
    """For the count of failures. An unknown name is locked out like any other, under a digest."""
    name = (credentials or request.POST).get("username")
    if not name or name.startswith(_UNKNOWN) or _named(name):
        return name
    return _UNKNOWN + salted_hmac("fpqc unknown name", name, algorithm="sha256").hexdigest()[:16]


def locked_out_names() -> set[str]:
    since = timezone.now() - settings.AXES_COOLOFF_TIME
    counts = (
        AccessAttempt.objects.filter(attempt_time__gte=since)
        .values("username")
        .annotate(failures=Sum("failures_since_start"))
    )
    return {str(one["username"]) for one in counts if one["failures"] >= settings.AXES_FAILURE_LIMIT}


def _named(username: str | None) -> User | None:
    return User.objects.filter(username=username).first()


def _note(
    action: Action, request: HttpRequest | None, user: User | None, about: Record | None = None
) -> None:
    # An unknown name is not kept: it is often a password typed into the wrong box.
    actor = Actor.of(user) if user else Actor("?")
    history.note(actor, action, about or user, address=request.META.get("REMOTE_ADDR", "") if request else "")
