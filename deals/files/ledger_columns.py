"""The columns of the ledger's lines, of the trial balance and of corrections."""

from datetime import date
from decimal import Decimal

from django.urls import reverse
from django.utils.translation import gettext
from django.utils.translation import gettext_lazy as _

from deals.core import formats
from deals.files.columns import (
    DAY,
    SIDE,
    TEXT,
    Column,
    ColumnKind,
    Lines,
    Output,
    Section,
    Small,
    Styled,
    Total,
    Words,
    deal_link,
    link,
)
from deals.ledger.statements import TrialAsset, TrialRow
from deals.queries.bookings import Booking

_BALANCE = ColumnKind(Decimal, lambda x, row: formats.quantity(x, row.asset), "numeric")

MOVEMENTS = (
    Column("date", _("Date"), DAY, sort=("date",)),
    Column("entry", _("Entry"), shows=lambda x: link(x.entry, "plain"), look="nowrap"),
    Column(
        "details",
        _("Details"),
        TEXT,
        shows=lambda x: [x.entry.title, deal_link(x.entry.deal_number)],
    ),
    Column("note", value=lambda x: " ".join(x.entry.note.split()), under="details"),
    Column("debit", _("Debit"), SIDE),
    Column("credit", _("Credit"), SIDE),
)
STATEMENT = (
    *MOVEMENTS,
    Column("balance", _("Balance"), _BALANCE, "natural_balance", total="balance"),
)
JOURNAL = (
    *MOVEMENTS,
    Column(
        "account",
        _("Account"),
        before="debit",
        look="nowrap",
        shows=lambda x: Styled(x.account, "plain", reverse("account", args=[x.account_id])),
    ),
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
        Column("account", _("Account"), TEXT, "kind.value", account),
        Column("debit", _("Debit"), SIDE, total="debit"),
        Column("credit", _("Credit"), SIDE, total="credit"),
    )
    rows = [x for each in assets for x in (*each.rows, Total(gettext("Total"), each))]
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
        shows=lambda x: [x.event, Small(deal_link(x.event.deal_id))],
        look="name",
    ),
    Column("notice", shows=_notice, under="correction", only=Output.PAGE),
    Column("bank", _("Bank"), TEXT, "event.bank"),
    Column("date", "", DAY, "event.date", under="bank"),
    Column("details", _("Details"), TEXT, shows=_facts),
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
