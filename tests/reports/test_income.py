from datetime import date
from decimal import Decimal as D  # noqa: N817

from deals.core import guards
from deals.ledger.models import Line
from deals.reference.models import Bank
from deals.reports.income import income
from deals.reports.outstanding import by_day, outstanding
from tests.api.caller import Caller
from tests.sample_desk import BILLION, adjustment, reversal, ringgit

AUGUST = {"start_date": date(2010, 8, 1), "end_date": date(2010, 8, 31)}
SEPTEMBER = {"start_date": date(2010, 9, 1), "end_date": date(2010, 9, 30)}


def fees(period):
    """Earned, received, and accrued at the start and the end."""
    report = income(**period)
    assert all(check.agrees for check in report.checks)
    (row,) = report.by("facility")
    x = row.figures
    return x.fee_earned, x.fee_received, x.accrued_opening, x.accrued_closing


def repay(desk, deal, **more):
    desk.deposit("IDR", BILLION)
    return desk.act("second-leg", deal, **more)


def over_the_month_end(desk, day="2010-08-27", tenor="7D"):
    desk.close(day)
    desk.price("IFR0001", "95")
    return desk.start(tenor=tenor)


def test_a_week_across_the_month_end_is_earned_by_its_days(desk):
    deal = over_the_month_end(desk)
    desk.close("2010-09-03")
    repay(desk, deal)
    # Rp1bn × 7.5% × 5/360 for 27 to 31 August, and × 7/360 for the whole week.
    assert fees(AUGUST) == (D("1041666.67"), 0, 0, D("1041666.67"))
    assert fees(SEPTEMBER) == (D("416666.66"), D("1458333.33"), D("1041666.67"), 0)


def test_an_overnight_deal_on_the_last_day_earns_its_fee_in_that_month(desk):
    deal = over_the_month_end(desk, "2010-08-31", "1D")
    desk.close()
    # Due and not yet repaid, it has accrued no more than its term.
    assert outstanding(on=desk.today).rows[0].accrued_fee == D("208333.33")
    repay(desk, deal)
    assert (fees(AUGUST)[0], fees(SEPTEMBER)[0]) == (D("208333.33"), 0)


def test_a_void_in_september_leaves_august_as_it_was(desk):
    deal = over_the_month_end(desk)
    desk.close("2010-09-01")
    august = income(**AUGUST).by("deal"), vars(outstanding(on=AUGUST["end_date"]))
    desk.void(deal)
    assert (income(**AUGUST).by("deal"), vars(outstanding(on=AUGUST["end_date"]))) == august
    assert [row.deal.pk for row in august[1]["rows"]] == [deal.pk]
    assert fees(SEPTEMBER) == (D("-1041666.67"), 0, D("1041666.67"), 0)


def test_a_rebooking_puts_the_whole_difference_in_its_own_month(desk):
    deal = over_the_month_end(desk)
    desk.close("2010-09-01")
    desk.rebook(deal, ("IFR0001", BILLION // 2))
    # Rp500m × 7.5% × 6/360 has accrued by 1 September.
    assert fees(AUGUST)[0] == D("1041666.67")
    assert fees(SEPTEMBER)[0] == D("625000.00") - D("1041666.67")


def test_a_deal_reopened_over_a_holiday_was_out_then_although_it_ends_as_of_before(ccr_desk):
    desk = ccr_desk
    deal = desk.start(("FR0044", 4 * BILLION), **ringgit(1_000_000))
    desk.close("2022-04-22")
    desk.deposit("MYR", 10_000)
    desk.act("second-leg", deal)
    desk.holiday("2022-04-25", "kuala-lumpur")
    desk.close()
    desk.undo(deal)
    desk.close()
    assert desk.act("second-leg", deal).end_date == date(2022, 4, 22)
    reports = [outstanding(on=date(2022, 4, day)) for day in (21, 22, 25, 26)]
    assert [len(report.rows) for report in reports] == [1, 0, 1, 0]
    assert all(check.agrees for report in reports for check in report.checks)


def test_the_api_gives_the_ringgit_annexs_fee_and_its_penalty_in_rupiah(ccr_desk):
    desk, api = ccr_desk, Caller(ccr_desk.supervisor)
    deal = desk.start(("SPN12230105", 3_650_000_000), **ringgit(1_000_000))
    desk.close("2022-04-22")
    desk.fx("3445.51")
    desk.price("SPN12230105", "93.85")
    desk.act("sell-outright", deal)
    (item,) = api.get("/reports/outstanding", date="2022-03-31")["items"]
    # MYR1m × 1.86% × 10/365, from 22 March.
    assert [item[x] for x in ("deal_id", "bank", "facility", "currency", "accrued_fee")] == [
        *(deal.pk, "A", "ccr-myr", "MYR", "509.59")
    ]
    items = api.get("/reports/income", start_date="2022-04-01", end_date="2022-04-30")["items"]
    assert [(x["currency"], x["fee_earned"], x["fee_received"], x["penalties"]) for x in items] == [
        ("IDR", "0.00", "0.00", "10000000.00"),
        ("MYR", "1070.14", "1579.73", "0.00"),
    ]
    api.get("/reports/income", start_date="2022-05-01", end_date="2022-04-30", expect=422)


def test_sharia_stands_apart_and_adjustments_stand_apart_from_fees(desk):
    Bank.objects.create(code="B", name="Bank B", kind="conventional")
    desk.deposit("IFR0001", BILLION, bank="B")
    deal, other = desk.start(), desk.start(bank="B", facility="conventional")
    desk.correct(adjustment("fee", 1000, deal=deal))
    desk.correct(reversal(desk.correct(adjustment("fee", 77, deal=deal))))
    desk.correct(adjustment("compensation", 50, bank="B"))
    report = income(**AUGUST)
    rows = [
        (x.is_sharia, x.subject and x.subject.code, x.figures.fee_earned, x.figures.adjustments)
        for x in report.by("facility")
    ]
    assert rows == [
        (True, "sbsn", D("208333.33"), -1000),
        (False, "conventional", other.fee, 0),
        (False, None, 0, -50),
    ]
    assert [(x.account, x.ledger) for x in report.checks] == [
        *(("fee-income", -1000), ("compensation", -50))
    ]


def test_arrears_are_those_of_the_date(desk):
    desk.run_up_arrears(5000)
    day = desk.today
    desk.close()
    desk.deposit("IDR", 5000)
    assert outstanding(on=day).arrears == [(desk.bank, 5000)]
    assert vars(outstanding(on=date(2020, 1, 1))) == vars(outstanding(on=desk.today))
    assert outstanding(on=desk.today).arrears == []


def test_a_report_that_differs_from_the_ledger_says_so(committing, desk):
    repaid = desk.start()
    repay(desk, repaid, early=True)
    desk.start()
    guards.take_down_guards()
    Line.objects.filter(account__kind__in=("fee-income", "receivable")).update(balance=1)
    assert not income(**AUGUST).checks[0].agrees
    assert not outstanding(on=desk.today).checks[0].agrees


def test_ringgit_that_is_out_as_a_month_starts_is_charted_in_rupiah(ccr_desk):
    deal = ccr_desk.start(("FR0044", 4 * BILLION), **ringgit(1_000_000))
    ccr_desk.close("2022-04-04")
    days = [date(2022, 4, 1), date(2022, 4, 2)]
    assert by_day(days)[deal.facility] == [1_000_000 * D("3446.79")] * 2
