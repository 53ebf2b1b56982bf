"""The web server behind `serve` and `demo`. waitress answers the requests in each process."""

import gc
import select
import signal
import socket
import sys
import threading
import time
from collections.abc import Callable
from functools import partial
from typing import Any

from django.conf import settings
from django.core.management import CommandError
from django.core.wsgi import get_wsgi_application
from django.db import connection
from django.urls import get_resolver
from waitress import wasyncore
from waitress.adjustments import Adjustments
from waitress.channel import HTTPChannel
from waitress.server import BaseWSGIServer, create_server

THREADS = 8
BACKLOG = 1024
CONNECTIONS = 500
"""A process keeps this many open. Windows lets it watch no more than 512 sockets."""
LARGEST_BODY_READ = 64 * 1024 * 1024
"""This exceeds the desk's own limits, so a file a little too large gets the desk's own page."""
STOP_SECONDS = 30
"""Requests in flight get this long to finish, which is more than one may wait for a lock."""
LINGER_SECONDS = 1
"""A stopping process keeps an idle connection this long, as a request may be on its way."""
NOTICE_SECONDS = 0.2
# select() fails on a descriptor above 1,023, which connections and temporary files can reach.
_poll = wasyncore.poll2 if hasattr(select, "poll") else wasyncore.poll


def serve(host: str, port: int, announce: Callable[[str], None], workers: int = 1) -> None:
    """Serve until interrupted. `announce` gets the address once it is listening."""
    settings.DEBUG = False
    if host not in {"0.0.0.0", "::"}:
        settings.ALLOWED_HOSTS = [*settings.ALLOWED_HOSTS, host]
    connection.close()
    try:
        addresses: list[Any] = Adjustments(host=host, port=port).listen  # A name can have several.
        sockets = [socket.create_server(x[3], family=x[0], backlog=BACKLOG) for x in addresses]
    except (OSError, ValueError) as error:
        message = f"Cannot listen on {host}:{port} ({error}). Choose another with --port."
        raise CommandError(message) from error
    work = partial(_answer, get_wsgi_application())
    get_resolver().check()  # Load every view now, so that no first request waits.
    gc.freeze()  # Or each full collection walks all that was loaded, while a request waits.
    announce(f"http://{f'[{host}]' if ':' in host else host}:{sockets[0].getsockname()[1]}/")
    if workers > 1:
        from deals.management.workers import run_workers  # Windows has no gunicorn.

        run_workers(workers, work, sockets, stop_seconds=STOP_SECONDS)
    else:
        work(sockets, _until_signalled())


def _until_signalled() -> Callable[[], bool]:
    """Return a test that is true until Ctrl+C or SIGTERM. A second Ctrl+C does not wait."""
    received: list[int] = []

    def note(number: int, _frame: object) -> None:
        received.append(number)
        signal.signal(signal.SIGINT, signal.default_int_handler)

    if threading.current_thread() is threading.main_thread():  # No other thread may handle signals.
        signal.signal(signal.SIGINT, note)
        signal.signal(signal.SIGTERM, note)
    return lambda: not received


def _answer(application: Any, sockets: list[socket.socket], goes_on: Callable[[], bool]) -> None:
    watched: dict[int, Any] = {}
    server: Any = create_server(
        application,
        map=watched,
        sockets=sockets,
        threads=THREADS,
        # waitress also counts each listener, and the pipe by which threads wake it.
        connection_limit=CONNECTIONS + 2 * len(sockets),
        ident="Repodesk",
        max_request_body_size=LARGEST_BODY_READ,
        # Above this, a thread would wait for a slow client. Instead, a reply waits in a file.
        outbuf_high_watermark=sys.maxsize,
        clear_untrusted_proxy_headers=not settings.BEHIND_HTTPS_PROXY,
    )
    while goes_on():
        _poll(NOTICE_SECONDS, watched)
    _finish_requests(watched)
    server.task_dispatcher.shutdown()


def _finish_requests(watched: dict[int, Any]) -> None:
    """Take no more connections, and close each open one once it has its answer."""
    for listener in [x for x in watched.values() if isinstance(x, BaseWSGIServer)]:
        # The listener's own close() would also shut the pipe by which its threads wake this one.
        wasyncore.dispatcher.close(listener)
    start = time.monotonic()
    while (waited := time.monotonic() - start) < STOP_SECONDS:
        channels = [x for x in watched.values() if isinstance(x, HTTPChannel)]
        if not channels:
            return
        for channel in channels:
            is_idle = not (channel.request or channel.requests or channel.total_outbufs_len)
            if is_idle and waited > LINGER_SECONDS:
                channel.will_close = True
        _poll(NOTICE_SECONDS, watched)
