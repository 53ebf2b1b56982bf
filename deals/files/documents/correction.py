"""The notice of a correction."""

from collections.abc import Sequence
from decimal import Decimal

from django.utils.translation import gettext as _
from reportlab.platypus import Flowable

from deals.core import formats
from deals.core.formats import reference_of
from deals.files.columns import DAY, RUPIAH, TEXT, Column
from deals.files.documents import tables
from deals.files.documents.pages import alert
from deals.files.documents.parts import bookings, letter
from deals.files.documents.typeset import paragraph
from deals.ledger.chart import AccountKind
from deals.models import Event
from deals.models.actions import TRAITS
from deals.models.inputs import PaymentDifference, SanctionInputs, SettlementInputs
from deals.queries.bookings import cash_lines, net_of
from deals.queries.wording import facts_of


def correction_pdf(event: Event) -> bytes:
    assert event.bank
    steps = list(event.with_its_plan())
    lines = list(cash_lines(steps))
    body = [part for step in steps if step.is_correction for part in _described(step)]
    body.append(paragraph(f"{_('Reason')}: {event.note}"))
    body += [_outcome(kind, -amount, asset) for (kind, asset), amount in net_of(lines).items()]
    basis = _("A correction made by %(user)s and approved by %(approver)s")
    return letter(
        event,
        event.bank,
        title=_("Notice of correction"),
        basis=basis % {"user": event.actor, "approver": event.approver},
        body=[*body, *bookings(lines)],
    )


def _described(step: Event) -> list[Flowable]:
    about = {"deal": step.deal, "replacement": getattr(step.deal, "replacement", "")}
    notice = paragraph(TRAITS[step.action].notice % about)
    if isinstance(inputs := step.typed_inputs, SettlementInputs):
        return [notice, *_working(inputs.differences)]
    if isinstance(inputs, SanctionInputs) and inputs.struck_out:
        notice = paragraph(_("A suspension was recorded in error, and is struck out."))
    known = [(_("Deal"), str(step.deal or "")), *facts_of(inputs)]
    return [notice, tables.facts(*known)]


def _working(differences: Sequence[PaymentDifference]) -> list[Flowable]:
    columns = (
        Column("series", _("Series")),
        Column("date", _("Date"), DAY),
        Column("payment", _("Payment"), TEXT, _payment),
        Column("owed", _("Owed"), RUPIAH),
        Column("paid", _("Paid"), RUPIAH),
        Column("difference", _("Difference"), RUPIAH, lambda x: x.owed - x.paid),
    )
    # A nominal that moves has no column, so its sentence follows the table.
    return [tables.table(columns, differences), *(paragraph(x) for x in differences if x.nominal)]


def _payment(difference: PaymentDifference) -> str:
    kind = _("Redemption") if difference.is_redemption else _("Coupon")
    if not difference.desks_deal:
        return kind
    about = {"payment": kind, "deal": reference_of(difference.desks_deal)}
    return _("%(payment)s, the desk's own from %(deal)s") % about


def _outcome(kind: str, in_its_favour: Decimal, currency: str) -> Flowable:
    if kind == AccountKind.GIRO:
        gain = _("In all, %(amount)s goes to the bank.")
        loss = _("In all, %(amount)s is taken from the bank.")
    else:
        gain = _("The bank's arrears fall by %(amount)s.")
        loss = _("The bank's arrears rise by %(amount)s.")
    amount = formats.money(abs(in_its_favour), currency)
    return alert((gain if in_its_favour > 0 else loss) % {"amount": amount})
