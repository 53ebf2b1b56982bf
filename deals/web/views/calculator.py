"""What if: a typed case under one facility or two, worked out and never booked."""

from collections.abc import Iterator, Mapping
from copy import deepcopy
from dataclasses import dataclass
from datetime import date
from decimal import Decimal
from functools import partial
from typing import Any
from urllib.parse import urlencode

from django import forms
from django.core.exceptions import ValidationError
from django.http import HttpResponse
from django.shortcuts import render
from django.utils.translation import gettext_lazy as _

from calculations import Legs, Pledge, Repo, SalePrice, Security, Step, price_legs
from calculations.cover import Revaluation, revalue
from calculations.money import IDR, difference
from calculations.quotes import leg_figures, sale_figures
from calculations.securities import COUPON_FREQUENCIES
from calculations.terms import DEFAULT_TERMS
from calculations.working import money
from deals.core import currencies, formats
from deals.core.currencies import ANY_RATE
from deals.core.form_fields import DayField, NumberField
from deals.core.formats import signed
from deals.core.validators import Plausible
from deals.queries.wording import Wording
from deals.reference import lookups
from deals.reference.models import Facility
from deals.reference.models.rates import PLAUSIBLE_PRICE
from deals.web.examples import ANNEXES, EXAMPLES, Example
from deals.web.forms.actions import amount_field, nominal_field, rate_field
from deals.web.forms.proposal import FacilityField
from deals.web.frame import DeskRequest

MOST_PRICES = 12
PRICE_STEPS = (0, -10, -5, -2, 3)
OF_A_SECURITY = (
    "nominal",
    "security_maturity_date",
    "coupon",
    "coupons_per_year",
    "price",
    "haircut",
)
SECOND = "_2"
"""The second security's fields have the first one's names, with this after them."""
IN_THE_DEALS_CURRENCY = ("first_leg", "fee", "second_leg")


def as_typed(values: Mapping[str, Any]) -> dict[str, str]:
    return {name: str(NumberField().prepare_value(value)) for name, value in values.items()}


_fx_rate = partial(rate_field, limits=ANY_RATE, currency=IDR, required=False)


