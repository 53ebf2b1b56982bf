"""The securities that the desk bought in outright sales, and still holds."""

from collections import defaultdict
from collections.abc import Collection, Iterable, Iterator, Sequence
from dataclasses import dataclass
from datetime import date
from decimal import Decimal

from django.db.models import QuerySet

from calculations import Step
from calculations.money import ZERO, total
from calculations.redemption import costs_in, market_value
from deals.ledger import balances
from deals.ledger.chart import AccountKind
from deals.models import Action, Collateral, Deal, Event, State
from deals.models.actions import DESK_PAYMENTS
from deals.models.inputs import PaymentInputs, ResaleInputs, SaleInputs
from deals.models.states import SALES
from deals.queries.steps import unreversed
from deals.reference import lookups
from deals.reference.models import Price

COLLECTING = (Action.SELL_OUTRIGHT, *DESK_PAYMENTS)
"""Each of these leaves nothing uncollected on its deal that fell by its own day."""


@dataclass(frozen=True)
class Bought:
    """One series from one sale, and what has become of it since."""

    lot: Collateral
    bought_on: date
    price_paid: Decimal
    """The price of all of it, accrued return included."""
    collected_until: date
    """The day when the sale, or the latest payment on it, was booked."""
    banks_coupon: date | None = None
    """The date of a coupon that the sale left to the bank."""
    resales: tuple[Event, ...] = ()
    redemptions: tuple[Event, ...] = ()
    is_the_desks: bool = True
    """It is not where the central bank's own bill was redeemed early in the sale."""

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
        resold = (x.inputs_as(ResaleInputs).nominal for x in self.resales if x.date < day)
        return self.lot.nominal - total(resold)

    def leaves_coupon(self, day: date) -> bool:
        """Whether the sale left the coupon of that date to the bank, even if the date has moved."""
        kept = self.banks_coupon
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
    """The value at that price with the accrued return to date, or at par once it has matured."""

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
    """The lots that were sold to the desk, in the series that it still has."""
    held = {series for x in balances.books(kinds=[AccountKind.SOLD]).values() for _, series in x}
    # The state has an index, and the ending has none.
    return Collateral.objects.filter(
        series__in=held, deal__state=State.CANCELLED, deal__ending__in=SALES
    )


def bought(lots: Iterable[Collateral]) -> Iterator[Bought]:
    """Those of these lots that the desk bought, whether or not it still has them."""
    wanted = {lot.pk: lot.deal_id for lot in lots}
    return (x for x in sold_in(set(wanted.values())) if x.lot.pk in wanted and x.is_the_desks)


def sold_in(
    deal_numbers: Collection[int | None], *, planned: Sequence[Event] = ()
) -> Iterator[Bought]:
    """Each lot that left its bank in a sale of these deals, as it will stand after `planned`."""
    deals = Deal.objects.filter(pk__in=deal_numbers).select_related("bank")
    events = defaultdict(list)
    for event in [*Event.objects.filter(deal__in=deal_numbers), *planned]:
        events[event.deal_id].append(event)
    for deal in deals.prefetch_related("collateral__security").order_by("pk"):
        steps = unreversed(events[deal.pk])
        for sale in (x for x in steps if x.action == Action.SELL_OUTRIGHT):
            booked_on = max(x.date for x in events[deal.pk] if x.action in COLLECTING)
            yield from _lots_in(sale, deal, steps, booked_on)


def _lots_in(sale: Event, deal: Deal, steps: list[Event], booked_on: date) -> Iterator[Bought]:
    """A lot that had matured by the sale is left out, since it was the bank that was paid."""
    working, kept = sale.steps, sale.inputs_as(SaleInputs).coupons_kept
    costs = costs_in(working, {lot.series: lot.nominal for lot in deal.lots})
    redeemed = {step.series for step in working if step.name == "early_redemption"}
    resales = [(x.inputs_as(ResaleInputs).series, x) for x in steps if x.action == Action.RESALE]
    redemptions = [
        (x.inputs_as(PaymentInputs).series, x) for x in steps if x.action == Action.DESK_REDEMPTION
    ]
    for lot in (each for each in deal.lots if each.series in {*costs, *redeemed}):
        yield Bought(
            lot,
            sale.as_of,
            costs.get(lot.series, ZERO),
            booked_on,
            kept.get(lot.series),
            resales=tuple(x for series, x in resales if series == lot.series),
            redemptions=tuple(x for series, x in redemptions if series == lot.series),
            is_the_desks=lot.series in costs,
        )


def _cost_of(disposals: Iterable[Event]) -> Decimal:
    return total(Decimal(event.figures["cost"]) for event in disposals)


def _valued(held: Bought, price: Price | None, on: date) -> Valued:
    if held.lot.security.maturity_date <= on:
        return Valued(held, None, held.nominal)
    value = held.value_of(held.nominal, price.price, on=on)[-1].amount if price else None
    return Valued(held, price, value)
