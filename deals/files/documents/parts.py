"""What several documents share: the frame of a letter to a bank, and the common tables."""

from collections.abc import Iterable
from datetime import date

from django.utils.translation import gettext as _
from reportlab.lib.units import mm
from reportlab.platypus import Flowable, KeepTogether, PageBreak, Spacer

from deals.core import formats
from deals.files.columns import SIDE, TEXT, Column
from deals.files.documents.pages import alert, render, section
from deals.files.documents.tables import facts, table
from deals.files.documents.typeset import SMALL, moment, paragraph
from deals.ledger.chart import AccountKind
from deals.ledger.models import Line
from deals.models import Event
from deals.queries.wording import Wording
from deals.reference.models import Bank, DeskSettings


def letter(
    event: Event,
    bank: Bank,
    *,
    title: str,
    basis: str,
    body: Iterable[Flowable],
    enclosure: Iterable[Flowable] = (),
    number: str = "",
) -> bytes:
    """Print a letter to a bank. Without a `number` of its own, it is numbered as a notice."""
    number = number or event.notice_number
    heading = facts(
        (_("Number"), number),
        (_("Date"), formats.day(event.date)),
        (_("Addressed to"), _("The management of %(bank)s") % {"bank": addressee(bank)}),
        (_("Basis"), basis),
    )
    enclosed = list(enclosure)
    content = [heading, Spacer(0, 3 * mm), *body, _signature(event)]
    content += [PageBreak(), *enclosed] if enclosed else []
    return render(content, title=title, subtitle=bank.name, reference=number)


def bookings(lines: list[Line]) -> list[Flowable]:
    """Show what was booked to a bank, from the lines of its giro and arrears accounts."""
    if not lines:
        return [paragraph(_("Nothing was debited or credited to the giro."))]
    columns = (
        Column("entry", _("Entry")),
        Column("details", _("Details"), TEXT, "entry.title"),
        Column("account", _("Account"), value=lambda x: x.account.get_kind_display()),
        Column("debit", _("Debit"), SIDE),
        Column("credit", _("Credit"), SIDE),
    )
    content: list[Flowable] = [table(columns, lines)]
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
    trace = f"{_('Recorded')}: {recorded(event)}" if event.pk else ""
    block = [Spacer(0, 5 * mm), paragraph(sender), Spacer(0, 14 * mm), paragraph("_" * 40)]
    return KeepTogether(
        [*block, paragraph(_("Name, title and signature")), paragraph(trace, SMALL)]
    )


def addressee(bank: Bank) -> str:
    return f"{bank.name} ({bank.code})"


def recorded(event: Event) -> str:
    if event.approver:
        message = _("%(time)s by %(user)s, approved by %(approver)s")
    else:
        message = _("%(time)s by %(user)s")
    return message % {"time": moment(event.at), "user": event.actor, "approver": event.approver}


def period(first: date, last: date) -> str:
    return _("%(first)s to %(last)s") % {"first": formats.day(first), "last": formats.day(last)}


def working(event: Event) -> Flowable:
    language, wording = formats.language(), Wording.of_act(event.deal_id, event.typed_inputs)
    columns = (
        Column("figure", _("Figure"), TEXT, wording.label),
        Column("formula", _("Working"), TEXT, lambda x: x.formula.render(language)),
        Column("remark", value=lambda x: x.remark(_), under="formula"),
        Column("result", _("Result"), value=lambda x: x.result.render(language), look="numeric"),
    )
    return table(columns, event.steps)
