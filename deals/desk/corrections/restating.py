"""The replacement of a deal from the opening book, which no table of the desk's ever priced."""

from datetime import date
from typing import Annotated, TypeVar

from django.utils.translation import gettext as _
from pydantic import Field

from calculations import Step
from calculations.securities import canonical_series
from deals.core import formats, validators
from deals.core.refusal import Refusal
from deals.desk.drafting.declaring import Amount, Between, Data, FxRate, Percent
from deals.desk.drafting.instructions import (
    MAX_SECURITIES,
    Lot,
    Lots,
    StatedDeal,
    StatedLot,
    checked,
)
from deals.desk.drafting.market import Market
from deals.desk.drafting.plans import Plan
from deals.desk.repos import proposing, stated
from deals.ledger.days import first_day, require_desks_day
from deals.models import Deal
from deals.reference import lookups
from deals.reference.models import FacilityTerms

T = TypeVar("T")


class StatedQuote(Data):
    series: str
    price: Percent | None = None
    haircut: Percent | None = None


class Restatement(Data):
    """A deal from the opening book states these figures. Any other takes them from the tables."""

    as_of: date | None = Field(None, description="The day that the deal counts from.")
    trade_date: date | None = None
    value_date: date | None = None
    maturity_date: date | None = None
    rate: Percent | None = None
    fx_rate: FxRate | None = None
    first_leg: Amount | None = None
    quotes: Annotated[tuple[StatedQuote, ...], Between(0, MAX_SECURITIES)] = ()


class RightTerms(Data):
    """What a deal should have been. A field that is left out is copied from the deal."""

    bank: str | None = None
    facility: str | None = None
    tenor: str | None = None
    securities: Lots | None = None
    amount: Amount | None = None
    ssi: str | None = None
    purpose: str | None = None
    label: str | None = None
    stated: Restatement | None = Field(None, description="For a deal from the opening book only.")


def restated_deal(plan: Plan, old: Deal, rebooking: RightTerms) -> tuple[Deal, list[Step]]:
    """Price the deal again on what the rebooking states, and for the rest on what it had."""
    plan.market = Market(since=date.min)
    corrected = _as_corrected(plan, old, rebooking)
    terms = lookups.terms_of(corrected.facility, corrected.trade_date)
    check_same_currency(old, terms)
    require_desks_day(day := (rebooking.stated or Restatement()).as_of or counts_from(old))
    paid_from = day if old.brought_in_on else None
    new, working, doubts = stated.price_stated(plan, terms, corrected, counts_from=paid_from)
    _check_dates(plan, old, new)
    new.label = _either(rebooking.label, old.label).strip()
    proposing.check_label(new.label)
    plan.warnings += (doubt.message for doubt in doubts)
    return new, working


def counts_from(deal: Deal) -> date:
    """One that counts from its own value date follows that date, if it is restated."""
    day = deal.brought_in_on
    return day if day and day > deal.value_date else first_day()


def check_same_currency(old: Deal, terms: FacilityTerms) -> None:
    if terms.currency != old.currency:
        message = _("Those terms are in another currency. Void the deal instead.")
        raise Refusal("terms_changed", message)


def _as_corrected(plan: Plan, old: Deal, rebooking: RightTerms) -> StatedDeal:
    figures = rebooking.stated or Restatement()
    value_date, maturity_date = figures.value_date or old.value_date, figures.maturity_date
    tenor = str(checked(validators.read_tenor, _either(rebooking.tenor, old.tenor)))
    if tenor != old.tenor and maturity_date in (None, old.maturity_date):
        length = validators.read_tenor(tenor)
        maturity_date = length.maturity_date(value_date, old.calendar(plan.calendars))
    maturity_date = maturity_date or old.maturity_date
    if tenor == old.tenor and (value_date, maturity_date) != (old.value_date, old.maturity_date):
        tenor = ""
    lots = _lots(old, rebooking.securities, figures.quotes)
    # The first leg that stood goes on standing, unless what it rests on has changed.
    is_as_before = value_date == old.value_date and set(lots) == set(_lots(old, None, ()))
    kept = old.first_leg if is_as_before and not old.fx_rate else None
    return StatedDeal(
        reference=old.opening_reference,
        bank=plan.bank.code,
        facility=rebooking.facility or old.facility.code,
        trade_date=figures.trade_date or old.trade_date,
        value_date=value_date,
        maturity_date=maturity_date,
        tenor=tenor,
        rate=_either(figures.rate, old.rate),
        securities=lots,
        first_leg=_either(figures.first_leg, kept),
        amount=_either(rebooking.amount, old.repo.amount),
        fx_rate=_either(figures.fx_rate, old.fx_rate),
        ssi=_either(rebooking.ssi, old.ssi),
        purpose=_either(rebooking.purpose, old.purpose),
    )


def _lots(
    old: Deal, securities: tuple[Lot, ...] | None, quotes: tuple[StatedQuote, ...]
) -> tuple[StatedLot, ...]:
    had = {lot.series: lot for lot in old.lots}
    quoted = {canonical_series(quote.series): quote for quote in quotes}
    lots = []
    for lot in old.lots if securities is None else securities:
        checked(validators.storable_text, lot.series)
        series = canonical_series(lot.series)
        quote, before = quoted.pop(series, StatedQuote(series=series)), had.get(series)
        price = _either(quote.price, before.price if before else None)
        haircut = _either(quote.haircut, before.haircut if before else None)
        if price is None or haircut is None:
            message = _("State the price and the haircut of %(series)s, as they were agreed.")
            raise Refusal("invalid", message, series=series)
        lots.append(StatedLot(series=series, nominal=lot.nominal, price=price, haircut=haircut))
    if quoted:
        raise Refusal("invalid", _("%(series)s is not in the deal."), series=min(quoted))
    return tuple(lots)


def _check_dates(plan: Plan, old: Deal, new: Deal) -> None:
    """A rebooking keeps the deal's state, and so cannot change who paid its first leg."""
    if not old.brought_in_on:
        if new.value_date != old.value_date:
            message = _("This deal came in unpaid, so it keeps its value date. Void it instead.")
            raise Refusal("invalid", message)
        if new.trade_date > plan.on:
            raise Refusal("invalid", _("It cannot be after %(date)s."), date=formats.day(plan.on))
    elif not new.brought_in_on:
        message = _("It came in paid, so its value date is before %(date)s. Or void it.")
        raise Refusal("invalid", message, date=formats.day(plan.on))
    else:
        stated.check_still_running(plan, new, on=new.brought_in_on)


def _either(given: T | None, otherwise: T) -> T:
    return otherwise if given is None else given
