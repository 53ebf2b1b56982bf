"""Rows of one file that are about the same row of the table."""

from collections.abc import Callable, Iterator
from dataclasses import dataclass, field

from django.utils.translation import gettext as _

from deals.files.tables.exporting import shown
from deals.files.tables.inputs import Problem, quoted
from deals.files.tables.records import Record
from deals.files.tables.stored import Key
from deals.files.tables.table import Table


@dataclass
class Repeats:
    """Those after the first, which takes on whatever they add to it."""

    table: Table
    key: Key
    first: Record
    heading: Callable[[str], str]
    rows: list[int] = field(default_factory=list)
    merged_rows: set[int] = field(default_factory=set)
    conflicts: dict[tuple[str, object], Problem] = field(default_factory=dict)
    """One for each field and value that contradicts the first row."""

    def add(self, again: Record) -> None:
        self.rows.append(again.row)
        for name, value in again.values.items():
            earlier = self.first.values.setdefault(name, value)
            if earlier == value:
                continue
            if (merged := self.table.merged(name, earlier, value)) is None:
                self.conflicts.setdefault((name, value), self._conflict(name, value, again.row))
            elif merged != earlier:
                self.first.values[name] = merged
                self.merged_rows.add(again.row)

    def reasons_to_skip(self) -> Iterator[tuple[str, int]]:
        if self.conflicts:
            reason = self._disagreement()
            yield from ((reason, row) for row in [self.first.row, *self.rows])
            return
        same, joined = _("The same as an earlier row."), _("Its name joins an earlier row's.")
        yield from ((joined if row in self.merged_rows else same, row) for row in self.rows)

    @property
    def _subject(self) -> str:
        return " ".join(shown(x) for x in self.key if x)

    def _conflict(self, name: str, value: object, row: int) -> Problem:
        cause = _("%(key)s has %(value)s here, but %(earlier)s in row %(row)s.") % {
            "key": self._subject,
            "value": quoted(shown(value)),
            "earlier": quoted(shown(self.first.values[name])),
            "row": self.first.row,
        }
        return Problem(cause, "skip_conflicts", row, self.heading(name))

    def _disagreement(self) -> str:
        name, value = next(iter(self.conflicts))
        return _("The rows for %(key)s conflict: %(column)s is %(earlier)s and %(value)s.") % {
            "key": self._subject,
            "column": self.heading(name),
            "earlier": quoted(shown(self.first.values[name])),
            "value": quoted(shown(value)),
        }
