"""Finding the row that applies on a day, or refusing with the name of the one that is missing."""

from collections.abc import Iterable
from copy import copy
from datetime import date
from decimal import Decimal

from django.db.models import OuterRef, Subquery
from django.utils.translation import gettext as _

from calculations import Calendar, Tenor
from calculations.securities import canonical_series
from deals.core import formats
from deals.core.refusal import MissingRow, Refusal
from deals.reference import in_force, models

Closure = tuple[date, str]


class Calendars:
    """This holds every calendar's holidays from a day onwards, so that they are read once."""

    def __init__(self, *, since: date) -> None:
        rows = models.Holiday.objects.filter(date__gte=since).order_by()
        self._holidays = list(rows.values_list("date", "calendar"))
        self._joined: dict[str, Calendar] = {}

    def changed(self, *, added: Iterable[Closure], removed: Iterable[Closure]) -> "Calendars":
        result = copy(self)
        result._holidays = list({*self._holidays}.difference(removed).union(added))
        result._joined = {}
        return result

    @property
    def jakarta(self) -> Calendar:
        return self.jakarta_and("")

    def jakarta_and(self, other: str) -> Calendar:
        if other not in self._joined:
            names = (models.JAKARTA, other)
            closed = frozenset(day for day, calendar in self._holidays if calendar in names)
            self._joined[other] = Calendar(closed)
        return self._joined[other]


def bank_by_code(code: str) -> models.Bank:
    if bank := models.Bank.objects.filter(code=code.upper()).first():
        return bank
    raise Refusal("unknown_bank", _("No bank has the code %(code)s."), code=code)


def securities_by_series(spellings: Iterable[str]) -> list[models.Security]:
    wanted = [canonical_series(spelling) for spelling in spellings]
    found = models.Security.objects.in_bulk(wanted, field_name="series")
    for series in wanted:
        if series not in found:
            message = _("%(series)s is not on file. An administrator can add it.")
            missing = MissingRow("security", {"series": series})
            raise Refusal("unknown_series", message, missing=missing, series=series)
    return [found[series] for series in wanted]


def terms_in_force(facility_code: str, *, on: date) -> models.FacilityTerms:
    rows = models.FacilityTerms.objects.filter(facility__code=facility_code, date__lte=on)
    if terms := rows.select_related("facility").order_by("-date").first():
        return terms
    facility = models.Facility.objects.filter(code=facility_code).first()
    if not facility:
        message = _("No facility has the code %(code)s.")
        raise Refusal("unknown_facility", message, code=facility_code)
    message = _("%(facility)s has no terms in force on %(date)s. An administrator can add them.")
    missing = MissingRow("facilityterms", {"facility": facility.pk, "date": on})
    raise Refusal("missing_terms", message, missing=missing, facility=facility, date=on)


def all_terms_in_force(*, on: date) -> list[models.FacilityTerms]:
    started = models.FacilityTerms.objects.filter(date__lte=on).select_related("facility")
    return list({x.facility_id: x for x in started.order_by("facility_id", "date")}.values())


def rate_in_force(terms: models.FacilityTerms, tenor: str, *, on: date) -> in_force.Rate:
    is_announced = in_force.rate_table(terms) is models.FacilityRate
    announced = models.FacilityRate.objects.filter(facility=terms.facility_id, tenor=tenor)
    rows = announced if is_announced else models.PolicyRate.objects.all()
    if row := rows.filter(date__lte=on).order_by("-date").first():
        return row
    if is_announced:
        raise _no_announced_rate(terms.facility, tenor, on)
    message = _("No policy rate is in force on %(date)s. An administrator can add it.")
    missing = MissingRow("policyrate", {"date": on})
    raise Refusal("missing_policy_rate", message, missing=missing, date=on)


def latest_policy_rate(*, on: date) -> models.PolicyRate | None:
    return models.PolicyRate.objects.filter(date__lte=on).order_by("-date").first()


