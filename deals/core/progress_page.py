"""A page that grows while long work goes on, so that it needs no script."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass

from django.db import Error
from django.http import HttpRequest, StreamingHttpResponse
from django.template.loader import render_to_string
from django.utils.translation import gettext as _

from deals.core import formats
from deals.core.refusal import Refusal

BYTES_WITHOUT_PROGRESS = 200_000
"""A larger file gets a progress page."""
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
