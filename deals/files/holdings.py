"""A file of opening cash and securities becomes ordinary deposits."""

import hashlib
from collections.abc import Iterable
from dataclasses import dataclass, field
from datetime import date
from decimal import Decimal
from typing import Any

from django.db import transaction
from django.utils.translation import gettext as _

from calculations.calendars import DAY
from deals import desk
from deals.core import formats
from deals.core.refusal import Refusal
from deals.core.warnings import Accepted, require_accepted
from deals.desk.machinery.cautions import joint_cautions
from deals.desk.opening.files import deposit_of
from deals.files.balance_rows import BalanceTable, balance_columns, read_otherwise
from deals.files.strict_tables import dates_in_titles, dates_of_rows
from deals.files.tables.inputs import Options, Problem, TableFile, UnreadableError, in_row_order
from deals.files.tables.mapping import ColumnMapping
from deals.files.tables.reading import Reading
from deals.files.tables.table import Record, RowsByReason, by_row, note_row, skipped_in_words
from deals.ledger import locks
from deals.ledger.chart import AccountKind, EntryKind
from deals.ledger.days import business_date, first_day, require_desks_day
from deals.ledger.models import Line
from deals.models import Action, Approval, Event
from deals.models.inputs import OpeningFileInputs
from deals.models.reconciliations import OutsideAccount
from deals.queries import opening
from deals.queries.waiting import waiting_requests
from deals.reference.lookups import Calendars
from deals.staff.models import User

MAX_HOLDINGS = 5000


class Holdings(BalanceTable):
    name = "holdings"
    max_rows = MAX_HOLDINGS
    columns = balance_columns("amount")


@dataclass
class HoldingsPlan:
    file_name: str
    how_read: list[str] = field(default_factory=list)
    mapping: ColumnMapping | None = None
    notes: list[str] = field(default_factory=list)
    counts_from: date = date.min
    is_late: bool = False
    deposits: dict[int, desk.StatedHolding] = field(default_factory=dict)
    """The deposits are keyed by their row in the file."""
    waiting: list[desk.StatedHolding] = field(default_factory=list)
    """Once the file is sent, these are the deposits that wait for a supervisor."""
    skipped: RowsByReason = field(default_factory=dict)
    warnings: list[str] = field(default_factory=list)
    problems: list[Problem] = field(default_factory=list)

    @property
    def digest(self) -> str:
        return hashlib.sha256(repr((self.counts_from, self.deposits)).encode()).hexdigest()

    @property
    def totals(self) -> dict[str, Decimal]:
        sums: dict[str, Decimal] = {}
        for each in self.deposits.values():
            sums[each.asset] = sums.get(each.asset, Decimal(0)) + each.amount
        return sums


def plan_holdings(file: TableFile, options: Options) -> HoldingsPlan:
    """Work out the deposits that a file would make, and write nothing."""
    plan = HoldingsPlan(file.shown_name, counts_from=options.date or first_day())
    plan.is_late = plan.counts_from < business_date()
    try:
        require_desks_day(plan.counts_from)
        reading = Reading(Holdings(), file, options)
    except Refusal as refusal:
        return HoldingsPlan(file.shown_name, problems=[Problem(refusal.message)])
    except UnreadableError as error:
        return HoldingsPlan(file.shown_name, mapping=error.mapping, problems=[error.problem])
    plan.how_read, plan.notes = reading.how_read, by_row(reading.source.assumed)
    plan.mapping, plan.warnings = reading.mapping, reading.warnings
    listed: dict[tuple[str, str], list[Record]] = {}
    _check_own_date(plan, reading, rows := list(reading.records()))
    for record in rows:
        if record.reason_to_skip:
            note_row(plan.skipped, record.reason_to_skip, record.row)
        elif record.values.get("account") == OutsideAccount.UNDER_REPO and not record.problems:
            note_row(plan.skipped, _("Securities under repo come in with their deals."), record.row)
        elif record.problems:
            plan.problems += record.problems
        else:
            listed.setdefault((record.values["bank"], record.values["asset"]), []).append(record)
    earlier = _imported_before()
    for records in listed.values():
        if len(records) == 1:
            _admit(plan, records[0], earlier)
        else:
            _settle_conflict(plan, records, options)
    drawn = _asked(plan, plan.deposits.values()).plan()
    plan.problems += (Problem(x.refusal.message, row=x.row) for x in drawn.obstacles)
    plan.problems = in_row_order(plan.problems)
    plan.warnings += dict.fromkeys(joint_cautions(drawn))
    if plan.is_late and plan.deposits:
        plan.notes.append(opening.since_then(OpeningFileInputs.read(drawn.act.inputs)))
    return plan


