"""Every open deal revalued at the latest prices and rates."""

from collections import defaultdict
from dataclasses import dataclass
from datetime import date
from decimal import Decimal

from calculations import Calendar, SalePrice
from calculations.cover import Revaluation, revalue
from calculations.money import ZERO, total
from deals.models import Deal, State
from deals.queries.agenda import open_deals
from deals.reference import lookups
from deals.reference.models import Bank, FxRate, Price


@dataclass(frozen=True)
class Exposure:
    deal: Deal
    value: Revaluation | None = None
    """There is no value if a price or the exchange rate is no longer on file."""
    price_date: date | None = None
    """Of several prices, the oldest gives the date."""
    fx_rate: FxRate | None = None

    @property
    def can_be_sold(self) -> bool:
        return self.value is not None and self.deal.state == State.FIRST_LEG

    @property
    def shortfall(self) -> Decimal:
        """Return how much a sale today would leave unpaid to the desk."""
        return self.value.shortfall if self.value and self.can_be_sold else ZERO

    @property
    def needs_watching(self) -> bool:
        return not self.shortfall and (not self.value or self.value.has_used_half_the_haircut)


@dataclass(frozen=True)
class TotalExposure:
    """A total is the exposure on several deals: all that are open, or one bank's."""

    rows: list[Exposure]

    @property
    def short(self) -> list[Exposure]:
        return sorted((x for x in self.rows if x.shortfall), key=lambda x: -x.shortfall)

    @property
    def shortfall(self) -> Decimal:
        return total(row.shortfall for row in self.rows)

    @property
    def cash(self) -> Decimal:
        return total(row.value.cash_in_rupiah for row in self.rows if row.value)

    @property
    def collateral(self) -> Decimal:
        return total(row.value.collateral_value for row in self.rows if row.value)

    def by_bank(self) -> list[tuple[Bank, "TotalExposure"]]:
        """Total each bank's deals. The largest shortfall comes first, and then the most cash."""
        rows = defaultdict(list)
        for row in self.rows:
            rows[row.deal.bank].append(row)
        totals = [(bank, TotalExposure(of_bank)) for bank, of_bank in rows.items()]
        return sorted(totals, key=lambda x: (-x[1].shortfall, -x[1].cash))


def exposures(*, on: date, deals: list[Deal] | None = None) -> list[Exposure]:
    """Revalue the open deals, or these. Those with a shortfall lead, then the worst covered."""
    deals = open_deals() if deals is None else deals
    prices = lookups.latest_prices((lot.security_id for x in deals for lot in x.lots), on=on)
    currencies = {deal.currency for deal in deals if deal.fx_rate}
    fx_rates = {currency: lookups.latest_fx_rate(currency, on=on) for currency in currencies}
    calendar = lookups.Calendars(since=on).jakarta
    rows = [_exposure(deal, prices, fx_rates.get(deal.currency), on, calendar) for deal in deals]
    return sorted(
        rows, key=lambda x: (not x.shortfall, x.value.cover if x.value else Decimal(-1), x.deal.pk)
    )


def _exposure(
    deal: Deal, prices: dict[int, Price], fx_rate: FxRate | None, on: date, calendar: Calendar
) -> Exposure:
    lots = deal.unmatured_lots(on=on)
    rows = {lot.series: prices[lot.security_id] for lot in lots if lot.security_id in prices}
    if len(rows) < len(lots) or (deal.fx_rate and not fx_rate):
        return Exposure(deal)
    value = revalue(
        deal.current_repo_on(calendar),
        deal.first_leg,
        on=on,
        prices={
            # A quote of accrued return is good for its own day only.
            series: SalePrice(row.price, row.accrued_per_unit if row.date == on else None)
            for series, row in rows.items()
        },
        fx_rate=fx_rate.selling_rate if fx_rate else None,
    )
    return Exposure(deal, value, min((row.date for row in rows.values()), default=None), fx_rate)
