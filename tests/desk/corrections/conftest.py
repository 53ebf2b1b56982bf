import pytest

from deals.queries.verification import verify
from tests.sample_desk import BILLION


@pytest.fixture
def desk(desk):
    """Bank A holds 91 billion of IFR0001. Whatever a test does, the books end sound."""
    desk.deposit("IFR0001", 90 * BILLION)
    yield desk
    assert verify().problems == []
