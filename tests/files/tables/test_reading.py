"""A file as people save it gives what a clean one gives, or says what is wrong."""

from datetime import date
from io import BytesIO
from pathlib import Path
from zipfile import ZIP_DEFLATED, ZipFile

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from xlsxwriter import Workbook

from deals.core.dates import DateOrder
from deals.files.tables.catalogue import TABLES
from deals.files.tables.importing import store
from deals.files.tables.inputs import MAX_BYTES
from tests.table_files import exported, load, plan, problem, rows, workbook

CLEAN = "date,series,price\n2022-03-04,FR0080,99.442\n2022-03-21,FR0044,101.35\n"
PRICES = ["2022-03-04,FR0080,99.442,", "2022-03-21,FR0044,101.35,"]
CELLS = [["Date", "Series", "Price"], [date(2022, 3, 4), "FR80", 99.442]]
CELLS += [[date(2022, 3, 21), "FR44", 101.35]]
XLS = Path(__file__).with_name("prices.xls").read_bytes()


def dated(first, second):
    return CLEAN.replace("2022-03-04", first).replace("2022-03-21", second)


SAVED = {
    **{x: CLEAN.encode(x) for x in ("utf-8-sig", "utf-16", "utf-16-le", "utf-16-be", "utf-32")},
    **{repr(end): CLEAN.replace("\n", end) for end in ("\r\n", "\r", "\r\r\n", "\n\n,,\n")},
    **{repr(mark): CLEAN.replace(",", mark) for mark in (";", "\t", "|", " , ")},
    "code page": f"Harga – Maret\n{CLEAN}".encode("cp1252"),
    "decimal commas": "sep=;\n" + CLEAN.replace(",", ";").replace(".", ","),
    "quoted commas": CLEAN.replace("99.442", '"99,442 %"').replace("101.35", '"101,35%"'),
    "title and footer": f"Price\nDaily prices, in percent\n\n{CLEAN}\nTotal,,200.792\nSumber: BI\n",
    "units row": CLEAN.replace("price\n", "price\n,,%\n"),
    "repeated header": CLEAN.replace("442\n", "442\ndate,series,price\n"),
    "Indonesian": "HARGA (%);No;Seri;Tgl\n99,442;1;fr 80;4 Maret 2022\n101,35;2;FR-044;21-Mar-22",
    "day first": dated("04/03/2022", "21/03/2022"),
    "month first": dated("3/4/22 12:00:00 AM", "3/21/22 12:00:00 AM"),
    "long dates": dated('"Jumat, 4 Maret 2022"', '"March 21st, 2022"'),
    "compact dates": dated("20220304", "2022-03-21T00:00:00+07:00"),
    "day numbers": dated("44624", "44641"),  # Days since 30 December 1899.
    "float noise": CLEAN.replace("99.442", "99.441999999999993").replace("101.35", "1.0135E+02"),
    "fractions": CLEAN.replace("99.442", "0.99442").replace("101.35", "1.0135") + "Total,,2.00792",
    "xlsx": workbook({"Notes": [["Read me"]], "Prices": CELLS, "Old": CELLS}, hidden=["Old"]),
    "xls": XLS,
}


@pytest.mark.parametrize("content", SAVED.values(), ids=SAVED)
def test_a_saved_file_reads_like_a_clean_one(content):
    load("prices", content)
    assert rows("prices") == PRICES


def test_a_workbooks_numbers_come_out_exact():
    cells = [["date", "rate"], [date(2022, 1, 1), 0.07 * 100], [date(2022, 1, 2), 1.1 + 2.2]]
    load("policy-rates", workbook({"Rates": cells}))
    assert rows("policy-rates") == ["2022-01-01,7", "2022-01-02,3.3"]


def test_day_and_month_are_settled_once_for_the_file():
    planned = load("prices", dated("03/04/2022", "04/13/2022"))
    assert "Dates have the month first." in planned.how_read
    assert [row[:10] for row in rows("prices")] == ["2022-03-04", "2022-04-13"]


def test_where_day_and_month_cannot_be_told_the_option_settles_it():
    content = dated("03/04/2022", "03/04/2022")
    found = problem("prices", content)
    assert (found.row, found.column, found.option) == (2, "date", "date_order")
    assert "3 Apr 2022 or 4 Mar 2022" in found.cause
    load("prices", content, date_order=DateOrder.DAY_FIRST)
    assert {row[:10] for row in rows("prices")} == {"2022-04-03"}


@pytest.mark.parametrize(
    ("content", "option"),
    [
        (dated("13/04/2022", "04/13/2022"), "date_order"),
        (dated("22-03-04", "22-03-21"), "date_order"),
        (CLEAN.replace("101.35", '"101,35"').replace("99.442", "99.44"), "decimal_mark"),
    ],
)
def test_a_file_that_mixes_or_hides_its_notation_is_refused(content, option):
    assert {each.option for each in plan("prices", content).problems} == {option}


def test_the_decimal_mark_is_asked_for_only_when_both_readings_are_plausible():
    load("prices", "date;series;price\n2022-03-04;FR80;99,442")
    assert rows("prices") == PRICES[:1]
    content = "date,currency,selling_rate\n2022-03-21,USD,14.411"
    assert problem("fx-rates", content).option == "decimal_mark"
    load("fx-rates", content, decimal_mark=",")
    assert rows("fx-rates") == ["2022-03-21,USD,14411"]


def test_dates_that_a_spreadsheet_half_converted_are_refused():
    cells = [["date", "rate"], [date(2025, 1, 7), 5], ["6/30/2025", 5]]
    assert "swapped days and months" in problem("policy-rates", workbook({"Rates": cells})).cause


