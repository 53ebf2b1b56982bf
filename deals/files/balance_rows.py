"""Opening holdings and an outside statement are both lists of balances, and are read alike."""

from collections.abc import Collection, Iterable, Iterator, Sequence
from decimal import Decimal

from django.utils.translation import gettext as _

from calculations.money import IDR, is_currency
from deals.core import currencies
from deals.core.refusal import Refusal
from deals.files.bids import SERIES_IN_TEXT
from deals.files.strict_tables import OWN_DATE, PLEDGED, SECURITY_NAMES, StrictTable
from deals.files.tables.columns import Amount, Choice, TableColumn, by_spelling, spelling
from deals.files.tables.inputs import Problem, Row, quoted
from deals.files.tables.table import Record, RowTest, Values, could_be_amount
from deals.files.tables.vocabulary import (
    BANK,
    CURRENCY,
    CURRENCY_HEADINGS,
    SERIES_HEADINGS,
    OnFile,
    SeriesOnFile,
)
from deals.models.reconciliations import OutsideAccount
from deals.queries.reconciling.desk_side import usual_account

ASSET_HEADINGS = f"asset, aset, currency or series, {SERIES_HEADINGS}"
CLOSING_HEADINGS = "closing balance, ending balance, saldo akhir"
FIGURE_HEADINGS = (
    f"balance, saldo, {CLOSING_HEADINGS}, amount, jumlah, nominal, nilai nominal, face value"
)
_SERIES_HEADINGS = by_spelling({True: f"{ASSET_HEADINGS}, code, kode"})
_CLOSING = by_spelling({True: CLOSING_HEADINGS})
_MOVEMENTS = by_spelling(
    {
        True: "opening, opening balance, saldo awal, credit, credits, kredit, mutasi kredit,"
        " debit, debits, debet, mutasi debit, mutasi debet"
    }
)
"""Beside a closing balance, these only show how it came about."""
ACCOUNT_NAMES = {
    OutsideAccount.GIRO.value: "giro, cash, kas, current account, rekening giro",
    OutsideAccount.HELD.value: "held, dimiliki",
    OutsideAccount.UNDER_REPO.value: PLEDGED,
}
SIDES = {"credit": "credit, c, cr, kredit, k", "debit": "debit, d, dr, db, debet"}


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
        Asset(
            "asset",
            ASSET_HEADINGS,
            loose=f"code, kode, {CURRENCY_HEADINGS}",
            may_be_empty=True,
        ),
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
    def is_plausible(self, column: TableColumn, number: Decimal) -> bool:
        return could_be_amount(number)

    def is_harmless(self, header: Row, rows: list[Row], place: int, is_remark: RowTest) -> bool:
        headings = [spelling(header.text_at(x)) for x in range(len(header.cells))]
        heading = headings[place] if place < len(headings) else ""
        if heading in _MOVEMENTS and not _CLOSING.keys().isdisjoint(headings):
            return True
        if _SERIES_HEADINGS.keys().isdisjoint(headings):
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
            is_sound = not (record.problems or record.reason_to_skip)
            if is_sound and (cause := fault_in_row(values, known)):
                record.problems = (Problem(cause, row=record.row),)
            yield record


def fault_in_row(values: Values, known: Collection[str]) -> str:
    """Say how a row's asset, account, currency and side disagree, or return ""."""
    if not (asset := values.get("asset")):
        return _(
            "The row names no asset. For cash, write its currency there, or giro as its account."
        )
    if is_currency(asset) and asset not in known:
        return currencies.unknown(asset).message
    account = values.get("account") or usual_account(asset)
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


def unknown_asset(text: str) -> str:
    if is_currency(text):
        return currencies.unknown(text).message
    message = _("%(asset)s is neither a currency of the desk nor a series on file.")
    return message % {"asset": quoted(text)}


def read_otherwise() -> Refusal:
    message = _(
        "Nothing was saved: the figures or the business date changed after you saw them. "
        "Check the new figures and confirm again."
    )
    return Refusal("figures_changed", message)
