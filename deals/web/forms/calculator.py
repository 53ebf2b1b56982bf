from datetime import date
from decimal import Decimal
from typing import Any

from django import forms
from django.core.exceptions import ValidationError
from django.utils.translation import gettext_lazy as _

from calculations import Pledge, Repo, Security
from calculations.securities import COUPON_FREQUENCIES
from deals.core import validators
from deals.core.form_fields import DayField, NumberField
from deals.core.validators import Plausible
from deals.reference import lookups
from deals.reference.models.rates import PLAUSIBLE_PRICE, PLAUSIBLE_RINGGIT_RATE
from deals.web.forms.choices import FacilityField

MOST_PRICES = 12
PRICE_STEPS = (-10, -5, -2, 0, 3)

EXAMPLE = {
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
"""The page opens on this, the SBSN annex's first example."""


def _percent(label: Any, limits: Plausible, **options: Any) -> NumberField:
    return NumberField(label=label, places=6, validators=[limits], **options)


def _fx_rate(label: Any, **options: Any) -> NumberField:
    return _percent(label, PLAUSIBLE_RINGGIT_RATE, required=False, **options)


class CalculatorForm(forms.Form):
    value_date = DayField(label=_("Value date"))
    maturity_date = DayField(label=_("Maturity date"))
    rate = _percent(_("Rate, % a year"), Plausible("0", "50"))
    amount = NumberField(
        label=_("Amount in ringgit"), required=False, validators=[validators.positive_amount]
    )
    fx_rate = _fx_rate(_("Selling rate"))
    sale_fx_rate = _fx_rate(_("Selling rate at the sale"), help_text=_("If it differs."))
    nominal = NumberField(label=_("Nominal"), validators=[validators.whole_units])
    coupon = _percent(_("Coupon, % a year"), Plausible("0", "30"), help_text=_("0 for a bill."))
    coupons_per_year = forms.TypedChoiceField(
        label=_("Coupons a year"), coerce=int, choices=[(n, n) for n in COUPON_FREQUENCIES]
    )
    security_maturity_date = DayField(label=_("The security matures"))
    price = _percent(_("Price, %"), PLAUSIBLE_PRICE)
    haircut = _percent(_("Haircut, %"), Plausible("0", "50"))
    issue_discount_rate = _percent(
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

    def __init__(self, data: Any, *, today: date) -> None:
        super().__init__(data)
        self.terms = {row.facility.code: row for row in lookups.all_terms_in_force(on=today)}
        self.fields["facility"] = facility = FacilityField(self.terms.values(), on=today)
        self.fields["compare"] = other = FacilityField(self.terms.values(), on=today)
        other.label, other.required = _("Compare with"), False
        other.choices = [("", _("Nothing")), *other.choices]  # type: ignore[misc]
        chosen = (self[name].value() for name in ("facility", "compare"))
        self.is_cross_currency = any(map(facility.is_cross_currency, chosen))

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
        if not 0 < (data["maturity_date"] - data["value_date"]).days <= 999:
            self.add_error("maturity_date", _("It must be 1 to 999 days after the value date."))
        elif data["security_maturity_date"] <= data["maturity_date"]:
            self.add_error("security_maturity_date", _("The security must outlive the repo."))
        if data["coupon"] and data["issue_discount_rate"]:
            self.add_error("issue_discount_rate", _("A bill has no coupon."))
        if data["haircut"] >= data["price"]:
            self.add_error("haircut", _("The haircut must be below the price."))

    def repo(self, facility: str) -> Repo:
        data, terms = self.cleaned_data, self.terms[facility].arithmetic()
        security = Security(
            series="",
            coupon=data["coupon"],
            coupons_per_year=data["coupons_per_year"],
            maturity_date=data["security_maturity_date"],
            issue_discount_rate=data["issue_discount_rate"],
        )
        pledge = Pledge(
            security=security, nominal=data["nominal"], price=data["price"], haircut=data["haircut"]
        )
        return Repo(
            terms=terms,
            calendar=lookups.Calendars(since=data["value_date"]).jakarta,
            value_date=data["value_date"],
            maturity_date=data["maturity_date"],
            rate=data["rate"],
            pledges=(pledge,),
            amount=data["amount"] if terms.is_cross_currency else None,
            fx_rate=data["fx_rate"] if terms.is_cross_currency else None,
        )

    def prices(self) -> list[Decimal]:
        around = [self.cleaned_data["price"] + step for step in PRICE_STEPS]
        return sorted(set(self.cleaned_data["sale_prices"] or around))
