"""The Celery application, as in `celery -A fpqc worker`."""

import os
import threading

from celery import Celery

os.environ.setdefault("DJANGO_SETTINGS_MODULE", "fpqc.settings")

app = Celery("fpqc")
app.config_from_object("django.conf:settings", namespace="CELERY")
app.autodiscover_tasks()

embedded_worker_started = threading.Event()


def start_embedded_worker() -> None:
    """A real worker on threads of this process, fed through memory."""
    worker = app.WorkController(
        pool="threads", concurrency=2, without_heartbeat=True, without_mingle=True, without_gossip=True
    )
    threading.Thread(target=worker.start, name="celery", daemon=True).start()
    embedded_worker_started.set()
