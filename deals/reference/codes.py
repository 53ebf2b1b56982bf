"""Rows name currencies and calendars by their codes. This keeps each such name on file."""

from collections.abc import Iterator, Sequence
from typing import Any

from django.apps import apps
from django.utils.translation import gettext as _

from calculations.money import IDR
from deals.core import currencies
from deals.core.refusal import Refusal
from deals.reference import models
from deals.reference.changes import RowChange
from deals.reference.models.currencies import city_of

NAMED_IN: dict[type, dict[str, str]] = {
    models.Currency: {
        "reference.FacilityTerms": "currency",
        "reference.FxRate": "currency",
        "reference.GlAccount": "currency",
        "reference.Bank": "other_currencies__contains",
        "ledger.Account": "asset",
        "deals.Deal": "currency",
    },
    models.HolidayCalendar: {
        "reference.Currency": "calendar",
        "reference.FacilityTerms": "other_calendar",
        "reference.Holiday": "calendar",
        "deals.Deal": "other_calendar",
    },
}


def check_codes(changes: Sequence[RowChange]) -> Iterator[str]:
    """Refuse a calendar that is not on file, or the deletion of a code in use. Yield notes.

    The changes are all to one table.
    """
    rows = [change.after for change in changes if change.after]
    if type(changes[0].row) in NAMED_IN:
        for gone in (change.before for change in changes if not change.after):
            _require_unused(gone)
    rated = {row.currency for row in rows if isinstance(row, models.FxRate)}
    for code in sorted(rated - set(currencies.codes())) if rated else ():
        kept = _("Its rates are kept, but no facility can use them.")
        yield f"{currencies.unknown(code)} {kept}"
    for calendar in _new_calendars(rows):
        if not isinstance(rows[0], models.Currency):
            raise unknown_calendar(calendar)
        yield _("This adds the calendar %(city)s, with no holidays.") % {"city": city_of(calendar)}


def add_calendars_of(rows: Sequence[Any]) -> None:
    for code in _new_calendars([row for row in rows if isinstance(row, models.Currency)]):
        models.HolidayCalendar.objects.create(code=code)


def unknown_calendar(code: str) -> Refusal:
    message = _("%(calendar)s is not a calendar on file. Those are: %(codes)s.")
    on_file = ", ".join(models.HolidayCalendar.objects.values_list("code", flat=True))
    return Refusal("unknown_calendar", message, calendar=code, codes=on_file)


def _new_calendars(rows: Sequence[Any]) -> list[str]:
    named = {x.calendar for x in rows if isinstance(x, models.Currency | models.Holiday)}
    named |= {x.other_calendar for x in rows if isinstance(x, models.FacilityTerms)}
    on_file = models.HolidayCalendar.objects.values_list("code", flat=True) if named else ()
    return sorted(named - {"", *on_file})


def _require_unused(row: models.Currency | models.HolidayCalendar) -> None:
    if row.code in (IDR, models.JAKARTA):
        raise Refusal("row_in_use", _("“%(row)s” is the desk's own, so it must stay."), row=row)
    for table, column in NAMED_IN[type(row)].items():
        if (model := apps.get_model(table)).objects.filter(**{column: row.code}).exists():
            message = _("“%(row)s” is in use among the %(table)s, so it must stay.")
            raise Refusal("row_in_use", message, row=row, table=model._meta.verbose_name_plural)
