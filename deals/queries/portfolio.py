"""The securities that the desk bought in outright sales, and what they were worth at a close."""

from collections.abc import Collection, Iterable, Iterator, Sequence
from dataclasses import dataclass
from datetime import date, timedelta
from decimal import Decimal
from functools import cached_property
from typing import Any, NamedTuple

from django.db.models import QuerySet

from calculations import Step
from calculations.money import UNIT, ZERO, total
from calculations.redemption import costs_in, market_value
from deals.core.records import grouped, summed
from deals.ledger import balances
from deals.ledger.chart import AccountKind
from deals.ledger.closed_tables import TablesAtClose
from deals.ledger.days import business_date
from deals.ledger.models import Account, Entry, Line
from deals.models import Action, Collateral, Deal, Event, State
from deals.models.actions import DESK_PAYMENTS
from deals.models.inputs import PaymentInputs, ResaleInputs, SaleInputs
from deals.models.states import SALES
from deals.queries.history import attach_lots
from deals.queries.steps import unreversed
from deals.reference.models import Price


class MarketAtClose:
    def __init__(self, tables: TablesAtClose, security_ids: Collection[int]) -> None:
        self.day = tables.day
        self.securities = tables.securities(security_ids)
        self.prices = tables.latest_prices([x for x in security_ids if not self.has_matured(x)])
        self._unit_values: dict[int, Decimal] = {}

    def has_matured(self, security_id: int) -> bool:
        return self.securities[security_id].maturity_date <= self.day

    def value(self, security_id: int, nominal: Decimal) -> Decimal:
        """Value a security that has a price, with its accrued return to the day.

        Holdings are whole units, and a unit's value is exact to the sen, so each series is
        worked out only once.
        """
        if security_id not in self._unit_values:
            security, price = self.securities[security_id].details(), self.prices[security_id].price
            working = market_value(security, UNIT, price, on=self.day)
            self._unit_values[security_id] = working[-1].amount
        return self._unit_values[security_id] * (nominal // UNIT)


LONGEST_COUPON_PERIOD = timedelta(days=366)
COLLECTING = (Action.SELL_OUTRIGHT, *DESK_PAYMENTS)
"""Each of these steps collects all that its deal's securities had paid by the step's day."""


@dataclass(frozen=True)
class Bought:
    lot: Collateral
    bought_on: date
    price_paid: Decimal
    """The whole lot cost this, accrued return included."""
    collected_until: date
    """The sale, or the latest payment on it, was booked on this day."""
    banks_coupon: date | None = None
    """The sale left the coupon of this date to the bank."""
    resales: tuple[Event, ...] = ()
    redemptions: tuple[Event, ...] = ()
    is_the_desks: bool = True
    """A bill of the central bank's own is not held: the sale redeemed it early."""

    @property
    def nominal(self) -> Decimal:
        redeemed = total(x.inputs_as(PaymentInputs).nominal or ZERO for x in self.redemptions)
        return self.unsold_before(date.max) - redeemed

    @property
    def cost(self) -> Decimal:
        return self.unsold_cost - _cost_of(self.redemptions)

    @property
    def unsold_cost(self) -> Decimal:
        return self.price_paid - _cost_of(self.resales)

    def unsold_before(self, day: date) -> Decimal:
        resold = (x.inputs_as(ResaleInputs).nominal for x in self.resales if x.as_of < day)
        return self.lot.nominal - total(resold)

    def leaves_coupon(self, day: date) -> bool:
        """Tell whether the sale left this date's coupon to the bank, even if the date moved."""
        # A date that has moved back to the sale or before it belongs to whoever then held the lot.
        kept = self.banks_coupon if self.bought_on < day else None
        return bool(kept and self.lot.security.details().nearest_coupon_date(kept) == day)

    def takes_coupon(self, day: date) -> bool:
        return self.bought_on < day and not self.leaves_coupon(day)

    def value_of(self, nominal: Decimal, price: Decimal, *, on: date) -> list[Step]:
        security = self.lot.security.details()
        kept = self.banks_coupon and security.nearest_coupon_date(self.banks_coupon)
        ex_coupon = kept if kept and on < kept else None
        return market_value(security, nominal, price, on=on, ex_coupon=ex_coupon)


@dataclass(frozen=True)
class Valued:
    bought: Bought
    price: Price | None
    value: Decimal | None
    """The value includes the accrued return to date. A matured series is valued at par."""

    @property
    def gain(self) -> Decimal | None:
        return None if self.value is None else self.value - self.bought.cost


class BoughtSeries(NamedTuple):
    series: str
    deal_number: int


class _Balance(NamedTuple):
    pk: int
    bank_id: int
    kind: str
    asset: str
    security_id: int
    balance: Decimal


class Portfolio:
    """The portfolio is what the desk held at a day's close, at the prices known then.

    Working out a row means reading its sale, which is slow. So the totals come from the ledger's
    balance of each series, and a page works out only the rows that it shows.
    """

    def __init__(self, tables: TablesAtClose) -> None:
        self.tables, self.on, self.is_provisional = tables, tables.day, not tables.next_opening
        own = Account.objects.filter(kind__in=(AccountKind.SOLD, AccountKind.SECURITIES_BOUGHT))
        rows = balances.with_balances(own, on=self.on).values_list(*_Balance._fields)
        held = [_Balance._make(row) for row in rows if row[-1]]
        self._accounts = [x for x in held if x.kind == AccountKind.SOLD]
        self._market = MarketAtClose(self.tables, {x.security_id for x in self._accounts})
        self.nominal = total(account.balance for account in self._accounts)
        self.ledger_cost = total(x.balance for x in held if x.kind != AccountKind.SOLD)

    @cached_property
    def holdings(self) -> list[BoughtSeries]:
        found = Line.objects.filter(account__in=[x.pk for x in self._accounts], date__lte=self.on)
        lines = found.order_by().values_list("account__asset", "entry", "amount")
        # Joined to the lines, this would make PostgreSQL expect many, and read every entry.
        entries = Entry.objects.filter(pk__in=[entry for _series, entry, _amount in lines])
        numbers: dict[int, Any] = dict(entries.values_list("pk", "deal_number"))
        nominals = summed((BoughtSeries(x, numbers[entry]), amount) for x, entry, amount in lines)
        return sorted(holding for holding, nominal in nominals.items() if nominal)

    @cached_property
    def rows(self) -> list[Valued]:
        return self.rows_of(self.holdings)

    def rows_of(self, holdings: Iterable[BoughtSeries]) -> list[Valued]:
        wanted = set(holdings)
        lots = sold_in({holding.deal_number for holding in wanted}, until=self.on)
        found = {BoughtSeries(x.lot.series, x.lot.deal_id): x for x in lots if x.is_the_desks}
        return [self._valued(found[x]) for x in sorted(wanted & found.keys())]

    @property
    def cost(self) -> Decimal:
        return total(row.bought.cost for row in self.rows)

    @cached_property
    def value(self) -> Decimal:
        """Total the holdings' values. A holding with no price counts at its cost."""
        values = [self._plain_value(x.security_id, x.balance) for x in self._accounts]
        for row in self.rows_of(self._valued_apart()):
            plain = self._plain_value(row.bought.lot.security_id, row.bought.nominal)
            values += [row.bought.cost if row.value is None else row.value, -plain]
        return total(values)

    @property
    def gain(self) -> Decimal:
        return self.value - self.ledger_cost

    def _plain_value(self, security_id: int, nominal: Decimal) -> Decimal:
        if self._market.has_matured(security_id):
            return nominal
        is_priced = security_id in self._market.prices
        return self._market.value(security_id, nominal) if is_priced else ZERO

    def _valued_apart(self) -> list[BoughtSeries]:
        """Find the holdings that have no price, or whose next coupon may be left to the bank."""
        market = self._market
        unpriced = {
            x.asset
            for x in self._accounts
            if x.security_id not in market.prices and not market.has_matured(x.security_id)
        }
        sales = Event.objects.filter(
            bank__in={account.bank_id for account in self._accounts},
            action=Action.SELL_OUTRIGHT,
            date__range=(self.on - LONGEST_COUPON_PERIOD, self.on),
            inputs__has_key="coupons_kept",
        )
        held = {x.asset: market.securities[x.security_id] for x in self._accounts}
        ex_coupon = {
            sale.deal_id
            for sale in sales.only("deal", "action", "inputs")
            for series, kept in sale.inputs_as(SaleInputs).coupons_kept.items()
            if series in held
            and self.on < (held[series].details().nearest_coupon_date(kept) or kept)
        }
        if not unpriced and not ex_coupon:
            return []
        return [x for x in self.holdings if x.series in unpriced or x.deal_number in ex_coupon]

    def _valued(self, held: Bought) -> Valued:
        number = held.lot.security_id
        held.lot.security = self._market.securities[number]
        if self._market.has_matured(number):
            return Valued(held, None, held.nominal)
        if not (price := self._market.prices.get(number)):
            return Valued(held, None, None)
        return Valued(held, price, held.value_of(held.nominal, price.price, on=self.on)[-1].amount)


def portfolio(*, on: date) -> Portfolio:
    """Return a day's portfolio.

    A future day means the business date. Call it inside one `snapshot`.
    """
    return Portfolio(TablesAtClose(min(on, business_date())))


def sold_lots() -> QuerySet[Collateral]:
    held = {series for x in balances.books(kinds=[AccountKind.SOLD]).values() for _, series in x}
    # The state has an index, and the ending has none.
    return Collateral.objects.filter(
        series__in=held, deal__state=State.CANCELLED, deal__ending__in=SALES
    )


def bought(lots: Iterable[Collateral]) -> Iterator[Bought]:
    wanted = {lot.pk: lot.deal_id for lot in lots}
    return (x for x in sold_in(set(wanted.values())) if x.lot.pk in wanted and x.is_the_desks)


def sold_in(
    deal_numbers: Collection[int | None], *, planned: Sequence[Event] = (), until: date = date.max
) -> Iterator[Bought]:
    """Yield each lot that left its bank in these deals' sales, as it will stand after `planned`.

    With `until`, each lot is as it stood at that day's close.
    """
    if not (numbers := sorted(filter(None, deal_numbers))):
        return
    every = [*Event.objects.filter(deal__in=numbers), *planned]
    events = grouped((event.deal_id, event) for event in every if event.date <= until)
    deals = Deal.objects.filter(pk__in=numbers).select_related("bank").order_by("pk")
    for deal in attach_lots(list(deals)):
        for lot in deal.lots:
            lot.deal = deal
        steps = unreversed(events[deal.pk])
        for sale in (x for x in steps if x.action == Action.SELL_OUTRIGHT):
            booked_on = max(x.date for x in events[deal.pk] if x.action in COLLECTING)
            yield from _lots_in(sale, deal, steps, booked_on)


def _lots_in(sale: Event, deal: Deal, steps: list[Event], booked_on: date) -> Iterator[Bought]:
    """A lot that had matured by the sale is left out, since it was the bank that was paid."""
    working, kept = sale.steps, sale.inputs_as(SaleInputs).coupons_kept
    costs = costs_in(working, {lot.series: lot.nominal for lot in deal.lots})
    redeemed = {step.series for step in working if step.name == "early_redemption"}
    resold = (x for x in steps if x.action == Action.RESALE)
    paid = (x for x in steps if x.action == Action.DESK_REDEMPTION)
    resales = grouped((x.inputs_as(ResaleInputs).series, x) for x in resold)
    redemptions = grouped((x.inputs_as(PaymentInputs).series, x) for x in paid)
    for lot in (each for each in deal.lots if each.series in {*costs, *redeemed}):
        yield Bought(
            lot,
            sale.as_of,
            costs.get(lot.series, ZERO),
            booked_on,
            kept.get(lot.series),
            resales=tuple(resales[lot.series]),
            redemptions=tuple(redemptions[lot.series]),
            is_the_desks=lot.series in costs,
        )


def _cost_of(disposals: Iterable[Event]) -> Decimal:
    return total(Decimal(event.figures["cost"]) for event in disposals)
