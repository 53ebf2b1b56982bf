"""The cross-currency annex's examples, through the real transitions."""

from datetime import date
from decimal import Decimal as D  # noqa: N817

import pytest

from deals.desk.repos.suggestions import suggest_collateral
from deals.reference.models import Bank, FxRate
from tests.sample_desk import BILLION, refused, ringgit

EXAMPLE_A = [("FR44", 2 * BILLION), ("FR80", 1_600_000_000)]


@pytest.fixture
def desk(ccr_desk):
    return ccr_desk


def start_d1(desk):
    desk.price("FR0080", "106.80")
    desk.haircut("ccr-myr", "FR0080", "5")
    return desk.start(("FR080", 5_200_000_000), **ringgit(1_500_000))


def test_examples_a_to_c(desk):
    deal = desk.propose(*EXAMPLE_A, **ringgit(1_000_000))
    assert (deal.value_date, deal.maturity_date) == (date(2022, 3, 22), date(2022, 4, 22))
    assert [lot.haircut for lot in deal.lots] == [5, D("7.5")]
    assert deal.figures["collateral_value"] == "3516600000.00"
    for too_soon in ("first-leg", "fail-first-leg"):
        with refused("not_due", "22 Mar 2022"):
            desk.act(too_soon, deal)
    desk.close()
    with refused("too_late_to_withdraw"):
        desk.act("withdraw", deal)
    desk.act("first-leg", deal)
    assert (desk.giro("MYR"), desk.giro("IDR")) == (1_000_000, 0)
    desk.close("2022-04-22")
    desk.deposit("MYR", D("1579.73"))
    assert (desk.act("second-leg", deal).state, desk.giro("MYR")) == ("settled", 0)


def test_example_d1(desk):
    deal = start_d1(desk)
    desk.close("2022-04-22")
    desk.price("FR0080", "108.85")
    with refused("missing_fx_rate", "22 Apr 2022"):
        desk.act("sell-outright", deal)
    desk.fx("3445.51")
    desk.act("sell-outright", deal)
    assert desk.last_entries() == [
        (
            "sale",
            {
                ("exchange-position", "MYR"): D("1502369.59"),
                ("receivable", "MYR"): -1_500_000,
                ("fee-income", "MYR"): D("-2369.59"),
                ("securities-bought", "IDR"): 5_690_744_800,
                ("exchange-position", "IDR"): -5_176_429_443,
                ("giro", "IDR"): -514_315_357,
                ("sold", "FR0080"): 5_200_000_000,
                ("under-repo", "FR0080"): -5_200_000_000,
            },
        ),
        ("penalty", {("giro", "IDR"): 10_000_000, ("penalty-income", "IDR"): -10_000_000}),
    ]


def test_example_d2_takes_the_shortfall_before_the_penalty(desk):
    deal = desk.start(("SPN12230105", 3_650_000_000), **ringgit(1_000_000))
    desk.deposit("IDR", 30_000_000)
    desk.close("2022-04-22")
    desk.price("SPN12230105", "93.85")
    desk.fx("3445.51")
    desk.act("sell-outright", deal)
    (_, sale), (_, penalty) = desk.last_entries()
    assert sale["giro", "IDR"] == 25_427_962
    assert (penalty["giro", "IDR"], penalty["arrears", "IDR"]) == (4_572_038, 5_427_962)


def test_refusals(desk):
    with refused("not_covered", "Rp3,516,600,000.00", "Rp3,792,000,000.00"):
        desk.propose(*EXAMPLE_A, **ringgit(1_100_000))
    with refused("missing_facility_rate", "3M", "Tenors with a rate: 1M"):
        desk.propose(*EXAMPLE_A, **ringgit(1) | {"tenor": "3M"})
    with refused("invalid", "settlement instruction"):
        desk.propose(*EXAMPLE_A, **ringgit(1) | {"ssi": ""})
    FxRate.objects.update(date=date(2022, 3, 18))
    with refused("missing_fx_rate", "21 Mar 2022"):
        desk.propose(*EXAMPLE_A, **ringgit(1))
    Bank.objects.update(accd=False)
    with refused("bank_not_eligible", "ACCD"):
        desk.propose(*EXAMPLE_A, **ringgit(1))


def test_both_calendars_set_the_dates(desk):
    desk.holiday("2022-03-22", "kuala-lumpur")
    deal = desk.propose(*EXAMPLE_A, **ringgit(1_000_000))
    assert (deal.value_date, deal.maturity_date) == (date(2022, 3, 23), date(2022, 4, 25))


def test_a_holiday_declared_later_moves_the_leg_at_no_extra_fee(desk):
    deal = start_d1(desk)
    desk.holiday("2022-04-22", "kuala-lumpur")
    desk.close("2022-04-22")
    with refused("not_due", "25 Apr 2022"):
        desk.act("sell-outright", deal, early=True)
    desk.close()
    desk.price("FR0080", "108.85")
    desk.fx("3445.51")
    deal = desk.act("sell-outright", deal)
    assert (deal.ending, deal.second_leg) == ("sold_outright", D("1502369.59"))
    assert deal.figures["sale_accrued"] == "140358400.00"  # 37,500 x 131/182 = 26,992 x 5,200


def test_the_suggestion_is_the_least_that_covers(desk):
    def suggest(amount):
        lots = suggest_collateral(desk.bank, facility="ccr-myr", tenor="1M", amount=D(amount))
        return [(lot.series, lot.nominal) for lot in lots]

    assert suggest(1_000_000) == [("FR0080", 3_470_000_000)]  # 3,447,000,000 / 99.35%
    # 6,894,000,000 - 5,961,000,000 = 933,000,000, over 96.626%
    both = [("FR0080", 6 * BILLION), ("SPN12230105", 966_000_000)]
    assert suggest(2_000_000) == both
    with refused("not_covered", "Lower the amount"):
        suggest(9_000_000)
    assert desk.propose(*both, **ringgit(2_000_000)).figures["covered"]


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
