"""A review or a flag belongs to the facts that it was about."""

import re

import pytest

from deals import desk as actions
from deals.models import Deal, Verdict
from deals.queries.history import not_reviewed, open_flags
from tests import table_files
from tests.sample_desk import BILLION, transition
from tests.web.visitor import Visitor, send_prices

SECURITY = "series,kind,coupon,maturity_date,issue_date\nIFR0001,sukuk,{},2015-08-15,2008-08-26"
CHANGES = {
    "securities": (SECURITY, "11.8", "11.08", "11.5"),
    "prices": ("date,series,price\n2010-08-19,IFR0001,{}", "95.00", "94", "96"),
    "policy-rates": ("date,rate\n2010-01-01,{}", "6.5", "6.25", "6.75"),
    "haircuts": ("date,facility,series,haircut\n2010-08-02,sbsn,IFR0001,{}", "5", "6", "7"),
}


def sold(desk):
    deal = desk.start()
    desk.close()
    desk.price("IFR0001", "95")
    return desk.act("sell-outright", deal)


def flagged():
    return {flag.deal for flag in open_flags()}


def test_a_sale_that_is_made_again_returns_to_be_reviewed(desk, supervisor):
    deal = sold(desk)
    supervisor.open(deal.get_absolute_url()).send(verdict="reviewed")
    stale = supervisor.open(deal.get_absolute_url())
    assert not not_reviewed(Deal.objects.all())
    desk.undo(deal)
    desk.price("IFR0001", "96")
    desk.act("sell-outright", deal)
    assert str(deal) in supervisor.open("/deals/?review=pending")
    assert str(deal) not in supervisor.open("/deals/?review=reviewed")
    assert "The deal has moved on" in stale.send(verdict="reviewed")
    supervisor.open(deal.get_absolute_url()).send(verdict="reviewed")
    assert not not_reviewed(Deal.objects.all())


def test_a_sale_after_an_undo_says_to_correct_the_price_and_that_this_waits(desk, operator):
    deal = desk.undo(sold(desk))
    url, grid = f"/deals/{deal.pk}/sell-outright/", "/admin/reference/price/day/?date=2010-08-20"
    page = operator.open(url)
    assert "If one was wrong, correct the prices of 20 Aug 2010 first." in page
    assert f'href="{grid}"' in page.main
    mend = send_prices(operator, IFR0001="96")
    assert "would correct a price that this sale uses" in operator.open(url)
    Visitor(desk.supervisor).open(mend.url).send(decision="approve")
    assert actions.plan(transition("sell-outright", deal)).warnings == []


@pytest.mark.parametrize("table", CHANGES)
def test_a_flag_goes_when_what_the_deal_used_is_put_back(desk, supervisor, table):
    rows, right, wrong, other = CHANGES[table]
    desk.deposit("IFR0001", BILLION)
    early = desk.start(tenor="7D")
    table_files.load(table, rows.format(wrong))
    late = desk.start(tenor="7D")
    assert flagged() == {early}
    table_files.load(table, rows.format(other))
    assert flagged() == {early, late}
    assert table_files.plan(table, rows.format(right)).notes[-1].endswith(f"go: {early}.")
    table_files.load(table, rows.format(right))
    assert flagged() == {late}
    assert "Put back" in supervisor.open(early.get_absolute_url())
    assert early in not_reviewed(Deal.objects.all())
    table_files.load(table, rows.format(wrong))
    assert flagged() == {early}


def test_putting_one_row_back_leaves_the_other_flags(desk):
    deal = desk.start()
    actions.commit(actions.Reviewing(deal, Verdict.FLAGGED, note="Why?"), by=desk.supervisor)
    for table, value in (("securities", 2), ("prices", 2), ("securities", 1)):
        table_files.load(table, CHANGES[table][0].format(CHANGES[table][value]))
    assert sorted(flag.row.split()[1:2] for flag in open_flags()) == [[], ["price"]]


def test_many_are_reviewed_at_once_but_only_as_they_were_shown(desk, supervisor):
    first, moved, last = (desk.propose(("IFR0001", BILLION // 10)) for _ in range(3))
    table_files.load("securities", SECURITY.format("11.08"))
    listed = supervisor.open("/deals/?review=flagged")
    (url,) = re.findall(r'href="(/deals/review/[^"]*)"', listed.main)
    page = supervisor.open(url.replace("&amp;", "&"))
    assert page.text.count("coupon 11.8 → 11.08") == 3
    assert "1 deal is reviewed." in page.send(deal=page.form["values"]["seen"][-1])
    assert flagged() == {moved, last}
    desk.act("first-leg", moved)
    assert f"{moved}: The deal has moved on." in page.send(all="1")
    assert flagged() == {moved}
    assert first.reviews.filter(verdict="reviewed").count() == 1
