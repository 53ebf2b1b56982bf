"""Every open deal revalued at the latest prices and rates, or at those of a what-if."""

from dataclasses import dataclass
from datetime import date
from decimal import Decimal

from calculations import Calendar, SalePrice
from calculations.cover import PRICE_STEP, Revaluation, cover_of, revalue
from calculations.money import ZERO, percent_of, round_half_up, total
from deals.core.records import grouped
from deals.core.validators import Plausible
from deals.models import Deal, State
from deals.queries.agenda import open_deals
from deals.reference import lookups
from deals.reference.models import FxRate, Price

PRICE_MOVES = Plausible("-100", "100")
FX_MOVES = Plausible("-90", "500")


@dataclass(frozen=True)
class WhatIf:
    """Every price moves by some points, and every selling rate by some percent."""

    price_move: Decimal = ZERO
    fx_move: Decimal = ZERO

    def __bool__(self) -> bool:
        return bool(self.price_move or self.fx_move)

    def price(self, real: Decimal) -> Decimal:
        return max(ZERO, real + self.price_move)

    def selling_rate(self, real: Decimal) -> Decimal:
        """A moved rate has no more decimals than one that could be entered."""
        if not self.fx_move:
            return real
        return round_half_up(percent_of(real, 100 + self.fx_move), PRICE_STEP)


NO_MOVE = WhatIf()


@dataclass(frozen=True)
class Exposure:
    deal: Deal
    value: Revaluation | None = None
    """There is no value if a price or the exchange rate is no longer on file."""
    price_date: date | None = None
    """Of several prices, the oldest gives the date."""
    fx_rate: FxRate | None = None
    what_if: WhatIf = NO_MOVE
    unmoved: "Exposure | None" = None

    @property
    def today(self) -> "Exposure":
        return self.unmoved or self

    @property
    def selling_rate(self) -> Decimal | None:
        return self.what_if.selling_rate(self.fx_rate.selling_rate) if self.fx_rate else None

    @property
    def cover(self) -> Decimal | None:
        return self.value.cover if self.value else None

    @property
    def can_be_sold(self) -> bool:
        return self.value is not None and self.deal.state == State.FIRST_LEG

    @property
    def shortfall(self) -> Decimal:
        """Return what a sale today, at no more than the market's price, would leave unpaid."""
        return self.value.shortfall if self.value and self.can_be_sold else ZERO

    @property
    def needs_watching(self) -> bool:
        return not self.shortfall and (not self.value or self.value.has_used_half_the_haircut)


@dataclass(frozen=True)
class TotalExposure:
    rows: list[Exposure]

    @property
    def today(self) -> "TotalExposure":
        return TotalExposure([row.today for row in self.rows])

    @property
    def cover(self) -> Decimal | None:
        return cover_of(self.collateral, cash) if (cash := self.cash) else None

    @property
    def short(self) -> list[Exposure]:
        return sorted((x for x in self.rows if x.shortfall), key=lambda x: -x.shortfall)

    @property
    def shortfall(self) -> Decimal:
        """One deal's surplus does not make up for another's shortfall."""
        return total(row.shortfall for row in self.rows)

    @property
    def left_out(self) -> list[Deal]:
        """No total counts these deals, for want of a price or a rate."""
        return [row.deal for row in self.rows if not row.value]

    @property
    def cash(self) -> Decimal:
        return total(row.value.cash_in_rupiah for row in self.rows if row.value)

    @property
    def collateral(self) -> Decimal:
        return total(row.value.collateral_value for row in self.rows if row.value)

    def by_bank(self) -> list["TotalExposure"]:
        rows = grouped((row.deal.bank, row) for row in self.rows)
        return sorted(map(TotalExposure, rows.values()), key=lambda x: (-x.shortfall, -x.cash))


def exposures(
    *, on: date, deals: list[Deal] | None = None, what_if: WhatIf = NO_MOVE
) -> list[Exposure]:
    """Revalue the open deals, or these. Those with a shortfall lead, then the worst covered."""
    rows = revalued(open_deals() if deals is None else deals, on=on, what_if=what_if)
    return sorted(
        rows, key=lambda x: (not x.shortfall, x.value.cover if x.value else Decimal(-1), x.deal.pk)
    )


def revalued(deals: list[Deal], *, on: date, what_if: WhatIf = NO_MOVE) -> list[Exposure]:
    prices = lookups.latest_prices((lot.security_id for x in deals for lot in x.lots), on=on)
    currencies = {deal.currency for deal in deals if deal.fx_rate}
    fx_rates = {currency: lookups.latest_fx_rate(currency, on=on) for currency in currencies}
    calendar = lookups.Calendars(since=on).jakarta
    return [_exposure(x, prices, fx_rates.get(x.currency), on, calendar, what_if) for x in deals]


def _exposure(
    deal: Deal,
    prices: dict[int, Price],
    fx_rate: FxRate | None,
    on: date,
    calendar: Calendar,
    what_if: WhatIf,
) -> Exposure:
    lots = deal.unmatured_lots(on=on)
    rows = {lot.series: prices[lot.security_id] for lot in lots if lot.security_id in prices}
    if len(rows) < len(lots) or (deal.fx_rate and not fx_rate):
        return Exposure(deal, what_if=what_if)
    sale_prices = {
        # A quote of accrued return is good for its own day only.
        series: SalePrice(what_if.price(x.price), x.accrued_per_unit if x.date == on else None)
        for series, x in rows.items()
    }
    rate = what_if.selling_rate(fx_rate.selling_rate) if fx_rate else None
    repo = deal.current_repo_on(calendar)
    value = revalue(repo, deal.first_leg, on=on, prices=sale_prices, fx_rate=rate)
    oldest = min((row.date for row in rows.values()), default=None)
    unmoved = _exposure(deal, prices, fx_rate, on, calendar, NO_MOVE) if what_if else None
    return Exposure(deal, value, oldest, fx_rate, what_if, unmoved)
