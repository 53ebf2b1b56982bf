import pytest

from tests.opening.books import new_desk


@pytest.fixture
def desk(db):
    """A desk that first opens on Wednesday 10 June 2026, five days before a coupon."""
    return new_desk()


@pytest.fixture(autouse=True)
def named_by_number(numbered_from_one):
    """These tests name deals and requests."""
