"""What the desk still lacks before it can deal today."""

from collections.abc import Container, Iterator
from dataclasses import dataclass
from datetime import date
from typing import Any

from dateutil.relativedelta import relativedelta
from django.db.models import Exists, Max, OuterRef, Q, QuerySet
from django.utils.text import capfirst
from django.utils.translation import gettext as _

from deals.core import formats
from deals.core.refusal import MissingRow
from deals.ledger.chart import AccountKind
from deals.ledger.models import Account, BusinessDay
from deals.models import Action, Approval, ApprovalStatus, Deal
from deals.queries.agenda import Agenda
from deals.queries.positions import held_series
from deals.queries.waiting import waiting_prices
from deals.reference import lookups
from deals.reference.checks import unchecked
from deals.reference.models import (
    Bank,
    Facility,
    FacilityRate,
    FacilityTerms,
    MadeBy,
    Price,
    RateBasis,
    Security,
)
from deals.staff.models import Role, User

RATE_GOES_STALE = relativedelta(years=1)


@dataclass(frozen=True)
class Gap:
    text: str
    row: MissingRow | None = None
    """An administrator must add this row."""
    page: str = ""
    """If no row is missing, someone fills the gap on the page of this name."""
    role: Role = Role.OPERATOR
    verb: str = ""
    """These words are on the button, unless it is to import a file."""


def gaps(agenda: Agenda) -> list[Gap]:
    """List what the tables lack. A price or a rate in a request that waits is no gap."""
    on, banks = agenda.on, _kinds_of_bank()
    asked = waiting_prices(agenda.approvals, on=on)
    market = [*_prices(on, asked), *_rates(agenda, banks, asked)]
    ((has_securities, *filled),) = _filled(on)
    tables = [*_facilities(agenda), *_checks(agenda), *_tables(banks, has_securities)]
    # They are in the order in which a new desk fills them.
    return [*_people(), *tables, *market, *_books(*filled)]


def _checks(agenda: Agenda) -> Iterator[Gap]:
    if due := unchecked(agenda.terms, on=agenda.on):
        text = _("An administrator must check these against their sources: %(tables)s.")
        text %= {"tables": "; ".join(map(str, due))}
        yield Gap(text, page="admin:reference_check", role=Role.ADMIN, verb=_("Check the tables"))


def _facilities(agenda: Agenda) -> Iterator[Gap]:
    """Offer the choice until the desk has changed a facility, or got to work."""
    is_at_work = agenda.legs or Deal.objects.exists()
    if not (is_at_work or Facility.history.filter(history_type="~").exists()):
        text = _("An administrator can choose the facilities that this desk runs.")
        page, verb = "admin:reference_facility_choose", _("Choose the facilities")
        yield Gap(text, page=page, role=Role.ADMIN, verb=verb)


def _kinds_of_bank() -> list[Bank]:
    """Make one unsaved bank for each kind and set of appointments, to try the terms on."""
    kinds = Bank.objects.order_by().values("kind", "accd", "other_currencies").distinct()
    return [Bank(**each) for each in kinds]


def _people() -> Iterator[Gap]:
    users = list(_roles())
    if not any(is_operator for is_operator, _is_supervisor in users):
        row = MissingRow("user", {"is_operator": 1}, app_label="staff")
        yield Gap(_("Nobody is an operator, so nobody can book a deal."), row)
    if not any(is_supervisor for _is_operator, is_supervisor in users):
        row = MissingRow("user", {"is_supervisor": 1}, app_label="staff")
        yield Gap(_("Nobody is a supervisor, so nobody can approve or close the day."), row)


def _roles() -> QuerySet[Any, tuple[bool, bool]]:
    users = User.objects.filter(is_active=True).order_by()
    return users.values_list("is_operator", "is_supervisor").distinct()


def _tables(banks: list[Bank], has_securities: bool) -> Iterator[Gap]:
    if not banks:
        yield Gap(_("No bank is on file."), MissingRow("bank", {}))
    if not has_securities:
        yield Gap(_("No current security is on file."), MissingRow("security", {}))


