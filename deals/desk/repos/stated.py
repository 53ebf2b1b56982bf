"""A deal that was agreed outside this desk is priced on what is stated of it, not on the tables."""

from collections.abc import Callable, Iterator
from contextlib import contextmanager
from dataclasses import replace
from datetime import date
from decimal import Decimal
from functools import lru_cache, partial
from typing import Any, NamedTuple

from django.utils.translation import gettext as _

from calculations import Calendar, Legs, Step, Tenor, price_legs
from calculations.legs import repayment
from calculations.money import total
from calculations.notation import decimal_places
from calculations.quotes import amount_figures
from calculations.working import money, rate
from deals.core import currencies, formats, validators
from deals.core.fields import RATE_PLACES, from_integer, to_integer
from deals.core.refusal import Refusal
from deals.desk.drafting import entries
from deals.desk.drafting.plans import Plan
from deals.desk.drafting.values import StatedDeal, StatedLot, check_texts, checked
from deals.desk.repos import eligibility, proposing
from deals.models import Action, Collateral, Deal, State
from deals.models.inputs import Inputs
from deals.reference.models import FacilityTerms
from deals.reference.models.facilities import TERMS_AS_JSON
from deals.reference.models.rates import PLAUSIBLE_HAIRCUT, PLAUSIBLE_PRICE, PLAUSIBLE_REPO_RATE

USUAL_TENORS = [Tenor(n, "D") for n in (1, 7, 14, 21)] + [Tenor(n, "M") for n in range(1, 13)]
LONGEST_DAYS = 999


class Misstated(Refusal):
    def __init__(self, cause: Refusal, *, column: str, row: int | None) -> None:
        super().__init__(cause.code, cause.message, missing=cause.missing)
        self.column, self.row = column, row


class StatedDoubt(NamedTuple):
    """A doubt is a warning with a code, by which those of one kind are listed together."""

    code: str
    message: str


@contextmanager
def reading(column: str, *, row: int | None = None) -> Iterator[None]:
    try:
        yield
    except Refusal as refusal:
        raise Misstated(refusal, column=column, row=row) from None


def invalid(column: str, message: str, *, row: int | None = None, **values: Any) -> Misstated:
    return Misstated(Refusal("invalid", message, **values), column=column, row=row)


def price_stated(
    plan: Plan, terms: FacilityTerms, stated: StatedDeal, *, counts_from: date | None
) -> tuple[Deal, list[Step], list[StatedDoubt]]:
    """Work out the deal's legs. It was agreed already, so a breach of the rules is only a doubt.

    If its value date has passed, it was paid elsewhere, and counts from `counts_from` or from that
    date, whichever is later. Without `counts_from`, the desk pays it whatever its dates.
    """
    check_texts(stated)
    calendar = plan.calendars.jakarta_and(terms.other_calendar)
    value_date = _value_date(stated, terms, calendar)
    _check_figures(stated, terms)
    with reading("tenor"):
        tenor = checked(validators.read_tenor, stated.tenor) if stated.tenor else None
    tenor = tenor or usual_tenor(value_date, stated.maturity_date, calendar)
    lots, is_paid = _lots(plan, stated, value_date), value_date < plan.on
    deal = Deal(
        bank=plan.bank,
        facility=terms.facility,
        label=stated.reference,
        opening_reference=stated.reference,
        brought_in_on=max(counts_from, value_date) if counts_from and is_paid else None,
        state=State.PROPOSED,
        trade_date=stated.trade_date,
        value_date=value_date,
        maturity_date=stated.maturity_date,
        tenor=str(tenor),
        other_calendar=terms.other_calendar,
        terms=TERMS_AS_JSON.dump_python(terms.arithmetic(), mode="json"),
        rate=_to_rate_places(stated.rate),
        currency=terms.currency,
        fx_rate=_to_rate_places(stated.fx_rate) if stated.fx_rate else None,
        ssi=stated.ssi or plan.bank.standing_ssis.get(terms.currency, ""),
        purpose=stated.purpose,
        nominal=total(lot.nominal for lot in lots),
        first_leg=total([stated.first_leg or stated.amount or Decimal(0)]),
    )
    deal.lots = lots
    legs = price_legs(replace(deal.repo, calendar=plan.calendars.jakarta))
    doubts = [*_breaches(plan, terms, deal, legs), *_doubts_of_payment(plan, deal)]
    own = stated.amount if terms.is_cross_currency and stated.amount else legs.first_leg
    if stated.first_leg and stated.first_leg != own:
        message = _("The stated first leg, %(stated)s, stands. The desk works out %(own)s.")
        both = formats.monies(deal.currency, stated=stated.first_leg, own=own)
        doubts.append(StatedDoubt("first_leg", message % both))
        legs = _with_first_leg(deal, legs, deal.first_leg)
    proposing.check_not_too_large(deal, legs)
    if stated.second_leg is not None and stated.second_leg != legs.second_leg:
        message = _("The stated second leg is %(stated)s, and the desk works out %(own)s.")
        both = formats.monies(deal.currency, stated=stated.second_leg, own=legs.second_leg)
        with reading("second_leg"):
            raise Refusal("second_leg_differs", message % both)
    deal.agree_on(legs)
    return deal, [Step("rate", rate(deal.rate), note="stated"), *legs.working], doubts


