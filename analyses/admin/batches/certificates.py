"""The certificate of analysis, its draft, and the printed method."""

from typing import Any

from django.contrib import admin
from django.http import HttpRequest, HttpResponse
from django.shortcuts import redirect
from django.utils.http import content_disposition_header
from django.utils.text import get_valid_filename
from django.utils.translation import gettext_lazy as _

from analyses.admin.base.jobs import job_progress
from analyses.models.batches import Batch
from analyses.models.certificates import Certificate
from analyses.models.laboratory import Laboratory
from analyses.models.methods import MethodVersion
from analyses.services.batches import certificates
from fpqc.audit.models import User
from fpqc.web.base.model_admin import RecordAdmin, state_badge
from fpqc.web.base.pages import RecordPage, page_of, panel
from fpqc.web.site import Section


@admin.register(Certificate)
class CertificateAdmin(RecordAdmin):
    menu = (Section.TESTING, 28)
    editor = None
    list_display = ["__str__", "batch", "made_at", "batch_state"]
    search_fields = ["batch__lot_number"]

    @admin.display(description=_("state"))
    def batch_state(self, certificate: Certificate) -> str:
        return state_badge(certificate.batch)

    def get_queryset(self, request: HttpRequest) -> Any:
        return super().get_queryset(request).select_related("batch__product").defer("pdf")


@page_of(Certificate, "pdf")
class CertificatePage(RecordPage[Certificate]):
    title = _("Open the PDF")
    has_button = False

    def get(self, request: HttpRequest, *args: Any, **kwargs: Any) -> HttpResponse:
        batch = self.record.batch
        prefix = "WITHDRAWN " if batch.state == Batch.State.WITHDRAWN else ""
        return _pdf(certificates.pdf_as_it_stands(self.record), f"{prefix}{self.record} {batch.lot_number}")


@page_of(Batch, "draft-certificate")
class DraftCertificatePage(RecordPage[Batch]):
    title = _("Draft certificate")

    @classmethod
    def is_offered(cls, record: Batch, user: User) -> bool:
        return record.state in (Batch.State.IN_TEST, Batch.State.REVIEWED) and not record.voided

    def get(self, request: HttpRequest, *args: Any, **kwargs: Any) -> HttpResponse:
        if self.record.state in certificates.CERTIFIED_STATES:
            return redirect(self.record)
        return _pdf(certificates.draft_certificate(self.record), f"DRAFT {self.record.lot_number}")


@page_of(MethodVersion, "print")
class PrintMethodPage(RecordPage[MethodVersion]):
    title = _("Print")

    def get(self, request: HttpRequest, *args: Any, **kwargs: Any) -> HttpResponse:
        version = self.record
        return _pdf(certificates.print_method(version), f"{version.method.name[:80]} v{version.number}")


@panel("analyses/batches/certificate.html")
def certificate_of(batch: Batch, user: User) -> dict[str, Any] | None:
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


def _pdf(content: bytes, name: str) -> HttpResponse:
    disposition = content_disposition_header(False, get_valid_filename(f"{name}.pdf"))
    return HttpResponse(content, "application/pdf", headers={"Content-Disposition": disposition or ""})
