"""Each job runs in a process apart from its worker, under a watchdog."""

import logging
import time
import uuid

from django.conf import settings
from django.db import close_old_connections

from analyses.services.jobs import queue as jobs
from fpqc.runtime import child_processes

logger = logging.getLogger(__name__)

_processes = child_processes.ProcessPool("import django; django.setup()")


def run_isolated(job_id: int) -> None:
    claim = uuid.uuid4().hex
    try:
        _processes.call(_run, job_id, claim)
    except child_processes.Crash as crash:
        logger.error("The process of job %s ended with %s", job_id, crash)
        jobs.abandon(job_id, claim)


def _run(job_id: int, claim: str) -> None:
    deadline = time.monotonic() + settings.CELERY_TASK_TIME_LIMIT

    def wind_up() -> None:
        child_processes.end_after(min(settings.FPQC_JOB_SILENCE_SECONDS, deadline - time.monotonic()))

    wind_up()
    try:
        close_old_connections()
        jobs.run(job_id, claim, wind_up)
    except Exception:
        logger.exception("Job %s could not be run, and will be found again", job_id)
    close_old_connections()
