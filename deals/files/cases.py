"""The cases for `repodesk quote` are read from JSON."""

import json
from datetime import date
from decimal import Decimal
from typing import Annotated, Any

from pydantic import BaseModel, BeforeValidator, Field, ValidationError
from pydantic_core import PydanticCustomError

from calculations import DEFAULT_TERMS, Calendar, Pledge, Quote, Repo, SalePrice, Security, quote
from calculations.money import MAX_AMOUNT
from deals.core import dates
from deals.core.refusal import Refusal

MAX_BYTES = 20 * 1024 * 1024


def _plain_date(value: Any) -> date:
    """Accept only a date that reads the same whether the day or the month comes first."""
    found = dates.readings(value) if isinstance(value, str) else {}
    if len(found) < len(dates.DateOrder) or len(days := set(found.values())) > 1:
        raise PydanticCustomError("date", "write the date as YYYY-MM-DD")
    return days.pop()


Day = Annotated[date, BeforeValidator(_plain_date), Field(gt=date(1900, 1, 1), lt=date(2200, 1, 1))]
Amount = Annotated[Decimal, Field(gt=0, le=MAX_AMOUNT, decimal_places=2)]
Percent = Annotated[Decimal, Field(ge=0, le=1000, decimal_places=6)]
PerUnit = Annotated[Decimal, Field(ge=0, le=1_000_000, decimal_places=6)]
Accrued = Annotated[Decimal, Field(ge=-1_000_000, le=1_000_000, decimal_places=6)]


class CaseSecurity(BaseModel, extra="forbid"):
    series: str
    nominal: Amount
    coupon: Percent
    coupons_per_year: int = 2
    maturity_date: Day
    issue_date: Day | None = None
    first_coupon_date: Day | None = None
    price: Percent
    haircut: Percent
    accrued_per_unit: Accrued | None = None
    issue_discount_rate: Percent | None = None
    sale_price: Percent | None = None

    def pledge(self) -> Pledge:
        if self.haircut >= self.price:
            raise ValueError(f"{self.series}'s haircut must be below its price.")
        security = Security(**self.model_dump(include=set(Security.__dataclass_fields__)))
        stated = self.model_dump(include=set(Pledge.__dataclass_fields__))
        return Pledge(security=security, **stated)


class Case(BaseModel, extra="forbid"):
    name: Any = None
    source: Any = None
    expect: Any = None
    facility: str
    value_date: Day
    maturity_date: Day
    rate: Percent
    amount: Amount | None = None
    fx_rate: PerUnit | None = None
    sale_fx_rate: PerUnit | None = None
    holidays: list[Day] = Field([], max_length=10_000)
    securities: list[CaseSecurity]

    def quote(self) -> Quote:
        if self.facility not in DEFAULT_TERMS:
            raise ValueError(f"The facility must be one of {', '.join(DEFAULT_TERMS)}.")
        stated = {x.series: x.sale_price for x in self.securities}
        if any(x.sale_price != stated[x.series] for x in self.securities):
            raise ValueError("A series is listed twice with different sale prices.")
        terms = DEFAULT_TERMS[self.facility]
        if not terms.goes_ex_coupon and any((x.accrued_per_unit or 0) < 0 for x in self.securities):
            raise ValueError(f"accrued_per_unit cannot be negative in {self.facility}.")
        agreed = self.model_dump(
            include={"value_date", "maturity_date", "rate", "amount", "fx_rate"}
        )
        pledges = tuple(security.pledge() for security in self.securities)
        calendar = Calendar(frozenset(self.holidays))
        repo = Repo(terms=terms, calendar=calendar, pledges=pledges, **agreed)
        prices = {series: SalePrice(x) for series, x in stated.items() if x is not None}
        return quote(repo, sale_prices=prices, sale_fx_rate=self.sale_fx_rate)


def quote_cases(content: bytes) -> list[Quote]:
    if len(content) > MAX_BYTES:
        raise Refusal("too_large", "The file is over the limit of 20 MB.")
    try:
        # Only names can hold other than ASCII, and no figure depends on them.
        text = content.decode(json.detect_encoding(content), errors="replace")
        cases = json.loads(text, parse_float=Decimal)
    except (ValueError, RecursionError) as error:
        raise Refusal("unreadable", f"The file is not JSON: {error}.") from None
    if not isinstance(cases, list):
        raise Refusal("unreadable", "The file must hold a JSON list of cases.")
    return [_quote(case, number) for number, case in enumerate(cases, start=1)]


def _quote(case: Any, number: int) -> Quote:
    try:
        return Case.model_validate(case).quote()
    except ValidationError as error:
        faults = (f"{'.'.join(map(str, x['loc'])) or 'case'}: {x['msg']}" for x in error.errors())
        raise Refusal("invalid", f"Case {number}: {'; '.join(faults)}.") from None
    except ValueError as error:
        raise Refusal("invalid", f"Case {number}: {error}") from None
