"""The desk's lists: deals, the ledger's lines, corrections, balances and roles.

A sheet keeps the order of the queryset that it is given, and reads it a batch at a time.
"""

from collections.abc import Callable, Iterable, Sequence
from dataclasses import replace
from datetime import date
from decimal import Decimal
from itertools import chain, islice
from operator import itemgetter
from typing import Any

from django.db.models import QuerySet
from django.urls import reverse
from django.utils.html import format_html
from django.utils.translation import gettext
from django.utils.translation import gettext_lazy as _

from calculations.money import SEN, ZERO
from deals.core import formats
from deals.core.fields import as_stored
from deals.core.formats import reference_of
from deals.files import kinds
from deals.files.columns import Column, Output, Section, sheet, with_total
from deals.files.spreadsheets import Cell, Sheet
from deals.files.words import Lines, Small, Styled, Words, badge, deal_link, link
from deals.ledger.chart import natural
from deals.ledger.days import require_desks_day
from deals.ledger.models import Line
from deals.ledger.statements import Statement, TrialAsset, TrialRow
from deals.models import Deal
from deals.models.reconciliations import BalanceDifference
from deals.queries.bookings import Booking
from deals.queries.history import attach_lots
from deals.queries.reconciling.comparing import desk_balances
from deals.queries.reconciling.results import Item
from deals.queries.table_changes import tenures
from deals.reference.models import Bank
from deals.staff import shell

_BALANCE = kinds.ColumnKind(Decimal, lambda x, row: formats.quantity(x, row.asset), "numeric")

ROWS_PER_READ = 1000
BALANCE_HEADERS = ("bank", "asset", "account", "balance")


def _details(line: Line) -> Words:
    return [line.entry.title, deal_link(line.entry.deal_number)]


def _account(line: Line) -> Words:
    return Styled(line.account, "plain", reverse("account", args=[line.account_id]))


MOVEMENTS = (
    Column("date", _("Date"), kinds.DAY, sort=("date",)),
    Column("entry", _("Entry"), shows=lambda x: link(x.entry, "plain"), look="nowrap"),
    Column("details", _("Details"), kinds.TEXT, shows=_details),
    Column("note", value=lambda x: " ".join(x.entry.note.split()), under="details"),
    Column("debit", _("Debit"), kinds.SIDE),
    Column("credit", _("Credit"), kinds.SIDE),
)
STATEMENT = (
    *MOVEMENTS,
    Column("balance", _("Balance"), _BALANCE, "natural_balance", total=True),
)
JOURNAL = (
    *MOVEMENTS,
    Column("account", _("Account"), shows=_account, before="debit", look="nowrap"),
)


def trial_balance_section(assets: list[TrialAsset], *, leads_to: date | None = None) -> Section:
    """For whoever may read the journal, each row `leads_to` its lines up to that day."""

    def account(row: TrialRow) -> Words:
        if not leads_to:
            return row.kind.label
        if row.account_id:
            period = {"since": f"{leads_to.year}-01-01", "until": str(leads_to)}
            url = reverse("account", args=[row.account_id], query=period)
        else:
            chosen = {"account": row.kind.value, "asset": row.asset, "until": str(leads_to)}
            url = reverse("journal", query=chosen)
        return Styled(row.kind.label, "plain", url)

    columns = (
        Column("asset", _("Currency or series")),
        Column("account", _("Account"), kinds.TEXT, "kind.value", account),
        Column("debit", _("Debit"), kinds.SIDE, total=True),
        Column("credit", _("Credit"), kinds.SIDE, total=True),
    )
    rows = [x for each in assets for x in with_total(each.rows, each)]
    return Section(_("Trial balance"), columns, rows)


def _notice(row: Booking) -> Words:
    url = reverse("correction-notice", args=[row.event.pk])
    return Styled(_("Notice (PDF)"), "", url) if row.event.is_correction else None


def _makers(row: Booking) -> Words:
    approver = gettext("approved by %(approver)s") % {"approver": row.event.approver}
    return f"{row.event.actor}, {approver}" if row.event.approver else row.event.actor