def bring_in(plan: Plan, deal: Deal, working: list[Step]) -> None:
    """Add the two steps of a deal whose first leg was paid elsewhere. No cash moves."""
    proposing.conclude_proposal(plan, deal, working)
    plan.enter(entries.opening(deal))
    figures, inputs = amount_figures(first_leg=deal.first_leg), Inputs(as_of=deal.value_date)
    plan.conclude(Action.FIRST_LEG, deal=deal, inputs=inputs, figures=figures)


def check_still_running(plan: Plan, deal: Deal, *, on: date) -> None:
    due_date = deal.calendar(plan.calendars).roll_forward(deal.maturity_date)
    if due_date < on:
        message = _("Its second leg was due on %(due)s, so it was not running on %(date)s.")
        with reading("maturity_date"):
            raise Refusal("not_running", message, due=due_date, date=on)


@lru_cache(maxsize=1024)
def usual_tenor(value_date: date, maturity_date: date, calendar: Calendar) -> Tenor:
    """Name a deal's length as a dealer would. From Friday to Monday is overnight."""
    fitting = (x for x in USUAL_TENORS if x.maturity_date(value_date, calendar) == maturity_date)
    return next(fitting, Tenor((maturity_date - value_date).days, "D"))


def _value_date(stated: StatedDeal, terms: FacilityTerms, calendar: Calendar) -> date:
    for column in ("trade_date", "value_date", "maturity_date"):
        _check(column, getattr(stated, column), validators.plausible_date)
    day = stated.value_date or calendar.add_business_days(stated.trade_date, terms.value_lag_days)
    if day < stated.trade_date:
        raise invalid("value_date", _("The value date cannot be before the trade date."))
    if not 0 < (stated.maturity_date - day).days <= LONGEST_DAYS:
        message = _("The maturity date must be 1 to %(most)s days after the value date, %(date)s.")
        raise invalid("maturity_date", message, most=LONGEST_DAYS, date=day)
    return day


def _check_figures(stated: StatedDeal, terms: FacilityTerms) -> None:
    _check_percent("rate", stated.rate, PLAUSIBLE_REPO_RATE)
    for column in ("first_leg", "second_leg"):
        _check(column, getattr(stated, column), validators.positive_amount)
    if not terms.is_cross_currency:
        for column in ("amount", "fx_rate"):
            if getattr(stated, column):
                raise invalid(column, _("Only a cross-currency deal has this. Leave it empty."))
        return
    cash = stated.amount or stated.first_leg
    if cash is None or stated.fx_rate is None:
        message = _("A cross-currency deal needs its amount and its fx_rate.")
        raise invalid("amount" if cash is None else "fx_rate", message)
    _check("amount", stated.amount, validators.positive_amount)
    _check_percent("fx_rate", stated.fx_rate, currencies.plausible_rate(terms.currency))


def _check(
    column: str, value: object, validator: Callable[[Any], None], *, row: int | None = None
) -> None:
    if value is not None:
        with reading(column, row=row):
            checked(validator, value)


def _check_percent(
    column: str, value: Decimal | None, plausible: Callable[[Any], None], *, row: int | None = None
) -> None:
    _check(column, value, plausible, row=row)
    if value and decimal_places(value) > RATE_PLACES:
        message = _("Round it to at most %(places)s decimals.")
        raise invalid(column, message, places=RATE_PLACES, row=row)


