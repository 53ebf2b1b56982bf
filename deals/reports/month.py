"""The month-end pack joins a month's reports, corrections, sanctions and trial balance."""

from dataclasses import dataclass
from datetime import date
from decimal import Decimal

from dateutil.relativedelta import relativedelta
from django.db.models import Q
from django.db.models.functions import Coalesce
from django.utils.translation import gettext as _

from calculations.calendars import DAY
from calculations.money import IDR, total
from deals.core import formats
from deals.core.database import snapshot
from deals.core.refusal import Refusal
from deals.ledger.days import business_date
from deals.ledger.statements import TrialAsset, trial_balance
from deals.models import Event, Suspension
from deals.queries.bookings import Booking, corrections
from deals.queries.portfolio import Portfolio
from deals.queries.positions import days_up_to
from deals.queries.steps import reversed_by
from deals.reference.models import Facility
from deals.reports.closes import AtClose
from deals.reports.income import Income, income_between
from deals.reports.outstanding import Outstanding, daily_between, outstanding_at
from deals.reports.penalties import PenaltyRow, penalties


@dataclass(frozen=True)
class Month:
    days: list[date]
    """The month's days stop at the business date."""
    income: Income
    outstanding: Outstanding
    portfolio: Portfolio
    daily: dict[Facility, list[Decimal]]
    corrections: list[Booking]
    penalties: list[PenaltyRow]
    suspensions: list[Suspension]
    trial_balance: list[TrialAsset]

    @property
    def agrees(self) -> bool:
        return all(check.agrees for check in [*self.income.checks, *self.outstanding.checks])

    @property
    def penalties_charged(self) -> Decimal:
        return total(row.charged for row in self.penalties)

    @property
    def penalties_deferred(self) -> Decimal:
        return total(row.deferred for row in self.penalties)

    @property
    def summary(self) -> list[tuple[str, list[str]]]:
        """List each figure's name, and its amount in each currency."""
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
            _("Arrears at the end"): [(IDR, out.total_arrears)],
        }
        return [(name, formats.by_currency(amounts)) for name, amounts in figures.items()]


def month_bounds(day: date) -> tuple[date, date]:
    """Return the first and last days of a day's month, cut short at the business date."""
    first, today = day.replace(day=1), business_date()
    if first > today:
        raise Refusal("invalid", _("That month has not begun."))
    return first, min(first + relativedelta(day=31), today)


def month_of(day: date) -> Month:
    with snapshot():
        first, last = month_bounds(day)
        days = days_up_to(last, count=last.day)
        opening, closing = AtClose(first - DAY), AtClose(last)
        tables = closing.tables
        drawn = Suspension.ever.annotate(day=Coalesce("booked_on", "date"))
        stood = Q(undone_by=None) | Q(undone_by__date__gt=last)
        drawn = drawn.filter(stood, day__range=(first, last), brought_in_by=None)
        corrected = corrections(Event.objects.filter(date__range=(first, last)))
        undone = reversed_by(tables.attach(row.event for row in corrected))
        return Month(
            days,
            income_between(opening, closing),
            outstanding_at(closing),
            Portfolio(tables),
            daily_between(opening, closing),
            corrected,
            penalties(first, tables, taken_back=set(undone)),
            tables.attach(drawn.order_by("date", "pk")),
            trial_balance(on=last),
        )
