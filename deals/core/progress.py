"""Long work that says how far it has come."""

from collections.abc import Callable, Iterator
from concurrent.futures import ThreadPoolExecutor
from contextvars import copy_context
from queue import SimpleQueue

from django.db import connection
from django.utils import translation

Progress = Callable[[int], None]
"""The work calls this with the number of things that it has done so far."""


def unwatched(_done: int) -> None:
    """The progress of work that nobody is watching."""


def watch(work: Callable[[Progress], object]) -> Iterator[int]:
    """Do the work and yield its progress, then raise whatever it raised.

    It runs in a thread of its own, so a reader who is slow, or goes away, holds up no lock.
    """
    if connection.in_atomic_block:  # No other thread could see what the caller has written.
        done: list[int] = []
        work(done.append)
        yield from done
        return
    reports: SimpleQueue[int | None] = SimpleQueue()
    language = translation.get_language()

    def run() -> None:
        try:
            with translation.override(language):
                work(reports.put)
        finally:
            reports.put(None)
            connection.close()

    with ThreadPoolExecutor(max_workers=1) as pool:
        outcome = pool.submit(copy_context().run, run)
        yield from iter(reports.get, None)
    outcome.result()
