import pytest

from tests.api.caller import Caller


@pytest.fixture
def operator(desk):
    return Caller(desk.operator)


@pytest.fixture
def supervisor(desk):
    return Caller(desk.supervisor)
