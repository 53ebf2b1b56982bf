"""An event's inputs in words, for the pages and the documents."""

from collections.abc import Callable
from datetime import date
from decimal import Decimal
from typing import Any

from django.utils.translation import gettext
from django.utils.translation import gettext_lazy as _

from calculations import Tenor
from calculations.calendars import DAY, SATURDAY
from calculations.money import total
from deals.core import formats
from deals.models import Action, Event
from deals.models.deals import reference_of
from deals.models.tenders import tender_reference
from deals.reference.models import CalendarName, Facility, Holiday

ADJUSTMENTS = {
    "fee": _("Fee"),
    "penalty": _("Penalty"),
    "compensation": _("Compensation"),
    "write-off": _("Write-off"),
}


def _day(text: str) -> str:
    return formats.day(date.fromisoformat(text))


def _periods(periods: list[list[str]]) -> str:
    return ", ".join(f"{_day(first)} – {_day(last)}" for first, last in periods)


def _steps(numbers: list[int]) -> str:
    steps = Event.objects.filter(pk__in=numbers).values_list("action", "date")
    return "; ".join(f"{Action(action).label}, {formats.day(day)}" for action, day in steps)


def _left(left: dict[str, Any]) -> str:
    charges = total(Decimal(left.get(name, 0)) for name in ("penalty", "price_fall_charge"))
    debit = gettext("%(amount)s is debited") % {"amount": formats.money(charges)}
    credits = [
        gettext("the coupon on %(series)s is credited") % {"series": x} for x in left["coupons"]
    ]
    return "; ".join([debit, *credits] if charges else credits)


INPUTS: dict[str, tuple[Any, Callable[[Any], str]]] = {
    "facility": (_("Facility"), lambda code: str(Facility.objects.get(code=code))),
    "trade_date": (_("Trade date"), _day),
    "value_date": (_("Value date"), _day),
    "maturity_date": (_("Maturity date"), _day),
    "tenor": (_("Tenor"), formats.tenor),
    "days": (_("Days charged"), formats.number),
    "fx_rate": (_("Selling rate"), lambda text: formats.money(Decimal(text))),
    "rolls_over": (_("Rolls over"), reference_of),
    "replaces": (_("Replaces"), reference_of),
    "tender": (_("Tender"), tender_reference),
    "label": (_("Label"), str),
    "ssi": (_("Settlement instruction"), str),
    "purpose": (_("Purpose"), str),
    "series": (_("Series"), str),
    "nominal": (_("Nominal"), lambda text: formats.nominal(Decimal(text))),
    "price": (_("Price"), lambda text: formats.percent(Decimal(text))),
    "matured_on": (_("Maturity date"), _day),
    "coupon_date": (_("Coupon date"), _day),
    "reverses": (_("Reverses"), str),
    "next_day": (_("As the next business day opens"), _left),
    "as_of": (_("As of"), _day),
    "takes_back": (_("Takes back"), _steps),
    "adjustment": (_("Kind"), lambda kind: str(ADJUSTMENTS[kind])),
    "reprimand_cancelled": (_("Reprimand cancelled"), _day),
    "suspensions_ended": (_("Suspension ended"), _periods),
    "suspensions_drawn": (_("Suspension that now follows"), _periods),
}


def facts_of(inputs: dict[str, Any]) -> list[tuple[str, str]]:
    return [(label, show(inputs[name])) for name, (label, show) in INPUTS.items() if name in inputs]


def closed_days(inputs: dict[str, Any]) -> list[tuple[str, str]]:
    """Why a proposal runs for longer than its tenor."""
    if "tenor" not in inputs:
        return []
    value_date, maturity_date = (
        date.fromisoformat(inputs[x]) for x in ("value_date", "maturity_date")
    )
    end_date = Tenor.parse(inputs["tenor"]).end_date(value_date)
    if end_date >= maturity_date:
        return []
    holidays = Holiday.objects.filter(date__gte=end_date, date__lt=maturity_date).order_by("date")
    if "fx_rate" not in inputs:
        holidays = holidays.filter(calendar=CalendarName.JAKARTA)
    causes = [
        f"{row.name} ({formats.day(row.date)})" for row in holidays if row.date.weekday() < SATURDAY
    ]
    if any(
        (end_date + n * DAY).weekday() >= SATURDAY for n in range((maturity_date - end_date).days)
    ):
        causes.append(gettext("the weekend"))
    return [(gettext("Runs on over"), ", ".join(causes))] if causes else []
