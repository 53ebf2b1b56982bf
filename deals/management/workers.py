"""Several server processes, which gunicorn starts, replaces and stops. Windows cannot import it."""

import os
import signal
import socket
from collections.abc import Callable
from typing import Any

from gunicorn.app.base import BaseApplication
from gunicorn.arbiter import Arbiter
from gunicorn.workers.base import Worker

Work = Callable[[list[socket.socket], Callable[[], bool]], None]


def run_workers(count: int, work: Work, sockets: list[socket.socket], *, stop_seconds: int) -> None:
    """Run until told to stop, and then end the process. A worker that dies is replaced."""
    options = {
        "bind": [f"fd://{each.detach()}" for each in sockets],
        "workers": count,
        "worker_class": _Worker,
        "graceful_timeout": stop_seconds,
        "timeout": 0,  # A long import must not be taken for a hung worker.
        "control_socket_disable": True,
        "loglevel": "warning",
    }
    _Arbiter(_Application(work, options)).run()


class _Application(BaseApplication):
    def __init__(self, work: Work, options: dict[str, Any]) -> None:
        self.work, self.options = work, options
        super().__init__()

    def load_config(self) -> None:
        for name, value in self.options.items():
            self.cfg.set(name, value)

    def load(self) -> Work:
        return self.work


class _Arbiter(Arbiter):
    # gunicorn would take SIGHUP to mean a reload, and so outlive a closed terminal.
    SIGNALS = [signal.SIGINT, signal.SIGQUIT, signal.SIGTERM]

    def handle_int(self) -> None:
        """Ctrl+C lets requests finish, as SIGTERM does. A second one does not wait."""
        self.handle_term()


class _Worker(Worker):
    """gunicorn's threaded worker would give each slow client a thread, so this one runs `Work`."""

    SIGNALS = [signal.SIGCHLD]  # gunicorn resets these, which for SIGHUP would undo nohup.

    def init_signals(self) -> None:
        super().init_signals()
        # Ctrl+C reaches every process. Only the parent answers it, so that each is stopped once.
        signal.signal(signal.SIGINT, signal.SIG_IGN)

    def run(self) -> None:
        # A worker whose parent was killed outright must end too, or it would keep the port.
        sockets = [listener.sock for listener in self.sockets]
        self.app.work(sockets, lambda: self.alive and os.getppid() == self.ppid)
