import pytest

from deals.queries.verification import verify


@pytest.fixture
def desk(modern_desk):
    yield modern_desk
    assert verify().problems == []
