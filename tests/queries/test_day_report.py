"""The amounts are those of the SBSN annex's first example and the cross-currency annex's D.1."""

from datetime import date
from decimal import Decimal as D  # noqa: N817

from django.db import connection
from django.test.utils import CaptureQueriesContext

from calculations.money import MAX_AMOUNT
from deals.desk.drafting import entries
from deals.ledger.posting import post
from deals.queries.day_report import day_report
from deals.reference.models import Bank, Facility
from tests.sample_desk import BILLION, adjustment, reversal, ringgit

THURSDAY, FRIDAY, SATURDAY = (date(2010, 8, day) for day in (19, 20, 21))
FIRST_LEG = D("901289617.49")


def sell_on_friday(desk, deal):
    desk.close()
    desk.price("IFR0001", "95")
    desk.act("sell-outright", deal)


def test_the_day_of_a_sale(desk):
    sell_on_friday(desk, desk.start())
    desk.drain(leave=900_000_000)
    report = day_report(FRIDAY)
    assert (report.was_opened, report.is_closed, report.closed_by) == (True, False, "")
    assert [(x.bank_code, x.facility_code, x.label, x.amount, x.actor) for x in report.steps] == [
        ("A", "sbsn", "Outright sale", 950_000_000, "operator")
    ]
    surplus = D("38502049.18")
    (giro,) = report.giro
    assert tuple(giro) == ("A", "IDR", FIRST_LEG, FIRST_LEG + surplus - 900_000_000, surplus)
    assert giro.closing == report.giro_totals[0].closing == 900_000_000
    assert [(x.label, x.amount) for x in report.charges] == [
        ("Fee", D("208333.33")),
        ("Penalty", 10_000_000),
    ]
    assert [tuple(x) for x in report.income] == [("IDR", D("208333.33"), 10_000_000)]
    assert [(x.asset, x.debit, x.credit) for x in report.trial_balance] == [
        ("IDR", 950_000_000, 950_000_000),
        ("IFR0001", BILLION, BILLION),
    ]
    # A deposit, the reservation, the first leg, the sale and a withdrawal.
    fifth = desk.bank.entries.get(number=5)
    assert [tuple(x) for x in report.seals] == [("A", 5, FRIDAY, fifth.hash)]


def test_a_closed_day_never_changes(desk):
    deal = desk.start(tenor="7D")
    desk.close()
    before = day_report(THURSDAY)
    assert (before.is_closed, before.closed_by) == (True, "supervisor")
    assert [(x.label, x.amount) for x in before.steps] == [("Booked, and first leg", FIRST_LEG)]

    desk.deposit("IDR", BILLION)
    desk.act("second-leg", deal, early=True)
    Bank.objects.update(name="Renamed")
    Facility.objects.update(name="Renamed")
    Bank.objects.create(code="0", name="Newcomer", kind="sharia")
    desk.deposit("IDR", 5, bank="0")
    desk.holiday("2010-08-19")
    desk.close()
    assert day_report(THURSDAY) == before
    assert [x.label for x in day_report(FRIDAY).steps] == ["Repaid early"]


def test_a_day_passed_over_carries_its_balances(desk):
    desk.deposit("IDR", 100)
    desk.close("2010-08-23")
    report = day_report(SATURDAY)
    assert (report.was_opened, report.is_closed, report.steps) == (False, True, [])
    assert [tuple(x) for x in report.giro] == [("A", "IDR", 100, 0, 0)]


def test_currencies_are_kept_apart(ccr_desk):
    desk = ccr_desk
    desk.price("FR0080", "106.80")
    desk.haircut("ccr-myr", "FR0080", "5")
    deal = desk.start(("FR0080", 5_200_000_000), **ringgit(1_500_000))
    desk.close("2022-04-22")
    desk.price("FR0080", "108.85")
    desk.fx("3445.51")
    desk.act("sell-outright", deal)
    report = day_report(desk.today)
    assert [(x.currency, x.amount) for x in report.steps] == [("IDR", 5_690_744_800)]
    assert [tuple(x) for x in report.income] == [("IDR", 0, 10_000_000), ("MYR", D("2369.59"), 0)]
    assert [tuple(x) for x in report.giro_totals] == [
        ("", "IDR", 0, 10_000_000, 514_315_357),
        ("", "MYR", 1_500_000, 0, 0),
    ]


def test_turnover_past_64_bits_is_exact(desk):
    for entry in (entries.deposit, entries.withdrawal) * 93:
        post(desk.bank, entry("IDR", MAX_AMOUNT, ""), on=THURSDAY)
    (giro,) = day_report(THURSDAY).giro
    assert (giro.debits, giro.credits, giro.closing) == (93 * MAX_AMOUNT, 93 * MAX_AMOUNT, 0)


def test_more_rows_take_no_more_queries(desk):
    def queries():
        with CaptureQueriesContext(connection) as made:
            day_report(THURSDAY)
        return len(made)

    few = queries()
    for code in "BCD":
        Bank.objects.create(code=code, name=code, kind="sharia")
        desk.deposit("IFR0001", BILLION, bank=code)
        desk.deposit("IDR", BILLION, bank=code)
        desk.act("second-leg", desk.start(bank=code), early=True)
    desk.close()
    assert queries() == few


def test_an_adjustments_reversal_is_no_fee_of_the_day(desk):
    desk.deposit("IDR", BILLION)
    desk.correct(reversal(desk.correct(adjustment("fee", 1000))))
    assert day_report(desk.today).charges == []
