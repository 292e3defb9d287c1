"""A refusal that no form catches still reaches the user as a sentence."""

from django.contrib import admin
from django.http import HttpRequest, HttpResponse
from django.shortcuts import render
from django.utils.deprecation import MiddlewareMixin
from django.utils.translation import gettext as _

from fpqc.audit.admin.pages import cause_of
from fpqc.audit.errors import Refusal
from fpqc.messages import InputError


class RefusalPage(MiddlewareMixin):
    def process_exception(self, request: HttpRequest, error: Exception) -> HttpResponse | None:
        if not isinstance(error, Refusal | InputError):
            return None
        context = {"title": _("That cannot be done"), "cause": cause_of(error)}
        return render(request, "audit/refused.html", admin.site.each_context(request) | context, status=409)
