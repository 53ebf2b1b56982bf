"""Balances as a file: the desk's own going out, and an outside statement's coming in."""

import hashlib
from collections.abc import Iterable, Iterator
from dataclasses import dataclass, field, replace
from datetime import date
from decimal import Decimal

from django.db import transaction
from django.utils.translation import gettext as _

from calculations.money import SEN, is_currency
from deals import desk
from deals.core import formats
from deals.core.progress import Progress, unwatched
from deals.core.refusal import Refusal
from deals.core.warnings import Accepted
from deals.files.balance_rows import BalanceTable, balance_columns, fault_in_row, unknown_asset
from deals.files.spreadsheets import Cell, Sheet
from deals.files.strict_tables import dates_in_titles, dates_of_rows
from deals.files.tables.inputs import (
    Options,
    Problem,
    TableFile,
    UnreadableError,
    in_row_order,
    quoted,
)
from deals.files.tables.mapping import ColumnMapping
from deals.files.tables.reading import Reading
from deals.files.tables.table import (
    Record,
    RowsByReason,
    by_row,
    note_row,
    skipped_in_words,
)
from deals.files.tables.vocabulary import OnFile
from deals.ledger.days import require_desks_day
from deals.ledger.limits import MAX_BALANCE
from deals.models.reconciliations import BalanceDifference, OutsideAccount, Position, Reconciliation
from deals.queries.reconciling.comparing import OutsideStatement, require_statements_day
from deals.queries.reconciling.desk_side import Amounts, desk_balances, usual_account
from deals.queries.reconciling.results import Item
from deals.reference.models import Bank
from deals.staff.models import User

MAX_BALANCES = 50_000
ROWS_PER_STEP = 5000
MOST_NAMED = 10
BALANCE_HEADERS = ("bank", "asset", "account", "balance")
DIFFERENCE_HEADERS = ("bank", "asset", "account", "desk", "statement", "difference")


class StatementTable(BalanceTable):
    name = "balances"
    max_rows = MAX_BALANCES
    columns = balance_columns("balance")


@dataclass
class ReadStatement:
    """This holds how a file was read and, if all of it could be, its statement."""

    statement: OutsideStatement | None = None
    how_read: list[str] = field(default_factory=list)
    mapping: ColumnMapping | None = None
    problems: list[Problem] = field(default_factory=list)
    refusal: Refusal | None = None
    """It says why, if the whole day cannot be compared."""

    @property
    def digest(self) -> str:
        stated = self.statement and (self.statement.date, self.statement.stored_rows())
        return hashlib.sha256(repr(stated).encode()).hexdigest()

    def required(self) -> OutsideStatement:
        if not self.statement:
            raise self.refusal or BadStatement(self.problems)
        return self.statement


class BadStatement(Refusal):
    """A statement cannot be used. The message names its first problems, and this has them all."""

    def __init__(self, problems: list[Problem]) -> None:
        self.problems = problems
        sentences = formats.first_few([in_words(problem) for problem in problems], MOST_NAMED)
        super().__init__("invalid", " ".join(sentences))


def in_words(problem: Problem) -> str:
    place = [f"{_('Row')} {problem.row}" if problem.row else "", problem.column]
    where = ", ".join(filter(None, place))
    return f"{where}: {problem.cause}" if where else problem.cause


def balance_rows(on: date) -> list[tuple[str, str, str, Decimal]]:
    require_desks_day(on)
    codes = dict(Bank.objects.values_list("pk", "code"))
    rows = ((codes[x.bank_id], x.asset, x.account, held) for x, held in desk_balances(on).items())
    return sorted(rows, key=lambda row: (row[0], row[2], row[1]))


def balances_sheet(on: date) -> Sheet:
    return Sheet(_("Balances"), BALANCE_HEADERS, balance_rows(on))


def differences_sheet(differences: Iterable[BalanceDifference]) -> Sheet:
    return Sheet(_("Differences"), DIFFERENCE_HEADERS, map(_cells, differences))


def outcome_sheet(items: Iterable[Item]) -> Sheet:
    """List the differences with what has become of each."""
    rows = (
        (*_cells(x.difference), x.status.value, "\n".join(event.note for event in x.notes))
        for x in items
    )
    return Sheet(_("Differences"), (*DIFFERENCE_HEADERS, "status", "notes"), rows)


def read_statement(
    file: TableFile, options: Options, *, usual: date, progress: Progress = unwatched
) -> ReadStatement:
    """Read a file's balances. They are for its own day or the stated one, or else for `usual`."""
    try:
        reading = Reading(StatementTable(), file, options)
    except UnreadableError as error:
        return ReadStatement(mapping=error.mapping, problems=[error.problem])
    found = ReadStatement(how_read=reading.how_read, mapping=reading.mapping)
    try:
        records = list(_counted(reading.records(), progress))
        day = _day_of(reading, records) or usual
        statement = statement_of(records, name=file.shown_name, on=day)
        require_statements_day(day)
    except UnreadableError as error:
        found.problems = [error.problem]
    except BadStatement as bad:
        found.problems = bad.problems
    except Refusal as refusal:
        found.problems, found.refusal = [Problem(refusal.message, "date")], refusal
    else:
        notes = [*by_row(reading.source.assumed), *statement.notes]
        found.statement = replace(
            statement, warnings=reading.warnings, notes=notes, how_read=reading.how_read
        )
    return found


