"""A deal's confirmation: what was agreed, whatever has become of it since."""

from decimal import Decimal
from operator import itemgetter

from django.utils.translation import gettext as _
from reportlab.platypus import Flowable

from deals.core import formats
from deals.core.formats import reference_of
from deals.desk.drafting.plans import Plan
from deals.files.columns import DAY, NOMINAL, PERCENT, TEXT, Column, Total
from deals.files.documents import parts
from deals.files.documents.pages import alert, render, section
from deals.files.documents.tables import facts, table
from deals.files.documents.typeset import paragraph
from deals.ledger.closed_tables import TablesAtClose
from deals.models import Action, Deal, Ending, Event
from deals.queries.hours import booked_out_of_hours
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
    for event in proposal.with_its_plan().filter(action=Action.AMEND) if deal.amends else ():
        content += _amendment(event)
    return render(
        content,
        title=_("Void confirmation") if deal.ending == Ending.VOIDED else _("Deal confirmation"),
        subtitle=parts.addressee(deal.bank),
        reference=str(deal),
    )


def amendment_letter_pdf(plan: Plan) -> bytes:
    """Tell a bank what an amendment would do, before it is asked for. Nothing is booked."""
    proposal, ending = (
        next(x.as_event(on=plan.on) for x in plan.acts if x.action == action)
        for action in (Action.PROPOSE, Action.AMEND)
    )
    new = plan.acts[0].deal
    assert new
    message = _(
        "The desk proposes to end deal %(deal)s on %(date)s, and to replace it with a successor at "
        "the same rate, until the same day. The bank pays %(net)s, net."
    )
    about = {
        "deal": new.rolled_from,
        "date": formats.day(new.value_date),
        "net": formats.money(ending.steps[-1].amount, new.currency),
    }
    body = [
        alert(_("This is a proposal, at that day's prices. Nothing has been booked.")),
        paragraph(message % about),
        *section(_("Cash"), _legs(new, proposal)),
        *section(_("Securities"), _securities(new)),
        *_amendment(ending),
    ]
    return parts.letter(
        proposal,
        plan.bank,
        title=_("Proposed amendment"),
        basis=_("The desk's own rule on amendments"),
        body=body,
        enclosure=section(_("Working"), parts.working(proposal)),
        number=f"{new.rolled_from}/{plan.on}",
    )


def _amendment(ending: Event) -> list[Flowable]:
    remark = _(
        "The successor is a deal like any other. If its securities are sold, any cap on their "
        "price is by its own prices, and not by those of the earlier deal."
    )
    title = _("The end of %(deal)s") % {"deal": reference_of(ending.deal_id or 0)}
    return section(title, parts.working(ending), paragraph(remark))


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
    booked = booked_out_of_hours(proposal.with_its_plan(), TablesAtClose(proposal.date))
    late = [x for x in booked if x.subject == deal]
    tenor, days = formats.tenor(deal.tenor), formats.tenor(f"{deal.repo.days}D")
    return facts(
        (_("Deal"), " · ".join(filter(None, [str(deal), deal.label]))),
        (_("Facility"), deal.facility),
        (_("State"), deal.standing_in_words),
        (_("Trade date"), formats.day(deal.trade_date)),
        (_("Tenor"), tenor if tenor == days else f"{tenor} ({days})"),
        (_("Rate"), _("%(rate)s a year") % {"rate": formats.percent(deal.rate)}),
        (_("Selling rate"), deal.fx_rate and formats.money(deal.fx_rate)),
        (_("Rolled over from"), deal.rolls_over and reference_of(deal.rolls_over)),
        (_("Amends"), deal.amends and reference_of(deal.amends)),
        (_("Tender"), deal.tender),
        (_("Replaces"), deal.replaces_id and reference_of(deal.replaces_id)),
        (_("The opening book"), _how_brought_in(deal)),
        (_("Settlement instruction"), deal.ssi),
        (_("Purpose"), deal.purpose),
        (_("Recorded"), parts.recorded(proposal)),
        (_("Outside its hours"), " ".join(map(str, late))),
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
    columns = (
        Column("leg", _("Leg"), value=itemgetter(0)),
        Column("date", _("Date"), DAY, itemgetter(1)),
        Column("settlement", _("Settlement"), TEXT, itemgetter(2)),
        Column("amount", _("Amount"), value=itemgetter(3), look="numeric"),
    )
    rows = (
        (_("First leg"), deal.value_date, sells, first_leg),
        (
            Wording.of_act(deal.pk, proposal.typed_inputs).fee,
            None,
            _("Paid with the second leg."),
            fee,
        ),
        (_("Second leg"), deal.maturity_date, buys, second_leg),
    )
    return table(columns, rows)


def _securities(deal: Deal) -> Flowable:
    columns = (
        Column("series", _("Series")),
        Column("maturity_date", _("Matures"), DAY),
        Column("coupon", _("Coupon"), PERCENT, lambda lot: lot.coupon or None),
        Column("price", _("Price"), PERCENT),
        Column("haircut", _("Haircut"), PERCENT),
        Column("nominal", _("Nominal"), NOMINAL, total="nominal"),
    )
    return table(columns, [*deal.lots, *[Total(_("Total"), deal)] * (len(deal.lots) > 1)])
