"""The notice of an outright sale or a failed first leg, with any sanction that it drew."""

from decimal import Decimal

from django.utils.translation import gettext as _
from django.utils.translation import gettext_lazy
from reportlab.platypus import Flowable

from calculations.labels import LABELS
from deals.core import formats
from deals.core.refusal import Refusal
from deals.files.columns import NOMINAL, PERCENT, Column
from deals.files.documents import parts
from deals.files.documents.correction import correction_pdf
from deals.files.documents.pages import alert, section
from deals.files.documents.parts import bookings, letter
from deals.files.documents.tables import facts, table
from deals.files.documents.typeset import paragraph
from deals.models import Action, Deal, Ending, Event
from deals.models.inputs import SaleInputs
from deals.models.states import FAILURES
from deals.queries.agenda import charge_date
from deals.queries.bookings import cash_lines
from deals.queries.steps import ending_step, unreversed_steps

_WORDING = {
    Ending.SOLD_OUTRIGHT: (
        gettext_lazy("Notice of outright sale and sanction"),
        gettext_lazy(
            "The second leg of deal %(deal)s was not settled on %(date)s. "
            "Its securities were sold outright. The failure draws a penalty."
        ),
    ),
    Ending.SOLD_EARLY: (
        gettext_lazy("Notice of outright sale"),
        gettext_lazy(
            "Deal %(deal)s was ended early on %(date)s by the outright sale of its securities. "
            "This draws no penalty and no reprimand."
        ),
    ),
    Ending.FIRST_LEG_FAILED: (
        gettext_lazy("Notice of failed first leg and sanction"),
        gettext_lazy(
            "The first leg of deal %(deal)s failed on %(date)s. "
            "The deal was cancelled and its securities were released. The failure draws a penalty."
        ),
    ),
}


def notice_pdf(deal: Deal) -> bytes:
    """Make the notice of how a deal ended or, if an undo has reopened it, of that undo."""
    undone = unreversed_steps(deal, Action.UNDO) if deal.is_open else []
    if not (deal.has_notice or undone):
        message = _("%(deal)s has no notice. Only a sale, a failure or a correction has one.")
        raise Refusal("no_notice", message, deal=deal)
    event = undone[-1] if undone else ending_step(deal)
    if event.is_correction:
        return correction_pdf(event)
    title, opening = _WORDING[Ending(deal.ending)]
    basis = _("Deal %(deal)s, under the terms of the %(facility)s in force on %(date)s")
    about = {"deal": deal, "facility": deal.facility, "date": formats.day(deal.trade_date)}
    body = [
        paragraph(opening % {"deal": deal, "date": formats.day(event.as_of)}),
        paragraph(f"{_('Reason')}: {event.note}"),
        *_sanction(deal, event),
        *bookings(list(cash_lines([event, *unreversed_steps(deal, Action.PENALTY)]))),
    ]
    enclosure = [
        *section(_("Enclosure: how the figures were reached"), _circumstances(deal, event)),
        *_securities_sold(event),
        *section(_("Working"), parts.working(event)),
    ]
    return letter(
        event, deal.bank, title=str(title), basis=basis % about, body=body, enclosure=enclosure
    )


def _circumstances(deal: Deal, event: Event) -> Flowable:
    sale = event.typed_inputs
    fx_rate = sale.fx_rate if isinstance(sale, SaleInputs) else None
    return facts(
        (_("Facility"), deal.facility),
        (_("Value date"), formats.day(deal.value_date)),
        (_("Maturity date"), formats.day(deal.maturity_date)),
        (_("First leg"), formats.money(deal.first_leg, deal.currency)),
        (_("Selling rate at the sale"), fx_rate and formats.money(fx_rate)),
    )


def _sanction(deal: Deal, event: Event) -> list[Flowable]:
    if deal.ending not in FAILURES:
        return []
    charges = [
        (_(LABELS[name]), formats.money(Decimal(event.figures[name])))
        for name in ("penalty", "price_fall_charge")
        if name in event.figures
    ]
    if reprimand := deal.reprimands.first():
        reprimanded = _("This notice is the bank's written reprimand for the failure.")
    else:
        reprimanded = _("The reprimand for this failure has been lifted.")
    content: list[Flowable] = [facts(*charges), paragraph(reprimanded)]
    terms = deal.agreed_terms
    if terms.charges_next_day:
        day = formats.day(reprimand.date if reprimand else charge_date(event.as_of))
        message = _("The charges are debited as %(date)s opens, and the reprimand bears that date.")
        content.append(paragraph(message % {"date": day}))
    if reprimand and terms.reprimand_copied_to:
        content.append(paragraph(_("Copy to: %(name)s.") % {"name": terms.reprimand_copied_to}))
    if reprimand and (suspension := reprimand.suspension):
        message = _(
            "For repeated failures, the bank is suspended from %(first)s to %(last)s inclusive. "
            "On those days it can use only the facilities that stay open to a suspended bank, "
            "and must still settle its open deals."
        )
        first, last = formats.day(suspension.first_date), formats.day(suspension.last_date)
        content.append(alert(message % {"first": first, "last": last}))
    return section(_("Sanction"), *content)


def _securities_sold(event: Event) -> list[Flowable]:
    if not isinstance(sale := event.typed_inputs, SaleInputs):
        return []
    sale_prices = {step.series: step.amount for step in event.steps if step.name == "sale_price"}
    columns = (
        Column("series", _("Series")),
        Column("price", _("That day's price"), PERCENT),
        Column("sale_price", _("Sale price"), PERCENT, lambda lot: sale_prices[lot.series]),
        Column("nominal", _("Nominal"), NOMINAL),
    )
    return section(_("Securities sold"), table(columns, sale.securities)) if sale.securities else []
