"""Verifying the site: from the console, at a person's request, and once a day by a worker."""

import logging
from collections.abc import Collection

from django.db.models import QuerySet
from django.utils import timezone
from django.utils.translation import gettext as _
from django.utils.translation import gettext_noop

from analyses.models.jobs import Job
from analyses.models.verifications import VERIFY_EVERY, Verification
from analyses.services.jobs import queue as jobs
from analyses.services.jobs import schedule
from analyses.services.jobs.relay import relayed
from analyses.services.oversight.recompute_all import rederive
from analyses.services.oversight.verification_rules import RULES
from fpqc.audit import history
from fpqc.audit.actions import Action
from fpqc.audit.actors import WORKER, Actor, authorise
from fpqc.audit.canonical import FIRST_PREVIOUS_HASH
from fpqc.audit.errors import Refusal
from fpqc.audit.models import Entry, Role, User
from fpqc.audit.proof import stored
from fpqc.audit.proof.chain import typed_head
from fpqc.audit.proof.report import Report
from fpqc.audit.proof.share import Checkpoint, Share
from fpqc.audit.proof.verification import verify_records
from fpqc.messages import InputError

logger = logging.getLogger(__name__)

VERIFY = Action("site.verify", gettext_noop("Verified the records"))

MOST_FINDINGS_KEPT = 500


def verify_site(
    trusted: Collection[str] | None,
    *,
    head: str = "",
    recompute: bool = False,
    progress: jobs.Progress = lambda *_steps: None,
    share: Share | None = None,
) -> Report:
    with stored.snapshot():
        report = verify_records(RULES, trusted, head, progress, share)
        if recompute and report.counts["entries"]:
            rederive(report, progress)
    return report


def keep(actor: Actor, report: Report, asked_by: str, recomputed: bool) -> Verification:
    findings = [
        {"record": finding.record, "label": finding.label, "cause": finding.cause.to_json()}
        for finding in report.findings[:MOST_FINDINGS_KEPT]
    ]
    verification = Verification(
        at=timezone.now(),
        asked_by=asked_by,
        recomputed=recomputed,
        head_number=report.head_number,
        head_hash=report.head,
        counts=report.counts,
        finding_count=len(report.findings),
        findings=findings,
        public_keys=sorted(report.keys),
        checkpoint=report.checkpoint,
    )
    return history.create(actor, VERIFY, verification)


def last_verification() -> Verification | None:
    """One query. It calls for an alarm unless it `is_intact`, and for a warning if it `is_overdue`."""
    return Verification.objects.defer("findings").first()


@history.writing()
def request_verification(user: User, *, recompute: bool = False, head: str = "") -> None:
    actor = authorise(user, Role.AUDITOR, Role.ADMINISTRATOR)
    if unfinished_jobs().exists():
        raise Refusal(_("A verification is under way. Wait for its result."))
    jobs.queue(JOB, None, asked_by=actor.name, recompute=recompute, head=head and typed_head(head))


def lacks_head(typed: str) -> bool:
    """False for what is no head at all, which asking for a verification refuses."""
    try:
        head = typed_head(typed)
    except InputError:
        return False
    return (
        not FIRST_PREVIOUS_HASH.startswith(head) and not Entry.objects.filter(hash__startswith=head).exists()
    )


def queue_if_due() -> None:
    schedule.queue_if_due(
        JOB,
        VERIFY_EVERY,
        lambda: last.at if (last := last_verification()) else None,
        asked_by=WORKER.name,
        is_daily=True,
    )


def todays_share() -> Share | None:
    """None where everything is to be checked: the history is short, or no sealed checkpoint ends the last check."""
    checkpoint = Checkpoint.unsealed(Verification.objects.values_list("checkpoint", flat=True).first())
    return share if checkpoint and (share := Share(checkpoint)).days > 1 else None


def unfinished_jobs() -> QuerySet[Job]:
    return Job.objects.filter(state__in=Job.UNFINISHED, kind=JOB.code)


def failed_job() -> Job | None:
    """The last attempt, if it failed and no verification has ended since."""
    job, last = Job.objects.filter(state=Job.State.FAILED, kind=JOB.code).first(), last_verification()
    return job if job and (last is None or last.at < job.queued_at) else None


def _calculate(
    _record: None,
    progress: jobs.Progress,
    asked_by: str,
    recompute: bool = False,
    head: str = "",
    is_daily: bool = False,
) -> jobs.Store:
    with relayed(progress) as relay:
        # No key is trusted or distrusted here: this machine may have no key folder, or an old copy of it.
        report = verify_site(
            None, head=head, recompute=recompute, progress=relay, share=todays_share() if is_daily else None
        )
    if report.findings:
        logger.error("Verification has %d findings. The first: %s", len(report.findings), report.findings[0])

    def store() -> None:
        keep(WORKER, report, asked_by, recompute)

    return store


JOB = jobs.JobKind("verify", gettext_noop("Verify the records"), _calculate)
