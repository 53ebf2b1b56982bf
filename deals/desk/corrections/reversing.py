"""What the corrections share: reversing a step's entries, and the reasons why that cannot be."""

from collections.abc import Iterable, Iterator

from django.utils.translation import gettext as _

from calculations.money import ZERO
from deals.core.refusal import Refusal
from deals.desk.drafting import entries
from deals.desk.drafting.plans import Plan
from deals.ledger.chart import AccountKind, EntryKind
from deals.ledger.drafts import Draft, DraftLine, draft
from deals.ledger.models import Entry
from deals.models import Event
from deals.queries.steps import unreversed_entries

_MOVE_SECURITIES = (
    *(EntryKind.RESERVATION, EntryKind.RELEASE),
    *(EntryKind.FIRST_LEG, EntryKind.SECOND_LEG, EntryKind.SALE),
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
