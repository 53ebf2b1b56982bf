"""What is known of the payment dates, whichever bank is paid."""

from datetime import date, timedelta
from functools import cached_property

from calculations import Security as Schedule
from deals.ledger.days import first_day
from deals.ledger.models import BusinessDay
from deals.models import Action, Event
from deals.models.inputs import CloseInputs
from deals.reference.lookups import Calendars
from deals.reference.models import DeskSettings, Security

HALF_A_YEAR = timedelta(days=184)


class PaymentDays:
    """This answers what the tables said on a given day. It reads each of them only once."""

    def __init__(self, today: date) -> None:
        self.today = today
        self._custody: dict[date, bool] = {}
        self._calendars: dict[date, Calendars] = {}

    def has_custody(self, day: date) -> bool:
        """The close that passed a date decides. For a date yet to come, today's setting does."""
        if day > self.today:
            return self._has_custody_now
        if day not in self._custody:
            closes = Event.objects.filter(action=Action.CLOSE_DAY, date__lt=day)
            close = closes.order_by("-date").first()
            self._custody[day] = bool(close and close.inputs_as(CloseInputs).custody)
        return self._custody[day]

    def due_date(self, maturity_date: date, other_calendar: str) -> date:
        """Return the day on which an open deal's second leg is due, or was due."""
        since = min(maturity_date, self.today)
        if since not in self._calendars:
            self._calendars[since] = Calendars(since=since)
        return self._calendars[since].jakarta_and(other_calendar).roll_forward(maturity_date)

    @cached_property
    def _has_custody_now(self) -> bool:
        return DeskSettings.load().custody

    @cached_property
    def first_day(self) -> date:
        return first_day()

    @cached_property
    def moved(self) -> dict[str, set[tuple[date, bool]]]:
        """Return, by series, the payments that were to come at the last close and are now past.

        Each is a date, and whether it is the redemption.
        """
        opened = BusinessDay.objects.filter(date__lte=self.today).latest("date")
        last = opened.last_version_of(Security)
        edited = Security.history.filter(history_id__gt=last, history_type="~").values("id")
        return {
            now.series: moved
            for now in Security.objects.filter(pk__in=edited)
            if (then := now.history.filter(history_id__lte=last).first())
            if (moved := _moved_back(then.instance.details(), now.details(), self.today))
        }


def _moved_back(then: Schedule, now: Schedule, today: date) -> set[tuple[date, bool]]:
    """Return the payments that moved back under half a period, if the frequency is unchanged."""
    if then.coupons_per_year != now.coupons_per_year:
        return set()
    coming = then.coupon_dates(after=today, until=then.maturity_date)[:1]
    moved = {(now.nearest_coupon_date(day), False) for day in coming}
    if today < then.maturity_date < now.maturity_date + HALF_A_YEAR / (now.coupons_per_year or 2):
        moved.add((now.maturity_date, True))
    return {(day, is_redemption) for day, is_redemption in moved if day <= today}
