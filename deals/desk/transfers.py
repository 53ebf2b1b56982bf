"""Planning the deposits and withdrawals that feed the simulated accounts."""

from django.utils.translation import gettext as _

from calculations.money import CURRENCIES, total
from deals.core import formats, validators
from deals.core.refusal import Refusal
from deals.desk.drafting import entries
from deals.desk.drafting.instructions import Transfer, checked
from deals.desk.drafting.plans import Plan
from deals.ledger.chart import EntryKind
from deals.ledger.models import Entry
from deals.models import Action, Event
from deals.models.inputs import TransferInputs
from deals.queries.controls import payment_warnings
from deals.reference import lookups

REVERSIBLE = (EntryKind.DEPOSIT, EntryKind.WITHDRAWAL, EntryKind.ADJUSTMENT, EntryKind.WRITE_OFF)


def is_reversible(entry: Entry) -> bool:
    """Tell whether an entry stands alone, and is not a part of a deal's own steps."""
    if entry.kind == EntryKind.OPENING:
        return not entry.deal_number
    if entry.kind == EntryKind.REDEMPTION:
        return Event.objects.filter(
            pk=entry.event_number or 0, action=Action.HELD_REDEMPTION
        ).exists()
    return entry.kind in (*REVERSIBLE, EntryKind.RESALE)


def plan_transfer(plan: Plan, transfer: Transfer) -> None:
    action, asset = Action(transfer.action), transfer.asset.strip().upper()
    if asset in CURRENCIES:
        checked(validators.positive_amount, transfer.amount)
    else:
        (security,) = lookups.securities_by_series([asset])
        checked(validators.whole_units, transfer.amount)
        asset = security.series
        if action == Action.DEPOSIT and security.maturity_date <= plan.on:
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
    plan.enter(entry(asset, amount, transfer.note))
    inputs = TransferInputs(asset=asset, amount=amount)
    plan.conclude(action, note=transfer.note, inputs=inputs)
