"""The web server behind `serve` and `demo`."""

import gc
import socket
from collections.abc import Callable
from typing import Any

from django.conf import settings
from django.core.management import CommandError
from django.core.wsgi import get_wsgi_application
from django.db import connection
from django.urls import get_resolver
from waitress.adjustments import Adjustments
from waitress.server import create_server

from deals.management.workers import run_workers

THREADS = 8
BACKLOG = 1024
LARGEST_BODY_READ = 64 * 1024 * 1024
"""Above the desk's own limits, so that a file somewhat too large gets the desk's own page."""


def serve(host: str, port: int, *, announce: Callable[[str], None], workers: int = 1) -> None:
    """Serve until interrupted. `announce` gets the address once it is listening."""
    settings.DEBUG = False
    if host not in {"0.0.0.0", "::"}:
        settings.ALLOWED_HOSTS = [*settings.ALLOWED_HOSTS, host]
    connection.close()
    try:
        sockets = _listen(host, port)
    except (OSError, ValueError) as error:
        message = f"Cannot listen on {host}:{port} ({error}). Choose another with --port."
        raise CommandError(message) from error
    application = get_wsgi_application()
    get_resolver().check()  # Loads every view, so that no first request waits for that.
    gc.freeze()  # All of which lasts, so no collection need go through it again.

    def work() -> None:
        create_server(
            application,
            sockets=sockets,
            threads=THREADS,
            ident="Repodesk",
            max_request_body_size=LARGEST_BODY_READ,
            clear_untrusted_proxy_headers=not settings.BEHIND_HTTPS_PROXY,
        ).run()

    announce(f"http://{f'[{host}]' if ':' in host else host}:{sockets[0].getsockname()[1]}/")
    if workers > 1:
        run_workers(workers, work)
    else:
        work()


def _listen(host: str, port: int) -> list[socket.socket]:
    """On each address that the name has."""
    addresses: list[Any] = Adjustments(host=host, port=port).listen
    return [socket.create_server(x[3], family=x[0], backlog=BACKLOG) for x in addresses]