def _books(
    has_holdings: bool, has_closed: bool, has_dealt: bool, has_deals: bool, has_sanctions: bool
) -> Iterator[Gap]:
    if not has_holdings:
        yield Gap(
            _("No bank holds securities yet. An operator deposits or imports them."),
            page="holdings",
        )
    # Not every desk has an opening book, so these go once the desk is at work.
    if has_closed or has_dealt:
        return
    if not has_deals:
        text = _("If deals are already running, an operator brings them in.")
        yield Gap(text, page="opening-deals")
    if not has_sanctions:
        text = _("If banks have arrears, reprimands or suspensions, an operator brings them in.")
        yield Gap(text, page="opening-sanctions")


def _filled(on: date) -> QuerySet[Any, Any]:
    asked = Q(date=on, status__in=(ApprovalStatus.WAITING, ApprovalStatus.APPROVED))
    return BusinessDay.objects.values_list(
        Exists(Security.objects.filter(maturity_date__gt=on)),
        Exists(Account.objects.filter(kind=AccountKind.FREE)),
        Exists(BusinessDay.objects.filter(date__lt=on)),
        Exists(Deal.objects.filter(opening_reference="")),
        Exists(Approval.objects.filter(asked, action=Action.BRING_DEALS)),
        Exists(Approval.objects.filter(asked, action=Action.BRING_SANCTIONS)),
    )[:1]


def _prices(on: date, asked: Container[int | str]) -> Iterator[Gap]:
    row, current = MissingRow("price", {"date": on}), list(_current_series(on))
    unpriced = [series for pk, series, is_priced in current if not (is_priced or pk in asked)]
    if len(unpriced) == len(current):
        yield Gap(_("There are no prices for today."), row)
    elif unpriced and (held := sorted(held_series(on=on, among=unpriced))):
        message = _("Banks hold %(series)s, with no price for today.")
        yield Gap(message % {"series": formats.some(held)}, row)


def _current_series(on: date) -> QuerySet[Any, Any]:
    is_priced = Exists(Price.objects.filter(security=OuterRef("pk"), date=on))
    return Security.objects.filter(maturity_date__gt=on).values_list("pk", "series", is_priced)


def _rates(agenda: Agenda, banks: list[Bank], asked: Container[int | str]) -> Iterator[Gap]:
    on = agenda.on
    policy, row = lookups.latest_policy_rate(on=on), MissingRow("policyrate", {"date": on})
    if not policy:
        yield Gap(_("No policy rate is in force."), row)
    elif policy.date < on - RATE_GOES_STALE:
        yield _stale(capfirst(_("policy rate")), policy.date, row)
    for terms in agenda.terms:
        if not (terms.is_made(MadeBy.REQUEST, on=on) and any(map(terms.admits, banks))):
            continue
        if terms.rate_basis == RateBasis.ANNOUNCED:
            yield from _announced_rates(terms, on)
        fx_rate: dict[str, object] = {"currency": terms.currency, "date": on}
        if terms.is_cross_currency and not (
            terms.currency in asked or _has_fx_rate(terms.currency, on)
        ):
            text = _("There is no %(currency)s selling rate for today.") % fx_rate
            yield Gap(text, MissingRow("fxrate", fx_rate))


def _has_fx_rate(currency: str, on: date) -> bool:
    latest = lookups.latest_fx_rate(currency, on=on)
    return bool(latest and latest.date == on)


def _announced_rates(terms: FacilityTerms, on: date) -> Iterator[Gap]:
    facility = terms.facility
    dates = dict(_last_announced(facility.pk, on))
    row = MissingRow("facilityrate", {"facility": facility.pk, "date": on})
    if not dates and terms.made_by == MadeBy.REQUEST:  # Otherwise tenders may be all it is for.
        yield Gap(_("%(facility)s has no announced rate.") % {"facility": facility}, row)
    if old := {tenor: day for tenor, day in dates.items() if day < on - RATE_GOES_STALE}:
        yield _stale(f"{facility}, {formats.some(sorted(old))}", min(old.values()), row)


def _last_announced(facility_id: int, on: date) -> QuerySet[Any, Any]:
    rows = FacilityRate.objects.filter(facility=facility_id, date__lte=on).order_by()
    return rows.values_list("tenor").annotate(Max("date"))


def _stale(subject: object, day: date, row: MissingRow) -> Gap:
    message = _(
        "%(rate)s: the rate in force dates from %(date)s. If it still holds, enter it again."
    )
    return Gap(message % {"rate": subject, "date": formats.day(day)}, row)
