"""A list of balances is read from a file, and an outside statement is made of one."""

import hashlib
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass
from datetime import date

from django.db import transaction
from django.utils.translation import gettext as _

from calculations.money import IDR, SEN, is_currency
from deals import desk
from deals.core import currencies, formats
from deals.core.progress import Progress, unwatched
from deals.core.refusal import Accepted, Refusal
from deals.files.bids import SERIES_IN_TEXT
from deals.files.strict_tables import OWN_DATE, PLEDGED, SECURITY_NAMES, OwnDates, StrictTable
from deals.files.tables.cells import Row, quoted
from deals.files.tables.columns import Amount, Choice, TableColumn, spelling, spellings
from deals.files.tables.inputs import Options, Problem, TableFile, UnreadableError
from deals.files.tables.reading import ReadFile, Reading
from deals.files.tables.table import Record, RowTest, Values, skipped_in_words
from deals.files.tables.vocabulary import (
    BANK,
    CURRENCY,
    CURRENCY_HEADINGS,
    SERIES_HEADINGS,
    OnFile,
    SeriesOnFile,
)
from deals.ledger.drafts import MAX_BALANCE
from deals.models.reconciliations import OutsideAccount, Position, Reconciliation
from deals.queries.reconciling import comparing
from deals.reference.models import Bank
from deals.staff.models import User

ASSET_HEADINGS = f"asset, aset, currency or series, {SERIES_HEADINGS}"
CLOSING_HEADINGS = "closing balance, ending balance, saldo akhir"
FIGURE_HEADINGS = (
    f"balance, saldo, {CLOSING_HEADINGS}, amount, jumlah, nominal, nilai nominal, face value"
)
_SERIES_HEADINGS = spellings(f"{ASSET_HEADINGS}, code, kode")
_MOVEMENTS = spellings(
    "opening, opening balance, saldo awal, credit, credits, kredit, mutasi kredit,"
    " debit, debits, debet, mutasi debit, mutasi debet"
)
"""Beside a closing balance, these only show how it came about."""
ACCOUNT_NAMES = {
    OutsideAccount.GIRO.value: "giro, cash, kas, current account, rekening giro",
    OutsideAccount.HELD.value: "held, dimiliki",
    OutsideAccount.UNDER_REPO.value: PLEDGED,
}
SIDES = {"credit": "credit, c, cr, kredit, k", "debit": "debit, d, dr, db, debet"}

ROWS_PER_STEP = 5000
MOST_NAMED = 10


class Asset(SeriesOnFile):
    def find(self, text: str, on_file: OnFile) -> str | None:
        return on_file.asset(text)

    def repeats(self, own: str, other: str, on_file: OnFile) -> bool:
        if currency := on_file.currency(own):  # Any series beside it, known or not, is no cash.
            return currency == on_file.currency(other)
        return super().repeats(own, other, on_file)


def balance_columns(figure: str) -> tuple[TableColumn, ...]:
    return (
        BANK,
        # The currency is the asset only in a file that has no column for a series.
        Asset("asset", ASSET_HEADINGS, loose=f"code, kode, {CURRENCY_HEADINGS}", may_be_empty=True),
        Choice("account", "akun, account type, jenis akun", required=False, choices=ACCOUNT_NAMES),
        Amount(figure, FIGURE_HEADINGS),
        CURRENCY,
        Choice(
            "side",
            "d/c, c/d, d/k, dr/cr, debit/credit, debit/kredit",
            required=False,
            choices=SIDES,
        ),
        OWN_DATE,
    )


