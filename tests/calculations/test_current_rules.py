"""The rules of October 2025. Figures are worked by hand from docs/rules-2025.md, as shown."""

import json
from dataclasses import replace
from datetime import date, timedelta
from decimal import Decimal as D  # noqa: N817

import pytest
import QuantLib
from hypothesis import given
from hypothesis import strategies as st

from calculations import DEFAULT_TERMS, Calendar, Pledge, Repo, SalePrice, Security, sell_outright
from calculations.cover import revalue
from calculations.legs import price_legs
from calculations.sanctions import counted_failures
from calculations.securities import is_in_band
from deals.core.refusal import Refusal
from deals.files.cases import quote_cases

FR0080 = {"series": "FR0080", "coupon": "7.5", "maturity_date": "2035-06-15", "price": "107.5"}
FR0080 |= {"nominal": "10000000000", "haircut": "7.5"}
PBS034 = {"series": "PBS034", "coupon": "6.5", "maturity_date": "2039-06-15", "price": "101.5"}
PBS034 |= {"nominal": "10000000000", "haircut": "6.5"}
SRBI = {"series": "SRBI1", "coupon": "0", "maturity_date": "2026-09-01", "price": "96.9"}
SRBI |= {"nominal": "1000000000", "haircut": "0", "issue_discount_rate": "6.31"}


def quoted(facility, first, last, *securities, **more):
    case = {"facility": facility, "value_date": first, "maturity_date": last, "rate": "5.5"}
    return quote_cases(json.dumps([case | {"securities": securities} | more]).encode())[0]


def test_lending_caps_a_price_that_has_risen():
    figures = quoted("lending", "2026-03-02", "2026-03-03", FR0080 | {"sale_price": "108"}).figures
    # 77 and 78 of 182 days of Rp37,500 are Rp15,865 and Rp16,071 a unit.
    assert (figures["first_leg"], figures["fee"]) == ("10158650000.00", "1552015.97")
    assert figures["sale_value"] == "10910710000.00"  # At 107.5.
    assert figures["giro_movements"] == ["750507984.03", "-10000000.00"]


def test_financing_sells_at_the_first_legs_price_and_charges_the_fall():
    figures = quoted("financing", "2026-03-02", "2026-03-03", PBS034 | {"sale_price": "99"}).figures
    assert figures["sale_value"] == "10289290000.00"  # At 101.5, and Rp13,929 a unit.
    assert figures["giro_movements"] == ["650317604.17", "-10000000.00", "-250000000.00"]


def test_a_first_leg_on_the_friday_before_a_mondays_coupon():
    quote = quoted("financing", "2025-12-12", "2025-12-15", PBS034 | {"sale_price": "101.5"})
    # Three of 183 days of Rp32,500 are Rp533 a unit.
    assert [quote.figures[x] for x in ("accrued", "first_leg", "sale_accrued")] == [
        *("-5330000.00", "9494670000.00", "0.00")
    ]
    lines = [step.render("id") for step in quote.working]
    assert "= −(Rp1.000.000,00 × 6,5%/2 × 3/183) = " in lines[1]
    assert lines[3] == "First leg = Rp9.500.000.000,00 − Rp5.330.000,00 = Rp9.494.670.000,00"


def test_a_sale_on_the_day_before_a_coupon_leaves_it_to_the_bank():
    quote = quoted("term-repo", "2026-06-05", "2026-06-12", FR0080 | {"sale_price": "106"})
    # Three of 182 days of Rp37,500 are Rp618 a unit.
    assert (quote.sale.sale_accrued, quote.sale.sale_value) == (-6_180_000, 10_593_820_000)
    assert quote.sale.coupons_kept == {"FR0080": date(2026, 6, 15)}


@pytest.mark.parametrize(
    ("facility", "day", "holidays", "per_unit"),
    [
        ("lending", "2026-06-11", [], 36676),  # 178 of 182 days.
        ("lending", "2026-06-11", ["2026-06-12"], -824),  # Four days.
        ("lending", "2026-06-12", ["2026-06-15"], -618),  # To its own date, though paid later.
        ("conventional", "2026-06-12", [], 36882),
    ],
)
def test_the_day_before_is_a_business_day(facility, day, holidays, per_unit):
    quote = quoted(facility, day, "2026-06-18", FR0080, holidays=holidays)
    assert quote.legs.accrued == per_unit * 10_000


