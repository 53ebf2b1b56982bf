import pytest

from tests.web.visitor import Visitor


@pytest.fixture
def operator(desk):
    return Visitor(desk.operator)


@pytest.fixture
def supervisor(desk):
    return Visitor(desk.supervisor)
