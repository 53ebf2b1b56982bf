"""Any input to a reader ends in a result or a clear refusal.

For a longer run: FUZZ_EXAMPLES=3000 pytest tests/files/test_any_input.py
"""

import json
import os
import re
from contextlib import suppress
from datetime import date
from io import BytesIO
from zipfile import ZipFile

import pytest
from hypothesis import example, given, settings
from hypothesis import strategies as st

from deals.admin.price_grid import PriceGrid
from deals.core import dates
from deals.core.refusal import Refusal
from deals.files.balances import read_statement
from deals.files.bids import read_bid
from deals.files.cases import quote_cases
from deals.files.opening import OPENING_TABLES, plan_holdings, plan_opening
from deals.files.tables.inputs import Options, TableFile
from deals.files.tender_bids import read_pasted
from tests.files.tables.saved_by_libreoffice import SAVED
from tests.published import EXAMPLES
from tests.table_files import plan

EXAMPLE_COUNT = int(os.environ.get("FUZZ_EXAMPLES", "30"))
fuzzed = settings(max_examples=EXAMPLE_COUNT)


def joined(*pieces, most=4):
    return st.lists(st.sampled_from(pieces), min_size=1, max_size=most).map("".join)


NUMBERS = joined(
    *["0", "1", "5", "000", "9" * 15, "9" * 29, ".", ",", " ", "-", "+", "%", "Rp", "RM", "E+12"],
    *["e-99", "E+099", " juta", " triliun", " M", "#N/A", "(", ")", "n/a", "٣", "\u017f", "\u0131"],
    most=5,
)
MOMENTS = st.builds(
    "{}{}{}".format,
    st.sampled_from(["2027-02-03", "0001-01-01", "9999-12-31", "3/2/27", "3-5 Feb 2027", "46000"]),
    st.sampled_from(["", "T17:00", "T00:00:00.0", " 99:99", " 12:30 am", "T23:59"]),
    st.sampled_from(["", "Z", "+99:99", "-05:00", "+0800", " WIB"]),
)
WORDS = st.sampled_from(
    ["A", "FR80", "IDR", "MYR", "dalam juta", "(\u0131n rup\u0131ah)", "Total", '"', ""]
)
CELLS = NUMBERS | MOMENTS | WORDS | st.text(max_size=8)
KEYS = ["date", "name", "start", "end", "states", "is_national", "year", "2027", "2027-02-03", ""]
JSON = st.recursive(
    st.none() | st.booleans() | st.integers() | st.floats() | CELLS,
    lambda inner: st.lists(inner, max_size=3) | st.dictionaries(st.sampled_from(KEYS), inner),
    max_leaves=12,
)


def assert_clear(problems):
    assert all(x.cause and "%(" not in re.sub("“.*”", "", x.cause) for x in problems)


def file_of(title, header, rows):
    lines = [title, *(";".join(cells) for cells in [header, *rows])]
    return TableFile("a.csv", "\n".join(lines).encode(errors="replace"))


def rows_like(*sound):
    return st.lists(st.tuples(*(st.just(cell) | CELLS for cell in sound)), max_size=3)


@fuzzed
@given(title=CELLS, unit=WORDS, rows=rows_like("A", "IDR", "5000000"))
def test_any_amounts(modern_desk, title, unit, rows):
    file = file_of(title, ["bank", "asset", f"amount ({unit})"], rows)
    assert_clear(plan_holdings(file, Options()).problems)
    with suppress(Refusal):
        read_statement(file, Options(), usual=modern_desk.today).required()


@fuzzed
@given(rows=rows_like("2026-03-02", "FR80", "99", "26374"))
def test_any_prices(modern_desk, rows):
    file = file_of("", ["date", "series", "price", "accrued_per_unit"], rows)
    assert_clear(plan("prices", file.content).problems)


@fuzzed
@given(
    separator=st.sampled_from(["\t", " ", ",", ", ", ";"]),
    rows=rows_like("A", "FR80", "1000000", "5"),
)
def test_any_paste(modern_desk, separator, rows):
    text = "\n".join(map(separator.join, rows))
    assert_clear(read_pasted(text).problems)
    pairs = "\n".join(separator.join(row[1::2]) for row in rows)
    values, _remarks = PriceGrid(modern_desk.today).read_paste(pairs)
    grid = PriceGrid(modern_desk.today, values)
    assert grid.is_valid() or set(grid.errors) <= set(values)


