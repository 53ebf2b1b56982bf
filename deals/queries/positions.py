"""Where a bank stands: what it holds and owes, and its sanctions."""

from collections.abc import Collection, Iterable
from dataclasses import dataclass
from datetime import date
from decimal import Decimal

from django.db.models import QuerySet

from calculations.calendars import DAY
from calculations.money import IDR, in_order, product, round_half_up, total
from calculations.sanctions import LOOK_BACK, counted_failures
from deals.ledger import balances
from deals.ledger.balances import Balances, balance
from deals.ledger.chart import HOLDING_KINDS, AccountKind, natural
from deals.ledger.models import Account, Line
from deals.ledger.statements import giro_account
from deals.models import OPEN_STATES, Deal, Reprimand, Suspension
from deals.reference import lookups
from deals.reference.models import Bank, Price, Security


@dataclass(frozen=True)
class BankPosition:
    bank: Bank
    book: Balances
    suspension: Suspension | None

    @property
    def rupiah(self) -> Decimal:
        return self.book.held(AccountKind.GIRO, IDR)

    def giro(self, currency: str) -> Decimal:
        return self.book.held(AccountKind.GIRO, currency)

    @property
    def foreign_giros(self) -> list[tuple[str, Decimal]]:
        codes = {*self.book.by_asset(AccountKind.GIRO), *self.bank.appointments} - {IDR}
        return [(code, self.giro(code)) for code in in_order(codes)]

    @property
    def arrears(self) -> Decimal:
        return self.book.held(AccountKind.ARREARS, IDR)

    @property
    def under_repo(self) -> Decimal:
        return sum(self.book.by_asset(AccountKind.UNDER_REPO).values(), Decimal(0))


@dataclass(frozen=True)
class Holding:
    security: Security
    free: Decimal
    reserved: Decimal
    under_repo: Decimal
    price: Price | None
    has_matured: bool


def positions(banks: list[Bank], *, on: date) -> list[BankPosition]:
    kinds = (AccountKind.GIRO, AccountKind.ARREARS, *HOLDING_KINDS)
    books = balances.books((bank.pk for bank in banks), kinds=kinds)
    suspensions = {x.bank_id: x for x in Suspension.objects.filter(last_date__gte=on).reverse()}
    return [BankPosition(bank, books[bank.pk], suspensions.get(bank.pk)) for bank in banks]


def holdings(book: Balances, *, on: date) -> list[Holding]:
    held = {asset for kind in HOLDING_KINDS for asset in book.by_asset(kind)}
    securities = list(Security.objects.filter(series__in=held))
    prices = lookups.latest_prices((security.pk for security in securities), on=on)
    return [
        Holding(
            security,
            free=book.held(AccountKind.FREE, security.series),
            reserved=book.held(AccountKind.RESERVED, security.series),
            under_repo=book.held(AccountKind.UNDER_REPO, security.series),
            price=prices.get(security.pk),
            has_matured=security.maturity_date <= on,
        )
        for security in securities
    ]


def held_series(*, on: date, among: Collection[str] | None = None) -> set[str]:
    accounts = Account.objects.filter(kind__in=HOLDING_KINDS, security__maturity_date__gt=on)
    if among is not None:
        accounts = accounts.filter(asset__in=among)
    return {asset for _id, _bank, _kind, asset, _held in balances.open_balances(accounts)}


def outstanding(bank: Bank, *, without: Collection[int | None] = ()) -> Decimal:
    # Filter by state alone, or SQLite may search all the bank's years.
    open_deals = Deal.objects.filter(state__in=OPEN_STATES)
    deals = open_deals.values_list("pk", "bank", "first_leg", "fx_rate")
    return total(
        in_rupiah(first_leg, fx_rate)
        for number, bank_id, first_leg, fx_rate in deals
        if bank_id == bank.pk and number not in without
    )


def in_rupiah(amount: Decimal, fx_rate: Decimal | None) -> Decimal:
    return round_half_up(product(amount, fx_rate)) if fx_rate else amount


def days_up_to(last_date: date, *, count: int) -> list[date]:
    return [last_date - n * DAY for n in reversed(range(count))]


def giro_balances(bank: Bank, days: list[date]) -> list[Decimal]:
    account = giro_account(bank, IDR)
    lines = Line.objects.filter(account_id=account.pk or 0, date__range=(days[0], days[-1]))
    closing = dict(lines.order_by("date", "id").values_list("date", "balance"))
    held, balances = balance(account, on=days[0] - DAY), []
    for day in days:
        held = natural(account.kind, closing[day]) if day in closing else held
        balances.append(held)
    return balances


def suspension_on(bank: Bank, day: date) -> Suspension | None:
    return Suspension.objects.filter(bank=bank.pk, first_date__lte=day, last_date__gte=day).first()


def suspended_banks(*, on: date) -> set[int]:
    current = Suspension.objects.filter(first_date__lte=on, last_date__gte=on)
    return set(current.values_list("bank", flat=True))


def answering_suspensions(bank: Bank) -> QuerySet[Suspension]:
    """Return the suspensions that restarted the count of failures, lifted or not, latest first."""
    return Suspension.ever.filter(bank=bank, undone_by=None)


def failures_counted(bank: Bank, day: date) -> int:
    recent = counted_once(bank.reprimands.filter(date__gte=day - LOOK_BACK))
    last = answering_suspensions(bank).values_list("date", flat=True).first()
    return counted_failures((x.failed_on for x in recent), on=day, last_suspended_on=last)


def counted_once(reprimands: Iterable[Reprimand]) -> list[Reprimand]:
    """Sort reprimands by the day of failure, keeping only the first of those that count as one."""
    first: dict[object, Reprimand] = {}
    for each in sorted(reprimands, key=lambda x: (x.failed_on, x.pk is None, x.pk)):
        first.setdefault(each.counts_with or id(each), each)
    return list(first.values())
