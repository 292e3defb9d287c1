"""The Celery application, as in `celery -A fpqc worker`."""

import logging
import os
import threading
import time
from contextlib import suppress
from typing import Any

from celery import Celery, signals
from django.conf import settings

os.environ.setdefault("DJANGO_SETTINGS_MODULE", "fpqc.settings")
os.environ.setdefault("CELERY_SKIP_CHECKS", "1")  # they would load every page, which no worker needs

app = Celery("fpqc")
app.config_from_object("django.conf:settings", namespace="CELERY")
app.autodiscover_tasks()

logger = logging.getLogger(__name__)

_SIGN_OF_LIFE_SECONDS = 10
_senders = threading.BoundedSemaphore(4)
_embedded: tuple[Any, threading.Thread] | None = None


def start_embedded_worker() -> None:
    """A real worker on threads of this process, fed through memory."""
    global _embedded
    worker = app.WorkController(
        pool="threads",
        concurrency=2,
        without_heartbeat=True,
        without_mingle=True,
        without_gossip=True,
        # Celery itself sends this signal only from its command line.
        ready_callback=lambda consumer: signals.worker_ready.send(sender=consumer),
    )
    thread = threading.Thread(target=worker.start, name="celery", daemon=True)
    thread.start()
    _embedded = worker, thread


def stop_embedded_worker() -> None:
    """Lets running tasks finish. Python would otherwise work through the whole queue before it exits."""
    if _embedded:
        _embedded[0].pool.executor.shutdown(wait=False, cancel_futures=True)


def send(task: str, *arguments: Any) -> bool:
    """Whether the broker took the message."""
    if settings.FPQC_EMBEDDED_WORKER and not _embedded:
        return False  # the broker is the memory of another process
    try:
        app.send_task(task, args=arguments, retry=False)
    except Exception as error:
        logger.warning("The broker did not take %s%s: %s", task, list(arguments), error)
        return False
    return True


def send_without_waiting(task: str, *arguments: Any) -> None:
    """A broker that hangs holds up a few threads and no page; further messages are then dropped."""

    def send_and_make_way() -> None:
        try:
            send(task, *arguments)
        finally:
            _senders.release()

    if settings.FPQC_EMBEDDED_WORKER:
        send(task, *arguments)
    elif _senders.acquire(blocking=False):
        threading.Thread(target=send_and_make_way, name="send", daemon=True).start()


def broker_answers() -> bool:
    if settings.FPQC_EMBEDDED_WORKER:
        return True
    with app.connection_for_write() as broker:
        return bool(broker.default_channel.client.ping())


def a_worker_lives() -> bool:
    if settings.FPQC_EMBEDDED_WORKER:
        return _embedded is not None and _embedded[1].is_alive()
    with app.connection_for_write() as broker:
        return bool(broker.default_channel.client.exists(_sign_of_life()))


@signals.setup_logging.connect
def _keep_our_logging(**_details: Any) -> None:
    """With any receiver here, Celery adds no handlers of its own, which would not hide secrets."""


@signals.worker_ready.connect
def _start_showing_life(**_details: Any) -> None:
    if not settings.FPQC_EMBEDDED_WORKER:
        threading.Thread(target=_show_life_for_ever, name="show-life", daemon=True).start()


def _show_life_for_ever() -> None:
    while True:
        # The worker logs the loss of its broker itself.
        with suppress(Exception), app.connection_for_write() as broker:
            broker.default_channel.client.set(_sign_of_life(), 1, ex=_SIGN_OF_LIFE_SECONDS)
        time.sleep(_SIGN_OF_LIFE_SECONDS / 5)


def _sign_of_life() -> str:
    return f"{app.conf.task_default_queue}.worker-lives"
