"""A version's reference as a file, and a draft's reference from outside."""

from typing import Any

from django import forms
from django.http import HttpRequest
from django.utils.translation import gettext
from django.utils.translation import gettext_lazy as _

from analyses.admin.base.drafts import DraftPage
from analyses.admin.base.upload_fields import KeptFileField
from analyses.calculation.reference_files import file_of
from analyses.models.methods import MethodVersion
from analyses.models.references import issued_reference_of
from analyses.services.methods import issued_references, references
from analyses.services.runs import upload as runs
from fpqc.audit.errors import Refusal
from fpqc.audit.models import User
from fpqc.formats.reference_file import SUFFIX, is_reference_file, read_reference_file
from fpqc.messages import InputError, about_file, naming_file
from fpqc.web.base.downloads import download
from fpqc.web.base.forms import ReasonForm
from fpqc.web.base.pages import RecordPage, page_of, panel


class IssuedForm(forms.Form):
    file = KeptFileField(
        label=_("File"), help_text=_("A reference file (.fpref), one chromatogram, or one peak table.")
    )
    source = forms.CharField(
        label=_("Source"),
        max_length=500,
        widget=forms.TextInput({"size": 60}),
        help_text=_("Who issued it, and under which number or edition."),
    )


@page_of(MethodVersion, "issued-reference")
class IssuedReferencePage(DraftPage):
    title = submit_label = _("Take an issued reference")
    explanation = _(
        "For a monograph that prescribes an official fingerprint. It comes from another instrument, so only the "
        "pattern is compared, unless a standard bridges the scale. A reference file also sets the draft's integration."
    )
    done_message = _("The reference fingerprint is made.")
    form_class = IssuedForm
    has_button = False

    def perform(self, form: Any) -> Any:
        (name, data), source = runs.content_of(form.cleaned_data["file"]), form.cleaned_data["source"]
        if is_reference_file(name):
            with naming_file(name):
                read_reference_file(data, name)
            issued_references.take_file(self.user, self.record, data, source)
            return self.record
        upload = runs.upload_files(self.user, [(name, data)])
        if upload.refused:
            raise InputError(about_file(*upload.refused[0]))
        if len(upload.runs) != 1:
            raise Refusal(gettext("An issued reference is one run, and this file holds several."))
        issued_references.take_run(self.user, self.record, upload.runs[0], source)
        return self.record


@page_of(MethodVersion, "own-reference")
class OwnReferencePage(DraftPage):
    title = submit_label = _("Give up the issued reference")
    explanation = _("The draft then needs a reference from the laboratory's own runs.")
    form_class = ReasonForm
    has_button = False

    def perform(self, form: Any) -> Any:
        issued_references.give_up(self.user, self.record, form.cleaned_data["reason"])
        return self.record


@page_of(MethodVersion, "reference-file")
class ReferenceFilePage(RecordPage[MethodVersion]):
    has_button = False

    def get(self, request: HttpRequest, *args: Any, **kwargs: Any) -> Any:
        if not references.is_current(self.record):
            raise Refusal(gettext("Make the reference fingerprint first."))
        return download(f"{self.record}{SUFFIX}", file_of(self.record).to_bytes())


@panel("analyses/methods/issued_reference.html")
def source_of_reference(version: MethodVersion, user: User) -> dict[str, Any] | None:
    if not (issued := issued_reference_of(version)):
        return None
    may_change = OwnReferencePage.admits(user) and OwnReferencePage.is_offered(version, user)
    return {"issued": issued, "give_up_url": may_change and OwnReferencePage.url(version)}
