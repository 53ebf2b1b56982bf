"""A file's rows are compared with the table to make a plan, which is stored whole or not at all."""

import hashlib
from collections import defaultdict
from collections.abc import Callable, Collection, Iterator, Sequence
from dataclasses import dataclass, field
from decimal import Decimal
from typing import Any, NamedTuple

from django.core.exceptions import ValidationError
from django.db import transaction
from django.utils.translation import gettext as _

from calculations.money import exact, round_half_up
from calculations.notation import decimal_places
from deals import desk
from deals.core import formats
from deals.core.database import snapshot
from deals.core.fields import RATE_PLACES, RateField
from deals.core.refusal import Accepted, Refusal
from deals.files.tables.cells import not_one_of, on_one_line, quoted
from deals.files.tables.columns import Percent
from deals.files.tables.inputs import Options, Problem, TableFile
from deals.files.tables.reading import ReadFile, Reading
from deals.files.tables.table import (
    NAMED_BY,
    Record,
    RowsByReason,
    Table,
    Values,
    by_row,
    note_row,
    shown,
    skipped_in_words,
)
from deals.ledger import locks
from deals.models import Approval
from deals.reference.changes import RowChange
from deals.staff.models import User

MOST_DOUBTS = 100

PROGRESS_ROWS = 10_000

MOST_LISTED_VALUES = 400

Key = tuple[Any, ...]
RowProgress = Callable[[int, int], None] | None
"""This function is told now and then how many rows are done, and how many there are."""


class Edit(NamedTuple):
    row: int
    after: Any
    """The row would be stored as this model instance, which is not yet saved."""
    before: Values | None = None
    erasures: Sequence[str] = ()
    """Each warns that an empty cell would erase a stored value."""


@dataclass
class ImportPlan(ReadFile):
    table: Table
    new: list[Edit] = field(default_factory=list)
    changed: list[Edit] = field(default_factory=list)
    unchanged: int = 0
    assumed: RowsByReason = field(default_factory=dict)
    needs_approval: bool = False
    approval: Approval | None = None
    """Once the import is sent to a supervisor, this is its request."""
    still_holds: Callable[[], bool] = bool
    """This tells whether the desk still has what it had at planning."""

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
            found.append(on_one_line(text))
        return found

    def fingerprint(self) -> str:
        """Hash the plan. Two plans match only if they write the same values over the same rows."""
        digest = hashlib.sha256(repr((self.unchanged, self.skipped_count)).encode())
        for edit in [*self.new, *self.changed]:
            after = [getattr(edit.after, x.attname) for x in self.table.fields.values()]
            digest.update(repr((edit.row, after, edit.before)).encode())
        return digest.hexdigest()

    def instruction(self) -> desk.TableChange:
        changes = [
            RowChange(edit.before and self.table.model(**edit.before), edit.after)
            for edit in [*self.new, *self.changed]
        ]
        return desk.TableChange(changes, self.file_name or "-", self.summary(), self.how_read)


def plan_import(
    table: Table,
    file: TableFile,
    options: Options,
    *,
    by: User | None = None,
    progress: RowProgress = None,
) -> ImportPlan:
    plan = ImportPlan(table, file_name=file.shown_name)
    with plan.noting_problems():
        reading = plan.open(table, file, options)
        with snapshot():
            _Planner(plan, reading).compare(progress)
            if not plan.problems:
                checked = desk.plan(plan.instruction(), by=by)
                plan.desk_warnings, plan.needs_approval = checked.warnings, checked.needs_approval
                plan.notes += checked.notes
    return plan


