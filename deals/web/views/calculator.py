"""What if: a typed case, worked out and never booked."""

from django.http import HttpResponse
from django.shortcuts import render

from calculations import SalePrice, price_legs
from calculations.cover import revalue
from deals.ledger.days import business_date
from deals.queries.wording import Wording
from deals.web.forms.calculator import EXAMPLE, CalculatorForm
from deals.web.request import DeskRequest


def calculator(request: DeskRequest) -> HttpResponse:
    form = CalculatorForm(request.GET or EXAMPLE, today=business_date())
    if not form.is_valid():
        return render(request, "calculator.html", {"form": form})
    repo = form.repo()
    legs = price_legs(repo)
    fx_rate = form.cleaned_data.get("sale_fx_rate") or repo.fx_rate
    sales = [
        revalue(
            repo, legs.first_leg, on=repo.maturity_date, prices={"": SalePrice(x)}, fx_rate=fx_rate
        )
        for x in form.prices()
    ]
    context = {"form": form, "legs": legs, "sales": sales, "currency": repo.terms.currency}
    context["wording"] = Wording(facility=form.cleaned_data["facility"])
    return render(request, "calculator.html", context)
