"""A database that is away, or a disk that is full, gets a page that says so."""

import errno
import sys
from typing import Any

from django.core.signals import got_request_exception
from django.db import InterfaceError, OperationalError
from django.dispatch import receiver
from django.http import HttpRequest, HttpResponse
from django.template.loader import render_to_string

from fpqc.web.middleware import Handler

_NO_ROOM = {errno.ENOSPC, errno.EFBIG, errno.EDQUOT}
_POSTGRESQL_DISK_FULL = "53100"
# SQLite reports a quota, or a limit on the size of files, as a failed write.
_SQLITE_DISK_FULL = {"SQLITE_FULL", "SQLITE_IOERR_WRITE", "SQLITE_IOERR_SHMSIZE"}


def outage_pages(get_response: Handler) -> Handler:
    def middleware(request: HttpRequest) -> HttpResponse:
        response = get_response(request)
        if outage := request.META.get("fpqc.outage"):
            # Without the request, whose user and session are in the database.
            response.content = render_to_string("500.html", {"outage": outage})
            response.status_code = 507 if outage == "disk" else 503
            response.headers["Content-Length"] = len(response.content)
            response.headers["Retry-After"] = "30"
        return response

    return middleware


@receiver(got_request_exception)
def _note_outage(request: HttpRequest | None, **_details: Any) -> None:
    # Django turns an error into a response at the layer that raised it, so no middleware can catch them all.
    if request is not None:
        request.META["fpqc.outage"] = outage_behind(sys.exception())


def outage_behind(error: BaseException | None) -> str | None:
    outage = None
    while error is not None:
        if (
            getattr(error, "errno", None) in _NO_ROOM
            or getattr(error, "sqlstate", None) == _POSTGRESQL_DISK_FULL
            or getattr(error, "sqlite_errorname", None) in _SQLITE_DISK_FULL
        ):
            return "disk"
        if isinstance(error, OperationalError | InterfaceError):
            outage = "database"
        error = error.__context__
    return outage
