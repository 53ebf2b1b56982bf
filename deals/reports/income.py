"""The income report says what a period earned. The accrual is worked out, and never posted."""

from collections.abc import Callable
from dataclasses import dataclass
from datetime import date
from decimal import Decimal
from functools import cache
from typing import Any, NamedTuple

from calculations.calendars import DAY
from calculations.money import IDR, ZERO, in_order
from deals.core.database import snapshot
from deals.ledger.balances import Balances
from deals.ledger.chart import AccountKind
from deals.ledger.days import business_date
from deals.ledger.models import Account, Line
from deals.queries.income_lines import INCOME_ACCOUNTS, figure_of, of_its_deal
from deals.reference.models import Bank, BankKind, Facility
from deals.reports.closes import AtClose, Check, earlier_accruals

_ALWAYS_CHECKED = (AccountKind.FEE_INCOME, IDR)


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
                vars(rows[key].figures)[name] += amount
        return [rows[key] for key in sorted(rows)]


def income(*, start_date: date, end_date: date) -> Income:
    """Report a period's income. One that has begun is cut short at the business date."""
    with snapshot():
        today = business_date()
        if start_date > today:
            return Income(start_date, end_date, True, [], [Check(*_ALWAYS_CHECKED, ZERO, ZERO)])
        return income_between(AtClose(start_date - DAY), AtClose(min(end_date, today)))


def income_between(opening: AtClose, closing: AtClose) -> Income:
    first, last, tables, name_of = opening.day + DAY, closing.day, closing.tables, cache(figure_of)
    is_sharia_facility = cache(tables.is_sharia)

    def source(bank_id: int, facility_id: int | None, deal: int | None, code: str) -> IncomeSource:
        bank, facility = (
            tables.banks[bank_id],
            tables.facilities[facility_id] if facility_id else None,
        )
        is_sharia = is_sharia_facility(facility_id) if facility_id else bank.kind == BankKind.SHARIA
        return IncomeSource(is_sharia, facility, bank, deal, code)

    accounts = Account.objects.filter(kind__in=list(INCOME_ACCOUNTS))
    lines = Line.objects.filter(account__in=accounts, date__range=(first, last)).order_by()
    amounts, counted = [], Balances()
    for *about, account, kind, reversed_kind, amount in lines.values_list(
        *("account__bank", of_its_deal("facility"), "entry__deal_number", "account__asset"),
        *("account__kind", "entry__kind", "entry__reverses__kind", "amount"),
    ):
        amounts.append((source(*about), name_of(account, kind, reversed_kind), -amount))
        counted[account, about[-1]] -= amount
    before = [
        *opening.accruals,
        *((loan, fee) for _day, loan, fee in earlier_accruals(first, last)),
    ]
    for name, accruals in ("accrued_opening", before), ("accrued_closing", closing.accruals):
        for x, fee in accruals:
            amounts.append((source(x.bank_id, x.facility_id, x.pk, x.currency), name, fee))
    checks = _checks(counted, opening.ledger, closing.ledger)
    return Income(first, last, not tables.next_opening, amounts, checks)


def _checks(counted: Balances, opening: Balances, closing: Balances) -> list[Check]:
    """Set the lines that were counted against the change in each account's running balance."""
    checks = (
        Check(kind, code, counted[kind, code], opening[kind, code] - closing[kind, code])
        for kind in INCOME_ACCOUNTS
        for code in in_order([IDR, *(code for _kind, code in (*counted, *opening, *closing))])
    )
    return [x for x in checks if x.reported or x.ledger or (x.account, x.asset) == _ALWAYS_CHECKED]
