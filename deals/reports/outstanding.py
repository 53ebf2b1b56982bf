"""What was out at the close of a day, as the books stood then."""

from dataclasses import dataclass
from datetime import date, timedelta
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
from deals.ledger.days import business_date
from deals.ledger.models import Account, Line
from deals.models import Deal, Event, State
from deals.queries.positions import in_rupiah
from deals.reference.models import Bank, Facility
from deals.reports.checks import Check, ledger_totals

LONGEST_CLOSURE = timedelta(days=31)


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
    """A later date than the business date is taken as that."""
    with snapshot():
        today = business_date()
        on = min(on, today)
        rows = running(on=on)
        owing = open_balances(Account.objects.filter(kind=AccountKind.ARREARS), on=on)
        banks = Bank.objects.in_bulk(row[1] for row in owing)
        arrears = sorted(((banks[row[1]], row[-1]) for row in owing), key=lambda x: x[0].name)
        return Outstanding(on, on == today, rows, arrears, _checks(rows, on))


def running(*, on: date) -> list[Running]:
    deals = deals_out(on=on)
    prefetch_related_objects(deals, "collateral")
    return [Running(deal, accrued_fee(deal.repo, deal.first_leg, through=on)) for deal in deals]


def deals_out(*, on: date) -> list[Deal]:
    # A step that is made again ends a deal as of an earlier day than the books show.
    later = Event.objects.filter(date__range=(on + DAY, on + LONGEST_CLOSURE))
    ended_as_of = later.filter(inputs__has_key="as_of").values_list("deal", flat=True)
    alive = Deal.objects.filter(Q(end_date=None) | Q(end_date__gt=on), value_date__lte=on)
    steps = Event.objects.filter(deal__in=[*alive.values_list("pk", flat=True), *ended_as_of])
    # The date stays out of the query, or SQLite may search all the years before it.
    states = {
        number: state
        for number, day, state in steps.order_by("pk").values_list("deal", "date", "state")
        if day <= on
    }
    numbers = [number for number, state in states.items() if state == State.FIRST_LEG]
    deals = Deal.objects.filter(pk__in=numbers).select_related("bank", "facility")
    return list(deals.defer("figures").order_by("pk"))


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
    """The first legs out at the close of each day, in rupiah at each deal's own rate."""
    lines = Line.objects.filter(
        date__range=(days[0], days[-1]), account__kind=AccountKind.RECEIVABLE
    )
    moves = (
        lines.order_by().values_list("date", "entry__deal_number").annotate(x=total_of("amount"))
    )
    deals = Deal.objects.filter(pk__in=lines.values("entry__deal_number"))
    about = {pk: (of, rate) for pk, of, rate in deals.values_list("pk", "facility", "fx_rate")}
    changes = {facility.pk: dict.fromkeys(days, ZERO) for facility in Facility.objects.all()}
    for deal in deals_out(on=days[0] - DAY):
        changes[deal.facility_id][days[0]] += in_rupiah(deal.first_leg, deal.fx_rate)
    for day, number, amount in moves:
        facility_id, fx_rate = about[number]
        changes[facility_id][day] += in_rupiah(amount, fx_rate)
    return {x: list(accumulate(changes[x.pk].values())) for x in Facility.objects.all()}


def _checks(rows: list[Running], on: date) -> list[Check]:
    lent, held = AccountKind.RECEIVABLE, AccountKind.UNDER_REPO
    ledger, reported = ledger_totals(lent, held, on=on), subtotals(rows)
    cash = {each.currency: each.first_leg for each in reported}
    checks = [Check(lent, x, cash.get(x, ZERO), ledger[lent, x]) for x in CURRENCIES]
    nominal = total(each.nominal for each in reported)
    checks.append(Check(held, IDR, nominal, total(ledger.by_asset(held).values())))
    return [check for check in checks if check.reported or check.ledger or check.asset == IDR]
