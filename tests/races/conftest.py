import pytest
from django.db import connection

from deals.queries.verification import verify
from tests.races.threads import Race
from tests.sample_desk import SampleDesk


@pytest.fixture
def desk(committing):
    yield SampleDesk.for_sbsn()
    assert verify().problems == []


@pytest.fixture
def race(monkeypatch):
    return Race(monkeypatch, head_start_seconds=0.2)


@pytest.fixture
def race_without_locks(monkeypatch):
    """The control: it shows that a race is real, and that the locks are what prevents it."""
    if connection.vendor != "postgresql":
        pytest.skip("SQLite's write lock cannot be turned off.")
    monkeypatch.setattr("deals.ledger.locks._take", lambda *_locks: None)
    return Race(monkeypatch, head_start_seconds=30)
