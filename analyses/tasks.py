"""What a Celery worker does: run a job by its id, look for jobs that were lost, and verify and back up daily."""

import logging
import threading
import time
from collections.abc import Callable
from typing import Any

from celery.signals import celeryd_after_setup, worker_ready
from django.db import close_old_connections

from analyses.services.jobs import queue as jobs
from analyses.services.jobs import runner as job_process
from analyses.services.oversight import backups, verification
from fpqc.audit.proof.schema import stop_if_ahead
from fpqc.celery import app

logger = logging.getLogger(__name__)
_RECOVER_EVERY_SECONDS = 3
_SCHEDULE_EVERY_SECONDS = 60


@app.task(name="analyses.run_job")
def run_job(job_id: int) -> None:
    job_process.run_isolated(job_id)


@celeryd_after_setup.connect
def _refuse_later_records(**_details: Any) -> None:
    stop_if_ahead()


@worker_ready.connect
def _start_timers(**_details: Any) -> None:
    # Threads of each worker and not Celery's beat, so that there is no third process to keep alive.
    threading.Thread(target=_repeat, args=(jobs.recover, 0, _RECOVER_EVERY_SECONDS), daemon=True).start()
    for duty in (verification.queue_if_due, backups.queue_if_due):
        schedule = (duty, _SCHEDULE_EVERY_SECONDS, _SCHEDULE_EVERY_SECONDS)
        threading.Thread(target=_repeat, args=schedule, daemon=True).start()


def _repeat(duty: Callable[[], None], first_wait_seconds: float, wait_seconds: float) -> None:
    time.sleep(first_wait_seconds)
    while True:
        try:
            close_old_connections()
            duty()
        except Exception:
            logger.exception("The worker's timer could not run %s", duty.__name__)
        time.sleep(wait_seconds)
