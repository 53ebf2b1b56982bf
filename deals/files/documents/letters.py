"""What a bank is sent about a deal: its confirmation, and a notice of its end or a correction."""

from collections.abc import Sequence
from decimal import Decimal
from operator import itemgetter
from typing import Any

from django.utils.translation import gettext as _
from django.utils.translation import gettext_lazy
from reportlab.lib.units import mm
from reportlab.platypus import Flowable, KeepTogether, PageBreak, Spacer

from calculations.labels import LABELS
from deals.core import formats
from deals.core.formats import reference_of
from deals.core.refusal import Refusal
from deals.desk.drafting.plans import Plan
from deals.files.columns import Column, Section, with_total
from deals.files.documents.pages import (
    SMALL,
    addressee,
    alert,
    facts,
    moment,
    paragraph,
    render,
    section,
    sections,
    table,
)
from deals.files.kinds import DAY, NOMINAL, PERCENT, RUPIAH, SIDE, TEXT
from deals.ledger.chart import AccountKind
from deals.ledger.closed_tables import TablesAtClose
from deals.ledger.models import Line
from deals.models import Action, Deal, Ending, Event
from deals.models.actions import TRAITS
from deals.models.inputs import PaymentDifference, SaleInputs, SanctionInputs, SettlementInputs
from deals.models.states import FAILURES
from deals.queries.agenda import charge_date
from deals.queries.bookings import cash_lines, net_of
from deals.queries.hours import booked_out_of_hours
from deals.queries.steps import ending_step, unreversed_steps
from deals.queries.wording import Wording, facts_of
from deals.reference.models import Bank, DeskSettings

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


def letter(
    event: Event,
    bank: Bank,
    title: str,
    basis: str,
    body: list[Flowable],
    *enclosed: Flowable,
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
    sender = _("For %(desk)s,") % {"desk": DeskSettings.load().name}
    trace = f"{_('Recorded')}: {recorded(event)}" if event.pk else ""
    signature = [Spacer(0, 5 * mm), paragraph(sender), Spacer(0, 14 * mm), paragraph("_" * 40)]
    signature += [paragraph(_("Name, title and signature")), paragraph(trace, SMALL)]
    content = [heading, Spacer(0, 3 * mm), *body, KeepTogether(signature)]
    content += [PageBreak(), *enclosed] if enclosed else []
    return render(content, title=title, subtitle=bank.name, reference=number)


def bookings(lines: list[Line]) -> list[Flowable]:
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


def recorded(event: Event) -> str:
    alone, approved = _("%(time)s by %(user)s"), _("%(time)s by %(user)s, approved by %(approver)s")
    about = {"time": moment(event.at), "user": event.actor, "approver": event.approver}
    return (approved if event.approver else alone) % about


def working(event: Event, title: str = "") -> list[Flowable]:
    language, wording = formats.language(), Wording.of_act(event.deal_id, event.typed_inputs)
    columns = (
        Column("figure", _("Figure"), TEXT, wording.label),
        Column("formula", _("Working"), TEXT, lambda x: x.formula.render(language)),
        Column("remark", value=lambda x: x.remark(_), under="formula"),
        Column("result", _("Result"), value=lambda x: x.result.render(language), look="numeric"),
    )
    return section(title or _("Working"), table(columns, event.steps))


def confirmation_pdf(deal: Deal) -> bytes:
    events = {event.action: event for event in deal.events.select_related("actor", "approver")}
    proposal = events[Action.PROPOSE]
    content = [
        *map(alert, _has_ended(deal)),
        _terms(deal, proposal),
        *_legs_and_securities(deal, proposal),
        *working(proposal),
    ]
    if deal.ending == Ending.REPAID_EARLY:
        content += working(events[Action.SECOND_LEG], _("Early repayment"))
    for event in proposal.with_its_plan().filter(action=Action.AMEND) if deal.amends else ():
        content += _amendment(event)
    title = _("Void confirmation") if deal.ending == Ending.VOIDED else _("Deal confirmation")
    return render(content, title=title, subtitle=addressee(deal.bank), reference=str(deal))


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
    net = formats.money(ending.steps[-1].amount, new.currency)
    about = {"deal": new.rolled_from, "date": formats.day(new.value_date), "net": net}
    body = [
        alert(_("This is a proposal, at that day's prices. Nothing has been booked.")),
        paragraph(message % about),
        *_legs_and_securities(new, proposal),
        *_amendment(ending),
    ]
    title, basis = _("Proposed amendment"), _("The desk's own rule on amendments")
    number = f"{new.rolled_from}/{plan.on}"
    return letter(proposal, plan.bank, title, basis, body, *working(proposal), number=number)


def _amendment(ending: Event) -> list[Flowable]:
    remark = _(
        "The successor is a deal like any other. If its securities are sold, any cap on their "
        "price is by its own prices, and not by those of the earlier deal."
    )
    title = _("The end of %(deal)s") % {"deal": reference_of(ending.deal_id or 0)}
    return [*working(ending, title), paragraph(remark)]


def _has_ended(deal: Deal) -> list[str]:
    """Warn that the deal has ended, unless it was repaid, so that it cannot pass for valid."""
    if not deal.end_date or deal.ending == Ending.REPAID:
        return []
    message = _("VOID since %(date)s. It was booked in error, and nothing is owed on it.")
    replacement, ending = getattr(deal, "replacement", None), deal.get_ending_display().lower()
    if deal.ending != Ending.VOIDED:
        message = _("This deal ended on %(date)s: %(ending)s. These are its terms as first agreed.")
    elif replacement:
        message = _("VOID since %(date)s. Deal %(deal)s replaces it.")
    return [message % {"date": formats.day(deal.end_date), "deal": replacement, "ending": ending}]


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
        (_("Recorded"), recorded(proposal)),
        (_("Outside its hours"), " ".join(map(str, late))),
    )


