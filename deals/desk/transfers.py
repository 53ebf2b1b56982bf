"""Planning the deposits and withdrawals that feed the simulated accounts."""

from django.utils.translation import gettext as _

from calculations.money import CURRENCIES, total
from deals.core import formats, validators
from deals.core.refusal import Refusal
from deals.desk.drafting import entries
from deals.desk.drafting.instructions import Transfer, checked
from deals.desk.drafting.plans import Plan
from deals.ledger.days import require_desks_day
from deals.models import Action
from deals.models.inputs import TransferInputs
from deals.queries.controls import payment_warnings
from deals.reference import lookups


def plan_transfer(plan: Plan, transfer: Transfer, *, replaces: bool = False) -> None:
    """Cash counts for an earlier day only as an opening holding, or if it `replaces` an entry."""
    action, asset = Action(transfer.action), transfer.asset.strip().upper()
    if (day := transfer.as_of or plan.on) != plan.on:
        require_desks_day(day)
    if asset in CURRENCIES:
        checked(validators.positive_amount, transfer.amount)
        if day < plan.on and not (replaces or transfer.is_opening_holding):
            message = _("Only securities count as of an earlier day. Cash counts from today.")
            raise Refusal("invalid", message)
    else:
        (security,) = lookups.securities_by_series([asset])
        checked(validators.whole_units, transfer.amount)
        asset = security.series
        if action == Action.DEPOSIT and security.maturity_date <= day:
            raise Refusal(
                "security_matured",
                _("%(series)s matured on %(date)s, so it can no longer be deposited."),
                series=security,
                date=formats.day(security.maturity_date),
            )
    amount = total([transfer.amount])
    if action == Action.WITHDRAWAL:
        plan.warnings += payment_warnings(plan.bank, arrears=plan.arrears)
    entry = entries.deposit if action == Action.DEPOSIT else entries.withdrawal
    plan.enter(entry(asset, amount, transfer.note or transfer.reason))
    plan.conclude(
        action,
        note=transfer.reason or transfer.note,
        inputs=TransferInputs(asset=asset, amount=amount, as_of=plan.as_of(day)),
        is_opening_holding=transfer.is_opening_holding,
    )
