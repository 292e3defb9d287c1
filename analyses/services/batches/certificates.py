"""Issuing the certificate of analysis, and printing drafts and methods."""

from collections.abc import Sequence
from datetime import datetime

from django.utils import timezone
from django.utils.translation import gettext as _
from django.utils.translation import gettext_lazy, gettext_noop

from analyses.calculation.context import reference_in_use
from analyses.calculation.plot_data import Drawing
from analyses.models.batches import Batch
from analyses.models.certificates import Certificate
from analyses.models.methods import MethodVersion
from analyses.models.results import Fingerprint, Verdict
from analyses.reports.blocks import Curve, moment
from analyses.reports.certificate import Testing, certificate_pdf
from analyses.reports.method import method_pdf
from analyses.reports.stamping import stamped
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


def pdf_as_it_stands(certificate: Certificate) -> bytes:
    """The stored PDF says "Released", so that of a withdrawn batch goes out only with a stamp."""
    batch = certificate.batch
    if batch.state != Batch.State.WITHDRAWN:
        return bytes(certificate.pdf)
    withdrawal = signatures_of(batch).last()
    at = withdrawal.at if withdrawal else timezone.now()

    def notice() -> str:
        return _("The batch was withdrawn at %(time)s, so this certificate no longer holds.") % {
            "time": moment(at)
        }

    return stamped(bytes(certificate.pdf), gettext_lazy("WITHDRAWN"), notice, at)


def draft_certificate(batch: Batch) -> bytes:
    return _certificate(batch, history.chain_head(), timezone.now(), is_draft=True)


def print_method(version: MethodVersion) -> bytes:
    reference = reference_in_use(version)
    peaks = [(peak.rt_min, str(n)) for n, peak in enumerate(reference.common_peaks if reference else (), 1)]
    return method_pdf(version, reference, _reference_curves(version, peaks), timezone.now())


def _certificate(batch: Batch, head: tuple[int, str], now: datetime, *, is_draft: bool) -> bytes:
    standing = standing_of(batch)
    investigations = (case.investigation for case in standing.cases)
    testing = Testing(
        outcome=standing.outcome,
        grade=standing.grade,
        deciding=standing.shown,
        curves={verdict: _curves(verdict) for verdict in standing.shown},
        signatures=list(signatures_of(batch, *investigations)),
    )
    return certificate_pdf(batch, testing, head, now, is_draft=is_draft)


def _curves(verdict: Verdict) -> list[Curve]:
    """Without their baselines, and as if the method's exact amount had been taken."""
    version, curves = verdict.sequence.version, list[Curve]()
    samples = Fingerprint.objects.filter(pk__in=verdict.fingerprints, load__isnull=False)
    for sample in samples.select_related("injection__run").order_by("injection__position"):
        if drawing := Drawing.from_bytes(sample.drawing):
            signal = drawing.above_baseline * version.nominal_load / (sample.load or 1)
            found = ((n, match["index"]) for n, match in enumerate(sample.matches, 1) if not curves)
            peaks = [(sample.peaks[index]["rt_min"], str(n)) for n, index in found if index is not None]
            curves.append(Curve(sample.injection.run.name, drawing.with_signal(signal), peaks=peaks))
    return curves + _reference_curves(version) if curves else []


def _reference_curves(version: MethodVersion, peaks: Sequence[tuple[float, str]] = ()) -> list[Curve]:
    drawing = version.reference and Drawing.from_bytes(version.reference.drawing)
    if not drawing:
        return []
    trace = drawing.with_signal(drawing.signal * version.nominal_load)
    return [Curve(gettext_lazy("Reference"), trace, is_reference=True, peaks=peaks)]
