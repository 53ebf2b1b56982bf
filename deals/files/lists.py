"""The desk's lists as sheets. Headers and codes are for programs, so they are never translated.

Each keeps the order of the queryset that it is given, and reads it a batch at a time.
"""

from collections.abc import Callable, Iterable, Iterator, Sequence
from datetime import date
from decimal import Decimal
from typing import Any

from django.db.models import QuerySet
from django.utils.html import format_html
from django.utils.translation import gettext
from django.utils.translation import gettext_lazy as _

from calculations.money import SEN, ZERO
from deals.core import formats
from deals.core.formats import reference_of
from deals.files.columns import (
    BANK,
    CASH,
    DAY,
    DEAL,
    FACILITY,
    LOTS,
    NOMINAL,
    PERCENT,
    RUPIAH,
    Column,
    Output,
    Styled,
    badge,
    sheet,
)
from deals.files.ledger_columns import trial_balance_section
from deals.files.spreadsheets import Cell, Sheet
from deals.ledger.chart import natural
from deals.ledger.days import require_desks_day
from deals.ledger.models import Line
from deals.ledger.statements import Statement, TrialAsset
from deals.models import Deal
from deals.models.reconciliations import BalanceDifference
from deals.queries.reconciling.comparing import desk_balances
from deals.queries.reconciling.results import Item
from deals.queries.table_changes import tenures
from deals.reference.models import Bank
from deals.staff import shell

ROWS_PER_READ = 1000

Rows = Iterator[Sequence[Cell]]


def _short(key: str, title: Any) -> Column:
    return Column(
        key, title, DAY, shows=lambda x: formats.day(getattr(x, key), "j M Y"), sort=(key,)
    )


def _counted(name: str) -> Callable[[Deal], Decimal]:
    """A deal that is void or never started counts for nothing, in a sheet as in the totals."""
    return lambda deal: getattr(deal, name) if deal.earns_a_fee else ZERO


def _first_series(deal: Deal) -> str:
    first, *others = deal.lots
    return f"{first} +{len(others)}" if others else str(first)


DEALS = (
    Column("deal", _("Deal"), DEAL, "pk", sort=("id",), look="labelled"),
    Column(
        "label",
        under="deal",
        shows=lambda x: x.label and format_html('<span title="{0}">{0}</span>', x.label),
    ),
    Column("bank", _("Bank"), BANK, sort=("bank.name",), look="clipped"),
    Column("bank_name", value="bank.name"),
    Column("facility", _("Facility"), FACILITY, sort=("facility.name",), look="clipped"),
    Column("state"),
    Column("ending"),
    _short("trade_date", _("Trade date")),
    Column("value_date", "", DAY),
    _short("maturity_date", _("Maturity date")),
    Column("end_date", "", DAY),
    Column("tenor"),
    Column("rate", "", PERCENT),
    Column("currency"),
    Column(
        "first_leg",
        _("First leg"),
        CASH,
        _counted("first_leg"),
        lambda x: Styled(
            formats.money(x.first_leg, x.currency), "called-off" * (not x.earns_a_fee)
        ),
        sort=("currency", "first_leg"),
    ),
    Column(
        "fee",
        _("Fee"),
        CASH,
        _counted("fee"),
        lambda x: formats.money(x.fee, x.currency) if x.earns_a_fee else None,
        sort=("currency", "counted_fee"),
    ),
    Column("second_leg", "", CASH, _counted("second_leg")),
    Column("nominal", "", NOMINAL, _counted("nominal")),
    Column("securities", "", LOTS, "lots", _first_series, under="facility"),
    Column("fx_rate", "", RUPIAH),
    Column("rolled_from", "", DEAL, "rolls_over"),
    Column("proposed_by", value="proposed_by.username"),
    Column("ssi"),
    Column("purpose"),
    Column("amends", "", DEAL),
    Column("agreed_first_leg", "", CASH, "first_leg"),
    Column(
        "standing",
        _("State"),
        shows=lambda x: badge(x.state, x.standing_in_words),
        sort=("state", "ending"),
        only=Output.PEOPLE,
        look="wraps",
    ),
)
JOURNAL_HEADERS = (
    *("date", "entry", "bank", "kind", "deal", "account", "asset", "debit", "credit", "balance"),
    *("note", "posted_at", "hash"),
)
STATEMENT_HEADERS = ("date", "entry", "kind", "deal", "asset", "debit", "credit", "balance", "note")


