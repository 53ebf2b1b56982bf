"""Which row a new dated row takes over from, so that a change reads "5 → 8" and not "added 8"."""

from bisect import bisect_left
from collections import defaultdict
from collections.abc import Sequence
from dataclasses import replace
from operator import attrgetter
from typing import Any

from deals.reference.changes import RowChange
from deals.reference.in_force import IN_FORCE_TABLES, haircut_row
from deals.reference.models import Haircut

_DATE = attrgetter("date")


def with_replaced_rows(changes: Sequence[RowChange]) -> list[RowChange]:
    """Return the changes, with `replaces` set on each that adds a row in force from a date."""
    tables = {type(x.after) for x in changes if _adds_a_dated_row(x)}
    histories = {model: _DatedRows(model, changes) for model in tables}
    return [
        replace(x, replaces=histories[type(x.after)].before(x.after)) if _adds_a_dated_row(x) else x
        for x in changes
    ]


def _adds_a_dated_row(change: RowChange) -> bool:
    return not change.before and isinstance(change.after, IN_FORCE_TABLES)


class _DatedRows:
    """A history holds one table's rows as the changes would leave them, by subject and date."""

    def __init__(self, model: Any, changes: Sequence[RowChange]) -> None:
        own = [change for change in changes if isinstance(change.row, model)]
        touched = {change.before.pk for change in own if change.before}
        rows = [x for x in model.objects.all() if x.pk not in touched]
        rows += [change.after for change in own if change.after]
        self._by_subject: defaultdict[tuple[Any, ...], list[Any]] = defaultdict(list)
        for row in sorted(rows, key=_DATE):
            self._by_subject[_subject(row)].append(row)

    def before(self, row: Any) -> Any:
        rows = self._by_subject[_subject(row)]
        for place in reversed(range(bisect_left(rows, row.date, key=_DATE))):
            if not isinstance(row, Haircut) or row.shares_lives_with(rows[place]):
                return rows[place]
        if isinstance(row, Haircut) and row.security:
            # A series' first row of its own takes over from the row for its kind.
            of_kind = self._by_subject[
                _subject(Haircut(facility=row.facility, kind=row.security.kind))
            ]
            return haircut_row(of_kind, row.facility_id, row.security, on=row.date)
        return None


def _subject(row: Any) -> tuple[Any, ...]:
    return tuple(getattr(row, x, None) for x in ("facility_id", "tenor", "kind", "security_id"))
