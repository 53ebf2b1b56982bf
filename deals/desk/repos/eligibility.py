"""Who may deal, in what, and for how long."""

from collections.abc import Collection
from datetime import date
from decimal import Decimal
from typing import Any

from django.utils.translation import gettext as _

from calculations import Calendar, Tenor
from calculations.money import UNIT
from deals.core import formats
from deals.core.refusal import Refusal
from deals.desk.drafting.plans import Plan
from deals.models import Deal
from deals.queries.positions import in_rupiah, outstanding, suspension_on
from deals.reference.lookups import Calendars
from deals.reference.models import Bank, FacilityTerms, MadeBy, Security, SecurityKind
from deals.reference.models.securities import FLOATING


def check_made(terms: FacilityTerms, way: MadeBy, *, on: date) -> None:
    facility = terms.facility
    if facility.closed_from and facility.is_closed(on=on):
        message = _("%(facility)s has been closed to new deals since %(date)s.")
        raise Refusal("facility_closed", message, facility=facility, date=facility.closed_from)
    if terms.is_made(way, on=on):
        return
    if way == MadeBy.REQUEST:
        message = _("%(facility)s is made by tender only.")
        raise Refusal("by_tender_only", message, facility=facility)
    raise Refusal("not_by_tender", _("%(facility)s is not made by tender."), facility=facility)


def check_size(terms: FacilityTerms, nominal: Decimal) -> None:
    least, step = terms.least_nominal or UNIT, terms.nominal_step or UNIT
    if nominal < least or nominal % step:
        message = _("%(facility)s takes a nominal from %(least)s, in steps of %(step)s.")
        sizes = formats.nominals(least=least, step=step)
        raise Refusal("wrong_size", message, facility=terms.facility, **sizes)


def check_admitted(plan: Plan, terms: FacilityTerms) -> None:
    if not terms.admits(plan.bank):
        message = _("%(facility)s is open only to %(banks)s. Choose another facility for %(bank)s.")
        facility, banks = terms.facility, terms.get_open_to_display()
        raise Refusal("bank_not_eligible", message, facility=facility, banks=banks, bank=plan.bank)


def check_bank(plan: Plan, terms: FacilityTerms) -> None:
    check_admitted(plan, terms)
    if plan.bank.blocked:
        message = _("%(bank)s is blocked from new deals. An administrator can unblock it.")
        raise Refusal("bank_blocked", message, bank=plan.bank)
    if terms.open_when_suspended:
        return
    if suspension := suspension_on(plan.bank, plan.on):
        message = _(
            "%(bank)s is suspended up to and including %(date)s. It can deal again after that."
        )
        raise Refusal("bank_suspended", message, bank=plan.bank, date=suspension.last_date)
    if plan.arrears:
        message = _(
            "%(bank)s owes %(arrears)s in arrears. Fund its rupiah giro to clear them first."
        )
        arrears = formats.money(plan.arrears)
        raise Refusal("bank_in_arrears", message, bank=plan.bank, arrears=arrears)


def over_limit(deal: Deal) -> str:
    """Return a warning if the deal takes its bank over its limit, or else an empty string.

    The deal that it rolls over or replaces is not counted.
    """
    lent = in_rupiah(deal.first_leg, deal.fx_rate)
    return over_limit_with(deal.bank, lent, without=(deal.rolled_from_id, deal.replaces_id))


def over_limit_with(bank: Bank, lent: Decimal, *, without: Collection[int | None] = ()) -> str:
    if bank.limit is None or (after := outstanding(bank, without=without) + lent) <= bank.limit:
        return ""
    message = _("%(bank)s would have %(after)s outstanding, which is %(excess)s over its limit.")
    return message % {"bank": bank, **formats.monies(after=after, excess=after - bank.limit)}


def check_business_day(calendars: Calendars, day: date) -> None:
    if (business_day := calendars.jakarta.roll_forward(day)) != day:
        message = _("%(date)s is not a business day. The next one is %(next)s.")
        raise Refusal("closed_day", message, date=day, next=business_day)


def settlement_dates(
    terms: FacilityTerms,
    tenor: Tenor,
    calendars: Calendars,
    *,
    on: date,
    lag_days: int | None = None,
) -> tuple[date, date]:
    calendar = calendars.jakarta_and(terms.other_calendar)
    lag_days = terms.value_lag_days if lag_days is None else lag_days
    value_date = calendar.add_business_days(on, lag_days)
    if not (calendars.jakarta.is_open(on) and calendar.is_open(value_date)):
        message = _("%(date)s is a holiday for %(facility)s. Propose it on the next business day.")
        raise Refusal("closed_day", message, date=on, facility=terms.facility)
    return value_date, maturity_date(terms, tenor, calendar, value_date=value_date)


def maturity_date(
    terms: FacilityTerms, tenor: Tenor, calendar: Calendar, *, value_date: date
) -> date:
    if not tenor.fits(terms.tenor_limit, value_date=value_date):
        message = _("%(facility)s runs for at most %(limit)s. Shorten the tenor.")
        limit = formats.tenor(terms.longest_tenor)
        raise Refusal("tenor_too_long", message, facility=terms.facility, limit=limit)
    return tenor.maturity_date(value_date, calendar)


def check_security(
    plan: Plan, terms: FacilityTerms, security: Security, *, value_date: date, maturity_date: date
) -> None:
    if security.kind not in terms.security_kinds:
        message = _("%(facility)s does not take %(series)s (%(kind)s). It takes: %(kinds)s.")
        kinds = ", ".join(str(SecurityKind(kind).label) for kind in terms.security_kinds)
        about = {"facility": terms.facility, "kind": security.get_kind_display(), "kinds": kinds}
        raise Refusal("security_not_eligible", message % {"series": security, **about})
    if security.is_floating:
        raise Refusal("security_not_eligible", f"{security}: {FLOATING}")
    if security.issue_date and security.issue_date > value_date:
        message = _("%(series)s is not issued until %(date)s. Choose another series.")
        raise Refusal("security_not_issued", message, series=security, date=security.issue_date)
    days = terms.life_left(security.kind)
    if security.maturity_date < plan.calendars.jakarta.add_business_days(maturity_date, days):
        message = _(
            "%(series)s matures on %(date)s, but must have %(days)s business days left after "
            "the repo ends on %(end)s. Choose another series or a shorter tenor."
        )
        dates: dict[str, Any] = {"date": security.maturity_date, "end": maturity_date}
        raise Refusal("security_matures_too_soon", message, series=security, days=days, **dates)
