from io import BytesIO

from pypdf import PdfReader


def download(caller, path, name):
    response = caller.client.get(f"/api/v1{path}")
    assert response["Content-Disposition"] == f'attachment; filename="{name}"'
    return response.getvalue()


def text_of(pdf):
    return "".join(page.extract_text() for page in PdfReader(BytesIO(pdf)).pages)


def test_a_statement_as_camt_053_and_as_pdf(desk, operator):
    desk.fx("3446.79")
    desk.deposit("MYR", "1234.56")
    stem = "A-giro-MYR-2010-08-19-2010-08-19"
    xml = download(operator, "/banks/A/statement.xml?currency=MYR", f"{stem}.xml")
    assert b'<Amt Ccy="MYR">1234.56</Amt>' in xml
    pdf = download(operator, "/banks/A/statement.pdf?currency=MYR", f"{stem}.pdf")
    assert "1,234.56" in text_of(pdf)


def test_a_deal_has_a_confirmation_and_after_a_failure_a_notice(desk, operator):
    deal = desk.propose()
    path = f"/deals/{deal.pk}"
    confirmation = download(operator, f"{path}/confirmation.pdf", f"{deal}-confirmation.pdf")
    assert "901,497,950.82" in text_of(confirmation)
    operator.get(f"{path}/notice.pdf", expect=409)
    desk.act("fail-first-leg", deal)
    notice = download(operator, f"{path}/notice.pdf", f"{deal}-notice.pdf")
    assert "10,000,000.00" in text_of(notice)
