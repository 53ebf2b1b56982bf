"""A sign, a scale and lost digits are honoured or refused in every table, and never dropped."""

import json
from decimal import Decimal

import pytest

from deals.core.refusal import Refusal, tick_for
from deals.files.opening import Holdings
from deals.files.tables.importing import store
from deals.files.tables.inputs import Options, TableFile, UnreadableError
from deals.files.tables.reading import Reading
from tests.table_files import assumed, exported, load, plan, refusal, rows, workbook

BANKS = "code;name;kind;accd;limit\nA;Bank A;sharia;no;"


def limit(cell):
    planned = plan("banks", BANKS + cell)
    assert planned.problems == []
    return planned.new[0].after.limit


def causes(content):
    """Read holdings as any new reader would, with nothing opted into."""
    try:
        reading = Reading(Holdings(), TableFile("a.csv", content.encode()), Options())
    except UnreadableError as error:
        return [error.problem.cause]
    kept = (record for record in reading.records() if not record.reason_to_skip)
    return [problem.cause for record in kept for problem in record.problems]


@pytest.mark.parametrize(
    ("cell", "expected"),
    [
        ("Rp 5.000.000,-", "5000000"),
        ("5,000,000 IDR", "5000000"),
        ("Rp1,5 miliar", "1500000000"),
        ("2.5 trillion", "2500000000000"),
        ("1.234567E+06", "1234567"),
        ("12345678901234.56", "12345678901234.56"),
        ("12345678901234.50", "12345678901234.5"),
        ("12500000000000.0", "12500000000000"),
        ("100000000000000", "100000000000000"),
        ("1234567890123.4502", "1234567890123.45"),  # This is how a float prints.
    ],
)
def test_marks_that_agree_are_read_without_a_warning(cell, expected):
    assert (limit(cell), assumed("banks", BANKS + cell)) == (Decimal(expected), [])


@pytest.mark.parametrize(
    ("cell", "cause"),
    [
        ("1.23457E+12", "digits were lost"),
        ("1,23457E+12", "digits were lost"),
        ("1.23457E+06", "digits were lost"),
        ("1.23456789012346E+015", "digits were lost"),
        ("RM 5000000", "is in MYR, but this figure must be in IDR"),
        ("50%", "is in %, but"),
        ("5 M", "millions or billions"),
        ("$5000000", "not a number"),
    ],
)
def test_marks_that_disagree_are_refused(cell, cause):
    found = refusal("banks", BANKS + cell)
    assert (found.row, found.column, cause in found.cause) == (2, "limit", True)


@pytest.mark.parametrize(("cell", "number"), [("2E+12", 2 * 10**12), ("1.2346E+12", 12346 * 10**8)])
def test_a_shorter_exponent_is_read_with_a_warning(cell, number):
    assert limit(cell) == number
    assert plan("banks", BANKS + cell).warnings == [
        f"Row 2: A spreadsheet may have rounded “{cell}”. It is read as {number:,}."
    ]


def test_a_shortened_account_number_is_refused():
    header, row = ["code", "name", "kind", "ssi"], ["A", "Bank A", "sharia"]
    for content in (
        f"{','.join(header)}\n{','.join(row)},1.2E+11",
        workbook({"Banks": [header, [*row, 1234567890123456]]}),
    ):
        assert "digits were lost" in refusal("banks", content).cause
    load("banks", workbook({"Banks": [header, [*row, 123456789012345]]}))
    assert rows("banks")[0].endswith(",123456789012345,,")


def test_a_rate_takes_no_currency_and_an_exchange_rate_is_in_rupiah():
    assert "must be in %" in refusal("policy-rates", "date,rate\n2022-01-01,Rp5").cause
    content = "date,currency,selling_rate\n2022-03-21,MYR,{}3446.79"
    assert "must be in IDR" in refusal("fx-rates", content.format("RM")).cause
    assert load("fx-rates", "Kurs (MYR)\n" + content.format("Rp")).size == 1