def _how_brought_in(deal: Deal) -> str:
    if deal.brought_in_on:
        message = _("Brought in on %(date)s. Its first leg had been paid outside this desk.")
        return message % {"date": formats.day(deal.brought_in_on)}
    return _("Brought in before its first leg was paid.") if deal.opening_reference else ""


def _legs_and_securities(deal: Deal, proposal: Event) -> list[Flowable]:
    def amount(leg: tuple[Any, ...]) -> str:
        return formats.money(Decimal(proposal.figures[leg[3]]), deal.currency)

    sells = _("The bank sells the securities, and its giro is credited.")
    buys = _("The bank buys them back, and its giro is debited.")
    fee = Wording.of_act(deal.pk, proposal.typed_inputs).fee
    legs = (
        (_("First leg"), deal.value_date, sells, "first_leg"),
        (fee, None, _("Paid with the second leg."), "fee"),
        (_("Second leg"), deal.maturity_date, buys, "second_leg"),
    )
    of_a_leg = (
        Column("leg", _("Leg"), value=itemgetter(0)),
        Column("date", _("Date"), DAY, itemgetter(1)),
        Column("settlement", _("Settlement"), TEXT, itemgetter(2)),
        Column("amount", _("Amount"), value=amount, look="numeric"),
    )
    of_a_lot = (
        Column("series", _("Series")),
        Column("maturity_date", _("Matures"), DAY),
        Column("coupon", _("Coupon"), PERCENT, hides_zero=True),
        Column("price", _("Price"), PERCENT),
        Column("haircut", _("Haircut"), PERCENT),
        Column("nominal", _("Nominal"), NOMINAL, total=True),
    )
    lots = with_total(deal.lots, deal) if len(deal.lots) > 1 else deal.lots
    return sections(Section(_("Cash"), of_a_leg, legs), Section(_("Securities"), of_a_lot, lots))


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
    fx_rate = sale.fx_rate if isinstance(sale := event.typed_inputs, SaleInputs) else None
    circumstances = facts(
        (_("Facility"), deal.facility),
        (_("Value date"), formats.day(deal.value_date)),
        (_("Maturity date"), formats.day(deal.maturity_date)),
        (_("First leg"), formats.money(deal.first_leg, deal.currency)),
        (_("Selling rate at the sale"), fx_rate and formats.money(fx_rate)),
    )
    enclosure = [
        *section(_("Enclosure: how the figures were reached"), circumstances),
        *_securities_sold(event),
        *working(event),
    ]
    return letter(event, deal.bank, str(title), basis % about, body, *enclosure)


def _sanction(deal: Deal, event: Event) -> list[Flowable]:
    if deal.ending not in FAILURES:
        return []
    charges = [
        (_(LABELS[name]), formats.money(Decimal(event.figures[name])))
        for name in ("penalty", "price_fall_charge")
        if name in event.figures
    ]
    reprimanded = _("The reprimand for this failure has been lifted.")
    if reprimand := deal.reprimands.first():
        reprimanded = _("This notice is the bank's written reprimand for the failure.")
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
    if not (isinstance(sale := event.typed_inputs, SaleInputs) and sale.securities):
        return []
    sale_prices = {step.series: step.amount for step in event.steps if step.name == "sale_price"}
    columns = (
        Column("series", _("Series")),
        Column("price", _("That day's price"), PERCENT),
        Column("sale_price", _("Sale price"), PERCENT, lambda lot: sale_prices[lot.series]),
        Column("nominal", _("Nominal"), NOMINAL),
    )
    return section(_("Securities sold"), table(columns, sale.securities))


def correction_pdf(event: Event) -> bytes:
    assert event.bank
    steps = list(event.with_its_plan())
    lines = list(cash_lines(steps))
    body = [part for step in steps if step.is_correction for part in _described(step)]
    body.append(paragraph(f"{_('Reason')}: {event.note}"))
    body += [_outcome(kind, -amount, asset) for (kind, asset), amount in net_of(lines).items()]
    basis = _("A correction made by %(user)s and approved by %(approver)s")
    basis %= {"user": event.actor, "approver": event.approver}
    return letter(event, event.bank, _("Notice of correction"), basis, [*body, *bookings(lines)])


def _described(step: Event) -> list[Flowable]:
    about = {"deal": step.deal, "replacement": getattr(step.deal, "replacement", "")}
    notice = paragraph(TRAITS[step.action].notice % about)
    if isinstance(inputs := step.typed_inputs, SettlementInputs):
        return [notice, *_differences(inputs.differences)]
    if isinstance(inputs, SanctionInputs) and inputs.struck_out:
        notice = paragraph(_("A suspension was recorded in error, and is struck out."))
    known = [(_("Deal"), str(step.deal or "")), *facts_of(inputs)]
    return [notice, facts(*known)]


def _differences(differences: Sequence[PaymentDifference]) -> list[Flowable]:
    columns = (
        Column("series", _("Series")),
        Column("date", _("Date"), DAY),
        Column("payment", _("Payment"), TEXT, _payment),
        Column("owed", _("Owed"), RUPIAH),
        Column("paid", _("Paid"), RUPIAH),
        Column("difference", _("Difference"), RUPIAH, lambda x: x.owed - x.paid),
    )
    # A nominal that moves has no column, so its sentence follows the table.
    return [table(columns, differences), *(paragraph(x) for x in differences if x.nominal)]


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
