from datetime import date, timedelta
from io import BytesIO

import pytest
from django.core.files.uploadedfile import SimpleUploadedFile
from django.urls import reverse
from django.utils import timezone
from python_calamine import CalamineWorkbook

from deals.core.refusal import tick_for
from deals.files.tables.catalogue import TABLES
from deals.reference.models import Bank, Holiday, PendingUpload, Price
from tests.table_files import rows

PRICES = "date,series,price\n2022-03-21,FR80,106.8\n2022-03-22,FR80,107\n2022-03-22,<b>,99\n"


@pytest.fixture
def client(client, ccr_desk):
    client.force_login(ccr_desk.admin)
    return client


def upload(client, content=PRICES):
    file = SimpleUploadedFile("harga.csv", content.encode())
    return client.post(reverse("admin:reference_price_import"), {"file": file})["Location"]


def confirmation(client, address):
    plan = client.get(address).context["plan"]
    return {"fingerprint": plan.fingerprint(), "accept_warnings": tick_for(plan.warnings)}


def streamed(response):
    return b"".join(response.streaming_content)


@pytest.mark.parametrize("table", TABLES.values(), ids=TABLES)
def test_every_table_links_to_its_import_and_export(client, table):
    route = f"admin:reference_{table.model._meta.model_name}"
    page = client.get(reverse(f"{route}_changelist"), {"q": "x"}).text
    assert reverse(f"{route}_import") in page
    assert f"{reverse(f'{route}_export')}?q=x&amp;format=xlsx" in page
    assert table.columns[0].name in client.get(reverse(f"{route}_import")).text


def test_a_file_is_previewed_then_stored_once(client, ccr_desk):
    address = upload(client)
    page = client.get(address).text
    assert "1 new, 1 changed, 0 unchanged, 1 skipped." in page
    assert "106.85 → 106.8" in page
    assert "&lt;B&gt;" in page
    assert Price.objects.count() == 3

    form = confirmation(client, address)
    assert "now waits for a supervisor" in client.post(address, form, follow=True).text
    ccr_desk.approve_all()
    latest = Price.history.latest()
    assert (latest.history_user, latest.history_change_reason) == (ccr_desk.admin, "harga.csv")
    assert "imported already" in client.post(address, form, follow=True).text
    assert (Price.objects.count(), PendingUpload.objects.count()) == (4, 0)


def test_an_error_is_settled_without_uploading_again(client, ccr_desk):
    address = upload(client, "date,series,price\n03/04/2022,FR80,99")
    page = client.get(address).text
    assert "Set “Date order” below" in page
    assert "Ask for approval" not in page
    client.post(address, confirmation(client, address))
    assert Price.objects.count() == 3
    assert "Select a valid choice" in client.get(f"{address}?date_order=x").text
    client.post(address := f"{address}?date_order=dmy", confirmation(client, address))
    ccr_desk.approve_all()
    assert Price.objects.filter(date="2022-04-03").exists()


def test_the_preview_shows_what_is_left_out_and_what_is_assumed(client, ccr_desk):
    address = upload(client, PRICES.replace("107", "107.0000004") + "2022-03-21,FR80,106.9")
    assert "Set “Skip conflicts” below" in client.get(address).text
    page = client.get(address := f"{address}?skip_conflicts=on").text
    assert ("Rows 2, 5" in page, "Row 3: “price” was rounded" in page) == (True, True)
    client.post(address, confirmation(client, address))
    ccr_desk.approve_all()
    assert rows("prices")[1::2] == ["2022-03-21,FR0080,106.85,", "2022-03-22,FR0080,107,"]


def test_a_preview_that_no_longer_holds_is_shown_afresh(client, ccr_desk):
    form = confirmation(client, address := upload(client))
    ccr_desk.price("FR0080", "105")
    before = rows("prices")
    page = client.post(address, form, follow=True).text
    assert "The table has changed" in page
    assert "105 → 106.8" in page
    assert rows("prices") == before


def test_only_its_own_administrator_reaches_an_upload(client, ccr_desk):
    form = confirmation(client, address := upload(client))
    for user in ccr_desk.operator, ccr_desk.user("other", is_staff=True):
        client.force_login(user)
        assert client.post(address, form).status_code in (302, 403)
    assert Price.objects.count() == 3
    client.force_login(ccr_desk.operator)
    assert client.get(reverse("admin:reference_price_export")).status_code in (302, 403)


def test_old_uploads_are_cleared(client):
    address = upload(client)
    PendingUpload.objects.update(created_at=timezone.now() - timedelta(hours=25))
    assert "expired" in client.get(address, follow=True).text
    upload(client)
    assert PendingUpload.objects.count() == 1
    for _ in range(5):
        upload(client)
    assert PendingUpload.objects.count() == 5


def test_an_export_has_every_page_of_the_filtered_list(client):
    Holiday.objects.bulk_create(
        Holiday(date=date(2022, 1, 1) + timedelta(number), name="Holiday", calendar=calendar)
        for number in range(130)
        for calendar in ("jakarta", "kuala-lumpur")
    )
    address = reverse("admin:reference_holiday_export")
    lines = streamed(client.get(address, {"calendar__exact": "jakarta", "p": 2})).splitlines()
    assert len(set(lines[1:])) == 130
    assert all(line.endswith(b"jakarta") for line in lines[1:])
    assert client.get(address, {"nonsense": 1}).status_code == 302


def test_a_name_like_a_formula_is_exported_as_text(client):
    Bank.objects.update(name="=1+1")
    address = reverse("admin:reference_bank_export")
    assert b"A,'=1+1," in streamed(client.get(address))
    book = CalamineWorkbook.from_filelike(
        BytesIO(streamed(client.get(address, {"format": "xlsx"})))
    )
    assert book.get_sheet_by_index(0, load_merged_cells=False).to_python()[1][:4] == [
        "A",
        "=1+1",
        "sharia",
        "yes",
    ]
