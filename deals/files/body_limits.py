"""Marking a view with the largest body that it accepts. The limits middleware enforces the mark."""

from collections.abc import Callable
from typing import Any, NamedTuple

from deals.files.tables.inputs import MAX_BYTES, MEGABYTE

View = Callable[..., Any]


class BodyLimit(NamedTuple):
    megabytes: int
    form_bytes: int = 0
    """A form's own fields may take so much more, beside a file of the full size."""

    @property
    def size(self) -> int:
        return self.megabytes * MEGABYTE + self.form_bytes


ORDINARY = BodyLimit(1)
AN_UPLOAD = BodyLimit(MAX_BYTES // MEGABYTE, form_bytes=64 * 1024)


def accepts(limit: BodyLimit) -> Callable[[View], View]:
    def mark(view: View) -> View:
        view.body_limit = limit  # type: ignore[attr-defined]
        return view

    return mark


def limit_of(view: View) -> BodyLimit:
    return getattr(view, "body_limit", ORDINARY)