class BalanceTable(StrictTable):
    """Opening holdings and an outside statement are both lists of balances, and are read alike."""

    def is_harmless(self, header: Row, rows: list[Row], place: int, is_remark: RowTest) -> bool:
        headings = [spelling(header.text_at(x)) for x in range(len(header.cells))]
        heading = headings[place] if place < len(headings) else ""
        if heading in _MOVEMENTS and any(x in spellings(CLOSING_HEADINGS) for x in headings):
            return True
        if not any(x in _SERIES_HEADINGS for x in headings):
            # The rows would be read as cash, so any sign of a security needs an answer.
            texts = [text for row in rows if (text := row.text_at(place))]
            if (texts and heading in SECURITY_NAMES) or any(map(SERIES_IN_TEXT.search, texts)):
                return False
        return super().is_harmless(header, rows, place, is_remark)

    def refine(self, records: Iterable[Record], titles: Sequence[str]) -> Iterator[Record]:
        known = currencies.codes()
        for record in records:
            values = record.values
            if not values.get("asset") and values.get("account") == OutsideAccount.GIRO:
                values["asset"] = values.get("currency")
            if not (record.problems or record.reason_to_skip):
                is_unknown = is_currency(asset := values.get("asset") or "") and asset not in known
                cause = currencies.unknown(asset).message if is_unknown else _disagreement(values)
                record.problems = (Problem(cause, row=record.row),) if cause else ()
            yield record


def _disagreement(values: Values) -> str:
    if not (asset := values.get("asset")):
        return _(
            "The row names no asset. For cash, write its currency there, or giro as its account."
        )
    account = values.get("account") or comparing.usual_account(asset)
    if is_currency(asset) != (account == OutsideAccount.GIRO):
        message = _("%(asset)s cannot be in the account “%(account)s”. Only cash is in a giro.")
        return message % {"asset": asset, "account": account}
    own = asset if is_currency(asset) else IDR
    if (currency := values.get("currency")) not in (None, own):
        message = _("%(text)s is in %(sign)s, but this figure must be in %(unit)s.")
        return message % {"text": quoted(asset), "sign": currency, "unit": own}
    if values.get("side") == "debit" and (values.get("balance") or values.get("amount")):
        return _("The balance is marked as a debit, and a balance cannot be negative.")
    return ""


def read_otherwise() -> Refusal:
    message = _(
        "Nothing was saved: the figures or the business date changed after you saw them. "
        "Check the new figures and confirm again."
    )
    return Refusal("figures_changed", message)


class StatementTable(BalanceTable):
    name = "balances"
    max_rows = 50_000
    columns = balance_columns("balance")


@dataclass
class ReadStatement(ReadFile):
    statement: comparing.OutsideStatement | None = None
    """There is one only if all of the file could be read."""
    refusal: Refusal | None = None
    """It says why, if the whole day cannot be compared."""

    @property
    def digest(self) -> str:
        stated = self.statement and (self.statement.date, self.statement.stored_rows())
        return hashlib.sha256(repr(stated).encode()).hexdigest()

    def required(self) -> comparing.OutsideStatement:
        if self.statement:
            return self.statement
        sentences = formats.first_few([_in_words(x) for x in self.problems], MOST_NAMED)
        raise self.refusal or Refusal("invalid", " ".join(sentences))

    def take(self, records: Iterable[Record], on: date) -> None:
        bank_ids, on_file = dict(Bank.objects.values_list("code", "pk")), OnFile()
        first: dict[Position, Record] = {}
        for record in self.sound(records):
            if not (cause := _fault_in_names(values := record.values, on_file)):
                account = values.get("account") or comparing.usual_account(values["asset"])
                position = Position(bank_ids[values["bank"]], values["asset"], account)
                earlier = first.setdefault(position, record)
                cause = _fault_in_balance(values) if earlier is record else listed_twice(earlier)
            self.problems += [Problem(cause, row=record.row)] if cause else []
        if not (first or self.problems):
            self.problems.append(Problem(_("The statement lists no balance.")))
        if self.problems:
            return
        whole = []
        if any(not is_currency(position.asset) for position in first):
            whole.append(OutsideAccount.HELD.value)
            if any(x.values.get("account") for x in first.values()):
                whole.append(OutsideAccount.UNDER_REPO.value)  # Else it has no way to state that.
        balances = {at: abs(x.values["balance"]).quantize(SEN) for at, x in first.items()}
        notes = [*self.notes, *skipped_in_words(self.skipped)]
        self.statement = comparing.OutsideStatement(
            on, self.file_name, balances, tuple(whole), self.doubts, notes, self.how_read
        )


