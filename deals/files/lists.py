"""The desk's lists as sheets. Headers and codes are for programs, so they are never translated.

Each keeps the order of the queryset that it is given, and reads it a batch at a time.
"""

from collections.abc import Iterable, Iterator, Sequence
from typing import Any

from django.db.models import QuerySet
from django.utils.translation import gettext as _

from calculations.money import ZERO
from deals.core.addresses import reference_of
from deals.files.spreadsheets import Cell, Sheet
from deals.ledger.chart import natural
from deals.ledger.models import Line
from deals.ledger.statements import Statement, TrialAsset
from deals.models import Deal
from deals.staff.models import AuditRecord

ROWS_PER_READ = 1000

Rows = Iterator[Sequence[Cell]]

DEAL_HEADERS = (
    *("deal", "label", "bank", "bank_name", "facility", "state", "ending"),
    *("trade_date", "value_date", "maturity_date", "end_date", "tenor", "rate"),
    *("currency", "first_leg", "fee", "second_leg", "nominal", "securities", "fx_rate"),
    *("rolled_from", "proposed_by", "ssi", "purpose"),
)
JOURNAL_HEADERS = (
    *("date", "entry", "bank", "kind", "deal", "account", "asset", "debit", "credit", "balance"),
    *("note", "posted_at", "hash"),
)
STATEMENT_HEADERS = ("date", "entry", "kind", "deal", "asset", "debit", "credit", "balance", "note")
TRIAL_BALANCE_HEADERS = ("asset", "account", "debit", "credit")
AUDIT_HEADERS = (
    *("at", "user", "kind", "action", "table", "subject", "deal"),
    *("changes", "note", "via"),
)


def deals_sheet(deals: QuerySet[Deal]) -> Sheet:
    return Sheet(_("Deals"), DEAL_HEADERS, _deal_rows(deals), deals.count)


def journal_sheet(lines: QuerySet[Line]) -> Sheet:
    return Sheet(_("Journal"), JOURNAL_HEADERS, _journal_rows(lines), lines.count)


def statement_sheet(statement: Statement) -> Sheet:
    """List a statement's lines, between rows for its opening and closing balances."""
    return Sheet(
        _("Statement"), STATEMENT_HEADERS, _statement_rows(statement), statement.lines.count
    )


def trial_balance_sheet(assets: Iterable[TrialAsset]) -> Sheet:
    rows = (
        (asset.asset, row.kind.value, row.debit, row.credit)
        for asset in assets
        for row in asset.rows
    )
    return Sheet(_("Trial balance"), TRIAL_BALANCE_HEADERS, rows)


def audit_sheet(records: QuerySet[AuditRecord]) -> Sheet:
    return Sheet(_("Audit trail"), AUDIT_HEADERS, _audit_rows(records), records.count)


def _deal_rows(deals: QuerySet[Deal]) -> Rows:
    deals = deals.select_related("bank", "facility", "proposed_by").defer(None)
    deals = deals.defer("terms", "figures").prefetch_related(None).prefetch_related("collateral")
    for deal in deals.iterator(ROWS_PER_READ):
        yield (
            *(str(deal), deal.label, deal.bank.code, deal.bank.name, deal.facility.code),
            *(deal.state, deal.ending, deal.trade_date, deal.value_date, deal.maturity_date),
            *(deal.end_date, deal.tenor, deal.rate, deal.currency, deal.first_leg),
            deal.fee if deal.earns_a_fee else ZERO,
            *(deal.second_leg, deal.nominal, deal.listed_lots, deal.fx_rate),
            *(_reference(deal.rolled_from_id), deal.proposed_by.username, deal.ssi, deal.purpose),
        )


def _journal_rows(lines: QuerySet[Line]) -> Rows:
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
    yield (statement.end_date, "", "closing", "", asset, None, None, statement.closing, "")


def _audit_rows(records: QuerySet[AuditRecord]) -> Rows:
    rows = _values(
        records,
        *("at", "actor__username", "kind", "action", "table", "subject"),
        *("deal_number", "changes", "note", "from_shell"),
    )
    for at, user, kind, action, table, subject, deal, changes, note, from_shell in rows:
        via = "shell" if from_shell else ""
        described = "\n".join(f"{name}: {before} → {after}" for name, before, after in changes)
        yield (at, user, kind, action, table, subject, _reference(deal), described, note, via)


def _values(rows: QuerySet[Any], *names: str) -> Iterator[Any]:
    return rows.prefetch_related(None).values_list(*names).iterator(ROWS_PER_READ)


def _reference(deal_number: int | None) -> str:
    return reference_of(deal_number) if deal_number else ""
