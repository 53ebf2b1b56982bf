import gc

import pytest
from django.db import connection
from django.utils import translation
from hypothesis import HealthCheck, settings

from deals.core import guards
from deals.reference import defaults
from tests.sample_desk import SampleDesk

settings.register_profile(
    "seeded",
    derandomize=True,
    deadline=None,
    database=None,
    suppress_health_check=list(HealthCheck),
)
settings.load_profile("seeded")


@pytest.fixture(autouse=True)
def in_english():
    """A request leaves its language active."""
    translation.deactivate()


@pytest.fixture
def default_tables(db):
    defaults.add_settings_and_facilities()


@pytest.fixture
def desk(db):
    """A desk open on 19 August 2010, the day of the SBSN annex's first example."""
    return SampleDesk.for_sbsn()


@pytest.fixture
def ccr_desk(db):
    """A desk open on 21 March 2022, the day of the cross-currency annex's examples."""
    return SampleDesk.for_ccr()


@pytest.fixture
def modern_desk(db):
    """A desk open on Monday 2 March 2026, under the current rules."""
    return SampleDesk.for_current_rules()


@pytest.fixture
def numbered_from_one(db):
    """PostgreSQL's counters outlive a rolled-back test. Ask for it before `desk`."""
    if connection.vendor == "postgresql":
        with connection.cursor() as cursor:
            for table in ("deal", "approval", "tender", "reconciliation"):
                cursor.execute(f"ALTER TABLE deals_{table} ALTER COLUMN id RESTART")


@pytest.fixture
def committing(transactional_db):
    """For tests whose threads or servers need real commits. Ask for it before `desk`."""
    yield
    # The ledger refuses to be emptied. Django's flush puts the guards up again.
    guards.take_down_guards()


def pytest_itemcollected(item):
    if "browser" in item.fixturenames:
        item.add_marker("end_to_end")


def pytest_collection_finish():
    # Otherwise every full collection of garbage walks all the modules and tests again.
    gc.freeze()
    gc.set_threshold(20_000)
