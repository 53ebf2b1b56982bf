"""Planning the resale of securities that the desk bought in an outright sale."""

from dataclasses import replace
from datetime import date
from typing import Annotated, Literal

from django.utils.translation import gettext as _
from django.utils.translation import gettext_lazy

from calculations.money import total
from calculations.quotes import amount_figures
from calculations.redemption import gain_on, share_of
from calculations.securities import canonical_series
from deals.core import formats, validators
from deals.core.refusal import Refusal
from deals.desk.drafting import entries
from deals.desk.drafting.declaring import DEAL, OnADeal, Page, Route
from deals.desk.drafting.plans import Plan
from deals.desk.drafting.values import Asked, AsOf, Nominal, Percent, Reason, checked
from deals.ledger.chart import EntryKind
from deals.ledger.days import require_desks_day
from deals.models import Action, Deal
from deals.models.inputs import ResaleInputs
from deals.queries.portfolio import Bought, sold_in
from deals.reference import lookups
from deals.reference.models.rates import PLAUSIBLE_PRICE


class Resale(OnADeal):
    """Sell on some or all of a series that the desk bought in this deal's outright sale."""

    action: Literal["resale"] = "resale"
    series: str
    nominal: Annotated[Nominal, Asked(gettext_lazy("Nominal"))]
    price: Annotated[
        Percent,
        Asked(
            gettext_lazy("Price"), gettext_lazy("Percent of the nominal, without accrued return.")
        ),
    ]
    note: Annotated[str, Asked(gettext_lazy("Note"), gettext_lazy("Such as the buyer."))] = ""
    as_of: AsOf = None
    reason: Reason = ""

    routes = (Route("resale", "/deals/{id}/resales"),)
    pages = (Page("resale", DEAL + "resell/<slug:series>/"),)

    def draw_up_on(self, plan: Plan, deal: Deal) -> None:
        checked(validators.whole_units, self.nominal)
        checked(PLAUSIBLE_PRICE, self.price)
        nominal, held = total([self.nominal]), _held(plan, deal, canonical_series(self.series))
        security, day = held.lot.security, self.as_of or plan.on
        require_desks_day(day)
        if day < held.bought_on:
            message = _("The desk did not buy %(series)s until %(date)s.")
            raise Refusal("not_held", message, series=security, date=held.bought_on)
        # What was redeemed since the resale's day comes back, when its payments are put right.
        unsold = held.unsold_before(date.max) if plan.is_correction else held.nominal
        if nominal > unsold:
            message = _(
                "The desk holds %(held)s of %(series)s from %(deal)s, and can resell no more."
            )
            most = formats.nominal(unsold)
            raise Refusal("insufficient_holding", message, held=most, series=security, deal=deal)
        if security.maturity_date <= day:
            message = _("%(series)s has matured. The next close redeems it.")
            raise Refusal("security_matured", message, series=security)
        latest = lookups.latest_prices([security.pk], on=day).get(security.pk)
        if latest and abs(latest.price - self.price) > plan.controls.settings.largest_move:
            message = _("%(price)s is far from the latest price on file, %(latest)s.")
            prices = {"price": formats.percent(self.price), "latest": formats.percent(latest.price)}
            plan.warnings.append(message % prices)
        *accrual, proceeds = held.value_of(nominal, self.price, on=day)
        outcome = gain_on(proceeds, cost := share_of(held.unsold_cost, nominal, unsold))
        amounts = {"proceeds": proceeds.amount, "cost": cost}
        entry = entries.disposal(EntryKind.RESALE, security.series, nominal, **amounts)
        plan.enter(replace(entry, note=self.note))
        plan.conclude(
            Action.RESALE,
            deal=deal,
            note=self.reason or self.note,
            inputs=ResaleInputs(
                series=security.series, nominal=nominal, price=self.price, as_of=plan.as_of(day)
            ),
            figures=amount_figures(**{step.name: step.amount for step in outcome}),
            working=[*accrual, *outcome],
        )


def _held(plan: Plan, deal: Deal, series: str) -> Bought:
    for held in sold_in([deal.pk], planned=[act.as_event(on=plan.on) for act in plan.acts]):
        if held.lot.series == series and held.is_the_desks:
            return held
    message = _("The desk holds no %(series)s from %(deal)s. The portfolio lists what it holds.")
    raise Refusal("not_held", message, series=series, deal=deal)
