import pytest

from tests.table_files import load


@pytest.fixture(autouse=True)
def _tables(default_tables):
    load("securities", "series,coupon,maturity_date\nFR44,10,2024-09-15\nFR80,7.5,2035-06-15")
