"""What a file would do to a table. Planning writes nothing."""

import hashlib
from collections.abc import Callable, Iterable, Iterator
from dataclasses import dataclass, field
from typing import Any, NamedTuple

from django.core.exceptions import ValidationError
from django.utils.translation import gettext as _

from deals.core import formats
from deals.core.refusal import Refusal
from deals.core.snapshot import snapshot
from deals.desk.tables.checking import TablePlan, plan_changes
from deals.files.tables.columns import Percent
from deals.files.tables.exporting import shown
from deals.files.tables.inputs import Options, Problem, TableFile, UnreadableError, quoted
from deals.files.tables.reading import Reading, Record
from deals.files.tables.stored import Key, Related, Scope, scope_of, stored_rows
from deals.files.tables.table import Table, Values
from deals.models import Approval
from deals.reference.changes import RowChange

PROGRESS_ROWS = 10_000

Progress = Callable[[int, int], None]
"""Told now and then how many rows are done, of how many."""


class Edit(NamedTuple):
    row: int
    after: Any
    """The model's instance, not yet saved."""
    before: Values | None = None


@dataclass
class Plan:
    table: Table
    file_name: str
    notes: list[str] = field(default_factory=list)
    """How the file was read."""
    new: list[Edit] = field(default_factory=list)
    changed: list[Edit] = field(default_factory=list)
    unchanged: int = 0
    skipped: dict[str, list[int]] = field(default_factory=dict)
    """Row numbers, by the reason."""
    problems: list[Problem] = field(default_factory=list)
    """With any of these, nothing can be stored."""
    warnings: list[str] = field(default_factory=list)
    needs_approval: bool = False
    approval: Approval | None = None
    """What it waits for, once it has been sent."""
    scope: Scope = field(default_factory=dict)
    basis: object = None
    """What the desk held when this was planned."""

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

    def fingerprint(self) -> str:
        """The same for two plans only if they would write the same over the same."""
        digest = hashlib.sha256(repr((self.unchanged, self.skipped_count)).encode())
        for edit in [*self.new, *self.changed]:
            after = [getattr(edit.after, x.attname) for x in self.table.fields.values()]
            digest.update(repr((edit.row, after, edit.before)).encode())
        return digest.hexdigest()

    def checked(self) -> TablePlan:
        """By the desk's rules for any change to a table. Raises Refusal."""
        changes = [
            RowChange(edit.before and self.table.model(**edit.before), edit.after)
            for edit in [*self.new, *self.changed]
        ]
        return plan_changes(changes, file_name=self.file_name or "-", summary=self.summary())

    def still_holds(self) -> bool:
        return self.basis == (Related(self.table).state, stored_rows(self.table, self.scope))


def plan_import(
    table: Table, file: TableFile, options: Options, *, progress: Progress | None = None
) -> Plan:
    try:
        reading = Reading(table, file, options)
    except UnreadableError as error:
        return Plan(table, file.shown_name, problems=[error.problem])
    with snapshot():
        return _Planner(reading, progress).plan()


