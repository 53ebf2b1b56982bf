"""Which dated row applies to a deal.

A deal is priced by these rules on the rows on file. A change to a table is judged by the same
rules, on the rows as they would be after it.
"""

from collections.abc import Iterable
from datetime import date
from typing import TypeVar

from calculations.haircuts import is_in_band
from deals.reference.models import (
    FacilityRate,
    FacilityTerms,
    Haircut,
    PolicyRate,
    RateBasis,
    Security,
)

IN_FORCE_TABLES = (PolicyRate, FacilityRate, FacilityTerms, Haircut)
"""A row of these holds from its date until a later one."""

Rate = PolicyRate | FacilityRate
Dated = TypeVar("Dated", bound=Rate | FacilityTerms)


def terms_row(rows: Iterable[FacilityTerms], facility_id: int, *, on: date) -> FacilityTerms | None:
    return _latest((row for row in rows if row.facility_id == facility_id), on)


def rate_table(terms: FacilityTerms) -> type[Rate]:
    return FacilityRate if terms.rate_basis == RateBasis.ANNOUNCED else PolicyRate


def rate_row(rows: Iterable[Rate], terms: FacilityTerms, tenor: str, *, on: date) -> Rate | None:
    own = (
        row
        for row in rows
        if type(row) is rate_table(terms)
        if isinstance(row, PolicyRate) or (row.facility_id, row.tenor) == (terms.facility_id, tenor)
    )
    return _latest(own, on)


def haircut_row(
    rows: Iterable[Haircut], facility_id: int, security: Security, *, on: date
) -> Haircut | None:
    """A row for the series beats one for its kind, and then the latest wins."""
    matching = [
        row
        for row in rows
        if row.facility_id == facility_id
        and row.date <= on
        and (row.security_id == security.pk or row.kind == security.kind)
        and is_in_band(
            security.maturity_date,
            trade_date=on,
            over_years=row.over_years,
            up_to_years=row.up_to_years,
            includes_start=row.includes_start,
        )
    ]
    return max(
        matching, key=lambda row: (bool(row.security_id), row.date, row.over_years), default=None
    )


def _latest(rows: Iterable[Dated], on: date) -> Dated | None:
    return max((row for row in rows if row.date <= on), key=lambda row: row.date, default=None)
