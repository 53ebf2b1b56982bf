"""An event's inputs in words, for the pages and the documents."""

from django.utils.translation import gettext

from calculations import Tenor
from calculations.calendars import DAY, SATURDAY
from deals.core import formats
from deals.models import Action, Event
from deals.models.inputs import Inputs, ProposalInputs
from deals.reference import lookups
from deals.reference.models import JAKARTA, Holiday


def facts_of(inputs: Inputs) -> list[tuple[str, str]]:
    """List a label and a value for each of the inputs that is filled in."""
    facts = [
        (fact.label, str(fact.show(value)))
        for name, fact in inputs.facts().items()
        if fact.show and (value := getattr(inputs, name))
    ]
    if inputs.takes_back:
        steps = Event.objects.filter(pk__in=inputs.takes_back).values_list("action", "date")
        named = (f"{Action(action).label}, {formats.day(day)}" for action, day in steps)
        facts.append((gettext("Takes back"), "; ".join(named)))
    return facts


def closed_days(proposal: ProposalInputs) -> list[tuple[str, str]]:
    """Name the holidays and the weekend that make a proposal run for longer than its tenor."""
    end_date = Tenor.parse(proposal.tenor).end_date(proposal.value_date)
    if end_date >= (maturity_date := proposal.maturity_date):
        return []
    holidays = Holiday.objects.filter(date__gte=end_date, date__lt=maturity_date).order_by("date")
    other = lookups.terms_of(proposal.facility, proposal.trade_date).other_calendar
    holidays = holidays.filter(calendar__in=(JAKARTA, other))
    causes = [
        f"{row.name} ({formats.day(row.date)})" for row in holidays if row.date.weekday() < SATURDAY
    ]
    if any(
        (end_date + n * DAY).weekday() >= SATURDAY for n in range((maturity_date - end_date).days)
    ):
        causes.append(gettext("the weekend"))
    return [(gettext("Runs on over"), ", ".join(causes))] if causes else []
