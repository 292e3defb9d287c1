"""Guards around every request."""

import logging
import time
from collections.abc import Callable

from django.core.exceptions import BadRequest
from django.http import HttpRequest, HttpResponse
from django.utils.encoding import escape_uri_path

logger = logging.getLogger(__name__)

Handler = Callable[[HttpRequest], HttpResponse]

_SLOW_SECONDS = 5

# The charts set inline styles and export images as blobs; scripts come from the site alone.
_POLICY = (
    "default-src 'self'; script-src 'self'; style-src 'self' 'unsafe-inline'; img-src 'self' data: blob:; "
    "object-src 'none'; base-uri 'none'; form-action 'self'; frame-ancestors 'none'"
)


def content_security_policy(get_response: Handler) -> Handler:
    def middleware(request: HttpRequest) -> HttpResponse:
        response = get_response(request)
        response.headers.setdefault("Content-Security-Policy", _POLICY)
        return response

    return middleware


def refuse_null_characters(get_response: Handler) -> Handler:
    """PostgreSQL cannot hold them, and addresses reach queries without passing a form."""

    def middleware(request: HttpRequest) -> HttpResponse:
        if "\0" in request.path or "%00" in request.META.get("QUERY_STRING", ""):
            raise BadRequest("The address holds a null character.")
        return get_response(request)

    return middleware


def log_requests(get_response: Handler) -> Handler:
    """Those that may change something, and slow ones. Never the query or the form, which hold what was typed."""

    def middleware(request: HttpRequest) -> HttpResponse:
        started = time.monotonic()
        response = get_response(request)
        seconds = time.monotonic() - started
        is_routine = request.method in ("GET", "HEAD") and seconds < _SLOW_SECONDS
        logger.log(
            logging.DEBUG if is_routine else logging.INFO,
            "%s %s from %s: %s in %.2f s",
            request.method,
            escape_uri_path(request.path),
            request.META.get("REMOTE_ADDR"),
            response.status_code,
            seconds,
        )
        return response

    return middleware
