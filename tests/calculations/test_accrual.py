from dataclasses import replace
from datetime import date, timedelta
from decimal import Decimal

import pytest
import QuantLib
from hypothesis import given
from hypothesis import strategies as st

from calculations import Security
from calculations.accrual import accrued_return, coupon_payment, next_coupon_per_unit
from calculations.securities import canonical_series
from calculations.terms import Accrual

UNIT = Decimal(1_000_000)
BOND = Security(series="FR1", coupon=Decimal("7.28"), maturity_date=date(2030, 3, 15))
day = date.fromisoformat


def bond(coupon, matures, **more):
    return Security(series="FR", coupon=Decimal(coupon), maturity_date=day(matures), **more)


def accrued(security, on, nominal=UNIT, **more):
    return accrued_return(security, Decimal(nominal), on=on, **more)[-1].amount


def in_quantlib(security):
    def ql_date(value):
        return QuantLib.Date(value.day, value.month, value.year)

    schedule = QuantLib.Schedule(
        ql_date(security.issue_date),
        ql_date(security.maturity_date),
        QuantLib.Period(12 // security.coupons_per_year, QuantLib.Months),
        QuantLib.NullCalendar(),
        QuantLib.Unadjusted,
        QuantLib.Unadjusted,
        QuantLib.DateGeneration.Backward,
        True,
    )
    day_count = QuantLib.ActualActual(QuantLib.ActualActual.ISMA)
    rate = float(security.coupon) / 100
    return QuantLib.FixedRateBond(0, 100, schedule, [rate], day_count), schedule, ql_date


@given(
    matures=st.dates(date(2030, 1, 1), date(2050, 12, 31)),
    basis_points=st.integers(50, 2000),
    frequency=st.sampled_from([1, 2, 4, 12]),
    on=st.dates(date(2022, 1, 1), date(2029, 12, 31)),
)
def test_market_accrual_and_coupon_dates_agree_with_quantlib(matures, basis_points, frequency, on):
    security = bond(
        Decimal(basis_points) / 100,
        matures.isoformat(),
        coupons_per_year=frequency,
        issue_date=date(2020, 1, 1),
    )
    theirs, schedule, ql_date = in_quantlib(security)
    per_unit = theirs.accruedAmount(ql_date(on)) * 10_000
    assert abs(float(accrued(security, on)) - per_unit) <= 0.500001  # We round to the rupiah.
    ours = security.coupon_dates(after=date(2000, 1, 1), until=date(2060, 1, 1))
    assert ours == [each.to_date() for each in schedule][1:]


@given(issued=st.dates(date(2024, 1, 16), date(2024, 7, 1)), days=st.integers(0, 13))
def test_a_short_first_period_agrees_with_quantlib(issued, days):
    security = bond("6.75", "2035-07-15", issue_date=issued)
    theirs, _, ql_date = in_quantlib(security)
    on = issued + timedelta(days)
    per_unit = theirs.accruedAmount(ql_date(on)) * 10_000
    assert abs(float(accrued(security, on)) - per_unit) <= 0.500001


def test_exactly_fifty_sen_goes_down():
    # 1,000,000 x 6.125%/2 x 91/182 = 15,312.50
    assert accrued(bond("6.125", "2035-06-15"), day("2022-03-16")) == 15312


def test_market_accrual_uses_184_days_where_the_fixed_half_year_uses_183():
    ifr0001, on = bond("11.80", "2015-08-15"), day("2010-08-19")
    assert accrued(ifr0001, on, 10**9) == 1_283_000  # 59,000 x 4/184 = 1,282.6 a unit
    assert accrued(ifr0001, on, 10**9, method=Accrual.FIXED_HALF_YEAR) == Decimal("1289617.49")


def test_the_fixed_half_year_counts_a_first_period_as_183_and_a_quarter_as_it_is():
    new = bond("11.80", "2015-08-15", issue_date=day("2008-08-26"))
    fixed = {"method": Accrual.FIXED_HALF_YEAR}
    assert accrued(new, day("2008-09-05"), **fixed) == Decimal("3224.04")  # 59,000 x 10/183
    quarterly = bond("8", "2015-08-15", coupons_per_year=4)
    assert accrued(quarterly, day("2010-08-19"), **fixed) == Decimal("869.57")  # 20,000 x 4/92


@pytest.mark.parametrize("method", Accrual)
@pytest.mark.parametrize("on", ["2022-06-15", "2035-06-15", "2036-01-01", "2019-01-01"])
def test_nothing_accrues_on_a_coupon_date_or_outside_the_life(method, on):
    security = bond("7.5", "2035-06-15", issue_date=day("2019-08-01"))
    assert accrued(security, day(on), method=method) == 0


def test_a_long_first_period_skips_a_date_and_rounds_each_part():
    security = bond(
        "6.35",
        "2027-09-10",
        coupons_per_year=12,
        issue_date=day("2024-09-25"),
        first_coupon_date=day("2024-11-10"),
    )
    dates = security.coupon_dates(after=day("2024-09-01"), until=day("2024-12-10"))
    assert dates == [day("2024-11-10"), day("2024-12-10")]
    payments = [coupon_payment(security, UNIT, coupon_date=each)[-1].amount for each in dates]
    assert payments == [2646 + 5292, 5292]  # 5,291.67 x 15/30, then whole months
    assert accrued(security, day("2024-10-20")) == 2646 + 1707  # 5,291.67 x 10/31


def test_a_first_coupon_off_the_schedule_is_refused():
    with pytest.raises(ValueError, match="not one of its coupon dates"):
        bond("6", "2030-06-15", issue_date=day("2024-01-01"), first_coupon_date=day("2024-07-01"))


@pytest.mark.parametrize(
    ("typed", "series"),
    [
        *[(spelling, "FR0080") for spelling in ("FR80", "fr 080", "FR-0080")],
        ("IFR-0001", "IFR0001"),
        ("pbs30", "PBS030"),
        ("SR21-T3", "SR021T3"),
        ("SPN12230105", "SPN12230105"),
        ("SPN-S 05072022", "SPNS05072022"),
    ],
)
def test_a_series_has_one_spelling(typed, series):
    assert canonical_series(typed) == series


@pytest.mark.parametrize(
    ("day", "nearest"),
    [
        (date(2026, 6, 18), date(2026, 6, 15)),
        (date(2026, 9, 14), date(2026, 6, 15)),  # 91 days after June's, and 92 before December's.
        (date(2026, 9, 15), date(2026, 12, 15)),
        (date(2026, 6, 1), date(2026, 6, 15)),
        (date(2038, 1, 2), date(2037, 12, 15)),
    ],
)
def test_a_day_belongs_to_the_nearest_regular_date(day, nearest):
    sukuk = Security(series="PBS001", coupon=Decimal(6), maturity_date=date(2037, 6, 15))
    assert sukuk.nearest_coupon_date(day) == nearest
    assert sukuk.is_coupon_date(nearest) == (nearest <= sukuk.maturity_date)
    assert not sukuk.is_coupon_date(day)


def test_the_next_coupon_may_be_a_short_first_one():
    # 10 days of 182, at Rp200 a day.
    new = replace(BOND, issue_date=date(2024, 3, 5))
    assert next_coupon_per_unit(new, after=new.issue_date) == 2000


def test_a_first_coupon_may_be_the_last_but_not_on_the_day_of_issue():
    replace(BOND, issue_date=date(2023, 9, 25), first_coupon_date=BOND.maturity_date)
    with pytest.raises(ValueError, match="earlier issue date"):
        replace(BOND, issue_date=date(2024, 3, 15), first_coupon_date=date(2024, 3, 15))
