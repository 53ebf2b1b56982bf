"""Adding to a plan the acts that pay a coupon or a redemption, or reverse one."""

from collections.abc import Sequence
from dataclasses import replace
from decimal import Decimal

from calculations import Step
from calculations.money import IDR, ZERO, total
from calculations.quotes import amount_figures
from calculations.redemption import gain_on
from calculations.working import formula, money
from deals.desk.drafting import entries
from deals.desk.drafting.plans import Act, Plan
from deals.ledger.chart import EntryKind
from deals.models import Action, Deal, Event
from deals.models.inputs import PaymentInputs, ReversalInputs
from deals.queries.payments.dues import Due, Dues, amount_of
from deals.queries.payments.holders import Share, share_of
from deals.queries.steps import unreversed_entries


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
