"""What a Celery worker does: run a job by its id, and look now and then for jobs that were lost."""

import logging
import threading
import time
from typing import Any

from celery.signals import worker_ready
from django.db import close_old_connections

from analyses.discovery import import_modules
from analyses.services import jobs
from fpqc.celery import app

logger = logging.getLogger(__name__)
_RECOVER_EVERY_SECONDS = 3

import_modules("analyses.services")  # each declares its own kinds of job


@app.task(name="analyses.run_job")
def run_job(job_id: int) -> None:
    jobs.run(job_id)


@worker_ready.connect
def _start_recovering(**_details: Any) -> None:
    # A thread of each worker and not Celery's beat, so that there is no third process to keep alive.
    threading.Thread(target=_recover_for_ever, name="recover-jobs", daemon=True).start()


def _recover_for_ever() -> None:
    while True:
        try:
            close_old_connections()
            jobs.recover()
        except Exception:
            logger.exception("Could not look for lost jobs")
        time.sleep(_RECOVER_EVERY_SECONDS)
