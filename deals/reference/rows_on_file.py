"""The queries behind the look-ups, which every action makes."""

from datetime import date
from typing import Any

from django.db.models import OuterRef, QuerySet, Subquery

from deals.core.prepared import prepared
from deals.reference.models import (
    Bank,
    FacilityRate,
    FacilityTerms,
    FxRate,
    Haircut,
    Holiday,
    PolicyRate,
    Price,
    Security,
)


@prepared
def holidays(since: date) -> QuerySet[Any, tuple[date, str]]:
    return Holiday.objects.filter(date__gte=since).order_by().values_list("date", "calendar")


@prepared
def banks(code: str) -> QuerySet[Bank]:
    return Bank.objects.filter(code=code)


@prepared
def securities(series: list[str]) -> QuerySet[Security]:
    return Security.objects.filter(series__in=series)


@prepared
def latest_terms(facility_code: str, on: date) -> QuerySet[FacilityTerms]:
    rows = FacilityTerms.objects.filter(facility__code=facility_code, date__lte=on)
    return rows.select_related("facility").order_by("-date")[:1]


@prepared
def all_terms(on: date) -> QuerySet[FacilityTerms]:
    rows = FacilityTerms.objects.filter(date__lte=on).select_related("facility")
    return rows.order_by("facility_id", "date")


@prepared
def latest_policy_rate(on: date) -> QuerySet[PolicyRate]:
    return PolicyRate.objects.filter(date__lte=on).order_by("-date")[:1]


@prepared
def latest_announced_rate(facility_id: int, tenor: str, on: date) -> QuerySet[FacilityRate]:
    rows = FacilityRate.objects.filter(facility=facility_id, tenor=tenor, date__lte=on)
    return rows.order_by("-date")[:1]


@prepared
def prices(security_ids: list[int], on: date) -> QuerySet[Price]:
    return Price.objects.filter(security__pk__in=security_ids, date=on).order_by()


@prepared
def latest_prices(security_ids: list[int], on: date) -> QuerySet[Price]:
    earlier = Price.objects.filter(security=OuterRef("pk"), date__lte=on).order_by("-date")
    wanted = Security.objects.filter(pk__in=security_ids)
    ids = wanted.annotate(latest=Subquery(earlier.values("pk")[:1])).values("latest")
    return Price.objects.filter(pk__in=ids).order_by()


@prepared
def latest_fx_rate(currency: str, on: date) -> QuerySet[FxRate]:
    return FxRate.objects.filter(currency=currency, date__lte=on).order_by("-date")[:1]


@prepared
def haircuts(facility_id: int, on: date) -> QuerySet[Haircut]:
    return Haircut.objects.filter(facility=facility_id, date__lte=on)
