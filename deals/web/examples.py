"""The two annexes' worked examples, with their printed figures and their contradictions."""

from dataclasses import dataclass, field
from datetime import date
from decimal import Decimal
from typing import Any

from django.utils.translation import gettext_lazy as _
from django_stubs_ext import StrOrPromise

Inputs = dict[str, Any]


@dataclass(frozen=True)
class Contradiction:
    subject: StrOrPromise
    explanation: StrOrPromise
    other_reading: Inputs = field(default_factory=dict)
    """With these inputs, the calculator follows the side that does not give the printed figures."""
    invitation: StrOrPromise = ""


@dataclass(frozen=True, kw_only=True)
class Example:
    code: str
    name: StrOrPromise
    story: StrOrPromise
    given: Inputs
    printed: dict[str, str]
    """These are the annex's figures, by their names in the working."""
    contradictions: tuple[Contradiction, ...]


_COUPON = Contradiction(
    _("Two coupons"),
    _(
        "The table gives IFR0001 a coupon of 11.08%, but the formula uses 11.80%. Only 11.80% "
        "gives the printed figures."
    ),
    {"coupon": Decimal("11.08")},
    _("Try 11.08%"),
)
_PERIOD = Contradiction(
    _("183 days or 184"),
    _(
        "The annex divides by 183 days, but the period from 15 August 2010 to 15 February 2011 "
        "has 184. The SBSN repo therefore counts every half-year as 183 days."
    ),
)
_MINIMUM = Contradiction(
    _("A nominal or a value"),
    _(
        "Section B calls the required collateral a nominal, but meets it with the value after "
        "haircuts. The desk tests the value, and warns if the nominal is below it."
    ),
)
_LIFE = Contradiction(
    _("FR0080's remaining life"),
    _("Section A gives it six years, but it matures in 2035. Either way its haircut is 7.5%."),
)
_TWO_PRICES = _("FR0080's price on 21 March is 106.85% in section B, and 106.80% in D.1.")
_UNROUNDED = _("Rounded or not")
_NO_HAIRCUT = _("No haircut is given")

_SBSN = {
    "facility": "sbsn",
    "value_date": date(2010, 8, 19),
    "maturity_date": date(2010, 8, 20),
    "rate": Decimal("7.5"),
    "nominal": Decimal(1_000_000_000),
    "coupon": Decimal("11.8"),
    "coupons_per_year": 2,
    "security_maturity_date": date(2015, 8, 15),
    "price": Decimal(95),
    "haircut": Decimal(5),
}
_OVERNIGHT = {
    "accrued": "1289617.49",
    "first_leg": "901289617.49",
    "fee": "208333.33",
    "second_leg": "901497950.82",
    "penalty_before_limits": "100000",
    "penalty": "10000000",
    "owed": "911497950.82",
}
_RINGGIT = {
    "facility": "ccr-myr",
    "value_date": date(2022, 3, 22),
    "maturity_date": date(2022, 4, 22),
    "rate": Decimal("1.86"),
    "amount": Decimal(1_000_000),
    "fx_rate": Decimal("3446.79"),
    "coupons_per_year": 2,
}
_RINGGIT_SALE = _RINGGIT | {"sale_fx_rate": Decimal("3445.51")}

_SBSN_EXAMPLES = (
    Example(
        code="sbsn-1",
        name=_("Example 1"),
        story=_("Overnight"),
        given=_SBSN,
        printed=_OVERNIGHT | {"sale_value": "950000000", "giro_movement": "38502049.18"},
        contradictions=(_COUPON, _PERIOD),
    ),
    Example(
        code="sbsn-2",
        name=_("Example 2"),
        story=_("Over a weekend"),
        given=_SBSN | {"value_date": date(2010, 8, 20), "maturity_date": date(2010, 8, 23)},
        printed={
            "accrued": "1612021.86",
            "first_leg": "901612021.86",
            "fee": "625000",
            "second_leg": "902237021.86",
            "penalty_before_limits": "100000",
            "penalty": "10000000",
            "owed": "912237021.86",
            "sale_value": "950000000",
            "giro_movement": "37762978.14",
        },
        contradictions=(_COUPON, _PERIOD),
    ),
    Example(
        code="sbsn-3a",
        name=_("Example 3A"),
        story=_("The price rises"),
        given=_SBSN | {"sale_prices": Decimal(98)},
        printed=_OVERNIGHT | {"sale_value": "980000000", "giro_movement": "68502049.18"},
        contradictions=(_COUPON, _PERIOD),
    ),
    Example(
        code="sbsn-3b",
        name=_("Example 3B"),
        story=_("The price falls"),
        given=_SBSN | {"sale_prices": Decimal(85)},
        printed=_OVERNIGHT | {"sale_value": "850000000", "giro_movement": "-61497950.82"},
        contradictions=(_COUPON, _PERIOD),
    ),
)

