"""The demo's desk. Every deal in it goes through the real transitions."""

from collections.abc import Callable
from datetime import date, timedelta

from django.db import transaction

from deals import desk
from deals.reference import lookups
from deals.reference.checks import accept, unchecked
from deals.reference.lookups import Calendars
from deals.reference.models import DeskSettings
from deals.sample import annexes, market, weeks
from deals.sample.crew import Crew

BUSINESS_DAYS_OF_HISTORY = 35


@transaction.atomic
def build_sample_desk(*, today: date, report: Callable[[str], None]) -> None:
    """Build the demo's desk, up to the business day on or before `today`.

    If it is interrupted, nothing is kept.
    """
    desk.set_up_desk(first_date=annexes.FIRST_DATE, custody=False)
    DeskSettings.objects.update(is_sample=True)
    crew = Crew()
    market.add_banks_and_securities(today=today)
    report("Replaying the annexes' examples")
    annexes.replay_sbsn(crew)
    annexes.replay_cross_currency(crew)
    calendar = Calendars(since=crew.today).jakarta
    days = [calendar.roll_back(today)]
    while len(days) < BUSINESS_DAYS_OF_HISTORY:
        days.insert(0, calendar.roll_back(days[0] - timedelta(days=1)))
    DeskSettings.objects.update(custody=True)
    report("Making up prices and rates")
    market.add_the_yuan(since=days[0])
    market.add_prices_and_rates(calendar, since=days[0], today=days[-1])
    weeks.Weeks(crew, days).play(report)
    due = unchecked(lookups.all_terms_in_force(on=days[-1]), on=days[-1])
    accept([x.subject for x in due], by=None)
