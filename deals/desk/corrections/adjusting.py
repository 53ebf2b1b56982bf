"""Adjust: the bank gets or pays a stated amount, where no step can be taken back."""

from datetime import date
from decimal import Decimal
from typing import Literal

from django.utils.translation import gettext as _
from pydantic import Field

from calculations.money import IDR, total
from deals.core import currencies, formats, validators
from deals.core.refusal import Refusal
from deals.desk.drafting import entries
from deals.desk.drafting.declaring import BANK, ForABank, Page, Route
from deals.desk.drafting.plans import Plan
from deals.desk.drafting.values import Reason, SignedAmount, checked
from deals.ledger.chart import AccountKind
from deals.ledger.models import Line
from deals.models import Action, Deal
from deals.models.inputs import AdjustmentInputs

ACCOUNTS = {
    "fee": AccountKind.FEE_INCOME,
    "penalty": AccountKind.PENALTY_INCOME,
    "compensation": AccountKind.COMPENSATION,
}


class Adjustment(ForABank):
    """Refund, charge, compensate or write off a stated amount."""

    action: Literal["adjust"] = "adjust"
    kind: Literal["fee", "penalty", "compensation", "write-off"]
    asset: str = Field(description="A currency's code.", examples=["IDR"])
    amount: SignedAmount = Field(description="Positive credits the giro, or writes off arrears.")
    reason: Reason
    deal: int | None = None

    routes = (Route("adjust", "/banks/{code}/adjustments"),)
    pages = (Page("adjust", BANK + "adjust/"),)

    def draw_up(self, plan: Plan, *, as_of: date | None = None) -> None:
        kind, asset, reason = self.kind, self.asset.strip().upper(), self.reason
        checked(validators.signed_amount, self.amount)
        amount, deal = total([self.amount]), _linked_deal(plan, self.deal)
        currencies.require(asset)
        if kind in ("penalty", "write-off") and asset != IDR:
            raise Refusal("invalid", _("Penalties and arrears are in rupiah."))
        if kind == "write-off" and amount < 0:
            message = _("A write-off is positive. To take one back, reverse its entry.")
            raise Refusal("invalid", message)
        if kind == "write-off" and amount > plan.arrears:
            message = _("%(bank)s owes %(arrears)s in arrears, and no more can be written off.")
            arrears = formats.money(plan.arrears)
            raise Refusal("over_arrears", message, bank=plan.bank, arrears=arrears)
        if kind == "write-off":
            plan.enter(entries.write_off(amount, reason))
        else:
            plan.enter(entries.adjustment(ACCOUNTS[kind], asset, amount, reason))
        inputs = AdjustmentInputs(adjustment=kind, asset=asset, amount=amount, as_of=as_of)
        plan.conclude(Action.ADJUST, deal=deal, note=reason, inputs=inputs)
        if kind in ("fee", "penalty") and amount > 0:
            _warn_of_refund(plan, deal, ACCOUNTS[kind], asset, amount)


def _warn_of_refund(
    plan: Plan, deal: Deal | None, account: AccountKind, asset: str, amount: Decimal
) -> None:
    lines = Line.objects.filter(entry__deal_number=deal.pk if deal else 0)
    unreversed = [
        line.amount
        for line in lines.filter(entry__reversal=None).select_related("entry", "account")
        if (line.account.kind, line.account.asset) == (account, asset)
        and not line.entry.reverses_id
    ]
    charged, refunded = (total(abs(x) for x in unreversed if x * side > 0) for side in (-1, 1))
    if deal and refunded + amount > charged:
        message = _(
            "This refunds more than is left to refund: %(deal)s was charged %(charged)s of that "
            "kind, and %(refunded)s has been refunded."
        )
        amounts = formats.monies(asset, charged=charged, refunded=refunded)
        plan.warnings.append(message % {"deal": deal, **amounts})
    elif plan.after.held(account, asset) < 0:
        plan.warnings.append(_("This refunds more than the bank has ever paid of that kind."))


def _linked_deal(plan: Plan, number: int | None) -> Deal | None:
    deal = Deal.objects.filter(pk=number or 0, bank=plan.bank).first()
    if number is not None and not deal:
        message = _("%(bank)s has no deal %(number)s.")
        raise Refusal("unknown_deal", message, bank=plan.bank, number=number)
    return deal
