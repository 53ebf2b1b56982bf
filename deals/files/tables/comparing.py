"""A file's rows are compared with the table and with each other. Nothing is written here."""

from collections.abc import Callable, Iterable, Iterator
from dataclasses import dataclass, field
from decimal import Decimal
from typing import Any

from django.core.exceptions import ValidationError
from django.utils.translation import gettext as _

from calculations.money import exact, round_half_up
from calculations.notation import decimal_places
from deals.core.database import snapshot
from deals.core.fields import RATE_PLACES, RateField
from deals.core.refusal import Refusal
from deals.files.tables.columns import Percent
from deals.files.tables.exporting import shown
from deals.files.tables.inputs import (
    Options,
    Problem,
    TableFile,
    UnreadableError,
    in_row_order,
    quoted,
)
from deals.files.tables.plans import Edit, ImportPlan
from deals.files.tables.reading import Reading
from deals.files.tables.stored import Key, Related, scope_of, stored_rows
from deals.files.tables.table import Record, RowsByReason, Table, Values, note_row
from deals.staff.models import User

PROGRESS_ROWS = 10_000

RowProgress = Callable[[int, int], None]
"""This function is told now and then how many rows are done, and how many there are."""


def plan_import(
    table: Table,
    file: TableFile,
    options: Options,
    *,
    by: User | None = None,
    progress: RowProgress | None = None,
) -> ImportPlan:
    try:
        reading = Reading(table, file, options)
        with snapshot():
            return _Planner(reading, by, progress).plan()
    except UnreadableError as error:
        return ImportPlan(table, file.shown_name, problems=[error.problem], mapping=error.mapping)


