"""The web server behind `serve` and `demo`."""

from collections.abc import Callable
from typing import Any

from django.conf import settings
from django.core.management import CommandError
from django.core.wsgi import get_wsgi_application
from django.db import connection
from waitress.server import create_server

THREADS = 8
LARGEST_BODY_READ = 64 * 1024 * 1024
"""Above the desk's own limits, so that a file somewhat too large gets the desk's own page."""


def serve(host: str, port: int, *, announce: Callable[[str], None]) -> None:
    """Serve until interrupted. `announce` gets the address once it is listening."""
    settings.DEBUG = False
    if host not in {"0.0.0.0", "::"}:
        settings.ALLOWED_HOSTS = [*settings.ALLOWED_HOSTS, host]
    connection.close()
    try:
        server: Any = create_server(
            get_wsgi_application(),
            host=host,
            port=port,
            threads=THREADS,
            ident="Repodesk",
            max_request_body_size=LARGEST_BODY_READ,
            clear_untrusted_proxy_headers=not settings.BEHIND_HTTPS_PROXY,
        )
    except (OSError, ValueError) as error:
        message = f"Cannot listen on {host}:{port} ({error}). Choose another with --port."
        raise CommandError(message) from error
    listening = getattr(server, "effective_listen", None) or [(host, server.effective_port)]
    announce(f"http://{f'[{host}]' if ':' in host else host}:{listening[0][1]}/")
    server.run()
