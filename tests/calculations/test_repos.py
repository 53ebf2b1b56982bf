import itertools
import subprocess
import sys
from dataclasses import replace
from datetime import date, timedelta
from decimal import Decimal, localcontext
from fractions import Fraction

import pytest
from hypothesis import given
from hypothesis import strategies as st

from calculations import DEFAULT_TERMS, Pledge, Repo, SalePrice, Security, Step, quote
from calculations import price_legs as legs_of
from calculations import sell_outright as sell
from calculations.cover import least_collateral, revalue
from calculations.legs import fee_through, lots_within, net_repayment
from calculations.sale import penalty_for
from calculations.terms import FeeBase

D = Decimal
UNIT = 1_000_000
IFR0001 = Security(series="IFR0001", coupon=D("11.8"), maturity_date=date(2015, 8, 15))


def pledge(units, price="95", haircut="5", security=IFR0001):
    return Pledge(security=security, nominal=D(units * UNIT), price=D(price), haircut=D(haircut))


def repo(facility="sbsn", *pledges, days=1, terms=None, **more):
    start = date(2010, 8, 19)
    return Repo(
        terms=replace(DEFAULT_TERMS[facility], **terms or {}),
        value_date=start,
        maturity_date=start + timedelta(days),
        pledges=pledges or (pledge(1000),),
        **{"rate": D("7.5")} | more,
    )


def at(price):
    return {"IFR0001": SalePrice(D(price))}


prices = st.decimals(60, 140, places=6)


@st.composite
def repos(draw):
    facility = draw(st.sampled_from(sorted(DEFAULT_TERMS)))
    cross = {
        "amount": draw(st.decimals(1, 10**10, places=2)),
        "fx_rate": draw(st.decimals(2000, 5000, places=2)),
    }
    return repo(
        facility,
        pledge(draw(st.integers(1, 10**8)), draw(prices), draw(st.decimals(0, 20, places=2))),
        days=draw(st.integers(1, 200)),
        rate=draw(st.decimals(1, 20, places=4)),
        **cross if facility == "ccr-myr" else {},
    )


@given(repos(), prices)
def test_every_line_of_working_evaluates_to_its_result(repo, price):
    for step in quote(repo, sale_prices=at(price), sale_fx_rate=repo.fx_rate).working:
        assert Step.from_json(step.to_json()) == step
        if not step.formula.pattern:
            continue
        scale = [100 if x.unit == "%" else 1 for x in (step.result, *step.formula.operands)]
        operands = [
            f"F('{x.value}')/{by}" for x, by in zip(step.formula.operands, scale[1:], strict=True)
        ]
        arithmetic = step.formula.pattern.format(*(f"({x})" for x in operands))
        value = eval(arithmetic.translate(str.maketrans("×−;", "*-,")), {"F": Fraction})
        slack = {"to_rupiah": Fraction(1, 2), "up_to_unit": UNIT}.get(step.note, Fraction(1, 200))
        assert abs(value * scale[0] - Fraction(step.amount)) <= slack, step.render()


@given(repos(), prices, prices)
def test_a_better_price_never_leaves_the_bank_worse_off(repo, one, other):
    low, high = (
        sum(sell(repo, on=repo.maturity_date, prices=at(x), fx_rate=repo.fx_rate).giro_movements)
        for x in sorted([one, other])
    )
    assert low <= high


@given(repos())
def test_the_callers_decimal_context_changes_nothing(repo):
    def figures():
        return quote(repo, sale_prices=at("97.5"), sale_fx_rate=repo.fx_rate).figures

    usual = figures()
    with localcontext(prec=3):
        assert figures() == usual


@pytest.mark.parametrize(
    ("units", "penalty"), [(1000, 10**7), (500_000, 5 * 10**7), (2_000_000, 10**8)]
)
def test_the_penalty_stays_within_its_limits(units, penalty):
    assert penalty_for(repo("sbsn", pledge(units)), D(1)).amount == penalty


def test_a_failed_ringgit_first_leg_is_penalised_at_the_trade_dates_rate_with_no_cap():
    deal = repo("ccr-myr", amount=D(500_000_000), fx_rate=D("3446.79"))
    assert penalty_for(deal, deal.amount).amount == 172_339_500  # 0.01% of 1,723,395,000,000


@pytest.mark.parametrize(("days_in", "fee"), [(0, "208333.33"), (3, "625000.00")])
def test_an_early_sale_charges_the_days_elapsed_and_no_penalty(days_in, fee):
    deal = repo(days=14, terms={"charges_price_fall": True})
    sale = sell(deal, on=deal.value_date + timedelta(days_in), prices=at(85))
    assert (sale.fee, sale.penalty, sale.price_fall_charge) == (D(fee), 0, 0)


@pytest.mark.parametrize(
    ("price", "movements"), [(85, ["-61497950.82", "-100000000"]), (98, ["68502049.18"])]
)
def test_a_fall_in_price_is_charged_on_its_own(price, movements):
    deal = repo(terms={"charges_price_fall": True})
    sale = sell(deal, on=deal.maturity_date, prices=at(price))
    assert sale.giro_movements == [D(each) for each in movements]


