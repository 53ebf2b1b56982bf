"""What the pages say of a deal is true, and nothing that matters is left out."""

import re
from decimal import Decimal

import pytest
from django.db import connection
from django.test.utils import CaptureQueriesContext

from deals import desk as actions
from deals.models import Verdict
from deals.reference.models import Bank, Security
from deals.staff.models import AuditRecord
from tests.sample_desk import BILLION, proposal
from tests.web.visitor import Visitor


def page_of(desk, deal):
    return Visitor(desk.supervisor).open(deal.get_absolute_url())


def test_only_a_holiday_is_said_to_move_a_deal(desk):
    deal = desk.start()
    desk.deposit("IDR", BILLION)
    desk.close()
    desk.act("second-leg", deal)
    desk.close()
    assert "moved by a holiday" not in page_of(desk, desk.undo(deal))

    desk.act("second-leg", deal)
    desk.price("IFR0001", "95")
    later = desk.start()
    desk.holiday("2010-08-24")
    assert "due 25 Aug 2010 (moved by a holiday)" in page_of(desk, later)


def test_an_answer_keeps_the_giro_and_the_arrears_apart(desk):
    desk.run_up_arrears(60_000_000)
    form = Visitor(desk.operator).open("/banks/A/transfer/")
    page = form.send(action="deposit", asset="IDR", amount="65000000")
    assert (
        "Credit Bank A with Rp5.0 million today. The arrears of Bank A fall by Rp60.0 million."
        in page
    )


