"""How far a close may jump, and when it must be confirmed."""

from datetime import date

import pytest

from deals import desk as actions
from deals.models import Verdict
from tests.web.visitor import Visitor, deal_page


@pytest.fixture(autouse=True)
def real_date(monkeypatch):
    for module in ("deals.desk.day.closing", "deals.web.views.days"):
        monkeypatch.setattr(f"{module}.jakarta_date", lambda: date(2010, 8, 19))


def test_the_evenings_close_needs_no_tick_but_a_second_one_does(supervisor):
    assert "is closed" in supervisor.open("/day/close/").send()
    assert "accept them if you mean" in supervisor.open("/day/close/").send()


def test_a_jump_is_confirmed_with_its_length_and_stops_31_days_past_the_real_date(desk, supervisor):
    page = supervisor.open("/day/close/")
    # 31 days on is Sunday 19 September.
    for too_far in ("2062-12-22", "2010-09-20"):
        assert "Close to 17 Sep 2010 at the latest" in page.send(to=too_far)
    jump = page.send(to="2010-09-17")
    assert ("moves the desk on by 29 days" in jump, str(desk.today)) == (True, "2010-08-19")
    assert "accept them if you mean" in jump.send(to="2010-09-16", **jump.tick)
    assert "is closed" in jump.send(**jump.tick)


def test_a_jump_goes_as_far_as_the_next_leg_due(desk, supervisor):
    desk.terms("sbsn", longest_tenor="3M")
    desk.start(tenor="3M")
    page = supervisor.open("/day/close/")
    page.send(to="2010-11-22")
    jump = page.send(to="2010-11-19")
    jump.send(**jump.tick)
    assert str(desk.today) == "2010-11-19"


def test_a_flag_is_red_only_until_it_is_cleared_and_the_list_and_the_close_show_it(desk):
    deal, visitor = desk.start(), Visitor(desk.supervisor)
    actions.commit(actions.Reviewing(deal, Verdict.FLAGGED, note="Ask why."), by=desk.supervisor)
    assert "state-flagged" in deal_page(desk, deal).main
    assert '<span class="fault">Flagged' in visitor.open("/deals/").main
    assert f"{deal} · Flagged: Ask why." in visitor.open("/day/close/")

    actions.commit(actions.Reviewing(deal, Verdict.REVIEWED, note=""), by=desk.supervisor)
    assert "state-flagged" not in deal_page(desk, deal).main
    assert '<span class="quiet">Reviewed' in visitor.open("/deals/").main
    assert "Flagged" not in visitor.open("/day/close/")
