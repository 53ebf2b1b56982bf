"""The coupons and redemptions that a step or a correction pays, or takes back."""

from collections import defaultdict
from collections.abc import Iterator, Sequence
from copy import copy
from datetime import date
from decimal import Decimal
from typing import Literal

from django.utils.translation import gettext as _

from calculations import Security as Schedule
from calculations.money import ZERO, is_currency, total
from deals.core import formats
from deals.core.addresses import reference_of
from deals.core.refusal import Refusal, Shortfall
from deals.desk.drafting.declaring import BANK, ForABank, Page, Reason, Route
from deals.desk.drafting.plans import Act, Plan
from deals.desk.payments.posting import Poster
from deals.ledger.models import Entry
from deals.models import Action, Deal, Event
from deals.models.inputs import SettlementInputs, TransferInputs
from deals.models.states import STEPS
from deals.queries.payments.days import PaymentDays
from deals.queries.payments.differences import compare_payments, is_ahead, is_back_payment
from deals.queries.payments.dues import Due, Dues
from deals.queries.payments.holders import Planned, share_of
from deals.queries.payments.shortages import Shortage, shortage
from deals.reference import lookups


class PaymentSettlement(ForABank):
    """Pay or take back every difference between what a bank's securities paid and what was owed."""

    action: Literal["settle-payments"] = "settle-payments"
    reason: Reason

    routes = (Route("settle-payments", "/banks/{code}/payment-differences/settle"),)
    pages = (Page("settle-payments", BANK + "settle-payments/"),)

    def draw_up(self, plan: Plan) -> None:
        """Name the differences. As after any correction, `follow_up` then posts them."""
        if not (differences := compare_payments(plan.bank.pk, PaymentDays(plan.on)).differences):
            message = _("%(bank)s has been paid what it is owed, so there is nothing to settle.")
            raise Refusal("no_difference", message, bank=plan.bank)
        inputs = SettlementInputs(differences=tuple(differences))
        plan.conclude(Action.SETTLE_PAYMENTS, note=self.reason, inputs=inputs)


def follow_up(plan: Plan, *, earlier: Sequence[Act] = ()) -> None:
    """Add the payments that follow from the plan's acts, for the series that they touch.

    A correction is approved, so it settles all that differs from its first day on. Any other step
    posts only the change that it makes itself, and leaves an earlier difference as it was.
    `earlier` are the bank's acts in other plans that are recorded just before this one.
    """
    acts = [*earlier, *plan.acts]
    reversed_entries = _reversed_entries(plan) if plan.is_correction else []
    after: defaultdict[str, date] = defaultdict(lambda: plan.on)
    for series, day in _touched(plan, acts, reversed_entries):
        after[series] = min(after[series], day)
    if not after:
        return
    securities = [row.details() for row in lookups.securities_by_series(after)]
    days, first_day = PaymentDays(plan.on), min(after.values())
    planned = _planned(acts, reversed_entries, on=plan.on)
    dues = Dues(plan.bank.pk, securities, days, after=first_day, planned=planned)
    before = Dues(plan.bank.pk, securities, days, after=first_day)
    main = plan.acts[plan.main_act]
    reasons = (act.note for act in (main, *plan.acts) if act.note)
    poster = Poster(plan, reason=next(reasons, ""), earlier=earlier)
    for security in securities:
        if short := shortage(dues.holders, security.series, before=before.holders):
            raise _impossible(plan, short)
        found = [x for x in dues.of(security) if x.is_redemption or x.day > after[security.series]]
        if plan.is_correction:
            amounts = [_unpaid_by(due, plan.on) for due in found]
        else:
            stored = {due.key: due for due in before.of(security)}
            amounts = [own_change(due, stored.get(due.key), plan.on) for due in found]
        posts = sorted(zip(found, amounts, strict=True), key=lambda x: x[1] < 0)
        for due, amount in posts:
            if amount and amount == due.unpaid:
                poster.settle(due)
            elif amount:
                poster.pay(due, due.desks_deal or (main.deal.pk if main.deal else None), amount)
        poster.retire(dues, found[-1], paid=found[-1].paid + amounts[-1])
        if main.action != Action.SETTLE_PAYMENTS:
            _note_move(plan, security, total(x for due, x in posts if not due.desks_deal))


