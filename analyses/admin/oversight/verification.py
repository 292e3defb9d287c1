"""The site's verifications, and a batch's archive."""

import tempfile
from contextlib import ExitStack
from typing import Any

from django import forms
from django.contrib import admin
from django.http import FileResponse, HttpRequest, HttpResponse
from django.utils.translation import gettext, gettext_noop
from django.utils.translation import gettext_lazy as _

from analyses.models.batches import Batch
from analyses.models.verifications import Verification
from analyses.services.oversight import alarms, archives, verification
from fpqc.audit.models import Role, User
from fpqc.audit.plain_words import record_url
from fpqc.audit.proof.signatures import untrusted
from fpqc.audit.seals import key_fingerprint
from fpqc.audit.signing import Signing
from fpqc.web.base.model_admin import RecordAdmin, badge, list_url
from fpqc.web.base.pages import FormPage, RecordPage, SigningPage, page_of, panel
from fpqc.web.site import Section

_COUNTS = {
    "days": gettext_noop(
        "This checked all that is new, and one share of the old. Days in which every share has its turn"
    ),
    "entries": gettext_noop("History entries"),
    "records": gettext_noop("Records"),
    "signatures": gettext_noop("Signatures"),
    "verdicts_recomputed": gettext_noop("Verdicts derived again"),
    "verdicts_superseded": gettext_noop(
        "Verdicts left out, because the history shows a later change to their inputs"
    ),
    "verdicts_failed": gettext_noop("Verdicts that did not come out the same"),
    "references_recomputed": gettext_noop("Reference fingerprints derived again"),
    "references_superseded": gettext_noop(
        "Reference fingerprints left out, because the history shows a later change to their inputs"
    ),
    "references_failed": gettext_noop("Reference fingerprints that did not come out the same"),
}


@admin.register(Verification)
class VerificationAdmin(RecordAdmin):
    menu = (Section.OVERSIGHT, 40)
    editor = None
    change_list_template = "analyses/oversight/verifications.html"
    list_display = ["at", "result", "finding_count", "asked_by", "head_number"]
    detail_fields = ("at", "asked_by")

    @admin.display(description=_("result"))
    def result(self, record: Verification) -> str:
        return badge("pass", gettext("Intact")) if record.is_intact else badge("fail", gettext("Not intact"))

    def changelist_view(self, request: HttpRequest, extra_context: Any = None) -> HttpResponse:
        context = {"job": verification.unfinished_jobs().last(), "failed": verification.failed_job()}
        return super().changelist_view(request, context)


class VerifyForm(forms.Form):
    head = forms.CharField(
        label=_("Head of the chain"),
        required=False,
        max_length=200,
        help_text=_("From a certificate or a backup. The history must still hold it."),
    )
    recompute = forms.BooleanField(
        label=_("Derive the results again from the raw files"),
        required=False,
        help_text=_("This takes about as long as it took to calculate them all."),
    )
    is_checked = forms.BooleanField(
        label=_("I have compared the head with its source, and it is typed rightly"),
        required=False,
        widget=forms.HiddenInput,
    )

    def clean(self) -> None:
        """A slip of one letter looks just like a history that was cut short, and would alarm everybody."""
        head = self.cleaned_data.get("head")
        if head and not self.cleaned_data["is_checked"] and verification.lacks_head(head):
            self.fields["is_checked"].widget = forms.CheckboxInput()
            self.add_error(
                "head",
                gettext(
                    "The history does not hold this head. Check what you typed, and that it is from this site. "
                    "If it is right, tick the box below: that raises an alarm for everybody."
                ),
            )


@page_of(Verification, "verify")
class VerifyPage(FormPage):
    title = submit_label = _("Verify now")
    explanation = _("Checks the history, every record, raw file and signature. Others can go on working.")
    done_message = _("The verification is queued.")
    roles = (Role.AUDITOR, Role.ADMINISTRATOR)
    form_class = VerifyForm

    def perform(self, form: Any) -> Any:
        verification.request_verification(
            self.user, recompute=form.cleaned_data["recompute"], head=form.cleaned_data["head"]
        )
        return list_url(Verification)


@page_of(Verification, "explain")
class ExplainPage(SigningPage[Verification]):
    title = _("Explain the findings")
    meaning = alarms.EXPLANATION
    needs_comment = True

    @classmethod
    def is_offered(cls, record: Verification, user: User) -> bool:
        return not alarms.explanation_obstacles(record)

    def obstacles(self) -> list[str]:
        return alarms.explanation_obstacles(self.record)

    def sign(self, signing: Signing, form: Any) -> None:
        alarms.explain_alarm(signing, self.record)


@panel("analyses/oversight/verification.html")
def findings(record: Verification, user: User) -> dict[str, Any]:
    return {
        "verification": record,
        "untrusted": [untrusted(key) for key in record.untrusted_keys],
        "findings": [
            {**one, "url": record_url(*one["record"].partition(":")[::2])} for one in record.findings
        ],
        "counts": [
            (gettext(label), record.counts[name]) for name, label in _COUNTS.items() if name in record.counts
        ],
        "fingerprints": [key_fingerprint(key) for key in record.public_keys],
    }


@page_of(Batch, "archive")
class ArchivePage(RecordPage[Batch]):
    title = _("Download the archive")

    def get(self, request: HttpRequest, *args: Any, **kwargs: Any) -> Any:
        with ExitStack() as until_sent:
            file = until_sent.enter_context(tempfile.SpooledTemporaryFile(max_size=16 << 20))
            archives.write_archive(self.user, self.record, file)
            until_sent.pop_all()  # the response closes it
        name = f"batch-{archives.safe_name(self.record.lot_number)}.zip"
        return FileResponse(file, as_attachment=True, filename=name, content_type="application/zip")