_RINGGIT_EXAMPLES = (
    Example(
        code="ccr-a-c",
        name=_("Sections A to C"),
        story=_("Two bonds, repaid"),
        given=_RINGGIT
        | {
            "nominal": Decimal(2_000_000_000),
            "coupon": Decimal(10),
            "security_maturity_date": date(2024, 9, 15),
            "price": Decimal("101.35"),
            "haircut": Decimal(5),
            "nominal_2": Decimal(1_600_000_000),
            "coupon_2": Decimal("7.5"),
            "coupons_per_year_2": 2,
            "security_maturity_date_2": date(2035, 6, 15),
            "price_2": Decimal("106.85"),
            "haircut_2": Decimal("7.5"),
        },
        printed={
            "required_collateral": "3447000000",
            "collateral_value": "3516600000",
            "first_leg": "1000000",
            "fee": "1579.73",
            "second_leg": "1001579.73",
        },
        contradictions=(
            _MINIMUM,
            Contradiction(
                _("Two prices"), _TWO_PRICES, {"price_2": Decimal("106.8")}, _("Try 106.80%")
            ),
            _LIFE,
        ),
    ),
    Example(
        code="ccr-d1",
        name=_("Section D.1"),
        story=_("A bond is sold"),
        given=_RINGGIT_SALE
        | {
            "amount": Decimal(1_500_000),
            "nominal": Decimal(5_200_000_000),
            "coupon": Decimal("7.5"),
            "security_maturity_date": date(2035, 6, 15),
            "price": Decimal("106.8"),
            "haircut": Decimal(5),
            "sale_prices": Decimal("108.85"),
        },
        printed={
            "required_collateral": "5171000000",
            "second_leg": "1502369.59",
            "sale_accrued": "137144800",
            "sale_value": "5690744800",
            "owed": "5176429443",
            "giro_movement": "514315357",
            "penalty_before_limits": "517643",
            "penalty": "10000000",
        },
        contradictions=(
            Contradiction(
                _UNROUNDED,
                _(
                    "MYR1,502,369.59 at 3,445.51 is Rp5,176,429,446, which is Rp3 more than is "
                    "printed. The printed figure comes from the ringgit amount before rounding, "
                    "so the desk converts that."
                ),
            ),
            Contradiction(
                _("Accrued return with no working"),
                _(
                    "Rp137,144,800 is simply stated. It is 128 of 182 days at 7.5%: Rp26,374 on "
                    "each of 5,200 units."
                ),
            ),
            Contradiction(
                _NO_HAIRCUT,
                _(
                    "At section B's 7.5% for this bond, the securities would not cover the "
                    "amount. At 5% they do."
                ),
                {"haircut": Decimal("7.5")},
                _("Try 7.5%"),
            ),
            Contradiction(
                _("Two prices"), _TWO_PRICES, {"price": Decimal("106.85")}, _("Try 106.85%")
            ),
            _MINIMUM,
        ),
    ),
    Example(
        code="ccr-d2",
        name=_("Section D.2"),
        story=_("A bill is sold"),
        given=_RINGGIT_SALE
        | {
            "nominal": Decimal(3_650_000_000),
            "coupon": Decimal(0),
            "security_maturity_date": date(2023, 1, 5),
            "price": Decimal("99.126"),
            "haircut": Decimal("2.5"),
            "sale_prices": Decimal("93.85"),
        },
        printed={
            "required_collateral": "3447000000",
            "second_leg": "1001579.73",
            "sale_value": "3425525000",
            "owed": "3450952962",
            "giro_movement": "-25427962",
            "penalty_before_limits": "345095",
            "penalty": "10000000",
        },
        contradictions=(
            Contradiction(
                _("Two sale prices"),
                _(
                    "The table gives 93.851%, but the formula uses 93.85%. Only 93.85% gives the "
                    "printed figures. The desk never shortens a price."
                ),
                {"sale_prices": Decimal("93.851")},
                _("Try 93.851%"),
            ),
            Contradiction(
                _UNROUNDED,
                _(
                    "MYR1,001,579.73 at 3,445.51 is Rp3,450,952,976, which is Rp14 more than is "
                    "printed. The printed figure comes from the ringgit amount before rounding, "
                    "so the desk converts that."
                ),
            ),
            Contradiction(
                _NO_HAIRCUT,
                _(
                    "At 5%, the lower of section B's haircuts, the securities would not cover the "
                    "amount. At 2.5% they do."
                ),
                {"haircut": Decimal(5)},
                _("Try 5%"),
            ),
            _MINIMUM,
        ),
    ),
)

ANNEXES = (
    (_("The SBSN repo's annex, 2010"), _SBSN_EXAMPLES),
    (_("The ringgit repo's annex, 2022"), _RINGGIT_EXAMPLES),
)
EXAMPLES = {example.code: example for _name, examples in ANNEXES for example in examples}
