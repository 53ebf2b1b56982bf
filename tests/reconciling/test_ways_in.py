"""Reconciling on the pages and through the API."""

import re

import pytest
from django.core.files.uploadedfile import SimpleUploadedFile

from deals.files.balances import read_statement
from deals.files.opening import plan_holdings
from deals.files.tables.inputs import Options, TableFile
from deals.models import Approval, Reconciliation
from deals.reference.models import Bank
from deals.web.uploads import BYTES_WITHOUT_PROGRESS
from tests.api.caller import Caller
from tests.reconciling.statements import book, content, giro_at, reconciled
from tests.sample_desk import BILLION, all_records
from tests.web.visitor import Visitor

UPLOAD = "/reports/reconciling/upload/"


@pytest.fixture
def operator(desk):
    return Visitor(desk.operator)


@pytest.fixture
def supervisor(desk):
    return Visitor(desk.supervisor)


def a_file(*rows, name="night.csv"):
    return SimpleUploadedFile(name, content(*rows))


def test_a_statement_is_uploaded_booked_and_shown_at_the_close(desk, operator, supervisor):
    assert "No statement has been reconciled today." in supervisor.open("/day/close/")
    form = operator.open(UPLOAD)
    preview = form.send(file=a_file("A,IDR,giro,1500.25", name="<b>.csv"))
    assert ("Differences: 1." in preview, Reconciliation.objects.count()) == (True, 0)
    page, again = preview.send(), preview.send()
    assert (page.url, Reconciliation.objects.count()) == (again.url, 1)
    assert "1 balance differed on 19 Aug 2010. Still to book or explain: 1." in page
    assert "<b>.csv · operator" in page
    close = supervisor.open("/day/close/")
    assert ("Still to book or explain: 1." in close, " disabled" in close.main) == (True, False)

    assert "No difference of" in operator.open(f"{page.url}book/")
    confirming = operator.open(f"{page.url}book/?all=1")
    assert "Cash deposited Rp1,500.25" in confirming
    request = confirming.send(note="From the night's file.")
    assert confirming.send(note="From the night's file.").url == request.url
    deciding = supervisor.open(request.url)
    assert "A IDR Deposit Rp1,500.25 From the night's file." in deciding
    assert "is approved and booked" in deciding.send(decision="approve")
    assert "sent already" in confirming.send(note="From the night's file.")
    assert str(desk.giro()) == "1500.25"
    assert "None is left to book or explain." in supervisor.open("/day/close/")
    assert "Reconciliation C" in operator.open("/banks/A/statement/")
    assert "Booking of differences" in supervisor.open("/audit/")


def test_the_form_offers_last_night_and_names_what_is_wrong(desk, operator):
    desk.close()
    before, form = all_records(), operator.open(UPLOAD)
    assert "Row 3: A balance cannot be" in form.send(file=a_file("A,IDR,,1", "A,MYR,,-1"))
    assert "has not opened yet" in form.send(file=a_file("A,IDR,,1"), date="2010-08-23")
    assert all_records() == before
    assert "agrees with the desk on 19 Aug 2010" in form.send(file=a_file("A,IDR,,0")).send()


def test_a_confirmation_in_a_second_tab_books_nothing_more(desk, operator):
    url = giro_at(desk, 20).get_absolute_url()
    first, second = (operator.open(f"{url}book/?all=1") for _ in "12")
    first.send()
    assert "No difference of" in second.send()
    assert Approval.objects.count() == 1


def test_a_rejected_request_leads_back_to_its_result(desk, operator, supervisor):
    url = book(desk, result := giro_at(desk, 20)).get_absolute_url()
    assert "Booking of differences" in supervisor.open("/")
    supervisor.open(url).send(decision="reject", reason="The wrong file.")
    assert operator.open(f"{url}again/").url == result.get_absolute_url()


def test_a_note_is_read_by_an_auditor_who_is_offered_no_action(desk, operator):
    url = (result := giro_at(desk, 20)).get_absolute_url()
    assert "Choose at least one" in operator.open(f"{url}explain/?difference=x")
    form = operator.open(f"{url}explain/?difference={result.differences.get().pk}")
    assert "None is left" in form.send(note="=In transit")
    page = (auditor := Visitor(desk.auditor)).open(url)
    assert ("Explained =In transit operator" in page, "<button" in page.main) == (True, False)
    assert b"A,IDR,giro,0.00,20.00,20.00,open,'=In transit" in auditor.download(f"{url}?export=csv")
    assert b"A,IFR0001,held,1000000000.00" in auditor.download("/reports/reconciling/?export=csv")