def announced_rates(facility: models.Facility, *, on: date) -> dict[str, Decimal]:
    rows = models.FacilityRate.objects.filter(facility=facility, date__lte=on)
    latest = rows.filter(tenor=OuterRef("tenor")).order_by("-date").values("date")[:1]
    rates = rows.filter(date=Subquery(latest)).values_list("tenor", "rate")
    return dict(sorted(rates, key=lambda row: Tenor.parse(row[0]).end_date(on)))


def _no_announced_rate(facility: models.Facility, tenor: str, on: date) -> Refusal:
    message = _(
        "%(facility)s has no rate for %(tenor)s on %(date)s. Tenors with a rate: %(tenors)s. "
        "An administrator can add another."
    )
    tenors = ", ".join(announced_rates(facility, on=on)) or _("none")
    about = {"facility": facility, "tenor": tenor, "date": formats.day(on), "tenors": tenors}
    missing = MissingRow("facilityrate", {"facility": facility.pk, "tenor": tenor, "date": on})
    return Refusal("missing_facility_rate", message % about, missing=missing)


def prices(securities: list[models.Security], *, on: date) -> dict[str, models.Price]:
    """Return that very day's prices by series. An earlier day's price will not do."""
    found = models.Price.objects.filter(security__in=securities, date=on).order_by()
    rows = {row.security_id: row for row in found}
    if unpriced := [security for security in securities if security.pk not in rows]:
        message = _("There is no price for %(series)s on %(date)s. An administrator can add it.")
        missing = MissingRow("price", {"security": unpriced[0].pk, "date": on})
        series = ", ".join(map(str, unpriced))
        raise Refusal("missing_price", message, missing=missing, series=series, date=on)
    for security in securities:
        rows[security.pk].security = security
    return {security.series: rows[security.pk] for security in securities}


def latest_prices(security_ids: Iterable[int], *, on: date) -> dict[int, models.Price]:
    earlier = models.Price.objects.filter(security=OuterRef("pk"), date__lte=on).order_by("-date")
    wanted = models.Security.objects.filter(pk__in=set(security_ids))
    ids = wanted.annotate(latest=Subquery(earlier.values("pk")[:1])).values("latest")
    return {row.security_id: row for row in models.Price.objects.filter(pk__in=ids).order_by()}


def fx_rate(currency: str, *, on: date) -> models.FxRate:
    """Return that very day's selling rate. An earlier day's rate will not do."""
    if (row := latest_fx_rate(currency, on=on)) and row.date == on:
        return row
    message = _("There is no %(currency)s selling rate for %(date)s. An administrator can add it.")
    missing = MissingRow("fxrate", {"currency": currency, "date": on})
    raise Refusal("missing_fx_rate", message, missing=missing, currency=currency, date=on)


def latest_fx_rate(currency: str, *, on: date) -> models.FxRate | None:
    return models.FxRate.objects.filter(currency=currency, date__lte=on).order_by("-date").first()


class HaircutsInForce:
    def __init__(self, facility: models.Facility, *, on: date) -> None:
        self._facility, self._on = facility, on
        self._rows = list(models.Haircut.objects.filter(facility=facility, date__lte=on))

    def require(self, security: models.Security) -> Decimal:
        facility, on = self._facility, self._on
        if row := in_force.haircut_row(self._rows, facility.pk, security, on=on):
            return row.haircut
        message = _("%(facility)s has no haircut for %(series)s. An administrator can add it.")
        gap = MissingRow("haircut", {"facility": facility.pk, "kind": security.kind, "date": on})
        raise Refusal("missing_haircut", message, missing=gap, facility=facility, series=security)


def terms_of(facility: str, trade_date: date) -> models.FacilityTerms:
    """Return the terms in force on the trade date, or the first terms if all start later."""
    rows = models.FacilityTerms.objects.filter(facility__code=facility).order_by("date")
    first_date = rows.values_list("date", flat=True).first() or trade_date
    return terms_in_force(facility, on=max(trade_date, first_date))
