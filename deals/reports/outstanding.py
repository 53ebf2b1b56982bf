"""The outstanding report says what was out at the close of a day, as the books stood then."""

from collections import defaultdict
from collections.abc import Iterable
from dataclasses import dataclass
from datetime import date
from decimal import Decimal
from itertools import accumulate

from django.db.models import Q, prefetch_related_objects

from calculations.calendars import DAY
from calculations.legs import accrued_fee
from calculations.money import CURRENCIES, IDR, ZERO, total
from deals.core.database import snapshot
from deals.core.fields import total_of
from deals.ledger.balances import open_balances
from deals.ledger.chart import AccountKind
from deals.ledger.closed_tables import TablesAtClose
from deals.ledger.days import business_date
from deals.ledger.models import Account, Line
from deals.models import Deal, Event, State
from deals.models.states import STEPS
from deals.queries.positions import in_rupiah
from deals.reference.models import Bank, Facility
from deals.reports.checks import Check, ledger_totals


@dataclass(frozen=True)
class Running:
    deal: Deal
    accrued_fee: Decimal


@dataclass(frozen=True)
class Subtotal:
    currency: str
    count: int
    nominal: Decimal
    first_leg: Decimal
    accrued_fee: Decimal


@dataclass(frozen=True)
class Outstanding:
    on: date
    is_provisional: bool
    rows: list[Running]
    arrears: list[tuple[Bank, Decimal]]
    checks: list[Check]

    @property
    def totals(self) -> list[Subtotal]:
        return subtotals(self.rows)

    @property
    def total_arrears(self) -> Decimal:
        return total(amount for _bank, amount in self.arrears)


def outstanding(*, on: date) -> Outstanding:
    """Report what was out at a day's close. A day yet to come is taken as the business date."""
    with snapshot():
        today = business_date()
        on = min(on, today)
        rows, tables = running(on=on), TablesAtClose(on)
        tables.attach(row.deal for row in rows)
        owing = open_balances(Account.objects.filter(kind=AccountKind.ARREARS), on=on)
        arrears = [(tables.banks[row[1]], row[-1]) for row in owing]
        arrears.sort(key=lambda x: (x[0].name, x[0].pk))
        return Outstanding(on, on == today, rows, arrears, _checks(rows, on))


def running(*, on: date) -> list[Running]:
    deals = deals_out(on=on)
    prefetch_related_objects(deals, "collateral")
    return [Running(deal, accrued_fee(deal.repo, deal.first_leg, through=on)) for deal in deals]


def deals_out(*, on: date) -> list[Deal]:
    """List the deals whose last step, of those booked by a day's close, left them running."""
    alive = Deal.objects.filter(Q(end_date=None) | Q(end_date__gt=on), value_date__lte=on)
    deals = _running_among(alive.values_list("pk", flat=True), on)
    return sorted([*deals, *_running_among(_ended_as_of(on, deals), on)], key=lambda x: x.pk)


def _running_among(numbers: Iterable[int], on: date) -> list[Deal]:
    # Only a step gives a deal its state. Release 1.1.0 stored a stale one with some payments.
    steps = Event.objects.filter(deal__in=list(numbers), action__in=STEPS)
    # The date stays out of the query, or SQLite may search all the years before it.
    states = {
        number: state
        for number, day, state in steps.order_by("pk").values_list("deal", "date", "state")
        if day <= on
    }
    out = [number for number, state in states.items() if state == State.FIRST_LEG]
    return list(Deal.objects.filter(pk__in=out).defer("figures"))


def _ended_as_of(on: date, found: list[Deal]) -> Iterable[int]:
    """Find the deals that a later step ended as of this day or an earlier one.

    A step that is made again keeps its own day, however long ago that was. So a deal may have been
    out on a day after its `end_date`. Its bank's receivable then held more than the deals found,
    and only such an account's later lines are searched.
    """
    lent: defaultdict[tuple[int, str], Decimal] = defaultdict(lambda: ZERO)
    for deal in found:
        lent[deal.bank_id, deal.currency] += deal.first_leg
    balances = open_balances(Account.objects.filter(kind=AccountKind.RECEIVABLE), on=on)
    accounts = [pk for pk, bank_id, _kind, code, held in balances if held != lent[bank_id, code]]
    later = Line.objects.filter(account__in=accounts, date__gt=on).values("entry__deal_number")
    return Deal.objects.filter(pk__in=later, end_date__lte=on).values_list("pk", flat=True)


def subtotals(rows: list[Running]) -> list[Subtotal]:
    return [
        Subtotal(
            currency,
            len(own),
            total(row.deal.nominal for row in own),
            total(row.deal.first_leg for row in own),
            total(row.accrued_fee for row in own),
        )
        for currency in CURRENCIES
        if (own := [row for row in rows if row.deal.currency == currency])
    ]


def by_day(days: list[date]) -> dict[Facility, list[Decimal]]:
    """Sum the first legs out at the close of each day, in rupiah at each deal's own rate."""
    lines = Line.objects.filter(
        date__range=(days[0], days[-1]), account__kind=AccountKind.RECEIVABLE
    )
    moves = (
        lines.order_by().values_list("date", "entry__deal_number").annotate(x=total_of("amount"))
    )
    deals = Deal.objects.filter(pk__in=lines.values("entry__deal_number"))
    about = {pk: (of, rate) for pk, of, rate in deals.values_list("pk", "facility", "fx_rate")}
    changes: defaultdict[int, dict[date, Decimal]] = defaultdict(lambda: dict.fromkeys(days, ZERO))
    for deal in deals_out(on=days[0] - DAY):
        changes[deal.facility_id][days[0]] += in_rupiah(deal.first_leg, deal.fx_rate)
    for day, number, amount in moves:
        facility_id, fx_rate = about[number]
        changes[facility_id][day] += in_rupiah(amount, fx_rate)
    facilities = TablesAtClose(days[-1]).facilities
    numbers = sorted({*facilities, *changes})
    return {facilities[x]: list(accumulate(changes[x].values())) for x in numbers}


def _checks(rows: list[Running], on: date) -> list[Check]:
    lent, held = AccountKind.RECEIVABLE, AccountKind.UNDER_REPO
    ledger, reported = ledger_totals(lent, held, on=on), subtotals(rows)
    cash = {each.currency: each.first_leg for each in reported}
    checks = [Check(lent, x, cash.get(x, ZERO), ledger[lent, x]) for x in CURRENCIES]
    nominal = total(each.nominal for each in reported)
    checks.append(Check(held, IDR, nominal, total(ledger.by_asset(held).values())))
    return [check for check in checks if check.reported or check.ledger or check.asset == IDR]
