from contextlib import contextmanager

import pytest


@pytest.fixture
def earlier_release(monkeypatch):
    """Within it a close pays nothing, as earlier releases at times did not."""

    @contextmanager
    def paying_nothing():
        with monkeypatch.context() as patched:
            patched.setattr("deals.desk.day.closing.coming_payments", lambda *_a, **_k: [])
            yield

    return paying_nothing
