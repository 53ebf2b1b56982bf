import io
import zipfile

import pytest
from django.core.files.uploadedfile import SimpleUploadedFile
from pypdf import PdfReader

from deals.models import Deal, Tender
from tests.sample_desk import BILLION, allotting

BIDS = [("B", "FR0080", 6 * BILLION, "5.6"), ("B", "SRBI1", 10 * BILLION, "5.5")]


@pytest.fixture
def desk(modern_desk):
    return modern_desk


def entered(tender):
    return [(x.bank.code, x.security.series, x.nominal, float(x.rate)) for x in tender.bids.all()]


@pytest.mark.parametrize(
    "given",
    [
        {"pasted": "B\tFR0080\t6,000,000,000\t5.6\nb\tSRBI1\t10,000,000,000\t5.50%\n"},
        {"pasted": "  \nB FR0080 6000000000 5.6\nB SRBI1 10000000000 5.5"},
        {
            "pasted": "Seri;Peserta;Nominal;Rate\nFR0080;Bank B;6.000.000.000;5,6\n"
            "SRBI1;B;10.000.000.000;5,5"
        },
        {"file": b"bank,series,nominal,rate\nB,FR0080,6000000000,5.6\nB,SRBI1,10000000000,5.5\n"},
        {
            f"{column}_{row}": value
            for row, bid in zip((1, 3), BIDS, strict=True)
            for column, value in zip(("bank", "series", "nominal", "rate"), bid, strict=True)
        },
    ],
)
def test_bids_are_typed_pasted_or_imported_and_confirmed_once(desk, operator, given):
    tender = desk.announce()
    file = SimpleUploadedFile("bids.csv", given["file"]) if "file" in given else None
    review = operator.open(f"/tenders/{tender.pk}/bids/").send(**given | {"file": file})
    assert "2 bids, for Rp16,000,000,000." in review
    assert entered(tender) == []
    for _click in range(2):
        assert "2 bids are entered." in review.confirm()
    assert entered(tender) == [(*bid[:3], float(bid[3])) for bid in BIDS]


def test_every_fault_is_named_by_its_row_and_the_typing_is_kept(desk, operator):
    tender = desk.announce()
    pasted = "B FR0080 1000000000 5.5\nZ FR0080 1000000000 5.5\nB FR0080 1000000000 5.555"
    page = operator.open(f"/tenders/{tender.pk}/bids/").send(pasted=pasted, file=None)
    for words in ("Row 2:", "Row 3: A rate is bid in steps of 0.01", "Faults to mend: 2"):
        assert words in page
    assert (page.value("pasted"), entered(tender)) == (pasted, [])


def test_a_shortened_nominal_is_warned_of_before_it_is_entered(desk, operator):
    form = operator.open(f"/tenders/{desk.announce().pk}/bids/")
    assert "It is read as 2,000,000,000." in form.send(pasted="B FR0080 2E+09 5.5", file=None)


def test_a_short_holding_must_be_acknowledged(desk, operator):
    tender = desk.announce()
    form = operator.open(f"/tenders/{tender.pk}/bids/")
    review = form.send(pasted="B FR0080 91000000000 5.5", file=None).confirm()
    assert entered(tender) == []
    assert review.send(step="edit").value("pasted") == "B FR0080 91000000000 5.5"
    assert "1 bid is entered." in review.confirm(**review.tick)
    allot = operator.open(f"/tenders/{tender.pk}/allot/")
    assert "Strike out the bid" in allot.send()
    assert not tender.approvals.exists()
    strike = operator.open(f"/tenders/{tender.pk}/bids/{tender.bids.get().pk}/strike/")
    assert "Struck out It lacks them." in strike.send(reason="It lacks them.")


@pytest.mark.parametrize(
    ("query", "words"),
    [
        ("", "Total allotted Rp16,000,000,000 Stop-out rate 5.50% Average rate 5.5375%"),
        (
            "?amount=10,000,000,000",
            "Total allotted Rp10,000,000,000 Stop-out rate 5.50% Average rate 5.56%",
        ),
        ("?stop_out=5.6", "Total allotted Rp6,000,000,000 Stop-out rate 5.60%"),
        ("?amount=0", "Allot nothing."),
    ],
)
def test_the_allotment_page_follows_the_amount_or_the_rate(desk, operator, query, words):
    tender = desk.announce(*BIDS)
    assert words in operator.open(f"/tenders/{tender.pk}/allot/{query}")


@pytest.mark.parametrize(("amount", "words"), [(16 * BILLION, "Allot Rp16"), (0, "Allot nothing.")])
def test_the_lists_say_what_an_allotment_asks(desk, supervisor, amount, words):
    desk.commit(allotting(desk.announce(*BIDS), amount))
    assert all(words in supervisor.open(url) for url in ("/", "/approvals/"))


def test_a_long_allotment_shows_its_progress(desk, supervisor, monkeypatch):
    monkeypatch.setattr("deals.web.views.approvals.BOOKED_WITHOUT_PROGRESS", 1)
    request = desk.commit(allotting(desk.announce(*BIDS), 16 * BILLION))
    page = supervisor.open(request.get_absolute_url())
    reply = supervisor.client.post(page.url, page.form["values"] | {"decision": "approve"})
    html = b"".join(reply.streaming_content).decode()
    assert html.index("2 of 2 deals") < html.index("is approved and booked")
    assert Deal.objects.count() == 2


def test_the_result_is_in_the_list_the_days_report_and_a_letter_to_each_winner(desk, supervisor):
    tender = desk.announce(*BIDS)
    assert str(tender) in supervisor.open("/day/close/")
    deal = desk.allot(tender, 10 * BILLION)[0]
    for url in ("/tenders/", "/day/report/", "/audit/", deal.get_absolute_url()):
        assert str(tender) in supervisor.open(url)
    report = PdfReader(io.BytesIO(supervisor.download("/day/report/?export=pdf")))
    assert str(tender) in report.pages[0].extract_text()
    letters = zipfile.ZipFile(io.BytesIO(supervisor.download(f"/tenders/{tender.pk}/winners.zip")))
    assert letters.namelist() == [f"{tender}-B.pdf"]
    assert b"B,FR0080" in supervisor.download(f"/tenders/{tender.pk}/?export=csv")


def test_announcing_twice_is_pointed_out_and_a_cancellation_needs_its_reason(desk, operator):
    form = operator.open("/tenders/new/")
    assert "Give the rate" in form.send(facility="term-repo", method="fixed")
    form.send(facility="term-repo")
    assert "is already open" in operator.open("/tenders/new/").send(facility="term-repo")
    cancel = operator.open(f"/tenders/{Tender.objects.get().pk}/cancel/")
    assert "required" in cancel.send(reason="")
    assert "Cancelled: No need." in cancel.send(reason="No need.")
