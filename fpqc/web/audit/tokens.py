"""Making and revoking API tokens."""

from typing import Any, cast

from django import forms
from django.contrib import admin
from django.db.models import QuerySet
from django.http import HttpRequest
from django.template.response import TemplateResponse
from django.utils.translation import gettext_lazy as _

from fpqc.audit import tokens
from fpqc.audit.models import Role, User
from fpqc.audit.models.tokens import Token
from fpqc.web.base.forms import ReasonForm
from fpqc.web.base.model_admin import RecordAdmin, badge
from fpqc.web.base.pages import ActionPage, FormPage, page_of
from fpqc.web.site import Section


@admin.register(Token)
class TokenAdmin(RecordAdmin):
    menu = (Section.OVERSIGHT, 90)
    editor = None
    list_display = ["name", "owner", "created_at", "expires_on", "state_in_words"]
    list_select_related = ["owner"]
    search_fields = ["name", "owner__username", "owner__full_name"]

    @admin.display(description=_("state"))
    def state_in_words(self, token: Token) -> str:
        return badge(token.state, token.get_state_display())

    def get_queryset(self, request: HttpRequest) -> QuerySet[Token]:
        user, every = cast(User, request.user), super().get_queryset(request)
        return every if user.has_role(Role.ADMINISTRATOR, Role.AUDITOR) else every.filter(owner=user)


class TokenForm(forms.ModelForm):
    class Meta:
        model = Token
        fields = ["name", "expires_on"]
        widgets = {"expires_on": forms.DateInput({"type": "date"})}


@page_of(Token, "new")
class NewTokenPage(FormPage):
    title = submit_label = _("Create a token")
    explanation = _(
        "With a token, a program such as a LIMS reads and registers records in your name. It can never sign."
    )
    form_class = TokenForm

    def perform(self, form: Any) -> Any:
        token, secret = tokens.create_token(self.user, **form.cleaned_data)
        context = self.get_context_data(title=_("Your new token"), record=token, secret=secret)
        return TemplateResponse(self.request, "audit/new_token.html", context)


@page_of(Token, "revoke")
class RevokeTokenPage(ActionPage[Token]):
    title = submit_label = _("Revoke the token")
    explanation = _("It stops working at once. This cannot be undone.")
    done_message = _("The token is revoked.")
    form_class = ReasonForm

    @classmethod
    def is_offered(cls, record: Token, user: User) -> bool:
        return record.revoked_at is None and (record.owner == user or user.has_role(Role.ADMINISTRATOR))

    def perform(self, form: Any) -> Any:
        tokens.revoke_token(self.user, self.record, form.cleaned_data["reason"])
        return self.record
