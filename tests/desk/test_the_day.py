from datetime import UTC, date, datetime
from decimal import Decimal
from functools import partial

import pytest
from django.core.exceptions import PermissionDenied

from deals import desk as actions
from deals.core.clock import jakarta_date
from deals.ledger.models import Entry
from deals.models import Deal, Suspension
from deals.reference.models import Security
from tests.sample_desk import BILLION, refused, ringgit

MILLION = 1_000_000


def test_a_close_moves_to_the_next_business_day(desk):
    desk.holiday("2010-08-20")
    desk.close()
    assert desk.today == date(2010, 8, 23)


def test_only_a_supervisor_closes(desk):
    with pytest.raises(PermissionDenied):
        actions.commit(actions.Close(), by=desk.operator)


def test_what_stops_a_close(desk):
    deal = desk.propose(tenor="7D")
    with refused("legs_due", str(deal)):
        desk.close()
    desk.act("first-leg", deal)
    with refused("past_a_leg", "26 Aug 2010"):
        desk.close("2010-08-27")
    with refused("closed_day", "23 Aug 2010"):
        desk.close("2010-08-21")
    with refused("not_a_later_day"):
        desk.close("2010-08-19")
    request = desk.ask_to_deposit("IDR", 100 * BILLION)
    with refused("approvals_waiting", str(request)):
        desk.close()


def test_passing_the_real_date_in_jakarta_must_be_meant(desk, monkeypatch):
    # 06:30 on the 20th in Jakarta is still the 19th in UTC.
    now = datetime(2010, 8, 19, 23, 30, tzinfo=UTC)
    monkeypatch.setattr("django.utils.timezone.now", lambda: now)
    assert jakarta_date() == date(2010, 8, 20)
    actions.commit(actions.Close(), by=desk.supervisor)
    with refused("ahead_of_clock", "20 Aug 2010"):
        actions.commit(actions.Close(), by=desk.supervisor)
    actions.commit(actions.Close(ahead_of_clock=True), by=desk.supervisor)
    assert desk.today == date(2010, 8, 23)


def test_a_double_click_or_a_stale_tab_closes_one_day(desk):
    close = partial(actions.commit, actions.Close(closing=desk.today), by=desk.supervisor)
    assert close(key="a") == close(key="a")
    with refused("day_closed"):
        close(key="b")
    assert desk.today == date(2010, 8, 20)


@pytest.mark.parametrize("stops", [[], ["2022-04-08", "2022-04-11"]])
def test_a_coupon_is_paid_once_on_its_business_day(ccr_desk, stops):
    desk = ccr_desk
    Security.objects.filter(series="FR0080").update(maturity_date=date(2035, 4, 9))  # A Saturday
    deal = desk.start(("FR0080", 4 * BILLION), **ringgit(MILLION))
    for day in [*stops, "2022-04-22"]:
        desk.close(day)
    assert desk.giro() == 150_000_000  # 4,000 units x 37,500; none on the free 2,000
    assert deal.figures["coupons_in_term"] == "150000000.00"
    assert Entry.objects.get(kind="coupon").date == date(2022, 4, 11)


def test_settling_everything_lets_first_legs_fund_second_legs(desk):
    desk.deposit("IFR0001", 9 * BILLION)
    small, large = desk.start(), desk.start(("IFR0001", 5 * BILLION))
    desk.drain()
    desk.close()
    desk.price("IFR0001", "95")
    new = desk.propose(("IFR0001", 2 * BILLION))
    result = actions.settle_everything_due(by=desk.operator)
    assert [leg.deal for leg in result.settled] == [new, small]
    assert [(leg.deal, why.code) for leg, why in result.left] == [(large, "insufficient_funds")]
    assert (Deal.objects.get(pk=large.pk).state, desk.bank.reprimands.count()) == ("first_leg", 0)


def test_settling_everything_leaves_large_legs_to_a_supervisor(desk):
    deal = desk.propose()
    desk.settings(approval_threshold=Decimal(0))
    for _ in range(2):
        result = actions.settle_everything_due(by=desk.operator)
        assert ([leg.deal for leg in result.waiting], result.settled) == ([deal], [])
    assert deal.approvals.count() == 1


def test_the_published_suspension(desk):
    """Failures on 29 Jul 2015, 9 Oct 2015 and four on 6 Jan 2016."""
    Security.objects.update(maturity_date=date(2030, 8, 15))
    desk.deposit("IDR", BILLION)

    def propose_on(day):
        if day != str(desk.today):
            desk.close(day)
        desk.price("IFR0001", "95")
        return desk.propose(("IFR0001", MILLION), tenor="7D")

    for day in ["2015-07-29", "2015-10-09"]:
        desk.act("fail-first-leg", propose_on(day))
    running = desk.act("first-leg", propose_on("2016-01-05"))
    for _ in range(4):
        desk.act("fail-first-leg", propose_on("2016-01-06"))
    suspension = Suspension.objects.get()
    assert (suspension.first_date, suspension.last_date) == (date(2016, 1, 7), date(2016, 1, 13))

    for day in (7, 8, 11, 12, 13):
        desk.close()
        assert desk.today == date(2016, 1, day)
        with refused("bank_suspended", "13 Jan 2016"):
            desk.propose()
        if day == 12:
            assert desk.act("second-leg", running).state == "settled"
    for _ in range(2):  # The count has restarted.
        desk.act("fail-first-leg", propose_on("2016-01-14"))
    assert (Suspension.objects.count(), desk.bank.reprimands.count()) == (1, 8)
