"""The worked examples of the two annexes, on their own dates and at their own prices."""

from datetime import date
from decimal import Decimal

from deals.models import Deal
from deals.reference import models
from deals.sample.crew import BILLION, Crew

FIRST_DATE = date(2010, 8, 19)
UNPAID = "The bank did not pay the second leg."


def replay_sbsn(crew: Crew) -> None:
    models.PolicyRate.objects.create(date=date(2010, 1, 1), rate=Decimal("6.5"))
    _price(crew, "IFR0001", "95")
    for bank in ("CEMPAKA", "KENANGA", "SEROJA"):
        crew.deposit(bank, "IFR0001", 2 * BILLION)
        crew.deposit(bank, "IDR", BILLION)
    lots = {"IFR0001": BILLION}
    repaid, sold, rise, fall = (
        crew.propose(bank, "sbsn", "1D", lots, label=f"SBSN example {name}")
        for bank, name in [
            ("CEMPAKA", "1, repaid"),
            ("CEMPAKA", "1, sold outright"),
            ("KENANGA", "3A, price rises to 98"),
            ("SEROJA", "3B, price falls to 85"),
        ]
    )
    crew.close(date(2010, 8, 20))
    crew.move(repaid, "second-leg")
    # Each step keeps the price that it used, so one day can have several.
    for deal, price in [(rise, "98"), (fall, "85"), (sold, "95")]:
        _price(crew, "IFR0001", price)
        crew.move(deal, "sell-outright", UNPAID)
    weekend = crew.propose("KENANGA", "sbsn", "1D", lots, label="SBSN example 2, over a weekend")
    crew.close(date(2010, 8, 23))
    _price(crew, "IFR0001", "95")
    crew.move(weekend, "sell-outright", UNPAID)


def replay_cross_currency(crew: Crew) -> None:
    crew.close(date(2022, 3, 21))
    facility = models.Facility.objects.get(code="ccr-myr")
    models.PolicyRate.objects.create(date=date(2022, 1, 1), rate=Decimal("3.5"))
    rate = Decimal("1.86")
    models.FacilityRate.objects.create(date=crew.today, facility=facility, tenor="1M", rate=rate)
    models.FxRate.objects.create(date=crew.today, currency="MYR", selling_rate=Decimal("3446.79"))

    def propose(bank: str, amount: int, lots: dict[str, int], name: str) -> Deal:
        for series, nominal in lots.items():
            crew.deposit(bank, series, nominal)
        crew.deposit(bank, "IDR", BILLION)
        return crew.propose(bank, "ccr-myr", "1M", lots, amount=amount, label=f"CCR example {name}")

    for series, price in [("FR0044", "101.35"), ("FR0080", "106.85"), ("SPN12230105", "99.126")]:
        _price(crew, series, price)
    lots = {"FR0044": 2 * BILLION, "FR0080": 1_600_000_000}
    repaid = propose("KENANGA", 1_000_000, lots, "A to C, repaid")
    bill = propose("CENDANA", 1_000_000, {"SPN12230105": 3_650_000_000}, "D.2, bill sold outright")
    # D.1 is covered only at a lower haircut than section B's.
    _price(crew, "FR0080", "106.80")
    bond = models.Security.objects.get(series="FR0080")
    haircut = models.Haircut.objects.create(
        date=crew.today, facility=facility, security=bond, haircut=5
    )
    sold = propose("MERANTI", 1_500_000, {"FR0080": 5_200_000_000}, "D.1, bond sold outright")
    haircut.delete()

    crew.close(date(2022, 3, 22))
    crew.settle_everything_due()
    crew.close(date(2022, 4, 22))
    models.FxRate.objects.create(date=crew.today, currency="MYR", selling_rate=Decimal("3445.51"))
    _price(crew, "FR0080", "108.85")
    _price(crew, "SPN12230105", "93.85")
    crew.deposit("KENANGA", "MYR", repaid.fee, "For the fee")
    crew.move(repaid, "second-leg")
    crew.move(sold, "sell-outright", UNPAID)
    crew.move(bill, "sell-outright", UNPAID)


def _price(crew: Crew, series: str, price: str) -> None:
    security = models.Security.objects.get(series=series)
    quoted = {"price": Decimal(price)}
    models.Price.objects.update_or_create(quoted, security=security, date=crew.today)