@pytest.mark.parametrize(
    ("content", "stated"),
    [
        ("bank,asset,amount\nA,{},Rp 2500", "Rp 2500"),
        ("bank,asset,amount (Rp)\nA,{},2500", "amount (Rp)"),
        ("bank,asset,amount\n,,IDR\nA,{},2500", "IDR"),
        ("Saldo (dalam rupiah)\nbank,asset,amount\nA,{},2500", "Saldo (dalam rupiah)"),
    ],
)
def test_rupiah_stated_anywhere_is_refused_for_a_ringgit_row(content, stated):
    assert causes(content.format("IDR")) == causes(content.format("FR80")) == []
    assert causes(content.format("MYR")) == [
        f"“{stated}” is in IDR, but this figure must be in MYR."
    ]


SCALES = ["(dalam juta rupiah)", "dalam jutaan", "in IDR billions", "Rp miliar", "(Rp T)", "IDR bn"]
SCALES += ["RM'000", "(000)", "x 1.000", "in thousands", "(jt)", "Rp.juta"]


@pytest.mark.parametrize("words", SCALES)
def test_a_scale_in_a_title_or_a_footnote_is_refused_by_name(words):
    for content in f"Limits {words}\n{BANKS}5", f"{BANKS}5\n* Limits {words}":
        assert f"Limits {words}” states a scale" in refusal("banks", content).cause


@pytest.mark.parametrize(
    ("content", "name"),
    [
        (BANKS.replace("limit", "limit (Rp juta)") + "5", "a.csv"),
        (BANKS.replace("limit\n", "limit\n;;;;(Rp juta)\n") + "5", "a.csv"),
        (BANKS.replace("limit", "limit;(dalam juta)") + "5", "a.csv"),
        (BANKS + "5", "limit_dalam_juta.csv"),
        (workbook({"Rp juta": [x.split(";") for x in (BANKS + "5").splitlines()]}), "a.xlsx"),
    ],
    ids=["heading", "units", "beside", "file", "sheet"],
)
def test_a_scale_is_refused_wherever_else_it_is_stated(content, name):
    assert "states a scale" in refusal("banks", content, name).cause


def test_basis_points_are_a_scale_for_a_percentage():
    content = "date,facility,kind,haircut (bps)\n2022-03-21,sbsn,bond,50"
    assert "states a scale" in refusal("haircuts", content).cause


@pytest.mark.parametrize(
    "title",
    ["Limits above Rp5 miliar", "Rp 5 juta", "Saldo bln Maret", "RMB desk", "Rp1.000.000 a unit"],
)
def test_a_title_that_states_no_scale_does_no_harm(title):
    assert assumed("banks", f"{title}\n{BANKS}5000000") == []


def test_a_scale_does_no_harm_where_no_amount_is_read():
    assert load("prices", "Volume dalam miliar\ndate,series,price\n2022-03-21,FR80,99").size == 1
    assert load("banks", "Aset dalam miliar\ncode,name,kind\nA,Bank A,sharia").size == 1


@pytest.mark.parametrize("cell", ["", "n/a", "-", None])
def test_emptying_a_stored_value_is_a_warning_to_acknowledge(cell):
    load("banks", BANKS + "5000000000")
    before = exported("banks")
    item = {"code": "A", "name": "Bank A", "kind": "sharia", "limit": None}
    planned = plan("banks", json.dumps([item]) if cell is None else BANKS + cell)
    (warning,) = planned.warnings
    assert warning.startswith(f"Row {1 if cell is None else 2}, ")
    assert warning.endswith("Bank A: the empty “limit” erases the stored “5000000000”.")
    with pytest.raises(Refusal, match="Read the warnings"):
        store(planned, by=None, accepted="")
    assert exported("banks") == before
    store(planned, by=None, accepted=tick_for(planned.warnings))
    assert rows("banks") == ["A,Bank A,sharia,no,no,,,,"]


def test_only_an_empty_cell_that_erases_something_is_warned_of():
    content = "code,name,kind,blocked,limit\nA,Bank A,sharia,{},"
    assert load("banks", content.format("yes")).warnings == []
    assert plan("banks", content.format("no")).doubts == []
    assert plan("banks", "code,name,kind\nA,Renamed,sharia").warnings == []
    assert load("banks", content.format("")).unchanged == 1  # An empty cell unblocks no bank.
