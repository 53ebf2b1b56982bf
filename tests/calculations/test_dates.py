from datetime import date

import pytest

from calculations import Calendar, Tenor
from calculations.sanctions import counted_failures, suspending_failures, suspension_days
from calculations.securities import is_in_band

day = date.fromisoformat


@pytest.mark.parametrize(
    ("value_date", "tenor", "holidays", "maturity_date"),
    [
        ("2010-08-20", "1D", [], "2010-08-23"),  # Friday to Monday
        ("2010-08-16", "1D", ["2010-08-17"], "2010-08-18"),
        ("2022-03-22", "1M", [], "2022-04-22"),
        ("2024-01-31", "1M", [], "2024-02-29"),
        ("2023-01-31", "1M", [], "2023-02-28"),
        ("2022-03-23", "1M", [], "2022-04-25"),  # Saturday rolls forward
        ("2022-03-30", "1M", [], "2022-04-29"),  # but not out of the month
        ("2022-03-30", "31D", [], "2022-05-02"),  # which days may leave
    ],
)
def test_maturity(value_date, tenor, holidays, maturity_date):
    calendar = Calendar({day(each) for each in holidays})
    assert Tenor.parse(tenor).maturity_date(day(value_date), calendar) == day(maturity_date)


def test_a_quarter_over_a_leap_day_has_91_days():
    start = day("2023-12-01")
    assert (Tenor.parse("3M").maturity_date(start, Calendar()) - start).days == 91


def test_the_limit_is_tested_before_rolling():
    friday = day("2010-08-20")
    assert Tenor.parse("overnight").fits(Tenor(1, "D"), value_date=friday)
    assert not Tenor.parse("3").fits(Tenor(1, "D"), value_date=friday)
    assert Tenor.parse("184 days").fits(Tenor(6, "M"), value_date=friday)
    assert not Tenor.parse("185 hari").fits(Tenor(6, "M"), value_date=friday)


@pytest.mark.parametrize("typed", ["", "0D", "-1", "1.5M", "1Y", "1000D"])
def test_a_bad_tenor_is_refused(typed):
    with pytest.raises(ValueError, match="A tenor is"):
        Tenor.parse(typed)


@pytest.mark.parametrize(
    ("matures", "inside"),
    [("2023-03-21", False), ("2023-03-22", True), ("2027-03-21", True), ("2027-03-22", False)],
)
def test_a_band_includes_its_upper_anniversary(matures, inside):
    found = is_in_band(day(matures), trade_date=day("2022-03-21"), over_years=1, up_to_years=5)
    assert found is inside


def test_failures_count_for_six_months_and_restart_after_a_suspension():
    failures = [day("2015-07-05"), day("2015-07-29"), day("2015-10-09"), day("2016-01-06")]
    on = day("2016-01-06")
    assert counted_failures(failures, on=on, last_suspended_on=None) == 3
    assert counted_failures(failures, on=on, last_suspended_on=day("2015-10-09")) == 1
    assert [each.day for each in suspension_days(on, Calendar())] == [7, 8, 11, 12, 13]


def test_each_third_failure_suspends_and_the_count_restarts():
    days = [date(2026, 3, number) for number in (2, 3, 4, 5, 6, 9, 10)]
    failures = [(day, 3) for day in reversed(days)]

    def drawn(since, last=None):
        return list(suspending_failures(failures, since=since, last_suspended_on=last))

    assert (drawn(days[0]), drawn(days[2])) == ([days[2], days[5]],) * 2
    assert (drawn(days[3]), drawn(days[1], days[0])) == ([days[3], days[6]],) * 2


@pytest.mark.parametrize(
    ("lag", "numbers"), [({}, [6, 9, 10, 11, 12]), ({"lag_days": 2}, [9, 10, 11, 12, 13])]
)
def test_a_suspension_lasts_five_business_days(lag, numbers):
    days = suspension_days(date(2026, 3, 5), Calendar(), **lag)
    assert days == [date(2026, 3, number) for number in numbers]


def test_the_next_business_day_skips_a_weekend():
    friday, monday = date(2026, 3, 6), date(2026, 3, 9)
    assert Calendar().next_business_day(friday) == monday


@pytest.mark.parametrize(
    ("typed", "meant"),
    [
        *((each, "1D") for each in (" Overnight ", "O/N", "on", "1")),
        *(("2 weeks", "14D"), ("3 bulan", "3M"), ("999d", "999D")),
    ],
)
def test_a_tenor_has_many_spellings(typed, meant):
    assert str(Tenor.parse(typed)) == meant
