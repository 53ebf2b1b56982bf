"""Figures are those of tests/calculations/test_current_rules.py."""

from datetime import date
from decimal import Decimal as D  # noqa: N817

import pytest

from deals.files.documents.letters import notice_pdf
from deals.ledger.models import Entry
from deals.models import Reprimand, Suspension
from deals.queries.payments.differences import compare_payments
from deals.queries.payments.holders import PaymentDays
from deals.queries.portfolio import portfolio
from deals.queries.positions import failures_counted
from deals.reference.models import Bank, Security
from deals.reports.income import income
from tests.reports.test_month_end import text_of
from tests.sample_desk import BILLION, refused, resale
from tests.web.visitor import Visitor

TEN = 10 * BILLION
PENALTY = 10_000_000
COUPON = 375_000_000


def financing(desk):
    return desk.start(("PBS034", TEN), facility="financing")


def next_day(desk, to=None):
    desk.close(to)
    desk.usual_prices()


def charged(desk, bank="A"):
    return desk.held("penalty-income", "IDR", bank=bank)


def test_the_charges_are_debited_as_the_next_business_day_opens(desk):
    deal = financing(desk)
    next_day(desk)
    desk.price("PBS034", "99")
    desk.drain()
    sold = desk.act("sell-outright", deal)
    assert (desk.giro(), charged(desk)) == (D("650317604.17"), 0)
    for url in ("/banks/A/", deal.get_absolute_url(), "/day/close/"):
        assert "Coming: Rp260,000,000.00" in Visitor(desk.supervisor).open(url)
    notice = text_of(notice_pdf(sold))
    assert all(words in notice for words in ("as 4 Mar 2026 opens", "Otoritas Jasa Keuangan"))
    desk.drain(leave=60_000_000)
    desk.close("2026-03-09")
    assert (desk.giro(), desk.held("arrears", "IDR")) == (0, 200_000_000)
    dates = Entry.objects.filter(kind__in=("penalty", "price-fall")).values_list("date", flat=True)
    assert [*dates, deal.reprimand.date] == [date(2026, 3, 4)] * 3
    desk.close()
    assert charged(desk) == 260_000_000
    assert "Coming" not in Visitor(desk.supervisor).open("/banks/A/")


def test_a_failure_on_the_months_last_day_is_the_next_months_penalty(desk):
    next_day(desk, "2026-03-31")
    desk.act("fail-first-leg", desk.propose(("PBS034", TEN), facility="financing"))
    desk.close()
    march, april = (
        income(start_date=date(2026, x, 1), end_date=date(2026, x, 30 + x % 2)) for x in (3, 4)
    )
    assert (march.by("total"), april.by("total")[0].figures.penalties) == ([], PENALTY)


@pytest.mark.parametrize("closes", [0, 1, 3])
def test_an_undo_takes_the_charges_back_and_a_sale_made_again_charges_once(desk, closes):
    deal = financing(desk)
    next_day(desk)
    desk.act("sell-outright", deal)
    for _ in range(closes):
        desk.close()
    desk.undo(deal)
    assert (charged(desk), desk.giro()) == (0, deal.first_leg)
    desk.act("sell-outright", deal)
    assert charged(desk) == (PENALTY if closes else 0)
    desk.close()
    assert (charged(desk), deal.reprimand.date) == (PENALTY, date(2026, 3, 4))


def test_one_days_failures_in_a_facility_count_once_and_suspend_from_the_second_day(desk):
    def propose():
        return desk.propose(("PBS034", BILLION), facility="financing")

    running = [desk.act("first-leg", propose()) for _ in "12"]
    for _ in "12":
        desk.act("fail-first-leg", propose())
    assert failures_counted(desk.bank, desk.today) == 1
    desk.deposit("IDR", BILLION)
    next_day(desk)
    for deal in running:
        desk.act("sell-outright", deal)
    assert (failures_counted(desk.bank, desk.today), Suspension.objects.count()) == (2, 0)
    third = desk.act("fail-first-leg", propose())
    suspension = Suspension.objects.get()
    assert (suspension.first_date, suspension.last_date) == (date(2026, 3, 5), date(2026, 3, 11))
    next_day(desk)
    assert (charged(desk), Reprimand.objects.count()) == (5 * PENALTY, 5)
    desk.void(desk.propose(("PBS034", BILLION)))
    next_day(desk)
    with refused("bank_suspended"):
        desk.propose(("PBS034", BILLION))
    desk.void(propose())
    desk.undo(third)
    assert not Suspension.objects.exists()


