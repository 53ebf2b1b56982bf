"""The month-end pack."""

from dataclasses import dataclass
from datetime import date
from decimal import Decimal

from dateutil.relativedelta import relativedelta
from django.db.models import Q
from django.db.models.functions import Coalesce
from django.utils.translation import gettext as _

from calculations.money import CURRENCIES
from deals.core import formats
from deals.core.database import snapshot
from deals.core.refusal import Refusal
from deals.ledger.days import business_date
from deals.ledger.statements import TrialAsset, trial_balance
from deals.models import Event, Suspension
from deals.models.states import FAILING_ACTIONS, FAILURES
from deals.queries.bookings import Booking, corrections
from deals.queries.steps import reversed_by
from deals.queries.trends import days_up_to
from deals.reference.models import Facility
from deals.reports.income import Income, income
from deals.reports.outstanding import Outstanding, by_day, outstanding


@dataclass(frozen=True)
class Month:
    days: list[date]
    """Up to the business date."""
    income: Income
    outstanding: Outstanding
    daily: dict[Facility, list[Decimal]]
    corrections: list[Booking]
    failures: list[tuple[Event, Decimal | None]]
    """Each with its penalty, unless it was taken back within the month."""
    suspensions: list[Suspension]
    trial_balance: list[TrialAsset]

    @property
    def agrees(self) -> bool:
        return all(check.agrees for check in [*self.income.checks, *self.outstanding.checks])

    @property
    def summary(self) -> list[tuple[str, list[str]]]:
        """Each figure's name, and its amount in each currency."""
        rows, out = self.income.by("total"), self.outstanding
        figures = {
            _("Sharia fees earned"): [
                (x.currency, x.figures.fee_earned) for x in rows if x.is_sharia
            ],
            _("Conventional fees earned"): [
                (x.currency, x.figures.fee_earned) for x in rows if not x.is_sharia
            ],
            _("Penalties charged"): [(x.currency, x.figures.penalties) for x in rows],
            _("First legs out at the end"): [(x.currency, x.first_leg) for x in out.totals],
            _("Arrears at the end"): [(CURRENCIES[0], out.total_arrears)],
        }
        return [(name, formats.by_currency(amounts)) for name, amounts in figures.items()]


def month_bounds(day: date) -> tuple[date, date]:
    """The first and last days of its month, cut short at the business date."""
    first, today = day.replace(day=1), business_date()
    if first > today:
        raise Refusal("invalid", _("That month has not begun."))
    return first, min(first + relativedelta(day=31), today)


def month_of(day: date) -> Month:
    with snapshot():
        first, last = month_bounds(day)
        days = days_up_to(last, count=last.day)
        events = Event.objects.filter(date__range=(first, last))
        failures = events.filter(action__in=FAILING_ACTIONS, ending__in=FAILURES)
        drawn = Suspension.ever.annotate(day=Coalesce("booked_on", "date"))
        stood = Q(undone_by=None) | Q(undone_by__date__gt=last)
        drawn = drawn.filter(stood, day__range=(first, last)).select_related("bank")
        corrected = corrections(events)
        undone = reversed_by(row.event for row in corrected)
        return Month(
            days,
            income(start_date=first, end_date=last),
            outstanding(on=last),
            by_day(days),
            corrected,
            [
                (x, None if x.pk in undone else Decimal(x.figures["penalty"]))
                for x in failures.select_related("bank").defer("working")
            ],
            list(drawn.order_by("date", "pk")),
            trial_balance(on=last),
        )
