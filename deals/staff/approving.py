"""What an approved change writes is linked to its event, and so to its request and approver."""

from collections.abc import Iterator
from contextlib import contextmanager
from contextvars import ContextVar

from django.db import models

_event_number: ContextVar[int | None] = ContextVar("approved_event_number", default=None)


def event_number() -> int | None:
    return _event_number.get()


@contextmanager
def as_part_of(number: int) -> Iterator[None]:
    earlier = _event_number.set(number)
    try:
        yield
    finally:
        _event_number.reset(earlier)


class Approvable(models.Model):
    event_number = models.BigIntegerField(null=True, default=event_number)
    """A change that was stored at once has no event."""

    class Meta:
        abstract = True