def test_the_terms_of_the_last_to_fail_decide_and_requests_for_term_repos_count_apart(desk):
    desk.deposit("IDR", BILLION, bank="B")
    for facility, tenor in (("term-repo", "7D"), ("term-repo", "7D"), ("conventional", "1D")):
        deal = desk.propose(("FR0080", BILLION), bank="B", facility=facility, tenor=tenor)
        desk.act("fail-first-leg", deal)
    assert Bank.objects.get(code="B").suspensions.get().first_date == date(2026, 3, 3)


def test_the_central_banks_bill_is_redeemed_early_and_leaves_the_books(desk):
    deal = desk.start(("SRBI1", BILLION), bank="B", facility="lending")
    desk.close()
    Security.objects.update(issue_discount_rate=None)
    with refused("missing_discount_rate"):
        desk.act("sell-outright", deal)
    Security.objects.filter(series="SRBI1").update(issue_discount_rate=D("6.31"))
    sold = desk.act("sell-outright", deal)
    assert sold.figures["sale_value"] == "969085630.02"
    held = portfolio(on=desk.today)
    assert (held.rows, held.ledger_cost, desk.held("sold", "SRBI1", bank="B")) == ([], 0, 0)
    assert notice_pdf(sold)
    desk.undo(sold)
    assert desk.held("under-repo", "SRBI1", bank="B") == BILLION


@pytest.mark.parametrize("custody", [False, True])
@pytest.mark.parametrize("then", ["nothing", "resale", "undo and sell", "undo and repay"])
def test_the_coupon_after_a_sale_on_the_day_before_is_the_banks_once(desk, custody, then):
    desk.settings(custody=custody)
    next_day(desk, "2026-06-05")
    deal = desk.start(("FR0080", TEN), bank="B", facility="term-repo", tenor="7D")
    next_day(desk, "2026-06-12")
    desk.price("FR0080", "106")
    desk.deposit("IDR", BILLION, bank="B")
    assert desk.act("sell-outright", deal).figures["sale_accrued"] == "-6180000.00"
    if then == "resale":
        assert desk.commit(resale(deal, TEN, "106")).figures["gain"] == "0.00"
    desk.close()
    if then.startswith("undo"):
        desk.act("sell-outright" if then.endswith("sell") else "second-leg", desk.undo(deal))
    desk.close()
    entries = Entry.objects.filter(bank__code="B", kind="coupon", reversal=None)
    paid = -sum(x.amount for each in entries for x in each.lines.filter(account__kind="giro"))
    # Without custody, the desk pays nothing on what was free by then.
    assert paid == (9 * COUPON if custody else 0 if then.endswith("repay") else COUPON)
    assert desk.held("securities-income", "IDR", bank="B") == 0


def test_a_coupon_left_to_the_bank_is_not_paid_once_its_date_moves_before_the_deal(desk):
    """The bond was free on the true date, and without custody the desk pays nothing on that."""
    next_day(desk, "2026-06-05")
    deal = desk.start(("FR0080", TEN), bank="B", facility="term-repo", tenor="7D")
    next_day(desk, "2026-06-12")
    desk.act("sell-outright", deal)
    bond = Security.objects.get(series="FR0080")
    bond.maturity_date = bond.maturity_date.replace(day=4)
    bond.save()
    desk.close()
    assert not Entry.objects.filter(kind="coupon").exists()
    assert compare_payments(deal.bank_id, PaymentDays(desk.today)).differences == []
