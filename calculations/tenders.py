"""Allotting a tender: higher rates win first, and bids at the stop-out rate share what is left."""

from collections.abc import Sequence
from dataclasses import dataclass
from decimal import Decimal
from fractions import Fraction
from typing import NamedTuple

from calculations.money import UNIT, exact, is_whole_units, round_half_down, round_half_up, total
from calculations.working import Step, added, formula, money, rate

RATE_STEP = Decimal("0.01")
AVERAGE_STEP = Decimal("0.00001")


class Offer(NamedTuple):
    nominal: Decimal
    rate: Decimal


@dataclass(frozen=True, kw_only=True)
class Allotment:
    shares: tuple[Decimal, ...]
    """Each bid wins this nominal. The shares are in the order of the bids."""
    total_bid: Decimal
    total_allotted: Decimal
    stop_out_rate: Decimal | None
    average_rate: Decimal | None
    working: tuple[Step, ...]


def demand(bids: Sequence[Offer]) -> dict[Decimal, Decimal]:
    levels: dict[Decimal, Fraction] = {}
    for bid in sorted(bids, key=lambda each: each.rate, reverse=True):
        levels[bid.rate] = levels.get(bid.rate, Fraction()) + exact(bid.nominal)
    return {level: round_half_up(nominal) for level, nominal in levels.items()}


def amount_down_to(bids: Sequence[Offer], stop_out_rate: Decimal) -> Decimal:
    """Return the amount that lets every bid at this rate or above win in full."""
    return total(bid.nominal for bid in bids if bid.rate >= stop_out_rate)


def allot(bids: Sequence[Offer], amount: Decimal) -> Allotment:
    """Share `amount` among the bids, from the highest rate down.

    Of Rp10 billion, a bid of 6 billion at 6.10% wins in full. Bids of 6 and 2 billion at 6.00%
    share the other 4, and win 3 and 1. Each share is rounded to a whole unit and no remainder is
    handed out, so the total can differ a little from `amount`.
    """
    if amount < 0 or any(bid.nominal <= 0 or not is_whole_units(bid.nominal) for bid in bids):
        raise ValueError("The amount cannot be negative, and a bid is whole Rp1,000,000 units.")
    left, parts, sharing = exact(amount), {}, []
    for level, asked in demand(bids).items():
        parts[level] = min(Fraction(1), left / exact(asked))
        if 0 < parts[level] < 1:
            won = [money(total([amount])), money(round_half_up(exact(amount) - left))]
            working = formula("({} − {}) / {}", *won, money(asked))
            share = round_half_up(parts[level] * 100, AVERAGE_STEP)
            sharing = [Step("pro_rata", rate(share), working, note="to_unit")]
        left -= parts[level] * exact(asked)
    shares = tuple(round_half_down(exact(x.nominal) * parts[x.rate], UNIT) for x in bids)
    won_at = demand([Offer(share, x.rate) for share, x in zip(shares, bids, strict=True) if share])
    total_bid, allotted = total(bid.nominal for bid in bids), total(shares)
    steps = [Step("total_bid", money(total_bid)), *sharing, Step("total_allotted", money(allotted))]
    stop_out = min(won_at, default=None)
    average = _average(won_at, allotted) if won_at else None
    if average and stop_out is not None:
        steps += [Step("stop_out_rate", rate(stop_out)), average]
    return Allotment(
        shares=shares,
        total_bid=total_bid,
        total_allotted=allotted,
        stop_out_rate=stop_out,
        average_rate=average.amount if average else None,
        working=tuple(steps),
    )


def _average(won_at: dict[Decimal, Decimal], allotted: Decimal) -> Step:
    weighted = sum((exact(level) * exact(won) for level, won in won_at.items()), Fraction())
    terms = added([formula("{} × {}", money(won), rate(level)) for level, won in won_at.items()])
    working = formula(f"({terms.pattern}) / {{}}", *terms.operands, money(allotted))
    return Step(
        "average_rate", rate(round_half_up(weighted / exact(allotted), AVERAGE_STEP)), working
    )