class CalculatorForm(forms.Form):
    value_date = DayField(label=_("Value date"))
    maturity_date = DayField(label=_("Maturity date"))
    rate = rate_field(_("Rate, % a year"), Plausible("0", "50"))
    amount = amount_field(label=_("Amount in foreign currency"), required=False)
    fx_rate = _fx_rate(_("Selling rate"))
    sale_fx_rate = _fx_rate(_("Selling rate at the sale"), help_text=_("If it differs."))
    nominal = nominal_field(label=_("Nominal"))
    coupon = rate_field(_("Coupon, % a year"), Plausible("0", "30"), help_text=_("0 for a bill."))
    coupons_per_year = forms.TypedChoiceField(
        label=_("Coupons a year"), coerce=int, choices=[(n, n) for n in COUPON_FREQUENCIES]
    )
    security_maturity_date = DayField(label=_("The security matures"))
    price = rate_field(_("Price, %"), PLAUSIBLE_PRICE)
    haircut = rate_field(_("Haircut, %"), Plausible("0", "50"))
    issue_discount_rate = rate_field(
        _("Discount rate at issue, %"),
        Plausible("0.25", "50"),
        required=False,
        help_text=_("Only for the central bank's own bill."),
    )
    sale_prices = forms.CharField(
        label=_("Sale prices, %"),
        required=False,
        max_length=200,
        help_text=_("Optional. Put a space between them: 85 95 98."),
    )

    def __init__(self, data: dict[str, Any], *, today: date) -> None:
        super().__init__({f"coupons_per_year{SECOND}": "2"} | data)
        self.today = today
        self.terms = {row.facility.code: row for row in lookups.all_terms_in_force(on=today)}
        self.fields["facility"] = facility = FacilityField(self.terms.values(), on=today)
        self.fields["compare"] = other = FacilityField(self.terms.values(), on=today)
        other.label, other.required = _("Compare with"), False
        other.choices = [("", _("Nothing")), *other.choices]  # type: ignore[misc]
        chosen = (facility.about(self[x].value())["data-currency"] for x in ("facility", "compare"))
        amount: Any = self.fields["amount"]
        amount.currency = next((code for code in chosen if code != IDR), IDR)
        self.is_cross_currency = amount.currency != IDR
        for name in ("fx_rate", "sale_fx_rate") if self.is_cross_currency else ():
            self.fields[name].validators = [currencies.plausible_rate(amount.currency)]
        typed = (data.get(x + SECOND, "") for x in OF_A_SECURITY if x != "coupons_per_year")
        self.has_second_security = any(str(text).strip() for text in typed)
        for name in OF_A_SECURITY:
            self.fields[name + SECOND] = second = deepcopy(self.fields[name])
            second.required = self.has_second_security
        self.suffixes = ["", SECOND] if self.has_second_security else [""]

    @property
    def first_security(self) -> list[forms.BoundField]:
        return [self[name] for name in OF_A_SECURITY]

    @property
    def second_security(self) -> list[forms.BoundField]:
        return [self[name + SECOND] for name in OF_A_SECURITY]

    def labels_changed_from(self, inputs: Mapping[str, Any]) -> list[str]:
        original = CalculatorForm(as_typed(inputs), today=self.today)
        original.is_valid()
        before, now = original.cleaned_data, self.cleaned_data
        changed = (x for x in self.fields if x != "compare" and before.get(x) != now.get(x))
        return list(dict.fromkeys(str(self.fields[name].label) for name in changed))

    def clean_sale_prices(self) -> list[Decimal]:
        typed = self.cleaned_data["sale_prices"].replace(";", " ").replace("%", " ").split()
        if len(typed) > MOST_PRICES:
            raise ValidationError(_("Give at most %(most)s prices.") % {"most": MOST_PRICES})
        return [self.fields["price"].clean(text.rstrip(",") or text) for text in typed]

    def clean(self) -> None:
        for name in ("amount", "fx_rate", "sale_fx_rate"):
            if not self.is_cross_currency:
                self.errors.pop(name, None)
            elif name != "sale_fx_rate" and not (self.cleaned_data.get(name) or self[name].errors):
                self.add_error(name, self.fields[name].error_messages["required"])
        if self.errors:
            return
        data = self.cleaned_data
        is_a_term = 0 < (data["maturity_date"] - data["value_date"]).days <= 999
        ends = data["maturity_date"]
        if not is_a_term:
            self.add_error("maturity_date", _("It must be 1 to 999 days after the value date."))
        if data["coupon"] and data["issue_discount_rate"]:
            self.add_error("issue_discount_rate", _("A bill has no coupon."))
        for suffix in self.suffixes:
            if is_a_term and data[name := f"security_maturity_date{suffix}"] <= ends:
                self.add_error(name, _("The security must outlive the repo."))
            if data[f"haircut{suffix}"] >= data[f"price{suffix}"]:
                self.add_error(f"haircut{suffix}", _("The haircut must be below the price."))

    def repo(self, facility: str) -> Repo:
        data, terms = self.cleaned_data, self.terms[facility].arithmetic()
        return Repo(
            terms=terms,
            calendar=lookups.Calendars(since=data["value_date"]).jakarta,
            value_date=data["value_date"],
            maturity_date=data["maturity_date"],
            rate=data["rate"],
            pledges=tuple(map(self._pledge, self.suffixes)),
            amount=data["amount"] if terms.is_cross_currency else None,
            fx_rate=data["fx_rate"] if terms.is_cross_currency else None,
        )

    def sales(self, repo: Repo) -> list[dict[str, SalePrice]]:
        """List the prices of each sale by series. The first sale is the one to explain.

        A typed price holds for both securities. Otherwise each moves in steps from its own.
        """
        held = {pledge.security.series: pledge.price for pledge in repo.pledges}
        if typed := dict.fromkeys(self.cleaned_data["sale_prices"]):
            return [dict.fromkeys(held, SalePrice(price)) for price in typed]
        steps = (step for step in PRICE_STEPS if min(held.values()) + step > 0)
        return [{name: SalePrice(x + step) for name, x in held.items()} for step in steps]

    def _pledge(self, suffix: str) -> Pledge:
        data = {name: self.cleaned_data[name + suffix] for name in OF_A_SECURITY}
        security = Security(
            series=("B" if suffix else "A") if self.has_second_security else "",
            coupon=data["coupon"],
            coupons_per_year=data["coupons_per_year"],
            maturity_date=data["security_maturity_date"],
            issue_discount_rate=None if suffix else self.cleaned_data["issue_discount_rate"],
        )
        return Pledge(security=security, **{x: data[x] for x in ("nominal", "price", "haircut")})


