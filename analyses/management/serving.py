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

_THREADS, _WAITING_CONNECTIONS = 8, 1024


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
        listener = _listening_socket(host, port)
    except (OSError, ValueError, OverflowError) as error:
        raise CommandError(f"Cannot listen on {host} port {port}: {error}. Try another --port.") from None
    run = _tls_server(listener) if settings.FPQC_TLS_CERTIFICATE else _plain_server(listener)
    if settings.FPQC_EMBEDDED_WORKER:
        celery.start_embedded_worker()
        jobs.recover(workers_are_gone=True)
    shown = socket.gethostname() if everywhere else f"[{host}]" if ":" in host else host
    scheme = "https" if settings.FPQC_TLS_CERTIFICATE else "http"
    announce(settings.FPQC_PUBLIC_URL or f"{scheme}://{shown}:{listener.getsockname()[1]}")
    try:
        run()
    finally:
        celery.stop_embedded_worker()


def _listening_socket(host: str, port: int) -> socket.socket:
    """Ours, because both servers set SO_REUSEADDR, with which Windows lets two programs share a port."""
    if not 0 <= port < 2**16:
        raise OverflowError("a port is a number from 0 to 65535")
    found = socket.getaddrinfo(host, port, type=socket.SOCK_STREAM)
    family, kind, _protocol, _name, address = min(found, key=lambda one: one[0] != socket.AF_INET)
    listener = socket.socket(family, kind)
    listener.setsockopt(socket.SOL_SOCKET, getattr(socket, "SO_EXCLUSIVEADDRUSE", socket.SO_REUSEADDR), 1)
    listener.bind(address)
    listener.listen(_WAITING_CONNECTIONS)
    return listener


def _plain_server(listener: socket.socket) -> Callable[[], None]:
    return create_server(
        get_wsgi_application(),
        sockets=[listener],
        threads=_THREADS,
        ident="fpqc",
        max_request_body_size=MAX_UNPACKED_BYTES,
        # A larger upload waits in a file, and on a full disk its connection breaks with no page.
        inbuf_overflow=16 * 2**20,
        **_behind_proxy(),
    ).run


def _tls_server(listener: socket.socket) -> Callable[[], None]:
    """Waitress has no TLS."""
    from cheroot import wsgi
    from cheroot.ssl.builtin import BuiltinSSLAdapter

    class Server(wsgi.Server):
        def bind(self, *_arguments: Any) -> socket.socket:
            self.socket = listener
            return listener

    # A thread reads its own upload, so there are more of them than waitress needs.
    server = Server(
        listener.getsockname()[:2],
        get_wsgi_application(),
        2 * _THREADS,
        "fpqc",
        request_queue_size=_WAITING_CONNECTIONS,
    )
    server.max_request_body_size = MAX_UNPACKED_BYTES
    try:
        server.ssl_adapter = BuiltinSSLAdapter(settings.FPQC_TLS_CERTIFICATE, settings.FPQC_TLS_KEY)
    except OSError as error:
        raise CommandError(
            f"FPQC_TLS_CERTIFICATE and FPQC_TLS_KEY are no certificate with its key, as PEM: {error}"
        ) from None
    server.prepare()

    def run() -> None:
        try:
            server.serve()
        finally:
            server.stop()

    return run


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
