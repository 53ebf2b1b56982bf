"""Which dated row applies to a deal.

A deal is priced by these rules on the rows on file. A change to a table is judged by the same
rules, on the rows as they would be after it.
"""

from bisect import bisect_left
from collections.abc import Iterable, Sequence
from dataclasses import replace
from datetime import date
from operator import attrgetter
from typing import Any, TypeVar

from calculations.securities import is_in_band
from deals.core.records import grouped
from deals.reference.changes import RowChange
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
    return max(matching, key=lambda x: (bool(x.security_id), x.date, x.over_years), default=None)


def _latest(rows: Iterable[Dated], on: date) -> Dated | None:
    return max((row for row in rows if row.date <= on), key=lambda row: row.date, default=None)


_DATE = attrgetter("date")


def with_replaced_rows(changes: Sequence[RowChange]) -> list[RowChange]:
    tables = {type(x.after) for x in changes if _adds_a_dated_row(x)}
    histories = {model: _DatedRows(model, changes) for model in tables}
    return [
        replace(x, replaces=histories[type(x.after)].before(x.after)) if _adds_a_dated_row(x) else x
        for x in changes
    ]


def _adds_a_dated_row(change: RowChange) -> bool:
    return not change.before and isinstance(change.after, IN_FORCE_TABLES)


class _DatedRows:
    def __init__(self, model: Any, changes: Sequence[RowChange]) -> None:
        own = [change for change in changes if isinstance(change.row, model)]
        touched = {change.before.pk for change in own if change.before}
        rows = [x for x in model.objects.all() if x.pk not in touched]
        rows += [change.after for change in own if change.after]
        self._by_subject = grouped((_subject(row), row) for row in sorted(rows, key=_DATE))

    def before(self, row: Any) -> Any:
        rows = self._by_subject[_subject(row)]
        for place in reversed(range(bisect_left(rows, row.date, key=_DATE))):
            if not isinstance(row, Haircut) or row.shares_lives_with(rows[place]):
                return rows[place]
        if isinstance(row, Haircut) and row.security:
            # A series' first row of its own takes over from the row for its kind.
            kind = _subject(Haircut(facility=row.facility, kind=row.security.kind))
            return haircut_row(self._by_subject[kind], row.facility_id, row.security, on=row.date)
        return None


def _subject(row: Any) -> tuple[Any, ...]:
    return tuple(getattr(row, x, None) for x in ("facility_id", "tenor", "kind", "security_id"))
