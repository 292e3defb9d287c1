"""Issuing the certificate of a product that has no specification, and printing drafts and methods."""

from datetime import datetime

from django.utils import timezone
from django.utils.translation import gettext as _
from django.utils.translation import gettext_noop

from analyses.calculation.context import reference_in_use
from analyses.models.batches import Batch
from analyses.models.certificates import Certificate
from analyses.models.methods import MethodVersion
from analyses.reports.certificate import Testing, certificate_pdf
from analyses.reports.method import method_pdf
from analyses.services.batches.reports import issuing
from analyses.services.batches.reports.curves import against_reference, reference_curves
from analyses.services.jobs import queue as jobs
from analyses.services.verdicts.batch_standing import standing_of
from fpqc.audit import history
from fpqc.audit.actions import Action
from fpqc.audit.actors import WORKER
from fpqc.audit.errors import Refusal
from fpqc.audit.signing import signatures_of

ISSUED = Action("certificate.issue", gettext_noop("Issued the certificate of analysis"))
CERTIFIED_STATES = (Batch.State.RELEASED, Batch.State.WITHDRAWN)


def _issue(batch: Batch, progress: jobs.Progress) -> jobs.Store:
    """A job, because the certificate prints the release's signature, which is the last thing a release stores."""
    if batch.state not in CERTIFIED_STATES:
        raise Refusal(_("Only a released batch has a certificate."))
    head, now = history.chain_head(), timezone.now()
    pdf = _certificate(batch, head, now, is_draft=False)

    def store() -> None:
        if not batch.certificates.exists():
            made = Certificate(batch=batch, made_at=now, head_number=head[0], head_hash=head[1], pdf=pdf)
            history.create(WORKER, ISSUED, made)

    return store


ISSUE = jobs.JobKind("issue_certificate", gettext_noop("Issue a certificate of analysis"), _issue)


def draft_certificate(batch: Batch) -> bytes:
    if batch.specification_id:
        return issuing.draft_report(batch)
    return _certificate(batch, history.chain_head(), timezone.now(), is_draft=True)


def print_method(version: MethodVersion) -> bytes:
    reference = reference_in_use(version)
    peaks = [(peak.rt_min, str(n)) for n, peak in enumerate(reference.common_peaks if reference else (), 1)]
    return method_pdf(version, reference, reference_curves(version, peaks), timezone.now())


def _certificate(batch: Batch, head: tuple[int, str], now: datetime, *, is_draft: bool) -> bytes:
    standing = standing_of(batch)
    investigations = (case.investigation for case in standing.cases)
    testing = Testing(
        outcome=standing.outcome,
        grade=standing.grade,
        deciding=standing.shown,
        curves={verdict: against_reference(verdict) for verdict in standing.shown},
        signatures=list(signatures_of(batch, *investigations)),
    )
    return certificate_pdf(batch, testing, head, now, is_draft=is_draft)