def test_a_low_rate_is_not_taken_for_a_fraction_unless_stated():
    content = "date,rate\n2022-01-01,0.25"
    assert problem("policy-rates", content).option == "fractions"
    assert problem("policy-rates", "date,rate\n2022-01-01,0.06%").row == 2
    assert problem("policy-rates", "date,rate\n2022-01-01,6\n2022-01-02,0.06").row == 3
    load("policy-rates", content, fractions=True)
    assert rows("policy-rates") == ["2022-01-01,25"]


def test_another_code_page_can_be_named():
    content = "code,name,kind\nA,{},sharia"
    load("banks", content.format("Crédit Nusa").encode("cp1252"))
    assert rows("banks") == ["A,Crédit Nusa,sharia,no,no,,,,"]
    load("banks", content.format("Банк").encode("cp1251"), encoding="cp1251")
    assert rows("banks") == ["A,Банк,sharia,no,no,,,,"]
    assert problem("banks", content, encoding="rot13").option == "encoding"


def test_of_several_sheets_one_must_be_chosen():
    content = workbook({"March": CELLS, "April": CELLS[:2]})
    assert problem("prices", content).option == problem("prices", content, sheet="May").option
    assert len(plan("prices", content, sheet="april").new) == 1


@pytest.mark.parametrize(
    ("content", "row", "column", "cause"),
    [
        (CLEAN.replace("101.35", "1013.5"), 3, "price", "not plausible"),
        (CLEAN.replace("101.35", "#REF!"), 3, "price", "spreadsheet's error"),
        (CLEAN.replace("FR0044", ""), 3, "series", "needed"),
        (CLEAN.replace("101.35", "101,35"), 3, "", "more cells"),
        (CLEAN.replace("FR0080", '"FR0080'), 2, "", "quotation mark"),
        (dated("2022-02-30", "2022-03-21"), 2, "date", "not a date"),
        (dated("", "2022-03-21"), 2, "date", "needed"),
        (dated("2022-03-04", "2202-03-21"), 3, "date", "1990 to 2099"),
        (CLEAN.replace("price", "yield"), 1, "", "these columns: price"),
        ("date,series,price,Price\n2022-03-04,FR80,99,98", None, "", "“price”, “Price [D]”"),
        (workbook({"P": [[], ["", *CELLS[0]], ["", "soon", "FR80", 99]]}), 3, "Date", "soon"),
        (b"", None, "", "empty"),
        (bytes(range(256)) * 3, None, "", "not a table"),
        (b"<html><table>", None, "", "HTML/XML"),
        (SAVED["xlsx"][:900], None, "", "damaged"),
        (XLS[:900], None, "", "damaged"),
    ],
    ids=lambda value: value if isinstance(value, str) and len(value) < 20 else "",
)
def test_an_error_names_its_row_column_and_cause(content, row, column, cause):
    found = problem("prices", content)
    assert (found.row, found.column) == (row, column)
    assert cause in found.cause


def test_a_stray_cell_in_the_far_corner_is_only_a_cell():
    content = BytesIO()
    with Workbook(content, {"constant_memory": True}) as book:
        sheet = book.add_worksheet()
        sheet.write("A1", "date")
        sheet.write("XFD1048576", "stray")
    assert "No header names" in problem("prices", content.getvalue()).cause


def test_the_limits_are_named():
    assert "20 MB" in problem("prices", b" " * (MAX_BYTES + 1)).cause
    assert "200,000 rows" in problem("policy-rates", "date,rate\n" + "a,1\n" * 200_001).cause
    packed = BytesIO()
    with ZipFile(packed, "w", ZIP_DEFLATED) as archive:
        archive.writestr("xl/worksheets/sheet1.xml", b" " * (MAX_BYTES + 1))
    assert "Unpacked" in problem("prices", packed.getvalue()).cause


def assert_read_or_refused(name, content):
    planned = plan(name, content)
    assert all(each.cause for each in planned.problems)
    if not planned.problems:
        store(planned, by=None, accepted=True)
        assert load(name, exported(name)).size == 0


SOUND = {
    "code": "A", "name": "Bank", "kind": "bond", "series": "FR80", "coupon": "7.5", "price": "99",
    "currency": "USD", "selling_rate": "14.411,5", "rate": "5", "facility": "sbsn", "tenor": "7D",
    "haircut": "5", "date": "2022-03-21", "maturity_date": "2035-06-15",
}  # fmt: skip
ODD = ["", "-", "0", "1", "-5", "1e99", "9" * 70, "1.234", "0.05", "1/2/03", "9999-12-31", "."]
ODD += ["sharia", "bill", "yes", "FR44", "=1+1", "'=1", '"', "\x00", "2019-12-15", "٣", "Total"]


@settings(max_examples=120)
@given(st.data(), st.sampled_from(list(TABLES)), st.sampled_from(";\t|"))
def test_any_cells_are_read_or_refused(data, name, separator):
    headers = [column.name for column in TABLES[name].columns]
    odd_cells = st.dictionaries(
        st.sampled_from(headers), st.sampled_from(ODD) | st.text(), max_size=2
    )
    sound = SOUND | ({"kind": "sharia"} if name == "banks" else {})
    lines = [
        [(sound | odd).get(header, "") for header in headers]
        for odd in data.draw(st.lists(odd_cells, max_size=3))
    ]
    assert_read_or_refused(name, "\n".join(map(separator.join, [headers, *lines])))


@settings(max_examples=25)
@given(st.sampled_from(["utf-16", "utf-8-sig", "code page", "xlsx", "xls"]), st.data())
def test_any_damage_to_a_file_is_read_or_refused(form, data):
    content = SAVED[form]
    start = data.draw(st.integers(0, len(content)))
    patch = data.draw(st.binary(max_size=30))
    assert_read_or_refused("prices", content[:start] + patch + content[start + len(patch) :])
