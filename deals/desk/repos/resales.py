"""Planning the resale of securities that the desk bought in an outright sale."""

from dataclasses import replace

from django.utils.translation import gettext as _

from calculations.money import total
from calculations.quotes import amount_figures
from calculations.redemption import gain_on, share_of
from calculations.securities import canonical_series
from deals.core import formats, validators
from deals.core.refusal import Refusal
from deals.desk.drafting import entries
from deals.desk.drafting.instructions import Resale, checked
from deals.desk.drafting.plans import Plan
from deals.ledger.chart import EntryKind
from deals.models import Action, Deal
from deals.models.inputs import ResaleInputs
from deals.queries.portfolio import Bought, bought
from deals.reference import lookups
from deals.reference.models.rates import PLAUSIBLE_PRICE


def plan_resale(plan: Plan, deal: Deal, resale: Resale) -> None:
    checked(validators.whole_units, resale.nominal)
    checked(PLAUSIBLE_PRICE, resale.price)
    nominal, held = total([resale.nominal]), _held(deal, canonical_series(resale.series))
    security = held.lot.security
    if nominal > held.nominal:
        message = _("The desk holds %(held)s of %(series)s from %(deal)s, and can resell no more.")
        most = formats.nominal(held.nominal)
        raise Refusal("insufficient_holding", message, held=most, series=security, deal=deal)
    if security.maturity_date <= plan.on:
        message = _("%(series)s has matured. The next close redeems it.")
        raise Refusal("security_matured", message, series=security)
    latest = lookups.latest_prices([security.pk], on=plan.on).get(security.pk)
    if latest and abs(latest.price - resale.price) > plan.controls.settings.largest_move:
        message = _("%(price)s is far from the latest price on file, %(latest)s.")
        prices = {"price": formats.percent(resale.price), "latest": formats.percent(latest.price)}
        plan.warnings.append(message % prices)
    *accrual, proceeds = held.value_of(nominal, resale.price, on=plan.on)
    outcome = gain_on(proceeds, cost := share_of(held.cost, nominal, held.nominal))
    amounts = {"proceeds": proceeds.amount, "cost": cost}
    entry = entries.disposal(EntryKind.RESALE, security.series, nominal, **amounts)
    plan.enter(replace(entry, note=resale.note))
    plan.conclude(
        Action.RESALE,
        deal=deal,
        note=resale.note,
        inputs=ResaleInputs(series=security.series, nominal=nominal, price=resale.price),
        figures=amount_figures(**{step.name: step.amount for step in outcome}),
        working=[*accrual, *outcome],
    )


def _held(deal: Deal, series: str) -> Bought:
    for held in bought(lot for lot in deal.lots if lot.series == series):
        return held
    message = _("The desk holds no %(series)s from %(deal)s. The portfolio lists what it holds.")
    raise Refusal("not_held", message, series=series, deal=deal)
