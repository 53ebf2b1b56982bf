"""The tables as a day's reports must read them: as their history had them when that day closed.

Every report of a period takes its table rows from here, for the period's last day. While that day
is open, they are the rows now on file.
"""

from collections.abc import Collection, Iterable, Iterator
from datetime import date
from functools import cached_property
from typing import Any, Generic, TypeVar

from django.db import DEFAULT_DB_ALIAS
from django.db.models import Exists, Max, Min, OuterRef, Q, QuerySet, Subquery
from django.db.models.functions import Coalesce

from deals.ledger.models import BusinessDay
from deals.reference import lookups
from deals.reference.in_force import terms_row
from deals.reference.models import (
    Bank,
    DeskSettings,
    Facility,
    FacilityTerms,
    FxRate,
    Haircut,
    OpenTo,
    Price,
    Security,
    TableRow,
)
from deals.reference.models.desk_settings import ONLY_ID

Row = TypeVar("Row", bound=TableRow)
Record = TypeVar("Record")


class Rows(dict[int, Row], Generic[Row]):
    """These are a table's rows at the close, by id and in that order.

    A row that was not on file by then is not listed. Asked for by its id, it is given as it was
    first stored, which cannot change either. One with no history at all is given as it is now.
    """

    def __init__(self, model: type[Row]) -> None:
        super().__init__()
        self.model = model
        self.others: dict[int, Row] = {}

    def __missing__(self, number: int) -> Row:
        if number not in self.others:
            self.others[number] = self.model._default_manager.get(pk=number)
        return self.others[number]


class TablesAtClose:
    def __init__(self, day: date) -> None:
        self.day = day
        # Opening a day is what closes those before it.
        later = BusinessDay.objects.filter(date__gt=day).select_related("opened_by")
        self.next_opening = later.order_by("date").first()

    @cached_property
    def banks(self) -> Rows[Bank]:
        return self._rows(Bank)

    @cached_property
    def facilities(self) -> Rows[Facility]:
        return self._rows(Facility)

    @cached_property
    def desk(self) -> DeskSettings:
        now = DeskSettings.load()
        desk = self._rows(DeskSettings).get(ONLY_ID, now) if self.next_opening else now
        # The mark of a sample desk is set without a history, and nobody can edit it.
        desk.is_sample = now.is_sample
        return desk

    def bank(self, number: int) -> Bank:
        return self._rows(Bank, [number])[number]

    def securities(self, numbers: Collection[int]) -> Rows[Security]:
        return self._rows(Security, list(numbers))

    def latest_prices(self, security_ids: Collection[int]) -> dict[int, Price]:
        """Return each security's latest price by the day, of those that were known at its close."""
        if not self.next_opening:
            return lookups.latest_prices(security_ids, on=self.day)
        known = self._known(Price).filter(security=OuterRef("pk")).values("history_id")
        wanted = Security.objects.filter(pk__in=security_ids).annotate(latest=Subquery(known[:1]))
        versions = Price.history.filter(history_id__in=wanted.values("latest")).order_by()
        return {row.security_id: row for *_about, row in _as_rows(Price, versions)}

    def latest_fx_rate(self, currency: str) -> FxRate | None:
        if not self.next_opening:
            return lookups.latest_fx_rate(currency, on=self.day)
        version = self._known(FxRate).filter(currency=currency).first()
        return version.instance if version else None

    def terms(self, facility_id: int) -> FacilityTerms | None:
        on_file = terms_row(self._terms.values(), facility_id, on=self.day)
        if on_file or not self.next_opening:
            return on_file
        first_stored = terms_row(self._terms.others.values(), facility_id, on=self.day)
        return first_stored or terms_row(FacilityTerms.objects.all(), facility_id, on=self.day)

    def haircuts(self, facility_id: int) -> list[Haircut]:
        return [x for x in self._rows(Haircut).values() if x.facility_id == facility_id]

    def is_sharia(self, facility_id: int) -> bool:
        terms = self.terms(facility_id)
        return terms is not None and terms.open_to == OpenTo.SHARIA

    def attach(self, records: Iterable[Record]) -> list[Record]:
        """Give deals, events and the like their bank and facility as those were at the close."""
        listed: list[Any] = list(records)
        for record in listed:
            if getattr(record, "bank_id", None):
                record.bank = self.banks[record.bank_id]
            if getattr(record, "facility_id", None):
                record.facility = self.facilities[record.facility_id]
        return listed

    def versions(self, model: Any, **where: Any) -> QuerySet[Any]:
        """Select each row's last version by the close, or else its first, to filter by column."""
        if not self.next_opening:
            return model.objects.filter(**where)  # type: ignore[no-any-return]
        return _versions(model, self.next_opening.last_version_of(model), where)

    def _known(self, model: Any) -> QuerySet[Any]:
        """Select the versions that stood at the close and are dated by the day, latest day first.

        `versions` would read the table's whole history, which for prices grows every day.
        """
        assert self.next_opening
        by_then = model.history.filter(history_id__lte=self.next_opening.last_version_of(model))
        newer = by_then.filter(id=OuterRef("id"), history_id__gt=OuterRef("history_id"))
        stood: QuerySet[Any] = by_then.filter(~Exists(newer), date__lte=self.day)
        return stood.exclude(history_type="-").order_by("-date")

    @cached_property
    def _terms(self) -> Rows[FacilityTerms]:
        return self._rows(FacilityTerms)

    def _rows(self, model: type[Row], numbers: list[int] | None = None) -> Rows[Row]:
        rows, where = Rows(model), {} if numbers is None else {"id__in": numbers}
        if not self.next_opening:
            rows.update(model._default_manager.filter(**where).order_by("id").in_bulk())
            return rows
        last = self.next_opening.last_version_of(model)
        versions = _versions(model, last, where).order_by("id")
        for number, version, change, row in _as_rows(model, versions):
            on_file = version <= last and change != "-"
            (rows if on_file else rows.others)[number] = row
        return rows


def _versions(model: Any, last: int, where: dict[str, Any]) -> QuerySet[Any]:
    version = Coalesce(Max("history_id", filter=Q(history_id__lte=last)), Min("history_id"))
    chosen = model.history.filter(**where).order_by().values("id").annotate(version=version)
    return model.history.filter(history_id__in=chosen.values("version"))  # type: ignore[no-any-return]


def _as_rows(model: type[Row], versions: QuerySet[Any]) -> Iterator[tuple[int, int, str, Row]]:
    """Yield each row's id, version, kind of change and row. Its `instance` is far slower."""
    names = [field.attname for field in model._meta.concrete_fields]
    for version, change, *values in versions.values_list("history_id", "history_type", *names):
        row = model.from_db(DEFAULT_DB_ALIAS, names, values)
        yield row.pk, version, change, row
