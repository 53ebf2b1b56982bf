"""Balances as a file: the desk's own going out, and an outside statement's coming in."""

from collections.abc import Iterable, Iterator
from dataclasses import replace
from datetime import date
from decimal import Decimal

from django.utils.translation import gettext as _

from calculations.money import CURRENCIES, SEN
from deals.core import formats
from deals.core.progress import Progress, unwatched
from deals.core.refusal import Refusal
from deals.files.spreadsheets import Cell, Sheet
from deals.files.tables.columns import BANK_HEADINGS, Choice, Code, Column, Number, Series
from deals.files.tables.inputs import (
    Options,
    Problem,
    TableFile,
    UnreadableError,
    in_row_order,
    quoted,
)
from deals.files.tables.reading import Reading
from deals.files.tables.securities import SERIES_HEADINGS
from deals.files.tables.table import (
    Record,
    RowsByReason,
    Table,
    by_row,
    could_be_amount,
    note_row,
    row_list,
)
from deals.ledger.days import require_desks_day
from deals.ledger.limits import MAX_BALANCE
from deals.models.reconciliations import BalanceDifference, OutsideAccount, Position
from deals.queries.reconciling.comparing import OutsideStatement, require_statements_day
from deals.queries.reconciling.desk_side import Amounts, desk_balances, usual_account
from deals.queries.reconciling.results import Item
from deals.reference.models import Bank, Security

MAX_BALANCES = 50_000
ROWS_PER_STEP = 5000
MOST_NAMED = 10
BALANCE_HEADERS = ("bank", "asset", "account", "balance")
DIFFERENCE_HEADERS = ("bank", "asset", "account", "desk", "statement", "difference")
ACCOUNT_NAMES = {
    OutsideAccount.GIRO.value: "giro",
    OutsideAccount.HELD.value: "held, dimiliki",
    OutsideAccount.UNDER_REPO.value: "under-repo, dalam repo",
}


class StatementTable(Table):
    name = "balances"
    max_rows = MAX_BALANCES
    columns = (
        Code("bank", BANK_HEADINGS),
        Series(
            "asset", f"aset, currency or series, series, {SERIES_HEADINGS}, currency, mata uang"
        ),
        Choice("account", "akun", required=False, choices=ACCOUNT_NAMES),
        Number("balance", "saldo, closing balance, saldo akhir, amount, jumlah, nominal"),
    )

    def is_plausible(self, column: Column, number: Decimal) -> bool:
        return could_be_amount(number)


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
    file: TableFile, options: Options, *, on: date, progress: Progress = unwatched
) -> OutsideStatement:
    """Read the balances that a file gives for a day. Raises BadStatement, or Refusal of the day."""
    require_statements_day(on)
    try:
        reading = Reading(StatementTable(), file, options)
        records = _counted(reading.records(), progress)
        statement = statement_of(records, name=file.shown_name, on=on)
        notes = [*by_row(reading.source.assumed), *statement.notes]
        return replace(statement, warnings=reading.warnings, notes=notes)
    except UnreadableError as error:
        raise BadStatement([error.problem]) from None


def statement_of(records: Iterable[Record], *, name: str, on: date) -> OutsideStatement:
    """Check a statement's rows, whether they came in a file or not. Raises BadStatement."""
    rows = _Rows()
    for record in records:
        rows.add(record)
    if rows.problems or not rows.balances:
        empty = Problem(_("The statement lists no balance."))
        raise BadStatement(in_row_order(rows.problems) or [empty])
    complete_accounts = []
    if any(position.asset not in CURRENCIES for position in rows.balances):
        complete_accounts.append(OutsideAccount.HELD.value)
        if rows.names_accounts:  # Otherwise it has no way to say what is under repo.
            complete_accounts.append(OutsideAccount.UNDER_REPO.value)
    skipped = (f"{_('Skipped')} {row_list(x)}: {why}" for why, x in rows.skipped.items())
    return OutsideStatement(on, name, rows.balances, tuple(complete_accounts), notes=list(skipped))


class _Rows:
    def __init__(self) -> None:
        self.bank_ids = dict(Bank.objects.values_list("code", "pk"))
        self.assets = {*CURRENCIES, *Security.objects.values_list("series", flat=True)}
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
        bank, asset, balance = (record.values[x] for x in ("bank", "asset", "balance"))
        account = record.values.get("account") or usual_account(asset)
        if bank not in self.bank_ids:
            return _("No bank has the code %(code)s.") % {"code": quoted(bank)}
        if asset not in self.assets:
            message = _("%(asset)s is neither a currency of the desk nor a series on file.")
            return message % {"asset": quoted(asset)}
        if (asset in CURRENCIES) != (account == OutsideAccount.GIRO):
            message = _("%(asset)s cannot be in the account “%(account)s”. Only cash is in a giro.")
            return message % {"asset": asset, "account": account}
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
