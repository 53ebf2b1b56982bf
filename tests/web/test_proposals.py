"""Figures are from the SBSN annex's example 1 and the cross-currency annex's sections A to C."""

from datetime import date
from decimal import Decimal
from html import escape

import pytest

from deals.models import Deal
from deals.reference.models import Bank, FxRate
from tests.sample_desk import BILLION, all_records
from tests.web.visitor import Visitor

EXAMPLE = {"bank": "A", "facility": "sbsn", "series_1": "IFR-0001", "nominal_1": "1.000.000.000"}
RINGGIT = {"bank": "A", "facility": "ccr-myr", "tenor": "1 month", "amount": "1,000,000"}
BID = """Bank Name: bank a
Transaction date: 21 Maret 2022
Value trade: MYR1,000,000
Tenor: 1 month (30 days)
Val. date: 22 March 2022
Maturity date: 21 April 2022
Collateral:
A FR44 IDR2,000,000,000
B FR80 IDR1,600,000,000
SSI: Account 1
"""


def review(visitor, **typed):
    return visitor.open("/deals/new/").send(**EXAMPLE | typed)


def test_a_routine_repo_takes_one_form_and_one_confirmation(desk, operator):
    before = all_records()
    confirmation = review(operator)
    assert "Before Rp0.00 Net movement +Rp901,289,617.49 After Rp901,289,617.49" in confirmation
    assert "Fee Rp1,000,000,000.00 × 7.5% × 1/360 Rp208,333.33" in confirmation
    assert all_records() == before
    assert "First leg settled" in confirmation.confirm()
    assert desk.giro() == Decimal("901289617.49")


def test_without_the_tick_the_deal_is_only_proposed(desk, operator):
    review(operator, settle_first_leg=None).confirm()
    assert (Deal.objects.get().state, desk.giro()) == ("proposed", 0)


def test_a_form_sent_twice_books_one_deal_and_one_settlement(desk, operator):
    desk.deposit("IFR0001", BILLION)
    form = operator.open("/deals/new/")
    first, second = (form.send(**EXAMPLE, settle_first_leg=None) for _ in range(2))
    pages = [first.confirm(), first.confirm(), second.confirm()]
    deal = Deal.objects.get()
    assert {page.url for page in pages} == {deal.get_absolute_url()}
    assert "sent already" in pages[1]
    settlement = operator.open(f"/deals/{deal.pk}/first-leg/")
    assert [settlement.confirm().url for _ in range(2)] == [deal.get_absolute_url()] * 2
    assert desk.bank.entries.filter(kind="first-leg").count() == 1


def test_a_table_edited_midway_shows_the_new_figures_first(desk, operator):
    confirmation = review(operator)
    desk.haircut("sbsn", "IFR0001", "10")
    page = confirmation.confirm()
    # 1,000,000,000 × (95% − 10%) + 1,289,617.49
    assert "Nothing was saved" in page
    assert "Rp851,289,617.49" in page
    assert not Deal.objects.exists()
    page.confirm()
    assert desk.giro() == Decimal("851289617.49")


def test_a_confirmation_without_its_figures_books_nothing(desk, operator):
    assert "Nothing was saved" in review(operator).confirm(seen=None)
    assert not Deal.objects.exists()


@pytest.mark.parametrize(
    ("typed", "message"),
    [
        ({"nominal_1": "2,000,000,000"}, "has Rp1,000,000,000 of IFR0001 free"),
        ({"nominal_1": "1" * 25}, "1,000 trillion"),
        ({"nominal_1": "1500"}, "whole number of Rp1,000,000 units"),
        ({"nominal_1": "lots"}, "Enter a number"),
        ({"nominal_1": ""}, "required"),
        ({"tenor": "15D"}, "at most 14 days"),
        ({"series_1": "FR9999"}, "not on file"),
    ],
)
def test_a_refusal_says_why_and_keeps_what_was_typed(operator, typed, message):
    page = review(operator, label="<b>mine</b>", **typed)
    assert message in page
    kept = EXAMPLE | typed | {"label": "<b>mine</b>"}
    assert {name: page.value(name) for name in kept} == kept


