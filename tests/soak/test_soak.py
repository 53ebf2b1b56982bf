import pytest
from django.db import connection

from tests.soak.running import soak

pytestmark = pytest.mark.end_to_end


def test_a_short_soak_loses_and_doubles_nothing(tmp_path):
    figures = soak(tmp_path, connection.vendor, actions=100, kills=2, servers=2, seed=1)
    assert (figures.lost, figures.doubled, figures.faults) == (0, 0, [])
    assert figures.actions >= 100
    assert figures.retries
