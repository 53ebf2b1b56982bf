"""What a workbook can hold that a text file cannot."""

import re
from datetime import date
from io import BytesIO
from zipfile import ZIP_DEFLATED, ZipFile

import pytest
import xlwt
from xlsxwriter import Workbook

from tests.table_files import load, plan, problem, refusal, rows, workbook

HEADER = ["date", "series", "price", "accrued_per_unit"]
ROW = ["2022-03-21", "FR80", 99]


def xlsx(cells, finish, **options):
    content = BytesIO()
    with Workbook(content, {"in_memory": True} | options) as book:
        sheet = book.add_worksheet()
        for y, row in enumerate(cells):
            sheet.write_row(y, 0, row)
        finish(sheet)
    return content.getvalue()


def xls(cells, finish, *, dates_1904=False):
    book, content = xlwt.Workbook(), BytesIO()
    book.dates_1904 = dates_1904
    sheet = book.add_sheet("Sheet1", cell_overwrite_ok=True)
    for y, row in enumerate(cells):
        for x, cell in enumerate(row):
            sheet.write(y, x, cell)
    finish(sheet)
    book.save(content)
    return content.getvalue()


def zipped(members):
    with ZipFile(content := BytesIO(), "w", ZIP_DEFLATED) as archive:
        for name, text in members.items():
            archive.writestr(name, text)
    return content.getvalue()


def rewritten(content, pattern, replacement):
    with ZipFile(BytesIO(content)) as archive:
        texts = {name: archive.read(name).decode() for name in archive.namelist()}
    return zipped({name: re.sub(pattern, replacement, text) for name, text in texts.items()})


def ods(last_cell):
    def row(cells, last=""):
        cell = '<table:table-cell office:value-type="string"><text:p>{}</text:p></table:table-cell>'
        return f"<table:table-row>{''.join(map(cell.format, cells))}{last}</table:table-row>"

    table = f'<table:table table:name="A">{row(HEADER)}{row(ROW, last_cell)}</table:table>'
    body = f"<office:body><office:spreadsheet>{table}</office:spreadsheet></office:body>"
    return zipped(
        {
            "mimetype": "application/vnd.oasis.opendocument.spreadsheet",
            "META-INF/manifest.xml": "<manifest:manifest/>",
            "content.xml": f"<office:document-content>{body}</office:document-content>",
        }
    )


def formula(value):
    return xlsx([HEADER, ROW], lambda sheet: sheet.write_formula("D2", "=X1", None, value))


FAULTS = {
    "xlsx": (formula("#REF!"), "Cell D2 holds the error “#REF!”"),
    "not available": (formula("#N/A"), "Cell D2 holds the error “#N/A”"),
    "no addresses": (rewritten(formula("#REF!"), r' r="[A-Z]?[0-9]"', ""), "Cell D2"),
    "xls": (
        xls([HEADER, ROW], lambda sheet: sheet.row(1).set_cell_error(3, "#DIV/0!")),
        "Cell D2 holds the error “#DIV/0!”",
    ),
    "ods": (
        ods(
            '<table:table-cell office:value-type="string" office:string-value=""'
            ' calcext:value-type="error"><text:p>#REF!</text:p></table:table-cell>'
        ),
        "Cell D2 holds the error “#REF!”",
    ),
    "ods, typed as an error": (
        ods(
            '<table:table-cell office:value-type="error"><text:p>#REF!</text:p></table:table-cell>'
        ),
        "Cell D2 holds the error “#REF!”",
    ),
    "ods, typed as zero": (
        ods(
            '<table:table-cell office:value-type="float" office:value="0">'
            "<text:p><text:span>#DIV/</text:span>0!</text:p></table:table-cell>"
        ),
        "Cell D2 holds the error “#DIV/0!”",
    ),
    "xlsx, typed as text": (rewritten(formula("#REF!"), 't="e"', 't="str"'), "Cell D2 holds"),
    "xlsx, with no type": (rewritten(formula("#REF!"), ' t="e"', ""), "Cell D2 holds"),
    "csv": (f"{','.join(HEADER)}\n2022-03-21,FR80,99,#N/A", "“#N/A” is a spreadsheet's error"),
    "a placeholder": (formula(0), "Cell D2 holds a formula that was never computed"),
    "no value": (rewritten(formula(7), "<v>7</v>", "<v/>"), "never computed"),
}


@pytest.mark.parametrize(("content", "cause"), FAULTS.values(), ids=FAULTS)
def test_a_cell_without_a_true_value_erases_nothing(content, cause):
    load("prices", f"{','.join(HEADER)}\n2022-03-21,FR80,98,26374")
    found = refusal("prices", content)
    assert (found.row, found.column) == (2, "accrued_per_unit")
    assert cause in found.cause


def test_an_error_is_not_stored_as_a_name():
    assert refusal("banks", "code,name,kind\nA,#REF!,sharia").column == "name"


