"""The outstanding report says what was out at the close of a day, as the books stood then."""

from collections import defaultdict
from dataclasses import dataclass
from datetime import date
from decimal import Decimal
from functools import cached_property
from itertools import accumulate
from typing import NamedTuple, Self

from django.db.models import Case, When

from calculations.calendars import DAY
from calculations.money import IDR, ZERO, in_order, total
from deals.core.database import snapshot
from deals.core.fields import total_of
from deals.ledger.balances import open_balances
from deals.ledger.chart import AccountKind
from deals.ledger.days import business_date
from deals.ledger.models import Account, Line
from deals.models import Collateral
from deals.queries.income_lines import of_its_deal
from deals.queries.portfolio import MarketAtClose
from deals.queries.positions import days_up_to, in_rupiah
from deals.reference.models import Bank, Facility, FxRate
from deals.reports.closes import AtClose, Check, Loan


class PledgedLot(NamedTuple):
    security_id: int
    series: str
    nominal: Decimal


class Running(NamedTuple):
    deal: Loan
    bank: Bank
    facility: Facility
    lots: list[PledgedLot]
    accrued_fee: Decimal
    market_value: Decimal | None
    """The value includes accrued return, with no haircut. It is None if a price is missing."""
    price_date: date | None
    """Of several prices, the oldest gives the date."""
    fx_rate: FxRate | None
    """A foreign deal has the latest rate known at the close, if there was one."""

    @property
    def currency(self) -> str:
        return self.deal.currency

    @property
    def first_leg_idr(self) -> Decimal | None:
        return self._in_rupiah(self.deal.first_leg)

    @property
    def accrued_fee_idr(self) -> Decimal | None:
        return self._in_rupiah(self.accrued_fee)

    def _in_rupiah(self, amount: Decimal) -> Decimal | None:
        if self.fx_rate:
            return in_rupiah(amount, self.fx_rate.selling_rate)
        return amount if self.deal.currency == IDR else None


@dataclass(frozen=True)
class Subtotal:
    currency: str
    count: int
    nominal: Decimal
    first_leg: Decimal
    accrued_fee: Decimal
    market_value: Decimal
    """The deals that have no market value are left out of it."""

    @classmethod
    def of(cls, rows: list[Running], currency: str) -> Self:
        is_rupiah = currency == IDR
        return cls(
            currency,
            len(rows),
            total(x.deal.nominal for x in rows),
            total((x.first_leg_idr or ZERO) if is_rupiah else x.deal.first_leg for x in rows),
            total((x.accrued_fee_idr or ZERO) if is_rupiah else x.accrued_fee for x in rows),
            total(x.market_value or ZERO for x in rows),
        )


class Outstanding:
    def __init__(self, close: AtClose) -> None:
        self.on, self.is_provisional = close.day, not close.tables.next_opening
        self.rows = rows = _valued(close)
        codes = in_order(row.currency for row in rows)
        self.totals = [Subtotal.of([row for row in rows if row.currency == x], x) for x in codes]
        self.checks = _checks(self.totals, close)
        rates = {row.currency: row.fx_rate for row in rows if row.fx_rate}
        self.fx_rates = [rates[code] for code in codes if code in rates]
        self.without_a_rate = [code for code in codes if code not in (IDR, *rates)]
        owing = (x for x in close.accounts if x[2] == AccountKind.ARREARS)
        arrears = ((close.tables.banks[bank], amount) for _pk, bank, *_about, amount in owing)
        self.arrears = sorted(arrears, key=lambda x: (x[0].name, x[0].pk))
        self.total_arrears = total(amount for _bank, amount in self.arrears)

    @cached_property
    def total_in_rupiah(self) -> Subtotal | None:
        """Add up the deals that have a rate. There is no such total unless a foreign one does."""
        rows = [row for row in self.rows if row.currency not in self.without_a_rate]
        return Subtotal.of(rows, IDR) if self.fx_rates else None


def outstanding(*, on: date) -> Outstanding:
    """Report what was out at a day's close. A day yet to come is taken as the business date."""
    with snapshot():
        return Outstanding(AtClose(min(on, business_date())))


def _valued(close: AtClose) -> list[Running]:
    tables, loans = close.tables, close.loans
    lots: defaultdict[int, list[PledgedLot]] = defaultdict(list)
    found = Collateral.objects.filter(deal__in=[loan.pk for loan in loans])
    for number, *lot in found.values_list("deal", *PledgedLot._fields):
        lots[number].append(PledgedLot(*lot))
    market = MarketAtClose(tables, {lot.security_id for own in lots.values() for lot in own})
    fx_rates = {x: tables.latest_fx_rate(x) for x in {loan.currency for loan in loans} - {IDR}}
    rows = []
    for loan, fee in close.accruals:
        # The bank is paid for a security that matures under repo, so it covers nothing more.
        live = [lot for lot in lots[loan.pk] if not market.has_matured(lot.security_id)]
        value = price_date = None
        if all(lot.security_id in market.prices for lot in live):
            value = sum((market.value(lot.security_id, lot.nominal) for lot in live), ZERO)
            price_date = min((market.prices[lot.security_id].date for lot in live), default=None)
        about = (tables.banks[loan.bank_id], tables.facilities[loan.facility_id], lots[loan.pk])
        rows.append(Running(loan, *about, fee, value, price_date, fx_rates.get(loan.currency)))
    return rows


def by_day(days: list[date]) -> dict[Facility, list[Decimal]]:
    return daily_between(AtClose(days[0] - DAY), AtClose(days[-1]))


def daily_between(opening: AtClose, closing: AtClose) -> dict[Facility, list[Decimal]]:
    """Sum the first legs out at the close of each day, in rupiah at each deal's own rate."""
    days = days_up_to(closing.day, count=(closing.day - opening.day).days)
    changes: defaultdict[int, dict[date, Decimal]] = defaultdict(lambda: dict.fromkeys(days, ZERO))
    for loan in opening.loans:
        changes[loan.facility_id][days[0]] += in_rupiah(loan.first_leg, loan.fx_rate)
    accounts = Account.objects.filter(kind=AccountKind.RECEIVABLE)
    lines = Line.objects.filter(account__in=accounts, date__range=(days[0], days[-1])).annotate(
        facility=of_its_deal("facility"),
        # Each foreign deal is summed apart, to be rounded as it is when it ends.
        fx_rate=Case(When(account__asset=IDR, then=None), default=of_its_deal("fx_rate")),
        number=Case(When(account__asset=IDR, then=None), default="entry__deal_number"),
    )
    moves = lines.order_by().values_list("date", "facility", "fx_rate", "number")
    for day, facility_id, fx_rate, _number, amount in moves.annotate(total=total_of("amount")):
        changes[facility_id][day] += in_rupiah(amount, fx_rate)
    facilities = closing.tables.facilities
    numbers = sorted({*facilities, *changes})
    return {facilities[x]: list(accumulate(changes[x].values())) for x in numbers}


def _checks(reported: list[Subtotal], close: AtClose) -> list[Check]:
    lent, held = AccountKind.RECEIVABLE, AccountKind.UNDER_REPO
    cash = {each.currency: each.first_leg for each in reported}
    codes = in_order([IDR, *cash, *close.ledger.by_asset(lent)])
    checks = [Check(lent, x, cash.get(x, ZERO), close.ledger[lent, x]) for x in codes]
    pledged = total(x[-1] for x in open_balances(Account.objects.filter(kind=held), on=close.day))
    checks.append(Check(held, IDR, total(each.nominal for each in reported), pledged))
    return [check for check in checks if check.reported or check.ledger or check.asset == IDR]
