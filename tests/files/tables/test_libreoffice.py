"""Workbooks as LibreOffice saved them, each in three formats."""

import pytest

from deals.files.opening import Holdings
from deals.files.tables.inputs import Options, TableFile
from deals.files.tables.reading import Reading
from tests.files.tables.saved_by_libreoffice import FORMATS, SAVED
from tests.table_files import load, plan, rows


@pytest.fixture(params=FORMATS)
def saved(request):
    return (SAVED / f"sheets.{request.param}").read_bytes()


def limits():
    return [row.split(",")[5] for row in rows("banks")]


def holdings(content, sheet):
    return list(Reading(Holdings(), TableFile("saldo", content), Options(sheet=sheet)).records())


def test_every_error_is_refused_by_its_cell(saved):
    causes = [x.cause for x in plan("banks", saved, sheet="errors").problems]
    assert causes[:3] == [
        "Cell D2 holds the error “#DIV/0!”.",
        "Cell D3 holds the error “#N/A”.",
        "Cell D4 holds the error “#REF!”.",
    ]
    assert causes[3].startswith("Cell D5 holds the error")


def test_a_formula_gives_its_result_and_a_comment_is_not_read(saved):
    load("banks", saved, sheet="computed")
    assert limits() == ["5000000000.00", "", "7000000.00"]


def test_a_merged_cell_serves_each_of_its_rows(saved):
    load("banks", saved, sheet="merged")
    assert limits() == ["5000000000.00"] * 2


def test_a_merged_error_is_an_error_in_each_of_its_rows(saved):
    assert [x.row for x in plan("banks", saved, sheet="merged error").problems] == [2, 3]


def test_a_sen_past_the_fifteenth_digit_is_doubted(saved):
    said = plan("banks", saved, sheet="long").warnings
    assert said[0].startswith("Row 2: A spreadsheet may have rounded “12345678901234.6”.")


@pytest.mark.parametrize("sheet", ["percent", "lettered"])
def test_a_percentage_is_read_as_it_is_shown(saved, sheet):
    assert [x.after.haircut for x in plan("haircuts", saved, sheet=sheet).new] == [25, 5]


def test_a_currency_format_must_agree_with_the_row(saved):
    assert [(x.values["amount"], x.problems) for x in holdings(saved, "signs")] == [
        (2_500_000, ()),
        (1500, ()),
    ]
    assert [x.cause for row in holdings(saved, "wrong signs") for x in row.problems] == [
        "“2500000” is in IDR, but this figure must be in MYR.",
        "“1500” is in MYR, but this figure must be in IDR.",
        "“9” is in IDR, but this figure must be in MYR.",
    ]
