"""The PDFs, read back with pypdf. The amounts are those published in the two annexes."""

import io
import re
from decimal import Decimal as D  # noqa: N817

import pytest
from django.utils import translation
from pypdf import PdfReader
from reportlab.lib.pagesizes import A4
from reportlab.pdfbase.pdfmetrics import stringWidth

from calculations.money import MAX_AMOUNT
from deals import desk as actions
from deals.desk.drafting import entries
from deals.files import statements as statement_document
from deals.files.documents.letters import confirmation_pdf, notice_pdf
from deals.files.documents.pages import MARGIN
from deals.files.documents.reports import day_report_pdf
from deals.files.statements import statement_pdf
from deals.ledger.posting import post
from deals.ledger.statements import giro_account, statement
from deals.queries.day_report import day_report
from deals.reference.models import Bank
from tests.sample_desk import BILLION, proposal, refused, ringgit


def pages(pdf):
    return [" ".join(page.extract_text().split()) for page in PdfReader(io.BytesIO(pdf)).pages]


def text(pdf):
    return " ".join(pages(pdf))


def assert_says(pdf, *phrases):
    whole = text(pdf)
    assert [phrase for phrase in phrases if phrase not in whole] == [], whole


def todays_statement(desk, bank=None):
    giro = giro_account(bank or desk.bank, "IDR")
    return statement_pdf(statement(giro, start_date=desk.today, end_date=desk.today))


def sold(desk):
    deal = desk.start()
    desk.close()
    desk.price("IFR0001", "95")
    return desk.act("sell-outright", deal)


def every_document(desk):
    deal = sold(desk)
    report = day_report_pdf(day_report(desk.today))
    return [confirmation_pdf(deal), notice_pdf(deal), todays_statement(desk), report]


def test_a_confirmation(desk):
    assert_says(
        confirmation_pdf(desk.start()),
        "Bank A (A)",
        "First leg 19 Aug 2010",
        "Rp901,289,617.49",
        "Second leg 20 Aug 2010",
        "Rp901,497,950.82",
        "IFR0001 15 Aug 2015 11.8% 95% 5% Rp1,000,000,000",
        "Fee Rp1,000,000,000.00 × 7.5% × 1/360 Rp208,333.33",
        "Page 1 of 1",
    )


def test_a_cross_currency_confirmation(ccr_desk):
    deal = ccr_desk.propose(("FR44", 2 * BILLION), ("FR80", 1_600_000_000), **ringgit(1_000_000))
    assert_says(
        confirmation_pdf(deal),
        *("1 month (31 days)", "Selling rate Rp3,446.79", "Settlement instruction SSI"),
        *("Purpose LCS", "Total Rp3,600,000,000", "MYR1,001,579.73"),
    )


def test_a_confirmation_keeps_the_agreed_fee_after_an_early_end(desk):
    desk.deposit("IDR", BILLION)
    deal = desk.act("second-leg", desk.start(tenor="7D"), early=True)
    # 1,000,000,000 x 7.5% x 7/360 = 1,458,333.33
    agreed, charged = "second leg. Rp1,458,333.33", "× 1/360 Rp208,333.33"
    assert_says(confirmation_pdf(deal), "ended on 19 Aug 2010: repaid early", agreed, charged)


def test_the_notice_of_a_sale(desk):
    notice = notice_pdf(sold(desk))
    assert_says(
        notice,
        "Reason: The bank asked.",
        "Number 001/A/2010 Date 20 Aug 2010 Addressed to The management of Bank A (A) Basis",
        "Sanction Penalty Rp10,000,000.00",
        "Name, title and signature",
        "written reprimand",
        "Rp950,000,000.00 − Rp911,497,950.82 Rp38,502,049.18",
        "A/4 Outright sale Giro Rp38,502,049.18",
    )
    assert "suspended" not in text(notice)


def test_the_notice_of_a_failed_first_leg_with_suspension_and_arrears(desk):
    desk.settings(failures_to_suspend=1)
    assert_says(
        notice_pdf(desk.act("fail-first-leg", desk.propose())),
        "suspended from 20 Aug 2010 to 26 Aug 2010",
        "raised to the minimum Rp10,000,000.00",
        "owing Rp10,000,000.00 in arrears",
    )


def test_an_early_sale_draws_no_sanction(desk):
    notice = text(notice_pdf(desk.act("sell-outright", desk.start(), early=True)))
    assert "no penalty and no reprimand" in notice
    assert "sanction" not in notice.lower()


def test_other_deals_have_no_notice(desk):
    deal = desk.act("withdraw", desk.propose())
    with refused("no_notice", str(deal)):
        notice_pdf(deal)


def test_statement_edges(desk):
    desk.deposit("IDR", 100)
    desk.close()
    desk.deposit("IDR", 50)
    assert_says(
        todays_statement(desk),
        *("Opening balance Rp100.00", "Deposit Rp50.00 Rp150.00", "Closing balance Rp150.00"),
        "Provisional",
    )
    desk.close()
    assert_says(todays_statement(desk), "Opening balance Rp150.00", "Closing balance Rp150.00")


