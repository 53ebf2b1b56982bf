"""The tables: made-up banks, securities, prices and rates for every day of the desk's life."""

import random
from datetime import date
from decimal import Decimal
from functools import cache

from simple_history.utils import bulk_create_with_history

from calculations.calendars import DAY
from deals.reference import default_holidays, defaults, lookups
from deals.reference.models import Bank, Facility, FacilityRate, FxRate, PolicyRate, Price, Security

BANKS = 100
SLOTS = 20
"""Series in use at any time. Each gives way to a successor every LIFE_YEARS."""
LIFE_YEARS = 10
SLOTS_PER_BANK = 5
LIFE_LEFT = 180 * DAY
RINGGIT_RATES = {"7D": Decimal("2.9"), "1M": Decimal("3.05"), "3M": Decimal("3.2")}


class Market:
    def __init__(self, *, business_days, last_date):
        """`days` holds that many business days, and then the last, which stays open."""
        defaults.add_settings_and_facilities()
        Facility.objects.update(closed_from=None)  # The same three are dealt in every year.
        default_holidays.add_calendars(year=last_date.year)
        self.calendars = lookups.Calendars(since=date.min)
        back = (last_date - n * DAY for n in range(2 * business_days + 30))
        self.days = sorted(filter(self.calendars.jakarta.is_open, back))[-business_days - 1 :]
        self.terms = {x.facility.code: x for x in lookups.all_terms_in_force(on=last_date)}
        self.banks = _add([_bank(number) for number in range(1, BANKS + 1)])
        self.slots = [_add(list(self._series_of(slot))) for slot in range(SLOTS)]
        self._add_prices_and_rates()

    def securities_of(self, bank, *, on):
        """Even slots hold sukuk, and odd ones bonds."""
        slots = range(bank.kind == "conventional", SLOTS, 2)
        return [
            next(x for x in self.slots[slot] if x.maturity_date > on + LIFE_LEFT)
            for slot in _choose_slots(bank.code, slots)
        ]

    def _series_of(self, slot):
        first, last = self.days[0], self.days[-1] + LIFE_LEFT
        for year in range(2000 + slot // 2, last.year + LIFE_YEARS + 1, LIFE_YEARS):
            maturity_date = date(year, slot % 12 + 1, 15)
            if maturity_date > first:
                yield Security(
                    series=f"FR0{year % 100:03}" if slot % 2 else f"PBS{year % 100:03}",
                    kind="bond" if slot % 2 else "sukuk",
                    coupon=Decimal(48 + slot) / 8,
                    issue_date=maturity_date.replace(year=year - LIFE_YEARS - 1),
                    maturity_date=maturity_date,
                )

    def _add_prices_and_rates(self):
        _add(
            [
                price(security, day)
                for day in self.days
                for slot in self.slots
                for security in slot
                if security.issue_date <= day < security.maturity_date
            ]
        )
        _add(
            [FxRate(date=day, currency="MYR", selling_rate=ringgit_rate(day)) for day in self.days]
        )
        months = sorted({day.replace(day=1) for day in self.days})
        _add([PolicyRate(date=x, rate=Decimal(18 + x.month // 3) / 4) for x in months])
        ringgit = self.terms["ccr-myr"].facility
        _add(
            [
                FacilityRate(date=month, facility=ringgit, tenor=tenor, rate=rate)
                for month in months
                for tenor, rate in RINGGIT_RATES.items()
            ]
        )


def price(security, day):
    """It swings between 95 and 105."""
    step = (day.toordinal() + security.maturity_date.toordinal()) % 400
    return Price(date=day, security=security, price=95 + Decimal(abs(step - 200)) / 20)


def ringgit_rate(day):
    return 3400 + Decimal(abs(day.toordinal() % 600 - 300)) * Decimal("0.73")


def _bank(number):
    kind = "sharia" if number % 5 < 2 else "conventional"
    return Bank(
        code=f"B{number:03}", name=f"Bank Sample {number:03}", kind=kind, accd=number % 4 == 0
    )


@cache
def _choose_slots(bank_code, slots):
    return random.Random(bank_code).sample(slots, SLOTS_PER_BANK)


def _add(rows):
    return bulk_create_with_history(rows, type(rows[0]))
