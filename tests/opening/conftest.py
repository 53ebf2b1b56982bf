import pytest
from django.db import connection

from tests.opening.books import new_desk


@pytest.fixture
def desk(db):
    """A desk that first opens on Wednesday 10 June 2026, five days before a coupon."""
    return new_desk()


@pytest.fixture(autouse=True)
def numbered_from_one(db):
    """The tests name deals and requests, and PostgreSQL's counters outlive a rolled-back test."""
    if connection.vendor == "postgresql":
        with connection.cursor() as cursor:
            for table in ("deals_deal", "deals_approval"):
                cursor.execute(f"ALTER TABLE {table} ALTER COLUMN id RESTART")
