"""What a change to the tables would do. It writes nothing."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field
from functools import cached_property
from itertools import groupby
from typing import Any

from django.utils.text import capfirst
from django.utils.translation import gettext as _

from calculations.calendars import Calendar
from deals.core import formats
from deals.core.formats import reference_of
from deals.core.records import grouped
from deals.core.refusal import Refusal
from deals.desk.drafting.declaring import TableChange
from deals.desk.drafting.plans import AnyPlan, Subject
from deals.desk.tables import people
from deals.ledger.days import business_date, find_business_date
from deals.models import Approval, Event
from deals.models.actions import When, actions_where
from deals.models.approvals import Preview
from deals.queries.agenda import legs_moved_by
from deals.queries.usage import Use, put_back, uses
from deals.reference.changes import RowChange, changed_since, outdated
from deals.reference.codes import check_codes
from deals.reference.doubts import Doubt, doubts_about, far_haircuts, moves_of, series_left_out
from deals.reference.in_force import with_replaced_rows
from deals.reference.models import JAKARTA, Bank, DeskSettings, Holiday, TableRow
from deals.reference.models.currencies import city_of
from deals.staff.models import User

MOST_DOUBTS = 20
MOST_DAYS_NAMED = 500
MOST_ROWS_TO_APPROVE = 10_000


@dataclass
class TablePlan(AnyPlan):
    asked: TableChange
    needs_approval: bool = False
    worth: None = None
    warnings: list[str] = field(default_factory=list)
    notes: list[str] = field(default_factory=list)
    flags: list[Use] = field(default_factory=list)
    put_back: list[Use] = field(default_factory=list)
    doubts: list[Doubt] = field(default_factory=list)

    @cached_property
    def changes(self) -> list[RowChange]:
        return with_replaced_rows(self.asked.changes)

    def subject(self, action: str) -> Subject:
        row = self.asked.changes[0].row
        return Subject(self.asked.file_name or f"{capfirst(row._meta.verbose_name)}: {row}")

    def require_as_asked(self, preview: Preview) -> None:
        """Refuse a waiting request that would now undo another change, or break a rule.

        New terms copy the fields of the old ones. If the old margin is corrected while they wait,
        they would put the wrong margin back.
        """
        for change, seen in zip(self.changes, preview.changes, strict=True):
            shown = {"date", *(name for name, _was, _now in seen["changes"])}
            unseen = [name for name, *_values in change.changed_fields if name not in shown]
            if change.replaces and unseen:
                raise changed_since(change.replaces, unseen)
        # Several rows may be sound only together, so those are checked once they are stored.
        row = self.changes[0].after
        if len(self.changes) == 1 and isinstance(row, TableRow) and row.problems():
            raise outdated()

    def preview(self) -> Preview:
        moves = moves_of([x.after for x in self.changes if x.after], limits=DeskSettings.load())
        changes = [
            {
                "table": change.row._meta.label_lower,
                "action": change.action.value,
                "subject": str(change.row),
                "changes": change.changed_fields,
                **moves.get(id(change.after), {}),
            }
            for change in self.changes
        ]
        return Preview(date=business_date(), changes=changes)


def plan_table_change(
    asked: TableChange, *, maker: User | None = None, approving: Approval | None = None
) -> TablePlan:
    changes, settings = asked.changes, DeskSettings.load()
    # Only the server's shell has no maker. It never waits, and nor does a block by itself.
    waits = bool(maker) and not all(_blocks(x) and len(x.changed_fields) == 1 for x in changes)
    plan = TablePlan(asked, needs_approval=waits)
    if plan.needs_approval and len(changes) > MOST_ROWS_TO_APPROVE:
        message = _(
            "One request for approval takes at most %(most)s rows. "
            "Split the file, or import it on the server with no --user."
        )
        raise Refusal("too_many_rows", message, most=formats.number(MOST_ROWS_TO_APPROVE))
    people.check_resets(changes, maker=maker, approving=approving)
    if maker and not approving:
        people.require_an_approver(changes, maker=maker)
    for _table, group in groupby(changes, lambda change: type(change.row)):
        of_table = list(group)
        rows = [change.after for change in of_table if change.after]
        _check_holidays(rows)
        plan.notes += check_codes(of_table)
        used = uses(of_table)
        _check_nothing_used_goes(of_table, used)
        changed = [use for use in used if use.is_changed]
        plan.put_back += put_back(changed)
        mended = {(use.deal_number, use.row) for use in plan.put_back}
        plan.flags += [use for use in changed if (use.deal_number, use.row) not in mended]
        plan.doubts += doubts_about(rows, limits=settings)
    doubts = [*(x.message for x in plan.doubts), *far_haircuts(plan.changes, limits=settings)]
    plan.warnings = formats.first_few(doubts, MOST_DOUBTS)
    plan.warnings += formats.first_few(list(_blocks_lifted(changes)), MOST_DOUBTS)
    if asked.file_name:
        plan.notes += _days_closed(changes)
    if today := find_business_date():
        left_out = list(series_left_out(plan.changes, on=today))
        plan.warnings += formats.first_few(left_out, MOST_DOUBTS)
        moves = [leg.warning for leg in legs_moved_by(changes, on=today)]
        plan.warnings += formats.first_few(moves, MOST_DOUBTS)
    if waits and (blocked := [change.after for change in changes if _blocks(change)]):
        message = _(
            "The block on %(banks)s would wait with the rest of this change. "
            "A block that is saved by itself holds at once."
        )
        plan.warnings.append(message % {"banks": formats.some(blocked)})
    plan.warnings += people.warnings_about(changes)
    plan.notes += people.notes_about(changes)
    if plan.put_back:
        message = _("This puts back what these deals used, so their flags for it go: %(deals)s.")
        plan.notes.append(message % {"deals": _named(plan.put_back)})
    if plan.flags:
        message = _(
            "These deals used what this changes: %(deals)s. They keep their figures, and are "
            "flagged until they are corrected or a supervisor accepts them."
        )
        plan.warnings.append(message % {"deals": _named(plan.flags)})
    return plan


def _blocks(change: RowChange) -> bool:
    was, now = change.before, change.after
    return isinstance(was, Bank) and isinstance(now, Bank) and now.blocked and not was.blocked


def _blocks_lifted(changes: Sequence[RowChange]) -> Iterator[str]:
    for change in changes:
        if not _blocks(RowChange(change.after, change.before)):
            continue
        block = change.before.blocking
        about = {
            "bank": change.before,
            "user": (block and block.history_user) or _("the server's shell"),
            "reason": (block and block.history_change_reason) or "–",
        }
        yield _("This lifts the block that %(user)s put on %(bank)s. Reason: %(reason)s") % about


def _check_nothing_used_goes(changes: list[RowChange], used: list[Use]) -> None:
    deleted = {change.before.pk for change in changes if not change.after}
    if lost := [use for use in used if not use.now or use.was.pk in deleted]:
        message = _("“%(row)s” was used by %(deals)s, so it must stay. You can correct its value.")
        users = _named([use for use in lost if use.was == lost[0].was])
        raise Refusal("row_in_use", message, row=lost[0].was, deals=users)


def _days_closed(changes: Sequence[RowChange]) -> list[str]:
    """Name each working day that a file would close: a published list holds more than days off."""
    new = [x.after for x in changes if isinstance(x.after, Holiday) and not x.before]
    working = (x for x in sorted(new, key=lambda row: row.date) if Calendar().is_open(x.date))
    closed = grouped((x.calendar, f"{formats.day(x.date)} ({x.name})") for x in working)
    message = _("This closes working days in %(city)s: %(days)s.")
    return [
        message % {"city": city_of(name), "days": formats.some(days, MOST_DAYS_NAMED)}
        for name, days in closed.items()
    ]


def _check_holidays(rows: list[Any]) -> None:
    """Refuse to make today a holiday once a leg is booked: the close would skip those left."""
    if not rows or not isinstance(rows[0], Holiday):
        return
    today = find_business_date()
    for row in (each for each in rows if each.date == today):
        if Holiday.objects.filter(date=row.date, calendar=row.calendar).exists():
            continue
        ends = actions_where(lambda x: When.DUE in x.when)
        legs = Event.objects.filter(date=row.date, action__in=ends)
        if row.calendar != JAKARTA:
            legs = legs.filter(deal__other_calendar=row.calendar)
        if leg := legs.first():
            message = _("%(date)s cannot become a holiday: a leg of %(deal)s was booked on it.")
            raise Refusal("day_in_use", message, date=row.date, deal=leg.deal)


def _named(used: list[Use]) -> str:
    return formats.some([reference_of(x) for x in sorted({use.deal_number for use in used})], 20)