@pytest.mark.parametrize(
    ("content", "accrued"),
    [
        (formula(26374), "26374"),
        (rewritten(formula(0), ' fullCalcOnLoad="1"', ""), "0"),
        (rewritten(formula("x"), "<v>x</v>", "<v></v>"), ""),
        (ods(""), ""),
    ],
    ids=["a number", "zero", "empty text", "ods"],
)
def test_a_computed_formula_gives_its_value(content, accrued):
    load("prices", content)
    assert rows("prices") == [f"2022-03-21,FR0080,99,{accrued}"]


def test_errors_outside_what_is_stored_do_no_harm():
    def finish(sheet):
        sheet.write_formula("D2", "=X1", None, "#REF!")
        sheet.write_formula("C3", "=X1", None, "#N/A")
        sheet.write_formula("C4", "=SUM(C2:C3)")

    cells = [["date", "series", "price", "yield"], ROW, ["2022-03-21", "FR99"], ["Total"]]
    assert load("prices", xlsx(cells, finish)).skipped_count == 2
    assert rows("prices") == ["2022-03-21,FR0080,99,"]


def test_a_repeated_error_is_refused_before_it_is_unpacked():
    cell = '<table:table-cell office:value-type="error" table:number-columns-repeated="2100000"/>'
    assert "over the limit" in problem("prices", ods(cell)).cause


def test_a_members_path_may_have_backslashes():
    with ZipFile(BytesIO(formula(26374))) as archive:
        members = {name.replace("/", "\\"): archive.read(name) for name in archive.namelist()}
    load("prices", zipped(members))
    assert rows("prices") == ["2022-03-21,FR0080,99,26374"]


def test_days_may_count_from_1904():
    number = (date(2022, 3, 21) - date(1904, 1, 1)).days
    cells, style = [HEADER, [number, "FR80", 99]], xlwt.easyxf(num_format_str="DD/MM/YYYY")
    for content in (
        xlsx(cells, lambda sheet: None, date_1904=True),
        xlsx(
            cells,
            lambda sheet: sheet.write("A2", date(2022, 3, 21)),
            date_1904=True,
            default_date_format="dd/mm/yyyy",
        ),
        xls(cells, lambda sheet: None, dates_1904=True),
        xls(cells, lambda sheet: sheet.write(1, 0, number, style), dates_1904=True),
    ):
        assert [edit.after.date for edit in plan("prices", content).new] == [date(2022, 3, 21)]


def test_a_merged_cell_serves_each_of_its_rows():
    cells = [HEADER, ["", "FR80", 99], ["", "FR44", 101]]
    for content in (
        xlsx(cells, lambda sheet: sheet.merge_range("A2:A3", "2022-03-21")),
        xls(cells, lambda sheet: sheet.write_merge(1, 2, 0, 0, "2022-03-21")),
    ):
        assert load("prices", content).skipped == {}
        assert rows("prices") == ["2022-03-21,FR0044,101,", "2022-03-21,FR0080,99,"]


def test_a_librarys_own_error_is_not_blamed_on_the_file(tmp_path, monkeypatch, caplog):
    (tmp_path / "sitecustomize.py").write_text(
        "import xlrd\n"
        "def later(**options): raise TypeError('changed')\nxlrd.open_workbook = later\n"
    )
    monkeypatch.setenv("PYTHONPATH", str(tmp_path))
    cause = problem("prices", xls([HEADER, ROW], lambda sheet: None)).cause
    assert ("workbook reader failed" in cause, "damaged" in cause) == (True, False)
    assert ": changed" in caplog.text


def test_a_file_that_a_library_finds_fault_with_is_called_damaged():
    no_sheet = rewritten(formula(7), "</sheetData>", "</row></sheetData>")
    no_end = rewritten(ods(""), "</table:table>", "<")
    for content in no_sheet, no_end, xls([HEADER], lambda sheet: None)[:900]:
        assert "may be damaged" in problem("prices", content).cause


def test_a_merged_cell_serves_only_its_first_column():
    load("prices", xlsx([HEADER, ROW[:2]], lambda sheet: sheet.merge_range("C2:D2", 99)))
    assert rows("prices") == ["2022-03-21,FR0080,99,"]


def test_a_header_of_merged_cells_on_two_rows():
    def finish(sheet):
        for cells, text in ("A2:A3", "Series"), ("B2:C2", "Yesterday"), ("D2:E2", "Today"):
            sheet.merge_range(cells, text)

    lower = ["", "Yield (%)", "Price (%)", "Yield (%)", "Price (%)"]
    cells = [["Harga 2 Maret 2026"], [], lower, ["FR80", 6.3, 100.5, 6.2, 101.25]]
    load("prices", xlsx(cells, finish))
    assert rows("prices") == ["2026-03-02,FR0080,101.25,"]


def test_a_repeated_long_string_is_refused_before_it_is_unpacked():
    cells = [["x" * 30_000]] * 700  # 21 million characters.
    assert "over the limit of 20 MB" in problem("prices", xls(cells, lambda sheet: None)).cause
    assert "over the limit of 20 MB" in problem("prices", workbook({"A": cells})).cause
    repeated = '<table:table-cell table:number-columns-repeated="700"><text:p>{}</text:p>'
    content = ods(repeated.format("x" * 30_000) + "</table:table-cell>")
    assert "over the limit of 20 MB" in problem("prices", content).cause


