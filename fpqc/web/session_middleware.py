"""Rules around every page of the site."""

import time
from typing import Any

from django.conf import settings
from django.contrib import admin, messages
from django.contrib.auth import logout
from django.contrib.auth.views import redirect_to_login
from django.contrib.sessions.exceptions import SessionInterrupted
from django.contrib.sessions.middleware import SessionMiddleware
from django.db import OperationalError
from django.http import HttpRequest, HttpResponse
from django.shortcuts import redirect, render
from django.utils.deprecation import MiddlewareMixin
from django.utils.translation import gettext as _

from fpqc.audit import history, second_factor
from fpqc.audit.actors import Actor
from fpqc.audit.errors import Refusal
from fpqc.audit.logins import ACTIVE_AT, TIMED_OUT
from fpqc.audit.models import User
from fpqc.messages import InputError
from fpqc.web.base.pages import cause_of
from fpqc.web.outage_pages import outage_behind


class Sessions(SessionMiddleware):
    def process_response(self, request: HttpRequest, response: Any) -> Any:
        try:
            return super().process_response(request, response)
        except SessionInterrupted as interruption:
            # Django blames the request, with a bare 400, even where the disk is full or the database is busy.
            if outage_behind(interruption):
                raise OperationalError("The session could not be saved.") from interruption
            raise


class RefusalPage(MiddlewareMixin):
    """A refusal that no form catches still reaches the user as a sentence."""

    def process_exception(self, request: HttpRequest, error: Exception) -> HttpResponse | None:
        if not isinstance(error, Refusal | InputError):
            return None
        context = {"title": _("That cannot be done"), "cause": cause_of(error)}
        return render(request, "audit/refused.html", admin.site.each_context(request) | context, status=409)


class SessionRules(MiddlewareMixin):
    """Ends a session that was left idle, and asks for a second factor or a new password where one is due."""

    def process_view(self, request: HttpRequest, *_view: Any) -> HttpResponse | None:
        user = request.user
        if not isinstance(user, User):
            return None
        now = time.time()
        idle_seconds = now - _last_activity(request, now)
        if idle_seconds > 60 * settings.FPQC_IDLE_MINUTES:
            history.note(Actor.of(user), TIMED_OUT, user)
            logout(request)
            messages.info(request, _("You were logged out after a time without activity."))
            return redirect_to_login(request.get_full_path())
        if "X-Polling" not in request.headers:  # a page that polls by itself is no sign of a person
            request.META[ACTIVE_AT] = now
        page = request.resolver_match and request.resolver_match.url_name
        if page in ("logout", "set_language"):
            return None
        if step := second_factor.step_due(user, request.session):
            is_there = page == (name := f"audit_secondfactor_{step}")
            return None if is_there else redirect_to_login(request.get_full_path(), f"admin:{name}")
        if user.password_has_expired() and page != "password_change":
            messages.warning(request, _("Your password has expired. Choose a new one to go on."))
            return redirect("admin:password_change")
        return None

    def process_response(self, request: HttpRequest, response: HttpResponse) -> HttpResponse:
        """Activity is kept in a cookie: writing it to the session would make a reader wait for every writer."""
        if ACTIVE_AT in request.META and (key := request.session.session_key):
            response.set_signed_cookie(
                ACTIVE_AT,
                str(request.META[ACTIVE_AT]),
                salt=key,
                secure=settings.SESSION_COOKIE_SECURE,
                httponly=True,
                samesite="Lax",
            )
        return response


def _last_activity(request: HttpRequest, now: float) -> float:
    """Without the cookie, the session has been idle since its login."""
    noted = request.get_signed_cookie(ACTIVE_AT, None, salt=request.session.session_key or "")
    return float(noted or request.session.setdefault(ACTIVE_AT, now))
