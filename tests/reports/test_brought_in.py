"""A deal of 3 June earns Rp2m a day. Brought in on 10 June, it has earned Rp14m in other books."""

from datetime import date

import pytest

from deals import desk as actions
from deals.queries.verification import months_at_odds_with_ledger
from deals.reports.income import income
from deals.reports.month import Month
from deals.reports.outstanding import outstanding
from tests.opening.books import FIRST_LEG, bring, lot, new_desk, sanction, sanctions_file, stated
from tests.reports.test_agreement import page_and_pdf
from tests.reports.test_general_ledger import lines
from tests.reports.test_income import fees
from tests.sample_desk import BILLION

M = 1_000_000
JUNE = {"start_date": date(2026, 6, 1), "end_date": date(2026, 6, 30)}
JULY = {"start_date": date(2026, 7, 1), "end_date": date(2026, 7, 31)}


@pytest.fixture
def desk(db):
    """It opens in May, so that a month is closed before any deal comes in."""
    desk = new_desk(date(2026, 5, 28))
    desk.price("PBS001", "100")
    desk.close("2026-06-10")
    yield desk
    assert list(months_at_odds_with_ledger()) == []


def into_july(desk):
    deal = bring(desk, stated(maturity_date="2026-07-15"), as_of=desk.today)
    desk.close("2026-07-01")
    return deal


def marked(day):
    return [x for x in lines(day, day) if "Opening" in x or "go-live" in x]


def test_earlier_fees_are_accrued_at_the_start_and_the_files_opening_lines_are_marked(desk):
    desk.correct(sanctions_file(sanction("arrears", "2026-05-20", bank="B", amount=5 * M)))
    into_july(desk)
    assert fees(JUNE) == (42 * M, 0, 14 * M, 56 * M)
    assert fees({"start_date": date(2026, 6, 10), "end_date": date(2026, 6, 10)})[0] == 2 * M
    assert fees({"start_date": date(2026, 6, 11), "end_date": date(2026, 6, 11)})[0] == 2 * M
    assert income(start_date=date(2026, 5, 1), end_date=date(2026, 6, 9)).by("total") == []
    reports = [outstanding(on=date(2026, 6, day)) for day in (9, 10)]
    assert [[row.accrued_fee for row in x.rows] for x in reports] == [[], [16 * M]]
    assert all(check.agrees for x in reports for check in x.checks)
    assert lines("2026-05-01", "2026-06-10") == [
        "2026-06-10,arrears,Arrears,IDR,5000000.00,,Opening: brought in",
        f"2026-06-10,outside,Outside world,IDR,,{FIRST_LEG + 5 * M},Opening: brought in",
        f"2026-06-10,receivable,Repo receivable,IDR,{FIRST_LEG},,Opening: brought in",
        "2026-06-10,fee-income,Fee income,IDR,14000000.00,,Fees accrued before go-live",
        "2026-06-10,outside,Outside world,IDR,,14000000.00,Fees accrued before go-live",
    ]


def test_a_void_takes_back_only_what_the_desk_earned(desk):
    desk.void(into_july(desk))
    desk.close()
    assert (fees(JUNE)[0], fees(JULY)[0]) == (42 * M, -42 * M)
    assert marked("2026-07-01") == [
        f"2026-07-01,outside,Outside world,IDR,{FIRST_LEG},,Opening: taken back",
        f"2026-07-01,receivable,Repo receivable,IDR,,{FIRST_LEG},Opening: taken back",
        "2026-07-01,fee-income,Fee income,IDR,,14000000.00,Fees accrued before go-live",
        "2026-07-01,outside,Outside world,IDR,14000000.00,,Fees accrued before go-live",
    ]


def test_a_rebooking_earns_the_difference_only_from_the_day_when_the_deal_came_in(desk):
    desk.rebook(into_july(desk), stated=actions.Restatement(rate="10.8"))
    # At Rp3m a day, 10 June to 1 July earn Rp66m, of which June has reported Rp42m.
    assert (fees(JUNE)[0], fees(JULY)[0]) == (42 * M, 24 * M)
    desk.close()
    assert "2026-07-01,fee-income,Fee income,IDR,7000000.00,,Fees accrued before go-live" in (
        marked("2026-07-01")
    )


def test_a_deal_with_no_price_on_file_is_named_as_left_out_of_the_market_value(desk):
    bring(desk, stated())
    bring(desk, stated("R-2", lot("FR0044"), bank="B", facility="term-repo"))
    report = outstanding(on=desk.today)
    # A unit of PBS001 has accrued Rp30,000 × 177/182 = Rp29,176.
    assert [row.market_value for row in report.rows] == [10_291_760_000, None]
    for text in page_and_pdf(desk, "/reports/outstanding/?"):
        assert "Deals left out of the market value, for want of a price: 1." in text


def test_a_deal_that_was_left_out_changes_no_closed_month(db):
    desk = new_desk(date(2026, 6, 29))
    desk.price("PBS001", "100")
    desk.deposit("PBS001", 10 * BILLION)
    desk.close("2026-07-01")
    terms = {"bank": "A", "facility": "sbsn", "tenor": "7D", "settle_first_leg": True}
    securities = [actions.Lot(series="PBS001", nominal=10 * BILLION)]
    desk.correct(
        actions.LeftOutDeal(trade_date="2026-06-29", reason="Lost.", securities=securities, **terms)
    )
    # July earns 29 June to 1 July.
    assert fees(JULY) == (6 * M, 0, 0, 6 * M)
    june = Month(JUNE["start_date"])
    assert (june.income.by("total"), june.outstanding.rows, june.agrees) == ([], [], True)
    assert lines("2026-06-01", "2026-06-30") == list(months_at_odds_with_ledger()) == []
