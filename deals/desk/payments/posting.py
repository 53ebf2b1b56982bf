"""Adding to a plan the coupons and redemptions that it pays, or takes back."""

from collections import defaultdict
from collections.abc import Iterator, Sequence
from copy import copy
from dataclasses import replace
from datetime import date
from decimal import Decimal
from typing import Literal

from django.utils.translation import gettext as _

from calculations import Security as Schedule
from calculations import Step
from calculations.money import IDR, ZERO, is_currency, total
from calculations.quotes import amount_figures
from calculations.redemption import gain_on
from calculations.working import formula, money
from deals.core import formats
from deals.core.formats import reference_of
from deals.core.refusal import Refusal, Shortfall
from deals.desk.drafting import entries
from deals.desk.drafting.declaring import BANK, ForABank, Page, Route
from deals.desk.drafting.plans import Act, Plan
from deals.desk.drafting.values import Reason
from deals.ledger.chart import EntryKind
from deals.ledger.models import Entry
from deals.models import Action, Deal, Event
from deals.models.inputs import PaymentInputs, ReversalInputs, SettlementInputs, TransferInputs
from deals.models.states import STEPS
from deals.queries.payments.differences import (
    Shortage,
    compare_payments,
    is_ahead,
    is_back_payment,
    shortage,
)
from deals.queries.payments.dues import Due, Dues, amount_of
from deals.queries.payments.holders import PaymentDays, Planned, Share, share_of
from deals.queries.steps import unreversed_entries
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
        date=short.day,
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


class Poster:
    def __init__(self, plan: Plan, *, reason: str = "", earlier: Sequence[Act] = ()) -> None:
        self.plan, self.reason = plan, reason
        # A deal that the plan moves must be that very object, or its event gets a stale state.
        self._deals = {share_of(x.deal): x.deal for x in (*earlier, *plan.acts) if x.deal}

    def settle(self, due: Due) -> None:
        """Leave each share paid what it is owed. The credits go first, to meet the debits."""
        shares = [x for x in due.nominals | due.posted if due.owed_on(x) != due.paid_on(x)]
        redone = [share for share in shares if self._is_done_again(due, share)]
        for share in redone if due.desks_deal else ():
            self._reverse(due.posted[share], is_desks=True)
        amounts = {x: due.owed_on(x) - (ZERO if x in redone else due.paid_on(x)) for x in shares}
        for share in sorted(shares, key=lambda x: amounts[x] < 0):
            self.pay(due, share, amounts[share])
        for share in () if due.desks_deal else redone:
            self._reverse(due.posted[share], is_desks=False)

    def pay(self, due: Due, share: Share, amount: Decimal) -> None:
        """Plan a payment.

        A negative one is owed back, and outside a correction can become arrears.
        """
        if not amount:
            return
        plan, series, nominal = self.plan, due.security.series, due.nominals.get(share, ZERO)
        working, name = due.working(nominal), "redemption" if due.is_redemption else "coupon"
        figures = amount_figures(**{name: amount})
        if due.is_redemption and due.bought:
            cost = due.bought.unsold_cost
            working = gain_on(working[-1], cost)
            figures = amount_figures(**{step.name: step.amount for step in working})
            kind = EntryKind.REDEMPTION
            plan.enter(entries.disposal(kind, series, nominal, proceeds=nominal, cost=cost))
        else:
            working += _less_paid(working[-1].amount, amount)
            for part in entries.parts_of(amount):
                if due.desks_deal:
                    plan.enter(entries.desk_coupon(part))
                else:
                    giro = None if plan.is_correction else plan.giro()
                    note = series if share is None else ""
                    plan.enter(entries.payment(EntryKind(name), part, giro=giro, note=note))
        inputs = PaymentInputs(
            series=series,
            nominal=nominal if share is None or due.desks_deal else None,
            coupon_date=None if due.is_redemption else due.day,
            matured_on=due.day if due.is_redemption else None,
        )
        deal, action = self._deal(share), _action(due, share)
        plan.conclude(action, deal=deal, inputs=inputs, figures=figures, working=working)
        if amount > 0 and not due.desks_deal:
            plan.bring_forward()

    def retire(self, dues: Dues, banks: Due, *, paid: Decimal) -> None:
        """Take redeemed nominal off the bank's holdings, or bring back what should not be off."""
        nominal = dues.to_retire(banks, self.plan.after, paid=paid)
        for part in entries.parts_of(nominal) if self.plan.acts else ():
            self.plan.amend(entries.retirement(banks.security.series, part), is_needed=part < 0)

    def _is_done_again(self, due: Due, share: Share) -> bool:
        """Tell whether to reverse what was paid and pay afresh, rather than post the net.

        A reversal names its entry, and brings back any arrears that the payment paid off.
        """
        posted, owed, paid = due.posted.get(share), due.owed_on(share), due.paid_on(share)
        if not posted or any(amount_of(event) < 0 for event in posted):
            return False
        if due.desks_deal:
            return due.is_redemption or owed < paid
        return owed < paid if self.plan.is_correction else not owed and paid <= self.plan.giro()

    def _reverse(self, payments: list[Event], *, is_desks: bool) -> None:
        for event in reversed(payments):
            posted = self.plan.not_yet_reversed(unreversed_entries(event))
            mirrors = [entries.reversal(entry, self.reason) for entry in posted]
            # The bank's nominal comes back through `retire`, as far as it should.
            for mirror in (x for x in mirrors if is_desks or x.lines[0].asset == IDR):
                self.plan.enter(mirror)
            inputs = replace(ReversalInputs.read(event.inputs), takes_back=(event.pk,))
            deal = self._deal(event.deal_id)
            self.plan.conclude(Action.REVERSAL, deal=deal, note=self.reason, inputs=inputs)
            if is_desks:
                self.plan.bring_forward()  # The correction may need the securities that come back.

    def _deal(self, share: Share) -> Deal | None:
        if share is not None and share not in self._deals:
            self._deals[share] = Deal.objects.get(pk=share)
        return None if share is None else self._deals[share]


def _action(due: Due, share: Share) -> Action:
    if due.desks_deal:
        return Action.DESK_REDEMPTION if due.is_redemption else Action.DESK_COUPON
    if share is None:
        return Action.HELD_REDEMPTION if due.is_redemption else Action.HELD_COUPON
    return Action.REDEMPTION if due.is_redemption else Action.COUPON


def _less_paid(owed: Decimal, amount: Decimal) -> list[Step]:
    if owed == amount:
        return []
    paid = total([owed, -amount])
    working = formula("{} − {}", money(owed), money(paid))
    return [Step("paid_before", money(paid)), Step("difference", money(amount), working)]
