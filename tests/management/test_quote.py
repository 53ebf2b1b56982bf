import json
from io import StringIO

import pytest
from django.core.management import CommandError, call_command

from tests.published import EXAMPLES, FR0080, IFR0001, ccr, lot, sbsn


@pytest.fixture
def quote(tmp_path):
    def run(content, *options, encoding="utf-8"):
        path, out = tmp_path / "cases.json", StringIO()
        path.write_text(content if isinstance(content, str) else json.dumps(content), encoding)
        call_command("quote", path, *options, stdout=out)
        return json.loads(out.getvalue())

    return run


@pytest.mark.parametrize(("case", "published"), EXAMPLES.values(), ids=EXAMPLES)
def test_it_reproduces_the_published_figures(quote, case, published):
    (result,) = quote([case | {"name": "ignored", "source": 1, "expect": {}}])
    assert {name: result[name] for name in published} == published


def test_the_keys_depend_on_the_facility_and_on_sale_prices(quote):
    always = {"collateral_value", "first_leg", "fee", "second_leg", "coupons_in_term"}
    sale = {"sale_accrued", "sale_value", "owed", "penalty_before_limits", "penalty"}
    unsold, sold, cross = quote([sbsn(None), sbsn("95"), EXAMPLES["CCR A to C"][0]])
    assert unsold.keys() == always | {"accrued"}
    assert sold.keys() == always | sale | {"accrued", "giro_movements"}
    assert sold["sale_accrued"] == "0.00"
    assert cross.keys() == always | {"required_collateral", "covered"}


def test_an_uncovered_case_is_still_worked_out(quote):
    # 5,200,000,000 x (106.80% - 7.5%) = 5,163,600,000, short of 5,171,000,000.
    (result,) = quote([ccr("1500000", lot(FR0080, "5200000000", "106.80", "7.5"))])
    assert (result["covered"], result["second_leg"]) == (False, "1502369.59")


def test_it_shows_the_working(quote):
    (result,) = quote([sbsn("95")], "--working")
    assert "Fee = Rp1,000,000,000.00 × 7.5% × 1/360 = Rp208,333.33" in result["working"]


@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16", "cp1252"])
def test_it_reads_files_as_windows_saves_them(quote, encoding):
    text = json.dumps([sbsn("95") | {"name": "café"}], ensure_ascii=False)
    assert quote(text, encoding=encoding)[0]["fee"] == "208333.33"


def test_bare_json_numbers_never_become_floats(quote):
    text = json.dumps([ccr("@", lot(FR0080, "1000000", "100", "5"))])
    (result,) = quote(text.replace('"@"', "99999999999999.99"))
    assert result["first_leg"] == "99999999999999.99"


@pytest.mark.parametrize(
    ("content", "cause"),
    [
        ("[", "not JSON"),
        ({}, "list of cases"),
        ([3], "Case 1"),
        ([sbsn("95"), sbsn("95") | {"facility": "x"}], "Case 2: The facility must be"),
        ([sbsn("95") | {"rate": "NaN"}], "rate"),
        ([sbsn("95") | {"value_date": "19/08/2010"}], "YYYY-MM-DD"),
        ([sbsn("95", "2010-08-20", "2010-08-20")], "after the value date"),
        ([sbsn("95") | {"securities": []}], "at least one security"),
        ([sbsn("95") | {"securities": [IFR0001 | {"nominal": "1500000"}]}], "whole Rp1,000,000"),
        ([sbsn("95") | {"securities": [IFR0001 | {"sale_prize": "1"}]}], "sale_prize"),
        ([EXAMPLES["CCR D.1"][0] | {"sale_fx_rate": None}], "exchange rate"),
        ([EXAMPLES["CCR D.1"][0] | {"amount": None}], "needs an amount"),
    ],
)
def test_a_bad_case_is_named(quote, content, cause):
    with pytest.raises(CommandError, match=cause):
        quote(content)


def test_a_missing_file_is_named(tmp_path):
    with pytest.raises(CommandError, match=r"absent\.json: No such file"):
        call_command("quote", tmp_path / "absent.json")


def test_a_date_may_be_spelled_in_any_way_that_has_one_meaning(quote):
    spelled = sbsn("95") | {"value_date": "19 Agustus 2010", "maturity_date": "2010/08/20"}
    assert quote([spelled])[0]["fee"] == "208333.33"