def test_long_work_shows_progress_and_a_long_result_is_paged(
    desk, operator, supervisor, monkeypatch
):
    def streamed(visitor, url, **values):
        return b"".join(visitor.client.post(url, values).streaming_content).decode()

    monkeypatch.setattr("deals.files.balances.ROWS_PER_STEP", 50)
    monkeypatch.setitem(BYTES_WITHOUT_PROGRESS, "reconciling", 0)
    monkeypatch.setattr("deals.web.views.approvals.BOOKED_WITHOUT_PROGRESS", 50)
    banks = [Bank.objects.create(code=f"B{n}", name=f"B{n}", kind="sharia") for n in range(51)]
    rows = [f"{bank.code},IDR,giro,1" for bank in banks]
    bad, good = (
        operator.client.post(UPLOAD, {"file": a_file(*x)}).url for x in (["Z,IDR,,1"], rows)
    )
    assert "Row 2: No bank" in operator.download(bad).decode()
    seen = re.search(r'name="seen" value="(\w+)"', operator.download(good).decode())[1]
    page = streamed(operator, good, seen=seen)
    assert page.index("50 rows are read") < page.index("The result is kept")
    result = Reconciliation.objects.get()
    assert "1–50 of 51" in operator.open(result.get_absolute_url())
    page = streamed(supervisor, book(desk, result).get_absolute_url(), decision="approve")
    assert page.index("50 of 51 rows") < page.index("is approved and booked")


def test_the_api_compares_books_and_explains(desk):
    operator, supervisor = Caller(desk.operator), Caller(desk.supervisor)
    (held,) = supervisor.get("/balances")["items"]
    assert held == {"bank": "A", "asset": "IFR0001", "account": "held", "balance": f"{BILLION}.00"}
    body = {"balances": [held, {"bank": "a", "asset": "idr", "balance": "20"}]}
    before = all_records()
    (seen,) = operator.post("/reconciliations/preview", body)["differences"]
    assert (seen["difference"], all_records()) == ("20.00", before)
    kept, again = (operator.post("/reconciliations", body, expect=201, key="k") for _ in "12")
    assert supervisor.get("/reconciliations")["items"] == [kept] == [again]

    path = f"/reconciliations/{kept['id']}"
    (item,) = supervisor.get(f"{path}/differences")["items"]
    operator.post(f"{path}/explain", {"differences": [item["id"]], "note": "Incoming."})
    for route in "book", "explain":
        body = {"differences": [True], "note": "Not an id."}
        assert "integer" in operator.refused(f"{path}/{route}", body, status=422)["message"]
    chosen = {"differences": [item["id"]]}
    digest = operator.post(f"{path}/book/preview", chosen)["digest"]
    request = operator.post(f"{path}/book", chosen | {"digest": digest}, expect=202)
    twice = operator.refused(f"{path}/book", chosen)
    assert twice["code"] == "difference_waiting"
    done = supervisor.post(f"/approvals/{request['approval_id']}/approve")
    assert supervisor.get(f"/events/{done['event_id']}")["action"] == "book-differences"
    (item,) = supervisor.get(f"{path}/differences")["items"]
    assert (item["status"], item["notes"][0]["note"], desk.giro()) == ("booked", "Incoming.", 20)


def test_the_api_takes_a_file_over_the_usual_size_and_names_a_bad_row(desk):
    operator = Caller(desk.operator)
    file = a_file("A,IDR,giro,20", *[" " * 999] * 1100)
    reply = operator.client.post("/api/v1/reconciliations/file", {"file": file})
    assert (reply.status_code, reply.json()["file_name"]) == (201, "night.csv")
    body = {"balances": [{"bank": "A", "asset": "IDR", "balance": "1"}] * 2}
    assert "Row 2: A has IDR" in operator.refused("/reconciliations", body, status=422)["message"]
    operator.get("/reconciliations/99/differences", expect=404)


def test_a_doubt_about_the_whole_file_is_reported_once(desk):
    file = TableFile("a.csv", b"bank,asset,balance\nA,IDR,1.500\nA,MYR,2.500")
    statement = read_statement(file, Options(), usual=desk.today)
    for problems in statement.problems, plan_holdings(file, Options()).problems:
        assert [(x.row, x.option) for x in problems] == [(2, "decimal_mark")]


def test_holdings_that_are_imported_again_point_to_reconciling(desk, operator):
    def preview():
        file = SimpleUploadedFile("h.csv", f"bank,asset,amount\nA,IDR,{5 * BILLION}".encode())
        return operator.open("/holdings/").send(file=file)

    preview().send()
    desk.close()
    page = preview()
    assert ("It was imported before." in page, "Reports, Reconciling" in page) == (True, True)
    assert reconciled(desk, f"A,IDR,giro,{5 * BILLION}").difference_count == 0
