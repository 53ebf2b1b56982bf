"""The notice of a correction."""

from decimal import Decimal

from django.utils.translation import gettext as _
from django.utils.translation import gettext_lazy
from reportlab.platypus import Flowable

from calculations.money import CURRENCIES, total
from deals.core import formats
from deals.files.documents.letters import bookings, letter
from deals.files.documents.pages import alert
from deals.files.documents.tables import facts
from deals.files.documents.typeset import paragraph
from deals.models import Action, Event
from deals.queries.bookings import cash_lines
from deals.queries.facts import facts_of
from deals.queries.steps import done_together

_OPENINGS: dict[str, object] = {
    Action.VOID: gettext_lazy(
        "Deal %(deal)s was booked in error, and is void. It draws no fee, penalty or reprimand."
    ),
    Action.REBOOK: gettext_lazy(
        "Deal %(deal)s was booked with an error, and is void. Deal %(replacement)s replaces it, "
        "from the same dates."
    ),
    Action.UNDO: gettext_lazy(
        "The ending of deal %(deal)s was recorded in error, and is taken back with all that it "
        "caused. The deal is open again."
    ),
    Action.ADJUST: gettext_lazy("The bank's account is adjusted as set out below."),
    Action.LIFT: gettext_lazy(
        "The sanction set out below is cancelled from the date of this notice."
    ),
}


def correction_pdf(event: Event) -> bytes:
    assert event.bank
    steps = list(done_together(event))
    lines = list(cash_lines(steps))
    body = [part for step in steps if step.is_correction for part in _described(step)]
    body.append(paragraph(f"{_('Reason')}: {event.note}"))
    for currency in CURRENCIES:
        if net := -total(line.amount for line in lines if line.account.asset == currency):
            body.append(_outcome(net, currency))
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
    known = [(_("Deal"), str(step.deal or "")), *facts_of(step.inputs)]
    return [paragraph(str(_OPENINGS[step.action]) % about), facts(*known)]


def _outcome(net: Decimal, currency: str) -> Flowable:
    if net > 0:
        message = _("In all, %(amount)s goes to the bank.")
    else:
        message = _("In all, %(amount)s is taken from the bank.")
    return alert(message % {"amount": formats.money(abs(net), currency)})
