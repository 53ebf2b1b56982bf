"""A deal's confirmation: what was agreed, whatever has become of it since."""

from decimal import Decimal

from django.utils.translation import gettext as _
from reportlab.platypus import Flowable

from deals.core import formats
from deals.core.addresses import reference_of
from deals.files.documents import parts
from deals.files.documents.pages import alert, render, section
from deals.files.documents.tables import TotalRow, amount, code, facts, prose, table
from deals.models import Action, Deal, Ending, Event
from deals.queries.wording import Wording


def confirmation_pdf(deal: Deal) -> bytes:
    events = {event.action: event for event in deal.events.select_related("actor", "approver")}
    proposal = events[Action.PROPOSE]
    content = [
        *_ended_alert(deal),
        _terms(deal, proposal),
        *section(_("Cash"), _legs(deal, proposal)),
        *section(_("Securities"), _securities(deal)),
        *section(_("Working"), parts.working(proposal)),
    ]
    if deal.ending == Ending.REPAID_EARLY:
        content += section(_("Early repayment"), parts.working(events[Action.SECOND_LEG]))
    return render(
        content,
        title=_("Void confirmation") if deal.ending == Ending.VOIDED else _("Deal confirmation"),
        subtitle=parts.addressee(deal.bank),
        reference=str(deal),
    )


def _ended_alert(deal: Deal) -> list[Flowable]:
    """Warn that the deal has ended, unless it was repaid, so that it cannot pass for valid."""
    if not deal.end_date or deal.ending == Ending.REPAID:
        return []
    if deal.ending == Ending.VOIDED:
        if replacement := getattr(deal, "replacement", None):
            message = _("VOID since %(date)s. Deal %(deal)s replaces it.")
        else:
            message = _("VOID since %(date)s. It was booked in error, and nothing is owed on it.")
        return [alert(message % {"date": formats.day(deal.end_date), "deal": replacement})]
    message = _("This deal ended on %(date)s: %(ending)s. These are its terms as first agreed.")
    ending = deal.get_ending_display().lower()
    return [alert(message % {"date": formats.day(deal.end_date), "ending": ending})]


def _terms(deal: Deal, proposal: Event) -> Flowable:
    tenor, days = formats.tenor(deal.tenor), formats.tenor(f"{deal.repo.days}D")
    return facts(
        (_("Deal"), " · ".join(filter(None, [str(deal), deal.label]))),
        (_("Facility"), deal.facility),
        (_("State"), deal.standing_in_words),
        (_("Trade date"), formats.day(deal.trade_date)),
        (_("Tenor"), tenor if tenor == days else f"{tenor} ({days})"),
        (_("Rate"), _("%(rate)s a year") % {"rate": formats.percent(deal.rate)}),
        (_("Selling rate"), deal.fx_rate and formats.money(deal.fx_rate)),
        (_("Rolled over from"), deal.rolled_from_id and reference_of(deal.rolled_from_id)),
        (_("Tender"), deal.tender),
        (_("Replaces"), deal.replaces_id and reference_of(deal.replaces_id)),
        (_("The opening book"), _how_brought_in(deal)),
        (_("Settlement instruction"), deal.ssi),
        (_("Purpose"), deal.purpose),
        (_("Recorded"), parts.recorded(proposal)),
    )


def _how_brought_in(deal: Deal) -> str:
    if deal.brought_in_on:
        message = _("Brought in on %(date)s. Its first leg had been paid outside this desk.")
        return message % {"date": formats.day(deal.brought_in_on)}
    return _("Brought in before its first leg was paid.") if deal.opening_reference else ""


def _legs(deal: Deal, proposal: Event) -> Flowable:
    first_leg, fee, second_leg = (
        formats.money(Decimal(proposal.figures[name]), deal.currency)
        for name in ("first_leg", "fee", "second_leg")
    )
    sells = _("The bank sells the securities, and its giro is credited.")
    buys = _("The bank buys them back, and its giro is debited.")
    return table(
        [code(_("Leg")), code(_("Date")), prose(_("Settlement")), amount(_("Amount"))],
        [
            [_("First leg"), formats.day(deal.value_date), sells, first_leg],
            [Wording(deal_number=deal.pk).fee, "", _("Paid with the second leg."), fee],
            [_("Second leg"), formats.day(deal.maturity_date), buys, second_leg],
        ],
    )


def _securities(deal: Deal) -> Flowable:
    rows = [
        [
            lot.series,
            formats.day(lot.maturity_date),
            formats.percent(lot.coupon) if lot.coupon else "",
            formats.percent(lot.price),
            formats.percent(lot.haircut),
            formats.nominal(lot.nominal),
        ]
        for lot in deal.lots
    ]
    if len(rows) > 1:
        rows.append(TotalRow([_("Total"), "", "", "", "", formats.nominal(deal.nominal)]))
    figures = (_("Coupon"), _("Price"), _("Haircut"), _("Nominal"))
    return table([code(_("Series")), code(_("Matures")), *map(amount, figures)], rows)
