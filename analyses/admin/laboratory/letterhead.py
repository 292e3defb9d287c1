"""The page on which the administrator names the laboratory."""

from typing import Any

from django import forms
from django.contrib import admin
from django.http import HttpRequest, HttpResponse
from django.shortcuts import redirect
from django.utils.translation import gettext_lazy as _

from analyses.models.laboratory import Laboratory
from analyses.services.laboratory.letterhead import set_letterhead
from fpqc.audit import history
from fpqc.audit.models import Role, User
from fpqc.web.base.forms import ReasonField
from fpqc.web.base.model_admin import RecordAdmin
from fpqc.web.base.pages import FormPage, page_of, panel
from fpqc.web.site import Section


@admin.register(Laboratory)
class LaboratoryAdmin(RecordAdmin):
    menu = (Section.LABORATORY, 90)
    editor = None
    list_display = ["name", "address"]
    detail_fields = ("name", "address")

    def changelist_view(self, request: HttpRequest, extra_context: Any = None) -> HttpResponse:
        if laboratory := Laboratory.objects.first():
            return redirect(laboratory)
        return super().changelist_view(request, extra_context)


class LetterheadForm(forms.Form):
    name = forms.CharField(label=_("Name"), max_length=200, widget=forms.TextInput({"size": 60}))
    address = forms.CharField(
        label=_("Address"), max_length=300, required=False, widget=forms.TextInput({"size": 60})
    )
    reason = ReasonField()
    seen = forms.CharField(widget=forms.HiddenInput)


@page_of(Laboratory, "letterhead")
class LetterheadPage(FormPage):
    title = _("Set the name and address")
    explanation = _("They head every certificate from now on. Type them in each language that you need.")
    roles = (Role.ADMINISTRATOR,)
    form_class = LetterheadForm

    def get_initial(self) -> dict[str, Any]:
        stored = list(Laboratory.objects.all())
        return {**(stored[0].snapshot() if stored else {}), "seen": history.stamp(*stored)}

    def get_form(self, form_class: Any = None) -> Any:
        form = super().get_form(form_class)
        if "name" not in form.initial:
            del form.fields["reason"]
        return form

    def perform(self, form: Any) -> Any:
        typed = dict(form.cleaned_data)
        with history.writing():
            history.refuse_if_stale(typed.pop("seen"), *Laboratory.objects.all())
            return set_letterhead(self.user, **typed)


@panel("analyses/laboratory/letterhead.html")
def letterhead(laboratory: Laboratory, user: User) -> dict[str, Any]:
    return {"edit_url": LetterheadPage.url() if LetterheadPage.admits(user) else ""}
