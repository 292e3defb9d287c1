"""Queueing work so that none is lost and none is stored twice."""

import logging
import time
import uuid
from collections.abc import Callable
from dataclasses import dataclass
from datetime import timedelta
from functools import partial
from itertools import takewhile
from typing import Any

from django.apps import apps
from django.conf import settings
from django.db import InterfaceError, OperationalError, close_old_connections, transaction
from django.db.models import F, QuerySet
from django.utils import timezone
from django.utils.translation import gettext as _
from django.utils.translation import gettext_noop

from analyses import installed
from analyses.models.jobs import Job
from fpqc import celery
from fpqc.audit import history
from fpqc.audit.actions import Action
from fpqc.audit.actors import WORKER, authorise
from fpqc.audit.errors import Refusal
from fpqc.audit.models import Record, Role, User
from fpqc.messages import InputError, Message

logger = logging.getLogger(__name__)

FAILED = Action("job.fail", gettext_noop("A job failed"))
RETRIED = Action("job.retry", gettext_noop("Ran a job again"))

MOST_ATTEMPTS = 3
# Only the head of a long queue is sent again, or the broker would fill with copies.
_MOST_RESENT = 100
# Each report of progress is a commit, and no page asks more often.
_REPORT_EVERY_SECONDS = 0.25
_TASK = "analyses.run_job"

Progress = Callable[[int, int], None]
Store = Callable[[], None]


class InputsChanged(Exception):
    """Raised by a job's `Store` when what it calculated from has changed; the job starts again."""


@dataclass(frozen=True)
class JobKind:
    """`calculate(record, progress, **arguments)` writes nothing, and returns the function that does.

    It must call `progress` at least every FPQC_JOB_SILENCE_SECONDS, or it is taken to hang.
    """

    code: str
    label: str
    calculate: Callable[..., Store]


def kinds() -> dict[str, JobKind]:
    return {kind.code: kind for kind in installed.load(installed.JOB_KINDS)}


def queue(kind: JobKind, record: Record | None, **arguments: Any) -> Job:
    """Call inside the transaction that needs the work."""
    job = Job(kind=kind.code, arguments=arguments)
    if record is not None:
        job.record_type, job.record_id, job.record_label = record._meta.label_lower, record.pk, str(record)
    job.save()
    _send_on_commit(job.pk)
    return job


def jobs_of(*records: Record) -> QuerySet[Job]:
    return Job.objects.filter(history.about(records))


def run(job_id: int, claim: str = "", on_progress: Callable[[], None] = lambda: None) -> None:
    """Safe to call twice, or from two workers: only one call claims the job."""
    claim, started = claim or uuid.uuid4().hex, time.monotonic()
    waiting = Job.objects.filter(pk=job_id, state=Job.State.QUEUED)
    if not waiting.update(
        state=Job.State.RUNNING, claim=claim, attempts=F("attempts") + 1, active_at=timezone.now()
    ):
        return
    mine, job = _claimed(job_id, claim), Job.objects.get(pk=job_id)
    logger.info("Job %s started: %s, attempt %s", job_id, job, job.attempts)

    next_report = 0.0

    def progress(done: int, steps: int) -> None:
        nonlocal next_report
        on_progress()
        if time.monotonic() >= next_report:
            mine.update(steps_done=done, steps=steps, active_at=timezone.now())
            next_report = time.monotonic() + _REPORT_EVERY_SECONDS

    try:
        store = kinds()[job.kind].calculate(_record_of(job), progress, **job.arguments)
        on_progress()
        with history.writing():
            if is_mine := mine.update(state=Job.State.DONE, steps_done=F("steps"), cause=None):
                store()
        outcome = "is done" if is_mine else "was given to another worker"
        logger.info("Job %s %s after %.1f s", job_id, outcome, time.monotonic() - started)
    except InputsChanged:
        mine.update(state=Job.State.QUEUED, attempts=F("attempts") - 1, active_at=None)
        _send_on_commit(job_id)
    except (OperationalError, InterfaceError):
        logger.exception("Job %s lost the database", job_id)
        close_old_connections()
        # If this fails too, the job stays claimed until it is found silent.
        cause = Message("The database was away or full in %(count)d attempts.", count=MOST_ATTEMPTS)
        _take_back(mine, cause, pause=True)
    except InputError as error:
        _fail(mine, error.message)
    except Refusal as refusal:
        _fail(mine, Message("%(cause)s", cause=str(refusal)))
    except Exception as error:
        logger.exception("Job %s crashed", job_id)
        _fail(mine, Message("fpqc met an error of its own: %(error)s", error=repr(error)[:500]))