@dataclass(frozen=True)
class CalculatorCase:
    facility: Facility
    currency: str
    legs: Legs
    sales: list[Revaluation]
    main_sale: Revaluation
    """The page shows this sale's working, and sets it beside the annex's."""
    wording: Wording

    @property
    def charges_price_fall(self) -> bool:
        return any(row.sale.price_fall_charge for row in self.sales)

    def figures(self) -> Iterator[tuple[Any, Decimal, str]]:
        yield _("First leg"), self.legs.first_leg, self.currency
        yield _("Fee"), self.legs.fee, self.currency
        yield _("Second leg"), self.legs.second_leg, self.currency
        for row in self.sales:
            price = formats.percent(row.average_price)
            yield _("To the giro if it fails at %(price)s") % {"price": price}, row.giro_effect, IDR


@dataclass(frozen=True)
class Beside:
    name: str
    printed: str
    worked_out: str
    difference: str

    @property
    def agrees(self) -> bool:
        return self.printed == self.worked_out


def calculator(request: DeskRequest) -> HttpResponse:
    given = request.GET.dict() or {"example": next(iter(EXAMPLES))}
    example = EXAMPLES.get(given.get("example", ""))
    opening = as_typed(example.given) if example else {}
    form = CalculatorForm(opening | given, today=request.frame.today)
    context: dict[str, Any] = {"form": form, "annexes": ANNEXES, "example": example}
    if form.is_valid():
        chosen = (form.cleaned_data[name] for name in ("facility", "compare"))
        cases = [_case(form, code) for code in dict.fromkeys(filter(None, chosen))]
        context |= {"cases": cases, "side_by_side": list(_compared(*cases)) if cases[1:] else []}
        if example and example.given["facility"] == cases[0].facility.code:
            context["annex"] = _beside_the_annex(example, form, cases[0])
    return render(request, "calculator.html", context)


def _case(form: CalculatorForm, code: str) -> CalculatorCase:
    repo = form.repo(code)
    legs = price_legs(repo)
    fx_rate = form.cleaned_data.get("sale_fx_rate") or repo.fx_rate
    sales = [
        revalue(repo, legs.first_leg, on=repo.maturity_date, prices=prices, fx_rate=fx_rate)
        for prices in form.sales(repo)
    ]
    by_price = sorted(sales, key=lambda sale: sale.average_price)
    facility = form.terms[code].facility
    wording = Wording(facility=code)
    return CalculatorCase(facility, repo.terms.currency, legs, by_price, sales[0], wording)


def _compared(first: CalculatorCase, second: CalculatorCase) -> Iterator[tuple[str, str, str, str]]:
    """Yield each figure's name, its two amounts and, if in one currency, their difference."""
    pairs = zip(first.figures(), second.figures(), strict=True)
    for (name, one, unit), (_name, other, other_unit) in pairs:
        change = signed(other - one, unit) if unit == other_unit else ""
        yield name, formats.money(one, unit), formats.money(other, other_unit), change


def _beside_the_annex(
    example: Example, form: CalculatorForm, case: CalculatorCase
) -> dict[str, Any]:
    rows = list(_beside(example, case))
    code = case.facility.code
    return {
        "rows": rows,
        "differing": sum(not row.agrees for row in rows),
        "changed": form.labels_changed_from(example.given),
        "has_other_terms": form.terms[code].arithmetic() != DEFAULT_TERMS[code],
        "contradictions": [
            (x, "?" + urlencode({"example": example.code} | as_typed(x.other_reading)))
            for x in example.contradictions
        ],
    }


def _beside(example: Example, case: CalculatorCase) -> Iterator[Beside]:
    sale = case.main_sale.sale
    figures: dict[str, Any] = sale_figures(sale) | leg_figures(case.legs)
    figures["giro_movement"] = sale.giro_movements[0]
    annexes_currency = DEFAULT_TERMS[case.facility.code].currency
    for name, text in example.printed.items():
        is_cash = name in IN_THE_DEALS_CURRENCY
        printed_in, unit = (annexes_currency, case.currency) if is_cash else (IDR, IDR)
        printed, found = Decimal(text), Decimal(figures.get(name, 0))
        yield Beside(
            case.wording.label(Step(name, money(printed))),
            formats.money(printed, printed_in),
            formats.money(found, unit),
            signed(difference(found, printed), unit) if unit == printed_in else "",
        )
