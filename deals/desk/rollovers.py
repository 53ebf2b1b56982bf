"""One deal following another.

Securities that both deals use are carried from one to the next, so the bank needs no second set.
While the earlier deal is open, the two legs settle together and the giro meets only the net.
"""

from datetime import date
from decimal import Decimal

from django.utils.translation import gettext as _

from calculations.money import ZERO
from deals.core import formats
from deals.core.refusal import Refusal
from deals.desk.plans import Plan
from deals.models import Deal, Ending, State


def link(plan: Plan, deal: Deal, earlier_number: int) -> None:
    earlier = Deal.objects.filter(pk=earlier_number, bank=plan.bank, facility=deal.facility).first()
    if not earlier:
        message = _("A rollover keeps the bank and the facility of the deal that it follows.")
        raise Refusal("cannot_roll_over", message)
    if later := rollover_of(earlier):
        message = _("%(deal)s is already rolled over into %(later)s.")
        raise Refusal("cannot_roll_over", message, deal=earlier, later=later)
    if not is_maturing(earlier, plan, value_date=deal.value_date):
        raise Refusal(
            "cannot_roll_over",
            _("%(deal)s does not mature by %(date)s, when a deal made today starts."),
            deal=earlier,
            date=formats.day(deal.value_date),
        )
    deal.rolled_from = earlier
    if earlier.state == State.FIRST_LEG:
        held = {lot.series: lot.nominal for lot in earlier.lots}
        for lot in deal.lots:
            lot.carried = min(lot.nominal, held.get(lot.series, ZERO))


def is_maturing(deal: Deal, plan: Plan, *, value_date: date) -> bool:
    if deal.state == State.FIRST_LEG:
        return deal.due_date(plan.calendars, on=plan.on) <= value_date
    return deal.ending == Ending.REPAID and deal.end_date == plan.on


def rollover_of(deal: Deal) -> Deal | None:
    """The deal that follows this one, unless it was called off before it began."""
    called_off = (Ending.WITHDRAWN, Ending.FIRST_LEG_FAILED)
    return deal.rollovers.exclude(ending__in=called_off).first()


def open_predecessor(deal: Deal) -> Deal | None:
    earlier = deal.rolled_from
    return earlier if earlier and earlier.state == State.FIRST_LEG else None


def carried_into(deal: Deal) -> dict[str, Decimal]:
    """By series, what the earlier deal still holds for this one."""
    if not open_predecessor(deal):
        return {}
    return {lot.series: lot.carried for lot in deal.lots if lot.carried}
