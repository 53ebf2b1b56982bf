"""What a failed leg costs."""

from dataclasses import dataclass
from decimal import Decimal

from calculations.legs import Repo
from calculations.money import (
    RUPIAH,
    SEN,
    exact,
    percent_of,
    round_half_up,
    total,
)
from calculations.terms import PenaltyBase, Terms
from calculations.working import Step, formula, money, rate


@dataclass(frozen=True, kw_only=True)
class Penalty:
    before_limits: Decimal
    amount: Decimal
    working: tuple[Step, ...]


def penalty_for(repo: Repo, first_leg: Decimal, *, due_in_rupiah: Decimal | None = None) -> Penalty:
    """Work out the penalty for a failed leg. Only a second leg has a `due_in_rupiah`."""
    terms = repo.terms
    if terms.penalty_base == PenaltyBase.NOMINAL:
        return _within_limits(terms, repo.nominal)
    if terms.penalty_base == PenaltyBase.DUE and due_in_rupiah is not None:
        return _within_limits(terms, due_in_rupiah)
    if not (terms.is_cross_currency and repo.fx_rate):
        return _within_limits(terms, first_leg)
    base = round_half_up(exact(first_leg) * exact(repo.fx_rate), RUPIAH)
    working = formula("{} × {}", money(first_leg, terms.currency), money(repo.fx_rate))
    return _within_limits(terms, base, Step("rupiah_value", money(base), working, note="to_rupiah"))


def _within_limits(terms: Terms, base: Decimal, *working_of_base: Step) -> Penalty:
    to, rounding = (RUPIAH, "to_rupiah") if terms.is_cross_currency else (SEN, "")
    before_limits = round_half_up(percent_of(base, terms.penalty_rate), to)
    amount, limit = before_limits, ""
    if amount < terms.penalty_minimum:
        amount, limit = total([terms.penalty_minimum]), "minimum"
    elif terms.penalty_maximum is not None and amount > terms.penalty_maximum:
        amount, limit = total([terms.penalty_maximum]), "maximum"
    working = formula("{} × {}", rate(terms.penalty_rate), money(base))
    return Penalty(
        before_limits=before_limits,
        amount=amount,
        working=(
            *working_of_base,
            Step("penalty_before_limits", money(before_limits), working, note=rounding),
            Step("penalty", money(amount), note=limit),
        ),
    )
