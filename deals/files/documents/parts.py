"""What several documents say in the same way."""

from decimal import Decimal

from django.utils.translation import gettext as _
from reportlab.platypus import Flowable

from deals.core import formats
from deals.files.documents.tables import Column, Total, amount, code, prose, table
from deals.files.documents.typeset import moment, paragraph
from deals.ledger.statements import TrialAsset
from deals.models import Event
from deals.queries.bookings import Booking
from deals.queries.wording import Wording
from deals.reference.models import Bank


def addressee(bank: Bank) -> str:
    return f"{bank.name} ({bank.code})"


def recorded(event: Event) -> str:
    if event.approver:
        message = _("%(time)s by %(user)s, approved by %(approver)s")
    else:
        message = _("%(time)s by %(user)s")
    return message % {"time": moment(event.at), "user": event.actor, "approver": event.approver}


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


def corrections_table(corrections: list[Booking]) -> Flowable:
    rows = [
        [
            *(str(x.event.deal or ""), x.event.bank.code if x.event.bank else "", str(x.event)),
            "\n".join([*(f"{label}: {value}" for label, value in x.facts), x.event.note]),
            f"{x.event.actor} / {x.event.approver}" if x.event.approver else str(x.event.actor),
            " ".join(formats.money(value, currency) for currency, value in x.cash.items()),
        ]
        for x in corrections
    ]
    columns = [code(_("Deal")), code(_("Bank")), code(_("Step")), prose(_("Details"))]
    return table_or_none([*columns, prose(_("By / approved by")), amount(_("To the bank"))], rows)


def trial_balance_table(assets: list[TrialAsset]) -> Flowable:
    rows = []
    for each in assets:
        for row in each.rows:
            sides = (quantity_or_blank(side, each.asset) for side in (row.debit, row.credit))
            rows.append([each.asset, str(row.kind.label), *sides])
        totals = (formats.quantity(side, each.asset) for side in (each.debit, each.credit))
        rows.append(Total([each.asset, _("Total"), *totals]))
    columns = [code(_("Asset")), code(_("Account")), amount(_("Debit")), amount(_("Credit"))]
    return table_or_none(columns, rows)


def table_or_none(columns: list[Column], rows: list[list[str]]) -> Flowable:
    return table(columns, rows) if rows else paragraph(_("None."))
