"""`/health`, for monitors: no login, no session, no redirect, and an answer within seconds."""

import logging
import shutil
import threading
import time
from collections.abc import Callable

from django.conf import settings
from django.db import connection
from django.http import HttpRequest, HttpResponse, JsonResponse

from fpqc import celery
from fpqc.web.middleware import Handler

logger = logging.getLogger(__name__)

_PATIENCE_SECONDS = 3
_LEAST_FREE_BYTES = 100 * 2**20


def health_endpoint(get_response: Handler) -> Handler:
    def middleware(request: HttpRequest) -> HttpResponse:
        if request.path_info not in ("/health", "/health/"):
            return get_response(request)
        parts = states()
        status = "ok" if set(parts.values()) == {"ok"} else "down"
        return JsonResponse(
            {"status": status, **parts},
            status=200 if status == "ok" else 503,
            headers={"Cache-Control": "no-store"},
        )

    return middleware


class _Probe(threading.Thread):
    """A thread, because a part that hangs does not always heed a time-out."""

    def __init__(self, part: str, works: Callable[[], bool]) -> None:
        super().__init__(name=part, daemon=True)
        self.works, self.state = works, "down"

    def run(self) -> None:
        try:
            self.state = "ok" if self.works() else "down"
        except Exception as error:
            logger.warning("Health of the %s: %s", self.name, error)


def _database_answers() -> bool:
    try:
        with connection.cursor() as cursor:
            cursor.execute("SELECT 1 FROM django_migrations LIMIT 1")
            return cursor.fetchone() is not None
    finally:
        connection.close()


def _disk_has_room() -> bool:
    return shutil.disk_usage(settings.FPQC_DATA_DIR).free >= _LEAST_FREE_BYTES


_PARTS = {
    "database": _database_answers,
    "broker": celery.broker_answers,
    "workers": celery.a_worker_lives,
    "disk": _disk_has_room,
}
_probes: dict[str, _Probe] = {}
_starting = threading.Lock()


def states() -> dict[str, str]:
    deadline = time.monotonic() + _PATIENCE_SECONDS
    with _starting:
        for part, works in _PARTS.items():
            # Requests share a probe that is under way, so probes that hang do not pile up.
            if part not in _probes or not _probes[part].is_alive():
                _probes[part] = _Probe(part, works)
                _probes[part].start()
        probes = list(_probes.values())
    for probe in probes:
        probe.join(max(0, deadline - time.monotonic()))
    found = {probe.name: probe.state for probe in probes}
    if found["broker"] != "ok":
        found["workers"] = "unknown"  # they show life through the broker
    return found
