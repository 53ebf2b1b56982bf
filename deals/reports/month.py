"""The month-end pack joins a month's reports, corrections, sanctions and trial balance."""

from dataclasses import dataclass
from datetime import date
from decimal import Decimal

from dateutil.relativedelta import relativedelta
from django.db.models import Q
from django.db.models.functions import Coalesce
from django.utils.translation import gettext as _

from calculations.calendars import DAY
from calculations.money import IDR, ZERO, total
from deals.core import formats
from deals.core.database import snapshot
from deals.core.refusal import Refusal
from deals.ledger.chart import AccountKind
from deals.ledger.closed_tables import TablesAtClose
from deals.ledger.days import business_date
from deals.ledger.models import Account, Line
from deals.ledger.statements import trial_balance
from deals.models import Event, Suspension
from deals.models.inputs import FailureInputs
from deals.models.states import FAILING_ACTIONS, FAILURES
from deals.queries.bookings import corrections
from deals.queries.income_lines import is_adjustment
from deals.queries.portfolio import Portfolio
from deals.queries.positions import days_up_to
from deals.queries.steps import reversed_by
from deals.reference.models import Bank
from deals.reports.closes import AtClose
from deals.reports.income import income_between
from deals.reports.outstanding import Outstanding, daily_between


@dataclass
class PenaltyRow:
    """A row is a failure in the period, or an entry for something that happened before it."""

    date: date
    bank: Bank
    deal_number: int | None
    label: str
    charged: Decimal = ZERO
    """This was debited in the period, price-fall charge included, less what was taken back."""
    deferred: Decimal = ZERO
    """So much is debited only after the period, as the next business day opens."""
    is_taken_back: bool = False


class Month:
    @snapshot()
    def __init__(self, day: date) -> None:
        first, last = month_bounds(day)
        opening, closing = AtClose(first - DAY), AtClose(last)
        tables = closing.tables
        self.days = days_up_to(last, count=last.day)
        self.income, self.daily = income_between(opening, closing), daily_between(opening, closing)
        self.outstanding, self.portfolio = Outstanding(closing), Portfolio(tables)
        self.trial_balance = trial_balance(on=last)
        self.corrections = corrections(Event.objects.filter(date__range=(first, last)))
        undone = reversed_by(tables.attach(row.event for row in self.corrections))
        self.penalties = _penalties(first, tables, taken_back=set(undone))
        self.penalties_charged = total(row.charged for row in self.penalties)
        self.penalties_deferred = total(row.deferred for row in self.penalties)
        drawn = Suspension.ever.annotate(day=Coalesce("booked_on", "date"))
        stood = Q(undone_by=None) | Q(undone_by__date__gt=last)
        drawn = drawn.filter(stood, day__range=(first, last), brought_in_by=None)
        self.suspensions = tables.attach(drawn.order_by("date", "pk"))

    @property
    def agrees(self) -> bool:
        return all(check.agrees for check in [*self.income.checks, *self.outstanding.checks])

    @property
    def summary(self) -> list[tuple[str, list[str]]]:
        rows, out = self.income.by("total"), self.outstanding
        fees = [(x.is_sharia, (x.currency, x.figures.fee_earned)) for x in rows]
        figures = {
            _("Sharia fees earned"): [fee for is_sharia, fee in fees if is_sharia],
            _("Conventional fees earned"): [fee for is_sharia, fee in fees if not is_sharia],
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


def _penalties(first: date, tables: TablesAtClose, *, taken_back: set[int]) -> list[PenaltyRow]:
    """List a period's failures and the penalties that it debited. They add up to income's."""
    period = (first, tables.day)
    events = Event.objects.filter(action__in=FAILING_ACTIONS, ending__in=FAILURES)
    failures: dict[int | None, dict[int, PenaltyRow]] = {}
    rows = []
    for event in events.filter(date__range=period).defer("working"):
        bank = tables.banks[event.bank_id or 0]
        row = PenaltyRow(event.date, bank, event.deal_id, event.get_ending_display())
        row.is_taken_back = event.pk in taken_back
        if (next_day := event.inputs_as(FailureInputs).next_day) and not row.is_taken_back:
            row.deferred = next_day.charges
        failures.setdefault(event.deal_id, {})[event.pk] = row
        rows.append(row)
    accounts = Account.objects.filter(kind=AccountKind.PENALTY_INCOME)
    lines = Line.objects.filter(account__in=accounts, date__range=period)
    for line in lines.select_related("entry__bank", "entry__reverses"):
        entry = line.entry
        if is_adjustment(entry.kind, entry.reverses.kind if entry.reverses else None):
            continue
        own = failures.get(entry.deal_number, {})
        if cause := max((x for x in own if x <= (entry.event_number or 0)), default=None):
            own[cause].charged -= line.amount
            if entry.event_number != cause:
                own[cause].deferred = ZERO
        else:
            bank = tables.banks[entry.bank_id]
            rows.append(PenaltyRow(line.date, bank, entry.deal_number, entry.title, -line.amount))
    return sorted(rows, key=lambda row: row.date)
