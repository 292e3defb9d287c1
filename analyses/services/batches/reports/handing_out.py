"""A stored document as it may leave the site. Once it no longer speaks for its lot, it bears a stamp."""

from dataclasses import dataclass
from datetime import datetime

from django.utils import timezone
from django.utils.translation import gettext as _
from django.utils.translation import gettext_lazy, gettext_noop

from analyses.models.batches import Batch
from analyses.models.certificates import Certificate, Conclusion
from analyses.reports.blocks import moment, printing_in
from analyses.reports.stamping import stamped
from analyses.services.batches.reports.issuing import standing_review
from analyses.services.batches.result_doubts import doubts_about_results
from analyses.services.verdicts.batch_standing import standing_of
from fpqc.audit import history
from fpqc.audit.errors import Refusal
from fpqc.audit.models import Entry
from fpqc.audit.signing import signatures_of


@dataclass(frozen=True)
class Stamp:
    """Both texts are English, and are translated when they are shown."""

    mark: str
    cause: str
    at: datetime
    successor: str = ""

    def notice(self) -> str:
        return _(self.cause) % {"time": moment(self.at), "report": self.successor}

    @property
    def prefix(self) -> str:
        """For a file's name."""
        return self.mark.replace(" ", "-")


def stamp_of(certificate: Certificate) -> Stamp | None:
    """The lot's fate comes first: a reader who is sent to a later report must not hope for a good lot."""
    batch, now = certificate.batch, timezone.now()
    if batch.state in (Batch.State.WITHDRAWN, Batch.State.REJECTED):
        at = last.at if (last := signatures_of(batch).last()) else now
        if batch.state == Batch.State.REJECTED:
            cause = gettext_noop("The lot was rejected at %(time)s, and must not be used.")
            return Stamp(gettext_noop("REJECTED"), cause, at)
        cause = gettext_noop("The batch was withdrawn at %(time)s, so this certificate no longer holds.")
        return Stamp(gettext_noop("WITHDRAWN"), cause, at)
    if not certificate.is_report:
        return None
    if later := certificate.successor():
        cause = gettext_noop("Report %(report)s replaced this one at %(time)s.")
        return Stamp(gettext_noop("SUPERSEDED"), cause, later.made_at, later.number)
    if (review := standing_review(batch)) is None or review.pk != certificate.review_id:
        cause = gettext_noop("The lot was sent back to testing, so this report no longer holds.")
        return Stamp(gettext_noop("SENT BACK"), cause, now)
    # After the release it is for the releaser to withdraw the lot, or to let it stand.
    is_undecided = batch.state == Batch.State.REVIEWED and certificate.conclusion == Conclusion.CONFORMS
    if is_undecided and doubts_about_results(batch, standing_of(batch)):
        cause = gettext_noop("The results no longer stand as they were reviewed.")
        return Stamp(gettext_noop("IN DOUBT"), cause, now)
    return None


def pdf_as_it_stands(certificate: Certificate, field: str = "pdf") -> tuple[bytes, Stamp | None]:
    """`field` is "pdf" or "record_pdf". Altered bytes are never handed out."""
    made = history.entries_of([certificate]).filter(kind=Entry.Kind.CREATE).first()
    if made is None or made.new.get(field) != certificate.snapshot()[field]:
        raise Refusal(
            _("The stored PDF of %(record)s no longer matches its digest.") % {"record": certificate}
        )
    pdf, stamp = bytes(getattr(certificate, field)), stamp_of(certificate)
    if stamp is None:
        return pdf, None
    with printing_in(certificate.language):
        return stamped(pdf, gettext_lazy(stamp.mark), stamp.notice, stamp.at), stamp
