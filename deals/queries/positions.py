"""What banks hold and owe."""

from collections.abc import Collection
from dataclasses import dataclass
from datetime import date
from decimal import Decimal

from calculations.money import IDR, exact, in_order, round_half_up, total
from deals.ledger import balances
from deals.ledger.balances import Balances
from deals.ledger.chart import HOLDING_KINDS, AccountKind
from deals.ledger.models import Account
from deals.models import OPEN_STATES, Deal, Suspension
from deals.reference import lookups
from deals.reference.models import Bank, Price, Security


@dataclass(frozen=True)
class BankPosition:
    bank: Bank
    book: Balances
    suspension: Suspension | None
    """The bank's suspension is either in force or about to start."""

    @property
    def rupiah(self) -> Decimal:
        return self.book.held(AccountKind.GIRO, IDR)

    def giro(self, currency: str) -> Decimal:
        return self.book.held(AccountKind.GIRO, currency)

    @property
    def foreign_giros(self) -> list[tuple[str, Decimal]]:
        """List a giro for each currency that the bank holds or is appointed for."""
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
    """Return the series that have not matured and that any bank holds, free or pledged."""
    accounts = Account.objects.filter(kind__in=HOLDING_KINDS, security__maturity_date__gt=on)
    if among is not None:
        accounts = accounts.filter(asset__in=among)
    return {asset for _id, _bank, _kind, asset, _held in balances.open_balances(accounts)}


def outstanding(bank: Bank, *, without: Collection[int | None] = ()) -> Decimal:
    """Total the first legs of a bank's open deals in rupiah, each at its own exchange rate."""
    # Filter by state alone, or SQLite may search all the bank's years.
    deals = Deal.objects.filter(state__in=OPEN_STATES).values_list(
        "pk", "bank", "first_leg", "fx_rate"
    )
    return total(
        in_rupiah(first_leg, fx_rate)
        for number, bank_id, first_leg, fx_rate in deals
        if bank_id == bank.pk and number not in without
    )


def in_rupiah(amount: Decimal, fx_rate: Decimal | None) -> Decimal:
    return round_half_up(exact(amount) * exact(fx_rate)) if fx_rate else amount
