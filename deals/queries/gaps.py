"""What the desk still lacks before it can deal today."""

from collections.abc import Iterator
from dataclasses import dataclass
from datetime import date, timedelta

from dateutil.relativedelta import relativedelta
from django.db.models import Max
from django.utils.text import capfirst
from django.utils.translation import gettext as _

from deals.core import formats
from deals.core.refusal import MissingRow
from deals.ledger.chart import AccountKind
from deals.ledger.models import Account
from deals.queries.positions import held_series
from deals.reference import lookups
from deals.reference.models import (
    Bank,
    CalendarName,
    FacilityRate,
    FacilityTerms,
    FxRate,
    Holiday,
    MadeBy,
    PolicyRate,
    Price,
    RateBasis,
    Security,
)
from deals.staff.models import User

CALENDAR_NEEDED = timedelta(days=200)
"""A little over the longest default tenor."""
RATE_GOES_STALE = relativedelta(years=1)


@dataclass(frozen=True)
class Gap:
    text: str
    row: MissingRow | None = None
    """What an administrator adds. Without one, it is an operator's deposit that is missing."""


def gaps(*, on: date) -> list[Gap]:
    return [*_people(), *_tables(on), *_prices(on), *_rates(on)]


def _people() -> Iterator[Gap]:
    users = User.objects.filter(is_active=True)
    if not users.filter(is_operator=True).exists():
        row = MissingRow("user", {"is_operator": 1}, app_label="staff")
        yield Gap(_("Nobody is an operator, so nobody can book a deal."), row)
    if not users.filter(is_supervisor=True).exists():
        row = MissingRow("user", {"is_supervisor": 1}, app_label="staff")
        yield Gap(_("Nobody is a supervisor, so nobody can approve or close the day."), row)


def _tables(on: date) -> Iterator[Gap]:
    if not Bank.objects.exists():
        yield Gap(_("No bank is on file."), MissingRow("bank", {}))
    if not Security.objects.filter(maturity_date__gt=on).exists():
        yield Gap(_("No current security is on file."), MissingRow("security", {}))
    jakarta = Holiday.objects.filter(calendar=CalendarName.JAKARTA)
    if not jakarta.filter(date__gt=on + CALENDAR_NEEDED).exists():
        yield Gap(_("The holiday calendar runs out within months."), MissingRow("holiday", {}))
    if not Account.objects.filter(kind=AccountKind.FREE).exists():
        yield Gap(_("No bank holds securities yet. An operator deposits or imports them."))


def _prices(on: date) -> Iterator[Gap]:
    priced = set(Price.objects.filter(date=on).values_list("security__series", flat=True))
    row = MissingRow("price", {"date": on})
    if not priced:
        yield Gap(_("There are no prices for today."), row)
    elif unpriced := sorted(held_series(on=on) - priced):
        message = _("Banks hold %(series)s, with no price for today.")
        yield Gap(message % {"series": formats.some(unpriced)}, row)


def _rates(on: date) -> Iterator[Gap]:
    policy, row = (
        PolicyRate.objects.filter(date__lte=on).first(),
        MissingRow("policyrate", {"date": on}),
    )
    if not policy:
        yield Gap(_("No policy rate is in force."), row)
    elif policy.date < on - RATE_GOES_STALE:
        yield _stale(capfirst(_("policy rate")), policy.date, row)
    banks = list(Bank.objects.all())
    for terms in lookups.all_terms_in_force(on=on):
        if not (terms.is_made(MadeBy.REQUEST, on=on) and any(map(terms.admits, banks))):
            continue
        if terms.rate_basis == RateBasis.ANNOUNCED:
            yield from _announced_rates(terms, on)
        fx_rate: dict[str, object] = {"currency": terms.currency, "date": on}
        if terms.is_cross_currency and not FxRate.objects.filter(**fx_rate).exists():
            text = _("There is no %(currency)s selling rate for today.") % fx_rate
            yield Gap(text, MissingRow("fxrate", fx_rate))


def _announced_rates(terms: FacilityTerms, on: date) -> Iterator[Gap]:
    facility = terms.facility
    rows = FacilityRate.objects.filter(facility=facility, date__lte=on).order_by()
    dates = dict(rows.values_list("tenor").annotate(Max("date")))
    row = MissingRow("facilityrate", {"facility": facility.pk, "date": on})
    if not dates and terms.made_by == MadeBy.REQUEST:  # Otherwise tenders may be all it is for.
        yield Gap(_("%(facility)s has no announced rate.") % {"facility": facility}, row)
    if old := {tenor: day for tenor, day in dates.items() if day < on - RATE_GOES_STALE}:
        yield _stale(f"{facility}, {formats.some(sorted(old))}", min(old.values()), row)


def _stale(subject: object, day: date, row: MissingRow) -> Gap:
    message = _(
        "%(rate)s: the rate in force dates from %(date)s. If it still holds, enter it again."
    )
    return Gap(message % {"rate": subject, "date": formats.day(day)}, row)