def _impossible(plan: Plan, short: Shortage) -> Refusal:
    message = _("On %(date)s, %(bank)s would be short of %(nominal)s of %(series)s.")
    deals = _("It had that series under repo in %(deals)s.") if short.deals else ""
    way_out = _("If it held more, deposit that as of that day. If not, correct what is wrong.")
    return Refusal(
        "insufficient_holding",
        " ".join(filter(None, (message, deals, way_out))),
        date=formats.day(short.day),
        bank=plan.bank,
        nominal=formats.nominal(short.nominal),
        series=short.series,
        deals=formats.some([reference_of(number) for number in short.deals]),
        shortfall=Shortfall(plan.bank.code, short.series, short.nominal, short.day),
    )


def _unpaid_by(due: Due, today: date) -> Decimal:
    """A coupon that is yet to fall due is not paid early, though too much of it can be reversed."""
    return min(due.unpaid, ZERO) if is_ahead(due, today) else due.unpaid


def own_change(due: Due, earlier: Due | None, today: date) -> Decimal:
    """Return the part of a difference that a step changes, as far as that makes it smaller."""
    unpaid = _unpaid_by(due, today)
    if not earlier or is_back_payment(earlier):  # Once it is resold, no close would collect it.
        return unpaid
    change = unpaid - _unpaid_by(earlier, today)
    return min(unpaid, change, key=abs) if unpaid * change > 0 else ZERO


def _note_move(plan: Plan, security: Schedule, net: Decimal) -> None:
    if net < 0:
        message = _("Of what %(series)s paid the bank, %(amount)s is taken back too.")
        plan.notes.append(message % {"series": security.series, "amount": formats.money(-net)})
    elif net > 0 and any(act.action == Action.REBOOK for act in plan.acts):
        message = _("Of what %(series)s has paid, %(amount)s now goes to the bank too.")
        plan.notes.append(message % {"series": security.series, "amount": formats.money(net)})


def _touched(
    plan: Plan, acts: list[Act], reversed_entries: list[Entry]
) -> Iterator[tuple[str, date]]:
    """Yield each series whose holder the acts may change, with the day after which they may."""
    for act in acts:
        match act.typed_inputs:
            case SettlementInputs(differences=differences):
                yield from ((x.series, date.min) for x in differences)
            case TransferInputs(asset=asset, as_of=date() as day) if not is_currency(asset):
                yield asset, day
            case _ if act.deal and act.action in (*STEPS, Action.RESALE):
                yield from _touched_by(act, act.deal, plan)
    for entry in reversed_entries:
        lines = entry.lines.select_related("account")
        if assets := {line.asset for line in lines if not is_currency(line.asset)}:
            day = Event.objects.get(pk=entry.event_number or 0).as_of
            yield from ((series, day) for series in sorted(assets))


def _touched_by(act: Act, deal: Deal, plan: Plan) -> Iterator[tuple[str, date]]:
    is_on_time = act.action in STEPS and not act.typed_inputs.as_of and deal.agreed_date >= plan.on
    for lot in deal.lots:
        if plan.is_correction or not is_on_time:
            yield lot.series, deal.value_date
        elif lot.security.maturity_date <= plan.on:
            yield lot.series, plan.on


def _reversed_entries(plan: Plan) -> list[Entry]:
    numbers = [x.reverses_id for act in plan.acts for x in act.entries if x.reverses_id]
    return list(Entry.objects.filter(pk__in=numbers)) if numbers else []


def _planned(acts: list[Act], reversed_entries: list[Entry], *, on: date) -> Planned:
    events: list[Event] = []
    moved: dict[int, Deal] = {}
    for act in acts:
        events.append(event := act.as_event(on=on))
        if act.deal:
            deal = moved.setdefault(share_of(act.deal), copy(act.deal))
            if deal.place(event):
                deal.follow(event)
    return Planned(events, moved, reversed_entries)