def test_a_voided_rollover_shows_the_net_that_the_giro_got(desk):
    old = desk.start()
    desk.deposit("IDR", BILLION)
    desk.close()
    desk.price("IFR0001", "95")
    new = desk.propose(("IFR0001", BILLION // 2), rolls_over=old.pk, settle_first_leg=True)
    page = page_of(desk, desk.void(new))
    # It gets back the annex's second leg of 901,497,950.82, and returns half of 901,612,021.86.
    assert "Giro Net of the correction +Rp450,691,939.89" in page
    assert "Net of the rollover" not in page
    assert "Series IFR0001 Nominal Rp500,000,000" in page


def test_settling_either_leg_of_a_rollover_names_both(desk):
    old = desk.start()
    desk.drain()
    desk.close()
    desk.price("IFR0001", "95")
    new = desk.propose(rolls_over=old.pk)
    page = Visitor(desk.operator).open(f"/deals/{old.pk}/second-leg/").confirm()
    assert f"The second leg of {old} is settled. The first leg of {new} is settled." in page


def test_a_flag_is_red_only_until_it_is_cleared_and_the_list_and_the_close_show_it(desk):
    deal, visitor = desk.start(), Visitor(desk.supervisor)
    actions.commit(actions.Reviewing(deal, Verdict.FLAGGED, note="Ask why."), by=desk.supervisor)
    assert "state-flagged" in page_of(desk, deal).main
    assert '<span class="fault">Flagged' in visitor.open("/deals/").main
    assert f"{deal} · Flagged: Ask why." in visitor.open("/day/close/")

    actions.commit(actions.Reviewing(deal, Verdict.REVIEWED, note=""), by=desk.supervisor)
    assert "state-flagged" not in page_of(desk, deal).main
    assert '<span class="quiet">Reviewed' in visitor.open("/deals/").main
    assert "Flagged" not in visitor.open("/day/close/")


def test_the_list_says_how_many_deals_it_sums(desk):
    desk.act("withdraw", desk.propose())
    desk.start()
    page = Visitor(desk.operator).open("/deals/?period=all")
    assert "2 deals. The first leg of the 1 not voided or called off: Rp901,289,617.49" in page


def test_a_held_security_is_not_kept_for_want_of_permission(desk):
    url = f"/admin/reference/security/{Security.objects.get().pk}/delete/"
    page = Visitor(desk.admin).open(url)
    assert ("Nothing can be deleted" in page, "permission" in page) == (True, False)


def test_a_fall_in_prices_shows_wherever_people_look(desk):
    Bank.objects.create(code="B", name="Bank B", kind="sharia")
    desk.deposit("IFR0001", 2 * BILLION, bank="B")
    small, large = desk.start(), desk.start(("IFR0001", 2 * BILLION), bank="B")
    desk.close()
    visitor = Visitor(desk.supervisor)
    assert "leave the desk" not in visitor.open("/day/close/")

    desk.price("IFR0001", "85")
    # For each Rp1 billion the annex's bank owes 901,497,950.82, and its sale brings 850,000,000.
    each = Decimal("51497950.82")
    assert f"would leave the desk Rp{each:,} short" in page_of(desk, small)
    both = "A sale today would leave the desk Rp154,493,852.4"  # About three times that.
    for url in ("/day/close/", "/exposure/", "/?all"):
        assert both in visitor.open(url), url
    by_bank = visitor.open("/exposure/?by=bank")
    assert re.search(rf"Bank B 1 .* Bank A 1 Rp901,289,617.49 \S+ Rp{each:,}", by_bank.text)
    sheet = visitor.download("/exposure/?by=bank&export=csv").decode().splitlines()
    assert (sheet[2].split(",")[0], sheet[2].split(",")[-1]) == ("A", str(each))

    for sort, first in (("deal", small), ("-deal", large)):
        rows = visitor.download(f"/exposure/?sort={sort}&export=csv").decode().splitlines()
        assert rows[1].startswith(str(first))
    assert not re.search(r"\.\d{4,}%", visitor.open("/exposure/").text)


def test_a_deals_page_takes_no_more_queries_for_more_rebookings(desk):
    def queries():
        visitor.open(deal.get_absolute_url())
        with CaptureQueriesContext(connection) as made:
            visitor.open(deal.get_absolute_url())
        return len(made)

    visitor = Visitor(desk.operator)
    deal = desk.commit(proposal(settle_first_leg=True)).deal
    deal = desk.rebook(deal, label="1")
    after_one = queries()
    for number in range(2, 14):
        deal = desk.rebook(deal, label=str(number))
    assert queries() <= after_one


@pytest.mark.parametrize("waits", [False, True])
def test_a_sold_deal_is_called_sold_and_whoever_books_it_is_led_to_its_notice(desk, waits):
    deal = desk.start()
    desk.close()
    desk.price("IFR0001", "95")
    desk.settings(approval_threshold=0 if waits else 10**15)
    page = Visitor(desk.operator).open(f"/deals/{deal.pk}/sell-outright/?back=today")
    page = page.confirm(reason="Unpaid.", **page.tick)
    if waits:
        assert "its notice" not in page
        request = Visitor(desk.supervisor).open(page.url)
        page = request.send(decision="approve", **request.tick)
    assert f"Send Bank A its notice of {deal}." in page
    assert f'href="/deals/{deal.pk}/notice.pdf"' in page.main

    page = page_of(desk, deal).send(verdict="reviewed")
    assert f"{deal} Sold outright" in page
    assert "Cancelled" not in page


def test_the_audit_trail_writes_a_bid_in_words_and_leaves_out_the_desks_own_mark(desk):
    desk.terms("sbsn", made_by="either")
    desk.announce(("A", "IFR0001", BILLION, "7.5"), facility="sbsn")
    page = Visitor(desk.supervisor).open("/audit/?kind=tender")
    assert "Bid: A · IFR0001 · Rp1,000,000,000 · 7.50%" in page
    changes = [("is_sample", "False", "True"), ("custody", "False", "True")]
    about = {"table": "reference.desksettings", "subject": "Repodesk", "changes": changes}
    AuditRecord.objects.create(kind="table", action="changed", **about)
    page = Visitor(desk.supervisor).open("/audit/?q=desk settings")
    assert ("No → Yes" in page, "sample" in page) == (True, False)
