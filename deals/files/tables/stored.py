"""What the desk already holds: a table's rows, and the rows that those refer to."""

from collections.abc import Collection, Iterable, Mapping
from typing import Any

from deals.files.tables.columns import spelling
from deals.files.tables.inputs import not_one_of
from deals.files.tables.table import Table, Values
from deals.reference.models import Bank, Facility, Security

MAX_LISTED_VALUES = 400

Key = tuple[Any, ...]
Scope = Mapping[str, Collection[Any]]


class Related:
    """This finds the securities, facilities and banks that a table's rows name."""

    def __init__(self, table: Table) -> None:
        securities = list(Security.objects.all()) if "security" in table.relations else []
        facilities = list(Facility.objects.all()) if "facility" in table.relations else []
        banks = list(Bank.objects.all()) if "bank" in table.relations else []
        self.by_id: dict[str, dict[int, Any]] = {
            "security": {x.pk: x for x in securities},
            "facility": {x.pk: x for x in facilities},
            "bank": {x.pk: x for x in banks},
        }
        self.banks = {x.code: x for x in banks}
        self.securities = {x.series: x for x in securities}
        self._facilities = facilities_by_spelling(facilities)
        # A plan is stale if any of this has changed by the time that it is stored.
        self.state = [(x.pk, x.kind) for x in securities], [x.pk for x in (*facilities, *banks)]

    def facility(self, name: str) -> Facility | None:
        return self._facilities.get(spelling(name))

    def no_such_facility(self, name: str) -> str:
        return not_one_of(name, (x.code for x in self.by_id["facility"].values()))


def facilities_by_spelling(facilities: list[Facility]) -> dict[str, Facility]:
    """A file may name a facility by its code, its stored name, or that name as it is shown."""
    names = {spelling(name): x for x in facilities for name in (x.name, str(x))}
    return names | {spelling(x.code): x for x in facilities}


def scope_of(table: Table, keys: Iterable[Key]) -> Scope:
    keys = list(keys)
    return {name: {key[table.key.index(name)] for key in keys} for name in table.scope}


def stored_rows(table: Table, scope: Scope) -> list[Values]:
    """Fetch every row that is in scope, and perhaps more, in one query."""
    rows = table.model._default_manager.order_by("pk")
    for name, values in scope.items():
        if len(values) <= MAX_LISTED_VALUES:
            rows = rows.filter(**{f"{name}__in": values})
        elif name == "date":
            rows = rows.filter(**{f"{name}__range": (min(values), max(values))})
    return list(rows.values("id", *table.fields))
