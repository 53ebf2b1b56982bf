"""What the desk still lacks before it can deal today."""

from collections.abc import Iterable, Iterator
from dataclasses import dataclass
from datetime import date

from dateutil.relativedelta import relativedelta
from django.db.models import Exists, Max, OuterRef
from django.utils.text import capfirst
from django.utils.translation import gettext as _

from deals.core import formats
from deals.core.refusal import MissingRow
from deals.ledger.chart import AccountKind
from deals.ledger.days import first_day
from deals.ledger.models import Account
from deals.models import Action, Approval, ApprovalStatus, Deal
from deals.queries.agenda import Agenda
from deals.queries.positions import held_series
from deals.queries.waiting import waiting_prices
from deals.reference import lookups, models
from deals.reference.checks import unchecked
from deals.staff.models import Role, User

RATE_GOES_STALE = relativedelta(years=1)


@dataclass(frozen=True)
class Gap:
    text: str
    row: MissingRow | None = None
    page: str = ""
    """If no row is missing, someone fills the gap on the page of this name."""
    role: Role = Role.OPERATOR
    verb: str = ""


def gaps(agenda: Agenda) -> Iterator[Gap]:
    """Yield what the desk lacks, in the order in which a new desk fills it.

    A price or a rate in a request that waits is no gap.
    """
    on, asked = agenda.on, waiting_prices(agenda.approvals, on=agenda.on)
    is_priced = Exists(models.Price.objects.filter(security=OuterRef("pk"), date=on))
    securities = models.Security.objects.filter(maturity_date__gt=on)
    current = securities.values_list("pk", "series", is_priced)
    yield from (*_people(), *_facilities(agenda), *_checks(agenda))
    if not agenda.banks:
        yield Gap(_("No bank is on file."), MissingRow("bank", {}))
    if not current:
        yield Gap(_("No current security is on file."), MissingRow("security", {}))
    row = MissingRow("price", {"date": on})
    unpriced = [series for pk, series, has_price in current if not (has_price or pk in asked)]
    if len(unpriced) == len(current):
        yield Gap(_("There are no prices for today."), row)
    elif unpriced and (held := sorted(held_series(on=on, among=unpriced))):
        message = _("Banks hold %(series)s, with no price for today.")
        yield Gap(message % {"series": formats.some(held)}, row)
    yield from (*_rates(agenda, asked), *_books(agenda))


def _books(agenda: Agenda) -> Iterator[Gap]:
    if not Account.objects.filter(kind=AccountKind.FREE).exists():
        text = _("No bank holds securities yet. An operator deposits or imports them.")
        yield Gap(text, page="holdings")
    # Not every desk has an opening book, so these go once the desk is at work.
    if first_day() < agenda.on or Deal.objects.filter(opening_reference="").exists():
        return
    asked = Approval.objects.filter(status__in=(ApprovalStatus.WAITING, ApprovalStatus.APPROVED))
    if not asked.filter(action=Action.BRING_DEALS).exists():
        text = _("If deals are already running, an operator brings them in.")
        yield Gap(text, page="opening-deals")
    if not asked.filter(action=Action.BRING_SANCTIONS).exists():
        text = _("If banks have arrears, reprimands or suspensions, an operator brings them in.")
        yield Gap(text, page="opening-sanctions")


def _checks(agenda: Agenda) -> Iterator[Gap]:
    if due := unchecked(agenda.terms, on=agenda.on):
        text = _("An administrator must check these against their sources: %(tables)s.")
        text %= {"tables": "; ".join(map(str, due))}
        yield Gap(text, page="admin:reference_check", role=Role.ADMIN, verb=_("Check the tables"))


def _facilities(agenda: Agenda) -> Iterator[Gap]:
    """Offer the choice until the desk has changed a facility, or got to work."""
    is_at_work = agenda.legs or Deal.objects.exists()
    if not (is_at_work or models.Facility.history.filter(history_type="~").exists()):
        text = _("An administrator can choose the facilities that this desk runs.")
        page, verb = "admin:reference_facility_choose", _("Choose the facilities")
        yield Gap(text, page=page, role=Role.ADMIN, verb=verb)


def _people() -> Iterator[Gap]:
    users = User.objects.filter(is_active=True).values_list("is_operator", "is_supervisor")
    if not any(is_operator for is_operator, _is_supervisor in users):
        row = MissingRow("user", {"is_operator": 1}, app_label="staff")
        yield Gap(_("Nobody is an operator, so nobody can book a deal."), row)
    if not any(is_supervisor for _is_operator, is_supervisor in users):
        row = MissingRow("user", {"is_supervisor": 1}, app_label="staff")
        yield Gap(_("Nobody is a supervisor, so nobody can approve or close the day."), row)


def _rates(agenda: Agenda, asked: Iterable[int | str]) -> Iterator[Gap]:
    on, banks = agenda.on, agenda.banks.values()
    asked = {*asked, *models.FxRate.objects.filter(date=on).values_list("currency", flat=True)}
    policy, row = lookups.latest_policy_rate(on=on), MissingRow("policyrate", {"date": on})
    if not policy:
        yield Gap(_("No policy rate is in force."), row)
    elif policy.date < on - RATE_GOES_STALE:
        yield _stale(capfirst(_("policy rate")), policy.date, row)
    rates = models.FacilityRate.objects.filter(date__lte=on).order_by()
    announced = rates.values_list("facility", "tenor").annotate(Max("date"))
    for terms in agenda.terms:
        if not (terms.is_made(models.MadeBy.REQUEST, on=on) and any(map(terms.admits, banks))):
            continue
        if terms.rate_basis == models.RateBasis.ANNOUNCED:
            dates = {tenor: day for owner, tenor, day in announced if owner == terms.facility_id}
            yield from _announced_rates(terms, dates, on)
        fx_rate: dict[str, object] = {"currency": terms.currency, "date": on}
        if terms.is_cross_currency and terms.currency not in asked:
            text = _("There is no %(currency)s selling rate for today.") % fx_rate
            yield Gap(text, MissingRow("fxrate", fx_rate))


def _announced_rates(
    terms: models.FacilityTerms, dates: dict[str, date], on: date
) -> Iterator[Gap]:
    facility = terms.facility
    row = MissingRow("facilityrate", {"facility": facility.pk, "date": on})
    # A facility that is also made by tender may be used for nothing else.
    if not dates and terms.made_by == models.MadeBy.REQUEST:
        yield Gap(_("%(facility)s has no announced rate.") % {"facility": facility}, row)
    if old := {tenor: day for tenor, day in dates.items() if day < on - RATE_GOES_STALE}:
        yield _stale(f"{facility}, {formats.some(sorted(old))}", min(old.values()), row)


def _stale(subject: object, day: date, row: MissingRow) -> Gap:
    message = _(
        "%(rate)s: the rate in force dates from %(date)s. If it still holds, enter it again."
    )
    return Gap(message % {"rate": subject, "date": formats.day(day)}, row)
