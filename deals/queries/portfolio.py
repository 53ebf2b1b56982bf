"""The securities that the desk bought in outright sales, and still holds."""

from collections.abc import Iterable, Iterator
from dataclasses import dataclass
from datetime import date
from decimal import Decimal
from itertools import groupby

from django.db.models import QuerySet

from calculations import Step
from calculations.money import ZERO, total
from calculations.redemption import costs_in, market_value
from deals.ledger import balances
from deals.ledger.chart import AccountKind
from deals.models import Action, Collateral, Deal, Event, State
from deals.models.actions import DESK_PAYMENTS
from deals.models.inputs import PaymentInputs, SaleInputs
from deals.models.states import SALES
from deals.queries.steps import unreversed
from deals.reference import lookups
from deals.reference.models import Price

OWN_STEPS = (Action.RESALE, *DESK_PAYMENTS)


@dataclass(frozen=True)
class Bought:
    """One series from one sale, and the steps that stand since."""

    lot: Collateral
    bought_on: date
    price_paid: Decimal
    """For all of it, accrued return included."""
    banks_coupon: date | None = None
    """The date of one that the sale left to the bank."""
    steps: tuple[Event, ...] = ()

    @property
    def nominal(self) -> Decimal:
        return self.lot.nominal - total(_nominal(step) for step in self._disposals)

    @property
    def cost(self) -> Decimal:
        return self.price_paid - total(Decimal(step.figures["cost"]) for step in self._disposals)

    def value_of(self, nominal: Decimal, price: Decimal, *, on: date) -> list[Step]:
        ex_coupon = self.banks_coupon if self.banks_coupon and on < self.banks_coupon else None
        return market_value(self.lot.security.details(), nominal, price, on=on, ex_coupon=ex_coupon)

    def uncollected(self, coupon_date: date) -> Decimal:
        """The nominal that the desk held for a coupon, and has not been paid on."""
        return self.lot.nominal - total(
            _nominal(step)
            for step in self.steps
            if (step.action == Action.RESALE and step.date < coupon_date)
            or (step.action == Action.DESK_COUPON and _about(step).coupon_date == coupon_date)
        )

    @property
    def _disposals(self) -> list[Event]:
        return [x for x in self.steps if x.action in (Action.RESALE, Action.DESK_REDEMPTION)]


@dataclass(frozen=True)
class Valued:
    bought: Bought
    price: Price | None
    value: Decimal | None
    """At that price with the accrued return to date, or at par once it has matured."""

    @property
    def gain(self) -> Decimal | None:
        return None if self.value is None else self.value - self.bought.cost


@dataclass(frozen=True)
class Portfolio:
    on: date
    rows: list[Valued]
    ledger_cost: Decimal

    @property
    def nominal(self) -> Decimal:
        return total(row.bought.nominal for row in self.rows)

    @property
    def cost(self) -> Decimal:
        return total(row.bought.cost for row in self.rows)

    @property
    def value(self) -> Decimal:
        """What has no price counts at its cost."""
        return self.cost + self.gain

    @property
    def gain(self) -> Decimal:
        return total(row.gain or ZERO for row in self.rows)


def portfolio(*, on: date) -> Portfolio:
    held = [each for each in bought(sold_lots()) if each.nominal]
    prices = lookups.latest_prices((each.lot.security_id for each in held), on=on)
    books = balances.books(kinds=[AccountKind.SECURITIES_BOUGHT]).values()
    rows = [_valued(each, prices.get(each.lot.security_id), on) for each in held]
    rows.sort(key=lambda row: row.bought.lot.series)
    return Portfolio(on, rows, total(cost for book in books for cost in book.values()))


def sold_lots() -> QuerySet[Collateral]:
    """Of the series that the desk still has."""
    held = {series for x in balances.books(kinds=[AccountKind.SOLD]).values() for _, series in x}
    # The state has an index, and the ending has none.
    return Collateral.objects.filter(
        series__in=held, deal__state=State.CANCELLED, deal__ending__in=SALES
    )


def bought(lots: Iterable[Collateral]) -> Iterator[Bought]:
    wanted = {lot.pk: lot.deal_id for lot in lots}
    deals = Deal.objects.filter(pk__in=set(wanted.values()), ending__in=SALES).select_related(
        "bank"
    )
    deals = deals.prefetch_related("collateral__security").order_by("pk")
    events = Event.objects.filter(deal__in=set(wanted.values())).order_by("deal_id", "pk")
    steps = {number: unreversed(x) for number, x in groupby(events, lambda event: event.deal_id)}
    for deal in deals:
        sale = [x for x in steps[deal.pk] if x.action == Action.SELL_OUTRIGHT][-1]
        costs = costs_in(sale.steps, {lot.series: lot.nominal for lot in deal.lots})
        since = [x for x in steps[deal.pk] if x.pk > sale.pk and x.action in OWN_STEPS]
        for lot in deal.lots:
            if lot.pk in wanted and lot.series in costs:  # Otherwise it was redeemed by then.
                own = tuple(x for x in since if _about(x).series == lot.series)
                banks_coupon = sale.inputs_as(SaleInputs).coupons_kept.get(lot.series)
                yield Bought(lot, sale.as_of, costs[lot.series], banks_coupon, own)


def _about(step: Event) -> PaymentInputs:
    return PaymentInputs.read(step.inputs)


def _nominal(step: Event) -> Decimal:
    return _about(step).nominal or ZERO


def _valued(held: Bought, price: Price | None, on: date) -> Valued:
    if held.lot.security.maturity_date <= on:
        return Valued(held, None, held.nominal)
    value = held.value_of(held.nominal, price.price, on=on)[-1].amount if price else None
    return Valued(held, price, value)
