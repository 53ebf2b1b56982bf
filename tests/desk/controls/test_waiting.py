"""What waits for a second person."""

from datetime import date
from decimal import Decimal
from io import StringIO

import pytest
from django.core.management import call_command

from deals import desk as actions
from deals.models import Approval
from deals.reference.models import DeskSettings, PolicyRate, Price
from deals.staff.models import User
from tests import table_files
from tests.api.caller import Caller
from tests.sample_desk import BILLION, proposal, refused, transfer, transition
from tests.web.visitor import Visitor


def waits(result):
    return isinstance(result, Approval)


def ask_for_price(user, price):
    page = Visitor(user).open(f"/admin/reference/price/{Price.objects.get().pk}/change/")
    page = page.send(price=price)
    if page.tick:
        page.send(**page.tick)
    return Approval.objects.latest("pk")


def test_the_threshold_counts_a_makers_day_with_one_bank(desk):
    desk.close()
    slices = (99 * BILLION, BILLION - Decimal("0.01"), Decimal("0.01"))
    assert [waits(desk.commit(transfer("IDR", amount))) for amount in slices] == [
        False,
        False,
        True,
    ]
    other = desk.user("other", is_operator=True)
    assert not waits(desk.commit(transfer("IDR", 99 * BILLION), by=other))


def test_a_deal_counts_once_in_a_day_and_tomorrow_starts_afresh(desk):
    desk.deposit("IFR0001", 98 * BILLION)
    desk.close()
    desk.price("IFR0001", "95")
    assert desk.start(("IFR0001", 60 * BILLION)).state == "first_leg"
    assert not waits(desk.commit(proposal(("IFR0001", 39 * BILLION))))
    assert waits(desk.commit(transfer("IDR", BILLION)))


@pytest.mark.parametrize("action", ["sell-outright", "second-leg"])
def test_an_early_end(desk, action):
    deal = desk.start()
    desk.deposit("IDR", BILLION)
    assert waits(desk.commit(transition(action, deal, early=True)))


def test_paying_out_to_a_bank_in_arrears(desk):
    desk.deposit("IFR0001", BILLION)
    desk.terms("sbsn", value_lag_days=1)
    deal = desk.propose()
    desk.terms("sbsn", value_lag_days=0)
    desk.run_up_arrears(1000)
    for paying in transfer("IFR0001", BILLION, action="withdrawal"), transition("first-leg", deal):
        assert "owes Rp1,000.00 in arrears" in actions.plan(paying).warnings[0]
        assert waits(desk.commit(paying))


def test_the_apis_close_has_the_pages_limit(desk):
    body = {"to": "2062-12-22", "ahead_of_clock": True}
    Caller(desk.supervisor).post("/day/close", body, expect=409)
    assert desk.today == date(2010, 8, 19)


def test_a_table_change_waits_for_someone_else_who_sees_before_and_after(desk):
    both = desk.user("both", is_staff=True, is_supervisor=True)
    request = ask_for_price(both, "159")
    assert ask_for_price(both, "159") == request
    with refused("own_request"):
        actions.approve(request, by=both)
    assert Price.objects.get().price == 95
    page = Visitor(desk.supervisor).open(request.get_absolute_url())
    assert "95 → 159" in page
    page.send(decision="approve", **page.tick)
    assert (Price.objects.get().price, Price.history.latest().history_user) == (159, both)
    call_command("verify", stdout=StringIO())


def test_a_request_overtaken_by_another_cannot_be_approved(desk):
    other = desk.user("other", is_staff=True)
    first, second = ask_for_price(desk.admin, "96"), ask_for_price(other, "97")
    actions.approve(first, by=desk.supervisor)
    with refused("table_changed"):
        actions.approve(second, by=desk.supervisor)
    assert Price.objects.get().price == 96


def test_two_requests_for_one_new_row_store_it_once(desk):
    first, second = (
        table_files.load("policy-rates", f"date,rate\n2011-01-01,{x}", by=by)
        for x, by in ((6, desk.admin), (7, desk.user("other", is_staff=True)))
    )
    actions.approve(first.approval, by=desk.supervisor)
    with refused("table_changed"):
        actions.approve(second.approval, by=desk.supervisor)
    assert PolicyRate.objects.get(date="2011-01-01").rate == 6


def test_an_import_names_its_maker_and_waits(desk, tmp_path):
    (path := tmp_path / "rates.csv").write_text("date,rate\n2011-01-01,7")
    call_command("import", "policy-rates", path, user="admin", stdout=(out := StringIO()))
    request = Approval.objects.get()
    assert (f"{request} waits" in out.getvalue(), PolicyRate.objects.count()) == (True, 1)
    Caller(desk.supervisor).post(f"/approvals/{request.pk}/approve")
    assert PolicyRate.objects.count() == 2


def test_a_deletion_and_a_setting_wait_too(desk):
    admin = Visitor(desk.admin)
    admin.open(f"/admin/reference/price/{Price.objects.get().pk}/delete/").send()
    settings = f"/admin/reference/desksettings/{DeskSettings.load().pk}/change/"
    admin.open(settings).send(custody="on")
    assert (Price.objects.count(), DeskSettings.load().custody) == (1, False)
    for request in Approval.objects.order_by("pk"):
        actions.approve(request, by=desk.supervisor)
    assert (Price.objects.count(), DeskSettings.load().custody) == (0, True)


def test_a_role_waits_but_a_leaver_is_stopped_at_once(desk):
    admin, url = Visitor(desk.admin), f"/admin/staff/user/{desk.operator.pk}/change/"
    admin.open(url).send(is_supervisor="on")
    assert not User.objects.get(username="operator").is_supervisor
    actions.approve(Approval.objects.get(), by=desk.supervisor)
    assert User.objects.get(username="operator").is_supervisor
    admin.open(url).send(is_active=None)
    assert not User.objects.get(username="operator").is_active