def test_each_page_has_its_number_and_the_header_once_and_each_entry_comes_once(desk):
    for amount in range(1, 131):
        post(desk.bank, entries.deposit("IDR", D(amount), "A\nnote"), on=desk.today)
    read = pages(todays_statement(desk))
    assert len(read) > 2
    for number, page in enumerate(read, start=1):
        assert f"Page {number} of {len(read)}" in page
        assert page.count("Date Entry Details Debit Credit Balance") == 1
    credited = re.findall(r"Deposit A note Rp(\d+)\.00", " ".join(read))
    assert credited == [str(amount) for amount in range(1, 131)]


def test_a_statement_past_the_limit_is_refused(desk, monkeypatch):
    monkeypatch.setattr(statement_document, "MAX_STATEMENT_LINES", 1)
    desk.deposit("IDR", 1)
    assert_says(todays_statement(desk), "Closing balance Rp1.00")
    desk.deposit("IDR", 1, note="x" * 400)
    with refused("statement_too_long", "has 4 lines", "at most 1"):
        todays_statement(desk)


def test_the_days_report(desk):
    deal = sold(desk)
    assert_says(day_report_pdf(day_report(desk.today)), "not closed yet")
    desk.close()
    assert_says(
        day_report_pdf(day_report(deal.end_date)),
        "by supervisor",
        f"{deal} Bank A SBSN repo Outright sale Rp950,000,000.00 operator",
        "A Rp901,289,617.49 Rp0.00 Rp38,502,049.18 Rp939,791,666.67",
        "Total Rp208,333.33 Rp10,000,000.00",
        "Total Rp950,000,000.00 Rp950,000,000.00",
        f"A/4 20 Aug 2010 {desk.bank.entries.get(number=4).hash}",
    )


def test_every_page_says_whose_it_is_and_none_speaks_of_loans(desk):
    desk.settings(name="Desk <b>One</b>", is_sample=True)
    for pdf in every_document(desk):
        for page in pages(pdf):
            assert all(words in page for words in ("Desk <b>One</b>", "simulated", "sample data"))
            assert not re.search("loan|interest|lend|borrow", page, re.IGNORECASE)


@pytest.mark.parametrize(
    ("name", "printed"),
    [
        ("S&P <Syariah>", "S&P <Syariah>"),
        ("Şişli Việt Банк Ω &amp;", "Şişli Việt Банк Ω &amp;"),
        ("Cafe\u0301", "Café"),
        ("A 银 🙂 \u00ad \x07", "A [U+94F6] [U+1F642] [U+00AD] [U+0007]"),
    ],
)
def test_no_character_of_a_name_is_lost(desk, name, printed):
    Bank.objects.update(name=name)
    desk.bank.refresh_from_db()
    for pdf in every_document(desk)[:3]:
        assert_says(pdf, f"{printed} (A)")
        assert "sample data" not in text(pdf)


@pytest.mark.parametrize("note", ["x\n" * 150, "银" * 2000], ids=["lines", "one word"])
def test_a_note_taller_than_a_page_is_printed_whole(desk, note):
    desk.deposit("IDR", 1, note=note)
    deal = desk.act("fail-first-leg", desk.propose(), reason=note)
    for pdf in (todays_statement(desk), notice_pdf(deal)):
        whole = text(pdf)
        assert len(re.findall(r"\bx\b", whole)) == note.count("x")
        assert whole.count("]") == note.count("银")


def amounts_and_right_edges(pdf):
    found = []

    def visit(words, matrix, text_matrix, font, size):
        if words.strip().startswith("Rp") and " " not in words.strip():
            face = font["/BaseFont"].partition("+")[2]
            left = matrix[4] + text_matrix[4]
            found.append((words.strip(), left + stringWidth(words.strip(), face, size)))

    for page in PdfReader(io.BytesIO(pdf)).pages:
        page.extract_text(visitor_text=visit)
    return found


def test_the_widest_amounts_stay_whole_and_inside_the_margin(desk):
    bank = Bank.objects.create(code="W" * 16, name="W" * 140, kind="sharia")
    for entry in (*[entries.deposit] * 11, entries.withdrawal):
        post(bank, entry("IDR", MAX_AMOUNT, "A note " * 9), on=desk.today)
    post(bank, entries.deposit("IFR0001", MAX_AMOUNT, ""), on=desk.today)
    waiting = desk.commit(proposal(("IFR0001", 400 * 10**12), bank=bank.code))
    deal = actions.approve(waiting, by=desk.supervisor).event.deal
    with translation.override("id"):  # Its dates are the longer.
        documents = [
            (todays_statement(desk, bank), "Rp1.000.000.000.000.000,00"),
            (day_report_pdf(day_report(desk.today)), "Rp11.000.000.000.000.000,00"),
            (confirmation_pdf(deal), "Rp400.000.000.000.000,00 × 7,5%"),
        ]
    for pdf, widest in documents:
        assert_says(pdf, widest)
        rightmost = max(edge for _, edge in amounts_and_right_edges(pdf))
        assert rightmost == pytest.approx(A4[0] - MARGIN, abs=0.1)
