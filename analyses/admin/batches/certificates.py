"""The certificate of analysis, its draft, and the printed method."""

from typing import Any

from django.contrib import admin
from django.db.models import Exists, OuterRef
from django.http import HttpRequest, HttpResponse
from django.shortcuts import redirect
from django.utils.http import content_disposition_header
from django.utils.text import get_valid_filename
from django.utils.translation import gettext
from django.utils.translation import gettext_lazy as _

from analyses.admin.base.jobs import job_progress
from analyses.models.batches import Batch
from analyses.models.certificates import Certificate
from analyses.models.laboratory import Laboratory
from analyses.models.methods import MethodVersion
from analyses.services.batches import certificates
from analyses.services.batches.reports.handing_out import pdf_as_it_stands
from fpqc.audit.models import User
from fpqc.web.base.model_admin import RecordAdmin, state_badge
from fpqc.web.base.pages import RecordPage, page_of, panel
from fpqc.web.site import Section


@admin.register(Certificate)
class CertificateAdmin(RecordAdmin):
    menu = (Section.TESTING, 28)
    editor = None
    list_display = ["__str__", "batch", "made_at", "conclusion_in_words", "batch_state"]
    detail_fields = (
        "batch",
        "number",
        "made_at",
        "conclusion",
        "language",
        "reason",
        "head_number",
        "head_hash",
    )
    search_fields = ["batch__lot_number", "number"]

    @admin.display(description=_("state"))
    def batch_state(self, certificate: Certificate) -> str:
        return state_badge(certificate.batch)

    @admin.display(description=_("conclusion"))
    def conclusion_in_words(self, certificate: Any) -> str:
        return gettext("Superseded") if certificate.is_superseded else certificate.get_conclusion_display()

    def get_queryset(self, request: HttpRequest) -> Any:
        later = Certificate.objects.filter(batch=OuterRef("batch"), issue__gt=OuterRef("issue"))
        marked = super().get_queryset(request).annotate(is_superseded=Exists(later))
        return marked.select_related("batch__product").defer(*Certificate.digested_fields)


@page_of(Certificate, "pdf")
class CertificatePage(RecordPage[Certificate]):
    title = _("Open the PDF")
    has_button = False
    field, suffix = "pdf", ""

    def get(self, request: HttpRequest, *args: Any, **kwargs: Any) -> HttpResponse:
        pdf, stamp = pdf_as_it_stands(self.record, self.field)
        prefix = f"{stamp.prefix} " if stamp else ""
        return pdf_response(pdf, f"{prefix}{self.record} {self.record.batch.lot_number}{self.suffix}")


@page_of(Batch, "draft-certificate")
class DraftCertificatePage(RecordPage[Batch]):
    title = _("Draft certificate")

    @classmethod
    def is_offered(cls, record: Batch, user: User) -> bool:
        is_to_come = record.state == Batch.State.REVIEWED and not record.specification_id
        return (is_to_come or record.state == Batch.State.IN_TEST) and not record.voided

    def get(self, request: HttpRequest, *args: Any, **kwargs: Any) -> HttpResponse:
        if self.record.state in certificates.CERTIFIED_STATES or (
            self.record.specification_id and self.record.is_signed
        ):
            return redirect(self.record)
        return pdf_response(certificates.draft_certificate(self.record), f"DRAFT {self.record.lot_number}")


@page_of(MethodVersion, "print")
class PrintMethodPage(RecordPage[MethodVersion]):
    title = _("Print")

    def get(self, request: HttpRequest, *args: Any, **kwargs: Any) -> HttpResponse:
        version = self.record
        return pdf_response(
            certificates.print_method(version), f"{version.method.name[:80]} v{version.number}"
        )


@panel("analyses/batches/certificate.html")
def certificate_of(batch: Batch, user: User) -> dict[str, Any] | None:
    if batch.specification_id:
        return None
    if batch.state == Batch.State.REVIEWED and not Laboratory.objects.exists():
        return {"lacks_letterhead": True}
    if batch.state not in certificates.CERTIFIED_STATES:
        return None
    issued = batch.certificates.defer("pdf").first()
    return {
        "batch": batch,
        "certificate": issued,
        "pdf_url": issued and CertificatePage.url(issued),
        "progress": None if issued else job_progress(batch, user),
    }


@panel("analyses/batches/certificate.html")
def own_page(certificate: Certificate, user: User) -> dict[str, Any] | None:
    return certificate_of(certificate.batch, user)


def pdf_response(content: bytes, name: str) -> HttpResponse:
    disposition = content_disposition_header(False, get_valid_filename(f"{name}.pdf"))
    return HttpResponse(content, "application/pdf", headers={"Content-Disposition": disposition or ""})