def abandon(job_id: int, claim: str) -> None:
    """The process that held this claim has died."""
    if _take_back(_claimed(job_id, claim), _stopped()):
        _send_on_commit(job_id)


@history.writing()
def retry(user: User, job: Job) -> None:
    actor = authorise(user, Role.ANALYST)
    failed = Job.objects.filter(pk=job.pk, state=Job.State.FAILED)
    if not failed.update(state=Job.State.QUEUED, attempts=0, steps_done=0, active_at=None):
        raise Refusal(_("Only a job that failed can be run again."))
    history.note(actor, RETRIED, _record_of(job))
    _send_on_commit(job.pk)


def recover(*, workers_are_gone: bool = False) -> None:
    """Sends again what the broker may have lost, and takes back jobs from workers that went silent.

    A worker that was only thought gone does no harm: it has lost its claim, and stores nothing.
    """
    now = timezone.now()
    silence = timedelta(seconds=0 if workers_are_gone else settings.FPQC_JOB_SILENCE_SECONDS)
    silent = Job.objects.filter(state=Job.State.RUNNING, active_at__lte=now - silence)
    if silent.exists():
        _take_back(silent, _stopped())
    waiting = Job.objects.filter(state=Job.State.QUEUED)
    head = waiting.order_by("pk").values_list("pk", "active_at")[:_MOST_RESENT]
    due = [job_id for job_id, sent_at in head if sent_at is None or sent_at <= now - silence / 4]
    if sent := list(takewhile(partial(celery.send, _TASK), due)):
        waiting.filter(pk__in=sent).update(active_at=now)


def run_waiting() -> None:
    """Does all waiting work in this process, for commands that have no worker."""
    while job := Job.objects.filter(state=Job.State.QUEUED).order_by("pk").first():
        run(job.pk)


def _claimed(job_id: int, claim: str) -> QuerySet[Job]:
    return Job.objects.filter(pk=job_id, state=Job.State.RUNNING, claim=claim)


def _stopped() -> Message:
    return Message("The worker stopped or hung on this job %(count)d times.", count=MOST_ATTEMPTS)


@history.writing()
def _take_back(running: QuerySet[Job], cause: Message, *, pause: bool = False) -> int:
    """Fails the jobs that have had all their attempts, and returns how many others wait again."""
    _fail(running.filter(attempts__gte=MOST_ATTEMPTS), cause)
    for job in running:
        logger.warning("Job %s was cut short in attempt %s, and waits again", job.pk, job.attempts)
    return running.update(state=Job.State.QUEUED, active_at=timezone.now() if pause else None)


@history.writing()
def _fail(jobs: QuerySet[Job], cause: Message) -> None:
    for job in jobs:
        Job.objects.filter(pk=job.pk).update(state=Job.State.FAILED, cause=cause.to_json())
        history.note(WORKER, FAILED, _record_of(job), cause=cause.to_json())
        logger.warning("Job %s failed: %s", job.pk, cause)


def _record_of(job: Job) -> Record | None:
    return apps.get_model(job.record_type).objects.get(pk=job.record_id) if job.record_type else None


def _send_on_commit(job_id: int) -> None:
    """Only to be quick: `recover` finds whatever is not sent."""
    transaction.on_commit(lambda: celery.send_without_waiting(_TASK, job_id), robust=True)