def keep_comparison(
    found: ReadStatement, *, by: User, key: str | None = None, accepted: Accepted = False
) -> Reconciliation:
    """Keep the result of a file, and remember how it was read. Raises Refusal."""
    with transaction.atomic():
        result = desk.reconcile(found.required(), by=by, key=key, accepted=accepted)
        if found.mapping:
            found.mapping.remember()
    return result


def _day_of(reading: Reading, records: list[Record]) -> date | None:
    """Return the day that the user or the file states. Of several days' rows, keep that day's."""
    stated, of_rows = reading.options.date, dates_of_rows(records)
    own = of_rows or dates_in_titles(reading)
    about = {
        "own": formats.some([*map(formats.day, own)]),
        "stated": stated and formats.day(stated),
    }
    if not stated:
        if len(own) > 1:
            message = _("The file names several days: %(own)s. Say which one to compare.")
            raise UnreadableError(message % about, option="date")
        if own:
            reading.how_read.append(_("The file's own date is %(own)s.") % about)
        return next(iter(own), None)
    if own and stated not in own:
        message = _("The file is dated %(own)s, and not %(stated)s.") % about
        if of_rows:
            raise UnreadableError(message, option="date")
        reading.warnings.append(message)  # A title may only say when the file was made.
    for record in records:
        if record.values.get("date") not in (None, stated):
            record.reason_to_skip = _("It is another day's balance.")
    return stated


def statement_of(records: Iterable[Record], *, name: str, on: date) -> OutsideStatement:
    """Check a statement's rows, whether they came in a file or not. Raises BadStatement."""
    rows = _Rows()
    for record in records:
        rows.add(record)
    if rows.problems or not rows.balances:
        empty = Problem(_("The statement lists no balance."))
        raise BadStatement(in_row_order(rows.problems) or [empty])
    complete_accounts = []
    if any(not is_currency(position.asset) for position in rows.balances):
        complete_accounts.append(OutsideAccount.HELD.value)
        if rows.names_accounts:  # Otherwise it has no way to say what is under repo.
            complete_accounts.append(OutsideAccount.UNDER_REPO.value)
    notes = skipped_in_words(rows.skipped)
    return OutsideStatement(on, name, rows.balances, tuple(complete_accounts), notes=notes)


class _Rows:
    def __init__(self) -> None:
        self.bank_ids = dict(Bank.objects.values_list("code", "pk"))
        self.on_file = OnFile()
        self.balances: Amounts = {}
        self.first_rows: dict[Position, int] = {}
        self.names_accounts = False
        self.skipped: RowsByReason = {}
        self.problems: list[Problem] = []

    def add(self, record: Record) -> None:
        if record.reason_to_skip:
            note_row(self.skipped, record.reason_to_skip, record.row)
        elif record.problems:
            self.problems += record.problems
        elif cause := self._admit(record):
            self.problems.append(Problem(cause, row=record.row))

    def _admit(self, record: Record) -> str:
        """Take a row's balance, or return why it cannot be taken."""
        values, balance = record.values, record.values["balance"]
        if not (bank := self.on_file.bank(values["bank"])):
            return _("No bank has the code %(code)s.") % {"code": quoted(values["bank"])}
        if not (asset := self.on_file.asset(values["asset"])):
            return unknown_asset(values["asset"])
        if cause := fault_in_row(values | {"asset": asset}, [asset]):
            return cause
        account = values.get("account") or usual_account(asset)
        position = Position(self.bank_ids[bank], asset, account)
        if (first := self.first_rows.setdefault(position, record.row)) != record.row:
            message = _(
                "%(bank)s has %(asset)s in row %(row)s too. Put the whole amount in one row."
            )
            return message % {"bank": bank, "asset": asset, "row": first}
        if cause := _fault_in(balance, asset):
            return cause
        self.balances[position] = abs(balance).quantize(SEN)
        self.names_accounts |= bool(record.values.get("account"))
        return ""


def _fault_in(balance: Decimal, asset: str) -> str:
    if balance < 0:
        return _("A balance cannot be negative.")
    if balance > MAX_BALANCE:
        return _("A balance is at most %(limit)s.") % {
            "limit": formats.quantity(MAX_BALANCE, asset)
        }
    return _("An amount has at most two decimals.") if balance % SEN else ""


def _counted(records: Iterable[Record], progress: Progress) -> Iterator[Record]:
    for done, record in enumerate(records, start=1):
        yield record
        if not done % ROWS_PER_STEP:
            progress(done)


def _cells(row: BalanceDifference) -> tuple[Cell, ...]:
    amounts = (x.quantize(SEN) for x in (row.desk, row.statement, row.amount))
    return row.bank.code, row.asset, row.account, *amounts