class _Planner:
    def __init__(self, plan: ImportPlan, reading: Reading) -> None:
        self.plan, self.reading, self.table = plan, reading, plan.table
        self.related = self._related_rows()
        self.rates = [name for name, x in self.table.fields.items() if isinstance(x, RateField)]
        self.defaults = {name: x.get_default() for name, x in self.table.fields.items()}

    def compare(self, progress: RowProgress) -> None:
        plan, listed = self.plan, defaultdict[Key, list[Record]](list)
        plan.assumed = self.reading.source.assumed
        for record in plan.sound(map(self._adapted, self.reading.records())):
            listed[self._key(record.values)].append(record)
        wanted = self._without_repeats(listed)
        basis = self._basis(wanted)
        plan.still_holds = lambda: self._basis(wanted) == basis
        by_id = {name: {x.pk: x for x in rows.values()} for name, rows in self.related.items()}
        rows = (row | {name: by_id[name].get(row[name]) for name in by_id} for row in basis[0])
        stored = {self._key(row): row for row in rows}
        for done, (key, record) in enumerate(wanted.items(), start=1):
            self._compare(record, stored.get(key))
            if progress and done % PROGRESS_ROWS == 0:
                progress(done, len(wanted))
        self._settle_clashes(stored)
        for numbers in plan.skipped.values():
            numbers.sort()
        erased = [warning for edit in plan.changed for warning in edit.erasures]
        plan.doubts = formats.first_few([*erased, *plan.doubts], MOST_DOUBTS)
        plan.notes = by_row(plan.assumed)

    def _related_rows(self) -> dict[str, dict[str, Any]]:
        models = {name: self.table.fields[name].related_model for name in self.table.relations}
        return {
            name: {getattr(x, NAMED_BY[name]): x for x in model.objects.all()}
            for name, model in models.items()
        }

    def _basis(self, keys: Collection[Key]) -> tuple[list[Values], object]:
        """Fetch each stored row that is in scope, and perhaps more, and what the rows refer to."""
        rows = self.table.model._default_manager.order_by("pk")
        for name in self.table.scope:
            values = {key[self.table.key.index(name)] for key in keys}
            if len(values) <= MOST_LISTED_VALUES:
                rows = rows.filter(**{f"{name}__in": values})
            elif name == "date":
                rows = rows.filter(**{f"{name}__range": (min(values), max(values))})
        related = (x for named in self._related_rows().values() for x in named.values())
        kinds = {x: getattr(x, "kind", "") for x in related}
        return list(rows.values("id", *self.table.fields)), kinds

    def _adapted(self, record: Record) -> Record:
        """Give a record the model's own values, or else its problems or its reason to skip."""
        record.reason_to_skip = record.reason_to_skip or self._reason_to_skip(record)
        if not (record.reason_to_skip or record.problems):
            record.empty_fields = tuple(name for name, x in record.values.items() if x is None)
            try:
                record.values = self._for_the_model(record.values)
                self._round(record)
            except ValidationError as error:
                record.problems = tuple(self._problems(record, error))
        return record

    def _reason_to_skip(self, record: Record) -> str:
        # In a row whose cells have slipped, what stands under the series may be anything.
        if any(not problem.column for problem in record.problems):
            return ""
        if (series := record.values.get("security")) and series not in self.related["security"]:
            return _("The series %(series)s is not on file.") % {"series": quoted(series)}
        return self.table.reason_to_skip(record.values)

    def _for_the_model(self, values: Values) -> Values:
        self.table.adapt(values)
        for name, rows in self.related.items():
            if (text := values.get(name)) in rows:
                values[name] = rows[text]
            elif text is not None:
                causes = {
                    "bank": _("No bank has the code %(code)s.") % {"code": quoted(text)},
                    "facility": not_one_of(text, rows),
                }
                raise ValidationError({name: causes.get(name) or _("A value is needed.")})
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

    def _without_repeats(self, listed: dict[Key, list[Record]]) -> dict[Key, Record]:
        """Keep each key's first record, unless its rows conflict and are to be left out."""
        wanted, left_out = {}, {}
        for key, (first, *others) in listed.items():
            conflicts, reasons = self._join(first, others)
            if conflicts and self.reading.options.skip_conflicts:
                cause = _("The rows for %(key)s conflict: %(column)s is %(earlier)s and %(value)s.")
                left_out[cause % conflicts[0]] = sorted({first.row, *reasons})
                continue
            wanted[key] = first
            for about in conflicts:
                cause = _("%(key)s has %(value)s here, but %(earlier)s in row %(row)s.") % about
                problem = Problem(cause, "skip_conflicts", about["at"], about["column"])
                self.plan.problems.append(problem)
            for row, reason in () if conflicts else reasons.items():
                note_row(self.plan.skipped, reason, row)
        # The conflicts come first, since a long list of reasons is cut short.
        self.plan.skipped = left_out | self.plan.skipped
        return wanted

    def _join(self, first: Record, others: list[Record]) -> tuple[list[Values], dict[int, str]]:
        """Let a record take on what its repeats add. Return the conflicts, and each row's fate."""
        conflicts: dict[object, Values] = {}
        reasons = {again.row: _("The same as an earlier row.") for again in others}
        for again, name, value in ((x, *item) for x in others for item in x.values.items()):
            if (earlier := first.values.setdefault(name, value)) == value:
                continue
            if (merged := self.table.merged(name, earlier, value)) is None:
                subject = " ".join(shown(x) for x in self._key(first.values) if x)
                about = {"key": subject, "column": self.reading.heading(name), "at": again.row}
                about |= {"value": quoted(shown(value)), "earlier": quoted(shown(earlier))}
                conflicts.setdefault((name, value), about | {"row": first.row})
            elif merged != earlier:
                first.values[name] = merged
                reasons[again.row] = _("Its name joins an earlier row's.")
        return list(conflicts.values()), reasons

    def _compare(self, record: Record, before: Values | None) -> None:
        self.table.complete(record, before)
        for assumption in record.assumptions:
            note_row(self.plan.assumed, assumption, record.row)
        if before and record.values.items() <= before.items():
            self.plan.unchanged += 1
            return
        after = self.table.model(**(before or {}) | record.values)
        try:
            self.table.validate(after)
        except ValidationError as error:
            self.plan.problems += self._problems(record, error)
            return
        if not before:
            self.plan.new.append(Edit(record.row, after))
        elif changed := [name for name, value in before.items() if getattr(after, name) != value]:
            message = _(
                "Row %(row)s, %(subject)s: the empty %(column)s erases the stored %(value)s."
            )
            erasures = []
            for name in (x for x in record.empty_fields if x in changed):
                about = {
                    "column": quoted(self.reading.heading(name)),
                    "value": quoted(shown(before[name])),
                }
                erasures.append(message % (about | {"row": record.row, "subject": after}))
            self.plan.changed.append(Edit(record.row, after, before, erasures))
        else:
            self.plan.unchanged += 1

    def _settle_clashes(self, stored: dict[Key, Values]) -> None:
        """Refuse or leave out the rows that clash, with each other or with those that stay."""
        rows = {id(x.after): x.row for x in (*self.plan.new, *self.plan.changed)}
        left_out: dict[int, str] = {}
        for pair in self.table.clashes(self._afterwards(stored)):
            earlier, later = sorted(pair, key=lambda x: rows.get(id(x), 0))
            message = _("This band overlaps another: %(other)s.")
            ways = ((earlier, later), (later, earlier))
            causes = [(rows[id(x)], message % {"other": y}) for x, y in ways if id(x) in rows]
            if self.reading.options.skip_conflicts:
                left_out |= causes
            else:
                self.plan.problems += (Problem(x, "skip_conflicts", row) for row, x in causes[-1:])
        for row, cause in left_out.items():
            note_row(self.plan.skipped, cause, row)
        for edits in self.plan.new, self.plan.changed:
            edits[:] = [edit for edit in edits if edit.row not in left_out]
        if left_out:  # A changed row that is left out keeps its stored band, which may overlap too.
            self._settle_clashes(stored)

    def _afterwards(self, stored: dict[Key, Values]) -> Iterator[Any]:
        edited = {edit.after.pk for edit in self.plan.changed}
        yield from (edit.after for edit in (*self.plan.new, *self.plan.changed))
        yield from (self.table.model(**x) for x in stored.values() if x["id"] not in edited)

    def _key(self, values: Values) -> Key:
        return tuple(values.get(name, self.defaults[name]) for name in self.table.key)

    def _problems(self, record: Record, error: ValidationError) -> Iterator[Problem]:
        fractions, fits = self.reading.notation.fractions, self.table.is_plausible
        percents = {x.field: x for x in self.table.columns if isinstance(x, Percent)}
        for name, causes in error.message_dict.items():
            column, value, option = percents.get(name), record.values.get(name), ""
            if column and value and name not in fractions and not fits(column, value):
                option = "fractions" if fits(column, value * 100) else ""
            yield Problem(" ".join(causes), option, record.row, self.reading.heading(name))


def store(
    plan: ImportPlan, *, by: User | None, progress: RowProgress = None, accepted: Accepted = False
) -> None:
    """Store a plan's rows as the shell. For a user, only ask for that and set `plan.approval`."""

    def report(done: int) -> None:
        if progress and done % PROGRESS_ROWS == 0:
            progress(done, plan.size)

    if plan.problems:
        raise Refusal("invalid", _("The file has errors, so nothing was stored."))
    with transaction.atomic():
        locks.lock_desk()
        if not plan.still_holds():
            raise table_changed()
        plan.approval = desk.commit(
            plan.instruction(),
            by=by,
            accepted=accepted,
            doubts=plan.doubts,
            remarks=[*plan.notes, *skipped_in_words(plan.skipped)],
            progress=report,
        )
        plan.remember()


def table_changed() -> Refusal:
    message = _("The table has changed since the file was checked, so nothing was stored.")
    return Refusal("table_changed", message)
