import csv
from datetime import UTC, date, datetime
from decimal import Decimal
from io import BytesIO, StringIO
from itertools import chain, count, product
from zipfile import ZipFile

import pytest
from django.utils.translation import gettext_lazy
from hypothesis import example, given
from hypothesis import strategies as st
from python_calamine import CalamineWorkbook

from deals.files import spreadsheets
from deals.files.spreadsheets import Sheet, csv_chunks, guard, unguard, xlsx_chunks

# 23:30 UTC is 06:30 the next day in Jakarta.
LATE = datetime(2022, 3, 20, 23, 30, tzinfo=UTC)


def as_csv(*cells):
    text = "".join(csv_chunks(Sheet("List", ["h"] * len(cells), [cells])))
    return list(csv.reader(StringIO(text, newline="")))[1]


def packed(sheet):
    return BytesIO(b"".join(xlsx_chunks(sheet)))


def worksheets(sheet):
    book = CalamineWorkbook.from_filelike(packed(sheet))
    return {
        name: book.get_sheet_by_name(name, load_merged_cells=False).to_python()
        for name in book.sheet_names
    }


def as_xlsx(*cells):
    return worksheets(Sheet("List", ["h"] * len(cells), [cells]))["List"][1]


def test_csv_has_iso_dates_and_plain_decimals():
    cells = date(2022, 3, 21), LATE, Decimal("1E+9"), Decimal("99.126"), 7, True, False, None
    assert as_csv(*cells, gettext_lazy("bank")) == [
        *("2022-03-21", "2022-03-21 06:30:00", "1000000000", "99.126", "7", "yes", "no", ""),
        "bank",
    ]


@pytest.mark.parametrize("name", ["=1+1", "+1", "-1", "@SUM(A1)", "\tx", " =1", "\rx"])
def test_a_name_stays_text_and_a_negative_amount_stays_a_number(name):
    assert as_csv(name, Decimal("-38502049.18")) == [f"'{name}", "-38502049.18"]
    assert as_xlsx(name, Decimal("-38502049.18")) == [name, -38502049.18]


@example("ref 7;=1+1;")
@given(st.text("'\"=+-@ \t\n,;|x"))
def test_text_stays_text_under_any_separator_and_the_guard_comes_off_exactly(text):
    assert unguard(guard(text)) == text
    for indonesian, separator in product((False, True), ",;|\t"):
        written = "".join(csv_chunks(Sheet("List", "ab", [("x", text)]), indonesian=indonesian))
        cells = chain(*csv.reader(StringIO(written, newline=""), delimiter=separator))
        assert not any(cell.lstrip(" ").startswith(tuple("=+-@")) for cell in cells)


def test_the_indonesian_form_has_semicolons_decimal_commas_and_says_that_it_is_utf_8():
    sheet = Sheet("List", ["name", "rate"], [["Ma’ruf, Tbk.", Decimal("6.125")]])
    written = "".join(csv_chunks(sheet, indonesian=True))
    assert written == "\ufeffname;rate\nMa’ruf, Tbk.;6,125\n"


def test_a_file_that_breaks_off_says_so_and_no_strict_reader_takes_it():
    rows, written = ([1 // (600 - n)] for n in count()), []
    with pytest.raises(ZeroDivisionError):
        written.extend(csv_chunks(Sheet("List", ["n"], rows)))
    assert "NOT COMPLETE" in written[-1]
    with pytest.raises(csv.Error, match="unexpected end"):
        list(csv.reader(StringIO("".join(written)), strict=True))


def test_csv_is_written_before_the_rows_run_out():
    endless = Sheet("List", ["n"], ([n] for n in count()))
    assert next(csv_chunks(endless)).startswith("n\n0\n1\n")


def test_xlsx_has_real_dates_and_numbers():
    assert as_xlsx(date(2022, 3, 21), LATE, Decimal("1E+9"), 7, True, "007") == [
        *(date(2022, 3, 21), LATE.replace(day=21, hour=6, tzinfo=None)),
        *(1e9, 7, "yes", "007"),
    ]


@pytest.mark.parametrize("name", ["S&P <Syariah>", "<r>x & y</r>", "{=A1}", "http://a.example"])
def test_markup_stays_text(name):
    assert as_xlsx(name) == [name]


def test_an_amount_too_long_for_a_spreadsheet_keeps_its_digits_as_text():
    amounts = "99999999999999.99", "9999999999999.99", "1000000000000000.00"
    assert as_xlsx(*map(Decimal, amounts)) == ["99999999999999.99", 9999999999999.99, 1e15]


@pytest.mark.parametrize("chunks", [csv_chunks, xlsx_chunks])
def test_a_float_is_refused(chunks):
    with pytest.raises(TypeError, match="never float"):
        list(chunks(Sheet("List", ["h"], [[0.1]])))


@pytest.mark.parametrize(("rows", "pages"), [(0, [[]]), (2, [[0, 1]]), (3, [[0, 1], [2]])])
def test_rows_past_the_limit_go_to_further_worksheets(monkeypatch, rows, pages):
    monkeypatch.setattr(spreadsheets, "WORKSHEET_ROWS", 3)
    found = worksheets(Sheet("Giro: A/B " + "x" * 40, ["n"], ([n] for n in range(rows))))
    assert list(found.values()) == [[["n"], *([n] for n in page)] for page in pages]


def test_the_header_is_bold_and_frozen():
    with ZipFile(packed(Sheet("List", ["h"], [["x"]]))) as parts:
        assert b'state="frozen"' in parts.read("xl/worksheets/sheet1.xml")
        assert b"<b/>" in parts.read("xl/styles.xml")


@pytest.mark.parametrize(("letter", "most"), [("x", 32_767), ("😀", 16_383)])
def test_a_text_too_long_for_a_cell_is_marked_as_cut(letter, most):
    whole, cut = as_xlsx(letter * most, letter * (most + 1))
    assert whole == letter * most
    assert cut.startswith(letter * 16_000)
    assert cut.endswith("The CSV export has all of it.]")
    assert len(cut.encode("utf-16-le")) <= 2 * 32_767
    assert as_csv(letter * (most + 1)) == [letter * (most + 1)]
