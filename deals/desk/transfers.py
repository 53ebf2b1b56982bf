"""Planning the deposits and withdrawals that feed the simulated accounts."""

from typing import Annotated, Literal

from django.utils.translation import gettext as _
from django.utils.translation import gettext_lazy
from pydantic import Field

from calculations.money import is_currency, total
from deals.core import currencies, validators
from deals.core.refusal import Refusal
from deals.desk.drafting import entries
from deals.desk.drafting.declaring import BANK, ForABank, Page, Route
from deals.desk.drafting.plans import Plan
from deals.desk.drafting.values import Amount, Asked, AsOf, Holds, Reason, checked
from deals.ledger.days import require_desks_day
from deals.models import Action
from deals.models.inputs import TransferInputs
from deals.queries.controls import payment_warnings
from deals.reference import lookups

_ABOUT = {
    "deposit": "Add cash to the giro, or securities to the free holdings.",
    "withdrawal": "Take cash from the giro, or securities from the free holdings.",
}


class Transfer(ForABank):
    action: Annotated[Literal["deposit", "withdrawal"], Asked(gettext_lazy("Direction"))]
    asset: Annotated[str, Holds.ASSET, Asked(gettext_lazy("Currency or series"))] = Field(
        description="A currency's code, or a series.", examples=["IDR"]
    )
    amount: Annotated[
        Amount,
        Asked(
            gettext_lazy("Amount"),
            gettext_lazy("Such as 250 million or 5bn. For securities, the nominal."),
        ),
    ]
    note: Annotated[str, Asked(gettext_lazy("Note"))] = ""
    as_of: AsOf = None
    reason: Reason = ""
    is_opening_holding: Annotated[bool, Holds.INTERNAL] = False

    routes = tuple(Route(x, f"/banks/{{code}}/{x}s", about=about) for x, about in _ABOUT.items())
    pages = (Page("transfer", BANK + "transfer/"),)

    def draw_up(self, plan: Plan, *, replaces: bool = False) -> None:
        """Cash counts for an earlier day only as an opening holding, or if it `replaces` some."""
        action, asset = Action(self.action), self.asset.strip().upper()
        if (day := self.as_of or plan.on) != plan.on:
            require_desks_day(day)
        if is_currency(asset):
            currencies.require(asset)
            checked(validators.positive_amount, self.amount)
            if day < plan.on and not (replaces or self.is_opening_holding):
                message = _("Only securities count as of an earlier day. Cash counts from today.")
                raise Refusal("invalid", message)
        else:
            (security,) = lookups.securities_by_series([asset])
            checked(validators.whole_units, self.amount)
            asset = security.series
            if action == Action.DEPOSIT and security.maturity_date <= day:
                message = _("%(series)s matured on %(date)s, so it can no longer be deposited.")
                matured = security.maturity_date
                raise Refusal("security_matured", message, series=security, date=matured)
        amount = total([self.amount])
        if action == Action.WITHDRAWAL:
            plan.warnings += payment_warnings(plan.bank, arrears=plan.arrears)
        entry = entries.deposit if action == Action.DEPOSIT else entries.withdrawal
        plan.enter(entry(asset, amount, self.note or self.reason))
        inputs = TransferInputs(asset=asset, amount=amount, as_of=plan.as_of(day))
        note = self.reason or self.note
        plan.conclude(action, note=note, inputs=inputs, is_opening_holding=self.is_opening_holding)
