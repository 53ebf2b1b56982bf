import pytest


@pytest.fixture
def strict_desk(desk):
    desk.settings(strict_controls=True)
    return desk
