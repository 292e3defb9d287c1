"""Bringing the database up to date and running the site."""

import logging
import socket
from collections.abc import Callable
from typing import Any

from django.conf import settings
from django.core.management import CommandError, call_command
from django.core.wsgi import get_wsgi_application
from waitress import create_server

from analyses.services.jobs import queue as jobs
from fpqc import celery
from fpqc.audit import keys, triggers
from fpqc.audit.errors import Refusal
from fpqc.formats.size_limits import MAX_UNPACKED_BYTES
from fpqc.runtime.file_locks import locked

logger = logging.getLogger(__name__)


def prepare_database() -> None:
    with locked(settings.FPQC_DATA_DIR / "migrate.lock"):  # `serve` and `watch` may start together
        call_command("migrate", verbosity=0, interactive=False, skip_checks=True)
    triggers.refuse_if_missing()
    try:
        if keys.note_if_exchanged(keys.site_key()):
            logger.warning("The site key is not the one that sealed the last signature. This was recorded.")
    except Refusal as refusal:
        logger.error("%s Its place is %s", refusal, keys.key_path())  # all but signing still works


def serve(host: str, port: int, announce: Callable[[str], None]) -> None:
    """`announce` gets the site's address once it is listening."""
    everywhere = host in ("0.0.0.0", "::")
    settings.ALLOWED_HOSTS = [*settings.ALLOWED_HOSTS, *(_own_names() if everywhere else [host])]
    try:
        server = create_server(
            get_wsgi_application(),
            host=host,
            port=port,
            threads=8,
            ident="fpqc",
            max_request_body_size=MAX_UNPACKED_BYTES,
            # A larger upload waits in a file, and on a full disk its connection breaks with no page.
            inbuf_overflow=16 * 2**20,
            **_behind_proxy(),
        )
    except (OSError, ValueError, OverflowError) as error:
        raise CommandError(f"Cannot listen on {host} port {port}: {error}. Try another --port.") from None
    if settings.FPQC_EMBEDDED_WORKER:
        celery.start_embedded_worker()
        jobs.recover(workers_are_gone=True)
    shown = socket.gethostname() if everywhere else f"[{host}]" if ":" in host else host
    announce(settings.FPQC_PUBLIC_URL or f"http://{shown}:{getattr(server, 'effective_port', port)}")
    try:
        server.run()
    finally:
        celery.stop_embedded_worker()


def _behind_proxy() -> dict[str, Any]:
    """Waitress drops forwarded headers unless it is told whose to believe."""
    if not settings.FPQC_PUBLIC_URL:
        return {}
    return {
        "trusted_proxy": settings.FPQC_PROXY_ADDRESS,
        "trusted_proxy_headers": {"x-forwarded-for", "x-forwarded-proto"},
    }


def _own_names() -> list[str]:
    name = socket.gethostname()
    try:
        full_name, aliases, addresses = socket.gethostbyname_ex(name)
    except OSError:
        return [name]
    return [name, full_name, *aliases, *addresses]