def statement_of(records: Iterable[Record], *, name: str, on: date) -> comparing.OutsideStatement:
    """Check the rows of a statement that did not come in a file. Raises Refusal."""
    (found := ReadStatement(file_name=name)).take(records, on)
    return found.required()


def read_statement(
    file: TableFile, options: Options, *, usual: date, progress: Progress = unwatched
) -> ReadStatement:
    """Read a file's balances. They are for its own day or the stated one, or else for `usual`."""
    found, records = ReadStatement(file_name=file.shown_name), []
    with found.noting_problems():
        reading = found.open(StatementTable(), file, options)
        for record in reading.records():
            records.append(record)
            if not len(records) % ROWS_PER_STEP:
                progress(len(records))
        found.take(records, _day_of(reading, records) or usual)
    try:
        if found.statement:
            comparing.require_statements_day(found.statement.date)
    except Refusal as refusal:
        found.statement, found.refusal = None, refusal
        found.problems = [Problem(refusal.message, "date")]
    return found


@transaction.atomic
def keep_comparison(
    found: ReadStatement, *, by: User, key: str | None = None, accepted: Accepted = False
) -> Reconciliation:
    result = desk.reconcile(found.required(), by=by, key=key, accepted=accepted)
    found.remember()
    return result


def _day_of(reading: Reading, records: list[Record]) -> date | None:
    """Return the day that the user or the file states. Of several days' rows, keep that day's."""
    stated, own = reading.options.date, OwnDates(reading, records)
    about = {"own": own, "stated": stated and formats.day(stated)}
    if not stated:
        if len(own.days) > 1:
            message = _("The file names several days: %(own)s. Say which one to compare.")
            raise UnreadableError(message % about, option="date")
        if own.days:
            reading.how_read.append(_("The file's own date is %(own)s.") % about)
        return next(iter(own.days), None)
    if own.days and stated not in own.days:
        message = _("The file is dated %(own)s, and not %(stated)s.") % about
        if own.of_rows:
            raise UnreadableError(message, option="date")
        reading.warnings.append(message)  # A title may only say when the file was made.
    for record in records:
        if record.values.get("date") not in (None, stated):
            record.reason_to_skip = _("It is another day's balance.")
    return stated


def _fault_in_names(values: Values, on_file: OnFile) -> str:
    """Put the desk's own names for a row's bank and asset in its values, or say what is wrong."""
    if not (bank := on_file.bank(values["bank"])):
        return _("No bank has the code %(code)s.") % {"code": quoted(values["bank"])}
    if asset := on_file.asset(text := values["asset"]):
        values |= {"bank": bank, "asset": asset}
        return _disagreement(values)
    message = _("%(asset)s is neither a currency of the desk nor a series on file.")
    is_cash = is_currency(text)
    return currencies.unknown(text).message if is_cash else message % {"asset": quoted(text)}


def _fault_in_balance(values: Values) -> str:
    if (balance := values["balance"]) < 0:
        return _("A balance cannot be negative.")
    if balance > MAX_BALANCE:
        limit = formats.quantity(MAX_BALANCE, values["asset"])
        return _("A balance is at most %(limit)s.") % {"limit": limit}
    return _("An amount has at most two decimals.") if balance % SEN else ""


def listed_twice(first: Record) -> str:
    message = _("%(bank)s has %(asset)s in row %(row)s too. Put the whole amount in one row.")
    return message % (first.values | {"row": first.row})


def _in_words(problem: Problem) -> str:
    place = [f"{_('Row')} {problem.row}" if problem.row else "", problem.column]
    where = ", ".join(filter(None, place))
    return f"{where}: {problem.cause}" if where else problem.cause