class _Planner:
    def __init__(self, reading: Reading, progress: Progress | None) -> None:
        self.reading, self.progress = reading, progress
        self.table = reading.table
        self.related = Related(self.table)
        self.result = Plan(self.table, reading.file.shown_name, reading.notes)
        self.wanted: dict[Key, Record] = {}
        self.reported: set[object] = set()
        self.defaults = {name: x.get_default() for name, x in self.table.fields.items()}

    def plan(self) -> Plan:
        for record in self.reading.records():
            self._admit(record)
        self.result.scope = scope_of(self.table, self.wanted)
        rows = stored_rows(self.table, self.result.scope)
        self.result.basis = (self.related.state, rows)
        stored = {self._key(row): row for row in map(self._with_related, rows)}
        for done, (key, record) in enumerate(self.wanted.items(), start=1):
            self._compare(record, stored.get(key))
            if self.progress and done % PROGRESS_ROWS == 0:
                self.progress(done, len(self.wanted))
        self._find_clashes(stored)
        if not self.result.problems:
            self._check()
        self.result.problems.sort(key=lambda problem: problem.row or 0)
        return self.result

    def _check(self) -> None:
        try:
            checked = self.result.checked()
        except Refusal as refusal:
            self._report([Problem(refusal.message)])
        else:
            self.result.warnings, self.result.needs_approval = (
                checked.warnings,
                checked.needs_approval,
            )

    def _admit(self, record: Record) -> None:
        if reason := self._reason_to_skip(record):
            self.result.skipped.setdefault(reason, []).append(record.row)
        elif record.problems:
            self._report(record.problems)
        else:
            try:
                record.values = self._for_the_model(record.values)
            except ValidationError as error:
                self._report(self._problems(record, error))
                return
            first = self.wanted.setdefault(self._key(record.values), record)
            if first is not record:
                self._repeat(first, record)

    def _reason_to_skip(self, record: Record) -> str:
        if record.is_remark:
            return _("A remark or a total, not a row of the table.")
        series = record.values.get("security")
        # In a row whose cells have slipped, what stands under the series may be anything.
        has_slipped = any(not problem.column for problem in record.problems)
        if series and not has_slipped and not self.related.security(series):
            return _("The series %(series)s is not on file.") % {"series": quoted(series)}
        return "" if has_slipped else self.table.reason_to_skip(record.values)

    def _for_the_model(self, values: Values) -> Values:
        self.table.adapt(values)
        if series := values.get("security"):
            values["security"] = self.related.security(series)
        elif series == "":
            raise ValidationError({"security": _("A value is needed.")})
        if name := values.get("facility"):
            values["facility"] = self.related.facility(name)
            if not values["facility"]:
                raise ValidationError({"facility": self.related.no_such_facility(name)})
        # An empty cell clears a field that may be blank, and leaves any other as it is.
        return {
            name: self.defaults[name] if values[name] is None else values[name]
            for name, model_field in self.table.fields.items()
            if name in values and (values[name] is not None or model_field.blank)
        }

    def _repeat(self, first: Record, again: Record) -> None:
        differing = [
            x for x in again.values if first.values.get(x, again.values[x]) != again.values[x]
        ]
        if not differing:
            first.values |= again.values
            self.result.skipped.setdefault(_("The same as an earlier row."), []).append(again.row)
        for name in differing:
            if self._is_news((first.row, name, again.values[name])):
                cause = _("%(key)s has %(value)s here, but %(earlier)s in row %(row)s.") % {
                    "key": " ".join(shown(x) for x in self._key(first.values) if x),
                    "value": quoted(shown(again.values[name])),
                    "earlier": quoted(shown(first.values[name])),
                    "row": first.row,
                }
                self._report([Problem(cause, row=again.row, column=self.reading.heading(name))])

    def _compare(self, record: Record, before: Values | None) -> None:
        if before and record.values.items() <= before.items():
            self.result.unchanged += 1
            return
        after = self.table.model(**(before or {}) | record.values)
        try:
            self.table.validate(after)
        except ValidationError as error:
            self._report(self._problems(record, error))
            return
        if not before:
            self.result.new.append(Edit(record.row, after))
        elif any(getattr(after, name) != value for name, value in before.items()):
            self.result.changed.append(Edit(record.row, after, before))
        else:
            self.result.unchanged += 1

    def _find_clashes(self, stored: dict[Key, Values]) -> None:
        edits = [*self.result.new, *self.result.changed]
        numbers = {id(edit.after): edit.row for edit in edits}

        def rows_afterwards() -> Iterator[Any]:
            edited = {edit.after.pk for edit in edits}
            yield from (edit.after for edit in edits)
            yield from (self.table.model(**x) for x in stored.values() if x["id"] not in edited)

        for pair in self.table.clashes(rows_afterwards()):
            other, own = sorted(pair, key=lambda row: numbers.get(id(row), 0))
            if id(own) in numbers:
                cause = _("This band overlaps another: %(other)s.") % {"other": other}
                self._report([Problem(cause, row=numbers[id(own)])])

    def _key(self, values: Values) -> Key:
        return tuple(values.get(name, self.defaults[name]) for name in self.table.key)

    def _with_related(self, row: Values) -> Values:
        return row | {x: self.related.by_id[x].get(row[x]) for x in self.table.relations}

    def _problems(self, record: Record, error: ValidationError) -> Iterator[Problem]:
        for name, causes in error.message_dict.items():
            option = "fractions" if self._could_be_fraction(name, record.values.get(name)) else ""
            yield Problem(" ".join(causes), option, record.row, self.reading.heading(name))

    def _could_be_fraction(self, name: str, value: Any) -> bool:
        return any(
            isinstance(column, Percent)
            and column.name not in self.reading.notation.fractions
            and not self.table.is_plausible(column, value)
            and self.table.is_plausible(column, value * 100)
            for column in self.table.columns
            if column.field == name and value
        )

    def _report(self, problems: Iterable[Problem]) -> None:
        self.result.problems += [
            x for x in problems if not x.is_file_wide or self._is_news(x.option)
        ]

    def _is_news(self, fact: object) -> bool:
        is_news = fact not in self.reported
        self.reported.add(fact)
        return is_news