@fuzzed
@given(CELLS, CELLS, CELLS)
@example("5 rup\u0131ah", "", "")
def test_any_ringgit_bid(default_tables, amount, nominal, day):
    text = f"Amount: {amount}\nCollateral: FR80 {nominal}\nValue date: {day}"
    bid = read_bid(text, today=date(2027, 2, 3))
    assert bid.amount or bid.problems.keys() & {"", "amount"}
    assert all(isinstance(each, date) for each in dates.readings(day).values())


@fuzzed
@given(listed=JSON | st.lists(st.fixed_dictionaries({"date": MOMENTS, "name": WORDS, "end": JSON})))
def test_any_json(db, listed):
    assert_clear(plan("holidays", json.dumps({"data": listed})).problems)


STAMPS = ["20270203", "20270202T170000Z", "00010101T160000Z", "99991231T230000Z", "20270203T000000"]
PROPERTIES = st.builds(
    "{}{}:{}".format,
    st.sampled_from(
        ["DTSTART", "DTEND", "DURATION", "UID", "SEQUENCE", "DESCRIPTION", "CATEGORIES"]
    ),
    st.sampled_from(["", "", ";VALUE=DATE", ";TZID=Asia/Jakarta", ";TZID=/", ";VALUE=PERIOD"]),
    st.sampled_from([*STAMPS, "P1D", "-P9999999D", "1", "Regional — Sabah", "a\n b"]) | CELLS,
)


@fuzzed
@given(
    events=st.lists(
        st.tuples(st.sampled_from(STAMPS), st.lists(PROPERTIES, max_size=3)), max_size=3
    )
)
@example(events=[("20270203", ["CATEGORIES;VALUE=PERIOD:20270203"])])
def test_any_icalendar(db, events):
    lines = ["BEGIN:VCALENDAR"]
    for start, more in events:
        own = [] if any(x.startswith("DTSTART") for x in more) else [f"DTSTART:{start}"]
        lines += ["BEGIN:VEVENT", "SUMMARY:Libur", *own, *more, "END:VEVENT"]
    content = "\r\n".join([*lines, "END:VCALENDAR"]).encode(errors="replace")
    assert_clear(plan("holidays", content).problems)


@fuzzed
@given(st.data(), st.sampled_from([case for case, _published in EXAMPLES.values()]))
def test_any_case_to_quote(data, case):
    case = json.loads(json.dumps(case, default=str))
    part = data.draw(st.sampled_from([case, *case["securities"]]))
    part[data.draw(st.sampled_from(sorted(part)))] = data.draw(CELLS | JSON)
    with suppress(Refusal):
        assert len(quote_cases(json.dumps([case]).encode())) == 1


_VALUES = re.compile(r'(?:spanned|repeated|value|value-type| r| s| t|ref)="([^"]*)"|<v>([^<]*)<')
ODD_VALUES = ["", "0", "-1", "2", "1048576", "9" * 12, "1e308", "NaN", "e", "error", "percentage"]
ODD_VALUES += ["A0", "XFD9", "D2:D1048576", "D3:A1", "#REF!"]


@pytest.mark.parametrize("kind", ["ods", "xlsx"])
@settings(max_examples=EXAMPLE_COUNT // 10)
@given(data=st.data())
def test_any_change_to_a_workbooks_xml(db, kind, data):
    with ZipFile(SAVED / f"sheets.{kind}") as saved, ZipFile(content := BytesIO(), "w") as changed:
        for name in saved.namelist():
            text = saved.read(name).decode("latin-1")
            if name in ("content.xml", "xl/worksheets/sheet3.xml"):
                places = [found.span(found.lastindex) for found in _VALUES.finditer(text)]
                chosen = data.draw(st.sets(st.sampled_from(places), min_size=1, max_size=3))
                for start, end in sorted(chosen, reverse=True):
                    text = text[:start] + data.draw(st.sampled_from(ODD_VALUES)) + text[end:]
            changed.writestr(name, text.encode("latin-1"))
    assert_clear(plan("banks", content.getvalue(), sheet="merged").problems)


@pytest.mark.parametrize("vast", ["9" * 40, "1e40"])
def test_a_vast_amount_beside_an_unclear_one_is_refused(modern_desk, vast):
    rows = [["A", "IDR", "arrears", "2026-01-05", x] for x in ("1.500", vast)]
    file = file_of("", ["bank", "asset", "kind", "date", "amount"], rows)
    no_kind, no_asset = (Options(columns={x: "ignore"}) for x in ("kind", "asset"))
    sanctions = OPENING_TABLES["opening-sanctions"]
    for found in plan_holdings(file, no_kind), plan_opening(sanctions, file, no_asset):
        assert [(x.row, x.option) for x in found.problems] == [(3, "decimal_mark"), (4, "")]
