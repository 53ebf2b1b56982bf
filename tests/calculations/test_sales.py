"""A sale's figures, where a price or a quote tips a rule."""

from dataclasses import replace
from datetime import date
from decimal import Decimal

import pytest

from calculations import DEFAULT_TERMS, Pledge, Repo, SalePrice, Security, sell_outright
from calculations.cover import revalue
from calculations.quotes import sale_figures
from calculations.sale import paid_over_the_market
from calculations.terms import SalePriceRule

D = Decimal
BILLION = D(10**9)
BOND = Security(series="FR1", coupon=Decimal("7.28"), maturity_date=date(2030, 3, 15))
START, END = date(2023, 9, 25), date(2023, 10, 5)


def repo(facility, *prices, **terms):
    lots = tuple(
        Pledge(security=replace(BOND, series=x), nominal=BILLION, price=D(x), haircut=D(0))
        for x in prices or ["100"]
    )
    agreed = replace(DEFAULT_TERMS[facility], **terms)
    return Repo(terms=agreed, value_date=START, maturity_date=END, rate=D("3.6"), pledges=lots)


@pytest.mark.parametrize(("facility", "accrued"), [("lending", -1000), ("conventional", 2_000_000)])
def test_only_the_current_rules_take_a_negative_quote(facility, accrued):
    case = repo(facility)
    assert case.accrued(case.pledges[0], on=START, quoted=D(-1))[-1].amount == accrued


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


@pytest.mark.parametrize(
    ("rule", "paid_over"), [(SalePriceRule.FIRST_LEG, 20_000_000), (SalePriceRule.LOWER, 0)]
)
def test_only_a_sale_at_the_first_legs_price_pays_over_the_market(rule, paid_over):
    # One lot of Rp1bn has fallen by two points. The other's rise does not make up for that.
    case = repo("financing", "100", "110", sale_price_rule=rule)
    prices = {"100": SalePrice(D(98)), "110": SalePrice(D(111))}
    assert paid_over_the_market(case, list(case.pledges), prices) == paid_over
