"""The notice of an outright sale or a failed first leg, with any sanction that it drew."""

from decimal import Decimal

from django.utils.translation import gettext as _
from django.utils.translation import gettext_lazy
from reportlab.platypus import Flowable

from calculations.money import IDR
from deals.core import formats
from deals.core.refusal import Refusal
from deals.files.documents import parts
from deals.files.documents.pages import alert, render, section
from deals.files.documents.tables import amount, code, facts, prose, table
from deals.files.documents.typeset import paragraph
from deals.ledger.chart import AccountKind
from deals.ledger.models import Line
from deals.models import Action, Deal, Ending, Event, Reprimand

_WORDING = {
    Ending.SOLD_OUTRIGHT: (
        gettext_lazy("Notice of outright sale and sanction"),
        gettext_lazy(
            "The second leg of deal %(deal)s was not settled on %(date)s. "
            "Its securities were sold outright, and a penalty was charged."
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
            "The deal was cancelled, its securities were released, and a penalty was charged."
        ),
    ),
}


def notice_pdf(deal: Deal) -> bytes:
    if not deal.has_notice:
        message = _("%(deal)s has no notice. Only an outright sale or a failed first leg has one.")
        raise Refusal("no_notice", message, deal=deal)
    events = deal.events.select_related("actor", "approver")
    event = events.get(action__in=(Action.SELL_OUTRIGHT, Action.FAIL_FIRST_LEG))
    title, opening = _WORDING[Ending(deal.ending)]
    content = [
        paragraph(opening % {"deal": deal, "date": formats.day(event.date)}),
        _circumstances(deal, event),
        *_sanction(deal),
        *_securities_sold(event),
        *section(_("Working"), parts.working(event.steps)),
        *section(_("Booked to the bank"), *_bookings(event)),
    ]
    return render(
        content, title=str(title), subtitle=parts.addressee(deal.bank), reference=str(deal)
    )


def _circumstances(deal: Deal, event: Event) -> Flowable:
    fx_rate = event.inputs.get("fx_rate")
    return facts(
        (_("Facility"), deal.facility),
        (_("Value date"), formats.day(deal.value_date)),
        (_("Maturity date"), formats.day(deal.maturity_date)),
        (_("First leg"), formats.money(deal.first_leg, deal.currency)),
        (_("Selling rate at the sale"), fx_rate and formats.money(Decimal(fx_rate))),
        (_("Reason"), event.note),
        (_("Recorded"), parts.recorded(event)),
    )


def _sanction(deal: Deal) -> list[Flowable]:
    reprimand = Reprimand.objects.filter(deal=deal).first()
    if not reprimand:
        return []
    reprimanded = _("This notice is the bank's written reprimand for the failure.")
    content: list[Flowable] = [paragraph(reprimanded)]
    if suspension := deal.bank.suspensions.filter(date=reprimand.date).first():
        message = _(
            "For repeated failures, the bank is suspended from %(first)s to %(last)s inclusive. "
            "It cannot make new deals on those days, and must still settle its open ones."
        )
        first, last = formats.day(suspension.first_date), formats.day(suspension.last_date)
        content.append(alert(message % {"first": first, "last": last}))
    return section(_("Sanction"), *content)


def _securities_sold(event: Event) -> list[Flowable]:
    sale_prices = {step.series: step.amount for step in event.steps if step.name == "sale_price"}
    rows = [
        [
            lot["series"],
            formats.percent(Decimal(lot["price"])),
            formats.percent(sale_prices[lot["series"]]),
            formats.nominal(Decimal(lot["nominal"])),
        ]
        for lot in event.inputs.get("securities", ())
    ]
    figures = (_("That day's price"), _("Sale price"), _("Nominal"))
    columns = [code(_("Series")), *map(amount, figures)]
    return section(_("Securities sold"), table(columns, rows)) if rows else []


def _bookings(event: Event) -> list[Flowable]:
    kinds = (AccountKind.GIRO, AccountKind.ARREARS)
    found = Line.objects.filter(entry__event_number=event.pk, account__kind__in=kinds)
    lines = list(found.select_related("entry__bank", "account"))
    if not lines:
        return [paragraph(_("Nothing was debited or credited to the giro."))]
    rows = [
        [
            str(line.entry),
            line.entry.get_kind_display(),
            line.account.get_kind_display(),
            parts.quantity_or_blank(line.debit, IDR),
            parts.quantity_or_blank(line.credit, IDR),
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
    return content
