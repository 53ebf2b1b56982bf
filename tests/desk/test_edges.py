"""Rules at the very edge where a slip would go unnoticed by every ordinary deal."""

from datetime import date

import pytest

from deals.models import Suspension
from tests.sample_desk import BILLION, refused, ringgit


@pytest.mark.parametrize(("third", "suspensions"), [("2011-02-23", 1), ("2011-02-24", 0)])
def test_a_failure_exactly_six_months_old_still_counts(desk, third, suspensions):
    desk.deposit("IDR", BILLION)
    for day in ("2010-08-23", "2010-12-01", third):
        desk.close(day)
        desk.price("IFR0001", "95")
        desk.act("fail-first-leg", desk.propose())
    assert Suspension.objects.count() == suspensions


def test_a_quoted_accrued_is_not_used_for_another_day(modern_desk):
    desk, lot = modern_desk, ("FR0080", BILLION)
    desk.price("FR0080", "107.5", accrued_per_unit=15_900)
    today = desk.propose(lot, bank="B", facility="conventional")
    desk.terms("conventional", value_lag_days=1)
    tomorrow = desk.propose(lot, bank="B", facility="conventional")
    # 15 December to 3 March is 78 days of 182: 37,500 × 78 / 182 = 16,071.43 on a unit.
    assert [x.figures["accrued"] for x in (today, tomorrow)] == ["15900000.00", "16071000.00"]


def test_a_sale_uses_that_days_quoted_accrued(modern_desk):
    desk = modern_desk
    deal = desk.start(("FR0080", BILLION), bank="B", facility="conventional")
    desk.close()
    desk.price("FR0080", "107.5", accrued_per_unit=16_100)
    figures = desk.act("sell-outright", deal).figures
    assert (figures["sale_accrued"], figures["sale_value"]) == ("16100000.00", "1091100000.00")


def test_a_netted_penalty_is_no_part_of_a_ringgit_sales_exchange_position(ccr_desk):
    desk = ccr_desk
    desk.terms("ccr-myr", penalty_netted=True)
    deal = desk.start(("FR0080", 4 * BILLION), **ringgit(1_000_000))
    desk.close("2022-04-22")
    desk.price("FR0080", "106.85")
    desk.fx("3445.51")
    desk.act("sell-outright", deal)
    # MYR1m × (1 + 1.86% × 31 / 365) × 3,445.51 = 3,450,952,961.8
    assert desk.held("exchange-position", "IDR") == -3_450_952_962
    assert desk.held("penalty-income", "IDR") == 10_000_000


@pytest.mark.parametrize("action", ["second-leg", "sell-outright"])
def test_a_ringgit_deal_does_not_end_early_on_a_kuala_lumpur_holiday(ccr_desk, action):
    desk = ccr_desk
    deal = desk.start(("FR0080", 4 * BILLION), **ringgit(1_000_000))
    desk.deposit("MYR", 1000)
    desk.holiday("2022-03-23", "kuala-lumpur")
    desk.close()
    with refused("closed_day", "Today is a holiday"):
        desk.act(action, deal, early=True)
    desk.close()
    desk.price("FR0080", "106.85")
    desk.fx("3445.51")
    assert desk.act(action, deal, early=True).end_date == date(2022, 3, 24)
