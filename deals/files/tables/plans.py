"""A plan says what a file would do to a table."""

import hashlib
from dataclasses import dataclass, field
from typing import Any, NamedTuple

from django.utils.translation import gettext as _

from deals import desk
from deals.core import formats
from deals.desk.tables.checking import TablePlan
from deals.files.tables.exporting import shown
from deals.files.tables.inputs import Problem, quoted
from deals.files.tables.mapping import ColumnMapping
from deals.files.tables.stored import Related, Scope, stored_rows
from deals.files.tables.table import RowsByReason, Table, Values, by_row
from deals.models import Approval
from deals.reference.changes import RowChange
from deals.staff.models import User

MOST_DOUBTS = 100


class Edit(NamedTuple):
    row: int
    after: Any
    """The row would be stored as this model instance, which is not yet saved."""
    before: Values | None = None
    emptied: tuple[tuple[str, str], ...] = ()
    """Each pair is the heading of an empty cell, and the stored value that it would erase."""


@dataclass
class ImportPlan:
    table: Table
    file_name: str
    how_read: list[str] = field(default_factory=list)
    mapping: ColumnMapping | None = None
    new: list[Edit] = field(default_factory=list)
    changed: list[Edit] = field(default_factory=list)
    unchanged: int = 0
    skipped: RowsByReason = field(default_factory=dict)
    assumed: RowsByReason = field(default_factory=dict)
    rounded: list[str] = field(default_factory=list)
    """These warn of the numbers that a spreadsheet may have rounded."""
    problems: list[Problem] = field(default_factory=list)
    """If there is any problem, nothing can be stored."""
    desk_warnings: list[str] = field(default_factory=list)
    desk_notes: list[str] = field(default_factory=list)
    needs_approval: bool = False
    approval: Approval | None = None
    """Once the import is sent to a supervisor, this is its request."""
    scope: Scope = field(default_factory=dict)
    basis: object = None
    """This records what the desk held at planning, so that a later change is noticed."""

    @property
    def warnings(self) -> list[str]:
        return [*self.doubts, *self.desk_warnings]

    @property
    def notes(self) -> list[str]:
        return [*by_row(self.assumed), *self.desk_notes]

    @property
    def doubts(self) -> list[str]:
        """List the warnings that come from the file itself, and not from the desk's rules."""
        message = _("Row %(row)s, %(subject)s: the empty %(column)s erases the stored %(value)s.")
        erased = [
            message
            % {"row": x.row, "subject": x.after, "column": quoted(heading), "value": quoted(was)}
            for x in self.changed
            for heading, was in x.emptied
        ]
        return formats.first_few([*erased, *self.rounded], MOST_DOUBTS)

    @property
    def size(self) -> int:
        return len(self.new) + len(self.changed)

    @property
    def skipped_count(self) -> int:
        return sum(map(len, self.skipped.values()))

    def summary(self) -> str:
        message = _("%(new)s new, %(changed)s changed, %(same)s unchanged, %(skipped)s skipped.")
        counts = {"new": len(self.new), "changed": len(self.changed)}
        counts |= {"same": self.unchanged, "skipped": self.skipped_count}
        return message % {name: formats.number(count) for name, count in counts.items()}

    def cells(self, edit: Edit) -> list[str]:
        """Return a row's text for each stored column. A changed cell reads `before → after`."""
        found = []
        for name in self.table.fields:
            after = shown(getattr(edit.after, name))
            before = shown(edit.before[name]) if edit.before else after
            text = after if before == after else f"{before or '–'} → {after or '–'}"
            found.append("".join(x if x.isprintable() else " " for x in text))
        return found

    def fingerprint(self) -> str:
        """Hash the plan. Two plans match only if they write the same values over the same rows."""
        digest = hashlib.sha256(repr((self.unchanged, self.skipped_count)).encode())
        for edit in [*self.new, *self.changed]:
            after = [getattr(edit.after, x.attname) for x in self.table.fields.values()]
            digest.update(repr((edit.row, after, edit.before)).encode())
        return digest.hexdigest()

    def checked(self, *, by: User | None) -> TablePlan:
        """Apply the desk's rules for any change to a table. Raises Refusal."""
        return desk.plan(self.instruction(), by=by)

    def instruction(self) -> desk.TableChange:
        changes = [
            RowChange(edit.before and self.table.model(**edit.before), edit.after)
            for edit in [*self.new, *self.changed]
        ]
        return desk.TableChange(changes, self.file_name or "-", self.summary(), self.how_read)

    def still_holds(self) -> bool:
        return self.basis == (Related(self.table).state, stored_rows(self.table, self.scope))
