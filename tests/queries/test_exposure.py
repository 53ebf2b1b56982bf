"""What a deal is worth today, and whether it is short."""

from decimal import Decimal

from deals.queries.exposure import exposures


def test_exposure_takes_a_quoted_accrual_only_on_its_own_day(desk):
    """Rp1bn at 95, less a haircut of 5, is Rp900m before what has accrued."""
    desk.start(tenor="7D")
    desk.close()
    desk.price("IFR0001", "95", accrued_per_unit=Decimal(1700))
    assert exposures(on=desk.today)[0].value.collateral_value == 900_000_000 + 1700 * 1000
    desk.close("2010-08-23")
    # By the annex's method, 8 days have accrued 8/183 of a coupon of Rp59m, or Rp2,579,234.97.
    assert exposures(on=desk.today)[0].value.collateral_value == Decimal("902579234.97")
