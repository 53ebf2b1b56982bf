"""The terms that tell one facility's arithmetic from another's."""

from dataclasses import dataclass, replace
from decimal import Decimal
from enum import StrEnum

from calculations.money import IDR


class Accrual(StrEnum):
    MARKET = "market"
    FIXED_HALF_YEAR = "fixed-half-year"


class FeeBase(StrEnum):
    NOMINAL = "nominal"
    FIRST_LEG = "first-leg"


class SalePriceRule(StrEnum):
    THAT_DAY = "that-day"
    LOWER = "lower"
    FIRST_LEG = "first-leg"


class PenaltyBase(StrEnum):
    NOMINAL = "nominal"
    FIRST_LEG = "first-leg"
    DUE = "due"


@dataclass(frozen=True, kw_only=True)
class Terms:
    currency: str
    accrual: Accrual
    fee_base: FeeBase
    year_days: int
    sale_price_rule: SalePriceRule
    sale_includes_accrued: bool
    penalty_base: PenaltyBase
    penalty_rate: Decimal
    penalty_minimum: Decimal
    penalty_maximum: Decimal | None
    penalty_netted: bool
    charges_price_fall: bool = False
    goes_ex_coupon: bool = False
    """Accrued return is negative on the business day before a coupon, which the bank keeps."""
    redeems_own_bills: bool = False
    can_be_withdrawn: bool = True
    can_be_repaid_early: bool = True
    charges_next_day: bool = False
    suspension_lag_days: int = 1
    first_legs_fail_as_one: bool = False
    second_legs_fail_as_one: bool = False
    """A bank's failed second legs of one day and facility count as one towards a suspension."""
    reprimand_copied_to: str = ""

    def __post_init__(self) -> None:
        if self.is_cross_currency and self.fee_base == FeeBase.NOMINAL:
            raise ValueError("A cross-currency fee cannot be based on the rupiah nominal.")

    @property
    def is_cross_currency(self) -> bool:
        """In a cross-currency repo the bank states a cash amount, which securities must cover."""
        return self.currency != IDR


_SBSN = Terms(
    currency=IDR,
    accrual=Accrual.FIXED_HALF_YEAR,
    fee_base=FeeBase.NOMINAL,
    year_days=360,
    sale_price_rule=SalePriceRule.THAT_DAY,
    sale_includes_accrued=False,
    penalty_base=PenaltyBase.NOMINAL,
    penalty_rate=Decimal("0.01"),
    penalty_minimum=Decimal("10000000.00"),
    penalty_maximum=Decimal("100000000.00"),
    penalty_netted=True,
)
_CONVENTIONAL = replace(
    _SBSN,
    accrual=Accrual.MARKET,
    fee_base=FeeBase.FIRST_LEG,
    sale_includes_accrued=True,
    penalty_base=PenaltyBase.FIRST_LEG,
    penalty_netted=False,
)
_CCR_MYR = replace(
    _CONVENTIONAL,
    currency="MYR",
    year_days=365,
    sale_price_rule=SalePriceRule.LOWER,
    penalty_base=PenaltyBase.DUE,
    penalty_maximum=None,
)

_TERM_REPO = replace(
    _CONVENTIONAL,
    sale_price_rule=SalePriceRule.LOWER,
    goes_ex_coupon=True,
    redeems_own_bills=True,
    can_be_withdrawn=False,
    can_be_repaid_early=False,
    charges_next_day=True,
    suspension_lag_days=2,
    second_legs_fail_as_one=True,
    reprimand_copied_to="Otoritas Jasa Keuangan (OJK)",
)
_SHARIA_TERM_REPO = replace(
    _TERM_REPO, sale_price_rule=SalePriceRule.FIRST_LEG, charges_price_fall=True
)

DEFAULT_TERMS = {
    "sbsn": _SBSN,
    "ccr-myr": _CCR_MYR,
    "conventional": _CONVENTIONAL,
    "lending": replace(_TERM_REPO, first_legs_fail_as_one=True),
    "financing": replace(_SHARIA_TERM_REPO, first_legs_fail_as_one=True),
    "term-repo": _TERM_REPO,
    "sharia-term-repo": _SHARIA_TERM_REPO,
}