class _Planner:
    def __init__(self, reading: Reading, maker: User | None, progress: RowProgress | None) -> None:
        self.reading, self.maker, self.progress = reading, maker, progress
        self.table = reading.table
        self.related = Related(self.table)
        self.result = ImportPlan(self.table, reading.file.shown_name, reading.how_read)
        self.result.mapping = reading.mapping
        self.result.assumed, self.result.rounded = reading.source.assumed, reading.warnings
        self.wanted: dict[Key, Record] = {}
        self.repeats: dict[Key, _Repeats] = {}
        self.rates = [name for name, x in self.table.fields.items() if isinstance(x, RateField)]
        self.defaults = {name: x.get_default() for name, x in self.table.fields.items()}

    def plan(self) -> ImportPlan:
        for record in self.reading.records():
            self._admit(record)
        self._settle_repeats()
        self.result.scope = scope_of(self.table, self.wanted)
        rows = stored_rows(self.table, self.result.scope)
        self.result.basis = (self.related.state, rows)
        stored = {self._key(row): row for row in map(self._with_related, rows)}
        for done, (key, record) in enumerate(self.wanted.items(), start=1):
            self._compare(record, stored.get(key))
            if self.progress and done % PROGRESS_ROWS == 0:
                self.progress(done, len(self.wanted))
        self._settle_clashes(stored)
        if not self.result.problems:
            self._apply_desk_rules()
        for numbers in self.result.skipped.values():
            numbers.sort()
        self.result.problems = in_row_order(self.result.problems)
        return self.result

    def _apply_desk_rules(self) -> None:
        try:
            checked = self.result.checked(by=self.maker)
        except Refusal as refusal:
            self._report([Problem(refusal.message)])
        else:
            self.result.desk_warnings, self.result.desk_notes = checked.warnings, checked.notes
            self.result.needs_approval = checked.needs_approval

    def _admit(self, record: Record) -> None:
        if reason := self._reason_to_skip(record):
            note_row(self.result.skipped, reason, record.row)
        elif record.problems:
            self._report(record.problems)
        else:
            record.empty_fields = tuple(name for name, x in record.values.items() if x is None)
            try:
                record.values = self._for_the_model(record.values)
            except ValidationError as error:
                self._report(self._problems(record, error))
                return
            self._round(record)
            key = self._key(record.values)
            if (first := self.wanted.setdefault(key, record)) is not record:
                if key not in self.repeats:
                    self.repeats[key] = _Repeats(self.table, key, first, self.reading.heading)
                self.repeats[key].add(record)

    def _reason_to_skip(self, record: Record) -> str:
        if record.reason_to_skip:
            return record.reason_to_skip
        series = record.values.get("security")
        # In a row whose cells have slipped, what stands under the series may be anything.
        has_slipped = any(not problem.column for problem in record.problems)
        if series and not has_slipped and not self.related.securities.get(series):
            return _("The series %(series)s is not on file.") % {"series": quoted(series)}
        return "" if has_slipped else self.table.reason_to_skip(record.values)

    def _for_the_model(self, values: Values) -> Values:
        self.table.adapt(values)
        if series := values.get("security"):
            values["security"] = self.related.securities.get(series)
        elif series == "":
            raise ValidationError({"security": _("A value is needed.")})
        if name := values.get("facility"):
            values["facility"] = self.related.facility(name)
            if not values["facility"]:
                raise ValidationError({"facility": self.related.no_such_facility(name)})
        if code := values.get("bank"):
            values["bank"] = self.related.banks.get(code)
            if not values["bank"]:
                message = _("No bank has the code %(code)s.") % {"code": quoted(code)}
                raise ValidationError({"bank": message})
        # An empty cell clears a field that may be blank, and leaves any other as it is.
        return {
            name: self.defaults[name] if values[name] is None else values[name]
            for name, model_field in self.table.fields.items()
            if name in values and (values[name] is not None or model_field.blank)
        }

    def _round(self, record: Record) -> None:
        """Round a price or a rate that has too many decimals. Money is never rounded."""
        for name in self.rates:
            value = record.values.get(name)
            if not isinstance(value, Decimal) or decimal_places(value) <= RATE_PLACES:
                continue
            record.values[name] = round_half_up(exact(value), to=Decimal(1).scaleb(-RATE_PLACES))
            if record.values[name] != value:
                about = {"column": quoted(self.reading.heading(name)), "places": RATE_PLACES}
                record.assumptions += (_("%(column)s was rounded to %(places)s decimals.") % about,)

    def _settle_repeats(self) -> None:
        left_out: RowsByReason = {}
        for key, repeats in self.repeats.items():
            if repeats.conflicts and not self.reading.options.skip_conflicts:
                self._report(repeats.conflicts.values())
                continue
            if repeats.conflicts:
                del self.wanted[key]
            for reason, row in repeats.reasons_to_skip():
                note_row(left_out if repeats.conflicts else self.result.skipped, reason, row)
        # The conflicts come first, since a long list of reasons is cut short.
        self.result.skipped = left_out | self.result.skipped

    def _compare(self, record: Record, before: Values | None) -> None:
        self.table.complete(record, before)
        if record.reason_to_skip:
            note_row(self.result.skipped, record.reason_to_skip, record.row)
            return
        for assumption in record.assumptions:
            note_row(self.result.assumed, assumption, record.row)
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
            lost = (
                x for x in record.empty_fields if x in before and getattr(after, x) != before[x]
            )
            emptied = tuple((self.reading.heading(name), shown(before[name])) for name in lost)
            self.result.changed.append(Edit(record.row, after, before, emptied))
        else:
            self.result.unchanged += 1

    def _settle_clashes(self, stored: dict[Key, Values]) -> None:
        # A changed row that is left out keeps its stored band, which may overlap in its turn.
        while clashes := list(self._clashes(stored)):
            if not self.reading.options.skip_conflicts:
                self._report({id(pair): x for pair, x in clashes}.values())
                return
            left_out = {x.row: x.cause for _pair, x in clashes if x.row}
            for row, cause in left_out.items():
                note_row(self.result.skipped, cause, row)
            for edits in self.result.new, self.result.changed:
                edits[:] = [edit for edit in edits if edit.row not in left_out]

    def _clashes(self, stored: dict[Key, Values]) -> Iterator[tuple[object, Problem]]:
        """Yield each clashing pair with a problem for each of its rows in the file, in order."""
        edits = [*self.result.new, *self.result.changed]
        numbers = {id(edit.after): edit.row for edit in edits}

        def rows_afterwards() -> Iterator[Any]:
            edited = {edit.after.pk for edit in edits}
            yield from (edit.after for edit in edits)
            yield from (self.table.model(**x) for x in stored.values() if x["id"] not in edited)

        for pair in self.table.clashes(rows_afterwards()):
            earlier, later = sorted(pair, key=lambda row: numbers.get(id(row), 0))
            for own, other in (earlier, later), (later, earlier):
                if id(own) in numbers:
                    cause = _("This band overlaps another: %(other)s.") % {"other": other}
                    yield pair, Problem(cause, "skip_conflicts", numbers[id(own)])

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
        self.result.problems += problems


@dataclass
class _Repeats:
    """These rows of a file repeat a key. The first row takes on whatever the later ones add."""

    table: Table
    key: Key
    first: Record
    heading: Callable[[str], str]
    rows: list[int] = field(default_factory=list)
    merged_rows: set[int] = field(default_factory=set)
    conflicts: dict[tuple[str, object], Problem] = field(default_factory=dict)
    """There is one problem for each field and value that contradicts the first row."""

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
