"""The server's shell stands outside the controls, so the audit trail marks what it does."""

from collections.abc import Iterator
from contextlib import contextmanager
from contextvars import ContextVar

NAME = "(shell)"
"""An export gives the shell this name, which no user can have."""

_is_at_work = ContextVar("shell_is_at_work", default=False)


def is_at_work() -> bool:
    return _is_at_work.get()


@contextmanager
def at_work() -> Iterator[None]:
    earlier = _is_at_work.set(True)
    try:
        yield
    finally:
        _is_at_work.reset(earlier)
