"""What the desk still lacks before it can deal today."""

from collections.abc import Iterator
from dataclasses import dataclass
from datetime import date, timedelta

from django.utils.translation import gettext as _

from deals.core.refusal import MissingRow
from deals.ledger.chart import AccountKind
from deals.ledger.models import Account
from deals.reference import lookups
from deals.reference.models import (
    Bank,
    CalendarName,
    FacilityRate,
    FxRate,
    Holiday,
    PolicyRate,
    Price,
    RateBasis,
    Security,
)
from deals.staff.models import User

CALENDAR_NEEDED = timedelta(days=200)
"""A little over the longest default tenor."""


@dataclass(frozen=True)
class Gap:
    text: str
    row: MissingRow | None = None
    """What an administrator adds. Without one, it is an operator's deposit that is missing."""


def gaps(*, on: date) -> list[Gap]:
    return [*_people(), *_tables(on), *_rates(on)]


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
    if not Price.objects.filter(date=on).exists():
        yield Gap(_("There are no prices for today."), MissingRow("price", {"date": on}))
    jakarta = Holiday.objects.filter(calendar=CalendarName.JAKARTA)
    if not jakarta.filter(date__gt=on + CALENDAR_NEEDED).exists():
        yield Gap(_("The holiday calendar runs out within months."), MissingRow("holiday", {}))
    if not Account.objects.filter(kind=AccountKind.FREE).exists():
        yield Gap(_("No bank holds securities yet. An operator deposits them on the bank's page."))


def _rates(on: date) -> Iterator[Gap]:
    if not PolicyRate.objects.filter(date__lte=on).exists():
        yield Gap(_("No policy rate is in force."), MissingRow("policyrate", {"date": on}))
    banks = list(Bank.objects.all())
    for terms in lookups.all_terms_in_force(on=on):
        if not any(terms.admits(bank) for bank in banks):
            continue
        announced = FacilityRate.objects.filter(facility=terms.facility, date__lte=on)
        if terms.rate_basis == RateBasis.ANNOUNCED and not announced.exists():
            text = _("%(facility)s has no announced rate.") % {"facility": terms.facility}
            yield Gap(text, MissingRow("facilityrate", {"facility": terms.facility_id, "date": on}))
        fx_rate: dict[str, object] = {"currency": terms.currency, "date": on}
        if terms.is_cross_currency and not FxRate.objects.filter(**fx_rate).exists():
            text = _("There is no %(currency)s selling rate for today.") % fx_rate
            yield Gap(text, MissingRow("fxrate", fx_rate))
