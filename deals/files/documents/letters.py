"""What every letter to a bank has: a number, an addressee, its basis, and a place to sign."""

from collections.abc import Iterable

from django.utils.translation import gettext as _
from reportlab.lib.units import mm
from reportlab.platypus import Flowable, KeepTogether, PageBreak, Spacer

from deals.core import formats
from deals.files.documents import parts
from deals.files.documents.pages import alert, render, section
from deals.files.documents.tables import amount, code, facts, prose, table
from deals.files.documents.typeset import SMALL, paragraph
from deals.ledger.chart import AccountKind
from deals.ledger.models import Line
from deals.models import Event
from deals.reference.models import Bank, DeskSettings


def letter(
    event: Event,
    bank: Bank,
    *,
    title: str,
    basis: str,
    body: Iterable[Flowable],
    enclosure: Iterable[Flowable] = (),
    part: str = "",
) -> bytes:
    """`part` tells apart the letters that one event sends to several banks."""
    number = "/".join(filter(None, [f"N{event.pk:06d}", part, str(event.date.year)]))
    heading = facts(
        (_("Number"), number),
        (_("Date"), formats.day(event.date)),
        (_("Addressed to"), _("The management of %(bank)s") % {"bank": parts.addressee(bank)}),
        (_("Basis"), basis),
    )
    enclosed = list(enclosure)
    content = [heading, Spacer(0, 3 * mm), *body, _signature(event)]
    content += [PageBreak(), *enclosed] if enclosed else []
    return render(content, title=title, subtitle=bank.name, reference=number)


def bookings(lines: list[Line]) -> list[Flowable]:
    """From its lines in the giro and in arrears."""
    if not lines:
        return [paragraph(_("Nothing was debited or credited to the giro."))]
    rows = [
        [
            *(str(line.entry), line.entry.title, line.account.get_kind_display()),
            parts.quantity_or_blank(line.debit, line.account.asset),
            parts.quantity_or_blank(line.credit, line.account.asset),
        ]
        for line in lines
    ]
    columns = [code(_("Entry")), prose(_("Details")), code(_("Account"))]
    content: list[Flowable] = [table([*columns, amount(_("Debit")), amount(_("Credit"))], rows)]
    arrears = [line.balance for line in lines if line.account.kind == AccountKind.ARREARS]
    if arrears and arrears[-1]:
        message = _(
            "This left the bank owing %(arrears)s in arrears. They are collected from the next "
            "rupiah credits, and bar new deals until they are paid."
        )
        content.append(alert(message % {"arrears": formats.money(arrears[-1])}))
    return section(_("Booked to the bank"), *content)


def _signature(event: Event) -> Flowable:
    sender = _("For %(desk)s,") % {"desk": DeskSettings.load().name}
    recorded = f"{_('Recorded')}: {parts.recorded(event)}"
    block = [Spacer(0, 5 * mm), paragraph(sender), Spacer(0, 14 * mm), paragraph("_" * 40)]
    return KeepTogether(
        [*block, paragraph(_("Name, title and signature")), paragraph(recorded, SMALL)]
    )
