"""The income report says what a period earned. The accrual is worked out, and never posted."""

from collections import defaultdict
from collections.abc import Callable, Iterator
from dataclasses import dataclass
from datetime import date
from decimal import Decimal
from functools import cache
from typing import Any, NamedTuple

from django.db.models import QuerySet

from calculations.calendars import DAY
from calculations.money import IDR, ZERO, in_order
from deals.core.database import snapshot
from deals.ledger.chart import AccountKind
from deals.ledger.closed_tables import TablesAtClose
from deals.ledger.days import business_date
from deals.ledger.models import Account, Line
from deals.queries.income_lines import INCOME_ACCOUNTS, figure_of, of_its_deal
from deals.reference.models import Bank, BankKind, Facility
from deals.reports.accruals import Loan, earlier_accruals
from deals.reports.checks import Check, ledger_totals
from deals.reports.closes import AtClose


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
        vars(self)[name] += amount


class IncomeSource(NamedTuple):
    """A source is where income came from. An adjustment may have no deal, and so no facility."""

    is_sharia: bool
    facility: Facility | None
    bank: Bank
    deal_number: int | None
    currency: str


@dataclass(frozen=True)
class IncomeRow:
    is_sharia: bool
    subject: Any
    currency: str
    figures: Figures


GROUPINGS: dict[str, Callable[[IncomeSource], tuple[Any, Any]]] = {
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
    amounts: list[tuple[IncomeSource, str, Decimal]]
    """Each has its source, and the name of the figure that it counts in. Their order may vary."""
    checks: list[Check]

    def by(self, grouping: str, *, only: Callable[[IncomeSource], bool] = bool) -> list[IncomeRow]:
        """Sum the amounts into rows. Sharia rows come first, and never join conventional ones."""
        rows: dict[tuple[Any, ...], IncomeRow] = {}
        for source, name, amount in self.amounts:
            if only(source):
                place, subject = GROUPINGS[grouping](source)
                if (key := (not source.is_sharia, place, source.currency)) not in rows:
                    rows[key] = IncomeRow(source.is_sharia, subject, source.currency, Figures())
                rows[key].figures.add(name, amount)
        return [rows[key] for key in sorted(rows)]


def income(*, start_date: date, end_date: date) -> Income:
    """Report a period's income. One that has begun is cut short at the business date."""
    with snapshot():
        today = business_date()
        if start_date > today:
            return Income(start_date, end_date, True, [], _checks([], today, today))
        return income_between(AtClose(start_date - DAY), AtClose(min(end_date, today)))


def income_between(opening: AtClose, closing: AtClose) -> Income:
    start_date, end_date = opening.day + DAY, closing.day
    booked = list(_booked(start_date, end_date))
    amounts = [
        *(amount for _kind, amount in booked),
        *(_accrual(loan, "accrued_opening", fee) for loan, fee in opening.loans),
        *(_accrual(loan, "accrued_closing", fee) for loan, fee in closing.loans),
        *(
            _accrual(earlier.loan, "accrued_opening", earlier.amount)
            for earlier in earlier_accruals(start_date, end_date)
        ),
    ]
    is_provisional, checks = not closing.tables.next_opening, _checks(booked, opening.day, end_date)
    return Income(start_date, end_date, is_provisional, _sourced(amounts, closing.tables), checks)


class _Amount(NamedTuple):
    bank_id: int
    facility_id: int | None
    deal_number: int | None
    currency: str
    name: str
    amount: Decimal


def _accrual(loan: Loan, name: str, amount: Decimal) -> _Amount:
    return _Amount(loan.bank_id, loan.facility_id, loan.pk, loan.currency, name, amount)


def _booked(start_date: date, end_date: date) -> Iterator[tuple[str, _Amount]]:
    name_of = cache(figure_of)
    for *source, account, kind, reversed_kind, amount in _income_lines(start_date, end_date):
        yield account, _Amount._make((*source, name_of(account, kind, reversed_kind), -amount))


def _income_lines(start_date: date, end_date: date) -> QuerySet[Any, Any]:
    accounts = Account.objects.filter(kind__in=list(INCOME_ACCOUNTS))
    lines = Line.objects.filter(account__in=accounts, date__gte=start_date, date__lte=end_date)
    return lines.order_by().values_list(
        *("account__bank", of_its_deal("facility"), "entry__deal_number", "account__asset"),
        *("account__kind", "entry__kind", "entry__reverses__kind", "amount"),
    )


def _sourced(
    amounts: list[_Amount], tables: TablesAtClose
) -> list[tuple[IncomeSource, str, Decimal]]:
    banks, facilities, is_sharia_facility = tables.banks, tables.facilities, cache(tables.is_sharia)
    sourced = []
    for bank_id, facility_id, number, currency, name, amount in amounts:
        bank, facility = banks[bank_id], facilities[facility_id] if facility_id else None
        is_sharia = is_sharia_facility(facility_id) if facility_id else bank.kind == BankKind.SHARIA
        sourced.append((IncomeSource(is_sharia, facility, bank, number, currency), name, amount))
    return sourced


def _checks(booked: list[tuple[str, _Amount]], before: date, end_date: date) -> list[Check]:
    """Set the lines that were counted against the change in each account's running balance."""
    opening, closing = (ledger_totals(*INCOME_ACCOUNTS, on=day) for day in (before, end_date))
    counted: defaultdict[tuple[str, str], Decimal] = defaultdict(lambda: ZERO)
    for kind, each in booked:
        counted[kind, each.currency] += each.amount
    checks = (
        Check(kind, code, counted[kind, code], opening[kind, code] - closing[kind, code])
        for kind in INCOME_ACCOUNTS
        for code in in_order([IDR, *(code for _kind, code in (*counted, *opening, *closing))])
    )
    always = (AccountKind.FEE_INCOME, IDR)
    return [x for x in checks if x.reported or x.ledger or (x.account, x.asset) == always]
