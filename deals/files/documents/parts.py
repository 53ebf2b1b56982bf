"""What several documents say in the same way."""

from decimal import Decimal

from django.utils.translation import gettext as _
from reportlab.platypus import Flowable

from deals.core import formats
from deals.files.documents.tables import amount, prose, table
from deals.files.documents.typeset import moment
from deals.models import Event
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