def _lots(plan: Plan, stated: StatedDeal, value_date: date) -> list[Collateral]:
    proposing.check_lot_count(stated.securities)
    lots: dict[str, Collateral] = {}
    for each in stated.securities:
        lot = _lot(plan, each, value_date)
        if lots.setdefault(lot.series, lot) is not lot:
            message = _("%(series)s is listed twice. Put its whole nominal on one line.")
            raise invalid("series", message, series=lot.series, row=each.row)
    return [lots[series] for series in sorted(lots)]


def _lot(plan: Plan, lot: StatedLot, value_date: date) -> Collateral:
    with reading("series", row=lot.row):
        check_texts(lot)
        (security,) = plan.market.securities([lot.series])
        if security.maturity_date <= value_date:
            message = _("%(series)s had matured by the value date, on %(date)s.")
            raise Refusal("security_matured", message, series=security, date=security.maturity_date)
    _check("nominal", lot.nominal, validators.whole_units, row=lot.row)
    _check_percent("price", lot.price, PLAUSIBLE_PRICE, row=lot.row)
    _check_percent("haircut", lot.haircut, PLAUSIBLE_HAIRCUT, row=lot.row)
    if lot.haircut >= lot.price:
        with reading("haircut", row=lot.row):
            raise Refusal("no_collateral_value", _("The haircut must be below the price."))
    return Collateral(
        security=security,
        nominal=total([lot.nominal]),
        price=_to_rate_places(lot.price),
        haircut=_to_rate_places(lot.haircut),
        **vars(security.details()),
    )


def _to_rate_places(figure: Decimal) -> Decimal:
    """Give a figure the database's decimals, so that 106.8 and 106.80 have the same working."""
    return from_integer(to_integer(figure, RATE_PLACES), RATE_PLACES)


def _with_first_leg(deal: Deal, legs: Legs, first_leg: Decimal) -> Legs:
    back = repayment(deal.repo, first_leg, on=deal.maturity_date)
    names = [step.name for step in legs.working]
    working = (
        *legs.working[: names.index("first_leg") + (not deal.fx_rate)],
        Step("first_leg", money(first_leg, deal.currency), note="stated"),
        *back.working,
        *legs.working[names.index("second_leg") + 1 :],
    )
    return replace(
        legs, first_leg=first_leg, fee=back.fee, second_leg=back.second_leg, working=working
    )


def _breaches(plan: Plan, terms: FacilityTerms, deal: Deal, legs: Legs) -> Iterator[StatedDoubt]:
    tenor, calendar = Tenor.parse(deal.tenor), deal.calendar(plan.calendars)
    dates = {"value_date": deal.value_date, "maturity_date": deal.maturity_date}
    rules: list[Callable[[], object]] = [
        partial(eligibility.check_admitted, plan, terms),
        partial(eligibility.check_size, terms, deal.nominal),
        partial(eligibility.maturity_date, terms, tenor, calendar, value_date=deal.value_date),
        *(partial(eligibility.check_security, plan, terms, x.security, **dates) for x in deal.lots),
        partial(proposing.check_cover, legs),
    ]
    for rule in rules:
        try:
            rule()
        except Refusal as refusal:
            message = _("A new deal would be refused: “%(cause)s”")
            yield StatedDoubt(refusal.code, message % {"cause": refusal.message})
    end = tenor.maturity_date(deal.value_date, calendar)
    if deal.maturity_date not in (end, tenor.end_date(deal.value_date)):
        message = _("Its maturity date stands, though %(tenor)s would end on %(date)s.")
        about = {"tenor": formats.tenor(deal.tenor), "date": formats.day(end)}
        yield StatedDoubt("tenor_differs", message % about)


def _doubts_of_payment(plan: Plan, deal: Deal) -> Iterator[StatedDoubt]:
    """Doubt what a deal that comes in paid takes to have been paid elsewhere."""
    if not deal.brought_in_on:
        return
    if (since := plan.market.first_entry_date(deal.bank_id)) and since <= deal.value_date:
        message = _(
            "Its first leg, on %(date)s, moves no cash, though the desk has kept the accounts of "
            "%(bank)s since %(since)s. If the giro here never got that cash, deposit it. If the "
            "holdings here have its securities too, withdraw them as of that day."
        )
        dates = {"date": formats.day(deal.value_date), "since": formats.day(since)}
        yield StatedDoubt("paid_since", message % {"bank": deal.bank, **dates})
    for lot in deal.lots:
        if lot.maturity_date <= deal.brought_in_on:
            message = _(
                "%(series)s has matured, and its redemption is taken as paid. "
                "Withdraw it once the deal has ended."
            )
            yield StatedDoubt("redeemed", message % {"series": lot.series})
