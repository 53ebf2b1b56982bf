"""The income report says what a period earned. The accrual is worked out, and never posted."""

from collections import defaultdict
from collections.abc import Callable, Iterable, Iterator
from dataclasses import dataclass, fields
from datetime import date
from decimal import Decimal
from functools import cache
from typing import Any, NamedTuple, Self

from calculations.calendars import DAY
from calculations.money import CURRENCIES, IDR, ZERO
from deals.core.database import snapshot
from deals.core.fields import total_of
from deals.ledger.chart import AccountKind
from deals.ledger.closed_tables import TablesAtClose
from deals.ledger.days import business_date
from deals.ledger.models import Account, Line
from deals.models import Deal
from deals.queries.income_lines import INCOME_ACCOUNTS, figure_of
from deals.reference.models import Bank, BankKind, Facility
from deals.reports.accruals import accrued, deals_out, earlier_accruals
from deals.reports.checks import Check, ledger_totals


@dataclass
class Figures:
    fee_received: Decimal = ZERO
    accrued_opening: Decimal = ZERO
    accrued_closing: Decimal = ZERO
    penalties: Decimal = ZERO
    """The penalties include price-fall charges."""
    fee_adjustments: Decimal = ZERO
    other_adjustments: Decimal = ZERO
    coupons: Decimal = ZERO
    gains: Decimal = ZERO
    """The gains are on resales and redemptions, less the losses."""

    @property
    def adjustments(self) -> Decimal:
        """The adjustments are further charges, less refunds, compensation and write-offs."""
        return self.fee_adjustments + self.other_adjustments

    @property
    def securities_income(self) -> Decimal:
        return self.coupons + self.gains

    @property
    def fee_earned(self) -> Decimal:
        return self.fee_received + self.accrued_closing - self.accrued_opening

    @property
    def total(self) -> Decimal:
        return self.fee_earned + self.penalties + self.adjustments + self.securities_income

    def add(self, name: str, amount: Decimal) -> None:
        setattr(self, name, getattr(self, name) + amount)

    def __iadd__(self, other: "Figures") -> Self:
        for name in _NAMES:
            self.add(name, getattr(other, name))
        return self


_NAMES = [field.name for field in fields(Figures)]


class Source(NamedTuple):
    """A source is where income came from. An adjustment may have no deal, and so no facility."""

    is_sharia: bool
    facility: Facility | None
    bank: Bank
    deal_number: int | None
    currency: str


@dataclass(frozen=True)
class Row:
    is_sharia: bool
    subject: Any
    currency: str
    figures: Figures


GROUPINGS: dict[str, Callable[[Source], tuple[Any, Any]]] = {
    "facility": lambda x: ((not x.facility, x.facility and x.facility.pk), x.facility),
    "bank": lambda x: ((x.bank.name, x.bank.pk), x.bank),
    "deal": lambda x: (x.deal_number or 0, x.deal_number),
    "total": lambda _x: (0, None),
}
"""Each grouping gives a source's place in the order, and its subject."""


@dataclass(frozen=True)
class Income:
    start_date: date
    end_date: date
    is_provisional: bool
    sources: dict[Source, Figures]
    checks: list[Check]

    def by(self, grouping: str, *, only: Callable[[Source], bool] = bool) -> list[Row]:
        """Sum the sources into rows. Sharia rows come first, and never join conventional ones."""
        sums: defaultdict[tuple[Any, ...], Figures] = defaultdict(Figures)
        for source in filter(only, self.sources):
            key = (source.is_sharia, *GROUPINGS[grouping](source), source.currency)
            sums[key] += self.sources[source]
        keys = sorted(sums, key=lambda x: (not x[0], x[1], x[3]))
        return [Row(key[0], key[2], key[3], sums[key]) for key in keys]


def income(*, start_date: date, end_date: date) -> Income:
    """Report a period's income. One that has begun is cut short at the business date."""
    with snapshot():
        today = business_date()
        if start_date > today:
            return Income(start_date, end_date, True, {}, _checks([], today, today))
        before, end_date = start_date - DAY, min(end_date, today)
        booked = list(_booked(before, end_date))
        amounts = [amount for _kind, amount in booked]
        for name, day in (("accrued_opening", before), ("accrued_closing", end_date)):
            amounts += (_accrual(x, name, accrued(x, through=day)) for x in deals_out(on=day))
        earlier = earlier_accruals(start_date, end_date)
        amounts += (_accrual(x.deal, "accrued_opening", x.amount) for x in earlier)
        sources, checks = _by_source(amounts, on=end_date), _checks(booked, before, end_date)
        return Income(start_date, end_date, end_date == today, sources, checks)


class _Amount(NamedTuple):
    bank_id: int
    deal_number: int | None
    currency: str
    name: str
    amount: Decimal


def _accrual(deal: Deal, name: str, amount: Decimal) -> _Amount:
    return _Amount(deal.bank_id, deal.pk, deal.currency, name, amount)


def _booked(before: date, end_date: date) -> Iterator[tuple[str, _Amount]]:
    accounts = Account.objects.filter(kind__in=INCOME_ACCOUNTS).in_bulk()
    lines = Line.objects.filter(account__in=accounts, date__gt=before, date__lte=end_date)
    columns = ("account", "entry__deal_number", "entry__kind", "entry__reverses__kind")
    sums = lines.order_by().values_list(*columns).annotate(total=total_of("amount"))
    for account_id, deal_number, *kinds, amount in sums:
        account = accounts[account_id]
        name = figure_of(account.kind, *kinds)
        yield account.kind, _Amount(account.bank_id, deal_number, account.asset, name, -amount)


def _by_source(amounts: list[_Amount], *, on: date) -> dict[Source, Figures]:
    tables = TablesAtClose(on)
    banks, facilities = tables.banks, tables.facilities
    is_sharia_facility = cache(tables.is_sharia)
    facility_ids = _facility_ids(filter(None, (each.deal_number for each in amounts)))
    sources: defaultdict[Source, Figures] = defaultdict(Figures)
    for bank_id, number, currency, name, amount in amounts:
        bank, facility = banks[bank_id], facilities[facility_ids[number]] if number else None
        is_sharia = is_sharia_facility(facility.pk) if facility else bank.kind == BankKind.SHARIA
        sources[Source(is_sharia, facility, bank, number, currency)].add(name, amount)
    return dict(sources)


def _facility_ids(numbers: Iterable[int]) -> dict[int, int]:
    wanted = sorted(set(numbers))
    batches = (wanted[at : at + 10_000] for at in range(0, len(wanted), 10_000))
    deals = Deal.objects.values_list("pk", "facility")
    return {number: of for batch in batches for number, of in deals.filter(pk__in=batch)}


def _checks(booked: list[tuple[str, _Amount]], before: date, end_date: date) -> list[Check]:
    """Set the lines that were counted against the change in each account's running balance."""
    opening, closing = (ledger_totals(*INCOME_ACCOUNTS, on=day) for day in (before, end_date))
    counted: defaultdict[tuple[str, str], Decimal] = defaultdict(lambda: ZERO)
    for kind, each in booked:
        counted[kind, each.currency] += each.amount
    checks = (
        Check(kind, code, counted[kind, code], opening[kind, code] - closing[kind, code])
        for kind in INCOME_ACCOUNTS
        for code in CURRENCIES
    )
    always = (AccountKind.FEE_INCOME, IDR)
    return [x for x in checks if x.reported or x.ledger or (x.account, x.asset) == always]
