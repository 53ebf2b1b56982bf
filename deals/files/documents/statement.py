"""An account's statement as a PDF."""

from django.db.models import Count, Sum
from django.db.models.functions import Length
from django.utils.translation import gettext as _
from reportlab.platypus import Flowable

from deals.core import formats
from deals.core.addresses import reference_of
from deals.core.refusal import Refusal
from deals.files.caveats import period_caveats
from deals.files.documents import parts
from deals.files.documents.pages import alert, render, section
from deals.files.documents.tables import TotalRow, amount, code, facts, prose, table
from deals.ledger.chart import AccountKind
from deals.ledger.models import Entry
from deals.ledger.statements import Statement

MAX_STATEMENT_LINES = 2000
"""The lines are limited because a PDF is laid out whole, in memory, while its reader waits."""
NOTE_CHARACTERS_PER_LINE = 200


def statement_pdf(statement: Statement) -> bytes:
    if (count := _line_count(statement)) > MAX_STATEMENT_LINES:
        raise Refusal(
            "statement_too_long",
            _(
                "This statement has %(count)s lines, and a PDF takes at most %(most)s. "
                "Choose a shorter period, or another format."
            ),
            count=formats.number(count),
            most=formats.number(MAX_STATEMENT_LINES),
        )
    account = statement.account
    period = parts.period(statement.start_date, statement.end_date)
    content = [
        *map(alert, period_caveats(statement)),
        facts((_("Account"), account), (_("Period"), period)),
        *section(_("Summary"), _summary(statement)),
        *section(_("Entries"), _lines(statement)),
    ]
    return render(
        content,
        title=_("Giro statement") if account.kind == AccountKind.GIRO else _("Account statement"),
        subtitle=parts.addressee(account.bank),
        reference=f"{account.bank.code} {account.asset}",
        on=statement.end_date,
    )


def _line_count(statement: Statement) -> int:
    """Count a statement's lines. A long note counts as several, being as slow to lay out."""
    extra = Sum(Length("entry__note") / NOTE_CHARACTERS_PER_LINE, default=0)
    return int(statement.lines.aggregate(lines=Count("pk") + extra)["lines"])


def _summary(statement: Statement) -> Flowable:
    figures = {
        _("Opening balance"): statement.opening,
        f"{_('Debits')} ({formats.number(statement.debit_count)})": statement.debits,
        f"{_('Credits')} ({formats.number(statement.credit_count)})": statement.credits,
        _("Closing balance"): statement.closing,
    }
    row = [formats.quantity(value, statement.account.asset) for value in figures.values()]
    return table([amount(title) for title in figures], [row])


def _lines(statement: Statement) -> Flowable:
    asset = statement.account.asset
    opening, closing = (formats.quantity(x, asset) for x in (statement.opening, statement.closing))
    rows = [
        [
            formats.day(line.date),
            str(line.entry),
            _details(line.entry),
            parts.quantity_or_blank(line.debit, asset),
            parts.quantity_or_blank(line.credit, asset),
            formats.quantity(line.natural_balance, asset),
        ]
        for line in statement.lines
    ]
    figures = (_("Debit"), _("Credit"), _("Balance"))
    return table(
        [code(_("Date")), code(_("Entry")), prose(_("Details")), *map(amount, figures)],
        [
            TotalRow(
                [formats.day(statement.start_date), "", _("Opening balance"), "", "", opening]
            ),
            *rows,
            TotalRow([formats.day(statement.end_date), "", _("Closing balance"), "", "", closing]),
        ],
    )


def _details(entry: Entry) -> str:
    deal = reference_of(entry.deal_number) if entry.deal_number else ""
    note = " ".join(entry.note.split())
    return f"{entry.title} {deal}\n{note}"