def deals_sheet(deals: QuerySet[Deal]) -> Sheet:
    deals = deals.select_related("bank", "facility", "proposed_by").defer(None)
    deals = deals.defer("terms", "figures").prefetch_related(None).prefetch_related("collateral")
    return sheet(gettext("Deals"), DEALS, deals.iterator(ROWS_PER_READ), deals.count)


def journal_sheet(lines: QuerySet[Line]) -> Sheet:
    return Sheet(gettext("Journal"), JOURNAL_HEADERS, _journal_rows(lines), lines.count)


def statement_sheet(statement: Statement) -> Sheet:
    """List a statement's lines, between rows for its opening and closing balances."""
    return Sheet(
        gettext("Statement"), STATEMENT_HEADERS, _statement_rows(statement), statement.lines.count
    )


def trial_balance_sheet(assets: list[TrialAsset]) -> Sheet:
    rows = (row for each in assets for row in each.rows)
    return sheet(gettext("Trial balance"), trial_balance_section(assets).columns, rows)


def _journal_rows(lines: QuerySet[Line]) -> Rows:
    """A journal runs to millions of lines, so its sheet is written without a model for each."""
    rows = _values(
        lines,
        *("date", "entry__bank__code", "entry__number", "entry__kind", "entry__deal_number"),
        *("account__kind", "account__asset", "amount", "balance"),
        *("entry__note", "entry__posted_at", "entry__hash"),
    )
    for day, bank, number, kind, deal, account, asset, amount, balance, *about in rows:
        debit, credit = (amount, None) if amount > 0 else (None, -amount)
        yield (
            *(day, f"{bank}/{number}", bank, kind, _reference(deal), account, asset),
            *(debit, credit, natural(account, balance), *about),
        )


def _statement_rows(statement: Statement) -> Rows:
    asset = statement.account.asset
    yield (statement.start_date, "", "opening", "", asset, None, None, statement.opening, "")
    for row in _journal_rows(statement.lines):
        cells = dict(zip(JOURNAL_HEADERS, row, strict=True))
        yield [cells[header] for header in STATEMENT_HEADERS]
    note = "provisional" * statement.is_provisional
    yield (statement.end_date, "", "closing", "", asset, None, None, statement.closing, note)


def _values(rows: QuerySet[Any], *names: str) -> Iterator[Any]:
    return rows.prefetch_related(None).values_list(*names).iterator(ROWS_PER_READ)


def _reference(deal_number: int | None) -> str:
    return reference_of(deal_number) if deal_number else ""


def roles_sheet() -> Sheet:
    rows = (
        [
            *(x.username, x.role.value, x.start, x.end),
            *(str(x.granted_by or shell.NAME), str(x.approved_by or "")),
        ]
        for x in tenures()
    )
    return Sheet(
        gettext("Roles"), ["user", "role", "from", "to", "granted_by", "approved_by"], rows
    )


BALANCE_HEADERS = ("bank", "asset", "account", "balance")
DIFFERENCE_HEADERS = ("bank", "asset", "account", "desk", "statement", "difference")


def balance_rows(on: date) -> list[tuple[str, str, str, Decimal]]:
    require_desks_day(on)
    codes = dict(Bank.objects.values_list("pk", "code"))
    rows = ((codes[x.bank_id], x.asset, x.account, held) for x, held in desk_balances(on).items())
    return sorted(rows, key=lambda row: (row[0], row[2], row[1]))


def balances_sheet(on: date) -> Sheet:
    return Sheet(gettext("Balances"), BALANCE_HEADERS, balance_rows(on))


def differences_sheet(differences: Iterable[BalanceDifference]) -> Sheet:
    return Sheet(gettext("Differences"), DIFFERENCE_HEADERS, map(_cells, differences))


def outcome_sheet(items: Iterable[Item]) -> Sheet:
    """List the differences with what has become of each."""
    rows = (
        (*_cells(x.difference), x.status.value, "\n".join(event.note for event in x.notes))
        for x in items
    )
    return Sheet(gettext("Differences"), (*DIFFERENCE_HEADERS, "status", "notes"), rows)


def _cells(row: BalanceDifference) -> tuple[Cell, ...]:
    amounts = (x.quantize(SEN) for x in (row.desk, row.statement, row.amount))
    return row.bank.code, row.asset, row.account, *amounts
