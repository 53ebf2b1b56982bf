"""What is open with one bank, and what selling its collateral today would bring."""

from dataclasses import dataclass
from datetime import date
from decimal import Decimal

from calculations import Sale
from calculations.money import total
from deals.core.refusal import Refusal
from deals.desk.repos.pricing import sale_of
from deals.desk.repos.timing import effective_date
from deals.models import OPEN_STATES, Deal, State
from deals.queries.exposure import exposures
from deals.queries.history import attach_lots
from deals.reference.models import Bank


@dataclass(frozen=True)
class OpenDeal:
    deal: Deal
    sale: Sale | None = None
    """A proposal has no sale, and neither has a deal whose securities have no price."""
    is_estimate: bool = False
    """The sale cannot be made until today's prices are in, so this one uses the latest."""

    @property
    def is_proposal(self) -> bool:
        return self.deal.state == State.PROPOSED

    @property
    def giro_effect(self) -> Decimal | None:
        return total(self.sale.giro_movements) if self.sale else None


@dataclass(frozen=True)
class Stakes:
    rows: list[OpenDeal]

    @property
    def sales(self) -> list[Sale]:
        return [row.sale for row in self.rows if row.sale]

    @property
    def sale_value(self) -> Decimal:
        return total(sale.sale_value for sale in self.sales)

    @property
    def owed(self) -> Decimal:
        return total(sale.owed for sale in self.sales)


def stakes(bank: Bank, *, on: date) -> Stakes:
    deals = Deal.objects.filter(bank=bank, state__in=OPEN_STATES).select_related("facility")
    rows = {deal.pk: _today(deal, on) for deal in attach_lots(list(deals.order_by("pk")))}
    if unpriced := {number for number, row in rows.items() if not (row.sale or row.is_proposal)}:
        for latest in exposures(on=on):
            if latest.value and latest.deal.pk in unpriced:
                rows[latest.deal.pk] = OpenDeal(latest.deal, latest.value.sale, is_estimate=True)
    return Stakes(list(rows.values()))


def _today(deal: Deal, on: date) -> OpenDeal:
    if deal.state == State.PROPOSED:
        return OpenDeal(deal)
    day = effective_date(deal, on=on, early=on < deal.maturity_date)
    try:
        return OpenDeal(deal, sale_of(deal, on=day)[0])
    except Refusal:
        return OpenDeal(deal)
