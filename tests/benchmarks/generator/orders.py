"""What the banks ask for. A day's orders depend on its date, so desks of any age end alike."""

import random
from dataclasses import dataclass
from datetime import date

from calculations import Tenor
from deals.reference.models import Bank, FacilityTerms

DAILY_MIX = (
    *[("conventional", "1D")] * 20,
    *[("sbsn", "1D")] * 8,
    *[("sbsn", "7D"), ("sbsn", "14D")] * 4,
    ("ccr-myr", "1M"),
    *[("ccr-myr", "3M")] * 3,
)


@dataclass
class Order:
    bank: Bank
    terms: FacilityTerms
    tenor: str
    value_date: date
    maturity_date: date
    billions: int
    """Roughly its worth in rupiah."""
    lots: int
    is_withdrawn: bool
    fails: bool
    is_reviewed: bool


def orders_by_day(market, *, open_deals):
    """Exactly `open_deals` are open on the last morning: any older ones get a short tenor."""
    *closed_days, last_day = market.days
    orders = {}
    for day in reversed(closed_days):
        orders[day] = list(_orders_of(market, day))
        for order in orders[day]:
            if order.maturity_date < last_day or order.is_withdrawn:
                continue
            if open_deals:
                open_deals -= 1
            else:
                order.tenor = "7D"
                order.value_date, order.maturity_date = _dates(market, order.terms, "7D", day)
    return orders


def _orders_of(market, day):
    chance = random.Random(day.toordinal())
    for facility, tenor in chance.sample(DAILY_MIX, len(DAILY_MIX)):
        terms = market.terms[facility]
        while not terms.admits(bank := chance.choice(market.banks)):
            pass
        yield Order(
            *(bank, terms, tenor, *_dates(market, terms, tenor, day)),
            billions=chance.randint(110, 400) if chance.random() < 0.03 else chance.randint(2, 60),
            lots=2 if chance.random() < 0.2 else 1,
            is_withdrawn=chance.random() < 0.01,
            fails=chance.random() < 0.005,
            is_reviewed=chance.random() < 0.05,
        )


def _dates(market, terms, tenor, trade_date):
    calendar = market.calendars.jakarta_and(terms.other_calendar)
    value_date = calendar.add_business_days(trade_date, terms.value_lag_days)
    return value_date, Tenor.parse(tenor).maturity_date(value_date, calendar)