def test_a_coupon_on_the_maturity_date_is_in_the_term_and_one_on_the_value_date_is_not():
    deal = replace(repo(), value_date=date(2011, 2, 14), maturity_date=date(2011, 2, 15))
    assert legs_of(deal).coupons_in_term == 59_000_000
    later = replace(deal, value_date=date(2011, 2, 15), maturity_date=date(2011, 2, 16))
    assert legs_of(later).coupons_in_term == 0


@given(
    st.lists(st.tuples(st.integers(1, 5), st.integers(60, 130)), min_size=1, max_size=3),
    st.integers(1, 14),
)
def test_the_suggested_collateral_is_as_small_as_a_search_finds(holdings, millions):
    available = [pledge(units, price) for units, price in holdings]
    enough = [
        sum(choice)
        for choice in itertools.product(*(range(units + 1) for units, _ in holdings))
        if sum(n * (price - 5) for n, (_, price) in zip(choice, holdings, strict=True))
        >= millions * 100
    ]
    chosen = least_collateral(D(millions * UNIT), available)
    assert (chosen and sum(x.nominal for x in chosen) / UNIT) == min(enough, default=None)


@pytest.mark.parametrize(
    ("least", "step", "millions"),
    [(0, 1, [4]), (5, 1, [5]), (6, 1, [5, 1]), (0, 3, [5, 1]), (8, 1, [5, 3]), (9, 1, None)],
)
def test_the_suggested_collateral_has_the_size_that_is_asked_for(least, step, millions):
    """Four units at 130 − 5 are worth exactly the five million that is required."""
    size = {"least_nominal": D(least * UNIT), "step": D(step * UNIT)}
    chosen = least_collateral(D(5 * UNIT), [pledge(3, 90), pledge(5, 130)], **size)
    assert (chosen and [x.nominal / UNIT for x in chosen]) == millions


def test_revaluation_of_the_first_sbsn_example():
    deal = repo()
    view = revalue(deal, D("901289617.49"), on=deal.maturity_date, prices=at(85))
    # 80% of nominal plus five days' return, over the first leg: 801,612,021.86 / 901,289,617.49.
    assert (view.collateral_value, view.cover, view.covered) == (
        D("801612021.86"),
        D("88.94"),
        False,
    )
    assert view.giro_effect == D("-61497950.82")
    assert view.break_even_price == D("91.149796")  # 911,497,950.82 owed, rounded up


def test_the_package_imports_without_django():
    script = "import sys, calculations; sys.exit('django' in sys.modules)"
    assert subprocess.run([sys.executable, "-c", script], check=False).returncode == 0


# At 7.2% over 360 days, a day costs Rp200,000 on Rp1bn of nominal and Rp180,000 on Rp900m of cash.
@pytest.mark.parametrize(
    ("base", "a_day"), [(FeeBase.NOMINAL, 200_000), (FeeBase.FIRST_LEG, 180_000)]
)
@pytest.mark.parametrize(("closed", "days"), [(19, 1), (20, 2), (25, 7), (26, 7)])
def test_a_fee_accrues_by_each_close_until_the_term_is_full(base, a_day, closed, days):
    fee = fee_through(
        replace(DEFAULT_TERMS["sbsn"], fee_base=base),
        nominal=D(1000 * UNIT),
        first_leg=D(900 * UNIT),
        rate=D("7.2"),
        value_date=date(2010, 8, 19),
        maturity_date=date(2010, 8, 26),
        through=date(2010, 8, closed),
    )
    assert fee == days * a_day


FR1 = Security(series="FR1", coupon=D(6), maturity_date=date(2020, 8, 19))


@pytest.mark.parametrize(
    ("first_leg", "units"),
    [
        *[("899999.99", []), ("900000", [1]), ("9000000", [10]), ("9000001", [10])],
        *[("10799999.99", [10, 1]), ("10800000", [10, 2]), ("99000000", [10, 5])],
    ],
)
def test_lots_are_taken_in_turn_and_in_whole_units(first_leg, units):
    # On a coupon date nothing has accrued, so a unit at 95 less 5 lends Rp900,000.
    case = repo("sbsn", pledge(10, security=FR1), pledge(5, security=replace(FR1, series="FR2")))
    expected = [replace(x, nominal=n * UNIT) for x, n in zip(case.pledges, units, strict=False)]
    assert lots_within(case, D(first_leg)) == expected


def test_the_most_that_fits_does_fit_where_a_units_accrual_was_rounded_down():
    # A unit accrues 59,000 × 5/183 = 1,612.0219, so a thousand lend Rp1.86 more than 1,000 × one.
    case = replace(repo(days=4), value_date=date(2010, 8, 20))
    (lot,) = lots_within(case, D("901612021.85"))  # Example 2's first leg, less a sen.
    assert lot.nominal == 999 * UNIT


def test_a_net_repayment_is_the_second_leg_less_the_next_first_leg():
    step = net_repayment(D("1001579.73"), D(600_000), "MYR")
    assert step.render() == "Net repayment = MYR1,001,579.73 − MYR600,000.00 = MYR401,579.73"
