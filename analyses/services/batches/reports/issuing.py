"""Issuing a lot's report and its record: when the review is signed, and again on request."""

from collections.abc import Sequence

from django.utils import timezone
from django.utils.translation import gettext as _
from django.utils.translation import gettext_noop

from analyses.models.batches import Batch
from analyses.models.certificates import Certificate, Conclusion
from analyses.models.fact_corrections import FactCorrection
from analyses.models.jobs import Job
from analyses.models.laboratory import Laboratory, ReportLanguage
from analyses.models.results import Verdict
from analyses.models.typed_results import TypedResult
from analyses.reports.blocks import printing_in
from analyses.reports.customer_report import report_pdf
from analyses.services.batches.reports import numbers
from analyses.services.batches.reports.record import record_pdf
from analyses.services.batches.reports.statement import statement_of
from analyses.services.batches.result_doubts import doubts_about_results
from analyses.services.jobs import queue as jobs
from analyses.services.verdicts.batch_standing import standing_of
from fpqc.audit import history
from fpqc.audit.actions import Action
from fpqc.audit.actors import WORKER, authorise
from fpqc.audit.errors import Refusal, refuse_any
from fpqc.audit.models import Role, Signature, User
from fpqc.audit.signing import is_genuine, signatures_of, signed_content

ISSUED = Action("report.issue", gettext_noop("Issued the report and the test record"))
ASKED = Action("report.ask_again", gettext_noop("Asked for a reissue of the report"))
REISSUING_ROLES = (Role.REVIEWER, Role.RELEASER)
# The codes of the meanings in `release`, which queues the work here.
_REVIEW, _RELEASE = "batch.review", "batch.release"


def standing_review(batch: Batch) -> Signature | None:
    """None once the lot is sent back."""
    return signatures_of(batch).filter(meaning=_REVIEW).last() if batch.is_signed else None


def last_report(batch: Batch) -> Certificate | None:
    return batch.certificates.defer(*Certificate.digested_fields).order_by("issue").last()


def usual_language() -> str:
    return Laboratory.objects.values_list("report_language", flat=True).first() or ReportLanguage.BOTH


def reissue_obstacles(report: Certificate) -> list[str]:
    batch = report.batch.reread()
    if not report.is_report:
        return [_("The certificate of a product without a specification is made only once.")]
    if later := report.successor():
        return [_("Report %(report)s has replaced this one.") % {"report": later}]
    if (review := standing_review(batch)) is None or review.pk != report.review_id:
        return [_("The lot was sent back. Its next review issues a new report.")]
    if batch.state == Batch.State.WITHDRAWN:
        return [_("The batch was withdrawn, so its certificate no longer holds.")]
    if jobs.jobs_of(batch).filter(kind=ISSUE.code, state__in=Job.UNFINISHED).exists():
        return [_("A report of this lot is being made. Wait for it.")]
    if report.conclusion == Conclusion.CONFORMS and (
        doubts := doubts_about_results(batch, standing_of(batch))
    ):
        return [_("The results no longer stand as they were reviewed."), *doubts]
    return _differences_from(review, batch)


@history.writing()
def reissue(user: User, report: Certificate, reason: str, language: str) -> None:
    """The same results under the same review, with today's letterhead and any fact that was corrected since."""
    actor = authorise(user, *REISSUING_ROLES)
    refuse_any(reissue_obstacles(report))
    if not reason.strip():
        raise Refusal(_("Give the reason for the reissue."))
    if language not in ReportLanguage.values:
        raise Refusal(_("Choose the language of the report."))
    history.note(actor, ASKED, report, reason.strip())
    jobs.queue(ISSUE, report.batch, replaces=report.pk, reason=reason.strip(), language=language)


def draft_report(batch: Batch) -> bytes:
    draft = _unsaved(batch, usual_language())
    with printing_in(draft.language):
        return report_pdf(draft, statement_of(batch, standing_of(batch)), [])


def draft_record(batch: Batch) -> bytes:
    draft, standing = _unsaved(batch, usual_language()), standing_of(batch)
    with printing_in(draft.language):
        return record_pdf(draft, standing, statement_of(batch, standing))


def _unsaved(batch: Batch, language: str) -> Certificate:
    number, head = history.chain_head()
    return Certificate(
        batch=batch, made_at=timezone.now(), head_number=number, head_hash=head, language=language
    )


def _issue(
    batch: Batch, progress: jobs.Progress, replaces: int | None = None, reason: str = "", language: str = ""
) -> jobs.Store:
    """A job, because the report prints the review's signature, which is the last thing that a review stores."""
    review, last = standing_review(batch), last_report(batch)
    is_issued = review is not None and last is not None and last.review_id == review.pk
    if review is None or (not (last and is_issued and last.pk == replaces) if replaces else is_issued):
        return lambda: None  # the lot was sent back meanwhile, or another job has done this work
    refuse_any(_differences_from(review, batch))
    report, standing = (
        _unsaved(batch, language or (last.language if last else usual_language())),
        standing_of(batch),
    )
    report.review, report.reason, report.issue = review, reason, last.issue + 1 if last else 1
    numbers.give_number(report)
    with printing_in(report.language):
        statement = statement_of(batch, standing)
        report.pdf = report_pdf(report, statement, _signatures(batch, review))
        report.record_pdf = record_pdf(report, standing, statement, progress)
    report.conclusion = statement.conclusion

    def store() -> None:
        now = batch.reread()
        if numbers.is_taken(report) or (standing_review(now), last_report(now)) != (review, last):
            raise jobs.InputsChanged
        history.create(WORKER, ISSUED, report, reason)

    return store


ISSUE = jobs.JobKind("issue_report", gettext_noop("Issue a report and its test record"), _issue)


def _signatures(batch: Batch, review: Signature) -> Sequence[Signature]:
    is_released = batch.state == Batch.State.RELEASED
    return [review, *(signatures_of(batch).filter(meaning=_RELEASE) if is_released else ())]


def _differences_from(review: Signature, batch: Batch) -> list[str]:
    """A signature is printed only under what it signed, but for facts that a signed correction has changed."""
    now, made = signed_content(batch), FactCorrection.objects.filter(state=FactCorrection.State.MADE)
    corrected = [(f"{one.record_type}:{one.record_id}", one.field, one.new) for one in made]
    changed = (
        (key, name, now.get(key, {}).get(name))
        for key, values in review.content.items()
        for name, value in values.items()
        if now.get(key, {}).get(name) != value
    )
    results = tuple(f"{model._meta.label_lower}:" for model in (Verdict, TypedResult))
    is_same = (
        is_genuine(review)
        and all(change in corrected for change in changed)
        and not any(key.startswith(results) for key in now.keys() - review.content.keys())
    )
    return [] if is_same else [_("The record differs from what was reviewed.")]
