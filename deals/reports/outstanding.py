"""The outstanding report says what was out at the close of a day, as the books stood then."""

from collections import defaultdict
from dataclasses import dataclass
from datetime import date
from decimal import Decimal
from functools import cached_property
from itertools import accumulate

from calculations.calendars import DAY
from calculations.money import CURRENCIES, IDR, ZERO, total
from deals.core.database import snapshot
from deals.core.fields import total_of
from deals.ledger.balances import open_balances
from deals.ledger.chart import AccountKind
from deals.ledger.closed_tables import TablesAtClose
from deals.ledger.days import business_date
from deals.ledger.models import Account, Line
from deals.models import Collateral, Deal
from deals.queries.market_values import MarketAtClose
from deals.queries.positions import in_rupiah
from deals.reference.models import Bank, Facility, FxRate
from deals.reports.accruals import accrued, deals_out
from deals.reports.checks import Check, ledger_totals


@dataclass(frozen=True)
class Running:
    deal: Deal
    accrued_fee: Decimal
    market_value: Decimal | None
    """The collateral's value has accrued return and no haircut. It is None if a price lacks."""
    price_date: date | None
    """This is the date of the oldest price used."""
    fx_rate: FxRate | None
    """A ringgit deal has the latest rate known at the close, if there was one."""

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


@dataclass(frozen=True)
class Outstanding:
    on: date
    is_provisional: bool
    rows: list[Running]
    arrears: list[tuple[Bank, Decimal]]
    checks: list[Check]

    @cached_property
    def totals(self) -> list[Subtotal]:
        return subtotals(self.rows)

    @cached_property
    def fx_rate(self) -> FxRate | None:
        return next((row.fx_rate for row in self.rows if row.fx_rate), None)

    @cached_property
    def total_in_rupiah(self) -> Subtotal | None:
        """Add up all the deals. There is no such total unless some are in ringgit, with a rate."""
        if not self.fx_rate:
            return None
        return Subtotal(
            IDR,
            len(self.rows),
            total(each.nominal for each in self.totals),
            total(row.first_leg_idr or ZERO for row in self.rows),
            total(row.accrued_fee_idr or ZERO for row in self.rows),
            total(each.market_value for each in self.totals),
        )

    @property
    def unpriced_count(self) -> int:
        return sum(row.market_value is None for row in self.rows)

    @property
    def total_arrears(self) -> Decimal:
        return total(amount for _bank, amount in self.arrears)


def outstanding(*, on: date) -> Outstanding:
    """Report what was out at a day's close. A day yet to come is taken as the business date."""
    with snapshot():
        today = business_date()
        on = min(on, today)
        tables = TablesAtClose(on)
        rows = _valued(tables.attach(deals_out(on=on)), tables)
        owing = open_balances(Account.objects.filter(kind=AccountKind.ARREARS), on=on)
        arrears = [(tables.banks[row[1]], row[-1]) for row in owing]
        arrears.sort(key=lambda x: (x[0].name, x[0].pk))
        return Outstanding(on, on == today, rows, arrears, _checks(rows, on))


def _valued(deals: list[Deal], tables: TablesAtClose) -> list[Running]:
    lots: defaultdict[int, list[Collateral]] = defaultdict(list)
    found = Collateral.objects.filter(deal__in=[deal.pk for deal in deals])
    for lot in found.only("deal", "security", "series", "nominal"):
        lots[lot.deal_id].append(lot)
    market = MarketAtClose(tables, {lot.security_id for own in lots.values() for lot in own})
    fx_rates = {x: tables.latest_fx_rate(x) for x in {deal.currency for deal in deals} - {IDR}}
    rows = []
    for deal in deals:
        deal.lots = lots[deal.pk]
        # The bank is paid for a security that matures under repo, so it covers nothing more.
        live = [lot for lot in deal.lots if not market.has_matured(lot.security_id)]
        value = price_date = None
        if all(lot.security_id in market.prices for lot in live):
            value = total(market.value(lot.security_id, lot.nominal) for lot in live)
            price_date = min((market.prices[lot.security_id].date for lot in live), default=None)
        fee = accrued(deal, through=tables.day)
        rows.append(Running(deal, fee, value, price_date, fx_rates.get(deal.currency)))
    return rows


def subtotals(rows: list[Running]) -> list[Subtotal]:
    return [
        Subtotal(
            currency,
            len(own),
            total(row.deal.nominal for row in own),
            total(row.deal.first_leg for row in own),
            total(row.accrued_fee for row in own),
            total(row.market_value or ZERO for row in own),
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
