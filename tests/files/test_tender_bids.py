"""Pasted bids are read as the grid would read them, or refused for their true cause."""

from decimal import Decimal

import pytest

from deals.files.tender_bids import read_pasted

pytestmark = pytest.mark.usefixtures("default_tables")
BILLION = 10**9


def read(text):
    found = read_pasted(text)
    assert found.problems == []
    return [(bid.bank, bid.series, bid.nominal, bid.rate) for bid in found.bids]


@pytest.mark.parametrize(
    "text",
    [
        "Bank A,FR80,1000000000,5.55",
        "Bank A, FR80, 1,000,000,000, 5.55",
        "Bank A,FR80,1,000,000,000,5.55",
        "Bank A,FR80,1.000.000.000,5,55",
        'Bank A,FR80,"1,000,000,000",5.55',
        "Bank A FR80 1,000,000,000 5,55",
        "Bank A  FR 80  Rp 1 miliar  5,55 %",
        "\tBank A\tFR80\t1000000000\t5.55\t\n",
        "Bank A\tFR80\t1.000.000.000\t5.55",
        "| Bank A | FR80 | 1 000 000 000 | 5.55 |",
        'bank series nominal rate\n"Bank A" FR80 1000000000 5.55',
        "rate,bank,series,nominal\n5.55,Bank A,FR80,1000000000",
        "Lelang 2 Maret 2026\nBank\tSeri\tNominal\tRate\nBank A\tFR80\t1000000000\t5.55",
    ],
)
def test_a_bid_is_read_however_it_is_separated(text):
    assert read(text) == [("Bank A", "FR0080", BILLION, Decimal("5.55"))]


@pytest.mark.parametrize("mark", ["\t", ",", " ", ";", ", "])
def test_a_missing_rate_in_the_first_row_is_missing_only_there(mark):
    text = "A/FR80/1000000000\nB/FR80/2000000000/5.5".replace("/", mark)
    assert [rate for *_rest, rate in read(text)] == [None, Decimal("5.5")]


@pytest.mark.parametrize(
    ("text", "column", "cause"),
    [
        ("A\tFR80\tRM 1000000000\t5.5", "nominal", "must be in IDR"),
        ("A\tFR80\t1.23457E+12\t5.5", "nominal", "digits were lost"),
        ("A\tFR80\t1000000000\t#N/A", "rate", "spreadsheet's error"),
        ("A FR80 1000000000 Rp5.5", "rate", "must be in %"),
        ("A,FR80,1000000000,soon", "rate", "“soon” is not a number"),
        ("A FR80 1000000000 5.5 7D", "", "more cells"),
        ("\tFR80\t1000000000\t5.5\nB\tFR80\t1000000000\t5.5", "bank", "needed"),
    ],
)
def test_a_faulty_row_is_refused_for_its_true_cause(text, column, cause):
    (found,) = read_pasted(text).problems
    assert (found.row, found.column, cause in found.cause) == (1, column, True)


@pytest.mark.parametrize(
    ("text", "limit"),
    [("A FR80 1000000 5\n" * count, "2,000 bids") for count in (2001, 9000)]
    + [("1" * 1001, "1,000 char")],
    ids=["one too many", "far too many", "long"],
)
def test_the_limits_are_named(text, limit):
    assert limit in read_pasted(text).problems[0].cause


def test_the_notes_speak_only_of_what_was_pasted():
    assert read_pasted("A,FR80,1000000,5").notes == []


def test_a_scale_in_the_header_is_refused():
    (found,) = read_pasted("Bank\tSeri\tNominal (Rp juta)\nA\tFR80\t5000000").problems
    assert "“Nominal (Rp juta)” states a scale" in found.cause
