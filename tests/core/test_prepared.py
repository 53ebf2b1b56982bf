"""A prepared statement must give what Django's own query does, and never an old answer."""

from datetime import date
from decimal import Decimal

import django
import pytest
from django.contrib.auth.models import Permission
from django.db import connection, models
from django.db.models import Count
from django.utils import timezone

from deals.core import prepared as statements
from deals.core.prepared import CannotPrepareError, insert, prepared, repeating_cursor, update
from deals.models import Deal, Event
from deals.reference.models import Bank, Price, Security
from deals.staff.models import User
from repodesk import environment


@pytest.fixture(autouse=True)
def switched_on(settings):
    settings.PREPARED_STATEMENTS = True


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

    price_on(desk.today)
    built.clear()
    for price in map(Decimal, ("95.5", "96", "97", "98")):
        desk.price("IFR0001", price)
        assert (price_on(desk.today), price_on(date(2000, 1, 1))) == ([price], [])
    assert built == []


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
    changed, other = Permission.objects.order_by("pk")[:2]  # A model with no history or rule.
    expected = [("50% 'é'", changed.codename), (other.name, other.codename)]
    changed.name, changed.codename = "50% 'é'", "not saved"
    update(changed, ["name"])
    assert list(Permission.objects.order_by("pk").values_list("name", "codename")[:2]) == expected


def banks(**lookups):
    return Bank.objects.filter(**lookups)


USES_A_VALUE = {
    "if": lambda code: banks(code=code) if code else banks(),
    "or": lambda code: banks(code=code or "A"),
    "equal": lambda code: banks() if code == "all" else banks(code=code),
    "unequal": lambda code: banks(code=code) if code != "all" else banks(),
    "less": lambda code: banks(code=min(code, "B")),
    "in a set": lambda code: banks() if code in {"all"} else banks(code=code),
    "f-string": lambda code: banks(code=f"{code}"),
    "percent": lambda code: banks(code="%s" % code),  # noqa: UP031
    "repr": lambda code: banks(code=repr(code)),
}
REFUSED = {name: (build, "A", "an argument's value") for name, build in USES_A_VALUE.items()} | {
    "sorted list": (lambda codes: banks(code__in=sorted(codes)), ["B", "A"], "an argument's value"),
    "values": (lambda pk: banks(pk=pk).values("code"), 1, "values"),
    "named rows": (lambda pk: banks(pk=pk).values_list("code", named=True), 1, "named rows"),
    "prefetch": (lambda pk: banks(pk=pk).prefetch_related("deal_set"), 1, "prefetch"),
    "annotation": (lambda pk: banks(pk=pk).annotate(Count("deal")), 1, "annotations"),
    "lock": (lambda pk: banks(pk=pk).select_for_update(), 1, "select_for_update"),
    "extra": (lambda pk: banks(pk=pk).extra(select={"one": "1"}), 1, "extra"),
    "hidden column": (
        lambda pk: banks(pk=pk).order_by("name").values_list("kind").distinct(),
        1,
        "distinct",
    ),
    "no query": (lambda pk: [banks(pk=pk)], 1, "no QuerySet"),
    "no rows": (lambda pk: banks(pk=pk).none(), 1, "never match"),
    # The field stores Rp5 as 500 sen, so a 5 that is sent as it is would find Rp0.05.
    "converting field": (lambda amount: Deal.objects.filter(nominal=amount), 5, "real values"),
    "type test": (lambda x: banks(pk=x) if isinstance(x, int) else banks(code=x), 1, "real values"),
    "clock": (lambda pk: User.objects.filter(last_login__lt=timezone.now()), 1, "real values"),
}
if django.VERSION >= (6, 1):
    REFUSED["peers"] = (lambda pk: banks(pk=pk).fetch_mode(models.FETCH_PEERS), 1, "fetch_mode")


@pytest.mark.parametrize(("build", "argument", "cause"), REFUSED.values(), ids=REFUSED)
def test_what_it_would_get_wrong_is_refused_before_any_query(
    db, django_assert_num_queries, build, argument, cause
):
    ask = prepared(build)
    for _attempt in range(2):
        refused = pytest.raises(CannotPrepareError, match=f"<lambda> cannot be prepared.*{cause}")
        with django_assert_num_queries(0), refused:
            ask(argument)


@pytest.mark.parametrize("is_on", [True, False])
def test_keyword_arguments_are_refused(settings, is_on):
    settings.PREPARED_STATEMENTS = is_on
    with pytest.raises(CannotPrepareError, match="prices takes no keyword arguments"):
        prepared(prices)(["FR0080"], since=date(2022, 3, 21))


def test_a_row_whose_history_would_be_lost_is_not_written(desk):
    before = list(Bank.objects.values())
    bank = Bank.objects.first()
    bank.name = "Another name"
    with pytest.raises(CannotPrepareError, match="Bank has a signal"):
        update(bank, ["name"])
    with pytest.raises(CannotPrepareError, match="Bank has a signal"):
        insert(Bank(code="NEW", name="New", kind=bank.kind))
    assert list(Bank.objects.values()) == before


def test_switched_off_it_takes_djangos_way(desk, settings):
    settings.PREPARED_STATEMENTS = False
    bank = Bank(code="NEW", name="New", kind=Bank.objects.first().kind)
    insert(bank)
    bank.name = "Newer"
    update(bank, ["name"])
    assert [x.name for x in bank.history.all()] == ["Newer", "New"]
    assert prepared(lambda code: banks(code=code.upper()).values("name"))("new") == [
        {"name": "Newer"}
    ]
    with repeating_cursor() as cursor, connection.cursor() as usual:
        assert type(cursor.cursor) is type(usual.cursor)


@pytest.mark.parametrize(("text", "is_on"), [("", True), ("1", True), ("0", False)])
def test_the_switch_is_on_unless_it_is_turned_off(monkeypatch, text, is_on):
    monkeypatch.setenv("REPODESK_PREPARED", text)
    assert environment.flag("REPODESK_PREPARED", default=True) is is_on