def with_repeated_rows(cells):
    more = f'<table:table-row table:number-rows-repeated="60000">{cells}</table:table-row>'
    return rewritten(ods(""), "(?=</table:table>)", more)


@pytest.mark.parametrize("value", ['"float" office:value="1"', '"string" office:string-value="x"'])
def test_a_repeated_short_cell_is_refused_before_it_is_unpacked(value):
    cell = f'<table:table-cell office:value-type={value} table:number-columns-repeated="40"/>'
    # 60,000 rows of 40 cells, at 10 bytes each, are 24 million bytes.
    assert "over the limit of 20 MB" in problem("prices", with_repeated_rows(cell)).cause


def test_empty_cells_count_before_a_rows_last_value_but_not_after_it():
    gap = '<table:table-cell table:number-columns-repeated="39"/>'
    content = with_repeated_rows(
        f'{gap}<table:table-cell office:value-type="float" office:value="1"/>'
    )
    assert "over the limit of 20 MB" in problem("prices", content).cause
    stray = xlsx([HEADER, *[ROW] * 200], lambda sheet: sheet.write("XFD1", "a note"))
    assert len(plan("prices", stray).new) == 1


@pytest.mark.parametrize(
    ("content", "name"),
    [
        (b"%PDF-1.7", "PDF"),
        (b"\x89PNG\r\n\x1a\n\0\0\0\rIHDR", "not a table"),
        (zipped({"prices.csv": "date"}), "not a table"),
        (zipped({"word/document.xml": ""}), "not a table"),
        (zipped({"xl/workbook.bin": ""}), "XLSB, which cannot be imported. Save the table as XLSX"),
        (b"\xd0\xcf\x11\xe0" + "EncryptedPackage\0".encode("utf-16-le"), "password"),
        ("BEGIN:VCALENDAR", "iCalendar"),
    ],
    ids=lambda value: value if isinstance(value, str) else "",
)
def test_another_format_is_named(content, name):
    assert name in refusal("prices", content, "prices.xlsx").cause


@pytest.mark.parametrize(
    ("number", "code", "shown"),
    [
        (1310.1, "0.00", "1310.10"),
        (2100, "000000", "002100"),
        (1310020, "0000\\-000", "1310-020"),
        (131010, '0000"."00', "1310.10"),
        (1234567, "0000", "1234567"),
        (1310.1, "General", "1310.1"),
    ],
)
def test_a_code_is_read_as_its_cell_shows_it(number, code, shown):
    cells, content = [["account", "code"], ["giro"]], BytesIO()
    with Workbook(content, {"in_memory": True}) as book:
        sheet = book.add_worksheet()
        sheet.write_row(0, 0, cells[0])
        sheet.write_row(1, 0, ["giro", number], book.add_format({"num_format": code}))
    style = xlwt.easyxf(num_format_str=code)
    for saved in content.getvalue(), xls(cells, lambda sheet: sheet.write(1, 1, number, style)):
        assert [edit.after.code for edit in plan("gl-accounts", saved).new] == [shown]


def test_an_ods_code_is_read_as_it_is_shown_and_a_figure_in_full():
    cell = '<table:table-cell office:value-type="float" office:value="{}"><text:p>{}</text:p>'
    content = ods(cell.format("2100.4", "002100") + "</table:table-cell>")
    assert str(plan("prices", content).new[0].after.accrued_per_unit) == "2100.4"
    content = rewritten(rewritten(content, ">date<", ">account<"), "2022-03-21", "giro")
    content = rewritten(content, "accrued_per_unit", "code")
    assert plan("gl-accounts", content).new[0].after.code == "002100"


def test_rich_and_inline_text_is_read_without_its_phonetics():
    name = '<r><t xml:space="preserve">Bank </t></r><r><t>Nusa</t></r><rPh><t>x</t></rPh>'
    cells = [["code", "name", "kind", "accd"], ["N", "NAME", "sharia", True]]
    shared = rewritten(xlsx(cells, lambda sheet: None), "<t>NAME</t>", name)
    inline = rewritten(shared, '<c r="A2".*?</c>', '<c r="A2" t="inlineStr"><is><t>M</t></is></c>')
    found = [plan("banks", x).new[0].after for x in (shared, inline)]
    assert [(x.code, x.name, x.accd) for x in found] == [(x, "Bank Nusa", True) for x in "NM"]


def test_a_hidden_sheet_of_an_ods_file_is_not_read():
    style = '<style:style style:name="h"><style:table-properties table:display="false"/>'
    hidden = rewritten(ods(""), "<office:body>", f"{style}</style:style><office:body>")
    hidden = rewritten(hidden, 'table:name="A"', 'table:name="A" table:style-name="h"')
    assert "empty" in problem("prices", hidden).cause
