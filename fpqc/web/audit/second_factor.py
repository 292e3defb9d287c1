"""Setting up a second factor, and giving it after the password."""

from typing import Any

import pyotp
import segno
from django import forms
from django.contrib import admin
from django.contrib.auth import authenticate
from django.core import signing
from django.template.response import TemplateResponse
from django.utils.http import url_has_allowed_host_and_scheme
from django.utils.translation import gettext
from django.utils.translation import gettext_lazy as _

from fpqc.audit import second_factor
from fpqc.audit.errors import Refusal
from fpqc.audit.models import SecondFactor
from fpqc.web.base.model_admin import RecordAdmin
from fpqc.web.base.pages import FormPage, page_of


@admin.register(SecondFactor)
class SecondFactorAdmin(RecordAdmin):
    editor = None
    list_display = ["owner"]
    detail_fields = ("owner",)


class CodeForm(forms.Form):
    code = forms.CharField(
        label=_("Code"),
        max_length=40,
        widget=forms.TextInput({"autocomplete": "one-time-code", "autofocus": True}),
    )
    next = forms.CharField(required=False, widget=forms.HiddenInput)


class SetUpForm(CodeForm):
    password = forms.CharField(label=_("Your password"), strip=False, widget=forms.PasswordInput)
    secret = forms.CharField(widget=forms.HiddenInput)  # signed, so that nobody chooses a weak one


@page_of(SecondFactor, "enter")
class EnterPage(FormPage):
    template_name = "audit/outside.html"
    title = _("Second factor")
    explanation = _("Type the code that your authenticator app shows, or one of your recovery codes.")
    submit_label = _("Log in")
    done_message = _("You are logged in.")
    form_class = CodeForm
    has_button = False

    def get_initial(self) -> dict[str, Any]:
        return {"next": self.request.GET.get("next", "")}

    def perform(self, form: Any) -> Any:
        self.request.session[second_factor.GIVEN] = second_factor.check(
            self.user, form.cleaned_data["code"]
        ).pk
        wanted = form.cleaned_data["next"]
        return (
            wanted
            if wanted.startswith("/") and url_has_allowed_host_and_scheme(wanted, None)
            else "admin:index"
        )


@page_of(SecondFactor, "set-up")
class SetUpPage(FormPage):
    template_name = "audit/second_factor.html"
    title = _("Set up a second factor")
    explanation = _("Scan this with an authenticator app on your phone, and type the code that it shows.")
    form_class = SetUpForm

    def load(self) -> None:
        self.signer = signing.Signer(salt=f"second factor of {self.user.pk}")
        try:
            self.secret = self.signer.unsign(self.request.POST.get("secret", ""))
        except signing.BadSignature:
            self.secret = pyotp.random_base32()

    def get_initial(self) -> dict[str, Any]:
        return {"secret": self.signer.sign(self.secret)}

    def get_context_data(self, **extra: Any) -> dict[str, Any]:
        address = pyotp.TOTP(self.secret).provisioning_uri(self.user.username, issuer_name="fpqc")
        return super().get_context_data(
            secret=self.secret, picture=segno.make(address).png_data_uri(scale=5), **extra
        )

    def perform(self, form: Any) -> Any:
        if (
            authenticate(self.request, username=self.user.username, password=form.cleaned_data["password"])
            is None
        ):
            raise Refusal(gettext("That is not your user name and password. The attempt was recorded."))
        factor, codes = second_factor.set_up(self.user, self.secret, form.cleaned_data["code"])
        self.request.session[second_factor.GIVEN] = factor.pk
        context = admin.site.each_context(self.request) | {"title": _("Recovery codes"), "codes": codes}
        return TemplateResponse(self.request, "audit/recovery_codes.html", context)
