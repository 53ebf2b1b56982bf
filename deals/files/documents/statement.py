"""An account's statement as a PDF."""

from dataclasses import replace
from decimal import Decimal
from types import SimpleNamespace

from django.db.models import Count, Sum
from django.db.models.functions import Length
from django.utils.translation import gettext as _
from reportlab.platypus import Flowable

from deals.core import formats
from deals.core.refusal import Refusal
from deals.files.caveats import period_caveats
from deals.files.columns import SIDE, Column, Total
from deals.files.documents import parts
from deals.files.documents.pages import alert, render, section
from deals.files.documents.tables import facts, table
from deals.files.ledger_columns import STATEMENT
from deals.ledger.chart import AccountKind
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
    titles = {
        "opening": _("Opening balance"),
        "debits": f"{_('Debits')} ({formats.number(statement.debit_count)})",
        "credits": f"{_('Credits')} ({formats.number(statement.credit_count)})",
        "closing": _("Closing balance"),
    }
    kind = replace(SIDE, words=lambda x, _row: formats.quantity(x, statement.account.asset))
    return table([Column(key, title, kind) for key, title in titles.items()], [statement])


def _lines(statement: Statement) -> Flowable:
    def balance(label: str, amount: Decimal) -> Total:
        return Total(label, SimpleNamespace(asset=statement.account.asset, balance=amount))

    opening = balance(_("Opening balance"), statement.opening)
    closing = balance(_("Closing balance"), statement.closing)
    return table(STATEMENT, [opening, *statement.lines, closing])
