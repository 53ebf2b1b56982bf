"""What several documents share: the frame of a letter to a bank, and the common tables."""

from collections.abc import Iterable
from datetime import date
from decimal import Decimal

from django.utils.translation import gettext as _
from reportlab.lib.units import mm
from reportlab.platypus import Flowable, KeepTogether, PageBreak, Spacer

from deals.core import formats
from deals.files.documents.pages import alert, render, section
from deals.files.documents.tables import PdfColumn, TotalRow, amount, code, facts, prose, table
from deals.files.documents.typeset import SMALL, moment, paragraph
from deals.ledger.chart import AccountKind
from deals.ledger.models import Line
from deals.ledger.statements import TrialAsset
from deals.models import Event
from deals.queries.bookings import Booking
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
    rows = [
        [
            *(str(line.entry), line.entry.title, line.account.get_kind_display()),
            quantity_or_blank(line.debit, line.account.asset),
            quantity_or_blank(line.credit, line.account.asset),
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
    trace = f"{_('Recorded')}: {recorded(event)}"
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


def quantity_or_blank(value: Decimal | None, asset: str) -> str:
    return formats.quantity(value, asset) if value else ""


def working(event: Event) -> Flowable:
    language, wording = formats.language(), Wording(deal_number=event.deal_id)
    rows = [
        [
            wording.label(step),
            "\n".join(filter(None, [step.formula.render(language), step.remark(_)])),
            step.result.render(language),
        ]
        for step in event.steps
    ]
    return table([prose(_("Figure")), prose(_("Working")), amount(_("Result"))], rows)


def corrections_table(corrections: list[Booking], *, with_dates: bool = False) -> Flowable:
    rows = [
        [
            *([formats.day(x.event.date)] if with_dates else []),
            *(str(x.event.deal or ""), x.event.bank.code if x.event.bank else "", str(x.event)),
            "\n".join([*(f"{label}: {value}" for label, value in x.facts), x.event.note]),
            f"{x.event.actor} / {x.event.approver}" if x.event.approver else str(x.event.actor),
            " ".join(formats.money(value, currency) for currency, value in x.cash.items()),
        ]
        for x in corrections
    ]
    columns = [code(_("Date"))] if with_dates else []
    columns += [code(_("Deal")), code(_("Bank")), code(_("Step")), prose(_("Details"))]
    return table_or_none([*columns, prose(_("By / approved by")), amount(_("To the bank"))], rows)


def trial_balance_table(assets: list[TrialAsset]) -> Flowable:
    rows = []
    for each in assets:
        for row in each.rows:
            sides = (quantity_or_blank(side, each.asset) for side in (row.debit, row.credit))
            rows.append([each.asset, str(row.kind.label), *sides])
        totals = (formats.quantity(side, each.asset) for side in (each.debit, each.credit))
        rows.append(TotalRow([each.asset, _("Total"), *totals]))
    columns = [code(_("Asset")), code(_("Account")), amount(_("Debit")), amount(_("Credit"))]
    return table_or_none(columns, rows)


def table_or_none(columns: list[PdfColumn], rows: list[list[str]]) -> Flowable:
    return table(columns, rows) if rows else paragraph(_("None."))