def test_a_quoted_accrued_may_be_negative_only_under_these_terms():
    dates, negative = ("2026-06-12", "2026-06-15"), FR0080 | {"accrued_per_unit": "-600"}
    assert quoted("lending", *dates, negative).legs.accrued == -6_000_000
    # With the coupon as well, a positive one would pay the bank twice.
    assert quoted("lending", *dates, FR0080 | {"accrued_per_unit": "36882"}).legs.accrued < 0
    with pytest.raises(Refusal, match="cannot be negative in conventional"):
        quoted("conventional", *dates, negative)


def test_the_central_banks_bill_is_redeemed_at_its_published_price():
    """PADG 8/2023, Annex XVIII: Rp1bn at 6.31% for 182 days."""
    quote = quoted("lending", "2026-03-02", "2026-03-03", SRBI)
    assert quote.figures["sale_value"] == "969085630.02"
    assert quote.figures["giro_movements"] == ["-62411.65", "-10000000.00"]
    mixed = quoted("lending", "2026-03-02", "2026-03-03", SRBI, FR0080 | {"sale_price": "108"})
    assert mixed.sale.sale_value == D("969085630.02") + 10_910_710_000
    assert quoted("conventional", "2026-03-02", "2026-03-03", SRBI).sale is None


def repo_of(security, facility, day, **more):
    pledge = Pledge(security=security, nominal=D(10**6), price=D(100), haircut=D(5))
    dates = {"value_date": day, "maturity_date": day + timedelta(7)}
    return Repo(terms=DEFAULT_TERMS[facility], rate=D(5), pledges=(pledge,), **dates, **more)


def test_at_the_break_even_price_a_sharia_failure_leaves_the_giro_as_it_was():
    sukuk = Security(series="S", coupon=D(6), maturity_date=date(2030, 6, 15))
    repo = repo_of(sukuk, "financing", date(2026, 3, 2))
    repo = replace(repo, pledges=(replace(repo.pledges[0], nominal=D(10**10)),))
    first_leg, day = price_legs(repo).first_leg, repo.maturity_date
    price = revalue(repo, first_leg, on=day, prices={"S": SalePrice(D(99))}).break_even_price
    # A step of the price is worth Rp100.
    assert (
        0 <= sum(sell_outright(repo, on=day, prices={"S": SalePrice(price)}).giro_movements) < 100
    )


@given(
    matures=st.dates(date(2030, 1, 1), date(2050, 12, 31)),
    basis_points=st.integers(50, 2000),
    frequency=st.sampled_from([1, 2, 4, 12]),
    after=st.dates(date(2026, 1, 1), date(2028, 12, 31)),
    days_before=st.integers(1, 2),
)
def test_negative_accrued_agrees_with_quantlibs_ex_coupon_accrual(
    matures, basis_points, frequency, after, days_before
):
    def ql_date(value):
        return QuantLib.Date(value.day, value.month, value.year)

    rate, weekdays = D(basis_points) / 100, QuantLib.WeekendsOnly()
    security = Security(series="FR", coupon=rate, coupons_per_year=frequency, maturity_date=matures)
    schedule = QuantLib.MakeSchedule(
        QuantLib.Date(1, 1, 2020),
        ql_date(matures),
        QuantLib.Period(12 // frequency, QuantLib.Months),
        calendar=QuantLib.NullCalendar(),
        backwards=True,
        endOfMonth=True,
    )
    theirs = QuantLib.FixedRateBond(
        *(0, 100, schedule, [float(rate) / 100], QuantLib.ActualActual(QuantLib.ActualActual.ISMA)),
        paymentConvention=QuantLib.Unadjusted,
        exCouponPeriod=QuantLib.Period(1, QuantLib.Days),
        exCouponCalendar=weekdays,
    )
    coupon_date = next(day for day in schedule if day > ql_date(after))
    day = weekdays.advance(coupon_date, -days_before, QuantLib.Days)
    ours = price_legs(repo_of(security, "term-repo", day.to_date(), calendar=Calendar())).accrued
    assert (ours < 0) == (days_before == 1)
    assert abs(float(ours) - theirs.accruedAmount(day) * 10_000) <= 0.500001


def test_a_failure_exactly_six_months_old_counts():
    failures = [date(2025, 9, 1), date(2025, 9, 2)]
    assert counted_failures(failures, on=date(2026, 3, 2), last_suspended_on=None) == 1


@pytest.mark.parametrize("includes_start", [False, True])
def test_a_band_may_include_its_first_anniversary(includes_start):
    band = {"over_years": 1, "up_to_years": 5, "includes_start": includes_start}
    assert is_in_band(date(2024, 9, 25), trade_date=date(2023, 9, 25), **band) == includes_start
