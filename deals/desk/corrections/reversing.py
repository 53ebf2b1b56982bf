"""What the corrections share: reversing a step's entries, and the reasons why that cannot be."""

from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from decimal import Decimal

from django.utils.translation import gettext as _

from calculations.money import IDR, ZERO
from deals.core import formats
from deals.core.refusal import Refusal
from deals.desk.drafting import entries
from deals.desk.drafting.instructions import Reversal
from deals.desk.drafting.plans import Plan
from deals.desk.transfers import is_reversible
from deals.ledger.chart import AccountKind, EntryKind
from deals.ledger.drafts import Draft, DraftLine, draft
from deals.ledger.models import Entry
from deals.models import OPEN_STATES, Action, Deal, Event
from deals.models.inputs import ReversalInputs
from deals.queries.steps import unreversed_entries

_MOVE_SECURITIES = (
    *(EntryKind.RESERVATION, EntryKind.RELEASE),
    *(EntryKind.FIRST_LEG, EntryKind.SECOND_LEG, EntryKind.SALE),
)
MOST_NAMED = 5


@contextmanager
def correcting(plan: Plan) -> Iterator[None]:
    """Check only the net of the acts within against the accounts. No arrears come of them."""
    with plan.as_a_whole() as shortfalls:
        yield
    for (kind, asset), short in shortfalls.items():
        raise (
            _fund(plan, asset, short) if kind == AccountKind.GIRO else _deposit(plan, asset, short)
        )


def reverse(
    plan: Plan, step: Event, *, securities: list[DraftLine], reason: str, also: Iterable[Entry] = ()
) -> None:
    """Mirror the step's cash. Its securities move from where they are now, as the caller says."""
    posted = plan.not_yet_reversed([*also, *unreversed_entries(step)])
    drafts = [
        entries.reversal(x, reason, securities=securities if x.kind in _MOVE_SECURITIES else None)
        for x in posted
    ]
    if not any(entry.kind in _MOVE_SECURITIES for entry in posted):
        # A rollover's securities were all carried, so the step had none to move.
        drafts.append(draft(EntryKind.REVERSAL, *securities, note=reason))
    for each in [*_repayments(plan, drafts, reason), *drafts]:
        plan.enter(each)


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
    if event.action == Action.OPENING_SANCTION:
        check_no_adjustment_since(event)
    reverse(plan, event, securities=[], reason=reversal.reason)
    is_resale = event.action == Action.RESALE
    takes_back = (event.pk,) if event.is_correction or is_resale else ()
    inputs = ReversalInputs(reverses=str(entry), takes_back=takes_back)
    plan.conclude(Action.REVERSAL, deal=event.deal, note=reversal.reason, inputs=inputs)


def check_no_adjustment_since(step: Event) -> None:
    """Refuse a step that was adjusted since, or one amount would be refunded or forgiven twice."""
    later = Entry.objects.filter(bank=step.bank_id or 0, date__gte=step.date, reversal=None)
    later = later.filter(event_number__gt=step.pk)
    found = later.filter(kind=EntryKind.ADJUSTMENT, deal_number=step.deal_id).exclude(
        lines__account__kind=AccountKind.COMPENSATION
    )
    charges = {"lines__account__kind": AccountKind.ARREARS, "lines__amount__gt": 0}
    entry = found.first() if step.deal_id else None
    if not entry and unreversed_entries(step).filter(**charges).exists():
        entry = later.filter(kind=EntryKind.WRITE_OFF).first()
    if entry:
        message = _("%(entry)s (%(kind)s) was booked since, and rests on this. Reverse it first.")
        raise Refusal("later_step", message, entry=entry, kind=entry.get_kind_display())


def _repayments(plan: Plan, drafts: list[Draft], reason: str) -> Iterator[Draft]:
    """Yield entries that repay cancelled arrears which were collected since, the latest first."""
    lines = [x for each in drafts for x in each.lines if x.kind == AccountKind.ARREARS]
    collected = -(plan.arrears + sum((line.amount for line in lines), ZERO))
    if collected <= 0:
        return
    collections = plan.bank.entries.filter(kind=EntryKind.COLLECTION, reversal=None)
    others = collections.exclude(pk__in=[draft.reverses_id or 0 for draft in drafts])
    for entry in plan.not_yet_reversed(others.order_by("-pk")):
        yield (repayment := entries.reversal(entry, reason))
        if (collected := collected - abs(repayment.lines[0].amount)) <= 0:
            return


def _fund(plan: Plan, currency: str, short: Decimal) -> Refusal:
    # A deposit pays off arrears first.
    arrears = plan.before.held(AccountKind.ARREARS, IDR) if currency == IDR else ZERO
    return Refusal(
        "insufficient_funds",
        _("%(bank)s's %(currency)s giro cannot meet this correction. Fund it with %(short)s."),
        bank=plan.bank,
        currency=formats.currency_name(currency),
        short=formats.money(short + arrears, currency),
        shortfall=(currency, short + arrears),
    )


def _deposit(plan: Plan, series: str, short: Decimal) -> Refusal:
    holders = Deal.objects.filter(bank=plan.bank, state__in=OPEN_STATES, collateral__series=series)
    holders = holders.exclude(pk__in=[act.deal.pk for act in plan.acts if act.deal and act.deal.pk])
    message = _("This correction needs %(short)s more of %(series)s than %(bank)s has free.")
    if named := ", ".join(map(str, holders.order_by("-pk")[:MOST_NAMED])):
        way_out = _("Deposit it, or first free what is pledged in %(deals)s.")
    else:
        way_out = _("Deposit it first.")
    return Refusal(
        "insufficient_holding",
        f"{message} {way_out}",
        bank=plan.bank,
        series=series,
        short=formats.nominal(short),
        deals=named,
        shortfall=(series, short),
    )
