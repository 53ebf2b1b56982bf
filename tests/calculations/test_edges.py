"""Each rule at the one value where it tips."""

from dataclasses import replace
from datetime import date
from decimal import Decimal as D  # noqa: N817

import pytest

from calculations import DEFAULT_TERMS, Pledge, Repo, SalePrice, Security, sell_outright
from calculations.accrual import accrued_return, next_coupon_per_unit
from calculations.cover import revalue
from calculations.haircuts import is_in_band
from calculations.money import difference, total
from calculations.notation import decimal_places, format_percent, readings
from calculations.quotes import sale_figures
from calculations.sanctions import counted_failures
from calculations.working import formula, money, plus

BILLION = D(10**9)
BOND = Security(series="FR1", coupon=D("7.28"), maturity_date=date(2030, 3, 15))
START, END = date(2023, 9, 25), date(2023, 10, 5)


def repo(facility, *prices, **terms):
    lots = tuple(
        Pledge(security=replace(BOND, series=x), nominal=BILLION, price=D(x), haircut=D(0))
        for x in prices or ["100"]
    )
    agreed = replace(DEFAULT_TERMS[facility], **terms)
    return Repo(terms=agreed, value_date=START, maturity_date=END, rate=D("3.6"), pledges=lots)


def test_a_failure_exactly_six_months_old_counts():
    failures = [date(2025, 9, 1), date(2025, 9, 2)]
    assert counted_failures(failures, on=date(2026, 3, 2), last_suspended_on=None) == 1


@pytest.mark.parametrize("includes_start", [False, True])
def test_a_band_may_include_its_first_anniversary(includes_start):
    band = {"over_years": 1, "up_to_years": 5, "includes_start": includes_start}
    assert is_in_band(date(2024, 9, 25), trade_date=START, **band) == includes_start


@pytest.mark.parametrize(("facility", "accrued"), [("lending", -1000), ("conventional", 2_000_000)])
def test_only_the_current_rules_take_a_negative_quote(facility, accrued):
    case = repo(facility)
    assert case.accrued(case.pledges[0], on=START, quoted=D(-1))[-1].amount == accrued


def test_the_next_coupon_may_be_a_short_first_one():
    # 10 days of 182, at Rp200 a day.
    new = replace(BOND, issue_date=date(2024, 3, 5))
    assert next_coupon_per_unit(new, after=new.issue_date) == 2000


def test_a_first_coupon_may_be_the_last_but_not_on_the_day_of_issue():
    replace(BOND, issue_date=START, first_coupon_date=BOND.maturity_date)
    with pytest.raises(ValueError, match="earlier issue date"):
        replace(BOND, issue_date=date(2024, 3, 15), first_coupon_date=date(2024, 3, 15))


def test_a_sale_at_an_unchanged_price_has_no_price_fall_line():
    sale = sell_outright(
        repo("financing"), on=END, prices={"100": SalePrice(D(100))}, first_leg=BILLION
    )
    assert sale.working[-1].name == "penalty"
    figures = sale_figures(sale)
    assert (figures["fee"], figures["second_leg"]) == ("1000000.00", "1001000000.00")


def test_the_break_even_price_takes_the_dearest_lots_fall_first():
    # Owed, with the penalty and less the accrued, is 1,980m: 99 on average. Only the lot at 110
    # has fallen at (1,980m + 1,100m) / 3bn, though the one at 100 has at 99.
    case = repo("conventional", "100", "110", charges_price_fall=True, penalty_minimum=D(7_920_000))
    prices = {x: SalePrice(D(x)) for x in ("100", "110")}
    value = revalue(replace(case, rate=D(0)), D(1_980_080_000), on=END, prices=prices)
    assert value.break_even_price == D("102.666667")


def test_sums_and_differences_round_halves_away_from_zero():
    assert total([D("0.001"), D("0.004")]) == D("0.01")
    assert difference(D(0), D("0.005")) == D("-0.01")


def test_the_marks_of_a_number():
    assert readings("−5") == [-5]
    assert [decimal_places(D(x)) for x in ("1E+2", "5", "5.250")] == [0, 0, 3]
    assert format_percent(D("5.5"), min_places=2) == "5.50%"
    sum_ = plus(formula("{}", money(D(1))), [D(0), D("-0.01")])
    assert sum_.render() == "Rp1.00 + Rp0.00 − Rp0.01"


def test_the_working_keeps_a_coupon_as_written_whatever_was_worked_before():
    for written in ("6", "6.00"):
        per_unit, _ = accrued_return(replace(BOND, coupon=D(written)), BILLION, on=END)
        assert [written, "%"] in per_unit.to_json()["operands"]
