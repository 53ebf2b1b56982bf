"""One deal following another.

Securities that both deals use are carried from one to the next, so the bank needs no second set.
While the earlier deal is open, the two legs settle together and the giro meets only the net.
"""

from datetime import date
from decimal import Decimal

from django.utils.translation import gettext as _

from calculations.money import ZERO
from deals.core.refusal import Refusal
from deals.desk.drafting.plans import Plan
from deals.models import Deal, Ending, State
from deals.queries.agenda import Agenda
from deals.reference.lookups import Calendars
from deals.reference.models import MadeBy


def link(plan: Plan, deal: Deal, earlier_number: int) -> None:
    alike = Deal.objects.filter(bank=plan.bank, facility=deal.facility, currency=deal.currency)
    earlier = alike.filter(pk=earlier_number).first()
    if not earlier:
        message = _("A rollover keeps the bank, facility and currency of the deal before it.")
        raise Refusal("cannot_roll_over", message)
    if later := rollover_of(earlier):
        message = _("%(deal)s is already rolled over into %(later)s.")
        raise Refusal("cannot_roll_over", message, deal=earlier, later=later)
    if not _is_maturing(earlier, plan.calendars, on=plan.on, by=deal.value_date):
        message = _("%(deal)s does not mature by %(date)s, when a deal made today starts.")
        raise Refusal("cannot_roll_over", message, deal=earlier, date=deal.value_date)
    deal.rolled_from = earlier
    if earlier.state == State.FIRST_LEG:
        carry(earlier, into=deal)
        if earlier.due_date(plan.calendars, on=plan.on) < deal.value_date:
            message = _("%(deal)s is due before this deal starts, so it must be repaid in full.")
            plan.notes.append(message % {"deal": earlier})


def carry(earlier: Deal, *, into: Deal) -> None:
    both = shared(earlier, into)
    for lot in into.lots:
        lot.carried = both.get(lot.series, ZERO)


def shared(deal: Deal, other: Deal) -> dict[str, Decimal]:
    """Return, by series, the nominal that both deals have and so can pass between them."""
    held = {lot.series: lot.nominal for lot in other.lots}
    return {x.series: min(x.nominal, held[x.series]) for x in deal.lots if x.series in held}


def can_be_rolled_over(deal: Deal, agenda: Agenda) -> bool:
    """A deal can be rolled over if it matures by the value date of one that is made today."""
    terms = next((x for x in agenda.terms if x.facility_id == deal.facility_id), None)
    if not (terms and terms.is_made(MadeBy.REQUEST, on=agenda.on)):
        return False
    calendar = agenda.calendars.jakarta_and(terms.other_calendar)
    value_date = calendar.add_business_days(agenda.on, terms.value_lag_days)
    return _is_maturing(deal, agenda.calendars, on=agenda.on, by=value_date)


def _is_maturing(deal: Deal, calendars: Calendars, *, on: date, by: date) -> bool:
    if deal.state == State.FIRST_LEG:
        return deal.due_date(calendars, on=on) <= by
    return deal.ending == Ending.REPAID and deal.end_date == on


def rollover_of(deal: Deal) -> Deal | None:
    """Return the deal that follows this one, unless that was voided or never began."""
    called_off = (Ending.WITHDRAWN, Ending.FIRST_LEG_FAILED, Ending.VOIDED)
    return Deal.objects.filter(rolled_from=deal.pk).exclude(ending__in=called_off).first()


def objection_if_followed(deal: Deal) -> Refusal | None:
    message = _("%(later)s is to follow %(deal)s, on its securities. Void or withdraw that first.")
    later = rollover_of(deal)
    return Refusal("later_step", message, deal=deal, later=later) if later else None


def net_effect(deal: Deal) -> Decimal | None:
    earlier = deal.rolled_from if deal.rolls_over else None
    return deal.first_leg - earlier.second_leg if earlier else None


def open_predecessor(deal: Deal) -> Deal | None:
    earlier = deal.rolled_from
    return earlier if earlier and earlier.state == State.FIRST_LEG else None


def carried_into(deal: Deal) -> dict[str, Decimal]:
    """Return, by series, the nominal that the earlier deal still holds for this rollover."""
    if not open_predecessor(deal):
        return {}
    return {lot.series: lot.carried for lot in deal.lots if lot.carried}
