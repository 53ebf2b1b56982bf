import pytest

from deals.queries.verification import verify
from tests.mends.going_live import live_desk


@pytest.fixture
def desk(db):
    yield live_desk()
    findings = verify()
    assert (findings.problems, findings.lasting, findings.warnings) == ([], [], [])
