"""The bands of a security's remaining life, by which its haircut is chosen."""

from datetime import date

from dateutil.relativedelta import relativedelta


def is_in_band(
    maturity_date: date,
    *,
    trade_date: date,
    over_years: int,
    up_to_years: int | None,
    includes_start: bool = False,
) -> bool:
    """Life is counted by anniversaries of the trade date, and a band includes its upper bound."""
    start = trade_date + relativedelta(years=over_years)
    if maturity_date < start or (maturity_date == start and not includes_start):
        return False
    return up_to_years is None or maturity_date <= trade_date + relativedelta(years=up_to_years)
