"""Long work that says how far it has come, on a page that needs no script."""

from collections.abc import Callable, Iterator, Sequence
from concurrent.futures import ThreadPoolExecutor
from contextvars import copy_context
from dataclasses import dataclass
from queue import SimpleQueue

from django.db import Error, connection
from django.http import HttpRequest, StreamingHttpResponse
from django.template.loader import render_to_string
from django.utils import translation
from django.utils.translation import gettext as _

from deals.core import formats
from deals.core.refusal import Refusal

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


UPDATES_MARK = "<!-- updates -->"
SEQUEL_MARK = "<!-- sequel -->"


@dataclass(frozen=True)
class Update:
    """Each update replaces the one before it on the page."""

    message: str
    done: int = 0
    total: int = 0
    result: str = ""
    """Work that has succeeded gives the address of what it made."""
    back: str = ""
    """Work that has failed gives the address to try again from."""
    causes: Sequence[str] = ()
    sequel: str = ""
    """Work whose result has no address ends with its HTML, which takes the place of the updates."""

    @classmethod
    def so_far(cls, words: str, done: int, total: int) -> "Update":
        counts = {"done": formats.number(done), "total": formats.number(total)}
        return cls(words % counts, done, total)


def progress_page(
    request: HttpRequest, updates: Iterator[Update], *, title: str, back: str, lead_in: str = ""
) -> StreamingHttpResponse:
    """Stream the updates as they come. If the work fails, the page says why and links to `back`."""
    frame = render_to_string("progress/page.html", {"title": title, "lead_in": lead_in}, request)
    top, bottom = frame.split(UPDATES_MARK)

    def to_the_end() -> Iterator[Update]:
        try:
            yield from updates
        except Refusal as refusal:
            yield Update(refusal.message, back=back)
        except Error:
            yield Update(_("The database did not answer. Look before you do it again."), back=back)

    def page() -> Iterator[str]:
        yield top
        sequel = ""
        for update in to_the_end():
            if not (sequel := update.sequel):
                yield render_to_string("progress/update.html", {"update": update})
        yield bottom.replace(SEQUEL_MARK, sequel and f'<div class="sequel">{sequel}</div>')

    return StreamingHttpResponse(page(), headers={"X-Accel-Buffering": "no"})
