import csv
from io import BytesIO, StringIO
from zipfile import ZipFile

import pytest
from pypdf import PdfReader

from deals.reference.models import Bank
from tests.api.caller import Caller
from tests.sample_desk import BILLION
from tests.web.visitor import Visitor

AUGUST = "/reports/?month=2010-08"
IN_AUGUST = "/reports/income/?since=2010-08-01&until=2010-08-31"


def text_of(pdf):
    return " ".join(" ".join(page.extract_text() for page in PdfReader(BytesIO(pdf)).pages).split())


@pytest.fixture
def august(desk):
    """The annex's first example, sold outright, and a week that runs into September."""
    desk.settings(failures_to_suspend=1)
    Bank.objects.create(code="B", name="Bank B", kind="sharia")
    desk.deposit("IFR0001", BILLION)
    desk.sold = desk.start()
    desk.close()
    desk.price("IFR0001", "95")
    desk.act("sell-outright", desk.sold)
    desk.close("2010-08-30")
    desk.price("IFR0001", "95")
    desk.running = desk.start(tenor="7D")
    desk.close("2010-09-01")
    return Visitor(desk.supervisor)


def test_the_page_and_the_pack_say_the_same_and_no_later_correction_changes_them(desk, august):
    page, pack = august.open(AUGUST), text_of(august.download(f"{AUGUST}&export=pdf"))
    # The annex's Rp208,333.33, and two days at the same rate.
    for words in ("Sharia fees earned Rp625,000.00", "Rp10,000,000.00", "Suspension", "agree with"):
        assert (words in page, words in pack) == (True, True), words
    assert "Trial balance" in pack
    assert "Provisional" not in pack
    desk.void(desk.running)
    desk.undo(desk.sold)
    assert august.open(AUGUST).text == page.text
    assert all(words in august.open("/reports/") for words in ("Still open", "Void", "Undo"))


def test_each_figure_leads_to_its_deals(desk, august):
    assert "facility=sbsn" in august.open(IN_AUGUST).main
    page = august.open(f"{IN_AUGUST}&facility=sbsn&by=deal")
    assert f"{desk.sold} Rp208,333.33 Rp208,333.33 – – {desk.running}" in page
    assert f"Other income Penalties {desk.sold} Rp10,000,000.00" in page
    assert f"{desk.running} Rp416,666.67 – – Rp416,666.67" in page
    assert "Nothing was earned" in august.open(f"{IN_AUGUST}&facility=ccr-myr")


def test_the_reports_as_sheets(desk, august):
    def rows(url):
        return list(csv.DictReader(StringIO(august.download(f"{url}&export=csv").decode())))

    (row,) = rows(f"{IN_AUGUST}&by=bank")
    assert (row["book"], row["bank"], row["fee_earned"]) == ("sharia", "A", "625000.00")
    (row,) = rows("/reports/outstanding/?date=2010-08-31")
    assert (row["securities"], row["accrued_fee"]) == ("IFR0001 1000000000", "416666.67")


def test_one_download_holds_every_banks_statement(desk, august):
    Bank.objects.create(code="C", name="Added after the close", kind="sharia")
    reply = Caller(desk.operator).client.get("/api/v1/reports/statements.zip?date=2010-08-05")
    for content in (august.download(f"{AUGUST}&export=zip"), b"".join(reply.streaming_content)):
        with ZipFile(BytesIO(content)) as archive:
            assert sorted(archive.namelist()) == [
                f"{bank}-giro-IDR-2010-08-01-2010-08-31.{kind}"
                for bank in "AB"
                for kind in ("csv", "pdf", "xml")
            ]
            statement = archive.read("A-giro-IDR-2010-08-01-2010-08-31.pdf")
        assert "Rp901,289,617.49" in text_of(statement)


@pytest.mark.parametrize(
    ("url", "words"),
    [
        ("/reports/?month=2010-09", "Select a valid choice"),
        ("/reports/income/?since=2010-08-19&until=2010-08-18", "must not end before"),
        ("/reports/outstanding/?date=soon", "Enter a date"),
    ],
)
def test_a_period_that_cannot_be_is_named(desk, url, words):
    assert words in Visitor(desk.supervisor).open(url)
