"""A file of opening cash and securities becomes ordinary deposits."""

import hashlib
from collections import defaultdict
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass, field
from datetime import date
from decimal import Decimal

from django.db import transaction
from django.utils.translation import gettext as _

from calculations.calendars import DAY
from deals import desk
from deals.core import formats
from deals.core.refusal import Accepted, require_accepted
from deals.desk.machinery.cautions import joint_cautions
from deals.desk.opening.files import deposit_of
from deals.files.balances import BalanceTable, balance_columns, listed_twice, read_otherwise
from deals.files.strict_tables import OwnDates
from deals.files.tables.inputs import (
    Options,
    Problem,
    Record,
    TableFile,
    by_row,
    note_row,
    skipped_in_words,
)
from deals.files.tables.reading import ReadFile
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


class Holdings(BalanceTable):
    name = "holdings"
    max_rows = 5000
    columns = balance_columns("amount")

    def refine(self, records: Iterable[Record], titles: Sequence[str]) -> Iterator[Record]:
        for record in super().refine(records, titles):
            is_sound = not (record.problems or record.reason_to_skip)
            if is_sound and record.values.get("account") == OutsideAccount.UNDER_REPO:
                record.reason_to_skip = _("Securities under repo come in with their deals.")
            yield record


@dataclass
class HoldingsPlan(ReadFile):
    counts_from: date
    is_late: bool
    deposits: dict[int, desk.StatedHolding] = field(default_factory=dict)
    """The deposits are keyed by their row in the file."""
    waiting: list[desk.StatedHolding] = field(default_factory=list)
    """Once the file is sent, these are the deposits that wait for a supervisor."""

    @property
    def digest(self) -> str:
        return hashlib.sha256(repr((self.counts_from, self.deposits)).encode()).hexdigest()

    @property
    def totals(self) -> dict[str, Decimal]:
        sums = defaultdict[str, Decimal](Decimal)
        for each in self.deposits.values():
            sums[each.asset] += each.amount
        return dict(sums)

    def instruction(self, holdings: Iterable[desk.StatedHolding]) -> desk.OpeningHoldings:
        how_read = (*self.how_read, *skipped_in_words(self.skipped))
        return desk.OpeningHoldings(
            file=self.file_name, how_read=how_read, as_of=self.counts_from, items=tuple(holdings)
        )


def plan_holdings(file: TableFile, options: Options) -> HoldingsPlan:
    """Work out the deposits that a file would make, and write nothing."""
    first = options.date or first_day()
    plan = HoldingsPlan(first, first < business_date(), file_name=file.shown_name)
    with plan.noting_problems():
        require_desks_day(first)
        reading = plan.open(Holdings(), file, options)
        _check_own_date(plan, OwnDates(reading, records := list(reading.records())))
        listed, earlier = defaultdict(list), _imported_before()
        for record in plan.sound(records):
            listed[record.values["bank"], record.values["asset"]].append(record)
        for key, (record, *others) in listed.items():
            if not others:
                _admit(plan, record, earlier[key])
            elif options.skip_conflicts:
                reason = _("%(bank)s has %(asset)s in several rows.") % record.values
                plan.skipped[reason] = [x.row for x in (record, *others)]
            else:
                plan.problems += (
                    Problem(listed_twice(record), "skip_conflicts", x.row) for x in others
                )
        drawn = plan.instruction(plan.deposits.values()).plan()
        plan.problems += (Problem(x.refusal.message, row=x.row) for x in drawn.obstacles)
        plan.desk_warnings += dict.fromkeys(joint_cautions(drawn))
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
    plan.remember()
    for holding in plan.deposits.values():
        deposit = deposit_of(holding, as_of=plan.counts_from)
        if plan.is_late or desk.plan(deposit, by=by).needs_approval:
            plan.waiting.append(holding)
        else:
            desk.commit(deposit, by=by, accepted=True)
    if not plan.waiting:
        return plan, None
    asked = plan.instruction(plan.waiting)
    request = desk.commit(asked, by=by, accepted=True, doubts=plan.warnings, remarks=plan.notes)
    assert isinstance(request, Approval)
    return plan, request


def _check_own_date(plan: HoldingsPlan, own: OwnDates) -> None:
    """The balances should be those of the morning that they count from, or of the close before."""
    first = plan.counts_from
    eve = Calendars(since=first - 31 * DAY).jakarta.roll_back(first - DAY)
    if len(own.of_rows) > 1:
        message = _("The rows are of several days: %(own)s. Keep one day's balances.")
        plan.problems.append(Problem(message % {"own": own}))
    elif own.days and not any(eve <= day <= first for day in own.days):
        message = _("The file is dated %(own)s, but its rows will count from %(first)s.")
        plan.doubts.append(message % {"own": own, "first": formats.day(first)})


def _admit(plan: HoldingsPlan, record: Record, earlier: list[Decimal]) -> None:
    stated = {name: record.values[name] for name in ("bank", "asset", "amount")}
    if not stated["amount"]:
        note_row(plan.skipped, _("The amount is zero."), record.row)
    elif stated["amount"] in earlier:
        reason = _(
            "It was imported before. To bring a later day's balances in, upload them under "
            "Reports, Reconciling, or run: repodesk reconcile"
        )
        note_row(plan.skipped, reason, record.row)
    else:
        plan.deposits[record.row] = desk.StatedHolding(**stated, row=record.row)
        if earlier:
            message = _("%(bank)s already has an opening holding of %(asset)s. This adds to it.")
            plan.doubts += by_row({message % stated: [record.row]})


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
    found = defaultdict(list)
    for bank, asset, amount in rows:
        found[bank, asset].append(abs(amount))
    return found