@transaction.atomic
def deposit_holdings(
    file: TableFile,
    options: Options,
    *,
    by: User,
    accepted: Accepted = False,
    seen: str | None = None,
) -> tuple[HoldingsPlan, Approval | None]:
    """Make all of a file's deposits or none. Those that need a supervisor wait in one request."""
    locks.lock_desk()
    plan = plan_holdings(file, options)
    if plan.problems:
        return plan, None
    if plan.deposits and seen not in (None, plan.digest):
        raise read_otherwise()
    require_accepted(plan.warnings, accepted)
    if plan.mapping:
        plan.mapping.remember()
    for holding in plan.deposits.values():
        deposit = deposit_of(holding, as_of=plan.counts_from)
        if plan.is_late or desk.plan(deposit, by=by).needs_approval:
            plan.waiting.append(holding)
        else:
            desk.commit(deposit, by=by, accepted=True)
    if not plan.waiting:
        return plan, None
    request = desk.commit(
        _asked(plan, plan.waiting), by=by, accepted=True, doubts=plan.warnings, remarks=plan.notes
    )
    assert isinstance(request, Approval)
    return plan, request


def _asked(plan: HoldingsPlan, holdings: Iterable[desk.StatedHolding]) -> desk.OpeningHoldings:
    return desk.OpeningHoldings(
        file=plan.file_name,
        how_read=(*plan.how_read, *skipped_in_words(plan.skipped)),
        as_of=plan.counts_from,
        items=tuple(holdings),
    )


def _check_own_date(plan: HoldingsPlan, reading: Reading, records: list[Record]) -> None:
    """The balances should be those of the morning that they count from, or of the close before."""
    of_rows, first = dates_of_rows(records), plan.counts_from
    own = of_rows or dates_in_titles(reading)
    about = {"own": formats.some([*map(formats.day, own)]), "first": formats.day(first)}
    eve = Calendars(since=first - 31 * DAY).jakarta.roll_back(first - DAY)
    if len(of_rows) > 1:
        message = _("The rows are of several days: %(own)s. Keep one day's balances.")
        plan.problems.append(Problem(message % about))
    elif own and not any(eve <= day <= first for day in own):
        message = _("The file is dated %(own)s, but its rows will count from %(first)s.")
        plan.warnings.append(message % about)


def _settle_conflict(plan: HoldingsPlan, records: list[Record], options: Options) -> None:
    about = records[0].values | {"row": records[0].row}
    if options.skip_conflicts:
        reason = _("%(bank)s has %(asset)s in several rows.") % about
        plan.skipped[reason] = [record.row for record in records]
    else:
        cause = _("%(bank)s has %(asset)s in row %(row)s too. Put the whole amount in one row.")
        plan.problems += [Problem(cause % about, "skip_conflicts", x.row) for x in records[1:]]


def _admit(plan: HoldingsPlan, record: Record, earlier: dict[Any, list[Decimal]]) -> None:
    bank, asset, amount = (record.values[name] for name in ("bank", "asset", "amount"))
    about = {"bank": bank, "asset": asset}
    before = earlier.get((bank, asset), [])
    if not amount or amount in before:
        repeated = _(
            "It was imported before. To bring a later day's balances in, upload them under "
            "Reports, Reconciling, or run: repodesk reconcile"
        )
        reason = repeated if amount else _("The amount is zero.")
        note_row(plan.skipped, reason, record.row)
    else:
        plan.deposits[record.row] = desk.StatedHolding(**about, amount=amount, row=record.row)
        if before:
            message = _("%(bank)s already has an opening holding of %(asset)s. This adds to it.")
            plan.warnings += by_row({message % about: [record.row]})


def _imported_before() -> dict[tuple[str, str], list[Decimal]]:
    """Return, by bank and asset, the amounts of earlier imports that are unreversed or waiting."""
    lines = Line.objects.filter(
        account__kind=AccountKind.OUTSIDE,
        entry__kind=EntryKind.DEPOSIT,
        entry__event_number__in=Event.objects.filter(is_opening_holding=True).values("pk"),
        entry__reversal=None,
    )
    rows = list(lines.values_list("account__bank__code", "account__asset", "amount"))
    for request in waiting_requests().filter(action__in=(Action.BRING_HOLDINGS, Action.DEPOSIT)):
        asked = request.instruction
        items = [asked] if asked.get("is_opening_holding") else asked.get("items", ())
        rows += ((x["bank"], x["asset"], Decimal(x["amount"])) for x in items)
    found: dict[tuple[str, str], list[Decimal]] = {}
    for bank, asset, amount in rows:
        found.setdefault((bank, asset), []).append(abs(amount))
    return found
