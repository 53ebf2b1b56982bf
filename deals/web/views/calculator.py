"""What if: a typed case under one facility or two, worked out and never booked."""

from collections.abc import Iterator
from dataclasses import dataclass
from decimal import Decimal
from typing import Any, NamedTuple
from urllib.parse import urlencode

from django.http import HttpResponse
from django.shortcuts import render
from django.utils.translation import gettext as _

from calculations import Legs, Step, price_legs
from calculations.cover import Revaluation, revalue
from calculations.money import IDR, difference
from calculations.quotes import leg_figures, sale_figures
from calculations.terms import DEFAULT_TERMS
from calculations.working import money
from deals.core import formats
from deals.core.formats import signed
from deals.ledger.days import business_date
from deals.queries.wording import Wording
from deals.reference.models import Facility
from deals.web.examples import ANNEXES, EXAMPLES, Example, Inputs
from deals.web.forms.calculator import CalculatorForm, as_typed
from deals.web.request import DeskRequest

IN_THE_DEALS_CURRENCY = ("first_leg", "fee", "second_leg")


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

    def figures(self) -> Iterator[tuple[str, Decimal, str]]:
        """Yield each of the case's figures as its name, amount and currency."""
        yield _("First leg"), self.legs.first_leg, self.currency
        yield _("Fee"), self.legs.fee, self.currency
        yield _("Second leg"), self.legs.second_leg, self.currency
        for row in self.sales:
            price = formats.percent(row.average_price)
            yield _("To the giro if it fails at %(price)s") % {"price": price}, row.giro_effect, IDR


class Beside(NamedTuple):
    """This holds one figure as the annex prints it, and as it is worked out here."""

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
    form = CalculatorForm(opening | given, today=business_date())
    context: dict[str, Any] = {"form": form, "annexes": ANNEXES, "example": example}
    if form.is_valid():
        chosen = (form.cleaned_data[name] for name in ("facility", "compare"))
        cases = [_case(form, code) for code in dict.fromkeys(filter(None, chosen))]
        context |= {"cases": cases, "side_by_side": _compared(*cases) if cases[1:] else []}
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
    return CalculatorCase(
        facility, repo.terms.currency, legs, by_price, sales[0], Wording(facility=code)
    )


def _compared(first: CalculatorCase, second: CalculatorCase) -> list[tuple[str, str, str, str]]:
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
        "contradictions": [(x, _address(example, x.other_reading)) for x in example.contradictions],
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


def _address(example: Example, changes: Inputs) -> str:
    return "?" + urlencode({"example": example.code} | as_typed(changes))
