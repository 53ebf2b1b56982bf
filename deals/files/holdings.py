"""A file of opening cash and securities becomes ordinary deposits."""

from dataclasses import dataclass, field
from decimal import Decimal
from typing import Any

from django.db import transaction
from django.utils.translation import gettext as _

from deals import desk
from deals.core.refusal import Refusal
from deals.core.warnings import Accepted, require_accepted
from deals.files.balances import ACCOUNT_NAMES
from deals.files.tables.columns import (
    BANK_HEADINGS,
    Code,
    Column,
    FreeText,
    Number,
    Series,
    spelling,
)
from deals.files.tables.inputs import Options, Problem, TableFile, UnreadableError, in_row_order
from deals.files.tables.reading import Reading
from deals.files.tables.securities import SERIES_HEADINGS
from deals.files.tables.table import Record, RowsByReason, Table, by_row, could_be_amount, note_row
from deals.ledger import locks
from deals.ledger.chart import OPENING_HOLDING, AccountKind, EntryKind
from deals.ledger.models import Line
from deals.models import Action, Approval
from deals.models.reconciliations import OutsideAccount
from deals.queries.waiting import waiting_requests
from deals.staff.models import User

MAX_HOLDINGS = 5000


class Holdings(Table):
    name = "holdings"
    max_rows = MAX_HOLDINGS
    columns = (
        Code("bank", BANK_HEADINGS),
        Series("asset", f"aset, currency or series, series, {SERIES_HEADINGS}"),
        Number("amount", "jumlah, nominal, saldo, balance"),
        FreeText("account", "akun", required=False),
    )

    def is_plausible(self, column: Column, number: Decimal) -> bool:
        return could_be_amount(number)


@dataclass
class HoldingsPlan:
    file_name: str
    how_read: list[str] = field(default_factory=list)
    notes: list[str] = field(default_factory=list)
    deposits: dict[int, desk.Transfer] = field(default_factory=dict)
    """The deposits are keyed by their row in the file."""
    skipped: RowsByReason = field(default_factory=dict)
    warnings: list[str] = field(default_factory=list)
    problems: list[Problem] = field(default_factory=list)

    @property
    def totals(self) -> dict[str, Decimal]:
        sums: dict[str, Decimal] = {}
        for each in self.deposits.values():
            sums[each.asset] = sums.get(each.asset, Decimal(0)) + each.amount
        return sums


def plan_holdings(file: TableFile, options: Options) -> HoldingsPlan:
    """Work out the deposits that a file would make, and write nothing."""
    plan = HoldingsPlan(file.shown_name)
    try:
        reading = Reading(Holdings(), file, options)
    except UnreadableError as error:
        return HoldingsPlan(file.shown_name, problems=[error.problem])
    plan.how_read, plan.notes = reading.how_read, by_row(reading.source.assumed)
    plan.warnings = reading.warnings
    listed: dict[tuple[str, str], list[Record]] = {}
    for record in reading.records():
        if record.reason_to_skip:
            note_row(plan.skipped, record.reason_to_skip, record.row)
        elif _is_under_repo(record):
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
    plan.problems = in_row_order(plan.problems)
    return plan


@transaction.atomic
def deposit_holdings(
    file: TableFile, options: Options, *, by: User, accepted: Accepted = False
) -> tuple[HoldingsPlan, list[Approval]]:
    """Make all of a file's deposits or none. Return the plan and the requests that wait."""
    locks.lock_desk()
    plan = plan_holdings(file, options)
    if plan.problems:
        return plan, []
    require_accepted(plan.warnings, accepted)
    results = [desk.commit(deposit, by=by, accepted=True) for deposit in plan.deposits.values()]
    return plan, [result for result in results if isinstance(result, Approval)]


def _is_under_repo(record: Record) -> bool:
    """A depository's statement also lists the securities under repo, and those are not free."""
    names = ACCOUNT_NAMES[OutsideAccount.UNDER_REPO].split(",")
    return spelling(record.values.get("account") or "") in map(spelling, names)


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
        deposit = desk.Transfer(
            action="deposit", bank=bank, asset=asset, amount=amount, note=OPENING_HOLDING
        )
        try:
            drawn = desk.plan(deposit).warnings
        except Refusal as refusal:
            plan.problems.append(Problem(refusal.message, row=record.row))
            return
        plan.deposits[record.row] = deposit
        if before:
            message = _("%(bank)s already has an opening holding of %(asset)s. This adds to it.")
            drawn.append(message % about)
        plan.warnings += by_row({warning: [record.row] for warning in drawn})


def _imported_before() -> dict[tuple[str, str], list[Decimal]]:
    """Return, by bank and asset, the amounts of earlier imports that are unreversed or waiting."""
    lines = Line.objects.filter(
        account__kind=AccountKind.OUTSIDE,
        entry__kind=EntryKind.DEPOSIT,
        entry__note=OPENING_HOLDING,
        entry__reversal=None,
    )
    rows = list(lines.values_list("account__bank__code", "account__asset", "amount"))
    for request in waiting_requests().filter(
        action=Action.DEPOSIT, instruction__note=OPENING_HOLDING
    ):
        asked = request.instruction
        rows.append((asked["bank"], asked["asset"], Decimal(asked["amount"])))
    found: dict[tuple[str, str], list[Decimal]] = {}
    for bank, asset, amount in rows:
        found.setdefault((bank, asset), []).append(abs(amount))
    return found