def _facts(row: Booking) -> Words:
    return Lines([Styled(f"{label}:", "quiet"), value] for label, value in row.facts)


CORRECTED = (
    Column(
        "correction",
        _("Correction"),
        kinds.TEXT,
        shows=lambda x: [x.event, Small(deal_link(x.event.deal_id))],
    ),
    Column("notice", shows=_notice, under="correction", only=Output.PAGE),
    Column("bank", _("Bank"), kinds.TEXT, "event.bank"),
    Column("date", "", kinds.DAY, "event.date", under="bank"),
    Column("details", _("Details"), kinds.TEXT, shows=_facts),
    Column("note", value="event.note", under="details"),
    Column(
        "cash",
        _("To the bank"),
        shows=lambda x: Lines(formats.signed(amount, code) for code, amount in x.cash.items()),
        look="numeric",
    ),
    Column("actor", _("By / approved by"), value="event.actor", only=Output.PAGE),
    Column("approver", value="event.approver", under="actor", only=Output.PAGE),
    # On paper, a column for the names would leave the details no room.
    Column("makers", shows=_makers, under="correction", only=Output.PDF),
)


def _short(key: str, title: Any) -> Column:
    kind = replace(kinds.DAY, words=lambda x, _row: formats.day(x, "j M Y"))
    return Column(key, title, kind, sort=(key,))


def _counted(name: str) -> Callable[[Deal], Decimal]:
    """A deal that is void or never started counts for nothing, in a sheet as in the totals."""
    return lambda deal: getattr(deal, name) if deal.earns_a_fee else ZERO


def _lent(deal: Deal) -> Words:
    look = "" if deal.earns_a_fee else "called-off"
    return Styled(formats.money(deal.first_leg, deal.currency), look)


def _fee(deal: Deal) -> Words:
    return formats.money(deal.fee, deal.currency) if deal.earns_a_fee else None


def _label(deal: Deal) -> Words:
    return deal.label and format_html('<span title="{0}">{0}</span>', deal.label)


def _first_series(deal: Deal) -> str:
    first, *others = deal.lots
    return f"{first} +{len(others)}" if others else str(first)


