from decimal import Decimal

import pytest

from deals.ledger.models import Entry
from deals.reference.models import Bank, Price, Security
from deals.staff.models import AuditRecord, User
from tests.sample_desk import all_records
from tests.web.visitor import Page, Visitor


@pytest.fixture
def admin(desk):
    User.objects.filter(pk=desk.admin.pk).update(is_superuser=True)
    return Visitor(desk.admin)


def test_an_edit_is_read_as_typed_and_keeps_who_changed_what(desk, admin):
    row = f"/admin/reference/price/{Price.objects.get().pk}"
    admin.open(f"{row}/change/").send(price="93,851")
    desk.approve_all()
    assert Price.objects.get().price == Decimal("93.851")
    assert "Changed Price: 95 → 93.851" in admin.open(f"{row}/history/")
    assert AuditRecord.objects.filter(kind="table").last().actor == desk.admin


@pytest.mark.parametrize(
    ("table", "typed", "message"),
    [
        ("policyrate", {"date": "2010-01-01", "rate": "6"}, "already exists"),
        ("policyrate", {"date": "2011-01-01", "rate": "0.06"}, "not plausible"),
        ("policyrate", {"date": "0201-01-01", "rate": "6"}, "from 1990 to 2099"),
        ("price", {"date": "2010-08-19", "price": "96"}, "already exists"),
        ("price", {"date": "2010-08-20", "price": "9500"}, "not plausible"),
        (
            "fxrate",
            {"date": "2010-08-20", "currency": "MYR", "selling_rate": "3,44"},
            "not plausible",
        ),
        (
            "haircut",
            {"date": "2000-01-01", "kind": "sukuk", "over_years": 3, "haircut": 5},
            "overlaps",
        ),
        ("bank", {"code": "a", "name": "Another", "kind": "sharia"}, "already exists"),
        (
            "security",
            {"series": "ifr-1", "kind": "sukuk", "coupon": "5", "maturity_date": "2030-01-01"},
            "already exists",
        ),
    ],
)
def test_a_bad_row_is_refused_with_its_cause(desk, admin, table, typed, message):
    edits = AuditRecord.objects.count()
    links = {"security": Security.objects.get().pk} if table == "price" else {}
    page = admin.open(f"/admin/reference/{table}/add/")
    assert message in page.send(facility=desk.facility("sbsn").pk, **links | typed)
    assert AuditRecord.objects.count() == edits


def test_a_series_is_found_by_any_spelling(admin):
    assert "IFR0001" in admin.open("/admin/reference/price/?q=ifr-1")
    assert "IFR0001" not in admin.open("/admin/reference/price/?q=fr80")


def test_a_superuser_has_no_side_door(desk, admin):
    deal, entry = desk.start(), Entry.objects.last()
    before = all_records()

    def delete_in_bulk(table, pk):
        chosen = {"action": "delete_selected", "_selected_action": pk, "post": "yes"}
        return Page(admin.client, admin.client.post(f"/admin/{table}/", chosen, follow=True))

    assert "Cannot delete" in delete_in_bulk("reference/bank", desk.bank.pk)
    assert delete_in_bulk("staff/user", desk.operator.pk).response.status_code == 200
    deletion = admin.client.post(f"/admin/staff/user/{desk.operator.pk}/delete/", {"post": "yes"})
    assert deletion.status_code == 403
    for table, pk in [("deals/deal", deal.pk), ("ledger/entry", entry.pk)]:
        assert admin.client.post(f"/admin/{table}/{pk}/change/", {"note": "x"}).status_code == 404
    assert all_records() == before
    assert (Bank.objects.count(), User.objects.count()) == (1, 3)


def test_a_row_cannot_be_put_back_from_its_history_unchecked(desk, admin):
    desk.price("IFR0001", "85")
    price = Price.objects.get()
    url = f"/admin/reference/price/{price.pk}/history/{price.history.last().pk}/"
    admin.client.post(url, {"date": price.date, "security": price.security_id, "price": "95"})
    assert Price.objects.get().price == 85


def test_an_administrator_adds_a_user_with_roles(desk, admin):
    admin.open("/admin/staff/user/add/").send(username="sari", is_operator="on")
    desk.approve_all()
    assert User.objects.get(username="sari").roles == ["operator"]


def test_prices_can_be_narrowed_to_the_business_date(desk, admin):
    desk.close()
    assert "IFR0001" not in admin.open("/admin/reference/price/?day=business")
    desk.price("IFR0001", "96.5")
    page = admin.open("/admin/reference/price/?day=business")
    assert "96.5%" in page
    assert "95%" not in page


def test_an_edited_address_or_form_is_refused(admin):
    client, prices = admin.client, "/admin/reference/price/"
    assert client.get(f"{prices}x/history/").status_code == 404
    assert client.get(f"{prices}?date__year=9999").url == f"{prices}?e=1"
    assert client.get(f"{prices}export/?date__year=9999").url == prices
    chosen = {"action": "delete_selected", "_selected_action": "x"}
    assert client.post(prices, chosen).status_code == 400


def test_a_bank_in_use_is_kept_with_a_short_list_and_a_way_out(desk, admin):
    for amount in range(1, 13):
        desk.deposit("IDR", amount)
    page = admin.open(f"/admin/reference/bank/{desk.bank.pk}/delete/")
    assert len(page.response.context["protected"]) == 11  # Ten rows, and how many more.
    assert "block the bank" in page
