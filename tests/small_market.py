"""A desk for generated stories: two banks, two series, and a coupon five days off."""

from datetime import date
from decimal import Decimal

from deals.reference.models import Bank, FacilityRate, PolicyRate
from tests.sample_desk import BILLION, SampleDesk

SERIES = ("PBS001", "FR0044")


def two_banks_before_a_coupon(*, tenors):
    desk = SampleDesk(date(2026, 6, 10))
    Bank.objects.create(code="B", name="Bank B", kind="conventional")
    PolicyRate.objects.create(date=desk.today, rate=Decimal("3.5"))
    for tenor in tenors:
        for facility in map(desk.facility, ("ccr-myr", "term-repo")):
            FacilityRate.objects.create(date=desk.today, facility=facility, tenor=tenor, rate=2)
    desk.security("PBS001", "sukuk", "6.1", "2037-06-15")
    desk.security("FR0044", "bond", "10", "2028-12-15")
    for series in SERIES:
        desk.price(series, "100")
        for bank in "AB":
            desk.deposit(series, 20 * BILLION, bank=bank)
    desk.fx("3446.79")
    desk.settings(approval_threshold=5 * BILLION)
    return desk
