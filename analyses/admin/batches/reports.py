"""A lot's report and test record: their panel, the record's drafts and copies, and the reissue."""

from typing import Any

from django import forms
from django.http import HttpRequest, HttpResponse
from django.shortcuts import redirect
from django.utils.translation import gettext_lazy as _

from analyses.admin.base.jobs import job_progress
from analyses.admin.batches.certificates import CertificatePage, pdf_response
from analyses.models.batches import Batch, Turn
from analyses.models.certificates import Certificate
from analyses.models.laboratory import Laboratory, ReportLanguage
from analyses.services.batches.reports import issuing
from analyses.services.batches.reports.handing_out import stamp_of
from fpqc.audit.models import User
from fpqc.web.base.forms import ReasonField
from fpqc.web.base.pages import ActionPage, RecordPage, page_of, panel


@page_of(Certificate, "record")
class TestRecordPage(CertificatePage):
    title = _("Open the test record")
    field, suffix = "record_pdf", " record"

    def get(self, request: HttpRequest, *args: Any, **kwargs: Any) -> HttpResponse:
        return super().get(request) if self.record.is_report else redirect(self.record)


@page_of(Batch, "draft-record")
class DraftRecordPage(RecordPage[Batch]):
    title = _("Draft test record")
    group = _("Records")

    @classmethod
    def is_offered(cls, record: Batch, user: User) -> bool:
        return record.specification_id is not None and not (record.is_signed or record.voided)

    def get(self, request: HttpRequest, *args: Any, **kwargs: Any) -> HttpResponse:
        if not self.is_offered(self.record, self.user):
            return redirect(self.record)
        return pdf_response(issuing.draft_record(self.record), f"DRAFT {self.record.lot_number} record")


class ReissueForm(forms.Form):
    language = forms.ChoiceField(
        label=_("Language"), choices=ReportLanguage.choices, widget=forms.RadioSelect
    )
    reason = ReasonField()


@page_of(Certificate, "reissue")
class ReissuePage(ActionPage[Certificate]):
    title = submit_label = _("Reissue the report")
    explanation = _(
        "The new report has the same results and a number of its own. From then on this one is stamped as superseded."
    )
    done_message = _("The new report is being made.")
    roles = issuing.REISSUING_ROLES
    form_class = ReissueForm
    has_button = False

    def get_initial(self) -> dict[str, Any]:
        return {"language": self.record.language}

    def perform(self, form: Any) -> Any:
        issuing.reissue(self.user, self.record, **form.cleaned_data)
        return self.record.batch


@panel("analyses/batches/report.html")
def report_of(batch: Batch, user: User) -> dict[str, Any] | None:
    if batch.specification_id is None:
        return None
    report = issuing.last_report(batch)
    context = (_about(report, user) if report else {}) | {
        "progress": batch.is_signed and job_progress(batch, user),
        "lacks_letterhead": batch.turn == Turn.TO_REVIEW and not Laboratory.objects.exists(),
    }
    return context if any(context.values()) else None


@panel("analyses/batches/report.html")
def own_page(report: Certificate, user: User) -> dict[str, Any] | None:
    return _about(report, user) if report.is_report else None


def _about(report: Certificate, user: User) -> dict[str, Any]:
    stamp = stamp_of(report)
    is_last = report.batch.state == Batch.State.REJECTED and not report.successor()
    return {
        "report": report,
        "stamp": stamp,
        "pdf_url": CertificatePage.url(report),
        "record_url": TestRecordPage.url(report),
        "reissue_url": ReissuePage.url(report) if ReissuePage.admits(user) and (is_last or not stamp) else "",
        "others": list(report.batch.certificates.exclude(pk=report.pk).only("number", "batch")),
    }
