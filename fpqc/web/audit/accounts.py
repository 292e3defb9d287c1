"""The administrator's pages."""

from collections.abc import Mapping
from typing import Any

from django import forms
from django.conf import settings
from django.contrib import admin
from django.db.models import OuterRef, Subquery
from django.http import HttpRequest
from django.shortcuts import redirect
from django.template.response import TemplateResponse
from django.utils.translation import gettext
from django.utils.translation import gettext_lazy as _

from fpqc.audit import accounts, logins, second_factor
from fpqc.audit.actors import authorise
from fpqc.audit.models import Entry, Role, User
from fpqc.web.base.forms import ReasonForm
from fpqc.web.base.model_admin import RecordAdmin, badge
from fpqc.web.base.pages import ActionPage, page_of
from fpqc.web.site import Section


class AccountForm(forms.ModelForm):
    roles = forms.MultipleChoiceField(
        label=_("Roles"), choices=Role.choices, widget=forms.CheckboxSelectMultiple
    )


class RoleFilter(admin.SimpleListFilter):
    title = _("role")
    parameter_name = "role"

    def lookups(self, request: HttpRequest, model_admin: Any) -> Any:
        return Role.choices

    def queryset(self, request: HttpRequest, queryset: Any) -> Any:
        return queryset.filter(roles__contains=f'"{self.value()}"') if self.value() else queryset


@admin.register(User)
class AccountAdmin(RecordAdmin):
    menu = (Section.OVERSIGHT, 30)
    editor = Role.ADMINISTRATOR
    form = AccountForm
    fields = ["username", "full_name", "roles", *(["in_directory"] if settings.FPQC_LDAP_URL else [])]
    detail_fields = ("username", "full_name", "roles", "is_active", "in_directory")
    fixed_fields = ("username",)
    list_display = ["username", "full_name", "roles_in_words", "is_active", "last_login", "password_state"]
    list_filter = [RoleFilter, "is_active"]
    search_fields = ["username", "full_name"]

    @admin.display(description=_("roles"))
    def roles_in_words(self, account: User) -> str:
        return account.get_roles_display()

    @admin.display(description=_("last login"))
    def last_login(self, account: Any) -> Any:
        return account.last_login_at

    @admin.display(description=_("password chosen"))
    def password_state(self, account: User) -> Any:
        if account.username in logins.locked_out_names():
            return badge("fail", gettext("Locked out"))
        if account.in_directory:
            return gettext("In the directory")
        return account.password_set_at if account.has_usable_password() else gettext("Not chosen yet")

    def get_queryset(self, request: HttpRequest) -> Any:
        own_logins = Entry.objects.filter(user=OuterRef("pk"), action=logins.LOGIN.code)
        return super().get_queryset(request).annotate(last_login_at=Subquery(own_logins.values("at")[:1]))

    def is_amendable(self, record: Any) -> bool:
        return record.is_active

    def add_record(self, user: User, form: Any) -> None:
        accounts.create_account(user, form.instance)

    def amend_record(self, user: User, record: User, values: Mapping[str, Any], reason: str) -> None:
        accounts.change_account(user, record, values, reason)

    def response_post_save_add(self, request: HttpRequest, obj: User) -> Any:
        if obj.in_directory:
            return redirect(obj)
        return _show_link(request, obj, accounts.password_link(obj))


class _AccountAction(ActionPage[User]):
    roles = (Role.ADMINISTRATOR,)
    form_class = ReasonForm

    @classmethod
    def is_offered(cls, record: User, user: User) -> bool:
        return record.is_active and record != user


@page_of(User, "reset-password")
class ResetPasswordPage(_AccountAction):
    title = submit_label = _("Reset the password")
    explanation = _("The old password stops working, and you get a one-time link to hand over.")

    def perform(self, form: Any) -> Any:
        link = accounts.reset_password(self.user, self.record, form.cleaned_data["reason"])
        return _show_link(self.request, self.record, link)


@page_of(User, "unlock")
class UnlockPage(_AccountAction):
    title = submit_label = _("End the lock-out")
    explanation = _("This account is locked after too many wrong passwords. Its password stays as it is.")
    is_main_step = True

    @classmethod
    def is_offered(cls, record: User, user: User) -> bool:
        return super().is_offered(record, user) and record.username in logins.locked_out_names()

    def perform(self, form: Any) -> Any:
        accounts.unlock(self.user, self.record, form.cleaned_data["reason"])
        return self.record


@page_of(User, "reset-second-factor")
class ResetSecondFactorPage(_AccountAction):
    title = submit_label = _("Reset the second factor")
    explanation = _(
        "For someone who has lost both their phone and their recovery codes. They then set it up again."
    )

    @classmethod
    def is_offered(cls, record: User, user: User) -> bool:
        return super().is_offered(record, user) and second_factor.factor_of(record) is not None

    def perform(self, form: Any) -> Any:
        second_factor.reset(
            authorise(self.user, Role.ADMINISTRATOR), self.record, form.cleaned_data["reason"]
        )
        return self.record


@page_of(User, "retire")
class RetireAccountPage(_AccountAction):
    title = submit_label = _("Retire the account")
    explanation = _("A retired account cannot log in. Its history stays, and its name is never used again.")

    def perform(self, form: Any) -> Any:
        accounts.retire_account(self.user, self.record, form.cleaned_data["reason"])
        return self.record


def _show_link(request: HttpRequest, account: User, path: str) -> TemplateResponse:
    context = {"title": _("One-time link"), "record": account, "link": request.build_absolute_uri(path)}
    return TemplateResponse(request, "audit/password_link.html", admin.site.each_context(request) | context)