def test_a_fifty_trillion_deal_goes_to_a_supervisor_and_is_booked(desk, operator, supervisor):
    desk.settings(approval_threshold=10**15)
    desk.deposit("IFR0001", 50_000 * BILLION)
    desk.settings(approval_threshold=100 * BILLION)
    request = review(operator, nominal_1="Rp 50.000.000.000.000,00").confirm()
    assert "waits for a supervisor" in request
    assert "approved and booked" in supervisor.open(request.url).send(decision="approve")
    # 50 trillion × 90%, plus 50 trillion × 11.8%/2 × 4/183 = 64,480,874,316.94
    assert desk.giro() == Decimal("45064480874316.94")


def test_going_back_to_change_a_deal_keeps_it(operator):
    page = review(operator, label="Mine", settle_first_leg=None).send(step="edit")
    assert (page.value("label"), page.value("nominal_1")) == ("Mine", "1.000.000.000")
    assert "settle_first_leg" not in page.form["values"]


def test_the_live_preview_works_out_every_figure_and_writes_nothing(operator):
    before = all_records()
    reply = operator.client.post("/deals/new/preview/", EXAMPLE | {"tenor": "1D"})
    assert b"Rp901,497,950.82" in reply.content
    assert all_records() == before


def test_a_missing_rate_is_named_with_a_link_that_opens_that_days_prices(ccr_desk):
    FxRate.objects.update(date=date(2022, 3, 18))
    typed = RINGGIT | {"ssi": "S", "purpose": "P", "series_1": "FR44", "nominal_1": "4000000000"}
    page = Visitor(ccr_desk.operator).open("/deals/new/").send(**typed)
    link = "/admin/reference/price/day/?date=2022-03-21"
    assert "no MYR selling rate for 21 Mar 2022" in page
    assert f'href="{escape(link)}"' in page.html
    assert Visitor(ccr_desk.admin).open(link).value("date") == "21 Mar 2022"


def test_suggesting_collateral_fills_in_the_least_that_covers(ccr_desk):
    page = Visitor(ccr_desk.operator).open("/deals/new/").send(step="suggest", **RINGGIT)
    # FR0080 is worth most, 106.85% − 7.5%: 3,447 / 0.9935 = 3,469.55 units.
    assert (page.value("series_1"), page.value("nominal_1")) == ("FR0080", "3,470,000,000")
    assert page.send(step="add-security").value("series_2") == ""


def test_a_pasted_bid_fills_in_the_form_and_points_out_what_differs(ccr_desk):
    page = Visitor(ccr_desk.operator).open("/deals/new/").send(step="read-bid", bid=BID)
    assert "The bid matures on 21 Apr 2022; the deal, on 22 Apr 2022." in page
    assert "The bid counts 30 days; the desk counts 31." in page
    assert "Purpose The bid does not state this." in page
    assert "MYR1,001,579.73" in page.send(purpose="Cover").confirm()


def test_a_rollover_is_filled_in_shows_its_net_and_is_linked_both_ways(desk, operator):
    earlier = desk.start()
    desk.close()
    desk.price("IFR0001", "95")
    assert "Roll over" in operator.open(earlier.get_absolute_url())
    form = operator.open(f"/deals/{earlier.pk}/roll-over/")
    # The annex's example 2 first leg, 901,612,021.86, less example 1's second, 901,497,950.82.
    assert "+Rp114,071.04 net" in form
    later = form.send().confirm()
    assert f"Rolls over {earlier}" in later
    assert f"Rolled over into {Deal.objects.last()}" in operator.open(earlier.get_absolute_url())


def test_markup_in_a_name_stays_text(desk, operator):
    Bank.objects.update(name="S&P <Syariah>")
    deal = desk.propose(label="<script>x</script>")
    for url in ("/", "/deals/", deal.get_absolute_url(), "/banks/A/", "/search/?q=%3CSyariah"):
        page = operator.open(url)
        assert "S&P <Syariah>" in page
        assert "<script>x" not in page.html
