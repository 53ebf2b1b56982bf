"""A prepared statement must give what Django's own query does, and never an old answer."""

from datetime import date
from decimal import Decimal

import pytest
from django.db import connection

from deals.core import prepared as statements
from deals.core.prepared import insert, prepared, update
from deals.models import Event
from deals.reference.models import Price, Security


def prices(series, since):
    rows = Price.objects.filter(security__series__in=series, date__gte=since)
    return rows.select_related("security").order_by("pk")


def fields_of(row):
    return {field.name: getattr(row, field.attname) for field in row._meta.concrete_fields}


@pytest.mark.parametrize("length", [0, 1, 2, statements.LONGEST_LIST, statements.LONGEST_LIST + 1])
def test_it_gives_djangos_rows_for_a_list_of_any_length(ccr_desk, length):
    series = ["FR0080", "FR0044", "' OR 1=1 --", *"%s?abcd"][:length]
    found, expected = (list(ask(series, ccr_desk.today)) for ask in (prepared(prices), prices))
    assert len(found) == min(length, 2)
    assert [(fields_of(x), fields_of(x.security)) for x in found] == [
        (fields_of(x), fields_of(x.security)) for x in expected
    ]


def test_it_is_built_once_and_reads_afresh_each_time(desk):
    built = []

    @prepared
    def price_on(day):
        built.append(day)
        return Price.objects.filter(date=day).values_list("price", flat=True)

    for price in map(Decimal, ("95.5", "96", "97", "98")):
        desk.price("IFR0001", price)
        assert (price_on(desk.today), price_on(date(2000, 1, 1))) == ([price], [])
    assert len(built) == 1


@pytest.mark.parametrize("number", [0, 2**63 - 1, 2**63, -(2**63) - 1])
def test_a_number_beyond_a_column_finds_nothing(desk, number):
    assert prepared(lambda pk: Security.objects.filter(pk=pk))(number) == []


@pytest.mark.parametrize("is_old_sqlite", [False, True])
def test_what_is_inserted_and_updated_reads_back(desk, monkeypatch, is_old_sqlite):
    if is_old_sqlite and connection.vendor == "sqlite":
        monkeypatch.setattr(connection.features, "can_return_columns_from_insert", False)
    event = Event(action="deposit", date=desk.today, actor=desk.operator, note="50% 'é'")
    event.inputs, event.worth = {"a": [1, None]}, Decimal("12.34")
    insert(event)
    assert fields_of(Event.objects.get(pk=event.pk)) == fields_of(event)
    security = desk.security("FR0001", "bond", "5", "2030-01-15")
    security.coupon, security.isin = Decimal("6.125"), "not saved"
    update(security, ["coupon"])
    assert list(Security.objects.values_list("coupon", "isin")) == [
        (Decimal("6.125"), ""),
        (Decimal("11.8"), ""),
    ]
