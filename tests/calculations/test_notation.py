from decimal import Decimal, localcontext
from fractions import Fraction

import pytest
from hypothesis import given
from hypothesis import strategies as st

from calculations.money import difference, exact, in_order, round_half_down, round_half_up, total
from calculations.notation import (
    RUPIAH_SIGNS,
    decimal_places,
    format_money,
    format_percent,
    read_number,
    readings,
    take_apart,
)
from calculations.working import formula, money, plus

SIGNS = (*RUPIAH_SIGNS, ("myr", "MYR"), ("rm", "MYR"), ("rmb", "CNY"))


@pytest.mark.parametrize(
    ("typed", "meanings"),
    [
        ("1.000.000.000", ["1000000000"]),
        ("1,000,000,000", ["1000000000"]),
        ("Rp 1.000.000.000,00", ["1000000000"]),
        ("Rp. 5.000.000,-", ["5000000"]),
        ("IDR1,500,000.50", ["1500000.5"]),
        ("1\u00a0000\u00a0000,5", ["1000000.5"]),
        ("3.446,79", ["3446.79"]),
        ("7,5", ["7.5"]),
        ("95 %", ["95"]),
        ("0.125", ["0.125"]),
        ("-Rp61,497,950.82", ["-61497950.82"]),
        ("1.500", ["1.5", "1500"]),
        *[
            (bad, [])
            for bad in ("", "1e9", "NaN", "1,00,000", "1.000,000.5", "1 2", "--1", "\u0663")
        ],
    ],
)
def test_readings(typed, meanings):
    assert readings(typed) == [Decimal(each) for each in meanings]


@pytest.mark.parametrize(
    ("typed", "meanings"),
    [
        ("5 miliar", ["5000000000"]),
        ("5bn", ["5000000000"]),
        ("1,5 triliun", ["1500000000000"]),
        ("1.5T", ["1500000000000"]),
        ("Rp 250 juta", ["250000000"]),
        ("250jt.", ["250000000"]),
        ("2 Milyar rupiah", ["2000000000"]),
        ("-750 ribu", ["-750000"]),
        ("1,2345678 juta", ["1234567.8"]),
        ("5 M", ["5000000", "5000000000"]),
        ("1.500 juta", ["1500000", "1500000000"]),
        ("5 myr", ["5"]),
        ("Rp. 5.000.000,-", ["5000000"]),
        ("1.23457E+12", ["1234570000000"]),
    ],
)
def test_a_word_multiplies_exactly_in_any_decimal_context(typed, meanings):
    with localcontext(prec=2):
        assert take_apart(typed, SIGNS).readings() == [Decimal(each) for each in meanings]


@pytest.mark.parametrize(
    ("typed", "signs"),
    [
        ("MYR 1,500,000", ("MYR", False, None)),
        ("RM1.5 juta", ("MYR", False, None)),
        ("RMB5", ("CNY", False, None)),
        ("-Rp5", ("IDR", False, None)),
        ("5 miliar IDR", ("IDR", False, None)),
        ("7,5 %", (None, True, None)),
        ("2E+12", (None, False, 12)),
        ("12", (None, False, None)),
    ],
)
def test_the_signs_around_a_figure_are_kept(typed, signs):
    written = take_apart(typed, SIGNS)
    assert (written.currency, written.is_percent, written.exponent) == signs


@pytest.mark.parametrize(
    "typed", ["", "miliar", "5 juta juta", "Rp5 MYR", "USD 5", "$5", "1,00,000 bn", "1" * 61]
)
def test_what_is_no_number_is_not_taken_apart(typed):
    assert take_apart(typed, SIGNS) is None


def test_each_language_has_its_marks():
    amount = Decimal("901497950.82")
    assert format_money(amount) == "Rp901,497,950.82"
    assert format_money(-amount, language="id") == "-Rp901.497.950,82"


@given(st.decimals(-(10**17), 10**17, places=2), st.sampled_from([("en", "."), ("id", ",")]))
def test_what_is_shown_reads_back(amount, notation):
    language, mark = notation
    assert read_number(format_money(amount, language=language), decimal_mark=mark) == amount


@given(st.integers(-(10**20), 10**20))
def test_rounding_agrees_with_the_decimal_module(thousandths):
    value, sen = Decimal(thousandths).scaleb(-3), Decimal("0.01")
    assert round_half_up(Fraction(value)) == value.quantize(sen, "ROUND_HALF_UP")
    assert round_half_down(Fraction(value)) == value.quantize(sen, "ROUND_HALF_DOWN")


def test_a_float_is_refused():
    with pytest.raises(TypeError, match="never float"):
        exact(0.1)


def test_sums_and_differences_round_halves_away_from_zero():
    assert total([Decimal("0.001"), Decimal("0.004")]) == Decimal("0.01")
    assert difference(Decimal(0), Decimal("0.005")) == Decimal("-0.01")


def test_the_marks_of_a_number():
    assert readings("−5") == [-5]
    assert [decimal_places(Decimal(x)) for x in ("1E+2", "5", "5.250")] == [0, 0, 3]
    assert format_percent(Decimal("5.5"), min_places=2) == "5.50%"
    sum_ = plus(formula("{}", money(Decimal(1))), [Decimal(0), Decimal("-0.01")])
    assert sum_.render() == "Rp1.00 + Rp0.00 − Rp0.01"


def test_rupiah_comes_before_the_other_currencies():
    assert in_order(["THB", "IDR", "CNY", "THB"]) == ["IDR", "CNY", "THB"]
