"""Shorthand for the opening book's deals, sanctions and files."""

from datetime import date
from decimal import Decimal

from deals import desk as actions
from deals.files.opening import OPENING_TABLES, plan_opening
from deals.files.tables.inputs import Options, TableFile
from deals.models import Deal
from deals.reference.models import Bank, PolicyRate
from tests.sample_desk import BILLION, SampleDesk

TODAY = date(2026, 6, 10)
HEADER = "reference,bank,facility,trade_date,maturity_date,rate,series,nominal,price,haircut"
ROW = "R-1,A,sbsn,2026-06-03,2026-06-17,7.2,PBS001,10000000000,100,5"
FIRST_LEG = Decimal("9778688524.59")
"""That of ROW: Rp10bn x (100% - 5%), plus Rp10bn x 6%/2 x 170/183 accrued since 15 December."""
FEE = Decimal(28_000_000)
"""Rp10bn x 7.2% x 14/360."""
COUPON = Decimal(300_000_000)
"""Rp10bn x 6%/2, on 15 June."""


def new_desk(first_date=TODAY):
    """A desk with two banks and two series, but no holding and no price."""
    desk = SampleDesk(first_date)
    Bank.objects.create(code="B", name="Bank B", kind="conventional")
    PolicyRate.objects.create(date=date(2026, 1, 1), rate=Decimal("6.2"))
    desk.security("PBS001", "sukuk", "6", "2037-06-15")
    desk.security("FR0044", "bond", "10", "2028-12-15")
    return desk


def lot(series="PBS001", nominal=10 * BILLION, price=100, haircut=5):
    return actions.StatedLot(series=series, nominal=nominal, price=price, haircut=haircut)


def stated(reference="R-1", *lots, **changes):
    """By default, the deal of ROW."""
    usual = {"bank": "A", "facility": "sbsn", "rate": "7.2"}
    dates = {"trade_date": "2026-06-03", "maturity_date": "2026-06-17"}
    return actions.StatedDeal(
        reference=reference, securities=lots or [lot()], **usual | dates | changes
    )


def deals_file(*deals, as_of=None):
    return actions.OpeningDeals(items=deals or [stated()], as_of=as_of)


def bring(desk, *deals, as_of=None):
    """Have deals approved, and return the last that came in."""
    desk.correct(deals_file(*deals, as_of=as_of))
    return Deal.objects.latest("pk")


def sanction(kind, day, *, bank="A", **more):
    return actions.StatedSanction(bank=bank, kind=kind, date=day, **more)


def sanctions_file(*items):
    return actions.OpeningSanctions(items=items)


def read(content, table="opening-deals", name="book.csv", **options):
    file = TableFile(name, content.encode() if isinstance(content, str) else content)
    return plan_opening(OPENING_TABLES[table], file, Options(**options))
