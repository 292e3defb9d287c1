"""A code from an authenticator app (RFC 6238) after the password, or one of ten recovery codes."""

import secrets
import unicodedata
from typing import Any

import pyotp
from django.conf import settings
from django.utils import timezone
from django.utils.crypto import constant_time_compare
from django.utils.translation import gettext as _
from django.utils.translation import gettext_noop

from fpqc.audit import history
from fpqc.audit.actions import Action
from fpqc.audit.actors import Actor
from fpqc.audit.canonical import digest_of
from fpqc.audit.errors import Refusal
from fpqc.audit.models import SecondFactor, User

SET_UP = Action("second_factor.set_up", gettext_noop("Set up a second factor"))
RESET = Action("second_factor.reset", gettext_noop("Reset a second factor"))
USE = Action("second_factor.use", gettext_noop("Gave the second factor"), is_own_reason=True)
RECOVER = Action("second_factor.recover", gettext_noop("Used a recovery code"))
FAIL = Action("second_factor.fail", gettext_noop("Gave a wrong second factor"))

GIVEN = "fpqc_second_factor"  # in the session: the id of the factor that was given
_RECOVERY_CODES = 10


def factor_of(user: User) -> SecondFactor | None:
    return user.second_factors.filter(voided=False).first()


def step_due(user: User, session: Any) -> str | None:
    """The page that must come before all others, if any."""
    if factor := factor_of(user):
        return None if session.get(GIVEN) == factor.pk else "enter"
    return "set_up" if user.has_role(*settings.FPQC_SECOND_FACTOR_ROLES) else None


@history.writing()
def set_up(user: User, secret: str, typed: str) -> tuple[SecondFactor, list[str]]:
    """`typed` shows that the app has the secret. The recovery codes are returned this once."""
    if factor_of(user):
        raise Refusal(_("You have a second factor already. The administrator can reset it."))
    if (step := _step_of(secret, _bare(typed))) is None:
        raise _wrong_code()
    codes = ["-".join(secrets.token_hex(2) for _group in range(5)) for _code in range(_RECOVERY_CODES)]
    factor = SecondFactor(
        owner=user, secret=secret, recovery_digests=[digest_of(_bare(code)) for code in codes]
    )
    history.create(Actor.of(user), SET_UP, factor)
    history.note(Actor.of(user), USE, factor, step=step)
    return factor, codes


def check(user: User, typed: str) -> SecondFactor:
    """Each code works once. Failures are counted here, since a right password clears the count of wrong ones."""
    actor, code = Actor.of(user), _bare(typed)
    with history.writing():
        if (factor := factor_of(user)) is None:
            raise _wrong_code()
        own = history.entries_of([factor])
        last_number, last_use = own.filter(action=USE.code).values_list("number", "new")[0]
        failures = own.filter(
            action=FAIL.code, number__gt=last_number, at__gte=timezone.now() - settings.AXES_COOLOFF_TIME
        )
        if failures.count() >= settings.AXES_FAILURE_LIMIT:
            raise Refusal(
                _("There were too many wrong codes. Wait 30 minutes, or ask the administrator for a reset.")
            )
        if (step := _step_of(factor.secret, code)) is not None and step > last_use["step"]:
            history.note(actor, USE, factor, step=step)
            return factor
        used = {new["code"] for new in own.filter(action=RECOVER.code).values_list("new", flat=True)}
        for number, digest in enumerate(factor.recovery_digests, start=1):
            if number not in used and constant_time_compare(digest, digest_of(code)):
                history.note(actor, RECOVER, factor, code=number)
                return factor
        history.note(actor, FAIL, factor)
    raise _wrong_code()


@history.writing()
def reset(actor: Actor, account: User, reason: str) -> None:
    if factor := factor_of(account):
        history.void(actor, RESET, factor, reason)


def _step_of(secret: str, code: str) -> int | None:
    """A phone's clock may be half a minute off."""
    generator = pyotp.TOTP(secret)
    now = int(timezone.now().timestamp()) // generator.interval
    return next(
        (
            step
            for step in (now, now - 1, now + 1)
            if constant_time_compare(generator.generate_otp(step), code)
        ),
        None,
    )


def _bare(typed: str) -> str:
    return "".join(filter(str.isalnum, unicodedata.normalize("NFKC", typed))).lower()


def _wrong_code() -> Refusal:
    return Refusal(_("That code is wrong, or was used already. Type the one that your app shows now."))
