"""The page on which the administrator names the laboratory."""

from base64 import b64encode
from typing import Any

from django import forms
from django.contrib import admin
from django.http import HttpRequest, HttpResponse
from django.shortcuts import redirect
from django.utils import timezone
from django.utils.translation import gettext_lazy as _

from analyses.models.base.report_numbers import USUAL_PATTERN, NumberPattern, validate_pattern
from analyses.models.laboratory import Laboratory, ReportLanguage
from analyses.services.laboratory.letterhead import MOST_LOGO_BYTES, logo_from, set_letterhead
from fpqc.audit import history
from fpqc.audit.models import Role, User
from fpqc.messages import InputError
from fpqc.translation import translate
from fpqc.web.base.forms import ReasonField
from fpqc.web.base.model_admin import RecordAdmin
from fpqc.web.base.pages import FormPage, page_of, panel
from fpqc.web.site import Section


@admin.register(Laboratory)
class LaboratoryAdmin(RecordAdmin):
    menu = (Section.LABORATORY, 90)
    editor = None
    list_display = ["name", "address"]
    detail_fields = ("name", "address", "report_pattern", "report_language")

    def changelist_view(self, request: HttpRequest, extra_context: Any = None) -> HttpResponse:
        if laboratory := Laboratory.objects.first():
            return redirect(laboratory)
        return super().changelist_view(request, extra_context)


class LetterheadForm(forms.Form):
    name = forms.CharField(label=_("Name"), max_length=200, widget=forms.TextInput({"size": 60}))
    address = forms.CharField(
        label=_("Address"), max_length=300, required=False, widget=forms.TextInput({"size": 60})
    )
    logo = forms.FileField(
        label=_("Logo"),
        required=False,
        widget=forms.FileInput({"accept": "image/*"}),
        help_text=_(
            "A picture of at most 5 MB, such as a PNG or JPEG file. Leave it empty to keep the present one."
        ),
    )
    without_logo = forms.BooleanField(label=_("Remove the logo"), required=False)
    report_pattern = forms.CharField(
        label=_("Pattern of report numbers"),
        max_length=60,
        required=False,
        validators=[validate_pattern],
        widget=forms.TextInput({"size": 40, "placeholder": USUAL_PATTERN}),
        help_text=_(
            "{YYYY}, {YY}, {MM} and {DD} stand for the date, {CODE} for the product's code, and {NNNN} for a count "
            "with that many digits. The count starts again whenever the rest of the number changes."
        ),
    )
    report_language = forms.ChoiceField(
        label=_("Language of reports"), choices=ReportLanguage.choices, required=False
    )
    reason = ReasonField()
    seen = forms.CharField(widget=forms.HiddenInput)

    def clean_logo(self) -> bytes | None:
        upload = self.cleaned_data["logo"]
        try:
            return upload and logo_from(upload.read(MOST_LOGO_BYTES + 1))
        except InputError as error:
            raise forms.ValidationError(translate(error.message)) from None

    def clean_report_language(self) -> str:
        return self.cleaned_data["report_language"] or self.initial["report_language"]


@page_of(Laboratory, "letterhead")
class LetterheadPage(FormPage):
    title = _("Set the letterhead")
    explanation = _("They head every certificate from now on. Type them in each language that you need.")
    roles = (Role.ADMINISTRATOR,)
    form_class = LetterheadForm

    def get_initial(self) -> dict[str, Any]:
        stored = list(Laboratory.objects.all())
        return {
            "report_language": ReportLanguage.BOTH,
            **(stored[0].snapshot() if stored else {}),
            "logo": None,
            "has_logo": bool(stored and stored[0].logo),
            "seen": history.stamp(*stored),
        }

    def get_form(self, form_class: Any = None) -> Any:
        form = super().get_form(form_class)
        if "name" not in form.initial:
            del form.fields["reason"]
        if not form.initial["has_logo"]:
            del form.fields["without_logo"]
        return form

    def perform(self, form: Any) -> Any:
        typed = dict(form.cleaned_data)
        if not (typed.pop("without_logo", False) or typed["logo"]):
            del typed["logo"]
        with history.writing():
            history.refuse_if_stale(typed.pop("seen"), *Laboratory.objects.all())
            return set_letterhead(self.user, **typed)


@panel("analyses/laboratory/letterhead.html")
def letterhead(laboratory: Laboratory, user: User) -> dict[str, Any]:
    return {
        "edit_url": LetterheadPage.url() if LetterheadPage.admits(user) else "",
        "logo": b64encode(laboratory.logo or b"").decode(),
        "example": NumberPattern(laboratory.report_pattern, timezone.localdate(), "CODE").number(1),
    }
