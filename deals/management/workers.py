"""Several server processes, which take connections from the sockets that they share."""

import logging
import os
import signal
import threading
import time
from collections.abc import Callable
from contextlib import suppress

RESTART_SECONDS = 1


def can_fork() -> bool:
    return hasattr(os, "fork")


def run_workers(count: int, work: Callable[[], None]) -> None:
    """Until interrupted or told to stop. A worker that dies is replaced."""
    lifeline = os.pipe()
    signal.signal(signal.SIGTERM, signal.default_int_handler)
    workers: set[int] = set()
    try:
        while True:
            while len(workers) < count:
                workers.add(_start(work, *lifeline))
            workers.discard(os.wait()[0])
            time.sleep(RESTART_SECONDS)
    except KeyboardInterrupt:
        for worker in workers:
            with suppress(ProcessLookupError):
                os.kill(worker, signal.SIGTERM)
        for worker in workers:
            os.waitpid(worker, 0)


def _start(work: Callable[[], None], listening_end: int, parents_end: int) -> int:
    if worker := os.fork():
        return worker
    try:
        # Ctrl+C reaches all of them. Only the parent answers it, so that each is stopped once.
        signal.signal(signal.SIGINT, signal.SIG_IGN)
        os.close(parents_end)
        threading.Thread(target=_end_with_the_parent, args=[listening_end], daemon=True).start()
        work()
    except Exception:
        logging.exception("A worker failed, and will be replaced.")
    finally:
        os._exit(0)


def _end_with_the_parent(lifeline: int) -> None:
    """Even one that was killed outright, or its workers would keep the port."""
    os.read(lifeline, 1)
    os.kill(os.getpid(), signal.SIGTERM)
