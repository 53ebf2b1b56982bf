"""A request that spans many banks says in a list what it asks."""

import pytest

from deals.desk.drafting.declaring import INSTRUCTIONS, JointInstruction
from deals.models.actions import actions_where
from deals.web.joint_requests import JOINT_REQUESTS
from tests.opening.books import deals_file, new_desk, stated
from tests.reconciling.statements import book, giro_at
from tests.web.visitor import Visitor

pytestmark = pytest.mark.django_db
LISTS = ("/", "/approvals/")


def test_every_joint_action_that_waits_has_its_row():
    joint = {action for action, x in INSTRUCTIONS.items() if issubclass(x, JointInstruction)}
    assert set(JOINT_REQUESTS) == joint & set(actions_where(lambda x: x.always_waits))


def test_the_lists_say_what_an_opening_file_and_a_booking_ask():
    desk = new_desk()
    desk.commit(deals_file(stated("R-1"), stated("R-2")))
    book(desk, giro_at(desk, 20))
    for url in LISTS:
        page = Visitor(desk.supervisor).open(url)
        assert "2 deals, with first legs of Rp" in page
        assert "Book 1 difference from the statement of 10 Jun 2026." in page
