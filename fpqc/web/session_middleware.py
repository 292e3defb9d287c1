"""Rules around every page of the site."""

import time
from typing import Any

from django.conf import settings
from django.contrib import admin, messages
from django.contrib.auth import logout
from django.contrib.auth.views import redirect_to_login
from django.http import HttpRequest, HttpResponse
from django.shortcuts import redirect, render
from django.utils.deprecation import MiddlewareMixin
from django.utils.translation import gettext as _

from fpqc.audit import history
from fpqc.audit.actors import Actor
from fpqc.audit.errors import Refusal
from fpqc.audit.logins import TIMED_OUT
from fpqc.audit.models import User
from fpqc.messages import InputError
from fpqc.web.base.pages import cause_of

_ACTIVE_AT = "active_at"
_NOTE_ACTIVITY_SECONDS = 20


class RefusalPage(MiddlewareMixin):
    """A refusal that no form catches still reaches the user as a sentence."""

    def process_exception(self, request: HttpRequest, error: Exception) -> HttpResponse | None:
        if not isinstance(error, Refusal | InputError):
            return None
        context = {"title": _("That cannot be done"), "cause": cause_of(error)}
        return render(request, "audit/refused.html", admin.site.each_context(request) | context, status=409)


class SessionRules(MiddlewareMixin):
    """Ends a session that was left idle, and sends someone whose password has expired to change it."""

    def process_view(self, request: HttpRequest, *_view: Any) -> HttpResponse | None:
        user = request.user
        if not isinstance(user, User):
            return None
        now = time.time()
        idle_seconds = now - request.session.setdefault(_ACTIVE_AT, now)
        if idle_seconds > 60 * settings.FPQC_IDLE_MINUTES:
            history.note(Actor.of(user), TIMED_OUT, user)
            logout(request)
            messages.info(request, _("You were logged out after a time without activity."))
            return redirect_to_login(request.get_full_path())
        # Seldom, to spare the database; and a page that polls by itself is no sign of a person.
        if idle_seconds > _NOTE_ACTIVITY_SECONDS and "X-Polling" not in request.headers:
            request.session[_ACTIVE_AT] = now
        page = request.resolver_match and request.resolver_match.url_name
        if user.password_has_expired() and page not in ("password_change", "logout", "set_language"):
            messages.warning(request, _("Your password has expired. Choose a new one to go on."))
            return redirect("admin:password_change")
        return None
