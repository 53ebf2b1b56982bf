"""The ledger's lines, as a statement and the journal list them."""

from decimal import Decimal

from django.urls import reverse
from django.utils.translation import gettext_lazy as _

from deals.core import formats
from deals.files.columns import DAY, TEXT, Column, ColumnKind, Styled, deal_link, link

_QUANTITY = ColumnKind(Decimal, lambda x, line: formats.quantity(x, line.account.asset), "numeric")

MOVEMENTS = (
    Column("date", _("Date"), DAY, sort=("date",)),
    Column("entry", _("Entry"), shows=lambda x: link(x.entry, "plain"), look="nowrap"),
    Column(
        "details",
        _("Details"),
        TEXT,
        shows=lambda x: [x.entry.title, deal_link(x.entry.deal_number)],
    ),
    Column("note", value="entry.note", under="details"),
    Column("debit", _("Debit"), _QUANTITY),
    Column("credit", _("Credit"), _QUANTITY),
)
STATEMENT = (*MOVEMENTS, Column("balance", _("Balance"), _QUANTITY, "natural_balance"))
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
