"""Planning the deposits and withdrawals that feed the simulated accounts, and their reversal."""

from django.utils.translation import gettext as _

from calculations.money import CURRENCIES, total
from deals.core import formats, validators
from deals.core.refusal import Refusal
from deals.desk.drafting import entries
from deals.desk.drafting.instructions import Reversal, Transfer, checked
from deals.desk.drafting.plans import Plan
from deals.ledger.chart import EntryKind
from deals.ledger.models import Entry
from deals.models import Action, Event
from deals.models.inputs import ReversalInputs, TransferInputs
from deals.queries.controls import payment_warnings
from deals.queries.steps import unreversed_entries
from deals.reference import lookups

REVERSIBLE = (EntryKind.DEPOSIT, EntryKind.WITHDRAWAL, EntryKind.ADJUSTMENT, EntryKind.WRITE_OFF)


def is_reversible(entry: Entry) -> bool:
    """Whether an entry stands alone, and is not a part of a deal's own steps."""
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


def plan_reversal(plan: Plan, reversal: Reversal) -> None:
    entry = plan.bank.entries.filter(number=reversal.entry).first()
    if not entry:
        message = _("%(bank)s's book has no entry %(number)s.")
        raise Refusal("unknown_entry", message, bank=plan.bank, number=reversal.entry)
    if entry.reverses:
        message = _("%(entry)s is itself the reversal of %(other)s. Book the transfer again.")
        raise Refusal("already_reversed", message, entry=entry, other=entry.reverses)
    if undone_by := Entry.objects.filter(reverses=entry).first():
        message = _("%(entry)s was already reversed by %(other)s.")
        raise Refusal("already_reversed", message, entry=entry, other=undone_by)
    if not is_reversible(entry):
        message = _(
            "Only a transfer or an adjustment can be reversed. A deal is corrected on its own page."
        )
        raise Refusal("not_reversible", message)
    # Arrears that a mistaken deposit paid off are owed again, as far as the giro cannot meet them.
    event = Event.objects.get(pk=entry.event_number or 0)
    for undone in unreversed_entries(event):
        plan.enter(entries.reversal(undone, reversal.reason))
    is_resale = event.action == Action.RESALE
    takes_back = (event.pk,) if event.is_correction or is_resale else ()
    inputs = ReversalInputs(reverses=str(entry), takes_back=takes_back)
    plan.conclude(Action.REVERSAL, deal=event.deal, note=reversal.reason, inputs=inputs)
