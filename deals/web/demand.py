"""A tender's bids as its pages show them. The curve's widths are percent, its heights pixels."""

from dataclasses import dataclass
from decimal import Decimal
from typing import Any

from calculations.money import ZERO, total
from calculations.tenders import Offer, demand
from deals.core import formats
from deals.queries.tenders import Award, cash_of, ranked
from deals.queries.wording import Wording

TOP, BOTTOM = 16, 190
LEAST_HEIGHT = 40
MOST_RATES_NAMED = 6


@dataclass(frozen=True)
class Level:
    rate: Decimal
    nominal: Decimal
    allotted: Decimal
    x: str
    width: str
    won_width: str
    y: int
    height: int


@dataclass(frozen=True)
class Curve:
    levels: list[Level]
    ticks: list[Level]
    cut: str
    """The amount allotted falls at this point of the curve's width."""
    total: str


def curve_of(rows: list[Award]) -> Curve | None:
    live = [row for row in rows if not row.bid.struck_for]
    if not (asked := demand([row.bid.offer for row in live])):
        return None
    won = demand([Offer(row.allotted or ZERO, row.bid.rate) for row in live])
    whole, highest, spread = total(asked.values()), max(asked), max(asked) - min(asked)

    def share(nominal: Decimal) -> str:
        return f"{100 * nominal / whole:.3f}%"

    levels, before = [], ZERO
    for rate, nominal in asked.items():
        y = TOP + round((BOTTOM - TOP - LEAST_HEIGHT) * (highest - rate) / (spread or 1))
        widths = share(before), share(nominal), share(won[rate])
        levels.append(Level(rate, nominal, won[rate], *widths, y, BOTTOM - y))
        before += nominal
    ticks = levels[:1]
    for level in levels:
        if level.y - ticks[-1].y >= (BOTTOM - TOP - LEAST_HEIGHT) // MOST_RATES_NAMED:
            ticks.append(level)
    return Curve(levels, ticks, share(total(won.values())), formats.roughly(whole))


def awards_context(rows: list[Award]) -> dict[str, Any]:
    return {
        "rows": ranked(rows),
        "curve": curve_of(rows),
        "wording": Wording(),
        "has_called_off": any(row.called_off for row in rows),
        "asked": total(row.bid.nominal for row in rows if not row.bid.struck_for),
        "is_allotted": any(row.allotted is not None for row in rows),
        "allotted": total(row.allotted for row in rows if row.allotted),
        "cash": cash_of(rows),
        "winners": sum(bool(row.allotted) for row in rows),
    }