DEALS = (
    Column("deal", _("Deal"), kinds.DEAL, "pk", sort=("id",), look="labelled"),
    Column("label", shows=_label, under="deal"),
    Column("bank", _("Bank"), kinds.BANK, sort=("bank.name",), look="clipped"),
    Column("bank_name", value="bank.name"),
    Column("facility", _("Facility"), kinds.FACILITY, sort=("facility.name",), look="clipped"),
    Column("state"),
    Column("ending"),
    _short("trade_date", _("Trade date")),
    Column("value_date", "", kinds.DAY),
    _short("maturity_date", _("Maturity date")),
    Column("end_date", "", kinds.DAY),
    Column("tenor"),
    Column("rate", "", kinds.PERCENT),
    Column("currency"),
    Column(
        "first_leg",
        _("First leg"),
        kinds.CASH,
        _counted("first_leg"),
        _lent,
        sort=("currency", "first_leg"),
    ),
    Column("fee", _("Fee"), kinds.CASH, _counted("fee"), _fee, sort=("currency", "counted_fee")),
    Column("second_leg", "", kinds.CASH, _counted("second_leg")),
    Column("nominal", "", kinds.NOMINAL, _counted("nominal")),
    Column("securities", "", kinds.LOTS, "lots", _first_series, under="facility"),
    Column("fx_rate", "", kinds.RUPIAH),
    Column("rolled_from", "", kinds.DEAL, "rolls_over"),
    Column("proposed_by", value="proposed_by.username"),
    Column("ssi"),
    Column("purpose"),
    Column("amends", "", kinds.DEAL),
    Column("agreed_first_leg", "", kinds.CASH, "first_leg"),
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


def deals_sheet(deals: QuerySet[Deal]) -> Sheet:
    bare = deals.select_related(None).prefetch_related(None).defer(None).defer("terms", "figures")
    rows = bare.prefetch_related("bank", "facility", "proposed_by").iterator(ROWS_PER_READ)
    batches = iter(lambda: list(islice(rows, ROWS_PER_READ)), [])
    return sheet(_("Deals"), DEALS, chain.from_iterable(map(attach_lots, batches)), deals.count)


def journal_sheet(lines: QuerySet[Line]) -> Sheet:
    """A journal runs to millions of lines, so its sheet is written without a model for each."""
    values = lines.prefetch_related(None).values_list(
        *("date", "entry__bank__code", "entry__number", "entry__kind", "entry__deal_number"),
        *("account__kind", "account__asset", as_stored("amount"), as_stored("balance")),
        *("entry__note", "entry__posted_at", "entry__hash"),
    )

    def cells(row: tuple[Any, ...]) -> Sequence[Cell]:
        day, bank, number, kind, deal, account, asset, amount, balance, note, at, seal = row
        debit, credit = (SEN * amount, None) if amount > 0 else (None, SEN * -amount)
        entry, deal = f"{bank}/{number}", reference_of(deal) if deal else ""
        held = natural(account, SEN * balance)
        return day, entry, bank, kind, deal, account, asset, debit, credit, held, note, at, seal

    rows = map(cells, values.iterator(ROWS_PER_READ))
    return Sheet(_("Journal"), JOURNAL_HEADERS, rows, lines.count)


def statement_sheet(statement: Statement) -> Sheet:
    headers = ("date", "entry", "kind", "deal", "asset", "debit", "credit", "balance", "note")
    asset, note = statement.account.asset, "provisional" * statement.is_provisional
    opening = (statement.start_date, "", "opening", "", asset, None, None, statement.opening, "")
    closing = (statement.end_date, "", "closing", "", asset, None, None, statement.closing, note)
    pick = itemgetter(*map(JOURNAL_HEADERS.index, headers))
    lines = map(pick, journal_sheet(statement.lines).rows)
    return Sheet(_("Statement"), headers, chain([opening], lines, [closing]), statement.lines.count)


def trial_balance_sheet(assets: list[TrialAsset]) -> Sheet:
    rows = (row for each in assets for row in each.rows)
    return sheet(gettext("Trial balance"), trial_balance_section(assets).columns, rows)


def roles_sheet() -> Sheet:
    columns = (
        Column("user", value="username"),
        Column("role", value="role.value"),
        Column("from", kind=kinds.MOMENT, value="start"),
        Column("to", kind=kinds.MOMENT, value="end"),
        Column("granted_by", value=lambda x: x.granted_by or shell.NAME),
        Column("approved_by"),
    )
    return sheet(_("Roles"), columns, tenures())


_IN_SEN = replace(kinds.CASH, cell=lambda x: x.quantize(SEN))
_DIFFERENCES = (
    Column("bank", kind=kinds.BANK),
    Column("asset"),
    Column("account"),
    Column("desk", kind=_IN_SEN),
    Column("statement", kind=_IN_SEN),
    Column("difference", kind=_IN_SEN, value="amount"),
)


def balance_rows(on: date) -> list[tuple[str, str, str, Decimal]]:
    require_desks_day(on)
    codes = dict(Bank.objects.values_list("pk", "code"))
    rows = ((codes[x.bank_id], x.asset, x.account, held) for x, held in desk_balances(on).items())
    return sorted(rows, key=lambda row: (row[0], row[2], row[1]))


def balances_sheet(on: date) -> Sheet:
    return Sheet(_("Balances"), BALANCE_HEADERS, balance_rows(on))


def differences_sheet(differences: Iterable[BalanceDifference]) -> Sheet:
    return sheet(_("Differences"), _DIFFERENCES, differences)


def outcome_sheet(items: Iterable[Item]) -> Sheet:
    columns = [replace(x, value=f"difference.{x.value or x.key}") for x in _DIFFERENCES]
    notes = Column("notes", value=lambda x: "\n".join(event.note for event in x.notes))
    return sheet(_("Differences"), [*columns, Column("status", value="status.value"), notes], items)
