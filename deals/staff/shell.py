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


def made(from_shell: bool | None, *, has_actor: bool, action: str) -> bool:
    """Tell whether the shell made an audit record.

    Releases up to 1.1.0 did not mark it. There, only the shell and a failed sign-in name nobody.
    """
    return not has_actor and action != "sign-in-failed" if from_shell is None else from_shell
