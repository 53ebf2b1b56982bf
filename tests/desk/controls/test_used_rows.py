"""Changing a table's row that deals have used."""

import pytest

from deals import desk as actions
from deals.models import Verdict
from deals.queries.history import open_flags
from deals.reference.models import FacilityTerms, Haircut, PolicyRate, Price, Security
from tests import table_files
from tests.sample_desk import BILLION, refused
from tests.web.visitor import Visitor


def admin_page(desk, row, page="change"):
    return Visitor(desk.admin).open(f"/admin/reference/{row._meta.model_name}/{row.pk}/{page}/")


def change(desk, row, **typed):
    warned = admin_page(desk, row).send(**typed)
    warned.send(**warned.tick)
    desk.approve_all()
    return warned


def flagged():
    return [flag.deal for flag in open_flags()]


def sukuk_haircut(desk):
    return Haircut.objects.get(facility=desk.facility("sbsn"), kind="sukuk")


@pytest.mark.parametrize(
    ("row", "typed"),
    [
        (lambda _desk: Price.objects.get(), {"price": "95.5"}),
        (lambda _desk: PolicyRate.objects.get(), {"rate": "6.75"}),
        (lambda _desk: Security.objects.get(), {"coupon": "11.08"}),
        (sukuk_haircut, {"haircut": "6"}),
    ],
)
def test_its_deals_are_named_first_then_flagged_until_rebooked(desk, row, typed):
    withdrawn = desk.act("withdraw", desk.propose())
    deal = desk.start()
    admin_page(desk, row(desk)).send(**typed)
    assert flagged() == []
    warned = change(desk, row(desk), **typed)
    assert f"These deals used what this changes: {deal}." in warned
    assert str(withdrawn) not in warned
    assert flagged() == [deal]
    assert "A row that it used has changed" in Visitor(desk.operator).open("/")
    desk.deposit("IDR", BILLION)
    desk.rebook(deal)
    assert flagged() == []


def test_an_import_flags_too_and_a_supervisor_may_accept(desk):
    deal = desk.start()
    plan = table_files.load("prices", "date,series,price\n2010-08-19,IFR0001,94")
    assert (str(deal) in plan.warnings[0], flagged()) == (True, [deal])
    actions.commit(actions.Reviewing(deal, Verdict.REVIEWED), by=desk.supervisor)
    assert flagged() == []


def test_a_row_slipped_in_behind_a_deal_flags_it_and_a_later_one_does_not(desk):
    deal = desk.start()
    table_files.load("policy-rates", "date,rate\n2010-08-20,7")
    assert flagged() == []
    table_files.load("policy-rates", "date,rate\n2010-08-19,7")
    assert flagged() == [deal]


def test_the_corrected_coupon_is_the_one_paid(desk):
    Security.objects.update(coupon="11.08", maturity_date="2015-08-23")
    desk.start(tenor="7D")
    change(desk, Security.objects.get(), coupon="11.80")
    before = desk.giro()
    desk.close("2010-08-24")
    assert desk.giro() - before == 59_000_000  # Rp1bn × 11.8% / 2


@pytest.mark.parametrize("model", [Price, PolicyRate, FacilityTerms])
def test_a_used_row_cannot_be_deleted(desk, model):
    deal = desk.start()
    rows = model.objects.filter(**{"facility__code": "sbsn"} if model is FacilityTerms else {})
    page = admin_page(desk, rows.get(), "delete")
    assert f"was used by {deal}, so it must stay" in page
    page.client.post(page.url, {"post": "yes"})
    assert rows.exists()
    desk.void(deal)
    page.client.post(page.url, {"post": "yes"})
    desk.approve_all()
    assert not rows.exists()


def test_a_change_from_a_date_adds_a_row(desk):
    old = sukuk_haircut(desk)
    admin_page(desk, old).send(date="2010-09-01", haircut="7")
    desk.approve_all()
    rows = Haircut.objects.filter(facility=old.facility, kind="sukuk").order_by("date")
    assert [(str(x.date), x.haircut) for x in rows] == [(str(old.date), 5), ("2010-09-01", 7)]
    assert str(desk.start().first_leg) == "901289617.49"


def test_the_open_day_cannot_become_a_holiday_once_a_leg_has_settled_on_it(desk):
    holiday = "date,name\n2010-08-19,Late"
    assert table_files.plan("holidays", holiday).problems == []
    deal = desk.start()
    assert f"a leg of {deal} was booked on it" in table_files.problem("holidays", holiday).cause


def test_nobody_reviews_their_own_deal(desk):
    both = desk.operator = desk.user("both", is_operator=True, is_supervisor=True)
    deal = desk.start()
    actions.commit(
        actions.Reviewing(deal, Verdict.FLAGGED, note="Why so large?"), by=desk.supervisor
    )
    with refused("own_deal"):
        actions.commit(actions.Reviewing(deal, Verdict.REVIEWED), by=both)
    actions.commit(actions.Reviewing(deal, Verdict.REVIEWED), by=desk.supervisor)
    assert flagged() == []


def test_a_deal_stays_ones_own_when_another_rebooks_it(desk):
    both, other = desk.user("both", is_operator=True, is_supervisor=True), desk.operator
    desk.operator = both
    deal = desk.start()
    desk.operator = other
    replacement = desk.rebook(deal, ("IFR0001", 500_000_000))
    assert replacement.replaces == deal
    with refused("own_deal"):
        actions.commit(actions.Reviewing(replacement, Verdict.REVIEWED), by=both)
