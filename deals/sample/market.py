"""The demo's tables. The series are real; the banks, and the recent prices and rates, are not."""

import random
from datetime import date, timedelta
from decimal import Decimal
from typing import Any

from dateutil.relativedelta import relativedelta
from simple_history.utils import bulk_create_with_history, bulk_update_with_history

from calculations import Calendar
from deals.queries.positions import days_up_to
from deals.reference import models
from deals.reference.checks import accept
from deals.reference.doubts import doubts_about

DAYS_AHEAD = 270
SEED = 2010

# Code, name, kind, and whether it is an appointed cross-currency dealer.
BANKS = [
    ("CEMPAKA", "Bank Cempaka Syariah", "sharia", False),
    ("KENANGA", "Bank Kenanga Syariah", "sharia", True),
    ("SEROJA", "Bank Seroja, Unit Usaha Syariah", "sharia", False),
    ("MERANTI", "Bank Meranti", "conventional", True),
    ("CENDANA", "Bank Cendana Raya", "conventional", True),
    ("GAHARU", "Bank Pembangunan Gaharu", "conventional", False),
    ("ULIN", "Bank Ulin Sentosa", "conventional", False),
]
# Series, kind, coupon, maturity date.
SECURITIES = [
    ("IFR0001", "sukuk", "11.80", "2015-08-15"),
    ("FR0044", "bond", "10", "2024-09-15"),
    ("SPN12230105", "bill", "0", "2023-01-05"),
    ("FR0080", "bond", "7.5", "2035-06-15"),
    ("FR0091", "bond", "6.375", "2032-04-15"),
    ("FR0103", "bond", "6.75", "2035-07-15"),
    ("FR0106", "bond", "7.125", "2040-08-15"),
    ("PBS004", "sukuk", "6.1", "2037-02-15"),
    ("PBS034", "sukuk", "6.5", "2039-06-15"),
    ("PBS038", "sukuk", "6.875", "2049-12-15"),
]
BILL = "SPNSAMPLE"
OWN_BILL = "SRBISAMPLE"
"""These two bills are made up, since no real bill lasts long enough."""
FALLING = "PBSSAMPLE"
"""This sukuk is made up, so that its price can fall by far."""
ANNOUNCED_RATES = {
    "ccr-myr": {"7D": "2.85", "14D": "2.9", "1M": "3", "3M": "3.15", "6M": "3.3"},
    "ccr-cny": {"1M": "1.9", "3M": "2", "6M": "2.1"},
    "term-repo": {"7D": "5.5", "14D": "5.55", "1M": "5.65"},
}


def add_banks_and_securities(*, today: date) -> None:
    for code, name, kind, accd in BANKS:
        ssi = f"{code} ringgit account 001" if accd else ""
        models.Bank.objects.create(
            code=code, name=name, kind=kind, accd=accd, ssi=ssi, limit=2 * 10**12
        )
    far_off = str(today + relativedelta(months=11))
    bills = (BILL, "bill", "0", far_off), (OWN_BILL, "bi-bill", "0", far_off)
    for series, kind, coupon, matures in [*SECURITIES, *bills, (FALLING, "sukuk", "6.5", far_off)]:
        security = models.Security(
            series=series,
            kind=kind,
            coupon=Decimal(coupon),
            maturity_date=date.fromisoformat(matures),
            issue_discount_rate=Decimal("4.9") if series == OWN_BILL else None,
        )
        security.full_clean()
        security.save()


def add_the_yuan(*, since: date) -> None:
    """Its facility copies the ringgit's terms, since the real ones were not found."""
    models.HolidayCalendar.objects.create(code="shanghai")
    rates = {"least_rate": Decimal(1000), "most_rate": Decimal(5000)}
    models.Currency.objects.create(
        code="CNY", name="yuan", sign="RMB", calendar="shanghai", **rates
    )
    bank = models.Bank.objects.get(code="CENDANA")
    bank.other_currencies, bank.other_ssis = "CNY", "CNY: CENDANA yuan account 001"
    bank.save()
    facility = models.Facility.objects.create(code="ccr-cny", name="Yuan repo (made up)")
    terms = models.FacilityTerms.objects.get(facility__code="ccr-myr")
    terms.currency, terms.other_calendar = "CNY", "shanghai"
    rows: list[Any] = [terms, *models.Haircut.objects.filter(facility__code="ccr-myr")]
    for row in rows:
        row.pk, row.facility, row.date = None, facility, since
        row.save()


def add_prices_and_rates(calendar: Calendar, *, since: date, today: date) -> None:
    last_date = today + timedelta(days=DAYS_AHEAD)
    every_day = days_up_to(last_date, count=(last_date - since).days + 1)
    days = [day for day in every_day if calendar.is_open(day)]
    dice = random.Random(SEED)
    prices = [
        models.Price(security=security, date=day, price=price)
        for security in models.Security.objects.filter(maturity_date__gt=last_date)
        for day, price in zip(days, _walk(dice, _usual_price(security), len(days)), strict=True)
    ]
    fx_rates = [
        models.FxRate(date=day, currency=currency, selling_rate=round(index * usual, 2))
        for currency, usual in (("MYR", 39), ("CNY", 23))
        for day, index in zip(days, _walk(dice, Decimal(100), len(days)), strict=True)
    ]
    bulk_create_with_history(prices, models.Price, default_change_reason="Made up")
    bulk_create_with_history(fx_rates, models.FxRate, default_change_reason="Made up")
    # Without a step on the way from the annexes' rates, every new deal would note a far move.
    earlier, ringgit = since - timedelta(days=365), models.Facility.objects.get(code="ccr-myr")
    models.FacilityRate.objects.create(
        date=earlier, facility=ringgit, tenor="1M", rate=Decimal("2.5")
    )
    models.PolicyRate.objects.create(date=earlier, rate=Decimal("4.25"))
    models.PolicyRate.objects.create(date=since, rate=Decimal("4.75"))
    for code, rates in ANNOUNCED_RATES.items():
        dated = {"date": since, "facility": models.Facility.objects.get(code=code)}
        for tenor, rate in rates.items():
            models.FacilityRate.objects.create(**dated, tenor=tenor, rate=Decimal(rate))
    # The years since the annexes' rows make the first new ones far moves.
    for table in (models.Price, models.FxRate, models.PolicyRate, models.FacilityRate):
        doubts = doubts_about(list(table.objects.all()), limits=models.DeskSettings.load())
        accept((doubt.subject for doubt in doubts), by=None)


def let_the_price_fall(*, since: date) -> None:
    prices = list(models.Price.objects.filter(security__series=FALLING, date__gte=since))
    for row in prices:
        row.price -= 12
    bulk_update_with_history(prices, models.Price, ["price"], default_change_reason="Made up")
    accept((x.subject for x in doubts_about(prices, limits=models.DeskSettings.load())), by=None)


def _usual_price(security: models.Security) -> Decimal:
    return Decimal(96) if security.is_bill else 100 + (security.coupon - Decimal("6.5")) * 7


def _walk(dice: random.Random, start: Decimal, count: int) -> list[Decimal]:
    values = [round(start, 3)]
    while len(values) < count:
        values.append(values[-1] + Decimal(dice.randint(-180, 190)).scaleb(-3))
    return values
