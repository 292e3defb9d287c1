"""The pages on which people choose their own password."""

from typing import Any

from django import forms
from django.contrib.auth import authenticate, update_session_auth_hash
from django.contrib.auth.forms import PasswordChangeForm, SetPasswordForm
from django.http import Http404, HttpRequest
from django.shortcuts import get_object_or_404
from django.utils.translation import gettext_lazy as _

from fpqc.audit import accounts
from fpqc.audit.models import User
from fpqc.web.base.pages import FormPage


class _CountedChangeForm(PasswordChangeForm):
    """A wrong old password counts toward the lock-out, or an open session would allow guessing without end."""

    request: HttpRequest

    def clean_old_password(self) -> str:
        typed = self.cleaned_data["old_password"]
        if authenticate(self.request, username=self.user.get_username(), password=typed) is None:
            raise forms.ValidationError(self.error_messages["password_incorrect"])
        return typed


class ChangePasswordPage(FormPage):
    title = _("Change your password")
    done_message = _("Your password is changed.")

    def get_form(self, form_class: Any = None) -> Any:
        form = _CountedChangeForm(self.user, **self.get_form_kwargs())
        form.request = self.request
        return form

    def perform(self, form: Any) -> Any:
        accounts.set_own_password(self.user, form.cleaned_data["new_password1"])
        update_session_auth_hash(self.request, self.user)
        return "admin:index"


class ChoosePasswordPage(FormPage):
    template_name = "audit/outside.html"
    title = _("Choose your password")
    done_message = _("Your password is set. Log in with it.")

    def load(self) -> None:
        self.account = get_object_or_404(User, pk=self.kwargs["pk"])
        if not accounts.link_opens(self.account, self.kwargs["token"]):
            raise Http404

    def get_form(self, form_class: Any = None) -> Any:
        return SetPasswordForm(self.account, **self.get_form_kwargs())

    def get_context_data(self, **extra: Any) -> dict[str, Any]:
        return super().get_context_data(subtitle=str(self.account), **extra)

    def perform(self, form: Any) -> Any:
        accounts.set_own_password(self.account, form.cleaned_data["new_password1"])
        return "admin:login"


class _FirstAdministratorForm(SetPasswordForm):
    username = forms.CharField(label=_("User name"), max_length=150)
    full_name = forms.CharField(label=_("Full name"), max_length=150)
    field_order = ["username", "full_name"]


class FirstStartPage(FormPage):
    template_name = "audit/outside.html"
    title = _("Create the administrator")
    explanation = _("The administrator manages accounts, and can neither test nor sign.")
    done_message = _("The administrator is created. Log in to add the other accounts.")

    def load(self) -> None:
        if not accounts.first_start_opens(self.kwargs["token"]):
            raise Http404

    def get_form(self, form_class: Any = None) -> Any:
        return _FirstAdministratorForm(User(), **self.get_form_kwargs())

    def perform(self, form: Any) -> Any:
        typed = form.cleaned_data
        accounts.create_first_administrator(
            self.kwargs["token"], typed["username"], typed["full_name"], typed["new_password1"]
        )
        return "admin:login"
