"""What if: a typed case under one facility or two, worked out and never booked."""

from collections.abc import Iterator
from dataclasses import dataclass
from decimal import Decimal

from django.http import HttpResponse
from django.shortcuts import render
from django.utils.translation import gettext as _

from calculations import Legs, SalePrice, price_legs
from calculations.cover import Revaluation, revalue
from calculations.money import IDR
from deals.core import formats
from deals.ledger.days import business_date
from deals.queries.wording import Wording
from deals.reference.models import Facility
from deals.web.forms.calculator import EXAMPLE, CalculatorForm
from deals.web.request import DeskRequest
from deals.web.tags import signed


@dataclass(frozen=True)
class Case:
    facility: Facility
    currency: str
    legs: Legs
    sales: list[Revaluation]
    wording: Wording

    @property
    def charges_price_fall(self) -> bool:
        return any(row.sale.price_fall_charge for row in self.sales)

    def figures(self) -> Iterator[tuple[str, Decimal, str]]:
        """Yield each of the case's figures as its name, amount and currency."""
        yield _("First leg"), self.legs.first_leg, self.currency
        yield _("Fee"), self.legs.fee, self.currency
        yield _("Second leg"), self.legs.second_leg, self.currency
        for row in self.sales:
            price = formats.percent(row.average_price)
            yield _("To the giro if it fails at %(price)s") % {"price": price}, row.giro_effect, IDR


def calculator(request: DeskRequest) -> HttpResponse:
    form = CalculatorForm(request.GET or EXAMPLE, today=business_date())
    if not form.is_valid():
        return render(request, "calculator.html", {"form": form})
    codes = dict.fromkeys(filter(None, (form.cleaned_data[x] for x in ("facility", "compare"))))
    cases = [_case(form, code) for code in codes]
    context = {"form": form, "cases": cases, "side_by_side": _compared(*cases) if cases[1:] else []}
    return render(request, "calculator.html", context)


def _case(form: CalculatorForm, code: str) -> Case:
    repo = form.repo(code)
    legs = price_legs(repo)
    fx_rate = form.cleaned_data.get("sale_fx_rate") or repo.fx_rate
    sales = [
        revalue(
            repo, legs.first_leg, on=repo.maturity_date, prices={"": SalePrice(x)}, fx_rate=fx_rate
        )
        for x in form.prices()
    ]
    return Case(form.terms[code].facility, repo.terms.currency, legs, sales, Wording(facility=code))


def _compared(first: Case, second: Case) -> list[tuple[str, str, str, str]]:
    """List each figure's name, its two amounts and, if in one currency, their difference."""
    return [
        (
            name,
            formats.money(one, unit),
            formats.money(other, other_unit),
            signed(other - one, unit) if unit == other_unit else "",
        )
        for (name, one, unit), (_name, other, other_unit) in zip(
            first.figures(), second.figures(), strict=True
        )
    ]
