"""Queueing work so that none is lost and none is stored twice."""

import logging
import uuid
from collections.abc import Callable
from dataclasses import dataclass
from datetime import timedelta
from functools import partial
from typing import Any

from django.apps import apps
from django.conf import settings
from django.db import InterfaceError, OperationalError, transaction
from django.db.models import F, Q, QuerySet
from django.utils import timezone
from django.utils.translation import gettext as _
from django.utils.translation import gettext_noop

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
RESEND_AFTER = timedelta(seconds=30)

Progress = Callable[[int, int], None]
Store = Callable[[], None]


class InputsChanged(Exception):
    """Raised by a job's `Store` when what it calculated from has changed; the job starts again."""


@dataclass(frozen=True)
class JobKind:
    """`calculate(record, progress, **arguments)` writes nothing, and returns the function that does."""

    code: str
    label: str
    calculate: Callable[..., Store]

    def __post_init__(self) -> None:
        KINDS[self.code] = self


KINDS: dict[str, JobKind] = {}


def queue(kind: JobKind, record: Record | None, **arguments: Any) -> Job:
    """Call inside the transaction that needs the work."""
    job = Job(kind=kind.code, arguments=arguments)
    if record is not None:
        job.record_type, job.record_id, job.record_label = record._meta.label_lower, record.pk, str(record)
    job.save()
    transaction.on_commit(partial(_send, job.pk), robust=True)
    return job


def jobs_of(*records: Record) -> QuerySet[Job]:
    return Job.objects.filter(history.about(records))


def run(job_id: int) -> None:
    """Safe to call twice, or from two workers: only one call claims the job."""
    claim = uuid.uuid4().hex
    waiting = Job.objects.filter(pk=job_id, state=Job.State.QUEUED)
    if not waiting.update(
        state=Job.State.RUNNING, claim=claim, attempts=F("attempts") + 1, active_at=timezone.now()
    ):
        return
    mine = Job.objects.filter(pk=job_id, state=Job.State.RUNNING, claim=claim)
    job = Job.objects.get(pk=job_id)

    def progress(done: int, steps: int) -> None:
        mine.update(steps_done=done, steps=steps, active_at=timezone.now())

    try:
        store = KINDS[job.kind].calculate(_record_of(job), progress, **job.arguments)
        with history.writing():
            if mine.update(state=Job.State.DONE, steps_done=F("steps"), cause=None):
                store()
    except InputsChanged:
        mine.update(state=Job.State.QUEUED, attempts=F("attempts") - 1, active_at=None)
        _send(job_id)
    except (OperationalError, InterfaceError):
        # The database is away or full. The job stays claimed until it is found silent, and is tried again.
        logger.exception("Job %s lost the database", job_id)
    except InputError as error:
        _fail(mine, error.message)
    except Refusal as refusal:
        _fail(mine, Message("%(cause)s", cause=str(refusal)))
    except Exception as error:
        logger.exception("Job %s crashed", job_id)
        _fail(mine, Message("fpqc met an error of its own: %(error)s", error=repr(error)[:500]))


@history.writing()
def retry(user: User, job: Job) -> None:
    actor = authorise(user, Role.ANALYST)
    failed = Job.objects.filter(pk=job.pk, state=Job.State.FAILED)
    if not failed.update(state=Job.State.QUEUED, attempts=0, steps_done=0, active_at=None):
        raise Refusal(_("Only a job that failed can be run again."))
    history.note(actor, RETRIED, _record_of(job))
    transaction.on_commit(partial(_send, job.pk), robust=True)


def recover(*, workers_are_gone: bool = False) -> None:
    """Sends again what the broker may have lost, and takes back jobs from workers that went silent."""
    now = timezone.now()
    silent = Job.objects.filter(state=Job.State.RUNNING)
    if not workers_are_gone:
        silent = silent.filter(active_at__lt=now - timedelta(seconds=settings.FPQC_JOB_SILENCE_SECONDS))
    if silent.exists():
        cause = Message("The worker stopped or hung on this job %(count)d times.", count=MOST_ATTEMPTS)
        _fail(silent.filter(attempts__gte=MOST_ATTEMPTS), cause)
        silent.update(state=Job.State.QUEUED, active_at=None)
    waiting = Job.objects.filter(state=Job.State.QUEUED)
    if not workers_are_gone:
        waiting = waiting.filter(Q(active_at=None) | Q(active_at__lt=now - RESEND_AFTER))
    for job_id in waiting.order_by("pk").values_list("pk", flat=True):
        if not _send(job_id):
            break


def run_waiting() -> None:
    """Does all waiting work in this process, for commands that have no worker."""
    while job := Job.objects.filter(state=Job.State.QUEUED).order_by("pk").first():
        run(job.pk)


@history.writing()
def _fail(jobs: QuerySet[Job], cause: Message) -> None:
    for job in jobs:
        Job.objects.filter(pk=job.pk).update(state=Job.State.FAILED, cause=cause.to_json())
        history.note(WORKER, FAILED, _record_of(job), cause=cause.to_json())


def _record_of(job: Job) -> Record | None:
    return apps.get_model(job.record_type).objects.get(pk=job.record_id) if job.record_type else None


def _send(job_id: int) -> bool:
    if settings.FPQC_EMBEDDED_WORKER and not celery.embedded_worker_started.is_set():
        return False  # the serving process finds the row
    try:
        celery.app.send_task("analyses.run_job", args=[job_id], retry=False)
    except Exception as error:
        logger.warning("Job %s waits for the broker: %s", job_id, type(error).__name__)
        return False
    Job.objects.filter(pk=job_id, state=Job.State.QUEUED).update(active_at=timezone.now())
    return True
